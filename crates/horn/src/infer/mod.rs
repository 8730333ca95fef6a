//! Invariants that no qualifier gives.
//!
//! Nothing here is trusted. It proposes candidates, which weakening checks against the rules, and derivations, which
//! are replayed as one formula.

mod derivation;
mod frames;
mod generalise;
pub(crate) mod hull;
mod mine;
mod project;
mod reach;
mod summary;
mod trace;

use crate::context::Context;
use crate::cuts::Preference;
use crate::solve::Search;
pub(crate) use mine::Mine;
use reach::{Reachability, Verdict};
use std::ops::Range;
pub(crate) use summary::is_linear;
use typewright_logic::Term;
use typewright_smt::Answer;

/// An exact solution larger than this is treated like a cycle.
const LARGEST_INLINED: usize = 400;

#[derive(Clone, Copy, Debug)]
enum Stage {
    Mined {
        sliced: bool,
    },
    Guarded,
    /// With the number of its round.
    Reachability(Preference, usize),
}

const STAGES: [Stage; 5] = [
    Stage::Mined { sliced: true },
    Stage::Mined { sliced: false },
    Stage::Reachability(Preference::FirstAssumed, 0),
    Stage::Guarded,
    Stage::Reachability(Preference::Busiest, 1),
];
/// For queries whose answer would otherwise be `unknown`.
const FURTHER_STAGES: [Stage; 3] = [
    Stage::Reachability(Preference::LastAssumed, 2),
    Stage::Reachability(Preference::FirstAssumed, 3),
    Stage::Reachability(Preference::Busiest, 4),
];

impl Search<'_> {
    /// Runs the stages with these numbers.
    pub(crate) fn infer(&mut self, stages: Range<usize>) {
        let further = if self.context.query.is_strict { &FURTHER_STAGES[..] } else { &[] };
        let budget = self.context.options.budget;
        let _phase = self.context.options.deadline.phase("invariants");
        for &stage in STAGES.iter().chain(further).take(stages.end).skip(stages.start) {
            self.retry(Some(budget.mining), |search, wanted| {
                tracing::debug!(?stage, "looking for invariants");
                let preference =
                    if let Stage::Reachability(preference, _) = stage { preference } else { Preference::FirstAssumed };
                search.choose_cuts(preference, LARGEST_INLINED, wanted);
                let before = search.context.meanings.invariants.clone();
                match stage {
                    Stage::Mined { .. } if !search.was_sliced => return false,
                    Stage::Reachability(_, round) => search.reach(wanted, budget.reachability[round]),
                    _ => {
                        let mine = &*search.mine.get_or_insert_with(|| Mine::new(&search.context));
                        let (guarded, sliced) =
                            (matches!(stage, Stage::Guarded), matches!(stage, Stage::Mined { sliced: true }));
                        search.was_sliced = search.context.within(budget.mining, |context| {
                            context.weaken(wanted, sliced, &mut |context, kvar| mine.candidates(context, kvar, guarded))
                        });
                    }
                }
                search.context.within(budget.mining, |context| context.tidy(&before));
                true
            });
        }
    }

    fn reach(&mut self, wanted: &[bool], effort: u64) {
        let (goals, mut reachability) = (self.hopeful(), Reachability::new(&self.context));
        let (share, mut all_proved) =
            (self.context.options.deadline.steps(effort) / goals.len().clamp(1, 8) as u64, true);
        let mut patience = 8;
        for goal in goals {
            match reachability.examine(&mut self.context, goal, share) {
                Verdict::Proved => {}
                Verdict::Broken(steps) => {
                    let replayed = self.context.within(effort, |context| context.replay(goal, steps));
                    self.open
                        .iter_mut()
                        .filter(|open| open.0 == goal)
                        .zip(replayed)
                        .for_each(|(open, real)| open.1 = real);
                }
                Verdict::Open => (all_proved, patience) = (false, patience - 1),
            }
            if patience == 0 {
                break;
            }
        }
        if !self.hopeful().is_empty() {
            self.context.within(effort.max(self.context.options.budget.mining), |context| {
                context.weaken(wanted, false, &mut |context, kvar| {
                    reachability.invariants(context, kvar, all_proved).into()
                })
            });
        }
    }
}

impl Context<'_> {
    /// Drops the conjuncts that earlier ones imply, from each invariant that is no longer as in `before`.
    fn tidy(&mut self, before: &[Term]) {
        self.enter_slice(&[]);
        for kvar in self.query.all_kvars() {
            let invariant = self.meanings.invariants[kvar.index()];
            if invariant == before[kvar.index()] {
                continue;
            }
            let mut conjuncts = self.query.terms.conjuncts(invariant);
            self.solver.push();
            conjuncts.retain(|&conjunct| {
                let is_new = self.is_spent() || self.refute(conjunct) != Answer::Unsat;
                if is_new {
                    self.solver.assert(&mut self.query.terms, conjunct);
                }
                is_new
            });
            self.solver.pop();
            let tidy = self.query.terms.and(&conjuncts);
            self.set_invariant(kvar, tidy);
        }
    }
}
