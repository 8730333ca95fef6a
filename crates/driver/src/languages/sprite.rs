//! Sprite.

use typewright_source::{Diagnostic, Outcome};

use super::solving;
use crate::{Checker, Flag, Job, Language};

pub const LANGUAGE: Language = Language {
    comments: &["//", "/*"],
    flags: &[Flag::switch("monitor", "Hold values to their signatures while a Sprite program runs")],
    check: Some(Checker::Each(check)),
    infer: Some(Checker::Each(infer)),
    run: Some(Checker::Each(run)),
    ..Language::new("sprite", &["re"])
};

fn check(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::check(job.text()?, &solving::options(job)))
}

fn infer(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::infer(job.text()?, &solving::options(job)))
}

fn run(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::run(job.text()?, job.arguments(), job.is_set("monitor"), job.deadline()))
}
