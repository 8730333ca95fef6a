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
mod decision;
mod eval;
mod index;
mod lexer;
mod parser;
mod signatures;
mod sources;
mod termination;
mod typing;

use rustc_hash::FxHashMap;
use typewright_refine::{Condition, Notation, Options, Outline, Query};
use typewright_source::{Deadline, Diagnostic, FileId, Finding, Index, Outcome, Verdict};

use crate::ast::{BinderId, ExprKind, Let, Program};
use crate::decision::Decisions;
use crate::signatures::Printer;
use crate::termination::Endings;
use crate::typing::Typing;

const INVARIANT_HELP: &str =
    "state the invariant in a signature, or offer it as in `/*@ qualif Q(v:int, n:int): (v <= n) */`";

/// The files around a program.
pub trait Files {
    /// The text of the module `name` beside the program, if there is one.
    fn module(&self, name: &str) -> Option<Result<(FileId, String), Diagnostic>>;

    /// The id of the program's own file.
    fn main(&self) -> Option<FileId>;

    /// An id for a module of the built-in library, so that a diagnostic can point into it.
    fn built_in(&self, name: &str, text: &str) -> Option<FileId>;
}

/// How a program is read. By default it can use only the built-in modules, and its functions may loop.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// Where other modules come from.
    pub files: Option<&'a dyn Files>,
    /// Whether every function has to end.
    pub total: bool,
}

/// All that is known of a program before its refinements are looked at.
struct Analysis<'a> {
    program: Program<'a>,
    typing: Typing,
    decisions: Decisions,
    endings: Endings,
    /// Warnings and notes.
    remarks: Vec<Diagnostic>,
}

/// [`Settings::check`], with the default settings.
pub fn check(text: &str, options: &Options) -> Outcome {
    Settings::default().check(text, options)
}

/// [`Settings::infer`], with the default settings.
pub fn infer(text: &str, options: &Options) -> Outcome {
    Settings::default().infer(text, options)
}

/// [`Settings::query`], with the default settings.
pub fn query(text: &str, deadline: &Deadline) -> Result<Query, Vec<Diagnostic>> {
    Settings::default().query(text, deadline)
}

/// [`Settings::run`], with the default settings.
pub fn run(text: &str, arguments: &[String], monitor: bool, deadline: &Deadline) -> Outcome {
    Settings::default().run(text, arguments, monitor, deadline)
}

/// The name and the text of each built-in module. A check takes their signatures on trust, so tests prove them.
pub fn library() -> impl Iterator<Item = (&'static str, &'static str)> {
    sources::LIBRARY.into_iter()
}

/// The names of a program, if it parses. Type errors do not keep them from being found.
pub fn index(text: &str) -> Option<Index> {
    let (sources, tokens) = sources::load(text, None).ok()?;
    let (program, _) = parser::parse(&sources, tokens).ok()?;
    Some(index::index(&program, &typing::infer(&program).0, text.len()))
}

impl Settings<'_> {
    /// Proves that a program and the modules beside it keep their signatures, or says where they may not.
    pub fn check(&self, text: &str, options: &Options) -> Outcome {
        self.outcome(text, &options.deadline, |analysis| solve(analysis, false, options).0)
    }

    /// Checks a program, and gives the type of each function and each signature, with its holes filled.
    ///
    /// If the program checks, it also checks with those types pasted in. Where that needs more than Sprite's
    /// predicates can say, a hole stays.
    pub fn infer(&self, text: &str, options: &Options) -> Outcome {
        self.outcome(text, &options.deadline, |analysis| {
            let (Analysis { program, typing, .. }, (mut outcome, outlines)) =
                (analysis, solve(analysis, true, options));
            let mut lets: Vec<&Let> = program.all_lets().filter(|it| outlines.contains_key(&it.binder)).collect();
            lets.sort_by_key(|declaration| {
                declaration.signature.as_ref().map_or(declaration.start, |it| it.span.start as usize)
            });
            let print = |is_hole| -> Vec<_> {
                let printer = Printer { program, typing, is_hole };
                lets.iter().map(|&it| (it, printer.signature(it, &outlines[&it.binder]))).collect()
            };
            let holds = |signatures: &Vec<_>| {
                outcome.verdict() != Verdict::Ok
                    || self.check(&signatures::pasted(program, text, signatures), options).verdict() == Verdict::Ok
            };
            let attempts: [fn(&Condition) -> bool; 2] = [|_| false, |it| !it.exact];
            let signatures = attempts.into_iter().map(print).find(holds).unwrap_or_else(|| print(|it| it.inferred));
            outcome.results.extend(signatures.into_iter().map(|(declaration, ty)| {
                let span = program[declaration.binder].span;
                Finding::Inferred { name: program.text(span).to_owned(), ty, span: Some(span) }
            }));
            outcome
        })
    }

    /// The Horn query that holds exactly when the program checks, or the errors that come before any query.
    pub fn query(&self, text: &str, deadline: &Deadline) -> Result<Query, Vec<Diagnostic>> {
        let mut query = None;
        let outcome = self.outcome(text, deadline, |analysis| match &analysis.endings.errors[..] {
            [] => check::constraints(analysis, false, deadline)
                .constraints
                .into_query()
                .map(|it| query = Some(it))
                .err()
                .unwrap_or_default()
                .into(),
            broken => broken.to_vec().into(),
        });
        query.ok_or(outcome.diagnostics)
    }

    /// Evaluates the program's final expression, or else `main` at `arguments`. Refinements are not proved first.
    ///
    /// With `monitor`, values are held to their signatures as the program runs.
    pub fn run(&self, text: &str, arguments: &[String], monitor: bool, deadline: &Deadline) -> Outcome {
        self.outcome(text, deadline, |it| match eval::run(&it.program, &it.typing, arguments, monitor, deadline) {
            Ok(value) => Outcome { diagnostics: Vec::new(), results: vec![Finding::Output(value)] },
            Err(error) => error.into(),
        })
    }

    /// Runs `then` on the program, if it parses and its unrefined types fit.
    fn outcome(&self, text: &str, deadline: &Deadline, then: impl FnOnce(&Analysis<'_>) -> Outcome) -> Outcome {
        let phase = deadline.phase("reading");
        let (sources, tokens) = match sources::load(text, self.files) {
            Ok(loaded) => loaded,
            Err(error) => return error.into(),
        };
        let parsed = parser::parse(&sources, tokens);
        drop(phase);
        let analysis = parsed.and_then(|(program, warnings)| analyse(program, warnings, self.total, deadline));
        let mut outcome = analysis.map_or_else(Outcome::from, |analysis| then(&analysis));
        outcome.diagnostics = outcome.diagnostics.into_iter().map(|it| sources.locate(it)).collect();
        outcome
    }
}

fn analyse<'a>(
    program: Program<'a>,
    mut remarks: Vec<Diagnostic>,
    total: bool,
    deadline: &Deadline,
) -> Result<Analysis<'a>, Vec<Diagnostic>> {
    let _phase = deadline.phase("typing");
    let (typing, errors) = typing::infer(&program);
    if !errors.is_empty() {
        return Err(errors);
    }
    let decisions = decision::decide(&program, &typing, &mut remarks).map_err(|error| vec![error])?;
    let endings = termination::audit(&program, &typing, total)?;
    remarks.extend(trusted(&program));
    Ok(Analysis { program, typing, decisions, endings, remarks })
}

/// A note of every `external`, if there is one.
fn trusted(program: &Program<'_>) -> Option<Diagnostic> {
    let externals =
        program.lets.iter().filter(|it| matches!(program[it.value].kind, ExprKind::External)).map(|it| it.binder);
    let names: Vec<String> = externals.clone().map(|it| format!("`{}`", program.qualified_name(it))).collect();
    let own =
        externals.map(|it| (it.0 >= program.own().binders).then_some(program[it].span)).find(Option::is_some).flatten();
    (!names.is_empty())
        .then(|| Diagnostic::note("trusted", own, format!("this file takes on trust: {}", names.join(", "))))
}

fn solve(analysis: &Analysis<'_>, outline: bool, options: &Options) -> (Outcome, FxHashMap<BinderId, Outline>) {
    let (Analysis { program, typing, .. }, generated) =
        (analysis, check::constraints(analysis, outline, &options.deadline));
    let mut solved = generated.constraints.solve(options, program.text, &notation());
    eval::replay::confirm(
        (program, typing),
        &mut solved.diagnostics,
        (&solved.examples, &generated.constructors),
        &options.deadline,
    );
    solved.diagnostics.extend(analysis.remarks.iter().chain(&analysis.endings.errors).cloned());
    solved.diagnostics.sort_by_key(Diagnostic::span);
    // A function in a case that is checked on several ways has a type for each, so none is shown.
    let mut counts: FxHashMap<BinderId, usize> = FxHashMap::default();
    generated.outlined.iter().for_each(|&binder| *counts.entry(binder).or_default() += 1);
    (
        solved.diagnostics.into(),
        generated.outlined.into_iter().zip(solved.outlines).filter(|it| counts[&it.0] == 1).collect(),
    )
}

fn notation() -> Notation {
    let mut notation = Notation::default();
    notation.operator = builtin::spelling;
    (notation.empty_set, notation.empty_bag) = ("Set_empty(0)", "Bag_empty(0)");
    notation.invariant_help = INVARIANT_HELP;
    notation
}
