//! A quick look at whether a pattern can match, which narrows nothing and allocates nothing.

use smallvec::{SmallVec, smallvec};

use super::Machine;
use super::value::{Shape, Value};
use crate::syntax::{Form, Mode, Term};

/// Brackets deeper than this are taken to match.
const DEEPEST: u32 = 4;

/// The terms of an expression from one edge, with each narrowed unknown replaced by its meaning.
struct Terms<'a, 'p> {
    machine: &'a Machine<'p>,
    pending: SmallVec<[&'a [Value<'p>]; 8]>,
    at_left: bool,
}

impl<'a, 'p> Iterator for Terms<'a, 'p> {
    type Item = &'a Value<'p>;

    fn next(&mut self) -> Option<&'a Value<'p>> {
        loop {
            let terms = self.pending.pop()?;
            let Some((edge, rest)) = (if self.at_left { terms.split_first() } else { terms.split_last() }) else {
                continue;
            };
            if !rest.is_empty() {
                self.pending.push(rest);
            }
            match self.machine.meaning(edge) {
                Some(meaning) => self.pending.push(meaning),
                None => return Some(edge),
            }
        }
    }
}

/// How many terms a value needs to match a pattern, outside the deepest brackets.
fn size(pattern: &[Term], depth: u32) -> usize {
    let own = |term: &Term| match &term.form {
        Form::Bracket(_, inner) if depth < DEEPEST => 1 + size(inner, depth + 1),
        _ => usize::from(!term.is_elastic()),
    };
    pattern.iter().map(own).sum()
}

impl<'p> Machine<'p> {
    /// `None` only if no narrowing lets the value match. Otherwise about how much narrowing its edges show to be needed.
    pub(super) fn glance(&self, pattern: &[Term], value: &[Value<'p>], depth: u32) -> Option<usize> {
        let from = |at_left| Terms { machine: self, pending: smallvec![value], at_left };
        let (mut terms, mut rest, mut growth, mut is_open) = (from(true), pattern, 0, false);
        while let Some((first, after)) = rest.split_first().filter(|(first, _)| !first.is_elastic()) {
            let term = terms.next()?;
            is_open = self.as_stretch(term).is_some();
            if is_open {
                break;
            }
            (growth, rest) = (growth + self.glance_at_term(first, term, depth)?, after);
        }
        if rest.is_empty() {
            return terms.try_fold(growth, |_, term| self.as_stretch(term).map(|_| growth + 1));
        }
        terms = from(false);
        while let Some((last, before)) = rest.split_last().filter(|(last, _)| !last.is_elastic()) {
            let term = terms.next()?;
            if self.as_stretch(term).is_some() {
                is_open = true;
                break;
            }
            (growth, rest) = (growth + self.glance_at_term(last, term, depth)?, before);
        }
        Some(growth + if is_open { 2 * size(rest, depth) } else { 0 })
    }

    fn glance_at_term(&self, term: &Term, value: &Value<'p>, depth: u32) -> Option<usize> {
        match (&term.form, &value.shape) {
            (Form::Symbol(wanted), Shape::Symbol(found)) => (wanted == found).then_some(0),
            (Form::Variable(Mode::Term, _), _) => Some(0),
            (Form::Bracket(_, inner), Shape::Bracket(_, content)) if depth < DEEPEST => {
                self.glance(inner, content, depth + 1)
            }
            (Form::Bracket(..), Shape::Bracket(..)) => Some(0),
            (Form::Bracket(_, inner), &Shape::Unknown(unknown)) => {
                (self.mode_of(unknown) != Mode::Symbol).then(|| 2 + 2 * size(inner, depth))
            }
            (Form::Symbol(_), Shape::Unknown(_)) => Some(1),
            (Form::Bracket(..), _) | (_, Shape::Bracket(..)) => None,
            _ => Some(0),
        }
    }
}
