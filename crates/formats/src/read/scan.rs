//! The tokens of liquid-fixpoint's formats, which are found as the parsers ask for them.

use super::tree::{Document, Head, Id, Parsed, Symbol};
use typewright_source::{Diagnostic, Nesting, Span, deep};

/// Each binder of a Horn constraint nests two levels, and a long function has thousands.
pub(super) const MAX_DEPTH: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    /// S-expressions, with `;` comments.
    Prefix,
    /// The skeleton of `Prefix` around the expressions of `Fq`.
    Mixed,
    Fq,
}

pub(super) struct Parser<'t> {
    pub(super) document: Document<'t>,
    pub(super) dialect: Dialect,
    bytes: &'t [u8],
    /// The start of the next token.
    pub(super) at: usize,
    /// The end of the last one.
    end: usize,
    nesting: Nesting,
    /// Whether `in` is a keyword here.
    pub(super) expects_in: bool,
}

const NAME: u8 = 1;
const ATOM: u8 = 2;

const CLASSES: [u8; 256] = {
    let (mut classes, mut byte) = ([NAME | ATOM; 256], 0_u8);
    while byte < 128 {
        let index = byte as usize;
        classes[index] = 0;
        if byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'%' | b'#' | b'$' | b'\'') {
            classes[index] |= NAME;
        }
        if byte > b' ' && !matches!(byte, b'(' | b')' | b'"' | b';' | b'|' | 127) {
            classes[index] |= ATOM;
        }
        byte += 1;
    }
    classes
};

impl<'t> Parser<'t> {
    pub(super) fn new(text: &'t str, dialect: Dialect) -> Self {
        let (document, nesting) = (Document::new(text), Nesting::up_to(MAX_DEPTH));
        let mut parser =
            Parser { document, dialect, bytes: text.as_bytes(), at: 0, end: 0, nesting, expects_in: false };
        parser.advance(0);
        parser
    }

    /// The byte `ahead` of the cursor, or zero past the end.
    #[inline]
    pub(super) fn byte(&self, ahead: usize) -> u8 {
        self.bytes.get(self.at + ahead).copied().unwrap_or(0)
    }

    pub(super) fn is_done(&self) -> bool {
        self.at >= self.bytes.len()
    }

    pub(super) fn rest(&self) -> &'t str {
        &self.document.text[self.at..]
    }

    /// Takes `length` bytes as a token, and skips the blanks and comments after it.
    #[inline]
    pub(super) fn advance(&mut self, length: usize) {
        self.at += length;
        self.end = self.at;
        loop {
            match self.byte(0) {
                b' ' | b'\n' | b'\t' | b'\r' | 0x0c => self.at += 1,
                b'/' | b';' if self.skip_comment() => {}
                _ => break,
            }
        }
    }

    fn skip_comment(&mut self) -> bool {
        let close = match (self.byte(0), self.byte(1)) {
            (b';', _) if self.dialect == Dialect::Prefix => "\n",
            (b';', b';') if self.dialect == Dialect::Mixed => "\n",
            (b'/', b'/') => "\n",
            (b'/', b'*') if self.rest()[2..].contains("*/") => "*/",
            _ => return false,
        };
        let found = if close == "\n" { self.rest().find('\n') } else { self.rest()[2..].find(close).map(|at| at + 2) };
        self.at = found.map_or(self.bytes.len(), |length| self.at + length + close.len());
        true
    }

    #[inline]
    fn run(&self, class: u8) -> &'t str {
        let tail = &self.bytes[self.at..];
        let length = tail.iter().position(|&byte| CLASSES[byte as usize] & class == 0).unwrap_or(tail.len());
        &self.rest()[..length]
    }

    /// The word at the cursor, which is not taken. It is empty if there is none.
    #[inline]
    pub(super) fn word(&self) -> &'t str {
        self.run(if self.dialect == Dialect::Prefix { ATOM } else { NAME })
    }

    pub(super) fn starts_line(&self) -> bool {
        self.bytes[self.end..self.at].contains(&b'\n')
    }

    #[inline(always)]
    pub(super) fn sees(&self, token: &str) -> bool {
        // Byte by byte, so that a token known at compile time needs no call.
        token.bytes().enumerate().all(|(ahead, byte)| self.byte(ahead) == byte)
    }

    #[inline(always)]
    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    #[inline]
    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.sees(word) && self.word().len() == word.len() && self.eat(word)
    }

    #[inline(always)]
    pub(super) fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected_token(token)) }
    }

    #[cold]
    fn expected_token(&self, token: &str) -> Diagnostic {
        self.expected(&format!("`{token}`"))
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let first = self.rest().chars().next().map_or(0, char::len_utf8);
        let token = &self.rest()[..self.word().len().max(first)];
        let span = if token.is_empty() { Span::at(self.end) } else { Span::new(self.at, self.at + token.len()) };
        Diagnostic::expected(span, what, token)
    }

    pub(super) fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.end.max(start))
    }

    pub(super) fn node(&mut self, head: Head, start: usize, children: &[Id]) -> Id {
        self.document.add(head, self.span_from(start), children)
    }

    pub(super) fn sees_name(&self) -> bool {
        match self.byte(0) {
            b'0'..=b'9' => false,
            b'|' => self.dialect == Dialect::Prefix,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | 128.. => true,
            _ => false,
        }
    }

    pub(super) fn name(&mut self) -> Parsed<Symbol> {
        if !self.sees_name() {
            return Err(self.expected("a name"));
        }
        if self.byte(0) != b'|' {
            return Ok(self.take_name(self.word()));
        }
        let quoted = &self.rest()[1..];
        let length = quoted.find('|').ok_or_else(|| self.expected("a name that ends with `|`"))?;
        self.advance(length + 2);
        Ok(self.document.intern(&quoted[..length]))
    }

    /// Takes the word at the cursor as a name.
    #[inline]
    pub(super) fn take_name(&mut self, word: &'t str) -> Symbol {
        self.advance(word.len());
        self.document.intern(word)
    }

    /// `$name`, without the `$`.
    pub(super) fn kvar_name(&mut self) -> Parsed<Symbol> {
        let word = self.word();
        let Some(name) = word.strip_prefix('$').filter(|name| !name.is_empty()) else {
            return Err(self.expected("a kvar, such as `$k0`"));
        };
        self.advance(word.len());
        Ok(self.document.intern(name))
    }

    #[inline]
    pub(super) fn integer(&mut self) -> Parsed<i64> {
        let sign = usize::from(self.byte(0) == b'-');
        let (mut length, mut value) = (sign, 0u64);
        while self.byte(length).is_ascii_digit() && length < sign + 19 {
            value = 10 * value + u64::from(self.byte(length) - b'0');
            length += 1;
        }
        let is_whole = length > sign && !self.byte(length).is_ascii_digit();
        let value = if sign == 1 { 0i64.checked_sub_unsigned(value) } else { i64::try_from(value).ok() };
        let value = value.filter(|_| is_whole).ok_or_else(|| self.expected("a small integer"))?;
        self.advance(length);
        Ok(value)
    }

    /// A count of parameters or the like.
    pub(super) fn count(&mut self) -> Parsed<u32> {
        let start = self.at;
        let count = u16::try_from(self.integer()?);
        count
            .map(u32::from)
            .map_err(|_| Diagnostic::syntax(self.span_from(start), "this number must be from 0 to 65535"))
    }

    pub(super) fn numeral(&mut self) -> Id {
        let (start, sign) = (self.at, usize::from(self.byte(0) == b'-'));
        self.at += sign;
        let word = self.word();
        // A word ends at the sign of an exponent, as in `1.0e-2`.
        if word.contains('.') && word.ends_with('e') && self.byte(word.len()) == b'-' {
            self.at += word.len() + 1;
        }
        self.advance(self.word().len());
        self.node(Head::Numeral, start, &[])
    }

    /// A string literal. Its node's span leaves out the quotes.
    pub(super) fn text(&mut self) -> Parsed<Id> {
        self.quoted().map(|span| self.document.add(Head::Text, span, &[]))
    }

    /// What stands between the quotes of a string.
    pub(super) fn quoted(&mut self) -> Parsed<Span> {
        let Some(inside) = self.rest().strip_prefix('"') else { return Err(self.expected("a string")) };
        let (has_escapes, mut is_escaped) = (self.document.has_escapes(), false);
        let ends = |next: char| {
            !std::mem::replace(&mut is_escaped, false) && {
                is_escaped = has_escapes && next == '\\';
                next == '"'
            }
        };
        let length = inside.find(ends).ok_or_else(|| self.expected("a string that ends"))?;
        let span = Span::new(self.at + 1, self.at + 1 + length);
        self.advance(length + 2);
        Ok(span)
    }

    /// Runs a parser one level deeper.
    #[inline]
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nesting.enter(Span::at(self.at))?;
        let parsed = deep(|| parse(self));
        self.nesting.leave();
        parsed
    }

    /// Items up to `close`, which is taken. Commas and semicolons may separate them.
    #[inline]
    pub(super) fn until<T, C: Default + Extend<T>>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<C> {
        let mut items = C::default();
        while !self.eat(close) {
            if self.is_done() {
                return Err(self.expected_token(close));
            }
            items.extend([item(self)?]);
            if self.dialect != Dialect::Prefix && matches!(self.byte(0), b';' | b',') {
                self.advance(1);
            }
        }
        Ok(items)
    }

    /// Items in round brackets.
    pub(super) fn list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        self.until(")", item)
    }
}
