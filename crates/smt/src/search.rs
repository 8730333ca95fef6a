//! One check: decisions, restarts, and the lemmas that theories ask for on the way.

use crate::Answer;
use crate::engine::{Effort, Engine, Finding, Lemma};
use crate::sat::{Conflict, Duty, Lit, Step};
use typewright_logic::{Sort, Term, Terms};
use typewright_source::{Stop, narrow};

/// A check that meets this many conflicts is hard, and orders its decisions by activity.
const EASY_CONFLICTS: u64 = 64;
/// A search that gets this deep is likely to end in a model. That is cheapest to build from the oldest fact on, as each
/// then only has to move variables that nothing else depends on yet.
const SHALLOW_SEARCH: u32 = 24;
const CONFLICTS_PER_CLEANUP: u64 = 4000;
/// With more conflicts and more conditional numbers than these, the ranges of those are stated.
const FEW_CONFLICTS: u64 = 8;
const FEW_CHOICES: u32 = 8;

fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Engine {
    pub(crate) fn check(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Answer {
        self.core.clear();
        self.effort = Effort::default();
        self.settle();
        if self.is_refuted() && self.abandoned_at.is_none() {
            return Answer::Unsat;
        }
        let lits: Vec<Lit> = assumptions.iter().map(|&assumption| self.assumption(terms, assumption)).collect();
        let answer = self.search(terms, assumptions, &lits);
        self.total_conflicts += self.effort.conflicts;
        self.sat.order_by_duty();
        self.backtrack(self.base());
        self.arith.tidy();
        if self.is_proving() {
            self.settle();
            self.flush(terms);
        }
        answer
    }

    fn search(&mut self, terms: &mut Terms, assumptions: &[Term], lits: &[Lit]) -> Answer {
        let (mut restarts, mut next_restart, mut next_cleanup) = (0, EASY_CONFLICTS, CONFLICTS_PER_CLEANUP);
        for step in 1u64.. {
            if let Some((_, stop)) = &self.abandoned_at {
                return self.give_up(stop.clone());
            } else if self.is_refuted() {
                return Answer::Unsat;
            } else if self.work + self.arith.work > self.work_limit {
                return self.give_up(Stop::Budget("the search was cut short".into()));
            } else if step % 128 == 0 {
                self.flush(terms);
                if self.deadline.expired() {
                    break;
                }
            }
            match self.advance(terms, assumptions, lits) {
                Ok(Finding::Resume) => {}
                Ok(Finding::Done(answer)) => return answer,
                Ok(Finding::Lemmas(lemmas)) => {
                    self.backtrack(self.base());
                    if !self.add_lemmas(terms, lemmas) {
                        let Effort { refinements, instantiations, .. } = self.effort;
                        let is_spent = refinements >= self.deadline.steps(self.budget.refinements)
                            || instantiations > self.deadline.steps(self.budget.instantiations);
                        return self.give_up_on_theory(is_spent);
                    }
                }
                Err(conflict) => {
                    self.effort.conflicts += 1;
                    if !self.learn(conflict) {
                        self.refute();
                    } else if self.conflict_limit.is_some_and(|limit| self.effort.conflicts > limit) {
                        return self.give_up(Stop::Budget("the search was cut short".into()));
                    } else if self.effort.conflicts == FEW_CONFLICTS && self.census.choices > FEW_CHOICES {
                        self.backtrack(self.base());
                        let lemmas = self.choice_lemmas(terms);
                        self.add_lemmas(terms, lemmas);
                    } else if self.effort.conflicts >= next_restart {
                        restarts += 1;
                        next_restart += 100 * luby(restarts);
                        self.backtrack(self.base());
                        self.sat.order_by_activity();
                        if self.effort.conflicts >= next_cleanup {
                            next_cleanup += CONFLICTS_PER_CLEANUP + next_cleanup / 8;
                            self.sat.forget_learnt();
                        }
                    }
                }
            }
        }
        self.give_up(Stop::Timeout)
    }

    /// Propagates, and then takes one step: an assumption, a decision, or the final check.
    fn advance(&mut self, terms: &mut Terms, assumptions: &[Term], lits: &[Lit]) -> Result<Finding, Conflict> {
        self.propagate()?;
        let assumed = (self.sat.level() - self.base()) as usize;
        if let Some(&lit) = lits.get(assumed) {
            match self.sat.value(lit) {
                None => self.decide(lit),
                Some(true) => self.open_level(),
                Some(false) => {
                    let mut behind = self.decisions_behind(!lit);
                    behind.sort_unstable();
                    let needed = (0..assumed).filter(|&at| behind.binary_search(&lits[at]).is_ok());
                    self.core = needed.chain([assumed]).map(|at| assumptions[at]).collect();
                    return Ok(Finding::Done(Answer::Unsat));
                }
            }
            return Ok(Finding::Resume);
        }
        if !self.arith.make_feasible(&self.deadline).map_err(|clash| self.conflict_of(clash))? {
            return Ok(Finding::Done(self.give_up(Stop::Timeout)));
        }
        loop {
            match self.sat.next_step() {
                Step::Decide(lit) => {
                    self.decide(lit);
                    if self.sat.level() - self.base() - narrow(lits.len()) == SHALLOW_SEARCH {
                        self.sat.reverse_duties();
                    }
                }
                Step::Differ(index) if !self.numbers_coincide(index) => continue,
                Step::Differ(index) => self.order_sides(index)?,
                Step::Complete => return self.final_check(terms, assumptions),
            }
            return Ok(Finding::Resume);
        }
    }

    /// Asserts lemmas at the base. Returns whether any was new.
    fn add_lemmas(&mut self, terms: &mut Terms, mut lemmas: Vec<Lemma>) -> bool {
        lemmas.sort_unstable();
        lemmas.dedup();
        let mut progress = false;
        for lemma in lemmas {
            progress |= match lemma {
                Lemma::Fact(fact) => self.add_axiom(terms, fact),
                Lemma::Split(a, b) => {
                    let lit = if self.graph[a].sort == Sort::BOOL { Lit::TRUE } else { self.equality(a, b) };
                    self.sat.prefer(lit);
                    self.sat.add_duty(Duty::Assign(lit));
                    lit != Lit::TRUE && lit != Lit::FALSE
                }
            };
        }
        self.drain_axioms(terms);
        std::mem::take(&mut self.wishes).into_iter().for_each(|wish| self.wish(terms, wish));
        progress
    }

    pub(crate) fn wish(&mut self, terms: &mut Terms, formula: Term) {
        let lit = self.assumption(terms, formula);
        if self.sat.value(lit).is_none() {
            self.sat.prefer(lit);
            self.sat.add_duty(Duty::Assign(lit));
        }
    }
}
