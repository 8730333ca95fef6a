//! What each function accepts and returns, and the calls that always fail.
//!
//! `returns` holds every value that a function can return. `accepts` holds every argument on which it does not fail:
//! it returns, exits, or loops. Both are least fixed points, found for one group of functions at a time, and nothing is
//! reported before they are reached.

mod flow;
mod narrow;
mod order;

use rustc_hash::FxHashSet;
use typewright_source::Deadline;

use flow::{Pass, Purpose};
pub(crate) use narrow::Environment;
use order::Order;

use crate::budget::Budget;
use crate::machine::Receiver;
use crate::program::{Body, Program};
use crate::spec::Spec;
use crate::syntax::{Mode, Node, Sentence, Term};
use crate::types::{Hedge, Role, Types};

/// How often a group is solved again, with the calls found to fail set aside.
const MOST_RETRIES: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Facts {
    /// What the function's patterns match.
    pub patterns: Hedge,
    pub accepts: Hedge,
    pub returns: Hedge,
    pub may_exit: bool,
    pub spec: Option<Spec>,
}

/// A value that is never taken where it is offered.
#[derive(Debug)]
pub(crate) struct Mismatch<'p> {
    pub node: Node,
    pub caller: u32,
    pub receiver: Receiver<'p>,
    pub terms: &'p [Term],
    pub argument: Hedge,
    /// Whether it is only the callee's spec that refuses it.
    pub breaks_spec: bool,
}

pub(crate) struct Analysis<'p> {
    pub program: &'p Program,
    pub types: Types,
    pub facts: Vec<Facts>,
    pub mismatches: Vec<Mismatch<'p>>,
    /// The places of `mismatches`. They are taken to go well, so that one fault is reported once.
    pub excused: FxHashSet<Node>,
    order: Order,
    deadline: &'p Deadline,
}

impl<'p> Analysis<'p> {
    pub fn of(program: &'p Program, deadline: &'p Deadline) -> Analysis<'p> {
        let types = Types::new();
        let anything = types.anything(Mode::Expression);
        let unknown = Facts {
            patterns: anything.clone(),
            accepts: anything.clone(),
            returns: anything,
            may_exit: false,
            spec: None,
        };
        let (facts, order) = (vec![unknown; program.functions.len()], Order::of(program));
        let mut analysis =
            Analysis { program, types, facts, mismatches: Vec::new(), excused: FxHashSet::default(), order, deadline };
        analysis.apply_specs();
        for group in analysis.order.groups.clone() {
            match &program.functions[group[0] as usize].body {
                // Calling a function that has no sentences is how Refal-5λ aborts on purpose.
                Body::Sentences(sentences) if sentences.is_empty() => {
                    let facts = &mut analysis.facts[group[0] as usize];
                    (facts.returns, facts.may_exit) = (Hedge::void(), true);
                }
                Body::Sentences(_) if !deadline.expired() => analysis.analyse(&group),
                _ => {}
            }
        }
        analysis
    }

    /// Sets of functions that call each other, callees first.
    pub fn groups(&self) -> &[Vec<u32>] {
        &self.order.groups
    }

    fn apply_specs(&mut self) {
        let program = self.program;
        let is_alone = program.units.iter().filter(|module| module.file.is_some()).count() == 1;
        for (position, (specs, unit)) in program.specs.iter().enumerate() {
            for (name, spec) in specs.meanings(&mut self.types) {
                let described: Vec<u32> = match unit {
                    _ if position == 0 => Vec::from_iter(program.lookup(usize::MAX, name)),
                    Some(unit) => Vec::from_iter(program.units[*unit].scope.get(&name).copied()),
                    None => program.units.iter().filter_map(|module| module.scope.get(&name).copied()).collect(),
                };
                for at in described {
                    let (function, facts) = (&program.functions[at as usize], &mut self.facts[at as usize]);
                    if !matches!(function.body, Body::Sentences(_)) {
                        let may_exit = spec.result.is_void() || program.calls_by_name(at);
                        *facts = Facts {
                            patterns: spec.argument.clone(),
                            accepts: spec.argument.clone(),
                            returns: spec.result.clone(),
                            may_exit,
                            spec: Some(spec.clone()),
                        };
                    } else if unit
                        .map_or(function.is_entry || is_alone, |unit| unit == function.unit || facts.spec.is_none())
                    {
                        facts.spec = Some(spec.clone());
                    }
                }
            }
        }
    }

    fn sentences(&self, function: u32) -> &'p [Sentence] {
        self.program.functions[function as usize].sentences()
    }

    fn analyse(&mut self, group: &[u32]) {
        let callees = || group.iter().flat_map(|&function| &self.order.callees[function as usize]);
        let may_exit = callees().any(|callee| callee.is_none_or(|callee| self.facts[callee as usize].may_exit));
        let is_recursive = group.len() > 1 || callees().any(|&callee| callee == Some(group[0]));
        for &function in group {
            let patterns: Vec<Hedge> = self
                .sentences(function)
                .iter()
                .map(|sentence| self.types.of_pattern(&sentence.pattern, Role::Matched, &Environment::default(), false))
                .collect();
            let facts = &mut self.facts[function as usize];
            (facts.patterns, facts.may_exit) =
                (self.types.union_of(patterns.iter().flat_map(Hedge::rows).cloned()), may_exit);
        }
        for _ in 0..MOST_RETRIES {
            self.solve(group, Purpose::Returns, is_recursive);
            self.solve(group, Purpose::Accepts, is_recursive);
            let mut found = self.search(group, Purpose::PlainMismatches, is_recursive);
            if is_recursive && found.iter().all(|mismatch| mismatch.breaks_spec) {
                // In a cycle each call may fail only because the next one does.
                found = self.search(group, Purpose::AllMismatches, true);
                found.truncate(
                    found.iter().position(|mismatch| !mismatch.breaks_spec).map_or(found.len(), |first| first + 1),
                );
            }
            if found.is_empty() {
                break;
            }
            self.excused.extend(found.iter().map(|mismatch| mismatch.node));
            self.mismatches.extend(found);
        }
    }

    fn search(&mut self, group: &[u32], purpose: Purpose, is_recursive: bool) -> Vec<Mismatch<'p>> {
        let (anything, mut found) = (self.types.anything(Mode::Expression), Vec::new());
        for &function in group {
            let (sentences, deadline) = (self.sentences(function), self.deadline);
            let mut pass = Pass::new(self, purpose, function, is_recursive);
            sentences
                .iter()
                .take_while(|_| !deadline.expired())
                .for_each(|sentence| drop(pass.run(sentence, &anything)));
            found.append(&mut pass.mismatches);
        }
        found
    }

    fn solved(&mut self, function: u32, purpose: Purpose) -> &mut Hedge {
        let facts = &mut self.facts[function as usize];
        if purpose == Purpose::Returns { &mut facts.returns } else { &mut facts.accepts }
    }

    fn solve(&mut self, group: &[u32], purpose: Purpose, is_recursive: bool) {
        let (anything, mut growths) = (self.types.anything(Mode::Expression), vec![0; group.len()]);
        let limit = self.types.steps
            + Budget::of(self.deadline).typing
                * group.iter().map(|&function| 1 + self.sentences(function).len() as u64).sum::<u64>();
        group.iter().for_each(|&function| *self.solved(function, purpose) = Hedge::void());
        loop {
            let (version, mut has_grown) = (self.types.version, false);
            for (&function, growths) in group.iter().zip(&mut growths).rev() {
                let (sentences, mut pass) =
                    (self.sentences(function), Pass::new(self, purpose, function, is_recursive));
                let found: Vec<Hedge> = sentences.iter().map(|sentence| pass.run(sentence, &anything)).collect();
                let (found, mut known) = (
                    self.types.union_of(found.iter().flat_map(Hedge::rows).cloned()),
                    self.solved(function, purpose).clone(),
                );
                has_grown |= self.types.grow(&mut known, growths, &found, is_recursive);
                *self.solved(function, purpose) = known;
                if is_recursive && (self.types.steps > limit || self.deadline.expired()) {
                    for &function in group {
                        *self.solved(function, purpose) = if purpose == Purpose::Returns {
                            anything.clone()
                        } else {
                            self.facts[function as usize].patterns.clone()
                        };
                    }
                    return;
                }
            }
            if !is_recursive || (!has_grown && self.types.version == version) {
                return;
            }
        }
    }

    /// What one sentence of a function returns for some arguments.
    pub fn result_for(&mut self, function: u32, sentence: &'p Sentence, input: &Hedge) -> Hedge {
        Pass::new(self, Purpose::Returns, function, false).run(sentence, input)
    }
}
