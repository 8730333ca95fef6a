//! Operators on numbers. Integers and bare reals are exact; a sized real has a significand of its width.

use std::cmp::Ordering;

use typewright_refine::Num;
use typewright_source::Span;

use super::data::{Precision, Value};
use super::machine::{MOST_BITS, Machine, Run, broken, limit};
use crate::syntax::ast::{Binary, precision};

/// The nearest value of a sized real; of two, the even one.
pub fn rounded(number: &Num, width: u32) -> Num {
    if number.is_zero() {
        return Num::ZERO;
    }
    let (least, size, mut scale) = (Num::power_of_two(precision(width) - 1), number.abs(), Num::ONE);
    // The significand, `size * scale`, is brought between `least` and twice that in ever smaller steps.
    let steps = std::iter::successors(Some(1), |&step| (step <= MOST_BITS).then_some(step * 2));
    let mut factors = Vec::new();
    for factor in steps.map(Num::power_of_two) {
        let is_enough = &size * &factor >= least && size < &least * &factor;
        factors.push(factor);
        if is_enough {
            break;
        }
    }
    if size < least {
        scale = factors.last().map_or(Num::ONE, Num::clone);
    }
    for factor in factors.iter().rev() {
        if &size * &scale >= &least * factor {
            scale = &scale / factor;
        }
    }
    let (two, exact) = (Num::from(2), number * &scale);
    let (floor, half) = (exact.floor(), &Num::ONE / &two);
    let goes_up = match (&exact - &floor).cmp(&half) {
        Ordering::Equal => floor.rem_euclid(&two).is_one(),
        order => order.is_gt(),
    };
    &(if goes_up { &floor + &Num::ONE } else { floor }) / &scale
}

/// Beside an infinity, only the sign of a finite number matters.
fn as_float(value: &Value<'_>) -> Option<f64> {
    match value {
        &Value::NotFinite(float) => Some(float),
        value => value.number().map(|it| f64::from(it.is_positive()) - f64::from(it.is_negative())),
    }
}

/// `None` if they are not two numbers; `Some(None)` if one is `nan`.
pub fn compare(a: &Value<'_>, b: &Value<'_>) -> Option<Option<Ordering>> {
    match a.number().zip(b.number()) {
        Some((a, b)) => Some(Some(a.cmp(b))),
        None => Some(as_float(a)?.partial_cmp(&as_float(b)?)),
    }
}

fn towards_zero(quotient: &Num) -> Num {
    if quotient.is_negative() { quotient.ceil() } else { quotient.floor() }
}

impl<'a> Machine<'a> {
    /// `None` if the operator has no row for these values. `span` is the right operand's.
    pub fn arithmetic(&mut self, operator: Binary, a: &Value<'a>, b: &Value<'a>, span: Span) -> Run<Option<Value<'a>>> {
        if matches!(operator, Binary::Div | Binary::Mod) && b.number().is_some_and(Num::is_zero) {
            return broken(span, "this divisor is zero");
        }
        let Some((x, y)) = a.number().zip(b.number()) else { return Ok(not_finite(operator, a, b)) };
        let precisions = [a, b].map(|it| if let Value::Real(_, precision) = it { Some(*precision) } else { None });
        let is_real = precisions.iter().any(Option::is_some);
        let result = match operator {
            Binary::Add => x + y,
            Binary::Sub => x - y,
            Binary::Mul => x * y,
            Binary::Div if is_real => x / y,
            Binary::Power if precisions[1].is_none() => match (y.is_negative(), is_real) {
                (true, false) => return broken(span, format!("this exponent of an integer is {y}")),
                (true, true) if x.is_zero() => return broken(span, format!("this exponent of zero is {y}")),
                (true, true) => &Num::ONE / &self.power(x, &y.abs(), span)?,
                (false, _) => self.power(x, y, span)?,
            },
            _ if is_real => return Ok(None),
            Binary::Div => towards_zero(&(x / y)),
            Binary::Mod => x - &(y * &towards_zero(&(x / y))),
            Binary::ShiftLeft | Binary::ShiftRight if y.is_negative() => {
                return broken(span, format!("this shift is {y}"));
            }
            Binary::ShiftRight if *y >= i64::from(MOST_BITS).into() => Num::from(-i64::from(x.is_negative())),
            Binary::ShiftRight => x.div_euclid(&self.power(&2.into(), y, span)?),
            Binary::ShiftLeft if x.is_zero() => Num::ZERO,
            Binary::ShiftLeft => x * &self.power(&2.into(), y, span)?,
            Binary::And | Binary::Or | Binary::Xor => self.bitwise(operator, x, y, span)?,
            _ => return Ok(None),
        };
        let result = self.bounded(result, span)?;
        let width = |it: Option<Precision>| if let Some(Precision::Sized(width)) = it { Some(width) } else { None };
        Ok(Some(match precisions.map(width).into_iter().max().flatten() {
            _ if !is_real => Value::Int(result),
            _ if precisions.contains(&Some(Precision::Exact)) => Value::Real(result, Precision::Exact),
            Some(width) => Value::Real(rounded(&result, width), Precision::Sized(width)),
            None => Value::Real(result, Precision::Literal),
        }))
    }

    fn bounded(&mut self, number: Num, span: Span) -> Run<Num> {
        if number.to_i64().is_none() {
            let denominator = number.denominator();
            let numerator = &number.abs() * &denominator;
            if numerator >= self.largest || denominator >= self.largest {
                return limit(span, format!("this leads to a number of more than {MOST_BITS} bits"));
            }
            self.spend(if numerator.to_i64().and(denominator.to_i64()).is_some() { 1 } else { 16 }, span)?;
        }
        Ok(number)
    }

    fn power(&mut self, base: &Num, exponent: &Num, span: Span) -> Run<Num> {
        let (mut power, mut square, mut left, two) = (Num::ONE, base.clone(), exponent.clone(), Num::from(2));
        while !left.is_zero() {
            self.spend(1, span)?;
            if left.rem_euclid(&two).is_one() {
                power = self.bounded(&power * &square, span)?;
            }
            left = left.div_euclid(&two);
            if !left.is_zero() {
                square = self.bounded(&square * &square, span)?;
            }
        }
        Ok(power)
    }

    /// On two's complement, from the low bits up.
    fn bitwise(&mut self, operator: Binary, a: &Num, b: &Num, span: Span) -> Run<Num> {
        let apply = |a: &Num, b: &Num| {
            let (a, b) = (a.to_i64()?, b.to_i64()?);
            Some(Num::from(match operator {
                Binary::And => a & b,
                Binary::Or => a | b,
                _ => a ^ b,
            }))
        };
        let (word, mut operands, mut words) = (Num::power_of_two(62), [a.clone(), b.clone()], Vec::new());
        loop {
            if let Some(top) = apply(&operands[0], &operands[1]) {
                return Ok(words.iter().rfold(top, |high, low| &(&high * &word) + low));
            }
            self.spend(16, span)?;
            words.extend(apply(&operands[0].rem_euclid(&word), &operands[1].rem_euclid(&word)));
            operands = operands.map(|operand| operand.div_euclid(&word));
        }
    }
}

fn not_finite<'a>(operator: Binary, a: &Value<'a>, b: &Value<'a>) -> Option<Value<'a>> {
    let (x, y) = (as_float(a)?, as_float(b)?);
    let result = match (operator, b) {
        (Binary::Add, _) => x + y,
        (Binary::Sub, _) => x - y,
        (Binary::Mul, _) => x * y,
        (Binary::Div, _) => x / y,
        (Binary::Power, Value::Int(exponent)) => {
            x.powf(if exponent.rem_euclid(&2.into()).is_one() { y } else { 2.0 * y })
        }
        _ => return None,
    };
    Some(if result.is_finite() {
        Value::Real(i64::from(result != 0.0).into(), Precision::Exact)
    } else {
        Value::NotFinite(result)
    })
}

#[cfg(test)]
mod tests {
    use typewright_testkit::{Rng, seeds};

    use super::*;

    #[test]
    fn rounding_agrees_with_the_hardware() {
        for seed in seeds(2000) {
            let mut rng = Rng::with_seed(seed);
            let [a, b] = [0, 1].map(|_| rng.i16(1..) * if rng.bool() { 1 } else { -1 });
            let (shift, quotient) = (Num::power_of_two(rng.u32(..200)), f32::from(a) / f32::from(b));
            let wanted = Num::parse(&format!("{quotient:.60}")).unwrap();
            let exact = &Num::from(i64::from(a)) / &Num::from(i64::from(b));
            assert_eq!(rounded(&(&exact * &shift), 32), &wanted * &shift, "{a} / {b}");
            assert_eq!(rounded(&(&exact / &shift), 32), &wanted / &shift, "{a} / {b}");
        }
    }
}
