//! Horn constraints and their solutions, as data.
//!
//! The readers build a [`Query`], the solver searches it, and a checker of solutions needs nothing else. To solve one,
//! use `typewright-horn`.

mod close;
mod definition;
mod existential;
mod query;
mod rewrite;
mod scrape;
mod shape;
mod solution;

pub use definition::{Definition, Match, match_sorts};
pub use query::{Binder, Goal, Kvar, KvarApp, KvarDecl, Pred, Qualifier, Query, Range, Rule, Scope, Tag};
pub use rewrite::Rewrite;
pub use shape::{Occurrences, Shape};
pub use solution::{NamedSolution, Solution};
