//! Horn constraints, in liquid-fixpoint's formats and in SMT-LIB.

use typewright_horn::{Format, Problem, Query, Session, Settings};
use typewright_source::{Diagnostic, Finding, Location, Outcome, Role, code};

use crate::{Checker, Flag, Job, Language, solving};

pub const MODEL_FLAG: &str = "model";

pub const HORN: Language = Language {
    comments: &[";", "//"],
    flags: &[Flag::switch(
        MODEL_FLAG,
        "Have `solve` print each SMT-LIB model, or the derivation that refutes Horn clauses",
    )],
    solve: Some(Checker::Each(solve)),
    is_solved_in_folders: false,
    ..language::<false>("horn", &["smt2"])
};
pub const FQ: Language = Language { comments: &["//", "/*"], ..language::<true>("fq", &["fq"]) };

const fn language<const IS_FQ: bool>(name: &'static str, extensions: &'static [&'static str]) -> Language {
    Language {
        check: Some(Checker::Each(|job| report::<IS_FQ>(job, false))),
        infer: Some(Checker::Each(|job| report::<IS_FQ>(job, true))),
        emit: &[
            ("horn", Checker::Each(|job| solving::emit_horn(&settled::<IS_FQ>(job)?))),
            ("chc", Checker::Each(|job| Ok(solving::emit_chc(&mut settled::<IS_FQ>(job)?)))),
            ("smt2", Checker::Each(|job| Ok(solving::emit_certificate(&mut read::<IS_FQ>(job)?.query, job)))),
        ],
        index: Some(|text| typewright_horn::index(text, format(IS_FQ))),
        definers: &[
            ("var", Role::Function),
            ("declare-fun", Role::Function),
            ("define", Role::Function),
            ("define-fun", Role::Function),
            ("define_fun", Role::Function),
            ("qualif", Role::Function),
            ("constant", Role::Variable),
            ("datatype", Role::Type),
            ("data", Role::Type),
        ],
        ..Language::new(name, extensions)
    }
}

fn format(is_fq: bool) -> Format {
    if is_fq { Format::Fq } else { Format::Horn }
}

fn read<const IS_FQ: bool>(job: &Job) -> Result<Problem, Diagnostic> {
    let _phase = job.deadline().phase("reading");
    typewright_horn::read(job.text()?, format(IS_FQ), &mut Settings::default())
}

fn settled<const IS_FQ: bool>(job: &Job) -> Result<Query, Diagnostic> {
    let mut query = read::<IS_FQ>(job)?.query;
    query.settle_existentials(&solving::options(job));
    Ok(query)
}

fn report<const IS_FQ: bool>(job: &Job, with_solution: bool) -> Result<Outcome, Diagnostic> {
    let mut options = solving::options(job);
    options.solution = with_solution;
    Ok(read::<IS_FQ>(job)?.check(&options))
}

fn solve(job: &Job) -> Result<Outcome, Diagnostic> {
    let (mut options, mut session, mut outcome) = (solving::options(job), Session::default(), Outcome::default());
    options.solution = job.is_set(MODEL_FLAG);
    session.feed(job.text()?);
    while let Some(reply) = session.step(&options) {
        let answer = |answer| Finding::Answer { query: String::new(), answer, model: Vec::new(), details: Vec::new() };
        outcome.results.extend(reply.answer.map(answer).into_iter().chain(reply.text.map(Finding::Output)));
        outcome.diagnostics.extend(reply.diagnostic);
    }
    if !outcome.results.iter().any(|result| matches!(result, Finding::Answer { .. })) {
        let note = Diagnostic::note(code::USAGE, Location::File, "there is no `check-sat`");
        outcome.diagnostics.push(note.with_help("`solve` takes SMT-LIB, and `check` also liquid-fixpoint's syntax"));
    }
    Ok(outcome)
}
