//! The command line, for any list of languages: `check`, `infer`, every output format, `--watch` and the language server.
//!
//! ```no_run
//! use typewright_cli::Tool;
//! use typewright_driver::{Checker, Language};
//! use typewright_source::{Diagnostic, Outcome, Span};
//!
//! static NOTES: [Language; 1] = {
//!     let mut notes = Language::new("notes", &["txt"]);
//!     notes.check = Some(Checker::Each(|job| match job.text()?.find('\t') {
//!         Some(at) => Err(Diagnostic::syntax(Span::new(at, at + 1), "this is a tab")),
//!         None => Ok(Outcome::default()),
//!     }));
//!     [notes]
//! };
//!
//! fn main() -> std::process::ExitCode {
//!     Tool::new("notes", "1.0.0", &NOTES).main()
//! }
//! ```

mod arguments;
mod baseline;
mod commands;
mod examples;
mod explain;
#[cfg(feature = "horn")]
mod fixpoint;
mod guard;
#[cfg(feature = "cil")]
mod ilverify;
mod json;
mod output;
mod progress;
#[cfg(feature = "core")]
mod repl;
mod run;
mod sarif;
mod stats;
mod watch;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use typewright_driver::{Language, Options};
use typewright_source::{Verdict, printable_line};

use crate::arguments::Call;
use crate::guard::Guard;

#[cfg(feature = "horn")]
pub use fixpoint::fixpoint;
#[cfg(feature = "cil")]
pub use ilverify::ilverify;
pub use typewright_driver::LANGUAGES;

/// A command-line tool. It has the commands and options that its languages offer.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    name: &'static str,
    version: &'static str,
    about: &'static str,
    languages: &'static [Language],
    codes: &'static str,
}

impl Tool {
    /// The tool that is called as `name`.
    pub const fn new(name: &'static str, version: &'static str, languages: &'static [Language]) -> Self {
        Self { name, version, about: "Proves things about programs through their types", languages, codes: "" }
    }

    /// Sets the first line of `--help`.
    #[must_use]
    pub const fn about(self, about: &'static str) -> Self {
        Self { about, ..self }
    }

    /// Gives `explain` more codes: Markdown with a title, and then a section `## CODE` for each.
    #[must_use]
    pub const fn codes(self, codes: &'static str) -> Self {
        Self { codes, ..self }
    }

    /// Does what the process's arguments ask. This takes over its signals, and may end it.
    pub fn main(self) -> ExitCode {
        stats::start_log();
        let verdict = match arguments::parse(self) {
            Call::Run(run) => run::run_files(*run),
            Call::Serve(options) => return serve(options),
            #[cfg(feature = "horn")]
            Call::Converse(options) => run::converse(&options),
            #[cfg(feature = "core")]
            Call::Repl(options) => repl::run(self, options).unwrap_or_else(|error| unwritten(&error, Verdict::Ok)),
            Call::Print(text) => print(&text),
            Call::Explain(code) => match explain::text(self, code.as_deref()) {
                Some(text) => print(text.as_bytes()),
                None => complain(&format!(
                    "there is no code `{}`; `{} explain` lists them",
                    code.unwrap_or_default(),
                    self.name
                )),
            },
        };
        ExitCode::from(verdict.exit_code())
    }
}

fn serve(mut options: Options) -> ExitCode {
    let guard = Guard::start();
    guard.listen();
    options.cancel = Some(guard.cancel.clone());
    let was_orderly = typewright_lsp::serve_standard_streams(&options);
    guard.pass_on();
    ExitCode::from(u8::from(!was_orderly))
}

fn print(text: &[u8]) -> Verdict {
    io::stdout().write_all(text).map_or_else(|error| unwritten(&error, Verdict::Ok), |()| Verdict::Ok)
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
