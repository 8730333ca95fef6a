//! Declarations and annotations.

use typewright_source::{Cursor, Diagnostic};

use super::{Parsed, Parser};
use crate::ast::{Constructor, Data, ExprId, Let, Qualifier, Refinement, Signature};
use crate::lexer::Token;

impl Parser<'_> {
    pub(super) fn item(&mut self) -> Parsed<()> {
        let keyword = self.text_ahead(1);
        match (self.peek(), self.text(), keyword) {
            (Token::Type, ..) => self.type_declaration(),
            (Token::Annotation, "/*M", _) | (Token::Annotation, "/*@", "measure") => {
                self.input.at += if self.text() == "/*@" { 2 } else { 1 };
                let measure = self.typed_binder()?;
                self.program.measures.push(measure);
                self.require(Token::AnnotationEnd, "`*/`").map(drop)
            }
            (Token::Annotation, "/*Q", _) | (Token::Annotation, "/*@", "qualif") => {
                self.input.at += if self.text() == "/*@" { 2 } else { 1 };
                self.qualifier()
            }
            (Token::Annotation | Token::Let, ..) => {
                let declaration = self.let_declaration()?;
                self.program.lets.push(declaration);
                self.end_of_item()
            }
            _ => {
                let expr = self.expr()?;
                self.end_of_item()?;
                if self.peek() == Token::End {
                    self.program.result = Some(expr);
                } else {
                    let statement = self.statement(expr);
                    self.program.lets.push(statement);
                }
                Ok(())
            }
        }
    }

    fn end_of_item(&mut self) -> Parsed<()> {
        if self.peek() == Token::End { Ok(()) } else { self.semicolon() }
    }

    pub(super) fn semicolon(&mut self) -> Parsed<()> {
        let last = self.last();
        self.require(Token::Semicolon, "`;`").map(drop).map_err(|error| error.with_label(last, "after this"))
    }

    /// `expr;` is `let _ = expr;`.
    pub(super) fn statement(&mut self, value: ExprId) -> Let {
        let span = self.program[value].span;
        Let {
            start: span.start as usize,
            binder: self.add_binder(None, span),
            recursive: false,
            signature: None,
            value,
        }
    }

    fn qualifier(&mut self) -> Parsed<()> {
        let binder = self.binder()?;
        let parameters = self.list(Self::typed_binder)?;
        if parameters.is_empty() {
            return Err(Diagnostic::syntax(self.program[binder].span, "a qualifier needs at least one parameter"));
        }
        self.require(Token::Colon, "`:`")?;
        let body = self.predicate()?;
        self.program.qualifiers.push(Qualifier { binder, parameters, body });
        self.require(Token::AnnotationEnd, "`*/`").map(drop)
    }

    /// A `let` with its signature, up to the `;`.
    pub(super) fn let_declaration(&mut self) -> Parsed<Let> {
        let signature = if self.accept(Token::Annotation) { Some(Box::new(self.signature()?)) } else { None };
        let start = self.require(Token::Let, "the `let` that this signature describes")?.start as usize;
        let recursive = self.accept(Token::Rec);
        let binder = self.binder()?;
        self.require(Token::Equals, "`=`")?;
        Ok(Let { start, binder, recursive, signature, value: self.expr()? })
    }

    fn signature(&mut self) -> Parsed<Signature> {
        let reflect = self.eat("reflect");
        if !reflect && !self.eat("val") {
            return Err(self.unexpected("`val` or `reflect`, or at the top level `measure` or `qualif`"));
        }
        let name = self.require(Token::Name, "a name")?;
        self.require(Token::Colon, "`:`")?;
        let (start, mut predicates) = (self.span(), Vec::new());
        while self.ahead(1) == Token::Open && self.eat("forall") {
            while self.peek() == Token::Open {
                predicates.extend(self.list(Self::typed_binder)?);
            }
            self.require(Token::Dot, "`.`")?;
        }
        let ty = self.ty()?;
        let mut metric = Vec::new();
        while self.accept(if metric.is_empty() { Token::Slash } else { Token::Comma }) {
            metric.push(self.predicate()?);
        }
        let span = self.since(start);
        self.require(Token::AnnotationEnd, "`*/`")?;
        Ok(Signature { name, span, reflect, predicates, ty, metric })
    }

    fn type_declaration(&mut self) -> Parsed<()> {
        self.bump();
        let name = self.require(Token::Name, "the type's name")?;
        let starts_type = match self.ahead(1) {
            Token::Name => {
                let word = self.text_ahead(1);
                !word.starts_with(|first: char| first.is_ascii_uppercase()) || word == "Set_Set"
            }
            next => next == Token::Open,
        };
        if starts_type && self.accept(Token::Equals) {
            let ty = self.ty()?;
            self.program.aliases.push((name, ty));
            return self.end_of_item();
        }
        let parameters = self.optional_list(|it| it.require(Token::TypeVariable, "a type variable, such as `'a`"))?;
        let predicates = self.optional_list(Self::typed_binder)?;
        let invariant = self.refinement()?;
        self.require(Token::Equals, "`=`")?;
        self.accept(Token::Bar);
        let mut constructors = vec![self.constructor()?];
        while self.accept(Token::Bar) {
            constructors.push(self.constructor()?);
        }
        self.program.data.push(Data { name, parameters, predicates, invariant, constructors });
        self.end_of_item()
    }

    fn constructor(&mut self) -> Parsed<Constructor> {
        if self.peek() != Token::Name || !self.text().starts_with(|first: char| first.is_ascii_uppercase()) {
            return Err(self.unexpected("a constructor, whose name starts with a capital letter"));
        }
        let binder = self.binder()?;
        let fields = self.optional_list(|it| Ok((it.optional_binder()?, it.ty()?)))?;
        let refinement = match self.accept(Token::Arrow) {
            true if self.peek() != Token::OpenBracket => return Err(self.unexpected("a refinement, as in `[v | ...]`")),
            true => self.refinement()?,
            false => Refinement::None,
        };
        Ok(Constructor { binder, fields, refinement })
    }
}
