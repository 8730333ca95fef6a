//! Tokens, for programs and for `.type` files.

use typewright_source::{Cursor, Diagnostic, Span};

use super::Mode;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Name(&'a str),
    /// A word in double quotes.
    Compound(String),
    /// What is in single quotes, or an escape outside them.
    Characters(String),
    Number(u32),
    Variable(Mode, &'a str),
    /// `$ENTRY` and its like, without the `$`.
    Keyword(&'a str),
    Mark(&'a str),
    /// Code in another language, between `%%` lines.
    Native,
    /// A comment `*$NAME ...`, without the `*$`.
    Pragma(&'a str),
    End,
}

pub(crate) const MOST_ERRORS: usize = 50;

pub(crate) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    is_single_byte: bool,
    errors: Vec<Diagnostic>,
}

/// The tokens of a text, ending with [`Token::End`], and its lexical errors.
pub(crate) fn tokens(text: &str, is_single_byte: bool) -> (Vec<(Token<'_>, Span)>, Vec<Diagnostic>) {
    let (mut lexer, mut tokens) = (Lexer { text, at: 0, is_single_byte, errors: Vec::new() }, Vec::new());
    while lexer.at < text.len() && lexer.errors.len() < MOST_ERRORS {
        let start = lexer.at;
        tokens.extend(lexer.token().map(|token| (token, Span::new(start, lexer.at))));
    }
    tokens.push((Token::End, Span::at(text.trim_end().len())));
    (tokens, lexer.errors)
}

/// The token that starts a text of one byte for each letter, with its length; `None` if it is in error.
pub(crate) fn first_token(text: &str) -> Option<(Token<'_>, usize)> {
    let mut lexer = Lexer { text, at: 0, is_single_byte: true, errors: Vec::new() };
    lexer.token().filter(|_| lexer.errors.is_empty()).map(|token| (token, lexer.at))
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.at += length;
        &self.text[self.at - length..self.at]
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest().find(|c| !test(c)).unwrap_or(self.rest().len()))
    }

    fn error(&mut self, start: usize, message: impl Into<String>) {
        self.errors.push(Diagnostic::syntax(Span::new(start, self.at), message));
    }

    /// Skips from an opening mark of two characters past its closing one.
    fn skip_to(&mut self, closing: &str, what: &str) {
        let start = self.at;
        self.take(2);
        let length = self.rest().find(closing).map(|at| at + closing.len());
        if length.is_none() {
            self.error(start, format!("this {what} is never closed"));
        }
        self.take(length.unwrap_or(self.rest().len()));
    }

    fn token(&mut self) -> Option<Token<'a>> {
        let (start, rest) = (self.at, self.rest());
        let (first, starts_line) = (rest.chars().next()?, start == 0 || self.text.as_bytes()[start - 1] == b'\n');
        Some(match first {
            _ if first.is_whitespace() => {
                self.take_while(char::is_whitespace);
                return None;
            }
            '*' if starts_line => Token::Pragma(self.take_while(|c| c != '\n').strip_prefix("*$")?),
            '/' if rest.starts_with("/*") => {
                self.skip_to("*/", "comment");
                return None;
            }
            '%' if starts_line && rest.starts_with("%%") => {
                self.skip_to("\n%%", "native code");
                Token::Native
            }
            '\'' => Token::Characters(self.string('\'')),
            '"' => Token::Compound(self.string('"')),
            '\\' => Token::Characters(self.escape().into_iter().collect()),
            '$' => {
                Token::Keyword(&self.take(1 + rest[1..].find(|c| !is_name_character(c)).unwrap_or(rest.len() - 1))[1..])
            }
            '0'..='9' => Token::Number(self.take_while(|c| c.is_ascii_digit()).parse().unwrap_or_else(|_| {
                self.error(start, "a number is at most 4294967295; a longer one is written as several");
                0
            })),
            's' | 't' | 'e' if rest[1..].starts_with('.') => {
                self.take(2);
                let index = self.take_while(is_name_character);
                if index.is_empty() {
                    self.error(start, "a variable needs a name after its dot");
                }
                Token::Variable([Mode::Symbol, Mode::Term, Mode::Expression]["ste".find(first)?], index)
            }
            'a'..='z' | 'A'..='Z' | '_' => Token::Name(self.take_while(is_name_character)),
            _ => match ["::=", "==", "ε", "пусто"].into_iter().find(|mark| rest.starts_with(mark)) {
                Some(mark) => Token::Mark(self.take(mark.len())),
                None => Token::Mark(self.take(first.len_utf8())),
            },
        })
    }

    fn escape(&mut self) -> Option<char> {
        let (start, rest) = (self.at, &self.rest()[1..]);
        let hexadecimal = rest.get(1..3).filter(|digits| digits.chars().all(|c| c.is_ascii_hexdigit()));
        let (length, meaning) = match rest.chars().next() {
            Some('n') => (2, Some('\n')),
            Some('r') => (2, Some('\r')),
            Some('t') => (2, Some('\t')),
            Some(c @ ('\\' | '\'' | '"' | '(' | ')' | '<' | '>')) => (2, Some(c)),
            Some('x') if hexadecimal.is_some() => {
                (4, hexadecimal.and_then(|digits| u8::from_str_radix(digits, 16).ok()).map(char::from))
            }
            _ => (1, None),
        };
        self.take(length);
        if meaning.is_none() {
            self.error(start, r#"an escape is one of \n \r \t \\ \' \" \( \) \< \> \xHH"#);
        }
        meaning
    }

    fn string(&mut self, quote: char) -> String {
        let (start, mut content) = (self.at, String::new());
        self.take(1);
        loop {
            match self.rest().chars().next() {
                Some('\\') => content.extend(self.escape()),
                None | Some('\n') => break self.error(start, "this quote is not closed on its line"),
                Some(c) => {
                    let written = self.take(c.len_utf8());
                    match () {
                        () if c == quote => break,
                        () if self.is_single_byte => content.push(c),
                        () => content.extend(written.bytes().map(char::from)),
                    }
                }
            }
        }
        content
    }
}

/// The error for a parser's next token, where `what` should be.
pub(crate) fn unexpected<'a>(parser: &impl Cursor<'a, Kind = Token<'a>>, what: &str) -> Diagnostic {
    let found = match parser.peek() {
        Token::Name(text) | Token::Mark(text) => format!("`{text}`"),
        Token::Keyword(text) => format!("`${text}`"),
        Token::Compound(_) | Token::Characters(_) | Token::Number(_) => "a symbol".into(),
        Token::Variable(..) => "a variable".into(),
        Token::Native | Token::Pragma(_) => "native code".into(),
        Token::End => "the end of the file".into(),
    };
    let error = Diagnostic::syntax(parser.span(), format!("expected {what}, found {found}"));
    if parser.is("*") { error.with_help("a comment's `*` has to be in the first column") } else { error }
}
