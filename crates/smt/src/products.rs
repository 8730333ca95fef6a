//! Products and quotients. A product of unknowns is an uninterpreted function, which lemmas correct where a model gets
//! it wrong: signs first, then monotonicity and tangent planes.

use crate::egraph::Node;
use crate::engine::{Engine, Lemma};
use typewright_certify::Axiom;
use typewright_logic::{Linear, Num, Op, Sort, Term, Terms};

/// The most monomials that a product is multiplied out to.
const MOST_MONOMIALS: usize = 24;
const HIGHEST_DEGREE: usize = 8;

/// A product in a candidate model.
pub(crate) struct Product {
    pub(crate) node: Node,
    pub(crate) factors: [Num; 2],
    pub(crate) value: Num,
}

fn factors_of(terms: &Terms, leaf: Term, factors: &mut Vec<Term>) {
    match (terms.op(leaf), terms.args(leaf)) {
        (Op::Mul, &[a, b]) if factors.len() < HIGHEST_DEGREE && terms.height(leaf) < 16 => {
            factors_of(terms, a, factors);
            factors_of(terms, b, factors);
        }
        _ => factors.push(leaf),
    }
}

impl Engine {
    pub(crate) fn introduce_product(&mut self, terms: &mut Terms, term: Term) {
        let (op, sort) = (terms.op(term), terms.sort_of(term));
        let [a, b] = [terms.args(term)[0], terms.args(term)[1]];
        let [left, right] = [a, b].map(|operand| self.linear(terms, operand));
        self.linear(terms, term);
        if op == Op::Mul {
            self.census.products += 1;
            if self.is_proving() {
                // What an alias would have made of it.
                let [x, y] = [a, b].map(|factor| self.unaliased(terms, factor));
                let product = terms.mul(x, y);
                if product != term {
                    let (same, agree) = ([terms.eq(a, x), terms.eq(b, y)], terms.eq(term, product));
                    let same = terms.and(&same);
                    self.cite(terms, || Axiom::Factors(term, [x, y]));
                    self.axioms.push(terms.implies(same, agree));
                }
            }
            if let Some(polynomial) = multiply_out(terms, &left, &right) {
                self.cite(terms, || Axiom::Identity(term, polynomial));
                self.axioms.push(terms.eq(term, polynomial));
            }
            return;
        }
        self.cite(terms, || Axiom::Division(term));
        let divisor = if right.parts.is_empty() { terms.num(right.constant, sort) } else { b };
        let (zero, quotient) = (terms.num(Num::ZERO, sort), terms.div(a, b));
        let whole = terms.mul(divisor, quotient);
        let facts = if sort == Sort::REAL {
            vec![terms.eq(a, whole)]
        } else {
            let (rest, negated, positive) = (terms.sub(a, whole), terms.neg(divisor), terms.lt(zero, divisor));
            let size = terms.ite(positive, divisor, negated);
            if op == Op::Mod { vec![terms.eq(term, rest)] } else { vec![terms.le(zero, rest), terms.lt(rest, size)] }
        };
        let (undefined, defined) = (terms.eq(divisor, zero), terms.and(&facts));
        self.axioms.push(terms.or(&[defined, undefined]));
    }

    /// Lemmas that rule out the wrong value of a product.
    pub(crate) fn mend_product(&mut self, terms: &mut Terms, wrong: &Product, all: &[Product]) -> Vec<Lemma> {
        let (product, sort) = (self.graph[wrong.node].term, self.graph[wrong.node].sort);
        let [x, y] = [0, 1].map(|at| self.graph[self.graph[wrong.node].args[at]].term);
        let mut facts = self.planes(terms, product, [x, y], &[Num::ZERO, Num::ZERO], None);
        if sort == Sort::INT {
            for corner in [[1, 0], [0, 1], [1, 1]] {
                facts.extend(self.planes(terms, product, [x, y], &corner.map(Num::from), None));
            }
        }
        facts.retain(|&fact| self.is_news(fact));
        if facts.is_empty() {
            let is_comparable = |other: &&Product| other.node != wrong.node && self.graph[other.node].sort == sort;
            for other in all.iter().filter(is_comparable).collect::<Vec<_>>() {
                for (mine, theirs) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    facts.extend(self.monotonicity(terms, [wrong, other], [mine, theirs]));
                }
            }
            facts.extend(self.planes(terms, product, [x, y], &wrong.factors, None));
            // With one factor held where it is, the rest is linear.
            let held = usize::from(wrong.factors[1].abs() < wrong.factors[0].abs());
            let value = terms.num(wrong.factors[held].clone(), sort);
            self.wishes.push(terms.eq([x, y][held], value));
        }
        facts.into_iter().map(Lemma::Fact).collect()
    }

    /// If two products share a factor and the model orders them wrongly, that they are ordered as their other factors.
    fn monotonicity(&mut self, terms: &mut Terms, pair: [&Product; 2], shared: [usize; 2]) -> Vec<Term> {
        let factor = |which: usize, at: usize| self.graph[pair[which].node].args[at];
        let gap = &(&pair[0].factors[1 - shared[0]] - &pair[1].factors[1 - shared[1]]) * &pair[0].factors[shared[0]];
        let apart = self.graph.root(factor(0, shared[0])) != self.graph.root(factor(1, shared[1]));
        if apart || gap == &pair[0].value - &pair[1].value {
            return Vec::new();
        }
        let [common, twin] = [0, 1].map(|which| self.graph[factor(which, shared[which])].term);
        let [x, y] = [0, 1].map(|which| self.graph[factor(which, 1 - shared[which])].term);
        let (step, change) = (terms.sub(x, y), terms.sub(self.graph[pair[0].node].term, self.graph[pair[1].node].term));
        let corners: &[i64] = if terms.sort_of(x) == Sort::INT { &[0, 1, -1] } else { &[0] };
        let planes =
            |&at: &i64| self.planes(terms, change, [common, step], &[Num::ZERO, at.into()], Some([common, twin, y]));
        corners.iter().flat_map(planes).collect()
    }

    /// As [`tangent`], for a product that is off by `(u - w) * m`, and so right where `u = w`.
    fn planes(
        &mut self,
        terms: &mut Terms,
        product: Term,
        factors: [Term; 2],
        point: &[Num; 2],
        offset: Option<[Term; 3]>,
    ) -> Vec<Term> {
        self.cite(terms, || Axiom::Tangent { product, factors, point: point.clone(), offset }).unwrap_or_else(|| {
            let guard = offset.map_or(Term::TRUE, |[u, w, _]| terms.eq(u, w));
            tangent(terms, product, factors, point).into_iter().map(|fact| terms.implies(guard, fact)).collect()
        })
    }
}

/// What the signs of `x - a` and `y - b` say of `product`, which is `x · y`.
fn tangent(terms: &mut Terms, product: Term, [x, y]: [Term; 2], point: &[Num; 2]) -> Vec<Term> {
    let sort = terms.sort_of(product);
    let [a, b] = [0, 1].map(|at| terms.num(point[at].clone(), sort));
    let [bx, ay, ab] = [(b, x), (a, y), (a, b)].map(|(k, factor)| terms.mul(k, factor));
    let sum = terms.add(bx, ay);
    let plane = terms.sub(sum, ab);
    let mut facts = Vec::new();
    for strict in [false, true] {
        let mut below = |low: Term, high: Term| if strict { terms.lt(low, high) } else { terms.le(low, high) };
        let (left, right) = ([below(x, a), below(a, x)], [below(y, b), below(b, y)]);
        let result = [below(plane, product), below(product, plane)];
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let signs = terms.and(&[left[i], right[j]]);
            facts.push(terms.implies(signs, result[i ^ j]));
        }
    }
    facts
}

/// The product as a sum of monomials whose factors are in order.
fn multiply_out(terms: &mut Terms, left: &Linear, right: &Linear) -> Option<Term> {
    let largest = |form: &Linear| form.parts.iter().map(|part| part.1.abs()).fold(form.constant.abs(), Num::max);
    let fit = largest(left).can_combine(&largest(right)) && left.constant.can_combine(&right.constant);
    if left.parts.len() * right.parts.len() > MOST_MONOMIALS || !fit {
        return None;
    }
    let mut sum = left.scaled(&right.constant);
    sum.add_scaled(&Linear { parts: right.parts.clone(), constant: Num::ZERO }, &left.constant);
    for ((x, j), (y, k)) in left.parts.iter().flat_map(|a| right.parts.iter().map(move |b| (a, b))) {
        let mut factors = Vec::new();
        factors_of(terms, *x, &mut factors);
        factors_of(terms, *y, &mut factors);
        // Multiplying out must end: the monomials that it makes have to be their own normal form.
        if factors.len() > HIGHEST_DEGREE || factors.iter().any(|&factor| Linear::decomposes(terms, factor)) {
            return None;
        }
        factors.sort_unstable();
        sum.add_leaf(factors.into_iter().reduce(|product, factor| terms.mul(product, factor))?, j * k);
    }
    Some(sum.to_term(terms))
}
