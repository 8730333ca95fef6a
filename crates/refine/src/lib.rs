//! Refinement types for any language.
//!
//! A language shows its types and predicates through two traits, [`TypeSyntax`] and [`PredSyntax`], and writes its
//! typing rules against a [`Context`]. The framework does subtyping, selfification, holes, measures, qualifiers and
//! termination metrics, and [`Constraints::solve`] turns what fails into diagnostics in the user's own names.
//!
//! ```
//! use typewright_refine::{Head, Ident, Notation, Operator, Options, Pred, Site, Type, generate};
//! use typewright_source::Span;
//!
//! let (text, options) = ("if n >= 0 { 10 / n }", Options::default());
//! let ((), constraints) = generate(&options.deadline, |cx| {
//!     let n = cx.bind(Ident::from("n"), &Type::base(Head::Int, [])).term();
//!     cx.assume(&Pred::apply(Operator::Ge, [n.clone(), Pred::int(0)]));
//!     let site = Site::claim(Span::new(17, 18), "this divisor may be zero");
//!     cx.require(&Pred::apply(Operator::Ne, [n, Pred::int(0)]), &site);
//! });
//! let errors = constraints.solve(&options, text, &Notation::default()).diagnostics;
//! assert_eq!(errors[0].counterexample, [("n".to_owned(), "0".to_owned())]);
//! ```
//!
//! `docs/framework.md` gives refinement types to a small imperative language, step by step.

mod closure;
mod constraints;
mod context;
mod contract;
mod data;
mod elaborate;
mod example;
mod explain;
mod generic;
mod guess;
mod lower;
mod matching;
mod measure;
mod metric;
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
pub use data::{ConstructorSyntax, DataSyntax, Variance};
pub use example::{Example, Examples, Layout};
pub use metric::Metric;
pub use notation::Notation;
pub use outline::{Condition, Outline, OutlinePart};
pub use site::Site;
pub use symbols::Definition;
pub use syntax::{
    DataType, Head, Ident, Operator, PredSyntax, PredView, Refinement, Symbol, TypeSyntax, TypeVar, TypeView,
};
pub use types::{AbstractPredicate, Generics, Pred, Relation, Type, Value};
pub use typewright_horn::{Backend, Options, Qualifiers, Query};
pub use typewright_logic::Num;
pub use typewright_scope::{Name, Within};
