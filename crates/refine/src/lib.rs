//! Refinement types for any language.
//!
//! A language shows its types and predicates through two traits, [`TypeSyntax`] and [`PredSyntax`], and writes its
//! typing rules against a [`Context`]. The framework does subtyping, selfification, holes, measures, qualifiers and
//! termination metrics, and [`Constraints::solve`] turns what fails into diagnostics in the user's own names.
//!
//! `tests/tutorial.rs` gives refinement types to a small imperative language, step by step.

mod constraints;
mod context;
mod data;
mod elaborate;
mod explain;
mod generic;
mod lower;
mod measure;
mod notation;
mod outline;
mod project;
mod regular;
mod simplify;
mod site;
mod subtype;
mod symbols;
mod syntax;
mod types;

pub use constraints::{Constraints, Solved};
pub use context::{Context, generate};
pub use data::{ConstructorSyntax, DataSyntax};
pub use notation::Notation;
pub use outline::{Condition, Outline, OutlinePart};
pub use site::Site;
pub use symbols::{Definition, Metric};
pub use syntax::{
    DataType, Head, Ident, Operator, PredSyntax, PredView, Refinement, Symbol, TypeSyntax, TypeVar, TypeView,
};
pub use types::{AbstractPredicate, Generics, Pred, Relation, Type, Value};
pub use typewright_horn::{Backend, Options, Qualifiers, Query};
pub use typewright_logic::Num;
pub use typewright_scope::{Name, Within};
