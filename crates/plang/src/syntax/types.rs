//! Types and lists of parameters.

use std::rc::Rc;

use typewright_source::{Cursor, Diagnostic};

use super::ast::{Constructor, Container, Expr, ExprKind, Id, Numeric, Parameter};
use super::lexer::Kind;
use super::{Parsed, Parser};

impl Parser<'_, '_> {
    /// A type, where a name may follow. At the start of a statement this also reads a variable or a call.
    pub(super) fn ty(&mut self) -> Parsed<Expr> {
        self.nested(|it| {
            let start = it.span();
            if it.is("-") || it.is("+") {
                return it.expr();
            }
            let mut ty = it.postfix()?;
            while it.is("*") && it.ends_type(if it.is_name(1) { 2 } else { 1 }) {
                let star = it.bump();
                it.input.nesting.enter(star)?;
                ty = it.node(ExprKind::Container(Container::Optional, vec![ty]), start);
            }
            let continues = ["..", "+", "-", "*", "/", "%", "^", "<<", ">>"].contains(&it.text());
            if continues { it.continue_binary(ty, start, 0) } else { Ok(ty) }
        })
    }

    fn ends_type(&self, distance: usize) -> bool {
        [",", ")", ":", ";", "=", "#", "}", ""].contains(&self.text_ahead(distance))
    }

    /// A type that starts with a word of the language, if one comes next.
    pub(super) fn type_former(&mut self) -> Parsed<Option<Expr>> {
        let (word, start, has_brackets) = (self.text(), self.span(), self.text_ahead(1) == "(");
        let container = match word {
            "array" => Some((Container::Array, 2..=usize::MAX, "an element type and at least one index type")),
            "set" => Some((Container::Set, 1..=1, "one type")),
            "list" | "seq" => Some((Container::List, 1..=1, "one type")),
            "map" => Some((Container::Map, 2..=2, "a key type and a value type")),
            _ => None,
        };
        if let Some((container, counts, takes)) = container.filter(|_| has_brackets) {
            self.bump();
            let arguments = self.list(|it| it.input.nesting.enter(start).and_then(|()| it.ty()))?;
            if !counts.contains(&arguments.len()) {
                return Err(Diagnostic::syntax(self.since(start), format!("`{word}` takes {takes}")));
            }
            return Ok(Some(self.node(ExprKind::Container(container, arguments), start)));
        }
        let before = self.input.at;
        self.bump();
        let kind = match word {
            "nat" => self.number_type(Numeric::Nat)?,
            "int" => self.number_type(Numeric::Int)?,
            "real" => self.number_type(Numeric::Real)?,
            "bool" => ExprKind::BoolType,
            "char" => ExprKind::CharType,
            "string" => ExprKind::StringType,
            "var" => ExprKind::Var,
            "class" => return self.class(start).map(Some),
            "struct" => ExprKind::Struct(self.bracketed_parameters()?),
            "union" | "enum" => ExprKind::Union(self.list(|it| it.constructor(word == "union"))?),
            "subtype" => {
                self.expect("(")?;
                let variable = self.bound_variable()?;
                let condition = self.expect(":").and_then(|()| self.expr())?;
                self.expect(")")?;
                ExprKind::Subtype(Box::new(variable), Box::new(condition))
            }
            "predicate" => match self.signature()? {
                signature if self.is("{") => ExprKind::Lambda(Box::new(self.routine(None, signature)?)),
                signature => ExprKind::Predicate(Box::new(signature)),
            },
            _ => {
                self.input.at = before;
                return Ok(None);
            }
        };
        Ok(Some(self.node(kind, start)))
    }

    fn number_type(&mut self, kind: Numeric) -> Parsed<ExprKind> {
        let is_real = kind == Numeric::Real;
        let bracketed = self.eat("(");
        if !bracketed && self.peek() != Kind::Integer {
            return Ok(ExprKind::Number(kind, if is_real { self.widths.1 } else { self.widths.0 }));
        }
        let width = self.width(is_real)?;
        if bracketed {
            self.expect(")")?;
        }
        Ok(ExprKind::Number(kind, Some(width)))
    }

    pub(super) fn width(&mut self, is_real: bool) -> Parsed<u32> {
        let allowed = |width: &u32| if is_real { [32, 64, 128].contains(width) } else { (1..=64).contains(width) };
        let wanted = if is_real { "a width of 32, 64 or 128" } else { "a width from 1 to 64" };
        let width = self.text().parse().ok().filter(allowed).ok_or_else(|| self.unexpected(wanted))?;
        self.bump();
        Ok(width)
    }

    fn constructor(&mut self, may_have_fields: bool) -> Parsed<(Id, Vec<Parameter>)> {
        let id = if self.is("nil") { self.any_id() } else { self.id()? };
        let fields = if may_have_fields { self.optional_parameters()? } else { Vec::new() };
        self.constructors.push(Constructor { id, fields: fields.iter().map(|field| field.id).collect(), owner: None });
        Ok((id, fields))
    }

    pub(super) fn optional_parameters(&mut self) -> Parsed<Vec<Parameter>> {
        if self.is("(") { self.bracketed_parameters() } else { Ok(Vec::new()) }
    }

    fn bracketed_parameters(&mut self) -> Parsed<Vec<Parameter>> {
        self.expect("(")?;
        let parameters = self.parameters(&mut Vec::new())?;
        self.expect(")").map(|()| parameters)
    }

    /// A bare name after a named parameter has that one's type. Each `x*` adds a result `x'` to `modified`.
    pub(super) fn parameters(&mut self, modified: &mut Vec<Parameter>) -> Parsed<Vec<Parameter>> {
        if [")", ":", "#"].contains(&self.text()) {
            return Ok(Vec::new());
        }
        let mut previous: Option<Rc<Expr>> = None;
        self.separated(",", |it| {
            let is_bare = it.is_name(0) && it.ends_type(if it.text_ahead(1) == "*" { 2 } else { 1 });
            let ty = match previous.take() {
                Some(ty) if is_bare => ty,
                _ if it.is("type") => Rc::new(Expr { kind: ExprKind::TypeOfTypes, span: it.bump() }),
                _ => Rc::new(it.ty()?),
            };
            let id = it.is_name(0).then(|| it.any_id());
            if let Some(id) = id.filter(|_| it.eat("*")) {
                let primed = format!("{}'", it.program.spelling(id.name));
                let id = Id { name: it.program.intern(&primed), span: it.since(id.span) };
                modified.push(Parameter { ty: ty.clone(), id: Some(id) });
            }
            it.program.typed.extend(id.map(|id| (id.span, ty.span)));
            previous = id.map(|_| ty.clone());
            Ok(Parameter { ty, id })
        })
    }

    /// The variables of a quantifier or of `for`. A first one with no type is a `var`.
    pub(super) fn bound_variables(&mut self) -> Parsed<Vec<Parameter>> {
        let mut previous = None;
        self.separated(",", |it| {
            it.input.nesting.enter(it.span())?;
            let variable = match previous.take() {
                Some(ty) if it.is_bare_variable() => Parameter { ty, id: Some(it.any_id()) },
                _ => it.bound_variable()?,
            };
            previous = Some(variable.ty.clone());
            Ok(variable)
        })
    }

    fn bound_variable(&mut self) -> Parsed<Parameter> {
        let ty = if self.is_bare_variable() { Expr { kind: ExprKind::Var, span: self.span() } } else { self.ty()? };
        Ok(Parameter { ty: Rc::new(ty), id: Some(self.id()?) })
    }

    /// In `forall b. P(b)` the name is bare, and in `forall M.T b. ...` it starts a type.
    fn is_bare_variable(&self) -> bool {
        let (name, next) = (self.span(), self.text_ahead(1));
        let is_qualified = self.input.ahead(2).1.start == name.end + 1 && self.is_name(2) && {
            let after = if self.text_ahead(3) == "(" { self.after_brackets(3) } else { 3 };
            self.is_name(after)
        };
        self.is_name(0) && ([",", ")", ":"].contains(&next) || (next == "." && !is_qualified))
    }
}
