//! Checking goals, and saying why one fails.

use crate::confirm::Confirmation;
use crate::context::Context;
use crate::slice::Slicer;
use crate::{Cause, Failure, Kvar, KvarApp, Scope};
use typewright_clauses::Goal;
use typewright_logic::{Op, Term, TermSet};
use typewright_smt::Answer;
use typewright_source::Stop;

const MOST_VALUES: usize = 64;

/// A goal that has not been proved, by its index.
pub(crate) type Open = (usize, Failure);

impl Context<'_> {
    /// Checks goals under the current meanings, in the order of the tree, and returns those that fail.
    pub(crate) fn check_goals(&mut self, mut goals: Vec<usize>) -> Vec<Open> {
        goals.sort_by_key(|&goal| self.shape.position(self.query.goals[goal].scope));
        let mut slicer = Slicer::default();
        self.metered("goals", |it| {
            goals.into_iter().filter_map(|goal| Some((goal, it.check_goal(goal, &mut slicer)?))).collect()
        })
    }

    fn check_goal(&mut self, index: usize, slicer: &mut Slicer) -> Option<Failure> {
        let goal = self.query.goals[index].clone();
        if self.is_spent() {
            return Some(self.undecided(index, self.exhaustion()));
        }
        self.enter(goal.scope);
        let effort = self.solver.conflicts();
        self.solver.push();
        let failure = self.prove(index, &[], slicer);
        self.solver.pop();
        // What took a search to prove is kept for the goals below, which often build on it.
        if failure.is_none()
            && self.solver.conflicts() > effort + 1
            && self.assumed().next().is_some()
            && self.query.definitions.is_empty()
            && goal.rewrites.is_empty()
        {
            self.solver.assert(&mut self.query.terms, goal.formula);
        }
        failure
    }

    /// Tries to prove a goal from what the solver holds, which is `facts` besides the binders.
    fn prove(&mut self, index: usize, facts: &[Term], slicer: &mut Slicer) -> Option<Failure> {
        match self.is_refutable(self.query.goals[index].formula, Some(index), facts) {
            Ok(false) => None,
            Ok(true) => self.judge_model(index, facts, slicer),
            Err(stop) => Some(self.undecided(index, stop)),
        }
    }

    /// `goal` is the one that makes the claim, if a goal does. Only then can definitions and rewrites be used.
    fn is_refutable(&mut self, claim: Term, goal: Option<usize>, facts: &[Term]) -> Result<bool, Stop> {
        let mut answer = self.refute(claim);
        if let Some(Goal { unfolds: true, rewrites, .. }) = goal.map(|goal| &self.query.goals[goal])
            && answer != Answer::Unsat
            && !(self.query.definitions.is_empty() && rewrites.is_empty())
        {
            answer = self.refute_by_unfolding(claim, rewrites.clone(), facts)?;
        }
        if let Answer::Unknown(_) = answer { Err(self.solver.stop().clone()) } else { Ok(answer == Answer::Sat) }
    }

    /// Proves a claim that is expected to follow from what the solver holds.
    pub(crate) fn establish(&mut self, claim: Term, goal: Option<usize>) -> Result<(), Stop> {
        let work = self.options.budget.unrolling[1];
        if self.is_refutable(claim, goal, &[])? && !matches!(self.confirm(claim, &[], work), Confirmation::Proved) {
            return Err(Stop::Incomplete("a clause does not follow from what the checker grants".into()));
        }
        Ok(())
    }

    fn undecided(&self, index: usize, stop: Stop) -> Failure {
        let mut failure = self.failure(index, Cause::Unconfirmed);
        failure.leave_open(stop);
        failure
    }

    fn failure(&self, index: usize, cause: Cause) -> Failure {
        let goal = &self.query.goals[index];
        let (values, guessed) = Default::default();
        Failure { tag: goal.tag, scope: goal.scope, conjunct: goal.formula, cause, stop: None, values, guessed }
    }

    /// What the model of the last refutation shows. The solver holds `facts` besides the binders.
    fn judge_model(&mut self, index: usize, facts: &[Term], slicer: &mut Slicer) -> Option<Failure> {
        let mut kvars: Vec<Kvar> = self.approximated().collect();
        kvars.sort_unstable();
        kvars.dedup();
        let cause = if kvars.is_empty() { Cause::Counterexample } else { Cause::WeakInvariant(kvars) };
        let mut failure = self.failure(index, cause);
        if self.options.tags_only && !self.options.certify && !self.query.definitions_are_total {
            return Some(failure);
        }
        if (self.options.certify || self.options.derivation)
            && self.query.is_strict
            && failure.cause == Cause::Counterexample
            && self.breach.is_none()
        {
            let facts = self.facts_of_model(&self.applied.clone());
            self.breach = Some((index, facts, self.solver.model().clone()));
        }
        failure.conjunct = self.broken_conjunct(index);
        // No model is held to a rewrite at all its instances.
        let confirmation = match self.query.goals[index].rewrites[..] {
            [] => self.confirm(self.query.goals[index].formula, facts, self.options.budget.confirming),
            _ => Confirmation::Doubtful,
        };
        match confirmation {
            Confirmation::Proved => return None,
            Confirmation::Doubtful if failure.cause == Cause::Counterexample => failure.cause = Cause::Unconfirmed,
            Confirmation::Stands(guessed) if !self.options.tags_only => {
                (failure.conjunct, failure.guessed) = (self.broken_conjunct(index), guessed);
                self.add_values(&mut failure, slicer);
            }
            _ => {}
        }
        Some(failure)
    }

    fn broken_conjunct(&mut self, index: usize) -> Term {
        let goal = self.query.goals[index].formula;
        self.query.terms.conjuncts(goal).into_iter().find(|&part| self.holds(part) == Some(false)).unwrap_or(goal)
    }

    /// Gives a failure the values of the last refutation.
    fn add_values(&mut self, failure: &mut Failure, slicer: &mut Slicer) {
        // A goal of `false` says that its assumptions cannot hold, so those are what it is about.
        let nearest = usize::from(failure.conjunct == Term::FALSE);
        let slice = slicer.slice(self, failure.scope, self.query.terms.free_vars(failure.conjunct), nearest);
        let depth = |var: Term| self.shape.binder_of(var, failure.scope).unwrap_or(Scope::ROOT);
        let mut shown: Vec<Term> =
            slice.vars.iter().copied().filter(|&v| self.shape.is_in_scope(v, failure.scope)).collect();
        shown.sort_unstable_by_key(|&var| (depth(var), var));
        shown.drain(..shown.len().saturating_sub(4 * MOST_VALUES));
        let (terms, mut seen, mut applications) = (&self.query.terms, TermSet::default(), Vec::new());
        let known = slice.binders.iter().rev().map(|scope| self.query.binders[scope.index()].assumed.known);
        for formula in std::iter::once(failure.conjunct).chain(known) {
            terms.visit(formula, &mut seen, |term| {
                let is_simple = terms.args(term).iter().all(|arg| slice.vars.contains(arg) || terms.is_literal(*arg));
                applications.extend((matches!(terms.op(term), Op::App(_)) && is_simple).then_some(term));
            });
        }
        shown.extend(applications.into_iter().take(MOST_VALUES));
        let value = |term| Some((term, self.evaluator.value(&mut self.query.terms, self.solver.model(), term)?));
        failure.values = shown.into_iter().filter_map(value).collect();
    }

    /// Whether `facts`, which under-approximate a goal's assumptions, let it be broken, and if so the failure. If they
    /// do not, the error says whether that is known for sure.
    pub(crate) fn replay(&mut self, index: usize, facts: Vec<Term>) -> Result<Failure, bool> {
        self.enter_slice(&[]);
        self.solver.push();
        facts.iter().for_each(|&fact| self.solver.assert(&mut self.query.terms, fact));
        let failure = self.prove(index, &facts, &mut Slicer::default());
        self.solver.pop();
        failure.ok_or(true).and_then(|it| if it.cause == Cause::Counterexample { Ok(it) } else { Err(false) })
    }

    /// Looks for a run that breaks the goal, through each of `depths` turns of the cycles and at most `size` binders.
    pub(crate) fn find_counterexample(&mut self, index: usize, depths: &[u32], size: usize) -> Option<Failure> {
        let mut binders: Vec<Scope> = self.shape.assumptions(self.query, self.query.goals[index].scope).collect();
        binders.reverse();
        let deadline = self.options.deadline.clone();
        let is_cut = |app: &&KvarApp| self.meanings.cut[app.kvar.index()];
        let cycles =
            binders.iter().flat_map(|scope| &self.query.binders[scope.index()].assumed.apps).filter(is_cut).count();
        // A row of loops would need one turn for each, if the way into a loop were copied and not taken as it stands.
        let lean = (depths.first() == Some(&1) && cycles > depths.len()).then_some((1, true));
        for (depth, is_lean) in
            lean.into_iter().chain(depths.iter().map(|&depth| (depth, false))).take_while(|_| !deadline.expired())
        {
            let mut expander = self.expander().unroll(depth, if is_lean { 0 } else { size } + 8 * binders.len());
            let assumption = |&scope: &Scope| {
                expander.standing = is_lean.then_some(scope);
                expander.assumption(scope)
            };
            let facts: Vec<Term> = binders.iter().map(assumption).collect();
            let (is_last, applied) = (expander.budget == 0, expander.applied.take());
            self.applied = applied.unwrap_or_default();
            match self.replay(index, facts) {
                Err(_) if is_lean && !self.is_spent() => {}
                Err(true) if !is_last && !self.is_spent() => {}
                outcome => return outcome.ok(),
            }
        }
        None
    }
}
