//! The checker's state. Each other file adds the rules for one part of the language to it.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Deadline, Diagnostic, Span};

use super::data::{Access, Body, Concept, Env, Mode, Names, Script, Touch, Ty, Val};
use crate::logic::{Term, Terms};
use crate::syntax::ast::Program;

/// What earlier passes have found out.
#[derive(Default)]
pub struct Knowledge<'a> {
    /// The type of each `var`, by its name's place.
    pub guesses: FxHashMap<Span, Ty<'a>>,
    pub concepts: BTreeMap<Span, Concept<'a>>,
    /// The module variables and class fields that something assigns.
    pub assigned: FxHashSet<Span>,
    /// Whether something receives a message or makes an object, so that a call may have any result.
    pub has_effects: bool,
    /// Whether something asks if a map has been given a key. Equal maps may differ in that.
    pub tells_maps_apart: bool,
    /// For each declaration that can reach itself, the number of its cycle.
    pub cycles: FxHashMap<Span, usize>,
    /// The types of ill-formed rings, which are not unfolded.
    pub broken: FxHashSet<Span>,
}

/// What one pass gathers.
#[derive(Default)]
pub struct Pass<'a> {
    pub errors: Vec<Diagnostic>,
    /// Errors met in quiet evaluation. Each is the echo of one in `errors`, so they are shown only if that is empty.
    pub echoes: Vec<Diagnostic>,
    /// Whether `Knowledge` has grown, so that this pass is out of date.
    pub is_stale: bool,
    pub concepts: BTreeMap<Span, Concept<'a>>,
    /// Each `var`, with its type as text once that is known.
    pub restored: BTreeMap<Span, Option<String>>,
    pub calls: DiGraphMap<Span, ()>,
    /// The declarations for which it matters whether they are recursive, and of those, the module variables.
    pub watched: FxHashSet<Span>,
    pub variables: BTreeSet<Span>,
    /// The module variables and fields that each declaration touches itself.
    pub touched: FxHashMap<Span, BTreeSet<(Span, Touch)>>,
    /// The calls in types and contracts, each with its place, and the branches of each `||` that has calls.
    pub specified: Vec<(Span, Span)>,
    pub parallels: Vec<Vec<Vec<Access>>>,
    /// The type parameters whose declarations are checked again at each use. No other may have a concept.
    pub generic: FxHashSet<Span>,
    /// The value behind each version of a variable, the tails of lists, and the values that are known only in part.
    pub sources: FxHashMap<Term, Term>,
    pub tails: FxHashSet<Term>,
    pub vague: FxHashSet<Term>,
    /// How many facts have been left out for want of quantifiers.
    pub omissions: usize,
    pub constants: FxHashMap<(Span, Env), Val<'a>>,
    pub not_finite: Option<Span>,
    pub compares_reals: bool,
    pub joins: usize,
    pub uses: Vec<(Span, Span)>,
}

pub struct Checker<'a> {
    pub program: &'a Program,
    pub contracts: bool,
    pub deadline: &'a Deadline,
    pub terms: Terms,
    pub names: Names<'a>,
    pub known: Knowledge<'a>,
    pub pass: Pass<'a>,
    pub script: Script,
    pub mode: Mode<'a>,
    pub body: Body<'a>,
    /// The steps of evaluation left, and how deep it is.
    pub fuel: u64,
    pub depth: usize,
    /// The limit or time-out that stopped the analysis.
    pub stopped: Option<Diagnostic>,
}
