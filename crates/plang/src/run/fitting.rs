//! Holding a value to a type. It is also given the form that it has there, as an integer becomes a real.

use std::collections::BTreeMap;

use typewright_refine::Num;
use typewright_source::{Diagnostic, Span, code};

use super::data::{Closure, Deep, Env, Members, Precision, Record, Shape, Table, Target, Ty, Value};
use super::machine::{Machine, Run, attempt, broken, ill_typed};
use super::numbers::rounded;
use super::types::ordinal;
use crate::syntax::ast::{Expr, Name, Numeric, Parameter, bounds, precision};

impl<'a> Machine<'a> {
    /// `value` as one of `ty`. The subject says what it is, as in "this index".
    pub fn fit(&mut self, value: Value<'a>, ty: &Ty<'a>, span: Span, subject: &str) -> Run<Value<'a>> {
        if let Value::Record(record) = &value
            && let Some(known) = &record.ty
            && self.same(known, ty)?
        {
            return Ok(value);
        }
        self.descend(span, |it| it.fit_unfolded(value, ty, span, subject))
    }

    fn fit_unfolded(&mut self, value: Value<'a>, ty: &Ty<'a>, span: Span, subject: &str) -> Run<Value<'a>> {
        let unfolded = self.unfold(ty)?;
        let fitted = match (&value, &unfolded.shape) {
            (_, Shape::Any) | (Value::Bool(_), Shape::Bool) | (Value::Char(_), Shape::Char) => return Ok(value),
            (_, Shape::Range(base, ..) | Shape::Subtype(base, ..)) => {
                let value = self.fit(value, base, span, subject)?;
                let holds = self.restriction(&unfolded, &value);
                return if self.unless_undecided(holds, unfolded.written)? {
                    Ok(value)
                } else {
                    self.misfit(&value, ty, span, subject)
                };
            }
            (Value::Nil | Value::Optional(None), Shape::Optional(_)) => Some(Value::Optional(None)),
            (_, Shape::Optional(inner)) => {
                let there = if let Value::Optional(Some(there)) = &value { (**there).clone() } else { value };
                return Ok(Value::Optional(Some(Deep::new(self.fit(there, inner, span, subject)?))));
            }
            (Value::Optional(None), _) => None,
            (Value::Optional(Some(there)), _) => Some(self.fit((**there).clone(), ty, span, subject)?),
            (Value::Int(number), &Shape::Number(Numeric::Real, width)) => {
                let is_exact = width.is_none_or(|width| number.abs() <= Num::power_of_two(precision(width)));
                is_exact.then(|| Value::Real(number.clone(), width.map_or(Precision::Exact, Precision::Sized)))
            }
            (Value::Int(number), &Shape::Number(kind, width)) => has_room(kind, width, number).then(|| value.clone()),
            (Value::Real(number, _), &Shape::Number(Numeric::Real, width)) => Some(match width {
                Some(width) => Value::Real(rounded(number, width), Precision::Sized(width)),
                None => Value::Real(number.clone(), Precision::Exact),
            }),
            (Value::NotFinite(_), Shape::Number(Numeric::Real, _)) => return Ok(value),
            (Value::Record(record), Shape::Struct(fields, home)) if record.case.is_none() => {
                Some(self.fit_fields(record, fields, home, ty, span)?)
            }
            (Value::Record(record), Shape::Union(cases, home)) if record.case.is_some() => {
                let case = cases.iter().find(|case| Some(case.0.name) == record.case);
                case.map(|case| self.fit_fields(record, &case.1, home, ty, span)).transpose()?
            }
            (Value::List(list), Shape::List(element)) if self.same(&list.element, element)? => return Ok(value),
            (Value::Nil | Value::List(_), Shape::List(element)) => {
                let items = value.items().unwrap_or_default().iter();
                let items = items.map(|item| self.fit(item.clone(), element, span, "an element of this"));
                Some(Value::list(items.collect::<Run<_>>()?, element.clone()))
            }
            (Value::Set(set), Shape::Set(element)) => Some(match &set.members {
                _ if self.same(&set.element, element)? => return Ok(value),
                Members::Listed(members) => {
                    let items = members.values().map(|it| self.fit(it.clone(), element, span, "an element of this"));
                    let items = items.collect::<Run<_>>()?;
                    self.set_of(items, element.clone(), span)?
                }
                endless => Value::set(endless.clone(), element.clone()),
            }),
            (Value::Table(table), Shape::Table(is_map, keys, element)) if table.is_map == *is_map => {
                if self.same(&table.keys, keys)? && self.same(&table.element, element)? {
                    return Ok(value);
                }
                let has_them = self.have_the_same_keys(&table.keys, keys, span)?;
                has_them.then(|| self.fit_cells(table, keys, element, span)).transpose()?
            }
            (Value::Predicate(inner), Shape::Predicate(signature, env)) => {
                if std::ptr::eq(inner.signature, *signature) && inner.env.is(env) && inner.given.is_empty() {
                    return Ok(value);
                }
                let target = Target::Inner(inner.clone());
                Some(Value::Predicate(Deep::new(Closure { signature, env: env.clone(), target, given: Vec::new() })))
            }
            (Value::Object(object, _), Shape::Class(..)) if self.descends_from(&object.class, &unfolded)? => {
                Some(Value::Object(object.clone(), unfolded.clone()))
            }
            _ => {
                return ill_typed(span, format!("expected `{}`, found `{}`", self.show_type(ty), self.glimpse(&value)));
            }
        };
        fitted.map_or_else(|| self.misfit(&value, ty, span, subject), Ok)
    }

    fn misfit<T>(&mut self, value: &Value<'a>, ty: &Ty<'a>, span: Span, subject: &str) -> Run<T> {
        broken(span, format!("{subject} is {}, which does not fit `{}`", self.glimpse(value), self.show_type(ty)))
    }

    /// Fields go by name, and those that are not wanted are dropped.
    fn fit_fields(
        &mut self,
        record: &Record<'a>,
        wanted: &'a [Parameter],
        home: &Env<'a>,
        ty: &Ty<'a>,
        span: Span,
    ) -> Run<Value<'a>> {
        let mut fields: Vec<(Option<Name>, Value<'a>)> = Vec::new();
        for (position, field) in wanted.iter().enumerate() {
            let name = field.id.map(|id| id.name);
            let Some(value) = record.counterpart(name, position) else {
                return ill_typed(span, format!("the field `{}` is missing", self.program.quote(field.span())));
            };
            let inner = self.field_type(wanted, home, &fields)?;
            fields.push((name, self.fit(value.clone(), &inner, span, "a field of this")?));
        }
        Ok(Value::record(record.case, fields, Some(ty.clone())))
    }

    fn have_the_same_keys(&mut self, have: &Ty<'a>, want: &Ty<'a>, span: Span) -> Run<bool> {
        if self.same(have, want)? || [have, want].iter().any(|ty| matches!(ty.shape, Shape::Any)) {
            return Ok(true);
        }
        for (from, to) in [(have, want), (want, have)] {
            let Some(values) = self.values(from, span)? else {
                // Where neither can be listed, a subtype may hide its bounds.
                let is_plain = |ty: Ty<'a>| !matches!(ty.shape, Shape::Subtype(..));
                let are_plain = is_plain(self.unfold(have)?) && is_plain(self.unfold(want)?);
                return Ok(!are_plain || self.ends(have)? == self.ends(want)?);
            };
            for value in values {
                if !self.admits(to, &value, span)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn fit_cells(&mut self, table: &Table<'a>, keys: &Ty<'a>, element: &Ty<'a>, span: Span) -> Run<Value<'a>> {
        let mut cells = BTreeMap::new();
        for (key, value) in table.cells.values() {
            let key = self.fit(key.clone(), keys, span, "a key of this")?;
            cells.insert(self.key(&key, span)?, (key, self.fit(value.clone(), element, span, "an element of this")?));
        }
        let rest = match &table.rest {
            Some(rest) => attempt(self.fit(rest.clone(), element, span, "zero"))?,
            None => None,
        };
        Ok(Value::Table(Deep::new(Table {
            is_map: table.is_map,
            keys: keys.clone(),
            element: element.clone(),
            cells,
            rest,
        })))
    }

    /// What a range or a subtype says of a value of its base.
    fn restriction(&mut self, ty: &Ty<'a>, value: &Value<'a>) -> Run<bool> {
        match &ty.shape {
            Shape::Range(base, low, high) => Ok(ordinal(value, base).is_some_and(|it| *low <= it && it <= *high)),
            Shape::Subtype(_, id, condition, home) => {
                let env = home.open();
                env.set_value(Some(*id), value.clone());
                self.truth(condition, &env)
            }
            _ => Ok(true),
        }
    }

    /// A condition of a type or a contract that cannot be evaluated is passed over, with a warning.
    fn unless_undecided(&mut self, holds: Run<bool>, span: Span) -> Run<bool> {
        match holds {
            Err(stop) if stop.code == code::UNSUPPORTED => {
                let warning = || Diagnostic::warning(code::UNSUPPORTED, span, "this condition is not checked");
                self.warnings.entry(span).or_insert_with(|| warning().with_note(&stop.message));
                Ok(true)
            }
            holds => holds,
        }
    }

    /// Stops at the first of `conditions` that is false, and says so of the call or the exit at `span`.
    pub fn require(&mut self, conditions: &'a [Expr], env: &Env<'a>, span: Span, complaint: &str) -> Run<()> {
        for condition in conditions {
            let holds = self.truth(condition, env);
            if !self.unless_undecided(holds, condition.span)? {
                let message = format!("{complaint} `{}`", self.program.quote(condition.span));
                let stop =
                    Diagnostic::rejected(code::REFINEMENT, span, message).with_label(condition.span, "this is false");
                return Err(stop.with_counterexample(self.variables_at(condition.span, env)).into());
            }
        }
        Ok(())
    }

    /// Whether `value` is one of `ty`.
    pub fn admits(&mut self, ty: &Ty<'a>, value: &Value<'a>, span: Span) -> Run<bool> {
        let ty = self.unfold(ty)?;
        match (&ty.shape, value) {
            (Shape::Range(base, ..) | Shape::Subtype(base, ..), _) => {
                if !self.descend(span, |it| it.admits(base, value, span))? {
                    return Ok(false);
                }
                let value = self.fit(value.clone(), base, span, "this value")?;
                self.restriction(&ty, &value)
            }
            (&Shape::Number(kind, width), Value::Int(number)) => Ok(has_room(kind, width, number)),
            _ => Ok(attempt(self.fit(value.clone(), &ty, span, "this value"))?.is_some()),
        }
    }
}

fn has_room(kind: Numeric, width: Option<u32>, number: &Num) -> bool {
    match (kind, width) {
        (Numeric::Real, _) | (Numeric::Int, None) => true,
        (Numeric::Nat, None) => !number.is_negative(),
        (_, Some(width)) => {
            let (low, high) = bounds(kind, width);
            low <= *number && *number <= high
        }
    }
}
