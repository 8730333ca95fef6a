//! The strict operators.

use std::rc::Rc;

use typewright_refine::{Num, Operator};
use typewright_source::{Diagnostic, Span, code};

use super::RUNTIME;
use super::monitor::not_computable;
use super::value::{Table, Value};

/// Repeated squaring fills any memory in a few steps, so a product may have only this many bits.
pub const MOST_BITS: u32 = 1 << 20;

pub fn apply(operator: Operator, operands: &[Value], most_bits: u32, span: Span) -> Result<Value, Diagnostic> {
    use Operator::*;
    use Value::{Bool, Int, Map, Set};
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
            if product.to_i64().is_none() && product.abs() >= Num::power_of_two(most_bits) {
                return Err(Diagnostic::malformed(code::LIMIT, span, format!("this has more than {most_bits} bits")));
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
        (Select, [Map(table), key]) => {
            table.entries.get(key).or(table.default.as_ref()).ok_or_else(|| not_computable(span))?.clone()
        }
        (Store, [Map(table), key, value]) => {
            let mut table = Table::clone(table);
            match table.default.as_ref() == Some(value) {
                true => table.entries.remove(key),
                false => table.entries.insert(key.clone(), value.clone()),
            };
            Map(Rc::new(table))
        }
        (BagAdd, [Map(bag), element]) => added(bag, [(element, &Int(Num::ONE))]),
        (BagSum, [Map(a), Map(b)]) => added(a, &b.entries),
        _ => unreachable!("inference gives each operator the operands that it takes"),
    })
}

fn added<'v>(bag: &Table, more: impl IntoIterator<Item = (&'v Value, &'v Value)>) -> Value {
    let mut bag = bag.clone();
    for (element, count) in more {
        if let (Value::Int(own), Value::Int(count)) =
            (bag.entries.entry(element.clone()).or_insert(Value::Int(Num::ZERO)), count)
        {
            *own = &*own + count;
        }
    }
    Value::Map(Rc::new(bag))
}
