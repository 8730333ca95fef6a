//! Terms and predicates, which share their operators.

use typewright_refine::{Num, Operator};
use typewright_source::{Cursor, Diagnostic, Span, code};

use super::{Parsed, Parser};
use crate::ast::{Arm, Expr, ExprId, ExprKind};
use crate::lexer::Token;

const MOST_DIGITS: usize = 10_000;

/// The levels of the operators that are not in [`Parser::infix`].
const NOT: u8 = 5;
const PREFIX: u8 = 10;

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<ExprId> {
        self.binary(0)
    }

    pub(super) fn predicate(&mut self) -> Parsed<ExprId> {
        self.in_predicate = true;
        let predicate = self.expr();
        self.in_predicate = false;
        predicate
    }

    /// The operator that comes next, and how tightly it binds.
    fn infix(&self) -> Option<(Operator, u8)> {
        Some(match self.peek() {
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
            Token::Name if self.in_predicate && self.text() == "mod" => (Operator::Mod, 7),
            Token::Plus => (Operator::Add, 8),
            Token::Minus => (Operator::Sub, 8),
            Token::Star => (Operator::Mul, 9),
            Token::Slash => (Operator::Div, 9),
            Token::Percent => (Operator::Mod, 9),
            _ => return None,
        })
    }

    fn binary(&mut self, loosest: u8) -> Parsed<ExprId> {
        self.nested(|it| {
            let (start, outer) = (it.span(), it.input.nesting);
            let mut left = it.unary()?;
            while let Some((operator, level)) = it.infix().filter(|&(_, level)| level >= loosest) {
                let at = it.bump();
                it.input.nesting.enter(at)?;
                let right = it.binary(if operator == Operator::Implies { level } else { level + 1 })?;
                left = it.add(ExprKind::Operator(operator, vec![left, right]), start);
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

    /// In a predicate: `f(a, b)`, `f a b` or `if p then a else b`.
    fn application(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        if self.accept(Token::If) {
            let condition = self.expr()?;
            if !self.eat("then") {
                return Err(self.unexpected("`then`"));
            }
            let then = self.expr()?;
            self.require(Token::Else, "`else`")?;
            let otherwise = self.expr()?;
            return Ok(self.add(ExprKind::Operator(Operator::If, vec![condition, then, otherwise]), start));
        }
        let is_name = self.peek() == Token::Name;
        let function = self.atom()?;
        let mut arguments = Vec::new();
        loop {
            match self.peek() {
                Token::Name if matches!(self.text(), "then" | "mod") => break,
                Token::Open if is_name => arguments.extend(self.list(Self::expr)?),
                Token::Name | Token::Number | Token::True | Token::False if is_name => arguments.push(self.atom()?),
                _ => break,
            }
        }
        Ok(if arguments.is_empty() { function } else { self.add(ExprKind::Call(function, arguments), start) })
    }

    fn atom(&mut self) -> Parsed<ExprId> {
        let kind = match self.peek() {
            Token::Name => ExprKind::Name(self.span()),
            Token::True | Token::False => ExprKind::Bool(self.peek() == Token::True),
            Token::Number if self.text().len() > MOST_DIGITS => {
                let message = format!("this number has more than {MOST_DIGITS} digits");
                return Err(Diagnostic::malformed(code::LIMIT, self.span(), message));
            }
            Token::Number => ExprKind::Int(Num::parse(self.text()).ok_or_else(|| self.unexpected("a number"))?),
            Token::Open => {
                self.bump();
                let inner = self.expr()?;
                return self.require(Token::Close, "`)`").map(|_| inner);
            }
            _ => return Err(self.unexpected(if self.in_predicate { "a predicate" } else { "an expression" })),
        };
        let span = self.bump();
        Ok(self.add(kind, span))
    }

    fn term(&mut self) -> Parsed<ExprId> {
        match self.peek() {
            Token::OpenBrace => return self.block(),
            Token::If => return self.conditional(),
            Token::Switch => return self.switch(),
            _ if self.starts_lambda() => return self.lambda(),
            _ => {}
        }
        let (start, outer) = (self.span(), self.input.nesting);
        let mut function = self.atom()?;
        while self.peek() == Token::Open {
            self.input.nesting.enter(self.span())?;
            let arguments = self.list(Self::expr)?;
            if arguments.is_empty() {
                return Err(Diagnostic::syntax(self.since(start), "a call needs at least one argument"));
            }
            function = self.add(ExprKind::Call(function, arguments), start);
        }
        self.input.nesting = outer;
        Ok(function)
    }

    fn starts_lambda(&self) -> bool {
        if self.peek() != Token::Open {
            return self.peek() == Token::Name && self.ahead(1) == Token::Arrow;
        }
        let inside = (1..).take_while(|&distance| matches!(self.ahead(distance), Token::Name | Token::Comma)).count();
        self.ahead(inside + 1) == Token::Close && self.ahead(inside + 2) == Token::Arrow
    }

    fn lambda(&mut self) -> Parsed<ExprId> {
        let (start, outer) = (self.span(), self.input.nesting);
        let parameters = if self.peek() == Token::Open { self.list(Self::binder)? } else { vec![self.binder()?] };
        if parameters.is_empty() {
            return Err(Diagnostic::syntax(self.since(start), "a function needs at least one parameter"));
        }
        // Each parameter is one more level of the function's type.
        parameters.iter().skip(1).try_for_each(|_| self.input.nesting.enter(start))?;
        self.bump();
        let body = self.branch()?;
        self.input.nesting = outer;
        Ok(self.add(ExprKind::Lambda(parameters, body), start))
    }

    /// A block, which no operator continues, or else an expression.
    fn branch(&mut self) -> Parsed<ExprId> {
        if self.peek() == Token::OpenBrace { self.block() } else { self.expr() }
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
                lets.push(self.let_declaration()?);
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
        Ok(self.add(ExprKind::If(condition, then, otherwise), start))
    }

    fn scrutinee(&mut self) -> Parsed<ExprId> {
        if self.peek() == Token::Open { self.atom() } else { self.expr() }
    }

    fn switch(&mut self) -> Parsed<ExprId> {
        let start = self.bump();
        let value = self.scrutinee()?;
        let open = self.require(Token::OpenBrace, "`{`")?;
        self.accept(Token::Bar);
        let mut arms = vec![self.arm()?];
        while self.accept(Token::Bar) {
            arms.push(self.arm()?);
        }
        self.close_brace(open)?;
        Ok(self.add(ExprKind::Switch(value, arms), start))
    }

    fn arm(&mut self) -> Parsed<Arm> {
        let start = self.require(Token::Name, "a constructor or `_`")?;
        let constructor = (self.program.text(start) != "_").then(|| self.add(ExprKind::Name(start), start));
        let fields = if constructor.is_some() { self.optional_list(Self::binder)? } else { Vec::new() };
        let pattern = self.since(start);
        self.require(Token::Arrow, "`=>`")?;
        Ok(Arm { constructor, fields, pattern, body: self.sequence()? })
    }

    fn add(&mut self, kind: ExprKind, start: Span) -> ExprId {
        self.program.exprs.push(Expr { kind, span: self.since(start) });
        ExprId(self.program.exprs.len() - 1)
    }
}
