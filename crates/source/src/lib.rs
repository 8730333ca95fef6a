//! Decoding, spans, diagnostics and limits.

mod deadline;

pub use deadline::Deadline;
