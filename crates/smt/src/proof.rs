//! Telling the checker why each clause holds.
//!
//! An engine that proves takes none of its shortcuts through terms: a variable is never another name for a term, and
//! no two formulas share a literal. So each literal stands for one formula, and the checker can follow every
//! propagation from the definitions of connectives and the lemmas that it is given here.

use crate::arith::Why;
use crate::engine::{Engine, Lemma, Meaning};
use crate::sat::Lit;
use typewright_certify::{Axiom, Checker, Flaw, Hint, Row};
use typewright_logic::{Linear, Num, Op, Term, Terms};
use typewright_source::narrow;

/// A step whose literals have no formulas yet, as the search has no arena to make them in.
#[derive(Debug)]
pub(crate) enum Step {
    Learn(Vec<Lit>),
    /// These literals cannot all hold.
    Lemma(Vec<Lit>, Hint),
    Farkas(Vec<Lit>, Vec<Draft>),
}

#[derive(Debug)]
pub(crate) enum Draft {
    Given(Lit),
    /// A published bound as `form <= 0`; whether it is strict; and whether it is taken to hold.
    Bound(Linear, bool, bool),
    Row(Row),
}

#[derive(Debug)]
pub(crate) struct Proof {
    pub(crate) checker: Checker,
    /// For each variable, the formula that one of its literals stands for.
    pub(crate) names: Vec<Option<(Term, Lit)>>,
    steps: Vec<Step>,
    /// How many of the arithmetic bounds, all at the base, the checker knows to hold.
    pub(crate) published: usize,
    /// Equalities of words that have not been tied to their bits.
    pub(crate) comparisons: Vec<Lit>,
    /// The first step that was refused.
    pub(crate) flaw: Option<Flaw>,
}

impl Proof {
    pub(crate) fn new(checker: Checker) -> Proof {
        let (steps, comparisons) = Default::default();
        Proof { checker, names: vec![Some((Term::TRUE, Lit::TRUE))], steps, published: 0, comparisons, flaw: None }
    }

    fn name(&mut self, lit: Lit) -> &mut Option<(Term, Lit)> {
        self.names.resize(self.names.len().max(lit.var() + 1), None);
        &mut self.names[lit.var()]
    }

    fn judge<T: Default>(&mut self, step: Result<T, Flaw>) -> T {
        step.inspect_err(|&flaw| self.flaw = self.flaw.or(Some(flaw))).unwrap_or_default()
    }
}

impl Engine {
    #[inline]
    pub(crate) fn is_proving(&self) -> bool {
        self.proof.is_some()
    }

    #[inline]
    pub(crate) fn log(&mut self, step: impl FnOnce(&Engine) -> Step) {
        if self.is_proving() {
            let step = step(self);
            if let Some(proof) = &mut self.proof {
                proof.steps.push(step);
            }
        }
    }

    /// The formulas of an axiom, which the checker now knows. `None` if nothing is being proved.
    #[inline]
    pub(crate) fn cite(&mut self, terms: &mut Terms, axiom: impl FnOnce() -> Axiom) -> Option<Vec<Term>> {
        let proof = self.proof.as_mut()?;
        let facts = proof.checker.axiom(terms, &axiom());
        Some(proof.judge(facts))
    }

    /// As [`Engine::cite`], and queues the formulas. Returns whether it did, so that the engine need not make its own.
    #[inline]
    pub(crate) fn adopt(&mut self, terms: &mut Terms, axiom: impl FnOnce() -> Axiom) -> bool {
        self.cite(terms, axiom).map(|facts| self.axioms.extend(facts)).is_some()
    }

    /// Those of the lemmas that have not been asserted, each cited.
    pub(crate) fn cite_news(&mut self, terms: &mut Terms, mut lemmas: Vec<(Term, Axiom)>) -> Vec<Lemma> {
        lemmas.retain(|lemma| self.is_news(lemma.0));
        let cited = |(lemma, axiom)| {
            self.cite(terms, || axiom);
            Lemma::Fact(lemma)
        };
        lemmas.into_iter().map(cited).collect()
    }

    /// The formula of a literal. One that the search made up is written out now.
    pub(crate) fn formula_of(&mut self, terms: &mut Terms, lit: Lit) -> Term {
        let Some(proof) = self.proof.as_mut() else { return Term::TRUE };
        let (formula, named) = *proof.name(lit).get_or_insert_with(|| {
            let formula = match self.meanings[lit.var()] {
                Meaning::Node(node) => self.graph[node].term,
                Meaning::Equality(index) => {
                    let [a, b] = self.graph.equalities[index as usize].sides;
                    terms.eq_atom(self.graph[a].term, self.graph[b].term)
                }
                Meaning::Bound(atom) => self.arith.formula(terms, atom),
                Meaning::Nothing => unreachable!("a gate is named when it is made"),
            };
            (formula, lit.when(lit.is_positive()))
        });
        if named == lit { formula } else { terms.not(formula) }
    }

    /// A literal that stands for `formula` alone, where `lit` is true exactly if that is.
    pub(crate) fn name(&mut self, terms: &mut Terms, formula: Term, lit: Lit) -> Lit {
        let Some(proof) = self.proof.as_mut().filter(|_| terms.op(formula) != Op::Not) else { return lit };
        if proof.name(lit).get_or_insert((formula, lit)) == &(formula, lit) {
            return lit;
        }
        let own = self.twin(formula, lit);
        for (a, b) in [(own, !lit), (!own, lit)].into_iter().filter(|pair| pair.1 != Lit::FALSE) {
            let given = [a, b].into_iter().filter(|&it| it != Lit::TRUE);
            self.log(|_| match terms.op(formula) {
                Op::Le | Op::Lt => {
                    let sum = Draft::Row(Row::Sum((0..given.clone().count()).map(|row| (row, Num::ONE)).collect()));
                    Step::Farkas(vec![a, b], given.map(Draft::Given).chain([sum]).collect())
                }
                Op::Eq if terms.sort_of(terms.args(formula)[0]) != terms.sort_of(formula) => {
                    Step::Lemma(vec![a, b], Hint::Congruence)
                }
                _ => Step::Learn(vec![!a, !b]),
            });
        }
        own
    }

    /// A new variable for `formula`, which is true exactly if `lit` is.
    pub(crate) fn twin(&mut self, formula: Term, lit: Lit) -> Lit {
        let own = self.new_lit(Meaning::Nothing);
        self.proof.iter_mut().for_each(|proof| *proof.name(own) = Some((formula, own)));
        match self.sat.value(lit) {
            Some(holds) => self.require(&[own.when(holds)]),
            // No duty: nothing needs either until one is assigned.
            None => [[!own, lit], [own, !lit]].iter().for_each(|clause| _ = self.sat.add_clause(clause, 0)),
        }
        own
    }

    fn bound_draft(&self, id: u32, holds: bool) -> Draft {
        let (form, is_strict) = self.arith.inequality(id);
        Draft::Bound(form, is_strict, holds)
    }

    /// Proves each new bound of the base once. Otherwise every lemma would go back to the first assumption.
    pub(crate) fn publish_bounds(&mut self) {
        while let Some(id) =
            self.proof.as_ref().map(|proof| proof.published).filter(|&id| id < self.arith.bound_count())
        {
            let (id, mut lits) = (narrow(id), Vec::new());
            if !matches!(self.arith.why(id).0, Why::Lit(_)) {
                self.explain_bounds(&[id], &mut lits);
                self.log(|it| Step::Farkas(lits, it.derive(&[id], &[], Some(it.bound_draft(id, false)))));
            }
            self.proof.iter_mut().for_each(|proof| proof.published += 1);
        }
    }

    /// The rows that derive these bounds, and last their sum with `weights`, or with weights of one.
    pub(crate) fn derive(&self, ids: &[u32], weights: &[Num], more: Option<Draft>) -> Vec<Draft> {
        let published = self.proof.as_ref().map_or(0, |proof| proof.published);
        let (order, mut rows) = (self.arith.ancestry(ids, published), Vec::new());
        let row_of = |id: u32| order.partition_point(|&other| other < id);
        for &id in &order {
            rows.push(match self.arith.why(id) {
                (&Why::Lit(lit), _) => Draft::Given(lit),
                _ if (id as usize) < published => self.bound_draft(id, true),
                (&Why::Equal(a, b), is_upper) => {
                    let (low, high) =
                        if self.difference(a, b).parts[0].1.is_positive() == is_upper { (a, b) } else { (b, a) };
                    Draft::Row(Row::Equal(self.graph[low].term, self.graph[high].term))
                }
                (Why::Derived(_), _) => {
                    Draft::Row(Row::Sum(self.arith.premises_of(id).map(|(id, k)| (row_of(id), k)).collect()))
                }
            });
        }
        let weights = weights.iter().cloned().chain(std::iter::repeat(Num::ONE));
        let sum = ids.iter().map(|&id| row_of(id)).chain(more.as_ref().map(|_| rows.len())).zip(weights).collect();
        rows.extend(more);
        rows.push(Draft::Row(Row::Sum(sum)));
        rows
    }

    /// Hands the steps so far to the checker.
    pub(crate) fn flush(&mut self, terms: &mut Terms) {
        for step in self.proof.as_mut().map(|proof| std::mem::take(&mut proof.steps)).unwrap_or_default() {
            let (lits, hint) = match step {
                Step::Learn(lits) => (lits, None),
                Step::Lemma(lits, hint) => (lits, Some(hint)),
                Step::Farkas(lits, drafts) => {
                    let row = |draft| match draft {
                        Draft::Given(lit) => Row::Given(self.formula_of(terms, lit)),
                        Draft::Bound(form, is_strict, holds) => {
                            let (left, right) = form.sides(terms);
                            let bound = if is_strict { terms.lt(left, right) } else { terms.le(left, right) };
                            Row::Given(if holds { bound } else { terms.not(bound) })
                        }
                        Draft::Row(row) => row,
                    };
                    (lits, Some(Hint::Farkas(drafts.into_iter().map(row).collect())))
                }
            };
            let mut literals: Vec<Term> = lits.into_iter().map(|lit| self.formula_of(terms, lit)).collect();
            if let Some(Hint::Farkas(rows)) = &hint {
                literals.extend(
                    rows.iter().filter_map(|row| if let Row::Given(given) = row { Some(*given) } else { None }),
                );
            }
            let Some(proof) = self.proof.as_mut() else { return };
            let checked = match &hint {
                Some(hint) => proof.checker.lemma(terms, &literals, hint),
                None => proof.checker.learn(terms, &literals),
            };
            if checked.is_err() && proof.flaw.is_none() {
                let shown: Vec<String> = literals.iter().map(|&it| terms.display(it).to_string()).collect();
                tracing::warn!(?shown, ?hint, "the checker refuses a step");
            }
            proof.judge(checked);
        }
    }
}
