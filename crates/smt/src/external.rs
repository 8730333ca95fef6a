//! Z3 or cvc5 as a child process.
//!
//! Nothing is sent until a check needs it. The script in force is kept, so a child that fails or runs out of time is
//! killed, and the next check starts another.

mod child;
mod values;

use child::Child;
use std::fmt::Write;
use std::time::Duration;
use typewright_logic::{Dialect, Evaluator, Model, Op, SmtLib, Term, TermSet, Terms, Value};
use typewright_source::Deadline;
use typewright_source::sexpr::{self, Sexpr};

/// An outside solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Program {
    Z3,
    Cvc5,
}

impl Program {
    /// The name of its executable.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Program::Z3 => "z3",
            Program::Cvc5 => "cvc5",
        }
    }

    /// The arguments with which it answers commands as they come, and prints values without `let`.
    fn arguments(self) -> &'static [&'static str] {
        match self {
            // Where its incremental core is stuck, as on non-linear arithmetic, Z3 then tries its tactics.
            Program::Z3 => &[
                "-in",
                "-smt2",
                "pp.min_alias_size=4000000000",
                "pp.max_depth=4000000000",
                "combined_solver.solver2_timeout=500",
            ],
            Program::Cvc5 => &[
                "--lang=smt2",
                "--incremental",
                "--produce-models",
                "--force-logic=ALL",
                "--strings-exp",
                "--dt-nested-rec",
                "--no-dt-share-sel",
                "--dag-thresh=0",
                // The axioms for sets and bags can feed each other for ever.
                "--inst-max-rounds=8",
            ],
        }
    }
}

/// What an outside solver made of a check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Sat,
    Unsat,
    Unknown(String),
}

/// Applications nested deeper than this get no value: each is asked for by its whole text.
const HIGHEST_ASKED: u32 = 256;

/// A stack of assertions, and the child that decides them.
#[derive(Debug)]
pub(crate) struct Process {
    program: Program,
    child: Option<Child>,
    printer: SmtLib,
    /// The commands in force.
    script: String,
    facts: Vec<Term>,
    /// The lengths of `script` and `facts` before each open scope.
    scopes: Vec<(usize, usize)>,
    /// How much of `script` the child has.
    sent: usize,
    /// How many closed scopes the child still has.
    stale_scopes: usize,
}

impl Process {
    /// Starts the program, or says what to install.
    pub(crate) fn start(program: Program) -> Result<Process, String> {
        Ok(Process {
            program,
            child: Some(Child::spawn(program.name(), program.arguments())?),
            printer: SmtLib::new(if program == Program::Z3 { Dialect::Z3 } else { Dialect::Cvc5 }),
            script: String::new(),
            facts: Vec::new(),
            scopes: Vec::new(),
            sent: 0,
            stale_scopes: 0,
        })
    }

    /// Opens a scope.
    pub(crate) fn push(&mut self) {
        self.scopes.push((self.script.len(), self.facts.len()));
        self.script.push_str("(push 1)\n");
        self.printer.push();
    }

    /// Takes back what was asserted since the matching `push`.
    pub(crate) fn pop(&mut self) {
        let Some((script, facts)) = self.scopes.pop() else { return };
        self.script.truncate(script);
        self.facts.truncate(facts);
        self.printer.pop();
        if self.sent > script {
            self.sent = script;
            self.stale_scopes += 1;
        }
    }

    /// Adds a fact to the innermost scope.
    pub(crate) fn assert(&mut self, terms: &mut Terms, fact: Term) {
        self.printer.assert(terms, fact, &mut self.script);
        self.facts.push(fact);
    }

    /// Whether the facts and `assumptions` can hold together. `patience` caps this one check. On `Sat`, `model` has
    /// the values that could be read; it may lack some.
    pub(crate) fn check(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        deadline: &Deadline,
        patience: Option<Duration>,
        model: &mut Model,
    ) -> Reply {
        self.push();
        for &assumption in assumptions {
            self.assert(terms, assumption);
        }
        let reply = self.decide(terms, deadline, patience, model);
        self.pop();
        reply.unwrap_or_else(Reply::Unknown)
    }

    fn decide(
        &mut self,
        terms: &mut Terms,
        deadline: &Deadline,
        patience: Option<Duration>,
        model: &mut Model,
    ) -> Result<Reply, String> {
        let name = self.program.name();
        match self.ask("(check-sat)", deadline, patience)?.trim() {
            "unsat" => Ok(Reply::Unsat),
            "sat" => {
                self.read_model(terms, deadline, patience, model);
                Ok(Reply::Sat)
            }
            "unknown" => {
                // The solver's last candidate is often a model all the same, and evaluation can tell.
                self.read_model(terms, deadline, patience, model);
                let mut evaluator = Evaluator::default();
                let holds = self.facts.iter().all(|&fact| evaluator.holds(terms, model, fact) == Some(true));
                if holds { Ok(Reply::Sat) } else { Err(format!("{name} could not decide it")) }
            }
            other => {
                self.stop();
                Err(format!("{name} failed: {}", child::first_complaint(other)))
            }
        }
    }

    /// Brings the child up to date, and returns all that it prints up to the end of `command`.
    fn ask(&mut self, command: &str, deadline: &Deadline, patience: Option<Duration>) -> Result<String, String> {
        let name = self.program.name();
        if deadline.expired() {
            return Err("the time ran out".into());
        }
        let child = match &mut self.child {
            Some(child) => child,
            none => none.insert(Child::spawn(name, self.program.arguments())?),
        };
        let mut input = String::new();
        if self.stale_scopes > 0 {
            let _ = writeln!(input, "(pop {})", self.stale_scopes);
        }
        input.extend([&self.script[self.sent..], command]);
        (self.sent, self.stale_scopes) = (self.script.len(), 0);
        child.exchange(input, deadline, patience).map_err(|trouble| {
            self.stop();
            format!("{name} {trouble}")
        })
    }

    fn stop(&mut self) {
        (self.child, self.sent, self.stale_scopes) = (None, 0, 0);
    }

    /// The variables and applications in force whose values a model chooses, each after its arguments.
    fn chosen_terms(&self, terms: &Terms) -> Vec<Term> {
        let (mut chosen, mut pending, mut seen) = (Vec::new(), self.facts.clone(), TermSet::default());
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            let args = terms.args(term);
            let is_chosen = match terms.op(term) {
                Op::Forall => {
                    pending.extend(terms.free_vars(term));
                    continue;
                }
                Op::Var(_) | Op::App(_) | Op::Cast => true,
                Op::Field(..) => terms.constructors(terms.sort_of(args[0])).len() > 1,
                Op::Div | Op::Mod => terms.as_num(args[1]).is_none_or(|divisor| divisor.is_zero()),
                _ => false,
            };
            chosen.extend((is_chosen && terms.height(term) <= HIGHEST_ASKED).then_some(term));
            pending.extend(args);
        }
        chosen.sort_unstable();
        chosen
    }

    fn read_model(&mut self, terms: &mut Terms, deadline: &Deadline, patience: Option<Duration>, model: &mut Model) {
        model.clear();
        let chosen = self.chosen_terms(terms);
        if chosen.is_empty() {
            return;
        }
        // Variables are asked for apart, because a solver that refuses one term refuses all.
        let (vars, applications): (Vec<Term>, Vec<Term>) = chosen.iter().partition(|&&term| terms.is_var(term));
        for (var, value) in self.values(terms, &vars, deadline, patience) {
            model.set(var, value);
        }
        let mut evaluator = Evaluator::default();
        for (application, value) in self.values(terms, &applications, deadline, patience) {
            let args = terms.args(application).to_vec();
            let args: Option<Vec<Value>> = args.into_iter().map(|arg| evaluator.value(terms, model, arg)).collect();
            if let Some(args) = args {
                model.define(terms, application, &args, value);
            }
        }
    }

    /// The values of those terms for which the child gives one that can be read.
    fn values(
        &mut self,
        terms: &mut Terms,
        asked: &[Term],
        deadline: &Deadline,
        patience: Option<Duration>,
    ) -> Vec<(Term, Value)> {
        if asked.is_empty() || self.child.is_none() {
            return Vec::new();
        }
        let mut command = String::from("(get-value (");
        for &term in asked {
            self.printer.write(terms, term, &mut command);
            command.push('\n');
        }
        command.push_str("))");
        let Ok(text) = self.ask(&command, deadline, patience) else { return Vec::new() };
        let answer = sexpr::read::<Sexpr>(&text).next().and_then(Result::ok);
        let Some(pairs) = answer.as_ref().map(|root| &root.items).filter(|pairs| pairs.len() == asked.len()) else {
            return Vec::new();
        };
        let read = |(&term, pair): (&Term, &Sexpr)| {
            let sort = terms.sort_of(term);
            Some((term, values::read(terms, &mut self.printer, pair.items.get(1)?, sort)?))
        };
        asked.iter().zip(pairs).filter_map(read).collect()
    }
}
