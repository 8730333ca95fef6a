//! Matching an expression against a pattern. Where the expression has unknown parts, they may be narrowed to fit.

use std::rc::Rc;

use typewright_source::deep;

use super::value::{Expression, GIVEN, Shape, Value};
use super::{Flow, Machine};
use crate::syntax::{Form, Mode, Symbol, Term};

/// The values of a sentence's variables.
#[derive(Debug, Default)]
pub(crate) struct Bindings<'p> {
    pub slots: Vec<Option<Expression<'p>>>,
    trail: Vec<usize>,
}

impl<'p> Bindings<'p> {
    pub fn from_slots(slots: Vec<Option<Expression<'p>>>) -> Self {
        Bindings { slots, trail: Vec::new() }
    }

    #[inline]
    pub fn get(&self, slot: usize) -> Option<&Expression<'p>> {
        self.slots.get(slot)?.as_ref()
    }

    pub fn bind(&mut self, slot: usize, value: Expression<'p>) {
        if self.slots.len() <= slot {
            self.slots.resize((slot + 1).max(8), None);
        }
        self.slots[slot] = Some(value);
        self.trail.push(slot);
    }
}

/// A pattern that is still to be matched, and those after it.
struct Pending<'a, 'p> {
    pattern: &'p [Term],
    value: Expression<'p>,
    next: Option<&'a Pending<'a, 'p>>,
}

/// What to do with each way of matching, in Refal's order, until it says that one will do.
pub(super) type Then<'a, 'p> = dyn FnMut(&mut Machine<'p>, &mut Bindings<'p>) -> Flow<'p, bool> + 'a;

impl<'p> Machine<'p> {
    pub fn unknown(&mut self, mode: Mode) -> Value<'p> {
        self.unknowns.push((mode, None));
        Value { shape: Shape::Unknown(self.unknowns.len() - 1), origin: GIVEN }
    }

    pub(super) fn narrow(&mut self, unknown: usize, terms: Vec<Value<'p>>) {
        self.unknowns[unknown].1 = Some(terms.into());
        self.narrowed.push(unknown);
    }

    pub(super) fn mark(&self, bindings: &Bindings) -> (usize, usize) {
        (bindings.trail.len(), self.narrowed.len())
    }

    pub(super) fn undo(&mut self, bindings: &mut Bindings, mark: (usize, usize)) {
        bindings.trail.drain(mark.0..).for_each(|slot| bindings.slots[slot] = None);
        self.narrowed.drain(mark.1..).for_each(|unknown| self.unknowns[unknown].1 = None);
    }

    pub(super) fn meaning(&self, term: &Value) -> Option<&Expression<'p>> {
        if let Shape::Unknown(unknown) = term.shape { self.unknowns[unknown].1.as_ref() } else { None }
    }

    /// The number of a term that is an unknown expression.
    pub(super) fn as_stretch(&self, term: &Value) -> Option<usize> {
        if let Shape::Unknown(unknown) = term.shape {
            Some(unknown).filter(|&at| self.unknowns[at].0 == Mode::Expression)
        } else {
            None
        }
    }

    /// The expression with no unknown at one edge that has been narrowed.
    #[inline]
    pub(super) fn expose(&self, mut value: Expression<'p>, at_left: bool) -> Expression<'p> {
        while let Some(meaning) = if at_left { value.first() } else { value.last() }.and_then(|edge| self.meaning(edge))
        {
            let rest = value.part(if at_left { 1..value.len() } else { 0..value.len() - 1 });
            value = match (meaning.is_empty(), rest.is_empty(), at_left) {
                (true, ..) => rest,
                (_, true, _) => meaning.clone(),
                (.., true) => [&meaning[..], &rest].concat().into(),
                (.., false) => [&rest[..], meaning].concat().into(),
            };
        }
        value
    }

    /// The expression with no unknown at its top level that has been narrowed.
    pub(super) fn flatten(&self, value: Expression<'p>) -> Expression<'p> {
        if self.unknowns.is_empty() || value.iter().all(|term| self.meaning(term).is_none()) {
            return value;
        }
        let (mut flat, mut pending) = (Vec::new(), Vec::from_iter(value.iter().rev()));
        while let Some(term) = pending.pop() {
            match self.meaning(term) {
                Some(meaning) => pending.extend(meaning.iter().rev()),
                None => flat.push(term.clone()),
            }
        }
        flat.into()
    }

    /// Whether an expression is empty, or with `narrows` can be made so.
    fn is_empty(&mut self, mut value: Expression<'p>, narrows: bool) -> bool {
        loop {
            value = self.expose(value, true);
            match value.first().map(|first| self.as_stretch(first).filter(|_| narrows)) {
                Some(Some(unknown)) => self.narrow(unknown, Vec::new()),
                found => return found.is_none(),
            }
        }
    }

    /// Narrows an unknown expression to have a term at one edge.
    fn lengthen(&mut self, unknown: usize, at_left: bool) {
        let [term, rest] = [Mode::Term, Mode::Expression].map(|mode| self.unknown(mode));
        self.narrow(unknown, if at_left { vec![term, rest] } else { vec![rest, term] });
    }

    fn has_unknown(&mut self, unknown: usize, term: &Value<'p>) -> bool {
        self.fuel -= 1;
        let inner = match (&term.shape, self.meaning(term)) {
            (Shape::Unknown(other), None) => return *other == unknown,
            (_, Some(inner)) | (Shape::Bracket(_, inner), _) => inner.clone(),
            _ => return false,
        };
        self.fuel < 0 || deep(|| inner.iter().any(|part| self.has_unknown(unknown, part)))
    }

    /// Whether two exposed terms are equal, or with `narrows` can be made so.
    fn unify(&mut self, a: &Value<'p>, b: &Value<'p>, narrows: bool) -> bool {
        self.fuel -= 1;
        match (&a.shape, &b.shape) {
            _ if self.fuel < 0 => false,
            (Shape::Symbol(x), Shape::Symbol(y)) => x == y,
            (Shape::Closure(x), Shape::Closure(y)) => Rc::ptr_eq(x, y),
            (Shape::Unknown(x), Shape::Unknown(y)) if x == y => true,
            (Shape::Bracket(p, x), Shape::Bracket(q, y)) => {
                p == q
                    && deep(|| self.strip(x.clone(), y.clone(), true, narrows))
                        .is_some_and(|rest| self.is_empty(rest, narrows))
            }
            (&Shape::Unknown(x), Shape::Unknown(_)) if self.unknowns[x].0 == Mode::Symbol => {
                narrows && self.become_term(b, a)
            }
            (Shape::Unknown(_), _) => narrows && self.become_term(a, b),
            (_, Shape::Unknown(_)) => narrows && self.become_term(b, a),
            _ => false,
        }
    }

    fn become_term(&mut self, term: &Value<'p>, other: &Value<'p>) -> bool {
        let Shape::Unknown(unknown) = term.shape else { return false };
        let fits = !matches!(other.shape, Shape::Bracket(..))
            || (self.unknowns[unknown].0 != Mode::Symbol && !self.has_unknown(unknown, other));
        if fits {
            self.narrow(unknown, vec![Value { origin: term.origin, ..other.clone() }]);
        }
        fits
    }

    /// What is left of `value` after `known` is taken off one edge. With unknowns it tries only the likeliest way.
    fn strip(
        &mut self,
        mut known: Expression<'p>,
        mut value: Expression<'p>,
        at_left: bool,
        narrows: bool,
    ) -> Option<Expression<'p>> {
        loop {
            (known, value) = (self.expose(known, at_left), self.expose(value, at_left));
            let Some((wanted, others)) = known.split(at_left) else { return Some(value) };
            let found = value.split(at_left);
            match (self.as_stretch(&wanted[0]), found.as_ref().and_then(|(edge, _)| self.as_stretch(&edge[0]))) {
                (Some(a), Some(b)) if a == b => (known, value) = (others, found?.1),
                (None, None) => {
                    (known, value) = (others, found.filter(|(edge, _)| self.unify(&wanted[0], &edge[0], narrows))?.1)
                }
                _ if !narrows => return None,
                (Some(unknown), None)
                    if found.is_some() && others.is_empty() && value.iter().all(|term| term.symbol().is_some()) =>
                {
                    self.narrow(unknown, value.iter().map(|term| Value { origin: GIVEN, ..term.clone() }).collect());
                }
                (Some(unknown), _) => self.narrow(unknown, Vec::new()),
                (None, Some(unknown)) => self.lengthen(unknown, at_left),
            }
        }
    }

    /// Tries the ways in which a value matches a pattern. If none will do, all that they bound is undone.
    pub(super) fn matches(
        &mut self,
        pattern: &'p [Term],
        value: Expression<'p>,
        narrows: bool,
        bindings: &mut Bindings<'p>,
        then: &mut Then<'_, 'p>,
    ) -> Flow<'p, bool> {
        self.attempt(Pending { pattern, value, next: None }, narrows, bindings, then)
    }

    fn attempt(
        &mut self,
        task: Pending<'_, 'p>,
        narrows: bool,
        bindings: &mut Bindings<'p>,
        then: &mut Then<'_, 'p>,
    ) -> Flow<'p, bool> {
        let mark = self.mark(bindings);
        let is_matched = deep(|| self.solve(task, narrows, bindings, then))?;
        if !is_matched {
            self.undo(bindings, mark);
        }
        Ok(is_matched)
    }

    fn solve(
        &mut self,
        task: Pending<'_, 'p>,
        narrows: bool,
        bindings: &mut Bindings<'p>,
        then: &mut Then<'_, 'p>,
    ) -> Flow<'p, bool> {
        let Pending { mut pattern, mut value, mut next } = task;
        loop {
            self.spend(1)?;
            let open = |term: &Term| {
                if let Form::Variable(Mode::Expression, slot) = term.form {
                    bindings.get(slot).is_none().then_some(slot)
                } else {
                    None
                }
            };
            let (Some((first, after)), Some((last, before))) = (pattern.split_first(), pattern.split_last()) else {
                match next {
                    _ if !self.is_empty(value, narrows) => return Ok(false),
                    None => return then(self, bindings),
                    Some(pending) => (pattern, value, next) = (pending.pattern, pending.value.clone(), pending.next),
                }
                continue;
            };
            let (at_left, term, others) = match (open(first), open(last)) {
                (None, _) => (true, first, after),
                (_, None) => (false, last, before),
                (Some(slot), _) if after.is_empty() => {
                    bindings.bind(slot, std::mem::take(&mut value));
                    pattern = after;
                    continue;
                }
                (Some(slot), _) => {
                    let (value, mark) = (self.flatten(value), self.mark(bindings));
                    for length in 0..=value.len() {
                        bindings.bind(slot, value.part(0..length));
                        if self.attempt(
                            Pending { pattern: after, value: value.part(length..value.len()), next },
                            narrows,
                            bindings,
                            then,
                        )? {
                            return Ok(true);
                        }
                        self.undo(bindings, mark);
                    }
                    return Ok(false);
                }
            };
            if let Form::Variable(_, slot) = term.form
                && let Some(known) = bindings.get(slot)
            {
                let Some(rest) = self.strip(known.clone(), value, at_left, narrows) else {
                    return self.spend(0).map(|()| false);
                };
                (pattern, value) = (others, rest);
                continue;
            }
            value = self.expose(value, at_left);
            let Some((edge, rest)) = value.split(at_left) else { return Ok(false) };
            if let Some(unknown) = self.as_stretch(&edge[0]) {
                let mark = self.mark(bindings);
                if !narrows {
                    return Ok(false);
                }
                self.lengthen(unknown, at_left);
                if self.attempt(Pending { pattern, value: value.clone(), next }, narrows, bindings, then)? {
                    return Ok(true);
                }
                self.undo(bindings, mark);
                self.narrow(unknown, Vec::new());
                continue;
            }
            let fits = match (&term.form, &edge[0].shape) {
                (&Form::Symbol(symbol), _) => {
                    self.unify(&Value { shape: Shape::Symbol(symbol), origin: GIVEN }, &edge[0], narrows)
                }
                (Form::Reference(_), _) => self.unify(
                    &Value { shape: Shape::Symbol(Symbol::Function(self.program.target(term.node))), origin: GIVEN },
                    &edge[0],
                    narrows,
                ),
                (Form::Variable(Mode::Symbol, _), Shape::Bracket(..)) => false,
                (Form::Variable(Mode::Symbol, _), &Shape::Unknown(unknown))
                    if self.unknowns[unknown].0 == Mode::Term =>
                {
                    let symbol = self.unknown(Mode::Symbol);
                    narrows && self.become_term(&edge[0], &symbol)
                }
                (Form::Variable(..), _) => true,
                (Form::Bracket(tag, inner), Shape::Bracket(own, content)) if tag == own => {
                    // Open variables grow from left to right, so the left of the two goes first.
                    let [first, second] = if at_left {
                        [(&inner[..], content.clone()), (others, rest)]
                    } else {
                        [(others, rest), (inner, content.clone())]
                    };
                    let second = Pending { pattern: second.0, value: second.1, next };
                    return deep(|| {
                        self.solve(
                            Pending { pattern: first.0, value: first.1, next: Some(&second) },
                            narrows,
                            bindings,
                            then,
                        )
                    });
                }
                (Form::Bracket(tag, _), Shape::Unknown(_)) if narrows => {
                    let bracket = Value {
                        shape: Shape::Bracket(*tag, vec![self.unknown(Mode::Expression)].into()),
                        origin: GIVEN,
                    };
                    if self.become_term(&edge[0], &bracket) {
                        continue;
                    }
                    false
                }
                _ => false,
            };
            if !fits {
                return self.spend(0).map(|()| false);
            } else if let Form::Variable(_, slot) = term.form {
                bindings.bind(slot, edge);
            }
            (pattern, value) = (others, rest);
        }
    }
}
