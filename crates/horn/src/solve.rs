//! The order in which ways of solving are tried.
//!
//! The first attempt is the cheap one, and for most queries the only one. Each later attempt looks only at the kvars
//! behind the goals that still fail, and assumes the invariants of those before it.

use crate::certify::{Findings, certify};
use crate::context::Context;
use crate::cuts::{Dependencies, Preference};
use crate::goals::Open;
use crate::qualifiers::BySort;
use crate::{Cause, Kvar, KvarApp, Options, Outcome, Qualifiers, Solution};
use typewright_clauses::{Query, Shape};
use typewright_logic::Term;
use typewright_source::{Stop, narrow};

/// At first, an exact solution larger than this gives way to qualifiers.
const SMALL_SOLUTION: usize = 60;
/// The most binders in the first and in the last search for a counterexample.
const UNROLLED: [usize; 2] = [1000, 4000];

pub(crate) struct Search<'a> {
    pub(crate) context: Context<'a>,
    dependencies: Dependencies,
    literals: BySort,
    pub(crate) open: Vec<Open>,
    /// The cuts and sizes of each attempt so far.
    attempts: Vec<(Vec<bool>, Vec<usize>)>,
}

/// Finds meanings for the kvars, and reports every goal that they do not prove.
pub(crate) fn solve(query: &mut Query, options: &Options) -> Outcome {
    let _phase = options.deadline.phase("solving");
    options.deadline.count("kvars", query.kvars.len() as u64);
    options.deadline.count("clauses", (query.goals.len() + query.rules.len()) as u64);
    let shape = Shape::new(query);
    let (dependencies, literals) = (Dependencies::new(query, &shape), BySort::literals(query));
    let context = Context::new(query, options, &shape);
    let mut search = Search { context, dependencies, literals, open: Vec::new(), attempts: Vec::new() };
    search.run();
    let solution = if options.solution { search.solution() } else { Some(search.weak_invariants()) };
    let is_cut_short = solution.is_none();
    let solution = solution.unwrap_or_else(|| search.weak_invariants());
    search.open.sort_by_key(|open| open.0);
    let mut findings = None;
    if options.certify && search.open.is_empty() {
        let ordered = |(cut, _): &(Vec<bool>, _)| (cut.clone(), search.dependencies.order(search.context.query, cut));
        let attempts = search.attempts.iter().map(ordered).collect();
        findings = Some(Findings { invariants: std::mem::take(&mut search.context.meanings.invariants), attempts });
    }
    let refutation = search.context.breach.take().map(|breach| search.context.certify_breach(breach));
    let statistics = search.context.statistics;
    let failures = search.open.into_iter().map(|open| open.1).collect();
    drop(search.context);
    let (certification, violation) = findings.map(|findings| certify(query, &shape, options, findings)).unzip();
    let (certification, violation) = (certification.or(refutation), violation.flatten());
    Outcome { failures, solution, is_cut_short, certification, violation, statistics }
}

impl Search<'_> {
    fn run(&mut self) {
        let (budget, context) = (self.context.options.budget, &mut self.context);
        let goals: Vec<usize> = (0..context.query.goals.len()).collect();
        let wanted = match context.options.solution {
            true => vec![true; context.query.kvars.len()],
            false => context.shape.behind(context.query, context.query.goals.iter().map(|goal| goal.scope)),
        };
        let limit = if context.query.qualifiers.is_empty() { usize::MAX } else { SMALL_SOLUTION };
        self.choose_cuts(Preference::FirstAssumed, limit, &wanted);
        let sliced = self.apply_qualifiers(&wanted, true);
        self.open = self.context.check_goals(goals);

        // A real counterexample ends the search for its goal, and most are shallow.
        self.confirm_failures(&[1, 2], (UNROLLED[0], budget.unrolling[0]));
        if sliced {
            self.retry(None, |search, wanted| {
                search.apply_qualifiers(wanted, false);
                true
            });
        }
        if limit != usize::MAX {
            for preference in [Preference::FirstAssumed, Preference::Busiest, Preference::LastAssumed] {
                self.retry(Some(budget.exact), |search, wanted| {
                    let is_new = search.choose_cuts(preference, usize::MAX, wanted);
                    if is_new {
                        search.context.within(budget.exact, |context| search.literals.weaken(context, wanted, false));
                    }
                    is_new
                });
            }
        }
        if self.context.options.qualifiers == Qualifiers::Auto {
            self.infer();
        }
        let is_unfinished = self.context.options.deadline.expired();
        if !self.context.options.tags_only {
            self.confirm_failures(&[3, 5, 8, 13, 24, 48], (UNROLLED[1], budget.unrolling[1]));
        }
        self.own_up_to_doubts(is_unfinished);
    }

    /// The goals that a better invariant might prove.
    pub(crate) fn hopeful(&self) -> Vec<usize> {
        let is_hopeful = |open: &&Open| {
            !matches!(open.1.cause, Cause::Counterexample | Cause::Unconfirmed)
                && !self.context.options.deadline.expired()
        };
        self.open.iter().filter(is_hopeful).map(|open| open.0).collect()
    }

    /// Lets `improve` work on the kvars behind the failing goals, and if it says so, checks those goals again.
    pub(crate) fn retry(&mut self, effort: Option<u64>, improve: impl FnOnce(&mut Self, &[bool]) -> bool) {
        if self.hopeful().is_empty() {
            return;
        }
        let query = &*self.context.query;
        let wanted = self.context.shape.behind(query, self.hopeful().into_iter().map(|goal| query.goals[goal].scope));
        if !wanted.contains(&true) || !improve(self, &wanted) {
            return;
        }
        let goals = self.hopeful();
        let mut failed = match effort {
            Some(effort) => self.context.within(effort, |context| context.check_goals(goals.clone())),
            None => self.context.check_goals(goals.clone()),
        };
        tracing::debug!(tried = goals.len(), left = failed.len(), "goals checked again");
        let is_late = self.context.options.deadline.expired();
        self.open.retain_mut(|(goal, failure)| match failed.iter_mut().find(|new| new.0 == *goal) {
            // An attempt that is given up takes nothing away from an earlier answer.
            Some((_, new)) if matches!(new.cause, Cause::Undecided(_)) && effort.is_some() && !is_late => true,
            Some((_, new)) => {
                std::mem::swap(failure, new);
                true
            }
            None => !goals.contains(goal),
        });
    }

    /// Switches to these cuts. Returns whether they leave some `wanted` kvar exact that each earlier attempt cut.
    pub(crate) fn choose_cuts(&mut self, preference: Preference, limit: usize, wanted: &[bool]) -> bool {
        let mut cut = self.dependencies.break_cycles(self.context.query, self.context.shape, preference);
        let sizes = self.dependencies.sizes(self.context.query, &mut cut, limit);
        let is_finer = |earlier: &[bool]| (0..cut.len()).any(|at| wanted[at] && earlier[at] && !cut[at]);
        let is_new = self.attempts.iter().all(|attempt| is_finer(&attempt.0));
        if self.attempts.iter().all(|attempt| attempt.0 != cut) {
            self.attempts.push((cut.clone(), sizes.clone()));
        }
        self.context.set_cuts(cut, sizes);
        is_new
    }

    fn apply_qualifiers(&mut self, wanted: &[bool], sliced: bool) -> bool {
        self.literals.weaken(&mut self.context, wanted, sliced)
    }

    /// Turns each weak invariant into a real counterexample, where unrolling finds one.
    fn confirm_failures(&mut self, depths: &[u32], (size, effort): (usize, u64)) {
        let _phase = self.context.options.deadline.phase("counterexamples");
        for (goal, failure) in self.open.iter_mut().filter(|open| matches!(open.1.cause, Cause::WeakInvariant(_))) {
            if let Some(confirmed) =
                self.context.within(effort, |context| context.find_counterexample(*goal, depths, size))
            {
                *failure = confirmed;
            }
        }
    }

    /// A goal is not refuted by an invariant that is weak only because the solver could not decide a candidate, or
    /// because the time ran out before the search for invariants ended.
    fn own_up_to_doubts(&mut self, is_unfinished: bool) {
        let Context { query, shape, doubts, .. } = &self.context;
        if !is_unfinished && doubts.iter().all(Option::is_none) {
            return;
        }
        for (_, failure) in self.open.iter_mut().filter(|open| matches!(open.1.cause, Cause::WeakInvariant(_))) {
            if is_unfinished {
                failure.leave_open(Stop::Timeout);
                continue;
            }
            let behind = shape.behind(query, [failure.scope]);
            if let Some(doubt) = doubts.iter().zip(behind).find_map(|(doubt, behind)| doubt.clone().filter(|_| behind))
            {
                failure.leave_open(doubt);
            }
        }
    }

    fn weak_invariants(&self) -> Vec<Solution> {
        let blamed = self.open.iter().flat_map(|open| match &open.1.cause {
            Cause::WeakInvariant(kvars) => &kvars[..],
            _ => &[],
        });
        let solution = |&kvar: &Kvar| Solution::new(kvar, self.context.meanings.invariants[kvar.index()], false);
        blamed.collect::<std::collections::BTreeSet<_>>().into_iter().map(solution).collect()
    }

    /// The conjunction of the solutions of all attempts, each of which satisfies the rules.
    /// `None` if the time runs out: a chain of kvars has solutions of quadratic size.
    fn solution(&mut self) -> Option<Vec<Solution>> {
        let context = &mut self.context;
        let mut parts: Vec<Vec<Term>> = context.meanings.invariants.iter().map(|&invariant| vec![invariant]).collect();
        let mut exact = vec![false; parts.len()];
        for (at, (cut, sizes)) in self.attempts.iter().enumerate() {
            let is_finer = |later: &[bool]| later.iter().zip(cut).all(|(&later, &now)| now || !later);
            if self.attempts.iter().enumerate().any(|(other, attempt)| other != at && is_finer(&attempt.0)) {
                continue;
            }
            context.set_cuts(cut.clone(), sizes.clone());
            for kvar in context.query.all_kvars().filter(|kvar| !cut[kvar.index()]) {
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
