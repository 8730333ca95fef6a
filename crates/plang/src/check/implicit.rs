//! Implicit typing (the paper's section 8).
//!
//! A `var` that gets its value once has the type of that value. One that is assigned has the join of all that it is
//! given, which grows from pass to pass. One that is only read has the upper bound of its concept. Whatever type comes
//! out, the last pass checks the program against it as if it had been written.

use typewright_source::{Diagnostic, Finding, Span, code};

use super::checker::Checker;
use super::data::{Argument, Entity, Env, Field, FieldType, Shape, Ty, any, is_var, number};
use crate::syntax::ast::{Expr, Name, Parameter};

impl<'a> Checker<'a> {
    pub(super) fn declared_type(&mut self, parameter: &'a Parameter, env: Env) -> Ty<'a> {
        self.variable_type(&parameter.ty, parameter.span(), env)
    }

    /// The type that `written` gives the variable whose name is at `place`.
    pub(super) fn variable_type(&mut self, written: &'a Expr, place: Span, env: Env) -> Ty<'a> {
        if !is_var(written) {
            return self.ty(written, env);
        }
        let Some(guess) = self.guess(place, env) else {
            self.pass.restored.entry(place).or_default();
            return Shape::Parameter(place).into();
        };
        self.restore(place, &guess);
        guess
    }

    pub(super) fn guess(&mut self, place: Span, env: Env) -> Option<Ty<'a>> {
        self.known.guesses.get(&place).cloned().map(|guess| self.in_instance(&guess, env))
    }

    /// A type that was found in a generic declaration, with the actual types of `env` for its parameters.
    fn in_instance(&mut self, ty: &Ty<'a>, env: Env) -> Ty<'a> {
        self.descend(Span::default(), |it| it.in_instance_of_shape(ty, env)).unwrap_or_else(any)
    }

    fn in_instance_of_shape(&mut self, ty: &Ty<'a>, env: Env) -> Ty<'a> {
        let mut inner = |ty| self.in_instance(ty, env);
        match &**ty {
            Shape::Set(element) => Shape::Set(inner(element)).into(),
            Shape::List(element) => Shape::List(inner(element)).into(),
            Shape::Optional(value) => Shape::Optional(inner(value)).into(),
            Shape::Array(element, index) => Shape::Array(inner(element), inner(index)).into(),
            Shape::Map(key, value) => Shape::Map(inner(key), inner(value)).into(),
            Shape::Subtype(base, id, condition, home) => Shape::Subtype(inner(base), *id, condition, *home).into(),
            Shape::Struct(fields) => Shape::Struct(self.fields_in_instance(fields, env)).into(),
            Shape::Union(cases) => {
                Shape::Union(cases.iter().map(|case| (case.0, self.fields_in_instance(&case.1, env))).collect()).into()
            }
            Shape::Named(declaration, home, arguments) => {
                let argument = |argument: &Argument<'a>| match argument {
                    Argument::Type(ty) => Argument::Type(self.in_instance(ty, env)),
                    value => value.clone(),
                };
                Shape::Named(declaration, *home, arguments.iter().map(argument).collect()).into()
            }
            Shape::Parameter(span) => {
                let name: Option<Name> = self.program.uses_in(*span).first().map(|it| it.0.name);
                match name.and_then(|name| self.lookup(env, name)) {
                    Some(Entity::Type(actual)) => actual,
                    Some(Entity::TypeArgument(written, env)) => self.quietly(|it| it.ty(written, env)),
                    _ if self.pass.generic.contains(span) => {
                        self.not_a_type(*span, "the type of a `var` would be this parameter, outside its scope")
                    }
                    _ => ty.clone(),
                }
            }
            _ => ty.clone(),
        }
    }

    fn fields_in_instance(&mut self, fields: &[Field<'a>], env: Env) -> Vec<Field<'a>> {
        let field = |field: &Field<'a>| match &field.ty {
            FieldType::Known(ty) => Field { id: field.id, ty: FieldType::Known(self.in_instance(ty, env)) },
            FieldType::Dependent(..) => field.clone(),
        };
        fields.iter().map(field).collect()
    }

    /// Notes the type of a `var` for `infer`.
    pub(super) fn restore(&mut self, place: Span, ty: &Ty<'a>) {
        if !self.mode.is_quiet && self.mode.instances.is_empty() {
            self.pass.restored.insert(place, Some(self.show(ty)));
        }
    }

    fn is_unrestored(&self, ty: &Ty<'a>) -> bool {
        matches!(**ty, Shape::Parameter(span) if self.pass.restored.get(&span) == Some(&None))
    }

    /// Makes room for a value of type `given` in the `var` at `place`, whose type has been `current`.
    pub(super) fn widen(&mut self, place: Span, current: &Ty<'a>, given: &Ty<'a>) -> Ty<'a> {
        if self.mode.is_trial
            || !self.mode.instances.is_empty()
            || self.is_unrestored(given)
            || matches!(**given, Shape::Any)
        {
            return current.clone();
        }
        let wider = match self.is_unrestored(current) {
            true => given.clone(),
            false => self.join(current, given).unwrap_or_else(|| current.clone()),
        };
        // Bounds would grow for ever in a loop, and the proofs follow the values anyway.
        let wider = match *self.base(&wider) {
            Shape::Number(kind, _) if !self.same(current, given) && !self.is_unrestored(current) => number(kind),
            _ => wider,
        };
        if self.known.guesses.get(&place).cloned().is_none_or(|guess| !self.same(&guess, &wider)) {
            self.known.guesses.insert(place, wider.clone());
            self.pass.is_stale = true;
        }
        wider
    }

    /// Gives each `var` that is never assigned the one type that its uses allow.
    pub(super) fn guess_from_uses(&mut self) {
        for (place, concept) in self.pass.concepts.clone() {
            if self.pass.restored.get(&place) != Some(&None) {
                continue;
            }
            let ceiling = self.ceilings(&concept).ok().filter(|it| it.len() == 1).map(|mut it| it.remove(0));
            let bounds = [ceiling, self.floor(&concept).ok().map(|floor| self.base(&floor))];
            if let Some(ty) = bounds.into_iter().flatten().find(|ty| self.is_definite(ty)) {
                self.pass.is_stale |= self.known.guesses.insert(place, ty).is_none();
            }
        }
    }

    fn is_definite(&self, ty: &Ty<'a>) -> bool {
        match &**ty {
            Shape::Any | Shape::Never => false,
            Shape::Set(inner) | Shape::List(inner) | Shape::Array(inner, _) | Shape::Map(_, inner) => {
                !matches!(**inner, Shape::Any)
            }
            Shape::Struct(fields) => {
                !fields.iter().any(|it| matches!(&it.ty, FieldType::Known(ty) if matches!(**ty, Shape::Any)))
            }
            _ => !self.is_unrestored(ty),
        }
    }

    /// Reports each `var` whose type is not determined, and returns the others.
    pub(super) fn restored_types(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (place, ty) in self.pass.restored.clone() {
            let name = self.program.quote(place);
            match ty {
                Some(ty) => findings.push(Finding::Inferred { name, ty, span: Some(place) }),
                None => {
                    let uses = self.pass.concepts.get(&place).cloned().unwrap_or_default();
                    let reason = if self.ceilings(&uses).is_ok() {
                        "its uses do not determine one"
                    } else {
                        "its uses contradict each other"
                    };
                    let message = format!("the type of `{name}` cannot be restored: {reason}");
                    self.report(Diagnostic::rejected(code::TYPE, place, message).with_help("write the type out"));
                }
            }
        }
        findings
    }
}
