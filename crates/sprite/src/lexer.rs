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

/// The tokens of `text`, the last of which is [`Token::End`].
pub fn tokens(text: &str) -> Vec<(Token, Span)> {
    let lexed = Token::lexer(text).spanned().map(|(token, range)| (token.unwrap_or(Token::Invalid), range.into()));
    lexed.chain([(Token::End, Span::at(text.trim_end().len()))]).collect()
}
