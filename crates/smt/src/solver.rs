//! One interface to the embedded solver and to those that run as child processes.

use crate::engine::Engine;
use crate::external::{Process, Program, Reply};
use crate::proof::Proof;
use crate::{Answer, Backend, Budget};
use typewright_certify::{Checker, Flaw};
use typewright_logic::{Model, Term, Terms};
use typewright_source::{Deadline, Stop};

/// What one check by a child process counts as.
const CHILD_WORK: u64 = 5000;

/// A child process, and how much of the stack it has been told.
struct Mirror {
    process: Process,
    scopes: usize,
    facts: usize,
}

/// A stack of scopes with facts in them.
pub struct Solver {
    backend: Backend,
    engine: Engine,
    facts: Vec<Term>,
    /// Where each scope starts in `facts`.
    scopes: Vec<usize>,
    /// Started when it is first needed.
    mirror: Option<Mirror>,
    /// Why no child process can be started.
    unavailable: Option<String>,
}

impl Solver {
    /// A solver with no facts. Once `deadline` passes, every answer is [`Answer::Unknown`].
    pub fn new(backend: Backend, deadline: Deadline) -> Solver {
        let mut engine = Engine::new(deadline);
        engine.add_constants(&Terms::new());
        Solver { backend, engine, facts: Vec::new(), scopes: Vec::new(), mirror: None, unavailable: None }
    }

    /// An embedded solver that has `checker` check each of its steps, and opens and closes its levels with its own scopes.
    ///
    /// Assert only what the checker has given out. After [`Answer::Unsat`] to at most one assumption, the checker gets
    /// its negation by unit propagation.
    pub fn proving(checker: Checker, deadline: Deadline) -> Solver {
        let mut solver = Solver::new(Backend::Embedded, deadline);
        solver.engine.inventions.default = Some(checker.elsewhere());
        solver.engine.proof = Some(Box::new(Proof::new(checker)));
        solver
    }

    /// The checker of a solver that [proves](Solver::proving).
    pub fn checker(&mut self) -> Option<&mut Checker> {
        self.engine.proof.as_mut().map(|proof| &mut proof.checker)
    }

    /// Notes that the checker refused a step.
    pub fn refuse(&mut self, flaw: Flaw) {
        self.engine.proof.iter_mut().for_each(|proof| proof.flaw = proof.flaw.or(Some(flaw)));
    }

    /// The first step that the checker refused. There is none unless the solver has a fault.
    pub fn flaw(&self) -> Option<Flaw> {
        self.engine.proof.as_ref()?.flaw
    }

    fn is_embedded(&self) -> bool {
        !matches!(self.backend, Backend::Z3 | Backend::Cvc5)
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(self.facts.len());
        self.engine.push();
    }

    /// Closes the innermost scope, and withdraws its facts. What was learnt outside it stays.
    pub fn pop(&mut self) {
        let Some(start) = self.scopes.pop() else { return };
        self.facts.truncate(start);
        self.engine.pop();
        if let Some(mirror) = self.mirror.as_mut().filter(|mirror| mirror.scopes > self.scopes.len()) {
            mirror.process.pop();
            (mirror.scopes, mirror.facts) = (self.scopes.len(), start);
        }
    }

    /// Adds a fact to the innermost scope. Every call must use the same arena.
    pub fn assert(&mut self, terms: &mut Terms, fact: Term) {
        if fact != Term::TRUE {
            self.facts.push(fact);
            if self.is_embedded() {
                self.engine.assert(terms, fact);
            }
        }
    }

    /// Whether the facts and the assumptions can all hold.
    pub fn check(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Answer {
        if self.engine.deadline.expired() {
            return self.engine.give_up(Stop::Timeout);
        }
        let doubt = match self.is_embedded().then(|| self.engine.check(terms, assumptions)) {
            Some(Answer::Unknown(_)) if self.engine.deadline.expired() => return self.engine.give_up(Stop::Timeout),
            Some(Answer::Unknown(doubt))
                if self.backend != Backend::Embedded && self.engine.conflict_limit.is_none() =>
            {
                Some(doubt)
            }
            Some(answer) => return answer,
            None => None,
        };
        self.engine.core = assumptions.to_vec();
        self.engine.work += CHILD_WORK;
        match (self.ask_child(terms, assumptions), doubt) {
            (Ok(answer), _) => answer,
            _ if self.engine.deadline.expired() => self.engine.give_up(Stop::Timeout),
            (Err(reason), None) => self.engine.give_up(Stop::Incomplete(reason)),
            (Err(reason), Some(doubt)) => {
                let both = format!("{doubt}; {reason}");
                self.engine.give_up(match self.engine.stop {
                    Stop::Budget(_) => Stop::Budget(both),
                    Stop::Limit(_) => Stop::Limit(both),
                    _ => Stop::Incomplete(both),
                })
            }
        }
    }

    fn start_child(&mut self) -> Result<Mirror, String> {
        let (first, second) = match self.backend {
            Backend::Z3 => (Program::Z3, None),
            Backend::Cvc5 => (Program::Cvc5, None),
            Backend::AutoPreferringCvc5 => (Program::Cvc5, Some(Program::Z3)),
            _ => (Program::Z3, Some(Program::Cvc5)),
        };
        let started = match self.unavailable.clone() {
            Some(reason) => Err(reason),
            None => Process::start(first).or_else(|reason| match second {
                Some(second) => Process::start(second).map_err(|_| "install z3 or cvc5 to decide it".to_owned()),
                None => Err(reason),
            }),
        };
        self.unavailable = started.as_ref().err().cloned();
        Ok(Mirror { process: started?, scopes: 0, facts: 0 })
    }

    fn ask_child(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Result<Answer, String> {
        let mut mirror = self.mirror.take().map_or_else(|| self.start_child(), Ok)?;
        loop {
            let boundary = self.scopes.get(mirror.scopes).copied();
            let end = boundary.unwrap_or(self.facts.len());
            self.facts[mirror.facts..end].iter().for_each(|&fact| mirror.process.assert(terms, fact));
            mirror.facts = end;
            if boundary.is_none() {
                break;
            }
            mirror.process.push();
            mirror.scopes += 1;
        }
        let patience = self.is_embedded().then_some(self.engine.budget.patience);
        let Engine { model, evaluator, deadline, .. } = &mut self.engine;
        model.clear();
        model.scatter(0);
        let answer = match mirror.process.check(terms, assumptions, deadline, patience, model) {
            // The process may be dead, so the next check starts another.
            Reply::Unknown(reason) => return Err(reason),
            Reply::Unsat => Ok(Answer::Unsat),
            Reply::Sat => {
                evaluator.reset();
                let mut formulas = assumptions.iter().chain(&self.facts);
                match formulas.any(|&formula| evaluator.holds(terms, model, formula) == Some(false)) {
                    true => Err("the outside solver gave a model that does not satisfy the formula".to_owned()),
                    false => Ok(Answer::Sat),
                }
            }
        };
        self.mirror = Some(mirror);
        answer
    }

    /// After [`Answer::Sat`], values under which the facts and the assumptions hold.
    pub fn model(&mut self) -> &mut Model {
        &mut self.engine.model
    }

    /// After [`Answer::Unsat`], some of the assumptions that cannot hold together with the facts.
    pub fn core(&self) -> &[Term] {
        &self.engine.core
    }

    /// After [`Answer::Unknown`], why.
    pub fn stop(&self) -> &Stop {
        &self.engine.stop
    }

    /// Replaces the deadline, for the checks from now on.
    pub fn set_deadline(&mut self, deadline: Deadline) {
        self.engine.deadline = deadline;
    }

    /// Replaces the default bounds on each check.
    pub fn set_budget(&mut self, budget: Budget) {
        self.engine.budget = budget;
    }

    /// Asks for models whose values are far apart, which satisfy few formulas by accident, in place of small ones.
    pub fn scatter(&mut self, scatter: bool) {
        self.engine.scatter = scatter;
    }

    /// With a limit, the embedded solver gives up after about so many conflicts, and no child process takes over.
    pub fn limit_conflicts(&mut self, limit: Option<u64>) {
        self.engine.conflict_limit = limit;
    }

    /// With a limit, the embedded solver gives up once its [work](Solver::work) is past that.
    pub fn limit_work(&mut self, limit: Option<u64>) {
        self.engine.work_limit = limit.unwrap_or(u64::MAX);
    }

    /// Has the embedded solver try a formula first, until the innermost scope closes. It changes no answer.
    pub fn wish(&mut self, terms: &mut Terms, formula: Term) {
        if self.is_embedded() && !self.engine.is_refuted() {
            self.engine.wish(terms, formula);
        }
    }

    /// A count of the steps taken so far, which grows with time but does not depend on the machine.
    pub fn work(&self) -> u64 {
        self.engine.work + self.engine.arith.work
    }

    /// How many conflicts the embedded solver has met in all.
    pub fn conflicts(&self) -> u64 {
        self.engine.total_conflicts
    }
}
