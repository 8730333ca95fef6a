//! Gives each file to the checker for its language, and returns one [`Report`] a file.
//!
//! ```
//! use typewright_driver::{Action, Input, Options, reports};
//! use typewright_source::Verdict;
//!
//! let input = Input::memory("broken.re", "let x = ;");
//! let reports = reports(&Action::Check, vec![input], &Options::default());
//! assert_eq!(reports[0].verdict, Verdict::Malformed);
//! ```

mod call;
#[cfg(feature = "horn")]
mod dialogue;
#[cfg(any(feature = "cil", feature = "subty"))]
pub mod dotnet;
mod files;
mod index;
mod input;
mod job;
mod language;
mod languages;
mod options;
mod plan;
#[cfg(feature = "core")]
mod repl;
mod report;
mod schedule;
pub mod solving;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::path::PathBuf;

#[cfg(feature = "horn")]
pub use dialogue::converse;
pub use input::Input;
pub use job::Job;
pub use language::{Action, Checker, Flag, Language};
pub use languages::LANGUAGES;
pub use options::{Options, Solver};
#[cfg(feature = "core")]
pub use repl::Repl;
pub use report::Report;
pub use schedule::GRACE;
pub use typewright_horn::Qualifiers;

/// Does `action` to every input, and hands each report to `receive` as soon as those before it are done.
///
/// The order does not depend on the number of threads. If `receive` breaks, the work under way is cancelled.
pub fn run(action: &Action, inputs: Vec<Input>, options: &Options, receive: impl FnMut(Report) -> ControlFlow<()>) {
    schedule::run(plan::plan(action, inputs, options), action, options, receive);
}

/// The files that [`run`] would report on. None of them is read.
pub fn files(action: &Action, inputs: Vec<Input>, options: &Options) -> Vec<PathBuf> {
    plan::plan(action, inputs, options).iter().flat_map(plan::Task::paths).collect()
}

/// Does `action` to every input, and returns all the reports.
pub fn reports(action: &Action, inputs: Vec<Input>, options: &Options) -> Vec<Report> {
    let mut reports = Vec::new();
    run(action, inputs, options, |report| {
        reports.push(report);
        ControlFlow::Continue(())
    });
    reports
}
