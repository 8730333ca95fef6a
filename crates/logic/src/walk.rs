//! Traversal and substitution.

use crate::{Op, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A map keyed by terms.
pub type TermMap<V> = FxHashMap<Term, V>;
/// A set of terms.
pub type TermSet = FxHashSet<Term>;

/// Runs one step of a recursion that may go `remaining` levels deeper, on more stack if that is far.
#[inline]
pub fn deep<R>(remaining: u32, step: impl FnOnce() -> R) -> R {
    if remaining < 24 { step() } else { typewright_source::deep(step) }
}

/// Terms this low are walked as trees, which is cheaper than remembering them.
const UNSHARED_HEIGHT: u32 = 3;

impl Terms {
    /// Calls `visit` once on each subterm that is not yet in `seen`, parents first.
    pub fn visit(&self, root: Term, seen: &mut TermSet, mut visit: impl FnMut(Term)) {
        let mut pending: SmallVec<[Term; 16]> = SmallVec::from_slice(&[root]);
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                visit(term);
                pending.extend(self.args(term).iter().rev().copied());
            }
        }
    }

    /// Calls `visit` on each subterm, perhaps more than once.
    pub fn for_each_subterm(&self, root: Term, visit: &mut impl FnMut(Term)) {
        if self.height(root) > UNSHARED_HEIGHT + 1 {
            return self.visit(root, &mut TermSet::default(), visit);
        }
        visit(root);
        for &arg in self.args(root) {
            self.for_each_subterm(arg, visit);
        }
    }

    /// The free variables of a term, in order of first occurrence.
    pub fn free_vars(&self, root: Term) -> Vec<Term> {
        let (mut vars, mut bound) = (Vec::new(), TermSet::default());
        self.visit(root, &mut TermSet::default(), |term| match (self.op(term), self.args(term)) {
            (Op::Var(_), _) if !bound.contains(&term) => vars.push(term),
            (Op::Forall, [vars @ .., _]) => bound.extend(vars),
            _ => {}
        });
        vars
    }

    /// Whether `part` occurs in `root`.
    pub fn contains(&self, root: Term, part: Term) -> bool {
        let mut found = false;
        if root >= part {
            self.for_each_subterm(root, &mut |term| found |= term == part);
        }
        found
    }

    /// The conjuncts of a formula, left to right.
    pub fn conjuncts(&self, formula: Term) -> Vec<Term> {
        let (mut parts, mut pending, mut seen) = (Vec::new(), vec![formula], TermSet::default());
        while let Some(term) = pending.pop() {
            if self.op(term) != Op::And {
                parts.extend((term != Term::TRUE).then_some(term));
            } else if term == formula || seen.insert(term) {
                pending.extend(self.args(term).iter().rev());
            }
        }
        parts
    }

    /// Replaces variables by terms, all at once.
    pub fn substitute(&mut self, term: Term, pairs: &[(Term, Term)]) -> Term {
        if pairs.len() > 16 {
            let map: TermMap<Term> = pairs.iter().rev().copied().collect();
            return self.replace(term, |var| map.get(&var).copied());
        }
        self.replace(term, |var| pairs.iter().find(|pair| pair.0 == var).map(|pair| pair.1))
    }

    /// Replaces each variable for which `lookup` has a term.
    pub fn replace(&mut self, term: Term, lookup: impl FnMut(Term) -> Option<Term>) -> Term {
        self.instantiate(term, &[], lookup)
    }

    /// Replaces sort parameters by `sorts`, and each variable for which `lookup` has a term.
    pub fn instantiate(&mut self, term: Term, sorts: &[Sort], lookup: impl FnMut(Term) -> Option<Term>) -> Term {
        Substitution { terms: self, sorts, lookup, done: TermMap::default(), has_binders: false }.apply(term)
    }

    /// Rebuilds a term from the leaves up, passing each rebuilt subterm through `step`. `done` remembers results.
    pub fn rewrite(
        &mut self,
        term: Term,
        done: &mut TermMap<Term>,
        step: &mut impl FnMut(&mut Terms, Term) -> Term,
    ) -> Term {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let mut args: SmallVec<[Term; 4]> = self.args(term).into();
        deep(self.height(term), || args.iter_mut().for_each(|arg| *arg = self.rewrite(*arg, done, step)));
        let same = args[..] == *self.args(term);
        let rebuilt = if same { term } else { self.rebuild(self.op(term), self.sort_of(term), &args) };
        let result = step(self, rebuilt);
        done.insert(term, result);
        result
    }
}

struct Substitution<'a, F> {
    terms: &'a mut Terms,
    sorts: &'a [Sort],
    lookup: F,
    done: TermMap<Term>,
    /// Whether `done` has any variable.
    has_binders: bool,
}

impl<F: FnMut(Term) -> Option<Term>> Substitution<'_, F> {
    fn sort_of(&mut self, term: Term) -> Sort {
        let sort = self.terms.sort_of(term);
        if self.sorts.is_empty() {
            return sort;
        }
        let sort = self.terms.instantiate_sort(sort, self.sorts);
        self.terms.representation(sort)
    }

    fn apply(&mut self, term: Term) -> Term {
        let (op, height) = (self.terms.op(term), self.terms.height(term));
        match op {
            Op::Bool(_) | Op::Num(_) | Op::Text(_) => return term,
            Op::Var(_) => {
                if let Some(&bound) = self.has_binders.then(|| self.done.get(&term)).flatten() {
                    return bound;
                }
                let Some(replacement) = (self.lookup)(term) else { return term };
                let sort = self.sort_of(term);
                return if self.terms.has_params(sort) { replacement } else { self.terms.coerce(replacement, sort) };
            }
            _ if height > UNSHARED_HEIGHT || op == Op::Forall => {
                if let Some(&known) = self.done.get(&term) {
                    return known;
                }
            }
            _ => {}
        }
        let mut args: SmallVec<[Term; 4]> = self.terms.args(term).iter().copied().collect();
        if op == Op::Forall {
            // Each copy of a quantifier binds variables of its own, so a copy put inside it cannot be captured.
            for &var in &args[..args.len() - 1] {
                let sort = self.terms.instantiate_sort(self.terms.declared_sort(var), self.sorts);
                let copy = self.terms.var(self.terms.name(var).to_owned(), sort);
                self.done.insert(var, copy);
                self.has_binders = true;
            }
        }
        deep(height, || args.iter_mut().for_each(|arg| *arg = self.apply(*arg)));
        let sort = self.sort_of(term);
        let same = args[..] == *self.terms.args(term) && sort == self.terms.sort_of(term);
        let result = if same { term } else { self.terms.rebuild(op, sort, &args) };
        if height > UNSHARED_HEIGHT || op == Op::Forall {
            self.done.insert(term, result);
        }
        result
    }
}
