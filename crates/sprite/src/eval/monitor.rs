//! Signatures as run-time checks. Data is checked all the way down, and a function at each call, at every order.

use std::rc::Rc;

use typewright_refine::{Head, Layout, Operator};
use typewright_source::{Diagnostic, Span, code, deep};

use super::value::{Code, Contract, Env, Value};
use super::{Evaluated, Machine, RUNTIME, Step};
use crate::ast::{BinderId, Condition, ExprId, ExprKind, Refinement, TypeId, TypeKind};
use crate::typing::{Kind, Shape, Target, TypeTarget};

/// For a signature's abstract predicate, or a measure with no equation. The conjunct around it is not checked.
pub fn not_computable(span: Span) -> Diagnostic {
    Diagnostic::unknown(RUNTIME, span, "this has no value at run time")
}

impl Machine<'_> {
    /// Holds `value`, which is written at `span`, to a type. The functions in the result are held to theirs.
    pub(super) fn monitor(&mut self, value: Value, contract: &Contract, span: Span) -> Evaluated {
        self.tick(span)?;
        let ty = contract.ty;
        let (refinement, head) = match (&self.program[ty].kind, self.typing.type_targets[ty.0]) {
            (TypeKind::Function(..), _) => {
                return Ok(Value::function(Code::Monitored { inner: value, contract: contract.clone() }));
            }
            (TypeKind::Base { refinement, .. }, TypeTarget::Head(head)) => (refinement, head),
            (TypeKind::Base { refinement, .. }, _) => {
                let value = match self.expansion(contract, span)? {
                    Some(aliased) => deep(|| self.monitor(value, &aliased, span))?,
                    None => value,
                };
                return self.satisfy(&value, refinement, &contract.env, span).map(|()| value);
            }
        };
        let value = self.deeper(span, |it| it.monitor_inside(value, head, contract, span))?;
        self.satisfy(&value, refinement, &contract.env, span)?;
        if let Head::Data(data) = head {
            self.satisfy(&value, &self.program.data[data.0 as usize].invariant, &Env::default(), span)?;
        }
        Ok(value)
    }

    /// What the type of `contract` stands for, if it is an alias whose arguments have values.
    fn expansion(&mut self, contract: &Contract, span: Span) -> Evaluated<Option<Contract>> {
        let (program, typing) = (self.program, self.typing);
        let (TypeKind::Base { arguments, values, .. }, TypeTarget::Alias(index)) =
            (&program[contract.ty].kind, typing.type_targets[contract.ty.0])
        else {
            return Ok(None);
        };
        let mut aliased = Contract::new(program.aliases[index].ty, &Env::default());
        aliased.arguments =
            typing.alias_parameters[index].iter().zip(arguments).map(|(&it, &ty)| (it, contract.of(ty))).collect();
        for (parameter, &value) in program.aliases[index].values.iter().zip(values) {
            let value = self.eval(value, &contract.env);
            let Some(value) = self.if_computable(value, span)? else { return Ok(None) };
            aliased.env = aliased.env.with(parameter.0, value);
        }
        Ok(Some(aliased))
    }

    /// The result of a predicate about the value at `span`, unless it has none at run time.
    fn if_computable<T>(&mut self, result: Evaluated<T>, span: Span) -> Evaluated<Option<T>> {
        self.is_unsure |= result.is_err() && span == Span::default();
        match result {
            Err(error) if [code::TIMEOUT, code::LIMIT].contains(&error.code) => Err(error),
            result => Ok(result.ok()),
        }
    }

    fn satisfy(&mut self, value: &Value, refinement: &Refinement, env: &Env, span: Span) -> Evaluated<()> {
        let Refinement::Known(Condition { parameters, body }) = refinement else { return Ok(()) };
        let (mut pending, mut broken) = (vec![(*body, *body, env.with(parameters[0].0, value.clone()))], Vec::new());
        while let Some((written, part, env)) = pending.pop() {
            let step = self.conjunct(written, part, &env, &mut pending);
            broken.extend((self.if_computable(step, span)? == Some(false)).then_some(self.program[written].span));
        }
        let Some(&first) = broken.first() else { return Ok(()) };
        let message =
            format!("`{:.200}` does not satisfy `{}`", value.show(&self.constructors), self.program.text(first));
        let error = Diagnostic::rejected(code::REFINEMENT, span, message);
        Err(broken.into_iter().fold(error, |error, written| error.with_label(written, "required here")))
    }

    /// Whether `part` holds, which stands for what is `written`. One that has conjuncts is left to them.
    fn conjunct(
        &mut self,
        written: ExprId,
        part: ExprId,
        env: &Env,
        pending: &mut Vec<(ExprId, ExprId, Env)>,
    ) -> Evaluated<bool> {
        let applies = match &self.program[part].kind {
            ExprKind::Operator(Operator::And, parts) => {
                pending.extend(parts.iter().rev().map(|&it| (it, it, env.clone())));
                return Ok(true);
            }
            &ExprKind::Call(function, _) if let Target::Logic(it) = self.typing.target(function) => {
                self.typing.binding(it).kind
            }
            ExprKind::Block(..) => Kind::Let,
            _ => return self.holds(part, env),
        };
        match (applies, self.step(part, env)?) {
            // An abstract predicate is blamed where it is given.
            (Kind::Local, Step::Enter(inner, env)) => pending.push((inner, inner, env)),
            (Kind::Let | Kind::Inline(_), Step::Enter(inner, env)) => pending.push((written, inner, env)),
            (_, step) => return Ok(self.finish(step)? == Value::Bool(true)),
        }
        Ok(true)
    }

    /// Whether a type demands anything.
    fn is_refined(&self, ty: TypeId, contract: &Contract) -> bool {
        let is_known = |refinement: &Refinement| matches!(refinement, Refinement::Known(_));
        deep(|| match (&self.program[ty].kind, self.typing.type_targets[ty.0]) {
            // Aliases can double a type at each step, so they are not looked into.
            (_, TypeTarget::Alias(_) | TypeTarget::Inferred(_)) => true,
            (&TypeKind::Function(_, from, to), _) => self.is_refined(from, contract) || self.is_refined(to, contract),
            (TypeKind::Base { arguments, predicates, refinement, .. }, TypeTarget::Head(head)) => {
                predicates.iter().chain([refinement]).any(is_known)
                    || contract.arguments.iter().any(|given| head == Head::Variable(given.0))
                    || arguments.iter().any(|&argument| self.is_refined(argument, contract))
            }
        })
    }

    fn monitor_inside(&mut self, value: Value, head: Head, contract: &Contract, span: Span) -> Evaluated {
        let program = self.program;
        let TypeKind::Base { arguments, predicates, .. } = &program[contract.ty].kind else { return Ok(value) };
        match (head, &value) {
            (Head::Variable(variable), _) => match contract.arguments.iter().find(|given| given.0 == variable) {
                Some((_, given)) => self.monitor(value, given, span),
                None => Ok(value),
            },
            (Head::Set, Value::Set(elements)) => {
                elements
                    .iter()
                    .try_for_each(|it| self.monitor(it.clone(), &contract.of(arguments[0]), span).map(drop))?;
                Ok(value)
            }
            (Head::Bag, Value::Map(bag)) => {
                bag.entries
                    .keys()
                    .try_for_each(|it| self.monitor(it.clone(), &contract.of(arguments[0]), span).map(drop))?;
                Ok(value)
            }
            (Head::Data(data), &Value::Data(constructor, ref fields)) => {
                let given = self.typing.data_parameters[data.0 as usize].iter().zip(arguments);
                let refined =
                    given.filter(|it| self.is_refined(*it.1, contract)).map(|(&it, &ty)| (it, contract.of(ty)));
                let mut inner =
                    Contract { ty: contract.ty, env: Env::default(), arguments: refined.collect(), promised_after: 0 };
                // What the declaration alone demands was checked when the value was built.
                if inner.arguments.is_empty() && predicates.is_empty() {
                    return Ok(value);
                }
                for (index, declared) in program.data[data.0 as usize].predicates.iter().enumerate() {
                    inner.env = inner.env.with(declared.0, Value::function(Code::Predicate(contract.clone(), index)));
                }
                let mut checked = Vec::new();
                for (&(binder, ty), field) in self.constructors.of(constructor).0.fields.iter().zip(&fields.0) {
                    checked.push(self.monitor(field.clone(), &inner.of(ty), span)?);
                    inner.env = inner.env.with(binder, field.clone());
                }
                Ok(Value::data(constructor, checked))
            }
            _ => Ok(value),
        }
    }

    /// Holds the next field of a constructor to its declared type.
    pub(super) fn monitor_field(
        &mut self,
        constructor: BinderId,
        earlier: &[Value],
        field: Value,
        span: Span,
    ) -> Evaluated {
        let (declared, layout) = self.constructors.of(constructor);
        // The library's sequences demand nothing of their own, and looking would take time for each element.
        if matches!(layout, Layout::List | Layout::Text | Layout::Array) {
            return Ok(field);
        }
        let ty = declared.fields[earlier.len()].1;
        let mut env = self.fields_of(constructor, earlier);
        // A value that is made up is later held to the predicates that its parameter's type gives.
        if span == Span::default() {
            let built = self.typing.types.split(self.typing.binding(constructor).ty, declared.fields.len()).1;
            let predicates = self.typing.types.data(built).into_iter().flat_map(|it| &self.program.data[it].predicates);
            env = predicates.fold(env, |env, it| env.with(it.0, Value::Bool(true)));
        }
        self.monitor(field, &Contract::new(ty, &env), span)
    }

    fn fields_of(&self, constructor: BinderId, fields: &[Value]) -> Env {
        let named = self.constructors.of(constructor).0.fields.iter().zip(fields);
        named.fold(Env::default(), |env, (it, field)| env.with(it.0, field.clone()))
    }

    pub(super) fn monitored_call(
        &mut self,
        inner: &Value,
        contract: &Contract,
        argument: Value,
        span: Span,
    ) -> Evaluated {
        let TypeKind::Function(binder, parameter, result) = self.program[contract.ty].kind else {
            unreachable!("only a function type wraps a value")
        };
        let argument = self.monitor(argument, &contract.of(parameter), span)?;
        let was_promised = self.is_promised;
        self.is_promised |= contract.promised_after == 1;
        let returned = self.deeper(span, |it| it.apply(inner.clone(), argument.clone(), span));
        self.is_promised = was_promised;
        let mut promised = contract.of(result);
        promised.promised_after = contract.promised_after.saturating_sub(1);
        promised.env = promised.env.with(binder, argument);
        self.monitor(returned?, &promised, self.program[result].span)
    }

    /// The body of the predicate that a written data type gives for the parameter `predicate`.
    pub(super) fn given_predicate(&self, predicate: BinderId, operands: &[Value], env: &Env) -> Option<Step> {
        let Value::Function(code) = env.get(predicate)? else { return Some(Step::Done(Value::Bool(true))) };
        let Code::Predicate(contract, index) = &**code else { return None };
        let TypeKind::Base { predicates, .. } = &self.program[contract.ty].kind else { return None };
        let Some(given) = predicates.get(*index) else { return Some(Step::Done(Value::Bool(true))) };
        let Refinement::Known(Condition { parameters, body }) = given else { return None };
        let named = parameters.iter().zip(operands);
        Some(Step::Enter(*body, named.fold(contract.env.clone(), |env, (it, operand)| env.with(it.0, operand.clone()))))
    }

    /// The right side of the equation `measure(v) == …` in the refinement of the operand's constructor.
    pub(super) fn measure(&self, measure: BinderId, operands: &[Value]) -> Option<Step> {
        let [Value::Data(built, fields)] = operands else { return None };
        let program = self.program;
        let constructor = self.constructors.of(*built).0;
        let Refinement::Known(condition) = &constructor.refinement else { return None };
        let value = condition.parameters[0].0;
        let is_measure = |expr: ExprId| match &program[expr].kind {
            ExprKind::Call(function, arguments) => {
                self.typing.target(*function) == Target::Logic(measure)
                    && self.typing.target(arguments[0]) == Target::Variable(value)
            }
            _ => false,
        };
        let env = self.fields_of(*built, &fields.0);
        for conjunct in program.conjuncts(condition.body) {
            let definition = match &program[conjunct].kind {
                _ if is_measure(conjunct) => return Some(Step::Done(Value::Bool(true))),
                ExprKind::Operator(Operator::Not, parts) if is_measure(parts[0]) => {
                    return Some(Step::Done(Value::Bool(false)));
                }
                ExprKind::Operator(Operator::Eq | Operator::Iff, sides) if is_measure(sides[0]) => sides[1],
                ExprKind::Operator(Operator::Eq | Operator::Iff, sides) if is_measure(sides[1]) => sides[0],
                _ => continue,
            };
            return Some(Step::Enter(definition, env.with(value, operands[0].clone())));
        }
        // A map of which this constructor says nothing has no value under any key.
        let result = self.typing.types.split(self.typing.binding(measure).ty, 1).1;
        matches!(self.typing.types.shape(result), Shape::Base(Head::Map, _))
            .then(|| Step::Done(Value::Map(Rc::default())))
    }
}
