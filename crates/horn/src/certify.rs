//! Proving again, to the checker, what the search found.
//!
//! The checker gives out the assumptions and the claims, and an SMT solver that reports each step proves them. Nothing
//! here is trusted: it chooses only the order of the work, and which premises to invert.

use crate::context::Context;
use crate::derive::Fact;
use crate::{Certification, Kvar, Options, Scope};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use typewright_certify::{Axiom, Checker, Clause, Flaw, Inference, Premise, check_derivation};
use typewright_clauses::{Query, Shape};
use typewright_logic::{Model, Op, Term, TermSet, Terms};
use typewright_smt::Solver;
use typewright_source::Stop;

/// The most inversions for one assumption.
const MOST_INVERSIONS: u64 = 100_000;

/// What the search found.
pub(crate) struct Findings {
    pub(crate) invariants: Vec<Term>,
    /// For each attempt, which kvars were cut, and an order of the others in which each comes before those it mentions.
    pub(crate) attempts: Vec<(Vec<bool>, Vec<usize>)>,
}

/// The obligations that were proved, as a tree of the scopes in which they were.
#[derive(Default)]
pub(crate) struct Transcript {
    /// Each with the entry around it, what it assumes, and the ways in which something right inside it could fail.
    entries: Vec<(Option<usize>, Term, Vec<Term>)>,
    /// The entry of each scope that the solver holds.
    path: Vec<usize>,
    /// The instances of definitions that the clause under way has used.
    unfolded: Vec<Term>,
}

impl Transcript {
    fn add(&mut self, depth: usize, assumed: Term) {
        self.path.truncate(depth);
        self.entries.push((self.path.last().copied(), assumed, Vec::new()));
        self.path.push(self.entries.len() - 1);
    }

    fn violation(mut self, terms: &mut Terms) -> Term {
        let mut outermost = Vec::new();
        while let Some((outer, assumed, mut ways)) = self.entries.pop() {
            ways.reverse();
            let failure = terms.or(&ways);
            outer.map_or(&mut outermost, |outer| &mut self.entries[outer].2).push(terms.and(&[assumed, failure]));
        }
        terms.or(&outermost)
    }
}

/// Where a premise stands: under which way of each inversion around it. Two on different ways are never both in use.
type Place = Vec<(usize, Scope)>;

/// The checker's answer, and with its agreement, a formula that says that an obligation fails.
pub(crate) fn certify(
    query: &mut Query,
    shape: &Shape,
    options: &Options,
    findings: Findings,
) -> (Certification, Option<Term>) {
    let _phase = options.deadline.phase("certifying");
    let checker = match Checker::new(query, findings.invariants) {
        Ok(checker) => checker,
        Err(flaw) => return (Certification::Refused(flaw), None),
    };
    let mut context = Context::new(query, options, shape);
    context.solver = Solver::proving(checker, options.deadline.clone());
    context.solver.set_budget(options.budget.smt);
    let mut doubt = None;
    // Each clause was proved under the cuts of one attempt, and most under the first.
    for (cut, order) in findings.attempts {
        context.enter_slice(&[]);
        (context.meanings.cut, context.meanings.sizes) = (cut, order);
        doubt = context.metered("certifying", Context::prove_open_clauses);
    }
    match (context.solver.flaw(), context.checker().finish(), doubt) {
        (Some(flaw), ..) | (_, Err(flaw), None) => (Certification::Refused(flaw), None),
        (_, Ok(()), _) => (Certification::Certified, Some(context.transcript.violation(&mut context.query.terms))),
        (_, _, Some(stop)) => (Certification::Lacking(stop), None),
    }
}

/// Whether every function in the query has one meaning, which a division by zero or a field of another constructor has not.
pub(crate) fn is_interpreted(query: &Query, shape: &Shape) -> bool {
    let (terms, mut seen, mut is_interpreted) = (&query.terms, TermSet::default(), true);
    for formula in query.formulas() {
        terms.visit(formula, &mut seen, |term| {
            is_interpreted &= match terms.op(term) {
                Op::Div | Op::Mod => terms.as_num(terms.args(term)[1]).is_some_and(|divisor| !divisor.is_zero()),
                Op::Var(_) => !shape.is_constant(term),
                Op::Field(..) => terms.constructors(terms.sort_of(terms.args(term)[0])).len() == 1,
                op => !matches!(op, Op::App(_) | Op::Cast | Op::Forall),
            }
        });
    }
    is_interpreted
}

impl Context<'_> {
    /// Finds a derivation of the broken goal, and has the checker check it.
    pub(crate) fn certify_breach(&mut self, breach: (usize, Vec<Fact>, Model)) -> (Certification, Vec<Inference>) {
        let (goal, facts, model) = breach;
        let lack = |reason: &str| Certification::Lacking(Stop::Incomplete(reason.into()));
        let Some(steps) = self.metered("certifying", |it| it.derive(goal, facts)) else {
            let is_late = self.is_spent();
            let lost = lack("no derivation with values was found");
            return (if is_late { Certification::Lacking(Stop::Timeout) } else { lost }, Vec::new());
        };
        let model = if self.options.derivation { Model::partial() } else { model };
        let certification = match check_derivation(self.query, &model, &steps) {
            Ok(()) => Certification::Certified,
            Err(flaw) if is_interpreted(self.query, self.shape) => Certification::Refused(flaw),
            // Each step was solved by itself, and may have given its own meaning to such a function.
            Err(_) => lack("the derivation rests on a quantifier, or on a function that has no fixed meaning"),
        };
        (certification, steps)
    }

    fn checker(&mut self) -> &mut Checker {
        self.solver.checker().expect("a context that certifies has a solver that proves")
    }

    /// Runs a step of the checker, and adds the formulas that it gives to the solver.
    fn step<T>(&mut self, step: impl FnOnce(&mut Checker, &mut Terms) -> Result<(Term, T), Flaw>) -> Option<(Term, T)> {
        let given =
            step(self.solver.checker()?, &mut self.query.terms).inspect_err(|&flaw| self.solver.refuse(flaw)).ok()?;
        self.solver.assert(&mut self.query.terms, given.0);
        Some(given)
    }

    /// Asserts a true formula, or in a proof what the checker makes of the axiom that it follows from.
    pub(crate) fn assert_axiom(&mut self, fact: Term, axiom: &Axiom) {
        if self.solver.checker().is_none() {
            return self.solver.assert(&mut self.query.terms, fact);
        }
        let given = self.step(|checker, terms| checker.axiom(terms, axiom).map(|facts| (terms.and(&facts), ())));
        self.transcript.unfolded.extend(given.map(|given| given.0));
    }

    /// Why some clause is still open, if one is.
    fn prove_open_clauses(&mut self) -> Option<Stop> {
        let mut open: Vec<Clause> = self.checker().open().collect();
        let scope_of = |query: &Query, clause: Clause| match clause {
            Clause::Goal(goal) => query.goals[goal].scope,
            Clause::Rule(rule) => query.rules[rule].scope,
        };
        open.sort_by_key(|&clause| self.shape.position(scope_of(self.query, clause)));
        let mut doubt = None;
        for clause in open {
            if self.options.deadline.expired() {
                return Some(Stop::Timeout);
            }
            self.enter(scope_of(self.query, clause));
            let (effort, Some(Ok(claim))) =
                (self.solver.conflicts(), self.solver.checker().map(|it| it.claim(&mut self.query.terms, clause)))
            else {
                continue;
            };
            self.solver.push();
            self.transcript.unfolded.clear();
            match self.establish(claim, if let Clause::Goal(goal) = clause { Some(goal) } else { None }) {
                Ok(()) => {
                    self.step(|checker, terms| checker.conclude(terms, clause).map(|()| (Term::TRUE, ())));
                    self.transcript.unfolded.push(self.query.terms.not(claim));
                    let failure = self.query.terms.and(&self.transcript.unfolded);
                    self.transcript.add(self.depth(), failure);
                    self.transcript.entries.last_mut().into_iter().for_each(|entry| entry.2.push(Term::TRUE));
                }
                Err(stop) => {
                    tracing::debug!(?clause, %stop, "no proof");
                    doubt = doubt.or(Some(stop));
                }
            }
            self.solver.pop();
            // What took a search to prove is kept for the clauses below, as it was the first time.
            if self.solver.conflicts() > effort + 1
                && matches!(clause, Clause::Goal(_))
                && self.assumed().next().is_some()
            {
                self.step(|checker, terms| Ok((checker.recall(terms, clause).unwrap_or(Term::TRUE), ())));
            }
        }
        doubt
    }

    /// Has the checker and the solver assume what a scope does, with the premises that are not cut inverted all the
    /// way down. Returns all of that.
    pub(crate) fn assume_for_checker(&mut self, scope: Scope) -> Term {
        let Some((fact, premises)) = self.step(|checker, terms| checker.assume(terms, scope)) else {
            return Term::TRUE;
        };
        let (mut facts, mut pending) = (vec![fact], BTreeMap::<(usize, Kvar), Vec<(Premise, Place)>>::new());
        let mut found: Vec<(Premise, Place)> = premises.into_iter().map(|premise| (premise, Place::new())).collect();
        let most = self.options.deadline.steps(MOST_INVERSIONS);
        loop {
            for (premise, place) in found.drain(..).filter(|it| !self.meanings.cut[it.0.kvar.index()]) {
                pending
                    .entry((self.meanings.sizes[premise.kvar.index()], premise.kvar))
                    .or_default()
                    .push((premise, place));
            }
            let Some((_, alike)) = pending.pop_first().filter(|_| (facts.len() as u64) < most) else { break };
            for (group, place) in self.exclusive_groups(alike) {
                let shared = if let [only] = group[..] {
                    Some((Term::TRUE, only))
                } else {
                    self.step(|it, terms| it.share(terms, &group))
                };
                let Some((sharing, premise)) = shared else { continue };
                let Some((fact, premises)) = self.step(|checker, terms| checker.invert(terms, premise)) else {
                    continue;
                };
                facts.extend([sharing, fact]);
                let inversion = facts.len();
                found.extend(premises.into_iter().map(|it| (it, [&place[..], &[(inversion, it.scope)]].concat())));
            }
        }
        let assumed = self.query.terms.and(&facts);
        self.transcript.add(self.depth(), assumed);
        assumed
    }

    /// Groups premises of one kvar that are never in use together, each with what their places have in common.
    /// A chain of branches would otherwise double the inversions at each link.
    fn exclusive_groups(&self, premises: Vec<(Premise, Place)>) -> Vec<(Vec<Premise>, Place)> {
        const MOST_COMPARED: usize = 64;
        let are_exclusive = |a: &Place, b: &Place| {
            let parting = a.iter().zip(b).find(|(a, b)| a != b);
            parting.is_some_and(|(a, b)| a.0 == b.0 && !self.shape.encloses(a.1, b.1) && !self.shape.encloses(b.1, a.1))
        };
        let mut groups: Vec<Vec<(Premise, Place)>> = Vec::new();
        let mut by_context: FxHashMap<Option<usize>, Vec<usize>> = FxHashMap::default();
        for (premise, place) in premises {
            let candidates = by_context.entry(premise.context).or_default();
            let admits = |&&at: &&usize| {
                groups[at].len() < MOST_COMPARED && groups[at].iter().all(|it| are_exclusive(&it.1, &place))
            };
            match candidates.iter().rev().take(MOST_COMPARED).find(admits) {
                Some(&at) => groups[at].push((premise, place)),
                None => {
                    candidates.push(groups.len());
                    groups.push(vec![(premise, place)]);
                }
            }
        }
        let common = |mut group: Vec<(Premise, Place)>| {
            let shared = |place: &Place| place.iter().zip(&group[0].1).take_while(|(a, b)| a == b).count();
            let length = group.iter().map(|it| shared(&it.1)).min().unwrap_or(0);
            let mut place = std::mem::take(&mut group[0].1);
            // Where they part, the shared premise stands above them all.
            if let Some(&(inversion, mut scope)) = place.get(length) {
                while !group[1..]
                    .iter()
                    .all(|it| it.1.get(length).is_some_and(|at| at.0 == inversion && self.shape.encloses(scope, at.1)))
                    && scope != Scope::ROOT
                {
                    scope = self.query.parent(scope);
                }
                place.truncate(length);
                place.push((inversion, scope));
            }
            (group.into_iter().map(|it| it.0).collect(), place)
        };
        groups.into_iter().map(common).collect()
    }
}
