//! SMT-LIB scripts, read by SMT-LIB's own rules and none of liquid-fixpoint's.

mod commands;
mod lexemes;
mod request;
mod script;
mod signature;
mod terms;

pub(super) use commands::parse;
pub(super) use lexemes::unescape;
pub use request::Request;
pub use signature::{Declared, Expression, Signature};
