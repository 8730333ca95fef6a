//! The dependently typed base language: a Lisp syntax, holes, implicit arguments and a library over the kernel.
//!
//! ```
//! use typewright_core::{NoFiles, Options, Report, Session};
//! use typewright_source::Finding;
//!
//! let program = "(import \"std\") (transport (λ {X Type} X) (ua #2 #2 not-equiv) 0#2)";
//! let outcome = Session::new(Options::default()).load(program, None, Report::Values, &mut NoFiles);
//! assert!(matches!(&outcome.results[..], [Finding::Output(value)] if value == "1#2"));
//! ```

mod binders;
mod context;
mod data;
mod declare;
mod elaborate;
mod hints;
mod holes;
mod imports;
mod index;
mod library;
mod primitives;
mod print;
mod quote;
mod show;
mod syntax;

pub use imports::{Loader, NoFiles};
pub use index::index;
pub use library::MODULES;

use hints::{Hints, Name};
use holes::Store;
use imports::{Module, is_cut_short};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use typewright_kernel::{DEFAULT_FUEL, Kernel, Level, Machine};
use typewright_source::{Deadline, Diagnostic, FileId, Outcome, Verdict, code};

/// The code of a failure that only follows from one that has been reported.
const FOLLOWS: &str = "follows";

/// How to check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether to ignore universe levels, which makes the logic inconsistent.
    pub type_in_type: bool,
    /// The steps of computation that each declaration may take.
    pub fuel: u64,
    /// When to give up.
    pub deadline: Deadline,
    /// Whether the kernel checks each normal form that is printed, and each step of transport on the way to it. `$` is
    /// then that normal form.
    pub rechecks: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { type_in_type: false, fuel: DEFAULT_FUEL, deadline: Deadline::default(), rechecks: false }
    }
}

/// What the results of a file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// There are none.
    Nothing,
    /// The type of each definition and expression.
    Types,
    /// The normal form of each expression.
    Values,
}

/// The definitions so far.
pub struct Session {
    options: Options,
    kernel: Kernel,
    /// The elaborator's own evaluator.
    machine: Machine,
    store: Rc<Store>,
    /// Whether long conversions are left to the kernel, and whether one has been.
    is_hasty: bool,
    has_skipped: bool,
    hints: Hints,
    /// `None` for a name whose definition was not accepted.
    globals: FxHashMap<Name, Option<u32>>,
    names: Vec<Name>,
    /// For each constructor, the last `adt` to have it.
    constructors: FxHashMap<Name, u32>,
    levels: Vec<(Name, Level)>,
    externs: Vec<String>,
    imported: Vec<Module>,
    /// The files that are being loaded, each with how it was named.
    loading: Vec<(FileId, String)>,
}

/// Whether more text could complete this, as when a bracket is still open.
pub fn is_incomplete(text: &str) -> bool {
    syntax::parse(text).is_err_and(|error| error.message == typewright_source::sexpr::UNCLOSED)
}

impl Session {
    /// A session with no definitions.
    pub fn new(options: Options) -> Session {
        let store = Rc::new(Store::default());
        Session {
            kernel: Kernel::new(options.type_in_type),
            machine: Kernel::evaluator(store.clone()),
            is_hasty: true,
            has_skipped: false,
            hints: Hints::default(),
            globals: FxHashMap::default(),
            names: Vec::new(),
            constructors: FxHashMap::default(),
            levels: Vec::new(),
            externs: Vec::new(),
            imported: Vec::new(),
            loading: Vec::new(),
            options,
            store,
        }
    }

    /// The options, which can be changed between loads. Only `type_in_type` is fixed.
    pub fn options(&mut self) -> &mut Options {
        &mut self.options
    }

    /// Checks a text and keeps its definitions. `file` is its own id, if it has one.
    pub fn load(&mut self, text: &str, file: Option<FileId>, report: Report, loader: &mut dyn Loader) -> Outcome {
        let mut outcome = Outcome::default();
        self.loading = Vec::from_iter(file.map(|file| (file, "this file".to_owned())));
        self.load_forms(text, file, Some(report), loader, &mut outcome);
        outcome
    }

    /// `report` is `None` for an import.
    fn load_forms(
        &mut self,
        text: &str,
        file: Option<FileId>,
        report: Option<Report>,
        loader: &mut dyn Loader,
        outcome: &mut Outcome,
    ) {
        let locate = |error: Diagnostic| match file.filter(|_| report.is_none()) {
            Some(file) => error.in_file(file),
            None => error,
        };
        let reading = self.options.deadline.phase("reading");
        let forms = syntax::parse(text).unwrap_or_else(|error| {
            outcome.diagnostics.push(locate(error));
            Vec::new()
        });
        drop(reading);
        for form in &forms {
            let (defined, is_import) = (self.names.len(), matches!(form.form(), Some(("import", _))));
            let done = match is_import {
                true => self.import(form, file, loader, outcome),
                false => self.declare(file, form, report.unwrap_or(Report::Nothing), &mut outcome.results),
            };
            match done {
                Ok(()) if is_import && (outcome.verdict() == Verdict::Malformed || is_cut_short(outcome)) => return,
                Ok(()) if is_import || report.is_none() || self.names.len() == defined => {}
                Ok(()) => outcome
                    .diagnostics
                    .extend(self.axioms_of_last().map(|note| Diagnostic::note("extern", form.span, note))),
                Err(error) if error.code == FOLLOWS && outcome.verdict() != Verdict::Ok => {}
                Err(error) if error.code == FOLLOWS => {
                    outcome.diagnostics.push(Diagnostic::rejected(
                        code::NAME,
                        error.location.clone(),
                        "this definition was not accepted",
                    ));
                }
                Err(error) => {
                    outcome.diagnostics.push(locate(error));
                    if is_import || self.options.deadline.expired() {
                        return;
                    }
                }
            }
        }
    }
}
