//! Keeping a costly step from running to its end before a cheap one is tried.
//!
//! An exact solution with several rules is a disjunction, and a chain of those has exponentially many cases. So a step
//! that meets a hard check stops, the kvars are summarised, and it starts again. If it is still hard, it is put off.

use crate::context::Context;
use crate::solve::Search;
use crate::{Backend, Kvar};

/// Fewer disjunctions than this have few cases in all.
const FEWEST_JOINS: usize = 4;

/// How far the steps without a budget have got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Patience {
    #[default]
    Fresh,
    /// One was stopped, and has to be done at the end.
    Postponed,
    /// They run to their ends.
    Endless,
}

impl Search<'_> {
    /// Runs a step on the `wanted` kvars, which must be harmless to stop and to repeat.
    pub(crate) fn in_turns<R>(&mut self, wanted: &[bool], step: impl FnMut(&mut Context) -> R) -> R {
        self.take_turns(wanted, true, step)
    }

    /// As [`Search::in_turns`], for a step that is given up after `effort` and so never put off.
    pub(crate) fn within<R>(&mut self, effort: u64, wanted: &[bool], mut step: impl FnMut(&mut Context) -> R) -> R {
        self.take_turns(wanted, false, |context| context.within(effort, &mut step))
    }

    /// [Summarises](Context::summarise) the `wanted` kvars that are exact and have no summary yet.
    pub(crate) fn summarise(&mut self, wanted: &[bool], lossless_only: bool) {
        let (query, cut) = (&*self.context.query, &self.context.meanings.cut);
        let is_new = |kvar: &Kvar| wanted[kvar.index()] && !cut[kvar.index()] && !self.summarised[kvar.index()];
        let (mut new, places) = (Vec::from_iter(query.all_kvars().filter(is_new)), self.dependencies.order(query, cut));
        new.sort_by_key(|kvar| std::cmp::Reverse(places[kvar.index()]));
        let done = self.context.metered("summaries", |context| context.summarise(&new, lossless_only));
        (if lossless_only { done } else { new }).iter().for_each(|kvar| self.summarised[kvar.index()] = true);
    }

    fn take_turns<R>(&mut self, wanted: &[bool], may_postpone: bool, mut step: impl FnMut(&mut Context) -> R) -> R {
        let Context { query, shape, meanings, options, .. } = &self.context;
        let is_exact = |kvar: &Kvar| wanted[kvar.index()] && !meanings.cut[kvar.index()];
        let joins = query.all_kvars().filter(is_exact).filter(|kvar| shape.kvars[kvar.index()].rules.len() > 1);
        let is_embedded = !matches!(options.solver, Backend::Z3 | Backend::Cvc5);
        if !is_embedded || self.patience == Patience::Endless || joins.count() < FEWEST_JOINS {
            return step(&mut self.context);
        }
        let [first, second] = options.budget.turns;
        if query.all_kvars().filter(is_exact).any(|kvar| !self.summarised[kvar.index()]) {
            if let (result, false) = self.context.for_a_turn(first, &mut step) {
                return result;
            }
            self.summarise(wanted, false);
        }
        if !may_postpone {
            return step(&mut self.context);
        }
        let (result, has_ended) = self.context.for_a_turn(second, step);
        if has_ended {
            self.patience = Patience::Postponed;
        }
        result
    }
}
