//! Evaluating types, and the values that they have.

use std::cell::OnceCell;

use typewright_refine::Num;
use typewright_source::Span;

use super::data::{Actual, Entity, Env, Members, Precision, Shape, Ty, Value, any, count};
use super::machine::{Machine, Run, attempt, ill_typed};
use crate::syntax::ast::{Container, Expr, ExprKind, Name, Numeric, Parameter};

impl<'a> Machine<'a> {
    pub fn ty(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Ty<'a>> {
        self.descend(expr.span, |it| it.type_of_kind(expr, env))
    }

    /// The type of the variable whose name is at `place`, with that for a `var` which the analysis restores.
    pub fn declared(&self, written: &'a Expr, place: Span) -> &'a Expr {
        self.restored.get(&place).copied().filter(|_| matches!(written.kind, ExprKind::Var)).unwrap_or(written)
    }

    fn type_of_kind(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Ty<'a>> {
        let span = expr.span;
        let shape = match &expr.kind {
            &ExprKind::Number(kind, width) => Shape::Number(kind, width),
            ExprKind::BoolType => Shape::Bool,
            ExprKind::CharType => Shape::Char,
            ExprKind::StringType => Shape::List(Shape::Char.at(span)),
            ExprKind::Var => Shape::Any,
            ExprKind::Range(low, high) => {
                let bounds = [self.operand(low, env)?, self.operand(high, env)?];
                self.range(&bounds, span)?
            }
            ExprKind::Subtype(variable, condition) => {
                let base = self.ty(&variable.ty, env)?;
                let Some(id) = variable.id else { return Ok(base) };
                Shape::Subtype(base, id, condition, self.capture(condition.span, env))
            }
            ExprKind::Struct(fields) => Shape::Struct(fields, self.capture(span, env)),
            ExprKind::Union(cases) => Shape::Union(cases, self.capture(span, env)),
            ExprKind::Predicate(signature) => Shape::Predicate(signature, self.capture(signature.span, env)),
            ExprKind::Class(class) => Shape::Class(class, self.capture(span, env)),
            ExprKind::Container(container, arguments) => {
                let mut types = arguments.iter().map(|it| self.ty(it, env)).collect::<Run<Vec<_>>>()?;
                let first = types.remove(0);
                match container {
                    Container::Array => {
                        return Ok(types
                            .into_iter()
                            .rfold(first, |inner, keys| Shape::Table(false, keys, inner).at(span)));
                    }
                    Container::Map => Shape::Table(true, first, types.remove(0)),
                    Container::Set => Shape::Set(first),
                    Container::List => Shape::List(first),
                    Container::Optional => Shape::Optional(first),
                }
            }
            _ => {
                let (name, arguments) = expr.applied();
                match self.resolve(name, env)? {
                    Some(Entity::Type(ty)) if arguments.is_empty() => return Ok(ty),
                    Some(Entity::TypeDeclaration(declaration, home)) => {
                        let actuals = Actual::written(arguments, env);
                        let arguments = self.pass(&declaration.parameters, &home.open(), actuals, name.span)?;
                        Shape::Named(declaration, home, arguments, OnceCell::new())
                    }
                    None if matches!(name.kind, ExprKind::Name(_)) => return self.undefined(name.span),
                    _ => return ill_typed(span, format!("expected a type, found `{}`", self.program.quote(span))),
                }
            }
        };
        Ok(shape.at(span))
    }

    fn range(&mut self, bounds: &[Value<'a>; 2], span: Span) -> Run<Shape<'a>> {
        let base = match bounds {
            [Value::Char(_), Value::Char(_)] => Shape::Char.at(span),
            [Value::Record(low), Value::Record(_)] => self.base(low.ty.as_ref().unwrap_or(&any()))?,
            _ => Shape::Number(Numeric::Int, None).at(span),
        };
        match (ordinal(&bounds[0], &base), ordinal(&bounds[1], &base)) {
            (Some(low), Some(high)) => Ok(Shape::Range(base, low, high)),
            _ => ill_typed(span, "a range needs two integers, characters or values of an enum"),
        }
    }

    /// Whether `expr` is a type, and not a value. `S(1, 2)` makes a value, unless `S` has parameters.
    pub fn is_type(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<bool> {
        let name = expr.applied().0;
        Ok(match self.resolve(name, env)? {
            Some(Entity::TypeDeclaration(it, _)) if !it.parameters.is_empty() => true,
            Some(Entity::Type(_) | Entity::TypeDeclaration(..)) => std::ptr::eq(name, expr),
            _ => expr.is_type_former(),
        })
    }

    /// The type behind any names.
    pub fn unfold(&mut self, ty: &Ty<'a>) -> Run<Ty<'a>> {
        let Shape::Named(declaration, home, arguments, known) = &ty.shape else { return Ok(ty.clone()) };
        let Some(body) = &declaration.body else { return Ok(any()) };
        let key = (declaration.id.span, home.address());
        if let Some(unfolded) = known.get().or_else(|| self.unfolded.get(&key)) {
            return Ok(unfolded.clone());
        }
        let env = home.open();
        if home.module.is_none() {
            env.set(declaration.id.name, Entity::TypeDeclaration(declaration, home.clone()));
        }
        declaration.parameters.iter().zip(arguments).for_each(|(it, argument)| env.set_argument(it.id, argument));
        let body = self.ty(body, &env)?;
        let unfolded = self.descend(declaration.id.span, |it| it.unfold(&body))?;
        if arguments.is_empty() && home.module.is_some() {
            self.unfolded.insert(key, unfolded.clone());
        }
        Ok(known.get_or_init(|| unfolded).clone())
    }

    /// The type behind any names, ranges and subtypes.
    pub fn base(&mut self, ty: &Ty<'a>) -> Run<Ty<'a>> {
        let ty = self.unfold(ty)?;
        match &ty.shape {
            Shape::Range(base, ..) | Shape::Subtype(base, ..) => self.descend(ty.written, |it| it.base(base)),
            _ => Ok(ty),
        }
    }

    /// Whether two types are plainly one. If not, they may still have the same values.
    pub fn same(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> Run<bool> {
        use Shape::*;
        let inner = |it: &mut Self, x: &Ty<'a>, y: &Ty<'a>| it.descend(a.written, |it| it.same(x, y));
        Ok(match (&a.shape, &b.shape) {
            _ if a.is(b) => true,
            (Any, Any) | (Bool, Bool) | (Char, Char) => true,
            (Number(a, x), Number(b, y)) => (a, x) == (b, y),
            (Range(a, from, to), Range(b, low, high)) => (from, to) == (low, high) && inner(self, a, b)?,
            (Subtype(a, _, p, x), Subtype(b, _, q, y)) => std::ptr::eq(*p, *q) && x.is(y) && inner(self, a, b)?,
            (Struct(_, x), Struct(_, y)) | (Union(_, x), Union(_, y)) | (Predicate(_, x), Predicate(_, y)) => {
                a.written == b.written && x.is(y)
            }
            (Table(p, a, x), Table(q, b, y)) => p == q && inner(self, a, b)? && inner(self, x, y)?,
            (Set(a), Set(b)) | (List(a), List(b)) | (Optional(a), Optional(b)) => inner(self, a, b)?,
            (Named(own, x, left, _), Named(other, y, right, _)) if std::ptr::eq(*own, *other) && x.is(y) => {
                for pair in left.iter().zip(right) {
                    let is_same = match pair {
                        (Actual::Type(a), Actual::Type(b)) => inner(self, a, b)?,
                        (Actual::Value(Value::Int(a), _), Actual::Value(Value::Int(b), _)) => a == b,
                        _ => false,
                    };
                    if !is_same {
                        return Ok(false);
                    }
                }
                true
            }
            _ => false,
        })
    }

    /// The type of the field that comes after those in `earlier`.
    pub fn field_type(
        &mut self,
        fields: &'a [Parameter],
        home: &Env<'a>,
        earlier: &[(Option<Name>, Value<'a>)],
    ) -> Run<Ty<'a>> {
        let (written, env) = (&fields[earlier.len()].ty, home.open());
        self.spend(earlier.len() / 8, written.span)?;
        for (name, value) in earlier {
            if let Some(name) = name.filter(|&name| self.program.mentions(written.span, name)) {
                env.set(name, Entity::Constant(value.clone()));
            }
        }
        self.ty(written, &env)
    }

    /// What an element of an array or a map is until it is given a value, if that is of type `ty`.
    pub fn zero(&mut self, ty: &Ty<'a>) -> Run<Option<Value<'a>>> {
        let base = self.base(ty)?;
        let zero = match &base.shape {
            Shape::Bool => Value::Bool(false),
            Shape::Char => Value::Char(0),
            Shape::Number(..) => Value::Int(Num::ZERO),
            Shape::List(_) | Shape::Optional(_) => Value::Nil,
            Shape::Set(element) => Value::set(Members::Listed(Default::default()), element.clone()),
            Shape::Union(cases, _) => match cases.iter().find(|case| case.1.is_empty()) {
                Some(case) => Value::record(Some(case.0.name), Vec::new(), None),
                None => return Ok(None),
            },
            Shape::Table(is_map, keys, element) => {
                Value::empty_table(*is_map, keys, element, self.descend(ty.written, |it| it.zero(element))?)
            }
            Shape::Struct(fields, home) => {
                let mut zeros = Vec::new();
                for field in *fields {
                    let inner = self.field_type(fields, home, &zeros)?;
                    let Some(zero) = self.descend(ty.written, |it| it.zero(&inner))? else { return Ok(None) };
                    zeros.push((field.id.map(|id| id.name), zero));
                }
                Value::record(None, zeros, Some(base.clone()))
            }
            _ => return Ok(None),
        };
        attempt(self.fit(zero, ty, ty.written, "zero"))
    }

    /// The zero of the kind of `value`, for a map literal that has no type to go by.
    pub fn zero_like(&mut self, value: &Value<'a>, span: Span) -> Run<Option<Value<'a>>> {
        match value {
            Value::Real(..) => Ok(Some(Value::Real(Num::ZERO, Precision::Exact))),
            Value::Nil => Ok(Some(Value::Nil)),
            Value::Optional(_) => Ok(Some(Value::Optional(None))),
            Value::Table(table) if matches!(table.element.shape, Shape::Any) => {
                let element = table.cells.values().next().map(|cell| &cell.1).or(table.rest.as_ref());
                let rest = element.map_or(Ok(None), |element| self.descend(span, |it| it.zero_like(element, span)))?;
                Ok(Some(Value::empty_table(table.is_map, &table.keys, &table.element, rest)))
            }
            Value::Record(record) if record.ty.is_none() => {
                let mut zeros = Vec::new();
                for (name, field) in &record.fields {
                    let Some(zero) = self.descend(span, |it| it.zero_like(field, span))? else { return Ok(None) };
                    zeros.push((*name, zero));
                }
                Ok(Some(Value::record(record.case, zeros, None)))
            }
            value => self.zero(&type_of(value)),
        }
    }
}

/// The widest type that `value` shows itself to have.
pub fn type_of<'a>(value: &Value<'a>) -> Ty<'a> {
    match value {
        Value::Bool(_) => Shape::Bool,
        Value::Char(_) => Shape::Char,
        Value::Int(_) => Shape::Number(Numeric::Int, None),
        Value::Real(..) | Value::NotFinite(_) => Shape::Number(Numeric::Real, None),
        Value::List(list) => Shape::List(list.element.clone()),
        Value::Set(set) => Shape::Set(set.element.clone()),
        Value::Table(table) => Shape::Table(table.is_map, table.keys.clone(), table.element.clone()),
        Value::Record(record) => return record.ty.clone().unwrap_or_else(any),
        _ => Shape::Any,
    }
    .unwritten()
}

/// The position of a value among those of `base`, which has no range or subtype around it.
pub fn ordinal(value: &Value<'_>, base: &Ty<'_>) -> Option<Num> {
    match (value, &base.shape) {
        (Value::Int(number), Shape::Number(..) | Shape::Any) => Some(number.clone()),
        (&Value::Char(code), Shape::Char) => Some(i64::from(code).into()),
        (&Value::Bool(truth), Shape::Bool) => Some(i64::from(truth).into()),
        (Value::Record(record), Shape::Union(cases, _)) => {
            cases.iter().position(|case| Some(case.0.name) == record.case && case.1.is_empty()).map(count)
        }
        _ => None,
    }
}

/// The value of `base` at a position.
pub fn at_ordinal<'a>(position: &Num, base: &Ty<'a>) -> Option<Value<'a>> {
    let small = || usize::try_from(position.to_i64()?).ok();
    match &base.shape {
        Shape::Number(Numeric::Nat | Numeric::Int, _) => Some(Value::Int(position.clone())),
        Shape::Char => u32::try_from(small()?).ok().map(Value::Char),
        Shape::Bool => [false, true].get(small()?).copied().map(Value::Bool),
        Shape::Union(cases, _) => {
            let case = cases.get(small()?).filter(|case| case.1.is_empty())?;
            Some(Value::record(Some(case.0.name), Vec::new(), Some(base.clone())))
        }
        _ => None,
    }
}
