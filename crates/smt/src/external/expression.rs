//! The S-expressions that a solver prints.

/// The tokens of a text, each with the place of the token after its expression.
pub(super) struct Expressions<'a>(Vec<(&'a str, usize)>);

/// An atom, a string with its quotes, or a list.
#[derive(Clone, Copy)]
pub(super) struct Expression<'a> {
    all: &'a Expressions<'a>,
    at: usize,
}

/// The length of the token that starts `text`.
fn token_length(text: &str) -> Option<usize> {
    match text.as_bytes().first()? {
        b'(' | b')' => Some(1),
        b'|' => Some(text[1..].find('|')? + 2),
        b'"' => {
            let mut length = 0;
            // A doubled quote stands for one.
            while text[length..].starts_with('"') {
                length += text[length + 1..].find('"')? + 2;
            }
            Some(length)
        }
        _ => Some(text.find(|c: char| c.is_whitespace() || c == '(' || c == ')').unwrap_or(text.len())),
    }
}

impl<'a> Expressions<'a> {
    /// Reads the first expression of a text, or nothing if it is incomplete.
    pub(super) fn parse(text: &'a str) -> Expressions<'a> {
        let (mut tokens, mut open, mut rest) = (Vec::new(), Vec::new(), text.trim_start());
        while let Some(length) = token_length(rest) {
            let (token, after) = rest.split_at(length);
            rest = after.trim_start();
            if token != ")" {
                open.extend((token == "(").then_some(tokens.len()));
                tokens.push((token, tokens.len() + 1));
            } else if let Some(start) = open.pop() {
                tokens[start].1 = tokens.len();
            }
            if open.is_empty() {
                return Expressions(tokens);
            }
        }
        Expressions(Vec::new())
    }

    pub(super) fn root(&'a self) -> Option<Expression<'a>> {
        (!self.0.is_empty()).then_some(Expression { all: self, at: 0 })
    }
}

impl<'a> Expression<'a> {
    /// The text of an atom; `(` for a list.
    pub(super) fn text(self) -> &'a str {
        self.all.0[self.at].0
    }

    /// The items of a list; none for an atom.
    pub(super) fn items(self) -> Vec<Expression<'a>> {
        let (mut items, mut at) = (Vec::new(), self.at + 1);
        while at < self.all.0[self.at].1 {
            items.push(Expression { at, ..self });
            at = self.all.0[at].1;
        }
        items
    }
}
