//! S-expressions with three kinds of bracket.

use std::rc::Rc;
use typewright_kernel::UBig;
use typewright_source::sexpr::{self, Tree};
use typewright_source::{Diagnostic, Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Round,
    Square,
    Curly,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Symbol(Rc<str>),
    Number(UBig),
    /// `#k`.
    Fin(u32),
    /// `i#k`.
    Elem(u32, u32),
    Text(Rc<str>),
    List(Bracket, Vec<Expr>),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
}

impl Drop for Expr {
    fn drop(&mut self) {
        let Kind::List(_, items) = &mut self.kind else { return };
        while let Some(mut item) = items.pop() {
            if let Kind::List(_, inner) = &mut item.kind {
                items.append(inner);
            }
        }
    }
}

impl Expr {
    pub(crate) fn symbol(&self) -> Option<&Rc<str>> {
        if let Kind::Symbol(name) = &self.kind { Some(name) } else { None }
    }

    pub(crate) fn list(&self, bracket: Bracket) -> Option<&[Expr]> {
        match &self.kind {
            Kind::List(found, items) if *found == bracket => Some(items),
            _ => None,
        }
    }

    /// The symbol that a round list starts with, and the rest of it.
    pub(crate) fn form(&self) -> Option<(&str, &[Expr])> {
        let (head, rest) = self.list(Bracket::Round)?.split_first()?;
        Some((head.symbol()?, rest))
    }

    /// `_`, or `_` and a number.
    pub(crate) fn is_hole(&self) -> bool {
        self.symbol()
            .and_then(|name| name.strip_prefix('_'))
            .is_some_and(|rest| rest.bytes().all(|b| b.is_ascii_digit()))
    }

    pub(crate) fn small_number(&self) -> Option<u32> {
        if let Kind::Number(number) = &self.kind { u32::try_from(number).ok() } else { None }
    }

    pub(crate) fn mentions(&self, name: &str) -> bool {
        self.any(|expr| expr.symbol().is_some_and(|symbol| **symbol == *name))
    }

    /// Whether some atom in it passes `test`.
    pub(crate) fn any(&self, test: impl Fn(&Expr) -> bool) -> bool {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                Kind::List(_, items) => pending.extend(items),
                _ if test(expr) => return true,
                _ => {}
            }
        }
        false
    }
}

fn atom(text: &str, span: Span) -> Result<Kind, Diagnostic> {
    let is_number = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let size = |digits: &str| {
        digits.parse().map_err(|_| Diagnostic::malformed("limit", span, "a finite type has fewer than 2³² elements"))
    };
    Ok(match text.split_once('#') {
        None if is_number(text) => Kind::Number(text.parse().unwrap_or_default()),
        Some(("", count)) if is_number(count) => Kind::Fin(size(count)?),
        Some((index, count)) if is_number(index) && is_number(count) => Kind::Elem(size(index)?, size(count)?),
        _ => Kind::Symbol(text.into()),
    })
}

/// The contents of the string that starts `rest`, and its length with the quotes.
fn string(rest: &str, start: usize) -> Result<(Kind, usize), Diagnostic> {
    let (mut text, mut characters) = (String::new(), rest.char_indices().skip(1));
    while let Some((at, character)) = characters.next() {
        text.push(match character {
            '"' => return Ok((Kind::Text(text.into()), at + 1)),
            '\\' => match characters.next().map(|escaped| escaped.1) {
                Some('n') => '\n',
                Some(escaped @ ('\\' | '"')) => escaped,
                _ => {
                    return Err(Diagnostic::syntax(
                        Span::new(start + at, start + at + 1),
                        r#"the escapes are `\n`, `\\` and `\"`"#,
                    ));
                }
            },
            _ => character,
        });
    }
    Err(Diagnostic::syntax(Span::new(start, start + 1), "this string does not end"))
}

/// The list that ends at `end`. `(list-of a b)` is short for `(Cons a (Cons b Nil))`.
fn close(bracket: Bracket, mut items: Vec<Expr>, end: usize) -> Kind {
    if bracket != Bracket::Round || items.first().and_then(Expr::symbol).is_none_or(|head| &**head != "list-of") {
        return Kind::List(bracket, items);
    }
    let head = items[0].span;
    let symbol = |name: &str| Expr { kind: Kind::Symbol(name.into()), span: head };
    let mut list = symbol("Nil");
    for item in items.drain(1..).rev() {
        let span = Span::new(item.span.range().start, end);
        list = Expr { kind: Kind::List(bracket, vec![symbol("Cons"), item, list]), span };
    }
    std::mem::replace(&mut list.kind, Kind::Fin(0))
}

impl Tree<'_> for Expr {
    const BRACKETS: &'static [(char, char)] = &[('(', ')'), ('[', ']'), ('{', '}')];
    const DEEPEST: usize = limits::MAX_NESTING;

    fn is_blank(character: char) -> bool {
        character.is_whitespace()
    }

    fn atom(rest: &str, start: usize) -> Result<(Expr, usize), Diagnostic> {
        let (kind, length) = match rest.find(|c: char| c.is_whitespace() || c.is_control() || "()[]{};\"".contains(c)) {
            Some(0) => string(rest, start)?,
            end => {
                let length = end.unwrap_or(rest.len());
                (atom(&rest[..length], Span::new(start, start + length))?, length)
            }
        };
        Ok((Expr { kind, span: Span::new(start, start + length) }, length))
    }

    fn list(opening: char, items: Vec<Expr>, span: Span) -> Expr {
        let bracket = match opening {
            '(' => Bracket::Round,
            '[' => Bracket::Square,
            _ => Bracket::Curly,
        };
        Expr { kind: close(bracket, items, span.range().end), span }
    }
}

pub(crate) fn parse(text: &str) -> Result<Vec<Expr>, Diagnostic> {
    sexpr::read(text).collect()
}
