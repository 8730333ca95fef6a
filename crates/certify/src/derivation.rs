//! A derivation that breaks a goal.

use rustc_hash::FxHashSet;
use typewright_clauses::{KvarApp, Query, Scope, Shape};
use typewright_logic::{Evaluator, Model, Term, Value};

use crate::{Clause, Flaw, ensure, flaw};

/// A clause, with values for the variables of its scopes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference {
    /// The rule that is applied, or the goal that is broken.
    pub clause: Clause,
    /// A variable that is not listed has its value in the derivation's model.
    pub values: Vec<(Term, Value)>,
}

impl Inference {
    /// `clause` at `values`.
    pub fn new(clause: Clause, values: Vec<(Term, Value)>) -> Inference {
        Inference { clause, values }
    }
}

/// In each step all that the clause assumes is true, and each application that it assumes is the head of an earlier
/// step. The last step is a goal, which is false. `model` gives the constants and the functions, for all steps alike.
pub fn check_derivation(query: &mut Query, model: &Model, steps: &[Inference]) -> Result<(), Flaw> {
    const RULE: &str = "derivation";
    let shape = Shape::new(query);
    let is_plain = query.definitions.is_empty() && query.all_kvars().all(|kvar| shape.home(kvar) == Scope::ROOT);
    ensure(is_plain, RULE, "the query is not made of standard clauses")?;
    let (mut derived, mut evaluator) = (FxHashSet::default(), Evaluator::default());
    for Inference { clause, values } in steps {
        let found = match *clause {
            Clause::Goal(goal) => query.goals.get(goal).map(|goal| (goal.scope, Err(goal.formula))),
            Clause::Rule(rule) => query.rules.get(rule).map(|rule| (rule.scope, Ok(rule.head.clone()))),
        };
        let (scope, head) = found.ok_or(flaw(RULE, "the query has no such clause"))?;
        evaluator.reset();
        for (var, value) in values {
            let is_own =
                shape.binder_of(*var, scope).is_some() && query.terms.has_sort(value, query.terms.sort_of(*var));
            ensure(is_own, RULE, "a value is for no variable of the clause, or of another sort")?;
            evaluator.assume(*var, Some(value.clone()));
        }
        let fact = |query: &mut Query, evaluator: &mut Evaluator, app: &KvarApp| {
            let params = query.params(app.kvar).to_vec();
            let args = params.into_iter().map(|param| evaluator.value(&mut query.terms, model, app.argument(param)));
            args.collect::<Option<Vec<Value>>>()
                .map(|args| (app.kvar, args))
                .ok_or(flaw(RULE, "an argument has no value"))
        };
        for scope in query.ancestors(scope).collect::<Vec<_>>() {
            let assumed = query.binders[scope.index()].assumed.clone();
            ensure(
                evaluator.holds(&mut query.terms, model, assumed.known) == Some(true),
                RULE,
                "a condition is not true",
            )?;
            for app in &assumed.apps {
                ensure(derived.contains(&fact(query, &mut evaluator, app)?), RULE, "a premise was not derived")?;
            }
        }
        match head {
            Ok(app) => drop(derived.insert(fact(query, &mut evaluator, &app)?)),
            Err(goal) => {
                return ensure(
                    evaluator.holds(&mut query.terms, model, goal) == Some(false),
                    RULE,
                    "the goal is not false",
                );
            }
        }
    }
    Err(flaw(RULE, "no goal is broken"))
}
