//! What the languages that solve Horn constraints share: the solver's options, and the formats of `emit`.

use std::sync::atomic::Ordering;

use typewright_horn::{Backend, Options, Query};
use typewright_source::{Deadline, Diagnostic, Finding, Location, Outcome, code};

use crate::{Job, Solver};

/// The solver's options for one job.
pub fn options(job: &Job) -> Options {
    job.context.certifies.store(job.options().certify, Ordering::Relaxed);
    options_until(job.options(), job.deadline().clone())
}

/// The solver's options for the commands of an SMT-LIB script.
#[cfg(feature = "horn")]
pub(crate) fn script_options(run: &crate::Options, deadline: Deadline) -> Options {
    let mut options = options_until(run, deadline);
    options.solution = run.flags.iter().any(|flag| flag.0 == crate::languages::MODEL_FLAG);
    options
}

fn options_until(run: &crate::Options, deadline: Deadline) -> Options {
    let mut options = Options::default();
    options.deadline = deadline;
    options.solver = match run.solver {
        Solver::Auto => Backend::Auto,
        Solver::Embedded => Backend::Embedded,
        Solver::Z3 => Backend::Z3,
        Solver::Cvc5 => Backend::Cvc5,
    };
    (options.certify, options.qualifiers) = (run.certify, run.qualifiers);
    options
}

fn output(text: String) -> Outcome {
    let mut outcome = Outcome::default();
    outcome.results.push(Finding::Output(text));
    outcome
}

/// What `write` makes of a program's query, or the errors that keep it from having one.
pub fn emit(
    query: Result<Query, Vec<Diagnostic>>,
    write: impl FnOnce(&mut Query) -> Result<Outcome, Diagnostic>,
) -> Result<Outcome, Diagnostic> {
    query.map_or_else(|errors| Ok(errors.into()), |mut query| write(&mut query))
}

/// `emit --to horn`.
pub fn emit_horn(query: &Query) -> Result<Outcome, Diagnostic> {
    let message = "this query has a string with a quote or a control character in it, or is too long, for liquid-fixpoint's syntax";
    query.to_horn().map(output).ok_or_else(|| Diagnostic::unknown(code::UNSUPPORTED, Location::File, message))
}

/// `emit --to chc`.
pub fn emit_chc(query: &mut Query) -> Outcome {
    output(query.to_chc())
}

/// `emit --to smt2`.
pub fn emit_certificate(query: &mut Query, job: &Job) -> Outcome {
    let mut options = options(job);
    (options.certify, options.tags_only) = (true, true);
    let outcome = query.solve(&options);
    if let Some(script) = query.witnessed_certificate(&outcome) {
        return output(script);
    }
    (options.certify, options.solution) = (false, true);
    let outcome = query.solve(&options);
    if outcome.is_cut_short {
        return Diagnostic::timeout(Location::File).into();
    }
    query.stop_unfolding(&outcome.failures);
    let warning = if outcome.failures.is_empty() { "" } else { "; Some goals are not proved, so expect `sat`.\n" };
    output(format!("{warning}{}", query.certificate(&outcome.solution)))
}
