//! The rules for `let`.

use typewright_refine::{Context, Generics, Ident, Metric, Pred, Site, Type, Value};

use super::Checker;
use super::expressions::Synthesised;
use super::view::Holes;
use crate::ast::{BinderId, ExprKind, Let};

/// A function or a value with a signature, before its body is checked.
struct Declared<'s> {
    generics: Generics,
    /// What the body has to be.
    given: Type<'s>,
    /// What its users know.
    known: Type<'s>,
    metric: Option<Metric<'s>>,
}

impl<'a> Checker<'a> {
    /// Checks the `let`s that `and` joins, and binds their names for the rest of the scope.
    pub(super) fn group<'s>(&'a self, cx: &mut Context<'s>, group: &[Let]) {
        let (program, first) = (self.program, &group[0]);
        cx.at(program[first.binder].span);
        let (binding, is_function) =
            (self.typing.binding(first.binder), matches!(program[first.value].kind, ExprKind::Lambda(..)));
        if binding.alias {
            return;
        } else if let Some(pattern) = first.pattern {
            return self.let_pattern(cx, pattern, first.value);
        } else if first.signature.is_none() && !is_function {
            return match self.synthesise(cx, first.value) {
                Synthesised::Value(_) if program[first.binder].name.is_none() => {}
                Synthesised::Value(value) => self.bind_value(cx, self.ident(first.binder), &value),
                Synthesised::Type(ty) => _ = cx.bind(self.ident(first.binder), &ty),
            };
        }
        let declared: Vec<Declared<'s>> =
            group.iter().zip(self.called(group)).map(|(it, is_called)| self.declare(cx, it, is_called)).collect();
        for (declaration, own) in group.iter().zip(&declared) {
            // The library is proved by its tests.
            if !program.is_library(declaration.binder) && !matches!(program[declaration.value].kind, ExprKind::External)
            {
                self.definition(cx, (declaration, own), (group, &declared));
            }
        }
        group
            .iter()
            .zip(&declared)
            .for_each(|(it, own)| cx.bind_generic(self.ident(it.binder), &own.generics, &own.known));
        if group.iter().all(|it| self.usage.is_defined(program, it)) {
            for ((declaration, own), _) in
                group.iter().zip(&declared).zip(self.keep_their_types(group)).filter(|it| it.1)
            {
                let (binder, variables) = (declaration.binder, &self.typing.binding(declaration.binder).variables);
                cx.keep_result_type(self.symbol(binder), variables, &self.hidden(binder), &own.given);
            }
        } else if self.usage.is_higher_order
            && is_function
            && !first.recursive
            && !binding.generic
            && !program.is_library(first.binder)
        {
            self.functions.lambdas.borrow_mut().insert(first.binder, first.value);
        }
    }

    /// A function keeps its term, by which the solver may know its definition.
    pub(super) fn bind_value<'s>(&self, cx: &mut Context<'s>, ident: Ident, value: &Value<'s>) {
        if self.usage.is_higher_order && value.ty().is_function() {
            cx.abbreviate(ident, &value.term(), value.ty());
        } else {
            cx.bind_value(ident, value);
        }
    }

    /// For each function of a group, whether code outside or a function with a signature leads to it.
    fn called(&self, group: &[Let]) -> Vec<bool> {
        let mut is_called: Vec<bool> =
            group.iter().map(|it| self.typing.binding(it.binder).used || it.signature.is_some()).collect();
        let mut pending: Vec<usize> = (0..group.len()).filter(|&at| is_called[at] && group.len() > 1).collect();
        while let Some(caller) = pending.pop() {
            for variable in self.program.subterms(group[caller].value).filter_map(|it| self.typing.variable(it)) {
                let callee = group.binary_search_by_key(&variable, |it| it.binder).ok();
                pending.extend(callee.filter(|&at| !std::mem::replace(&mut is_called[at], true)));
            }
        }
        is_called
    }

    fn declare<'s>(&'a self, cx: &mut Context<'s>, declaration: &Let, is_called: bool) -> Declared<'s> {
        let (binder, binding) = (declaration.binder, self.typing.binding(declaration.binder));
        cx.at(self.program[binder].span);
        let (predicates, given) = match &declaration.signature {
            Some(signature) => (self.declare_predicates(cx, &signature.predicates), cx.ty(&self.written(signature.ty))),
            None => {
                // What a function may assume of its arguments comes from its calls. With none, that is nothing.
                let holes = if is_called { Holes::All } else { Holes::Outputs };
                (Vec::new(), cx.ty(&self.template(binding.ty, holes, &self.program.lambdas(declaration.value).0)))
            }
        };
        // That the result is the reflected function's is true by construction, so only callers hear of it.
        let known = match self.usage.is_defined(self.program, declaration) {
            true => {
                let witnesses = self.witness_terms(cx, self.own_witnesses(&self.hidden(binder)));
                cx.reflected_after(&given, self.symbol(binder), &witnesses)
            }
            false => given.clone(),
        };
        Declared {
            generics: Generics::new(binding.variables.clone(), predicates),
            given,
            known,
            metric: self.metric(cx, declaration),
        }
    }

    pub(super) fn metric<'s>(&'a self, cx: &mut Context<'s>, declaration: &Let) -> Option<Metric<'s>> {
        let (parameters, components) = match (self.endings.guessed.get(&declaration.binder), &declaration.signature) {
            (Some(&guessed), _) => (self.program.lambdas(declaration.value).0, vec![self.guessed(guessed)]),
            (None, Some(signature)) if declaration.recursive && declaration.has_metric() => {
                let (parameters, arity) =
                    (self.program.arrows(signature.ty).0, self.typing.binding(declaration.binder).arity);
                (
                    parameters.iter().take(arity).map(|it| it.0).collect(),
                    signature.metric.iter().map(|&it| self.predicate(it)).collect(),
                )
            }
            _ => return None,
        };
        Some(cx.metric(&parameters.into_iter().map(|it| self.ident(it)).collect::<Vec<_>>(), &components))
    }

    /// Γ, f: t ⊢ e ⇐ t. If `f` has a metric, those of its group that have one accept only smaller arguments here.
    fn definition<'s>(
        &'a self,
        cx: &mut Context<'s>,
        (declaration, own): (&Let, &Declared<'s>),
        (group, declared): (&[Let], &[Declared<'s>]),
    ) {
        let Let { binder, recursive, value, .. } = *declaration;
        let ((parameters, body), name) = (self.program.lambdas(value), self.program[binder].span);
        let site = Site::value_of(name, if parameters.is_empty() { "the value of" } else { "the result of" }, name);
        cx.at(name);
        if let Some(outlined) = self
            .outlined
            .as_ref()
            .filter(|_| self.program[binder].name.is_some() && binder.0 >= self.program.own().binders)
        {
            outlined.borrow_mut().push(binder);
            cx.outline(&own.given);
        }
        cx.nested(|cx, _| {
            let (arguments, result) = self.bind_parameters(cx, &parameters, &own.given, &site);
            let bounds = own.metric.as_ref().map(|metric| metric.at(&arguments));
            for (member, it) in group.iter().zip(declared).filter(|_| recursive) {
                let limited =
                    it.metric.as_ref().zip(bounds.as_ref()).map(|(metric, bounds)| cx.below(&it.known, metric, bounds));
                cx.bind_generic(self.ident(member.binder), &it.generics, limited.as_ref().unwrap_or(&it.known));
            }
            self.check(cx, body, &result, &site);
        });
    }

    /// Binds the first parameters of a function type, and returns them with the type of the rest.
    ///
    /// Each parameter is taken by a function of its own, which has to be all that its type says.
    pub(super) fn bind_parameters<'s>(
        &self,
        cx: &mut Context<'s>,
        parameters: &[BinderId],
        ty: &Type<'s>,
        site: &Site,
    ) -> (Vec<Pred<'s>>, Type<'s>) {
        let (mut arguments, mut rest) = (Vec::new(), ty.clone());
        for &binder in parameters {
            cx.check_closure(&rest, site);
            // Only a type that was cut short at a limit, which has been reported, lacks a parameter.
            let argument = cx.bind(self.ident(binder), &rest.parameter().unwrap_or_else(|| rest.clone())).term();
            rest = rest.result(&argument).unwrap_or(rest);
            arguments.push(argument);
        }
        (arguments, rest)
    }
}
