//! Decoding, spans, diagnostics and limits.
//!
//! ```
//! use typewright_source::{Diagnostic, Outcome, Span, Verdict, code};
//!
//! let unbound = Diagnostic::rejected(code::NAME, Span::new(8, 9), "`y` is not defined");
//! assert_eq!(Outcome::from(unbound).verdict(), Verdict::Rejected);
//! ```

mod deadline;
mod diagnostic;
pub mod limits;
mod outcome;
mod span;

pub use deadline::Deadline;
pub use diagnostic::{Details, Diagnostic, Label, Location, Severity, code};
pub use limits::{Nesting, deep};
pub use outcome::{Answer, Finding, Outcome, Verdict};
pub use span::{FileId, Span};
