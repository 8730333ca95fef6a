//! The interpreter. It shares only the syntax tree and the types of `var`s with the checker, so each is a check on the other.
//!
//! It runs any program that parses. Every value is held to its type where it is stored or passed, and the first
//! thing that the checker would have had to rule out stops the run.

mod aggregates;
mod apparent;
mod arrays;
mod calls;
mod data;
mod domains;
mod equality;
mod expressions;
mod fitting;
mod machine;
mod names;
mod numbers;
mod objects;
mod operators;
mod places;
mod show;
mod statements;
mod types;

use typewright_source::{Deadline, Diagnostic, Finding, Location, Outcome, Span, code};

use crate::syntax::ast::{Expr, Program};
use machine::{Machine, Run};

/// Which predicate to run, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// Its name, or its path through modules.
    pub predicate: String,
    /// Its arguments, each an expression or a type of P.
    pub arguments: Vec<String>,
    /// Whether postconditions and measures are held to. Preconditions always are.
    pub contracts: bool,
    /// The most steps to take, if there is a limit.
    pub steps: Option<u64>,
    /// When to give up.
    pub deadline: Deadline,
}

impl Call {
    /// A call that is held to all contracts, and may take any time.
    pub fn new(predicate: impl Into<String>, arguments: Vec<String>) -> Self {
        Self { predicate: predicate.into(), arguments, contracts: true, steps: None, deadline: Deadline::default() }
    }
}

/// Runs the first file of `program`. The name and the arguments of the call are written after all the files, and
/// after them the type for the `var` at each place in `restored`.
pub fn run(program: &Program, name: &Expr, arguments: &[Expr], restored: &[(Span, Expr)], call: &Call) -> Outcome {
    let mut machine = Machine::new(program, call.contracts, call.steps, &call.deadline);
    machine.restored = restored.iter().map(|(place, ty)| (*place, ty)).collect();
    let (mut outcome, mut place) = (Outcome::default(), None);
    let lines = machine.main(name, arguments, &mut place);
    outcome.diagnostics.extend(std::mem::take(&mut machine.warnings).into_values());
    match lines {
        Ok(lines) => outcome.results.extend(lines.into_iter().map(Finding::Output)),
        Err(stop) => outcome.diagnostics.push(*stop),
    }
    // What is wrong with the call itself is shown at the predicate.
    let is_outside = |span: Span| span.start >= name.span.start;
    for diagnostic in &mut outcome.diagnostics {
        diagnostic.labels.retain(|label| !is_outside(label.span));
        match diagnostic.span().filter(|&span| is_outside(span) || span == Span::default()) {
            Some(span) if is_outside(span) && [code::NAME, code::TYPE].contains(&diagnostic.code) => {
                *diagnostic = Diagnostic::malformed(code::USAGE, Location::File, diagnostic.message.clone());
            }
            Some(_) => diagnostic.location = place.into(),
            None => {}
        }
    }
    outcome
}

impl<'a> Machine<'a> {
    /// The lines to print: the branch that is taken if there are several, and then its results.
    fn main(&mut self, name: &'a Expr, arguments: &'a [Expr], place: &mut Option<Span>) -> Run<Vec<String>> {
        let (file, root) = (&self.program.files[0], self.root.clone());
        if !file.parameters.is_empty() {
            return machine::ill_typed(name.span, "this module has parameters, so run a file that imports it");
        }
        let env = self.instance(file, &root);
        self.initialise(&env, &mut Vec::new())?;
        let (callee, actuals) = self.callee(name, arguments, &env)?;
        *place = Some(callee.signature.span);
        let (branch, values) = self.call(&callee, actuals, name.span, name.span)?;
        let (branches, mut lines) = (&callee.signature.branches, Vec::new());
        if branches.len() > 1 {
            let label = branches[branch].label.map(|label| self.program.spelling(label.name).to_owned());
            lines.push(format!("#{}", label.unwrap_or_else(|| (branch + 1).to_string())));
        }
        for value in &values {
            lines.push(self.show(value, name.span)?);
        }
        Ok(lines)
    }
}
