//! Sprite, a small functional language with refinement types.
//!
//! ```
//! use typewright_refine::Options;
//! use typewright_source::Verdict;
//!
//! let program = "/*@ val next : x:int => int[v | x < v] */ let next = (x) => { y };";
//! let outcome = typewright_sprite::check(program, &Options::default());
//! assert_eq!(outcome.verdict(), Verdict::Rejected);
//! assert_eq!(outcome.diagnostics[0].message, "`y` is not defined");
//! ```

mod ast;
mod builtin;
mod check;
mod lexer;
mod parser;
mod typing;

use typewright_refine::{Notation, Options, Query};
use typewright_source::{Deadline, Diagnostic, Outcome};

/// Proves that a program keeps its signatures, or says where it may not.
pub fn check(text: &str, options: &Options) -> Outcome {
    let checked = parser::parse(text).and_then(|program| {
        let typing = typing::infer(&program)?;
        let mut diagnostics =
            check::constraints(&program, &typing, &options.deadline).solve(options, text, &notation()).diagnostics;
        diagnostics.extend(typing.warnings);
        diagnostics.sort_by_key(Diagnostic::span);
        Ok(diagnostics)
    });
    checked.unwrap_or_else(|errors| errors).into()
}

/// The Horn query that holds exactly when the program checks, or the errors that come before any query.
pub fn query(text: &str, deadline: &Deadline) -> Result<Query, Vec<Diagnostic>> {
    let program = parser::parse(text)?;
    check::constraints(&program, &typing::infer(&program)?, deadline).into_query()
}

fn notation() -> Notation {
    let mut notation = Notation::default();
    notation.operator = builtin::spelling;
    notation.empty_set = "Set_empty(0)";
    notation.invariant_help =
        "state the invariant in a signature, or offer it as in `/*@ qualif Q(v:int, n:int): (v <= n) */`";
    notation
}
