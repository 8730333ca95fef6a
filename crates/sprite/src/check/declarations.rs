//! The rules for `let`.

use typewright_refine::{Context, Generics, Metric, Pred, Site, Type};

use super::Checker;
use super::expressions::Synthesised;
use super::view::Holes;
use crate::ast::{BinderId, ExprKind, Let, Signature};

impl<'a> Checker<'a> {
    /// Checks a `let`, and binds its name for the rest of the scope.
    pub(super) fn declaration<'s>(&'a self, cx: &mut Context<'s>, declaration: &Let) {
        let Let { binder, value, .. } = *declaration;
        let (binding, ident) = (self.typing.binding(binder), self.ident(binder));
        cx.at(self.program[binder].span);
        match &declaration.signature {
            _ if binding.alias => {}
            Some(signature) => {
                let predicates = self.declare_predicates(cx, &signature.predicates);
                let ty = cx.ty(&self.written(signature.ty));
                let metric = self.metric(cx, declaration, signature);
                self.definition(cx, declaration, &Generics::new(binding.variables.clone(), predicates), &ty, metric);
            }
            None if matches!(self.program[value].kind, ExprKind::Lambda(..)) => {
                // What a function may assume of its arguments comes from its calls. With none, that is nothing.
                let holes = if binding.used { Holes::All } else { Holes::Outputs };
                let ty = cx.ty(&self.template(binding.ty, holes, &self.program.lambdas(value).0));
                self.definition(cx, declaration, &Generics::new(binding.variables.clone(), Vec::new()), &ty, None);
            }
            None => {
                match self.synthesise(cx, value) {
                    Synthesised::Value(_) if self.program[binder].name.is_none() => return,
                    Synthesised::Value(value) => cx.bind_value(ident, &value),
                    Synthesised::Type(ty) => cx.bind(ident, &ty),
                };
            }
        }
    }

    pub(super) fn metric<'s>(
        &'a self,
        cx: &mut Context<'s>,
        declaration: &Let,
        signature: &Signature,
    ) -> Option<Metric<'s>> {
        if signature.metric.is_empty() || !declaration.recursive {
            return None;
        }
        let (parameters, arity) = (self.program.arrows(signature.ty).0, self.typing.binding(declaration.binder).arity);
        let parameters: Vec<_> = parameters.iter().take(arity).map(|parameter| self.ident(parameter.0)).collect();
        Some(cx.metric(&parameters, &signature.metric.iter().map(|&it| self.predicate(it)).collect::<Vec<_>>()))
    }

    /// Γ, f: t ⊢ e ⇐ t. With a metric, `f` accepts only smaller arguments in its own body.
    fn definition<'s>(
        &'a self,
        cx: &mut Context<'s>,
        declaration: &Let,
        generics: &Generics,
        ty: &Type<'s>,
        metric: Option<Metric<'s>>,
    ) {
        let Let { binder, recursive, value, .. } = *declaration;
        let (ident, name) = (self.ident(binder), self.program[binder].span);
        let (parameters, body) = self.program.lambdas(value);
        let site = Site::value_of(name, if parameters.is_empty() { "the value of" } else { "the result of" }, name);
        if let Some(outlined) = self.outlined.as_ref().filter(|_| ident.text().is_some()) {
            outlined.borrow_mut().push(binder);
            cx.outline(ty);
        }
        // That the result is the reflected function's is true by construction, so only callers hear of it.
        let is_reflected = declaration.signature.as_ref().is_some_and(|signature| signature.reflect);
        let (given, ty) = (ty, &if is_reflected { cx.reflected(ty, self.symbol(binder)) } else { ty.clone() });
        cx.nested(|cx, _| {
            let (arguments, result) = self.bind_parameters(cx, &parameters, given, &site);
            if recursive {
                let own = metric.map_or_else(|| ty.clone(), |metric| cx.decreasing(ty, &metric, &arguments));
                cx.bind_generic(ident.clone(), generics, &own);
            }
            self.check(cx, body, &result, &site);
        });
        cx.bind_generic(ident, generics, ty);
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
