//! Indexed W-types. A node is given by a description and not by a set of positions, so that its subtrees are the
//! components of a tuple, and induction needs no extensionality.

use crate::paths::unit;
use crate::value::Args;
use crate::{Machine, Op, Value, View};

/// The family `λi. Mu I R i`.
pub(crate) fn trees(index: &Value, rules: &Value) -> Value {
    let (index, rules) = (index.clone(), rules.clone());
    Value::function(move |_, at| Value::form(Op::Mu, [index.clone(), rules.clone(), at]))
}

impl Machine {
    /// The type of the root of a `Mu index rules at`.
    pub fn node_type(&mut self, index: &Value, rules: &Value, at: &Value) -> Value {
        let description = self.call(rules, [at]);
        self.build(Op::Node, [index.clone(), trees(index, rules), description])
    }

    /// `Node`, `All` and `Map` are defined by recursion on a description, and these are their equations. That of `Ind` is
    /// the computation rule of a W-type (5.3 in the HoTT book).
    pub(crate) fn reduce_tree(&mut self, op: Op, args: Args) -> Value {
        let at = op.scrutinee().unwrap_or(0);
        let View::Form(shape, parts) = args[at].view() else { return self.stuck(op, args) };
        let fixed: Args = args[..at].into();
        // The same operation on a part of the node.
        let on = move |machine: &mut Machine, description: Value, node: Option<Value>| {
            machine.build(op, fixed.iter().cloned().chain([description]).chain(node))
        };
        let (node, last) = (args.get(at + 1).cloned(), parts.last().unwrap_or(&args[at]).clone());
        match (op, shape, node) {
            (Op::Ind, Op::In, _) => {
                let fixed: Args = args[..4].into();
                let recur = Value::binary(move |machine, index, tree| {
                    machine.build(Op::Ind, fixed.iter().cloned().chain([index, tree]))
                });
                let (args, node) = (args.clone(), last.clone());
                let step = self.call(&args[3], [&args[4], &last]);
                let below = Value::lazy(move |machine| {
                    let description = machine.call(&args[1], [&args[4]]);
                    machine.build(
                        Op::Map,
                        [args[0].clone(), trees(&args[0], &args[1]), args[2].clone(), recur, description, node],
                    )
                });
                self.apply(&step, below)
            }
            (Op::Node, Op::Rec, _) => self.apply(&args[1], last),
            (Op::Node, Op::Const, _) => last,
            (Op::Node, Op::Field | Op::Each, _) => {
                let rest = Value::function(move |machine, a| {
                    let description = machine.apply(&last, a);
                    on(machine, description, None)
                });
                Value::form(if shape == Op::Field { Op::Sigma(0) } else { Op::Pi(false) }, [parts[1].clone(), rest])
            }
            (Op::Node, Op::Both, _) => {
                Value::form(Op::Sigma(0), [on(self, parts[1].clone(), None), on(self, last, None).constant()])
            }
            (Op::All | Op::Map, Op::Rec, Some(node)) => self.call(&args[at - 1], [&last, &node]),
            (Op::All, Op::Const, _) => Value::form(Op::Fin(1), []),
            (Op::Map, Op::Const, _) => unit(),
            (Op::All | Op::Map, Op::Field, Some(node)) => {
                let (first, rest) = (self.fst(&node), self.snd(&node));
                let description = self.apply(&last, first);
                on(self, description, Some(rest))
            }
            (Op::All | Op::Map, Op::Each, Some(node)) => {
                let each = Value::function(move |machine, a| {
                    let [description, child] = [&last, &node].map(|f| machine.call(f, [&a]));
                    on(machine, description, Some(child))
                });
                if op == Op::All { Value::form(Op::Pi(false), [parts[1].clone(), each]) } else { each }
            }
            (Op::All | Op::Map, Op::Both, Some(node)) => {
                let [first, second] =
                    [(parts[1].clone(), self.fst(&node)), (last, self.snd(&node))].map(|(description, half)| {
                        let on = on.clone();
                        Value::lazy(move |machine| on(machine, description, Some(half)))
                    });
                if op == Op::All {
                    Value::form(Op::Sigma(0), [first, second.constant()])
                } else {
                    Value::pair(first, second)
                }
            }
            _ => self.stuck(op, args.clone()),
        }
    }
}
