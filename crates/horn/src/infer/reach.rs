//! Property-directed reachability for non-linear clauses, after Komuravelli, Gurfinkel and Chaki's Spacer.
//!
//! It asks whether a goal can be broken in one step, in two, and so on. A cube of states that would do it is either
//! traced back to a premise, or derived, which gives a *fact*, or excluded, which gives a *lemma*. Lemmas that hold one
//! step further than they were proved for are invariants.

use super::frames::{FOREVER, Fact, Frames, Lemma};
use super::project::Projector;
use crate::Kvar;
use crate::context::Context;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use typewright_logic::{Evaluator, Term};
use typewright_smt::Answer;

/// What became of a goal.
pub(crate) enum Verdict {
    /// [`Reachability::invariants`] prove it.
    Proved,
    /// Facts whose conjunction is one derivation that breaks it.
    Broken(Vec<Term>),
    Open,
}

/// A cube that would break the goal if it could be derived in `level` steps.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Obligation {
    level: Reverse<usize>,
    /// How far it is from the goal.
    depth: usize,
    predicate: usize,
    cube: Vec<Term>,
}

enum Progress {
    Derived,
    /// Excluded, up to this level.
    Blocked(usize),
    Needs(Obligation),
    Stuck,
}

pub(crate) struct Reachability {
    frames: Frames,
    /// For each goal that has been started, its predicate and the number of steps under examination.
    goals: Vec<Option<(usize, usize)>>,
    levels: usize,
    evaluator: Evaluator,
}

impl Reachability {
    /// Starts on the current cuts, which must not change while this is in use.
    pub(crate) fn new(context: &Context) -> Reachability {
        let goals = vec![None; context.query.goals.len()];
        Reachability { frames: Frames::new(context), goals, levels: 2, evaluator: Evaluator::default() }
    }

    /// Works on a goal for at most about `effort` more units of [work](typewright_smt::Solver::work).
    pub(crate) fn examine(&mut self, context: &mut Context, goal: usize, effort: u64) -> Verdict {
        let (root, mut bound) = self.goals[goal].unwrap_or_else(|| (self.frames.add_goal(context, goal), 1));
        let (limit, mut queue) = (self.frames.work.saturating_add(effort), BinaryHeap::new());
        while self.frames.work < limit && !context.options.deadline.expired() {
            self.goals[goal] = Some((root, bound));
            self.levels = self.levels.max(bound + 1);
            let obligation = queue.pop().unwrap_or(Obligation {
                level: Reverse(bound),
                depth: 0,
                predicate: root,
                cube: Vec::new(),
            });
            match self.pursue(context, &obligation) {
                Progress::Stuck => break,
                Progress::Derived if obligation.predicate == root => {
                    return self.frames.derivation(context, root).map_or(Verdict::Open, Verdict::Broken);
                }
                Progress::Derived => {}
                Progress::Needs(premise) => queue.extend([obligation, premise]),
                Progress::Blocked(_) if obligation.predicate == root => {
                    queue.clear();
                    self.propagate(context, bound);
                    if self.frames.predicates[root].lemmas.iter().any(|lemma| lemma.level == FOREVER) {
                        return Verdict::Proved;
                    }
                    bound += 1;
                }
                // Trying it again with more steps finds long derivations early.
                Progress::Blocked(level) if level.saturating_add(1) < bound => {
                    queue.push(Obligation { level: Reverse(level + 1), ..obligation })
                }
                Progress::Blocked(_) => {}
            }
        }
        Verdict::Open
    }

    fn pursue(&mut self, context: &mut Context, obligation: &Obligation) -> Progress {
        let Obligation { level: Reverse(level), predicate: index, ref cube, .. } = *obligation;
        let lemmas = self.frames.predicates[index].lemmas.iter();
        let covering = lemmas
            .filter(|lemma| lemma.cube.iter().all(|literal| cube.contains(literal)))
            .map(|lemma| lemma.level)
            .max();
        if let Some(known) = covering.filter(|&known| known >= level) {
            return Progress::Blocked(known);
        }
        self.frames.open(context, index, self.levels);
        let progress = match self.frames.check(context, index, level, cube) {
            Answer::Sat => self.trace(context, obligation),
            Answer::Unsat => {
                let cube = self.frames.generalise(context, index, level, self.frames.core(index, cube));
                let mut level = level;
                while level + 1 < self.levels && self.frames.blocks(context, index, level + 1, &cube).is_some() {
                    level += 1;
                }
                self.frames.add_lemma(index, Lemma { cube, level });
                Progress::Blocked(level)
            }
            Answer::Unknown(_) => Progress::Stuck,
        };
        self.frames.predicates[index].solver.pop();
        progress
    }

    /// From a model of one step into the cube, to a fact or to the first premise that no fact supplies.
    fn trace(&mut self, context: &mut Context, obligation: &Obligation) -> Progress {
        let Obligation { level: Reverse(level), predicate: index, depth, ref cube } = *obligation;
        let mut assumptions = cube.clone();
        loop {
            let model = self.frames.predicates[index].solver.model().clone();
            let (frames, predicate) = (&self.frames, &self.frames.predicates[index]);
            self.evaluator.reset();
            let mut projector =
                Projector { terms: &mut context.query.terms, model: &model, evaluator: &mut self.evaluator };
            let mut literals = projector.implicant(predicate.step);
            let (mut sources, mut missing) = (Vec::new(), Vec::new());
            for (at, (source, _)) in
                predicate.premises.iter().enumerate().filter(|(_, p)| literals.contains(&p.1.flag)).collect::<Vec<_>>()
            {
                let supplies = |(number, fact): (usize, &Fact)| {
                    let instance = frames.at_premise(projector.terms, index, at, fact.cube);
                    projector.holds(instance).then_some((number, instance))
                };
                match frames.predicates[*source].facts.iter().enumerate().rev().find_map(supplies) {
                    Some((number, instance)) => {
                        sources.push((at, number));
                        literals.extend(projector.implicant(instance));
                    }
                    None => missing.push(at),
                }
            }
            let Some(&wanted) = missing.first() else {
                let cube = projector.project(literals, &predicate.state);
                let fact = Fact { cube: context.query.terms.and(&cube), sources };
                self.frames.predicates[index].facts.push(fact);
                return Progress::Derived;
            };

            // Another model might take this premise from the facts too.
            let (source, mut trial) = (predicate.premises[wanted].0, assumptions.clone());
            for at in sources.iter().map(|source| source.0).chain([wanted]) {
                let (source, premise) = &predicate.premises[at];
                let cubes: Vec<Term> = frames.predicates[*source].facts.iter().map(|fact| fact.cube).collect();
                let derived = projector.terms.or(&cubes);
                let derived = frames.at_premise(projector.terms, index, at, derived);
                trial.push(projector.terms.implies(premise.flag, derived));
            }
            let is_new = !assumptions.contains(&trial[trial.len() - 1]) && !frames.predicates[source].facts.is_empty();
            if is_new && self.frames.check(context, index, level, &trial) == Answer::Sat {
                assumptions = trial;
                continue;
            }

            let (frames, predicate) = (&self.frames, &self.frames.predicates[index]);
            let mut projector =
                Projector { terms: &mut context.query.terms, model: &model, evaluator: &mut self.evaluator };
            literals.extend(cube);
            for &later in &missing[1..] {
                for lemma in frames.predicates[predicate.premises[later].0]
                    .lemmas
                    .iter()
                    .filter(|lemma| lemma.level >= level - 1)
                {
                    let inside = projector.terms.and(&lemma.cube);
                    let instance = frames.at_premise(projector.terms, index, later, inside);
                    literals.extend(projector.implicant(instance));
                }
            }
            let (target, args) = (&frames.predicates[source], &predicate.premises[wanted].1.args);
            for (&spare, &arg) in target.spare.iter().zip(args) {
                let equation = projector.equate(spare, arg);
                literals.extend(projector.implicant(equation));
            }
            let renaming: Vec<(Term, Term)> = target.spare.iter().copied().zip(target.state.iter().copied()).collect();
            let cube = projector.project(literals, &target.spare);
            let mut cube: Vec<Term> =
                cube.into_iter().map(|literal| context.query.terms.substitute(literal, &renaming)).collect();
            cube.sort_unstable();
            return Progress::Needs(Obligation {
                level: Reverse(level - 1),
                depth: depth + 1,
                predicate: source,
                cube,
            });
        }
    }

    /// Moves each lemma up while it holds. Above a level that this leaves empty, all lemmas are invariants.
    fn propagate(&mut self, context: &mut Context, bound: usize) {
        for level in 1..=bound {
            let mut is_empty = true;
            for index in 0..self.frames.predicates.len() {
                let lemmas = self.frames.predicates[index].lemmas.iter();
                let mut cubes: Vec<Vec<Term>> = lemmas.filter(|l| l.level == level).map(|l| l.cube.clone()).collect();
                if cubes.is_empty() {
                    continue;
                }
                self.frames.open(context, index, self.levels);
                cubes.retain(|cube| self.frames.blocks(context, index, level + 1, cube).is_some());
                self.frames.predicates[index].solver.pop();
                cubes.into_iter().for_each(|cube| self.frames.add_lemma(index, Lemma { cube, level: level + 1 }));
                is_empty &= self.frames.predicates[index].lemmas.iter().all(|lemma| lemma.level != level);
            }
            if is_empty {
                for index in 0..self.frames.predicates.len() {
                    let above = |lemma: &&Lemma| lemma.level > level && lemma.level != FOREVER;
                    let lemmas: Vec<Lemma> =
                        self.frames.predicates[index].lemmas.iter().filter(above).cloned().collect();
                    lemmas
                        .into_iter()
                        .for_each(|lemma| self.frames.add_lemma(index, Lemma { level: FOREVER, ..lemma }));
                }
                return;
            }
        }
    }

    /// A kvar's lemmas, over its parameters. All but the `proved` ones are only guesses.
    pub(crate) fn invariants(&self, context: &mut Context, kvar: Kvar, proved: bool) -> Vec<Term> {
        let Some(predicate) = self.frames.predicates.iter().find(|predicate| predicate.kvar == Some(kvar)) else {
            return Vec::new();
        };
        let renaming: Vec<(Term, Term)> =
            predicate.state.iter().copied().zip(self.frames.params[kvar.index()].iter().copied()).collect();
        let terms = &mut context.query.terms;
        let clause = |lemma: &Lemma| {
            let negated: Vec<Term> = lemma.cube.iter().map(|&literal| negate(terms, literal)).collect();
            let clause = terms.or(&negated);
            terms.substitute(clause, &renaming)
        };
        predicate.lemmas.iter().filter(|lemma| !proved || lemma.level == FOREVER).map(clause).collect()
    }
}

/// The negation of a literal, as a person would write it.
fn negate(terms: &mut typewright_logic::Terms, literal: Term) -> Term {
    match (terms.op(literal), terms.args(literal)) {
        (typewright_logic::Op::Le, &[a, b]) => terms.lt(b, a),
        _ => terms.not(literal),
    }
}
