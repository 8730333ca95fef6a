//! Readers for liquid-fixpoint's formats and for standard Horn clauses.

mod builtins;
mod clauses;
mod declare;
mod elaborate;
mod flat;
mod fq_items;
mod functions;
mod horn_items;
mod index;
mod infix;
mod nested;
mod prefix;
mod scan;
mod settings;
mod sorts;
mod steps;
mod tree;
mod unify;

use elaborate::Elaborator;
pub use index::index;
use scan::{Dialect, Parsed, Parser};
use settings::Scrape;
pub use settings::Settings;
use tree::Document;
use typewright_clauses::Query;
use typewright_source::{Diagnostic, Span, code};

/// A family of input formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// liquid-fixpoint's Horn syntax, new or old, or SMT-LIB's `(set-logic HORN)`. The text tells which.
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
    /// Whether these are standard Horn clauses, which only a derivation of false rejects.
    pub is_standard: bool,
    /// If the file gives hints that are not followed, what to say of a failure in place of a rejection.
    pub ignored: Option<Diagnostic>,
}

fn parse_as(text: &str, dialect: Dialect) -> Parsed<Document<'_>> {
    let mut parser = Parser::new(text, dialect);
    parser.document.is_standard = dialect == Dialect::Prefix && parser.sees_command();
    while !parser.is_done() {
        if dialect == Dialect::Fq { parser.fq_item()? } else { parser.horn_item()? }
    }
    Ok(parser.document)
}

fn parse(text: &str, format: Format) -> Parsed<Document<'_>> {
    if format == Format::Fq {
        return parse_as(text, Dialect::Fq);
    }
    parse_as(text, Dialect::Prefix).or_else(|new| match new.code {
        code::LIMIT => Err(new),
        // The syntax that reads further is the one that was meant.
        _ => parse_as(text, Dialect::Mixed)
            .map_err(|old| if old.span().map(|s| s.start) > new.span().map(|s| s.start) { old } else { new }),
    })
}

/// Reads a query. The flags in the file are added to `settings`.
///
/// The error makes the file malformed, or unknown if it uses something that is not supported.
pub fn read(text: &str, format: Format, settings: &mut Settings) -> Result<Problem, Diagnostic> {
    let document = parse(text, format)?;
    let unsupported = |(span, what)| Diagnostic::unknown(code::UNSUPPORTED, span, format!("{what} is not supported"));
    if let Some(construct) = document.unsupported {
        return Err(unsupported(construct));
    } else if format == Format::Horn && document.constraints.is_empty() && !document.is_standard {
        return Err(Diagnostic::syntax(Span::at(text.trim_end().len()), "there is no `constraint`"));
    }
    for &pragma in &document.pragmas {
        settings
            .apply(text[pragma.range()].split_whitespace())
            .map_err(|error| Diagnostic::malformed(code::USAGE, pragma, error))?;
    }
    let mut elaborator = Elaborator::new(&document);
    let origins = if document.is_standard {
        elaborator.add_clauses(settings)?
    } else {
        elaborator.find_bound_sorts();
        elaborator.declare_datatypes()?;
        elaborator.declare_functions(settings)?;
        if format == Format::Fq { elaborator.add_subtypings(settings)? } else { elaborator.add_trees()? }
    };
    if settings.unfold {
        elaborator.add_definitions()?;
    } else {
        elaborator.query.definitions.clear();
    }
    if !elaborator.query.kvars.is_empty() {
        elaborator.add_qualifiers();
    }
    let mut query = elaborator.query;
    // A file may define a function by an equation that has no solution outside the function's domain.
    (query.is_strict, query.definitions_are_total) = (document.is_standard, false);
    if settings.scrape != Scrape::Nothing {
        query.scrape(settings.scrape == Scrape::Everything);
    }
    Ok(Problem { query, origins, is_standard: document.is_standard, ignored: document.ignored.map(unsupported) })
}
