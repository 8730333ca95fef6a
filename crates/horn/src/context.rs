//! The state of one solve: the current meanings of the kvars, and an SMT solver that holds some scope's assumptions.

use crate::certify::Transcript;
use crate::derive::Fact;
use crate::expand::{Expander, Expansion, Meanings, Projections};
use crate::{Kvar, Options, Scope, Statistics};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::rc::Rc;
use typewright_clauses::{Query, Shape};
use typewright_logic::{Evaluator, Fun, Model, Term};
use typewright_smt::{Answer, Solver};
use typewright_source::Stop;

pub(crate) struct Context<'a> {
    pub(crate) query: &'a mut Query,
    pub(crate) options: &'a Options,
    pub(crate) shape: &'a Shape,
    pub(crate) meanings: Meanings,
    pub(crate) projections: Projections,
    expansions: Vec<Option<Expansion>>,
    /// For each kvar, the binders whose expansions hold its invariant.
    dependents: Vec<Vec<Scope>>,
    /// The binders whose assumptions the solver holds, one in each of its scopes, outermost first.
    stack: Vec<(Scope, Expansion)>,
    /// How much of the stack is up to date and leaves out no binder.
    unbroken: usize,
    pub(crate) solver: Solver,
    pub(crate) evaluator: Evaluator,
    /// For each kvar, why a candidate had to be dropped that may have been true.
    pub(crate) doubts: Vec<Option<Stop>>,
    pub(crate) statistics: Statistics,
    /// The [work](Solver::work) at which the search under way is given up.
    work_limit: Option<u64>,
    /// The conflicts in one check at which it is.
    conflict_limit: Option<u64>,
    /// The conflicts in one check at which the turn under way ends, and whether it has.
    turn: Option<(u64, bool)>,
    nothing: Rc<[Kvar]>,
    /// The applications in the formulas that the search for a counterexample is given, if a derivation is wanted.
    pub(crate) applied: Vec<(Kvar, Vec<Term>)>,
    /// The first goal that was broken, with the facts that did it and the model.
    pub(crate) breach: Option<(usize, Vec<Fact>, Model)>,
    pub(crate) transcript: Transcript,
    pub(crate) plain_functions: OnceCell<FxHashSet<Fun>>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(query: &'a mut Query, options: &'a Options, shape: &'a Shape) -> Self {
        let kvars = query.kvars.len();
        let mut solver = Solver::new(options.solver, options.deadline.clone());
        solver.set_budget(options.budget.smt);
        Context {
            meanings: Meanings {
                cut: vec![true; kvars],
                lossless: vec![false; kvars],
                sizes: vec![1; kvars],
                invariants: vec![Term::TRUE; kvars],
            },
            projections: Projections::default(),
            expansions: vec![None; query.binders.len()],
            dependents: vec![Vec::new(); kvars],
            stack: Vec::new(),
            unbroken: 0,
            solver,
            evaluator: Evaluator::default(),
            doubts: vec![None; kvars],
            statistics: Statistics { clauses: query.goals.len() + query.rules.len(), ..Statistics::default() },
            work_limit: None,
            conflict_limit: None,
            turn: None,
            nothing: Rc::new([]),
            applied: Vec::new(),
            breach: None,
            transcript: Transcript::default(),
            plain_functions: OnceCell::new(),
            query,
            options,
            shape,
        }
    }

    /// Runs a search that may be given up: after about `effort` units of work, or at any one hard check.
    pub(crate) fn within<R>(&mut self, effort: u64, search: impl FnOnce(&mut Self) -> R) -> R {
        let doubts = self.doubts.clone();
        let [effort, conflicts] = [effort, self.options.budget.conflicts].map(|it| self.options.deadline.steps(it));
        let outer = self.work_limit.replace(self.solver.work().saturating_add(effort));
        let outer_conflicts = self.conflict_limit.replace(conflicts);
        let result = search(self);
        (self.work_limit, self.conflict_limit, self.doubts) = (outer, outer_conflicts, doubts);
        result
    }

    /// Runs a search up to its first check that meets more than `conflicts`, and says whether there was one.
    pub(crate) fn for_a_turn<R>(&mut self, conflicts: u64, search: impl FnOnce(&mut Self) -> R) -> (R, bool) {
        let doubts = self.doubts.clone();
        self.turn = Some((self.options.deadline.steps(conflicts), false));
        let result = search(self);
        let has_ended = self.turn.take().is_some_and(|turn| turn.1);
        if has_ended {
            self.doubts = doubts;
        }
        (result, has_ended)
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.work_limit.is_some_and(|limit| self.solver.work() > limit)
            || self.turn.is_some_and(|turn| turn.1)
            || self.options.deadline.expired()
    }

    /// Why the search under way [is spent](Self::is_spent).
    pub(crate) fn exhaustion(&self) -> Stop {
        if self.options.deadline.expired() { Stop::Timeout } else { Stop::Budget("the search was cut short".into()) }
    }

    /// Runs one phase of the search, and counts its work.
    pub(crate) fn metered<R>(&mut self, phase: &'static str, search: impl FnOnce(&mut Self) -> R) -> R {
        let tally = |it: &Self| [it.statistics.checks as u64, it.solver.conflicts(), it.solver.work()];
        let (_phase, before) = (self.options.deadline.phase(phase), tally(self));
        let result = search(self);
        for ((what, after), before) in ["checks", "conflicts", "work"].into_iter().zip(tally(self)).zip(before) {
            self.options.deadline.count(what, after - before);
        }
        result
    }

    pub(crate) fn expander(&mut self) -> Expander<'_> {
        let is_recording = (self.options.certify || self.options.derivation) && self.query.is_strict;
        let mut expander = Expander::new(self.query, self.shape, &self.meanings, &mut self.projections);
        expander.applied = is_recording.then(Vec::new);
        expander
    }

    pub(crate) fn set_cuts(&mut self, cut: Vec<bool>, sizes: Vec<usize>) {
        if cut != self.meanings.cut {
            self.forget_expansions();
        }
        (self.meanings.cut, self.meanings.sizes) = (cut, sizes);
    }

    pub(crate) fn forget_expansions(&mut self) {
        self.expansions.fill(None);
        self.projections.written.clear();
        self.dependents.iter_mut().for_each(Vec::clear);
        self.unbroken = 0;
    }

    pub(crate) fn set_invariant(&mut self, kvar: Kvar, invariant: Term) {
        if std::mem::replace(&mut self.meanings.invariants[kvar.index()], invariant) != invariant {
            self.dependents[kvar.index()].drain(..).for_each(|scope| self.expansions[scope.index()] = None);
            self.unbroken = 0;
        }
    }

    pub(crate) fn expansion(&mut self, scope: Scope) -> Expansion {
        let assumed = &self.query.binders[scope.index()].assumed;
        if assumed.apps.is_empty() {
            return Expansion { formula: assumed.known, approximated: self.nothing.clone() };
        } else if let Some(known) = &self.expansions[scope.index()] {
            return known.clone();
        }
        let is_limited = self.work_limit.is_some();
        let mut expander = self.expander();
        expander.remembers = true;
        expander.budget /= if is_limited { 16 } else { 1 };
        let formula = expander.assumption(scope);
        let applied = expander.applied.take();
        let expansion = expander.finish(formula);
        self.applied.extend(applied.into_iter().flatten());
        expansion.approximated.iter().for_each(|kvar| self.dependents[kvar.index()].push(scope));
        self.expansions[scope.index()].insert(expansion).clone()
    }

    /// Makes the solver hold all that is assumed at `scope`. What it shares with the last scope is not asserted again.
    pub(crate) fn enter(&mut self, scope: Scope) {
        let kept = self.stack[..self.unbroken].partition_point(|entry| self.shape.encloses(entry.0, scope));
        let shared = kept.checked_sub(1).map(|last| self.stack[last].0);
        let mut rest: Vec<Scope> =
            self.shape.assumptions(self.query, scope).take_while(|&s| Some(s) != shared).collect();
        rest.reverse();
        self.assume(kept, &rest);
        self.unbroken = self.stack.len();
        debug_assert_eq!(self.stack.last().map(|held| held.0), self.shape.assumptions(self.query, scope).next());
    }

    /// Makes the solver hold what these binders assume, outermost first, and nothing else.
    pub(crate) fn enter_slice(&mut self, binders: &[Scope]) {
        self.unbroken = 0;
        self.assume(0, binders);
    }

    fn assume(&mut self, mut height: usize, binders: &[Scope]) {
        for &scope in binders {
            if self.solver.checker().is_some() {
                self.leave_to(height);
                self.solver.push();
                let formula = self.assume_for_checker(scope);
                self.stack.push((scope, Expansion { formula, approximated: self.nothing.clone() }));
                height += 1;
                continue;
            }
            let expansion = self.expansion(scope);
            if self.stack.get(height).is_some_and(|held| held.1.formula == expansion.formula) {
                self.stack[height] = (scope, expansion);
            } else {
                self.leave_to(height);
                self.solver.push();
                self.solver.assert(&mut self.query.terms, expansion.formula);
                self.stack.push((scope, expansion));
            }
            height += 1;
        }
        self.leave_to(height);
    }

    fn leave_to(&mut self, height: usize) {
        self.stack.drain(height..).for_each(|_| self.solver.pop());
    }

    /// How many binders the solver holds.
    pub(crate) fn depth(&self) -> usize {
        self.stack.len()
    }

    /// What the solver holds.
    pub(crate) fn assumed(&self) -> impl DoubleEndedIterator<Item = &Expansion> {
        self.stack.iter().map(|entry| &entry.1)
    }

    /// The kvars whose invariants the solver holds in place of their exact solutions, perhaps with repeats.
    pub(crate) fn approximated(&self) -> impl Iterator<Item = Kvar> {
        self.assumed().flat_map(|expansion| expansion.approximated.iter().copied())
    }

    /// Looks for values that satisfy what the solver holds and break `claim`.
    pub(crate) fn refute(&mut self, claim: Term) -> Answer {
        if claim == Term::TRUE {
            return Answer::Unsat;
        }
        let negation = self.query.terms.not(claim);
        self.satisfy(&[negation])
    }

    /// Looks for values that satisfy what the solver holds and `assumptions`.
    pub(crate) fn satisfy(&mut self, assumptions: &[Term]) -> Answer {
        let (before, turn) = (self.solver.conflicts(), self.turn.map(|turn| turn.0));
        self.solver.limit_work(self.work_limit);
        self.solver.limit_conflicts(turn.into_iter().chain(self.conflict_limit).min());
        let mut answer = self.solver.check(&mut self.query.terms, assumptions);
        if let (Answer::Unknown(_), Some((most, has_ended))) = (&answer, &mut self.turn) {
            *has_ended |= self.solver.conflicts() - before > *most;
            // It is hard for some other reason, and the limit must not keep a child solver from taking over.
            if !*has_ended {
                self.solver.limit_conflicts(self.conflict_limit);
                answer = self.solver.check(&mut self.query.terms, assumptions);
            }
        }
        self.statistics.checks += 1;
        self.statistics.valid += usize::from(answer == Answer::Unsat);
        if answer == Answer::Sat {
            self.evaluator.reset();
        }
        answer
    }

    /// The truth of a formula in the model of the last refutation.
    pub(crate) fn holds(&mut self, formula: Term) -> Option<bool> {
        self.evaluator.holds(&mut self.query.terms, self.solver.model(), formula)
    }
}
