//! Types and their refinements.

use typewright_source::{Cursor, Diagnostic, Span};

use super::{AliasShapes, Parsed, Parser};
use crate::ast::{BinderId, Condition, Refinement, TypeExpr, TypeId, TypeKind, TypeName};
use crate::lexer::{Token, split_name};

impl<'t> Parser<'t> {
    pub(super) fn ty(&mut self) -> Parsed<TypeId> {
        match self.perhaps_named_type()? {
            (None, ty) => Ok(ty),
            (Some(_), _) => Err(self.unexpected("`=>` after a parameter")),
        }
    }

    /// A type, or `name: type` with no arrow after it.
    fn perhaps_named_type(&mut self) -> Parsed<(Option<BinderId>, TypeId)> {
        self.nested(|it| {
            let (start, named) = (it.span(), it.ahead(1) == Token::Colon && it.peek() == Token::Name);
            if it.peek() == Token::Open && it.ahead(1) != Token::Close && it.ahead(it.past_brackets(0)) == Token::Arrow
            {
                return Ok((None, it.spread()?));
            }
            let binder = it.optional_binder()?;
            let parameter = it.atomic_type()?;
            if !it.accept(Token::Arrow) {
                return Ok((named.then_some(binder), parameter));
            }
            let result = it.ty()?;
            Ok((None, it.add_type(TypeKind::Function(binder, parameter, result), start)))
        })
    }

    /// `(a, b) => c` is `a => b => c`.
    fn spread(&mut self) -> Parsed<TypeId> {
        let start = self.span();
        let parameters = self.list(Self::perhaps_named_type)?;
        parameters.iter().skip(1).try_for_each(|_| self.input.nesting.enter(start))?;
        self.bump();
        let mut ty = self.ty()?;
        for &(binder, parameter) in parameters.iter().rev() {
            let binder =
                binder.unwrap_or_else(|| self.add_binder(None, Span::at(self.program[parameter].span.start as usize)));
            ty = self.add_type(TypeKind::Function(binder, parameter, ty), start);
        }
        if parameters.len() > 1 && parameters.iter().all(|it| it.0.is_none()) {
            self.spreads.insert(ty, parameters.len());
        }
        Ok(ty)
    }

    /// Reads each `(a, b) =>` of a signature as one tuple after all, if only that fits the function's `arity`.
    pub(super) fn fit_spreads(&mut self, signature: TypeId, arity: usize) {
        if self.spreads.is_empty() {
            return;
        }
        let next =
            |&ty: &TypeId| if let TypeKind::Function(_, _, rest) = self.program[ty].kind { Some(rest) } else { None };
        let spine: Vec<TypeId> = std::iter::successors(Some(signature), next).collect();
        let spreads: Vec<_> = (0..spine.len()).filter_map(|at| Some((at, *self.spreads.get(&spine[at])?))).collect();
        if spine.len() - 1 != arity + spreads.iter().map(|it| it.1 - 1).sum::<usize>() {
            return;
        }
        for (at, count) in spreads {
            let parameters = &self.program.arrows(spine[at]).0[..count];
            let span = self.program[parameters[0].1].span.to(self.program[parameters[count - 1].1].span);
            let tuple = self.tuple_type(parameters.iter().map(|it| it.1).collect(), Refinement::None, span);
            self.program.types[spine[at].0].kind = TypeKind::Function(parameters[0].0, tuple, spine[at + count]);
        }
    }

    /// `name:`, which may be left out.
    pub(super) fn optional_binder(&mut self) -> Parsed<BinderId> {
        if self.ahead(1) != Token::Colon || self.peek() != Token::Name {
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

    pub(super) fn atomic_type(&mut self) -> Parsed<TypeId> {
        let start = self.span();
        if self.peek() == Token::Open {
            let parts = self.list(Self::perhaps_named_type)?;
            if let Some(name) = parts.iter().find_map(|part| part.0) {
                let error = Diagnostic::syntax(self.program[name].span, "the parts of a tuple have no names");
                return Err(error.with_help("relate them as in `(int, int)[p | fst(p) < snd(p)]`, or declare a record"));
            } else if let [(_, inner)] = parts[..] {
                return Ok(inner);
            }
            let refinement = self.refinement()?;
            return Ok(self.tuple_type(parts.into_iter().map(|part| part.1).collect(), refinement, self.since(start)));
        }
        let name = if self.peek() == Token::TypeVariable { self.bump() } else { self.require(Token::Name, "a type")? };
        if self.program.text(name) == "unit" {
            self.tuple(0);
        }
        let (shape, mut arguments, mut values) = (self.alias_shape(self.program.text(name)), Vec::new(), Vec::new());
        self.optional_list(|it| {
            match shape.get(arguments.len() + values.len()) {
                Some(true) => values.push(it.predicate()?),
                _ => arguments.push(it.ty()?),
            }
            Ok(())
        })?;
        let predicates = self.optional_list(Self::predicate_argument)?;
        let refinement = self.refinement()?;
        Ok(self.add_type(
            TypeKind::Base { name: TypeName::Written(name), arguments, values, predicates, refinement },
            name,
        ))
    }

    fn tuple_type(&mut self, arguments: Vec<TypeId>, refinement: Refinement, span: Span) -> TypeId {
        let name = TypeName::Tuple(self.tuple(arguments.len()));
        let kind = TypeKind::Base { name, arguments, values: Vec::new(), predicates: Vec::new(), refinement };
        self.program.types.push(TypeExpr { kind, span });
        TypeId(self.program.types.len() - 1)
    }

    /// An argument of an alias is read as a type or as a value before the alias itself may have been read.
    pub(super) fn find_alias_shapes(&self) -> AliasShapes<'t> {
        let (tokens, mut shapes, mut in_type) = (&self.input.tokens, AliasShapes::default(), false);
        for (at, window) in tokens.windows(3).enumerate() {
            in_type = window[0].0 == Token::Type || in_type && window[0].0 != Token::Semicolon;
            if !in_type
                || (window[1].0, window[2].0) != (Token::Name, Token::Open)
                || !matches!(self.program.text(window[0].1), "type" | "and")
            {
                continue;
            }
            let (mut next, end, mut shape) = (at + 3, tokens.len().min(self.closers[at + 2] as usize), Vec::new());
            while next < end && !matches!(tokens[next].0, Token::Type | Token::Semicolon) {
                if next == at + 3 || tokens[next - 1].0 == Token::Comma {
                    shape.push(tokens[next].0 == Token::Name);
                }
                next = if self.closers[next] == u32::MAX { next } else { self.closers[next] as usize } + 1;
            }
            shapes.insert(self.program.text(window[1].1), shape);
        }
        shapes
    }

    fn alias_shape(&self, name: &str) -> Vec<bool> {
        let (Some(module), Some(own)) = (self.program.modules.last(), self.alias_shapes.last()) else {
            return Vec::new();
        };
        let of =
            |wanted: &str, name: &str| self.alias_shapes[module.imports.iter().find(|it| it.0 == wanted)?.1].get(name);
        let found = match split_name(name) {
            (Some(wanted), name) => of(wanted, name),
            _ => own.get(name).or_else(|| module.opens.iter().rev().find_map(|it| of(self.program.text(it.0), name))),
        };
        found.filter(|shape| shape.contains(&true)).cloned().unwrap_or_default()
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

    pub(super) fn add_type(&mut self, kind: TypeKind, start: Span) -> TypeId {
        self.program.types.push(TypeExpr { kind, span: self.since(start) });
        TypeId(self.program.types.len() - 1)
    }
}
