//! Building the terms of an expression whose sorts have been inferred.

use super::builtins::bit_operation;
use super::state::{Elaborator, Step, type_error};
use super::tree::{Operator, Parsed};
use super::unify::too_large;
use smallvec::SmallVec;
use typewright_logic::{Sort, Term, Terms};
use typewright_source::Span;

fn operate(terms: &mut Terms, operator: Operator, operands: &[Term]) -> Term {
    let combine: fn(&mut Terms, Term, Term) -> Term = match (operator, operands) {
        (Operator::And, _) => return terms.and(operands),
        (Operator::Or, _) => return terms.or(operands),
        (Operator::Not, _) => return terms.not(operands[0]),
        (Operator::If, _) => return terms.ite(operands[0], operands[1], operands[2]),
        (Operator::Sub, &[only]) => return terms.neg(only),
        (Operator::Implies, _) => {
            return operands.iter().copied().rev().reduce(|then, when| terms.implies(when, then)).unwrap_or(Term::TRUE);
        }
        (Operator::Ne, [_, _, _, ..]) => {
            let pairs = operands.iter().enumerate().flat_map(|(at, &a)| operands[..at].iter().map(move |&b| (a, b)));
            let differences: Vec<Term> = pairs.map(|(a, b)| terms.ne(a, b)).collect();
            return terms.and(&differences);
        }
        (Operator::Eq | Operator::Iff | Operator::Similar, _) => Terms::eq,
        (Operator::Ne | Operator::Xor | Operator::Dissimilar, _) => Terms::ne,
        (Operator::Lt, _) => Terms::lt,
        (Operator::Le, _) => Terms::le,
        (Operator::Gt, _) => Terms::gt,
        (Operator::Ge, _) => Terms::ge,
        (Operator::Add, _) => Terms::add,
        (Operator::Sub, _) => Terms::sub,
        (Operator::Mul, _) => Terms::mul,
        (Operator::Div, _) => Terms::div,
        (Operator::Mod, _) => Terms::modulo,
        (Operator::Ratio, _) => |terms, a, b| {
            let a = terms.coerce(a, Sort::REAL);
            terms.div(a, b)
        },
    };
    if operands.len() > 2
        && matches!(operator, Operator::Eq | Operator::Lt | Operator::Le | Operator::Gt | Operator::Ge)
    {
        let links: Vec<Term> = operands.windows(2).map(|pair| combine(terms, pair[0], pair[1])).collect();
        return terms.and(&links);
    }
    operands[1..].iter().fold(operands[0], |all, &next| combine(terms, all, next))
}

impl Elaborator<'_, '_> {
    /// The terms of the expressions that have been inferred since [`Elaborator::begin`].
    pub(super) fn run_steps(&mut self, span: Span) -> Parsed<SmallVec<[Term; 8]>> {
        let (mut stack, mut steps): (SmallVec<[Term; 8]>, _) = (SmallVec::new(), std::mem::take(&mut self.steps));
        for step in steps.drain(..) {
            if self.unifier.has_overflowed {
                return Err(too_large(span));
            }
            let taken = match step {
                Step::Push(_) | Step::Load(_) | Step::Phantom(_) => 0,
                Step::Operator(_, count) | Step::Call(_, count, _) | Step::Bits(_, _, count) => count,
                Step::Apply(_) => 2,
                _ => 1,
            };
            let kept = stack.len() - taken;
            let (args, terms) = (&stack[kept..], &mut self.query.terms);
            let result = match step {
                Step::Push(term) => term,
                Step::Load(slot) => self.slots[slot].1,
                Step::Store(slot) => {
                    self.slots[slot].1 = args[0];
                    stack.truncate(kept);
                    continue;
                }
                Step::Operator(operator, _) => operate(terms, operator, args),
                Step::Test(ctor) => terms.is(ctor, args[0]),
                Step::Field(ctor, index) => terms.field(ctor, index, args[0]),
                Step::Quantify(head, vars) => self.quantify(head, vars, args[0]),
                Step::Bits(name, indices, _) => bit_operation(terms, self.document.name(name), &indices, args)
                    .ok_or_else(|| type_error(span, "the widths of these bit-vectors do not fit"))?,
                Step::Call(_, _, ty)
                | Step::Apply(ty)
                | Step::Convert(ty)
                | Step::Lambda(_, ty)
                | Step::Observe(ty)
                | Step::Phantom(ty) => {
                    let sort = self.unifier.resolve(terms, ty);
                    match step {
                        _ if self.unifier.has_overflowed => return Err(too_large(span)),
                        Step::Call(name, ..) => self.call(name, args, sort, span)?,
                        Step::Apply(_) => self.apply(args[0], args[1], sort, span)?,
                        Step::Lambda(var, _) => self.lambda(var, args[0]),
                        Step::Phantom(_) => self.phantom(sort),
                        Step::Observe(_) => self.observe(args[0], sort),
                        _ => terms.coerce(args[0], sort),
                    }
                }
            };
            stack.truncate(kept);
            stack.push(result);
        }
        self.steps = steps;
        Ok(stack)
    }
}
