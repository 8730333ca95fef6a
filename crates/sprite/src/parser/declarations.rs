//! Declarations and annotations.

use typewright_refine::Layout;
use typewright_source::{Cursor, Diagnostic, Span};

use super::{Parsed, Parser};
use crate::ast::{Alias, Constructor, Data, ExprId, ExprKind, Inline, Let, Qualifier, Refinement, Signature};
use crate::lexer::{Token, is_capitalised, split_name};

impl<'t> Parser<'t> {
    pub(super) fn item(&mut self, is_main: bool) -> Parsed<()> {
        let keyword = self.text_ahead(1);
        match (self.peek(), self.text(), keyword) {
            (Token::Type, ..) => {
                self.bump();
                self.separated("and", Self::type_declaration)?;
                self.end_of_item()
            }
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
            (Token::Annotation, "/*@", "inline") => {
                self.input.at += 2;
                self.inline()
            }
            (Token::Annotation | Token::Let, ..) => {
                let declarations = self.let_declaration()?;
                self.program.lets.extend(declarations);
                self.end_of_item()
            }
            (Token::Name, "open", _) if self.ahead(1) == Token::Name => {
                self.bump();
                let open = (self.plain_name("the name of a module")?, self.program.lets.len());
                self.current().opens.push(open);
                self.end_of_item()
            }
            (Token::Name, "external", _) if self.ahead(1) == Token::Name => self.external(),
            _ => {
                let expr = self.expr()?;
                self.end_of_item()?;
                if self.peek() == Token::End && is_main {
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
        Let::new(span, self.add_binder(None, span), value)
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

    fn inline(&mut self) -> Parsed<()> {
        let (binder, parameters) = (self.binder()?, self.optional_list(Self::binder)?);
        self.require(Token::Equals, "`=`")?;
        let body = self.predicate()?;
        self.program.inlines.push(Inline { binder, parameters, body });
        self.require(Token::AnnotationEnd, "`*/`").map(drop)
    }

    /// `external name : type`, perhaps with ReasonML's `= "name"`, which means nothing here.
    fn external(&mut self) -> Parsed<()> {
        let (start, binder) = (self.bump(), self.binder()?);
        let signature = self.signature_of(self.program[binder].span, false)?;
        if let Some(&component) = signature.metric.first() {
            return Err(Diagnostic::syntax(
                self.program[component].span,
                "an `external` has no body, and so no metric",
            ));
        } else if let Some(&hole) =
            self.program.holes.last().filter(|hole| hole.start > start.start && hole.end <= signature.span.end)
        {
            return Err(Diagnostic::syntax(hole, "an `external` has no body to fill a hole from"));
        } else if self.accept(Token::Equals) {
            self.require(Token::Text, "a string")?;
        }
        let value = self.add(ExprKind::External, start);
        self.program.lets.push(Let { signature: Some(Box::new(signature)), ..Let::new(start, binder, value) });
        self.end_of_item()
    }

    /// A `let` with its signature, and those that `and` joins to it, up to the `;`.
    pub(super) fn let_declaration(&mut self) -> Parsed<Vec<Let>> {
        let mut signatures = Vec::new();
        self.signatures(&mut signatures)?;
        let start = self.require(Token::Let, "the `let` that this signature describes")?;
        let recursive = self.accept(Token::Rec);
        let mut group = vec![self.binding(start, recursive)?];
        while recursive && self.and_follows() {
            self.signatures(&mut signatures)?;
            self.bump();
            self.signatures(&mut signatures)?;
            group.push(Let { joined: true, ..self.binding(self.span(), true)? });
        }
        let is_alone = group.len() == 1 && signatures.len() == 1;
        for signature in signatures {
            let name = self.program.text(signature.name);
            let is_it =
                |it: &&mut Let| (is_alone || self.program[it.binder].name == Some(name)) && it.pattern.is_none();
            let Some(declaration) = group.iter_mut().find(is_it).filter(|it| it.signature.is_none()) else {
                return Err(Diagnostic::syntax(signature.name, format!("no `let` of `{name}` follows this signature")));
            };
            self.fit_spreads(signature.ty, self.program.lambdas(declaration.value).0.len());
            declaration.signature = Some(Box::new(signature));
        }
        Ok(group)
    }

    /// Whether `and` comes next, perhaps after a signature.
    fn and_follows(&self) -> bool {
        let is_end = |&distance: &usize| matches!(self.ahead(distance), Token::AnnotationEnd | Token::End);
        let skipped = if self.peek() == Token::Annotation { (1..).find(is_end).map_or(0, |end| end + 1) } else { 0 };
        self.text_ahead(skipped) == "and"
    }

    /// `name = value` or `pattern = value`, either perhaps with a type.
    fn binding(&mut self, start: Span, recursive: bool) -> Parsed<Let> {
        let is_name = self.peek() == Token::Name && self.ahead(1) != Token::Open && self.text_ahead(1) != "as";
        let pattern = if is_name || recursive { None } else { Some(self.single_pattern()?) };
        let binder = match pattern {
            Some(pattern) => self.add_binder(None, self.program[pattern].span),
            None => self.binder()?,
        };
        let written =
            if !recursive && !self.in_predicate && self.accept(Token::Colon) { Some(self.ty()?) } else { None };
        self.require(Token::Equals, "`=`")?;
        let mut value = self.expr()?;
        if let Some(written) = written {
            value = self.add(ExprKind::Annotated(value, written), self.program[value].span);
        }
        Ok(Let { pattern, recursive, ..Let::new(start, binder, value) })
    }

    fn signatures(&mut self, all: &mut Vec<Signature>) -> Parsed<()> {
        while !self.in_predicate && self.accept(Token::Annotation) {
            let reflect = self.eat("reflect");
            if !reflect && !self.eat("val") {
                return Err(self.unexpected("`val` or `reflect`, or at the top level `measure`, `inline` or `qualif`"));
            }
            let name = self.require(Token::Name, "a name")?;
            all.push(self.signature_of(name, reflect)?);
            self.require(Token::AnnotationEnd, "`*/`")?;
        }
        Ok(())
    }

    fn signature_of(&mut self, name: Span, reflect: bool) -> Parsed<Signature> {
        self.require(Token::Colon, "`:`")?;
        let (start, first, mut predicates) = (self.span(), self.program.exprs.len(), Vec::new());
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
        let exprs = first..self.program.exprs.len();
        Ok(Signature { name, span: self.since(start), reflect, predicates, ty, metric, exprs })
    }

    fn type_declaration(&mut self) -> Parsed<()> {
        let span = self.plain_name("the type's name")?;
        let after = if self.peek() == Token::Open { self.past_brackets(0) } else { 0 };
        let starts_type = match self.ahead(after + 1) {
            Token::Name => {
                let (module, word) = split_name(self.text_ahead(after + 1));
                let is_built_in =
                    word == "Set_Set" || matches!(word, "Bag_t" | "Map_t") && self.ahead(after + 2) == Token::Open;
                module.is_some() || !is_capitalised(word) || is_built_in
            }
            next => matches!(next, Token::Open | Token::TypeVariable),
        };
        if starts_type && self.ahead(after) == Token::Equals {
            return self.alias(span);
        }
        let parameters = self.optional_list(|it| it.require(Token::TypeVariable, "a type variable, such as `'a`"))?;
        let predicates = self.optional_list(Self::typed_binder)?;
        let invariant = self.refinement()?;
        self.require(Token::Equals, "`=`")?;
        let name = self.program.text(span);
        let (layout, constructors) = if self.accept(Token::OpenBrace) {
            let fields = self.until(Token::CloseBrace, "`,` or `}`", Self::typed_binder)?;
            if fields.is_empty() {
                return Err(Diagnostic::syntax(self.last(), "a record needs at least one field"));
            }
            let (binder, refinement) = (self.add_binder(Some(name), span), self.constructor_refinement()?);
            (Layout::Record, vec![Constructor { binder, fields, refinement }])
        } else {
            self.accept(Token::Bar);
            let layout = match (self.current().is_library, name) {
                (true, "list") => Layout::List,
                (true, "string") => Layout::Text,
                (true, "array") => Layout::Array,
                _ => Layout::Named,
            };
            (layout, self.separated("|", Self::constructor)?)
        };
        self.program.data.push(Data { name, span, layout, parameters, predicates, invariant, constructors });
        Ok(())
    }

    fn alias(&mut self, name: Span) -> Parsed<()> {
        let (mut parameters, mut values) = (Vec::new(), Vec::new());
        self.optional_list(|it| {
            if it.peek() == Token::TypeVariable {
                parameters.push(it.bump());
            } else {
                values.push((it.binder()?, if it.accept(Token::Colon) { Some(it.ty()?) } else { None }));
            }
            Ok(())
        })?;
        self.require(Token::Equals, "`=`")?;
        let ty = self.ty()?;
        self.program.aliases.push(Alias { name, parameters, values, ty });
        Ok(())
    }

    fn constructor(&mut self) -> Parsed<Constructor> {
        if self.peek() != Token::Name || !is_capitalised(self.text()) {
            return Err(self.unexpected("a constructor, whose name starts with a capital letter"));
        }
        let binder = self.binder()?;
        let fields = self.optional_list(|it| Ok((it.optional_binder()?, it.ty()?)))?;
        Ok(Constructor { binder, fields, refinement: self.constructor_refinement()? })
    }

    fn constructor_refinement(&mut self) -> Parsed<Refinement> {
        match self.accept(Token::Arrow) {
            true if self.peek() != Token::OpenBracket => Err(self.unexpected("a refinement, as in `[v | ...]`")),
            true => self.refinement(),
            false => Ok(Refinement::None),
        }
    }
}
