//! Types and their refinements.

use typewright_source::{Cursor, Span};

use super::{Parsed, Parser};
use crate::ast::{BinderId, Condition, Refinement, TypeExpr, TypeId, TypeKind};
use crate::lexer::Token;

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed<TypeId> {
        self.nested(|it| {
            let (start, named) = (it.span(), it.ahead(1) == Token::Colon);
            let binder = it.optional_binder()?;
            let parameter = it.atomic_type()?;
            if !named && it.peek() != Token::Arrow {
                return Ok(parameter);
            }
            it.require(Token::Arrow, "`=>` after a parameter")?;
            let result = it.ty()?;
            Ok(it.add_type(TypeKind::Function(binder, parameter, result), start))
        })
    }

    /// `name:`, which may be left out.
    pub(super) fn optional_binder(&mut self) -> Parsed<BinderId> {
        if self.ahead(1) != Token::Colon {
            return Ok(self.add_binder(None, Span::at(self.span().start as usize)));
        }
        let binder = self.binder()?;
        self.bump();
        Ok(binder)
    }

    pub(super) fn typed_binder(&mut self) -> Parsed<(BinderId, TypeId)> {
        let binder = self.binder()?;
        self.require(Token::Colon, "`:`")?;
        Ok((binder, self.ty()?))
    }

    fn atomic_type(&mut self) -> Parsed<TypeId> {
        if self.accept(Token::Open) {
            let inner = self.ty()?;
            return self.require(Token::Close, "`)`").map(|_| inner);
        }
        let name = if self.peek() == Token::TypeVariable { self.bump() } else { self.require(Token::Name, "a type")? };
        let arguments = self.optional_list(Self::ty)?;
        let predicates = self.optional_list(Self::predicate_argument)?;
        let refinement = self.refinement()?;
        Ok(self.add_type(TypeKind::Base { name, arguments, predicates, refinement }, name))
    }

    fn predicate_argument(&mut self) -> Parsed<Refinement> {
        if self.peek() == Token::Question {
            return Ok(self.hole());
        }
        let parameters =
            self.list(|it| Ok((it.binder()?, if it.accept(Token::Colon) { Some(it.ty()?) } else { None })))?;
        self.require(Token::Arrow, "`=>`")?;
        Ok(Refinement::Known(Condition { parameters, body: self.predicate()? }))
    }

    /// `[v | p]`, `[?]`, or nothing.
    pub(super) fn refinement(&mut self) -> Parsed<Refinement> {
        if !self.accept(Token::OpenBracket) {
            return Ok(Refinement::None);
        }
        let refinement = match self.peek() {
            Token::Question | Token::Star => self.hole(),
            Token::Name => {
                let value = self.binder()?;
                self.require(Token::Bar, "`|` after the name of the value")?;
                Refinement::Known(Condition { parameters: vec![(value, None)], body: self.predicate()? })
            }
            _ => return Err(self.unexpected("`?`, or a name for the value as in `[v | 0 <= v]`")),
        };
        self.require(Token::CloseBracket, "`]`").map(|_| refinement)
    }

    fn hole(&mut self) -> Refinement {
        self.program.holes.push(self.span());
        Refinement::Hole(self.bump())
    }

    fn add_type(&mut self, kind: TypeKind, start: Span) -> TypeId {
        self.program.types.push(TypeExpr { kind, span: self.since(start) });
        TypeId(self.program.types.len() - 1)
    }
}
