//! The kinds of atom in SMT-LIB. Where Z3 and the standard read one differently, it is refused.

use crate::read::tree::Parsed;
use typewright_source::sexpr::Sexpr;
use typewright_source::{Diagnostic, Span};

fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_digit(radix))
}

fn is_simple(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/,".contains(&byte))
}

pub(super) fn is_numeral(atom: &Sexpr) -> bool {
    is_digits(atom.text, 10)
}

/// A numeral, a decimal or a bit-vector. The standard has no minus sign, but Z3 has.
pub(super) fn is_number(atom: &Sexpr) -> bool {
    let size = atom.text.strip_prefix('-').unwrap_or(atom.text);
    let (whole, fraction) = size.split_once('.').unwrap_or((size, ""));
    let has_base = |base: &str, radix: u32| atom.text.strip_prefix(base).is_some_and(|rest| is_digits(rest, radix));
    is_digits(whole, 10) && (fraction.is_empty() || is_digits(fraction, 10)) || has_base("#x", 16) || has_base("#b", 2)
}

pub(super) fn is_string(atom: &Sexpr) -> bool {
    atom.text.starts_with('"')
}

pub(super) fn is_keyword(atom: &Sexpr) -> bool {
    atom.text.strip_prefix(':').is_some_and(is_simple)
}

/// The name that a symbol stands for, which bars do not change.
pub(super) fn symbol<'t>(atom: &Sexpr<'t>) -> Option<&'t str> {
    match atom.text.as_bytes() {
        [b'|', ..] => Some(&atom.text[1..atom.text.len() - 1]).filter(|name| !name.contains('\\')),
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => None,
        _ => Some(atom.text).filter(|text| is_simple(text)),
    }
}

/// What an option or an attribute can be set to. No list is, since one could hide a misplaced bracket.
pub(super) fn is_value(atom: &Sexpr) -> bool {
    symbol(atom).is_some() || is_number(atom) || is_string(atom)
}

pub(super) fn expected(found: &Sexpr, what: &str) -> Diagnostic {
    let start = found.span.range().start;
    Diagnostic::expected(Span::new(start, start + found.text.len()), what, found.text)
}

pub(super) fn require(found: &Sexpr, is_right: impl FnOnce(&Sexpr) -> bool, what: &str) -> Parsed<()> {
    if is_right(found) { Ok(()) } else { Err(expected(found, what)) }
}

pub(super) fn list<'s, 't>(found: &'s Sexpr<'t>) -> Parsed<&'s [Sexpr<'t>]> {
    require(found, |found| found.text == "(", "`(`").map(|()| &found.items[..])
}

/// The error for a list that ends before `what`.
pub(super) fn missing(form: &Sexpr, what: &str) -> Diagnostic {
    Diagnostic::expected(Span { start: form.span.end - 1, ..form.span }, what, ")")
}

/// The first items of a list, one for each description, and the others.
pub(super) fn leading<'s, 't, const N: usize>(
    form: &'s Sexpr<'t>,
    what: [&str; N],
) -> Parsed<(&'s [Sexpr<'t>; N], &'s [Sexpr<'t>])> {
    list(form)?.split_first_chunk().ok_or_else(|| missing(form, what[form.items.len()]))
}

/// All the items of a list, one for each description.
pub(super) fn exactly<'s, 't, const N: usize>(form: &'s Sexpr<'t>, what: [&str; N]) -> Parsed<&'s [Sexpr<'t>; N]> {
    let (items, extra) = leading(form, what)?;
    extra.first().map_or(Ok(items), |extra| Err(expected(extra, "`)`")))
}

/// The characters between the quotes of a string.
pub(in crate::read) fn unescape(written: &str) -> String {
    // A surrogate is no `char`, so it moves past the last character of SMT-LIB.
    let character = |code: u32| char::from_u32(code).or_else(|| char::from_u32(code + 0x30000));
    let escape = |rest: &str| {
        let rest = rest.strip_prefix("\\u")?;
        let (digits, length) = match rest.strip_prefix('{') {
            Some(braced) => {
                braced.bytes().take(6).position(|byte| byte == b'}').map(|end| (&braced[..end], end + 4))?
            }
            None => (rest.get(..4)?, 6),
        };
        let code = u32::from_str_radix(digits, 16).ok().filter(|&code| is_digits(digits, 16) && code < 0x30000)?;
        Some((character(code)?, length))
    };
    let (mut text, mut rest) = (String::new(), written);
    while let Some(first) = rest.chars().next() {
        let (meant, length) = escape(rest).unwrap_or((first, if first == '"' { 2 } else { first.len_utf8() }));
        text.push(meant);
        rest = &rest[length..];
    }
    text
}
