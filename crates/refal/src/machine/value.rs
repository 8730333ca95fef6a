//! The expressions that a running program works on.

use std::ops::{Deref, Range};
use std::rc::Rc;

use typewright_source::{deep, narrow};

use crate::program::Program;
use crate::syntax::{Node, Sentence, Symbol, Word, quoted};

/// The origin of a term that the program was given and did not build. Others have a node as their origin.
pub(crate) const GIVEN: Node = u32::MAX;
/// The same, once the program has moved it as one term.
pub(crate) const GIVEN_TERM: Node = u32::MAX - 1;
/// An expression in a message is cut short here.
const LONGEST_SHOWN: usize = 300;

#[derive(Clone, Debug)]
pub(crate) struct Value<'p> {
    pub shape: Shape<'p>,
    pub origin: Node,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape<'p> {
    Symbol(Symbol),
    Bracket(Option<Word>, Expression<'p>),
    Closure(Rc<Closure<'p>>),
    /// A part of the input that the search has yet to choose.
    Unknown(usize),
}

#[derive(Debug)]
pub(crate) struct Closure<'p> {
    pub sentences: &'p [Sentence],
    pub captured: Vec<Option<Expression<'p>>>,
    pub unit: usize,
}

/// A sequence of terms, which shares its memory with those that it was cut from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Expression<'p> {
    terms: Option<Rc<Vec<Value<'p>>>>,
    start: u32,
    end: u32,
}

impl<'p> Deref for Expression<'p> {
    type Target = [Value<'p>];

    #[inline]
    fn deref(&self) -> &[Value<'p>] {
        self.terms.as_ref().map_or(&[], |terms| &terms[self.start as usize..self.end as usize])
    }
}

impl<'p> From<Vec<Value<'p>>> for Expression<'p> {
    fn from(terms: Vec<Value<'p>>) -> Self {
        Expression { start: 0, end: narrow(terms.len()), terms: (!terms.is_empty()).then(|| Rc::new(terms)) }
    }
}

impl<'p> FromIterator<Value<'p>> for Expression<'p> {
    fn from_iter<I: IntoIterator<Item = Value<'p>>>(terms: I) -> Self {
        Vec::from_iter(terms).into()
    }
}

impl Drop for Expression<'_> {
    #[inline]
    fn drop(&mut self) {
        // A program may nest brackets to any depth.
        if let Some(last) = self.terms.take_if(|terms| Rc::strong_count(terms) == 1) {
            deep(|| drop(last));
        }
    }
}

impl<'p> Expression<'p> {
    #[inline]
    pub fn part(&self, range: Range<usize>) -> Expression<'p> {
        let terms = self.terms.clone().filter(|_| !range.is_empty());
        Expression { terms, start: self.start + narrow(range.start), end: self.start + narrow(range.end) }
    }

    /// The first or else the last term, and the others.
    #[inline]
    pub fn split(&self, at_left: bool) -> Option<(Expression<'p>, Expression<'p>)> {
        let last = self.len().checked_sub(1)?;
        Some(if at_left {
            (self.part(0..1), self.part(1..last + 1))
        } else {
            (self.part(last..last + 1), self.part(0..last))
        })
    }
}

impl Value<'_> {
    pub fn symbol(&self) -> Option<Symbol> {
        if let Shape::Symbol(symbol) = self.shape { Some(symbol) } else { None }
    }

    pub fn character(&self) -> Option<char> {
        if let Shape::Symbol(Symbol::Char(c)) = self.shape { Some(c) } else { None }
    }

    pub fn number(&self) -> Option<u32> {
        if let Shape::Symbol(Symbol::Number(number)) = self.shape { Some(number) } else { None }
    }

    pub fn is_gap(&self) -> bool {
        matches!(self.shape, Shape::Unknown(super::GAP))
    }

    pub fn is_given(&self) -> bool {
        self.origin >= GIVEN_TERM
    }
}

impl Program {
    pub(crate) fn show_symbol(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Char(c) => quoted('\'', [c]),
            Symbol::Number(number) => number.to_string(),
            Symbol::Word(word) => self.tables.show_word(word),
            Symbol::Function(function) => format!("&{}", self.name_of(function)),
        }
    }

    /// An expression as a program would write it.
    pub(crate) fn show(&self, terms: &[Value]) -> String {
        let mut out = String::new();
        self.write(terms, &mut out);
        out
    }

    fn write(&self, terms: &[Value], out: &mut String) {
        for (position, run) in terms.chunk_by(|a, b| a.character().and(b.character()).is_some()).enumerate() {
            out.push_str(if position == 0 { "" } else { " " });
            match &run[0].shape {
                _ if out.len() > LONGEST_SHOWN => return out.push_str("..."),
                Shape::Symbol(Symbol::Char(_)) => {
                    out.push_str(&quoted('\'', run.iter().filter_map(Value::character).take(LONGEST_SHOWN)))
                }
                Shape::Symbol(symbol) => out.push_str(&self.show_symbol(*symbol)),
                Shape::Bracket(tag, inner) => {
                    out.push_str(&tag.map_or("(".into(), |tag| format!("[{} ", self.tables.text(tag))));
                    self.write(inner, out);
                    out.push(if tag.is_some() { ']' } else { ')' });
                }
                Shape::Closure(_) => out.push_str("{...}"),
                Shape::Unknown(_) => out.push('_'),
            }
        }
    }
}
