//! Exact solutions without their quantifiers: a few cubes, or one that holds them all.
//!
//! A summary is complete only when the SMT solver finds nothing outside it, so the projection is not trusted.

use super::project::{Projector, at_most_zero};
use crate::Kvar;
use crate::context::Context;
use typewright_logic::{Linear, Op, Sort, Term, TermSet, Terms};
use typewright_smt::Answer;

/// With more cubes than this, a summary becomes their hull.
const MOST_CUBES: usize = 4;
const MOST_MODELS: usize = 24;
/// The work on one formula.
const EFFORT: u64 = 50_000;

/// Whether projection loses nothing of a formula: it is linear, and over integers or over reals.
pub(crate) fn is_linear(terms: &Terms, formula: Term) -> bool {
    let (mut is_linear, mut number) = (true, None);
    terms.visit(formula, &mut TermSet::default(), |part| {
        let sort = terms.sort_of(part);
        is_linear &= (sort == Sort::BOOL || sort.is_numeric() && *number.get_or_insert(sort) == sort)
            && match terms.op(part) {
                Op::Bool(_) | Op::Var(_) | Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq | Op::Le | Op::Lt => true,
                Op::Div | Op::Mod => terms.as_num(terms.args(part)[1]).is_some_and(|divisor| !divisor.is_zero()),
                _ => Linear::decomposes(terms, part),
            };
    });
    is_linear
}

fn as_bound(terms: &Terms, literal: Term) -> Option<Linear> {
    (terms.op(literal) == Op::Le).then(|| Linear::difference(terms, terms.args(literal)[0], terms.args(literal)[1]))
}

/// The literals that two cubes share, and the weaker bound on each sum that both bound.
fn hull(terms: &mut Terms, a: &[Term], b: &[Term]) -> Vec<Term> {
    let bounds: Vec<(Term, Linear)> =
        b.iter().filter_map(|&literal| Some((literal, as_bound(terms, literal)?))).collect();
    let weaker = |&literal: &Term| {
        let Some(own) = as_bound(terms, literal) else { return b.contains(&literal).then_some(literal) };
        let (other, form) = bounds.iter().find(|other| other.1.parts == own.parts)?;
        Some(if own.constant <= form.constant { literal } else { *other })
    };
    a.iter().filter_map(weaker).collect()
}

/// A cube as a person would write it, with opposite bounds as one equation.
fn conjoin(terms: &mut Terms, cube: &[Term]) -> Term {
    let (mut parts, mut paired) = (Vec::new(), TermSet::default());
    for &literal in cube {
        let opposite = as_bound(terms, literal).map(|form| at_most_zero(terms, &form.scaled(&(-1).into())));
        match opposite.filter(|opposite| cube.contains(opposite)) {
            _ if paired.contains(&literal) => {}
            Some(opposite) => {
                paired.insert(opposite);
                parts.push(terms.eq(terms.args(literal)[0], terms.args(literal)[1]));
            }
            None => parts.push(literal),
        }
    }
    terms.and(&parts)
}

impl Context<'_> {
    /// Adds a summary to what is known of each kvar, in order, and cuts those of which it says everything. Each is made of
    /// one step from the summaries before it. With `lossless_only`, no other is made. Returns the kvars that got one.
    pub(crate) fn summarise(&mut self, kvars: &[Kvar], lossless_only: bool) -> Vec<Kvar> {
        self.enter_slice(&[]);
        let (mut cut, mut done) =
            (std::mem::replace(&mut self.meanings.cut, vec![true; self.query.kvars.len()]), Vec::new());
        for &kvar in kvars.iter().take_while(|_| !self.options.deadline.expired()) {
            let live = &self.shape.kvars[kvar.index()].live;
            let params: Vec<Term> = live.iter().map(|&param| self.query.terms.fresh_copy(param)).collect();
            let mut expander = self.expander();
            let body = expander.solution(kvar, &params);
            let (local, inner) = (TermSet::from_iter(expander.fresh), expander.approximated);
            let mut kept = self.query.terms.free_vars(body);
            // A parameter may be a variable that the rules mention as well, and the summary has no name for that.
            let is_clear = !kept.iter().any(|var| live.contains(var));
            let is_whole = is_clear
                && inner.iter().all(|it| self.meanings.lossless[it.index()])
                && is_linear(&self.query.terms, body);
            kept.retain(|var| !local.contains(var) && !live.contains(var));
            let Some((summary, is_exact)) = (is_whole || !lossless_only).then(|| self.project(body, &kept)).flatten()
            else {
                continue;
            };
            let terms = &mut self.query.terms;
            let summary = terms.substitute(summary, &params.into_iter().zip(live.iter().copied()).collect::<Vec<_>>());
            let invariant = terms.and(&[self.meanings.invariants[kvar.index()], summary]);
            self.set_invariant(kvar, invariant);
            self.meanings.lossless[kvar.index()] = is_whole && is_exact;
            cut[kvar.index()] |= is_whole && is_exact;
            done.push(kvar);
        }
        self.meanings.cut = cut;
        self.forget_expansions();
        done
    }

    /// That `body` holds for some values of `vars`, with no quantifier if it is linear and has few cases.
    pub(crate) fn eliminate(&mut self, vars: &[Term], body: Term) -> Term {
        let plain = self.query.terms.eliminate(vars, body);
        if !self.query.terms.has_quantifier(plain) || !is_linear(&self.query.terms, body) {
            return plain;
        }
        let mut kept = self.query.terms.free_vars(body);
        kept.retain(|var| !vars.contains(var));
        self.enter_slice(&[]);
        self.project(body, &kept).filter(|found| found.1).map_or(plain, |found| found.0)
    }

    /// A small formula over `kept` that `body` implies, and whether it says all that a [linear](is_linear) `body`
    /// does of them. The solver must hold nothing.
    pub(crate) fn project(&mut self, body: Term, kept: &[Term]) -> Option<(Term, bool)> {
        self.solver.push();
        self.solver.assert(&mut self.query.terms, body);
        let found = self.within(EFFORT, |context| context.cover(body, kept));
        self.solver.pop();
        let (mut cubes, is_exact) = found?;
        self.within(EFFORT, |context| context.merge(&mut cubes));
        let terms = &mut self.query.terms;
        let cases: Vec<Term> = cubes.iter().map(|cube| conjoin(terms, cube)).collect();
        let (summary, around) = (terms.or(&cases), cubes.iter().cloned().reduce(|a, b| hull(terms, &a, &b)));
        // The hull of several cases settles most goals with no search through them.
        let around = around.filter(|_| cases.len() > 1).map_or(Term::TRUE, |around| conjoin(terms, &around));
        Some((terms.and(&[around, summary]), is_exact))
    }

    /// Cubes that cover the models of what the solver holds, and whether each is a projection of some.
    fn cover(&mut self, body: Term, kept: &[Term]) -> Option<(Vec<Vec<Term>>, bool)> {
        let (mut cubes, mut is_exact): (Vec<Vec<Term>>, _) = (Vec::new(), true);
        for _ in 0..MOST_MODELS {
            match self.satisfy(&[]) {
                Answer::Unsat => return Some((cubes, is_exact)),
                Answer::Sat if !self.is_spent() => {}
                _ => break,
            }
            let (terms, model, evaluator) = (&mut self.query.terms, &*self.solver.model(), &mut self.evaluator);
            let mut projector = Projector { terms, model, evaluator };
            let literals = projector.implicant(body);
            let mut cube = projector.project(literals, kept);
            if cubes.len() == MOST_CUBES || !is_exact {
                (cube, is_exact) = (cubes.drain(..).fold(cube, |a, b| hull(terms, &a, &b)), false);
            }
            let inside = terms.and(&cube);
            let outside = terms.not(inside);
            self.solver.assert(terms, outside);
            cubes.push(cube);
        }
        None
    }

    /// Replaces two cubes by their hull wherever that holds nothing more.
    fn merge(&mut self, cubes: &mut Vec<Vec<Term>>) {
        let mut later = 1;
        while later < cubes.len() {
            let adjoins = |earlier: usize| {
                let terms = &mut self.query.terms;
                let both = hull(terms, &cubes[earlier], &cubes[later]);
                let outside = [earlier, later].map(|at| terms.and(&cubes[at])).map(|cube| terms.not(cube));
                self.solver.push();
                let is_tight = self.satisfy(&[&both[..], &outside].concat()) == Answer::Unsat;
                self.solver.pop();
                is_tight.then_some((earlier, both))
            };
            match (0..later).find_map(adjoins) {
                Some((earlier, both)) => {
                    cubes[earlier] = both;
                    cubes.remove(later);
                    later = 1;
                }
                None => later += 1,
            }
        }
    }
}
