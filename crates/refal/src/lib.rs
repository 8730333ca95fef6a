//! Finds failing calls in Refal-5 and Refal-5λ programs, infers what their functions accept and return, and runs them.
//!
//! ```
//! use std::sync::Arc;
//! use typewright_refal::{Options, Program, Source};
//! use typewright_source::{FileId, SourceFile};
//!
//! let text = "$ENTRY Twice { e.X = <Pair e.X (e.X)> }  Pair { (e.X) s.Y = }";
//! let source = Source { id: FileId(0), file: Arc::new(SourceFile::new("twice.ref", text)), is_single_byte: false };
//! let mut program = Program::default();
//! let unit = program.add_module(source, &mut |_| None);
//! let outcomes = program.check(&Options::default());
//! assert_eq!(outcomes[unit].diagnostics[0].code, "always-fails");
//! ```

mod analysis;
mod budget;
mod index;
mod machine;
mod program;
mod report;
mod search;
mod spec;
mod syntax;
#[cfg(test)]
mod tests;
mod types;

use rustc_hash::FxHashSet;
use typewright_source::{Deadline, Diagnostic, Finding, Location, Outcome, Verdict, code};

use analysis::Analysis;
pub use index::index;
pub use machine::Host;
use machine::{Halt, Machine, Outside};
use program::Body;
pub use program::{Program, Source};
use types::Printer;

/// How to print what functions accept and return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// As rigid formats, with at most one `e` at each level of brackets.
    Rigid,
    /// With unions, repetition and named recursive types.
    Full,
}

/// How to check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether, and how, to give each function's types as results. Their text is a `.type` file.
    pub infer: Option<Notation>,
    /// When to give up.
    pub deadline: Deadline,
}

impl Program {
    /// Links the files, and returns what is wrong with each by itself, in the order in which they were added.
    fn linked(&mut self) -> Vec<Outcome> {
        self.link();
        let outcomes: Vec<Outcome> =
            self.units.iter_mut().map(|module| std::mem::take(&mut module.errors).into()).collect();
        // What a broken file seems to say is no ground for blaming it further, or others.
        for function in self.functions.iter_mut().filter(|function| {
            outcomes.get(function.unit).is_some_and(|outcome| outcome.verdict() == Verdict::Malformed)
        }) {
            function.body = Body::Unknown;
        }
        outcomes
    }

    /// The outcome of each file, in the order in which they were added.
    pub fn check(mut self, options: &Options) -> Vec<Outcome> {
        let (mut outcomes, deadline) = (self.linked(), &options.deadline);
        let with_entries: FxHashSet<usize> =
            self.functions.iter().filter(|function| function.is_entry).map(|function| function.unit).collect();
        for (unit, outcome) in outcomes.iter_mut().enumerate().filter(|(unit, _)| !with_entries.contains(unit)) {
            if self.units[unit].file.is_some() && outcome.verdict() != Verdict::Malformed {
                outcome.diagnostics.push(Diagnostic::warning(
                    "entry",
                    Location::File,
                    "the file has no `$ENTRY`, so nothing can call it",
                ));
            }
        }
        let phase = deadline.phase("typing");
        let mut analysis = Analysis::of(&self, deadline);
        deadline.count("functions", self.functions.len() as u64);
        deadline.count("steps", analysis.types.steps);
        let preparation = search::Preparation::of(&analysis);
        let mut found: report::Found = std::mem::take(&mut analysis.mismatches)
            .iter()
            .map(|mismatch| report::always_fails(&mut analysis, mismatch, deadline))
            .collect();
        report::check_specs(&mut analysis, deadline, &mut found);
        report::check_reachability(&self, deadline, &mut found);
        drop(phase);
        let phase = deadline.phase("searching");
        found.extend(
            search::search(&mut analysis, &preparation, deadline)
                .iter()
                .map(|evidence| report::may_fail(&self, evidence)),
        );
        drop(phase);
        found.into_iter().for_each(|(unit, diagnostic)| outcomes[unit].diagnostics.push(diagnostic));
        for (unit, outcome) in outcomes.iter_mut().enumerate() {
            outcome.diagnostics.sort_by_key(|diagnostic| (diagnostic.file != self.units[unit].file, diagnostic.span()));
            outcome.diagnostics.extend(deadline.expired().then(|| Diagnostic::timeout(Location::File)));
            outcome
                .results
                .extend(options.infer.into_iter().flat_map(|notation| self.inferred(&mut analysis, unit, notation)));
        }
        outcomes
    }

    fn inferred(&self, analysis: &mut Analysis, unit: usize, notation: Notation) -> Vec<Finding> {
        let (mut printer, mut results) = (Printer::new(self, &mut analysis.types), Vec::new());
        for (function, facts) in self.functions.iter().zip(&analysis.facts) {
            if function.unit == unit && self.is_own(function) && matches!(function.body, Body::Sentences(_)) {
                let [accepts, returns] = [&facts.accepts, &facts.returns].map(|hedge| {
                    if notation == Notation::Rigid { printer.format(hedge) } else { printer.hedge(hedge) }
                });
                let (name, ty) =
                    (self.tables.text(function.name).to_string(), format!("{accepts} = {returns}").trim().to_owned());
                let end = if returns.is_empty() { " ;" } else { ";" };
                results.push(Finding::Record {
                    text: format!("{name} {ty}{end}"),
                    fields: vec![("name", name), ("type", ty)],
                });
                let definition = |(name, ty)| Finding::Record {
                    text: format!("  {name} ::= {ty};"),
                    fields: vec![("name", name), ("type", ty)],
                };
                results.extend(printer.definitions().into_iter().map(definition));
            }
        }
        results
    }

    /// Runs the first module that has an entry `Go` or `GO`. What it prints is that file's result.
    pub fn run(mut self, host: &mut dyn Host, deadline: &Deadline) -> Vec<Outcome> {
        let mut outcomes = self.linked();
        if outcomes.is_empty() || outcomes.iter().any(|outcome| outcome.verdict() != Verdict::Ok) {
            return outcomes;
        }
        let Some((unit, start)) = (0..self.units.len()).find_map(|unit| Some((unit, self.start_of(unit)?))) else {
            outcomes[0].diagnostics.push(Diagnostic::malformed(
                code::USAGE,
                Location::File,
                "there is no `$ENTRY Go` to run",
            ));
            return outcomes;
        };
        let _phase = deadline.phase("running");
        let mut machine = Machine::new(&self, Outside::real(host), deadline, i64::MAX);
        let ending = machine.call(start, Default::default()).err().and_then(|halt| match *halt {
            Halt::Exit(0) => None,
            Halt::Exit(status) => {
                Some(Diagnostic::rejected("exit", Location::File, format!("the program exits with the code {status}")))
            }
            Halt::Failure(failure) => Some(self.failed(&failure)),
            Halt::Spent if deadline.expired() => Some(Diagnostic::timeout(Location::File)),
            Halt::Spent => Some(Diagnostic::unknown(
                code::LIMIT,
                Location::File,
                "the program's calls, expressions or output have grown past their limits",
            )),
            Halt::Unavailable(node, function) => Some(self.at(
                Diagnostic::unknown,
                code::UNSUPPORTED,
                node,
                function.map_or("native code cannot be run".into(), |function| {
                    format!("`{}` cannot be run here", self.name_of(function))
                }),
            )),
        });
        outcomes[unit].diagnostics.extend(ending);
        if let Outside::Real(world) = &machine.outside
            && !world.output.is_empty()
        {
            outcomes[unit].results.push(Finding::Output(String::from_utf8_lossy(&world.output).into()));
        }
        outcomes
    }
}
