//! The analysis of one version of a document, in stages: the quick ones are handed over before the slow ones start.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use crossbeam_channel::Sender;
use typewright_driver::{Action, Input, Language, Options, Report, reports};
use typewright_source::limits::STACK;
use typewright_source::{Finding, Index};

pub enum Stage {
    Names(Index),
    Checked(Box<Report>),
    /// What was inferred, with the names as they are known by then.
    Inferred(Vec<Finding>, Index),
}

/// A stage of the analysis of this number.
pub type Progress = (u64, Stage);

pub struct Analysis {
    pub number: u64,
    cancel: Arc<AtomicBool>,
}

pub struct Work {
    pub number: u64,
    pub path: PathBuf,
    pub text: Arc<str>,
    pub language: &'static Language,
    pub options: Options,
    pub progress: Sender<Progress>,
}

pub fn is_cancelled(options: &Options) -> bool {
    options.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed))
}

impl Analysis {
    pub fn start(mut work: Work) -> std::io::Result<(Self, JoinHandle<()>)> {
        let analysis = Self { number: work.number, cancel: Arc::default() };
        (work.options.cancel, work.options.language) = (Some(analysis.cancel.clone()), Some(work.language));
        work.options.watchdog = true;
        let thread = thread::Builder::new().stack_size(STACK).spawn(move || work.run().unwrap_or_default())?;
        Ok((analysis, thread))
    }
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.cancel.store(true, Ordering::Relaxed);
    }
}

impl Work {
    /// Stops early, with `None`, once the analysis is stale.
    fn run(&self) -> Option<()> {
        // The mark says that this text is UTF-8, whatever the encoding of the saved files that it imports.
        let marked = || Input::memory(&self.path, ["\u{feff}", &self.text].concat());
        let report = |action| reports(&action, vec![marked()], &self.options).pop();
        let names = self.names(&[]);
        self.hand_over(Stage::Names(names.clone()))?;
        self.hand_over(Stage::Checked(report(Action::Check)?.into()))?;
        let action = [Action::Infer, Action::Solve].into_iter().find(|action| self.language.checker(action).is_some());
        let results = action.and_then(report).map(|report| report.results).unwrap_or_default();
        let names = if self.language.index.is_some() { names } else { self.names(&results) };
        self.hand_over(Stage::Inferred(results, names))
    }

    /// A fault here must not cost the document its diagnostics.
    fn names(&self, results: &[Finding]) -> Index {
        catch_unwind(AssertUnwindSafe(|| self.language.names(&self.text, results))).unwrap_or_default()
    }

    fn hand_over(&self, stage: Stage) -> Option<()> {
        if is_cancelled(&self.options) { None } else { self.progress.send((self.number, stage)).ok() }
    }
}
