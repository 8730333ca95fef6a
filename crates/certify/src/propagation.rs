//! Clauses over formulas, and unit propagation. A connective gets its defining clauses when it is first mentioned.

use typewright_logic::{Op, Sort, Term, Terms};

/// Twice the index of a formula that is no negation, plus one for its negation.
type Literal = usize;

/// That of [`Term::TRUE`], the first term.
const TRUE: Literal = 0;

#[derive(Clone, Copy, Debug)]
struct Level {
    clauses: usize,
    trail: usize,
    mentioned: usize,
    is_refuted: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Clauses {
    /// The first two literals of each are watched.
    clauses: Vec<Box<[Literal]>>,
    /// By literal.
    watchers: Vec<Vec<usize>>,
    is_true: Vec<bool>,
    trail: Vec<Literal>,
    is_mentioned: Vec<bool>,
    mentioned: Vec<Term>,
    is_refuted: bool,
    levels: Vec<Level>,
}

/// The formula under any negation, and whether there was none.
pub(crate) fn atom_of(terms: &Terms, formula: Term) -> (Term, bool) {
    match terms.op(formula) {
        Op::Not => (terms.args(formula)[0], false),
        Op::Bool(value) => (Term::TRUE, value),
        _ => (formula, true),
    }
}

fn literal(terms: &Terms, formula: Term) -> Literal {
    let (atom, holds) = atom_of(terms, formula);
    2 * atom.index() + usize::from(!holds)
}

impl Clauses {
    pub(crate) fn push(&mut self) {
        let (clauses, trail, mentioned) = (self.clauses.len(), self.trail.len(), self.mentioned.len());
        self.levels.push(Level { clauses, trail, mentioned, is_refuted: self.is_refuted });
    }

    pub(crate) fn pop(&mut self) {
        let Some(level) = self.levels.pop() else { return };
        let mut watched: Vec<Literal> = self.clauses.drain(level.clauses..).flat_map(|it| [it[0], it[1]]).collect();
        watched.sort_unstable();
        watched.dedup();
        watched.into_iter().for_each(|it| self.watchers[it].retain(|&clause| clause < level.clauses));
        self.mentioned.drain(level.mentioned..).for_each(|it| self.is_mentioned[it.index()] = false);
        self.undo_to(level.trail);
        self.is_refuted = level.is_refuted;
    }

    /// Adds the disjunction of `formulas`.
    pub(crate) fn add(&mut self, terms: &Terms, formulas: &[Term]) {
        self.mention(terms, formulas);
        self.add_clause(formulas.iter().map(|&formula| literal(terms, formula)));
    }

    /// Adds the disjunction of the negations of `formulas`.
    pub(crate) fn add_negations(&mut self, terms: &Terms, formulas: &[Term]) {
        self.mention(terms, formulas);
        self.add_clause(formulas.iter().map(|&formula| literal(terms, formula) ^ 1));
    }

    /// Whether the negations of `formulas` propagate to a conflict.
    pub(crate) fn implies(&mut self, terms: &Terms, formulas: &[Term]) -> bool {
        self.mention(terms, formulas);
        let start = self.trail.len();
        let is_conflict = self.is_refuted
            || !formulas.iter().all(|&it| self.assign(literal(terms, it) ^ 1))
            || !self.propagate(start);
        self.undo_to(start);
        is_conflict
    }

    fn mention(&mut self, terms: &Terms, formulas: &[Term]) {
        if self.is_mentioned.len() < terms.count() {
            self.is_mentioned.resize(terms.count(), false);
            self.is_true.resize(2 * terms.count(), false);
            self.watchers.resize_with(2 * terms.count(), Vec::new);
            self.is_true[TRUE] = true;
        }
        let mut pending = formulas.to_vec();
        while let Some(formula) = pending.pop() {
            let (gate, _) = atom_of(terms, formula);
            if !std::mem::replace(&mut self.is_mentioned[gate.index()], true) {
                self.mentioned.push(gate);
                if self.define(terms, gate) {
                    pending.extend(terms.args(gate));
                }
            }
        }
    }

    /// Adds what a connective means. Returns false for an atom.
    fn define(&mut self, terms: &Terms, gate: Term) -> bool {
        let (own, args) = (literal(terms, gate), terms.args(gate));
        let input = |index: usize| literal(terms, args[index]);
        match terms.op(gate) {
            // `a || b` is `!(!a && !b)`.
            op @ (Op::And | Op::Or) => {
                let flip = usize::from(op == Op::Or);
                (0..args.len()).for_each(|index| self.add_clause([own ^ flip ^ 1, input(index) ^ flip]));
                self.add_clause((0..args.len()).map(|index| input(index) ^ flip ^ 1).chain([own ^ flip]));
            }
            Op::Ite if terms.sort_of(gate) == Sort::BOOL => self.define_choice(own, input(0), input(1), input(2)),
            Op::Eq if args.iter().all(|&arg| terms.sort_of(arg) == Sort::BOOL) => {
                self.define_choice(own, input(0), input(1), input(1) ^ 1);
            }
            _ => return false,
        }
        true
    }

    /// `gate` is `if condition then yes else no`.
    fn define_choice(&mut self, gate: Literal, condition: Literal, yes: Literal, no: Literal) {
        for flip in [0, 1] {
            self.add_clause([condition ^ 1, yes ^ flip ^ 1, gate ^ flip]);
            self.add_clause([condition, no ^ flip ^ 1, gate ^ flip]);
            self.add_clause([yes ^ flip ^ 1, no ^ flip ^ 1, gate ^ flip]);
        }
    }

    /// What is assigned now stays so as long as the clause does, so the clause is simplified by it.
    fn add_clause(&mut self, literals: impl IntoIterator<Item = Literal>) {
        let mut open = Vec::new();
        for literal in literals {
            if self.is_true[literal] || self.is_refuted {
                return;
            }
            open.extend((!self.is_true[literal ^ 1]).then_some(literal));
        }
        open.sort_unstable();
        open.dedup();
        match open[..] {
            [] => self.is_refuted = true,
            [unit] => {
                let start = self.trail.len();
                self.is_refuted = !(self.assign(unit) && self.propagate(start));
            }
            _ if open.windows(2).any(|pair| pair[0] ^ 1 == pair[1]) => {}
            [first, second, ..] => {
                [first, second].into_iter().for_each(|it| self.watchers[it].push(self.clauses.len()));
                self.clauses.push(open.into());
            }
        }
    }

    /// Returns false if the literal is false.
    fn assign(&mut self, literal: Literal) -> bool {
        if !self.is_true[literal ^ 1] && !std::mem::replace(&mut self.is_true[literal], true) {
            self.trail.push(literal);
        }
        self.is_true[literal]
    }

    fn undo_to(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|literal| self.is_true[literal] = false);
    }

    /// Propagates the trail from `next` on. Returns false at a conflict.
    fn propagate(&mut self, mut next: usize) -> bool {
        let mut is_consistent = true;
        while is_consistent && next < self.trail.len() {
            let falsified = self.trail[next] ^ 1;
            next += 1;
            let mut watchers = std::mem::take(&mut self.watchers[falsified]);
            watchers.retain(|&index| {
                let clause = &mut self.clauses[index];
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                let other = clause[0];
                if !is_consistent || self.is_true[other] {
                    return true;
                }
                let Some(free) = (2..clause.len()).find(|&at| !self.is_true[clause[at] ^ 1]) else {
                    is_consistent = self.assign(other);
                    return true;
                };
                clause.swap(1, free);
                self.watchers[clause[1]].push(index);
                false
            });
            self.watchers[falsified] = watchers;
        }
        is_consistent
    }
}
