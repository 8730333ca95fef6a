//! What one command asks of a solver that answers a script as it arrives.

use super::commands::check_setting;
use super::lexemes::{exactly, expected, is_keyword, is_numeral, is_string, leading, list, require, symbol};
use typewright_source::Diagnostic;
use typewright_source::sexpr::Sexpr;

/// A command of SMT-LIB, with its terms and sorts still unread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Request<'s, 't> {
    /// `set-info`.
    SetInfo,
    /// `set-logic`, with the logic.
    SetLogic(&'t str),
    /// `set-option`, with the keyword and the value.
    SetOption(&'t str, &'t str),
    /// `get-option`, with the keyword.
    GetOption(&'t str),
    /// `get-info`, with the keyword.
    GetInfo(&'t str),
    /// `echo`, with the string as it is written.
    Echo(&'t str),
    /// A declaration or a definition, for [`Signature::declare`](super::Signature::declare).
    Declare,
    /// `assert`, with the formula.
    Assert(&'s Sexpr<'t>),
    /// Z3's `declare-rel`, `declare-var` or `rule`.
    Rule,
    /// Z3's `query`.
    Query,
    /// `push`, with the number of levels.
    Push(usize),
    /// `pop`, with the number of levels.
    Pop(usize),
    /// `reset`.
    Reset,
    /// `reset-assertions`.
    ResetAssertions,
    /// `check-sat`, or `check-sat-assuming` with its assumptions.
    Check(&'s [Sexpr<'t>]),
    /// `get-value`, with the terms.
    GetValue(&'s [Sexpr<'t>]),
    /// `get-model`.
    GetModel,
    /// `get-proof`.
    GetProof,
    /// `get-unsat-core`.
    GetUnsatCore,
    /// `get-unsat-assumptions`.
    GetUnsatAssumptions,
    /// `exit`.
    Exit,
    /// Any other command, by its name.
    Other(&'t str),
}

fn keyword<'t>(form: &Sexpr<'t>) -> Result<&'t str, Diagnostic> {
    let [_, keyword] = exactly(form, ["", "a keyword"])?;
    require(keyword, is_keyword, "a keyword").map(|()| keyword.text)
}

/// Z3 takes no number for 1, and clients rely on that.
fn levels(form: &Sexpr) -> Result<usize, Diagnostic> {
    if form.items.len() == 1 {
        return Ok(1);
    }
    let [_, count] = exactly(form, ["", "a numeral"])?;
    require(count, is_numeral, "a numeral").map(|()| count.text.parse().unwrap_or(usize::MAX))
}

impl<'s, 't> Request<'s, 't> {
    /// Reads a command, which has to have exactly its own arguments.
    pub fn read(form: &'s Sexpr<'t>) -> Result<Self, Diagnostic> {
        let ([word], _) = leading(form, ["an SMT-LIB command"])?;
        let bare = |request| exactly(form, [""]).map(|_| request);
        Ok(match word.text {
            "set-info" | "set-option" => {
                let [_, keyword, value] = exactly(form, ["", "a keyword", "a value"])?;
                check_setting(keyword, value)?;
                if word.text == "set-info" { Self::SetInfo } else { Self::SetOption(keyword.text, value.text) }
            }
            "set-logic" => {
                let [_, logic] = exactly(form, ["", "a logic"])?;
                Self::SetLogic(symbol(logic).ok_or_else(|| expected(logic, "a logic"))?)
            }
            "get-option" => Self::GetOption(keyword(form)?),
            "get-info" => Self::GetInfo(keyword(form)?),
            "echo" => {
                let [_, text] = exactly(form, ["", "a string"])?;
                require(text, is_string, "a string").map(|()| Self::Echo(text.text))?
            }
            "declare-const" | "declare-fun" | "declare-sort" | "declare-datatype" | "declare-datatypes"
            | "define-fun" | "define-sort" => Self::Declare,
            "assert" => Self::Assert(&exactly(form, ["", "an expression"])?[1]),
            "declare-rel" | "declare-var" | "rule" => Self::Rule,
            "query" => Self::Query,
            "push" => Self::Push(levels(form)?),
            "pop" => Self::Pop(levels(form)?),
            "check-sat-assuming" => Self::Check(list(&exactly(form, ["", "`(`"])?[1])?),
            "get-value" => {
                let [_, terms] = exactly(form, ["", "`(`"])?;
                leading(terms, ["an expression"]).map(|_| Self::GetValue(&terms.items))?
            }
            "check-sat" => bare(Self::Check(&[]))?,
            "reset" => bare(Self::Reset)?,
            "reset-assertions" => bare(Self::ResetAssertions)?,
            "get-model" => bare(Self::GetModel)?,
            "get-proof" => bare(Self::GetProof)?,
            "get-unsat-core" => bare(Self::GetUnsatCore)?,
            "get-unsat-assumptions" => bare(Self::GetUnsatAssumptions)?,
            "exit" => bare(Self::Exit)?,
            _ => Self::Other(symbol(word).ok_or_else(|| expected(word, "an SMT-LIB command"))?),
        })
    }
}
