//! Runs the tasks of a plan, in parallel where there are several, and keeps a checker's fault to its own files.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use typewright_source::limits::{STACK, on_new_stack};
use typewright_source::{Deadline, Diagnostic, Location, Outcome, code};

use crate::files::Files;
use crate::job::Context;
use crate::plan::Task;
use crate::{Action, Checker, Input, Job, Options, Report};

pub(crate) fn run(
    tasks: Vec<Task>,
    action: &Action,
    options: &Options,
    mut receive: impl FnMut(Report) -> ControlFlow<()>,
) {
    let cancel = options.cancel.clone().unwrap_or_default();
    let run = Run { action, options, cancel: &cancel };
    let processors = || thread::available_parallelism().map_or(1, usize::from);
    let workers = if tasks.len() > 1 { options.jobs.map_or_else(processors, usize::from).min(tasks.len()) } else { 1 };
    let queue = Mutex::new(tasks.into_iter().enumerate());
    let next = || queue.lock().ok()?.next();

    thread::scope(|scope| {
        let (sender, finished) = mpsc::channel();
        let spawn = |_: &usize| {
            let sender = sender.clone();
            let work = move || std::iter::from_fn(next).try_for_each(|(i, task)| sender.send((i, run.perform(task))));
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).is_ok()
        };
        let spawned = if workers > 1 { (0..workers).take_while(spawn).count() } else { 0 };
        drop(sender);
        if spawned == 0 {
            let mut reports = std::iter::from_fn(next).flat_map(|(_, task)| run.perform(task));
            let _ = on_new_stack(|| reports.try_for_each(&mut receive));
        } else if in_order(finished).try_for_each(&mut receive).is_break() {
            cancel.store(true, Ordering::Relaxed);
        }
    });
}

/// Holds back the reports of a task until those of all earlier tasks are out.
fn in_order(finished: mpsc::Receiver<(usize, Vec<Report>)>) -> impl Iterator<Item = Report> {
    let mut early = BTreeMap::new();
    let wait_for = move |wanted: usize| {
        while !early.contains_key(&wanted) {
            early.extend([finished.recv().ok()?]);
        }
        early.remove(&wanted)
    };
    (0..).map_while(wait_for).flatten()
}

#[derive(Clone, Copy)]
struct Run<'run> {
    action: &'run Action,
    options: &'run Options,
    cancel: &'run Arc<AtomicBool>,
}

impl Run<'_> {
    fn perform(self, task: Task) -> Vec<Report> {
        match task {
            Task::Call(checker, inputs) => self.call(checker, inputs),
            Task::Refuse(path, reason) => vec![Report::refusal(path, reason, self.options)],
        }
    }

    fn call(self, checker: Checker, inputs: Vec<Input>) -> Vec<Report> {
        let Self { action, options, cancel } = self;
        let (mut readable, mut refusals) = (Vec::new(), Vec::new());
        for (index, input) in inputs.into_iter().enumerate() {
            let path = input.path.clone();
            match input.read() {
                Ok(bytes) => readable.push((path, bytes)),
                Err(reason) => refusals.push((index, Report::refusal(path, reason, options))),
            }
        }

        // The clock starts after reading, since standard input may be slow to come.
        let time = options.timeout.map(|each| each.saturating_mul(readable.len() as u32));
        let deadline = time.map_or_else(Deadline::default, Deadline::after).or_when(cancel.clone());
        let context = Context { action, options, deadline, files: Files::default() };
        let jobs: Vec<Job> = readable.into_iter().map(|(path, bytes)| Job::new(path, bytes, &context)).collect();
        let outcomes = if jobs.is_empty() { Vec::new() } else { outcomes(checker, &jobs) };

        let others = context.files.all();
        let report =
            |(job, outcome): (&Job, _)| Report::new(job.path().into(), outcome, job.decoded(), others.clone(), options);
        let mut reports: Vec<Report> = jobs.iter().zip(outcomes).map(report).collect();
        for (index, refusal) in refusals {
            reports.insert(index, refusal);
        }
        reports
    }
}

/// Exactly one outcome for each job, whatever the checker does.
fn outcomes(checker: Checker, jobs: &[Job]) -> Vec<Outcome> {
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
