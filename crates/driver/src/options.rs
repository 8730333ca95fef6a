use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use typewright_horn::Qualifiers;
use typewright_source::Encoding;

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
}

impl Default for Options {
    fn default() -> Self {
        Self {
            languages: LANGUAGES,
            language: None,
            encoding: None,
            deny_warnings: false,
            jobs: None,
            timeout: Some(Duration::from_secs(30)),
            solver: Solver::default(),
            qualifiers: Qualifiers::default(),
            flags: Vec::new(),
            ignored: Vec::new(),
            terminal: None,
            cancel: None,
        }
    }
}
