//! Holding a model to what its functions really mean.
//!
//! The SMT solver may give a defined function any value at which it was not unfolded. So a model is a counterexample
//! only once every call that it makes agrees with its definition. Where one does not, the solver is told that instance
//! of the definition and asked again.

use crate::context::Context;
use rustc_hash::FxHashSet;
use typewright_certify::Axiom;
use typewright_logic::{Op, Sort, Term, TermSet, Value};
use typewright_smt::Answer;

/// How many calls one model may make.
const MOST_CALLS: usize = 400;
/// Each model has to satisfy all that is in sight again.
const WORK_FOR_A_FACT: u64 = 50;

/// What became of a model that breaks a goal.
pub(crate) enum Confirmation {
    /// The solver's model, which may be another by now, is a counterexample. These fields have guessed values.
    Stands(Vec<Term>),
    /// There is no counterexample.
    Proved,
    /// None was found.
    Doubtful,
}

/// The parts of some formulas that one model's truth rests on.
#[derive(Default)]
struct Audit {
    /// True facts about the calls that it makes.
    lemmas: Vec<(Term, Axiom)>,
    /// The branches that it takes in their definitions.
    path: Vec<Term>,
    /// What the usual order on data says of its values, where it ranks them otherwise.
    orderings: Vec<Term>,
    /// Whether it breaks a lemma.
    is_wrong: bool,
    /// Whether it rests on something whose meaning is not known here.
    is_loose: bool,
    points: FxHashSet<(Op, Vec<Value>)>,
    ranks: Vec<Term>,
    built: FxHashSet<Value>,
    fields: Vec<Term>,
}

impl Context<'_> {
    /// Judges the model of the last refutation of `goal`. It asserts lemmas in the solver's current scope, and asks for no
    /// further model after about `work`: where the goal is true but needs induction, each costs more than the last.
    pub(crate) fn confirm(&mut self, goal: Term, facts: &[Term], work: u64) -> Confirmation {
        let query = &*self.query;
        if query.definitions.is_empty() && query.loose.is_empty() && !query.casts_are_ranks {
            return Confirmation::Stands(Vec::new());
        }
        let (roots, broken) = (self.in_sight(goal, facts), self.query.terms.not(goal));
        let (mut told, mut wanted) = (TermSet::default(), vec![broken]);
        let allowed = self.options.deadline.steps(work.saturating_add(WORK_FOR_A_FACT * roots.len() as u64));
        let limit = self.solver.work().saturating_add(allowed);
        for _ in 0..self.options.deadline.steps(self.options.budget.confirmations) {
            let Some(mut audit) = self.audit(&roots) else { break };
            if !audit.is_wrong {
                audit.fields.retain(|&field| {
                    self.value(self.query.terms.args(field)[0]).is_none_or(|data| !audit.built.contains(&data))
                });
                return if audit.is_loose { Confirmation::Doubtful } else { Confirmation::Stands(audit.fields) };
            }
            if self.solver.work() > limit {
                break;
            }
            for (lemma, axiom) in audit.lemmas.into_iter().filter(|lemma| told.insert(lemma.0)) {
                self.assert_axiom(lemma, &axiom);
            }
            // On the same path no new call is made, which a free choice would do for ever.
            wanted.extend(audit.orderings);
            audit.path.extend(&wanted);
            let search = |context: &mut Self| match context.satisfy(&audit.path) {
                Answer::Sat => Answer::Sat,
                _ => context.satisfy(&wanted),
            };
            match self.within(self.options.budget.unrolling[0], search) {
                Answer::Sat => {}
                Answer::Unsat if self.query.definitions_are_total && wanted.len() == 1 => return Confirmation::Proved,
                _ => break,
            }
        }
        Confirmation::Doubtful
    }

    /// The value of a term in the model of the last refutation.
    pub(crate) fn value(&mut self, term: Term) -> Option<Value> {
        self.evaluator.value(&mut self.query.terms, self.solver.model(), term)
    }

    /// `None` if the model makes too many calls.
    fn audit(&mut self, roots: &[Term]) -> Option<Audit> {
        let (mut audit, mut seen) = (Audit::default(), TermSet::default());
        // The formulas come before the bodies, whose branches alone belong to the path.
        let mut bodies = self.follow(roots.to_vec(), &mut seen, &mut audit);
        (audit.path, audit.fields) = Default::default();
        while !bodies.is_empty() {
            if audit.points.len() > MOST_CALLS {
                return None;
            }
            bodies = self.follow(bodies, &mut seen, &mut audit);
        }
        self.audit_ranks(&mut audit);
        Some(audit)
    }

    /// Goes through what the model takes of `pending`, and returns the bodies of the calls there.
    fn follow(&mut self, mut pending: Vec<Term>, seen: &mut TermSet, audit: &mut Audit) -> Vec<Term> {
        let mut bodies = Vec::new();
        while let Some(term) = pending.pop() {
            if self.query.terms.height(term) == 0 && self.query.terms.is_var(term) || !seen.insert(term) {
                continue;
            }
            let (op, mut args) = (self.query.terms.op(term), self.query.terms.args(term).to_vec());
            match op {
                Op::Ite => {
                    let untaken = if self.take(args[0], audit) == Some(true) { 2 } else { 1 };
                    args.remove(untaken);
                }
                Op::And | Op::Or => {
                    if let Some(decisive) = args.iter().position(|&arg| self.holds(arg) == Some(op == Op::Or)) {
                        self.take(args[decisive], audit);
                        args = vec![args[decisive]];
                    }
                }
                Op::Forall => {
                    let query = &*self.query;
                    let has_meaning = |fun| query.definitions.contains_key(&fun) || query.loose.contains(&fun);
                    query.terms.for_each_subterm(term, &mut |part| {
                        audit.is_loose |= matches!(query.terms.op(part), Op::App(fun) if has_meaning(fun));
                    });
                    continue;
                }
                Op::App(_) => self.audit_call(term, audit, &mut bodies),
                Op::Cast if !self.query.casts_are_ranks => {}
                Op::Cast if self.query.terms.sort_of(term) == Sort::INT => audit.ranks.push(term),
                Op::Cast => audit.is_loose = true,
                Op::Construct(_) => audit.built.extend(self.value(term)),
                Op::Field(..) => audit.fields.push(term),
                _ => {}
            }
            pending.extend(args);
        }
        bodies
    }

    /// Puts a condition on the path, as it is in the model.
    fn take(&mut self, condition: Term, audit: &mut Audit) -> Option<bool> {
        let holds = self.holds(condition)?;
        audit.path.push(if holds { condition } else { self.query.terms.not(condition) });
        Some(holds)
    }

    fn audit_call(&mut self, call: Term, audit: &mut Audit, bodies: &mut Vec<Term>) {
        let op @ Op::App(fun) = self.query.terms.op(call) else { return };
        audit.is_loose |= self.query.loose.contains(&fun);
        let Some(definitions) = self.query.definitions.get(&fun).cloned() else { return };
        let point: Option<Vec<Value>> = self.query.terms.args(call).to_vec().iter().map(|&a| self.value(a)).collect();
        // A second call at the same point needs its own lemma, but leads to nothing new.
        let is_new = point.is_none_or(|point| audit.points.insert((op, point)));
        for (number, definition) in definitions.iter().enumerate() {
            let terms = &mut self.query.terms;
            let Some(found) = definition.against(terms, call) else { continue };
            let Some(body) = definition.body_at(terms, call, &found) else { continue };
            let (matches, equation) = (terms.and(&found.conditions), terms.eq(call, body));
            audit.lemmas.push((terms.implies(matches, equation), Axiom::Unfolding(call, number)));
            if self.holds(matches) != Some(false) {
                let agrees = self.holds(equation);
                audit.is_wrong |= agrees == Some(false);
                audit.is_loose |= agrees.is_none();
                // Wrapped, so that the match goes on the path with the branches of the body.
                let (terms, unmatched) = (&mut self.query.terms, call);
                let taken = terms.ite(matches, body, unmatched);
                bodies.extend(is_new.then_some(taken));
            }
        }
    }

    /// Different values have different ranks. Which is the smaller is the language's choice, so a model that compares
    /// two stands only in the order of constructors and then of fields, and that order proves nothing.
    fn audit_ranks(&mut self, audit: &mut Audit) {
        let rank = |&cast: &Term| {
            let ranked = self.query.terms.args(cast)[0];
            Some((self.query.terms.sort_of(ranked), self.value(cast)?, self.value(ranked)?, cast, ranked))
        };
        let mut ranks: Vec<_> = audit.ranks.iter().filter_map(rank).collect();
        ranks.sort();
        // Orderings come last, so that what the lemmas prove alone is proved.
        let has_tie = ranks.windows(2).any(|it| (it[0].0, &it[0].1) == (it[1].0, &it[1].1) && it[0].2 != it[1].2);
        for (low, high) in ranks.iter().zip(ranks.iter().skip(1)).filter(|(a, b)| a.0 == b.0 && a.2 != b.2) {
            let terms = &mut self.query.terms;
            if low.1 == high.1 {
                let (same_rank, same) = (terms.eq(low.3, high.3), terms.eq(low.4, high.4));
                audit.lemmas.push((terms.implies(same_rank, same), Axiom::Ranks(low.3, high.3)));
                audit.is_wrong = true;
            } else if terms.map_parts(low.0).is_some() {
                audit.is_loose = true;
            } else if low.2 > high.2 && !has_tie {
                audit.is_wrong = true;
                let mut cases = vec![terms.lt(high.3, low.3)];
                for (value, ranked) in [(&low.2, low.4), (&high.2, high.4)] {
                    let value = terms.value_term(value, low.0);
                    cases.push(terms.ne(ranked, value));
                }
                audit.orderings.push(terms.or(&cases));
            }
        }
    }
}
