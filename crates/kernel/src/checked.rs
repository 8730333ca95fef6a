//! The checked mode, for tests: each step of transport is recorded, and then has its types checked again.

use crate::check::Checker;
use crate::levels::Graph;
use crate::value::Args;
use crate::{DEFAULT_FUEL, Env, Error, Kernel, Level, Machine, Op, Rule, Term, Value, View, narrow};
use rustc_hash::FxHashMap;
use typewright_source::{Deadline, deep};

struct Step {
    op: Op,
    args: Args,
    result: Value,
}

#[derive(Default)]
pub(crate) struct Trace {
    steps: Vec<Step>,
    types: FxHashMap<u64, Value>,
}

/// Reads values back as closed normal forms, in which a free variable is an axiom of its type.
struct Reader<'m> {
    machine: &'m mut Machine,
    types: FxHashMap<u64, Value>,
    axioms: FxHashMap<u64, Term>,
    bound: Vec<u64>,
}

impl Reader<'_> {
    /// `None` if the type of a free variable is not known, or the fuel runs out.
    fn read(&mut self, value: &Value) -> Option<Term> {
        let value = self.machine.force(value);
        deep(|| match value.view() {
            _ if !self.machine.tick(1) => None,
            View::Var(id) => match self.bound.iter().rev().position(|&bound| bound == id) {
                Some(index) => Some(Term::new(Op::Var(narrow(index)), [])),
                None => self.axiom(id),
            },
            View::Numeral(number) => Some(Term::numeral(number.clone())),
            View::Lam(hint) => {
                let var = self.machine.fresh();
                let View::Var(id) = var.view() else { return None };
                let body = self.machine.apply(&value, var);
                self.bound.push(id);
                let body = self.read(&body);
                self.bound.pop();
                Some(Term::new(Op::Lam(hint), [body?]))
            }
            View::Form(op, args) => {
                Some(Term::new(op, args.iter().map(|arg| self.read(arg)).collect::<Option<Vec<_>>>()?))
            }
            _ => None,
        })
    }

    fn axiom(&mut self, id: u64) -> Option<Term> {
        if !self.axioms.contains_key(&id) {
            let ty = self.types.get(&id)?.clone();
            let ty = self.read(&ty)?;
            // The program's own axioms are numbered from zero.
            self.axioms.insert(id, Term::new(Op::Extern(u32::MAX - narrow(self.axioms.len())), [ty]));
        }
        self.axioms.get(&id).cloned()
    }

    /// Checks a step, and says whether it could.
    fn check(&mut self, step: &Step) -> Result<bool, Error> {
        let Rule::Result(ty) = self.machine.rule(step.op, &step.args, Level::ANY) else { return Ok(false) };
        let terms = [&ty, &Value::form(step.op, step.args.clone()), &step.result].map(|value| self.read(value));
        let [Some(ty), Some(transport), Some(result)] = terms else { return Ok(false) };
        for (term, part) in [(transport, "arguments"), (result, "result")] {
            let checked = Checker::new(self.machine, &[], Graph::default()).check_closed(&ty, &term);
            if checked.is_err() && !self.machine.is_exhausted() {
                return Err(Error::UnsoundStep(part));
            }
        }
        Ok(true)
    }
}

impl Machine {
    /// A fresh variable, whose type the checked mode keeps.
    pub(crate) fn variable_of(&mut self, ty: impl FnOnce() -> Value) -> Value {
        let var = self.fresh();
        if let (Some(trace), View::Var(id)) = (&mut self.trace, var.view()) {
            trace.types.insert(id, ty());
        }
        var
    }

    pub(crate) fn record_step(&mut self, is_back: bool, args: Args, result: &Value) {
        if let Some(trace) = &mut self.trace {
            trace.steps.push(Step { op: Op::Tran(is_back), args, result: result.clone() });
        }
    }

    /// Computes a value, under its functions and in its pairs.
    fn explore(&mut self, value: &Value, ty: &Value) {
        let (value, ty) = (self.force(value), self.force(ty));
        self.nested(|machine| match ty.op() {
            _ if machine.is_exhausted() => {}
            Some(Op::Pi(_)) => {
                let var = machine.variable_of(|| ty.arg(0));
                let [body, codomain] = [&value, &ty.arg(1)].map(|function| machine.call(function, [&var]));
                machine.explore(&body, &codomain);
            }
            Some(Op::Sigma(_)) => {
                let (first, second) = (machine.fst(&value), machine.snd(&value));
                let fibre = machine.call(&ty.arg(1), [&first]);
                machine.explore(&first, &ty.arg(0));
                machine.explore(&second, &fibre);
            }
            Some(Op::Mu) if value.op() == Some(Op::In) => {
                let nodes = machine.node_type(&ty.arg(0), &ty.arg(1), &ty.arg(2));
                machine.explore(&value.arg(0), &nodes);
            }
            _ => {}
        });
    }
}

impl Kernel {
    /// Computes a definition, and checks the arguments and the result of each step of transport on the way, without
    /// levels. Returns how many steps it has checked: one under a variable of unknown type is left out.
    pub fn check_steps(&self, global: u32) -> Result<usize, Error> {
        let ty = self.type_of(global).ok_or(Error::IllFormed("a definition that does not exist"))?;
        let mut machine = Machine::new(true, None);
        self.update(&mut machine);
        machine.trace = Some(Box::default());
        let (value, ty) = (machine.global(global, 0), machine.eval(&Env::default(), ty));
        machine.explore(&value, &ty);
        let Trace { steps, types } = *machine.trace.take().unwrap_or_default();
        let mut reader = Reader { machine: &mut machine, types, axioms: FxHashMap::default(), bound: Vec::new() };
        let mut checked = 0;
        for step in &steps {
            if reader.machine.is_exhausted() {
                break;
            }
            reader.machine.refuel(DEFAULT_FUEL, &Deadline::default());
            checked += usize::from(reader.check(step)?);
        }
        if reader.machine.is_exhausted() { Err(Error::Exhausted) } else { Ok(checked) }
    }
}
