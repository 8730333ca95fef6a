//! Tokens.

use logos::{FilterResult, Lexer, Logos};
use typewright_source::Span;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\r\x0c]+")]
#[logos(skip r"//[^\n]*")]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[A-Za-z_][A-Za-z0-9_']*")] Name,
    #[regex(r"'[A-Za-z_][A-Za-z0-9_]*")] TypeVariable,
    #[regex(r"[0-9]+")] Number,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)] Text,
    #[regex(r"'([^'\\\n]|\\[^\nu]|\\u\{[0-9A-Fa-f]+\})'")] Char,
    #[token("let")] Let,
    #[token("rec")] Rec,
    #[token("if")] If,
    #[token("else")] Else,
    #[token("switch")] Switch,
    #[token("type")] Type,
    #[token("true")] True,
    #[token("false")] False,
    /// `/*@`, or the `/*Q` and `/*M` of the thesis's dialect.
    #[token("/*", comment)] Annotation,
    #[token("*/")] AnnotationEnd,
    #[token("(")] Open,
    #[token(")")] Close,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    Ellipsis,
    #[token("|>")] Pipe,
    #[token("++")] Concat,
    #[token("@")] At,
    #[token("?")] Question,
    #[token("|")] Bar,
    #[token("=")] Equals,
    #[token("=>")] #[token("⇒")] Arrow,
    #[token("==>")] Implies,
    #[token("<=>")] Iff,
    #[token("||")] Or,
    #[token("&&")] And,
    #[token("==")] Eq,
    #[token("!=")] #[token("/=")] Ne,
    #[token("<")] Lt,
    #[token("<=")] Le,
    #[token(">")] Gt,
    #[token(">=")] Ge,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("!")] Bang,
    #[token("~")] Tilde,
    /// A stray character, or a comment that is never closed.
    Invalid,
    End,
}

/// Tells an annotation from a comment, and skips the latter.
fn comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    let rest = lexer.remainder();
    if let [b'@', ..] | [b'Q' | b'M', b' ' | b'\t' | b'\n', ..] = rest.as_bytes() {
        lexer.bump(1);
        return FilterResult::Emit(());
    }
    let end = rest.find("*/");
    lexer.bump(end.map_or(rest.len(), |end| end + 2));
    if end.is_some() { FilterResult::Skip } else { FilterResult::Error(()) }
}

pub fn is_capitalised(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_uppercase())
}

/// The module that a name starts with, if any, and the rest.
pub fn split_name(name: &str) -> (Option<&str>, &str) {
    name.split_once('.').map_or((None, name), |(module, rest)| (Some(module), rest))
}

/// The tokens of `text`, which starts at `offset`. The last is [`Token::End`]. `List.map` is one name.
pub fn tokens(text: &str, offset: usize) -> Vec<(Token, Span)> {
    let mut all: Vec<(Token, Span)> = Vec::new();
    for (token, range) in Token::lexer(text).spanned() {
        let (token, span) = (token.unwrap_or(Token::Invalid), Span::new(offset + range.start, offset + range.end));
        let joined = match (&all[..], token) {
            ([.., (first, a), (Token::Dot, b)], Token::Name | Token::Dot)
                if a.end == b.start && b.end == span.start =>
            {
                let word = &text[a.start as usize - offset..a.end as usize - offset];
                match (first, token) {
                    (Token::Name, Token::Name) if is_capitalised(word) && !word.contains('.') => {
                        Some((token, a.to(span)))
                    }
                    (Token::Dot, Token::Dot) => Some((Token::Ellipsis, a.to(span))),
                    _ => None,
                }
            }
            _ => None,
        };
        all.truncate(all.len() - if joined.is_some() { 2 } else { 0 });
        all.push(joined.unwrap_or((token, span)));
    }
    all.push((Token::End, Span::at(offset + text.trim_end().len())));
    all
}

/// The characters of a string or character literal, or `None` if it has an escape that means nothing.
pub fn unescape(literal: &str) -> Option<String> {
    let (mut rest, mut out) = (literal[1..literal.len() - 1].chars(), String::new());
    while let Some(next) = rest.next() {
        out.push(match next {
            '\\' => match rest.next()? {
                'n' => '\n',
                't' => '\t',
                'r' => '\r',
                '0' => '\0',
                itself @ ('\\' | '"' | '\'') => itself,
                'u' => {
                    let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
                    rest = after.chars();
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
                }
                _ => return None,
            },
            plain => plain,
        });
    }
    Some(out)
}
