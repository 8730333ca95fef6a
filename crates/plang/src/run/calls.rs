//! Calls: choosing the callee, passing arguments, running a body, and holding it to its contract.

use std::rc::Rc;

use typewright_refine::Num;
use typewright_source::{Diagnostic, Span, Verdict, code, counted};

use super::data::{Actual, Closure, Declared, Deep, Entity, Env, Shape, Target, Ty, Value, any, count};
use super::expressions::closure;
use super::machine::{Frame, Machine, Run, attempt, fail, ill_typed, unsupported};
use super::statements::Flow;
use crate::syntax::ast::{Brackets, Call, Expr, ExprKind, Formula, Numeric, Parameter, Routine, Signature};

/// The branch that a call has taken, and the results of that.
pub type Returned<'a> = (usize, Vec<Value<'a>>);

type Overloads<'a> = Vec<(&'a Routine, Env<'a>)>;

impl<'a> Machine<'a> {
    pub fn miscounted<T>(&self, callee: Span, takes: usize, given: usize) -> Run<T> {
        ill_typed(callee, format!("`{}` takes {}, not {given}", self.program.quote(callee), counted(takes, "argument")))
    }

    /// Holds each argument to its parameter, given the earlier ones, and puts it in `env`.
    pub fn pass(
        &mut self,
        parameters: &'a [Parameter],
        env: &Env<'a>,
        actuals: Vec<Actual<'a>>,
        callee: Span,
    ) -> Run<Vec<Actual<'a>>> {
        if parameters.len() != actuals.len() {
            return self.miscounted(callee, parameters.len(), actuals.len());
        }
        parameters.iter().zip(actuals).map(|(parameter, actual)| self.pass_one(parameter, env, actual)).collect()
    }

    fn pass_one(&mut self, parameter: &'a Parameter, env: &Env<'a>, actual: Actual<'a>) -> Run<Actual<'a>> {
        let argument = match (&actual, parameter.is_type()) {
            (Actual::Written(expr, scope), true) => Actual::Type(self.ty(expr, scope)?),
            (Actual::Value(_, span), true) => return ill_typed(*span, "a value is given where a type is expected"),
            (Actual::Type(_), true) => actual,
            (&(Actual::Written(&Expr { span, .. }, _) | Actual::Value(_, span)), false) => {
                let ty = self.ty(self.declared(&parameter.ty, parameter.span()), env)?;
                Actual::Value(self.actual(&actual, &ty, "this argument")?, span)
            }
            (Actual::Type(ty), false) => return ill_typed(ty.written, "a type is given where a value is expected"),
        };
        env.set_argument(parameter.id, &argument);
        Ok(argument)
    }

    /// The predicate that is called, and the arguments, which choosing among several of one name may have evaluated.
    pub fn callee(
        &mut self,
        name: &'a Expr,
        arguments: &'a [Expr],
        env: &Env<'a>,
    ) -> Run<(Deep<Closure<'a>>, Vec<Actual<'a>>)> {
        let mut actuals = Actual::written(arguments, env);
        let Some(Entity::Predicates(all)) = self.resolve(name, env)? else {
            return match self.operand(name, env)? {
                Value::Predicate(closure) => Ok((closure, actuals)),
                value => ill_typed(name.span, format!("`{}` cannot be called", self.glimpse(&value))),
            };
        };
        let mut candidates: Overloads<'a> =
            all.iter().filter(|it| it.0.signature.parameters.len() == arguments.len()).cloned().collect();
        for (position, argument) in arguments.iter().enumerate() {
            if candidates.len() < 2 || matches!(argument.kind, ExprKind::Blank | ExprKind::Ellipsis) {
                break;
            }
            let is_type = self.is_type(argument, env)?;
            if !is_type && !matches!(argument.kind, ExprKind::Aggregate(..) | ExprKind::For(..)) {
                actuals[position] = Actual::Value(self.expr(argument, env)?, argument.span);
            }
            let mut kept = Vec::new();
            for (routine, home) in candidates {
                let parameter = &routine.signature.parameters[position];
                let shape = self.shape_of(parameter, &home)?;
                if parameter.is_type() == is_type && self.has_shape(&actuals[position], &shape)? {
                    kept.push((routine, home));
                }
            }
            candidates = kept;
        }
        let (routine, home) = candidates.first().unwrap_or(&all[0]).clone();
        Ok((closure(routine, home), actuals))
    }

    /// The base of a parameter's type, as far as that shows before there are arguments.
    fn shape_of(&mut self, parameter: &'a Parameter, home: &Env<'a>) -> Run<Ty<'a>> {
        let shape = self.ty(&parameter.ty, home).and_then(|ty| self.base(&ty));
        Ok(attempt(shape)?.unwrap_or_else(|| match parameter.ty.kind {
            ExprKind::Range(..) => Shape::Number(Numeric::Int, None).unwritten(),
            _ => any(),
        }))
    }

    /// Whether an argument is of the kind that `shape` takes, whatever the ranges and subtypes in that say.
    fn has_shape(&mut self, actual: &Actual<'a>, shape: &Ty<'a>) -> Run<bool> {
        Ok(match (actual, &shape.shape) {
            (_, Shape::Any) | (Actual::Type(_), _) => true,
            (Actual::Value(Value::Object(_, class), _), Shape::Class(..)) => self.descends_from(class, shape)?,
            (Actual::Value(Value::Record(record), _), Shape::Union(cases, _)) => {
                cases.iter().any(|case| Some(case.0.name) == record.case)
            }
            (Actual::Value(value, span), _) => match self.fit(value.clone(), shape, *span, "") {
                Err(stop) if stop.code == code::TYPE => false,
                fitted => attempt(fitted).map(|_| true)?,
            },
            (_, Shape::Optional(inner)) => {
                let inner = self.base(inner)?;
                self.descend(shape.written, |it| it.has_shape(actual, &inner))?
            }
            (Actual::Written(expr, env), shape) => match (&expr.kind, shape) {
                (ExprKind::Aggregate(Brackets::Tuple, entries), Shape::Struct(fields, _)) => {
                    entries.len() == fields.len()
                }
                (ExprKind::Aggregate(Brackets::Array, _) | ExprKind::For(..), Shape::Table(false, ..)) => true,
                (ExprKind::Aggregate(Brackets::Map, _), Shape::Table(true, ..)) => true,
                (ExprKind::Aggregate(Brackets::List, _), Shape::List(_)) => true,
                (ExprKind::Aggregate(Brackets::Set, _), Shape::Set(_)) => true,
                _ => self.is_type(expr, env)?,
            },
        })
    }

    /// Of several predicates with one name, the first that takes what `wanted` does.
    pub fn overload_for(
        &mut self,
        all: Overloads<'a>,
        wanted: &'a Signature,
        env: &Env<'a>,
        span: Span,
    ) -> Run<Value<'a>> {
        for (routine, home) in all.into_iter().filter(|it| it.0.signature.parameters.len() == wanted.parameters.len()) {
            let mut fits = true;
            for (own, other) in routine.signature.parameters.iter().zip(&wanted.parameters) {
                fits &= match (&self.shape_of(own, &home)?.shape, &self.shape_of(other, env)?.shape) {
                    (Shape::Number(own, _), Shape::Number(other, _)) => {
                        *own == Numeric::Real || *other != Numeric::Real
                    }
                    (own, other) => std::mem::discriminant(own) == std::mem::discriminant(other),
                };
            }
            if fits {
                return Ok(Value::Predicate(closure(routine, home)));
            }
        }
        ill_typed(span, "no predicate of this name is of the type that is expected")
    }

    /// A call in an expression: of a formula, a constructor, a predicate with one result, or only some arguments.
    pub fn call_as_function(&mut self, call: &'a Call, span: Span, env: &Env<'a>) -> Run<Value<'a>> {
        let (name, arguments) = (&call.callee, &call.arguments[..]);
        match (self.resolve(name, env)?, &self.program.text[name.span.range()], arguments) {
            _ if !call.results.is_empty() => {
                return ill_typed(span, "a call with results is a statement, and has no value");
            }
            (Some(Entity::Formula(formula, home)), ..) => {
                return self.formula(formula, &home, Actual::written(arguments, env), name.span);
            }
            (Some(Entity::Constructor(constructor, home)), ..) => {
                return self.construct(constructor, &home, arguments, span, env);
            }
            (None, "len", [list]) => {
                let length = self.operand(list, env)?.items().map(<[_]>::len);
                return length.map_or_else(|| ill_typed(list.span, "expected a list"), |it| Ok(Value::Int(count(it))));
            }
            (None, "cons", [head, tail]) => {
                let (head, tail) = (self.expr(head, env)?, self.operand(tail, env)?);
                return self.concatenation(&Value::list(vec![head], any()), &tail, span);
            }
            _ if self.is_type(name, env)? => {
                let ty = self.ty(name, env)?;
                let shape = self.base(&ty)?;
                let Shape::Struct(fields, home) = &shape.shape else {
                    return ill_typed(name.span, "this is not a struct");
                };
                let built = self.build(None, fields, home, Actual::written(arguments, env), &shape, span)?;
                return self.fit(built, &ty, span, "this aggregate");
            }
            _ => {}
        }
        let (callee, actuals) = self.callee(name, arguments, env)?;
        if arguments.iter().any(|argument| matches!(argument.kind, ExprKind::Blank | ExprKind::Ellipsis)) {
            return self.partial_application((*callee).clone(), actuals);
        }
        match self.call(&callee, actuals, name.span, span)? {
            (_, mut results) if results.len() == 1 && callee.signature.branches.len() == 1 => Ok(results.remove(0)),
            _ => ill_typed(name.span, "only a predicate with exactly one result can be called in an expression"),
        }
    }

    /// `f(a, _)` and `f(a, ...)`. A type that depends on an argument that is left open is checked at the full call.
    fn partial_application(&mut self, mut callee: Closure<'a>, actuals: Vec<Actual<'a>>) -> Run<Value<'a>> {
        let (parameters, env, mut actuals, mut open) =
            (&callee.signature.parameters, callee.env.open(), actuals.into_iter(), Vec::new());
        callee.given.resize(parameters.len(), None);
        for (parameter, given) in parameters.iter().zip(&mut callee.given) {
            let is_dependent = open.iter().any(|&name| self.program.mentions(parameter.ty.span, name));
            *given = match given.take().or_else(|| actuals.next()) {
                None | Some(Actual::Written(Expr { kind: ExprKind::Blank | ExprKind::Ellipsis, .. }, _)) => None,
                Some(Actual::Written(expr, scope)) if is_dependent => {
                    Some(Actual::Value(self.expr(expr, &scope)?, expr.span))
                }
                Some(actual) if is_dependent => Some(actual),
                Some(actual) => Some(self.pass_one(parameter, &env, actual)?),
            };
            open.extend(parameter.id.filter(|_| given.is_none() || is_dependent).map(|id| id.name));
        }
        Ok(Value::Predicate(Deep::new(callee)))
    }

    fn formula(
        &mut self,
        formula: &'a Formula,
        home: &Env<'a>,
        actuals: Vec<Actual<'a>>,
        name: Span,
    ) -> Run<Value<'a>> {
        let env = home.open();
        self.pass(&formula.parameters, &env, actuals, name)?;
        let Some(body) = &formula.body else { return self.bodiless(formula.id.span, name) };
        let ty = formula.result.as_ref().map_or_else(|| Ok(Shape::Bool.unwritten()), |ty| self.ty(ty, &env))?;
        self.measured(formula.id.span, formula.measure.as_ref(), &env, name, |it| {
            it.check(body, &env, &ty, "this value")
        })
    }

    fn bodiless<T>(&self, name: Span, span: Span) -> Run<T> {
        unsupported(span, format!("`{}` is declared with no body", self.program.quote(name)))
    }

    /// Runs a call of what is declared at `name`. Within another call of that, its measure has to be smaller.
    fn measured<T>(
        &mut self,
        name: Span,
        measure: Option<&'a Expr>,
        env: &Env<'a>,
        span: Span,
        run: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        let Some(measure) = measure.filter(|_| self.contracts) else { return run(self) };
        let parts: Vec<&'a Expr> = match &measure.kind {
            ExprKind::Aggregate(Brackets::Tuple, entries) => entries.iter().map(|entry| &entry.value).collect(),
            _ => vec![measure],
        };
        let mut new: Vec<Num> = Vec::new();
        for part in parts {
            new.extend(
                self.check(part, env, &Shape::Number(Numeric::Int, None).unwritten(), "this measure")?
                    .number()
                    .cloned(),
            );
        }
        if let Some(old) = self.measures.get(&name)
            && !new.iter().zip(old).find(|it| it.0 != it.1).is_some_and(|(new, old)| new < old && !new.is_negative())
        {
            let [old, new] = [old, &new].map(|it| it.iter().map(Num::to_string).collect::<Vec<_>>().join(", "));
            let message =
                format!("the measure `{}` goes from {old} to {new} at this call", self.program.quote(measure.span));
            let stop = Diagnostic::rejected(code::TERMINATION, span, message);
            return Err(stop.with_label(measure.span, "this has to get smaller, and not go below zero").into());
        }
        let old = self.measures.insert(name, new);
        let result = run(self);
        match old {
            Some(old) => self.measures.insert(name, old),
            None => self.measures.remove(&name),
        };
        result
    }

    /// Calls `callee`, whose name is at `name` in the call at `span`.
    pub fn call(
        &mut self,
        callee: &Closure<'a>,
        actuals: Vec<Actual<'a>>,
        name: Span,
        span: Span,
    ) -> Run<Returned<'a>> {
        let (signature, env, mut open) = (callee.signature, callee.env.open(), actuals.into_iter());
        let mut all: Vec<_> = callee.given.iter().map_while(|given| given.clone().or_else(|| open.next())).collect();
        all.extend(open);
        // A local predicate is not in the scope that it has captured, which would then hold itself.
        if let Target::Routine(routine @ Routine { id: Some(id), .. }) = callee.target
            && callee.env.module.is_none()
            && !matches!(callee.env.get(id.name), Some(Entity::Member(..)))
        {
            env.set(id.name, Entity::Predicates(vec![(routine, callee.env.clone())]));
        }
        let arguments = self.pass(&signature.parameters, &env, all, name)?;
        self.require(&signature.pre, &env, span, "this call breaks the precondition")?;
        let returned = self.descend(span, |it| match &callee.target {
            Target::Inner(inner) => it.call(inner, arguments, name, span).map(|returned| (returned, span)),
            Target::Routine(routine) => {
                let measure = routine.id.and(routine.measure.as_ref());
                it.measured(routine.place(), measure, &env, span, |it| {
                    it.body(routine, &env, span).map_err(|stop| it.in_call(stop, routine, &arguments))
                })
            }
        });
        let ((branch, values), exit) = returned?;
        let Some(own) = signature.branches.get(branch).filter(|own| own.results.len() == values.len()) else {
            return ill_typed(name, "this predicate does not have the results that its type promises");
        };
        let (results, mut fitted) = (env.open(), Vec::new());
        for (result, value) in own.results.iter().zip(values) {
            let ty = self.ty(self.declared(&result.ty, result.span()), &results)?;
            fitted.push(self.fit(value, &ty, exit, "a result")?);
            results.set_value(result.id, fitted[fitted.len() - 1].clone());
        }
        if self.contracts {
            self.require(&own.post, &results, exit, "this ends without the postcondition")?;
        }
        Ok((branch, fitted))
    }

    /// Names the innermost call in which a failure happens.
    fn in_call(
        &mut self,
        mut stop: Box<Diagnostic>,
        routine: &'a Routine,
        arguments: &[Actual<'a>],
    ) -> Box<Diagnostic> {
        if let (Some(id), Verdict::Rejected, []) = (routine.id, stop.verdict, &stop.notes[..]) {
            let call = self.show_applied(id.name, arguments);
            stop.notes.push(format!("in the call `{call}`"));
        }
        stop
    }

    /// Runs a body whose parameters are in `arguments`. Returns also where it has ended.
    fn body(&mut self, routine: &'a Routine, arguments: &Env<'a>, span: Span) -> Run<(Returned<'a>, Span)> {
        let Some(block) = &routine.body else { return self.bodiless(routine.place(), span) };
        let frame = Rc::new(Frame { routine, results: arguments.open() });
        let outer = self.frame.replace(frame.clone());
        let flow = self.variables_of(&frame, arguments).and_then(|env| self.statement(block, &env));
        self.frame = outer;
        let (signature, end) = (&routine.signature, Span { start: block.span.end - 1, ..block.span });
        let (branch, exit) = match flow? {
            Flow::Next if signature.branches.len() == 1 => (0, end),
            Flow::Next => return fail("unassigned", end, "the hyperfunction ends here without choosing a branch"),
            Flow::Break(span) => return ill_typed(span, "`break` has to stand in a loop"),
            Flow::Jump(label) => match self.program.branch_named(signature, label.name) {
                Some(branch) => (branch, label.span),
                None => return self.undefined(label.span),
            },
        };
        let result = |result: &Parameter| match result.id.and_then(|id| frame.results.get(id.name)) {
            Some(Entity::Variable(cell)) if cell.value.borrow().is_assigned() => Ok(cell.value.borrow().clone()),
            _ => fail(
                "unassigned",
                exit,
                format!("the result `{}` is left without a value", self.program.quote(result.span())),
            ),
        };
        Ok(((branch, signature.branches[branch].results.iter().map(result).collect::<Run<_>>()?), exit))
    }

    /// The scope of a body. Its parameters are variables there, and branches share the results that they name alike.
    fn variables_of(&mut self, frame: &Frame<'a>, arguments: &Env<'a>) -> Run<Env<'a>> {
        let (signature, mut earlier) = (&frame.routine.signature, Vec::new());
        for result in signature.branches.iter().flat_map(|branch| &branch.results) {
            let Some(id) = result.id.filter(|id| !earlier.contains(&id.name)) else { continue };
            if earlier.iter().any(|&name| self.program.mentions(result.ty.span, name)) {
                frame
                    .results
                    .set(id.name, Entity::Variable(self.cell(id, Declared::Dependent(&result.ty), Value::Unset)));
            } else {
                self.declare_variable(id, &result.ty, None, &frame.results)?;
            }
            earlier.push(id.name);
        }
        // The type of a parameter sees only the earlier ones.
        let (env, seen) = (frame.results.open(), arguments.parent.as_ref().unwrap_or(arguments).open());
        for (id, written) in signature.parameters.iter().filter_map(|it| Some((it.id?, &it.ty))) {
            let Some(argument) = arguments.get(id.name) else { continue };
            if let Entity::Constant(value) = &argument {
                let ty = self.ty(self.declared(written, id.span), &seen)?;
                env.set(id.name, Entity::Variable(self.cell(id, Declared::Known(ty), value.clone())));
            }
            seen.set(id.name, argument);
        }
        Ok(env)
    }
}
