//! S-expressions: brackets, blanks and `;` comments here, and the atoms in each language.

use crate::{Diagnostic, Span, limits};

/// The message for a bracket that is never closed, after which more input could still help.
pub const UNCLOSED: &str = "this bracket is not closed";

/// A tree that is written as an s-expression.
pub trait Tree<'t>: Sized {
    /// Each opening bracket with its closing one.
    const BRACKETS: &'static [(char, char)];
    /// The deepest nesting.
    const DEEPEST: usize;

    /// Whether a character only separates.
    fn is_blank(character: char) -> bool;
    /// The atom that starts `rest`, which is at `start` in the text, and its length.
    fn atom(rest: &'t str, start: usize) -> Result<(Self, usize), Diagnostic>;
    /// The list in one pair of brackets.
    fn list(opening: char, items: Vec<Self>, span: Span) -> Self;
}

/// The expressions of a text, each read when it is asked for. An error is the last item.
pub fn read<'t, T: Tree<'t>>(text: &'t str) -> impl Iterator<Item = Result<T, Diagnostic>> {
    read_from(text, 0)
}

/// As [`read`], from the byte `at` on.
pub fn read_from<'t, T: Tree<'t>>(text: &'t str, mut at: usize) -> impl Iterator<Item = Result<T, Diagnostic>> {
    std::iter::from_fn(move || next(text, &mut at).inspect_err(|_| at = text.len()).transpose())
}

fn next<'t, T: Tree<'t>>(text: &'t str, at: &mut usize) -> Result<Option<T>, Diagnostic> {
    let mut open: Vec<(char, Span, Vec<T>)> = Vec::new();
    while let Some(first) = text[*at..].chars().next() {
        let (start, rest, here) = (*at, &text[*at..], Span::new(*at, *at + first.len_utf8()));
        *at += first.len_utf8();
        let tree = match T::BRACKETS.iter().find(|pair| first == pair.0 || first == pair.1) {
            Some(&(opening, _)) if first == opening => {
                if open.len() >= T::DEEPEST {
                    return Err(limits::too_deep(here, T::DEEPEST));
                }
                open.push((first, here, Vec::new()));
                continue;
            }
            Some(&(opening, _)) => {
                let (found, opened, items) =
                    open.pop().ok_or_else(|| Diagnostic::syntax(here, "this closes no bracket"))?;
                if found != opening {
                    let error = Diagnostic::syntax(here, "this closes another kind of bracket");
                    return Err(error.with_label(opened, "opened here"));
                }
                T::list(opening, items, opened.to(here))
            }
            None if first == ';' => {
                *at = start + rest.find('\n').unwrap_or(rest.len());
                continue;
            }
            None if T::is_blank(first) => continue,
            None if first.is_control() => {
                return Err(Diagnostic::syntax(here, "a control character cannot stand here"));
            }
            None => {
                let (atom, length) = T::atom(rest, start)?;
                *at = start + length;
                atom
            }
        };
        let Some((_, _, items)) = open.last_mut() else { return Ok(Some(tree)) };
        items.push(tree);
    }
    open.first().map_or(Ok(None), |outermost| Err(Diagnostic::syntax(outermost.1, UNCLOSED)))
}

/// An expression of SMT-LIB.
#[derive(Debug)]
#[non_exhaustive]
pub struct Sexpr<'t> {
    /// An atom as it is written, with its quotes or bars; `(` for a list.
    pub text: &'t str,
    /// Where it is.
    pub span: Span,
    /// The items of a list; none for an atom.
    pub items: Vec<Sexpr<'t>>,
}

impl Drop for Sexpr<'_> {
    fn drop(&mut self) {
        while let Some(mut item) = self.items.pop() {
            self.items.append(&mut item.items);
        }
    }
}

impl<'t> Tree<'t> for Sexpr<'t> {
    const BRACKETS: &'static [(char, char)] = &[('(', ')')];
    const DEEPEST: usize = 200_000;

    fn is_blank(character: char) -> bool {
        matches!(character, ' ' | '\t' | '\n' | '\r')
    }

    fn atom(rest: &'t str, start: usize) -> Result<(Self, usize), Diagnostic> {
        let endless = |what| Diagnostic::syntax(Span::new(start, start + 1), format!("this {what} does not end"));
        let mut length = 0;
        // In a string, a doubled quote stands for one.
        while rest[length..].starts_with('"') {
            length += rest[length + 1..].find('"').ok_or_else(|| endless("string"))? + 2;
        }
        if let Some(quoted) = rest.strip_prefix('|') {
            length = quoted.find('|').ok_or_else(|| endless("quoted symbol"))? + 2;
        } else if length == 0 {
            let ends = |byte| matches!(byte, 0..=b' ' | b'(' | b')' | b'"' | b';' | b'|');
            length = rest.bytes().position(ends).unwrap_or(rest.len());
        }
        Ok((Sexpr { text: &rest[..length], span: Span::new(start, start + length), items: Vec::new() }, length))
    }

    fn list(_: char, items: Vec<Self>, span: Span) -> Self {
        Sexpr { text: "(", span, items }
    }
}
