//! What the checker says to the refinement framework: terms, and a script of assumptions and demands over them.

mod prove;
mod term;

use typewright_refine::Site;
use typewright_source::Span;

pub use prove::{constraints, notation};
pub use term::{Op, Sort, Term, Terms};

/// One step of a proof. What it declares or assumes holds for the rest of its script.
pub enum Command {
    Declare(Term),
    Assume(Term),
    /// A goal, where it is written, and what to blame if it fails.
    Require(Term, Option<Span>, Site),
    Nested(Vec<Command>),
    /// A numbered relation to be inferred, over values like these variables: a join of paths, or a loop's invariant.
    Unknown(usize, Vec<Term>, Span),
    Establish(usize, Vec<Term>),
    Resume(usize, Vec<Term>),
}
