//! What the e-graph does not know of datatypes: that some constructor built each value, and that none contains itself.

use crate::egraph::Node;
use crate::engine::Engine;
use crate::sat::Conflict;
use typewright_certify::Axiom;
use typewright_logic::{Ctor, Op, Sort, Term, Terms, Value};

/// Whether a model cannot simply invent as many values of this datatype as it needs.
pub(crate) fn is_scarce(terms: &mut Terms, sort: Sort) -> bool {
    terms.numbered_value(sort, 0).is_none() && growing_field(terms, sort, &mut Vec::new()).is_none()
}

/// A field through which values of the sort nest without end.
fn growing_field(terms: &mut Terms, sort: Sort, open: &mut Vec<Sort>) -> Option<(Ctor, usize)> {
    open.push(sort);
    let found = terms.constructors(sort).to_vec().into_iter().find_map(|ctor| {
        let fields = terms.field_representations(sort, ctor);
        let grows = |&field: &Sort| open.contains(&field) || growing_field(terms, field, open).is_some();
        Some((ctor, fields.iter().position(grows)?))
    });
    open.pop();
    found
}

/// A value that is at least `depth` constructors deep.
pub(crate) fn deep_value(terms: &mut Terms, mut sort: Sort, depth: usize) -> Option<Value> {
    let mut layers = Vec::new();
    for _ in 0..depth {
        let (ctor, index) = growing_field(terms, sort, &mut Vec::new())?;
        let fields = terms.field_representations(sort, ctor);
        sort = fields[index];
        layers.push((ctor, index, fields));
    }
    Some(layers.into_iter().rfold(terms.default_value(sort), |inner, (ctor, index, fields)| {
        let mut values: Vec<Value> = fields.iter().map(|&field| terms.default_value(field)).collect();
        values[index] = inner;
        Value::Data(ctor, values.into())
    }))
}

impl Engine {
    /// Says that some constructor built `term`, from its own fields.
    pub(crate) fn split_constructors(&mut self, terms: &mut Terms, term: Term) {
        let sort = terms.sort_of(term);
        if matches!(terms.op(term), Op::Construct(_)) || !self.slots.split(term) {
            return;
        }
        self.cite(terms, || Axiom::Constructors(term));
        let mut ctors = terms.constructors(sort).to_vec();
        ctors.sort_by_key(|&ctor| terms.constructor(ctor).fields.len());
        let mut cases = Vec::new();
        for ctor in ctors {
            let count = terms.constructor(ctor).fields.len();
            let fields: Vec<Term> = (0..count).map(|index| terms.unreduced_field(ctor, index, term)).collect();
            let rebuilt = terms.construct(ctor, &fields, sort);
            cases.push(terms.eq_atom(term, rebuilt));
            let tested = terms.is(ctor, term);
            if tested != Term::TRUE {
                self.axioms.push(terms.implies(tested, cases[cases.len() - 1]));
            }
        }
        self.axioms.push(terms.or(&cases));
    }

    /// How deep the known constructors nest, or the reason why a value contains itself.
    pub(crate) fn constructor_depth(&mut self) -> Result<usize, Conflict> {
        const OPEN: usize = usize::MAX;
        let graph = &mut self.graph;
        let mut depths = vec![0; graph.len()];
        for start in graph.nodes() {
            if !matches!(graph[start].op, Op::Construct(_)) || depths[graph.root(start).index()] != 0 {
                continue;
            }
            // Each entry is a constructor application, and how many of its fields have been entered.
            let mut path = vec![(start, 0)];
            depths[graph.root(start).index()] = OPEN;
            while let Some((node, entered)) = path.last_mut() {
                let Some(&field) = graph[*node].args.get(*entered) else {
                    let deepest = graph[*node].args.iter().map(|&field| depths[graph.root(field).index()]).max();
                    depths[graph.root(*node).index()] = deepest.unwrap_or(0) + 1;
                    path.pop();
                    continue;
                };
                *entered += 1;
                let (root, inner) = (graph.root(field), graph.class(field).value);
                if depths[root.index()] == OPEN {
                    let first = path.iter().position(|step| graph.root(step.0) == root).unwrap_or(0);
                    let cycle: Vec<(Node, usize)> = path.split_off(first);
                    let mut conflict = Vec::new();
                    for (at, &(node, entered)) in cycle.iter().enumerate() {
                        graph.explain(graph[node].args[entered - 1], cycle[(at + 1) % cycle.len()].0, &mut conflict);
                    }
                    return Err(conflict);
                } else if let Some(inner) = inner.filter(|_| depths[root.index()] == 0) {
                    depths[root.index()] = OPEN;
                    path.push((inner, 0));
                }
            }
        }
        Ok(depths.into_iter().max().unwrap_or(0))
    }
}
