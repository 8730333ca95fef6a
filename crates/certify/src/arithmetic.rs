//! Linear arithmetic: sums of inequalities, each rounded if it is over the integers.
//!
//! A branch on an integer needs no rule of its own: `!(x <= 3)` rounds to `4 <= x`.

use typewright_logic::{Linear, Num, Op, Sort, Term, TermSet, Terms};

use crate::congruence::{self, Closure};
use crate::propagation::atom_of;
use crate::{Flaw, ensure, flaw};

/// How an inequality is obtained. Each is divided by the greatest common divisor of its coefficients before it is used.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Row {
    /// It is this one of the literals.
    Given(Term),
    /// `a <= b`, where congruence gives `a = b`.
    Equal(Term, Term),
    /// The sum of these earlier rows, with these weights.
    Sum(Vec<(usize, Num)>),
}

/// `form < 0` if it is strict, and otherwise `form <= 0`.
#[derive(PartialEq)]
struct Inequality {
    form: Linear,
    is_strict: bool,
}

impl Inequality {
    /// With coprime integer coefficients. Over the integers, `t + c < 0` is `t + ⌊c⌋ + 1 <= 0`, and `t + c <= 0` is
    /// `t + ⌈c⌉ <= 0`.
    fn new(terms: &Terms, mut form: Linear, mut is_strict: bool) -> Inequality {
        if form.parts.is_empty() {
            return Inequality { form, is_strict };
        }
        let content = form.parts.iter().fold(Num::ZERO, |gcd, part| gcd.gcd(&part.1));
        if !content.is_one() {
            form = form.scaled(&(&Num::ONE / &content));
        }
        if form.parts.iter().all(|(leaf, k)| terms.sort_of(*leaf) == Sort::INT && k.is_integer()) {
            form.constant = if is_strict { &form.constant.floor() + &Num::ONE } else { form.constant.ceil() };
            is_strict = false;
        }
        Inequality { form, is_strict }
    }

    /// `a <= b`, or `a < b`, between numbers.
    fn between(terms: &Terms, a: Term, b: Term, is_strict: bool) -> Option<Inequality> {
        let are_numbers = terms.sort_of(a).is_numeric() && terms.sort_of(b).is_numeric();
        are_numbers.then(|| Inequality::new(terms, Linear::difference(terms, a, b), is_strict))
    }

    /// `!(a <= b)` is `b < a`, and `!(a < b)` is `b <= a`.
    fn of(terms: &Terms, literal: Term) -> Option<Inequality> {
        let (atom, holds) = atom_of(terms, literal);
        let (op @ (Op::Le | Op::Lt), &[a, b]) = (terms.op(atom), terms.args(atom)) else { return None };
        let (low, high) = if holds { (a, b) } else { (b, a) };
        Inequality::between(terms, low, high, (op == Op::Lt) == holds)
    }

    /// Σ cᵢ·(tᵢ <= 0) with every cᵢ > 0 is Σ cᵢ·tᵢ <= 0, and strict if a part is.
    fn sum(terms: &Terms, earlier: &[Inequality], parts: &[(usize, Num)]) -> Option<Inequality> {
        let (mut form, mut is_strict) = (Linear::default(), false);
        for (index, weight) in parts {
            let part = earlier.get(*index).filter(|_| weight.is_positive())?;
            form.add_scaled(&part.form, weight);
            is_strict |= part.is_strict;
        }
        Some(Inequality::new(terms, form, is_strict))
    }

    fn is_false(&self) -> bool {
        self.form.parts.is_empty()
            && (self.form.constant.is_positive() || self.is_strict && self.form.constant.is_zero())
    }
}

/// Each row follows from the literals, and the last is a false comparison of constants.
pub(crate) fn farkas(terms: &mut Terms, literals: &[Term], rows: &[Row]) -> Result<(), Flaw> {
    let sides = rows.iter().filter_map(|row| if let &Row::Equal(a, b) = row { Some([a, b]) } else { None });
    let sides: Vec<Term> = sides.flatten().collect();
    let mut closure = (!sides.is_empty()).then(|| Closure::new(terms, literals, None, &sides));
    let (given, mut derived): (TermSet, Vec<Inequality>) = (literals.iter().copied().collect(), Vec::new());
    for row in rows {
        let inequality = match *row {
            Row::Given(literal) => Inequality::of(terms, literal).filter(|_| given.contains(&literal)),
            Row::Equal(a, b) => {
                Inequality::between(terms, a, b, false).filter(|_| closure.as_mut().is_some_and(|it| it.equates(a, b)))
            }
            Row::Sum(ref parts) => Inequality::sum(terms, &derived, parts),
        };
        derived.push(inequality.ok_or(flaw("Farkas's lemma", "a row does not follow"))?);
    }
    ensure(derived.last().is_some_and(Inequality::is_false), "Farkas's lemma", "the last row is not false")
}

/// `a <= b` and `b <= a` are among the literals, so `a = b`, which gives a conflict.
pub(crate) fn antisymmetry(terms: &mut Terms, literals: &[Term], a: Term, b: Term) -> Result<(), Flaw> {
    let given: Vec<Inequality> = literals.iter().filter_map(|&literal| Inequality::of(terms, literal)).collect();
    let is_given = |it: Inequality| given.contains(&it) || it.form.parts.is_empty() && !it.is_false();
    let is_squeezed =
        [(a, b), (b, a)].into_iter().all(|(a, b)| Inequality::between(terms, a, b, false).is_some_and(is_given));
    ensure(is_squeezed && terms.sort_of(a) == terms.sort_of(b), "antisymmetry", "a bound is missing")?;
    congruence::conflict(terms, literals, Some((a, b)))
}
