//! The declarations of a Horn file: liquid-fixpoint's, new and old.

use super::scan::{Dialect, Parser};
use super::tree::{Data, Function, Head, Id, Ids, KvarDeclaration, Parsed, Qualifier};
use typewright_clauses::Range;

impl Parser<'_> {
    pub(super) fn sort(&mut self) -> Parsed<Id> {
        if self.dialect == Dialect::Prefix { self.prefix_sort() } else { self.infix_sort() }
    }

    /// A sort in a list, where juxtaposition separates.
    fn listed_sort(&mut self) -> Parsed<Id> {
        if self.dialect == Dialect::Prefix { self.prefix_sort() } else { self.sort_atom() }
    }

    fn predicate(&mut self) -> Parsed<Id> {
        if self.dialect == Dialect::Prefix { self.prefix_expression() } else { self.atom() }
    }

    pub(super) fn horn_item(&mut self) -> Parsed<()> {
        self.expect("(")?;
        let (start, keyword, is_prefix) = (self.at, self.word(), self.dialect == Dialect::Prefix);
        self.advance(keyword.len());
        match keyword {
            "constraint" => {
                let constraint = self.constraint()?;
                self.document.constraints.push(constraint);
            }
            "fixpoint" => self.pragma()?,
            "qualif" => {
                let (name, params) = (self.name()?, self.list(Self::qualifier_binding)?);
                let body = if is_prefix { self.prefix_expression()? } else { self.infix_expression()? };
                self.document.qualifiers.push(Qualifier { name, params, body });
            }
            "var" => {
                let (start, name) = (self.at, self.kvar_name()?);
                let (span, sorts) = (self.span_from(start), self.list(Self::listed_sort)?);
                let subjects = if self.eat(":self") { self.count()? as usize } else { 1 };
                self.document.kvars.push(KvarDeclaration { name, span, sorts, subjects });
            }
            "cut" => {
                let kvar = self.kvar_name()?;
                self.document.cuts.push(kvar);
            }
            "constant" | "distinct" => {
                let (start, name, sort) = (self.at, self.name()?, self.sort()?);
                let constant = self.node(Head::Binding(name), start, &[sort]);
                self.document.constants.push(constant);
                self.document.distinct.extend((keyword == "distinct").then_some(constant));
            }
            "numeric" => {
                let name = self.name()?;
                self.document.numeric.push(name);
            }
            "axiom" => {
                let axiom = self.predicate()?;
                self.document.axioms.push(axiom);
            }
            "define" | "define_fun" => {
                let function = if is_prefix { self.prefix_function()? } else { self.infix_function()? };
                if keyword == "define" { &mut self.document.definitions } else { &mut self.document.macros }
                    .push(function);
            }
            "match" if is_prefix => self.measure_equation(")", Self::prefix_expression)?,
            "match" => self.infix_match()?,
            "data" if !is_prefix => self.infix_data()?,
            "datatype" if is_prefix => {
                let mut data = self.datatype_header()?;
                let constructor = |parser: &mut Self| {
                    let ((), name, fields) = (parser.expect("(")?, parser.name()?, parser.list(Self::sorted_binding)?);
                    parser.expect(")").map(|()| (name, fields))
                };
                data.constructors = self.list(constructor)?;
                self.document.datatypes.push(data);
            }
            _ => {
                self.at = start;
                return Err(self.expected("a declaration, such as `constraint`, `var` or `qualif`"));
            }
        }
        self.expect(")")
    }

    /// A parameter whose name ends in `#` ranges over the query's literals.
    fn qualifier_binding(&mut self) -> Parsed<(Id, Range)> {
        let binding = self.sorted_binding()?;
        let (name, sort) = self.document.binding(binding);
        let Some(stem) = self.document.name(name).strip_suffix('#') else { return Ok((binding, Range::Arguments)) };
        let stem = self.document.intern(stem);
        Ok((self.document.add(Head::Binding(stem), self.document.span(binding), &[sort]), Range::Literals))
    }

    /// `(name arity)`.
    fn datatype_header(&mut self) -> Parsed<Data> {
        let (start, (), name, arity) = (self.at, self.expect("(")?, self.name()?, self.count()?);
        self.expect(")")?;
        Ok(Data { name, span: self.span_from(start), params: Vec::new(), arity, constructors: Vec::new() })
    }

    fn prefix_function(&mut self) -> Parsed<Function> {
        let (start, name) = (self.at, self.name()?);
        let (span, params) = (self.span_from(start), self.list(Self::sorted_binding)?);
        Ok(Function { name, span, params, result: self.prefix_sort()?, body: self.prefix_expression()? })
    }

    fn constraint(&mut self) -> Parsed<Id> {
        let start = self.at;
        let keyword = if self.eat("(") { self.word() } else { "" };
        if !matches!(keyword, "and" | "forall" | "exists" | "tag") {
            self.at = start;
            let predicate = self.predicate()?;
            return Ok(self.node(Head::Demand, start, &[predicate]));
        }
        self.advance(keyword.len());
        self.nested(|parser| {
            let (head, children): (Head, Ids) = match keyword {
                "and" => {
                    let parts: Ids = parser.until(")", Self::constraint)?;
                    return Ok(parser.node(Head::All, start, &parts));
                }
                "tag" => (Head::Demand, [parser.predicate()?, parser.text()?].into_iter().collect()),
                _ => {
                    let ((), binding) = (parser.expect("(")?, parser.sorted_binding()?);
                    let (name, sort) = parser.document.binding(binding);
                    let (assumed, ()) = (parser.predicate()?, parser.expect(")")?);
                    (
                        if keyword == "exists" { Head::Choose(name) } else { Head::Bind(name) },
                        [sort, assumed, parser.constraint()?].into_iter().collect(),
                    )
                }
            };
            parser.expect(")")?;
            Ok(parser.node(head, start, &children))
        })
    }
}
