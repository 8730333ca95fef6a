//! SMT-LIB scripts, read by SMT-LIB's own rules and none of liquid-fixpoint's.

mod commands;
mod lexemes;
mod script;
mod terms;

pub(super) use commands::parse;
pub(super) use lexemes::unescape;
