//! Type analysis for the predicate programming language P, with its subtypes and contracts proved.
//!
//! ```
//! use typewright_plang::{NoFiles, Options, check};
//!
//! let outcome = check("before(nat n : nat m) { m = n - 1 }", &NoFiles, &Options::default());
//! assert_eq!(outcome.diagnostics[0].message, "this value may not fit `nat`");
//! assert_eq!(outcome.diagnostics[0].counterexample, [("n".to_owned(), "0".to_owned())]);
//! ```

mod check;
mod files;
mod index;
mod logic;
mod run;
mod syntax;

use typewright_refine::Query;
use typewright_source::{Deadline, Diagnostic, Finding, Index, Location, Outcome, Span, Verdict, code};

use syntax::ast::{Expr, ExprKind, Program};

use crate::files::Sources;
pub use crate::files::{Files, NoFiles};
pub use crate::run::Call;

/// What to prove, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether to prove also preconditions at calls, postconditions, measures and lemmas.
    pub contracts: bool,
    /// The solver's options.
    pub solving: typewright_refine::Options,
}

/// Checks a program, and the files that it imports.
pub fn check(text: &str, files: &dyn Files, options: &Options) -> Outcome {
    infer(text, files, options).diagnostics.into()
}

/// Checks a program, and gives the type behind each `var` and the concept of each type parameter that has one.
pub fn infer(text: &str, files: &dyn Files, options: &Options) -> Outcome {
    let reading = options.solving.deadline.phase("reading");
    let sources = Sources::load(text, files);
    drop(reading);
    if !sources.errors.is_empty() {
        return sources.located(sources.errors.clone()).into();
    }
    let (program, solving) = (&sources.program, &options.solving);
    let mut analysis = check::analyse(program, options.contracts, &solving.deadline);
    let constraints = logic::constraints(&analysis.terms, &analysis.script, &solving.deadline);
    let mut diagnostics = analysis.errors;
    diagnostics.extend(constraints.solve(solving, &program.text, &logic::notation()).diagnostics);
    // One place is blamed once, for the worst that is known of it.
    diagnostics.sort_by_key(|it| (it.span(), std::cmp::Reverse(it.verdict)));
    diagnostics.dedup_by(|later, first| {
        later.span() == first.span() && (later.message == first.message || later.verdict == Verdict::Unknown)
    });
    let place = |finding: &Finding| if let Finding::Inferred { span, .. } = finding { *span } else { None };
    analysis.findings.retain(|finding| place(finding).is_some_and(|span| (span.end as usize) <= text.len()));
    analysis.findings.sort_by_key(place);
    Outcome { diagnostics: sources.located(diagnostics), results: analysis.findings }
}

/// Runs a predicate, whether or not the program checks. Each result is one line of output.
///
/// ```
/// use typewright_plang::{Call, NoFiles, run};
///
/// let outcome = run("before(nat n : nat m) { m = n - 1 }", &NoFiles, &Call::new("before", vec!["0".into()]));
/// assert_eq!(outcome.diagnostics[0].message, "this value is -1, which does not fit `nat`");
/// ```
pub fn run(text: &str, files: &dyn Files, call: &Call) -> Outcome {
    let mut sources = Sources::load(text, files);
    if !sources.errors.is_empty() {
        return sources.located(sources.errors.clone()).into();
    }
    let found = if sources.program.text.contains("var") {
        check::analyse(&sources.program, false, &call.deadline).findings
    } else {
        Vec::new()
    };
    let parse = |text: &String| {
        syntax::parse_expression(&mut sources.program, text).map_err(|error| {
            Diagnostic::malformed(code::USAGE, Location::File, format!("in `{text:.60}`: {}", error.message))
        })
    };
    match [&call.predicate].into_iter().chain(&call.arguments).map(parse).collect::<Result<Vec<_>, _>>() {
        Ok(words) => {
            let restored: Vec<_> = found.iter().filter_map(|it| conversion(&mut sources.program, it)).collect();
            let outcome = run::run(&sources.program, &words[0], &words[1..], &restored, call);
            Outcome { diagnostics: sources.located(outcome.diagnostics), results: outcome.results }
        }
        Err(error) => vec![error].into(),
    }
}

/// The type of a `var`, if a value changes on its way into it: a number becomes a real, or a struct loses fields.
/// One that needs a declared name is left out, as that may mean something else where the variable is declared.
fn conversion(program: &mut Program, finding: &Finding) -> Option<(Span, Expr)> {
    let Finding::Inferred { ty, span: Some(place), .. } = finding else { return None };
    let converts = ty.split(|it: char| !it.is_alphanumeric()).any(|word| ["real", "struct"].contains(&word));
    let written = syntax::parse_expression(program, Some(ty).filter(|_| converts)?).ok()?;
    is_closed(&written).then_some((*place, written))
}

fn is_closed(ty: &Expr) -> bool {
    use ExprKind::*;
    match &ty.kind {
        Number(..) | BoolType | CharType | StringType | Integer(_) => true,
        Range(low, high) => is_closed(low) && is_closed(high),
        Container(_, parts) => parts.iter().all(is_closed),
        Struct(fields) => fields.iter().all(|field| is_closed(&field.ty)),
        _ => false,
    }
}

/// The names of one file, if it parses.
pub fn index(text: &str) -> Option<Index> {
    let sources = Some(Sources::load(text, &NoFiles)).filter(|sources| sources.errors.is_empty())?;
    Some(index::index(&sources.program, check::analyse(&sources.program, false, &Deadline::default()).uses))
}

/// The Horn query that holds exactly when the program checks, or the errors that come before any query.
pub fn query(text: &str, files: &dyn Files, options: &Options) -> Result<Query, Vec<Diagnostic>> {
    let sources = Sources::load(text, files);
    if !sources.errors.is_empty() {
        return Err(sources.located(sources.errors.clone()));
    }
    let analysis = check::analyse(&sources.program, options.contracts, &options.solving.deadline);
    let constraints = logic::constraints(&analysis.terms, &analysis.script, &options.solving.deadline);
    if analysis.errors.is_empty() { constraints.into_query() } else { Err(analysis.errors) }
        .map_err(|errors| sources.located(errors))
}
