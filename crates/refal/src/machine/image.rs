//! Expressions in files, as `Sysfun` and `DeSysfun` keep them: written as in a program, and cut into lines anywhere.

use typewright_source::deep;

use super::builtins::Maker;
use super::value::{Shape, Value};
use crate::syntax::lexer::{self, Token};
use crate::syntax::{Symbol, Tables, bytes_of, is_identifier};

/// The expression in a file; `None` if the file holds none.
pub(super) fn read<'p>(tables: &Tables, contents: &[u8], maker: Maker) -> Option<Vec<Value<'p>>> {
    let text: String = contents.iter().filter(|byte| !b"\r\n".contains(byte)).map(|&byte| char::from(byte)).collect();
    let (mut open, mut terms, mut rest) = (Vec::new(), Vec::new(), text.trim_ascii_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '(' => {
                open.push(std::mem::take(&mut terms));
                1
            }
            ')' => {
                let inner = std::mem::replace(&mut terms, open.pop()?);
                terms.push(maker.bracket(inner.into()));
                1
            }
            '\'' | '"' | '\\' | '0'..='9' => {
                let (token, length) = lexer::first_token(rest)?;
                terms.extend(match token {
                    Token::Characters(text) => maker.text(&text),
                    Token::Compound(text) => vec![maker.symbol(Symbol::Word(tables.word(&text)))],
                    Token::Number(number) => vec![maker.symbol(Symbol::Number(number))],
                    _ => return None,
                });
                length
            }
            _ if first.is_ascii_alphabetic() => {
                let length = rest.find(|c| !lexer::is_name_character(c)).unwrap_or(rest.len());
                terms.push(maker.symbol(Symbol::Word(tables.word(&rest[..length]))));
                length
            }
            _ => {
                terms.push(maker.symbol(Symbol::Char(first)));
                first.len_utf8()
            }
        };
        rest = rest[length..].trim_ascii_start();
    }
    open.is_empty().then_some(terms)
}

/// A file that holds an expression, in lines of `width` bytes; `None` if the expression has a function in it.
pub(super) fn write(tables: &Tables, terms: &[Value], width: usize) -> Option<Vec<u8>> {
    let mut image = Vec::new();
    write_terms(tables, terms, &mut image)?;
    Some(image.chunks(width.max(1)).collect::<Vec<_>>().join(&b'\n'))
}

fn write_terms(tables: &Tables, terms: &[Value], out: &mut Vec<u8>) -> Option<()> {
    for run in terms.chunk_by(|a, b| a.character().and(b.character()).is_some()) {
        match run[0].shape {
            Shape::Symbol(Symbol::Char(_)) => write_quoted(b'\'', run.iter().filter_map(Value::character), out),
            Shape::Symbol(Symbol::Number(number)) => out.extend(format!("{number} ").bytes()),
            Shape::Symbol(Symbol::Word(word)) => match tables.text(word) {
                text if is_identifier(&text) && !text.starts_with('_') => out.extend(text.bytes().chain(*b" ")),
                text => write_quoted(b'"', text.chars(), out),
            },
            Shape::Bracket(None, ref inner) => {
                out.push(b'(');
                deep(|| write_terms(tables, inner, out))?;
                out.push(b')');
            }
            _ => return None,
        }
    }
    Some(())
}

fn write_quoted(quote: u8, characters: impl Iterator<Item = char>, out: &mut Vec<u8>) {
    out.push(quote);
    for byte in bytes_of(characters) {
        match byte {
            b'(' | b')' | b'<' | b'>' => out.extend([b'\\', byte]),
            0x80.. => out.push(byte),
            _ => out.extend(byte.escape_ascii()),
        }
    }
    out.push(quote);
}
