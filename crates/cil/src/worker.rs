//! The work on one type or one method, from its row to what is said about it.

use std::cell::LazyCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use typewright_metadata::raw::{MethodDefRow, TableId, Token};
use typewright_metadata::{Assemblies, Assembly, Fault};
use typewright_source::{Diagnostic, Finding, Location};

use crate::graph::Graph;
use crate::model::{Model, SUBJECT};
use crate::problem::{Code, Grade, Problem, Reason, Stop};
use crate::verify::Verifier;
use crate::{Options, Verified, Wanted, listing, loader, typed};

/// What has been found, in the order of the rows.
#[derive(Debug, Default)]
pub(crate) struct Harvest {
    pub diagnostics: Vec<Diagnostic>,
    /// The type or method that each diagnostic is about.
    pub owners: Vec<Option<Token>>,
    pub results: Vec<Finding>,
    pub verified: Option<Verified>,
    /// The types and methods that could not be verified, by name, each with the reason; `None` if time ran out.
    pub unknown: Vec<(Option<Fault>, String)>,
}

pub(crate) struct Worker<'a> {
    pub model: Model<'a>,
    graph: Graph,
    options: &'a Options,
    wanted: Wanted,
    pub harvest: Harvest,
}

/// The full name of a method's type, and the method's own.
pub(crate) fn method_name(assembly: &Assembly, row: u32) -> (String, &str) {
    let owner = assembly.owner(TableId::MethodDef, row);
    let name = assembly.method(row).ok().and_then(|method| assembly.string(method.name).ok());
    (owner.map(|owner| assembly.full_name(owner)).unwrap_or_default(), name.unwrap_or("?"))
}

pub(crate) fn qualified(assembly: &Assembly, row: u32) -> String {
    let (owner, name) = method_name(assembly, row);
    format!("{owner}::{name}")
}

fn diagnostic(problem: &Problem, location: Location) -> Diagnostic {
    let grade = if problem.grade == Grade::Invalid { "invalid" } else { "unverifiable" };
    Diagnostic::rejected(problem.code.name(), location, format!("{grade}: {}", problem.message))
}

impl<'a> Worker<'a> {
    pub fn new(assemblies: &'a Arc<Assemblies>, options: &'a Options, wanted: Wanted) -> Result<Worker<'a>, Fault> {
        Ok(Worker {
            model: Model::new(assemblies)?,
            graph: Graph::default(),
            options,
            wanted,
            harvest: Harvest::default(),
        })
    }

    fn add(&mut self, problem: &Problem, location: Location) {
        self.harvest.diagnostics.extend(self.options.shows(problem).then(|| diagnostic(problem, location)));
    }

    /// Records why the work on something stopped. A fault that the table still holds is the true cause.
    fn stopped(&mut self, stop: Stop, name: String, location: impl FnOnce(String) -> Location) {
        let stop = self.model.check_table().err().unwrap_or(stop);
        match self.model.judge(*stop) {
            Reason::Problem(problem) => self.add(&problem, location(name)),
            Reason::Unknown(fault) => self.harvest.unknown.push((Some(fault), name)),
            Reason::Timeout => self.harvest.unknown.push((None, name)),
        }
    }

    pub fn check_type(&mut self, row: u32) {
        let (subject, mut problems) = (self.model.subject, Vec::new());
        let checked = match self.options.deadline.expired() {
            true => Err(Box::new(Reason::Timeout)),
            false => loader::check(&mut self.model, row, &mut problems),
        };
        problems.iter().for_each(|problem| self.add(problem, Location::Type(subject.full_name(row))));
        if let Err(stop) = checked {
            self.stopped(stop, subject.full_name(row), Location::Type);
        }
        self.attribute_to(Some(Token::new(TableId::TypeDef, row)));
    }

    pub fn check_method(&mut self, row: u32) {
        if let Err(stop) =
            if self.options.deadline.expired() { Err(Box::new(Reason::Timeout)) } else { self.verify(row) }
        {
            self.stopped(stop, qualified(self.model.subject, row), |method| Location::Method { method, offset: 0 });
        }
        self.attribute_to(Some(Token::new(TableId::MethodDef, row)));
    }

    pub fn check_structure(&mut self) {
        if let Err(fault) = self.model.subject.check_structure() {
            self.add(&Problem::invalid(Code::BadMetadata, fault.to_string()), Location::File);
        }
        self.attribute_to(None);
    }

    /// Says what the latest diagnostics are about.
    fn attribute_to(&mut self, owner: Option<Token>) {
        self.harvest.owners.resize(self.harvest.diagnostics.len(), owner);
    }

    fn verify(&mut self, row: u32) -> Result<(), Stop> {
        let subject = self.model.subject;
        let raw: MethodDefRow = subject.method(row)?;
        let Some(body) = subject.body(&raw)? else {
            if self.wanted == Wanted::Typing {
                self.harvest.verified = Some(typed::describe(&mut self.model, row, None, Vec::new())?);
            }
            return loader::check_absent_body(&self.model, row)?.map_or(Ok(()), |problem| Err(problem.into()));
        };
        let (name, mut written) = (LazyCell::new(|| qualified(subject, row)), FxHashMap::default());
        let at = |offset: u32| Location::Method { method: name.clone(), offset };
        if let Err((offset, problem)) = self.graph.read(&body) {
            let place = self.graph.instructions.iter().position(|instruction| instruction.offset == offset);
            let mut error = diagnostic(&problem, at(offset));
            error.notes.extend(
                place.map(|place| format!("the code:{}", listing::excerpt(subject, &self.graph, place, &mut written))),
            );
            self.harvest.diagnostics.extend(self.options.shows(&problem).then_some(error));
            return Ok(());
        }
        let (graph, method) = (&self.graph, self.model.method_def(SUBJECT, row)?);
        let mut verifier = Verifier::new(&mut self.model, graph, &self.options.deadline, method, &body)?;
        if self.wanted != Wanted::Errors {
            verifier.keep_stacks();
        }
        verifier.run()?;
        let heading = LazyCell::new(|| subject.describe(Token::new(TableId::MethodDef, row)));
        for flaw in verifier.flaws.iter().filter(|flaw| self.options.shows(&flaw.problem)) {
            let error = diagnostic(&flaw.problem, at(graph.instructions[flaw.at].offset)).with_note(format!(
                "in {}:{}",
                *heading,
                listing::excerpt(subject, graph, flaw.at, &mut written)
            ));
            self.harvest.diagnostics.push(error.with_note(format!("the stack before it, top last: {}", flaw.stack)));
        }
        let stacks = match self.wanted {
            Wanted::Errors => return Ok(()),
            Wanted::Stacks | Wanted::Graph => verifier.shown_stacks(),
            Wanted::Typing => {
                let stacks = verifier.typed_stacks();
                self.harvest.verified = Some(typed::describe(&mut self.model, row, Some(&body), stacks)?);
                return Ok(());
            }
        };
        if self.wanted == Wanted::Graph {
            self.harvest.results.push(Finding::Output(listing::cluster(subject, graph, row, &heading, &stacks)));
            return Ok(());
        }
        for (instruction, stack) in graph.instructions.iter().zip(stacks) {
            let stack = stack.unwrap_or("unreachable".into());
            let title = if instruction.offset == 0 { heading.clone() + "\n" } else { String::new() };
            let text = format!("{title}  {}", listing::typed_line(subject, instruction, &stack));
            let (label, written) =
                (format!("IL_{:04x}", instruction.offset), listing::instruction(subject, instruction));
            let fields = vec![("name", name.clone()), ("label", label), ("instruction", written), ("type", stack)];
            self.harvest.results.push(Finding::Record { text, fields });
        }
        Ok(())
    }
}
