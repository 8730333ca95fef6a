//! The commands of SMT-LIB. Each takes exactly its own arguments, so a misplaced bracket is an error.

use super::lexemes::{exactly, expected, is_keyword, is_numeral, is_string, is_value, leading, list, require, symbol};
use super::script::{Script, Space};
use crate::read::tree::{Data, Document, Function, Head, Id, KvarDeclaration, Operator, Parsed, Symbol};
use typewright_source::Diagnostic;
use typewright_source::sexpr::{self, Sexpr};

/// Reads a script up to its end or its `exit`.
pub(in crate::read) fn parse(text: &str) -> Parsed<Document<'_>> {
    let mut script = Script::new(text);
    for command in sexpr::read(text) {
        let command: Sexpr = command?;
        let ([word], _) = leading(&command, ["an SMT-LIB command"])?;
        if word.text == "exit" {
            exactly(&command, [""])?;
            break;
        } else if script.document.unsupported.is_none() {
            script.command(word, &command)?;
        }
    }
    let mut document = script.document;
    if let Some(&late) = script.checked.and_then(|count| document.constraints.get(count)) {
        document.ignored = Some((document.span(late), "a clause after the last `check-sat`"));
    }
    Ok(document)
}

pub(super) fn check_setting(keyword: &Sexpr, value: &Sexpr) -> Parsed<()> {
    require(keyword, is_keyword, "a keyword, such as `:status`")?;
    let is_switch = keyword.text.starts_with(":produce-") || keyword.text == ":print-success";
    match symbol(value).unwrap_or("") {
        "sat" | "unsat" | "unknown" if keyword.text == ":status" => Ok(()),
        _ if keyword.text == ":status" => Err(expected(value, "`sat`, `unsat` or `unknown`")),
        word if is_switch => require(value, |_| matches!(word, "true" | "false"), "`true` or `false`"),
        _ => require(value, is_value, "a symbol, a number or a string"),
    }
}

impl<'t> Script<'t> {
    pub(super) fn command(&mut self, word: &Sexpr<'t>, form: &Sexpr<'t>) -> Parsed<()> {
        match word.text {
            "set-info" | "set-option" => {
                let [_, keyword, value] = exactly(form, ["", "a keyword", "a value"])?;
                return check_setting(keyword, value);
            }
            "get-info" => return require(&exactly(form, ["", "a keyword"])?[1], is_keyword, "a keyword"),
            "echo" => return require(&exactly(form, ["", "a string"])?[1], is_string, "a string"),
            "set-logic" if self.is_logic_fixed => {
                return Err(Diagnostic::syntax(word.span, "the logic is set once, before any declaration"));
            }
            "set-logic" => {
                let is_known = |logic: &Sexpr| matches!(symbol(logic), Some("HORN" | "ALL"));
                require(&exactly(form, ["", "`HORN`"])?[1], is_known, "`HORN`")?;
            }
            "check-sat" => self.checked = exactly(form, [""]).map(|_| Some(self.document.constraints.len()))?,
            "get-model" | "get-proof" => drop(exactly(form, [""])?),
            "assert" => {
                let formula = self.term(&exactly(form, ["", "an expression"])?[1])?;
                self.document.constraints.push(formula);
            }
            "rule" | "query" => self.rule(word.text == "query", form)?,
            "declare-fun" => {
                let [_, name, sorts, result] = exactly(form, ["", "a name", "`(`", "a sort"])?;
                self.predicate(name, list(sorts)?, Some(result))?;
            }
            "declare-const" => {
                let [_, name, result] = exactly(form, ["", "a name", "a sort"])?;
                self.predicate(name, &[], Some(result))?;
            }
            "declare-rel" => {
                let ([_, name, sorts], representations) = leading(form, ["", "a name", "`(`"])?;
                representations.iter().try_for_each(|it| require(it, |it| symbol(it).is_some(), "`)`"))?;
                self.predicate(name, list(sorts)?, None)?;
            }
            "declare-var" => {
                let [_, name, sort] = exactly(form, ["", "a name", "a sort"])?;
                let (span, name, sort) =
                    (name.span.to(sort.span), self.declare(Space::Functions, name)?, self.sort(sort)?);
                let var = self.document.add(Head::Binding(name), span, &[sort]);
                self.document.rule_vars.push(var);
                self.rule_vars.insert(name);
            }
            "define-fun" => {
                let [_, name, pairs, result, body] = exactly(form, ["", "a name", "`(`", "a sort", "an expression"])?;
                let (params, result) = (self.bindings(list(pairs)?, "a sort", Self::sort)?, self.sort(result)?);
                let names = self.distinct(pairs.items.iter().map(|pair| &pair.items[0]))?;
                let body = self.under(Space::Functions, &names, |script| script.term(body))?;
                let (span, name) = (name.span, self.declare(Space::Functions, name)?);
                self.document.macros.push(Function { name, span, params, result, body });
            }
            "define-sort" => {
                let [_, name, params, body] = exactly(form, ["", "a name", "`(`", "a sort"])?;
                let params = self.distinct(list(params)?)?;
                let body = self.under(Space::Sorts, &params, |script| script.sort(body))?;
                let name = self.declare(Space::Sorts, name)?;
                self.document.sort_aliases.push((name, params, body));
            }
            "declare-datatype" => {
                let [_, name, body] = exactly(form, ["", "a name", "`(`"])?;
                self.declare(Space::Sorts, name)?;
                self.datatype(name, None, body)?;
            }
            "declare-datatypes" => self.datatypes(form)?,
            "declare-sort" | "define-fun-rec" | "define-funs-rec" | "push" | "pop" | "reset" | "check-sat-assuming" => {
                self.document.unsupported = Some((word.span, "this command"));
            }
            _ => return Err(expected(word, "an SMT-LIB command")),
        }
        self.is_logic_fixed = true;
        Ok(())
    }

    fn predicate(&mut self, name: &Sexpr<'t>, sorts: &[Sexpr<'t>], result: Option<&Sexpr<'t>>) -> Parsed<()> {
        let (span, name) = (name.span, self.declare(Space::Functions, name)?);
        let sorts = self.each(sorts, Self::sort)?.into_vec();
        if let Some(result) = result.filter(|result| symbol(result) != Some("Bool")) {
            self.sort(result)?;
            self.document.unsupported = Some((span, "a function that is not a predicate"));
        }
        self.document.kvars.push(KvarDeclaration { name, span, sorts, subjects: usize::MAX });
        Ok(())
    }

    /// Z3's `(rule formula [name [bound]])`, or its `(query formula option...)`.
    fn rule(&mut self, is_query: bool, form: &Sexpr<'t>) -> Parsed<()> {
        let ([_, written], extra) = leading(form, ["", "an expression"])?;
        for (at, item) in extra.iter().enumerate() {
            let fits = match (is_query, at) {
                (true, _) if at % 2 == 0 => is_keyword(item) && at + 1 < extra.len(),
                (true, _) => is_value(item),
                (false, 0) => symbol(item).is_some(),
                (false, _) => at == 1 && is_numeral(item),
            };
            require(item, |_| fits, "`)`")?;
        }
        self.is_in_rule = true;
        let mut formula = self.term(written)?;
        self.is_in_rule = false;
        if is_query {
            if let (Head::Name(relation), []) = (self.document.head(formula), self.document.children(formula)) {
                formula = self.document.add(Head::Inhabited(relation), written.span, &[]);
            }
            let span = form.items[0].span.to(written.span);
            formula = self.document.add(Head::Operator(Operator::Not), span, &[formula]);
        }
        self.document.constraints.push(formula);
        Ok(())
    }

    fn datatypes(&mut self, form: &Sexpr<'t>) -> Parsed<()> {
        let [_, headers, bodies] = exactly(form, ["", "`(`", "`(`"])?;
        leading(bodies, ["a datatype"])?;
        if list(headers)?.first().is_none_or(|first| first.text != "(") {
            // Before SMT-LIB 2.6: the parameters of all, and then each name with its constructors.
            let params = self.distinct(&headers.items)?;
            for body in &bodies.items {
                self.declare(Space::Sorts, &leading(body, ["a name", "a constructor"])?.0[0])?;
            }
            return bodies
                .items
                .iter()
                .try_for_each(|body| self.define(&body.items[0], params.clone(), &body.items[1..]));
        } else if headers.items.len() != bodies.items.len() {
            return Err(Diagnostic::syntax(bodies.span, "there must be one list of constructors for each datatype"));
        }
        for header in &headers.items {
            self.declare(Space::Sorts, &exactly(header, ["a name", "a numeral"])?[0])?;
        }
        let mut pairs = headers.items.iter().zip(&bodies.items);
        pairs.try_for_each(|(header, body)| self.datatype(&header.items[0], Some(&header.items[1]), body))
    }

    /// `(constructor...)` or `(par (name...) (constructor...))`.
    fn datatype(&mut self, name: &Sexpr<'t>, arity: Option<&Sexpr>, mut body: &Sexpr<'t>) -> Parsed<()> {
        let mut params = Vec::new();
        if list(body)?.first().is_some_and(|first| first.text == "par") {
            let [_, names, constructors] = exactly(body, ["", "`(`", "`(`"])?;
            (params, body) = (self.distinct(list(names)?)?, constructors);
        }
        if let Some(arity) = arity.filter(|arity| !is_numeral(arity) || arity.text.parse() != Ok(params.len())) {
            return Err(expected(arity, &format!("`{}`, the number of parameters", params.len())));
        }
        leading(body, ["a constructor"])?;
        self.define(name, params, &body.items)
    }

    fn define(&mut self, name: &Sexpr<'t>, params: Vec<Symbol>, constructors: &[Sexpr<'t>]) -> Parsed<()> {
        let constructors = self.under(Space::Sorts, &params, |script| {
            constructors.iter().map(|constructor| script.constructor(constructor)).collect::<Parsed<_>>()
        })?;
        let (span, name, arity) = (name.span, self.name(name)?, typewright_source::narrow(params.len()));
        self.document.datatypes.push(Data { name, span, params, arity, constructors });
        Ok(())
    }

    fn constructor(&mut self, form: &Sexpr<'t>) -> Parsed<(Symbol, Vec<Id>)> {
        let (name, pairs) = form.items.split_first().unwrap_or((form, &[]));
        let (name, fields) = (self.declare(Space::Functions, name)?, self.bindings(pairs, "a sort", Self::sort)?);
        pairs.iter().try_for_each(|pair| self.declare(Space::Functions, &pair.items[0]).map(drop))?;
        self.constructors.insert(name);
        Ok((name, fields))
    }
}
