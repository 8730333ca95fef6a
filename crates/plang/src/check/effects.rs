//! The graph of calls, and what follows from it: measures, and who touches the variables that others can see.
//!
//! Whatever a call can run is reachable from its callee in the graph. A predicate type is a node too, with an edge to
//! each predicate that is taken for it, and so is a method, with an edge to each that replaces it.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, Span, code};

use super::checker::Checker;
use super::data::{Access, Callable, Env, Touch, number};
use crate::logic::Term;
use crate::syntax::ast::{Brackets, Expr, ExprKind, Numeric};

impl<'a> Checker<'a> {
    pub(super) fn is_in_own_cycle(&self, callee: Span) -> bool {
        self.share_a_cycle(self.mode.owner, callee)
    }

    fn share_a_cycle(&self, a: Span, b: Span) -> bool {
        self.known.cycles.get(&a).is_some_and(|cycle| self.known.cycles.get(&b) == Some(cycle))
    }

    /// The components of a measure, which is one integer or a tuple of them.
    pub(super) fn measure(&mut self, measure: &'a Expr, env: Env) -> Vec<Term> {
        let parts: Vec<&'a Expr> = match &measure.kind {
            ExprKind::Aggregate(Brackets::Tuple, entries) => entries.iter().map(|entry| &entry.value).collect(),
            _ => vec![measure],
        };
        let int = number(Numeric::Int);
        parts.into_iter().map(|part| self.specification(|it| it.check(part, env, &int, "this measure")).term).collect()
    }

    /// Adds a call to the graph. Returns the measure at hand, if the call can lead back here and so has to lower it.
    fn add_call(&mut self, callee: Span, span: Span) -> Option<(Span, Vec<Term>)> {
        if self.mode.is_quiet {
            return None;
        }
        self.pass.calls.add_edge(self.mode.owner, callee, ());
        self.note_access(callee, Touch::Call, span);
        self.pass.specified.extend(self.mode.is_specification.then_some((callee, span)));
        self.body.measure.clone().filter(|_| self.contracts && self.is_in_own_cycle(callee))
    }

    pub(super) fn note_invocation(&mut self, callable: &Callable<'a>, arguments: Env, span: Span) {
        let (callee, body) = (callable.place(), self.body.span);
        match callable.routine {
            Some(routine) if routine.id.is_some() => self.note_call(callee, callable.measure(), arguments, span),
            // The calls in a lambda are held to the measure of the predicate that made it.
            Some(_) if body.to(callee) == body => drop(self.add_call(callee, span)),
            _ if self.add_call(callee, span).is_some() => self.lose_measure(span),
            _ => {}
        }
    }

    pub(super) fn lose_measure(&mut self, span: Span) {
        let message = "the measure cannot be followed through a predicate that is a value";
        self.report(Diagnostic::unknown(code::UNSUPPORTED, span, message));
    }

    /// Notes a call of the declaration at `callee`. If it can lead back here, the measure has to decrease.
    pub(super) fn note_call(&mut self, callee: Span, measure: Option<&'a Expr>, arguments: Env, span: Span) {
        let Some((written, current)) = self.add_call(callee, span) else { return };
        let Some(measure) = measure else {
            let message = "this call leads back here, and its callee has no measure";
            let error = Diagnostic::rejected(code::TERMINATION, span, message);
            return self.report(error.with_label(written, "the measure that has to decrease"));
        };
        let next = self.quietly(|it| it.measure(measure, arguments));
        let decreases = next.into_iter().zip(current).rfold(Term::FALSE, |later, (new, old)| {
            let (smaller, stays) =
                ([self.terms.is_natural(new), self.terms.lt(new, old)], [self.terms.eq(new, old), later]);
            let ways = [self.terms.and(&smaller), self.terms.and(&stays)];
            self.terms.or(&ways)
        });
        let complaint =
            |it: &mut Self| format!("the measure `{}` may not decrease at this call", it.program.quote(written));
        self.demand_with(decreases, Some(written), span, complaint, |site| site.with_code(code::TERMINATION));
    }

    /// Notes that a call of `want` may run `have`, each with the scope of its parameters. Callers lower the measure
    /// of `want`, so within a recursion that has to be the measure of `have` too.
    pub(super) fn note_substitute(&mut self, have: (&Callable<'a>, Env), want: (&Callable<'a>, Env), span: Span) {
        let (from, to) = (want.0.place(), have.0.place());
        if self.mode.is_trial || from == to {
            return;
        }
        self.pass.calls.add_edge(from, to, ());
        let Some(written) = want.0.measure().filter(|_| self.contracts && self.share_a_cycle(from, to)) else { return };
        let [own, wanted] = [have, want]
            .map(|(it, env)| it.measure().map_or(Vec::new(), |own| self.quietly(|it| it.measure(own, env))));
        let mut equal: Vec<Term> = own.iter().zip(&wanted).map(|(&a, &b)| self.terms.eq(a, b)).collect();
        equal.push(Term::from_bool(own.len() == wanted.len()));
        let goal = self.terms.and(&equal);
        let complaint = |it: &mut Self| {
            let measure = it.program.quote(written.span);
            format!("this stands in for a recursive predicate, and may not have its measure `{measure}`")
        };
        self.demand_with(goal, Some(written.span), span, complaint, |site| site.with_code(code::TERMINATION));
    }

    pub(super) fn note_access(&mut self, target: Span, touch: Touch, span: Span) {
        if let (Some(accesses), false) = (&mut self.body.accesses, self.mode.is_trial) {
            accesses.push(Access { target, touch, span });
        }
    }

    /// As `note_access`, for a module variable or a field, which the callers of this code touch too.
    pub(super) fn note_shared_access(&mut self, variable: Span, touch: Touch, span: Span) {
        self.note_access(variable, touch, span);
        if !self.mode.is_quiet {
            self.pass.touched.entry(self.mode.owner).or_default().insert((variable, touch));
        }
    }

    /// Text that is evaluated many times, as the body of `for` is, also follows its own calls.
    pub(super) fn before_repeating(&mut self, evaluate: impl FnOnce(&mut Self)) {
        if !self.body.state.cache.is_empty() {
            self.trial(evaluate);
        }
    }

    /// The branches of `||` have to write different variables, and to read none that another writes.
    pub(super) fn check_independence(&mut self, branches: &[Vec<Access>]) {
        let mut writers = FxHashMap::default();
        for (branch, accesses) in branches.iter().enumerate() {
            for access in accesses.iter().filter(|it| it.touch == Touch::Write) {
                writers.entry(access.target).or_insert((branch, access.span));
            }
        }
        for (branch, accesses) in branches.iter().enumerate() {
            for &Access { target, touch, span } in accesses.iter().rev().filter(|it| it.touch != Touch::Call) {
                let Some(&(_, written)) = writers.get(&target).filter(|writer| writer.0 != branch) else { continue };
                let (name, verb) = (self.program.quote(target), if touch == Touch::Write { "written" } else { "read" });
                let message = format!("`{name}` is {verb} here while another branch of `||` writes it");
                self.report(Diagnostic::rejected("parallel", span, message).with_label(written, "written here"));
                writers.remove(&target);
            }
        }
    }

    /// What a call of `callee` may touch. The initial values of module variables are found before any call.
    fn touched_by(&self, callee: Span) -> Vec<(Span, Touch)> {
        let (mut seen, mut work, mut touched) = (FxHashSet::default(), vec![callee], Vec::new());
        while let Some(next) = work.pop() {
            if !self.pass.variables.contains(&next) && seen.insert(next) {
                touched.extend(self.pass.touched.get(&next).into_iter().flatten());
                work.extend(self.pass.calls.neighbors(next));
            }
        }
        touched
    }

    /// Holds the calls in types, in contracts and in the branches of `||` to the rules for what is written there.
    pub(super) fn check_effects(&mut self) {
        if self.pass.touched.is_empty() {
            return;
        }
        for (callee, span) in std::mem::take(&mut self.pass.specified) {
            if self.deadline.expired() {
                return self.report(Diagnostic::timeout(span));
            } else if let Some(&(variable, _)) = self.touched_by(callee).first() {
                let name = self.program.quote(variable);
                let message = format!("this call may use `{name}`, which changes, so no type or contract can make it");
                self.error(code::TYPE, span, message);
            }
        }
        for mut branches in std::mem::take(&mut self.pass.parallels) {
            for accesses in &mut branches {
                for call in accesses.clone().into_iter().filter(|it| it.touch == Touch::Call) {
                    if self.deadline.expired() {
                        return self.report(Diagnostic::timeout(call.span));
                    }
                    let touched = self.touched_by(call.target).into_iter();
                    accesses.extend(touched.map(|(target, touch)| Access { target, touch, ..call }));
                }
            }
            self.check_independence(&branches);
        }
    }
}
