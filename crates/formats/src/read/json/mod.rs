//! Horn queries as liquid-fixpoint serialises them, which is Aeson's generic encoding of its syntax tree.

mod expressions;
mod items;
mod values;

pub(super) use items::parse;
pub(super) use values::unescape;
