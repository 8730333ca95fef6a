//! Expressions.

use typewright_refine::Num;
use typewright_source::{Cursor, Diagnostic, Span, code};

use super::ast::{Binary, Brackets, Call, Case, Container, Entry, Expr, ExprKind, Id, Unary, Use};
use super::lexer::{Kind, unescape};
use super::{Parsed, Parser};

const MOST_DIGITS: usize = 5000;

const RANGE: u8 = 2;
const CONDITIONAL: u8 = 3;
const SHIFT: u8 = 10;
const PRODUCT: u8 = 12;

/// An operator with how tightly it binds.
fn binary(text: &str) -> Option<(Binary, u8)> {
    Some(match text {
        "=>" => (Binary::Implies, 1),
        "<=>" => (Binary::Iff, 1),
        "or" => (Binary::Or, 4),
        "xor" => (Binary::Xor, 5),
        "&" | "and" => (Binary::And, 6),
        "=" => (Binary::Eq, 7),
        "!=" => (Binary::Ne, 7),
        "<" => (Binary::Lt, 8),
        "<=" => (Binary::Le, 8),
        ">" => (Binary::Gt, 8),
        ">=" => (Binary::Ge, 8),
        "in" => (Binary::In, 9),
        "<<" => (Binary::ShiftLeft, SHIFT),
        ">>" => (Binary::ShiftRight, SHIFT),
        "+" => (Binary::Add, 11),
        "-" => (Binary::Sub, 11),
        "*" => (Binary::Mul, PRODUCT),
        "/" => (Binary::Div, PRODUCT),
        "%" => (Binary::Mod, PRODUCT),
        "^" => (Binary::Power, 13),
        _ => return None,
    })
}

/// The exact value of a literal such as `0x1F`, `5.` or `1.5e-3`; `None` if it is vast.
fn number(text: &str) -> Option<Num> {
    if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return Num::parse_radix(digits, 16).filter(|_| digits.len() <= MOST_DIGITS);
    }
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let zeros = usize::try_from(exponent.unsigned_abs()).ok().filter(|zeros| zeros + digits.len() <= MOST_DIGITS)?;
    let (digits, scale) = (Num::parse(&format!("{whole}{fraction}"))?, Num::parse(&format!("1{}", "0".repeat(zeros)))?);
    Some(if exponent < 0 { &digits / &scale } else { &digits * &scale })
}

impl Parser<'_, '_> {
    pub(super) fn node(&self, kind: ExprKind, start: Span) -> Expr {
        Expr { kind, span: self.since(start) }
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.binary(0)
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        self.nested(|it| {
            let start = it.span();
            let left = it.unary(loosest)?;
            it.continue_binary(left, start, loosest)
        })
    }

    pub(super) fn continue_binary(&mut self, mut left: Expr, start: Span, loosest: u8) -> Parsed<Expr> {
        loop {
            let kind = match binary(self.text()) {
                Some((operator, level)) if level >= loosest => {
                    self.bump();
                    let (from, to_the_right) = (self.span(), matches!(operator, Binary::Implies | Binary::Power));
                    let mut right = self.binary(if to_the_right { level } else { level + 1 })?;
                    if operator == Binary::In && self.eat("..") {
                        let high = self.binary(SHIFT)?;
                        right = self.node(ExprKind::Range(Box::new(right), Box::new(high)), from);
                    }
                    ExprKind::Binary(operator, Box::new(left), Box::new(right))
                }
                _ if loosest <= RANGE && self.eat("..") => {
                    ExprKind::Range(Box::new(left), Box::new(self.binary(CONDITIONAL)?))
                }
                _ if loosest <= CONDITIONAL && self.eat("?") => {
                    let then = self.expr()?;
                    self.expect(":")?;
                    ExprKind::Conditional(Box::new([left, then, self.binary(CONDITIONAL)?]))
                }
                _ => return Ok(left),
            };
            self.input.nesting.enter(start)?;
            left = self.node(kind, start);
        }
    }

    fn unary(&mut self, loosest: u8) -> Parsed<Expr> {
        let operator = match self.text() {
            "+" => Unary::Plus,
            "-" => Unary::Minus,
            "!" => Unary::Not,
            "~" => Unary::Complement,
            _ => return self.postfix(),
        };
        let start = self.bump();
        let operand = self.binary(loosest.max(PRODUCT))?;
        Ok(self.node(ExprKind::Unary(operator, Box::new(operand)), start))
    }

    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let (start, outer) = (self.span(), self.input.nesting);
        let mut expr = self.atom()?;
        loop {
            let is_tight = self.since(start).end == self.span().start && self.input.ahead(1).1.start == self.span().end;
            let constructor = match expr.kind {
                ExprKind::Name(name) => Some(Id { name, span: expr.span }),
                ExprKind::Nil => Some(Id { name: self.program.intern("nil"), span: expr.span }),
                ExprKind::Field(_, id) => Some(id),
                _ => None,
            };
            let kind = match (self.text(), constructor) {
                (mark @ ("?" | "!"), Some(id)) if is_tight && self.text_ahead(1) == "(" => {
                    self.bump();
                    let operand = Box::new(self.condition()?);
                    if mark == "?" { ExprKind::Is(id, operand) } else { ExprKind::As(id, operand) }
                }
                (".", _) if self.is_name(1) => {
                    self.bump();
                    ExprKind::Field(Box::new(expr), self.any_id())
                }
                ("[", _) => ExprKind::Index(Box::new(expr), Box::new(self.aggregate()?)),
                ("{", _) if matches!(expr.kind, ExprKind::Container(Container::Set, _)) => {
                    ExprKind::Index(Box::new(expr), Box::new(self.aggregate()?))
                }
                ("(", _) => ExprKind::Call(Box::new(self.call(expr)?)),
                ("with", _) if !self.starts_with_statement() => {
                    self.bump();
                    ExprKind::With(Box::new(expr), Box::new(self.nested(Self::atom)?))
                }
                _ => break,
            };
            self.input.nesting.enter(start)?;
            expr = self.node(kind, start);
        }
        self.input.nesting = outer;
        Ok(expr)
    }

    /// After a closing brace the `;` may be left out, so `with (a) { ... }` there is a new statement.
    fn starts_with_statement(&self) -> bool {
        self.input.text(self.last()) == "}"
            && self.text_ahead(1) == "("
            && self.text_ahead(self.after_brackets(1)) == "{"
    }

    /// `(expr)`.
    pub(super) fn condition(&mut self) -> Parsed<Expr> {
        let inner = self.expect("(").and_then(|()| self.expr())?;
        self.expect(")").map(|()| inner)
    }

    fn call(&mut self, callee: Expr) -> Parsed<Call> {
        self.bump();
        let (arguments, mut results) = (self.operands()?, Vec::new());
        while self.eat(":") {
            let group = self.operands()?;
            group.iter().for_each(|result| self.note_target(result));
            results.push((group, if self.eat("#") { Some(self.jump_label()?) } else { None }));
        }
        self.expect(")").map(|()| Call { callee, arguments, results })
    }

    pub(super) fn jump_label(&mut self) -> Parsed<Id> {
        self.label().inspect(|&label| self.note_use(label, Use::Jump))
    }

    pub(super) fn note_target(&mut self, mut target: &Expr) {
        let mut how = Use::Assigned;
        if let ExprKind::Declare(_, id) = target.kind {
            return self.note_use(id, how);
        }
        while let ExprKind::Field(whole, _) | ExprKind::Index(whole, _) = &target.kind {
            (target, how) = (whole, Use::Updated);
        }
        if let ExprKind::Name(name) = target.kind {
            self.note_use(Id { name, span: target.span }, how);
        }
    }

    /// Arguments, results or the fields of a pattern. Each may declare a variable.
    fn operands(&mut self) -> Parsed<Vec<Expr>> {
        if [")", ":", "#"].contains(&self.text()) {
            return Ok(Vec::new());
        }
        self.separated(",", |it| {
            let (start, operand) = (it.span(), it.expr()?);
            let kind =
                if it.is_name(0) { ExprKind::Declare(Box::new(operand), it.any_id()) } else { return Ok(operand) };
            Ok(it.node(kind, start))
        })
    }

    fn atom(&mut self) -> Parsed<Expr> {
        if let Some(ty) = self.type_former()? {
            return Ok(ty);
        }
        let (text, place) = (self.text(), self.span());
        let vast = || Diagnostic::malformed(code::LIMIT, place, format!("this has more than {MOST_DIGITS} digits"));
        let codes = || unescape(text).ok_or_else(|| Diagnostic::syntax(place, "this has an unknown escape"));
        let kind = match (self.peek(), text) {
            (Kind::Integer, text) => ExprKind::Integer(number(text).ok_or_else(vast)?),
            (Kind::Real, text) => ExprKind::Real(number(text).ok_or_else(vast)?),
            (Kind::Text, _) => ExprKind::Text(codes()?),
            (Kind::Char, _) => match codes()?[..] {
                [only] => ExprKind::Char(only),
                _ => return Err(Diagnostic::syntax(place, "these quotes have to hold one character")),
            },
            (Kind::Name, "new") if self.is_name(1) => return self.creation(),
            (Kind::Name, text) => ExprKind::Name(self.program.intern(text)),
            (_, "true" | "false") => ExprKind::Bool(text == "true"),
            (_, "inf" | "nan") => ExprKind::NotFinite,
            (_, "nil") => ExprKind::Nil,
            (_, "_") => ExprKind::Blank,
            (_, "...") => ExprKind::Ellipsis,
            (_, "(" | "[" | "{") => return self.aggregate(),
            (_, "for") => return self.comprehension(),
            (_, "forall" | "exists") => {
                self.bump();
                let variables = self.bound_variables()?;
                if !self.is("forall") && !self.is("exists") {
                    self.expect(".")?;
                }
                let body = Box::new(self.expr()?);
                return Ok(self.node(ExprKind::Quantifier(text == "forall", variables, body), place));
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr { kind, span: self.bump() })
    }

    fn creation(&mut self) -> Parsed<Expr> {
        let (start, first) = (self.bump(), self.any_id());
        let mut class = Expr { kind: ExprKind::Name(first.name), span: first.span };
        while self.eat(".") {
            self.input.nesting.enter(start)?;
            let kind = ExprKind::Field(Box::new(class), self.id()?);
            class = self.node(kind, first.span);
        }
        let arguments = if self.is("(") { self.list(Self::expr)? } else { Vec::new() };
        Ok(self.node(ExprKind::New(Box::new(class), arguments), start))
    }

    /// `[[` and `[{` are read as two brackets that touch, so `a[b[i]]` needs no care.
    fn aggregate(&mut self) -> Parsed<Expr> {
        let (mut brackets, close) = match self.text() {
            "(" => (Brackets::Tuple, ")"),
            "[" => (Brackets::Array, "]"),
            _ => (Brackets::Set, "}"),
        };
        let start = self.bump();
        let entry = |it: &mut Self| match it.expr()? {
            key if it.eat(":") => Ok(Entry { key: Some(key), value: it.expr()? }),
            value => Ok(Entry { key: None, value }),
        };
        let mut entries = if self.is(close) { Vec::new() } else { self.separated(",", entry)? };
        self.expect(close)?;
        let span = self.since(start);
        if let [Entry { key: None, value: only }] = &mut entries[..] {
            let touches = only.span.start == span.start + 1 && only.span.end + 1 == span.end;
            match (brackets, &mut only.kind) {
                (Brackets::Tuple, _) => return Ok(entries.remove(0).value),
                (Brackets::Array, ExprKind::Aggregate(Brackets::Array, inner)) if touches => {
                    (brackets, entries) = (Brackets::List, std::mem::take(inner));
                }
                // `[[[1]]]` is a list of an array, whose inner two brackets have been taken for a list's.
                (Brackets::Array, ExprKind::Aggregate(inner @ Brackets::List, _)) if touches => {
                    (brackets, *inner) = (Brackets::List, Brackets::Array);
                }
                (Brackets::Array, ExprKind::Aggregate(Brackets::Set, inner))
                    if touches && inner.iter().all(|it| it.key.is_some()) =>
                {
                    (brackets, entries) = (Brackets::Map, std::mem::take(inner));
                }
                _ => {}
            }
        }
        Ok(Expr { kind: ExprKind::Aggregate(brackets, entries), span })
    }

    fn comprehension(&mut self) -> Parsed<Expr> {
        let start = self.bump();
        let variables = self.expect("(").and_then(|()| self.bound_variables())?;
        self.expect(")")?;
        let cases = if self.is("{") && ["case", "default"].contains(&self.text_ahead(1)) {
            self.cases(Self::expr)?
        } else {
            vec![Case { patterns: Vec::new(), body: self.expr()? }]
        };
        Ok(self.node(ExprKind::For(variables, cases), start))
    }

    /// `{ case a, b: body ... default: body }`.
    pub(super) fn cases<T>(&mut self, mut body: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<Case<T>>> {
        self.expect("{")?;
        let mut cases = Vec::new();
        loop {
            let is_default = self.eat("default");
            if !is_default && !self.eat("case") {
                return if self.eat("}") { Ok(cases) } else { Err(self.unexpected("`case`, `default` or `}`")) };
            }
            let patterns = if is_default { Vec::new() } else { self.separated(",", Self::expr)? };
            self.expect(":")?;
            cases.push(Case { patterns, body: body(self)? });
            self.eat(";");
            if is_default {
                return self.expect("}").map(|()| cases);
            }
        }
    }
}
