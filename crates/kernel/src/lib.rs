//! The trusted checker of the base language: dependent types in which transport along an equivalence computes.
//!
//! It has no names, no holes of its own and no input or output. Only [`Kernel::define`] adds a definition, after
//! checking it and choosing its universe levels.
//!
//! ```
//! use typewright_kernel::{Error, Kernel, Level, Op, Term};
//!
//! let mut kernel = Kernel::new(false);
//! let universe = |number| Term::new(Op::Type(Level::number(number)), []);
//! assert!(kernel.define(&universe(1), &universe(0)).is_ok());
//! assert!(matches!(kernel.define(&universe(0), &universe(0)), Err(Error::Universes(_))));
//! ```

mod arithmetic;
mod check;
mod checked;
mod convert;
mod eval;
mod levels;
mod neutral;
mod paths;
mod rules;
mod term;
mod transport;
mod trees;
mod value;

pub use arithmetic::Operation;
pub use dashu_int::UBig;
pub use eval::{DEFAULT_FUEL, Holes, Machine};
pub use levels::{Level, Link};
pub use rules::Rule;
pub use term::{Hint, Op, Term};
pub use value::{Env, Value, View};

use check::Checker;
use levels::Graph;
use std::collections::BTreeSet;
use std::rc::Rc;
use typewright_source::Deadline;

/// Why a definition is not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A term does not have the type that its place calls for.
    Mismatch,
    /// It contains this.
    IllFormed(&'static str),
    /// Its universes would have to form this cycle.
    Universes(Vec<Link>),
    /// The fuel or the time ran out, so nothing is known.
    Exhausted,
    /// One of its universes would lie 2³² or more levels above another.
    LevelTooHigh,
    /// In the checked mode, a step of transport is ill typed: its motive and other arguments, or else its result.
    UnsoundStep(&'static str),
}

pub(crate) struct Definition {
    ty: Term,
    parameters: usize,
    constraints: Vec<(Level, Level)>,
    /// The parameters that can show in its value. Only these are passed to it when it is evaluated.
    visible: Vec<usize>,
    externs: BTreeSet<u32>,
}

/// The definitions that have been accepted.
pub struct Kernel {
    definitions: Vec<Definition>,
    machine: Machine,
    named: Graph,
}

fn level_of(term: &Term) -> Option<Level> {
    if let Op::Type(level) | Op::Desc(level) = term.op() { Some(level) } else { None }
}

/// The level variables that conversion can see in a term.
fn visible_levels(term: &Term) -> Vec<u32> {
    let mut vars = Vec::new();
    term.rewrite(true, &mut |term, is_seen| {
        (vars.extend(level_of(term).filter(|_| is_seen).map(|level| level.var)), None).1
    });
    vars
}

fn map_levels(term: &Term, map: &impl Fn(Level) -> Result<Level, Error>) -> Result<Term, Error> {
    let mut outcome = Ok(());
    let mapped = term.rewrite(true, &mut |term, _| {
        let mapped = match term.op() {
            Op::Type(level) => map(level).map(|level| Term::new(Op::Type(level), [])),
            Op::Desc(level) => {
                map(level).and_then(|level| Ok(Term::new(Op::Desc(level), [map_levels(&term.args()[0], map)?])))
            }
            _ => return None,
        };
        mapped.map_err(|error| outcome = Err(error)).ok()
    });
    outcome.map(|()| mapped)
}

/// A count of things that are held in memory, or an index among them, as terms store it.
///
/// # Panics
/// At 2³², which takes over 64 GB. It never wraps, as a wrapped index would name something else.
pub fn narrow(count: usize) -> u32 {
    u32::try_from(count).expect("fewer than 2³² things of one kind are in memory")
}

impl Kernel {
    /// A kernel with no definitions. With `type_in_type` it ignores levels, and is inconsistent.
    pub fn new(type_in_type: bool) -> Kernel {
        Kernel { definitions: Vec::new(), machine: Machine::new(type_in_type, None), named: Graph::default() }
    }

    /// Allows the checks that follow this many steps, until the deadline.
    pub fn refuel(&mut self, steps: u64, deadline: &Deadline) {
        self.machine.refuel(steps, deadline);
    }

    /// A new level, which is the same wherever it is used.
    pub fn name_level(&mut self, hint: Hint) -> Level {
        self.named.name(hint)
    }

    /// Checks that `body` has type `ty`, and adds it as the next [`Op::Global`], polymorphic in the levels left open.
    pub fn define(&mut self, ty: &Term, body: &Term) -> Result<u32, Error> {
        let mut checker = Checker::new(&mut self.machine, &self.definitions, self.named.clone());
        let checked = checker.check_closed(ty, body);
        let Checker { graph, externs, .. } = checker;
        let is_family =
            checked.as_ref().is_ok_and(|checked| !self.machine.ignores_levels && self.is_family(&checked.2));
        if self.machine.is_exhausted() {
            return Err(Error::Exhausted);
        }
        let (ty, body, _) = checked?;

        // The universes that a type mentions are part of what it means, and those inside a proof are not.
        let (mut kept, in_body) = (visible_levels(&ty), visible_levels(&body));
        kept.extend(in_body.iter().filter(|_| is_family));
        let general =
            if self.machine.ignores_levels { graph.generalise(&[], &[]) } else { graph.generalise(&kept, &in_body) }?;
        let mut named = self.named.clone();
        for &(low, high) in general.constraints.iter().filter(|(low, high)| low.fixed().and(high.fixed()).is_some()) {
            named.require(low, high).map_err(Error::Universes)?;
        }
        let meaning = |level: Level| match general.meanings.get(&level.var) {
            Some(meaning) => meaning.raised(level.plus),
            None => Ok(level.fixed().map_or(Level::ANY, |_| level)),
        };
        let shown: BTreeSet<u32> =
            in_body.iter().filter_map(|var| general.meanings.get(var)).map(|level| level.var).collect();
        let visible: Vec<usize> =
            (0..general.parameters).filter(|&index| shown.contains(&Level::parameter(index).var)).collect();
        let mut positions = vec![Level::ANY; general.parameters];
        visible.iter().enumerate().for_each(|(position, &index)| positions[index] = Level::parameter(position));
        let (ty, body) = (map_levels(&ty, &meaning)?, map_levels(&body, &|level| meaning(level)?.at(&positions))?);
        self.machine.add_body(body);
        self.definitions.push(Definition {
            ty,
            parameters: general.parameters,
            constraints: general.constraints,
            visible,
            externs,
        });
        self.named = named;
        Ok(narrow(self.definitions.len() - 1))
    }

    fn is_family(&mut self, ty: &Value) -> bool {
        let mut ty = self.machine.force(ty);
        while let Some(Op::Pi(_)) = ty.op() {
            let var = self.machine.fresh();
            let codomain = self.machine.apply(&ty.arg(1), var);
            ty = self.machine.force(&codomain);
        }
        matches!(ty.op(), Some(Op::Type(_) | Op::Desc(_)))
    }

    /// Computes a definition natively on numerals, if it satisfies the equations of `operation`.
    pub fn accelerate(&mut self, global: u32, operation: Operation) -> bool {
        let Some(definition) = self.definitions.get(global as usize) else { return false };
        let (nat, found) = (|| Value::form(Op::Nat, []), self.machine.eval(&Env::default(), &definition.ty));
        let unary = Value::arrow(nat(), nat());
        let wanted = if operation == Operation::Bits { unary } else { Value::arrow(nat(), unary) };
        let function = self.machine.global(global, 0);
        let fits =
            self.machine.plainly_equal(&found, &wanted) && self.machine.satisfies(&function, operation) == Some(true);
        if fits && !self.machine.is_exhausted() {
            self.machine.bodies[global as usize].operation = Some(operation);
        }
        self.machine.bodies[global as usize].operation == Some(operation)
    }

    /// The type of a definition.
    pub fn type_of(&self, global: u32) -> Option<&Term> {
        self.definitions.get(global as usize).map(|definition| &definition.ty)
    }

    /// The axioms that a definition rests on.
    pub fn externs(&self, global: u32) -> impl Iterator<Item = u32> {
        self.definitions.get(global as usize).into_iter().flat_map(|definition| &definition.externs).copied()
    }

    /// An evaluator for an elaborator, which ignores levels. Nothing that it does can affect the kernel.
    pub fn evaluator(holes: Rc<dyn Holes>) -> Machine {
        Machine::new(true, Some(holes))
    }

    /// Gives such an evaluator the definitions that it lacks.
    pub fn update(&self, evaluator: &mut Machine) {
        for (index, body) in self.machine.bodies.iter().enumerate().skip(evaluator.bodies.len().saturating_sub(1)) {
            if index == evaluator.bodies.len() {
                evaluator.add_body(body.term.clone());
            }
            evaluator.bodies[index].operation = body.operation;
        }
    }
}
