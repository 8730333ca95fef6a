//! The logic that refinements live in: sorts, hash-consed terms, their values, and SMT-LIB text.
//!
//! Everything is made through one arena, [`Terms`], and named by small copyable ids.
//!
//! ```
//! use typewright_logic::{Evaluator, Model, Sort, Terms, Value};
//!
//! let mut terms = Terms::new();
//! let x = terms.var("x", Sort::INT);
//! let (one, three) = (terms.int(1), terms.int(3));
//! let next = terms.add(x, one);
//! let small = terms.lt(next, three);
//! assert_eq!(terms.display(small).to_string(), "x + 1 < 3");
//!
//! let mut model = Model::default();
//! model.set(x, Value::Num(2.into()));
//! assert_eq!(Evaluator::default().holds(&mut terms, &model, small), Some(false));
//! ```

mod backend;
mod bits;
mod build;
mod display;
mod eliminate;
mod eval;
mod linear;
mod num;
mod smtlib;
mod sort;
mod term;
mod value;
mod walk;

pub use backend::Backend;
pub use bits::BitOp;
pub use eval::Evaluator;
pub use linear::Linear;
pub use num::Num;
pub use smtlib::{Dialect, SmtLib, quote as quote_symbol};
pub use sort::{Constructor, Ctor, Datatype, Sort, SortKind};
pub use term::{Fun, Op, StrOp, Term, Terms};
pub use value::{MapValue, Model, Value};
pub use walk::{TermMap, TermSet, deep};
