//! Regular hedge types: sets of Refal expressions.
//!
//! A [`Hedge`] is a union of rows, and a row is a sequence of terms' types, each of which may repeat. A bracket's type
//! is a *site*, a place in the source, whose content is a hedge again. Sites may lead to each other, which is how types
//! are recursive. Every operation gives a superset of the exact result, and bounds on sizes keep each one cheap.

mod align;
mod join;
mod print;
mod values;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use align::align;
pub(crate) use print::Printer;
use typewright_source::narrow;

use crate::syntax::{Mode, Node, Symbol};

/// Sets of terms that are too many to list, as bits.
pub(crate) struct Class;

impl Class {
    pub const CHAR: u8 = 1;
    pub const NUMBER: u8 = 2;
    pub const WORD: u8 = 4;
    pub const FUNCTION: u8 = 8;
    pub const SYMBOL: u8 = 15;
    /// Round brackets with anything in them.
    pub const BRACKET: u8 = 16;
    /// The square brackets of Refal-5λ.
    pub const ABSTRACT: u8 = 32;

    pub fn of(symbol: Symbol) -> u8 {
        match symbol {
            Symbol::Char(_) => Class::CHAR,
            Symbol::Number(_) => Class::NUMBER,
            Symbol::Word(_) => Class::WORD,
            Symbol::Function(_) => Class::FUNCTION,
        }
    }
}

/// Past these counts, listed characters, other symbols and sites become their class.
const MOST_CHARACTERS: usize = 12;
const MOST_SYMBOLS: usize = 64;
const MOST_SITES: usize = 48;

/// An interned set of terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermType(u32);

impl TermType {
    pub const NONE: TermType = TermType(0);
    pub const SYMBOL: TermType = TermType(1);
    pub const ANY: TermType = TermType(2);
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Members {
    pub classes: u8,
    /// Sorted, and of no class in `classes`.
    pub symbols: Vec<Symbol>,
    pub sites: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Item {
    pub term: TermType,
    /// Whether it stands for any number of such terms, and not for one.
    pub repeats: bool,
}

pub(crate) type Row = SmallVec<[Item; 4]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hedge(Rc<[Row]>);

impl Hedge {
    /// The type with no value.
    pub fn void() -> Hedge {
        Hedge(Rc::new([]))
    }

    /// The type of the empty expression.
    pub fn empty() -> Hedge {
        Hedge::from_row(Row::new())
    }

    pub fn from_row(row: Row) -> Hedge {
        Hedge(Rc::new([row]))
    }

    pub fn of(term: TermType) -> Hedge {
        if term == TermType::NONE {
            Hedge::void()
        } else {
            Hedge::from_row(Row::from_slice(&[Item { term, repeats: false }]))
        }
    }

    pub fn repeating(term: TermType) -> Hedge {
        if term == TermType::NONE {
            Hedge::empty()
        } else {
            Hedge::from_row(Row::from_slice(&[Item { term, repeats: true }]))
        }
    }

    pub fn rows(&self) -> &[Row] {
        &self.0
    }

    pub fn is_void(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_anything(&self) -> bool {
        matches!(self.rows(), [row] if row[..] == [Item { term: TermType::ANY, repeats: true }])
    }
}

/// Which of a bracket's sites is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// What a result builds, or a spec describes.
    Built,
    /// What a pattern matches.
    Matched,
    /// What a pattern matches, where the sentence then does not fail.
    Accepted,
    /// What a result builds, whatever its variables and calls are.
    Outlined,
}

#[derive(Debug)]
pub(crate) struct Site {
    pub node: Node,
    pub content: Hedge,
    growths: u32,
}

#[derive(Debug)]
pub(crate) struct Types {
    members: Vec<Rc<Members>>,
    interned: FxHashMap<Rc<Members>, TermType>,
    symbols: FxHashMap<Symbol, TermType>,
    unions: FxHashMap<(TermType, TermType), TermType>,
    pub sites: Vec<Site>,
    by_node: FxHashMap<(Node, Role), (usize, TermType)>,
    /// How often the content of a site has grown.
    pub version: u32,
    /// Pairs that overlap; and pairs that did not, with the version then.
    overlaps: FxHashMap<(TermType, TermType), Option<u32>>,
    wildcards: [Hedge; 3],
    /// A measure of the work done.
    pub steps: u64,
}

impl Types {
    pub fn new() -> Types {
        let wildcards = [Hedge::of(TermType::SYMBOL), Hedge::of(TermType::ANY), Hedge::repeating(TermType::ANY)];
        let (members, interned, symbols, unions, sites, by_node, overlaps) = Default::default();
        let mut types =
            Types { members, interned, symbols, unions, sites, by_node, version: 0, overlaps, wildcards, steps: 0 };
        for classes in [0, Class::SYMBOL, Class::SYMBOL | Class::BRACKET | Class::ABSTRACT] {
            types.class(classes);
        }
        types
    }

    pub fn members(&self, term: TermType) -> &Rc<Members> {
        &self.members[term.0 as usize]
    }

    pub fn intern(&mut self, mut members: Members) -> TermType {
        for (class, most) in
            [(Class::CHAR, MOST_CHARACTERS), (Class::NUMBER, MOST_CHARACTERS), (Class::WORD, MOST_SYMBOLS)]
        {
            if members.symbols.len() > most
                && members.symbols.iter().filter(|&&symbol| Class::of(symbol) == class).count() > most
            {
                members.classes |= class;
            }
        }
        members.symbols.retain(|&symbol| members.classes & Class::of(symbol) == 0);
        if members.sites.len() > MOST_SITES || members.classes & Class::BRACKET != 0 {
            (members.classes, members.sites) = (members.classes | Class::BRACKET, Vec::new());
        }
        self.interned.get(&members).copied().unwrap_or_else(|| {
            let (members, term) = (Rc::new(members), TermType(narrow(self.members.len())));
            self.members.push(members.clone());
            *self.interned.entry(members).or_insert(term)
        })
    }

    pub fn class(&mut self, classes: u8) -> TermType {
        self.intern(Members { classes, ..Members::default() })
    }

    pub fn symbol(&mut self, symbol: Symbol) -> TermType {
        if let Some(&known) = self.symbols.get(&symbol) {
            return known;
        }
        let term = if let Symbol::Function(_) = symbol {
            self.class(Class::FUNCTION)
        } else {
            self.intern(Members { symbols: vec![symbol], ..Members::default() })
        };
        *self.symbols.entry(symbol).or_insert(term)
    }

    /// What a variable of this mode matches.
    pub fn anything(&self, mode: Mode) -> Hedge {
        self.wildcards[mode as usize].clone()
    }

    /// A bracket that belongs to no place in the source.
    pub fn fresh_bracket(&mut self, node: Node, content: Hedge) -> TermType {
        self.sites.push(Site { node, content, growths: 0 });
        self.intern(Members { sites: vec![narrow(self.sites.len()) - 1], ..Members::default() })
    }

    /// The type of the bracket at a node, which from now on may hold `content` too. If it `widens`, growth is taken
    /// as a sign of recursion.
    pub fn bracket(&mut self, node: Node, role: Role, content: &Hedge, widens: bool) -> TermType {
        let Some(&(site, term)) = self.by_node.get(&(node, role)) else {
            let term = self.fresh_bracket(node, content.clone());
            self.by_node.insert((node, role), (self.sites.len() - 1, term));
            return term;
        };
        let Site { content: mut known, mut growths, .. } =
            Site { content: self.sites[site].content.clone(), ..self.sites[site] };
        if self.grow(&mut known, &mut growths, content, widens) {
            self.sites[site] = Site { node, content: known, growths };
            self.version += 1;
        }
        term
    }

    pub fn has_symbol(&self, term: TermType, symbol: Symbol) -> bool {
        let members = self.members(term);
        members.classes & Class::of(symbol) != 0 || members.symbols.binary_search(&symbol).is_ok()
    }

    /// What the round brackets among some terms may hold.
    pub fn contents(&self, term: TermType) -> impl Iterator<Item = Hedge> {
        let members = self.members(term);
        let any = (members.classes & Class::BRACKET != 0).then(|| self.anything(Mode::Expression));
        members.sites.iter().map(|&site| self.sites[site as usize].content.clone()).chain(any)
    }

    pub fn either(&mut self, a: TermType, b: TermType) -> TermType {
        let (a, b) = (a.min(b), a.max(b));
        if a == b || a == TermType::NONE {
            return b;
        } else if a == TermType::ANY || b == TermType::ANY {
            return TermType::ANY;
        } else if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        fn merged<T: Copy + Ord>(a: &[T], b: &[T]) -> Vec<T> {
            let mut all = [a, b].concat();
            all.sort_unstable();
            all.dedup();
            all
        }
        let (x, y) = (self.members(a), self.members(b));
        let term = self.intern(Members {
            classes: x.classes | y.classes,
            symbols: merged(&x.symbols, &y.symbols),
            sites: merged(&x.sites, &y.sites),
        });
        *self.unions.entry((a, b)).or_insert(term)
    }

    /// Whether `a` lists nothing that `b` lacks.
    pub fn is_within(&self, a: TermType, b: TermType) -> bool {
        let (x, y) = (self.members(a), self.members(b));
        a == b
            || (x.classes & !y.classes == 0
                && x.symbols.iter().all(|&symbol| self.has_symbol(b, symbol))
                && (y.classes & Class::BRACKET != 0 || x.sites.iter().all(|site| y.sites.binary_search(site).is_ok())))
    }

    /// The union of some items' terms.
    pub fn terms_of<'a>(&mut self, items: impl IntoIterator<Item = &'a Item>) -> TermType {
        items.into_iter().fold(TermType::NONE, |all, item| self.either(all, item.term))
    }

    pub fn terms_in(&mut self, hedge: &Hedge) -> TermType {
        self.terms_of(hedge.rows().iter().flatten())
    }
}
