//! Calls: passing arguments, what a predicate's results are known to be, and the order on predicate types.

use typewright_source::{Span, code, counted};

use super::checker::Checker;
use super::data::{
    Actual, Argument, Callable, Claim, Comparison, Entity, Env, Invocation, Polarity, Shape, Ty, Val, any, number,
};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Call, Expr, ExprKind, Numeric, Parameter, Routine, Signature};

impl<'a> Checker<'a> {
    pub(super) fn actual(&mut self, actual: &Actual<'a>, expected: &Ty<'a>, subject: &'static str) -> Val<'a> {
        match actual {
            Actual::Written(expr, env) => self.check(expr, *env, expected, subject),
            Actual::Value(value, span) => self.coerce(value, expected, *span, subject),
            Actual::Type(_) => self.not_a_value(self.mode.owner, "a type is given where a value is expected"),
        }
    }

    pub(super) fn set_argument(&mut self, env: Env, parameter: &Parameter, argument: Argument<'a>) {
        match (argument, parameter.id) {
            (Argument::Value(value), id) => self.names.set_value(env, id, value),
            (Argument::Type(ty), Some(id)) => self.names.set(env, id, Entity::Type(ty)),
            (Argument::Type(_), None) => {}
        }
    }

    fn pass_argument(&mut self, parameter: &'a Parameter, env: Env, actual: &Actual<'a>) -> Argument<'a> {
        let argument = match actual {
            Actual::Written(expr, scope) if parameter.is_type() => Argument::Type(self.ty(expr, *scope)),
            Actual::Type(ty) if parameter.is_type() => Argument::Type(ty.clone()),
            Actual::Value(_, span) if parameter.is_type() => {
                Argument::Type(self.not_a_type(*span, "a value is given where a type is expected"))
            }
            _ => {
                let formal = self.quietly(|it| it.declared_type(parameter, env));
                Argument::Value(self.actual(actual, &formal, "this argument"))
            }
        };
        self.set_argument(env, parameter, argument.clone());
        argument
    }

    /// Checks each argument against its parameter, given the earlier ones. Returns the scope of the parameters too.
    pub(super) fn pass_arguments(
        &mut self,
        parameters: &'a [Parameter],
        home: Env,
        actuals: Vec<Actual<'a>>,
        callee: Span,
        span: Span,
    ) -> Option<(Env, Vec<Argument<'a>>)> {
        if parameters.len() != actuals.len() {
            let (name, takes) = (self.program.quote(callee), counted(parameters.len(), "argument"));
            self.error(code::TYPE, span, format!("`{name}` takes {takes}, not {}", actuals.len()));
            return None;
        }
        let env = if parameters.is_empty() { home } else { self.names.open(home) };
        Some((
            env,
            parameters
                .iter()
                .zip(&actuals)
                .map(|(parameter, actual)| self.pass_argument(parameter, env, actual))
                .collect(),
        ))
    }

    pub(super) fn predicate_value(&mut self, routine: &'a Routine, env: Env, span: Span) -> Val<'a> {
        let term = match routine.id.filter(|_| self.names.is_module(env)) {
            Some(id) => {
                self.terms.keyed_call(self.program.spelling(id.name), (id.span, env.0), false, &[], Sort::Object)
            }
            None => self.fresh(None, span, Sort::Object),
        };
        Val::new(
            term,
            Shape::Predicate(Callable { routine: Some(routine), ..Callable::of_type(&routine.signature, env) }),
        )
    }

    /// A predicate is used as a value, so its calls cannot all be seen.
    pub(super) fn note_escape(&mut self, routine: &'a Routine, span: Span) {
        if self.mode.is_quiet {
            return;
        }
        self.pass.calls.add_edge(self.mode.owner, routine.place(), ());
        if self.contracts && self.body.measure.is_some() && self.is_in_own_cycle(routine.place()) {
            self.lose_measure(span);
        } else {
            self.refuse_concepts(&routine.signature.parameters, span);
        }
    }

    /// The predicate that `call` names. Of several with one name, it is the first that the arguments fit.
    pub(super) fn callee(&mut self, call: &'a Call, env: Env) -> Option<(Term, Callable<'a>)> {
        let value = match self.resolve(&call.callee, env) {
            Ok(Some(Entity::Predicates(all))) => {
                let mut candidates: Vec<_> =
                    all.iter().filter(|it| it.0.signature.parameters.len() == call.arguments.len()).collect();
                if candidates.len() > 1 {
                    let actuals = Actual::written(&call.arguments, env);
                    let span = call.callee.span;
                    candidates.retain(|it| {
                        self.trial(|own| {
                            own.pass_arguments(&it.0.signature.parameters, it.1, actuals.clone(), span, span)
                        })
                        .is_some()
                    });
                }
                let &(routine, home) = candidates.first().copied().unwrap_or(&all[0]);
                self.predicate_value(routine, home, call.callee.span)
            }
            _ => self.expr(&call.callee, env),
        };
        let (value, shape) = self.opened(&value, call.callee.span);
        match &*shape {
            Shape::Predicate(callable) => return Some((value.term, callable.clone())),
            Shape::Any => {}
            _ => self.error(
                code::TYPE,
                call.callee.span,
                format!("a value of type `{}` cannot be called", self.show(&value.ty)),
            ),
        }
        None
    }

    /// Passes the arguments, and demands all that a call has to meet.
    pub(super) fn invoke(
        &mut self,
        (function, callable): (Term, Callable<'a>),
        call: &'a Call,
        span: Span,
        env: Env,
    ) -> Option<Invocation<'a>> {
        let (signature, actuals) = (callable.signature, callable.complete(Actual::written(&call.arguments, env), span));
        let (inner, arguments) =
            self.pass_arguments(&signature.parameters, callable.env, actuals, call.callee.span, span)?;
        if self.contracts {
            self.demand_precondition(signature, inner, span, "this call may break the precondition");
        }
        self.note_invocation(&callable, inner, span);
        if let Some(routine) = callable.routine {
            self.check_instance(&signature.parameters, inner, span, |it, inner| it.routine_instance(routine, inner));
        }
        let is_pure = self.known.assigned.is_empty() && !self.known.has_effects && !self.known.tells_maps_apart;
        let term =
            |argument: &Argument<'a>| if let Argument::Value(value) = argument { Some(value.term) } else { None };
        let inputs =
            [Some(function)].into_iter().chain(arguments.iter().map(term)).collect::<Option<_>>().filter(|_| is_pure);
        self.body.state.cache.clear();
        Some(Invocation { callable, env: inner, inputs, span, is_function: call.results.is_empty() })
    }

    fn demand_precondition(&mut self, signature: &'a Signature, env: Env, span: Span, complaint: &str) {
        self.scope(|it| {
            for condition in &signature.pre {
                it.prove(condition, env, Claim { span: Some(span), complaint });
                it.assume_condition(condition, env);
            }
        });
    }

    /// The results of one branch of a call. Its postcondition is known only where postconditions are proved.
    pub(super) fn results(&mut self, invocation: &Invocation<'a>, branch: usize, is_trusted: bool) -> Vec<Val<'a>> {
        let (signature, env) = (invocation.callable.signature, self.names.open(invocation.env));
        let (own, mut values) = (&signature.branches[branch], Vec::new());
        for (position, result) in own.results.iter().enumerate() {
            let ty = self.quietly(|it| it.declared_type(result, env));
            let name = result.id.filter(|_| !invocation.is_function).map(|id| self.program.spelling(id.name));
            let value = self.bind_as(name, invocation.span, &ty);
            if let Some(inputs) = invocation.inputs.as_ref().filter(|_| signature.branches.len() == 1) {
                let sort = self.terms[value.term].sort.clone();
                let determined = self.terms.keyed_call("", (Span::default(), position), false, inputs, sort);
                self.assume_equal(value.term, determined);
            }
            self.names.set_value(env, result.id, value.clone());
            values.push(value);
        }
        // In its own contract, a predicate's postcondition would prove itself.
        let place = invocation.callable.place();
        let is_circular = self.mode.unfolding.contains(&place)
            || ((self.mode.is_quiet || self.mode.is_specification)
                && (self.mode.owner == place || self.is_in_own_cycle(place)));
        if is_trusted && !is_circular {
            self.unfolding(place, |it| own.post.iter().for_each(|condition| it.assume_condition(condition, env)));
        }
        values
    }

    /// A call in an expression: of a formula, a constructor, a predicate with one result, or only some arguments.
    pub(super) fn call_as_function(&mut self, call: &'a Call, span: Span, env: Env, polarity: Polarity) -> Val<'a> {
        let arguments = &call.arguments[..];
        match (self.resolve(&call.callee, env), &call.callee.kind, arguments) {
            _ if !call.results.is_empty() => {
                return self.not_a_value(span, "a call with results is a statement, and has no value");
            }
            (Ok(Some(Entity::Formula(formula, home))), ..) => {
                return self.formula_call(formula, home, arguments, [call.callee.span, span], env, polarity);
            }
            (Ok(Some(Entity::Constructor(constructor, home))), ..) => {
                return self.constructor_call(constructor, home, arguments, span, env);
            }
            (Err(_), &ExprKind::Name(name), [list]) if self.program.spelling(name) == "len" => {
                let value = self.expr(list, env);
                let list = self.coerce(&value, &Shape::List(any()).into(), list.span, "this");
                let list = if self.terms[value.term].sort == Sort::Object { value.term } else { list.term };
                return Val::new(self.length(list), number(Numeric::Nat));
            }
            (Err(_), &ExprKind::Name(name), [head, tail]) if self.program.spelling(name) == "cons" => {
                return self.cons(head, tail, span, env);
            }
            _ if self.is_type(&call.callee, env) => return self.typed_tuple(call, span, env),
            _ => {}
        }
        let Some(callee) = self.callee(call, env) else { return self.anything() };
        if arguments.iter().any(|argument| matches!(argument.kind, ExprKind::Blank | ExprKind::Ellipsis)) {
            return self.partial_application(callee.1, call, span, env);
        }
        if !matches!(&callee.1.signature.branches[..], [only] if only.results.len() == 1) {
            return self.not_a_value(
                call.callee.span,
                "only a predicate with exactly one result can be called in an expression",
            );
        }
        match self.invoke(callee, call, span, env) {
            Some(invocation) => self.results(&invocation, 0, self.contracts).remove(0),
            None => self.anything(),
        }
    }

    fn cons(&mut self, head: &'a Expr, tail: &'a Expr, span: Span, env: Env) -> Val<'a> {
        let (head, tail) = (self.expr(head, env), self.expr(tail, env));
        let first = self.list(&[head.term], &head.ty);
        let Some(ty) = self.consistent(&first.ty, &tail.ty, span) else { return self.anything() };
        let [first, tail] = [first, tail].map(|list| self.coerce(&list, &ty, span, "this list"));
        self.list_sum(&first, &tail, span).unwrap_or_else(|| self.anything())
    }

    /// `S(a, b)`, where `S` is a struct.
    fn typed_tuple(&mut self, call: &'a Call, span: Span, env: Env) -> Val<'a> {
        let ty = self.ty(&call.callee, env);
        let shape = self.base(&ty);
        let Shape::Struct(fields) = &*shape else {
            return self.not_a_value(span, format!("`{}` is not a struct", self.show(&ty)));
        };
        let built = Val::new(self.build(None, fields, Actual::written(&call.arguments, env), span), shape.clone());
        self.coerce(&built, &ty, span, "this aggregate")
    }

    /// `f(a, _)` and `f(a, ...)`. A type that depends on an argument that is left open is checked at the full call.
    fn partial_application(&mut self, mut callable: Callable<'a>, call: &'a Call, span: Span, env: Env) -> Val<'a> {
        let is_open_ended = matches!(call.arguments.last(), Some(Expr { kind: ExprKind::Ellipsis, .. }));
        let arguments = &call.arguments[..call.arguments.len() - usize::from(is_open_ended)];
        if arguments.len() > callable.arity() || (!is_open_ended && arguments.len() < callable.arity()) {
            return self.not_a_value(span, format!("this predicate takes {}", counted(callable.arity(), "argument")));
        }
        callable.routine.into_iter().for_each(|routine| self.note_escape(routine, span));
        let (parameters, inner) = (&callable.signature.parameters, self.names.open(callable.env));
        let (mut arguments, mut open) = (arguments.iter(), Vec::new());
        callable.given.resize(parameters.len(), None);
        for (parameter, given) in parameters.iter().zip(&mut callable.given) {
            let is_dependent = open.iter().any(|&name| self.program.mentions(parameter.ty.span, name));
            match if given.is_none() { arguments.next().filter(|it| !matches!(it.kind, ExprKind::Blank)) } else { None }
            {
                Some(argument) if is_dependent => *given = Some(Argument::Value(self.expr(argument, env))),
                Some(argument) => *given = Some(self.pass_argument(parameter, inner, &Actual::Written(argument, env))),
                None => given.clone().into_iter().for_each(|given| self.set_argument(inner, parameter, given)),
            }
            open.extend(parameter.id.filter(|_| given.is_none() || is_dependent).map(|id| id.name));
        }
        Val::new(self.fresh(None, span, Sort::Object), Shape::Predicate(callable))
    }

    /// Rule 18: `have` accepts whatever `want` does, and each of its branches promises at least as much.
    /// `None` if their shapes differ; otherwise whether arguments and results keep their representation.
    pub(super) fn include_predicate(
        &mut self,
        have: &Callable<'a>,
        want: &Callable<'a>,
        span: Span,
        comparison: &mut Comparison<'a>,
    ) -> Option<bool> {
        let counts = |it: &Callable<'a>| {
            (it.arity(), it.signature.branches.iter().map(|branch| branch.results.len()).collect::<Vec<_>>())
        };
        let kinds = |it: &Callable<'a>| {
            it.signature
                .parameters
                .iter()
                .enumerate()
                .filter(|own| !it.is_given(own.0))
                .map(|own| own.1.is_type())
                .collect::<Vec<_>>()
        };
        if counts(have) != counts(want) || kinds(have) != kinds(want) {
            return None;
        }
        if !self.mode.is_trial {
            [have, want].iter().for_each(|it| self.refuse_concepts(&it.signature.parameters, span));
        }
        Some(self.scope(|it| {
            let (wanted, own, mut actuals) = (it.names.open(want.env), it.names.open(have.env), Vec::new());
            for (position, parameter) in want.signature.parameters.iter().enumerate() {
                let argument = want
                    .given
                    .get(position)
                    .cloned()
                    .flatten()
                    .unwrap_or_else(|| it.quietly(|it| it.any_argument(parameter, wanted)));
                actuals.extend((!want.is_given(position)).then(|| Actual::of(argument.clone(), span)));
                it.set_argument(wanted, parameter, argument);
            }
            want.signature.pre.iter().for_each(|condition| it.assume_condition(condition, wanted));
            let mut is_kept = have.given.is_empty();
            for (parameter, actual) in have.signature.parameters.iter().zip(have.complete(actuals, span)) {
                let Actual::Value(value, _) = actual else {
                    it.pass_argument(parameter, own, &actual);
                    continue;
                };
                let formal = it.quietly(|it| it.declared_type(parameter, own));
                let passed = it.include(&value, &formal, comparison);
                is_kept &= passed == value.term;
                it.names.set_value(own, parameter.id, Val::new(passed, formal));
            }
            it.demand_precondition(
                have.signature,
                own,
                span,
                "this predicate may need more than the expected type's precondition",
            );
            it.note_substitute((have, own), (want, wanted), span);
            let invocation = Invocation { callable: have.clone(), env: own, inputs: None, span, is_function: false };
            for (position, branch) in want.signature.branches.iter().enumerate() {
                it.scope(|it| {
                    let (promised, given) = (it.names.open(wanted), it.names.open(own));
                    let (values, its) =
                        (it.results(&invocation, position, it.contracts), &have.signature.branches[position]);
                    for ((value, result), own) in values.into_iter().zip(&branch.results).zip(&its.results) {
                        it.names.set_value(given, own.id, value.clone());
                        let formal = it.quietly(|it| it.declared_type(result, promised));
                        let given = it.include(&value, &formal, comparison);
                        is_kept &= given == value.term;
                        it.names.set_value(promised, result.id, Val::new(given, formal));
                    }
                    // A postcondition that is not proved may imply another, which is not used either, but no type.
                    if !it.contracts && !branch.post.is_empty() {
                        it.unfolding(have.place(), |it| {
                            its.post.iter().for_each(|post| it.assume_condition(post, given))
                        });
                    }
                    let claim = Claim {
                        span: Some(span),
                        complaint: "this predicate may promise less than the expected type's postcondition",
                    };
                    branch.post.iter().for_each(|condition| it.prove(condition, promised, claim));
                });
            }
            is_kept
        }))
    }

    /// Any argument for `parameter`.
    pub(super) fn any_argument(&mut self, parameter: &'a Parameter, env: Env) -> Argument<'a> {
        if parameter.is_type() {
            return Argument::Type(Shape::Parameter(parameter.span()).into());
        }
        let ty = self.declared_type(parameter, env);
        Argument::Value(self.bind(parameter.id, &ty))
    }

    /// A scope inside `env` in which the parameters have any values of their types.
    pub(super) fn bind_parameters(&mut self, parameters: &'a [Parameter], env: Env) -> Env {
        let inner = self.names.open(env);
        for parameter in parameters {
            let argument = self.any_argument(parameter, inner);
            parameter.id.into_iter().for_each(|id| self.declare(inner, id, Entity::Type(any())));
            self.set_argument(inner, parameter, argument);
        }
        inner
    }
}
