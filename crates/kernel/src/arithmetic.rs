//! Fast arithmetic on numerals. A definition gets it only if it satisfies the operation's recursion equations by
//! conversion, so that the shortcut gives what unfolding would: two functions that satisfy the same recursion equations
//! are equal, by induction (5.1.1 in the HoTT book). An `extern` satisfies none, as it never computes.

use crate::value::Folded;
use crate::{Machine, Op, Value, View, narrow};
use dashu_int::UBig;
use dashu_int::ops::BitTest;

/// A number with more bits than this uses up the fuel.
const MOST_BITS: usize = 1 << 26;

/// An operation on natural numbers that can be computed natively.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// `m + n`, by recursion on `n`.
    Add,
    /// `m - n`, or zero.
    Sub,
    /// `m · n`.
    Mul,
    /// `mⁿ`.
    Pow,
    /// The remainder of `n` by `d`, by recursion on `n`; zero if `d` is.
    Mod,
    /// The quotient of `n` by `d`; `n` if `d` is zero.
    Div,
    /// The number of binary digits.
    Bits,
}

fn succ(n: Value) -> Value {
    Value::form(Op::Succ, [n])
}

impl Machine {
    /// The number that a value of `Nat` is, unless it is stuck.
    pub fn numeral(&mut self, value: &Value) -> Option<UBig> {
        let (mut value, mut above) = (self.force(value), 0u64);
        loop {
            value = match value.view() {
                View::Numeral(number) => return Some(number + above),
                View::Form(Op::Succ, [below]) if self.tick(1) => self.force(below),
                _ => return None,
            };
            above += 1;
        }
    }

    pub(crate) fn compute_natively(&mut self, folded: &Folded) -> Option<Value> {
        let (operation, (function, last)) = (self.bodies[folded.global as usize].operation?, folded.applied.as_ref()?);
        if folded.arity != if operation == Operation::Bits { 1 } else { 2 } {
            return None;
        }
        let n = self.numeral(last)?;
        let m = if let View::Applied(_, first, _) = function.view() { self.numeral(first)? } else { UBig::ZERO };
        let bits = match operation {
            Operation::Pow if m.bit_len() > 1 => usize::try_from(&n).unwrap_or(usize::MAX).saturating_mul(m.bit_len()),
            _ => m.bit_len() + n.bit_len(),
        };
        if !self.tick(if bits > MOST_BITS { u64::MAX } else { bits as u64 / 64 }) {
            return None;
        }
        Some(Value::numeral(match operation {
            Operation::Add => m + n,
            Operation::Sub if m < n => UBig::ZERO,
            Operation::Sub => m - n,
            Operation::Mul => m * n,
            Operation::Pow => m.pow(usize::try_from(&n).unwrap_or(1)),
            Operation::Mod if n.is_zero() => n,
            Operation::Mod => m % n,
            Operation::Div if n.is_zero() => m,
            Operation::Div => m / n,
            Operation::Bits => n.bit_len().into(),
        }))
    }

    fn native(&mut self, operation: Operation, args: [&Value; 2]) -> Option<Value> {
        let global = self.bodies.iter().position(|body| body.operation == Some(operation))?;
        let function = self.global(narrow(global), 0);
        Some(self.call(&function, args))
    }

    fn if_zero(&mut self, n: Value, zero: Value, otherwise: Value) -> Value {
        self.build(Op::Iter, [Value::form(Op::Nat, []).constant(), zero, otherwise.constant().constant(), n])
    }

    /// Whether `function` satisfies the equations of `operation`. Those that it builds on must be native already.
    pub(crate) fn satisfies(&mut self, function: &Value, operation: Operation) -> Option<bool> {
        let (other, n, [zero, one, two]) = (self.fresh(), self.fresh(), [0u8, 1, 2].map(|n| Value::numeral(n.into())));
        let above = succ(n.clone());
        let [at_zero, at_n, at_above] = [&zero, &n, &above].map(|arg| match operation {
            Operation::Bits => self.call(function, [arg]),
            Operation::Mod | Operation::Div => self.call(function, [arg, &other]),
            _ => self.call(function, [&other, arg]),
        });
        let next = succ(at_n.clone());
        let (base, step) = match operation {
            Operation::Add => (other, next),
            Operation::Sub => {
                let motive = Value::form(Op::Nat, []).constant();
                (other, self.build(Op::Iter, [motive, zero, Value::binary(|_, below, _| below), at_n]))
            }
            Operation::Mul => (zero, self.native(Operation::Add, [&at_n, &other])?),
            Operation::Pow => (one, self.native(Operation::Mul, [&at_n, &other])?),
            Operation::Mod => {
                let room = self.native(Operation::Sub, [&other, &next])?;
                (zero.clone(), self.if_zero(room, zero, next))
            }
            Operation::Div => {
                let rest = self.native(Operation::Mod, [&above, &other])?;
                (zero, self.if_zero(rest, next, at_n))
            }
            Operation::Bits => {
                let limit = self.native(Operation::Pow, [&two, &at_n])?;
                let room = self.native(Operation::Sub, [&limit, &above])?;
                (zero, self.if_zero(room, next, at_n))
            }
        };
        Some(self.plainly_equal(&at_zero, &base) && self.plainly_equal(&at_above, &step))
    }
}
