//! The declarations of a `.fq` file.

use super::scan::Parser;
use super::tree::{
    Data, Environment, Function, Head, Id, Ids, Match, Operator, Parsed, Qualifier, Refinement, Rewrite, Subtyping,
};
use typewright_clauses::Range;
use typewright_source::Diagnostic;

impl Parser<'_> {
    pub(super) fn fq_item(&mut self) -> Parsed<()> {
        let (start, keyword) = (self.at, self.word());
        self.advance(keyword.len());
        match keyword {
            "bind" => {
                let (id, name) = (self.integer()?, self.name()?);
                self.expect(":")?;
                let refinement = self.refinement()?;
                self.document.binds.push((id, name, refinement));
            }
            "constraint" => self.subtyping()?,
            "wf" => {
                self.expect(":")?;
                let environment = self.environment()?;
                self.expect("reft")?;
                let refinement = self.refinement()?;
                self.document.well_formed.push((environment, refinement));
            }
            "qualif" => {
                let (name, params) = (self.name()?, self.list(Self::qualifier_param)?);
                self.expect(":")?;
                let body = self.infix_expression()?;
                self.document.qualifiers.push(Qualifier { name, params, body });
            }
            "constant" | "distinct" => {
                let constant = self.annotated_name()?;
                self.document.constants.push(constant);
                self.document.distinct.extend((keyword == "distinct").then_some(constant));
            }
            "cut" => {
                let kvar = self.kvar_name()?;
                self.document.cuts.push(kvar);
            }
            // Packs only tell liquid-fixpoint which solutions to expand together.
            "pack" => drop((self.kvar_name()?, self.expect(":")?, self.integer()?)),
            "fixpoint" => self.pragma()?,
            "data" => self.infix_data()?,
            "define" | "define_fun" => {
                let function = self.infix_function()?;
                if keyword == "define" { &mut self.document.definitions } else { &mut self.document.macros }
                    .push(function);
            }
            "match" => self.infix_match()?,
            "expand" => {
                self.expect("[")?;
                let entry = |parser: &mut Self| {
                    let (id, (), value) = (parser.integer()?, parser.expect(":")?, parser.word());
                    let is_on =
                        value.to_lowercase().parse::<bool>().map_err(|_| parser.expected("`True` or `False`"))?;
                    parser.advance(value.len());
                    Ok(is_on.then_some(id))
                };
                let ids: Vec<Option<i64>> = self.until("]", entry)?;
                self.document.expanded.extend(ids.into_iter().flatten());
            }
            "defineLocal" => {
                let (id, ()) = (self.integer()?, self.expect("[")?);
                let equations: Ids = self.until("]", Self::assignment)?;
                self.document.local_definitions.extend(equations.into_iter().map(|equation| (id, equation)));
            }
            "ebind" => {
                let (id, name, (), ()) = (self.integer()?, self.name()?, self.expect(":")?, self.expect("{")?);
                let (sort, ()) = (self.infix_sort()?, self.expect("}")?);
                let predicate = self.node(Head::Bool(true), start, &[]);
                self.document.binds.push((id, name, Refinement { name, sort, predicate }));
                self.document.existentials.push(id);
            }
            "autorewrite" => self.autorewrite()?,
            "rewrite" => {
                self.expect("[")?;
                let entry = |parser: &mut Self| {
                    let (start, constraint, ()) = (parser.at, parser.integer()?, parser.expect(":")?);
                    Ok((constraint, parser.integer()?, parser.span_from(start)))
                };
                let entries: Vec<_> = self.until("]", entry)?;
                self.document.rewritten.extend(entries);
            }
            _ => {
                self.at = start;
                return Err(self.expected("a declaration"));
            }
        }
        Ok(())
    }

    fn autorewrite(&mut self) -> Parsed<()> {
        let (id, vars, ()) = (self.integer()?, self.until("=", Self::refinement)?, self.expect("{")?);
        let (equation, ()) = (self.infix_expression()?, self.expect("}")?);
        let (Head::Operator(Operator::Eq), &[left, right]) =
            (self.document.head(equation), self.document.children(equation))
        else {
            return Err(Diagnostic::syntax(self.document.span(equation), "a rewrite is an equation"));
        };
        self.document.rewrites.push(Rewrite { id, vars, sides: [left, right] });
        Ok(())
    }

    pub(super) fn pragma(&mut self) -> Parsed<()> {
        let flags = self.text()?;
        self.document.pragmas.push(self.document.span(flags));
        Ok(())
    }

    fn refinement(&mut self) -> Parsed<Refinement> {
        let ((), name, (), sort) = (self.expect("{")?, self.name()?, self.expect(":")?, self.infix_sort()?);
        self.expect("|")?;
        let start = self.at;
        let predicate = if self.eat("[") {
            let conjuncts: Ids = self.until("]", Self::infix_expression)?;
            self.node(Head::Operator(Operator::And), start, &conjuncts)
        } else {
            self.infix_expression()?
        };
        self.expect("}")?;
        Ok(Refinement { name, sort, predicate })
    }

    fn environment(&mut self) -> Parsed<Environment> {
        let (start, first) = (self.at, self.document.bind_ids.len());
        self.expect("env")?;
        self.expect("[")?;
        self.until::<(), ()>("]", |parser| parser.integer().map(|id| parser.document.bind_ids.push(id)))?;
        Ok(Environment { ids: first..self.document.bind_ids.len(), span: self.span_from(start) })
    }

    fn subtyping(&mut self) -> Parsed<()> {
        self.expect(":")?;
        let environment = self.environment()?;
        let ((), left, (), right) = (self.expect("lhs")?, self.refinement()?, self.expect("rhs")?, self.refinement()?);
        let ((), id, (), ()) = (self.expect("id")?, self.integer()?, self.expect("tag")?, self.expect("[")?);
        let tag = self.until("]", Self::integer)?;
        self.document.subtypings.push(Subtyping { environment, left, right, id, tag });
        Ok(())
    }

    fn qualifier_param(&mut self) -> Parsed<(Id, Range)> {
        let (start, name) = (self.at, self.name()?);
        let range = if self.eat_word("as") { self.name_pattern()? } else { Range::Arguments };
        self.expect(":")?;
        let sort = self.infix_sort()?;
        Ok((self.node(Head::Binding(name), start, &[sort]), range))
    }

    fn name_pattern(&mut self) -> Parsed<Range> {
        let part = |parser: &mut Self| -> Parsed<std::sync::Arc<str>> {
            if parser.eat("$") {
                return parser.integer().map(|_| "".into());
            }
            parser.name().map(|name| parser.document.name(name).into())
        };
        if !self.eat("(") {
            return Ok(Range::Named(part(self)?));
        }
        let (prefix, (), suffix, ()) = (part(self)?, self.expect(".")?, part(self)?, self.expect(")")?);
        Ok(Range::Pattern(prefix, suffix))
    }

    pub(super) fn infix_data(&mut self) -> Parsed<()> {
        let (start, name) = (self.at, self.name()?);
        let (span, arity) = (self.span_from(start), self.count()?);
        self.expect("=")?;
        self.expect("[")?;
        let constructors = self.until("]", |parser| {
            let ((), name, ()) = (parser.expect("|")?, parser.name()?, parser.expect("{")?);
            Ok((name, parser.until("}", Self::annotated_name)?))
        })?;
        self.document.datatypes.push(Data { name, span, params: Vec::new(), arity, constructors });
        Ok(())
    }

    pub(super) fn infix_function(&mut self) -> Parsed<Function> {
        let (start, name) = (self.at, self.name()?);
        let (span, params) = (self.span_from(start), self.list(Self::annotated_name)?);
        let ((), result, ()) = (self.expect(":")?, self.infix_sort()?, self.expect("=")?);
        let braced = self.eat("{");
        let body = self.infix_expression()?;
        if braced {
            self.expect("}")?;
        }
        Ok(Function { name, span, params, result, body })
    }

    pub(super) fn infix_match(&mut self) -> Parsed<()> {
        self.measure_equation("=", Self::infix_expression)
    }

    /// `measure constructor vars...`, then `close`, then the body. A bracket may come before the constructor.
    pub(super) fn measure_equation(&mut self, close: &str, body: fn(&mut Self) -> Parsed<Id>) -> Parsed<()> {
        let (start, measure) = (self.at, self.name()?);
        if close == ")" {
            self.expect("(")?;
        }
        let (constructor, vars): (_, Vec<_>) = (self.name()?, self.until(close, Self::name)?);
        let fields: Ids = vars.iter().map(|&var| self.node(Head::Name(var), start, &[])).collect();
        let pattern = self.node(Head::Name(constructor), start, &fields);
        let (left, body) = (self.node(Head::Name(measure), start, &[pattern]), body(self)?);
        self.document.matches.push(Match { left, vars, body });
        Ok(())
    }
}
