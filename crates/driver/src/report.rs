use std::path::PathBuf;
use std::sync::Arc;

use typewright_source::{Diagnostic, Finding, Outcome, Severity, SourceFile, Sources, Verdict};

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
        Self { path, verdict, diagnostics, results, sources: Sources::new(text, others) }
    }

    /// The report of a file that reached no checker.
    pub(crate) fn refusal(path: PathBuf, reason: Diagnostic, options: &Options) -> Self {
        Self::new(path, reason.into(), None, Arc::new([]), options)
    }
}
