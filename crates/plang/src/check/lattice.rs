//! Joins and meets, by structure. Two types are consistent if they have a join; MAX does not count as one.

use typewright_refine::{Num, Operator};
use typewright_source::Span;

use super::checker::Checker;
use super::data::{Field, FieldType, Polarity, Shape, Ty, number};
use crate::logic::{Op, Sort, Term};
use crate::syntax::ast::{Numeric, bounds};

/// Below this many levels, as in a recursive type, one of two types has to serve as their bound.
const DEPTH: usize = 4;

/// Bounds on the values of an integer type.
#[derive(Clone, PartialEq)]
pub struct Interval {
    pub low: Option<Num>,
    pub high: Option<Num>,
    /// Whether the type has every integer between them.
    pub is_exact: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Join,
    Meet,
}

impl Interval {
    const ALL: Self = Self { low: None, high: None, is_exact: true };

    fn narrowed(self, low: Option<Num>, high: Option<Num>, is_exact: bool) -> Self {
        let high = if self.high.is_some() && high.is_some() { self.high.min(high) } else { self.high.or(high) };
        Self { low: self.low.max(low), high, is_exact: self.is_exact && is_exact }
    }

    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    pub fn covers(&self, inner: &Self) -> bool {
        let reaches = self.high.as_ref().is_none_or(|high| inner.high.as_ref().is_some_and(|it| it <= high));
        inner.is_empty() || (self.low <= inner.low && reaches)
    }
}

impl<'a> Checker<'a> {
    /// The constant bounds of an integer type.
    pub(super) fn interval(&mut self, ty: &Ty<'a>) -> Option<Interval> {
        let ty = self.unfold(ty);
        match &*ty {
            Shape::Number(Numeric::Real, _) => None,
            &Shape::Number(kind, width) => Some(match width.map(|width| bounds(kind, width)) {
                Some((low, high)) => Interval::ALL.narrowed(Some(low), Some(high), true),
                None => Interval::ALL.narrowed((kind == Numeric::Nat).then_some(Num::ZERO), None, true),
            }),
            Shape::Range(base, ..) | Shape::Subtype(base, ..) => {
                let mut interval = self.descend(Span::default(), |it| it.interval(base))??;
                let value = self.terms.stable_variable(None, Span::default(), Sort::Int);
                let mut conjuncts = vec![self.trial(|it| it.restriction(&ty, value, Polarity::Both))?];
                while let Some(conjunct) = conjuncts.pop() {
                    let node = &self.terms[conjunct];
                    if node.op == Op::Operator(Operator::And) {
                        conjuncts.extend(node.operands.iter());
                    } else if conjunct != Term::TRUE {
                        let (low, high) = self.constant_bounds(conjunct, value);
                        interval = interval.narrowed(low.clone(), high.clone(), low.or(high).is_some());
                    }
                }
                Some(interval)
            }
            _ => None,
        }
    }

    /// The bounds that `formula` puts on `value`, if it compares that with an integer.
    fn constant_bounds(&self, formula: Term, value: Term) -> (Option<Num>, Option<Num>) {
        let node = &self.terms[formula];
        let (Op::Operator(operator), &[a, b]) = (&node.op, &node.operands[..]) else { return (None, None) };
        let constant =
            |own: Term, other: Term| self.terms.number(other).filter(|it| own == value && it.is_integer()).cloned();
        let (low, high) = (constant(b, a), constant(a, b));
        match operator {
            Operator::Le => (low, high),
            Operator::Lt => (low.map(|it| &it + &Num::ONE), high.map(|it| &it - &Num::ONE)),
            Operator::Eq => (low.clone().or(high.clone()), low.or(high)),
            _ => (None, None),
        }
    }

    /// Whether `a` <: `b`, as far as shapes and constant bounds tell.
    pub(super) fn may_be_below(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> bool {
        let exceeds = self.interval(a).zip(self.interval(b)).is_some_and(|(a, b)| a.is_exact && !b.covers(&a));
        !exceeds && self.fits(a, b)
    }

    pub(super) fn join(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> Option<Ty<'a>> {
        self.combine(a, b, Bound::Join, 0)
    }

    /// `None` if the two have no value in common.
    pub(super) fn meet(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> Option<Ty<'a>> {
        self.combine(a, b, Bound::Meet, 0)
    }

    fn combine(&mut self, a: &Ty<'a>, b: &Ty<'a>, bound: Bound, depth: usize) -> Option<Ty<'a>> {
        use Shape::*;
        if self.same(a, b) {
            return Some(a.clone());
        }
        let (left, right, is_join) = (self.base(a), self.base(b), bound == Bound::Join);
        let inner = |it: &mut Self, a, b| it.descend(Span::default(), |it| it.combine(a, b, bound, depth + 1))?;
        let combined: Ty<'a> = match (&*left, &*right) {
            (Never, _) | (_, Any) => return Some(if is_join { b } else { a }.clone()),
            (_, Never) | (Any, _) => return Some(if is_join { a } else { b }.clone()),
            (Parameter(_), _) => return Some(if is_join { a } else { b }.clone()),
            (_, Parameter(_)) => return Some(if is_join { b } else { a }.clone()),
            (Number(..), Number(..)) => return self.combine_numbers(a, b, bound),
            (Bool, Bool) | (Char, Char) => left.clone(),
            (List(x), Optional(_)) if is_join && matches!(**x, Never) => right.clone(),
            (Optional(_), List(y)) if is_join && matches!(**y, Never) => left.clone(),
            (Class(..), Class(..)) if is_join => {
                let others = self.ancestors(&right);
                self.ancestors(&left).into_iter().find(|own| others.iter().any(|other| self.same(own, other)))?
            }
            _ if depth >= DEPTH => return self.either(a, b, bound),
            (Optional(x), Optional(y)) => Optional(inner(self, x, y)?).into(),
            (Optional(x), _) if is_join => Optional(inner(self, x, b)?).into(),
            (_, Optional(y)) if is_join => Optional(inner(self, a, y)?).into(),
            (Set(x), Set(y)) => Set(inner(self, x, y)?).into(),
            (List(x), List(y)) => List(inner(self, x, y)?).into(),
            (Map(k, x), Map(l, y)) => Map(inner(self, k, l)?, inner(self, x, y)?).into(),
            (Array(x, index), Array(y, other)) if self.fits(other, index) => {
                Array(inner(self, x, y)?, if matches!(**index, Any) { other } else { index }.clone()).into()
            }
            (Struct(x), Struct(y)) => match self.combine_fields(x, y, bound, depth) {
                Some(fields) if !fields.is_empty() => Struct(fields).into(),
                _ => return self.either(a, b, bound),
            },
            (Union(x), Union(y)) => {
                let mut cases = Vec::new();
                for (name, fields) in x {
                    match y.iter().find(|case| case.0 == *name) {
                        Some(other) => match self.combine_fields(fields, &other.1, bound, depth) {
                            Some(fields) => cases.push((*name, fields)),
                            None => return self.either(a, b, bound),
                        },
                        None => cases.extend(is_join.then(|| (*name, fields.clone()))),
                    }
                }
                let shares = x.iter().any(|own| y.iter().any(|other| own.0 == other.0));
                cases.extend(y.iter().filter(|case| is_join && x.iter().all(|own| own.0 != case.0)).cloned());
                (is_join || shares).then_some(Union(cases))?.into()
            }
            _ => return self.either(a, b, bound),
        };
        // A type keeps its name where it can.
        let is_it = |it: &mut Self, ty: &Ty<'a>| {
            let unfolded = it.unfold(ty);
            it.same(&unfolded, &combined)
        };
        Some([a, b].into_iter().find(|ty| is_it(self, ty)).unwrap_or(&combined).clone())
    }

    /// Whichever of the two bounds the other. If both have the right shape, one that needs no proof is preferred.
    fn either(&mut self, a: &Ty<'a>, b: &Ty<'a>, bound: Bound) -> Option<Ty<'a>> {
        let orders: Vec<_> = [(b, a), (a, b)].into_iter().filter(|(low, high)| self.fits(low, high)).collect();
        let (low, high) = *orders.iter().find(|(low, high)| self.is_plainly_below(low, high)).or(orders.first())?;
        Some(if bound == Bound::Join { high } else { low }.clone())
    }

    fn is_plainly_below(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> bool {
        let demands = |it: &mut Self| {
            it.mode.is_quiet = false;
            let value = it.bind(None, a);
            it.coerce(&value, b, Span::default(), "");
            it.script.commands.iter().any(|command| matches!(command, crate::logic::Command::Nested(_)))
        };
        self.trial(demands) == Some(false)
    }

    fn combine_numbers(&mut self, a: &Ty<'a>, b: &Ty<'a>, bound: Bound) -> Option<Ty<'a>> {
        let (left, right) = (self.base(a), self.base(b));
        let (&Shape::Number(own, width), &Shape::Number(other, room)) = (&*left, &*right) else { return None };
        let Some((x, y)) = self.interval(a).zip(self.interval(b)) else {
            let widths = width.zip(room).filter(|_| own == other);
            return Some(match bound {
                Bound::Join => Shape::Number(Numeric::Real, widths.map(|(a, b)| a.max(b))).into(),
                Bound::Meet if (own, width.unwrap_or(u32::MAX)) <= (other, room.unwrap_or(u32::MAX)) => a.clone(),
                Bound::Meet => b.clone(),
            });
        };
        for (outer, inner, wide, narrow) in [(&x, &y, a, b), (&y, &x, b, a)] {
            if outer.is_exact && outer.covers(inner) {
                return Some(if bound == Bound::Join { wide } else { narrow }.clone());
            }
        }
        let (low, high) = match bound {
            Bound::Join => (x.low.min(y.low), x.high.zip(y.high).map(|(a, b)| a.max(b))),
            Bound::Meet => {
                Some(x.narrowed(y.low, y.high, true)).filter(|it| !it.is_empty()).map(|it| (it.low, it.high))?
            }
        };
        let kind = number(if low >= Some(Num::ZERO) { Numeric::Nat } else { Numeric::Int });
        Some(match low.zip(high) {
            Some((low, high)) => Shape::Range(kind, self.terms.int(low), self.terms.int(high)).into(),
            None => kind,
        })
    }

    /// A join has the fields that both have, and a meet those that either has. Dependent fields are not combined.
    fn combine_fields(
        &mut self,
        a: &[Field<'a>],
        b: &[Field<'a>],
        bound: Bound,
        depth: usize,
    ) -> Option<Vec<Field<'a>>> {
        let [own, other] =
            [a, b].map(|fields| (0..fields.len()).map(|it| self.selector(fields, it)).collect::<Vec<_>>());
        let known = |field: &Field<'a>| if let FieldType::Known(ty) = &field.ty { Some(ty.clone()) } else { None };
        let mut fields = Vec::new();
        for (field, selector) in a.iter().zip(&own) {
            match other.iter().position(|it| it == selector) {
                Some(position) => {
                    let ty = self.combine(&known(field)?, &known(&b[position])?, bound, depth + 1)?;
                    fields.push(Field { id: field.id, ty: FieldType::Known(ty) });
                }
                None => fields.extend((bound == Bound::Meet).then(|| field.clone())),
            }
        }
        let extra = b.iter().zip(&other).filter(|(_, selector)| bound == Bound::Meet && !own.contains(selector));
        fields.extend(extra.map(|(field, _)| field.clone()));
        Some(fields)
    }
}
