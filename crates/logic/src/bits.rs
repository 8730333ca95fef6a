//! The meaning of the bit-vector operations.

use crate::{Num, Sort, SortKind, Terms};

/// An operation on bit-vectors, with the meaning that SMT-LIB gives it. The others are built from these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum BitOp {
    Not,
    And,
    Or,
    Xor,
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    UnsignedRem,
    ShiftLeft,
    LogicalShiftRight,
    ArithmeticShiftRight,
    UnsignedLess,
    SignedLess,
    Concat,
    /// The bits from the first index down to the second.
    Extract(u16, u16),
    /// Repeats the sign bit this many more times.
    SignExtend(u16),
    /// An integer modulo two to this width.
    FromInt(u16),
    /// The unsigned value.
    ToInt,
}

impl BitOp {
    pub(crate) fn result_sort(self, terms: &mut Terms, operands: &[Sort]) -> Option<Sort> {
        let width = match (self, operands) {
            (BitOp::FromInt(width), [Sort::INT]) if width > 0 => width.into(),
            (BitOp::Not, &[a]) => terms.width(a)?,
            (BitOp::ToInt, &[a]) => return terms.width(a).map(|_| Sort::INT),
            (BitOp::Extract(high, low), &[a]) if low <= high && u32::from(high) < terms.width(a)? => {
                u32::from(high - low) + 1
            }
            (BitOp::SignExtend(more), &[a]) => terms.width(a)? + u32::from(more),
            (BitOp::FromInt(_) | BitOp::Not | BitOp::ToInt | BitOp::Extract(..) | BitOp::SignExtend(_), _) => {
                return None;
            }
            (BitOp::Concat, &[a, b]) => terms.width(a)? + terms.width(b)?,
            (BitOp::UnsignedLess | BitOp::SignedLess, &[a, b]) if a == b => return terms.width(a).map(|_| Sort::BOOL),
            (_, &[a, b]) if a == b => terms.width(a)?,
            _ => return None,
        };
        (width <= u16::MAX.into()).then(|| terms.sort(SortKind::BitVec(width)))
    }

    /// The result on unsigned values. Comparisons give 0 or 1.
    pub(crate) fn evaluate(self, values: &[Num], widths: &[u32]) -> Num {
        let (a, b, width) = (&values[0], &values[values.len() - 1], widths[0]);
        let wrap = |n: &Num, width: u32| n.rem_euclid(&Num::power_of_two(width));
        let signed = |n: &Num| if n.bit(width - 1) { n - &Num::power_of_two(width) } else { n.clone() };
        let shift =
            || Num::power_of_two(b.to_i64().and_then(|n| u32::try_from(n).ok()).map_or(width, |n| n.min(width)));
        let result = match self {
            BitOp::Not => &Num::MINUS_ONE - a,
            BitOp::And => Num::from_int(a.to_int() & b.to_int()),
            BitOp::Or => Num::from_int(a.to_int() | b.to_int()),
            BitOp::Xor => Num::from_int(a.to_int() ^ b.to_int()),
            BitOp::Add => a + b,
            BitOp::Sub => a - b,
            BitOp::Mul => a * b,
            BitOp::UnsignedDiv if b.is_zero() => Num::MINUS_ONE,
            BitOp::UnsignedDiv => a.div_euclid(b),
            BitOp::UnsignedRem if b.is_zero() => a.clone(),
            BitOp::UnsignedRem => a.rem_euclid(b),
            BitOp::ShiftLeft => a * &shift(),
            BitOp::LogicalShiftRight => a.div_euclid(&shift()),
            BitOp::ArithmeticShiftRight => signed(a).div_euclid(&shift()),
            BitOp::UnsignedLess => return i64::from(a < b).into(),
            BitOp::SignedLess => return i64::from(signed(a) < signed(b)).into(),
            BitOp::Concat => return &(a * &Num::power_of_two(widths[1])) + b,
            BitOp::Extract(high, low) => {
                return wrap(&a.div_euclid(&Num::power_of_two(low.into())), u32::from(high - low) + 1);
            }
            BitOp::SignExtend(more) => return wrap(&signed(a), width + u32::from(more)),
            BitOp::FromInt(width) => return wrap(a, width.into()),
            BitOp::ToInt => return a.clone(),
        };
        wrap(&result, width)
    }

    /// The name that SMT-LIB gives the operation, with its indices.
    pub fn smtlib_name(self) -> String {
        let name = match self {
            BitOp::Not => "bvnot",
            BitOp::And => "bvand",
            BitOp::Or => "bvor",
            BitOp::Xor => "bvxor",
            BitOp::Add => "bvadd",
            BitOp::Sub => "bvsub",
            BitOp::Mul => "bvmul",
            BitOp::UnsignedDiv => "bvudiv",
            BitOp::UnsignedRem => "bvurem",
            BitOp::ShiftLeft => "bvshl",
            BitOp::LogicalShiftRight => "bvlshr",
            BitOp::ArithmeticShiftRight => "bvashr",
            BitOp::UnsignedLess => "bvult",
            BitOp::SignedLess => "bvslt",
            BitOp::Concat => "concat",
            BitOp::ToInt => "bv2nat",
            BitOp::Extract(high, low) => return format!("(_ extract {high} {low})"),
            BitOp::SignExtend(more) => return format!("(_ sign_extend {more})"),
            BitOp::FromInt(width) => return format!("(_ int2bv {width})"),
        };
        name.to_owned()
    }
}
