//! Expressions. `expr` evaluates one by itself, and `check` as a value of the type that is expected.

use typewright_source::{Diagnostic, Span, Verdict};

use super::apparent::widened;
use super::data::{Actual, Closure, Deep, Entity, Env, List, Precision, Shape, Target, Ty, Value, any};
use super::machine::{Machine, Run, broken, ill_typed};
use super::types::type_of;
use crate::syntax::ast::{Binary, Brackets, Expr, ExprKind, Id, Name, Numeric, Routine};

pub fn closure<'a>(routine: &'a Routine, env: Env<'a>) -> Deep<Closure<'a>> {
    Deep::new(Closure { signature: &routine.signature, env, target: Target::Routine(routine), given: Vec::new() })
}

impl<'a> Machine<'a> {
    pub fn expr(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        self.descend(expr.span, |it| it.expr_of_kind(expr, env)).map_err(|stop| self.with_values(stop, expr.span, env))
    }

    /// Adds the variables that the place of a failure mentions, if that lies in the text at `span`.
    pub fn with_values(&mut self, mut stop: Box<Diagnostic>, span: Span, env: &Env<'a>) -> Box<Diagnostic> {
        let is_bare = stop.verdict == Verdict::Rejected && stop.counterexample.is_empty() && stop.notes.is_empty();
        if let Some(place) = stop.span().filter(|&place| is_bare && span.to(place) == span) {
            stop.counterexample = self.variables_at(place, env);
        }
        stop
    }

    /// A value that is computed with. An optional one has to be there.
    pub fn operand(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        opened(self.expr(expr, env)?, expr.span)
    }

    pub fn truth(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<bool> {
        match self.operand(expr, env)? {
            Value::Bool(truth) => Ok(truth),
            value => ill_typed(expr.span, format!("expected `bool`, found `{}`", self.glimpse(&value))),
        }
    }

    pub fn check(&mut self, expr: &'a Expr, env: &Env<'a>, ty: &Ty<'a>, subject: &str) -> Run<Value<'a>> {
        let evaluate = |it: &mut Self| {
            let value = match &expr.kind {
                ExprKind::Conditional(parts) if !matches!(ty.shape, Shape::Any) => {
                    let taken = if it.truth(&parts[0], env)? { &parts[1] } else { &parts[2] };
                    return it.check(taken, env, ty, subject);
                }
                _ => {
                    let shape = it.base(ty)?;
                    it.shaped(expr, env, &shape)?.map_or_else(|| it.expr_of_kind(expr, env), Ok)?
                }
            };
            it.fit(value, ty, expr.span, subject)
        };
        self.descend(expr.span, evaluate).map_err(|stop| self.with_values(stop, expr.span, env))
    }

    pub fn actual(&mut self, actual: &Actual<'a>, ty: &Ty<'a>, subject: &str) -> Run<Value<'a>> {
        match actual {
            Actual::Written(expr, env) => self.check(expr, env, ty, subject),
            Actual::Value(value, span) => self.fit(value.clone(), ty, *span, subject),
            Actual::Type(given) => ill_typed(given.written, "a type is given where a value is expected"),
        }
    }

    /// The value of `expr`, which takes the indices, the names of fields and the constructors of `other`.
    pub fn expr_like(&mut self, expr: &'a Expr, other: &Value<'a>, env: &Env<'a>) -> Run<Value<'a>> {
        let other = if let Value::Optional(Some(there)) = other { there } else { other };
        let shape = match &expr.kind {
            ExprKind::Aggregate(Brackets::Array, _) | ExprKind::For(..) => self.outline(&type_of(other))?,
            ExprKind::Aggregate(Brackets::Tuple, entries) if entries.iter().any(|it| it.key.is_none()) => {
                self.base(&type_of(other))?
            }
            ExprKind::Name(_) | ExprKind::Nil if matches!(other, Value::Record(_)) => self.base(&type_of(other))?,
            _ => return self.expr(expr, env),
        };
        self.shaped(expr, env, &shape)?.map_or_else(|| self.expr(expr, env), Ok)
    }

    /// A type that says only what the keys of a table are, and which numbers are reals.
    pub fn outline(&mut self, ty: &Ty<'a>) -> Run<Ty<'a>> {
        let base = self.base(ty)?;
        Ok(match &base.shape {
            Shape::Table(is_map, keys, element) => {
                Shape::Table(*is_map, keys.clone(), self.descend(ty.written, |it| it.outline(element))?).at(ty.written)
            }
            Shape::Number(Numeric::Real, _) | Shape::Struct(..) => base,
            _ => any(),
        })
    }

    /// The value of `expr`, if it is of a form that `shape` says how to read.
    pub fn shaped(&mut self, expr: &'a Expr, env: &Env<'a>, shape: &Ty<'a>) -> Run<Option<Value<'a>>> {
        let span = expr.span;
        Ok(Some(match (&expr.kind, &shape.shape) {
            (ExprKind::Aggregate(..) | ExprKind::For(..), Shape::Optional(inner)) => {
                let inner = self.base(inner)?;
                return self.descend(span, |it| it.shaped(expr, env, &inner));
            }
            (ExprKind::Aggregate(brackets, entries), _) => {
                return self.aggregate_of(*brackets, entries, shape, span, env);
            }
            (ExprKind::For(variables, cases), Shape::Table(false, ..)) => {
                self.comprehension(variables, cases, shape, None, span, env)?
            }
            (ExprKind::Binary(Binary::Add, ..), Shape::Table(false, ..)) => self.array_union(expr, shape, env)?,
            (ExprKind::Binary(operator @ (Binary::Add | Binary::Or | Binary::Xor), left, right), Shape::Set(_)) => {
                match (self.check(left, env, shape, "this set")?, self.check(right, env, shape, "this set")?) {
                    (Value::Set(a), Value::Set(b)) => self.set_operation(*operator, &a, &b, span)?,
                    _ => return ill_typed(span, "expected two sets"),
                }
            }
            (ExprKind::Binary(Binary::Add, left, right), Shape::List(element)) => {
                let a = self.list_operand(left, shape, element, env)?;
                let b = self.list_operand(right, shape, element, env)?;
                self.concatenation(&a, &b, span)?
            }
            (ExprKind::Name(_), Shape::Predicate(signature, home)) => match self.resolve(expr, env)? {
                Some(Entity::Predicates(all)) if all.len() > 1 => self.overload_for(all, signature, home, span)?,
                _ => return Ok(None),
            },
            (_, Shape::Union(cases, home)) => {
                let (head, arguments) = expr.applied();
                let Some(name) = self.constructor_name(head, env)? else { return Ok(None) };
                let Some(case) = cases.iter().find(|case| case.0.name == name) else { return Ok(None) };
                self.build(Some(name), &case.1, home, Actual::written(arguments, env), shape, span)?
            }
            _ => return Ok(None),
        }))
    }

    /// The name that `expr` would have as a constructor, if no variable hides that.
    pub fn constructor_name(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Option<Name>> {
        Ok(match (&expr.kind, self.resolve(expr, env)?) {
            (ExprKind::Nil, _) => self.program.name("nil"),
            (&ExprKind::Name(name), None) => Some(name),
            (
                &(ExprKind::Name(name) | ExprKind::Field(_, Id { name, .. })),
                Some(Entity::Constructor(..) | Entity::TypeDeclaration(..)),
            ) => Some(name),
            _ => None,
        })
    }

    fn expr_of_kind(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Integer(number) => Ok(Value::Int(number.clone())),
            ExprKind::Real(number) => Ok(Value::Real(number.clone(), Precision::Literal)),
            ExprKind::NotFinite => {
                Ok(Value::NotFinite(if &self.program.text[span.range()] == "nan" { f64::NAN } else { f64::INFINITY }))
            }
            &ExprKind::Bool(truth) => Ok(Value::Bool(truth)),
            &ExprKind::Char(code) => Ok(Value::Char(code)),
            ExprKind::Text(codes) => {
                self.allot(codes.len(), span)?;
                Ok(Value::list(codes.iter().copied().map(Value::Char).collect(), Shape::Char.unwritten()))
            }
            ExprKind::Nil => Ok(Value::Nil),
            ExprKind::Name(_) | ExprKind::Field(..) => self.named(expr, env),
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand, env),
            ExprKind::Binary(operator, left, right) => self.binary(*operator, [left, right], span, env),
            ExprKind::Conditional(parts) => self.conditional(parts, env),
            ExprKind::Index(whole, indices) => self.indexed(whole, indices, env),
            ExprKind::Call(call) => self.call_as_function(call, span, env),
            ExprKind::With(whole, changes) => self.replacement(whole, changes, env),
            ExprKind::Is(id, operand) | ExprKind::As(id, operand) => self.constructor_test(expr, *id, operand, env),
            ExprKind::Aggregate(brackets, entries) => self.aggregate(*brackets, entries, span, env),
            ExprKind::For(variables, cases) => self.free_comprehension(variables, cases, span, env),
            ExprKind::Quantifier(is_universal, variables, body) => {
                self.quantifier(*is_universal, variables, body, env).map(Value::Bool)
            }
            ExprKind::Lambda(routine) => Ok(Value::Predicate(closure(routine, self.capture(routine.span, env)))),
            ExprKind::New(class, arguments) => self.new_object(class, arguments, span, env),
            _ => self.not_a_value(span),
        }
    }

    fn not_a_value(&self, span: Span) -> Run<Value<'a>> {
        ill_typed(span, format!("expected a value, found `{}`", self.program.quote(span)))
    }

    fn named(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        let span = expr.span;
        let value = match (self.resolve(expr, env)?, &expr.kind) {
            (Some(Entity::Constant(value)), _) => value,
            (Some(Entity::Variable(cell)), _) => self.load(&cell, span),
            (Some(Entity::Member(object, name)), _) => self.field(&object, Id { name, span }, span)?,
            (Some(Entity::Constructor(constructor, home)), _) => self.construct(constructor, &home, &[], span, env)?,
            (Some(Entity::Predicates(mut all)), _) if all.len() == 1 => {
                let (routine, home) = all.remove(0);
                Value::Predicate(closure(routine, home))
            }
            (Some(_), _) => return self.not_a_value(span),
            (None, ExprKind::Field(owner, id)) => {
                // A field can be read while the rest of its struct is still to be filled in.
                let whole = match self.resolve(owner, env)? {
                    Some(Entity::Variable(cell)) if !matches!(*cell.value.borrow(), Value::Unset) => {
                        self.load(&cell, owner.span)
                    }
                    _ => self.expr(owner, env)?,
                };
                self.field(&opened(whole, owner.span)?, *id, owner.span)?
            }
            (None, _) => return self.undefined(span),
        };
        self.assigned(value, span)
    }

    fn conditional(&mut self, parts: &'a [Expr; 3], env: &Env<'a>) -> Run<Value<'a>> {
        let (taken, other) = if self.truth(&parts[0], env)? { (&parts[1], &parts[2]) } else { (&parts[2], &parts[1]) };
        let value = self.expr(taken, env)?;
        if matches!(value, Value::Int(_)) && self.kind(other, env)? == Some(Numeric::Real) {
            return Ok(widened(vec![value, Value::NotFinite(f64::NAN)]).swap_remove(0));
        }
        Ok(value)
    }

    /// The field or the method `id` of the value that is written at `span`.
    pub fn field(&mut self, owner: &Value<'a>, id: Id, span: Span) -> Run<Value<'a>> {
        let name = self.program.spelling(id.name);
        let found = match owner {
            Value::Record(record) => record.position(id.name).map(|position| record.fields[position].1.clone()),
            Value::Object(object, class) => self.member(object, class, id)?,
            _ if owner.items().is_some() && ["car", "cdr"].contains(&name) => {
                let Some([head, tail]) = head_and_tail(owner) else { return broken(span, "this list is empty") };
                Some(if name == "car" { head } else { tail })
            }
            _ => None,
        };
        match (found, owner) {
            (Some(found), _) => Ok(found),
            (None, Value::Record(record)) if record.case.is_some() => {
                broken(span, format!("this value is {}, which has no field `{name}`", self.glimpse(owner)))
            }
            (None, _) => ill_typed(id.span, format!("`{}` has no field `{name}`", self.glimpse(owner))),
        }
    }

    /// `Con?(e)`, and `Con!(e)`, which gives the constructor's fields as a struct.
    fn constructor_test(&mut self, expr: &'a Expr, id: Id, operand: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        let value = self.expr(operand, env)?;
        match (self.case_of(&value, id.name), &expr.kind) {
            (fields, ExprKind::Is(..)) => Ok(Value::Bool(fields.is_some())),
            (Some(fields), _) => Ok(Value::record(None, fields, None)),
            (None, _) => {
                let name = self.program.spelling(id.name);
                broken(operand.span, format!("this value is {}, which is not built by `{name}`", self.glimpse(&value)))
            }
        }
    }

    /// The fields of `value`, if the constructor `name` built it. A list is built by `nil` or `cons`.
    pub fn case_of(&self, value: &Value<'a>, name: Name) -> Option<Vec<(Option<Name>, Value<'a>)>> {
        match (value, self.program.spelling(name)) {
            (Value::Record(record), _) => (record.case == Some(name)).then(|| record.fields.clone()),
            (Value::Optional(None), "nil") => Some(Vec::new()),
            (_, "nil") => value.items()?.is_empty().then(Vec::new),
            (_, "cons") => Some(self.program.list_fields.into_iter().zip(head_and_tail(value)?).collect()),
            _ => None,
        }
    }
}

pub fn opened(mut value: Value<'_>, span: Span) -> Run<Value<'_>> {
    while let Value::Optional(there) = &value {
        let Some(there) = there else { return broken(span, "this value is `nil`") };
        value = (**there).clone();
    }
    Ok(value)
}

fn head_and_tail<'a>(value: &Value<'a>) -> Option<[Value<'a>; 2]> {
    let Value::List(list) = value else { return None };
    Some([list.all.get(list.start)?.clone(), Value::List(List { start: list.start + 1, ..list.clone() })])
}
