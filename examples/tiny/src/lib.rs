//! Tiny: an imperative language with refinement types. `docs/framework.md` is a walk through it.

mod rules;
mod syntax;
mod views;

use typewright_driver::{Checker, Job, Language, solving};
use typewright_refine::{Notation, Outline, OutlinePart, generate};
use typewright_source::{Diagnostic, Finding, Outcome, Role};

pub static LANGUAGES: [Language; 1] = {
    let mut tiny = Language::new("tiny", &["tiny"]);
    tiny.check = Some(Checker::Each(|job| check(job, false)));
    tiny.infer = Some(Checker::Each(|job| check(job, true)));
    tiny.comments = &[";"];
    tiny.definers = &[("input", Role::Variable), ("var", Role::Variable)];
    [tiny]
};

fn check(job: &Job, infers: bool) -> Result<Outcome, Diagnostic> {
    let (text, options) = (job.text()?, solving::options(job));
    let (declarations, body) = syntax::parse(text)?;
    let ((), constraints) = generate(job.deadline(), |cx| rules::program(cx, &declarations, &body, infers));
    let solved = constraints.solve(&options, text, &Notation::default());
    let results = declarations.iter().zip(&solved.outlines).map(|(declaration, outline)| Finding::Inferred {
        name: declaration.name.text.to_owned(),
        ty: show(outline).unwrap_or("int".into()),
        span: Some(declaration.name.span),
    });
    Ok(Outcome { results: results.collect(), diagnostics: solved.diagnostics })
}

/// `None` if the type has no refinement.
fn show(outline: &Outline) -> Option<String> {
    let OutlinePart::Base { conditions, .. } = outline.parts.first()? else { return None };
    let refinement = conditions.first()?;
    Some(format!("int {} where {}", refinement.operands.first()?, refinement.formula.as_ref()?))
}
