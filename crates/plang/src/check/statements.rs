//! Statements. Each is told where control goes after it, if that is somewhere else than the next statement.

use std::rc::Rc;

use typewright_source::{Diagnostic, Span, code, counted};

use super::checker::Checker;
use super::data::{Actual, Entity, Env, Invocation, Polarity, Target, Touch, Val, any, is_var};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Call, Expr, ExprKind, Id, Statement, StatementKind, Use, Variable};

impl<'a> Checker<'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement, env: Env, next: Option<Target>) {
        self.descend(statement.span, |it| it.statement_of_kind(statement, env, next));
        next.into_iter().for_each(|next| self.jump(next, statement.span));
    }

    fn statement_of_kind(&mut self, statement: &'a Statement, env: Env, next: Option<Target>) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Block(statements) => self.block(statements, span, env, next),
            StatementKind::Parallel(parts) => self.parallel(parts, env),
            StatementKind::Label(_) => {}
            StatementKind::Jump(label) => {
                self.find_label(*label).into_iter().for_each(|target| self.jump(target, span))
            }
            StatementKind::Break => match self.body.breaks.last() {
                Some(&end) => self.jump(end, span),
                None => self.error(code::TYPE, span, "`break` has to stand in a loop"),
            },
            StatementKind::Variables(variables) => {
                variables.iter().for_each(|variable| self.local_variable(variable, env))
            }
            StatementKind::Type(declaration) => {
                let home = self.capture_for(declaration.span, env);
                [env, home].into_iter().for_each(|scope| {
                    self.declare_local(scope, env, declaration.id, Entity::TypeDeclaration(declaration, home))
                });
                self.check_rings_among(&[(declaration, home)]);
                self.type_declaration(declaration, home);
            }
            StatementKind::Predicate(routine) => {
                let (home, Some(id)) = (self.capture_for(routine.span, env), routine.id) else { return };
                [env, home].into_iter().for_each(|scope| {
                    self.declare_local(scope, env, id, Entity::Predicates(Rc::new([(&**routine, home)])))
                });
                self.routine(routine, home);
            }
            StatementKind::Assign(targets, values) => self.assignment(targets, values, env),
            StatementKind::Call(call, handlers) => self.call_statement(call, handlers, span, env, next),
            StatementKind::If(condition, then, otherwise) => {
                let holds = self.formula(condition, env, Polarity::Both);
                let fails = self.terms.not(holds);
                self.branching(span, next, |it, next| {
                    it.path(holds, |it| it.statement(then, env, Some(next)));
                    it.path(fails, |it| it.optional(otherwise.as_deref(), span, env, next));
                });
            }
            StatementKind::Switch(value, cases) => self.switch(value, cases, span, env, next),
            StatementKind::Loop { condition, body, step } => {
                self.repeat(condition.as_ref(), body, step.as_deref(), span, env, next)
            }
            StatementKind::With(values, body) => {
                values.iter().for_each(|value| drop(self.expr(value, env)));
                self.statement(body, env, next);
            }
            StatementKind::Send(message, arguments) => {
                if let Some((parameters, home)) = self.message(message, env) {
                    self.pass_arguments(parameters, home, Actual::written(arguments, env), message.span, span);
                }
            }
            StatementKind::Receive(alternatives, timeout) => {
                self.receive(alternatives, timeout.as_ref(), span, env, next)
            }
        }
    }

    fn optional(&mut self, statement: Option<&'a Statement>, span: Span, env: Env, next: Target) {
        match statement {
            Some(statement) => self.statement(statement, env, Some(next)),
            None => self.jump(next, span),
        }
    }

    /// A scope of its own for a local declaration, with the values that it mentions as they are now.
    fn capture_for(&mut self, span: Span, env: Env) -> Env {
        let captured = self.capture(span, env);
        self.names.open(captured)
    }

    fn declare_local(&mut self, scope: Env, block: Env, id: Id, entity: Entity<'a>) {
        if scope == block { self.declare(scope, id, entity) } else { self.names.set(scope, id, entity) }
    }

    /// A label that is only jumped back to is the head of a loop. From a jump forward up to its label, the statements
    /// are cut into paths at the labels.
    fn block(&mut self, statements: &'a [Statement], span: Span, outer: Env, next: Option<Target>) {
        let (env, slots, labels) = (self.names.open(outer), self.body.state.slots.len(), self.body.labels.len());
        let skips = self.forward_jumps(statements, span);
        let mut at = 0;
        while let Some(statement) = statements.get(at) {
            let (rest, mut end) = (Span { start: statement.span.start, ..span }, at);
            while let Some(&(_, label)) = skips.iter().find(|&&(jump, label)| at <= jump && jump <= end && label > end)
            {
                end = label;
            }
            if end > at {
                self.labelled_paths(&statements[at..=end], rest, env);
            } else if let StatementKind::Label(label) = statement.kind {
                if self.is_jumped_to(label, rest) {
                    let head = self.new_join(rest, true);
                    self.body.labels.push((label.name, head));
                    self.jump(Target::Join(head), label.span);
                    self.resume(head, false);
                }
            } else {
                self.statement(statement, env, next.filter(|_| at + 1 == statements.len()));
            }
            at = end + 1;
        }
        self.body.labels.truncate(labels);
        self.body.state.slots.truncate(slots);
    }

    fn is_jumped_to(&self, label: Id, span: Span) -> bool {
        self.program.uses_in(span).iter().any(|it| it.1 == Use::Jump && it.0.name == label.name)
    }

    /// For each label that an earlier statement of the block jumps to, the positions of the first such and of the label.
    fn forward_jumps(&mut self, statements: &'a [Statement], span: Span) -> Vec<(usize, usize)> {
        let (mut skips, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for (position, statement) in statements.iter().enumerate() {
            let StatementKind::Label(label) = statement.kind else { continue };
            if !seen.insert(label.name) {
                self.error(
                    code::NAME,
                    label.span,
                    format!("the label `{}` is declared twice", self.program.spelling(label.name)),
                );
            }
            let earlier = self.program.uses_in(Span { end: label.span.start, ..span });
            let first = earlier.iter().find(|it| it.1 == Use::Jump && it.0.name == label.name);
            skips.extend(
                first.map(|jump| (statements.partition_point(|it| it.span.end <= jump.0.span.start), position)),
            );
        }
        skips
    }

    /// Runs statements that end in a label. What they declare lasts up to the next label, as a jump may pass it by.
    fn labelled_paths(&mut self, statements: &'a [Statement], rest: Span, env: Env) {
        let label_of =
            |statement: &Statement| if let StatementKind::Label(label) = statement.kind { Some(label) } else { None };
        let labels: Vec<(Id, usize)> =
            statements.iter().filter_map(label_of).map(|label| (label, self.new_join(rest, false))).collect();
        self.body.labels.extend(labels.iter().map(|&(label, join)| (label.name, join)));
        let was_reachable = self.body.state.is_reachable;
        let enter = |it: &mut Self, (label, join): (Id, usize)| {
            it.resume(join, was_reachable && it.is_jumped_to(label, Span { start: label.span.end, ..rest }))
        };
        for (position, (part, &(label, join))) in statements.split(|it| label_of(it).is_some()).zip(&labels).enumerate()
        {
            self.path(Term::TRUE, |it| {
                position.checked_sub(1).into_iter().for_each(|previous| enter(it, labels[previous]));
                let inner = it.names.open(env);
                part.iter().for_each(|statement| it.statement(statement, inner, None));
                it.jump(Target::Join(join), label.span);
            });
        }
        labels.last().into_iter().for_each(|&last| enter(self, last));
    }

    /// The branches are independent, so running them one after the other gives what any order would. But none waits
    /// for another to end, so each is first checked from the state before them all.
    fn parallel(&mut self, parts: &'a [Statement], env: Env) {
        let (mut outer, mut branches) = (self.body.accesses.take(), Vec::new());
        let (labels, breaks) = (std::mem::take(&mut self.body.labels), std::mem::take(&mut self.body.breaks));
        let is_repeated = self.body.is_repeated;
        for part in parts.iter().skip(1).filter(|_| !is_repeated) {
            self.body.accesses = Some(Vec::new());
            let inner = self.names.open(env);
            self.path(Term::TRUE, |it| it.statement(part, inner, None));
        }
        for part in parts {
            self.body.accesses = Some(Vec::new());
            self.statement(part, env, None);
            branches.extend(self.body.accesses.take());
            self.body.is_repeated = true;
        }
        self.check_independence(&branches);
        outer.iter_mut().for_each(|outer| outer.extend(branches.concat()));
        if branches.iter().flatten().any(|access| access.touch == Touch::Call) {
            self.pass.parallels.push(branches);
        }
        (self.body.accesses, self.body.labels, self.body.breaks) = (outer, labels, breaks);
        self.body.is_repeated = is_repeated;
    }

    fn local_variable(&mut self, Variable { ty: written, id, value }: &'a Variable, env: Env) {
        let is_var = is_var(written);
        let (ty, value) = match value {
            Some(value) if is_var && !self.known.guesses.contains_key(&id.span) => {
                let value = self.expr(value, env);
                self.restore(id.span, &value.ty);
                (value.ty.clone(), Some(value))
            }
            _ => {
                let mut ty = self.variable_type(written, id.span, env);
                if let Some(given) =
                    value.as_ref().filter(|_| is_var).and_then(|value| self.trial(|it| it.expr(value, env).ty))
                {
                    ty = self.widen(id.span, &ty, &given);
                }
                (ty.clone(), value.as_ref().map(|value| self.check(value, env, &ty, "this value")))
            }
        };
        let index = self.add_slot(*id, &ty, env, is_var);
        match value {
            Some(value) => self.set_slot(index, value.term, id.span),
            None => self.allow_filling(index),
        }
    }

    /// All the values are found before any is stored.
    fn assignment(&mut self, targets: &'a [Expr], values: &'a [Expr], env: Env) {
        let mut stores = Vec::new();
        for (target, value) in targets.iter().zip(values) {
            let mut place = self.place(target, env);
            self.widen_place(&mut place, |it| it.trial(|it| it.expr(value, env).ty));
            let value = if place.is_discarded() {
                self.expr(value, env)
            } else {
                self.check(value, env, &place.ty, "this value")
            };
            stores.push((place, value));
        }
        stores.into_iter().for_each(|(place, value)| self.assign(&place, value));
    }

    fn repeat(
        &mut self,
        condition: Option<&'a Expr>,
        body: &'a Statement,
        step: Option<&'a Statement>,
        span: Span,
        env: Env,
        next: Option<Target>,
    ) {
        let head = self.new_join(span, true);
        self.jump(Target::Join(head), span);
        self.resume(head, false);
        let holds = condition.map_or(Term::TRUE, |condition| self.formula(condition, env, Polarity::Both));
        let fails = self.terms.not(holds);
        let round = |it: &mut Self, end: Option<Target>| {
            it.body.breaks.extend(end);
            it.path(holds, |it| {
                it.statement(body, env, step.is_none().then_some(Target::Join(head)));
                it.optional(step, span, env, Target::Join(head));
            });
            it.body.breaks.truncate(it.body.breaks.len() - usize::from(end.is_some()));
        };
        if !self.program.text[span.range()].contains("break") {
            round(self, None);
            self.assume(fails);
            return self.body.state.is_reachable &= fails != Term::FALSE;
        }
        self.branching(span, next, |it, end| {
            round(it, Some(end));
            if fails != Term::FALSE {
                it.path(fails, |it| it.jump(end, span));
            }
        });
    }

    /// After each branch of a call, control goes to its `case`, else to its label, else on.
    fn call_statement(
        &mut self,
        call: &'a Call,
        handlers: &'a [(Id, Statement)],
        span: Span,
        env: Env,
        next: Option<Target>,
    ) {
        let invocation = self
            .callee(call, env)
            .and_then(|callee| self.invoke(callee, call, span, env))
            .filter(|it| self.has_its_results(it, call));
        let Some(invocation) = invocation else {
            for result in call.results.iter().flat_map(|group| &group.0) {
                if let ExprKind::Declare(_, id) = result.kind
                    && self.names.own(env, id.name).is_none()
                {
                    self.add_slot(id, &any(), env, false);
                }
            }
            return;
        };
        let (branches, chosen) =
            (&invocation.callable.signature.branches, self.fresh(None, Span::default(), Sort::Int));
        let mut outcomes = Vec::new();
        for position in 0..branches.len() {
            let number = self.terms.int(position as i64 + 1);
            let is_taken = if branches.len() == 1 { Term::TRUE } else { self.terms.eq(chosen, number) };
            let values = self.guarded(is_taken, |it| it.results(&invocation, position, it.contracts));
            let (targets, label) = call.results.get(position).map_or((&[][..], None), |group| (&group.0[..], group.1));
            let is_its = |handler: &&(Id, Statement)| {
                label.map_or(
                    self.program.branch_named(invocation.callable.signature, handler.0.name) == Some(position),
                    |it| it.name == handler.0.name,
                )
            };
            let handler = handlers.iter().find(is_its).map(|handler| &handler.1);
            if branches.len() == 1 && label.is_none() {
                return targets
                    .iter()
                    .zip(&values)
                    .for_each(|(target, value)| self.take_result(target, value, true, env));
            }
            self.guarded(is_taken, |it| {
                targets.iter().zip(&values).for_each(|(target, value)| it.declare_result(target, value, env))
            });
            outcomes.push((is_taken, targets, values, label, handler));
        }
        for (label, _) in
            handlers.iter().filter(|it| outcomes.iter().all(|own| own.4.is_none_or(|body| !std::ptr::eq(body, &it.1))))
        {
            self.error(code::NAME, label.span, "the call has no branch with this label");
        }
        self.branching(span, next, |it, next| {
            for (is_taken, targets, values, label, handler) in outcomes {
                it.path(is_taken, |it| {
                    targets.iter().zip(&values).for_each(|(target, value)| it.take_result(target, value, false, env));
                    let jump = label.filter(|_| handler.is_none()).and_then(|label| it.find_label(label));
                    it.optional(handler, span, env, jump.unwrap_or(next));
                });
            }
        });
    }

    fn has_its_results(&mut self, invocation: &Invocation<'a>, call: &'a Call) -> bool {
        let counts: Vec<usize> =
            invocation.callable.signature.branches.iter().map(|branch| branch.results.len()).collect();
        let given: Vec<usize> =
            if call.results.is_empty() { vec![0] } else { call.results.iter().map(|group| group.0.len()).collect() };
        if counts != given {
            let shape =
                |counts: &[usize]| counts.iter().map(|&it| counted(it, "result")).collect::<Vec<_>>().join(" or ");
            let message =
                format!("`{}` gives {}, not {}", self.program.quote(call.callee.span), shape(&counts), shape(&given));
            self.report(Diagnostic::rejected(code::TYPE, invocation.span, message));
        }
        counts == given
    }

    fn declare_result(&mut self, target: &'a Expr, value: &Val<'a>, env: Env) {
        let ExprKind::Declare(written, id) = &target.kind else { return };
        let ty = if is_var(written) { value.ty.clone() } else { self.ty(written, env) };
        if is_var(written) {
            self.restore(id.span, &ty);
        }
        // Two branches, or two calls, may declare one result alike.
        let earlier = if let Some(&(_, Entity::Slot(index))) = self.names.own(env, id.name) {
            Some(self.slot_type(index))
        } else {
            None
        };
        if !earlier.is_some_and(|earlier| self.same(&earlier, &ty)) {
            self.add_slot(*id, &ty, env, false);
        }
    }

    /// The type of a result and that of the variable that takes it have to be identical.
    fn take_result(&mut self, target: &'a Expr, value: &Val<'a>, declares: bool, env: Env) {
        if declares {
            self.declare_result(target, value, env);
        }
        let mut place =
            if let ExprKind::Declare(_, id) = target.kind { self.slot_place(id, env) } else { self.place(target, env) };
        let is_var = self.widen_place(&mut place, |_| Some(value.ty.clone()));
        let faults = self.script.faults;
        let stored = self.coerce(value, &place.ty, target.span, "the result that this takes");
        if !is_var && !place.is_discarded() && faults == self.script.faults {
            let subject = "a result needs a variable of an identical type, and a value of this one";
            self.demand_inclusion(&place.ty, &value.ty, &self.program.quote(target.span), target.span, subject);
        }
        self.assign(&place, stored);
    }
}
