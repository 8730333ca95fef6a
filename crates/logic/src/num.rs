//! Exact rationals that stay in a machine word while they fit.

use dashu_base::{BitTest, Gcd, Sign};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

const MOST_BITS: usize = 1 << 18;

/// An exact rational number of any size.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Num(Repr);

/// Each number has one representation, the first that fits, so the derived equality is right.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Int(i64),
    Ratio(i32, i32),
    Big(Arc<RBig>),
}

fn gcd_u128(mut a: u128, mut b: u128) -> u128 {
    if let (Ok(mut a), Ok(mut b)) = (u64::try_from(a), u64::try_from(b)) {
        while b != 0 {
            (a, b) = (b, a % b);
        }
        return a.into();
    }
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl Num {
    /// Zero.
    pub const ZERO: Num = Num(Repr::Int(0));
    /// One.
    pub const ONE: Num = Num(Repr::Int(1));
    /// Minus one.
    pub const MINUS_ONE: Num = Num(Repr::Int(-1));

    /// Reads `123` or `1.25`, with an optional `-`.
    pub fn parse(text: &str) -> Option<Num> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        let magnitude = match digits.split_once('.') {
            None => Num::parse_radix(digits, 10)?,
            Some((whole, fraction)) => {
                let scale = Num::from_int(IBig::from(10).pow(fraction.len()));
                &Num::parse_radix(&format!("{whole}{fraction}"), 10)? / &scale
            }
        };
        Some(if digits.len() < text.len() { -&magnitude } else { magnitude })
    }

    /// Reads a natural number written in base `radix`.
    pub fn parse_radix(digits: &str, radix: u32) -> Option<Num> {
        if !digits.chars().all(|c| c.is_digit(radix)) {
            return None;
        }
        match i64::from_str_radix(digits, radix) {
            Ok(small) => Some(small.into()),
            Err(_) => UBig::from_str_radix(digits, radix).ok().map(|n| Num::from_int(n.into())),
        }
    }

    /// 2 to the power `exponent`.
    pub fn power_of_two(exponent: u32) -> Num {
        if exponent < 63 { (1i64 << exponent).into() } else { Num::from_int(IBig::ONE << exponent as usize) }
    }

    pub(crate) fn from_int(n: IBig) -> Num {
        Num::from_big(n.into())
    }

    fn from_big(n: RBig) -> Num {
        if n.denominator().is_one() {
            if let Ok(small) = i64::try_from(n.numerator()) {
                return small.into();
            }
        } else if let (Ok(p), Ok(q)) = (i32::try_from(n.numerator()), i32::try_from(n.denominator())) {
            return Num(Repr::Ratio(p, q));
        }
        Num(Repr::Big(Arc::new(n)))
    }

    fn from_ratio(p: i128, q: i128) -> Num {
        let divisor = gcd_u128(p.unsigned_abs(), q.unsigned_abs()) as i128 * q.signum();
        let (p, q) = if divisor == 1 { (p, q) } else { (p / divisor, q / divisor) };
        match (i64::try_from(p), i32::try_from(p), i32::try_from(q)) {
            (Ok(p), _, Ok(1)) => p.into(),
            (_, Ok(p), Ok(q)) => Num(Repr::Ratio(p, q)),
            _ => Num(Repr::Big(Arc::new(RBig::from_parts(p.into(), (q as u128).into())))),
        }
    }

    fn small(&self) -> Option<(i128, i128)> {
        match self.0 {
            Repr::Int(n) => Some((n.into(), 1)),
            Repr::Ratio(p, q) => Some((p.into(), q.into())),
            Repr::Big(_) => None,
        }
    }

    fn big(&self) -> RBig {
        match &self.0 {
            Repr::Int(n) => (*n).into(),
            Repr::Ratio(p, q) => RBig::from_parts((*p).into(), q.unsigned_abs().into()),
            Repr::Big(n) => (**n).clone(),
        }
    }

    pub(crate) fn to_int(&self) -> IBig {
        self.big().floor()
    }

    /// Whether an operation on the two may be carried out. Repeated squaring would fill any memory in a few steps.
    pub fn can_combine(&self, other: &Num) -> bool {
        let bits = |number: &Num| match &number.0 {
            Repr::Big(big) => big.numerator().bit_len() + big.denominator().bit_len(),
            _ => 64,
        };
        bits(self) + bits(other) <= MOST_BITS
    }

    /// The number, if it is an integer that fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        if let Repr::Int(n) = self.0 { Some(n) } else { None }
    }

    /// Whether this is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Int(0))
    }

    /// Whether this is one.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Int(1))
    }

    /// Whether this is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Int(n) => *n < 0,
            Repr::Ratio(p, _) => *p < 0,
            Repr::Big(n) => n.sign() == Sign::Negative,
        }
    }

    /// Whether this is above zero.
    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    /// Whether this is a whole number.
    #[inline]
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Int(_) => true,
            Repr::Ratio(..) => false,
            Repr::Big(n) => n.denominator().is_one(),
        }
    }

    /// The absolute value.
    pub fn abs(&self) -> Num {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The greatest integer at or below this.
    #[inline]
    pub fn floor(&self) -> Num {
        match &self.0 {
            Repr::Int(_) => self.clone(),
            Repr::Ratio(p, q) => i64::from(p.div_euclid(*q)).into(),
            Repr::Big(n) => Num::from_int(n.floor()),
        }
    }

    /// The least integer at or above this.
    #[inline]
    pub fn ceil(&self) -> Num {
        if self.is_integer() { self.clone() } else { &self.floor() + &Num::ONE }
    }

    /// The denominator in lowest terms, which is positive.
    pub fn denominator(&self) -> Num {
        match &self.0 {
            Repr::Int(_) => Num::ONE,
            Repr::Ratio(_, q) => i64::from(*q).into(),
            Repr::Big(n) => Num::from_int(n.denominator().clone().into()),
        }
    }

    /// The quotient that leaves a remainder in `0..|divisor|`. The divisor must not be zero.
    pub fn div_euclid(&self, divisor: &Num) -> Num {
        if let (Some(quotient), true) = (self.to_i64().zip(divisor.to_i64()), divisor.is_positive()) {
            return quotient.0.div_euclid(quotient.1).into();
        }
        let exact = self / divisor;
        if divisor.is_negative() { exact.ceil() } else { exact.floor() }
    }

    /// The remainder of [`Num::div_euclid`].
    pub fn rem_euclid(&self, divisor: &Num) -> Num {
        self - &(divisor * &self.div_euclid(divisor))
    }

    /// The largest rational of which both are whole multiples; zero only if both are zero.
    pub fn gcd(&self, other: &Num) -> Num {
        if let (Repr::Int(a), Repr::Int(b)) = (&self.0, &other.0) {
            return Num::from_ratio(gcd_u128(a.unsigned_abs().into(), b.unsigned_abs().into()) as i128, 1);
        }
        let scale = &self.denominator() * &other.denominator();
        let divisor: UBig = (self * &scale).to_int().gcd((other * &scale).to_int());
        &Num::from_int(divisor.into()) / &scale
    }

    /// The least common multiple of two non-zero numbers.
    pub fn lcm(&self, other: &Num) -> Num {
        (&(self / &self.gcd(other)) * other).abs()
    }

    /// Bit `index` of a natural number.
    pub fn bit(&self, index: u32) -> bool {
        match self.0 {
            Repr::Int(n) => index < 63 && n >> index & 1 == 1,
            _ => (self.to_int() >> index as usize) & IBig::ONE == IBig::ONE,
        }
    }
}

macro_rules! arithmetic {
    ($trait:ident, $method:ident, $slow:ident, $fast:expr, $ratio:expr) => {
        impl Num {
            #[inline(never)]
            fn $slow(&self, other: &Num) -> Num {
                match (self.small(), other.small()) {
                    (Some(left), Some(right)) => {
                        let (p, q) = $ratio(left, right);
                        Num::from_ratio(p, q)
                    }
                    _ => Num::from_big(self.big().$method(other.big())),
                }
            }
        }

        impl $trait<&Num> for &Num {
            type Output = Num;

            #[inline]
            fn $method(self, other: &Num) -> Num {
                if let (Repr::Int(a), Repr::Int(b)) = (&self.0, &other.0)
                    && let Some(result) = $fast(*a, *b)
                {
                    return Num(Repr::Int(result));
                }
                self.$slow(other)
            }
        }
    };
}

type Ratio = (i128, i128);

fn exact_quotient(a: i64, b: i64) -> Option<i64> {
    assert!(b != 0, "division by zero");
    if b == 1 { Some(a) } else { (a.checked_rem(b)? == 0).then(|| a / b) }
}

arithmetic!(Add, add, add_wide, i64::checked_add, |(a, b): Ratio, (c, d): Ratio| (a * d + c * b, b * d));
arithmetic!(Sub, sub, sub_wide, i64::checked_sub, |(a, b): Ratio, (c, d): Ratio| (a * d - c * b, b * d));
arithmetic!(Mul, mul, mul_wide, i64::checked_mul, |(a, b): Ratio, (c, d): Ratio| (a * c, b * d));
arithmetic!(Div, div, div_wide, exact_quotient, |(a, b): Ratio, (c, d): Ratio| (a * d, b * c));

impl Neg for &Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        &Num::ZERO - self
    }
}

impl Ord for Num {
    #[inline]
    fn cmp(&self, other: &Num) -> Ordering {
        if let (Repr::Int(a), Repr::Int(b)) = (&self.0, &other.0) {
            return a.cmp(b);
        }
        match (self.small(), other.small()) {
            (Some((a, b)), Some((c, d))) => (a * d).cmp(&(c * b)),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Num {
    #[inline]
    fn partial_cmp(&self, other: &Num) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i64> for Num {
    #[inline]
    fn from(n: i64) -> Num {
        Num(Repr::Int(n))
    }
}

impl Default for Num {
    fn default() -> Num {
        Num::ZERO
    }
}

impl fmt::Display for Num {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Repr::Int(n) => write!(out, "{n}"),
            Repr::Ratio(p, q) => write!(out, "{p}/{q}"),
            Repr::Big(n) => write!(out, "{n}"),
        }
    }
}

impl fmt::Debug for Num {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_arithmetic_agrees_with_big_arithmetic_at_the_edges() {
        let edges = [0, 1, -1, 2, -3, 7, i32::MAX.into(), i32::MIN.into(), 1 << 31, i64::MAX, i64::MIN];
        let quotient = |p: i64, q: i64| Num::from_big(RBig::from(p) / RBig::from(q));
        let numbers: Vec<Num> = edges.iter().flat_map(|&p| edges[1..].iter().map(move |&q| quotient(p, q))).collect();
        for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
            assert_eq!(a + b, Num::from_big(a.big() + b.big()));
            assert_eq!(a - b, Num::from_big(a.big() - b.big()));
            assert_eq!(a * b, Num::from_big(a.big() * b.big()));
            assert_eq!(a.cmp(b), a.big().cmp(&b.big()));
            if !b.is_zero() {
                assert_eq!(a / b, Num::from_big(a.big() / b.big()));
                let remainder = a.rem_euclid(b);
                assert!(!remainder.is_negative() && remainder < b.abs());
            }
        }
    }

    #[test]
    fn reads_decimals_and_long_numerals() {
        assert_eq!(Num::parse("-1.25").unwrap().to_string(), "-5/4");
        assert_eq!(Num::parse("340282366920938463463374607431768211456"), Some(Num::power_of_two(128)));
        assert_eq!(Num::parse("1_0"), None);
        assert_eq!(Num::parse(""), None);
    }
}
