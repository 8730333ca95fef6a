//! Sprite.

use typewright_horn::Query;
use typewright_source::{Diagnostic, FileId, Outcome, Role};
use typewright_sprite::{Files, Settings};

use crate::{Checker, Flag, Job, Language, solving};

pub const LANGUAGE: Language = Language {
    comments: &["//", "/*"],
    flags: &[
        Flag::switch("monitor", "Hold values to their signatures while a Sprite program runs"),
        Flag::switch("total", "Demand that every function of a Sprite program end"),
    ],
    check: Some(Checker::Each(check)),
    infer: Some(Checker::Each(infer)),
    run: Some(Checker::Each(run)),
    emit: &[
        ("horn", Checker::Each(|job| solving::emit(query(job), |query| solving::emit_horn(query)))),
        ("chc", Checker::Each(|job| solving::emit(query(job), |query| Ok(solving::emit_chc(query))))),
        ("smt2", Checker::Each(|job| solving::emit(query(job), |query| Ok(solving::emit_certificate(query, job))))),
    ],
    index: Some(typewright_sprite::index),
    definers: &[("let", Role::Variable), ("rec", Role::Function), ("type", Role::Type), ("measure", Role::Function)],
    ..Language::new("sprite", &["re"])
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

    fn built_in(&self, name: &str, text: &str) -> Option<FileId> {
        self.0.add_text(&format!("<library>/{name}.re"), text).ok().map(|it| it.0)
    }
}

impl Neighbours<'_> {
    fn settings(&self) -> Settings<'_> {
        let mut settings = Settings::default();
        settings.files = Some(self);
        settings.total = self.0.is_set("total");
        settings
    }
}

fn check(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(Neighbours(job).settings().check(job.text()?, &solving::options(job)))
}

fn infer(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(Neighbours(job).settings().infer(job.text()?, &solving::options(job)))
}

fn query(job: &Job) -> Result<Query, Vec<Diagnostic>> {
    Neighbours(job).settings().query(job.text().map_err(|error| vec![error])?, job.deadline())
}

fn run(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(Neighbours(job).settings().run(job.text()?, job.arguments(), job.is_set("monitor"), job.deadline()))
}
