//! From text to a tree, in whichever syntax the text has.

use super::problem::Format;
use super::scan::{Dialect, Parser};
use super::tree::{Document, Parsed};
use super::{json, saved, smtlib};
use typewright_source::code;

fn parse_as(text: &str, dialect: Dialect) -> Parsed<Document<'_>> {
    let mut parser = Parser::new(text, dialect);
    parser.document.saved_with = saved::header(text).filter(|_| dialect == Dialect::Fq);
    while !parser.is_done() {
        if dialect == Dialect::Fq { parser.fq_item()? } else { parser.horn_item()? }
    }
    Ok(parser.document)
}

/// Whether the text opens with one of SMT-LIB's commands.
fn is_standard(text: &str) -> bool {
    let mut parser = Parser::new(text, Dialect::Prefix);
    let starts = ["set-", "declare-", "define-", "get-", "assert", "check-sat", "echo"];
    parser.eat("(") && starts.iter().any(|start| parser.sees(start))
}

pub(super) fn parse(text: &str, format: Format) -> Parsed<Document<'_>> {
    if format == Format::Fq {
        return parse_as(text, Dialect::Fq);
    } else if text.trim_start().starts_with('{') {
        return json::parse(text);
    } else if is_standard(text) {
        return smtlib::parse(text);
    }
    parse_as(text, Dialect::Prefix).or_else(|new| match new.code {
        code::LIMIT => Err(new),
        // The syntax that reads further is the one that was meant.
        _ => parse_as(text, Dialect::Mixed)
            .map_err(|old| if old.span().map(|s| s.start) > new.span().map(|s| s.start) { old } else { new }),
    })
}
