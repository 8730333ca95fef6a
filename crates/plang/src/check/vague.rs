//! Values of which less is said than the program fixes, such as the elements of a large array.
//!
//! A counterexample that rests on one may not stand, so a demand that depends on one is only ever `unknown`.

use rustc_hash::FxHashSet;
use typewright_refine::Operator;

use super::checker::Checker;
use crate::logic::{Op, Sort, Term};

/// Through how many tails and joins of lists an element is followed.
const MOST_LISTS: usize = 6;

impl Checker<'_> {
    pub(super) fn vague(&mut self, term: Term) -> Term {
        self.pass.vague.insert(term);
        term
    }

    /// Runs `describe`, which says what the elements of `whole` are, unless that takes a quantifier.
    pub(super) fn define(&mut self, whole: Term, describe: impl FnOnce(&mut Self)) {
        let omissions = self.pass.omissions;
        describe(self);
        if self.pass.omissions > omissions {
            self.vague(whole);
        }
    }

    /// The value that a version of a variable was given.
    fn source(&self, term: Term) -> Term {
        self.pass.sources.get(&term).copied().unwrap_or(term)
    }

    pub(super) fn note_source(&mut self, version: Term, value: Term) {
        self.terms.note_equal(version, value);
        self.pass.sources.insert(version, self.source(value));
    }

    pub(super) fn is_vague(&self, term: Term) -> bool {
        let (mut seen, mut work) =
            (FxHashSet::default(), Vec::from_iter((!self.pass.vague.is_empty()).then_some(term)));
        while let Some(next) = work.pop() {
            let next = self.source(next);
            if self.pass.vague.contains(&next) {
                return true;
            }
            match (&self.terms[next].op, &self.terms[next].operands[..]) {
                _ if !seen.insert(next) => {}
                (Op::Function(function), _) if &*function.name == "len" => {}
                (Op::Operator(Operator::Select), &[table, key]) => work.extend([self.origin(table, key), key]),
                (_, operands) => work.extend(operands),
            }
        }
        false
    }

    /// The value that was stored in `table` under `key`, or else the table that it comes from.
    fn origin(&self, mut table: Term, key: Term) -> Term {
        loop {
            let (node, key) = (&self.terms[self.source(table)], self.source(key));
            let (Op::Operator(Operator::Store), &[older, at, value]) = (&node.op, &node.operands[..]) else {
                return table;
            };
            match self.source(at) {
                at if at == key => return value,
                at if self.terms.number(at).and(self.terms.number(key)).is_some() => table = older,
                _ => return table,
            }
        }
    }

    /// The element of `list` at `index`, with what it is if the list is a tail or a join of others.
    pub(super) fn followed_item(&mut self, list: Term, index: Term, sort: &Sort, depth: usize) -> Term {
        let (item, node) =
            (self.terms.call("item", &[list, index], sort.clone()), self.terms[self.source(list)].clone());
        let Op::Function(function) = &node.op else { return item };
        let same = match (&*function.name, &node.operands[..]) {
            _ if self.contracts || function.key != Default::default() => return item,
            (".cdr" | "join", _) if depth == MOST_LISTS => return self.vague(item),
            (".cdr", &[whole]) if self.pass.tails.contains(&self.source(list)) => {
                let next = self.terms.plus(index, 1);
                self.followed_item(whole, next, sort, depth + 1)
            }
            ("join", &[first, second]) => {
                let length = self.length(first);
                let (is_early, later) =
                    (self.terms.lt(index, length), self.terms.arithmetic(Operator::Sub, index, length));
                let [early, late] =
                    [(first, index), (second, later)].map(|(part, at)| self.followed_item(part, at, sort, depth + 1));
                self.terms.choose(is_early, early, late)
            }
            _ => return item,
        };
        let (zero, length) = (self.terms.int(0), self.length(list));
        let bounds = [self.terms.le(zero, index), self.terms.lt(index, length)];
        let is_there = self.terms.and(&bounds);
        self.guarded(is_there, |it| it.assume_equal(item, same));
        if self.is_vague(same) { self.vague(item) } else { item }
    }
}
