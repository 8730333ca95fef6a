//! Recognising a state that has been met before.
//!
//! If a state holds a renamed copy of one of its ancestors, then each of its solutions gives the ancestor a smaller
//! solution. So the ancestor's smallest solution, if there is one, lies on another branch, and this one can be cut.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use typewright_source::{deep, narrow};

use super::goal::{Literal, Simplifier};
use super::state::State;
use crate::ground::Relation;
use crate::{Table, Type};

/// A hash that is the same for literals that differ only in their variables.
fn shape(table: &Table, literal: Literal) -> u64 {
    FxBuildHasher.hash_one((table.shape(literal.left), table.shape(literal.right), literal.test, literal.positive))
}

/// One bit for each literal's shape. A state has all the bits of any state that it holds a copy of.
pub(crate) fn fingerprint(table: &Table, state: &State) -> u128 {
    state.literals.iter().fold(0, |bits, &literal| bits | 1 << (shape(table, literal) % 127))
}

/// The literals with their variables renumbered, so that most renamings of a set give one list.
pub(crate) fn canonical(table: &mut Table, literals: &[Literal]) -> Vec<Literal> {
    let mut literals = literals.to_vec();
    literals.sort_by_cached_key(|&literal| shape(table, literal));
    let mut order = Vec::new();
    for side in literals.iter().flat_map(|literal| [literal.left, literal.right]) {
        table.for_each_variable(side, &mut |variable| order.push(variable));
    }
    let mut names = FxHashMap::default();
    for variable in order {
        let next = table.variable(narrow(names.len()));
        names.entry(variable).or_insert(next);
    }
    for side in literals.iter_mut().flat_map(|literal| [&mut literal.left, &mut literal.right]) {
        *side = table.substitute(*side, &|variable| names.get(&variable).copied());
    }
    literals.sort_unstable();
    literals
}

/// Whether `later` has all the literals of `earlier`, under a one-to-one renaming that makes no variable lighter.
pub(crate) fn repeats(rules: &mut Simplifier, earlier: &State, later: &State) -> bool {
    let mut matcher = Matcher { table: rules.table, earlier, later, pairs: Vec::new(), steps: 0 };
    let found = earlier.literals.len() <= later.literals.len() && matcher.cover(&earlier.literals);
    rules.fuel -= matcher.steps / 16;
    found
}

/// Matching is NP-complete, and failing to match only delays a cut.
const MOST_STEPS: i64 = 20_000;

struct Matcher<'a> {
    table: &'a Table,
    earlier: &'a State,
    later: &'a State,
    pairs: Vec<(Type, Type)>,
    steps: i64,
}

impl Matcher<'_> {
    fn cover(&mut self, wanted: &[Literal]) -> bool {
        let Some((&first, rest)) = wanted.split_first() else { return true };
        let known = self.pairs.len();
        for &found in &self.later.literals {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return false;
            } else if (found.test, found.positive) != (first.test, first.positive) {
                continue;
            }
            let sides = [(found.left, found.right), (found.right, found.left)];
            for (left, right) in sides.into_iter().take(1 + usize::from(first.is(Relation::Equal))) {
                if self.rename(first.left, left) && self.rename(first.right, right) && deep(|| self.cover(rest)) {
                    return true;
                }
                self.pairs.truncate(known);
            }
        }
        false
    }

    fn rename(&mut self, from: Type, to: Type) -> bool {
        let table = self.table;
        if table.is_ground(from) || table.shape(from) != table.shape(to) {
            return from == to && table.is_ground(from);
        } else if !table.is_variable(from) {
            let mut pairs = table.arguments(from).iter().zip(table.arguments(to));
            return table.head(from) == table.head(to) && deep(|| pairs.all(|(&a, &b)| self.rename(a, b)));
        } else if let Some(&pair) = self.pairs.iter().find(|pair| pair.0 == from || pair.1 == to) {
            return pair == (from, to);
        }
        self.pairs.push((from, to));
        table.is_variable(to) && self.earlier.weight(from) <= self.later.weight(to)
    }
}
