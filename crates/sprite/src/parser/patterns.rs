//! Patterns.

use rustc_hash::FxHashSet;
use typewright_source::{Cursor, Diagnostic, Span, code};

use super::{Parsed, Parser};
use crate::ast::{ExprKind, Name, Pattern, PatternId, PatternKind};
use crate::lexer::{Token, is_capitalised, split_name};

impl Parser<'_> {
    /// Alternatives, perhaps with `as` and a name after them.
    pub(super) fn pattern(&mut self) -> Parsed<PatternId> {
        self.nested(|it| {
            let start = it.span();
            let alternatives = it.separated("|", Self::atomic_pattern)?;
            let mut pattern = match alternatives[..] {
                [only] => only,
                _ => it.add_pattern(PatternKind::Or(alternatives), start),
            };
            if it.eat("as") {
                let binder = it.binder()?;
                pattern = it.add_pattern(PatternKind::Bind(binder, Some(pattern)), start);
            }
            Ok(pattern)
        })
    }

    /// The pattern of a `let` or a parameter, which has no alternatives.
    pub(super) fn single_pattern(&mut self) -> Parsed<PatternId> {
        let pattern = self.pattern()?;
        match self.program.subpatterns(pattern).find(|&it| matches!(self.program[it].kind, PatternKind::Or(_))) {
            Some(found) => Err(Diagnostic::syntax(self.program[found].span, "only a `switch` can have alternatives")),
            None => Ok(pattern),
        }
    }

    fn atomic_pattern(&mut self) -> Parsed<PatternId> {
        let start = self.span();
        let is_negative = self.ahead(1) == Token::Number && self.accept(Token::Minus);
        if let Some(literal) = self.literal()? {
            if let (ExprKind::Int(value), true) = (&mut self.program.exprs[literal.0].kind, is_negative) {
                *value = -&*value;
            }
            return Ok(self.add_pattern(PatternKind::Literal(literal), start));
        }
        let kind = match self.peek() {
            Token::Name if self.eat("_") => PatternKind::Any,
            Token::Name if is_capitalised(split_name(self.text()).1) => {
                self.bump();
                let constructor = self.add(ExprKind::Name(Name::Written), start);
                PatternKind::Constructor(constructor, self.optional_list(Self::field_pattern)?)
            }
            Token::Name => PatternKind::Bind(self.binder()?, None),
            Token::Open => match &self.list(Self::pattern)?[..] {
                &[inner] => return Ok(inner),
                parts => {
                    let name = Name::Tuple(self.tuple(parts.len()));
                    PatternKind::Constructor(self.add(ExprKind::Name(name), start), parts.to_vec())
                }
            },
            Token::OpenBracket if !matches!(self.ahead(1), Token::Bar | Token::Or) => return self.list_pattern(),
            Token::OpenBrace => self.record_pattern()?,
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(self.add_pattern(kind, start))
    }

    fn field_pattern(&mut self) -> Parsed<PatternId> {
        let is_word = self.peek() == Token::Name && matches!(self.ahead(1), Token::Comma | Token::Close);
        let pattern = self.pattern()?;
        if is_word && matches!(self.program[pattern].kind, PatternKind::Constructor(..)) {
            self.capitalised.push(pattern);
        }
        Ok(pattern)
    }

    /// A field's variable may have a capital letter, if no constructor has its name.
    pub(super) fn settle_capitalised(&mut self) -> Vec<Diagnostic> {
        let constructors =
            self.program.data.iter().flat_map(|data| &data.constructors).take_while(|_| !self.capitalised.is_empty());
        let constructors: FxHashSet<&str> = constructors.map(|it| self.program.name(it.binder)).collect();
        let mut warnings = Vec::new();
        for pattern in std::mem::take(&mut self.capitalised) {
            let span = self.program[pattern].span;
            let name = self.program.text(span);
            if !constructors.contains(name) && split_name(name).0.is_none() {
                self.program.patterns[pattern.0].kind = PatternKind::Bind(self.add_binder(Some(name), span), None);
                let message = format!("`{name}` is not a constructor, so it is a variable that matches anything");
                warnings.push(Diagnostic::warning(code::NAME, span, message));
            }
        }
        warnings
    }

    fn list_pattern(&mut self) -> Parsed<PatternId> {
        let start = self.span();
        let (items, rest) = self.elements(Self::pattern)?;
        let whole = self.since(start);
        let mut list = rest.unwrap_or_else(|| {
            let nil = self.library("List", "Nil", whole);
            self.add_pattern(PatternKind::Constructor(nil, Vec::new()), start)
        });
        for item in items.into_iter().rev() {
            let cons = self.library("List", "Cons", whole);
            list = self.add_pattern(PatternKind::Constructor(cons, vec![item, list]), start);
        }
        Ok(list)
    }

    /// `{x, y: pattern, _}`. Fields may be left out with or without the `_`.
    fn record_pattern(&mut self) -> Parsed<PatternKind> {
        self.bump();
        let fields = self.until(Token::CloseBrace, "`,` or `}`", |it| {
            let name = it.span();
            if it.eat("_") {
                return Ok(None);
            } else if it.ahead(1) == Token::Colon {
                it.plain_name("the name of a field")?;
                it.bump();
                return Ok(Some((name, it.pattern()?)));
            }
            let binder = it.binder()?;
            Ok(Some((name, it.add_pattern(PatternKind::Bind(binder, None), name))))
        })?;
        let fields: Vec<_> = fields.into_iter().flatten().collect();
        if fields.is_empty() {
            return Err(Diagnostic::syntax(self.last(), "a record needs at least one field"));
        }
        Ok(PatternKind::Record(fields))
    }

    fn add_pattern(&mut self, kind: PatternKind, start: Span) -> PatternId {
        self.program.patterns.push(Pattern { kind, span: self.since(start) });
        PatternId(self.program.patterns.len() - 1)
    }
}
