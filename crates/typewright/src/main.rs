//! The `typewright` command.

mod arguments;
mod json;
mod output;

use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;

use typewright_source::Verdict;

use crate::arguments::Call;
use crate::output::Printer;

fn main() -> ExitCode {
    let Call { action, inputs, several_files, options, format } = arguments::parse();
    let mut printer = Printer::new(format, &action, several_files);
    let mut worst = Verdict::Ok;
    let mut written = Ok(());
    typewright_driver::run(&action, inputs, &options, |report| {
        worst = worst.max(report.verdict);
        written = printer.report(&report);
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let verdict = match written.and_then(|()| printer.summary()) {
        Ok(()) => worst,
        // The reader has gone, perhaps with files still unchecked, so the run cannot claim that all is well.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => worst.max(Verdict::Unknown),
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: cannot write the output: {error}");
            Verdict::Malformed
        }
    };
    ExitCode::from(verdict.exit_code())
}
