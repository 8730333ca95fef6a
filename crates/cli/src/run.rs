//! The commands that work on files.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use typewright_driver::{Action, Report};
use typewright_source::{Verdict, printable};

use crate::arguments::Run;
use crate::guard::Guard;
use crate::output::Format;
use crate::progress::Progress;
use crate::{unwritten, watch};

/// Prints the text of a program that is running, and ends the run if that fails.
fn show(text: &str) {
    let mut out = io::stdout().lock();
    if let Err(error) = out.write_all(printable(text).as_bytes()).and_then(|()| out.flush()) {
        std::process::exit(unwritten(&error, Verdict::Ok).exit_code().into());
    }
}

/// Answers an SMT-LIB script on standard input, a command at a time.
#[cfg(feature = "horn")]
pub fn converse(options: &typewright_driver::Options) -> Verdict {
    let say = |reply: &str| io::stdout().write_all(printable(&format!("{reply}\n")).as_bytes());
    typewright_driver::converse(io::stdin().lock(), options, say).unwrap_or_else(|error| unwritten(&error, Verdict::Ok))
}

pub fn run_files(mut run: Run) -> Verdict {
    let guard = Guard::start();
    // A read from the keyboard would not notice that it is cancelled.
    let runs_a_program = matches!(run.action, Action::Run(_));
    if !((run.reads_stdin || runs_a_program) && io::stdin().is_terminal()) {
        guard.listen();
    }
    run.options.cancel = Some(guard.cancel.clone());
    if runs_a_program && matches!(run.format, Format::Human | Format::Short) {
        run.options.terminal = Some(show);
    }
    // A checker allocates faster on the main thread, so a lone file is checked there, and the guard keeps its time.
    match (&run.lone_file, run.options.timeout) {
        (Some(path), Some(time)) => {
            let (run, report) = (run.clone(), Report::overdue(path.clone(), &run.options));
            guard.set_alarm(time, move || {
                let mut printer = run.printer();
                let written = printer.report(&report).and_then(|()| printer.finish());
                written.map_or_else(|error| unwritten(&error, report.verdict), |()| report.verdict).exit_code()
            });
        }
        _ => run.options.watchdog = true,
    }
    let mut verdict = Verdict::Ok;
    let mut once = |imports: &mut Vec<PathBuf>| {
        let (worst, written) = run_once(&run, &guard, imports);
        verdict = written.as_ref().map_or_else(|error| unwritten(error, worst), |()| worst);
        written.is_ok()
    };
    if run.watches {
        watch::repeat(&run, &guard, once);
    } else {
        once(&mut Vec::new());
    }
    guard.pass_on();
    verdict
}

fn run_once(run: &Run, guard: &Guard, imports: &mut Vec<PathBuf>) -> (Verdict, io::Result<()>) {
    let mut printer = run.printer();
    let (mut worst, mut written) = (Verdict::Ok, if run.watches { printer.clear() } else { Ok(()) });
    let counted =
        (!run.reads_stdin && run.options.terminal.is_none() && io::stderr().is_terminal()).then(|| run.clone());
    let progress = counted
        .map(|run| Progress::start(move || typewright_driver::files(&run.action, run.inputs, &run.options).len()));
    typewright_driver::run(&run.action, run.inputs.clone(), &run.options, |mut report| {
        guard.clear_alarm();
        imports.append(&mut report.imports);
        if guard.is_interrupted() {
            return ControlFlow::Break(());
        }
        if let Some(baseline) = &run.baseline {
            printer.hidden += baseline.hide(&mut report, run.options.deny_warnings);
        }
        worst = worst.max(report.verdict);
        let mut print = || printer.report(&report);
        written = if let Some(progress) = &progress { progress.step(print) } else { print() };
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    drop(progress);
    if guard.is_interrupted() { (Verdict::Unknown, written) } else { (worst, written.and_then(|()| printer.finish())) }
}
