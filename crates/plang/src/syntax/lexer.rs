//! Tokens. What `.` and `'` mean depends on what stands before them, so this is written by hand.

use typewright_source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// A reserved word or a mark. The parser goes by its text.
    Fixed,
    Integer,
    Real,
    Char,
    Text,
    /// A stray character, or a comment or literal that is never closed.
    Invalid,
    End,
}

/// Longer marks come before their prefixes.
const MARKS: [&str; 34] = [
    "<=>", "...", "..", "=>", "<=", ">=", "!=", "<<", ">>", "||", "(", ")", "[", "]", "{", "}", ",", ";", ":", ".",
    "#", "?", "|", "=", "<", ">", "+", "-", "*", "/", "%", "^", "&", "!",
];

/// Words such as `list` and `message` are special only where they start their construct.
#[rustfmt::skip]
fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "module" | "import" | "type" | "formula" | "lemma" | "pragma" | "pre" | "post" | "measure" | "mutable" | "if"
            | "else" | "switch" | "case" | "default" | "while" | "for" | "break" | "with" | "nat" | "int" | "real"
            | "bool" | "char" | "string" | "var" | "subtype" | "enum" | "struct" | "union" | "predicate" | "class"
            | "forall" | "exists" | "in" | "or" | "xor" | "and" | "true" | "false" | "nil" | "inf" | "nan" | "_"
    )
}

fn is_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The tokens of `text`, which starts at `offset` among all the files. The last is [`Kind::End`].
pub fn tokens(text: &str, offset: usize) -> Vec<(Kind, Span)> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        let Some(first) = rest.chars().next() else { break };
        let follows_operand = text[..at].ends_with(|last| is_letter(last) || ")]'".contains(last));
        let (kind, length) = match rest.as_bytes() {
            [b'/', b'/', ..] => (None, rest.find('\n').unwrap_or(rest.len())),
            [b'/', b'*', ..] => rest[2..].find("*/").map_or((Some(Kind::Invalid), rest.len()), |end| (None, end + 4)),
            [b'0'..=b'9', ..] => number(rest),
            [b'.', b'0'..=b'9', ..] if !follows_operand => number(rest),
            [b'"', ..] => quoted(rest, Kind::Text),
            [b'\'', ..] => quoted(rest, Kind::Char),
            [b'~', ..] => (Some(Kind::Fixed), 1),
            _ if is_letter(first) => {
                let word = &rest[..rest.find(|next| !is_letter(next)).unwrap_or(rest.len())];
                let primed = usize::from(rest[word.len()..].starts_with('\''));
                if is_reserved(word) {
                    (Some(Kind::Fixed), word.len())
                } else {
                    (Some(Kind::Name), word.len() + primed)
                }
            }
            _ => match MARKS.iter().find(|&mark| rest.starts_with(mark)) {
                Some(mark) => (Some(Kind::Fixed), mark.len()),
                None => (Some(Kind::Invalid), first.len_utf8()),
            },
        };
        let span = Span::new(offset + at, offset + at + length);
        tokens.extend(kind.map(|kind| (kind, span)));
        at += length;
    }
    tokens.push((Kind::End, Span::at(offset + text.trim_end().len())));
    tokens
}

fn number(text: &str) -> (Option<Kind>, usize) {
    let bytes = text.as_bytes();
    let digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    if let [b'0', b'x' | b'X', digit, ..] = bytes
        && digit.is_ascii_hexdigit()
    {
        return (Some(Kind::Integer), 2 + bytes[2..].iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
    }
    let whole = digits(0);
    let mut end =
        if bytes[whole..].starts_with(b".") && !bytes[whole..].starts_with(b"..") { digits(whole + 1) } else { whole };
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = bytes[end..] {
        end = digits(end + 2);
    }
    (Some(if end == whole { Kind::Integer } else { Kind::Real }), end)
}

fn quoted(text: &str, kind: Kind) -> (Option<Kind>, usize) {
    let (bytes, mut at) = (text.as_bytes(), 1);
    while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'\n') {
        if byte == bytes[0] {
            return (Some(kind), at + 1);
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    (Some(Kind::Invalid), text.find('\n').unwrap_or(text.len()))
}

/// The characters between the quotes of a literal; `None` if an escape is not one of P's.
pub fn unescape(literal: &str) -> Option<Vec<u32>> {
    let (mut rest, mut codes) = (literal[1..literal.len() - 1].chars().peekable(), Vec::new());
    while let Some(next) = rest.next() {
        codes.push(match if next == '\\' { Some(rest.next()?) } else { None } {
            None => next.into(),
            Some(same @ ('"' | '\'' | '\\')) => same.into(),
            Some('0') => 0,
            Some('n') => 10,
            Some('r') => 13,
            Some('t') => 9,
            Some('x') => {
                let digits: String = std::iter::from_fn(|| rest.next_if(char::is_ascii_hexdigit)).take(3).collect();
                u32::from_str_radix(&digits, 16).ok()?
            }
            Some(_) => return None,
        });
    }
    Some(codes)
}
