//! Sorts and expressions as s-expressions of liquid-fixpoint.

use super::scan::Parser;
use super::tree::{Head, Id, Ids, Operator, Parsed};

impl Parser<'_> {
    pub(super) fn prefix_sort(&mut self) -> Parsed<Id> {
        let start = self.at;
        if self.eat("@") {
            return self.sort_param(start);
        } else if !self.eat("(") {
            let name = self.name().map_err(|_| self.expected("a sort"))?;
            return Ok(self.node(Head::Name(name), start, &[]));
        }
        self.nested(|parser| {
            if parser.eat_word("func") {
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
        let start = self.at;
        let head = match self.byte(0) {
            b'(' => {
                self.advance(1);
                return self.nested(|parser| parser.prefix_form(start));
            }
            b'"' => return self.text(),
            b'0'..=b'9' => return Ok(self.numeral()),
            b'-' if self.byte(1).is_ascii_digit() => return Ok(self.numeral()),
            b'#' => return Ok(self.numeral()),
            b'$' => Head::Kvar(self.kvar_name()?),
            _ if self.eat_word("true") => Head::Bool(true),
            _ if self.eat_word("false") => Head::Bool(false),
            _ if !self.sees_name() || matches!(self.word(), "then" | "else" | "mod") => {
                return Err(self.expected("an expression"));
            }
            _ => Head::Name(self.name()?),
        };
        Ok(self.node(head, start, &[]))
    }

    /// What follows an opening bracket.
    fn prefix_form(&mut self, start: usize) -> Parsed<Id> {
        let word = self.word();
        if let Some((operator, counts)) = Operator::named(word, false) {
            self.advance(word.len());
            let operands: Ids = self.until(")", Self::prefix_expression)?;
            Operator::check_count(word, counts, operands.len(), self.span_from(start))?;
            return Ok(self.node(Head::Operator(operator), start, &operands));
        }
        if !matches!(word, "forall" | "exists" | "let" | "_" | "!" | "lam" | "cast" | "coerce" | "lit") {
            let function = self.prefix_expression()?;
            let args: Ids = self.until(")", Self::prefix_expression)?;
            return Ok(self.document.apply(function, &args, self.span_from(start)));
        }
        self.advance(word.len());
        let (head, children) = match word {
            "_" => return self.indexed(start),
            "!" => {
                let annotated = self.prefix_expression()?;
                return self.until(")", Self::attribute).map(|()| annotated);
            }
            "cast" => (Head::Cast, vec![self.prefix_expression()?, self.prefix_sort()?]),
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

    /// `:pattern (expression...)`, or another keyword with at most an atom. None of them changes the meaning.
    fn attribute(&mut self) -> Parsed<()> {
        let keyword = Some(self.word()).filter(|word| word.starts_with(':'));
        let keyword = keyword.ok_or_else(|| self.expected("an attribute or `)`"))?;
        self.advance(keyword.len());
        match (keyword, self.byte(0)) {
            (":pattern", _) => self.list(Self::prefix_expression).map(drop),
            (_, b':' | b')') => Ok(()),
            (_, next) if keyword == ":no-pattern" || next != b'(' => self.prefix_expression().map(drop),
            _ => Err(self.expected("an attribute or `)`")),
        }
    }
}
