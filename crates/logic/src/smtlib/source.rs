//! Answers to a script, in that script's own names.

use super::sharing::Sharing;
use super::{SmtLib, operator};
use crate::{Fun, Op, Sort, SortKind, Term, Terms};

const RESERVED: [&str; 13] = [
    "_",
    "!",
    "as",
    "let",
    "exists",
    "forall",
    "match",
    "par",
    "BINARY",
    "DECIMAL",
    "HEXADECIMAL",
    "NUMERAL",
    "STRING",
];

/// A name as a symbol of SMT-LIB, between bars if it needs them.
pub fn quote(name: &str) -> String {
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte));
    let is_number = name.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit());
    if is_plain && !is_number && !name.is_empty() && !RESERVED.contains(&name) {
        name.into()
    } else {
        format!("|{name}|")
    }
}

/// Whether the term is `!forall x. !p`, and can be written as `exists x. p`.
pub(super) fn is_existential(terms: &Terms, sharing: &Sharing, term: Term) -> bool {
    let (Op::Not, &[inner]) = (terms.op(term), terms.args(term)) else { return false };
    terms.op(inner) == Op::Forall
        && !sharing.is_named(inner)
        && terms.args(inner).last().is_some_and(|&body| terms.op(body) == Op::Not)
}

impl SmtLib {
    /// `(define-fun ...)`, on one line.
    pub fn define(&mut self, terms: &Terms, fun: Fun, params: &[Term], body: Term) -> String {
        let mut text = format!("(define-fun {} (", quote(terms.fun_name(fun)));
        for (position, &param) in params.iter().enumerate() {
            text.push_str(if position == 0 { "(" } else { " (" });
            self.write(terms, param, &mut text);
            text += &format!(" {})", self.sort(terms, terms.sort_of(param)));
        }
        text += &format!(") {} ", self.sort(terms, terms.sort_of(body)));
        self.write(terms, body, &mut text);
        text + ")"
    }

    pub(super) fn source_datatype(&mut self, terms: &Terms, sort: Sort) -> String {
        let SortKind::Data(datatype, args) = terms.kind(sort) else { unreachable!("the caller has a datatype") };
        let name = quote(terms.datatype_name(*datatype));
        if args.is_empty() {
            return name;
        }
        args.iter().fold(format!("({name}"), |text, &arg| text + " " + &self.sort(terms, arg)) + ")"
    }

    /// A head that other dialects rename or define.
    pub(super) fn source_head(&mut self, terms: &Terms, term: Term) -> Option<String> {
        let sort = terms.sort_of(term);
        Some(match terms.op(term) {
            Op::App(fun) => quote(terms.fun_name(fun)),
            Op::Construct(ctor) if terms.kind(sort).arguments().is_empty() => quote(&terms.constructor(ctor).name),
            Op::Construct(ctor) => format!("(as {} {})", quote(&terms.constructor(ctor).name), self.sort(terms, sort)),
            Op::Field(ctor, index) => quote(&terms.constructor(ctor).fields[usize::from(index)].0),
            Op::Is(ctor) => format!("(_ is {})", quote(&terms.constructor(ctor).name)),
            op @ (Op::Div | Op::Mod) => operator(terms, op, term).to_owned(),
            _ => return None,
        })
    }
}
