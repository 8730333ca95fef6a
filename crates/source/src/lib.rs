//! Decoding, spans, diagnostics and limits.
//!
//! ```
//! use typewright_source::{Diagnostic, Outcome, SourceFile, Sources, Span, Verdict, code, decode};
//!
//! let text = decode(b"\xef\xbb\xbflet x = 1;\r\nlet z = y;\r\n", None)?;
//! let unbound = Diagnostic::rejected(code::NAME, Span::new(19, 20), "`y` is not defined");
//!
//! let sources = Sources::from(SourceFile::new("a.re", text));
//! assert_eq!(sources.render_short(&unbound), "a.re:2:9: error[name]: `y` is not defined");
//! assert_eq!(Outcome::from(unbound).verdict(), Verdict::Rejected);
//! # Ok::<(), Diagnostic>(())
//! ```

mod cursor;
mod deadline;
mod decode;
mod diagnostic;
mod excerpt;
mod file;
mod index;
pub mod limits;
mod meter;
mod outcome;
mod printable;
mod render;
mod resolver;
pub mod sexpr;
mod span;

pub use cursor::{Cursor, Input};
pub use deadline::{Deadline, Stop};
pub use decode::{Encoding, decode};
pub use diagnostic::{Details, Diagnostic, Label, Location, Severity, code};
pub use file::{Position, SourceFile};
pub use index::{Definition, Index, Role};
pub use limits::{Nesting, deep, narrow};
pub use meter::{Meter, Phase, Reading};
pub use outcome::{Answer, Finding, Outcome, Verdict};
pub use printable::{counted, is_terminal_control, printable, printable_json, printable_line};
pub use render::Sources;
pub use resolver::Resolver;
pub use span::{FileId, Span};
