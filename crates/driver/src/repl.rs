//! The base language, an entry at a time.

use std::path::Path;

use typewright_core::{Report as Shown, Session};
use typewright_source::limits::on_new_stack;
use typewright_source::{Finding, Outcome};

use crate::files::Files;
use crate::job::Context;
use crate::languages::core;
use crate::{Action, Input, Job, Options, Report};

/// A session of the base language, which keeps its definitions from one entry to the next.
pub struct Repl {
    options: Options,
    /// Started by the first entry, which also reports an option that is wrong.
    session: Option<Session>,
    files: Files,
}

impl Repl {
    /// A session with no definitions. The time-out of `options` holds for each entry.
    pub fn new(options: Options) -> Self {
        Self { options, session: None, files: Files::default() }
    }

    /// Whether more lines could complete `text`, as when a bracket is open.
    pub fn is_incomplete(text: &str) -> bool {
        typewright_core::is_incomplete(text)
    }

    /// Checks the definitions in `text`, and gives the normal form of each expression.
    pub fn evaluate(&mut self, text: &str) -> Report {
        self.enter(Input::memory("<input>", text), Shown::Values)
    }

    /// Gives the type of each definition and expression in `text`. An expression is named by its own text.
    pub fn types(&mut self, text: &str) -> Report {
        let mut report = self.enter(Input::memory("<input>", text), Shown::Types);
        for result in &mut report.results {
            if let Finding::Inferred { name, span: Some(span), .. } = result
                && name == "$"
            {
                *name = report.sources.file(None).text()[span.range()].to_owned();
            }
        }
        report
    }

    /// As [`evaluate`](Self::evaluate), for a file.
    pub fn load(&mut self, path: &Path) -> Report {
        self.enter(Input::path(path), Shown::Values)
    }

    fn enter(&mut self, input: Input, shown: Shown) -> Report {
        let (path, options) = (input.path.clone(), &self.options);
        let bytes = match input.read() {
            Ok(bytes) => bytes,
            Err(reason) => return Report::refusal(path, reason, options),
        };
        let deadline = options.deadline(1);
        let context = Context {
            action: &Action::Check,
            options,
            deadline,
            files: std::mem::take(&mut self.files),
            certifies: false.into(),
        };
        let job = Job::new(path.clone(), bytes, &context);
        let outcome = on_new_stack(|| core::continue_session(&mut self.session, &job, shown));
        let report =
            Report::new(path, outcome.unwrap_or_else(Outcome::from), job.decoded(), context.files.all(), options);
        drop(job);
        self.files = context.files;
        self.files.take_imports();
        self.files.expire();
        report
    }
}
