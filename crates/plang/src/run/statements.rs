//! Statements.

use std::cell::RefCell;
use std::rc::Rc;

use typewright_source::{Diagnostic, Span};

use super::data::{Actual, Entity, Env, Shape, Value};
use super::machine::{Accesses, Branch, MOST_ELEMENTS, Machine, Run, attempt, broken, fail, ill_typed};
use crate::syntax::ast::{Call, Case, Expr, ExprKind, Id, Numeric, Statement, StatementKind, Use};

/// Where control goes after a statement.
pub enum Flow {
    Next,
    Break(Span),
    Jump(Id),
}

impl<'a> Machine<'a> {
    pub fn statement(&mut self, statement: &'a Statement, env: &Env<'a>) -> Run<Flow> {
        if self.steps >= self.turn.0 {
            self.start_a_waiting_branch()?;
        }
        self.descend(statement.span, |it| it.statement_of_kind(statement, env))
            .map_err(|stop| self.with_values(stop, statement.span, env))
    }

    fn statement_of_kind(&mut self, statement: &'a Statement, env: &Env<'a>) -> Run<Flow> {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Block(statements) => return self.block(statements, span, env),
            StatementKind::Parallel(parts) => self.parallel(parts, env)?,
            StatementKind::Label(_) => {}
            StatementKind::Jump(label) => return Ok(Flow::Jump(*label)),
            StatementKind::Break => return Ok(Flow::Break(span)),
            StatementKind::Variables(all) => {
                all.iter().try_for_each(|it| self.declare_variable(it.id, &it.ty, it.value.as_ref(), env))?
            }
            StatementKind::Type(declaration) => {
                let home = self.capture(declaration.span, env).open();
                env.set(declaration.id.name, Entity::TypeDeclaration(declaration, home));
            }
            StatementKind::Predicate(routine) => {
                let home = self.capture(routine.span, env).open();
                self.declare_predicate(routine, &home, env);
            }
            StatementKind::Assign(targets, values) => self.assignment(targets, values, env)?,
            StatementKind::Call(call, handlers) => return self.call_statement(call, handlers, span, env),
            StatementKind::If(condition, then, otherwise) => {
                if let Some(taken) = if self.truth(condition, env)? { Some(then) } else { otherwise.as_ref() } {
                    return self.statement(taken, env);
                }
            }
            StatementKind::Switch(value, cases) => return self.switch(value, cases, env),
            StatementKind::Loop { condition, body, step } => {
                while condition.as_ref().map_or(Ok(true), |condition| self.truth(condition, env))? {
                    for part in [Some(body), step.as_ref()].into_iter().flatten() {
                        match self.statement(part, env)? {
                            Flow::Next => {}
                            Flow::Break(_) => return Ok(Flow::Next),
                            jump => return Ok(jump),
                        }
                    }
                }
            }
            StatementKind::With(values, body) => {
                values.iter().try_for_each(|value| self.expr(value, env).map(drop))?;
                return self.statement(body, env);
            }
            StatementKind::Send(message, arguments) => self.send(message, arguments, env)?,
            StatementKind::Receive(alternatives, timeout) => {
                return self.receive(alternatives, timeout.as_ref(), span, env);
            }
        }
        Ok(Flow::Next)
    }

    /// All the values are found before any is stored.
    fn assignment(&mut self, targets: &'a [Expr], values: &'a [Expr], env: &Env<'a>) -> Run<()> {
        let mut stores = Vec::new();
        for (target, value) in targets.iter().zip(values) {
            let place = self.place(target, env)?;
            stores.push((self.value_for(&place, value, env)?, place));
        }
        stores.into_iter().try_for_each(|(value, place)| self.assign(&place, value))
    }

    /// A block with labels gives each statement a scope of its own, so that a jump can go back to an earlier one.
    fn block(&mut self, statements: &'a [Statement], span: Span, outer: &Env<'a>) -> Run<Flow> {
        let label_at =
            |at: usize| if let StatementKind::Label(label) = statements[at].kind { Some(label.name) } else { None };
        let has_labels = (0..statements.len()).any(|at| label_at(at).is_some());
        let homes = if has_labels { self.label_scopes(statements, span)? } else { Vec::new() };
        let (mut env, mut before, mut at) = (outer.open(), vec![outer.clone(); homes.len()], 0);
        while let Some(statement) = statements.get(at) {
            if has_labels {
                before[at] = env.clone();
                env = if label_at(at).is_some() { before[homes[at]].clone() } else { env.open() };
            }
            at = match self.statement(statement, &env)? {
                Flow::Next => at + 1,
                Flow::Jump(label) => match (0..homes.len()).find(|&at| label_at(at) == Some(label.name)) {
                    Some(target) => {
                        env = before[homes[target]].clone();
                        target
                    }
                    None => return Ok(Flow::Jump(label)),
                },
                flow => return Ok(flow),
            };
        }
        Ok(Flow::Next)
    }

    /// For each statement, the one before which the scope is that of a label there. What is declared between a jump
    /// forwards and its label lasts only up to that label.
    fn label_scopes(&mut self, statements: &'a [Statement], span: Span) -> Run<Vec<usize>> {
        let mut homes: Vec<usize> = (0..statements.len()).collect();
        for (position, statement) in statements.iter().enumerate() {
            let StatementKind::Label(label) = statement.kind else { continue };
            let earlier = self.program.uses_in(Span { end: label.span.start, ..span });
            self.spend(earlier.len() / 8, span)?;
            if let Some(jump) = earlier.iter().find(|it| it.1 == Use::Jump && it.0.name == label.name) {
                let from = statements.partition_point(|it| it.span.end <= jump.0.span.start);
                let home = homes[from];
                homes[from..=position].fill(home);
            }
        }
        Ok(homes)
    }

    /// The branches run in turn, and each notes what it reads and writes.
    fn parallel(&mut self, parts: &'a [Statement], env: &Env<'a>) -> Run<()> {
        let branch = |statement| {
            let accesses = RefCell::new(Accesses { first_own: self.cells + 1, seen: Default::default() });
            let (env, frame, measures) = (env.clone(), self.frame.clone(), self.measures.clone());
            Rc::new(Branch { statement, env, frame, measures, accesses, is_started: false.into() })
        };
        let (branches, outer): (Vec<_>, _) = (parts.iter().map(branch).collect(), self.branches.len());
        if outer == 0 {
            self.turn.0 = self.steps + self.turn.1;
        }
        self.branches.extend(branches.iter().cloned());
        let ended = branches.iter().try_for_each(|branch| self.start(branch));
        self.branches.truncate(outer);
        ended?;
        let mut all = std::collections::BTreeMap::new();
        for branch in branches {
            for (&number, &(id, is_write, span)) in &branch.accesses.borrow().seen {
                if let Some((_, other)) = all.insert(number, (is_write, span)).filter(|other| is_write || other.0) {
                    let name = self.program.spelling(id.name);
                    let message = format!("two branches of `||` use `{name}`, and one of them writes it");
                    return Err(Diagnostic::rejected("parallel", span, message)
                        .with_label(other, "the other use")
                        .into());
                }
                self.note_access(number, id, is_write, span);
            }
        }
        Ok(())
    }

    fn start(&mut self, branch: &Rc<Branch<'a>>) -> Run<()> {
        if branch.is_started.replace(true) {
            return Ok(());
        }
        let frame = std::mem::replace(&mut self.frame, branch.frame.clone());
        let (measures, outer) =
            (std::mem::replace(&mut self.measures, branch.measures.clone()), self.branch.replace(branch.clone()));
        let flow = self.statement(branch.statement, &branch.env);
        (self.frame, self.measures, self.branch) = (frame, measures, outer);
        match flow? {
            Flow::Next => Ok(()),
            Flow::Break(span) | Flow::Jump(Id { span, .. }) => fail("parallel", span, "this leaves a branch of `||`"),
        }
    }

    /// No branch waits for another to end, so one that takes long is interrupted by the oldest that has not begun.
    /// Each wait is twice the last, which keeps these interruptions from nesting deeply.
    fn start_a_waiting_branch(&mut self) -> Run<()> {
        let waiting = self.branches.iter().find(|branch| !branch.is_started.get()).cloned();
        self.turn.1 = self.turn.1.saturating_mul(1 + u64::from(waiting.is_some()));
        self.turn.0 = self.steps.saturating_add(self.turn.1);
        waiting.map_or(Ok(()), |branch| self.start(&branch))
    }

    /// After each branch of a call, control goes to its `case`, else to its label, else on.
    fn call_statement(
        &mut self,
        call: &'a Call,
        handlers: &'a [(Id, Statement)],
        span: Span,
        env: &Env<'a>,
    ) -> Run<Flow> {
        let (callee, actuals) = self.callee(&call.callee, &call.arguments, env)?;
        let (branch, values) = self.call(&callee, actuals, call.callee.span, span)?;
        let (targets, label) = call.results.get(branch).map_or((&[][..], None), |group| (&group.0[..], group.1));
        if targets.len() != values.len() {
            return ill_typed(span, format!("this call gives {} results, not {}", values.len(), targets.len()));
        }
        for target in call.results.iter().flat_map(|group| &group.0) {
            if let ExprKind::Declare(ty, id) = &target.kind
                && env.get(id.name).is_none()
                && !targets.iter().any(|own| std::ptr::eq(own, target))
            {
                // Its type may mention results that this branch does not give.
                if attempt(self.declare_variable(*id, ty, None, env))?.is_none() {
                    env.set_value(Some(*id), Value::Unset);
                }
            }
        }
        for (target, value) in targets.iter().zip(values) {
            self.take(target, value, matches!(target.kind, ExprKind::Declare(..)), env)?;
        }
        let is_its = |handler: &&(Id, Statement)| match label {
            Some(label) => label.name == handler.0.name,
            None => self.program.branch_named(callee.signature, handler.0.name) == Some(branch),
        };
        match handlers.iter().find(is_its) {
            Some(handler) => self.statement(&handler.1, env),
            None => Ok(label.map_or(Flow::Next, Flow::Jump)),
        }
    }

    fn take(&mut self, target: &'a Expr, value: Value<'a>, declares: bool, env: &Env<'a>) -> Run<()> {
        if declares {
            self.bind(target, value, env)
        } else {
            self.place(target, env).and_then(|it| self.assign(&it, value))
        }
    }

    fn switch(&mut self, matched: &'a Expr, cases: &'a [Case<Statement>], env: &Env<'a>) -> Run<Flow> {
        let (value, inner) = (self.expr(matched, env)?, env.open());
        for case in cases {
            let test = |any: bool, pattern| Ok::<_, Box<_>>(self.pattern(pattern, &value, env, &inner)? || any);
            if case.patterns.iter().try_fold(case.patterns.is_empty(), test)? {
                return self.statement(&case.body, &inner);
            }
        }
        let is_by_constructor = |pattern: &Expr| matches!(pattern.kind, ExprKind::Nil | ExprKind::Call(_));
        let needs_a_case = match value {
            Value::Record(_) => true,
            _ => value.items().is_some() && cases.iter().flat_map(|case| &case.patterns).all(is_by_constructor),
        };
        if needs_a_case {
            return broken(matched.span, format!("this value is {}, which has no case", self.glimpse(&value)));
        }
        Ok(Flow::Next)
    }

    /// Whether `value` matches. If so, the fields that the pattern names are declared in `inner`.
    fn pattern(&mut self, pattern: &'a Expr, value: &Value<'a>, env: &Env<'a>, inner: &Env<'a>) -> Run<bool> {
        let (head, names) = pattern.applied();
        let has_cases = matches!(value, Value::Record(_)) || value.items().is_some();
        match self.constructor_name(head, env)? {
            Some(name) if has_cases && !self.is_type(head, env)? => {
                let Some(fields) = self.case_of(value, name) else { return Ok(false) };
                names.iter().zip(fields).try_for_each(|(name, field)| self.bind(name, field.1, inner)).map(|()| true)
            }
            _ => self.matches(pattern, std::slice::from_ref(value), env),
        }
    }

    fn send(&mut self, message: &'a Expr, arguments: &'a [Expr], env: &Env<'a>) -> Run<()> {
        let Some(Entity::Message(id, parameters, home)) = self.resolve(message, env)? else {
            return ill_typed(message.span, "this is not a message");
        };
        let passed = self.pass(parameters, &home.open(), Actual::written(arguments, env), message.span)?;
        let value = |actual| if let Actual::Value(value, _) = actual { value } else { Value::Unset };
        self.messages.push_back((id.span, passed.into_iter().map(value).collect()));
        if self.messages.len() > MOST_ELEMENTS { self.allot(self.messages.len(), message.span) } else { Ok(()) }
    }

    /// Takes the oldest message that is awaited. Only the program sends any, so it may have to come from a branch of
    /// `||` that has not begun.
    fn receive(
        &mut self,
        alternatives: &'a [(Expr, Statement)],
        timeout: Option<&'a (Expr, Box<Statement>)>,
        span: Span,
        env: &Env<'a>,
    ) -> Run<Flow> {
        let mut awaited = Vec::new();
        for (pattern, _) in alternatives {
            let Some(Entity::Message(id, ..)) = self.resolve(pattern.applied().0, env)? else {
                return ill_typed(pattern.span, "this is not a message");
            };
            awaited.push(id.span);
        }
        let (position, alternative) = loop {
            let choice = |(position, message): (usize, &(Span, _))| {
                Some((position, awaited.iter().position(|&it| it == message.0)?))
            };
            let found = self.messages.iter().enumerate().find_map(choice);
            self.spend(found.map_or(self.messages.len(), |found| found.0) / 8, span)?;
            match (found, self.branches.iter().find(|branch| !branch.is_started.get()).cloned(), timeout) {
                (Some(found), ..) => break found,
                (None, Some(branch), _) => self.start(&branch)?,
                (None, None, Some((time, body))) => {
                    self.check(time, env, &Shape::Number(Numeric::Real, None).unwritten(), "this time")?;
                    return self.statement(body, env);
                }
                _ => {
                    return Err(
                        Diagnostic::unknown("diverges", span, "this waits for a message that is never sent").into()
                    );
                }
            }
        };
        let (pattern, body) = &alternatives[alternative];
        let is_bare = matches!(&body.kind, StatementKind::Parallel(nothing) if nothing.is_empty());
        let inner = if is_bare { env.clone() } else { env.open() };
        for (variable, value) in pattern.applied().1.iter().zip(self.messages.remove(position).unwrap_or_default().1) {
            let is_declared = matches!(self.resolve(variable, &inner)?, Some(Entity::Variable(_)));
            self.take(variable, value, !is_declared, &inner)?;
        }
        self.statement(body, &inner)
    }
}
