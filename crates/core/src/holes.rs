//! Holes, which unification fills.
//!
//! A hole is a function of the variables in scope where it stands. An equation `hole x y = t` over distinct variables
//! (a Miller pattern) fills it; any other is put off until more is known.

use crate::quote::{Quoter, applied, flexible};
use std::cell::{Cell, RefCell};
use typewright_kernel::{Env, Holes, Machine, Op, Term, Value, View, narrow};

/// An equation that could not be solved yet.
pub(crate) struct Postponed {
    pub(crate) sides: [Value; 2],
    /// What [`Store::occasion`] was when it arose.
    pub(crate) occasion: usize,
}

#[derive(Default)]
pub(crate) struct Store {
    solutions: RefCell<Vec<Option<Value>>>,
    /// For each hole, the one that was written or inserted, which it stands in for after pruning.
    origins: RefCell<Vec<u32>>,
    filled: Cell<u32>,
    pub(crate) postponed: RefCell<Vec<Postponed>>,
    pub(crate) occasion: Cell<usize>,
    /// Whether a hole may be filled with a function that ignores the arguments which are not variables.
    pub(crate) guesses: Cell<bool>,
}

fn abstracted(body: Term, count: usize) -> Term {
    (0..count).fold(body, |body, _| Term::new(Op::Lam(0), [body]))
}

impl Store {
    pub(crate) fn add(&self) -> u32 {
        let hole = narrow(self.solutions.borrow().len());
        self.solutions.borrow_mut().push(None);
        self.origins.borrow_mut().push(hole);
        hole
    }

    pub(crate) fn clear(&self) {
        self.solutions.borrow_mut().clear();
        self.origins.borrow_mut().clear();
        self.postponed.borrow_mut().clear();
        self.guesses.set(false);
    }

    pub(crate) fn origin(&self, hole: u32) -> u32 {
        self.origins.borrow()[hole as usize]
    }

    fn fill(&self, machine: &mut Machine, hole: u32, term: &Term) {
        let value = machine.eval(&Env::default(), term);
        self.solutions.borrow_mut()[hole as usize] = Some(value);
        self.filled.set(self.filled.get() + 1);
    }

    /// Fills a hole with a new one that takes only the `kept` arguments.
    pub(crate) fn restrict(&self, machine: &mut Machine, hole: u32, kept: &[bool]) {
        let (narrower, origin) = (self.add(), self.origin(hole));
        self.origins.borrow_mut()[narrower as usize] = origin;
        let indices = (0..kept.len()).filter(|&at| kept[at]).map(|at| kept.len() - 1 - at);
        self.fill(machine, hole, &abstracted(applied(Term::new(Op::Hole(narrower), []), indices), kept.len()));
    }

    /// Whether `hole args = value` was solved, or `None` if it may yet be.
    fn solve(&self, machine: &mut Machine, hole: u32, args: &[Value], value: &Value) -> Option<bool> {
        let mut scope: Vec<Option<Value>> = Vec::new();
        for arg in args {
            let arg = machine.settle(arg);
            let is_new = matches!(arg.view(), View::Var(_)) && !scope.iter().flatten().any(|earlier| earlier.is(&arg));
            scope.push(is_new.then_some(arg));
        }
        let is_pattern = scope.iter().all(Option::is_some);
        if !is_pattern && !self.guesses.get() {
            return None;
        }
        let Some(body) = (Quoter { filling: Some((hole, self)), ..Quoter::new(machine, scope) }).quote(value) else {
            return (is_pattern && value.blocker().is_none()).then_some(false);
        };
        self.fill(machine, hole, &abstracted(body, args.len()));
        Some(true)
    }
}

impl Holes for Store {
    fn solution(&self, hole: u32) -> Option<Value> {
        self.solutions.borrow().get(hole as usize)?.clone()
    }

    fn filled(&self) -> u32 {
        self.filled.get()
    }

    fn unify(&self, machine: &mut Machine, a: &Value, b: &Value) -> bool {
        if a.blocker() == b.blocker() && machine.plainly_equal(a, b) {
            return true;
        }
        let mut options: Vec<_> =
            [(a, b), (b, a)].into_iter().filter_map(|(side, other)| Some((flexible(side)?, other))).collect();
        // The hole with more in scope can be filled with the other.
        options.sort_by_key(|((hole, args), _)| std::cmp::Reverse((args.len(), *hole)));
        for ((hole, args), other) in options {
            let filled = self.filled();
            match self.solve(machine, hole, &args, other) {
                Some(solved) => return solved,
                None if self.filled() > filled => return machine.convertible(a, b),
                None => {}
            }
        }
        self.postponed.borrow_mut().push(Postponed { sides: [a.clone(), b.clone()], occasion: self.occasion.get() });
        true
    }
}
