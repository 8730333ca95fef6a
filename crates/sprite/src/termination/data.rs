//! Which data can hold functions, and which can tie them into a loop.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;
use typewright_refine::Head;

use crate::ast::Program;
use crate::typing::{Shape, Ty, Typing};

/// For each data type of a program.
pub struct DataFacts {
    holds_code: Vec<bool>,
    is_knot: Vec<bool>,
}

/// Each part of `roots`, with whether it stands left of an arrow. `inputs` says that of the data types' parameters.
fn parts<'a>(
    typing: &'a Typing,
    roots: &[Ty],
    inputs: &'a [Vec<bool>],
) -> impl Iterator<Item = (&'a Shape, bool)> + use<'a> {
    let (mut pending, mut seen) = (Vec::from_iter(roots.iter().map(|&ty| (ty, false))), FxHashSet::default());
    std::iter::from_fn(move || {
        let (ty, is_input) = std::iter::from_fn(|| pending.pop()).find(|&part| seen.insert(part))?;
        let shape = typing.types.shape(ty);
        match shape {
            Shape::Open(_) => {}
            &Shape::Function(parameter, result) => pending.extend([(parameter, true), (result, is_input)]),
            Shape::Base(head, arguments) => {
                let own = if let Head::Data(data) = head { inputs.get(data.0 as usize) } else { None };
                let position =
                    |(index, &argument): (usize, &Ty)| (argument, is_input || own.is_some_and(|it| it[index]));
                pending.extend(arguments.iter().enumerate().map(position));
            }
        }
        Some((shape, is_input))
    })
}

impl DataFacts {
    pub fn new(program: &Program<'_>, typing: &Typing) -> Self {
        let of_data = |data: &crate::ast::Data<'_>| {
            data.constructors.iter().flat_map(|it| &it.fields).map(|field| typing.binding(field.0).ty).collect()
        };
        let fields: Vec<Vec<Ty>> = program.data.iter().map(of_data).collect();
        let mut inputs: Vec<Vec<bool>> = program.data.iter().map(|data| vec![false; data.parameters.len()]).collect();
        let mut facts = Self { holds_code: vec![false; fields.len()], is_knot: vec![false; fields.len()] };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, fields) in fields.iter().enumerate() {
                let variables = parts(typing, fields, &inputs).filter_map(|part| match part {
                    (&Shape::Base(Head::Variable(variable), _), true) => Some(variable),
                    _ => None,
                });
                let variables: FxHashSet<_> = variables.collect();
                let own: Vec<bool> = typing.data_parameters[index].iter().map(|it| variables.contains(it)).collect();
                let holds_code = fields.iter().any(|&field| facts.holds_code(typing, field));
                changed |= own != inputs[index] || holds_code != facts.holds_code[index];
                (inputs[index], facts.holds_code[index]) = (own, holds_code);
            }
        }
        let mut mentions = DiGraph::<(), bool, usize>::default();
        fields.iter().for_each(|_| _ = mentions.add_node(()));
        for (index, fields) in fields.iter().enumerate() {
            for (shape, is_input) in parts(typing, fields, &inputs) {
                if let Shape::Base(Head::Data(other), _) = shape {
                    mentions.add_edge(NodeIndex::new(index), NodeIndex::new(other.0 as usize), is_input);
                }
            }
        }
        let mut cycle_of = vec![0; fields.len()];
        for (cycle, members) in petgraph::algo::kosaraju_scc(&mentions).into_iter().enumerate() {
            members.into_iter().for_each(|member| cycle_of[member.index()] = cycle);
        }
        let tying = mentions.raw_edges().iter().filter(|edge| edge.weight);
        let ends = tying.map(|edge| (cycle_of[edge.source().index()], cycle_of[edge.target().index()]));
        let knots: FxHashSet<usize> = ends.filter(|(from, to)| from == to).map(|ends| ends.0).collect();
        facts.is_knot = cycle_of.iter().map(|cycle| knots.contains(cycle)).collect();
        facts
    }

    /// Whether a value of the type can have a function in it that code which knows only this type can call.
    pub fn holds_code(&self, typing: &Typing, ty: Ty) -> bool {
        !typing.types.is_scalar(ty)
            && parts(typing, &[ty], &[]).any(|(shape, _)| match shape {
                Shape::Base(Head::Data(data), _) => self.holds_code[data.0 as usize],
                other => matches!(other, Shape::Function(..)),
            })
    }

    pub fn has_knot(&self) -> bool {
        self.is_knot.contains(&true)
    }

    pub fn is_knot(&self, data: usize) -> bool {
        self.is_knot[data]
    }
}
