//! Sorts and expressions in JSON.

use super::values::{Json, Reader};
use crate::read::tree::{Head, Id, Operator, Parsed};
use typewright_source::deep;

fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "Eq" => Operator::Eq,
        "Ne" => Operator::Ne,
        "Gt" => Operator::Gt,
        "Ge" => Operator::Ge,
        "Lt" => Operator::Lt,
        "Le" => Operator::Le,
        "Ueq" => Operator::Similar,
        "Une" => Operator::Dissimilar,
        "Plus" => Operator::Add,
        "Minus" | "ENeg" => Operator::Sub,
        "Times" | "RTimes" => Operator::Mul,
        "Div" | "RDiv" => Operator::Div,
        "Mod" => Operator::Mod,
        "PAnd" => Operator::And,
        "POr" => Operator::Or,
        "PNot" => Operator::Not,
        "PImp" => Operator::Implies,
        "PIff" => Operator::Iff,
        "EIte" => Operator::If,
        _ => return None,
    })
}

impl<'t> Reader<'t> {
    pub(super) fn node(&mut self, head: Head, json: Json, children: &[Id]) -> Id {
        let span = self.span(json);
        self.parser.document.add(head, span, children)
    }

    pub(super) fn name(&mut self, json: Json) -> Parsed<Id> {
        let name = self.symbol(json)?;
        Ok(self.node(Head::Name(name), self.bare(json), &[]))
    }

    fn apply(&mut self, json: Json, parts: Json, read: fn(&mut Self, Json) -> Parsed<Id>) -> Parsed<Id> {
        let [function, argument] = self.tuple(parts)?;
        let (function, argument, span) = (read(self, function)?, read(self, argument)?, self.span(json));
        let document = &mut self.parser.document;
        // `(_ extract 7 0)` is kept as an application of `_`.
        Ok(match (document.head(function), document.head(argument)) {
            (Head::Name(mark), Head::Name(name)) if document.name(mark) == "_" => {
                document.add(Head::Indexed(name), span, &[])
            }
            (head @ Head::Indexed(_), Head::Numeral) => {
                let indices = [document.children(function), &[argument]].concat();
                document.add(head, span, &indices)
            }
            _ => document.apply(function, &[argument], span),
        })
    }

    pub(super) fn sort(&mut self, json: Json) -> Parsed<Id> {
        let (tag, fields) = self.tagged(json)?;
        deep(|| {
            let name = match self.source(tag) {
                "FInt" => "int",
                "FReal" => "real",
                "FNum" => "num",
                "FFrac" => "frac",
                "FObj" => return self.name(fields),
                "FVar" => return self.count(fields).map(|index| self.node(Head::SortParam(index), json, &[])),
                "FAbs" => return self.sort(self.tuple::<2>(fields)?[1]),
                "FApp" => return self.apply(json, fields, Self::sort),
                "FFunc" => {
                    let [from, to] = self.tuple(fields)?;
                    let sorts = [self.sort(from)?, self.sort(to)?];
                    return Ok(self.node(Head::Function(0), json, &sorts));
                }
                "FTC" => match self.tuple(fields)? {
                    [name, _] if self.source(self.bare(name)) == "[]" => "list",
                    [name, _] => return self.name(name),
                },
                _ => return Err(self.unsupported(tag)),
            };
            let name = self.parser.document.intern(name);
            Ok(self.node(Head::Name(name), json, &[]))
        })
    }

    pub(super) fn binding(&mut self, name: Json, sort: Json) -> Parsed<Id> {
        let (symbol, sort) = (self.symbol(name)?, self.sort(sort)?);
        Ok(self.node(Head::Binding(symbol), self.bare(name), &[sort]))
    }

    pub(super) fn pair(&mut self, json: Json) -> Parsed<Id> {
        self.tuple(json).and_then(|[name, sort]| self.binding(name, sort))
    }

    pub(super) fn expression(&mut self, json: Json) -> Parsed<Id> {
        let (tag, fields) = self.tagged(json)?;
        let (head, children) = match self.source(tag) {
            "EVar" => return self.name(fields),
            "ESym" => return self.text(fields).map(|_| self.node(Head::Text, fields, &[])),
            "ECon" => return self.constant(fields),
            "EApp" => return deep(|| self.apply(json, fields, Self::expression)),
            "ETApp" | "ETAbs" => return deep(|| self.expression(self.tuple::<2>(fields)?[0])),
            _ => deep(|| self.compound(tag, fields))?,
        };
        Ok(self.node(head, json, &children))
    }

    fn compound(&mut self, tag: Json, fields: Json) -> Parsed<(Head, Vec<Id>)> {
        let (name, operands) = match self.source(tag) {
            "EBin" | "PAtom" => self.tuple(fields).map(|[name, left, right]| (name, vec![left, right]))?,
            "ENeg" | "PNot" => (tag, vec![fields]),
            "PImp" | "PIff" => (tag, self.tuple::<2>(fields)?.into()),
            "EIte" => (tag, self.tuple::<3>(fields)?.into()),
            "PAnd" | "POr" => (tag, self.list(fields)?),
            "ECst" => {
                let [subject, sort] = self.tuple(fields)?;
                return Ok((Head::Cast, vec![self.expression(subject)?, self.sort(sort)?]));
            }
            "ECoerc" => {
                let [_, sort, subject] = self.tuple(fields)?;
                return Ok((Head::Coerce, vec![self.expression(subject)?, self.sort(sort)?]));
            }
            "ELam" => {
                let [param, body] = self.tuple(fields)?;
                return Ok((Head::Lambda, vec![self.pair(param)?, self.expression(body)?]));
            }
            "ELet" => {
                let [name, value, body] = self.tuple(fields)?;
                let (head, value) = (Head::Binding(self.symbol(name)?), self.expression(value)?);
                return Ok((Head::Let, vec![self.node(head, name, &[value]), self.expression(body)?]));
            }
            quantifier @ ("PAll" | "PExist") => {
                let [params, body] = self.tuple(fields)?;
                let mut children = self.each(params, Self::pair)?;
                children.push(self.expression(body)?);
                return Ok((if quantifier == "PAll" { Head::Forall } else { Head::Exists }, children));
            }
            _ => return Err(self.unsupported(tag)),
        };
        // The tags of expressions name operators too, but not of two operands.
        let is_misplaced = operands.len() == 2
            && self.source(name) != self.source(tag)
            && matches!(self.source(name), "PNot" | "EIte");
        let operator =
            operator(self.text(name)?).filter(|_| !is_misplaced).ok_or_else(|| self.expected(name, "an operator"))?;
        Ok((Head::Operator(operator), operands.into_iter().map(|it| self.expression(it)).collect::<Parsed<_>>()?))
    }

    fn constant(&mut self, json: Json) -> Parsed<Id> {
        let (tag, fields) = self.tagged(json)?;
        match self.source(tag) {
            "I" if self.source(fields).contains(['.', 'e', 'E']) => Err(self.expected(fields, "an integer")),
            "I" => Ok(self.node(Head::Numeral, fields, &[])),
            "R" => {
                // A real that is whole is written without its point.
                let real = Head::Name(self.parser.document.intern("real"));
                let parts = [self.node(Head::Numeral, fields, &[]), self.node(real, json, &[])];
                Ok(self.node(Head::Coerce, json, &parts))
            }
            "L" => {
                let [digits, sort] = self.tuple(fields)?;
                let parts = [self.node(Head::Text, digits, &[]), self.sort(sort)?];
                Ok(self.node(Head::Literal, json, &parts))
            }
            _ => Err(self.unsupported(tag)),
        }
    }
}
