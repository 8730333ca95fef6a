use std::path::PathBuf;
use std::sync::Arc;

use typewright_source::{Diagnostic, Finding, Location, Outcome, Reading, Severity, SourceFile, Sources, Verdict};

use crate::Options;

/// What became of one input file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The path as the user gave it.
    pub path: PathBuf,
    /// The worst verdict of any diagnostic or result.
    pub verdict: Verdict,
    /// Errors, warnings and notes.
    pub diagnostics: Vec<Diagnostic>,
    /// What was inferred, answered or computed.
    pub results: Vec<Finding>,
    /// The texts that the diagnostics point into.
    pub sources: Sources,
    /// If [`Options::certify`] is set: whether the file is `ok` by a proof that has been checked again.
    pub certified: Option<bool>,
    /// The other files that the checker asked for. Of files that are checked together, the first has them all.
    pub imports: Vec<PathBuf>,
    /// Time and counts by phase, if [`Options::stats`] is set. Here too the first file has those of all.
    pub stats: Option<Vec<Reading>>,
}

impl Report {
    pub(crate) fn new(
        path: PathBuf,
        mut outcome: Outcome,
        text: Option<Arc<SourceFile>>,
        others: Arc<[Arc<SourceFile>]>,
        options: &Options,
    ) -> Self {
        let is_ignored = |code| options.ignored.iter().any(|ignored| ignored.eq_ignore_ascii_case(code));
        outcome.diagnostics.retain(|found| found.verdict != Verdict::Ok || !is_ignored(found.code));
        let warned = outcome.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Warning);
        let least = if warned && options.deny_warnings { Verdict::Rejected } else { Verdict::Ok };
        let verdict = outcome.verdict().max(least);
        let text = text.unwrap_or_else(|| Arc::new(SourceFile::new(path.to_string_lossy(), "")));
        let Outcome { diagnostics, results } = outcome;
        let (sources, stats) = (Sources::new(text, others), options.stats.then(Vec::new));
        Self {
            path,
            verdict,
            diagnostics,
            results,
            sources,
            certified: options.certify.then_some(false),
            imports: Vec::new(),
            stats,
        }
    }

    /// The report of a file whose checker has not come back by its deadline.
    pub fn overdue(path: PathBuf, options: &Options) -> Self {
        Self::refusal(path, Diagnostic::timeout(Location::File), options)
    }

    /// The report of a file that reached no checker.
    pub(crate) fn refusal(path: PathBuf, reason: Diagnostic, options: &Options) -> Self {
        Self::new(path, reason.into(), None, Arc::new([]), options)
    }
}
