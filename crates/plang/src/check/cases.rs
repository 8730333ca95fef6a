//! `switch` and `receive`, with the patterns of their cases.

use typewright_source::{Span, code, counted};

use super::checker::Checker;
use super::data::{Argument, Entity, Env, Shape, Target, Val, is_var, number};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Case, Expr, ExprKind, Id, Numeric, Parameter, Statement, StatementKind};

impl<'a> Checker<'a> {
    /// A `switch` on a union has to have a case for each constructor that the value can have.
    pub(super) fn switch(
        &mut self,
        matched: &'a Expr,
        cases: &'a [Case<Statement>],
        span: Span,
        env: Env,
        next: Option<Target>,
    ) {
        let value = self.expr(matched, env);
        let shape = self.base(&value.ty);
        if !matches!(
            *shape,
            Shape::Number(..)
                | Shape::Char
                | Shape::Bool
                | Shape::Union(_)
                | Shape::List(_)
                | Shape::Optional(_)
                | Shape::Parameter(_)
                | Shape::Any
        ) {
            return self.error(
                code::TYPE,
                matched.span,
                format!("a `switch` cannot choose by a value of `{}`", self.show(&value.ty)),
            );
        }
        self.branching(span, next, |it, next| {
            it.path(Term::TRUE, |it| {
                for case in cases {
                    let inner = it.names.open(env);
                    let mut fields = Vec::new();
                    let tests: Vec<Term> =
                        case.patterns.iter().map(|pattern| it.pattern(pattern, &value, &mut fields, env)).collect();
                    if let (Some((field, _)), true) = (fields.first(), tests.len() > 1) {
                        it.error(code::TYPE, field.span, "a case with several patterns cannot name fields");
                    }
                    let test = if tests.is_empty() { Term::TRUE } else { it.terms.or(&tests) };
                    it.path(test, |it| {
                        fields.into_iter().for_each(|(pattern, value)| it.bind_pattern(pattern, &value, inner));
                        it.statement(&case.body, inner, Some(next));
                    });
                    let missed = it.terms.not(test);
                    it.assume(missed);
                    it.body.state.is_reachable &= missed != Term::FALSE;
                }
                it.no_case(&value, matched.span, cases, next);
            });
        });
    }

    fn no_case(&mut self, value: &Val<'a>, span: Span, cases: &'a [Case<Statement>], next: Target) {
        let is_by_constructor = |pattern: &Expr| matches!(pattern.kind, ExprKind::Nil | ExprKind::Call(_));
        let missing: Vec<(Term, String)> = match &*self.base(&value.ty) {
            Shape::Union(all) => all
                .iter()
                .map(|(name, fields)| {
                    (self.is(value.term, *name, fields), format!("be `{}`", self.program.spelling(*name)))
                })
                .collect(),
            Shape::List(_) if cases.iter().flat_map(|case| &case.patterns).all(is_by_constructor) => {
                vec![(Term::TRUE, "be a list".to_owned())]
            }
            _ => return self.jump(next, span),
        };
        for (is_it, what) in missing {
            let (is_another, complaint) = (self.terms.not(is_it), format!("this value may {what}, which has no case"));
            self.demand_with(
                is_another,
                None,
                span,
                |_| complaint,
                |site| site.with_help("add the case, or a `default`"),
            );
        }
    }

    /// Whether `value` matches. Adds each field that the pattern names, with its value, to `fields`.
    fn pattern(&mut self, pattern: &'a Expr, value: &Val<'a>, fields: &mut Vec<(&'a Expr, Val<'a>)>, env: Env) -> Term {
        let (head, names) = pattern.applied();
        let shape = self.base(&value.ty);
        let id = match (&head.kind, &*shape) {
            (
                &(ExprKind::Name(name) | ExprKind::Field(_, Id { name, .. })),
                Shape::Union(_) | Shape::List(_) | Shape::Any,
            ) if self.names_constructor(head, name, env) && !self.is_type(head, env) => Id { name, span: head.span },
            _ => return self.matches(pattern, std::slice::from_ref(value), env),
        };
        let Some((is_it, own)) = self.case_of(value, id) else {
            fields.extend(names.iter().map(|name| (name, self.anything())).collect::<Vec<_>>());
            return self.fresh(None, pattern.span, Sort::Bool);
        };
        if !names.is_empty() && names.len() != own.len() {
            self.error(
                code::TYPE,
                pattern.span,
                format!(
                    "`{}` has {}, not {}",
                    self.program.spelling(id.name),
                    counted(own.len(), "field"),
                    names.len()
                ),
            );
        }
        let mut own = own.into_iter();
        fields.extend(
            names.iter().map(|name| (name, own.next().map_or_else(|| self.anything(), |it| it.1))).collect::<Vec<_>>(),
        );
        is_it
    }

    /// Declares the variable of a pattern or of a message: `x`, `var x` or `T x`.
    fn bind_pattern(&mut self, pattern: &'a Expr, value: &Val<'a>, env: Env) {
        let (id, written) = match &pattern.kind {
            ExprKind::Blank => return,
            &ExprKind::Name(name) => (Id { name, span: pattern.span }, None),
            ExprKind::Declare(ty, id) => (*id, Some(&**ty).filter(|ty| !is_var(ty))),
            _ => return self.error(code::TYPE, pattern.span, "expected a name for this field"),
        };
        let ty = written.map_or_else(|| value.ty.clone(), |written| self.ty(written, env));
        if written.is_none() {
            self.restore(id.span, &ty);
        }
        let (value, index) = (self.coerce(value, &ty, id.span, "this field"), self.add_slot(id, &ty, env, false));
        self.set_slot(index, value.term, id.span);
    }

    pub(super) fn message(&mut self, name: &'a Expr, env: Env) -> Option<(&'a [Parameter], Env)> {
        match self.resolve(name, env) {
            Ok(Some(Entity::Message(parameters, home))) => return Some((parameters, home)),
            Ok(_) => self.error(code::TYPE, name.span, format!("`{}` is not a message", self.program.quote(name.span))),
            Err(error) => self.report(error),
        }
        None
    }

    pub(super) fn receive(
        &mut self,
        alternatives: &'a [(Expr, Statement)],
        timeout: Option<&'a (Expr, Box<Statement>)>,
        span: Span,
        env: Env,
        next: Option<Target>,
    ) {
        self.pass.is_stale |= !std::mem::replace(&mut self.known.has_effects, true);
        self.body.state.cache.clear();
        if let ([(message, Statement { kind: StatementKind::Parallel(nothing), .. })], None) = (alternatives, timeout)
            && nothing.is_empty()
        {
            return self.take_message(message, env);
        }
        self.branching(span, next, |it, next| {
            for (message, body) in alternatives {
                it.path(Term::TRUE, |it| {
                    let inner = it.names.open(env);
                    it.take_message(message, inner);
                    it.statement(body, inner, Some(next));
                });
            }
            if let Some((time, body)) = timeout {
                it.path(Term::TRUE, |it| {
                    it.check(time, env, &number(Numeric::Real), "this time");
                    it.statement(body, env, Some(next));
                });
            }
        });
    }

    /// The values of a message are declared as variables, except that a plain name that is one already is assigned.
    fn take_message(&mut self, pattern: &'a Expr, env: Env) {
        let (name, variables) = pattern.applied();
        let Some((parameters, home)) = self.message(name, env) else { return };
        if !variables.is_empty() && variables.len() != parameters.len() {
            return self.error(
                code::TYPE,
                pattern.span,
                format!("this message has {}, not {}", counted(parameters.len(), "value"), variables.len()),
            );
        }
        let inner = self.names.open(home);
        for (parameter, variable) in parameters.iter().zip(variables) {
            let Argument::Value(value) = self.quietly(|it| it.any_argument(parameter, inner)) else { continue };
            self.names.set_value(inner, parameter.id, value.clone());
            if matches!(self.resolve(variable, env), Ok(Some(Entity::Slot(_) | Entity::Global(_)))) {
                let mut place = self.place(variable, env);
                self.widen_place(&mut place, |_| Some(value.ty.clone()));
                let value = self.coerce(&value, &place.ty, variable.span, "what is received here");
                self.assign(&place, value);
            } else {
                self.bind_pattern(variable, &value, env);
            }
        }
    }
}
