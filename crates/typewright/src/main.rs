//! The `typewright` command.

mod arguments;
mod commands;
mod explain;
mod json;
mod output;
mod progress;
mod repl;
mod sarif;
mod signals;
mod watch;

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;

use typewright_driver::Action;
use typewright_driver::Options;
use typewright_source::{Verdict, printable, printable_line};

use crate::arguments::{Call, Run};
use crate::output::{Format, Printer};
use crate::progress::Progress;
use crate::signals::Interruption;

fn main() -> ExitCode {
    let verdict = match arguments::parse() {
        Call::Run(run) => run_files(run),
        Call::Serve(options) => return serve(options),
        Call::Repl(options) => repl::run(options).unwrap_or_else(|error| unwritten(&error, Verdict::Ok)),
        Call::Print(text) => print(&text),
        Call::Explain(code) => explain::text(code.as_deref()).map_or_else(
            || complain(&format!("there is no code `{}`; `typewright explain` lists them", code.unwrap_or_default())),
            |text| print(text.as_bytes()),
        ),
    };
    ExitCode::from(verdict.exit_code())
}

fn serve(mut options: Options) -> ExitCode {
    let interruption = Interruption::default();
    interruption.listen();
    options.cancel = Some(interruption.cancel.clone());
    let was_orderly = typewright_lsp::serve_standard_streams(&options);
    interruption.pass_on();
    ExitCode::from(u8::from(!was_orderly))
}

fn print(text: &[u8]) -> Verdict {
    io::stdout().write_all(text).map_or_else(|error| unwritten(&error, Verdict::Ok), |()| Verdict::Ok)
}

/// Prints the text of a program that is running, and ends the run if that fails.
fn show(text: &str) {
    let mut out = io::stdout().lock();
    if let Err(error) = out.write_all(printable(text).as_bytes()).and_then(|()| out.flush()) {
        std::process::exit(unwritten(&error, Verdict::Ok).exit_code().into());
    }
}

fn complain(message: &str) -> Verdict {
    let _ = writeln!(io::stderr(), "error: {}", printable_line(message));
    Verdict::Malformed
}

/// The verdict of a run whose output failed, when the worst so far was `worst`.
fn unwritten(error: &io::Error, worst: Verdict) -> Verdict {
    match error.kind() {
        // The reader has gone, perhaps with files still unchecked, so the run cannot claim that all is well.
        ErrorKind::BrokenPipe => worst.max(Verdict::Unknown),
        _ => complain(&format!("cannot write the output: {error}")),
    }
}

fn run_files(mut run: Run) -> Verdict {
    let interruption = Interruption::default();
    // A read from the keyboard would not notice that it is cancelled.
    let runs_a_program = matches!(run.action, Action::Run(_));
    if !((run.reads_stdin || runs_a_program) && io::stdin().is_terminal()) {
        interruption.listen();
    }
    run.options.cancel = Some(interruption.cancel.clone());
    if runs_a_program && matches!(run.format, Format::Human | Format::Short) {
        run.options.terminal = Some(show);
    }
    let mut verdict = Verdict::Ok;
    let mut once = || {
        let (worst, written) = run_once(&run, &interruption);
        verdict = written.as_ref().map_or_else(|error| unwritten(error, worst), |()| worst);
        written.is_ok()
    };
    if run.watches {
        watch::repeat(&run, &interruption, once);
    } else {
        once();
    }
    interruption.pass_on();
    verdict
}

fn run_once(run: &Run, interruption: &Interruption) -> (Verdict, io::Result<()>) {
    let mut printer = Printer::new(run.format, &run.action, run.several_files);
    let (mut worst, mut written) = (Verdict::Ok, if run.watches { printer.clear() } else { Ok(()) });
    let counted =
        (!run.reads_stdin && run.options.terminal.is_none() && io::stderr().is_terminal()).then(|| run.clone());
    let progress = counted
        .map(|run| Progress::start(move || typewright_driver::files(&run.action, run.inputs, &run.options).len()));
    typewright_driver::run(&run.action, run.inputs.clone(), &run.options, |report| {
        if interruption.has_come() {
            return ControlFlow::Break(());
        }
        worst = worst.max(report.verdict);
        let mut print = || printer.report(&report);
        written = if let Some(progress) = &progress { progress.step(print) } else { print() };
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    drop(progress);
    if interruption.has_come() { (Verdict::Unknown, written) } else { (worst, written.and_then(|()| printer.finish())) }
}
