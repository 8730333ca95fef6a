//! Terms and predicates, which share their operators.

use typewright_refine::Operator;
use typewright_source::{Cursor, Diagnostic, Span};

use super::{Parsed, Parser};
use crate::ast::{Arm, BinderId, Expr, ExprId, ExprKind, Let, Name};
use crate::lexer::Token;

/// The levels of the operators that are not in [`Parser::infix`].
const NOT: u8 = 5;
const PREFIX: u8 = 12;

#[derive(Clone, Copy, PartialEq)]
enum Infix {
    Operator(Operator),
    /// `x |> f`.
    Pipe,
    /// A function of the library.
    Library(&'static str, &'static str),
}

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let condition = self.binary(0)?;
        if self.peek() != Token::Question {
            return Ok(condition);
        }
        self.bump();
        let then = self.nested(|it| it.before(Token::Colon))?;
        self.require(Token::Colon, "`:`")?;
        let otherwise = self.nested(Self::expr)?;
        Ok(self.add_if(condition, then, otherwise, start))
    }

    /// An expression that the next `end` outside all brackets ends.
    fn before(&mut self, end: Token) -> Parsed<ExprId> {
        let mut distance = 0;
        while ![end, Token::End, Token::Semicolon, Token::Question].contains(&self.ahead(distance)) {
            let opens = matches!(self.ahead(distance), Token::Open | Token::OpenBracket | Token::OpenBrace);
            distance = if opens { self.past_brackets(distance) } else { distance + 1 };
        }
        let outer = std::mem::replace(&mut self.stop, self.input.at + distance);
        let expr = self.expr();
        self.stop = outer;
        expr
    }

    pub(super) fn predicate(&mut self) -> Parsed<ExprId> {
        let outer = std::mem::replace(&mut self.in_predicate, true);
        let predicate = self.expr();
        self.in_predicate = outer;
        predicate
    }

    /// The operator that comes next, and how tightly it binds.
    fn infix(&self) -> Option<(Infix, u8)> {
        let (operator, level) = match self.peek() {
            Token::Pipe => return Some((Infix::Pipe, 7)),
            Token::At => return Some((Infix::Library("List", "append"), 8)),
            Token::Concat => return Some((Infix::Library("String", "concat"), 8)),
            Token::Iff if self.in_predicate => (Operator::Iff, 1),
            Token::Arrow | Token::Implies if self.in_predicate => (Operator::Implies, 2),
            Token::Or => (Operator::Or, 3),
            Token::And => (Operator::And, 4),
            Token::Equals if self.in_predicate => (Operator::Eq, 5),
            Token::Eq => (Operator::Eq, 5),
            Token::Ne => (Operator::Ne, 5),
            Token::Lt => (Operator::Lt, 6),
            Token::Le => (Operator::Le, 6),
            Token::Gt => (Operator::Gt, 6),
            Token::Ge => (Operator::Ge, 6),
            Token::Name if self.in_predicate && self.text() == "mod" => (Operator::Mod, 9),
            Token::Plus => (Operator::Add, 10),
            Token::Minus => (Operator::Sub, 10),
            Token::Star => (Operator::Mul, 11),
            Token::Slash => (Operator::Div, 11),
            Token::Percent => (Operator::Mod, 11),
            _ => return None,
        };
        Some((Infix::Operator(operator), level))
    }

    fn binary(&mut self, loosest: u8) -> Parsed<ExprId> {
        self.nested(|it| {
            let (start, outer) = (it.span(), it.input.nesting);
            let mut left = it.unary()?;
            while let Some((infix, level)) = it.infix().filter(|&(_, level)| level >= loosest) {
                let at = it.bump();
                it.input.nesting.enter(at)?;
                let leans_right = matches!(infix, Infix::Operator(Operator::Implies) | Infix::Library(..));
                let right = it.binary(if leans_right { level } else { level + 1 })?;
                let kind = match infix {
                    Infix::Operator(operator) => ExprKind::Operator(operator, vec![left, right]),
                    Infix::Library(module, name) => ExprKind::Call(it.library(module, name, at), vec![left, right]),
                    Infix::Pipe => it.piped(left, right),
                };
                left = it.add(kind, start);
            }
            it.input.nesting = outer;
            Ok(left)
        })
    }

    fn unary(&mut self) -> Parsed<ExprId> {
        let (operator, level) = match self.peek() {
            Token::Minus => (Operator::Neg, PREFIX),
            Token::Bang => (Operator::Not, PREFIX),
            Token::Tilde | Token::Name if self.in_predicate && matches!(self.text(), "~" | "not") => {
                (Operator::Not, NOT)
            }
            _ if self.in_predicate => return self.application(),
            _ => return self.term(),
        };
        let start = self.bump();
        let operand = self.binary(level)?;
        Ok(self.add(ExprKind::Operator(operator, vec![operand]), start))
    }

    /// `x |> f(a)` is `f(a, x)`. The call on the right is the newest expression.
    fn piped(&mut self, argument: ExprId, function: ExprId) -> ExprKind {
        match self.program.exprs.pop_if(|it| matches!(it.kind, ExprKind::Call(..))).map(|it| it.kind) {
            Some(ExprKind::Call(inner, earlier)) => ExprKind::Call(inner, [earlier, vec![argument]].concat()),
            _ => ExprKind::Call(function, vec![argument]),
        }
    }

    /// In a predicate: `f(a, b)`, `f a b`, or a form that starts with a keyword.
    fn application(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        match (self.peek(), self.text(), self.ahead(1)) {
            (Token::If, ..) => return self.predicate_if(),
            (Token::Let, ..) => return self.predicate_let(),
            (_, "forall" | "exists", Token::Open) if self.ahead(self.past_brackets(1)) == Token::Dot => {
                return self.quantifier();
            }
            (_, "fun", Token::Open | Token::Name) if !self.fun_is_a_name => {
                self.bump();
                return self.lambda(start);
            }
            _ => {}
        }
        let is_name = self.peek() == Token::Name;
        let function = self.atom()?;
        let mut arguments = Vec::new();
        loop {
            match self.peek() {
                Token::Name if matches!(self.text(), "then" | "mod") => break,
                Token::Open if is_name => arguments.extend(self.arguments()?),
                Token::Name | Token::Number | Token::True | Token::False if is_name => arguments.push(self.atom()?),
                _ => break,
            }
        }
        let call = if arguments.is_empty() { function } else { self.add(ExprKind::Call(function, arguments), start) };
        self.suffixes(call, start)
    }

    /// `if p then a else b`, or as a term writes it.
    fn predicate_if(&mut self) -> Parsed<ExprId> {
        let (start, condition) = (self.bump(), self.expr()?);
        let has_braces = self.peek() == Token::OpenBrace;
        if !has_braces && !self.eat("then") {
            return Err(self.unexpected("`then`"));
        }
        let branch = |it: &mut Self| if has_braces && it.peek() == Token::OpenBrace { it.atom() } else { it.expr() };
        let then = branch(self)?;
        self.require(Token::Else, "`else`")?;
        let otherwise =
            if has_braces && self.peek() == Token::If { self.nested(Self::predicate_if)? } else { branch(self)? };
        Ok(self.add_if(condition, then, otherwise, start))
    }

    fn predicate_let(&mut self) -> Parsed<ExprId> {
        let (start, lets) = (self.span(), self.let_declaration()?);
        if lets[0].recursive {
            return Err(Diagnostic::syntax(start, "a predicate cannot have a `let rec`"));
        }
        self.semicolon()?;
        let body = self.expr()?;
        Ok(self.add(ExprKind::Block(lets, body), start))
    }

    /// `exists (i). p` is `!(forall (i). !p)`.
    fn quantifier(&mut self) -> Parsed<ExprId> {
        let (is_universal, start) = (self.text() == "forall", self.bump());
        let variables = self.list(Self::binder)?;
        if variables.is_empty() {
            return Err(Diagnostic::syntax(self.since(start), "a quantifier needs at least one variable"));
        }
        self.bump();
        let negated = |it: &mut Self, inner| {
            if is_universal { inner } else { it.add(ExprKind::Operator(Operator::Not, vec![inner]), start) }
        };
        let body = self.expr().map(|body| negated(self, body))?;
        let all = self.add(ExprKind::ForAll(variables, body), start);
        Ok(negated(self, all))
    }

    fn atom(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        match self.peek() {
            Token::Name => {
                self.bump();
                Ok(self.add_at(ExprKind::Name(Name::Written), start))
            }
            Token::Open => match self.list(Self::expr)? {
                inner if inner.len() == 1 => Ok(inner[0]),
                parts => Ok(self.tuple_of(parts, self.since(start))),
            },
            Token::OpenBracket if matches!(self.ahead(1), Token::Bar | Token::Or) => self.array_literal(),
            Token::OpenBracket => self.list_literal(),
            Token::OpenBrace if self.starts_record() => self.record_literal(),
            Token::OpenBrace if self.in_predicate => {
                let (open, inner) = (self.bump(), self.expr()?);
                self.close_brace(open).map(|()| inner)
            }
            _ => self
                .literal()?
                .ok_or_else(|| self.unexpected(if self.in_predicate { "a predicate" } else { "an expression" })),
        }
    }

    /// `f()` passes `()`.
    fn arguments(&mut self) -> Parsed<Vec<ExprId>> {
        let (start, arguments) = (self.span(), self.list(Self::expr)?);
        Ok(if arguments.is_empty() { vec![self.tuple_of(arguments, self.since(start))] } else { arguments })
    }

    fn term(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        match self.peek() {
            Token::OpenBrace if !self.starts_record() => self.block(),
            Token::If => self.conditional(),
            Token::Switch => self.switch(),
            Token::Name if self.text() == "fun" && !self.fun_is_a_name && self.ahead(1) != Token::Arrow => self.fun(),
            _ if self.starts_lambda() => self.lambda(start),
            _ => self.atom().and_then(|atom| self.suffixes(atom, start)),
        }
    }

    /// Calls, fields and indices.
    fn suffixes(&mut self, mut expr: ExprId, start: Span) -> Parsed<ExprId> {
        let outer = self.input.nesting;
        loop {
            let kind = match self.peek() {
                Token::Open if !self.in_predicate || self.is_attached() => ExprKind::Call(expr, self.arguments()?),
                Token::Dot => {
                    self.bump();
                    ExprKind::Field(expr, self.plain_name("the name of a field")?)
                }
                Token::OpenBracket if self.is_attached() => {
                    let (open, index) = (self.bump(), self.expr()?);
                    self.require(Token::CloseBracket, "`]`")?;
                    ExprKind::Call(self.library("Array", "get", self.since(open)), vec![expr, index])
                }
                _ => break,
            };
            self.input.nesting.enter(self.last())?;
            expr = self.add(kind, start);
        }
        self.input.nesting = outer;
        Ok(expr)
    }

    fn starts_lambda(&self) -> bool {
        let (after, may_have_type) = match self.peek() {
            Token::Name => (1, false),
            Token::Open => (self.past_brackets(0), true),
            _ => return false,
        };
        self.input.at + after != self.stop
            && (self.ahead(after) == Token::Arrow || may_have_type && self.ahead(after) == Token::Colon)
    }

    fn lambda(&mut self, start: Span) -> Parsed<ExprId> {
        let (outer, mut lets) = (self.input.nesting, Vec::new());
        let parameters = match (self.peek(), self.ahead(1)) {
            (Token::Open, Token::Close) => vec![self.parameter(&mut lets)?],
            (Token::Open, _) => self.list(|it| it.typed_parameter(&mut lets))?,
            _ => vec![self.binder()?],
        };
        // Each parameter is one more level of the function's type.
        parameters.iter().skip(1).try_for_each(|_| self.input.nesting.enter(start))?;
        let result = if !self.in_predicate && self.accept(Token::Colon) { Some(self.atomic_type()?) } else { None };
        self.require(Token::Arrow, "`=>`")?;
        let mut body = if self.in_predicate { self.expr()? } else { self.branch()? };
        let span = self.program[body].span;
        if let Some(result) = result {
            body = self.add_at(ExprKind::Annotated(body, result), span);
        }
        if !lets.is_empty() {
            body = self.add_at(ExprKind::Block(lets, body), span);
        }
        self.input.nesting = outer;
        Ok(self.add(ExprKind::Lambda(parameters, body), start))
    }

    /// A name, or else a pattern, which becomes one of `lets`.
    fn parameter(&mut self, lets: &mut Vec<Let>) -> Parsed<BinderId> {
        if self.peek() == Token::Name && matches!(self.ahead(1), Token::Comma | Token::Close | Token::Colon) {
            return self.binder();
        }
        let pattern = self.single_pattern()?;
        let span = self.program[pattern].span;
        let binder = self.add_binder(None, span);
        let value = self.add_at(ExprKind::Name(Name::Bound(binder)), span);
        lets.push(Let { pattern: Some(pattern), ..self.statement(value) });
        Ok(binder)
    }

    fn typed_parameter(&mut self, lets: &mut Vec<Let>) -> Parsed<BinderId> {
        let (before, binder) = (lets.len(), self.parameter(lets)?);
        if !self.in_predicate && self.accept(Token::Colon) {
            let (ty, span) = (self.ty()?, self.program[binder].span);
            let value = self.add_at(ExprKind::Name(Name::Bound(binder)), span);
            let annotated = self.add_at(ExprKind::Annotated(value, ty), span);
            lets.insert(before, self.statement(annotated));
        }
        Ok(binder)
    }

    /// `fun | pattern => a | pattern => b`, or `fun` before an ordinary function.
    fn fun(&mut self) -> Parsed<ExprId> {
        let start = self.bump();
        if self.peek() != Token::Bar {
            return self.lambda(start);
        }
        let binder = self.add_binder(None, start);
        let matched = self.add_at(ExprKind::Name(Name::Bound(binder)), start);
        let arms = self.arms(Self::branch)?;
        let body = self.add(ExprKind::Switch(matched, arms), start);
        Ok(self.add(ExprKind::Lambda(vec![binder], body), start))
    }

    /// A block, which no operator continues, or else an expression.
    fn branch(&mut self) -> Parsed<ExprId> {
        if self.peek() == Token::OpenBrace && !self.starts_record() { self.block() } else { self.expr() }
    }

    fn block(&mut self) -> Parsed<ExprId> {
        let open = self.bump();
        let inner = self.sequence()?;
        self.close_brace(open).map(|()| inner)
    }

    fn close_brace(&mut self, open: Span) -> Parsed<()> {
        self.require(Token::CloseBrace, "`}`").map(drop).map_err(|error| error.with_label(open, "to close this"))
    }

    /// Declarations and statements, and then the expression that gives their value.
    fn sequence(&mut self) -> Parsed<ExprId> {
        let (start, mut lets) = (self.span(), Vec::new());
        loop {
            if matches!(self.peek(), Token::Let | Token::Annotation) {
                lets.extend(self.let_declaration()?);
                self.semicolon()?;
                continue;
            }
            let expr = self.expr()?;
            if !self.accept(Token::Semicolon) || matches!(self.peek(), Token::CloseBrace | Token::Bar) {
                return Ok(if lets.is_empty() { expr } else { self.add(ExprKind::Block(lets, expr), start) });
            }
            lets.push(self.statement(expr));
        }
    }

    fn conditional(&mut self) -> Parsed<ExprId> {
        let start = self.bump();
        let condition = self.scrutinee()?;
        let then = self.branch()?;
        self.require(Token::Else, "`else`")?;
        let otherwise = if self.peek() == Token::If { self.nested(Self::conditional)? } else { self.branch()? };
        Ok(self.add_if(condition, then, otherwise, start))
    }

    fn scrutinee(&mut self) -> Parsed<ExprId> {
        if self.peek() == Token::Open { self.atom() } else { self.expr() }
    }

    fn switch(&mut self) -> Parsed<ExprId> {
        let start = self.bump();
        let value = self.scrutinee()?;
        let open = self.require(Token::OpenBrace, "`{`")?;
        let arms = self.arms(Self::sequence)?;
        self.close_brace(open)?;
        Ok(self.add(ExprKind::Switch(value, arms), start))
    }

    fn arms(&mut self, body: fn(&mut Self) -> Parsed<ExprId>) -> Parsed<Vec<Arm>> {
        self.accept(Token::Bar);
        self.separated("|", |it| {
            let pattern = it.pattern()?;
            let guard = if it.eat("when") { Some(it.before(Token::Arrow)?) } else { None };
            it.require(Token::Arrow, "`=>`")?;
            Ok(Arm { pattern, guard, body: body(it)? })
        })
    }

    fn add_if(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId, start: Span) -> ExprId {
        let kind = match self.in_predicate {
            true => ExprKind::Operator(Operator::If, vec![condition, then, otherwise]),
            false => ExprKind::If(condition, then, otherwise),
        };
        self.add(kind, start)
    }

    /// Adds an expression that reaches from `start` to the last token.
    pub(super) fn add(&mut self, kind: ExprKind, start: Span) -> ExprId {
        self.add_at(kind, self.since(start))
    }

    pub(super) fn add_at(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.exprs.push(Expr { kind, span });
        ExprId(self.program.exprs.len() - 1)
    }
}
