//! Going through the values of a type: for indices, and for quantifiers.

use typewright_refine::Num;
use typewright_source::{Span, code};

use super::data::{Env, Shape, Ty, Value, count};
use super::machine::{MOST_ELEMENTS, Machine, Run, attempt, unsupported};
use super::types::at_ordinal;
use crate::syntax::ast::{Binary, Expr, ExprKind, LAST_CHARACTER, Name, Numeric, Parameter, bounds};

/// How many values of a type that has no bounds are tried for one that decides a quantifier.
const SAMPLES: i64 = 64;

/// The least and the greatest position that a value can have.
pub type Ends = [Option<Num>; 2];

fn narrowed([low, high]: Ends, [from, to]: Ends) -> Ends {
    [low.max(from), if high.is_some() && to.is_some() { high.min(to) } else { high.or(to) }]
}

fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    let (mut work, mut all) = (vec![condition], Vec::new());
    while let Some(next) = work.pop() {
        match &next.kind {
            ExprKind::Binary(Binary::And, left, right) => work.extend([&**right, &**left]),
            _ => all.push(next),
        }
    }
    all
}

impl<'a> Machine<'a> {
    pub fn ends(&mut self, ty: &Ty<'a>) -> Run<Ends> {
        let ty = self.unfold(ty)?;
        let both = |low: Num, high: Num| [Some(low), Some(high)];
        Ok(match &ty.shape {
            Shape::Bool => both(Num::ZERO, Num::ONE),
            Shape::Char => both(Num::ZERO, LAST_CHARACTER.into()),
            Shape::Number(Numeric::Nat, None) => [Some(Num::ZERO), None],
            &Shape::Number(kind @ (Numeric::Nat | Numeric::Int), Some(width)) => {
                <[Num; 2]>::from(bounds(kind, width)).map(Some)
            }
            Shape::Union(cases, _) if cases.iter().all(|case| case.1.is_empty()) => {
                both(Num::ZERO, &count(cases.len()) - &Num::ONE)
            }
            Shape::Range(_, low, high) => both(low.clone(), high.clone()),
            Shape::Subtype(base, id, condition, env) => {
                let outer = self.descend(ty.written, |it| it.ends(base))?;
                narrowed(outer, self.implied_ends(id.name, &conjuncts(condition), &[], env)?)
            }
            _ => [None, None],
        })
    }

    /// The bounds that `conditions` put on the integer `name`, also through the variables in `later`, which have no
    /// values yet.
    fn implied_ends(&mut self, name: Name, conditions: &[&'a Expr], later: &[Name], env: &Env<'a>) -> Run<Ends> {
        let (mut ends, is_it) = ([None, None], |expr: &Expr| matches!(expr.kind, ExprKind::Name(own) if own == name));
        for condition in conditions {
            let ExprKind::Binary(operator, left, right) = &condition.kind else { continue };
            let (low, high) = match (operator, &right.kind) {
                (Binary::In, ExprKind::Range(low, high)) if is_it(left) => (Some(low), Some(high)),
                (Binary::Lt | Binary::Le, _) => (is_it(right).then_some(left), is_it(left).then_some(right)),
                (Binary::Gt | Binary::Ge, _) => (is_it(left).then_some(right), is_it(right).then_some(left)),
                (Binary::Eq, _) if is_it(left) => (Some(right), Some(right)),
                _ => continue,
            };
            let mut found = [None, None];
            for (side, bound) in [low, high].into_iter().enumerate().filter_map(|it| Some((it.0, &**it.1?))) {
                found[side] = match bound.kind {
                    ExprKind::Name(other) if other != name && later.contains(&other) => {
                        let rest: Vec<Name> = later.iter().copied().filter(|&it| it != other).chain([name]).collect();
                        let fewer: Vec<_> = conditions.iter().copied().filter(|it| it.span != condition.span).collect();
                        self.descend(bound.span, |it| it.implied_ends(other, &fewer, &rest, env))?[side].take()
                    }
                    _ if later.iter().chain([&name]).any(|&it| self.program.mentions(bound.span, it)) => None,
                    _ => match attempt(self.expr(bound, env))? {
                        Some(Value::Int(number)) => Some(number),
                        _ => None,
                    },
                };
            }
            ends = narrowed(ends, found);
        }
        Ok(ends)
    }

    /// All the values of `ty` in order, if it is a discrete type with few enough.
    pub fn values(&mut self, ty: &Ty<'a>, span: Span) -> Run<Option<Vec<Value<'a>>>> {
        let ends = self.ends(ty)?;
        self.values_between(ty, &ends, span)
    }

    fn values_between(&mut self, ty: &Ty<'a>, ends: &Ends, span: Span) -> Run<Option<Vec<Value<'a>>>> {
        let [Some(low), Some(high)] = ends else { return Ok(None) };
        if high - low >= count(MOST_ELEMENTS) {
            return Ok(None);
        }
        let (base, mut position, mut values) = (self.base(ty)?, low.clone(), Vec::new());
        while position <= *high {
            let Some(value) = at_ordinal(&position, &base) else { return Ok(None) };
            if self.descend(span, |it| it.admits(ty, &value, span))? {
                values.push(value);
            }
            position = &position + &Num::ONE;
        }
        Ok(Some(values))
    }

    pub fn indices(&mut self, ty: &Ty<'a>, span: Span) -> Run<Vec<Value<'a>>> {
        match self.values(ty, span)? {
            Some(values) => Ok(values),
            None => unsupported(span, format!("`{}` has too many values to go through", self.show_type(ty))),
        }
    }

    /// Tries each value that the types and the conditions of the body leave. Where those are without end, only a
    /// value that decides the quantifier gives an answer.
    pub fn quantifier(
        &mut self,
        is_universal: bool,
        variables: &'a [Parameter],
        body: &'a Expr,
        env: &Env<'a>,
    ) -> Run<bool> {
        let Some((variable, rest)) = variables.split_first() else { return self.truth(body, env) };
        let (ty, span) = (self.ty(&variable.ty, env)?, variable.span());
        let mut ends = self.ends(&ty)?;
        let conditions = match &body.kind {
            ExprKind::Binary(Binary::Implies, premise, _) if is_universal => conjuncts(premise),
            _ if is_universal => Vec::new(),
            _ => conjuncts(body),
        };
        if let (Some(id), Shape::Number(..)) = (variable.id, &self.base(&ty)?.shape) {
            let later: Vec<Name> = rest.iter().filter_map(|it| Some(it.id?.name)).collect();
            ends = narrowed(ends, self.implied_ends(id.name, &conditions, &later, env)?);
        }
        let all = self.values_between(&ty, &ends, span)?;
        let mut is_complete = all.is_some();
        let values = match all {
            Some(all) => all,
            None => {
                let near_zero = narrowed(ends, [Some((-SAMPLES).into()), Some(SAMPLES.into())]);
                self.values_between(&ty, &near_zero, span)?.unwrap_or_default()
            }
        };
        for value in values {
            let inner = env.open();
            inner.set_value(variable.id, value);
            match self.descend(span, |it| it.quantifier(is_universal, rest, body, &inner)) {
                Ok(truth) if truth != is_universal => return Ok(truth),
                Ok(_) => {}
                Err(stop) if stop.code == code::UNSUPPORTED => is_complete = false,
                Err(stop) => return Err(stop),
            }
        }
        if is_complete { Ok(is_universal) } else { unsupported(span, "this variable has too many values to try") }
    }
}
