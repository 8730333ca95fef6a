//! The order in which ways of solving are tried.
//!
//! The first attempt is the cheap one, and for most queries the only one. Each later attempt looks only at the kvars
//! behind the goals that still fail, and assumes the invariants of those before it.

use crate::certify::{Findings, certify};
use crate::context::Context;
use crate::cuts::{Dependencies, Preference};
use crate::existential::settle_all;
use crate::expand::Meanings;
use crate::goals::Open;
use crate::infer::Mine;
use crate::qualifiers::BySort;
use crate::turns::Patience;
use crate::{Cause, Kvar, Options, Outcome, Qualifiers};
use std::rc::Rc;
use typewright_clauses::{Query, Shape};
use typewright_source::Stop;

/// At first, an exact solution larger than this gives way to qualifiers.
const SMALL_SOLUTION: usize = 60;
/// Exact solutions are summarised before they are used, if one is larger than this as a tree.
const VAST_SOLUTION: usize = 100_000;
const WORK_FOR_A_BINDER: u64 = 200;
/// The most binders in the first and in the last search for a counterexample.
const UNROLLED: [usize; 2] = [1000, 4000];

pub(crate) struct Search<'a> {
    pub(crate) context: Context<'a>,
    pub(crate) dependencies: Dependencies,
    literals: Rc<BySort>,
    pub(crate) open: Vec<Open>,
    /// The cuts and sizes of each attempt so far.
    pub(crate) attempts: Vec<(Vec<bool>, Vec<usize>)>,
    /// The kvars that have had their summaries.
    pub(crate) summarised: Vec<bool>,
    pub(crate) patience: Patience,
    pub(crate) mine: Option<Mine>,
    /// Whether the last pass over mined candidates left assumptions out.
    pub(crate) was_sliced: bool,
}

/// Finds meanings for the kvars, and reports every goal that they do not prove.
pub(crate) fn solve(query: &mut Query, options: &Options) -> Outcome {
    let _phase = options.deadline.phase("solving");
    options.deadline.count("kvars", query.kvars.len() as u64);
    options.deadline.count("clauses", (query.goals.len() + query.rules.len()) as u64);
    let is_forced = settle_all(query, options);
    let shape = Shape::new(query);
    let mut search = Search::new(query, options, &shape);
    search.run();
    for (_, failure) in search.open.iter_mut().filter(|open| !is_forced && open.1.cause == Cause::Counterexample) {
        (failure.cause, failure.values) = (Cause::Unconfirmed, Vec::new());
    }
    let definitions = if options.definitions { search.definitions() } else { Some(Vec::new()) };
    let solution = if options.solution { search.solution() } else { Some(search.weak_invariants()) };
    let is_cut_short = solution.is_none() || definitions.is_none();
    let definitions = definitions.unwrap_or_default();
    let solution = solution.unwrap_or_else(|| search.weak_invariants());
    search.open.sort_by_key(|open| open.0);
    let mut findings = None;
    if options.certify && search.open.is_empty() {
        let ordered = |(cut, _): &(Vec<bool>, _)| (cut.clone(), search.dependencies.order(search.context.query, cut));
        // A summary follows from those before it, with no need to go all the way down.
        let summaries = search.summarised.contains(&true).then(|| (vec![true; search.summarised.len()], Vec::new()));
        let attempts = summaries.iter().chain(&search.attempts).map(ordered).collect();
        findings = Some(Findings { invariants: std::mem::take(&mut search.context.meanings.invariants), attempts });
    }
    let (refutation, derivation) = search.context.breach.take().map(|it| search.context.certify_breach(it)).unzip();
    let statistics = search.context.statistics;
    let failures = search.open.into_iter().map(|open| open.1).collect();
    drop(search.context);
    let (certification, violation) = findings.map(|findings| certify(query, &shape, options, findings)).unzip();
    let (certification, violation) = (certification.or(refutation), violation.flatten());
    let derivation = derivation.unwrap_or_default();
    Outcome { failures, solution, definitions, is_cut_short, certification, violation, derivation, statistics }
}

impl<'a> Search<'a> {
    pub(crate) fn new(query: &'a mut Query, options: &'a Options, shape: &'a Shape) -> Self {
        let (dependencies, literals) = (Dependencies::new(query, shape), BySort::literals(query).into());
        let (summarised, context) = (vec![false; query.kvars.len()], Context::new(query, options, shape));
        let (open, attempts, patience) = Default::default();
        Search { context, dependencies, literals, open, attempts, summarised, patience, mine: None, was_sliced: true }
    }

    /// Gives the kvars on cycles their invariants from the qualifiers, and leaves the others exact.
    pub(crate) fn apply_qualifiers_alone(&mut self, wanted: &[bool]) {
        self.choose_cuts(Preference::FirstAssumed, usize::MAX, wanted);
        self.apply_qualifiers(wanted, false);
    }

    fn run(&mut self) {
        let (budget, context) = (self.context.options.budget, &mut self.context);
        let goals: Vec<usize> = (0..context.query.goals.len()).collect();
        let wanted = match context.options.solution || context.options.definitions {
            true => vec![true; context.query.kvars.len()],
            false => context.shape.behind(context.query, context.query.goals.iter().map(|goal| goal.scope)),
        };
        let limit = if context.query.qualifiers.is_empty() { usize::MAX } else { SMALL_SOLUTION };
        self.choose_cuts(Preference::FirstAssumed, limit, &wanted);
        let sliced = self.apply_qualifiers(&wanted, true);
        self.open = self.in_turns(&wanted, |context| context.check_goals(goals.clone()));
        // A real counterexample ends the search for its goal, and most are shallow.
        self.confirm_failures(&[1, 2], (UNROLLED[0], budget.unrolling[0]));
        if sliced {
            self.retry(None, |search, wanted| {
                search.apply_qualifiers(wanted, false);
                true
            });
        }
        // Each kind of step has a short turn before any has a long one.
        let is_auto = self.context.options.qualifiers == Qualifiers::Auto;
        let is_short = limit != usize::MAX && self.write_out(if is_auto { budget.exact / 20 } else { budget.exact });
        if is_auto {
            self.infer(0..1);
            if is_short {
                self.write_out(budget.exact);
            }
            self.infer(1..usize::MAX);
        }
        if std::mem::replace(&mut self.patience, Patience::Endless) == Patience::Postponed {
            self.retry(None, |search, wanted| {
                search.choose_cuts(Preference::FirstAssumed, limit, wanted);
                search.apply_qualifiers(wanted, false);
                true
            });
        }
        let is_unfinished = self.context.options.deadline.expired();
        if !self.context.options.tags_only {
            self.confirm_failures(&[3, 5, 8, 13, 24, 48], (UNROLLED[1], budget.unrolling[1]));
        }
        self.own_up_to_doubts(is_unfinished);
    }

    /// Tries the large exact solutions, under each way of cutting the cycles. Returns whether `effort` was too little.
    fn write_out(&mut self, effort: u64) -> bool {
        let (start, mut tried) = (self.context.solver.work(), self.attempts[..1].to_vec());
        for preference in [Preference::FirstAssumed, Preference::Busiest, Preference::LastAssumed] {
            self.retry(Some(effort), |search, wanted| {
                search.choose_cuts(preference, usize::MAX, wanted);
                let Meanings { cut, lossless, .. } = &search.context.meanings;
                let is_finer =
                    |earlier: &[bool]| (0..cut.len()).any(|at| wanted[at] && earlier[at] && (!cut[at] || lossless[at]));
                let is_new = tried.iter().all(|attempt| is_finer(&attempt.0));
                if is_new {
                    tried.push((
                        cut.iter().zip(lossless).map(|(&cut, &lossless)| cut && !lossless).collect(),
                        Vec::new(),
                    ));
                    search.context.within(effort, |context| search.literals.weaken(context, wanted, false));
                }
                is_new
            });
        }
        self.context.solver.work() - start > self.context.options.deadline.steps(effort)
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
            Some(effort) => self.within(effort, &wanted, |context| context.check_goals(goals.clone())),
            None => self.in_turns(&wanted, |context| context.check_goals(goals.clone())),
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

    /// Switches to these cuts.
    pub(crate) fn choose_cuts(&mut self, preference: Preference, limit: usize, wanted: &[bool]) {
        let mut cut = self.dependencies.break_cycles(self.context.query, self.context.shape, preference);
        cut.iter_mut().zip(&self.context.meanings.lossless).for_each(|(cut, lossless)| *cut |= lossless);
        let mut sizes = self.dependencies.sizes(self.context.query, &mut cut, limit);
        if sizes.iter().zip(wanted).any(|(&size, &wanted)| wanted && size > VAST_SOLUTION) {
            self.context.set_cuts(cut.clone(), sizes);
            self.summarise(wanted, true);
            cut.clone_from(&self.context.meanings.cut);
            sizes = self.dependencies.sizes(self.context.query, &mut cut, limit);
        }
        if self.attempts.iter().all(|attempt| attempt.0 != cut) {
            self.attempts.push((cut.clone(), sizes.clone()));
        }
        self.context.set_cuts(cut, sizes);
    }

    fn apply_qualifiers(&mut self, wanted: &[bool], sliced: bool) -> bool {
        let literals = self.literals.clone();
        self.in_turns(wanted, |context| literals.weaken(context, wanted, sliced))
    }

    /// Turns each weak invariant into a real counterexample, where unrolling finds one.
    fn confirm_failures(&mut self, depths: &[u32], (size, effort): (usize, u64)) {
        let _phase = self.context.options.deadline.phase("counterexamples");
        for (goal, failure) in self.open.iter_mut().filter(|open| matches!(open.1.cause, Cause::WeakInvariant(_))) {
            let is_lossless = |kvar: &Kvar| self.context.meanings.lossless[kvar.index()];
            let is_summarised = matches!(&failure.cause, Cause::WeakInvariant(kvars) if kvars.iter().all(is_lossless));
            // A long way to the goal takes its share of work before any search.
            let length = self.context.shape.assumptions(self.context.query, failure.scope).count() as u64;
            let unrolled = |context: &mut Context| context.find_counterexample(*goal, depths, size);
            let traced = is_summarised.then(|| self.context.trace(*goal)).flatten();
            if let Some(confirmed) =
                traced.or_else(|| self.context.within(effort + WORK_FOR_A_BINDER * length, unrolled))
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
}
