//! Does one task, and keeps a checker's fault to its own files.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use typewright_source::{Deadline, Diagnostic, Location, Meter, Outcome, Verdict, code};

use crate::files::Files;
use crate::job::Context;
use crate::plan::Task;
use crate::{Action, Checker, Job, Options, Report};

/// A report for each file of the task. `started` hears of the deadline before the checker is called.
pub(crate) fn perform(task: Task, action: &Action, options: &Options, started: impl FnOnce(&Deadline)) -> Vec<Report> {
    let (checker, inputs) = match task {
        Task::Call(checker, inputs) => (checker, inputs),
        Task::Refuse(path, reason) => return vec![Report::refusal(path, reason, options)],
    };
    let (mut readable, mut refusals) = (Vec::new(), Vec::new());
    for (index, input) in inputs.into_iter().enumerate() {
        let path = input.path.clone();
        match input.read() {
            Ok(bytes) => readable.push((path, bytes)),
            Err(reason) => refusals.push((index, Report::refusal(path, reason, options))),
        }
    }

    // The clock starts after reading, since standard input may be slow to come.
    let (deadline, meter) = (options.deadline(readable.len()), options.stats.then(Arc::<Meter>::default));
    let deadline = meter.iter().cloned().fold(deadline, Deadline::with_meter);
    started(&deadline);
    let context = Context { action, options, deadline, files: Files::default(), certifies: false.into() };
    let jobs: Vec<Job> = readable.into_iter().map(|(path, bytes)| Job::new(path, bytes, &context)).collect();
    let mut outcomes = if jobs.is_empty() { Vec::new() } else { outcomes(checker, &jobs) };
    let must_certify = options.certify && matches!(action, Action::Check | Action::Infer | Action::Solve);
    if must_certify && !context.certifies.load(Ordering::Relaxed) {
        for outcome in outcomes.iter_mut().filter(|outcome| outcome.verdict() == Verdict::Ok) {
            let message = "the answer could not be certified: it does not come from Horn constraints";
            outcome.diagnostics.push(Diagnostic::unknown(code::UNCERTIFIED, Location::File, message));
        }
    }

    let others = context.files.all();
    let report =
        |(job, outcome): (&Job, _)| Report::new(job.path().into(), outcome, job.decoded(), others.clone(), options);
    let mut reports: Vec<Report> = jobs.iter().zip(outcomes).map(report).collect();
    if must_certify {
        reports.iter_mut().for_each(|report| report.certified = Some(report.verdict == Verdict::Ok));
    }
    if let Some(first) = reports.first_mut() {
        (first.imports, first.stats) = (context.files.take_imports(), meter.map(|meter| meter.readings()));
    }
    for (index, refusal) in refusals {
        reports.insert(index, refusal);
    }
    reports
}

/// Exactly one outcome for each job, whatever the checker does.
fn outcomes(checker: Checker, jobs: &[Job]) -> Vec<Outcome> {
    let _file = tracing::info_span!("file", path = ?jobs[0].path()).entered();
    let _phase = jobs[0].deadline().phase("other");
    let called = catch_unwind(AssertUnwindSafe(|| match checker {
        Checker::Each(check) => jobs.iter().map(|job| check(job).unwrap_or_else(Outcome::from)).collect(),
        Checker::Together(check) => check(jobs),
    }));
    let fault = match called {
        Ok(outcomes) if outcomes.len() == jobs.len() => return outcomes,
        Ok(outcomes) => format!("it gave {} outcomes for {} files", outcomes.len(), jobs.len()),
        Err(panic) => panic_message(&*panic).to_owned(),
    };
    let diagnostic = Diagnostic::unknown(code::INTERNAL, Location::File, format!("the checker failed: {fault}"))
        .with_note("this is a bug in Typewright, and says nothing about the file");
    vec![diagnostic.into(); jobs.len()]
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = || panic.downcast_ref::<String>().map(String::as_str);
    panic.downcast_ref::<&str>().copied().or_else(formatted).unwrap_or("it panicked")
}
