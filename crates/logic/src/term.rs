//! The arena of hash-consed terms.

use crate::sort::Sorts;
use crate::{BitOp, Ctor, Num, Sort, SortKind};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use std::sync::Arc;
use typewright_source::narrow;

/// A term. Equal structure means equal id, and a term's id is greater than its arguments'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    /// `true`.
    pub const TRUE: Term = Term(0);
    /// `false`.
    pub const FALSE: Term = Term(1);

    /// A dense index, for side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An uninterpreted function. It may be applied at several sorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fun(u32);

/// An operation on strings, with the arguments and meaning that SMT-LIB gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum StrOp {
    Length,
    Concat,
    PrefixOf,
    SuffixOf,
    Contains,
    Substring,
}

/// The head of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `true` or `false`.
    Bool(bool),
    /// An integer, real or bit-vector literal: see [`Terms::as_num`].
    Num(u32),
    /// A string literal: see [`Terms::as_str`].
    Text(u32),
    /// A variable: see [`Terms::name`].
    Var(u32),
    /// An uninterpreted function, applied.
    App(Fun),
    /// An uninterpreted conversion between unrelated sorts.
    Cast,
    /// Negation.
    Not,
    /// Conjunction of two or more.
    And,
    /// Disjunction of two or more.
    Or,
    /// `if`, at any sort.
    Ite,
    /// Equality at any sort.
    Eq,
    /// `<=` on numbers.
    Le,
    /// `<` on numbers.
    Lt,
    /// Addition.
    Add,
    /// Subtraction.
    Sub,
    /// Multiplication.
    Mul,
    /// Euclidean division of integers, exact division of reals. By zero it is uninterpreted.
    Div,
    /// The Euclidean remainder. By zero it is uninterpreted.
    Mod,
    /// An integer as a real.
    ToReal,
    /// A constructor, applied.
    Construct(Ctor),
    /// A constructor's field; uninterpreted on other constructors.
    Field(Ctor, u16),
    /// Whether the argument is built by this constructor.
    Is(Ctor),
    /// The map with one value everywhere.
    ConstMap,
    /// `map[key]`; for a set, membership.
    Get,
    /// `map[key := value]`.
    Put,
    /// Pointwise `or` of sets, or maximum of bags.
    Union,
    /// Pointwise `and` of sets, or minimum of bags.
    Intersection,
    /// The difference of sets.
    Difference,
    /// The pointwise sum of bags.
    BagSum,
    /// Inclusion of sets or bags.
    Subset,
    /// An operation on bit-vectors.
    Bits(BitOp),
    /// An operation on strings.
    Str(StrOp),
    /// For all values of the arguments before the last, which are variables, the last holds.
    Forall,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    op: Op,
    sort: Sort,
    start: u32,
    len: u32,
    height: u32,
}

/// The arena that owns sorts, symbols and terms.
///
/// The builders fold constants and never make an ill-sorted term: an operand of the wrong sort goes through
/// [`Terms::coerce`]. Reporting sort errors to a user is the front end's job.
#[derive(Clone, Debug)]
pub struct Terms {
    pub(crate) sorts: Sorts,
    nodes: Vec<Node>,
    args: Vec<Term>,
    table: HashTable<(u32, Term)>,
    numbers: Vec<Num>,
    number_ids: FxHashMap<Num, u32>,
    texts: Vec<Arc<str>>,
    text_ids: FxHashMap<Arc<str>, u32>,
    vars: Vec<(Arc<str>, Sort)>,
    funs: Vec<Arc<str>>,
}

impl Default for Terms {
    fn default() -> Self {
        Self::new()
    }
}

/// Spreads a stored 32-bit hash over both ends of the word, which the table reads.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    /// An arena with only the constants.
    pub fn new() -> Self {
        let mut terms = Terms {
            sorts: Sorts::default(),
            nodes: Vec::new(),
            args: Vec::new(),
            table: HashTable::new(),
            numbers: Vec::new(),
            number_ids: FxHashMap::default(),
            texts: Vec::new(),
            text_ids: FxHashMap::default(),
            vars: Vec::new(),
            funs: Vec::new(),
        };
        for kind in [SortKind::Bool, SortKind::Int, SortKind::Real, SortKind::Str] {
            terms.sort(kind);
        }
        terms.intern(Op::Bool(true), Sort::BOOL, &[]);
        terms.intern(Op::Bool(false), Sort::BOOL, &[]);
        terms
    }

    fn push(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        let height = args.iter().map(|arg| self.nodes[arg.index()].height + 1).max().unwrap_or(0);
        self.nodes.push(Node { op, sort, start: narrow(self.args.len()), len: narrow(args.len()), height });
        // A call to copy two or three costs more than a loop.
        args.iter().for_each(|&arg| self.args.push(arg));
        Term(narrow(self.nodes.len()) - 1)
    }

    pub(crate) fn intern(&mut self, op: Op, sort: Sort, args: &[Term]) -> Term {
        #[expect(clippy::cast_possible_truncation, reason = "half a hash is a hash")]
        let hash = FxBuildHasher.hash_one((op, sort, args)) as u32;
        let same = |&(stored, term): &(u32, Term)| {
            stored == hash && self.op(term) == op && self.sort_of(term) == sort && self.args(term) == args
        };
        if let Some(&(_, term)) = self.table.find(widen(hash), same) {
            return term;
        }
        let term = self.push(op, sort, args);
        self.table.insert_unique(widen(hash), (hash, term), |entry| widen(entry.0));
        term
    }

    /// One more than the greatest [`Term::index`].
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The head of a term.
    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].op
    }

    /// The arguments of a term.
    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        let node = &self.nodes[term.index()];
        &self.args[node.start as usize..(node.start + node.len) as usize]
    }

    /// The [representation](Terms::representation) of a term's sort.
    #[inline]
    pub fn sort_of(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    /// The length of the longest path from a term to a leaf.
    #[inline]
    pub fn height(&self, term: Term) -> u32 {
        self.nodes[term.index()].height
    }

    /// A new variable, distinct from every other whatever its name.
    pub fn var(&mut self, name: impl Into<Arc<str>>, sort: Sort) -> Term {
        self.vars.push((name.into(), sort));
        self.push(Op::Var(narrow(self.vars.len()) - 1), self.representation(sort), &[])
    }

    /// A new variable with the name and sort of `var`.
    pub fn fresh_copy(&mut self, var: Term) -> Term {
        match self.op(var) {
            Op::Var(id) => self.push(Op::Var(id), self.sort_of(var), &[]),
            _ => self.var("tmp", self.sort_of(var)),
        }
    }

    /// Whether the term is a variable.
    #[inline]
    pub fn is_var(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Var(_))
    }

    /// The name of a variable; empty for other terms.
    pub fn name(&self, var: Term) -> &str {
        if let Op::Var(id) = self.op(var) { &self.vars[id as usize].0 } else { "" }
    }

    /// The rich sort that a variable was declared with; for other terms, [`Terms::sort_of`].
    pub fn declared_sort(&self, term: Term) -> Sort {
        if let Op::Var(id) = self.op(term) { self.vars[id as usize].1 } else { self.sort_of(term) }
    }

    /// A new uninterpreted function.
    pub fn declare_fun(&mut self, name: impl Into<Arc<str>>) -> Fun {
        self.funs.push(name.into());
        Fun(narrow(self.funs.len()) - 1)
    }

    /// The name of a function.
    pub fn fun_name(&self, fun: Fun) -> &str {
        &self.funs[fun.0 as usize]
    }

    /// A literal of an integer, real or bit-vector sort. A bit-vector wraps around.
    pub fn num(&mut self, value: Num, sort: Sort) -> Term {
        let value = match self.width(sort) {
            Some(width) => value.rem_euclid(&Num::power_of_two(width)),
            None => value,
        };
        let id = *self.number_ids.entry(value).or_insert_with_key(|value| {
            self.numbers.push(value.clone());
            narrow(self.numbers.len()) - 1
        });
        self.intern(Op::Num(id), sort, &[])
    }

    /// An integer literal.
    pub fn int(&mut self, value: i64) -> Term {
        self.num(value.into(), Sort::INT)
    }

    /// The value of a numeric or bit-vector literal.
    #[inline]
    pub fn as_num(&self, term: Term) -> Option<&Num> {
        if let Op::Num(id) = self.op(term) { Some(&self.numbers[id as usize]) } else { None }
    }

    /// A string literal.
    pub fn text(&mut self, text: &str) -> Term {
        let id = *self.text_ids.entry(text.into()).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            narrow(self.texts.len()) - 1
        });
        self.intern(Op::Text(id), Sort::STR, &[])
    }

    /// The value of a string literal.
    pub fn as_str(&self, term: Term) -> Option<&Arc<str>> {
        if let Op::Text(id) = self.op(term) { Some(&self.texts[id as usize]) } else { None }
    }

    /// Whether the term is a literal. Different literals of one sort have different values.
    #[inline]
    pub fn is_literal(&self, term: Term) -> bool {
        matches!(self.op(term), Op::Bool(_) | Op::Num(_) | Op::Text(_))
    }

    /// Whether the term's head means nothing more than "equal arguments give equal results".
    pub fn is_uninterpreted(&self, term: Term) -> bool {
        matches!(self.op(term), Op::App(_) | Op::Cast)
    }
}
