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
mod json;
mod nested;
mod parse;
mod prefix;
mod problem;
mod saved;
mod scan;
mod settings;
mod smtlib;
mod sorts;
mod standard;
mod state;
mod steps;
mod tree;
mod unify;

pub use index::index;
use parse::parse;
pub use problem::{Format, Label, Origin, Problem};
use settings::Scrape;
pub use settings::Settings;
pub use smtlib::{Declared, Expression, Request, Signature};
use state::Elaborator;
use tree::Document;
use typewright_source::{Diagnostic, Span, code};

/// Reads a query. The flags in the file are added to `settings`.
///
/// The error makes the file malformed, or unknown if it uses something that is not supported.
pub fn read(text: &str, format: Format, settings: &mut Settings) -> Result<Problem, Diagnostic> {
    elaborate(&parse(text, format)?, format, settings)
}

/// As [`read`], for text that is known to be standard Horn clauses.
pub fn read_clauses(text: &str) -> Result<Problem, Diagnostic> {
    elaborate(&smtlib::parse(text)?, Format::Horn, &mut Settings::default())
}

fn elaborate(document: &Document, format: Format, settings: &mut Settings) -> Result<Problem, Diagnostic> {
    let text = document.text;
    let unsupported = |(span, what)| Diagnostic::unknown(code::UNSUPPORTED, span, format!("{what} is not supported"));
    if let Some(construct) = document.unsupported {
        return Err(unsupported(construct));
    } else if format == Format::Horn && document.constraints.is_empty() && !document.is_standard {
        return Err(Diagnostic::syntax(Span::at(text.trim_end().len()), "there is no `constraint`"));
    }
    let saved_flags = document.saved_with.map(saved::flags).unwrap_or_default();
    settings
        .apply(saved_flags.iter().map(String::as_str))
        .map_err(|error| Diagnostic::malformed(code::USAGE, Span::at(0), error))?;
    for &pragma in &document.pragmas {
        settings
            .apply(text[pragma.range()].split_whitespace())
            .map_err(|error| Diagnostic::malformed(code::USAGE, pragma, error))?;
    }
    let mut elaborator = Elaborator::new(document);
    let mut rule_tags = Vec::new();
    let origins = if document.is_standard {
        elaborator.add_clauses(settings, &mut rule_tags)?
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
    if format == Format::Horn && !document.is_standard && (settings.closed_kvars || document.is_from_flux()) {
        query.close_kvars();
    }
    // A file may define a function by an equation that has no solution outside the function's domain.
    (query.is_strict, query.definitions_are_total) = (document.is_standard, false);
    if settings.scrape != Scrape::Nothing {
        query.scrape(settings.scrape == Scrape::Everything);
    }
    let (is_standard, ignored) = (document.is_standard, document.ignored.map(unsupported));
    Ok(Problem { query, origins, rule_tags, is_standard, ignored })
}
