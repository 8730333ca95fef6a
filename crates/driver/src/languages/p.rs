//! P.

use typewright_horn::Query;
use typewright_plang::{Call, Files, Options};
use typewright_source::{Diagnostic, FileId, Outcome, Role};

use crate::{Checker, Flag, Job, Language, solving};

pub const LANGUAGE: Language = Language {
    comments: &["//", "/*"],
    flags: &[
        Flag::switch("contracts", "Also prove P's preconditions at calls, postconditions, measures and lemmas"),
        Flag::value("predicate", "NAME", "The predicate of a P program to run, if it is not `main`"),
    ],
    check: Some(Checker::Each(check)),
    infer: Some(Checker::Each(infer)),
    run: Some(Checker::Each(run)),
    emit: &[
        ("horn", Checker::Each(|job| solving::emit(query(job), |query| solving::emit_horn(query)))),
        ("chc", Checker::Each(|job| solving::emit(query(job), |query| Ok(solving::emit_chc(query))))),
        ("smt2", Checker::Each(|job| solving::emit(query(job), |query| Ok(solving::emit_certificate(query, job))))),
    ],
    index: Some(typewright_plang::index),
    definers: &[("module", Role::Module), ("type", Role::Type), ("class", Role::Type), ("formula", Role::Function)],
    ..Language::new("p", &["psrc", "p"])
};

/// A module is in the file of its name, beside the one being checked.
struct Neighbours<'a>(&'a Job<'a>);

impl Files for Neighbours<'_> {
    fn module(&self, name: &str) -> Option<Result<(FileId, String), Diagnostic>> {
        self.0.module(name, &LANGUAGE)
    }

    fn main(&self) -> Option<FileId> {
        self.0.id().ok()
    }
}

fn options(job: &Job) -> Options {
    let mut options = Options::default();
    options.contracts = job.is_set("contracts");
    options.solving = solving::options(job);
    options
}

fn check(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_plang::check(job.text()?, &Neighbours(job), &options(job)))
}

fn infer(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_plang::infer(job.text()?, &Neighbours(job), &options(job)))
}

fn run(job: &Job) -> Result<Outcome, Diagnostic> {
    let predicate = job.value("predicate").map_or("main".into(), |name| name.to_string_lossy());
    let mut call = Call::new(predicate, job.arguments().to_vec());
    call.deadline = job.deadline().clone();
    Ok(typewright_plang::run(job.text()?, &Neighbours(job), &call))
}

fn query(job: &Job) -> Result<Query, Vec<Diagnostic>> {
    typewright_plang::query(job.text().map_err(|error| vec![error])?, &Neighbours(job), &options(job))
}
