use crate::{Diagnostic, Span};

/// What became of a file. Verdicts are ordered from best to worst, so that of several files is their maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// Everything holds.
    Ok,
    /// Nothing was refuted, but something could not be decided.
    Unknown,
    /// The file parses, and a check fails.
    Rejected,
    /// The file cannot be read or parsed, or is past a limit.
    Malformed,
}

impl Verdict {
    /// The word used in every output format.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Unknown => "unknown",
            Self::Rejected => "rejected",
            Self::Malformed => "malformed",
        }
    }

    /// The exit code of a run whose worst verdict this is.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Ok => 0,
            Self::Rejected => 1,
            Self::Malformed => 2,
            Self::Unknown => 3,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.as_str())
    }
}

/// The answer to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    /// It has a solution.
    Sat,
    /// It has none.
    Unsat,
    /// It was not decided.
    Unknown,
}

impl Answer {
    /// The word used in every output format.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::Unknown => "unknown",
        }
    }
}

/// Something that a checker worked out: one of the `results` of a report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// The type, format or solution inferred for a name.
    Inferred {
        /// The name.
        name: String,
        /// What was inferred, in the language's own syntax.
        ty: String,
        /// Where the name is defined.
        span: Option<Span>,
    },
    /// The answer to a query.
    Answer {
        /// The query's name.
        query: String,
        /// Its answer.
        answer: Answer,
        /// For `sat`, each variable with its value.
        model: Vec<(String, String)>,
        /// Further lines to print under the values, in groups. Each group has its key in JSON.
        details: Vec<(&'static str, Vec<String>)>,
    },
    /// Text to print as it is: a value that was computed, or a problem written for another tool.
    Output(String),
    /// Anything else.
    Record {
        /// What people are shown.
        text: String,
        /// The keys and values of its JSON object.
        fields: Vec<(&'static str, String)>,
    },
}

/// What every checker returns for one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// Errors, warnings and notes, in the order to show them.
    pub diagnostics: Vec<Diagnostic>,
    /// What was inferred, answered or computed.
    pub results: Vec<Finding>,
}

impl Outcome {
    /// The worst verdict of any diagnostic. An unanswered query makes it at least `unknown`.
    pub fn verdict(&self) -> Verdict {
        let unanswered = self.results.iter().any(|r| matches!(r, Finding::Answer { answer: Answer::Unknown, .. }));
        let best = if unanswered { Verdict::Unknown } else { Verdict::Ok };
        self.diagnostics.iter().map(|diagnostic| diagnostic.verdict).fold(best, Verdict::max)
    }
}

impl From<Diagnostic> for Outcome {
    fn from(diagnostic: Diagnostic) -> Self {
        vec![diagnostic].into()
    }
}

impl From<Vec<Diagnostic>> for Outcome {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, results: Vec::new() }
    }
}
