//! A derivation that breaks a standard clause, step by step with its values.
//!
//! The search finds one as a single formula, whose model has a value for each premise. That says which facts the
//! derivation may use, and here they are derived one after another.

use crate::context::Context;
use crate::{Kvar, KvarApp, Scope};
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_certify::{Clause, Inference};
use typewright_logic::{Term, Value};
use typewright_smt::Answer;

/// A kvar at some values.
pub(crate) type Fact = (Kvar, Vec<Value>);

impl Context<'_> {
    /// The values that the last model gives to the applications that were expanded.
    pub(crate) fn facts_of_model(&mut self, applied: &[(Kvar, Vec<Term>)]) -> Vec<Fact> {
        let fact = |(kvar, args): &(Kvar, Vec<Term>)| {
            Some((*kvar, args.iter().map(|&arg| self.value(arg)).collect::<Option<_>>()?))
        };
        let mut seen = FxHashSet::default();
        applied.iter().filter_map(fact).filter(|fact: &Fact| seen.insert(fact.clone())).collect()
    }

    /// Steps that derive facts from among `candidates`, and then break the goal. Candidates come before their premises.
    pub(crate) fn derive(&mut self, goal: usize, mut candidates: Vec<Fact>) -> Option<Vec<Inference>> {
        let (mut steps, mut derived) = (Vec::new(), FxHashMap::<Kvar, Vec<Vec<Value>>>::default());
        self.enter_slice(&[]);
        candidates.reverse();
        loop {
            let broken = self.query.terms.not(self.query.goals[goal].formula);
            if let Some(values) = self.apply_clause(self.query.goals[goal].scope, broken, &derived) {
                steps.push(Inference::new(Clause::Goal(goal), values));
                return Some(steps);
            }
            let before = steps.len();
            candidates.retain(|(kvar, args)| {
                let step = self.shape.kvars[kvar.index()].rules.iter().find_map(|&rule| {
                    let passed = self.is_at(&self.query.rules[rule].head.clone(), args);
                    Some(Inference::new(
                        Clause::Rule(rule),
                        self.apply_clause(self.query.rules[rule].scope, passed, &derived)?,
                    ))
                });
                step.map(|step| (steps.push(step), derived.entry(*kvar).or_default().push(args.clone()))).is_none()
            });
            if steps.len() == before {
                return None;
            }
        }
    }

    fn is_at(&mut self, app: &KvarApp, values: &[Value]) -> Term {
        let equation = |(&param, value): (&Term, &Value)| {
            let value = self.query.terms.value_term(value, self.query.terms.sort_of(param));
            self.query.terms.eq(app.argument(param), value)
        };
        let equations: Vec<Term> = self.shape.kvars[app.kvar.index()].live.iter().zip(values).map(equation).collect();
        self.query.terms.and(&equations)
    }

    /// Values for a scope's variables under which `wanted` holds, and all that it assumes, with derived premises.
    fn apply_clause(
        &mut self,
        scope: Scope,
        wanted: Term,
        derived: &FxHashMap<Kvar, Vec<Vec<Value>>>,
    ) -> Option<Vec<(Term, Value)>> {
        let binders: Vec<_> =
            self.query.ancestors(scope).map(|scope| self.query.binders[scope.index()].clone()).collect();
        let mut parts = vec![wanted];
        for binder in &binders {
            parts.push(binder.assumed.known);
            for app in &binder.assumed.apps {
                let cases: Vec<Term> =
                    derived.get(&app.kvar)?.iter().rev().map(|values| self.is_at(app, values)).collect();
                parts.push(self.query.terms.or(&cases));
            }
        }
        self.solver.push();
        parts.into_iter().for_each(|part| self.solver.assert(&mut self.query.terms, part));
        let answer = self.satisfy(&[]);
        self.solver.pop();
        (answer == Answer::Sat).then_some(())?;
        binders.iter().flat_map(|binder| &binder.vars).map(|&var| Some((var, self.value(var)?))).collect()
    }
}
