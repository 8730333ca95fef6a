//! What the numbers that the kernel carries stand for.

use rustc_hash::FxHashMap;
use std::rc::Rc;
use typewright_kernel::{Hint, narrow};
use typewright_source::{FileId, Span};

pub(crate) type Name = Rc<str>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    Nothing,
    /// The name of a variable, or of the last field of a record.
    Name(Name),
    /// The constructors of an `adt`.
    Constructors(Rc<[Name]>),
    Place(Option<FileId>, u32, u32),
}

pub(crate) struct Hints {
    meanings: Vec<Meaning>,
    ids: FxHashMap<Meaning, Hint>,
}

impl Default for Hints {
    fn default() -> Hints {
        Hints { meanings: vec![Meaning::Nothing], ids: FxHashMap::default() }
    }
}

impl Hints {
    pub(crate) fn add(&mut self, meaning: Meaning) -> Hint {
        *self.ids.entry(meaning).or_insert_with_key(|meaning| {
            self.meanings.push(meaning.clone());
            narrow(self.meanings.len()) - 1
        })
    }

    pub(crate) fn add_name(&mut self, name: Option<&Name>) -> Hint {
        name.map_or(0, |name| self.add(Meaning::Name(name.clone())))
    }

    pub(crate) fn add_place(&mut self, file: Option<FileId>, span: Span) -> Hint {
        self.meanings.push(Meaning::Place(file, span.start, span.end));
        narrow(self.meanings.len()) - 1
    }

    pub(crate) fn name(&self, hint: Hint) -> Option<&Name> {
        if let Meaning::Name(name) = self.meanings.get(hint as usize)? { Some(name) } else { None }
    }

    pub(crate) fn constructors(&self, hint: Hint) -> Option<&Rc<[Name]>> {
        if let Meaning::Constructors(names) = self.meanings.get(hint as usize)? { Some(names) } else { None }
    }

    pub(crate) fn place(&self, hint: Hint) -> Option<(Option<FileId>, Span)> {
        let &Meaning::Place(file, start, end) = self.meanings.get(hint as usize)? else { return None };
        Some((file, Span { start, end }))
    }
}
