//! Literals of every kind. Lists, arrays, strings and tuples become calls of constructors.

use typewright_refine::{Layout, Num};
use typewright_source::{Cursor, Diagnostic, Span, code};

use super::{Parsed, Parser};
use crate::ast::{Constructor, Data, ExprId, ExprKind, Name, Refinement, TypeKind, TypeName};
use crate::lexer::{Token, unescape};

const MOST_DIGITS: usize = 10_000;

impl Parser<'_> {
    /// A number, a truth value, a character or a string, if one comes next.
    pub(super) fn literal(&mut self) -> Parsed<Option<ExprId>> {
        let (span, text) = (self.span(), self.text());
        let unescaped =
            || unescape(text).ok_or_else(|| Diagnostic::syntax(span, "this has an escape that means nothing"));
        let kind = match self.peek() {
            Token::True | Token::False => ExprKind::Bool(self.peek() == Token::True),
            Token::Number if text.len() > MOST_DIGITS => {
                return Err(Diagnostic::malformed(
                    code::LIMIT,
                    span,
                    format!("this number has more than {MOST_DIGITS} digits"),
                ));
            }
            Token::Number => ExprKind::Int(Num::parse(text).ok_or_else(|| self.unexpected("a number"))?),
            Token::Char => ExprKind::Char(unescaped()?.chars().next().unwrap_or_default()),
            Token::Text => {
                let text = unescaped()?;
                self.chain_of(text.chars().count(), span)?;
                let mut rest = self.library("String", "End", span);
                for character in text.chars().rev() {
                    let (more, character) =
                        (self.library("String", "More", span), self.add_at(ExprKind::Char(character), span));
                    rest = self.add_at(ExprKind::Call(more, vec![character, rest]), span);
                }
                ExprKind::Text(text.into(), rest)
            }
            _ => return Ok(None),
        };
        self.bump();
        Ok(Some(self.add_at(kind, span)))
    }

    /// Each element of a list is one more level of the tree.
    pub(super) fn chain_of(&mut self, length: usize, span: Span) -> Parsed<()> {
        let mut nesting = self.input.nesting;
        (0..length).try_for_each(|_| nesting.enter(span))
    }

    pub(super) fn library(&mut self, module: &'static str, name: &'static str, span: Span) -> ExprId {
        self.add_at(ExprKind::Name(Name::Library(module, name)), span)
    }

    /// The items of `[a, b, ...rest]`, and the rest if there is one.
    pub(super) fn elements<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<(Vec<T>, Option<T>)> {
        let (start, mut has_rest) = (self.bump(), false);
        let mut items = self.until(Token::CloseBracket, "`,` or `]`", |it| {
            if has_rest {
                return Err(it.unexpected("`]` after the rest of the list"));
            }
            has_rest = it.accept(Token::Ellipsis);
            item(it)
        })?;
        self.chain_of(items.len(), start)?;
        let rest = if has_rest { items.pop() } else { None };
        Ok((items, rest))
    }

    pub(super) fn list_literal(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let (items, rest) = self.elements(Self::expr)?;
        let whole = self.since(start);
        // The parts on the way to the whole are written nowhere, so messages do not name them.
        let nowhere = Span::at(start.start as usize);
        let mut list =
            rest.unwrap_or_else(|| self.library("List", "Nil", if items.is_empty() { whole } else { nowhere }));
        for (index, &item) in items.iter().enumerate().rev() {
            let cons = self.library("List", "Cons", whole);
            list = self.add_at(ExprKind::Call(cons, vec![item, list]), if index == 0 { whole } else { nowhere });
        }
        Ok(list)
    }

    /// `[|a, b|]`.
    pub(super) fn array_literal(&mut self) -> Parsed<ExprId> {
        let start = self.bump();
        let is_empty = self.peek() == Token::Or;
        self.bump();
        let items = if is_empty { Vec::new() } else { self.until(Token::Bar, "`,` or `|]`", Self::expr)? };
        self.require(Token::CloseBracket, "`]`")?;
        self.chain_of(items.len(), start)?;
        let whole = self.since(start);
        let span = |length: usize| if length == items.len() { whole } else { Span::at(start.start as usize) };
        let mut array = self.library("Array", "Empty", span(0));
        for (index, &item) in items.iter().enumerate() {
            let push = self.library("Array", "Push", whole);
            array = self.add_at(ExprKind::Call(push, vec![array, item]), span(index + 1));
        }
        Ok(array)
    }

    pub(super) fn starts_record(&self) -> bool {
        self.peek() == Token::OpenBrace
            && matches!(
                (self.ahead(1), self.ahead(2)),
                (Token::Ellipsis, _) | (Token::Name, Token::Colon | Token::Comma)
            )
    }

    /// `{x: a, y}` or `{...base, x: a}`.
    pub(super) fn record_literal(&mut self) -> Parsed<ExprId> {
        let start = self.bump();
        let base = if self.accept(Token::Ellipsis) { Some(self.expr()?) } else { None };
        if base.is_some() {
            self.require(Token::Comma, "`,` and a field")?;
        }
        let fields = self.until(Token::CloseBrace, "`,` or `}`", |it| {
            let name = it.plain_name("the name of a field")?;
            Ok((
                name,
                if it.accept(Token::Colon) { it.expr()? } else { it.add_at(ExprKind::Name(Name::Written), name) },
            ))
        })?;
        if fields.is_empty() {
            return Err(Diagnostic::syntax(self.last(), "a record needs at least one field"));
        }
        Ok(self.add(ExprKind::Record(base, fields), start))
    }

    /// The tuple of these parts, which is `()` if there are none.
    pub(super) fn tuple_of(&mut self, parts: Vec<ExprId>, span: Span) -> ExprId {
        let name = Name::Tuple(self.tuple(parts.len()));
        let constructor = self.add_at(ExprKind::Name(name), span);
        if parts.is_empty() { constructor } else { self.add_at(ExprKind::Call(constructor, parts), span) }
    }

    /// The data type of the tuples of a length, which is declared when it is first needed.
    pub(super) fn tuple(&mut self, length: usize) -> usize {
        let (data, span) = (self.program.data.len(), self.last());
        if let Some(&known) = self.tuples.get(&length) {
            return known;
        }
        self.tuples.insert(length, data);
        let field = |index| {
            let (name, refinement) = (TypeName::Parameter(data, index), Refinement::None);
            let kind =
                TypeKind::Base { name, arguments: Vec::new(), values: Vec::new(), predicates: Vec::new(), refinement };
            (self.add_binder(None, span), self.add_type(kind, span))
        };
        let fields = (0..length).map(field).collect();
        let constructor = Constructor { binder: self.add_binder(None, span), fields, refinement: Refinement::None };
        self.program.data.push(Data {
            name: "",
            span,
            layout: Layout::Tuple,
            parameters: vec![Span::default(); length],
            predicates: Vec::new(),
            invariant: Refinement::None,
            constructors: vec![constructor],
        });
        data
    }
}
