//! One recursive-descent parser for both dialects. After an error it resumes at the next declaration.

mod declarations;
mod expressions;
mod types;

use typewright_source::{Cursor, limits::MAX_NESTING};
use typewright_source::{Diagnostic, Input, Nesting, Span, code};

use crate::ast::{Binder, BinderId, Program};
use crate::lexer::{Token, tokens};

/// More syntax errors than this suggest that the file is not Sprite at all.
const MOST_ERRORS: usize = 20;

type Parsed<T> = Result<T, Diagnostic>;

struct Parser<'t> {
    input: Input<'t, Token>,
    /// Predicates have a few operators of their own, and application by juxtaposition.
    in_predicate: bool,
    program: Program<'t>,
}

pub fn parse(text: &str) -> Result<Program<'_>, Vec<Diagnostic>> {
    let program = Program { text, ..Program::default() };
    let mut parser = Parser { input: Input::new(text, tokens(text), MAX_NESTING), in_predicate: false, program };
    if parser.peek() == Token::End {
        return Err(vec![
            Diagnostic::syntax(None, "there is no program in this file").with_help("declare something with `let`"),
        ]);
    }
    let mut errors: Vec<Diagnostic> = Vec::new();
    while parser.peek() != Token::End && errors.len() < MOST_ERRORS {
        let start = parser.input.at;
        let Err(error) = parser.item() else { continue };
        let fatal = error.code == code::LIMIT;
        if errors.last() != Some(&error) {
            errors.push(error);
        }
        if fatal {
            break;
        }
        parser.recover(start);
    }
    if errors.is_empty() { Ok(parser.program) } else { Err(errors) }
}

impl<'t> Cursor<'t> for Parser<'t> {
    type Kind = Token;

    fn input(&self) -> &Input<'t, Token> {
        &self.input
    }

    fn input_mut(&mut self) -> &mut Input<'t, Token> {
        &mut self.input
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let (span, text) = (self.span(), self.text());
        match self.peek() {
            Token::End => Diagnostic::expected(span, wanted, ""),
            Token::Invalid if text.starts_with("/*") => {
                Diagnostic::syntax(Span { end: span.start + 2, ..span }, "this comment is never closed")
            }
            Token::Invalid => Diagnostic::syntax(span, format!("`{}` has no meaning in Sprite", text.escape_debug())),
            _ => Diagnostic::expected(span, wanted, text),
        }
    }
}

impl<'t> Parser<'t> {
    /// Skips to the next declaration that is outside all brackets, or is indented no more than the one at `start`.
    fn recover(&mut self, start: usize) {
        (self.input.nesting, self.in_predicate) = (Nesting::default(), false);
        let (failed, margin) = (self.input.at.max(start + 1), self.indentation(start).unwrap_or(0));
        let mut depth = 0_usize;
        self.input.at = start;
        loop {
            match self.peek() {
                Token::End => return,
                Token::Let | Token::Type | Token::Annotation
                    if self.input.at >= failed
                        && (depth == 0 || self.indentation(self.input.at).is_some_and(|it| it <= margin)) =>
                {
                    return;
                }
                Token::OpenBrace => depth += 1,
                Token::CloseBrace => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.input.at += 1;
        }
    }

    /// The column of a token, if it is the first on its line.
    fn indentation(&self, token: usize) -> Option<usize> {
        let before = &self.program.text[..self.input.tokens[token].1.start as usize];
        let margin = before.trim_end_matches([' ', '\t']);
        (margin.is_empty() || margin.ends_with('\n')).then_some(before.len() - margin.len())
    }

    fn accept(&mut self, token: Token) -> bool {
        (self.peek() == token).then(|| self.bump()).is_some()
    }

    fn require(&mut self, token: Token, wanted: &str) -> Parsed<Span> {
        if self.peek() == token { Ok(self.bump()) } else { Err(self.unexpected(wanted)) }
    }

    /// `(item, item, ...)`, perhaps with none.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.require(Token::Open, "`(`")?;
        let mut items = Vec::new();
        while !self.accept(Token::Close) {
            items.push(item(self)?);
            if !self.accept(Token::Comma) {
                self.require(Token::Close, "`,` or `)`")?;
                break;
            }
        }
        Ok(items)
    }

    /// A list, if one comes next.
    fn optional_list<T>(&mut self, item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.peek() == Token::Open { self.list(item) } else { Ok(Vec::new()) }
    }

    fn binder(&mut self) -> Parsed<BinderId> {
        let span = self.require(Token::Name, "a name")?;
        Ok(self.add_binder(Some(self.program.text(span)).filter(|&name| name != "_"), span))
    }

    fn add_binder(&mut self, name: Option<&'t str>, span: Span) -> BinderId {
        self.program.binders.push(Binder { name, span });
        BinderId(self.program.binders.len() - 1)
    }
}
