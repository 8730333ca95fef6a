//! A sequence of calls to a solver: how to run it, print it and shrink it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;
use typewright_certify::{Checker, Clause};
use typewright_clauses::{Query, Scope, Tag};
use typewright_logic::{Dialect, Evaluator, SmtLib, Term, TermMap, TermSet, Terms};
use typewright_smt::{Answer, Backend, Solver};
use typewright_source::Deadline;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Push,
    Pop,
    Assert(Term),
    /// A check under these assumptions.
    Check(Vec<Term>),
}

#[derive(Clone)]
pub struct Session {
    pub terms: Terms,
    pub steps: Vec<Step>,
}

/// What the solver under test made of one check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    /// Satisfiable, with a model in which every fact was evaluated to true.
    Model,
    /// Satisfiable, with a model that breaks a fact.
    BadModel,
    Unsat,
    Unknown(String),
    Panic,
}

/// Proves to the checker that the facts cannot all hold, each in a scope of its own. A step that it refuses panics.
fn certified(terms: &Terms, facts: &[Term]) -> Finding {
    let mut query = Query::new(terms.clone());
    let scopes: Vec<Scope> = facts
        .iter()
        .scan(Scope::ROOT, |scope, &fact| {
            *scope = query.bind(*scope, &[], fact);
            Some(*scope)
        })
        .collect();
    query.demand(scopes.last().copied().unwrap_or(Scope::ROOT), Term::FALSE, Tag(0));
    let checker = Checker::new(&mut query, Vec::new()).unwrap();
    let (terms, mut solver) = (&mut query.terms, Solver::proving(checker, Deadline::after(Duration::from_secs(2))));
    let mut answer = Answer::Sat;
    for (number, &scope) in scopes.iter().enumerate() {
        solver.push();
        let (fact, _) = solver.checker().unwrap().assume(terms, scope).unwrap();
        solver.assert(terms, fact);
        // Some early checks too, so that what they learn has to be in the proof.
        if number % 3 == 1 || number + 1 == scopes.len() {
            answer = solver.check(terms, &[]);
        }
    }
    assert_eq!(solver.flaw(), None);
    assert_ne!(answer, Answer::Sat);
    if answer == Answer::Unsat {
        solver.checker().unwrap().conclude(terms, Clause::Goal(0)).unwrap();
    }
    Finding::Unsat
}

impl Step {
    fn formulas(&mut self) -> &mut [Term] {
        match self {
            Step::Assert(fact) => std::slice::from_mut(fact),
            Step::Check(assumptions) => assumptions,
            Step::Push | Step::Pop => &mut [],
        }
    }
}

impl Session {
    /// The finding of each check, up to the first panic.
    pub fn run(&self, backend: Backend) -> Vec<Finding> {
        let mut findings = Vec::new();
        if catch_unwind(AssertUnwindSafe(|| self.record(backend, &mut findings))).is_err() {
            findings.push(Finding::Panic);
        }
        findings
    }

    fn record(&self, backend: Backend, findings: &mut Vec<Finding>) {
        // A child process may give up, so there is no need to wait for one.
        let time = Duration::from_millis(if backend == Backend::Embedded { 10_000 } else { 700 });
        let (terms, mut solver) = (&mut self.terms.clone(), Solver::new(backend, Deadline::after(time)));
        let (mut facts, mut scopes) = (Vec::new(), Vec::new());
        for step in &self.steps {
            match step {
                Step::Push => {
                    solver.push();
                    scopes.push(facts.len());
                }
                Step::Pop => {
                    solver.pop();
                    facts.truncate(scopes.pop().unwrap());
                }
                &Step::Assert(fact) => {
                    solver.assert(terms, fact);
                    facts.push(fact);
                }
                Step::Check(assumptions) => findings.push(match solver.check(terms, assumptions) {
                    Answer::Sat => {
                        let (model, mut evaluator) = (solver.model(), Evaluator::default());
                        let holds = |&fact: &Term| evaluator.holds(terms, model, fact) == Some(true);
                        if facts.iter().chain(assumptions).all(holds) { Finding::Model } else { Finding::BadModel }
                    }
                    Answer::Unsat if backend == Backend::Embedded => {
                        certified(terms, &[&facts[..], assumptions].concat())
                    }
                    Answer::Unsat => Finding::Unsat,
                    Answer::Unknown(reason) => Finding::Unknown(reason),
                }),
            }
        }
    }

    /// The session as commands that leave no scope open.
    pub fn script(&self, dialect: Dialect) -> String {
        let (terms, mut printer) = (&mut self.terms.clone(), SmtLib::new(dialect));
        let (mut out, mut open) = (String::new(), 0);
        for step in &self.steps {
            if matches!(step, Step::Push | Step::Check(_)) {
                printer.push();
                out.push_str("(push 1)\n");
                open += 1;
            }
            for &mut formula in step.clone().formulas() {
                printer.assert(terms, formula, &mut out);
            }
            if matches!(step, Step::Pop | Step::Check(_)) {
                printer.pop();
                out.push_str(if *step == Step::Pop { "(pop 1)\n" } else { "(check-sat) (pop 1)\n" });
                open -= 1;
            }
        }
        out + &"(pop 1)\n".repeat(open)
    }

    /// The session without step `at`, and without the `pop`s that then have no `push`.
    fn without(&self, at: usize) -> Session {
        let (mut smaller, mut open) = (self.clone(), 0);
        smaller.steps.remove(at);
        smaller.steps.retain(|step| {
            let is_stray = *step == Step::Pop && open == 0;
            open += i32::from(*step == Step::Push) - i32::from(*step == Step::Pop && !is_stray);
            !is_stray
        });
        smaller
    }

    fn replacing(&self, old: Term, new: Term) -> Session {
        let (mut smaller, mut done) = (self.clone(), TermMap::from_iter([(old, new)]));
        for formula in smaller.steps.iter_mut().flat_map(Step::formulas) {
            *formula = smaller.terms.rewrite(*formula, &mut done, &mut |_, term| term);
        }
        smaller
    }

    /// The sessions that are one change simpler, the boldest first.
    pub fn simplifications(&self) -> Vec<Session> {
        let mut simpler: Vec<Session> = (0..self.steps.len()).rev().map(|at| self.without(at)).collect();
        let (mut subterms, mut seen) = (Vec::new(), TermSet::default());
        for &mut formula in self.steps.clone().iter_mut().flat_map(Step::formulas) {
            self.terms.visit(formula, &mut seen, |term| subterms.push(term));
        }
        for &term in subterms.iter().filter(|&&term| !self.terms.args(term).is_empty()) {
            let (sort, mut session) = (self.terms.sort_of(term), self.clone());
            let candidates = [Term::TRUE, Term::FALSE, session.terms.var("v", sort)];
            for &other in self.terms.args(term).iter().chain(&candidates) {
                simpler.extend((session.terms.sort_of(other) == sort).then(|| session.replacing(term, other)));
            }
        }
        simpler
    }
}
