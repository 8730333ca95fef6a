//! From values back to terms.

use crate::holes::Store;
use typewright_kernel::{Level, Machine, Op, Term, Value, View, narrow};

/// Reads values back over some variables. It fails on any other variable, and if the fuel runs out.
pub(crate) struct Quoter<'a> {
    pub(crate) machine: &'a mut Machine,
    /// The variables, outermost first. `None` is one that may not be mentioned.
    pub(crate) scope: Vec<Option<Value>>,
    /// Whether to give the normal form, in which no definition is left.
    pub(crate) unfolds: bool,
    /// A hole that is being filled and so may not occur, and the store in which other holes can be pruned.
    pub(crate) filling: Option<(u32, &'a Store)>,
}

/// A term applied to the variables at these indices.
pub(crate) fn applied(head: Term, indices: impl IntoIterator<Item = usize>) -> Term {
    indices
        .into_iter()
        .fold(head, |function, index| Term::new(Op::App(false), [function, Term::new(Op::Var(narrow(index)), [])]))
}

/// A hole and its arguments, if the value is nothing else.
pub(crate) fn flexible(value: &Value) -> Option<(u32, Vec<Value>)> {
    let (mut args, mut head) = (Vec::new(), value.clone());
    while let Some(Op::App(_)) = head.op() {
        args.push(head.arg(1));
        head = head.arg(0);
    }
    args.reverse();
    if let Some(Op::Hole(hole)) = head.op() { Some((hole, args)) } else { None }
}

impl<'a> Quoter<'a> {
    pub(crate) fn new(machine: &'a mut Machine, scope: Vec<Option<Value>>) -> Quoter<'a> {
        Quoter { machine, scope, unfolds: false, filling: None }
    }

    fn index(&self, var: &Value) -> Option<usize> {
        self.scope.iter().rev().position(|known| known.as_ref().is_some_and(|known| known.is(var)))
    }

    pub(crate) fn quote(&mut self, value: &Value) -> Option<Term> {
        typewright_source::deep(|| self.quote_layer(value, true))
    }

    fn quote_layer(&mut self, value: &Value, is_whole: bool) -> Option<Term> {
        let value = if self.unfolds { self.machine.force(value) } else { self.machine.settle(value) };
        if !self.machine.tick(4) {
            return None;
        }
        Some(match value.view() {
            View::Var(_) => Term::new(Op::Var(narrow(self.index(&value)?)), []),
            View::Numeral(number) => Term::numeral(number.clone()),
            View::Lam(hint) => {
                let var = self.machine.fresh();
                let body = self.machine.apply(&value, var.clone());
                self.scope.push(Some(var));
                let body = self.quote(&body);
                self.scope.pop();
                Term::new(Op::Lam(hint), [body?])
            }
            View::Global(global) => Term::new(Op::Global(global, 0), []),
            View::Applied(function, arg, is_implicit) => {
                let function = typewright_source::deep(|| self.quote_layer(function, false));
                match function.and_then(|function| Some([function, self.quote(arg)?])) {
                    Some(parts) => Term::new(Op::App(is_implicit), parts),
                    // What stands in the way may be an argument that the definition ignores.
                    None => {
                        return self
                            .machine
                            .unfold(&value)
                            .filter(|_| is_whole)
                            .and_then(|unfolded| self.quote(&unfolded));
                    }
                }
            }
            View::Form(Op::Succ, _) if self.unfolds => self.quote_successors(value.clone())?,
            View::Form(..) if is_whole && self.prune(&value) => return self.quote(&value),
            View::Form(Op::Hole(hole), _) if self.filling.is_some_and(|filling| filling.0 == hole) => return None,
            View::Form(op, args) => {
                let open = |level: Level| level.fixed().map_or(Level::ANY, |_| level);
                let op = match op {
                    Op::Type(level) => Op::Type(open(level)),
                    Op::Desc(level) => Op::Desc(open(level)),
                    other => other,
                };
                Term::new(op, args.iter().map(|arg| self.quote(arg)).collect::<Option<Vec<Term>>>()?)
            }
            _ => return None,
        })
    }

    fn quote_successors(&mut self, mut value: Value) -> Option<Term> {
        let mut count = 0u64;
        while value.op() == Some(Op::Succ) && self.machine.tick(4) {
            (value, count) = (self.machine.force(&value.arg(0)), count + 1);
        }
        match value.view() {
            View::Numeral(number) => Some(Term::numeral(number + count)),
            _ => Some((0..count).fold(self.quote(&value)?, |below, _| Term::new(Op::Succ, [below]))),
        }
    }

    /// If the value is another hole at variables that are out of scope, makes that hole ignore them.
    fn prune(&mut self, value: &Value) -> bool {
        let Some(((filling, store), (hole, args))) = self.filling.zip(value.blocker().and_then(|_| flexible(value)))
        else {
            return false;
        };
        let args: Vec<Value> = args.iter().map(|arg| self.machine.settle(arg)).collect();
        let kept: Vec<bool> =
            args.iter().map(|arg| !matches!(arg.view(), View::Var(_)) || self.index(arg).is_some()).collect();
        let can_prune = hole != filling && kept.contains(&false);
        if can_prune {
            store.restrict(self.machine, hole, &kept);
        }
        can_prune
    }
}
