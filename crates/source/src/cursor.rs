//! What the recursive-descent parsers share: a place in a list of tokens, and the ways to move it.

use crate::{Diagnostic, Nesting, Span, deep};

/// The tokens of a text, and a place among them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Input<'t, K> {
    text: &'t str,
    /// Where the text starts, as spans count.
    pub offset: usize,
    /// The last marks the end of the text, and is empty.
    pub tokens: Vec<(K, Span)>,
    /// The next token.
    pub at: usize,
    /// How deep the parser is.
    pub nesting: Nesting,
}

impl<'t, K> Input<'t, K> {
    /// The start of `tokens`, which may nest `deepest` levels.
    pub fn new(text: &'t str, tokens: Vec<(K, Span)>, deepest: usize) -> Self {
        Self { text, offset: 0, tokens, at: 0, nesting: Nesting::up_to(deepest) }
    }

    /// The token `distance` after the next.
    pub fn ahead(&self, distance: usize) -> &(K, Span) {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    /// The text of some tokens.
    pub fn text(&self, span: Span) -> &'t str {
        &self.text[span.start as usize - self.offset..span.end as usize - self.offset]
    }
}

/// A parser over an [`Input`]. It never moves past the last token.
pub trait Cursor<'t>: Sized {
    /// What tells tokens apart, besides their text.
    type Kind: Clone;

    /// The tokens.
    fn input(&self) -> &Input<'t, Self::Kind>;
    /// The tokens, to move in.
    fn input_mut(&mut self) -> &mut Input<'t, Self::Kind>;
    /// The error for the next token, where `wanted` should be.
    fn unexpected(&self, wanted: &str) -> Diagnostic;

    /// The kind of the token `distance` after the next.
    fn ahead(&self, distance: usize) -> Self::Kind {
        self.input().ahead(distance).0.clone()
    }

    /// The text of the token `distance` after the next.
    fn text_ahead(&self, distance: usize) -> &'t str {
        self.input().text(self.input().ahead(distance).1)
    }

    /// The kind of the next token.
    fn peek(&self) -> Self::Kind {
        self.ahead(0)
    }

    /// The text of the next token.
    fn text(&self) -> &'t str {
        self.text_ahead(0)
    }

    /// The place of the next token.
    fn span(&self) -> Span {
        self.input().ahead(0).1
    }

    /// The place of the last token taken.
    fn last(&self) -> Span {
        self.input().tokens[self.input().at.saturating_sub(1)].1
    }

    /// From `start` to the last token taken; `start` alone if it has not been taken.
    fn since(&self, start: Span) -> Span {
        Span { end: start.end.max(self.last().end), ..start }
    }

    /// Whether only the end is left.
    fn at_end(&self) -> bool {
        self.input().at + 1 >= self.input().tokens.len()
    }

    /// Takes the next token.
    fn bump(&mut self) -> Span {
        let (span, input) = (self.span(), self.input_mut());
        input.at = (input.at + 1).min(input.tokens.len() - 1);
        span
    }

    /// Whether the next token is written so.
    fn is(&self, text: &str) -> bool {
        self.text() == text
    }

    /// Takes the next token if it is written so.
    fn eat(&mut self, text: &str) -> bool {
        self.is(text).then(|| self.bump()).is_some()
    }

    /// Takes the next token, which must be written so.
    fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    /// Runs a parser one level deeper, and gives back any further levels that it enters.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        let (span, outer) = (self.span(), self.input().nesting);
        self.input_mut().nesting.enter(span)?;
        let parsed = deep(|| parse(self));
        self.input_mut().nesting = outer;
        parsed
    }

    /// One or more items with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
