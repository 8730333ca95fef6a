//! The state of the solver, with propagation and learning.
//!
//! Each open scope is a decision level, and whatever was made in a scope goes when it closes. So the literals of those
//! levels, the *base*, are constants to everything made later: clauses and explanations leave them out.

use crate::arith::{self, Arith, Clash, Why};
use crate::egraph::{Cause, EGraph, Node};
use crate::encode::Slots;
use crate::maps::Inventions;
use crate::proof::{self, Draft, Proof};
use crate::random::Random;
use crate::sat::{self, Conflict, Duty, Lit, Reason, Sat};
use crate::{Answer, Budget};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use typewright_certify::{Hint, Row};
use typewright_logic::{Evaluator, Linear, Model, Sort, Term};
use typewright_source::{Deadline, Stop, narrow};

/// What a propositional variable says to the theories.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Meaning {
    Nothing,
    Node(Node),
    Equality(u32),
    Bound(u32),
}

#[derive(Clone, Copy, Debug)]
struct Level {
    graph: usize,
    bounds: usize,
    disequalities: usize,
}

#[derive(Clone, Copy, Debug)]
struct Scope {
    sat: sat::Mark,
    arith: arith::Mark,
    slots: crate::encode::Mark,
    census: Census,
    facts: usize,
}

/// Something that has to be added at the base before a candidate model can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Lemma {
    Fact(Term),
    /// Decide whether two nodes are equal.
    Split(Node, Node),
}

/// What came of examining a complete assignment.
pub(crate) enum Finding {
    /// The search has more to do from where it stands.
    Resume,
    Lemmas(Vec<Lemma>),
    Done(Answer),
}

/// How many terms of each kind are in scope, so that a theory that is absent costs nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub(crate) constructors: u32,
    pub(crate) choices: u32,
    pub(crate) maps: u32,
    pub(crate) writes: u32,
    pub(crate) bit_vectors: u32,
    pub(crate) conversions: u32,
    pub(crate) products: u32,
    pub(crate) string_operations: u32,
    pub(crate) quantifiers: u32,
}

impl Census {
    /// The theory to blame when no model can be found or ruled out.
    pub(crate) fn doubt(&self) -> String {
        let suspects = [
            (self.quantifiers, "quantifiers"),
            (self.string_operations, "string operations"),
            (self.products, "non-linear arithmetic"),
            (self.conversions, "conversions between bit-vectors and integers"),
        ];
        let theory = suspects.iter().find(|suspect| suspect.0 > 0).map_or("a very large model", |suspect| suspect.1);
        format!("this needs {theory}")
    }
}

/// What one check has used up.
#[derive(Debug, Default)]
pub(crate) struct Effort {
    pub(crate) conflicts: u64,
    pub(crate) branches: usize,
    pub(crate) models: u64,
    pub(crate) refinements: u64,
    pub(crate) spreads: usize,
    /// The rounds of instantiating quantifiers, and the lemmas that they gave.
    pub(crate) instantiations: u64,
    pub(crate) instances: typewright_logic::TermSet,
}

#[derive(Debug)]
pub(crate) struct Engine {
    pub(crate) sat: Sat,
    pub(crate) graph: EGraph,
    pub(crate) arith: Arith,
    pub(crate) slots: Slots,
    pub(crate) census: Census,
    pub(crate) meanings: Vec<Meaning>,
    /// The bits of each bit-vector node, lowest first.
    pub(crate) bits: FxHashMap<Node, Rc<[Lit]>>,
    /// Equalities that are false.
    pub(crate) disequalities: Vec<u32>,
    pub(crate) facts: Vec<Term>,
    /// Valid formulas about new terms, waiting for the encoding under way to end.
    pub(crate) axioms: Vec<Term>,
    /// Formulas to try first once the lemmas under way are added.
    pub(crate) wishes: Vec<Term>,
    pub(crate) inventions: Inventions,
    levels: Vec<Level>,
    scopes: Vec<Scope>,
    /// How much of the trail the theories have seen.
    told: usize,
    /// The number of scopes at which the facts became contradictory.
    refuted_at: Option<usize>,
    /// The number of scopes at which the encoding was given up, and why. What was made since then means nothing.
    pub(crate) abandoned_at: Option<(usize, Stop)>,
    /// The work at which the encoding next looks at the clock.
    next_look: u64,
    /// Why the last check had no answer.
    pub(crate) stop: Stop,
    pub(crate) budget: Budget,
    pub(crate) scarce: FxHashMap<Sort, bool>,
    seen: Vec<bool>,
    pub(crate) effort: Effort,
    pub(crate) deadline: Deadline,
    pub(crate) conflict_limit: Option<u64>,
    pub(crate) work_limit: u64,
    pub(crate) total_conflicts: u64,
    pub(crate) work: u64,
    pub(crate) core: Vec<Term>,
    pub(crate) model: Model,
    pub(crate) evaluator: Evaluator,
    pub(crate) random: Random,
    pub(crate) scatter: bool,
    pub(crate) proof: Option<Box<Proof>>,
}

const WORK_A_LOOK: u64 = 20_000;

impl Engine {
    pub(crate) fn new(deadline: Deadline) -> Engine {
        Engine {
            sat: Sat::default(),
            graph: EGraph::default(),
            arith: Arith::default(),
            slots: Slots::default(),
            census: Census::default(),
            meanings: vec![Meaning::Nothing],
            bits: FxHashMap::default(),
            disequalities: Vec::new(),
            facts: Vec::new(),
            axioms: Vec::new(),
            wishes: Vec::new(),
            inventions: Inventions::default(),
            levels: Vec::new(),
            scopes: Vec::new(),
            told: 0,
            refuted_at: None,
            abandoned_at: None,
            next_look: WORK_A_LOOK,
            stop: Stop::Timeout,
            budget: Budget::default(),
            scarce: FxHashMap::default(),
            seen: Vec::new(),
            effort: Effort::default(),
            deadline,
            conflict_limit: None,
            work_limit: u64::MAX,
            total_conflicts: 0,
            work: 0,
            core: Vec::new(),
            model: Model::default(),
            evaluator: Evaluator::default(),
            random: Random::default(),
            scatter: false,
            proof: None,
        }
    }

    pub(crate) fn base(&self) -> u32 {
        narrow(self.scopes.len())
    }

    pub(crate) fn is_refuted(&self) -> bool {
        self.refuted_at.is_some()
    }

    pub(crate) fn refute(&mut self) {
        self.refuted_at.get_or_insert(self.scopes.len());
    }

    pub(crate) fn give_up(&mut self, stop: Stop) -> Answer {
        self.stop = stop;
        Answer::Unknown(self.stop.to_string())
    }

    /// Gives up for want of a lemma. `is_spent` says whether a budget kept one from being found.
    pub(crate) fn give_up_on_theory(&mut self, is_spent: bool) -> Answer {
        let reason = self.census.doubt();
        self.give_up(if is_spent { Stop::Budget(reason) } else { Stop::Incomplete(reason) })
    }

    pub(crate) fn abandon(&mut self, stop: Stop) {
        self.abandoned_at.get_or_insert((self.scopes.len(), stop));
    }

    /// Whether to go on encoding. That can be as much work as any search.
    pub(crate) fn may_encode(&mut self) -> bool {
        if self.work >= self.next_look {
            self.next_look = self.work + WORK_A_LOOK;
            if self.deadline.expired() {
                self.abandon(Stop::Timeout);
            }
        }
        self.abandoned_at.is_none()
    }

    /// Propagates at the base, short of simplex.
    pub(crate) fn settle(&mut self) {
        if !self.is_refuted() && self.propagate().is_err() {
            self.refute();
        }
    }

    pub(crate) fn push(&mut self) {
        self.settle();
        let (sat, arith, slots) = (self.sat.mark(), self.arith.mark(), self.slots.mark());
        self.scopes.push(Scope { sat, arith, slots, census: self.census, facts: self.facts.len() });
        self.open_level();
        self.proof.iter_mut().for_each(|proof| proof.checker.push());
    }

    pub(crate) fn pop(&mut self) {
        let Some(scope) = self.scopes.pop() else { return };
        self.backtrack(self.base());
        self.sat.truncate(scope.sat);
        self.meanings.truncate(self.sat.var_count());
        if let Some(proof) = &mut self.proof {
            proof.checker.pop();
            proof.published = proof.published.min(self.arith.bound_count());
            proof.names.truncate(self.sat.var_count());
        }
        self.arith.truncate(scope.arith);
        self.arith.tidy();
        self.slots.truncate(scope.slots);
        self.facts.truncate(scope.facts);
        self.axioms.clear();
        if self.census.bit_vectors > scope.census.bit_vectors {
            self.bits.retain(|node, _| node.index() < self.graph.len());
        }
        self.census = scope.census;
        self.refuted_at = self.refuted_at.filter(|&depth| depth <= self.scopes.len());
        self.abandoned_at.take_if(|abandoned| abandoned.0 > self.scopes.len());
    }

    pub(crate) fn open_level(&mut self) {
        let (graph, bounds) = (self.graph.mark(), self.arith.bound_count());
        self.levels.push(Level { graph, bounds, disequalities: self.disequalities.len() });
        self.sat.open_level();
    }

    pub(crate) fn decide(&mut self, lit: Lit) {
        self.open_level();
        self.sat.assign(lit, Reason::Decision);
    }

    pub(crate) fn backtrack(&mut self, level: u32) {
        let Some(&saved) = self.levels.get(level as usize) else { return };
        self.levels.truncate(level as usize);
        self.sat.backtrack(level);
        self.graph.undo_to(saved.graph);
        self.arith.undo_to(saved.bounds);
        self.disequalities.truncate(saved.disequalities);
        self.told = self.told.min(self.sat.trail.len());
    }

    pub(crate) fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            self.sat.propagate()?;
            while let Some(&lit) = self.sat.trail.get(self.told) {
                self.told += 1;
                self.work += 1;
                self.tell(lit)?;
            }
            self.graph
                .propagate()
                .inspect_err(|lits| self.log(|_| proof::Step::Lemma(lits.clone(), Hint::Congruence)))?;
            while let Some((a, b)) = self.graph.equal_numbers.pop() {
                let difference = self.difference(a, b);
                if !difference.parts.is_empty() {
                    self.arith.assert_zero(&difference, Why::Equal(a, b)).map_err(|clash| self.conflict_of(clash))?;
                } else if !difference.constant.is_zero() {
                    let mut conflict = Vec::new();
                    self.graph.explain(a, b, &mut conflict);
                    let (high, low) = if difference.constant.is_positive() { (a, b) } else { (b, a) };
                    self.log(|it| {
                        proof::Step::Farkas(
                            conflict.clone(),
                            vec![Draft::Row(Row::Equal(it.graph[high].term, it.graph[low].term))],
                        )
                    });
                    return Err(conflict);
                }
            }
            self.arith.propagate_intervals().map_err(|clash| self.conflict_of(clash))?;
            if self.is_proving() && self.sat.level() == self.base() {
                self.publish_bounds();
            }
            while let Some((lit, reason)) = self.graph.implied.pop().or_else(|| self.arith.implied.pop()) {
                match self.sat.value(lit) {
                    // No learnt clause mentions what holds at the base, so the checker has to hear of it now.
                    None if self.is_proving() && self.sat.level() == self.base() => {
                        self.explain(lit, reason, &mut Vec::new());
                        self.sat.assign(lit, reason);
                    }
                    None => self.sat.assign(lit, reason),
                    Some(true) => {}
                    Some(false) => {
                        let mut conflict = vec![!lit];
                        self.explain(lit, reason, &mut conflict);
                        return Err(conflict);
                    }
                }
            }
            if self.told == self.sat.trail.len() {
                return Ok(());
            }
        }
    }

    fn tell(&mut self, lit: Lit) -> Result<(), Conflict> {
        match self.meanings[lit.var()] {
            Meaning::Nothing => {}
            Meaning::Node(node) => self.graph.merge(node, Node::constant(lit.is_positive()), Cause::Lit(lit)),
            Meaning::Equality(index) => {
                let [a, b] = self.graph.equalities[index as usize].sides;
                if lit.is_positive() {
                    self.graph.merge(a, b, Cause::Lit(lit));
                } else {
                    self.disequalities.push(index);
                    if self.graph[a].sort.is_numeric() {
                        self.sat.add_duty(Duty::Differ(index));
                    }
                }
            }
            // A consequence of other bounds would only cost simplex a row.
            Meaning::Bound(_) if matches!(self.sat.reason(lit), Reason::Bound(_)) => {}
            Meaning::Bound(atom) => self.arith.assert_atom(atom, lit).map_err(|clash| self.conflict_of(clash))?,
        }
        Ok(())
    }

    /// The linear form of `a - b`, for nodes that arithmetic knows.
    pub(crate) fn difference(&self, a: Node, b: Node) -> Linear {
        let mut difference = self.slots.form_of(self.graph[a].term).clone();
        difference.add_scaled(self.slots.form_of(self.graph[b].term), &typewright_logic::Num::MINUS_ONE);
        difference
    }

    pub(crate) fn conflict_of(&mut self, clash: Clash) -> Conflict {
        let mut conflict = Vec::new();
        self.explain_bounds(&clash.bounds, &mut conflict);
        self.log(|it| proof::Step::Farkas(conflict.clone(), it.derive(&clash.bounds, &it.arith.weights(&clash), None)));
        conflict
    }

    pub(crate) fn explain_bounds(&mut self, ids: &[u32], lits: &mut Vec<Lit>) {
        let settled = self.levels.get(self.scopes.len()).map_or(usize::MAX, |level| level.bounds);
        let settled = self.proof.as_ref().map_or(settled, |proof| proof.published);
        self.arith.explain(ids.iter().copied(), settled, |why| match *why {
            Why::Lit(lit) => lits.push(lit),
            Why::Equal(a, b) => self.graph.explain(a, b, lits),
            Why::Derived(_) => {}
        });
    }

    /// Adds to `lits` the true literals that make `lit` true for this reason.
    fn explain(&mut self, lit: Lit, reason: Reason, lits: &mut Vec<Lit>) {
        let start = lits.len();
        match reason {
            Reason::Decision => {}
            Reason::Clause(clause) => lits.extend(self.sat.clause(clause).iter().filter(|&&l| l != lit).map(|&l| !l)),
            Reason::Equal(a, b) => self.graph.explain(a, b, lits),
            Reason::Apart(index, left, right) => {
                let [a, b] = self.graph.equalities[index as usize].sides;
                self.graph.explain(a, left, lits);
                self.graph.explain(b, right, lits);
            }
            Reason::Bound(id) => self.explain_bounds(&[id], lits),
        }
        if !matches!(reason, Reason::Decision | Reason::Clause(_)) {
            self.log(|it| {
                let lits = [&lits[start..], &[!lit]].concat();
                match reason {
                    Reason::Bound(id) => proof::Step::Farkas(lits, it.derive(&[id], &[], Some(Draft::Given(!lit)))),
                    _ => proof::Step::Lemma(lits, Hint::Congruence),
                }
            });
        }
    }

    /// Learns the first-UIP clause of a conflict and jumps back. Returns false if the conflict is at the base.
    pub(crate) fn learn(&mut self, mut causes: Conflict) -> bool {
        debug_assert!(causes.iter().all(|&lit| self.sat.value(lit) == Some(true)), "a conflict has only true literals");
        let level = causes.iter().map(|&lit| self.sat.level_of(lit)).max().unwrap_or(0);
        if level <= self.base() {
            return false;
        }
        self.seen.resize(self.seen.len().max(self.sat.var_count()), false);
        let (mut learnt, mut open, mut at) = (vec![Lit::FALSE], 0, self.sat.trail.len());
        loop {
            for lit in causes.drain(..) {
                if self.sat.level_of(lit) > self.base() && !std::mem::replace(&mut self.seen[lit.var()], true) {
                    self.sat.bump(lit);
                    if self.sat.level_of(lit) == level { open += 1 } else { learnt.push(!lit) }
                }
            }
            at = self.sat.trail[..at].iter().rposition(|lit| self.seen[lit.var()]).expect("an open literal is left");
            let lit = self.sat.trail[at];
            self.seen[lit.var()] = false;
            open -= 1;
            if open == 0 {
                learnt[0] = !lit;
                break;
            }
            self.explain(lit, self.sat.reason(lit), &mut causes);
        }
        let redundant = |lit: Lit| match self.sat.reason(lit) {
            Reason::Clause(clause) => {
                self.sat.clause(clause).iter().all(|&l| self.seen[l.var()] || self.sat.level_of(l) <= self.base())
            }
            _ => false,
        };
        let mut clause: Vec<Lit> = learnt.iter().copied().filter(|&lit| lit == learnt[0] || !redundant(lit)).collect();
        learnt.iter().for_each(|lit| self.seen[lit.var()] = false);
        clause[1..].sort_unstable_by_key(|&lit| std::cmp::Reverse(self.sat.level_of(lit)));
        let glue = clause.chunk_by(|&a, &b| self.sat.level_of(a) == self.sat.level_of(b)).count();
        self.backtrack(clause.get(1).map_or(self.base(), |&lit| self.sat.level_of(lit)));
        debug_assert!(clause[1..].iter().all(|&lit| self.sat.value(lit) == Some(false)), "a learnt clause propagates");
        self.log(|_| proof::Step::Learn(clause.clone()));
        let stored = self.sat.add_clause(&clause, narrow(glue));
        self.sat.assign(clause[0], Reason::Clause(stored));
        self.sat.decay();
        true
    }

    /// The decisions that make `lit` true.
    pub(crate) fn decisions_behind(&mut self, lit: Lit) -> Vec<Lit> {
        self.seen.resize(self.seen.len().max(self.sat.var_count()), false);
        let (mut pending, mut visited) = (vec![lit], Vec::new());
        while let Some(lit) = pending.pop() {
            if self.sat.level_of(lit) > self.base() && !std::mem::replace(&mut self.seen[lit.var()], true) {
                visited.push(lit);
                self.explain(lit, self.sat.reason(lit), &mut pending);
            }
        }
        visited.iter().for_each(|lit| self.seen[lit.var()] = false);
        visited.retain(|&lit| self.sat.reason(lit) == Reason::Decision);
        visited
    }
}
