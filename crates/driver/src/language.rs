//! What a language tells the driver about itself.

use std::path::Path;

use typewright_source::{Diagnostic, Index, Outcome, Role};

use crate::Job;

/// What to do with a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Prove it right, or say where it is wrong.
    Check,
    /// Check it, and give what was inferred.
    Infer,
    /// Answer its queries.
    Solve,
    /// Evaluate it on these arguments.
    Run(Vec<String>),
    /// Write its problem in this format.
    Emit(String),
}

impl std::fmt::Display for Action {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Check => f.write_str("check"),
            Self::Infer => f.write_str("infer"),
            Self::Solve => f.write_str("solve"),
            Self::Run(_) => f.write_str("run"),
            Self::Emit(format) => write!(f, "emit --to {format}"),
        }
    }
}

/// The function that does one action for one language.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Checker {
    /// Takes each file by itself. An error stands for an outcome with that one diagnostic.
    Each(fn(&Job) -> Result<Outcome, Diagnostic>),
    /// Takes all the language's files of one run, and returns an outcome for each, in the same order.
    Together(fn(&[Job]) -> Vec<Outcome>),
}

/// A command-line option that belongs to a language. Languages that declare the same name share the option.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Flag {
    /// The name, without its dashes.
    pub name: &'static str,
    /// One line for `--help`.
    pub help: &'static str,
    /// What `--help` calls its value; `None` for a switch.
    pub value_name: Option<&'static str>,
    /// The values allowed; any if this is empty.
    pub choices: &'static [&'static str],
}

impl Flag {
    /// An option with no value; see [`Job::is_set`].
    pub const fn switch(name: &'static str, help: &'static str) -> Self {
        Self { name, help, value_name: None, choices: &[] }
    }

    /// An option with a value, which may be repeated; see [`Job::value`] and [`Job::values`].
    pub const fn value(name: &'static str, value_name: &'static str, help: &'static str) -> Self {
        Self { name, help, value_name: Some(value_name), choices: &[] }
    }

    /// Allows only these values.
    #[must_use]
    pub const fn one_of(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }
}

/// A language, with the actions it offers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Language {
    /// Its name for `--lang` and for fenced examples.
    pub name: &'static str,
    /// Its file extensions, without the dot. They match in any letter case.
    pub extensions: &'static [&'static str],
    /// The marks that open a comment.
    pub comments: &'static [&'static str],
    /// Its own command-line options.
    pub flags: &'static [Flag],
    /// Whether its files are text.
    pub is_text: bool,
    /// The names of a text, if it can resolve them; see [`Language::names`].
    pub index: Option<fn(&str) -> Option<Index>>,
    /// The words that a defined name follows, for finding names by their spelling.
    pub definers: &'static [(&'static str, Role)],
    /// Does [`Action::Check`].
    pub check: Option<Checker>,
    /// Does [`Action::Infer`].
    pub infer: Option<Checker>,
    /// Does [`Action::Solve`].
    pub solve: Option<Checker>,
    /// Does [`Action::Run`].
    pub run: Option<Checker>,
    /// Does [`Action::Emit`], by format.
    pub emit: &'static [(&'static str, Checker)],
    /// Whether a file that is found in a folder has only its extension in common with the language.
    pub(crate) is_foreign: fn(&Path) -> bool,
    /// Whether `solve` takes its files from a folder unasked. Those that `emit` left beside a table must not be.
    pub(crate) is_solved_in_folders: bool,
}

impl Language {
    /// A language that offers nothing yet.
    pub const fn new(name: &'static str, extensions: &'static [&'static str]) -> Self {
        Self {
            name,
            extensions,
            comments: &[],
            flags: &[],
            is_text: true,
            index: None,
            definers: &[],
            check: None,
            infer: None,
            solve: None,
            run: None,
            emit: &[],
            is_foreign: |_| false,
            is_solved_in_folders: true,
        }
    }

    /// The function that does `action`, if the language offers it.
    pub fn checker(&self, action: &Action) -> Option<Checker> {
        match action {
            Action::Check => self.check,
            Action::Infer => self.infer,
            Action::Solve => self.solve,
            Action::Run(_) => self.run,
            Action::Emit(wanted) => self.emit.iter().find(|(format, _)| format == wanted).map(|&(_, checker)| checker),
        }
    }

    /// Whether `path` has one of the language's extensions.
    pub fn claims(&self, path: &Path) -> bool {
        path.extension().is_some_and(|found| self.extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
    }
}
