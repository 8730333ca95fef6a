//! The type analysis: one symbolic run over each declaration, which reports what does not fit and writes a script of
//! what has to be proved.
//!
//! A type, a contract or a formula is *checked* once, where it is declared, and evaluated *quietly* wherever it is
//! used. Some things are known only after the whole program has been seen: the types behind `var`, concepts, and which
//! calls are recursive. A program that has those is run again until they stand still.

mod aggregates;
mod arithmetic;
mod arrays;
mod bodies;
mod calls;
mod cases;
mod checker;
mod classes;
mod concepts;
mod data;
mod declarations;
mod effects;
mod expressions;
mod flow;
mod formulas;
mod implicit;
mod lattice;
mod names;
mod operators;
mod order;
mod places;
mod rings;
mod script;
mod show;
mod statements;
mod types;
mod vague;
mod values;
mod variables;

use std::collections::BTreeMap;

use typewright_source::{Deadline, Diagnostic, Finding, Span, code};

use crate::logic::{Command, Terms};
use crate::syntax::ast::Program;
use checker::{Checker, Knowledge, Pass};
use data::Concept;
use data::{Body, Mode, Names, Script};

const MOST_PASSES: usize = 12;

/// What the analysis of a program comes to.
pub struct Analysis {
    pub errors: Vec<Diagnostic>,
    pub terms: Terms,
    /// For the declarations that have no errors.
    pub script: Vec<Command>,
    /// Restored types and concepts.
    pub findings: Vec<Finding>,
    /// Each name that was looked up, with the place of its definition.
    pub uses: Vec<(Span, Span)>,
}

pub fn analyse(program: &Program, contracts: bool, deadline: &Deadline) -> Analysis {
    let _phase = deadline.phase("typing");
    let mut checker = Checker {
        program,
        contracts,
        deadline,
        terms: Terms::new(),
        names: Names::default(),
        known: Knowledge::default(),
        pass: Pass::default(),
        script: Script::default(),
        mode: Mode::default(),
        body: Body::default(),
        fuel: 0,
        depth: 0,
        stopped: None,
    };
    let modules = checker.declare_modules();
    checker.check_rings(&modules);
    let early = std::mem::take(&mut checker.pass.errors);
    for _ in 0..MOST_PASSES {
        (checker.pass, checker.script) = (Pass::default(), Script::default());
        checker.fuel = deadline.steps(1_000_000 + 100 * program.text.len() as u64);
        deadline.count("passes", 1);
        modules.iter().for_each(|&(module, env)| checker.module(module, env));
        checker.learn();
        if !checker.pass.is_stale || checker.stopped.is_some() {
            break;
        }
    }
    checker.finish(early)
}

impl Checker<'_> {
    pub fn learn(&mut self) {
        if !self.pass.is_stale {
            self.guess_from_uses();
        }
        let sizes = |concepts: &BTreeMap<Span, Concept<'_>>| concepts.values().map(Concept::size).collect::<Vec<_>>();
        self.pass.is_stale |= sizes(&self.pass.concepts) != sizes(&self.known.concepts);
        self.known.concepts = self.pass.concepts.clone();

        let calls = &self.pass.calls;
        for (number, members) in petgraph::algo::kosaraju_scc(calls).into_iter().enumerate() {
            if members.len() > 1 || calls.contains_edge(members[0], members[0]) {
                let matters = members.iter().any(|member| self.pass.watched.contains(member));
                for member in members {
                    self.pass.is_stale |= self.known.cycles.insert(member, number).is_none() && matters;
                }
            }
        }
    }

    pub fn finish(mut self, mut errors: Vec<Diagnostic>) -> Analysis {
        if let Some(stop) = self.stopped {
            errors.push(stop);
            return Analysis { errors, terms: self.terms, script: Vec::new(), findings: Vec::new(), uses: Vec::new() };
        }
        if self.pass.is_stale {
            let message = "the types of `var`s and the concepts keep changing";
            errors.push(Diagnostic::unknown(code::UNDECIDED, None, message).with_help("write some of those types out"));
            self.script.commands.clear();
        }
        self.check_effects();
        for variable in std::mem::take(&mut self.pass.variables) {
            if self.known.cycles.contains_key(&variable) {
                self.error(
                    code::TYPE,
                    variable,
                    format!("the value of `{}` depends on itself", self.program.quote(variable)),
                );
            }
        }
        if let Some(span) = self.pass.not_finite.filter(|_| self.pass.compares_reals) {
            let message = "the proofs about real numbers in this program do not cover `inf` and `nan`";
            errors.push(Diagnostic::unknown(code::UNSUPPORTED, span, message));
        }
        let mut findings = self.restored_types();
        findings.extend(self.check_concepts());
        errors.append(&mut self.pass.errors);
        if errors.iter().all(|error| error.verdict == typewright_source::Verdict::Ok) {
            errors.append(&mut self.pass.echoes);
        }
        Analysis { errors, terms: self.terms, script: self.script.commands, findings, uses: self.pass.uses }
    }
}
