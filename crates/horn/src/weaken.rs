//! Predicate abstraction: the strongest conjunctions of candidates that the rules preserve.
//!
//! A cut kvar starts as `false`. Each rule that reaches it drops the candidates that it breaks, and one counter-model
//! drops all that it falsifies.

use crate::context::Context;
use crate::slice::Slicer;
use crate::{Kvar, KvarApp, Scope};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use typewright_logic::Term;
use typewright_smt::Answer;

/// Where a kvar's candidates come from. It is asked once a rule reaches the kvar.
pub(crate) type Candidates<'a> = dyn FnMut(&mut Context, Kvar) -> Vec<Term> + 'a;

struct Weakening<'a, 'q> {
    context: &'a mut Context<'q>,
    source: &'a mut Candidates<'a>,
    /// What was established before, and may be assumed.
    established: Vec<Term>,
    /// `None` while no rule has reached the kvar.
    candidates: Vec<Option<Vec<Term>>>,
    slicer: Option<Slicer>,
    slices: FxHashMap<usize, Option<Vec<Scope>>>,
}

impl Context<'_> {
    /// Strengthens the invariants of the cut kvars among `wanted`. Returns whether some rule was sliced.
    pub(crate) fn weaken<'a>(&'a mut self, wanted: &[bool], sliced: bool, source: &'a mut Candidates<'a>) -> bool {
        let shape = self.shape;
        let is_open = |kvar: &Kvar| wanted[kvar.index()] && self.meanings.cut[kvar.index()];
        let open: Vec<Kvar> = self.query.all_kvars().filter(is_open).collect();
        if open.is_empty() {
            return false;
        }
        let ranks = shape.ranks(self.query);
        let rules = open.iter().flat_map(|kvar| shape.kvars[kvar.index()].rules.iter().map(|&rule| (*kvar, rule)));
        // Each sweep of a cycle goes through the tree in order, so that neighbours share their assumptions.
        let mut queue: BTreeSet<(u32, u32, u32, usize)> =
            rules.map(|(k, rule)| (ranks[k.index()], 0, shape.position(self.query.rules[rule].scope), rule)).collect();
        let mut queued = vec![true; self.query.rules.len()];
        let mut watchers: Vec<Vec<usize>> = vec![Vec::new(); ranks.len()];
        let established = self.meanings.invariants.clone();
        open.iter().for_each(|&kvar| self.set_invariant(kvar, Term::FALSE));
        self.solver.scatter(true);
        let (candidates, slicer) = (vec![None; ranks.len()], sliced.then(Slicer::default));
        let mut run =
            Weakening { context: self, source, established, candidates, slicer, slices: FxHashMap::default() };

        while let Some((rank, sweep, position, rule)) = queue.pop_first() {
            if run.context.options.deadline.expired() {
                // Nothing half-weakened may be believed.
                open.iter().for_each(|&kvar| run.context.set_invariant(kvar, run.established[kvar.index()]));
                break;
            }
            queued[rule] = false;
            let head = run.context.query.rules[rule].head.clone();
            if run.candidates[head.kvar.index()].as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            run.enter(rule, &head);
            for kvar in run.context.approximated().filter(|kvar| ranks[kvar.index()] == rank) {
                watchers[kvar.index()].push(rule);
            }
            if run.visit(&head) {
                for other in watchers[head.kvar.index()].drain(..) {
                    let place = shape.position(run.context.query.rules[other].scope);
                    if !std::mem::replace(&mut queued[other], true) {
                        queue.insert((rank, sweep + u32::from((place, other) <= (position, rule)), place, other));
                    }
                }
            }
        }
        run.context.solver.scatter(false);
        run.slices.values().any(Option::is_some)
    }
}

impl Weakening<'_, '_> {
    fn enter(&mut self, rule: usize, head: &KvarApp) {
        let context = &mut *self.context;
        let scope = context.query.rules[rule].scope;
        let slice = self.slices.entry(rule).or_insert_with(|| {
            let slicer = self.slicer.as_mut()?;
            let args = context.query.params(head.kvar).iter().map(|&param| head.argument(param));
            let seeds = args.flat_map(|arg| context.query.terms.free_vars(arg)).collect();
            slicer.worthwhile_slice(context, scope, seeds).map(|slice| slice.binders)
        });
        match slice {
            Some(binders) => context.enter_slice(binders),
            None => context.enter(scope),
        }
    }

    /// Drops the candidates that do not follow from what the solver holds. Returns whether the kvar changed.
    fn visit(&mut self, head: &KvarApp) -> bool {
        let kvar = head.kvar;
        self.context.statistics.iterations += 1;
        let (mut open, before) = match self.candidates[kvar.index()].take() {
            Some(candidates) => (candidates.clone(), Some(candidates.len())),
            None => match self.context.refute(Term::FALSE) {
                Answer::Unsat => return false,
                answer => {
                    let mut candidates = (self.source)(self.context, kvar);
                    self.sift(head, answer, &mut candidates);
                    (candidates, None)
                }
            },
        };
        let mut kept = Vec::new();
        open.reverse();
        self.context.solver.push();
        while let Some(candidate) = open.pop() {
            let claim = self.context.query.terms.substitute(candidate, &head.substitution);
            match self.context.refute(claim) {
                Answer::Unsat => kept.push(candidate),
                answer => self.sift(head, answer, &mut open),
            }
        }
        self.context.solver.pop();
        let changed = before != Some(kept.len());
        if changed {
            let terms = &mut self.context.query.terms;
            let found = terms.and(&kept);
            let invariant = terms.and(&[self.established[kvar.index()], found]);
            self.context.set_invariant(kvar, invariant);
        }
        self.candidates[kvar.index()] = Some(kept);
        changed
    }

    /// Drops the candidates that the model of a refutation falsifies at the rule's arguments.
    fn sift(&mut self, head: &KvarApp, answer: Answer, candidates: &mut Vec<Term>) {
        let Context { query, solver, evaluator, doubts, options, .. } = &mut *self.context;
        if let Answer::Unknown(reason) = answer {
            doubts[head.kvar.index()] = Some(reason);
            candidates.truncate(if options.deadline.expired() { 0 } else { usize::MAX });
            return;
        }
        let (terms, model) = (&mut query.terms, solver.model());
        evaluator.reset();
        let values: Vec<_> = head.substitution.iter().map(|pair| evaluator.value(terms, model, pair.1)).collect();
        evaluator.reset();
        head.substitution.iter().zip(values).for_each(|(pair, value)| evaluator.assume(pair.0, value));
        candidates.retain(|&candidate| evaluator.holds(terms, model, candidate) != Some(false));
    }
}
