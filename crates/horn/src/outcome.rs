//! What a caller asks of the solver, and what it gets back.

use crate::{Budget, Kvar, NamedSolution, Scope, Solution, Tag};
use typewright_certify::{Flaw, Inference};
use typewright_logic::{Term, Value};
use typewright_smt::Backend;
use typewright_source::{Deadline, Diagnostic, Location, Stop, code};

/// Where the conjuncts of invariants come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Qualifiers {
    /// The declared qualifiers first; if a goal fails, whatever the solver can find.
    #[default]
    Auto,
    /// The declared qualifiers alone.
    Declared,
}

/// How to solve a query.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which SMT solver to use.
    pub solver: Backend,
    /// Where invariants come from.
    pub qualifiers: Qualifiers,
    /// When to give up. Goals that are open by then are undecided.
    pub deadline: Deadline,
    /// How far each search goes.
    pub budget: Budget,
    /// Whether to fill [`Outcome::solution`].
    pub solution: bool,
    /// Whether to fill [`Outcome::definitions`].
    pub definitions: bool,
    /// Whether only the failing tags are wanted. Then no values are gathered, and no time goes into telling a
    /// [`Cause::Counterexample`] from a [`Cause::WeakInvariant`].
    pub tags_only: bool,
    /// Whether to have the independent checker check the answer, and fill [`Outcome::certification`].
    ///
    /// The languages turn anything but its agreement into a diagnostic. So with this set, a file that is `ok` is certified.
    pub certify: bool,
    /// Whether to look for a derivation of false from standard clauses, which holds whatever a division by zero gives.
    pub(crate) derivation: bool,
}

/// Why a goal is not proved.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The goal is false: the values break it, whatever the kvars mean.
    Counterexample,
    /// The values break the goal and satisfy the invariants found for these kvars. Stronger ones may exist.
    WeakInvariant(Vec<Kvar>),
    /// The goal does not follow from what was unfolded, but no values were found that break it under the real
    /// meaning of each function, and for every value of each existential variable.
    Unconfirmed,
    /// The solver could not tell, for this reason.
    Undecided(String),
}

/// A goal that is not proved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The goal's tag.
    pub tag: Tag,
    /// The scope in which it was demanded.
    pub scope: Scope,
    /// The first conjunct of the goal that the values break; the whole goal if it is undecided.
    pub conjunct: Term,
    /// Why it failed.
    pub cause: Cause,
    /// What ended the search, if the cause is [`Cause::Undecided`].
    pub stop: Option<Stop>,
    /// Values for the variables in scope that bear on the goal, outermost first, and then for the applications of
    /// uninterpreted functions to them.
    pub values: Vec<(Term, Value)>,
    /// The fields that a definition read from data which no assumption takes apart. The solver chose their values
    /// freely, so a caller that knows more of them has to judge the counterexample.
    pub guessed: Vec<Term>,
}

impl Failure {
    pub(crate) fn leave_open(&mut self, stop: Stop) {
        (self.cause, self.stop) = (Cause::Undecided(stop.to_string()), Some(stop));
    }
}

/// What the independent checker made of an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certification {
    /// It agrees.
    Certified,
    /// No proof could be put to it, for this reason.
    Lacking(Stop),
    /// It refuses a step. That is a fault of the solver.
    Refused(Flaw),
}

impl Certification {
    /// The diagnostic that keeps the file from being `ok`, unless the checker agrees.
    pub fn objection(&self) -> Option<Diagnostic> {
        Some(match self {
            Self::Certified => return None,
            Self::Lacking(Stop::Timeout) => Diagnostic::timeout(Location::File),
            Self::Lacking(stop) => Diagnostic::unknown(
                code::UNCERTIFIED,
                Location::File,
                format!("the answer could not be certified: {stop}"),
            ),
            Self::Refused(flaw) => Diagnostic::unknown(
                code::INTERNAL,
                Location::File,
                format!("the checker refuses the solver's proof: {flaw}"),
            ),
        })
    }
}

/// How much work a query took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Goals and rules.
    pub clauses: usize,
    /// Visits to a rule while weakening.
    pub iterations: usize,
    /// Calls to the SMT solver.
    pub checks: usize,
    /// Those of the calls that proved something.
    pub valid: usize,
}

/// The result of solving a query. It is safe exactly when there are no failures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// Every goal that is not proved, in the order in which they were demanded.
    pub failures: Vec<Failure>,
    /// One entry for each kvar, in order, if [`Options::solution`] asked for it. Otherwise one for each kvar that a
    /// [`Cause::WeakInvariant`] names.
    pub solution: Vec<Solution>,
    /// The solution with its shared parts named, if [`Options::definitions`] asked for it. A function for each kvar has
    /// its name, and each comes after those that it calls.
    pub definitions: Vec<NamedSolution>,
    /// Whether the time ran out while the solution was written out, which leaves it as if it had not been asked for.
    pub is_cut_short: bool,
    /// What the checker said, if it was asked: of the proof, if there are no failures; and otherwise, for standard
    /// clauses, of a derivation of false.
    pub certification: Option<Certification>,
    /// If the proof is certified: a formula that says that one of its obligations fails, and so has no model.
    pub(crate) violation: Option<Term>,
    /// If a derivation of false is certified: its steps.
    pub(crate) derivation: Vec<Inference>,
    /// The work done.
    pub statistics: Statistics,
}
