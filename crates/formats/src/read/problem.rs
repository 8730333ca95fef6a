//! What is read, and what comes of it.

use typewright_clauses::Query;
use typewright_source::{Diagnostic, Span};

/// A family of input formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// liquid-fixpoint's Horn syntax, new, old or as JSON, or SMT-LIB's `(set-logic HORN)`. The text tells which.
    Horn,
    /// liquid-fixpoint's `.fq`.
    Fq,
}

/// What a file calls one of its heads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Label {
    /// Nothing.
    None,
    /// The text of a Horn `tag`.
    Text(String),
    /// The numbers of a `.fq` `tag`.
    Numbers(Vec<i64>),
}

/// Where a [`Tag`](typewright_clauses::Tag) comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Origin {
    /// A `.fq` constraint's `id`. Other heads are counted from 1.
    pub id: i64,
    /// Its tag.
    pub label: Label,
    /// The predicate that is demanded.
    pub span: Span,
}

/// A query that was read from a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The constraints. Tag `n` is entry `n` of `origins`.
    pub query: Query,
    /// The heads of the file, in order.
    pub origins: Vec<Origin>,
    /// For standard clauses, the tag of the formula that each rule comes from.
    pub rule_tags: Vec<typewright_clauses::Tag>,
    /// Whether these are standard Horn clauses, which only a derivation of false rejects.
    pub is_standard: bool,
    /// If the file gives hints that are not followed, what to say of a failure in place of a rejection.
    pub ignored: Option<Diagnostic>,
}
