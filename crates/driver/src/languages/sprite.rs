//! Sprite.

use typewright_horn::Query;
use typewright_source::{Diagnostic, Outcome, Role};

use crate::{Checker, Flag, Job, Language, solving};

pub const LANGUAGE: Language = Language {
    comments: &["//", "/*"],
    flags: &[Flag::switch("monitor", "Hold values to their signatures while a Sprite program runs")],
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

fn check(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::check(job.text()?, &solving::options(job)))
}

fn infer(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::infer(job.text()?, &solving::options(job)))
}

fn query(job: &Job) -> Result<Query, Vec<Diagnostic>> {
    typewright_sprite::query(job.text().map_err(|error| vec![error])?, job.deadline())
}

fn run(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::run(job.text()?, job.arguments(), job.is_set("monitor"), job.deadline()))
}
