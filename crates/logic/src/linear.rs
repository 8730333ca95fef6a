//! Linear forms: the normal form of sums.

use crate::{Num, Op, Sort, Term, Terms};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// `constant + Σ coefficient · leaf`, where a leaf is any term that is not itself linear arithmetic.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// The leaves in increasing order, each with its non-zero coefficient.
    pub parts: SmallVec<[(Term, Num); 2]>,
    /// The constant.
    pub constant: Num,
}

impl Linear {
    /// The linear form of a numeric term.
    pub fn of(terms: &Terms, term: Term) -> Linear {
        let mut linear = Linear::default();
        linear.add_term(terms, term, Num::ONE);
        linear
    }

    /// The linear form of `a - b`.
    pub fn difference(terms: &Terms, a: Term, b: Term) -> Linear {
        let mut linear = Linear::of(terms, a);
        linear.add_term(terms, b, Num::MINUS_ONE);
        linear
    }

    /// Whether the term's head is linear arithmetic, so that it is not a leaf.
    pub fn decomposes(terms: &Terms, term: Term) -> bool {
        match (terms.op(term), terms.args(term)) {
            (Op::Add | Op::Sub | Op::ToReal, _) => true,
            (Op::Num(_), _) => terms.sort_of(term).is_numeric(),
            // A product of two numbers is one that was too large to work out.
            (Op::Mul, &[a, b]) => terms.as_num(a).xor(terms.as_num(b)).is_some(),
            (Op::Div, &[_, b]) => terms.sort_of(term) == Sort::REAL && terms.as_num(b).is_some_and(|n| !n.is_zero()),
            _ => false,
        }
    }

    fn for_each_operand(terms: &Terms, term: Term, factor: Num, mut visit: impl FnMut(Term, Num)) {
        match (terms.op(term), terms.args(term)) {
            (Op::Add, &[a, b]) => {
                visit(a, factor.clone());
                visit(b, factor);
            }
            (Op::Sub, &[a, b]) => {
                visit(b, -&factor);
                visit(a, factor);
            }
            (op, &[a, b]) => match (terms.as_num(a), terms.as_num(b)) {
                (_, Some(n)) => visit(a, if op == Op::Mul { &factor * n } else { &factor / n }),
                (n, None) => visit(b, &factor * n.unwrap_or(&Num::ONE)),
            },
            (_, args) => visit(args[0], factor),
        }
    }

    fn add_term(&mut self, terms: &Terms, term: Term, factor: Num) {
        if let Some(value) = terms.as_num(term) {
            self.constant = &self.constant + &(value * &factor);
        } else if !Linear::decomposes(terms, term) {
            self.add_leaf(term, factor);
        } else if terms.height(term) <= 6 {
            Linear::for_each_operand(terms, term, factor, |operand, factor| self.add_term(terms, operand, factor));
        } else {
            // Parents before children, so that a shared sum is opened once.
            let mut pending = BTreeMap::from([(term, factor)]);
            while let Some((term, factor)) = pending.pop_last() {
                if terms.as_num(term).is_some() || !Linear::decomposes(terms, term) {
                    self.add_term(terms, term, factor);
                    continue;
                }
                Linear::for_each_operand(terms, term, factor, |operand, factor| {
                    let total = pending.entry(operand).or_default();
                    *total = &*total + &factor;
                });
            }
        }
    }

    /// Adds `coefficient · leaf`.
    pub fn add_leaf(&mut self, leaf: Term, coefficient: Num) {
        match self.parts.binary_search_by_key(&leaf, |part| part.0) {
            Ok(at) => {
                self.parts[at].1 = &self.parts[at].1 + &coefficient;
                if self.parts[at].1.is_zero() {
                    self.parts.remove(at);
                }
            }
            Err(_) if coefficient.is_zero() => {}
            Err(at) => self.parts.insert(at, (leaf, coefficient)),
        }
    }

    /// Adds `factor · other`.
    pub fn add_scaled(&mut self, other: &Linear, factor: &Num) {
        for (leaf, coefficient) in &other.parts {
            self.add_leaf(*leaf, coefficient * factor);
        }
        self.constant = &self.constant + &(&other.constant * factor);
    }

    /// The form times `factor`.
    #[must_use]
    pub fn scaled(&self, factor: &Num) -> Linear {
        let mut result = Linear::default();
        result.add_scaled(self, factor);
        result
    }

    /// The coefficient of a leaf, if it occurs.
    pub fn coefficient(&self, leaf: Term) -> Option<&Num> {
        self.parts.iter().find(|part| part.0 == leaf).map(|part| &part.1)
    }

    /// The greatest common divisor of the coefficients; zero if there are none.
    pub fn content(&self) -> Num {
        self.parts
            .iter()
            .fold(Num::ZERO, |gcd, part| if gcd.is_one() && part.1.is_integer() { gcd } else { gcd.gcd(&part.1) })
    }

    /// Two terms whose difference is this form, with no negative coefficient in either.
    pub fn sides(&self, terms: &mut Terms) -> (Term, Term) {
        let literal =
            |terms: &mut Terms, n: &Num| terms.num(n.abs(), if n.is_integer() { Sort::INT } else { Sort::REAL });
        let mut sides = [terms.int(0); 2];
        for (leaf, coefficient) in &self.parts {
            let factor = literal(terms, coefficient);
            let product = terms.mul(factor, *leaf);
            let side = &mut sides[usize::from(coefficient.is_negative())];
            *side = terms.add(*side, product);
        }
        let constant = literal(terms, &self.constant);
        let side = &mut sides[usize::from(self.constant.is_negative())];
        *side = terms.add(*side, constant);
        (sides[0], sides[1])
    }

    /// A term with this value.
    pub fn to_term(&self, terms: &mut Terms) -> Term {
        let (positive, negative) = self.sides(terms);
        terms.sub(positive, negative)
    }
}
