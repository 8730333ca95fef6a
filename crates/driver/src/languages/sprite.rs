//! Sprite.

use typewright_source::{Diagnostic, Outcome};

use super::solving;
use crate::{Checker, Job, Language};

pub const LANGUAGE: Language =
    Language { comments: &["//", "/*"], check: Some(Checker::Each(check)), ..Language::new("sprite", &["re"]) };

fn check(job: &Job) -> Result<Outcome, Diagnostic> {
    Ok(typewright_sprite::check(job.text()?, &solving::options(job)))
}
