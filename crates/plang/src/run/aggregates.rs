//! Structs, values of unions, sets, lists and maps, as they are written and changed.

use std::cell::OnceCell;

use typewright_refine::Num;
use typewright_source::{Span, counted};

use super::apparent::widened;
use super::data::{Actual, Entity, Env, Record, Shape, Ty, Value, any, count};
use super::machine::{Machine, Run, ill_typed};
use super::types::type_of;
use crate::syntax::ast::{Brackets, Constructor, Entry, Expr, ExprKind, Id, Name, Numeric, Parameter};

fn field_name(entry: &Entry) -> Option<Name> {
    if let ExprKind::Name(name) = entry.key.as_ref()?.kind { Some(name) } else { None }
}

/// The entry for each field: by name, and those without a name by position.
fn arrange<'a>(names: &[Option<Name>], entries: &'a [Entry]) -> Run<Vec<Option<&'a Expr>>> {
    let mut arranged = vec![None; names.len()];
    for (index, entry) in entries.iter().enumerate() {
        let named = || field_name(entry).and_then(|name| names.iter().position(|&own| own == Some(name)));
        match (if entry.key.is_some() { named() } else { Some(index) }).and_then(|field| arranged.get_mut(field)) {
            Some(place @ None) => *place = Some(&entry.value),
            _ => return ill_typed(entry.value.span, "the struct has no field left for this value"),
        }
    }
    Ok(arranged)
}

impl<'a> Machine<'a> {
    /// An aggregate with no type to go by.
    pub fn aggregate(&mut self, brackets: Brackets, entries: &'a [Entry], span: Span, env: &Env<'a>) -> Run<Value<'a>> {
        let values = entries.iter().map(|entry| self.expr(&entry.value, env)).collect::<Run<Vec<_>>>()?;
        if brackets == Brackets::Tuple {
            return Ok(Value::record(None, entries.iter().map(field_name).zip(values).collect(), None));
        }
        let values = widened(values);
        let actuals =
            values.iter().zip(entries).map(|(value, it)| Actual::Value(value.clone(), it.value.span)).collect();
        match brackets {
            Brackets::List if values.is_empty() => Ok(Value::Nil),
            Brackets::List => Ok(Value::list(values, any())),
            Brackets::Set => {
                let element = self.common_type(entries, &values, env)?;
                self.set_of(values, element, span)
            }
            Brackets::Array => {
                let keys = Shape::Range(Shape::Number(Numeric::Int, None).unwritten(), Num::ONE, count(values.len()));
                self.array_literal(
                    entries,
                    actuals,
                    &Shape::Table(false, keys.unwritten(), any()).at(span),
                    None,
                    span,
                    env,
                )
            }
            _ => {
                let rest = values.first().map_or(Ok(None), |first| self.zero_like(first, span))?;
                self.with_keys(Value::empty_table(true, &any(), &any(), rest), entries, actuals, env)
            }
        }
    }

    fn common_type(&mut self, entries: &'a [Entry], values: &[Value<'a>], env: &Env<'a>) -> Run<Ty<'a>> {
        let (Some(first), Some(value)) = (entries.first(), values.first()) else { return Ok(any()) };
        let (mut common, mut is_one, mut is_natural) = (self.apparent(&first.value, env)?, true, true);
        if matches!(common.shape, Shape::Any) {
            common = type_of(value);
        }
        for (entry, value) in entries.iter().zip(values) {
            let ty = if let Value::Record(_) = value { type_of(value) } else { self.apparent(&entry.value, env)? };
            is_one &= self.same(&ty, &common)?;
            is_natural &= matches!(value, Value::Int(_)) && self.ends(&ty)?[0] >= Some(Num::ZERO);
        }
        Ok(match () {
            () if is_one => common,
            () if is_natural => Shape::Number(Numeric::Nat, None).unwritten(),
            () => any(),
        })
    }

    /// An aggregate of the type `shape`, if its brackets are that type's.
    pub fn aggregate_of(
        &mut self,
        brackets: Brackets,
        entries: &'a [Entry],
        shape: &Ty<'a>,
        span: Span,
        env: &Env<'a>,
    ) -> Run<Option<Value<'a>>> {
        Ok(Some(match (brackets, &shape.shape) {
            (Brackets::Tuple, Shape::Struct(fields, home)) => {
                let names: Vec<_> = fields.iter().map(|field| field.id.map(|id| id.name)).collect();
                let actuals =
                    arrange(&names, entries)?.into_iter().flatten().map(|it| Actual::Written(it, env.clone()));
                self.build(None, fields, home, actuals.collect(), shape, span)?
            }
            (Brackets::Array, Shape::Table(false, ..)) => {
                self.array_literal(entries, written(entries, env), shape, None, span, env)?
            }
            (Brackets::Map, Shape::Table(true, keys, element)) => {
                let empty = Value::empty_table(true, keys, element, self.zero(element)?);
                self.with_keys(empty, entries, written(entries, env), env)?
            }
            (Brackets::Set, Shape::Set(element)) | (Brackets::List, Shape::List(element)) => {
                let items =
                    entries.iter().map(|it| self.check(&it.value, env, element, "this element")).collect::<Run<_>>()?;
                match brackets {
                    Brackets::Set => self.set_of(items, element.clone(), span)?,
                    _ => Value::list(items, element.clone()),
                }
            }
            _ => return Ok(None),
        }))
    }

    fn with_keys(
        &mut self,
        mut map: Value<'a>,
        entries: &'a [Entry],
        actuals: Vec<Actual<'a>>,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let Value::Table(table) = &mut map else { return Ok(map) };
        for (key, actual) in entries.iter().flat_map(|entry| &entry.key).zip(&actuals) {
            let at = self.check(key, env, &table.keys, "this key")?;
            let value = self.actual(actual, &table.element, "this value")?;
            self.put(table, at, value, key.span)?;
        }
        Ok(map)
    }

    /// A struct or a value of a union. Each field is held to its type, given the earlier ones.
    pub fn build(
        &mut self,
        case: Option<Name>,
        wanted: &'a [Parameter],
        home: &Env<'a>,
        actuals: Vec<Actual<'a>>,
        ty: &Ty<'a>,
        span: Span,
    ) -> Run<Value<'a>> {
        if actuals.len() != wanted.len() {
            return ill_typed(span, format!("this needs {}, not {}", counted(wanted.len(), "field"), actuals.len()));
        }
        let mut fields = Vec::new();
        for (field, actual) in wanted.iter().zip(&actuals) {
            let inner = self.field_type(wanted, home, &fields)?;
            fields.push((field.id.map(|id| id.name), self.actual(actual, &inner, "this field")?));
        }
        Ok(Value::record(case, fields, Some(ty.clone())))
    }

    /// A constructor with no type to go by builds a value of the type that declares it, if that has no parameters.
    pub fn construct(
        &mut self,
        constructor: &'a Constructor,
        home: &Env<'a>,
        arguments: &'a [Expr],
        span: Span,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let name = constructor.id.name;
        for (owner, scope) in constructor.owner.into_iter().flat_map(|owner| [(owner, env), (owner, home)]) {
            let Some(Entity::TypeDeclaration(declaration, home)) = self.lookup(scope, Id { span, ..owner })? else {
                continue;
            };
            let ty = Shape::Named(declaration, home, Vec::new(), OnceCell::new()).at(owner.span);
            if let (true, Shape::Union(cases, home)) = (declaration.id.span == owner.span, &self.unfold(&ty)?.shape)
                && let Some(case) = cases.iter().find(|case| case.0.name == name && case.1.len() == arguments.len())
            {
                return self.build(Some(name), &case.1, home, Actual::written(arguments, env), &ty, span);
            }
        }
        let names = constructor.fields.iter().map(|id| id.map(|id| id.name)).chain(std::iter::repeat(None));
        let fields = names.zip(arguments).map(|(name, it)| Ok((name, self.expr(it, env)?))).collect::<Run<_>>()?;
        Ok(Value::record(Some(name), fields, None))
    }

    /// `whole with changes`.
    pub fn replacement(&mut self, whole: &'a Expr, changes: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        let (old, span) = (self.operand(whole, env)?, changes.span);
        let shape = self.base(&type_of(&old))?;
        match (&changes.kind, &old, &shape.shape) {
            (ExprKind::Aggregate(Brackets::Array, entries), _, Shape::Table(false, ..)) => {
                self.array_literal(entries, written(entries, env), &shape, Some(old), span, env)
            }
            (ExprKind::For(variables, cases), _, Shape::Table(false, ..)) => {
                self.comprehension(variables, cases, &shape, Some(old), span, env)
            }
            (ExprKind::Aggregate(Brackets::Map, entries), _, Shape::Table(true, ..)) => {
                self.with_keys(old, entries, written(entries, env), env)
            }
            (ExprKind::Aggregate(Brackets::Tuple, entries), Value::Record(record), _) if record.case.is_none() => {
                self.with_fields(record, &shape, entries, span, env)
            }
            _ => ill_typed(span, format!("this cannot replace a part of `{}`", self.glimpse(&old))),
        }
    }

    fn with_fields(
        &mut self,
        old: &Record<'a>,
        shape: &Ty<'a>,
        entries: &'a [Entry],
        span: Span,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let names: Vec<_> = old.fields.iter().map(|field| field.0).collect();
        let or_old = |(new, field): (Option<&'a Expr>, &(_, Value<'a>))| {
            new.map_or_else(|| Actual::Value(field.1.clone(), span), |new| Actual::Written(new, env.clone()))
        };
        let actuals: Vec<_> = arrange(&names, entries)?.into_iter().zip(&old.fields).map(or_old).collect();
        if let Shape::Struct(fields, home) = &shape.shape {
            return self.build(None, fields, home, actuals, shape, span);
        }
        let fields =
            names.into_iter().zip(&actuals).map(|(name, it)| Ok((name, self.actual(it, &any(), "this field")?)));
        Ok(Value::record(None, fields.collect::<Run<_>>()?, None))
    }

    /// An operand of `+` where a list is expected: another such list, or one element.
    pub fn list_operand(
        &mut self,
        operand: &'a Expr,
        list: &Ty<'a>,
        element: &Ty<'a>,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let (inner, span) = (self.base(element)?, operand.span);
        let shaped = match operand.kind {
            ExprKind::Aggregate(Brackets::List, _) => return self.check(operand, env, list, "this list"),
            ExprKind::Binary(..) => None,
            ExprKind::Aggregate(Brackets::Tuple | Brackets::Array, _) => self.shaped(operand, env, &inner)?,
            _ if matches!(inner.shape, Shape::Union(..)) => self.shaped(operand, env, &inner)?,
            _ => None,
        };
        let value = shaped.map_or_else(|| self.expr(operand, env), Ok)?;
        let is_bare = matches!(value, Value::Nil) || matches!(inner.shape, Shape::Any);
        if value.items().is_some() && (is_bare || self.depth_of(&value, span)? >= self.list_depth(list)?) {
            return self.fit(value, list, span, "this list");
        }
        Ok(Value::list(vec![self.fit(value, element, span, "this element")?], element.clone()))
    }
}

fn written<'a>(entries: &'a [Entry], env: &Env<'a>) -> Vec<Actual<'a>> {
    entries.iter().map(|entry| Actual::Written(&entry.value, env.clone())).collect()
}
