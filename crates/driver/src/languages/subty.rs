//! Class tables with subtyping queries.

use typewright_nominal::{Format, Options, Query, Table, World};
use typewright_source::{Diagnostic, Finding, Location, Outcome, Role, code};

use crate::dotnet::references;
use crate::{Checker, Flag, Job, Language};

pub const LANGUAGE: Language = Language {
    comments: &["//", "/*"],
    flags: &[
        references::FLAG,
        Flag::value("world", "WORLD", "Whether a witness may declare new classes [default: closed]")
            .one_of(&["closed", "open"]),
        Flag::value("query", "NAME", "Take only the subtyping query of this name; may be repeated"),
        Flag::switch("derivations", "Show why each subtyping holds under a witness"),
    ],
    check: Some(Checker::Each(|job| with_queries(job, |_, _| Ok(Outcome::default())))),
    solve: Some(Checker::Each(solve)),
    emit: &[
        ("smt2", Checker::Each(|job| emit(job, Format::SmtLib))),
        ("tptp", Checker::Each(|job| emit(job, Format::Tptp))),
        ("prolog", Checker::Each(|job| emit(job, Format::Prolog))),
        ("ocanren", Checker::Each(|job| emit(job, Format::Ocanren))),
        ("prover9", Checker::Each(|job| emit(job, Format::Prover9))),
    ],
    index: Some(typewright_nominal::index),
    definers: &[
        ("class", Role::Type),
        ("interface", Role::Type),
        ("struct", Role::Type),
        ("enum", Role::Type),
        ("delegate", Role::Type),
        ("query", Role::Function),
    ],
    ..Language::new("subty", &["subty"])
};

/// Reads the file over its references, and if it is valid hands `then` the queries that were asked for.
fn with_queries(
    job: &Job,
    then: impl FnOnce(&mut Table, &[Query]) -> Result<Outcome, Diagnostic>,
) -> Result<Outcome, Diagnostic> {
    let reading = job.deadline().phase("reading");
    let (text, mut table) = (job.text()?, Table::new());
    if job.is_set(references::FLAG.name) {
        table = Table::over(references::assemblies(job, None)?).map_err(|fault| {
            Diagnostic::unknown("reference", Location::File, fault.to_string())
                .with_help("name the core library with `--reference PATH`")
        })?;
    }
    let mut queries = match table.declare(text) {
        Ok(queries) => queries,
        Err(errors) => return Ok(errors.into()),
    };
    if let Some(name) = job.values("query").find(|name| !queries.iter().any(|query| **name == *query.name)) {
        return Err(Diagnostic::malformed(
            code::USAGE,
            Location::File,
            format!("there is no query `{}`", name.display()),
        ));
    }
    queries.retain(|query| !job.is_set("query") || job.values("query").any(|name| *name == *query.name));
    drop(reading);
    then(&mut table, &queries)
}

fn solve(job: &Job) -> Result<Outcome, Diagnostic> {
    let mut options = Options::default();
    options.deadline = job.deadline().clone();
    options.world = if job.value("world").is_some_and(|world| world == "open") { World::Open } else { World::Closed };
    with_queries(job, |table, queries| match queries {
        [] => Ok(Diagnostic::note(code::USAGE, Location::File, "the table is valid, and there is no query").into()),
        _ => Ok(typewright_nominal::answer_all(table, queries, &options, job.is_set("derivations"))),
    })
}

fn emit(job: &Job, format: Format) -> Result<Outcome, Diagnostic> {
    let usage = |message| Diagnostic::malformed(code::USAGE, Location::File, message);
    if job.value("world").is_some_and(|world| world == "open") {
        return Err(usage("Horn clauses describe a closed world only"));
    }
    with_queries(job, |table, queries| {
        let first = queries.first().ok_or_else(|| usage("there is no query to write"))?;
        let choice = Diagnostic::note(code::USAGE, first.span, "only this query is written")
            .with_help("pick another with `--query NAME`");
        let results = vec![Finding::Output(typewright_nominal::emit(table, first, format)?)];
        Ok(Outcome { diagnostics: Vec::from_iter((queries.len() > 1).then_some(choice)), results })
    })
}
