//! The declarations and the constraint of a query in JSON.

use super::values::{Json, Reader};
use crate::read::scan::{Dialect, Parser};
use crate::read::tree::{Data, Document, Function, Head, Id, KvarDeclaration, Match, Operator, Parsed, Qualifier};
use typewright_clauses::Range;
use typewright_source::deep;

pub(in crate::read) fn parse(text: &str) -> Parsed<Document<'_>> {
    let mut parser = Parser::new(text, Dialect::Fq);
    parser.document.is_json = true;
    let (mut reader, query) = Reader::read(parser)?;
    reader.field(query, "qCstr")?;
    for (key, value) in reader.entries(query)? {
        match reader.source(key) {
            "qCstr" => {
                reader.constraint(value).map(|constraint| reader.parser.document.constraints.push(constraint))?
            }
            kind @ ("qCon" | "qDis") => {
                for (name, sort) in reader.entries(value)? {
                    let (constant, document) = (reader.binding(name, sort)?, &mut reader.parser.document);
                    document.constants.push(constant);
                    document.distinct.extend((kind == "qDis").then_some(constant));
                }
            }
            _ => drop(reader.each(value, |reader, item| reader.item(key, item))?),
        }
    }
    Ok(reader.parser.document)
}

impl Reader<'_> {
    /// One entry of the list under `key`.
    fn item(&mut self, key: Json, item: Json) -> Parsed<()> {
        match self.source(key) {
            "qOpts" => self.text(item).map(|_| self.span(item)).map(|span| self.parser.document.pragmas.push(span))?,
            "qNums" => self.symbol(item).map(|name| self.parser.document.numeric.push(name))?,
            "qKuts" => self.symbol(item).map(|name| self.parser.document.cuts.push(name))?,
            "qEqns" => self.function(item).map(|function| self.parser.document.definitions.push(function))?,
            "qDefs" => self.function(item).map(|function| self.parser.document.macros.push(function))?,
            "qMats" => self.equation(item).map(|equation| self.parser.document.matches.push(equation))?,
            "qData" => self.datatype(item).map(|data| self.parser.document.datatypes.push(data))?,
            "qQuals" => {
                let name = self.symbol(self.field(item, "qName")?)?;
                let params = self.each(self.field(item, "qParams")?, Self::qualifier_param)?;
                let body = self.expression(self.field(item, "qBody")?)?;
                self.parser.document.qualifiers.push(Qualifier { name, params, body });
            }
            "qVars" => {
                let (written, sorts) =
                    (self.field(item, "hvName")?, self.each(self.field(item, "hvArgs")?, Self::sort)?);
                let subjects = self.field(item, "hvSelf").map_or(Ok(1), |count| self.count(count))? as usize;
                let (name, span) = (self.symbol(written)?, self.span(written));
                self.parser.document.kvars.push(KvarDeclaration { name, span, sorts, subjects });
            }
            _ => return Err(self.unsupported(key)),
        }
        Ok(())
    }

    fn qualifier_param(&mut self, param: Json) -> Parsed<(Id, Range)> {
        let (pattern, parts) = self.tagged(self.field(param, "qpPat")?)?;
        let range = match self.source(pattern) {
            "PatExact" => Range::Named(self.text(parts)?.into()),
            "PatPrefix" => Range::Pattern(self.text(self.tuple::<2>(parts)?[0])?.into(), "".into()),
            "PatSuffix" => Range::Pattern("".into(), self.text(self.tuple::<2>(parts)?[1])?.into()),
            "PatLit" => Range::Literals,
            _ => Range::Arguments,
        };
        Ok((self.binding(self.field(param, "qpSym")?, self.field(param, "qpSort")?)?, range))
    }

    fn function(&mut self, item: Json) -> Parsed<Function> {
        let (name, params) = (self.field(item, "eqName")?, self.each(self.field(item, "eqArgs")?, Self::pair)?);
        let (result, body) = (self.sort(self.field(item, "eqSort")?)?, self.expression(self.field(item, "eqBody")?)?);
        Ok(Function { name: self.symbol(name)?, span: self.span(name), params, result, body })
    }

    fn equation(&mut self, item: Json) -> Parsed<Match> {
        let (measure, constructor, vars) =
            (self.field(item, "smName")?, self.field(item, "smDC")?, self.field(item, "smArgs")?);
        let (heads, fields) = ([self.symbol(measure)?, self.symbol(constructor)?], self.each(vars, Self::name)?);
        let pattern = self.node(Head::Name(heads[1]), constructor, &fields);
        let left = self.node(Head::Name(heads[0]), measure, &[pattern]);
        Ok(Match { left, vars: self.each(vars, Self::symbol)?, body: self.expression(self.field(item, "smBody")?)? })
    }

    fn datatype(&mut self, item: Json) -> Parsed<Data> {
        let ([name, _], arity) = (self.tuple(self.field(item, "ddTyCon")?)?, self.count(self.field(item, "ddVars")?)?);
        let constructors = self.each(self.field(item, "ddCtors")?, |reader, constructor| {
            let field = |reader: &mut Self, field| {
                reader.binding(reader.field(field, "dfName")?, reader.field(field, "dfSort")?)
            };
            let fields = reader.each(reader.field(constructor, "dcFields")?, field)?;
            Ok((reader.symbol(reader.field(constructor, "dcName")?)?, fields))
        })?;
        Ok(Data { name: self.symbol(name)?, span: self.span(self.bare(name)), params: Vec::new(), arity, constructors })
    }

    fn predicate(&mut self, json: Json) -> Parsed<Id> {
        let (tag, fields) = self.tagged(json)?;
        let (head, children) = match self.source(tag) {
            "Reft" => return self.expression(fields),
            "PAnd" => (Head::Operator(Operator::And), deep(|| self.each(fields, Self::predicate))?),
            "Var" => {
                // Older versions pass only variables.
                let argument =
                    |reader: &mut Self, it| if reader.is_text(it) { reader.name(it) } else { reader.expression(it) };
                let [name, arguments] = self.tuple(fields)?;
                (Head::Kvar(self.symbol(name)?), self.each(arguments, argument)?)
            }
            _ => return Err(self.unsupported(tag)),
        };
        Ok(self.node(head, json, &children))
    }

    fn constraint(&mut self, json: Json) -> Parsed<Id> {
        let (tag, fields) = self.tagged(json)?;
        let (head, children) = match self.source(tag) {
            "CAnd" => (Head::All, deep(|| self.each(fields, Self::constraint))?),
            "Head" => {
                let [predicate, label] = self.tuple(fields)?;
                let label = self.is_text(label).then(|| self.node(Head::Text, label, &[]));
                (Head::Demand, [self.predicate(predicate)?].into_iter().chain(label).collect())
            }
            quantifier @ ("All" | "Any") => {
                let [binder, body] = self.tuple(fields)?;
                let (name, sort) =
                    (self.symbol(self.field(binder, "bSym")?)?, self.sort(self.field(binder, "bSort")?)?);
                let children =
                    vec![sort, self.predicate(self.field(binder, "bPred")?)?, deep(|| self.constraint(body))?];
                (if quantifier == "All" { Head::Bind(name) } else { Head::Choose(name) }, children)
            }
            _ => return Err(self.unsupported(tag)),
        };
        Ok(self.node(head, json, &children))
    }
}
