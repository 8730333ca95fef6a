//! The derivation behind a fact of reachability, as formulas to replay.

use super::frames::Frames;
use crate::context::Context;
use rustc_hash::FxHashSet;
use typewright_logic::{Term, TermMap};
use typewright_smt::Answer;

/// The most steps in a derivation that is replayed.
const LONGEST_DERIVATION: usize = 20_000;
/// A derivation with more steps than this as a tree gets its values step by step, so that equal steps are one.
const LARGEST_TREE: usize = 300;

impl Frames {
    fn is_large_tree(&self, root: usize, fact: usize) -> bool {
        let mut pending = vec![(root, fact)];
        let mut steps = std::iter::from_fn(|| {
            let (predicate, fact) = pending.pop().map(|(index, fact)| (&self.predicates[index], fact))?;
            pending
                .extend(predicate.facts[fact].sources.iter().map(|&(at, source)| (predicate.premises[at].0, source)));
            Some(())
        });
        steps.nth(LARGEST_TREE).is_some()
    }

    /// The steps behind the last fact of `root`, each over variables of its own.
    pub(super) fn derivation(&self, context: &mut Context, root: usize) -> Option<Vec<Term>> {
        let last = self.predicates[root].facts.len() - 1;
        let valued = (self.is_exact && self.is_large_tree(root, last)).then(|| self.steps(context, (root, last), true));
        valued.flatten().or_else(|| self.steps(context, (root, last), false).filter(|_| self.is_exact))
    }

    fn steps(&self, context: &mut Context, (root, last): (usize, usize), is_valued: bool) -> Option<Vec<Term>> {
        context.applied.clear();
        context.enter_slice(&[]);
        let (mut steps, mut pending, mut seen) = (Vec::new(), vec![(root, last, Vec::new())], FxHashSet::default());
        while let Some((index, fact, args)) = pending.pop() {
            if !seen.insert((index, fact, args.clone())) {
                continue;
            }
            let (terms, predicate, fact) =
                (&mut context.query.terms, &self.predicates[index], &self.predicates[index].facts[fact]);
            let mut renaming: TermMap<Term> = predicate.state.iter().copied().zip(args).collect();
            for (at, (_, premise)) in predicate.premises.iter().enumerate() {
                renaming.insert(premise.flag, terms.bool(fact.sources.iter().any(|source| source.0 == at)));
            }
            let used = fact.sources.iter().flat_map(|source| &predicate.premises[source.0].1.args);
            for var in used.chain([&predicate.step]).flat_map(|&term| terms.free_vars(term)).collect::<Vec<_>>() {
                renaming.entry(var).or_insert_with(|| if index == root { var } else { terms.fresh_copy(var) });
            }
            let mut parts = vec![fact.cube, predicate.step];
            for &(at, source) in fact.sources.iter().filter(|_| is_valued) {
                parts.push(self.at_premise(
                    terms,
                    index,
                    at,
                    self.predicates[predicate.premises[at].0].facts[source].cube,
                ));
            }
            let step = terms.and(&parts);
            let mut renamed = |term: Term| terms.replace(term, |var| renaming.get(&var).copied());
            let (step, first) = (renamed(step), pending.len());
            for (kvar, args) in &predicate.applied {
                context.applied.push((*kvar, args.iter().map(|&arg| renamed(arg)).collect()));
            }
            for &(at, source) in &fact.sources {
                let (index, premise) = &predicate.premises[at];
                pending.push((*index, source, premise.args.iter().map(|&arg| renamed(arg)).collect()));
            }
            steps.push(if is_valued {
                context.pin(step, pending[first..].iter_mut().flat_map(|it| &mut it.2))?
            } else {
                step
            });
            if steps.len() > LONGEST_DERIVATION || context.options.deadline.expired() {
                return None;
            }
        }
        Some(steps)
    }
}

impl Context<'_> {
    /// Replaces each of `args` by its value in a model of `step`, and returns the step with those values.
    fn pin<'a>(&mut self, step: Term, args: impl Iterator<Item = &'a mut Term>) -> Option<Term> {
        self.solver.push();
        self.solver.assert(&mut self.query.terms, step);
        let answer = self.within(self.options.budget.mining, |context| context.satisfy(&[]));
        self.solver.pop();
        let mut parts = vec![Some(step).filter(|_| answer == Answer::Sat)?];
        for arg in args {
            let value = self.literals_for(&[*arg])?[0];
            parts.push(self.query.terms.eq(std::mem::replace(arg, value), value));
        }
        Some(self.query.terms.and(&parts))
    }
}
