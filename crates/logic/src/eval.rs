//! Evaluation of terms in a model. It shares no code with the solver, whose models it checks.

use crate::{MapValue, Model, Num, Op, Sort, StrOp, Term, Terms, Value, deep};
use smallvec::SmallVec;
use typewright_source::narrow;

/// Repeated concatenation would fill any memory in a few steps.
const LONGEST_STRING: usize = 1 << 24;

/// Evaluates terms, remembering their values until it is [reset](Evaluator::reset).
#[derive(Clone, Debug, Default)]
pub struct Evaluator {
    /// For each term, one more than its place in `known`; zero if it has none.
    slots: Vec<u32>,
    known: Vec<(Term, Option<Value>)>,
}

pub(crate) fn arithmetic(op: Op, sort: Sort, a: &Num, b: &Num) -> Num {
    match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div if sort == Sort::REAL => a / b,
        Op::Div => a.div_euclid(b),
        _ => a.rem_euclid(b),
    }
}

fn at_point(op: Op, a: &Value, b: &Value) -> Option<Value> {
    Some(match op {
        Op::Union => a.max(b).clone(),
        Op::Intersection | Op::Subset => a.min(b).clone(),
        Op::Difference => Value::Bool(a.as_bool()? && !b.as_bool()?),
        _ => Value::Num(a.as_num()? + b.as_num()?),
    })
}

fn pointwise(terms: &mut Terms, op: Op, sort: Sort, a: &MapValue, b: &MapValue) -> Option<Value> {
    let keys = a.entries().keys().chain(b.entries().keys());
    let entries = keys.map(|key| Some((key.clone(), at_point(op, a.get(key), b.get(key))?))).collect::<Option<_>>()?;
    Some(terms.map_value(sort, at_point(op, a.default_value(), b.default_value())?, entries))
}

fn string_op(op: StrOp, args: &[Value]) -> Option<Value> {
    Some(match (op, args) {
        (StrOp::Length, [Value::Str(a)]) => Value::Num((a.chars().count() as i64).into()),
        (StrOp::Concat, [Value::Str(a), Value::Str(b)]) if a.len() + b.len() <= LONGEST_STRING => {
            Value::Str(format!("{a}{b}").into())
        }
        (StrOp::PrefixOf, [Value::Str(a), Value::Str(b)]) => Value::Bool(b.starts_with(a.as_str())),
        (StrOp::SuffixOf, [Value::Str(a), Value::Str(b)]) => Value::Bool(b.ends_with(a.as_str())),
        (StrOp::Contains, [Value::Str(a), Value::Str(b)]) => Value::Bool(a.contains(b.as_str())),
        (StrOp::Substring, [Value::Str(a), Value::Num(start), Value::Num(length)]) => {
            let size = |n: &Num| n.to_i64().and_then(|n| usize::try_from(n).ok()).unwrap_or(usize::MAX);
            let length = if start.is_negative() || length.is_negative() { 0 } else { size(length) };
            Value::Str(a.chars().skip(size(start)).take(length).collect::<String>().into())
        }
        _ => return None,
    })
}

impl Evaluator {
    /// Forgets all values, as is needed before evaluating in another model.
    pub fn reset(&mut self) {
        for (term, _) in self.known.drain(..) {
            self.slots[term.index()] = 0;
        }
    }

    /// Makes `term` have `value` until the next reset, whatever the model says.
    #[inline]
    pub fn assume(&mut self, term: Term, value: Option<Value>) {
        if self.slots.len() <= term.index() {
            self.slots.resize((term.index() + 1).next_multiple_of(256), 0);
        }
        self.known.push((term, value));
        self.slots[term.index()] = narrow(self.known.len());
    }

    /// Whether a formula is true. `None` if that rests on a quantifier.
    #[inline]
    pub fn holds(&mut self, terms: &mut Terms, model: &Model, formula: Term) -> Option<bool> {
        self.value(terms, model, formula)?.as_bool()
    }

    /// The value of a term. `None` if it rests on a quantifier, or is vast.
    pub fn value(&mut self, terms: &mut Terms, model: &Model, term: Term) -> Option<Value> {
        if let Some(&slot) = self.slots.get(term.index()).filter(|&&slot| slot != 0) {
            return self.known[slot as usize - 1].1.clone();
        }
        let value = deep(terms.height(term), || self.compute(terms, model, term));
        self.assume(term, value.clone());
        value
    }

    fn compute(&mut self, terms: &mut Terms, model: &Model, term: Term) -> Option<Value> {
        let (op, count) = (terms.op(term), terms.args(term).len());
        let mut arg = |terms: &mut Terms, index: usize| self.value(terms, model, terms.args(term)[index]);
        Some(match op {
            Op::Bool(value) => Value::Bool(value),
            Op::Num(_) => Value::Num(terms.as_num(term)?.clone()),
            Op::Text(_) => Value::Str(terms.as_str(term)?.to_string().into()),
            Op::Var(_) => model.var(terms, term),
            Op::Forall => return None,
            Op::Not => Value::Bool(!arg(terms, 0)?.as_bool()?),
            Op::And | Op::Or => {
                let (decisive, mut all_known) = (op == Op::Or, true);
                for index in 0..count {
                    match arg(terms, index) {
                        Some(Value::Bool(value)) if value == decisive => return Some(Value::Bool(decisive)),
                        Some(_) => {}
                        None => all_known = false,
                    }
                }
                all_known.then_some(Value::Bool(!decisive))?
            }
            Op::Ite => {
                let branch = if arg(terms, 0)?.as_bool()? { 1 } else { 2 };
                arg(terms, branch)?
            }
            Op::Eq => Value::Bool(arg(terms, 0)? == arg(terms, 1)?),
            Op::Le => Value::Bool(arg(terms, 0)?.as_num()? <= arg(terms, 1)?.as_num()?),
            Op::Lt => Value::Bool(arg(terms, 0)?.as_num()? < arg(terms, 1)?.as_num()?),
            _ => {
                let args: SmallVec<[Value; 3]> = (0..count).map(|index| arg(terms, index)).collect::<Option<_>>()?;
                apply(terms, model, term, &args)?
            }
        })
    }
}

/// The value of a term whose head needs all its arguments' values.
fn apply(terms: &mut Terms, model: &Model, term: Term, args: &[Value]) -> Option<Value> {
    let (op, sort) = (terms.op(term), terms.sort_of(term));
    Some(match (op, args) {
        (Op::App(_) | Op::Cast, _) => model.apply(terms, term, args)?,
        (Op::Div | Op::Mod, [_, Value::Num(divisor)]) if divisor.is_zero() => model.apply(terms, term, args)?,
        (Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod, [Value::Num(a), Value::Num(b)]) => {
            Value::Num(a.can_combine(b).then(|| arithmetic(op, sort, a, b))?)
        }
        (Op::ToReal, [value]) => value.clone(),
        (Op::Construct(ctor), _) => Value::Data(ctor, args.to_vec().into()),
        (Op::Field(ctor, index), [Value::Data(actual, fields)]) if ctor == *actual => fields[index as usize].clone(),
        (Op::Field(..), _) => model.apply(terms, term, args)?,
        (Op::Is(ctor), [Value::Data(actual, _)]) => Value::Bool(ctor == *actual),
        (Op::ConstMap, [value]) => terms.map_value(sort, value.clone(), Default::default()),
        (Op::Get, [Value::Map(map), key]) => map.get(key).clone(),
        (Op::Put, [Value::Map(map), key, value]) => {
            let mut entries = map.entries().clone();
            entries.insert(key.clone(), value.clone());
            terms.map_value(sort, map.default_value().clone(), entries)
        }
        (Op::Subset, [Value::Map(a), Value::Map(b)]) => {
            Value::Bool(pointwise(terms, op, terms.sort_of(terms.args(term)[0]), a, b)? == args[0])
        }
        (Op::Union | Op::Intersection | Op::Difference | Op::BagSum, [Value::Map(a), Value::Map(b)]) => {
            pointwise(terms, op, sort, a, b)?
        }
        (Op::Bits(op), _) => {
            let values: SmallVec<[Num; 2]> = args.iter().map(|arg| arg.as_num().cloned()).collect::<Option<_>>()?;
            let width = |&arg: &Term| terms.width(terms.sort_of(arg)).unwrap_or(0);
            let result = op.evaluate(&values, &terms.args(term).iter().map(width).collect::<SmallVec<[u32; 2]>>());
            if sort == Sort::BOOL { Value::Bool(result.is_one()) } else { Value::Num(result) }
        }
        (Op::Str(op), _) => string_op(op, args)?,
        _ => return None,
    })
}
