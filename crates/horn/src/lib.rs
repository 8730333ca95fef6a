//! Horn constraints for refinement types, and their solver.
#![allow(dead_code)]

mod outcome;
mod query;

pub use outcome::{Cause, Failure, Options, Outcome, Qualifiers, Solution, Statistics};
pub use query::{Kvar, KvarApp, Pred, Query, Scope, Tag};
pub use typewright_smt::Backend;

impl Query {
    /// Solves the query. Until the solver exists, every goal is undecided.
    pub fn solve(&mut self, _options: &Options) -> Outcome {
        let undecided = |goal: &query::Goal| Failure {
            tag: goal.tag,
            scope: goal.scope,
            conjunct: goal.formula,
            cause: Cause::Undecided("no solver is built in".into()),
            values: Vec::new(),
        };
        Outcome { failures: self.goals.iter().map(undecided).collect(), ..Outcome::default() }
    }
}
