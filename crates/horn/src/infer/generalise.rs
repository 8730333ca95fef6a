//! From a cube that cannot be reached to a larger one, which is a stronger lemma.

use super::frames::Frames;
use super::project::at_most_zero;
use crate::context::Context;
use typewright_logic::{Linear, Num, Op, Term, Terms};
use typewright_smt::Answer;

/// Sums of inequalities are tried only in cubes this small.
const MOST_SUMMED: usize = 6;

fn inequality(terms: &Terms, literal: Term) -> Option<Linear> {
    (terms.op(literal) == Op::Le).then(|| Linear::difference(terms, terms.args(literal)[0], terms.args(literal)[1]))
}

/// Weights worth trying for the sum of two inequalities: those that cancel something, and equal ones.
fn weights(a: &Linear, b: &Linear) -> Vec<(Num, Num)> {
    let shared =
        a.parts.iter().filter_map(|(leaf, k)| Some((k, b.coefficient(*leaf)?))).chain([(&a.constant, &b.constant)]);
    let cancelling =
        shared.filter(|(j, k)| (*j * *k).is_negative()).map(|(j, k)| (&k.abs() / &j.gcd(k), &j.abs() / &j.gcd(k)));
    let mut weights = vec![(Num::ONE, Num::ONE)];
    for pair in cancelling.filter(|(j, k)| j.max(k) <= &8.into()) {
        if !weights.contains(&pair) {
            weights.push(pair);
        }
    }
    weights
}

impl Frames {
    /// If the cube cannot be reached at `level`, assuming that it cannot be below, the literals that show it.
    pub(super) fn blocks(
        &mut self,
        context: &mut Context,
        index: usize,
        level: usize,
        cube: &[Term],
    ) -> Option<Vec<Term>> {
        let terms = &mut context.query.terms;
        let inside = terms.and(cube);
        let outside = terms.not(inside);
        let mut assumptions = self.of_premises(terms, index, index, outside);
        assumptions.extend(cube);
        (self.check(context, index, level, &assumptions) == Answer::Unsat).then(|| self.core(index, cube))
    }

    pub(super) fn core(&self, index: usize, cube: &[Term]) -> Vec<Term> {
        cube.iter().copied().filter(|literal| self.predicates[index].solver.core().contains(literal)).collect()
    }

    /// Drops literals, and replaces inequalities by their sums as an interpolant would.
    pub(super) fn generalise(
        &mut self,
        context: &mut Context,
        index: usize,
        level: usize,
        mut cube: Vec<Term>,
    ) -> Vec<Term> {
        for literal in cube.clone() {
            if cube.len() > 1 && cube.contains(&literal) {
                let rest: Vec<Term> = cube.iter().copied().filter(|&other| other != literal).collect();
                cube = self.blocks(context, index, level, &rest).unwrap_or(cube);
            }
        }
        while let Some(smaller) = self.sum_inequalities(context, index, level, &cube) {
            cube = smaller;
        }
        cube.sort_unstable();
        cube
    }

    fn sum_inequalities(
        &mut self,
        context: &mut Context,
        index: usize,
        level: usize,
        cube: &[Term],
    ) -> Option<Vec<Term>> {
        let forms: Vec<(Term, Linear)> =
            cube.iter().filter_map(|&l| Some((l, inequality(&context.query.terms, l)?))).collect();
        for (at, (first, a)) in forms.iter().enumerate().filter(|_| forms.len() <= MOST_SUMMED) {
            for ((second, b), (j, k)) in
                forms[..at].iter().flat_map(|other| weights(a, &other.1).into_iter().map(move |w| (other, w)))
            {
                let mut sum = a.scaled(&j);
                sum.add_scaled(b, &k);
                if sum.parts.is_empty() {
                    continue;
                }
                let rest = cube.iter().copied().filter(|literal| literal != first && literal != second);
                let trial: Vec<Term> = rest.chain([at_most_zero(&mut context.query.terms, &sum)]).collect();
                if let Some(core) = self.blocks(context, index, level, &trial) {
                    return Some(core);
                }
            }
        }
        None
    }
}
