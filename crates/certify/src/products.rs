//! Products and quotients.

use std::collections::BTreeMap;

use typewright_logic::{Linear, Num, Op, Sort, Term, Terms, deep};

use crate::{Flaw, ensure, flaw};

/// No polynomial is multiplied out in more steps than this.
const MOST_STEPS: usize = 100_000;

/// The coefficient of each product of factors, which are sorted. None is zero.
type Polynomial = BTreeMap<Vec<Term>, Num>;

fn add_monomial(sum: &mut Polynomial, factors: Vec<Term>, coefficient: &Num) {
    let total = &sum.remove(&factors).unwrap_or_default() + coefficient;
    sum.extend((!total.is_zero()).then_some((factors, total)));
}

fn polynomial(terms: &Terms, term: Term, steps: &mut usize) -> Option<Polynomial> {
    let (form, mut sum) = (Linear::of(terms, term), Polynomial::new());
    add_monomial(&mut sum, Vec::new(), &form.constant);
    for (leaf, k) in &form.parts {
        let (Op::Mul, &[a, b]) = (terms.op(*leaf), terms.args(*leaf)) else {
            add_monomial(&mut sum, vec![*leaf], k);
            continue;
        };
        let [left, right] = [a, b].map(|factor| deep(terms.height(factor), || polynomial(terms, factor, steps)));
        let (left, right) = (left?, right?);
        for ((xs, i), (ys, j)) in left.iter().flat_map(|x| right.iter().map(move |y| (x, y))) {
            *steps = steps.checked_sub(1 + xs.len() + ys.len()).filter(|_| i.can_combine(j))?;
            let mut factors = [&xs[..], ys].concat();
            factors.sort_unstable();
            add_monomial(&mut sum, factors, &(&(i * j) * k));
        }
    }
    Some(sum)
}

fn ensure_identical(terms: &Terms, a: Term, b: Term) -> Result<(), Flaw> {
    let expanded =
        |term: Term| polynomial(terms, term, &mut { MOST_STEPS }).filter(|_| terms.sort_of(term).is_numeric());
    ensure(expanded(a).is_some_and(|a| Some(a) == expanded(b)), "the laws of rings", "the polynomials differ")
}

/// `a = b`, if they multiply out to one polynomial.
pub(crate) fn identity(terms: &mut Terms, a: Term, b: Term) -> Result<Vec<Term>, Flaw> {
    ensure_identical(terms, a, b)?;
    Ok(vec![terms.eq(a, b)])
}

/// a = x ∧ b = y ⇒ a·b = x·y.
pub(crate) fn factors(terms: &mut Terms, product: Term, [x, y]: [Term; 2]) -> Result<Vec<Term>, Flaw> {
    let (Op::Mul, &[a, b]) = (terms.op(product), terms.args(product)) else {
        return Err(flaw("factors", "the term is no product"));
    };
    ensure([x, y].iter().all(|&it| terms.sort_of(it) == terms.sort_of(product)), "factors", "the sorts differ")?;
    let (same, other) = ([terms.eq(a, x), terms.eq(b, y)], terms.mul(x, y));
    let (same, agree) = (terms.and(&same), terms.eq(product, other));
    Ok(vec![terms.implies(same, agree)])
}

/// For d ≠ 0: over the reals a = d·(a / d); over the integers a % d = a − d·(a / d), which lies in 0..|d|.
pub(crate) fn division(terms: &mut Terms, term: Term) -> Result<Vec<Term>, Flaw> {
    let (op @ (Op::Div | Op::Mod), &[a, b]) = (terms.op(term), terms.args(term)) else {
        return Err(flaw("division", "the term is no quotient"));
    };
    let (sort, form) = (terms.sort_of(term), Linear::of(terms, b));
    let divisor = if form.parts.is_empty() { terms.num(form.constant, sort) } else { b };
    let (zero, quotient) = (terms.num(Num::ZERO, sort), terms.div(a, b));
    let whole = terms.mul(divisor, quotient);
    let (rest, negated, is_positive) = (terms.sub(a, whole), terms.neg(divisor), terms.lt(zero, divisor));
    let facts = match (sort, op) {
        (Sort::REAL, _) => vec![terms.eq(a, whole)],
        (_, Op::Mod) => vec![terms.eq(term, rest)],
        _ => {
            let size = terms.ite(is_positive, divisor, negated);
            vec![terms.le(zero, rest), terms.lt(rest, size)]
        }
    };
    let (defined, undefined) = (terms.and(&facts), terms.eq(divisor, zero));
    Ok(vec![terms.or(&[defined, undefined])])
}

/// Where `product` is x·y + (u − w)·m and u = w, the sign of `product` − (b·x + a·y − a·b) is that of (x − a)·(y − b).
pub(crate) fn tangent(
    terms: &mut Terms,
    product: Term,
    [x, y]: [Term; 2],
    point: &[Num; 2],
    offset: Option<[Term; 3]>,
) -> Result<Vec<Term>, Flaw> {
    let sort = terms.sort_of(product);
    let is_typed = [x, y].iter().chain(offset.iter().flatten()).all(|&it| terms.sort_of(it) == sort)
        && (sort == Sort::REAL || sort == Sort::INT && point.iter().all(Num::is_integer));
    ensure(is_typed, "tangent planes", "the terms are not numbers of one sort")?;
    let (mut expected, mut guard) = (terms.mul(x, y), Term::TRUE);
    if let Some([u, w, m]) = offset {
        let gap = terms.sub(u, w);
        let excess = terms.mul(gap, m);
        (expected, guard) = (terms.add(expected, excess), terms.eq(u, w));
    }
    ensure_identical(terms, product, expected)?;
    let [a, b] = point.clone().map(|coordinate| terms.num(coordinate, sort));
    let (bx, ay, ab) = (terms.mul(b, x), terms.mul(a, y), terms.mul(a, b));
    let slopes = terms.add(bx, ay);
    let (plane, mut facts) = (terms.sub(slopes, ab), Vec::new());
    for compare in [Terms::le, Terms::lt] {
        for (x_is_low, y_is_low) in [(true, true), (true, false), (false, true), (false, false)] {
            let mut order = |low: Term, high: Term, is_so: bool| {
                if is_so { compare(terms, low, high) } else { compare(terms, high, low) }
            };
            let (signs, result) =
                ([order(x, a, x_is_low), order(y, b, y_is_low)], order(plane, product, x_is_low == y_is_low));
            let signs = terms.and(&signs);
            let fact = terms.implies(signs, result);
            facts.push(terms.implies(guard, fact));
        }
    }
    Ok(facts)
}
