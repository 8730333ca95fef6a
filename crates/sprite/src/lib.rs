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
mod eval;
mod index;
mod lexer;
mod parser;
mod signatures;
mod termination;
mod typing;

use rustc_hash::FxHashMap;
use typewright_refine::{Condition, Notation, Options, Outline, Query};
use typewright_source::{Deadline, Diagnostic, Finding, Index, Outcome, Verdict};

use crate::ast::{BinderId, Let, Program};
use crate::signatures::Printer;
use crate::typing::Typing;

/// Proves that a program keeps its signatures, or says where it may not.
pub fn check(text: &str, options: &Options) -> Outcome {
    analysed(text, &options.deadline, |program, typing| solve(program, typing, false, options).0)
        .unwrap_or_else(Outcome::from)
}

/// Checks a program, and gives the type of each function and each signature, with its holes filled.
///
/// If the program checks, it also checks with those types pasted in. Where that needs more than Sprite's predicates
/// can say, a hole stays.
pub fn infer(text: &str, options: &Options) -> Outcome {
    let inferred = analysed(text, &options.deadline, |program, typing| {
        let (mut outcome, outlines) = solve(program, typing, true, options);
        let mut lets: Vec<&Let> = program.all_lets().filter(|it| outlines.contains_key(&it.binder)).collect();
        lets.sort_by_key(|declaration| declaration.start);
        let print = |is_hole| -> Vec<_> {
            let printer = Printer { program, typing, is_hole };
            lets.iter().map(|&it| (it, printer.signature(it, &outlines[&it.binder]))).collect()
        };
        let holds = |signatures: &Vec<_>| {
            outcome.verdict() != Verdict::Ok
                || check(&signatures::pasted(program, signatures), options).verdict() == Verdict::Ok
        };
        let attempts: [fn(&Condition) -> bool; 2] = [|_| false, |it| !it.exact];
        let signatures = attempts.into_iter().map(print).find(holds).unwrap_or_else(|| print(|it| it.inferred));
        outcome.results.extend(signatures.into_iter().map(|(declaration, ty)| {
            let span = program[declaration.binder].span;
            Finding::Inferred { name: program.text(span).to_owned(), ty, span: Some(span) }
        }));
        outcome
    });
    inferred.unwrap_or_else(Outcome::from)
}

/// The Horn query that holds exactly when the program checks, or the errors that come before any query.
pub fn query(text: &str, deadline: &Deadline) -> Result<Query, Vec<Diagnostic>> {
    analysed(text, deadline, |program, typing| match &typing.broken_promises[..] {
        [] => check::constraints(program, typing, false, deadline).0.into_query(),
        broken => Err(broken.to_vec()),
    })?
}

/// Evaluates the program's final expression, or else `main` at `arguments`. Refinements are not proved first.
///
/// With `monitor`, values are held to their signatures as the program runs.
pub fn run(text: &str, arguments: &[String], monitor: bool, deadline: &Deadline) -> Outcome {
    match analysed(text, deadline, |program, typing| eval::run(program, typing, arguments, monitor, deadline)) {
        Ok(Ok(value)) => Outcome { diagnostics: Vec::new(), results: vec![Finding::Output(value)] },
        Ok(Err(error)) => error.into(),
        Err(errors) => errors.into(),
    }
}

/// The names of a program, if it parses. Type errors do not keep them from being found.
pub fn index(text: &str) -> Option<Index> {
    let program = parser::parse(text).ok()?;
    Some(index::index(&program, &typing::infer(&program).0))
}

/// Runs `then` on the program, if it parses and its unrefined types fit.
fn analysed<R>(
    text: &str,
    deadline: &Deadline,
    then: impl FnOnce(&Program<'_>, &Typing) -> R,
) -> Result<R, Vec<Diagnostic>> {
    let phase = deadline.phase("reading");
    let program = parser::parse(text)?;
    drop(phase);
    let phase = deadline.phase("typing");
    let (mut typing, errors) = typing::infer(&program);
    if !errors.is_empty() {
        return Err(errors);
    }
    let (broken, must_be_dead) = termination::audit(&program, &typing);
    (typing.broken_promises, typing.must_be_dead) = (broken, must_be_dead);
    drop(phase);
    Ok(then(&program, &typing))
}

fn solve(
    program: &Program<'_>,
    typing: &Typing,
    outline: bool,
    options: &Options,
) -> (Outcome, FxHashMap<BinderId, Outline>) {
    let (constraints, outlined) = check::constraints(program, typing, outline, &options.deadline);
    let mut solved = constraints.solve(options, program.text, &notation());
    solved.diagnostics.extend(typing.warnings.iter().chain(&typing.broken_promises).cloned());
    solved.diagnostics.sort_by_key(Diagnostic::span);
    (solved.diagnostics.into(), outlined.into_iter().zip(solved.outlines).collect())
}

fn notation() -> Notation {
    let mut notation = Notation::default();
    notation.operator = builtin::spelling;
    notation.empty_set = "Set_empty(0)";
    notation.invariant_help =
        "state the invariant in a signature, or offer it as in `/*@ qualif Q(v:int, n:int): (v <= n) */`";
    notation
}
