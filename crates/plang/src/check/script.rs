//! Writing the script, reporting errors, and the modes that evaluation runs in.

use typewright_refine::Site;
use typewright_source::{Diagnostic, Span, code, deep};

use super::checker::Checker;
use super::data::Mode;
use crate::logic::{Command, Sort, Term};

/// The deepest that evaluation may go, through declarations that mention each other.
const MOST_DEPTH: usize = 10_000;

impl Checker<'_> {
    pub(super) fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.report(Diagnostic::rejected(code, span, message));
    }

    /// An error in a generic declaration that only its actual types cause is reported where they are given.
    pub(super) fn report(&mut self, mut error: Diagnostic) {
        self.script.faults += 1;
        if let (Some(&instance), Some(span)) = (self.mode.instances.first(), error.span()) {
            error.message = format!("with these arguments: {}", error.message);
            error.location = instance.into();
            error = error.with_label(span, "here");
        }
        match self.mode {
            Mode { is_trial: true, .. } => {}
            Mode { is_quiet: true, .. } => self.pass.echoes.push(error),
            _ => self.pass.errors.push(error),
        }
    }

    /// Runs one level of a recursion, unless a limit has been reached.
    pub(super) fn descend<R>(&mut self, span: Span, step: impl FnOnce(&mut Self) -> R) -> Option<R> {
        if self.stopped.is_none() {
            self.fuel -= 1;
            let span = if span == Span::default() { self.mode.owner } else { span };
            if self.fuel == 0 || self.depth == MOST_DEPTH {
                self.stopped =
                    Some(Diagnostic::malformed(code::LIMIT, span, "the definitions that this uses unfold too far"));
            } else if self.fuel.is_multiple_of(1024) && self.deadline.expired() {
                self.stopped = Some(Diagnostic::timeout(span));
            }
        }
        self.stopped.is_none().then(|| {
            self.depth += 1;
            let result = deep(|| step(self));
            self.depth -= 1;
            result
        })
    }

    pub(super) fn assume(&mut self, fact: Term) {
        let fact = self.terms.implies(self.script.guard, fact);
        if fact != Term::TRUE {
            self.script.commands.push(Command::Assume(fact));
        }
    }

    pub(super) fn assume_equal(&mut self, a: Term, b: Term) {
        let equation = self.terms.eq(a, b);
        self.assume(equation);
    }

    /// Demands `goal`. The complaint is worded as "this divisor may be zero".
    pub(super) fn demand(&mut self, goal: Term, span: Span, complaint: &str) {
        self.demand_with(goal, None, span, |_| complaint.to_owned(), |site| site);
    }

    pub(super) fn demand_with(
        &mut self,
        goal: Term,
        written: Option<Span>,
        span: Span,
        complaint: impl FnOnce(&mut Self) -> String,
        finish: impl FnOnce(Site) -> Site,
    ) {
        if goal == Term::TRUE || self.script.guard == Term::FALSE || self.mode.is_quiet || !self.body.state.is_reachable
        {
            return;
        }
        let complaint = if self.mode.is_trial { String::new() } else { complaint(self) };
        let (site, written) = match self.mode.instances.first() {
            Some(&instance) => (Site::claim(instance, format!("with these arguments, {complaint}")), Some(span)),
            None => (Site::claim(span, complaint), written),
        };
        let is_vague = self.script.is_vague || self.is_vague(goal) || self.is_vague(self.script.guard);
        let site = finish(if is_vague {
            site.inconclusive("this depends on a value that is known only by its type")
        } else {
            site
        });
        let mut commands = vec![Command::Assume(self.script.guard)];
        if !self.script.cut_off.is_empty() {
            let doubtful = site.clone().inconclusive("a recursive formula was unfolded only so far");
            let reached = self.terms.or(&self.script.cut_off);
            commands.extend([Command::Require(goal, written, doubtful), Command::Assume(self.terms.not(reached))]);
        }
        commands.push(Command::Require(goal, written, site));
        self.script.commands.push(Command::Nested(commands));
    }

    /// A value about which nothing is known. Under a quantifier there is one for each value of its variables.
    pub(super) fn fresh(&mut self, name: Option<&str>, span: Span, sort: Sort) -> Term {
        let bound = self.script.bound.clone();
        let sort = bound.iter().rfold(sort, |sort, &it| Sort::Map(self.terms[it].sort.clone().into(), sort.into()));
        let variable = self.terms.variable(name, span, sort);
        self.script.commands.push(Command::Declare(variable));
        bound.into_iter().fold(variable, |table, key| self.terms.select(table, key))
    }

    /// As [`fresh`](Self::fresh), for a value that does have a meaning, which the logic cannot express.
    pub(super) fn inexpressible(&mut self, what: &str, sort: Sort) -> Term {
        let unknown = self.fresh(None, Span::default(), sort.clone());
        self.terms.approximation(what, &[unknown], sort)
    }

    pub(super) fn guarded<R>(&mut self, condition: Term, evaluate: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.script.guard;
        self.script.guard = self.terms.and(&[outer, condition]);
        let result = evaluate(self);
        self.script.guard = outer;
        result
    }

    /// Runs `evaluate` with a script of its own, and returns that.
    pub(super) fn aside<R>(&mut self, evaluate: impl FnOnce(&mut Self) -> R) -> (R, Vec<Command>) {
        let outer = std::mem::take(&mut self.script.commands);
        let guard = std::mem::replace(&mut self.script.guard, Term::TRUE);
        let (loaded, cut_off, cached) =
            (self.script.loaded.len(), self.script.cut_off.len(), self.body.state.cache.clone());
        let result = evaluate(self);
        self.script.loaded.truncate(loaded);
        self.script.cut_off.truncate(cut_off);
        self.script.guard = guard;
        self.body.state.cache.retain(|entry| cached.contains(entry));
        (result, std::mem::replace(&mut self.script.commands, outer))
    }

    /// Runs `evaluate` in a scope whose variables and facts end with it.
    pub(super) fn scope<R>(&mut self, evaluate: impl FnOnce(&mut Self) -> R) -> R {
        let guard = self.script.guard;
        let (result, commands) = self.aside(|it| {
            it.assume(guard);
            evaluate(it)
        });
        let matters = |command: &Command| matches!(command, Command::Nested(_) | Command::Establish(..));
        if !self.mode.is_quiet && commands.iter().any(matters) {
            self.script.commands.push(Command::Nested(commands));
        }
        result
    }

    pub(super) fn quietly<R>(&mut self, evaluate: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.mode.is_quiet, true);
        let result = evaluate(self);
        self.mode.is_quiet = outer;
        result
    }

    pub(super) fn specification<R>(&mut self, evaluate: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.mode.is_specification, true);
        let result = evaluate(self);
        self.mode.is_specification = outer;
        result
    }

    /// What `evaluate` gives, if it meets no error. Nothing that it assumes or demands is kept.
    pub(super) fn trial<R>(&mut self, evaluate: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let (mode, faults) = (self.mode.clone(), self.script.faults);
        (self.mode.is_trial, self.mode.is_quiet) = (true, true);
        let (result, _) = self.aside(evaluate);
        self.mode = mode;
        (std::mem::replace(&mut self.script.faults, faults) == faults).then_some(result)
    }

    /// Evaluates the body of a quantifier, which may add to `script.bound`. Returns also the quantifier's own
    /// variables, and what is known to hold of them.
    pub(super) fn under_quantifier<R>(&mut self, evaluate: impl FnOnce(&mut Self) -> R) -> (R, Vec<Term>, Term) {
        let (outer, mut is_cut_off) = (self.script.bound.len(), false);
        let (result, commands) = self.aside(|it| {
            let before = it.script.cut_off.len();
            let result = it.quietly(evaluate);
            is_cut_off = it.script.cut_off.len() > before;
            result
        });
        self.script.cut_off.extend(is_cut_off.then_some(Term::TRUE));
        let mut facts = Vec::new();
        for command in commands {
            match command {
                Command::Assume(fact) => facts.push(fact),
                Command::Declare(_) => self.script.commands.push(command),
                _ => {}
            }
        }
        (result, self.script.bound.split_off(outer), self.terms.and(&facts))
    }
}
