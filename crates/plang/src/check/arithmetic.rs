//! Operators on numbers. Integers do not overflow: a result has to fit only where it is stored.

use typewright_refine::{Num, Operator};
use typewright_source::Span;

use super::checker::Checker;
use super::data::{Shape, Ty, Val, number};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Binary, Numeric};

/// The largest constant exponent that is multiplied out, and the largest constant shift.
const MOST_FACTORS: i64 = 8;
const MOST_BITS: i64 = 1024;

impl<'a> Checker<'a> {
    /// `None` if the operator has no row for these numbers. `span` is the right operand's.
    pub(super) fn arithmetic(
        &mut self,
        operator: Binary,
        [(a, own), (b, other)]: [(Term, &Ty<'a>); 2],
        span: Span,
    ) -> Option<Val<'a>> {
        let (&Shape::Number(left, x), &Shape::Number(right, y)) = (&**own, &**other) else { return None };
        let (kind, is_real) = (left.max(right), left.max(right) == Numeric::Real);
        if matches!(operator, Binary::Div | Binary::Mod) {
            let zero = self.terms.int(0);
            let is_zero = self.terms.eq(b, zero);
            let goal = self.terms.not(is_zero);
            self.demand(goal, span, "this divisor may be zero");
            self.pass.compares_reals |= is_real;
        }
        let (term, kind) = match operator {
            Binary::Add => (self.terms.arithmetic(Operator::Add, a, b), kind),
            Binary::Sub => (self.terms.arithmetic(Operator::Sub, a, b), kind.max(Numeric::Int)),
            Binary::Mul => (self.terms.arithmetic(Operator::Mul, a, b), kind),
            Binary::Div if is_real => (self.terms.arithmetic(Operator::Div, a, b), kind),
            Binary::Power if right != Numeric::Real => (self.power(a, b, left, span), left),
            _ if is_real => return None,
            Binary::Div => (self.truncated(Operator::Div, a, b, left), kind),
            Binary::Mod => (self.truncated(Operator::Mod, a, b, left), left),
            Binary::ShiftLeft | Binary::ShiftRight => (self.shift(operator, a, b, span), left),
            Binary::And | Binary::Or | Binary::Xor => {
                (self.bitwise(operator, a, b), if operator == Binary::And { left.min(right) } else { kind })
            }
            _ => return None,
        };
        // A result is rounded if its real operands are sized, or constant.
        let reals = [(a, left, x), (b, right, y)]
            .into_iter()
            .filter(|it| it.1 == Numeric::Real && (it.2.is_some() || self.terms.number(it.0).is_none()));
        Some(match reals.map(|it| it.2).collect::<Option<Vec<u32>>>().and_then(|widths| widths.into_iter().max()) {
            Some(width) => Val::new(self.rounded(term, width), Shape::Number(kind, Some(width))),
            None => Val::new(term, number(kind)),
        })
    }

    /// The quotient is rounded towards zero, and the remainder has the sign of the dividend.
    fn truncated(&mut self, operator: Operator, a: Term, b: Term, dividend: Numeric) -> Term {
        let direct = self.terms.arithmetic(operator, a, b);
        if dividend == Numeric::Nat {
            return direct;
        }
        let (is_natural, opposite) = (self.terms.is_natural(a), self.terms.negative(a));
        let mirrored = self.terms.arithmetic(operator, opposite, b);
        let mirrored = self.terms.negative(mirrored);
        self.terms.choose(is_natural, direct, mirrored)
    }

    fn small(&self, term: Term, most: i64) -> Option<i64> {
        self.terms.number(term)?.to_i64().filter(|value| (0..=most).contains(value))
    }

    fn power(&mut self, base: Term, exponent: Term, kind: Numeric, span: Span) -> Term {
        let (zero, one, is_natural) = (self.terms.int(0), self.terms.int(1), self.terms.is_natural(exponent));
        if kind == Numeric::Real {
            let is_zero = self.terms.eq(base, zero);
            let goal = self.terms.implies(is_zero, is_natural);
            self.demand(goal, span, "this exponent may be negative while the base is zero");
        } else {
            self.demand(is_natural, span, "this exponent of an integer may be negative");
        }
        let unit = if kind == Numeric::Real { self.terms.as_real(one) } else { one };
        if let Some(count) =
            self.small(exponent, if self.terms.number(base).is_some() { MOST_BITS } else { MOST_FACTORS })
        {
            return (1..count).fold(if count == 0 { unit } else { base }, |product, _| {
                self.terms.arithmetic(Operator::Mul, product, base)
            });
        }
        let sort = self.terms[unit].sort.clone();
        let lower = self.terms.plus(exponent, -1);
        let [power, previous] = [exponent, lower].map(|it| self.terms.approximation("^", &[base, it], sort.clone()));
        let step = self.terms.arithmetic(Operator::Mul, base, previous);
        let facts = [
            (self.terms.eq(exponent, zero), self.terms.eq(power, unit)),
            (self.terms.lt(zero, exponent), self.terms.eq(power, step)),
            (self.terms.lt(zero, base), self.terms.lt(zero, power)),
            (self.terms.le(zero, base), self.terms.le(zero, power)),
        ];
        facts.into_iter().for_each(|(condition, fact)| self.guarded(condition, |it| it.assume(fact)));
        power
    }

    /// A shift multiplies by a power of two, or divides by one and rounds down.
    fn shift(&mut self, operator: Binary, a: Term, bits: Term, span: Span) -> Term {
        let is_natural = self.terms.is_natural(bits);
        self.demand(is_natural, span, "this shift may be negative");
        let two = self.terms.int(2);
        let factor = self.guarded(is_natural, |it| it.power(two, bits, Numeric::Nat, span));
        self.terms.arithmetic(if operator == Binary::ShiftLeft { Operator::Mul } else { Operator::Div }, a, factor)
    }

    /// On two's complement. Constants and masks of the low bits are exact; of the rest, bounds are known.
    fn bitwise(&mut self, operator: Binary, a: Term, b: Term) -> Term {
        let constant = |term| self.terms.number(term).and_then(Num::to_i64);
        match (operator, constant(a), constant(b)) {
            (Binary::And, Some(a), Some(b)) => return self.terms.int(a & b),
            (Binary::Or, Some(a), Some(b)) => return self.terms.int(a | b),
            (Binary::Xor, Some(a), Some(b)) => return self.terms.int(a ^ b),
            (Binary::And, Some(_), None) => return self.bitwise(operator, b, a),
            (Binary::And, None, Some(mask @ 0..)) if (mask as u64 + 1).is_power_of_two() => {
                let modulus = self.terms.plus(b, 1);
                return self.terms.arithmetic(Operator::Mod, a, modulus);
            }
            _ => {}
        }
        // Each of the three follows from `&`, since a + b = (a or b) + (a & b).
        let (both, zero) = (self.terms.approximation("&", &[a, b], Sort::Int), self.terms.int(0));
        for operand in [a, b] {
            let (is_natural, fact) = (self.terms.is_natural(operand), self.terms.between(zero, both, operand));
            self.guarded(is_natural, |it| it.assume(fact));
        }
        let sum = self.terms.arithmetic(Operator::Add, a, b);
        let either = self.terms.arithmetic(Operator::Sub, sum, both);
        for width in [8, 16, 32, 64].into_iter().filter(|_| operator != Binary::And) {
            let most = self.terms.int(&Num::power_of_two(width) - &Num::ONE);
            let fit = [a, b].map(|operand| self.terms.between(zero, operand, most));
            let (fit, fact) = (self.terms.and(&fit), self.terms.le(either, most));
            self.guarded(fit, |it| it.assume(fact));
        }
        match operator {
            Binary::And => both,
            Binary::Or => either,
            _ => self.terms.arithmetic(Operator::Sub, either, both),
        }
    }
}
