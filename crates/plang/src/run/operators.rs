//! Operators: the row that applies goes by the values of the operands.

use std::cmp::Ordering;

use typewright_refine::Num;
use typewright_source::Span;

use super::apparent::widened;
use super::data::{Deep, Env, Members, Set, Shape, Ty, Value, any};
use super::machine::{Machine, Run, ill_typed};
use super::numbers::compare;
use super::types::{ordinal, type_of};
use crate::syntax::ast::{Binary, Brackets, Expr, ExprKind, Unary};

fn combine(operator: Binary, left: bool, right: bool) -> bool {
    match operator {
        Binary::Sub => left && !right,
        Binary::And => left && right,
        Binary::Xor => left != right,
        _ => left || right,
    }
}

impl<'a> Machine<'a> {
    pub fn unary(&mut self, operator: Unary, operand: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        Ok(match (operator, self.operand(operand, env)?) {
            (Unary::Plus, value @ (Value::Int(_) | Value::Real(..) | Value::NotFinite(_))) => value,
            (Unary::Not, Value::Bool(truth)) => Value::Bool(!truth),
            (Unary::Minus, Value::Int(number)) => Value::Int(-&number),
            (Unary::Minus, Value::Real(number, precision)) => Value::Real(-&number, precision),
            (Unary::Minus, Value::NotFinite(float)) => Value::NotFinite(-float),
            (Unary::Complement, Value::Int(number)) => Value::Int(&Num::MINUS_ONE - &number),
            (Unary::Not | Unary::Complement, Value::Set(set)) => match self.values(&set.element, operand.span)? {
                Some(all) => {
                    let Value::Set(all) = self.set_of(all, set.element.clone(), operand.span)? else {
                        return Ok(Value::Set(set));
                    };
                    self.set_operation(Binary::Sub, &all, &set, operand.span)?
                }
                None => Value::set(Members::Outside(set.element.clone(), set.clone()), set.element.clone()),
            },
            (_, value) => {
                return ill_typed(operand.span, format!("this operator does not apply to `{}`", self.glimpse(&value)));
            }
        })
    }

    pub fn binary(
        &mut self,
        operator: Binary,
        [left, right]: [&'a Expr; 2],
        span: Span,
        env: &Env<'a>,
    ) -> Run<Value<'a>> {
        let truth = match operator {
            Binary::Implies => !self.truth(left, env)? || self.truth(right, env)?,
            Binary::Iff => self.truth(left, env)? == self.truth(right, env)?,
            Binary::Eq | Binary::Ne => self.comparison([left, right], span, env)? == (operator == Binary::Eq),
            Binary::In => self.membership(left, right, env)?,
            _ => match (self.operand(left, env)?, operator) {
                (Value::Bool(truth), Binary::And) => truth && self.truth(right, env)?,
                (Value::Bool(truth), Binary::Or) => truth || self.truth(right, env)?,
                (a, _) => {
                    let b = self.operand(right, env)?;
                    return self.row(operator, &a, &b, [span, right.span])?.map_or_else(
                        || {
                            let [a, b] = [a, b].map(|value| self.glimpse(&value));
                            ill_typed(span, format!("this operator does not apply to `{a}` and `{b}`"))
                        },
                        Ok,
                    );
                }
            },
        };
        Ok(Value::Bool(truth))
    }

    fn row(
        &mut self,
        operator: Binary,
        a: &Value<'a>,
        b: &Value<'a>,
        [span, right]: [Span; 2],
    ) -> Run<Option<Value<'a>>> {
        use Binary::*;
        Ok(match (operator, a, b) {
            (Lt | Le | Gt | Ge, ..) => self.order(a, b)?.map(|order| {
                Value::Bool(order.is_some_and(|order| match operator {
                    Lt => order.is_lt(),
                    Le => order.is_le(),
                    Gt => order.is_gt(),
                    _ => order.is_ge(),
                }))
            }),
            (Xor, Value::Bool(a), Value::Bool(b)) => Some(Value::Bool(a != b)),
            (Add, ..) if a.items().or(b.items()).is_some() => Some(self.list_sum(a, b, span)?),
            (Add | Sub | And | Or | Xor, Value::Set(a), Value::Set(b)) => {
                Some(self.set_operation(operator, a, b, span)?)
            }
            (Add, Value::Table(x), Value::Table(y)) if !x.is_map && !y.is_map => Some(self.free_union(x, y, span)?),
            _ => self.arithmetic(operator, a, b, right)?,
        })
    }

    /// `None` if the two are not ordered by `<`; `Some(None)` if one is `nan`.
    pub fn order(&mut self, a: &Value<'a>, b: &Value<'a>) -> Run<Option<Option<Ordering>>> {
        if let (Value::Char(_), Value::Char(_)) | (Value::Record(_), Value::Record(_)) = (a, b) {
            let base = self.base(&type_of(a))?;
            return Ok(ordinal(a, &base).zip(ordinal(b, &base)).map(|(a, b)| Some(a.cmp(&b))));
        }
        Ok(compare(a, b))
    }

    pub fn set_of(&mut self, items: Vec<Value<'a>>, element: Ty<'a>, span: Span) -> Run<Value<'a>> {
        let members = items.into_iter().map(|item| Ok((self.key(&item, span)?, item))).collect::<Run<_>>()?;
        Ok(Value::set(Members::Listed(members), element))
    }

    pub fn set_operation(
        &mut self,
        operator: Binary,
        a: &Deep<Set<'a>>,
        b: &Deep<Set<'a>>,
        span: Span,
    ) -> Run<Value<'a>> {
        let is_part = matches!(operator, Binary::Sub | Binary::And);
        let element = if is_part || self.same(&a.element, &b.element)? { a.element.clone() } else { any() };
        let candidates: Vec<_> = match (&a.members, &b.members) {
            (Members::Listed(own), _) if is_part => own.values().collect(),
            (_, Members::Listed(other)) if operator == Binary::And => other.values().collect(),
            (Members::Listed(own), Members::Listed(other)) => own.values().chain(other.values()).collect(),
            _ => return Ok(Value::set(Members::Combined(operator, a.clone(), b.clone()), element)),
        };
        self.allot(candidates.len(), span)?;
        let mut kept = Vec::new();
        for candidate in candidates {
            if combine(operator, self.has(a, candidate, span)?, self.has(b, candidate, span)?) {
                kept.push(candidate.clone());
            }
        }
        self.set_of(kept, element, span)
    }

    fn has(&mut self, set: &Set<'a>, value: &Value<'a>, span: Span) -> Run<bool> {
        self.descend(span, |it| match &set.members {
            // These may have more fields than the members, or the same in another form.
            Members::Listed(members) if matches!(value, Value::Record(record) if !record.fields.is_empty()) => {
                it.is_among(value, members.values(), span)
            }
            Members::Listed(members) => Ok(members.contains_key(&it.key(value, span)?)),
            Members::Outside(ty, inner) => Ok(it.admits(ty, value, span)? && !it.has(inner, value, span)?),
            Members::Combined(operator, a, b) => {
                Ok(combine(*operator, it.has(a, value, span)?, it.has(b, value, span)?))
            }
        })
    }

    fn is_among<'v>(&mut self, value: &Value<'a>, all: impl Iterator<Item = &'v Value<'a>>, span: Span) -> Run<bool>
    where
        'a: 'v,
    {
        for other in all {
            if self.equal(value, other, span)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `left = right`. A side that has no shape of its own takes that of the other.
    fn comparison(&mut self, mut sides: [&'a Expr; 2], span: Span, env: &Env<'a>) -> Run<bool> {
        let needs_shape = |side: &Expr| {
            matches!(
                side.kind,
                ExprKind::Aggregate(Brackets::Tuple | Brackets::Array, _) | ExprKind::For(..) | ExprKind::Nil
            )
        };
        if needs_shape(sides[0]) && !needs_shape(sides[1]) {
            sides.reverse();
        }
        let a = self.expr(sides[0], env)?;
        let b = self.expr_like(sides[1], &a, env)?;
        self.equal(&a, &b, span)
    }

    /// `element in whole`, for a set, a type, a list, or the keys that a map has been given.
    fn membership(&mut self, element: &'a Expr, whole: &'a Expr, env: &Env<'a>) -> Run<bool> {
        let value = self.expr(element, env)?;
        if self.is_type(whole, env)? {
            return self.is_within(&value, whole, env);
        }
        let (all, span) = (self.operand(whole, env)?, whole.span);
        match (&all, all.items()) {
            (Value::Set(set), _) => self.has(set, &value, span),
            (Value::Table(map), _) if map.is_map => Ok(map.cells.contains_key(&self.key(&value, span)?)),
            (_, Some(items)) => self.is_among(&value, items.iter(), span),
            _ => ill_typed(span, format!("expected a set, found `{}`", self.glimpse(&all))),
        }
    }

    /// Whether `value` is one of the type that is `written`. A real may lie between two numbers of any kind.
    fn is_within(&mut self, value: &Value<'a>, written: &'a Expr, env: &Env<'a>) -> Run<bool> {
        if let ExprKind::Range(low, high) = &written.kind
            && compare(value, value).is_some()
        {
            let [low, high] = [self.operand(low, env)?, self.operand(high, env)?];
            let is_ordered = |a, b| compare(a, b).flatten().is_some_and(Ordering::is_le);
            return Ok(is_ordered(&low, value) && is_ordered(value, &high));
        }
        let ty = self.ty(written, env)?;
        self.admits(&ty, value, written.span)
    }

    /// Whether the values are what `pattern` says: equal to it, within a range or a type, or all of a tuple.
    pub fn matches(&mut self, pattern: &'a Expr, values: &[Value<'a>], env: &Env<'a>) -> Run<bool> {
        match (&pattern.kind, values) {
            (_, [value]) if self.is_type(pattern, env)? => self.is_within(value, pattern, env),
            (_, [value]) => {
                let other = self.expr_like(pattern, value, env)?;
                self.equal(value, &other, pattern.span)
            }
            (ExprKind::Aggregate(Brackets::Tuple, entries), _) if entries.len() == values.len() => {
                entries.iter().zip(values).try_fold(true, |all, (entry, value)| {
                    Ok(self.matches(&entry.value, std::slice::from_ref(value), env)? && all)
                })
            }
            _ => ill_typed(pattern.span, format!("expected a tuple of {} indices", values.len())),
        }
    }

    /// How many lists deep a type is.
    pub fn list_depth(&mut self, ty: &Ty<'a>) -> Run<usize> {
        match &self.base(ty)?.shape {
            Shape::List(element) => self.descend(ty.written, |it| Ok(it.list_depth(element)? + 1)),
            _ => Ok(0),
        }
    }

    pub fn depth_of(&mut self, value: &Value<'a>, span: Span) -> Run<usize> {
        match (value, value.items()) {
            (Value::List(list), Some([first, ..])) if matches!(list.element.shape, Shape::Any) => {
                self.descend(span, |it| Ok(it.depth_of(first, span)? + 1))
            }
            (Value::Nil, _) => Ok(1),
            _ => self.list_depth(&type_of(value)),
        }
    }

    /// `a + b`, where one is a list and the other a list or an element.
    fn list_sum(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Run<Value<'a>> {
        let depths = [self.depth_of(a, span)?, self.depth_of(b, span)?];
        let [a, b] = [(a, depths[0] < depths[1]), (b, depths[1] < depths[0])].map(|(value, is_element)| match value {
            Value::Nil => Value::Nil,
            _ if is_element => Value::list(vec![value.clone()], any()),
            _ => value.clone(),
        });
        self.concatenation(&a, &b, span)
    }

    pub fn concatenation(&mut self, a: &Value<'a>, b: &Value<'a>, span: Span) -> Run<Value<'a>> {
        let Some((first, second)) = a.items().zip(b.items()) else { return ill_typed(span, "expected two lists") };
        self.allot(first.len() + second.len(), span)?;
        Ok(match (a, b) {
            (Value::List(a), Value::List(b))
                if self.same(&a.element, &b.element)? && !matches!(a.element.shape, Shape::Any) =>
            {
                Value::list([first, second].concat(), a.element.clone())
            }
            _ => Value::list(widened([first, second].concat()), any()),
        })
    }
}
