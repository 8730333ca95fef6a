//! Modules and what they declare.

use std::rc::Rc;

use typewright_source::{Cursor, Diagnostic, Span};

use super::ast::{
    Branch, Class, Declaration, Expr, ExprKind, Formula, Id, Import, Module, Parameter, Routine, Signature,
    TypeDeclaration, Variable,
};
use super::{Parsed, Parser};

impl Parser<'_, '_> {
    pub(super) fn file(&mut self) -> Parsed<Module> {
        if self.at_end() {
            return Err(Diagnostic::syntax(self.span(), "there is no program in this file"));
        }
        let (mut id, mut parameters, mut declarations) = (None, Vec::new(), Vec::new());
        let after_header = if self.text_ahead(2) == "(" { self.after_brackets(2) } else { 2 };
        if self.text_ahead(after_header) == ";" && self.eat("module") {
            id = Some(self.id()?);
            parameters = self.optional_parameters()?;
        }
        loop {
            self.declarations(&mut declarations)?;
            if self.at_end() {
                return Ok(Module {
                    id,
                    parameters,
                    declarations,
                    constructors: std::mem::take(&mut self.constructors),
                });
            } else if self.errors.is_empty() {
                self.errors.push(self.unexpected("a declaration"));
            }
            self.bump();
        }
    }

    fn declarations(&mut self, declarations: &mut Vec<Declaration>) -> Parsed<()> {
        self.items(|it| it.nested(|it| it.declaration(declarations)))
    }

    fn declaration(&mut self, declarations: &mut Vec<Declaration>) -> Parsed<()> {
        if self.is_label(0) && self.text_ahead(1) == ":" && ["formula", "lemma"].contains(&self.text_ahead(2)) {
            self.input.at += 2;
        }
        let (start, has_name) = (self.span(), self.is_name(1));
        let declaration = match self.text() {
            "module" => Declaration::Module(self.module()?),
            "import" => {
                self.bump();
                let module = self.id()?;
                let arguments = if self.is("(") { self.list(Self::expr)? } else { Vec::new() };
                let alias = if self.eat("as") { self.id()? } else { module };
                self.program.imported.push(module);
                Declaration::Import(Import { module, arguments, alias, span: self.since(start) })
            }
            "type" | "class" => Declaration::Type(self.type_declaration()?),
            "formula" => Declaration::Formula(self.formula()?),
            "lemma" => {
                self.bump();
                let is_claimed = self.eat("valid") || !(self.eat("invalid") || self.eat("unknown"));
                Declaration::Lemma(is_claimed, self.expr()?)
            }
            "pragma" => return self.pragma(|it| it.declarations(declarations)),
            "process" if has_name && self.text_ahead(2) == "(" => {
                self.bump();
                Declaration::Predicate(self.predicate()?)
            }
            "message" | "queue" if has_name && ["(", ";"].contains(&self.text_ahead(2)) => {
                self.bump();
                Declaration::Message(self.id()?, self.optional_parameters()?)
            }
            _ if self.starts_predicate(true) => Declaration::Predicate(self.predicate()?),
            _ => {
                self.eat("mutable");
                let ty = self.opening_type(start, "a declaration")?;
                Declaration::Variables(self.variables(ty)?)
            }
        };
        // These end in an expression, and the word that starts the next declaration cannot continue one.
        let is_open =
            matches!(declaration, Declaration::Formula(_) | Declaration::Lemma(..) | Declaration::Predicate(_));
        declarations.push(declaration);
        if is_open { Ok(()) } else { self.separator() }
    }

    fn module(&mut self) -> Parsed<Module> {
        self.bump();
        let (outer, widths) = (std::mem::take(&mut self.constructors), self.widths);
        let (id, parameters, mut declarations) = (self.id()?, self.optional_parameters()?, Vec::new());
        self.program.declared.push(id.name);
        self.expect("{")?;
        self.declarations(&mut declarations)?;
        self.expect("}")?;
        self.widths = widths;
        Ok(Module {
            id: Some(id),
            parameters,
            declarations,
            constructors: std::mem::replace(&mut self.constructors, outer),
        })
    }

    /// `pragma(...);` holds for the rest of its module or block, and `pragma(...) { ... }` for the `contents`.
    pub(super) fn pragma(&mut self, contents: impl FnOnce(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.bump();
        let outer = self.widths;
        self.list(|it| {
            let (name, place) = (it.text(), it.span());
            it.id().and_then(|_| it.expect(":"))?;
            match name {
                "int_bitness" | "real_bitness" if it.eat("unbounded") || it.eat("native") => {
                    *(if name == "int_bitness" { &mut it.widths.0 } else { &mut it.widths.1 }) = None;
                }
                "int_bitness" => it.widths.0 = Some(it.width(false)?),
                "real_bitness" => it.widths.1 = Some(it.width(true)?),
                "overflow" => drop(it.expr()?),
                _ => {
                    return Err(Diagnostic::syntax(
                        place,
                        "the pragmas are `int_bitness`, `real_bitness` and `overflow`",
                    ));
                }
            }
            Ok(())
        })?;
        if !self.eat("{") {
            return self.separator();
        }
        contents(self)?;
        self.widths = outer;
        self.expect("}")
    }

    pub(super) fn type_declaration(&mut self) -> Parsed<TypeDeclaration> {
        let (is_class, start) = (self.is("class"), self.bump());
        let (id, parameters) = (self.id()?, self.optional_parameters()?);
        let first = self.constructors.len();
        let body = match () {
            () if is_class => Some(self.class(start)?),
            () if self.eat("=") => Some(self.ty()?),
            () => None,
        };
        if let Some(Expr { kind: ExprKind::Union(cases), .. }) = body.as_ref().filter(|_| parameters.is_empty()) {
            let is_own = |id: Id| cases.binary_search_by_key(&id.span, |case| case.0.span).is_ok();
            let own = self.constructors[first..].iter_mut().filter(|it| is_own(it.id));
            own.for_each(|constructor| constructor.owner = Some(id));
        }
        Ok(TypeDeclaration { id, parameters, body, span: self.since(start) })
    }

    /// What follows `class` or `class Name`.
    pub(super) fn class(&mut self, start: Span) -> Parsed<Expr> {
        let parent = if self.eat("extends") { Some(self.ty()?) } else { None };
        let mut class = Class { parent, fields: Vec::new(), methods: Vec::new() };
        self.expect("{")?;
        self.items(|it| {
            if it.starts_predicate(true) {
                class.methods.push(it.predicate()?);
                return Ok(());
            }
            it.eat("mutable");
            let ty = it.ty()?;
            class.fields.extend(it.variables(ty)?);
            it.separator()
        })?;
        self.expect("}")?;
        Ok(self.node(ExprKind::Class(Box::new(class)), start))
    }

    pub(super) fn variables(&mut self, ty: Expr) -> Parsed<Vec<Variable>> {
        let ty = Rc::new(ty);
        let variables =
            self.separated(",", |it| Ok(Variable { ty: ty.clone(), id: it.id()?, value: it.after("=")? }))?;
        self.program.typed.extend(variables.iter().map(|variable| (variable.id.span, ty.span)));
        Ok(variables)
    }

    /// The expression after `word`, if that comes next.
    pub(super) fn after(&mut self, word: &str) -> Parsed<Option<Expr>> {
        if self.eat(word) { self.expr().map(Some) } else { Ok(None) }
    }

    fn formula(&mut self) -> Parsed<Formula> {
        self.bump();
        let id = self.id()?;
        self.expect("(")?;
        let parameters = self.parameters(&mut Vec::new())?;
        let result = if self.eat(":") { Some(self.ty()?) } else { None };
        self.expect(")")?;
        Ok(Formula { id, parameters, result, body: self.after("=")?, measure: self.after("measure")? })
    }

    /// Whether a predicate is declared here. In a block, one with neither a body nor a contract would be a call.
    pub(super) fn starts_predicate(&self, may_be_bare: bool) -> bool {
        let follows = |text| ["{", "pre", "post"].contains(&text) || (may_be_bare && [";", "}", ""].contains(&text));
        self.is_name(0) && self.text_ahead(1) == "(" && follows(self.text_ahead(self.after_brackets(1)))
    }

    pub(super) fn predicate(&mut self) -> Parsed<Routine> {
        let id = self.id()?;
        let signature = self.signature()?;
        self.routine(Some(id), signature)
    }

    /// What follows a signature and the conditions before the body.
    pub(super) fn routine(&mut self, id: Option<Id>, mut signature: Signature) -> Parsed<Routine> {
        let body = if self.is("{") { Some(self.block()?) } else { None };
        self.conditions(&mut signature)?;
        let (start, measure) = (id.map_or(signature.span, |id| id.span), self.after("measure")?);
        Ok(Routine { id, signature, body, measure, span: self.since(start) })
    }

    pub(super) fn signature(&mut self) -> Parsed<Signature> {
        let start = self.span();
        self.expect("(")?;
        let mut modified = Vec::new();
        let (parameters, mut branches) = (self.parameters(&mut modified)?, Vec::new());
        while self.eat(":") {
            let results = [modified.clone(), self.results(&parameters)?].concat();
            let label = if self.eat("#") { Some(self.label()?) } else { None };
            let position = (branches.len() + 1).to_string();
            if let Some(label) = label.filter(|it| self.program.spelling(it.name).parse::<u64>().is_ok())
                && self.program.spelling(label.name) != position
            {
                return Err(Diagnostic::syntax(label.span, format!("this is branch number {position}")));
            }
            branches.push(Branch { results, label, post: Vec::new() });
        }
        if branches.is_empty() {
            branches.push(Branch { results: modified, label: None, post: Vec::new() });
        }
        self.expect(")")?;
        let mut signature = Signature { parameters, branches, pre: Vec::new(), span: self.since(start) };
        self.conditions(&mut signature).map(|()| signature)
    }

    /// A result `x'` with no type has that of the argument `x`.
    fn results(&mut self, arguments: &[Parameter]) -> Parsed<Vec<Parameter>> {
        let mut results = self.parameters(&mut Vec::new())?;
        for index in 0..results.len() {
            let inherits = index > 0 && Rc::ptr_eq(&results[index - 1].ty, &results[index].ty);
            let id = match (&results[index].ty.kind, results[index].id) {
                (&ExprKind::Name(name), None) => Id { name, span: results[index].ty.span },
                (_, Some(id)) if inherits => id,
                _ => continue,
            };
            let unprimed = self.program.spelling(id.name).strip_suffix('\'');
            let is_its_argument =
                |it: &&Parameter| it.id.is_some_and(|id| Some(self.program.spelling(id.name)) == unprimed);
            if let Some(argument) = arguments.iter().find(is_its_argument) {
                results[index] = Parameter { ty: argument.ty.clone(), id: Some(id) };
            }
        }
        Ok(results)
    }

    fn conditions(&mut self, signature: &mut Signature) -> Parsed<()> {
        while self.is("pre") || self.is("post") {
            let (is_pre, keyword) = (self.is("pre"), self.bump());
            let label = self.text();
            let is_its = |(position, branch): (usize, &Branch)| {
                branch.label.is_some_and(|it| self.program.spelling(it.name) == label)
                    || label.parse() == Ok(position + 1)
            };
            let is_labelled = self.is_label(0) && self.text_ahead(1) == ":";
            let branch = signature.branches.iter().enumerate().position(is_its).filter(|_| is_labelled);
            if signature.branches.len() > 1 && branch.is_none() && (is_labelled || !is_pre) {
                return Err(Diagnostic::syntax(keyword.to(self.span()), "this has to name one of the branches"));
            }
            self.input.at += if branch.is_some() { 2 } else { 0 };
            let condition = self.expr()?;
            match branch {
                None if is_pre => signature.pre.push(condition),
                _ => signature.branches[branch.unwrap_or(0)].post.push(condition),
            }
            signature.span = self.since(signature.span);
        }
        Ok(())
    }
}
