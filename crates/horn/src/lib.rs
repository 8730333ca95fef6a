//! Horn constraints for refinement types, and their solver.
//!
//! A kvar that is on no cycle gets its exact solution. The others get the strongest conjunction of candidates that the
//! rules preserve.
//!
//! ```
//! use typewright_horn::{Options, Query, Scope, Tag};
//! use typewright_logic::Sort;
//!
//! // i = 0; while (*) { i = i + 1 }; assert 0 <= i
//! let mut query = Query::default();
//! let [v, i] = ["v", "i"].map(|name| query.terms.var(name, Sort::INT));
//! let (zero, one) = (query.terms.int(0), query.terms.int(1));
//! let (next, natural) = (query.terms.add(i, one), query.terms.le(zero, v));
//! query.qualifier("Natural", &[v], natural);
//!
//! let invariant = query.kvar("k", &[v]);
//! let [at_entry, at_head, after_step] = [zero, i, next].map(|value| query.apply(invariant, &[value]));
//! query.demand(Scope::ROOT, at_entry, Tag(0));
//! let body = query.bind(Scope::ROOT, &[i], at_head);
//! query.demand(body, after_step, Tag(1));
//! let claim = query.terms.le(zero, i);
//! query.demand(body, claim, Tag(2));
//!
//! assert!(query.solve(&Options::default()).failures.is_empty());
//! ```

mod budget;
mod certify;
mod confirm;
mod context;
mod cuts;
mod derive;
mod existential;
mod expand;
mod goals;
mod infer;
mod outcome;
mod problem;
mod qualifiers;
mod query;
mod rewrite;
mod session;
mod slice;
mod solution;
mod solve;
mod turns;
mod unfold;
mod weaken;

pub use budget::Budget;
pub use outcome::{Cause, Certification, Failure, Options, Outcome, Qualifiers, Statistics};
pub use problem::{Problem, read};
pub use query::Query;
pub use session::{Reply, Session};
pub use typewright_clauses::{Kvar, KvarApp, NamedSolution, Pred, Scope, Solution, Tag};
pub use typewright_formats::{Format, Label, Origin, Settings, index};
pub use typewright_smt::Backend;
