//! The declarations of a Horn file: liquid-fixpoint's, new and old, and SMT-LIB's commands.

use super::prefix::Ids;
use super::scan::{Dialect, Parsed, Parser};
use super::tree::{Data, Function, Head, Id, KvarDeclaration, Operator, Qualifier, Symbol};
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

    /// Whether the file opens with one of SMT-LIB's commands.
    pub(super) fn sees_command(&mut self) -> bool {
        let start = self.at;
        let word = if self.eat("(") { self.word() } else { "" };
        self.at = start;
        ["set-", "declare-", "define-", "assert", "check-sat"].iter().any(|prefix| word.starts_with(prefix))
    }

    pub(super) fn horn_item(&mut self) -> Parsed<()> {
        self.expect("(")?;
        let (start, keyword, is_prefix) = (self.at, self.word(), self.dialect == Dialect::Prefix);
        self.advance(keyword.len());
        match keyword {
            _ if self.document.is_standard => return self.command(start, keyword),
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
                    if keyword == "exists" {
                        parser.document.unsupported.get_or_insert((parser.span_from(start), "an `exists` constraint"));
                    }
                    let (assumed, ()) = (parser.predicate()?, parser.expect(")")?);
                    (Head::Bind(name), [sort, assumed, parser.constraint()?].into_iter().collect())
                }
            };
            parser.expect(")")?;
            Ok(parser.node(head, start, &children))
        })
    }

    /// The rest of an SMT-LIB command.
    fn command(&mut self, start: usize, keyword: &str) -> Parsed<()> {
        let name_start = self.at;
        match keyword {
            "set-logic" if !self.eat_word("HORN") && !self.eat_word("ALL") => return Err(self.expected("`HORN`")),
            "set-logic" | "set-info" | "set-option" | "check-sat" | "get-model" | "get-proof" | "get-info" | "echo" => {
            }
            "exit" => {
                self.skip_to_close()?;
                self.advance(self.rest().len());
                return Ok(());
            }
            "assert" | "rule" | "query" => {
                let mut formula = self.prefix_expression()?;
                if keyword == "query" {
                    formula = self.node(Head::Operator(Operator::Not), start, &[formula]);
                }
                self.document.constraints.push(formula);
                if keyword == "assert" {
                    return self.expect(")");
                }
            }
            "declare-fun" | "declare-rel" | "declare-const" => {
                let name = self.name()?;
                let span = self.span_from(name_start);
                let sorts = if keyword == "declare-const" { Vec::new() } else { self.list(Self::prefix_sort)? };
                if keyword != "declare-rel" && !self.eat_word("Bool") {
                    self.prefix_sort()?;
                    self.document.unsupported.get_or_insert((span, "a function that is not a predicate"));
                }
                self.document.kvars.push(KvarDeclaration { name, span, sorts, subjects: usize::MAX });
            }
            "declare-var" => {
                let (name, sort) = (self.name()?, self.prefix_sort()?);
                let var = self.node(Head::Binding(name), name_start, &[sort]);
                self.document.rule_vars.push(var);
            }
            "define-fun" => {
                let function = self.prefix_function()?;
                self.document.macros.push(function);
            }
            "define-sort" => {
                let alias = (self.name()?, self.list(Self::name)?, self.prefix_sort()?);
                self.document.sort_aliases.push(alias);
            }
            "declare-datatype" => {
                let (name, span) = (self.name()?, self.span_from(name_start));
                self.datatype_body(Data { name, span, params: Vec::new(), arity: 0, constructors: Vec::new() })?;
            }
            "declare-datatypes" => self.datatypes()?,
            "declare-sort" | "define-fun-rec" | "define-funs-rec" | "push" | "pop" | "reset" | "check-sat-assuming" => {
                self.document.unsupported.get_or_insert((self.span_from(start), "this command"));
            }
            _ => {
                self.at = start;
                return Err(self.expected("an SMT-LIB command"));
            }
        }
        self.skip_to_close()
    }

    fn datatypes(&mut self) -> Parsed<()> {
        self.expect("(")?;
        if self.sees("(") {
            let headers: Vec<Data> = self.until(")", Self::datatype_header)?;
            self.expect("(")?;
            headers.into_iter().try_for_each(|header| self.datatype_body(header))?;
            return self.expect(")");
        }
        // Before SMT-LIB 2.6: the parameters of all, and then each name with its constructors.
        let params: Vec<Symbol> = self.until(")", Self::name)?;
        let datatypes = self.list(|parser| {
            let (start, (), name) = (parser.at, parser.expect("(")?, parser.name()?);
            let (span, constructors) = (parser.span_from(start), parser.until(")", Self::standard_constructor)?);
            Ok(Data { name, span, params: params.clone(), arity: params.len() as u32, constructors })
        })?;
        self.document.datatypes.extend(datatypes);
        Ok(())
    }

    fn datatype_body(&mut self, mut data: Data) -> Parsed<()> {
        self.expect("(")?;
        if self.eat_word("par") {
            data.params = self.list(Self::name)?;
            (data.arity, data.constructors) = (data.params.len() as u32, self.list(Self::standard_constructor)?);
            self.expect(")")?;
        } else {
            data.constructors = self.until(")", Self::standard_constructor)?;
        }
        self.document.datatypes.push(data);
        Ok(())
    }

    fn standard_constructor(&mut self) -> Parsed<(Symbol, Vec<Id>)> {
        let (has_fields, name) = (self.eat("("), self.name()?);
        Ok((name, if has_fields { self.until(")", Self::sorted_binding)? } else { Vec::new() }))
    }
}
