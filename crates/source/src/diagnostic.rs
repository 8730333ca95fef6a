use std::ops::{Deref, DerefMut};

use crate::{FileId, Span, Verdict};

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The file is not `ok`.
    Error,
    /// Suspicious; rejects the file only under `--deny-warnings`.
    Warning,
    /// Information that never changes the verdict.
    Note,
}

impl Severity {
    /// The word used in every output format.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

/// Where a diagnostic points.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Location {
    /// The file as a whole.
    File,
    /// A stretch of text.
    Text(Span),
    /// An instruction of an assembly.
    Method {
        /// `Namespace.Type::Name`.
        method: String,
        /// The offset in the method's body.
        offset: u32,
    },
    /// A type of an assembly, by its full name.
    Type(String),
}

impl From<Span> for Location {
    fn from(span: Span) -> Self {
        Self::Text(span)
    }
}

impl From<Option<Span>> for Location {
    fn from(span: Option<Span>) -> Self {
        span.map_or(Self::File, Self::Text)
    }
}

/// A second place that helps to explain a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Label {
    /// The file, if it is not the one that the diagnostic points into.
    pub file: Option<FileId>,
    /// The text to underline.
    pub span: Span,
    /// What to write beside it.
    pub message: String,
}

/// One thing that a checker has to say. The constructor decides what it makes of the file's verdict.
///
/// It is one pointer wide, so it is cheap as the error of a `Result`; it dereferences to its [`Details`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic(Box<Details>);

/// The contents of a [`Diagnostic`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Details {
    /// How serious it is.
    pub severity: Severity,
    /// The best verdict that a file with this diagnostic can get.
    pub verdict: Verdict,
    /// A short word; see [`code`].
    pub code: &'static str,
    /// One line that names the cause.
    pub message: String,
    /// The file it points into, if that is not the file being checked.
    pub file: Option<FileId>,
    /// Where it points.
    pub location: Location,
    /// What to write beside the underlined location.
    pub caption: Option<String>,
    /// Other places concerned.
    pub labels: Vec<Label>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What would fix it.
    pub help: Vec<String>,
    /// Names with the values that break the claim, in the order to show them.
    pub counterexample: Vec<(String, String)>,
}

impl Diagnostic {
    fn new(severity: Severity, verdict: Verdict, code: &'static str, location: Location, message: String) -> Self {
        Self(Box::new(Details {
            severity,
            verdict,
            code,
            message,
            file: None,
            location,
            caption: None,
            labels: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            counterexample: Vec::new(),
        }))
    }

    /// The file cannot be read or parsed, or is past a limit.
    pub fn malformed(code: &'static str, at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, Verdict::Malformed, code, at.into(), message.into())
    }

    /// The file parses, and a check fails.
    pub fn rejected(code: &'static str, at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, Verdict::Rejected, code, at.into(), message.into())
    }

    /// Something could be neither proved nor refuted.
    pub fn unknown(code: &'static str, at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, Verdict::Unknown, code, at.into(), message.into())
    }

    /// Something is suspicious, but the file can still be `ok`.
    pub fn warning(code: &'static str, at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, Verdict::Ok, code, at.into(), message.into())
    }

    /// Information that never changes the verdict.
    pub fn note(code: &'static str, at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, Verdict::Ok, code, at.into(), message.into())
    }

    /// A `syntax` error, which makes the file malformed.
    pub fn syntax(at: impl Into<Location>, message: impl Into<String>) -> Self {
        Self::malformed(code::SYNTAX, at, message)
    }

    /// The `syntax` error of a parser that wants something else than the token `found`, which is empty at the end.
    pub fn expected(at: Span, wanted: &str, found: &str) -> Self {
        match found {
            "" => Self::syntax(at, format!("expected {wanted}, but the file ends")),
            _ => Self::syntax(at, format!("expected {wanted}, found `{found:.40}`")),
        }
    }

    /// The deadline passed, which leaves the file unknown.
    pub fn timeout(at: impl Into<Location>) -> Self {
        Self::unknown(code::TIMEOUT, at, "the time ran out before this was decided")
            .with_help("allow more time with `--timeout SECONDS`")
    }

    /// Points into `file` and not into the file being checked.
    #[must_use]
    pub fn in_file(mut self, file: FileId) -> Self {
        self.file = Some(file);
        self
    }

    /// Writes `caption` beside the underlined location.
    #[must_use]
    pub fn with_caption(mut self, caption: impl Into<String>) -> Self {
        self.caption = Some(caption.into());
        self
    }

    /// Underlines a second place in the same file.
    #[must_use]
    pub fn with_label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { file: None, span, message: message.into() });
        self
    }

    /// Underlines a place in another file.
    #[must_use]
    pub fn with_label_in(mut self, file: FileId, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { file: Some(file), span, message: message.into() });
        self
    }

    /// Adds a further fact.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Says what would fix it.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    /// Adds names with the values that break the claim.
    #[must_use]
    pub fn with_counterexample(
        mut self,
        values: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> Self {
        self.counterexample.extend(values.into_iter().map(|(name, value)| (name.into(), value.into())));
        self
    }

    /// The message with its caption, counterexample, notes and help, one a line, for where no source is drawn.
    pub fn in_full(&self) -> String {
        let values = crate::render::counterexample(self).map(|values| format!("counterexample: {values}"));
        let (notes, help) =
            (self.notes.iter().map(|it| format!("note: {it}")), self.help.iter().map(|it| format!("help: {it}")));
        let lines =
            [self.message.clone()].into_iter().chain(self.caption.clone()).chain(values).chain(notes).chain(help);
        lines.collect::<Vec<_>>().join("\n")
    }

    /// The text it points at, if it points at text.
    pub fn span(&self) -> Option<Span> {
        match self.location {
            Location::Text(span) => Some(span),
            _ => None,
        }
    }
}

impl Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Diagnostic {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}[{}]: {}", self.severity.as_str(), self.code, self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// The codes that several checkers share. A checker may use other short words as well.
pub mod code {
    /// The text does not parse.
    pub const SYNTAX: &str = "syntax";
    /// The bytes are not text.
    pub const ENCODING: &str = "encoding";
    /// The input is too large or too deeply nested.
    pub const LIMIT: &str = "limit";
    /// A name is unbound or bound twice.
    pub const NAME: &str = "name";
    /// Types or sorts do not fit.
    pub const TYPE: &str = "type";
    /// A refinement is not proved.
    pub const REFINEMENT: &str = "refinement";
    /// A recursion is not shown to end.
    pub const TERMINATION: &str = "termination";
    /// The deadline passed.
    pub const TIMEOUT: &str = "timeout";
    /// The solver could not decide a query.
    pub const UNDECIDED: &str = "undecided";
    /// A proof was to be checked again, and could not be.
    pub const UNCERTIFIED: &str = "uncertified";
    /// The input uses a construct that the checker does not handle.
    pub const UNSUPPORTED: &str = "unsupported";
    /// A file cannot be read.
    pub const IO: &str = "io";
    /// The call is wrong.
    pub const USAGE: &str = "usage";
    /// A fault in Typewright itself.
    pub const INTERNAL: &str = "internal";
}
