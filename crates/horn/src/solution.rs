//! What the search found, written out.

use crate::context::Context;
use crate::solve::Search;
use crate::{Cause, Kvar, KvarApp, Solution};
use typewright_clauses::NamedSolution;
use typewright_logic::{Fun, Op, Sort, Term, TermMap, TermSet};
use typewright_source::narrow;

/// A solution of at most this many parts is written where it is used. A larger one is called by its name.
const LONGEST_INLINED: usize = 40;

/// The attempts whose exact solutions no other has too.
fn finest<T>(attempts: &[(Vec<bool>, T)]) -> impl Iterator<Item = &(Vec<bool>, T)> {
    attempts.iter().filter(|(cut, _)| {
        let is_finer = |other: &[bool]| other != cut && other.iter().zip(cut).all(|(&other, &own)| own || !other);
        !attempts.iter().any(|other| is_finer(&other.0))
    })
}

impl Context<'_> {
    /// Copies of a kvar's `params`, and its exact solution over them, from the definitions of those that it mentions.
    fn define(&mut self, kvar: Kvar, params: &[Vec<Term>], known: &[NamedSolution]) -> (Vec<Term>, Term) {
        let own = &params[kvar.index()];
        let state: Vec<Term> = own.iter().map(|&param| self.query.terms.fresh_copy(param)).collect();
        let mut expander = self.expander().abstracting(params);
        let step = expander.step(kvar, &state);
        let (local, premises, terms) = (expander.fresh, expander.premises, &mut self.query.terms);
        let (mut calls, mut inlined) = (TermMap::default(), TermMap::default());
        for premise in premises {
            let NamedSolution { fun, params, body, .. } = &known[premise.kvar.index()];
            let (call, mut parts) = (terms.app(*fun, &premise.args, Sort::BOOL), TermSet::default());
            terms.visit(*body, &mut parts, |_| {});
            let is_small = parts.len() <= LONGEST_INLINED
                && parts.iter().all(|&it| !matches!(terms.op(it), Op::App(_) | Op::Forall));
            let pairs: Vec<(Term, Term)> = params.iter().copied().zip(premise.args).collect();
            inlined.insert(premise.flag, if is_small { terms.substitute(*body, &pairs) } else { call });
            calls.insert(premise.flag, if terms.is_literal(*body) { *body } else { call });
        }
        let [inlined, by_name] =
            [inlined, calls].map(|meanings| terms.replace(step, |flag| meanings.get(&flag).copied()));
        let mut kept = terms.free_vars(inlined);
        kept.retain(|var| !local.contains(var));
        let body = match super::infer::is_linear(terms, inlined).then(|| self.project(inlined, &kept)).flatten() {
            Some((summary, true)) => summary,
            _ => self.query.terms.eliminate(&local, by_name),
        };
        (state, body)
    }
}

impl Search<'_> {
    /// The same solution as [`Search::solution`], of linear size: each function comes after those that it calls, and is
    /// over all the variables that it needs. `None` if the time runs out.
    pub(crate) fn definitions(&mut self) -> Option<Vec<NamedSolution>> {
        let context = &mut self.context;
        let (count, mut all) = (context.query.kvars.len(), Vec::new());
        let mut params = context.shape.closed_params(context.query, false);
        let invariants = std::mem::replace(&mut context.meanings.invariants, vec![Term::TRUE; count]);
        context.enter_slice(&[]);
        context.set_cuts(vec![true; count], vec![1; count]);
        let attempts: Vec<&Vec<bool>> = finest(&self.attempts).map(|attempt| &attempt.0).collect();
        let lossless = context.meanings.lossless.clone();
        let mut rounds: Vec<Vec<NamedSolution>> = Vec::new();
        for &cut in &attempts {
            let suffix = if attempts.len() > 1 { format!("!{}", rounds.len() + 1) } else { String::new() };
            let mut known: Vec<NamedSolution> = Vec::new();
            for kvar in context.query.all_kvars() {
                let fun: Fun =
                    context.query.terms.declare_fun(format!("{}{suffix}", context.query.kvars[kvar.index()].name));
                known.push(NamedSolution::new(fun, params[kvar.index()].clone(), invariants[kvar.index()]));
            }
            let (places, mut order) =
                (self.dependencies.order(context.query, cut), Vec::from_iter(context.query.all_kvars()));
            order.sort_by_key(|kvar| (!cut[kvar.index()], std::cmp::Reverse(places[kvar.index()])));
            for &kvar in order.iter().filter(|kvar| !cut[kvar.index()] && !lossless[kvar.index()]) {
                if context.options.deadline.expired() {
                    context.meanings.invariants = invariants;
                    return None;
                }
                let (state, mut body) = context.define(kvar, &params, &known);
                // Under other cuts, more may have been found than follows under these.
                if attempts.len() > 1 {
                    let pairs: Vec<_> = params[kvar.index()].iter().copied().zip(state.iter().copied()).collect();
                    let invariant = context.query.terms.substitute(invariants[kvar.index()], &pairs);
                    body = context.query.terms.and(&[invariant, body]);
                }
                known[kvar.index()] = NamedSolution::new(known[kvar.index()].fun, state, body);
            }
            all.extend(order.iter().map(|kvar| known[kvar.index()].clone()));
            rounds.push(known);
        }
        for kvar in context.query.all_kvars().filter(|_| rounds.len() > 1) {
            let (terms, params) = (&mut context.query.terms, std::mem::take(&mut params[kvar.index()]));
            let calls: Vec<Term> =
                rounds.iter().map(|round| terms.app(round[kvar.index()].fun, &params, Sort::BOOL)).collect();
            let fun = terms.declare_fun(context.query.kvars[kvar.index()].name.clone());
            all.push(NamedSolution::new(fun, params, terms.and(&calls)));
        }
        context.meanings.invariants = invariants;
        Some(all)
    }

    pub(crate) fn weak_invariants(&self) -> Vec<Solution> {
        let blamed = self.open.iter().flat_map(|open| match &open.1.cause {
            Cause::WeakInvariant(kvars) => &kvars[..],
            _ => &[],
        });
        let solution = |&kvar: &Kvar| Solution::new(kvar, self.context.meanings.invariants[kvar.index()], false);
        blamed.collect::<std::collections::BTreeSet<_>>().into_iter().map(solution).collect()
    }

    /// The conjunction of the solutions of all attempts, each of which satisfies the rules.
    /// `None` if the time runs out: a chain of kvars has solutions of quadratic size.
    pub(crate) fn solution(&mut self) -> Option<Vec<Solution>> {
        let context = &mut self.context;
        let mut parts: Vec<Vec<Term>> = context.meanings.invariants.iter().map(|&invariant| vec![invariant]).collect();
        let mut exact = context.meanings.lossless.clone();
        for (cut, sizes) in finest(&self.attempts) {
            let lossless = context.meanings.lossless.clone();
            context.set_cuts(cut.iter().zip(lossless).map(|(&cut, lossless)| cut || lossless).collect(), sizes.clone());
            for kvar in context.query.all_kvars() {
                if context.meanings.cut[kvar.index()] {
                    continue;
                }
                if context.options.deadline.expired() {
                    return None;
                }
                let mut expander = context.expander();
                let body = expander.application(&KvarApp { kvar, substitution: [].into() });
                let mut witnesses = std::mem::take(&mut expander.fresh);
                let used: typewright_logic::TermSet = context.query.terms.free_vars(body).into_iter().collect();
                witnesses.retain(|witness| used.contains(witness));
                parts[kvar.index()].push(context.query.terms.exists(&witnesses, body));
                exact[kvar.index()] = true;
            }
        }
        let conjoin =
            |kvar: Kvar| Solution::new(kvar, context.query.terms.and(&parts[kvar.index()]), exact[kvar.index()]);
        Some((0..narrow(parts.len())).map(Kvar).map(conjoin).collect())
    }
}
