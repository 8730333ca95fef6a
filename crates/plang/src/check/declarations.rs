//! The declarations of a module. Each is proved by itself, from the types of the others.

use typewright_source::{Diagnostic, code, counted};

use super::checker::Checker;
use super::data::{Body, Claim, Entity, Env, Polarity, boolean, is_var};
use crate::syntax::ast::{Declaration, Expr, Formula, Id, Import, Module, TypeDeclaration};

impl<'a> Checker<'a> {
    /// Checks the declarations of `module`. The modules inside it have their own turn, except in an instance.
    pub(super) fn module(&mut self, module: &'a Module, env: Env) {
        self.note_generic(&module.parameters);
        for parameter in module.parameters.iter().filter(|parameter| !parameter.is_type()) {
            self.apart(parameter.id, |it| drop(it.specification(|it| it.declared_type(parameter, env))));
        }
        for declaration in &module.declarations {
            match declaration {
                Declaration::Module(inner) if !self.mode.instances.is_empty() => {
                    let inner_env = self.instance(inner, env);
                    self.descend(self.mode.owner, |it| it.module(inner, inner_env));
                }
                Declaration::Module(_) => {}
                Declaration::Import(import) => self.apart(Some(import.module), |it| it.import(import, env)),
                Declaration::Type(ty) => self.apart(Some(ty.id), |it| it.type_declaration(ty, env)),
                Declaration::Variables(variables) => {
                    for it in variables {
                        self.apart(Some(it.id), |own| own.module_variable(it.id, &it.ty, it.value.as_ref(), env));
                    }
                }
                Declaration::Predicate(routine) => self.apart(routine.id, |it| it.routine(routine, env)),
                Declaration::Formula(formula) => {
                    self.apart(Some(formula.id), |it| it.formula_declaration(formula, env))
                }
                Declaration::Lemma(is_claimed, lemma) => self.apart(None, |it| {
                    it.scope(|it| it.specification(|it| it.formula(lemma, env, Polarity::Both)));
                    if it.contracts && *is_claimed {
                        it.prove(lemma, env, Claim { span: None, complaint: "this lemma may be false" });
                    }
                }),
                Declaration::Message(id, parameters) => self.apart(Some(*id), |it| {
                    it.specification(|it| it.bind_parameters(parameters, env));
                }),
            }
        }
    }

    /// Checks one declaration in a scope of its own. If it has an error, what it demands means nothing.
    fn apart(&mut self, id: Option<Id>, check: impl FnOnce(&mut Self)) {
        let (owner, body) = (self.mode.owner, std::mem::take(&mut self.body));
        let (faults, commands) = (self.script.faults, self.script.commands.len());
        self.mode.owner = id.map(|id| id.span).unwrap_or_default();
        self.scope(check);
        if self.script.faults > faults {
            self.script.commands.truncate(commands);
        }
        (self.mode.owner, self.body) = (owner, body);
    }

    pub(super) fn type_declaration(&mut self, declaration: &'a TypeDeclaration, env: Env) {
        self.note_generic(&declaration.parameters);
        self.scope(|it| {
            let inner = it.specification(|it| it.bind_parameters(&declaration.parameters, env));
            declaration.body.iter().for_each(|body| drop(it.specification(|it| it.ty(body, inner))));
        });
    }

    fn module_variable(&mut self, id: Id, written: &'a Expr, value: Option<&'a Expr>, env: Env) {
        self.pass.variables.insert(id.span);
        self.pass.watched.insert(id.span);
        if let Some(value) = value.filter(|_| is_var(written)) {
            if !self.known.assigned.contains(&id.span) {
                let value = self.expr(value, env);
                return self.restore(id.span, &value.ty);
            }
            let (current, given) = (self.variable_type(written, id.span, env), self.trial(|it| it.expr(value, env).ty));
            given.into_iter().for_each(|given| drop(self.widen(id.span, &current, &given)));
        }
        let ty = self.specification(|it| it.variable_type(written, id.span, env));
        value.into_iter().for_each(|value| drop(self.check(value, env, &ty, "this value")));
    }

    fn formula_declaration(&mut self, formula: &'a Formula, env: Env) {
        let name = formula.id.span;
        self.pass.watched.insert(name);
        self.note_generic(&formula.parameters);
        self.specification(|it| {
            let inner = it.bind_parameters(&formula.parameters, env);
            let measure = formula.measure.as_ref().map(|measure| (measure.span, it.measure(measure, inner)));
            it.body = Body { measure, ..Body::default() };
            let mut result = formula.result.as_ref().map_or_else(boolean, |ty| it.variable_type(ty, ty.span, inner));
            let Some(body) = &formula.body else { return };
            if let Some((written, given)) = formula
                .result
                .as_ref()
                .filter(|ty| is_var(ty))
                .and_then(|ty| Some((ty, it.trial(|it| it.expr(body, inner).ty)?)))
            {
                result = it.widen(written.span, &result, &given);
            }
            it.check(body, inner, &result, "this value");
        });
        if self.contracts
            && formula.measure.is_none()
            && formula.body.is_some()
            && self.known.cycles.contains_key(&name)
        {
            let error = Diagnostic::rejected(code::TERMINATION, name, "a recursive formula needs a measure");
            self.report(error.with_help("end it with what gets smaller at each call, as in `measure n`"));
        }
    }

    /// The arguments of an import are checked as those of a call, and its types against the module's concepts.
    fn import(&mut self, import: &'a Import, env: Env) {
        let name = self.program.spelling(import.module.name);
        let Some((module, inner)) = self.imported(import, env) else {
            let error = Diagnostic::rejected(code::NAME, import.module.span, format!("there is no module `{name}`"));
            return self.report(error.with_help(format!("declare it, or put it in `{name}.psrc` beside this file")));
        };
        if module.parameters.len() != import.arguments.len() {
            let takes = counted(module.parameters.len(), "argument");
            return self.error(
                code::TYPE,
                import.span,
                format!("`{name}` takes {takes}, not {}", import.arguments.len()),
            );
        }
        for (parameter, argument) in module.parameters.iter().zip(&import.arguments) {
            if let Some(Entity::Global(global)) =
                parameter.id.and_then(|id| self.names.own(inner, id.name)).map(|it| it.1.clone())
            {
                self.scope(|it| {
                    let ty = it.quietly(|it| it.variable_type(global.ty, global.id.span, inner));
                    it.specification(|it| it.check(argument, env, &ty, "this argument"));
                });
            } else {
                self.specification(|it| it.ty(argument, env));
            }
        }
        self.check_instance(&module.parameters, inner, import.span, |it, inner| it.module(module, inner));
    }
}
