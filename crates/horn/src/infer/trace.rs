//! From values that break a goal under summaries, back to the derivation that gives them.
//!
//! A summary that loses nothing leaves no dead end, so each step is a small problem of its own.

use super::project::Projector;
use super::summary::is_linear;
use crate::context::Context;
use crate::expand::Premise;
use crate::{Failure, Kvar};
use rustc_hash::FxHashSet;
use typewright_logic::{Term, TermMap};
use typewright_smt::Answer;

/// A kvar, with a literal for each of its closed parameters.
type Step = (Kvar, Vec<Term>);

impl Context<'_> {
    /// A real counterexample to a goal, if each kvar that it needs is exact or has a lossless summary.
    pub(crate) fn trace(&mut self, goal: usize) -> Option<Failure> {
        let (params, goal_of) = (self.shape.closed_params(self.query, true), self.query.goals[goal].clone());
        let mut binders: Vec<_> = self.shape.assumptions(self.query, goal_of.scope).collect();
        binders.reverse();
        self.enter_slice(&[]);
        let mut expander = self.expander().abstracting(&params);
        let mut facts: Vec<Term> = binders.iter().map(|&scope| expander.assumption(scope)).collect();
        let (premises, mut applied) = (expander.premises, expander.applied.unwrap_or_default());
        facts.push(self.query.terms.not(goal_of.formula));
        let used = self.solve_step(&facts, &premises)?;
        facts.pop();
        let mut pinned: TermMap<Term> = premises.iter().map(|premise| (premise.flag, Term::FALSE)).collect();
        for (premise, (_, values)) in &used {
            let equations: Vec<Term> =
                premise.args.iter().zip(values).map(|(&arg, &value)| self.query.terms.eq(arg, value)).collect();
            pinned.insert(premise.flag, self.query.terms.and(&equations));
        }
        let (mut pending, mut seen): (Vec<Step>, _) = (used.into_iter().map(|it| it.1).collect(), FxHashSet::default());
        while let Some((kvar, values)) = pending.pop() {
            if !seen.insert((kvar, values.clone())) {
                continue;
            }
            let mut expander = self.expander().abstracting(&params);
            let step = expander.step(kvar, &values);
            let (premises, inner) = (expander.premises, expander.applied.unwrap_or_default());
            // Steps are solved apart, so they must share no function whose meaning a model chooses.
            if !expander.approximated.is_empty()
                || !is_linear(&self.query.terms, step)
                || self.options.deadline.expired()
            {
                return None;
            }
            pending.extend(self.solve_step(&[step], &premises)?.into_iter().map(|it| it.1));
            for (kvar, args) in inner {
                applied.push((kvar, self.literals_for(&args)?));
            }
        }
        facts.iter_mut().for_each(|fact| *fact = self.query.terms.replace(*fact, |flag| pinned.get(&flag).copied()));
        self.applied = applied;
        self.replay(goal, facts).ok()
    }

    /// The values of terms in the last model.
    pub(super) fn literals_for(&mut self, args: &[Term]) -> Option<Vec<Term>> {
        let literal = |&arg: &Term| {
            self.value(arg).map(|value| self.query.terms.value_term(&value, self.query.terms.sort_of(arg)))
        };
        args.iter().map(literal).collect()
    }

    /// The premises that one model of `facts` uses, with their values. Only those with lossless summaries may be used.
    fn solve_step<'p>(&mut self, facts: &[Term], premises: &'p [Premise]) -> Option<Vec<(&'p Premise, Step)>> {
        self.solver.push();
        facts.iter().for_each(|&fact| self.solver.assert(&mut self.query.terms, fact));
        for premise in premises.iter().filter(|premise| !self.meanings.lossless[premise.kvar.index()]) {
            let unused = self.query.terms.not(premise.flag);
            self.solver.assert(&mut self.query.terms, unused);
        }
        let answer = self.within(self.options.budget.exact, |context| context.satisfy(&[]));
        self.solver.pop();
        (answer == Answer::Sat).then_some(())?;
        let (all, evaluator) = (self.query.terms.and(facts), &mut self.evaluator);
        let literals = Projector { terms: &mut self.query.terms, model: self.solver.model(), evaluator }.implicant(all);
        let literals = FxHashSet::from_iter(literals);
        let used = premises.iter().filter(|premise| literals.contains(&premise.flag));
        used.map(|premise| Some((premise, (premise.kvar, self.literals_for(&premise.args)?)))).collect()
    }
}
