//! The strict operators.

use std::rc::Rc;

use typewright_refine::{Num, Operator};
use typewright_source::{Diagnostic, Span, code};

use super::RUNTIME;
use super::value::Value;

/// Repeated squaring fills any memory in a few steps, so a product may have only this many bits.
const MOST_BITS: u32 = 1 << 20;

pub fn apply(operator: Operator, operands: &[Value], span: Span) -> Result<Value, Diagnostic> {
    use Operator::*;
    use Value::{Bool, Int, Set};
    Ok(match (operator, operands) {
        (Not, [Bool(a)]) => Bool(!a),
        (Eq | Iff, [a, b]) => Bool(a == b),
        (Ne, [a, b]) => Bool(a != b),
        (Lt, [a, b]) => Bool(a < b),
        (Le, [a, b]) => Bool(a <= b),
        (Gt, [a, b]) => Bool(a > b),
        (Ge, [a, b]) => Bool(a >= b),
        (Neg, [Int(a)]) => Int(-a),
        (Add, [Int(a), Int(b)]) => Int(a + b),
        (Sub, [Int(a), Int(b)]) => Int(a - b),
        (Mul, [Int(a), Int(b)]) => {
            let product = a * b;
            if product.to_i64().is_none() && product.abs() >= Num::power_of_two(MOST_BITS) {
                return Err(Diagnostic::malformed(code::LIMIT, span, format!("this has more than {MOST_BITS} bits")));
            }
            Int(product)
        }
        (Div | Mod, [_, Int(b)]) if b.is_zero() => return Err(Diagnostic::rejected(RUNTIME, span, "division by zero")),
        (Div, [Int(a), Int(b)]) => Int(a.div_euclid(b)),
        (Mod, [Int(a), Int(b)]) => Int(a.rem_euclid(b)),
        (Singleton, [element]) => Set(Rc::new([element.clone()].into())),
        (Insert, [Set(set), element]) => Set(Rc::new(set.iter().chain([element]).cloned().collect())),
        (Member, [element, Set(set)]) => Bool(set.contains(element)),
        (IsEmpty, [Set(set)]) => Bool(set.is_empty()),
        (Union, [Set(a), Set(b)]) => Set(Rc::new(&**a | &**b)),
        (Intersection, [Set(a), Set(b)]) => Set(Rc::new(&**a & &**b)),
        (Difference, [Set(a), Set(b)]) => Set(Rc::new(&**a - &**b)),
        (Subset, [Set(a), Set(b)]) => Bool(a.is_subset(b)),
        _ => unreachable!("inference gives each operator the operands that it takes"),
    })
}
