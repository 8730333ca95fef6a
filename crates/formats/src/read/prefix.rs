//! Sorts and expressions as s-expressions, in liquid-fixpoint's dialect and in SMT-LIB's.

use super::scan::{Parsed, Parser};
use super::tree::{Head, Id, Operator};
use smallvec::SmallVec;
use typewright_source::{Diagnostic, code};

pub(super) type Ids = SmallVec<[Id; 4]>;

/// The most pairs that the `distinct`s of one file may compare, as each pair becomes a term.
const MOST_PAIRS: usize = 2_000_000;

/// An operator, with the fewest and the most operands that it takes.
fn operator(word: &str, is_standard: bool) -> Option<(Operator, usize, usize)> {
    const ANY: usize = usize::MAX;
    Some(match word {
        "and" => (Operator::And, 0, ANY),
        "or" => (Operator::Or, 0, ANY),
        "not" => (Operator::Not, 1, 1),
        "=>" => (Operator::Implies, 2, ANY),
        "=" => (Operator::Eq, 2, ANY),
        "<" => (Operator::Lt, 2, ANY),
        "<=" => (Operator::Le, 2, ANY),
        ">" => (Operator::Gt, 2, ANY),
        ">=" => (Operator::Ge, 2, ANY),
        "+" => (Operator::Add, 1, ANY),
        "-" => (Operator::Sub, 1, ANY),
        "*" => (Operator::Mul, 1, ANY),
        "mod" => (Operator::Mod, 2, 2),
        "/" if is_standard => (Operator::Ratio, 2, ANY),
        "div" if is_standard => (Operator::Div, 2, ANY),
        "ite" if is_standard => (Operator::If, 3, 3),
        "xor" if is_standard => (Operator::Xor, 2, ANY),
        "distinct" if is_standard => (Operator::Ne, 2, ANY),
        _ if is_standard => return None,
        "/" => (Operator::Div, 2, 2),
        "if" => (Operator::If, 3, 3),
        "==" => (Operator::Eq, 2, 2),
        "!=" | "/=" => (Operator::Ne, 2, 2),
        "<=>" => (Operator::Iff, 2, 2),
        "~~" => (Operator::Similar, 2, 2),
        "!~" => (Operator::Dissimilar, 2, 2),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn prefix_sort(&mut self) -> Parsed<Id> {
        let start = self.at;
        if !self.document.is_standard && self.eat("@") {
            return self.sort_param(start);
        } else if !self.eat("(") {
            let name = self.name().map_err(|_| self.expected("a sort"))?;
            return Ok(self.node(Head::Name(name), start, &[]));
        }
        self.nested(|parser| {
            if !parser.document.is_standard && parser.eat_word("func") {
                let arity = parser.count()?;
                let mut sorts = parser.list(Self::prefix_sort)?;
                sorts.push(parser.prefix_sort()?);
                parser.expect(")")?;
                return Ok(parser.node(Head::Function(arity), start, &sorts));
            } else if parser.eat_word("_") {
                return parser.indexed(start);
            }
            let head = parser.prefix_sort()?;
            let args: Ids = parser.until(")", Self::prefix_sort)?;
            Ok(parser.document.apply(head, &args, parser.span_from(start)))
        })
    }

    /// `(N)`, after an `@`.
    pub(super) fn sort_param(&mut self, start: usize) -> Parsed<Id> {
        self.expect("(")?;
        let index = self.count()?;
        self.expect(")")?;
        Ok(self.node(Head::SortParam(index), start, &[]))
    }

    /// `name index...)`, after `(_`.
    pub(super) fn indexed(&mut self, start: usize) -> Parsed<Id> {
        let name = self.name()?;
        let index = |parser: &mut Self| match parser.byte(0) {
            b'0'..=b'9' => Ok(parser.numeral()),
            _ => parser.prefix_expression(),
        };
        let indices: Ids = self.until(")", index)?;
        Ok(self.node(Head::Indexed(name), start, &indices))
    }

    /// `(name child)`.
    pub(super) fn bracketed_binding(&mut self, child: impl FnOnce(&mut Self) -> Parsed<Id>) -> Parsed<Id> {
        let start = self.at;
        self.expect("(")?;
        let (name, child) = (self.name()?, child(self)?);
        self.expect(")")?;
        Ok(self.node(Head::Binding(name), start, &[child]))
    }

    pub(super) fn sorted_binding(&mut self) -> Parsed<Id> {
        self.bracketed_binding(Self::sort)
    }

    pub(super) fn prefix_expression(&mut self) -> Parsed<Id> {
        let (start, is_standard) = (self.at, self.document.is_standard);
        let head = match self.byte(0) {
            b'(' => {
                self.advance(1);
                return self.nested(|parser| parser.prefix_form(start));
            }
            b'"' => return self.text(),
            b'0'..=b'9' => return Ok(self.numeral()),
            b'-' if self.byte(1).is_ascii_digit() => return Ok(self.numeral()),
            b'#' => return Ok(self.numeral()),
            b'$' if !is_standard => Head::Kvar(self.kvar_name()?),
            _ if self.eat_word("true") => Head::Bool(true),
            _ if self.eat_word("false") => Head::Bool(false),
            _ if !self.sees_name() || !is_standard && matches!(self.word(), "then" | "else" | "mod") => {
                return Err(self.expected("an expression"));
            }
            _ => Head::Name(self.name()?),
        };
        Ok(self.node(head, start, &[]))
    }

    /// What follows an opening bracket.
    fn prefix_form(&mut self, start: usize) -> Parsed<Id> {
        let (word, is_standard) = (self.word(), self.document.is_standard);
        if let Some((operator, fewest, most)) = operator(word, is_standard) {
            self.advance(word.len());
            let operands: Ids = self.until(")", Self::prefix_expression)?;
            if !(fewest..=most).contains(&operands.len()) {
                let message = format!("`{word}` cannot take {} operands", operands.len());
                return Err(Diagnostic::syntax(self.span_from(start), message));
            }
            if word == "distinct" {
                self.pairs = self.pairs.saturating_add(operands.len().saturating_mul(operands.len() - 1) / 2);
                if self.pairs > MOST_PAIRS {
                    let message = format!("`distinct` compares more than {MOST_PAIRS} pairs in this file");
                    return Err(Diagnostic::malformed(code::LIMIT, self.span_from(start), message));
                }
            }
            return Ok(self.node(Head::Operator(operator), start, &operands));
        }
        let is_keyword = match word {
            "forall" | "exists" | "let" | "_" | "!" => true,
            "lam" | "cast" | "coerce" | "lit" => !is_standard,
            "as" => is_standard,
            _ => false,
        };
        if !is_keyword {
            let function = self.prefix_expression()?;
            let args: Ids = self.until(")", Self::prefix_expression)?;
            return Ok(self.document.apply(function, &args, self.span_from(start)));
        }
        self.advance(word.len());
        let (head, children) = match word {
            "_" => return self.indexed(start),
            "!" => {
                let annotated = self.prefix_expression()?;
                self.skip_to_close()?;
                return Ok(annotated);
            }
            "cast" | "as" => (Head::Cast, vec![self.prefix_expression()?, self.prefix_sort()?]),
            "lit" => (Head::Literal, vec![self.text()?, self.prefix_sort()?]),
            "coerce" => {
                let (_, target) = (self.prefix_sort()?, self.prefix_sort()?);
                (Head::Coerce, vec![self.prefix_expression()?, target])
            }
            _ => {
                let (head, mut children) = match word {
                    "lam" => (Head::Lambda, vec![self.sorted_binding()?]),
                    "let" => (Head::Let, self.list(|parser| parser.bracketed_binding(Self::prefix_expression))?),
                    "forall" => (Head::Forall, self.list(Self::sorted_binding)?),
                    _ => (Head::Exists, self.list(Self::sorted_binding)?),
                };
                children.push(self.prefix_expression()?);
                (head, children)
            }
        };
        self.expect(")")?;
        Ok(self.node(head, start, &children))
    }

    /// Skips whatever is left of a bracketed form, and its closing bracket.
    pub(super) fn skip_to_close(&mut self) -> Parsed<()> {
        let mut open = 1;
        while open > 0 {
            match self.byte(0) {
                b'"' => drop(self.text()?),
                b'|' => drop(self.name()?),
                bracket @ (b'(' | b')') => {
                    open += if bracket == b'(' { 1 } else { -1 };
                    self.advance(1);
                }
                _ if self.word().is_empty() => return Err(self.expected("`)`")),
                _ => self.advance(self.word().len()),
            }
        }
        Ok(())
    }
}
