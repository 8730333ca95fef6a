//! A value for each class of a complete assignment. Classes that no theory constrains get values of their own.

use crate::datatypes::deep_value;
use crate::egraph::Node;
use crate::engine::Engine;
use crate::strings::string_of_length;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use typewright_logic::{Num, Op, Sort, SortKind, StrOp, Terms, Value, deep};
use typewright_source::narrow;

/// Values are compared and dropped recursively, so their depth has a limit.
pub(crate) const DEEPEST_VALUE: usize = 4000;

pub(crate) struct Valuation {
    values: Vec<Option<Value>>,
    open: Vec<bool>,
    taken: FxHashSet<i64>,
    next_number: i64,
    /// Invented values of a datatype differ in depth by more than the constructors around them can make up.
    depth_step: usize,
    invented: usize,
    /// Keys in different classes that have one value, under which a map would need two.
    pub(crate) collisions: Vec<(Node, Node)>,
}

impl Engine {
    pub(crate) fn valuation(&self, constructor_depth: usize) -> Valuation {
        let delta = self.arith.small_enough_delta();
        let (mut values, mut taken) = (vec![None; self.graph.len()], FxHashSet::default());
        for root in self.graph.nodes().filter(|&node| self.graph.root(node) == node) {
            if let Some(number) = self.graph[root].number {
                let value = self.arith.value_of(self.slots.form_of(self.graph[number].term));
                let value = &value.real + &(&value.tiny * &delta);
                taken.extend(value.to_i64());
                values[root.index()] = Some(Value::Num(value));
            }
        }
        let (open, depth_step) = (vec![false; values.len()], constructor_depth + 4);
        Valuation { values, open, taken, next_number: 0, depth_step, invented: 0, collisions: Vec::new() }
    }

    fn fresh_number(&mut self, valuation: &mut Valuation) -> i64 {
        loop {
            let reach = 64 + 4 * self.graph.len() as i64;
            let number = if self.scatter { self.random.below(2 * reach) - reach } else { valuation.next_number };
            valuation.next_number += 1;
            if valuation.taken.insert(number) {
                return number;
            }
        }
    }

    pub(crate) fn bits_value(&self, node: Node) -> Num {
        let (two, digit) = (Num::from(2), |&bit| Num::from(i64::from(self.sat.value(bit) == Some(true))));
        self.bits[&node].iter().rfold(Num::ZERO, |high, bit| &(&high * &two) + &digit(bit))
    }

    /// The value of a node's class. `None` for a Boolean that does not matter, and where none can be made.
    pub(crate) fn value(&mut self, terms: &mut Terms, valuation: &mut Valuation, node: Node) -> Option<Value> {
        let root = self.graph.root(node);
        if self.graph[root].sort == Sort::BOOL {
            return self.graph[root].value.map(|value| Value::Bool(value == Node::TRUE));
        } else if !std::mem::replace(&mut valuation.open[root.index()], true)
            && valuation.values[root.index()].is_none()
        {
            valuation.values[root.index()] =
                deep(narrow(valuation.depth_step), || self.make_value(terms, valuation, root));
        }
        valuation.values[root.index()].clone()
    }

    fn make_value(&mut self, terms: &mut Terms, valuation: &mut Valuation, root: Node) -> Option<Value> {
        let (sort, known) = (self.graph[root].sort, self.graph[root].value);
        match (terms.kind(sort), known.map(|known| (known, self.graph[known].op))) {
            (SortKind::BitVec(_), _) => Some(Value::Num(self.bits_value(root))),
            (SortKind::Map(..), _) => self.map_value(terms, valuation, root),
            (_, Some((known, Op::Construct(ctor)))) => {
                let fields =
                    self.graph[known].args.clone().into_iter().map(|field| self.value(terms, valuation, field));
                Some(Value::Data(ctor, fields.collect::<Option<Vec<_>>>()?.into()))
            }
            (_, Some((known, _))) => Some(Value::Str(terms.as_str(self.graph[known].term)?.to_string().into())),
            (kind, None) => {
                let is_length = |&&parent: &&Node| self.graph[parent].op == Op::Str(StrOp::Length);
                if let Some(&length) =
                    self.graph[root].parents.iter().find(is_length).filter(|_| *kind == SortKind::Str)
                {
                    let length = self.value(terms, valuation, length)?.as_num()?.to_i64()?;
                    valuation.invented += 1;
                    return Some(Value::Str(string_of_length(length, valuation.invented + 25)?.into()));
                }
                let number = self.fresh_number(valuation);
                terms.numbered_value(sort, number).or_else(|| {
                    valuation.invented += 1;
                    let depth = Some(valuation.invented * valuation.depth_step).filter(|&depth| depth <= DEEPEST_VALUE);
                    deep_value(terms, sort, depth?)
                })
            }
        }
    }

    fn map_value(&mut self, terms: &mut Terms, valuation: &mut Valuation, root: Node) -> Option<Value> {
        let sort = self.graph[root].sort;
        let mut default = terms.default_value(terms.map_parts(sort)?.1);
        let mut entries: BTreeMap<Value, (Node, Value)> = BTreeMap::new();
        for parent in self.graph[root].parents.clone() {
            let (op, is_first) = (self.graph[parent].op, self.graph.root(self.graph[parent].args[0]) == root);
            if Some(op) == self.inventions.default.map(Op::App) {
                default = self.value(terms, valuation, parent).unwrap_or(default);
            } else if op == Op::Get
                && is_first
                && let Some(value) = self.value(terms, valuation, parent)
            {
                let key = self.graph[parent].args[1];
                let (first, held) = entries.entry(self.value(terms, valuation, key)?).or_insert((key, value.clone()));
                if *held != value {
                    valuation.collisions.push((*first, key));
                }
            }
        }
        Some(terms.map_value(sort, default, entries.into_iter().map(|(key, (_, value))| (key, value)).collect()))
    }
}
