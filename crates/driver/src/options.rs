use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use typewright_horn::Qualifiers;
use typewright_source::{Deadline, Encoding, narrow};

use crate::{LANGUAGES, Language};

/// Which SMT solver decides queries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The embedded one, and for what it cannot decide, Z3 or cvc5 if one is on `PATH`.
    #[default]
    Auto,
    /// The embedded one alone.
    Embedded,
    /// Z3, as a child process.
    Z3,
    /// cvc5, as a child process.
    Cvc5,
}

/// How to run. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The name of the tool, as editors and logs show it.
    pub tool_name: &'static str,
    /// Its version.
    pub tool_version: &'static str,
    /// The languages to choose from.
    pub languages: &'static [Language],
    /// The language of every file that is named, whatever its extension. In a folder, only its files are taken.
    pub language: Option<&'static Language>,
    /// The encoding of text that has no byte-order mark; by default it is guessed.
    pub encoding: Option<Encoding>,
    /// Whether a warning rejects its file.
    pub deny_warnings: bool,
    /// How many files to work on at once; by default, one for each processor.
    pub jobs: Option<NonZeroUsize>,
    /// The time allowed for each file.
    pub timeout: Option<Duration>,
    /// Whether checkers always run on threads of their own, so that one which overruns its deadline by
    /// [`GRACE`](crate::GRACE) can be left behind. They do in any case where several files are worked on at once.
    pub watchdog: bool,
    /// What every budget of steps is multiplied by.
    pub effort: NonZeroU32,
    /// Whether to fill in [`Report::stats`](crate::Report::stats).
    pub stats: bool,
    /// Whether answers to Horn constraints are checked again, by `typewright-certify`.
    pub certify: bool,
    /// Which SMT solver to use.
    pub solver: Solver,
    /// Where invariants come from.
    pub qualifiers: Qualifiers,
    /// The name and value of each [`Flag`](crate::Flag) given. A switch has an empty value.
    pub flags: Vec<(String, OsString)>,
    /// The codes of the warnings and notes to leave out, in any letter case.
    pub ignored: Vec<String>,
    /// Takes what a program prints while it runs. If there is none, the text is a result in the report.
    pub terminal: Option<fn(&str)>,
    /// Another thread may set this to make the remaining checks give up.
    pub cancel: Option<Arc<AtomicBool>>,
    #[cfg(any(feature = "cil", feature = "subty"))]
    pub(crate) finder: crate::dotnet::Finder,
}

impl Options {
    /// The deadline of a check of this many files that starts now.
    pub(crate) fn deadline(&self, files: usize) -> Deadline {
        let time = self.timeout.map(|each| each.saturating_mul(narrow(files)));
        let deadline = time.map_or_else(Deadline::default, Deadline::after);
        deadline.with_effort(self.effort).or_when(self.cancel.clone().unwrap_or_default())
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tool_name: "typewright",
            tool_version: env!("CARGO_PKG_VERSION"),
            languages: LANGUAGES,
            language: None,
            encoding: None,
            deny_warnings: false,
            jobs: None,
            timeout: Some(Duration::from_secs(30)),
            watchdog: false,
            effort: NonZeroU32::MIN,
            stats: false,
            certify: false,
            solver: Solver::default(),
            qualifiers: Qualifiers::default(),
            flags: Vec::new(),
            ignored: Vec::new(),
            terminal: None,
            cancel: None,
            #[cfg(any(feature = "cil", feature = "subty"))]
            finder: crate::dotnet::Finder::default(),
        }
    }
}
