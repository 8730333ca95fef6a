//! The sorts and expressions of `.fq` files and of the old Horn syntax.

use super::scan::{Dialect, Parser};
use super::tree::{Head, Id, Ids, Operator, Parsed};

// How tightly operators bind.
const EQUIVALENCE: u8 = 1;
const IMPLICATION: u8 = 2;
const DISJUNCTION: u8 = 3;
const CONJUNCTION: u8 = 4;
const RELATION: u8 = 5;
const REMAINDER: u8 = 6;
const SUM: u8 = 7;
const PRODUCT: u8 = 8;
const NEGATION: u8 = 9;

impl Parser<'_> {
    /// Whether a name comes next that continues an application, and does not start something else.
    pub(super) fn sees_argument_name(&self) -> bool {
        self.sees_name()
            && match self.word() {
                "then" | "else" | "mod" => false,
                "in" => !self.expects_in,
                "bind" | "ebind" | "constraint" | "wf" | "qualif" | "constant" | "distinct" | "cut" | "pack"
                | "fixpoint" | "data" | "define" | "define_fun" | "defineLocal" | "match" | "expand"
                | "autorewrite" | "rewrite" => !self.starts_line(),
                _ => true,
            }
    }

    pub(super) fn infix_sort(&mut self) -> Parsed<Id> {
        let start = self.at;
        self.eat_word("FAppTy");
        let (head, mut args) = (self.sort_atom()?, Ids::new());
        while matches!(self.byte(0), b'(' | b'[' | b'@') || self.sees_argument_name() {
            args.push(self.sort_atom()?);
        }
        Ok(self.document.apply(head, &args, self.span_from(start)))
    }

    pub(super) fn sort_atom(&mut self) -> Parsed<Id> {
        let start = self.at;
        if self.eat("@") {
            self.sort_param(start)
        } else if self.eat("(") {
            let sort = self.nested(Self::infix_sort)?;
            self.expect(")").map(|()| sort)
        } else if self.eat("[") {
            let element: Ids = self.nested(|parser| parser.until("]", Self::infix_sort))?;
            let list = self.document.intern("list");
            Ok(self.node(Head::Name(list), start, &element))
        } else if self.eat_word("func") {
            self.expect("(")?;
            let arity = self.count()?;
            self.expect(",")?;
            self.expect("[")?;
            if self.sees("]") {
                return Err(self.expected("a sort"));
            }
            let sorts: Ids = self.nested(|parser| parser.until("]", Self::infix_sort))?;
            self.expect(")")?;
            Ok(self.node(Head::Function(arity), start, &sorts))
        } else if self.sees_name() {
            let name = self.name()?;
            Ok(self.node(Head::Name(name), start, &[]))
        } else {
            Err(self.expected("a sort"))
        }
    }

    /// `name : sort`.
    pub(super) fn annotated_name(&mut self) -> Parsed<Id> {
        let (start, name) = (self.at, self.name()?);
        self.expect(":")?;
        let sort = self.infix_sort()?;
        Ok(self.node(Head::Binding(name), start, &[sort]))
    }

    /// `name := expression`.
    pub(super) fn assignment(&mut self) -> Parsed<Id> {
        let (start, name) = (self.at, self.name()?);
        self.expect(":=")?;
        // Most of a large query is substitutions of one name for another.
        let (place, word) = (self.at, self.word());
        let value = if self.sees_name() && self.byte(word.len()) == b']' && !matches!(word, "true" | "false") {
            let value = self.take_name(word);
            self.node(Head::Name(value), place, &[])
        } else {
            self.infix_expression()?
        };
        Ok(self.node(Head::Binding(name), start, &[value]))
    }

    pub(super) fn infix_expression(&mut self) -> Parsed<Id> {
        self.binary(EQUIVALENCE)
    }

    /// The operator at the cursor, with its length and how tightly it binds.
    fn infix_operator(&self) -> Option<(Operator, usize, u8)> {
        Some(match (self.byte(0), self.byte(1), self.byte(2)) {
            (b'<', b'=', b'>') => (Operator::Iff, 3, EQUIVALENCE),
            (b'=', b'=', b'>') => (Operator::Implies, 3, IMPLICATION),
            (b'=', b'>', _) => (Operator::Implies, 2, IMPLICATION),
            (b'|', b'|', _) => (Operator::Or, 2, DISJUNCTION),
            (b'&', b'&', _) => (Operator::And, 2, CONJUNCTION),
            (b'=', b'=', _) => (Operator::Eq, 2, RELATION),
            (b'=', ..) => (Operator::Eq, 1, RELATION),
            (b'!' | b'/', b'=', _) => (Operator::Ne, 2, RELATION),
            (b'~', b'~', _) => (Operator::Similar, 2, RELATION),
            (b'!', b'~', _) => (Operator::Dissimilar, 2, RELATION),
            (b'<', b'=', _) => (Operator::Le, 2, RELATION),
            (b'<', ..) => (Operator::Lt, 1, RELATION),
            (b'>', b'=', _) => (Operator::Ge, 2, RELATION),
            (b'>', ..) => (Operator::Gt, 1, RELATION),
            (b'm', ..) if self.word() == "mod" => (Operator::Mod, 3, REMAINDER),
            (b'+', ..) => (Operator::Add, 1, SUM),
            (b'-', ..) => (Operator::Sub, 1, SUM),
            (b'*', b'.', _) => (Operator::Mul, 2, PRODUCT),
            (b'*', ..) => (Operator::Mul, 1, PRODUCT),
            (b'/', b'.', _) => (Operator::Div, 2, PRODUCT),
            (b'/', ..) => (Operator::Div, 1, PRODUCT),
            _ => return None,
        })
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Id> {
        self.nested(|parser| {
            let start = parser.at;
            let (mut left, mut reached) = (parser.unary()?, NEGATION);
            while let Some((operator, length, mut binds)) = parser.infix_operator() {
                let equates = matches!(operator, Operator::Eq | Operator::Ne);
                if equates && reached <= RELATION {
                    binds = EQUIVALENCE;
                }
                if binds < loosest {
                    break;
                }
                parser.advance(length);
                let right_start = parser.at;
                let mut right = parser.binary(if binds <= IMPLICATION { binds } else { binds + 1 })?;
                // `b = x < y` compares first.
                if let Some((order, length, RELATION)) = parser.infix_operator().filter(|_| equates)
                    && !matches!(order, Operator::Eq | Operator::Ne)
                {
                    parser.advance(length);
                    let operands = [right, parser.binary(REMAINDER)?];
                    right = parser.node(Head::Operator(order), right_start, &operands);
                }
                (left, reached) = (parser.node(Head::Operator(operator), start, &[left, right]), binds);
            }
            Ok(left)
        })
    }

    fn unary(&mut self) -> Parsed<Id> {
        let start = self.at;
        let (head, children): (Head, Ids) = match self.byte(0) {
            b'-' if self.eat("-") => (Head::Operator(Operator::Sub), [self.binary(NEGATION)?].into_iter().collect()),
            b'~' | b'n' if self.eat("~") || self.eat_word("not") => {
                (Head::Operator(Operator::Not), [self.binary(RELATION)?].into_iter().collect())
            }
            b'?' if self.eat("?") => return self.binary(RELATION),
            junction @ (b'&' | b'|') if self.eat("&&") || self.eat("||") => {
                self.expect("[")?;
                let operator = if junction == b'&' { Operator::And } else { Operator::Or };
                (Head::Operator(operator), self.until("]", Self::infix_expression)?)
            }
            b'a' if self.dialect == Dialect::Mixed && self.eat_word("and") => {
                let mut parts = Ids::new();
                while self.sees("(") {
                    parts.push(self.atom()?);
                }
                (Head::Operator(Operator::And), parts)
            }
            b'i' if self.eat_word("if") => {
                let condition = self.infix_expression()?;
                self.expect("then")?;
                let yes = self.infix_expression()?;
                self.expect("else")?;
                (Head::Operator(Operator::If), [condition, yes, self.infix_expression()?].into_iter().collect())
            }
            b'\\' if self.eat("\\") => {
                let param = self.annotated_name()?;
                self.expect("->")?;
                (Head::Lambda, [param, self.infix_expression()?].into_iter().collect())
            }
            first @ (b'f' | b'e') if self.eat_word("forall") || self.eat_word("exists") => {
                self.expect("[")?;
                let mut children: Ids = self.until("]", Self::annotated_name)?;
                self.expect(".")?;
                children.push(self.infix_expression()?);
                (if first == b'f' { Head::Forall } else { Head::Exists }, children)
            }
            b'l' if self.eat_word("lit") => (Head::Literal, [self.text()?, self.sort_atom()?].into_iter().collect()),
            b'c' if self.eat_word("coerce") => {
                let is_bracketed = self.is_bracketed_coercion() && self.eat("(");
                let (_, (), target) = (self.infix_sort()?, self.expect("~")?, self.before_in(Self::infix_sort)?);
                self.expect(if is_bracketed { ")" } else { "in" })?;
                let subject = if is_bracketed { self.binary(NEGATION)? } else { self.infix_expression()? };
                (Head::Coerce, [subject, target].into_iter().collect())
            }
            b'l' if self.opens_binder("let", b'=') && self.eat_word("let") => {
                let (place, name, ()) = (self.at, self.name()?, self.expect("=")?);
                let value = self.before_in(Self::infix_expression)?;
                let (binding, ()) = (self.node(Head::Binding(name), place, &[value]), self.expect("in")?);
                (Head::Let, [binding, self.infix_expression()?].into_iter().collect())
            }
            b'l' if self.opens_binder("lam", b':') && self.eat_word("lam") => {
                let (param, ()) = (self.annotated_name()?, self.expect(".")?);
                (Head::Lambda, [param, self.infix_expression()?].into_iter().collect())
            }
            _ => return self.application(),
        };
        Ok(self.node(head, start, &children))
    }

    fn application(&mut self) -> Parsed<Id> {
        let (start, function, mut args) = (self.at, self.atom()?, Ids::new());
        loop {
            let opening = self.at;
            if self.eat("(") {
                // `f(a, b)` and `f([a; b])` are `f a b`.
                if self.eat("[") {
                    args.extend(self.until::<_, Ids>("]", Self::infix_expression)?);
                    self.expect(")")?;
                } else if !self.eat(")") {
                    args.push(self.bracketed(opening)?);
                    args.extend(self.until::<_, Ids>(")", Self::infix_expression)?);
                }
            } else if matches!(self.byte(0), b'0'..=b'9' | b'"') || self.sees_argument_name() {
                args.push(self.atom()?);
            } else {
                return Ok(self.document.apply(function, &args, self.span_from(start)));
            }
        }
    }

    /// What stands in brackets, up to the closing one or a comma, which is taken.
    fn bracketed(&mut self, start: usize) -> Parsed<Id> {
        if self.eat_word("_") {
            let (name, mut indices) = (self.name()?, Ids::new());
            while self.byte(0).is_ascii_digit() {
                indices.push(self.numeral());
            }
            return Ok(self.node(Head::Indexed(name), start, &indices));
        }
        let mut inner = self.infix_expression()?;
        if self.eat(":") {
            let children = [inner, self.infix_sort()?];
            inner = self.node(Head::Cast, start, &children);
        }
        if !self.eat(",") && !self.sees(")") {
            return Err(self.expected("`)`"));
        }
        Ok(inner)
    }

    pub(super) fn atom(&mut self) -> Parsed<Id> {
        let start = self.at;
        let head = match self.byte(0) {
            b'(' => {
                self.advance(1);
                let inner = self.bracketed(start)?;
                return self.expect(")").map(|()| inner);
            }
            b'"' => return self.text(),
            b'0'..=b'9' => return Ok(self.numeral()),
            b'$' => {
                let (name, mut substitution) = (self.kvar_name()?, Ids::new());
                while self.eat("[") {
                    // Arguments are converted to the sorts of the parameters, whatever stands for a type variable.
                    if self.eat("@") {
                        let sort = |parser: &mut Self| (parser.name()?, parser.expect(":=")?, parser.infix_sort()).2;
                        self.until::<_, Ids>("]", sort)?;
                        continue;
                    }
                    substitution.push(self.assignment()?);
                    self.expect("]")?;
                }
                return Ok(self.node(Head::Kvar(name), start, &substitution));
            }
            b't' if self.eat_word("true") => Head::Bool(true),
            b'f' if self.eat_word("false") => Head::Bool(false),
            _ if self.sees_name() => Head::Name(self.name()?),
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(head, start, &[]))
    }
}
