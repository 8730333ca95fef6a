//! Which functions each variable can hold, for the whole program at once (0-CFA). Data stands for what is inside it.

use std::collections::BTreeSet;

use crate::ast::{BinderId, ExprId, ExprKind, Program};
use crate::typing::{Target, Typing};

/// The steps allowed for any program, and for each of its expressions. The analysis can be cubic.
const FREE_STEPS: usize = 2_000_000;
const STEPS_PER_EXPRESSION: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Callable {
    /// The lambda at this index, once it has taken so many arguments.
    Closure(usize, usize),
    /// A constructor that awaits a field.
    Constructor,
}

/// A variable, an expression, or a call that has been given some of its arguments.
#[derive(Clone, Default)]
struct Place {
    holds: BTreeSet<Callable>,
    flows_to: Vec<usize>,
    /// The argument and the result of each call of what is here.
    calls: Vec<(usize, usize)>,
}

/// The variables come first among the places, and then the expressions.
pub struct Flows {
    places: Vec<Place>,
    arrivals: Vec<(usize, Callable)>,
}

impl Flows {
    /// `None` if it takes too long.
    pub fn new(program: &Program<'_>, typing: &Typing) -> Option<Self> {
        let at = |expr: ExprId| program.binders.len() + expr.0;
        let places = vec![Place::default(); program.binders.len() + program.exprs.len()];
        let mut flows = Self { places, arrivals: Vec::new() };
        for declaration in program.all_lets() {
            let variables = declaration.pattern.into_iter().flat_map(|it| program.variables(it));
            variables.chain([declaration.binder]).for_each(|it| flows.connect(at(declaration.value), it.0));
        }
        for (index, expr) in program.exprs.iter().enumerate() {
            let (id, here) = (ExprId(index), at(ExprId(index)));
            let is_scalar = typing.types.is_scalar(typing.of_expr[index]);
            match &expr.kind {
                ExprKind::Name(_) => match typing.target(id) {
                    Target::Variable(variable) if !is_scalar => flows.connect(variable.0, here),
                    Target::Constructor(..) => flows.arrivals.push((here, Callable::Constructor)),
                    _ => {}
                },
                ExprKind::Lambda(..) => flows.arrivals.push((here, Callable::Closure(index, 0))),
                ExprKind::Call(function, arguments) => {
                    let mut callee = at(*function);
                    for &argument in arguments {
                        let result = flows.places.len();
                        flows.places.push(Place::default());
                        flows.places[callee].calls.push((at(argument), result));
                        callee = result;
                    }
                    flows.connect(callee, here);
                }
                &ExprKind::Block(_, inner) | &ExprKind::Annotated(inner, _) | &ExprKind::Field(inner, _) => {
                    flows.connect(at(inner), here);
                }
                ExprKind::Record(base, fields) => {
                    base.iter().chain(fields.iter().map(|it| &it.1)).for_each(|&it| flows.connect(at(it), here));
                }
                &ExprKind::If(_, then, otherwise) => {
                    [then, otherwise].into_iter().for_each(|it| flows.connect(at(it), here))
                }
                ExprKind::Switch(matched, arms) => {
                    for arm in arms {
                        program.variables(arm.pattern).for_each(|field| flows.connect(at(*matched), field.0));
                        flows.connect(at(arm.body), here);
                    }
                }
                ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Char(_) | ExprKind::Text(..) => {}
                ExprKind::Operator(..) | ExprKind::ForAll(..) | ExprKind::External => {}
            }
        }
        let mut steps = FREE_STEPS + STEPS_PER_EXPRESSION * program.exprs.len();
        while let Some((place, callable)) = flows.arrivals.pop() {
            steps = steps.checked_sub(1)?;
            if !flows.places[place].holds.insert(callable) {
                continue;
            }
            flows.arrivals.extend(flows.places[place].flows_to.iter().map(|&next| (next, callable)));
            for (argument, result) in flows.places[place].calls.clone() {
                steps = steps.checked_sub(1)?;
                let Callable::Closure(lambda, taken) = callable else {
                    // It keeps the fields that it has, and takes one more.
                    flows.connect(place, result);
                    flows.connect(argument, result);
                    continue;
                };
                let ExprKind::Lambda(parameters, body) = &program.exprs[lambda].kind else { continue };
                flows.connect(argument, parameters[taken].0);
                if taken + 1 == parameters.len() {
                    flows.connect(at(*body), result);
                } else {
                    flows.arrivals.push((result, Callable::Closure(lambda, taken + 1)));
                }
            }
        }
        Some(flows)
    }

    fn connect(&mut self, from: usize, to: usize) {
        self.places[from].flows_to.push(to);
        self.arrivals.extend(self.places[from].holds.iter().map(|&callable| (to, callable)));
    }

    /// The lambdas whose closures a variable can hold, itself or inside data.
    pub fn lambdas_in(&self, variable: BinderId) -> impl Iterator<Item = ExprId> {
        self.places[variable.0].holds.iter().filter_map(|callable| match *callable {
            Callable::Closure(lambda, _) => Some(ExprId(lambda)),
            Callable::Constructor => None,
        })
    }
}
