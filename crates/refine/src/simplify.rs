//! Shortens an inferred formula, with the solver's help, without changing what it means.

use typewright_horn::{Options, Query, Scope, Tag};
use typewright_logic::{Num, Term, Terms};

use crate::project::{comparison, solve_for};

pub(crate) struct Simplifier<'a> {
    pub terms: &'a mut Terms,
    pub options: &'a Options,
    /// What is known where the formula stands.
    pub context: Term,
}

impl Simplifier<'_> {
    /// A short formula for the disjunction of `cases`, which are conjunctions, written to be about `subject`.
    pub fn disjunction(&mut self, mut cases: Vec<Vec<Term>>, subject: Term) -> Term {
        cases.retain(|case| !self.implies(case, Term::FALSE));
        let whole = self.formula(&cases);
        for case in &mut cases {
            *case = self.tidy(case, subject);
            // The simplest conjuncts, and among them equations, are the last to go.
            case.sort_by_key(|&it| {
                (
                    !comparison(self.terms, it).is_some_and(|it| it.1),
                    self.terms.free_vars(it).len(),
                    self.terms.height(it),
                )
            });
            for index in (0..case.len()).rev() {
                let conjunct = case.remove(index);
                if !self.implies(case, whole) {
                    case.insert(index, conjunct);
                }
            }
            case.sort_by_key(|&conjunct| self.terms.contains(conjunct, subject));
        }
        for index in (0..cases.len()).rev() {
            let case = cases.remove(index);
            let others = self.formula(&cases);
            if !self.implies(&case, others) {
                cases.insert(index, case);
            }
        }
        let mut common = cases.first().cloned().unwrap_or_default();
        common.retain(|conjunct| cases.iter().all(|case| case.contains(conjunct)));
        cases.iter_mut().for_each(|case| case.retain(|conjunct| !common.contains(conjunct)));
        common.push(self.formula(&cases));
        self.terms.and(&common)
    }

    fn formula(&mut self, cases: &[Vec<Term>]) -> Term {
        let cases: Vec<Term> = cases.iter().map(|case| self.terms.and(case)).collect();
        self.terms.or(&cases)
    }

    /// Writes comparisons with like terms gathered, and two opposite bounds as an equation.
    fn tidy(&mut self, case: &[Term], subject: Term) -> Vec<Term> {
        let forms: Vec<_> = case.iter().map(|&conjunct| comparison(self.terms, conjunct)).collect();
        let tidy = |(&conjunct, form): (&Term, &Option<_>)| {
            let terms = &mut *self.terms;
            let Some((mut form, is_equation)): Option<(typewright_logic::Linear, bool)> = form.clone() else {
                return conjunct;
            };
            if is_equation || forms.contains(&Some((form.scaled(&Num::from(-1)), false))) {
                let (left, right) =
                    solve_for(terms, &form, subject).map_or_else(|| form.sides(terms), |it| (subject, it));
                return terms.eq(left, right);
            }
            let strict = form.constant.is_one();
            if strict {
                form.constant = Num::ZERO;
            }
            let (small, large) = form.sides(terms);
            if strict { terms.lt(small, large) } else { terms.le(small, large) }
        };
        case.iter().zip(&forms).map(tidy).collect()
    }

    /// Whether `premises` are proved to imply `goal`.
    fn implies(&mut self, premises: &[Term], goal: Term) -> bool {
        let premise = self.terms.and(&[premises, &[self.context]].concat());
        let mut query = Query::new(std::mem::take(self.terms));
        let scope = query.bind(Scope::ROOT, &[], premise);
        query.demand(scope, goal, Tag(0));
        let proved = query.solve(self.options).failures.is_empty();
        *self.terms = query.terms;
        proved
    }
}
