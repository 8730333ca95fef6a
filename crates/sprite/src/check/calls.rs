//! The rules for names, calls, and the building of data.

use typewright_refine::{Context, Ident, Pred, Site, Type, TypeVar, Value};

use super::Checker;
use super::expressions::Synthesised;
use super::view::Holes;
use crate::ast::{ExprId, ExprKind, Name};
use crate::typing::{Kind, Target};

impl<'a> Checker<'a> {
    /// The types that `expr` chooses for its type variables, with every refinement to be inferred.
    fn instance<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Vec<(TypeVar, Type<'s>)> {
        let chosen = self.typing.instances.get(&expr).into_iter().flatten();
        chosen.map(|&(variable, ty)| (variable, cx.ty(&self.template(ty, Holes::All, &[])))).collect()
    }

    pub(super) fn name<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Synthesised<'s> {
        let (span, mut types) = (self.program[expr].span, self.instance(cx, expr));
        match self.typing.target(expr) {
            Target::Constructor(data, position) => {
                Synthesised::Type(cx.constructor(self.constructor(data, position), types, span))
            }
            Target::Variable(binder) => {
                // In its own body, a function with no signature keeps its types but may change their refinements.
                if types.is_empty() {
                    let own = self.typing.binding(binder).variables.iter();
                    types = own.map(|&variable| (variable, cx.ty(&self.type_variable(variable, Holes::All)))).collect();
                }
                let name = cx.resolve(&self.ident(binder)).expect("inference resolved this name in the same scopes");
                Synthesised::Value(cx.instantiate(name, types, span))
            }
            _ => unreachable!("inference lets a term name only variables and constructors, unless it calls them"),
        }
    }

    /// `result`, which is that of `expr`, under the term that tells the logic which function it is, if there is one.
    pub(super) fn as_closure<'s>(
        &self,
        cx: &mut Context<'s>,
        expr: ExprId,
        result: Synthesised<'s>,
        closure: Option<Pred<'s>>,
    ) -> Synthesised<'s> {
        let Some(closure) = closure else { return result };
        let value = self.named(cx, expr, result);
        // One variable stands for all instances of a polymorphic function, so it is not said to be this one.
        if !self.typing.variable(expr).is_some_and(|it| self.typing.binding(it).generic) {
            cx.assume(&value.term().equals(closure.clone()));
        }
        Synthesised::Value(value.known_as(closure))
    }

    /// Γ ⊢ f(a) ⇒ t[x := a]  when  Γ ⊢ f ⇒ x: s => t  and  Γ ⊢ a ⇐ s.
    pub(super) fn call<'s>(
        &'a self,
        cx: &mut Context<'s>,
        expr: ExprId,
        function: ExprId,
        arguments: &[ExprId],
    ) -> Synthesised<'s> {
        let is_known =
            self.usage.is_higher_order && self.defined(function).is_none() && self.is_passed_around(function);
        let callee = match self.program[function].kind {
            ExprKind::Name(_) if !is_known => self.name(cx, function),
            _ => self.synthesise(cx, function),
        };
        let (term, mut ty) = match callee {
            Synthesised::Value(value) => (Some(value.term()), value.ty().clone()),
            Synthesised::Type(ty) => (None, ty),
        };
        let mut terms = Vec::new();
        for &argument in arguments {
            terms.push(self.argument(cx, &mut ty, argument, &self.argument_site(function, argument)));
        }
        let Some(function_term) = term.filter(|_| is_known) else {
            let closure = self.closure(cx, function, &terms);
            return self.as_closure(cx, expr, Synthesised::Type(ty), closure);
        };
        let result = cx.bind(Ident::temporary(self.program[expr].span), &ty);
        let applied =
            cx.call_at(self.application(terms.len()), [vec![function_term], terms].concat(), &self.sort(expr));
        cx.assume(&result.term().equals(applied));
        Synthesised::Value(result)
    }

    /// Whether a predicate may come to apply the function that `expr` is.
    fn is_passed_around(&self, expr: ExprId) -> bool {
        self.typing
            .variable(expr)
            .map(|it| self.typing.binding(it))
            .is_none_or(|it| it.kind == Kind::Local || it.arity == 0 || it.escapes)
    }

    /// Passes one argument to a function of type `ty`, which becomes that of the result.
    fn argument<'s>(&'a self, cx: &mut Context<'s>, ty: &mut Type<'s>, argument: ExprId, site: &Site) -> Pred<'s> {
        let fitting = ty.parameter().and_then(|parameter| match self.program[argument].kind {
            ExprKind::Lambda(..) => {
                self.check(cx, argument, &parameter, site);
                let closure = self.closure(cx, argument, &[]);
                let lambda = self.as_closure(cx, argument, Synthesised::Type(parameter), closure);
                Some(self.named(cx, argument, lambda))
            }
            _ => self.build(cx, argument, &parameter, site),
        });
        let Some(value) = fitting else {
            let value = self.synth(cx, argument);
            *ty = cx.apply(ty, &value, site);
            return value.term();
        };
        *ty = ty.result(&value.term()).unwrap_or_else(|| ty.clone());
        value.term()
    }

    fn argument_site(&self, function: ExprId, argument: ExprId) -> Site {
        let span = self.program[argument].span;
        match (&self.program[function].kind, self.typing.target(function)) {
            (ExprKind::Name(Name::Library("Array", "get")), _) => Site::value(span, "this index"),
            (ExprKind::Name(Name::Tuple(_)), _) => Site::value(span, "this component"),
            (ExprKind::Name(Name::Library(..)), Target::Constructor(..)) => {
                Site::value(span, "this part of the literal")
            }
            _ => Site::value_of(span, "this argument of", self.program[function].span),
        }
    }

    /// Γ ⊢ e ⇐ t, if `expr` applies a constructor. Each part is held to its own type, so nothing is inferred.
    pub(super) fn build<'s>(
        &'a self,
        cx: &mut Context<'s>,
        expr: ExprId,
        expected: &Type<'s>,
        site: &Site,
    ) -> Option<Value<'s>> {
        let (name, fields) = match &self.program[expr].kind {
            ExprKind::Call(function, arguments) => (*function, &arguments[..]),
            _ => (expr, &[][..]),
        };
        let built = match (self.typing.target(name), &self.program[expr].kind) {
            (_, ExprKind::Record(base, _)) => {
                let constructor = cx.constructor_for(expected, self.constructor(self.typing.records[&expr].data, 0))?;
                self.record(cx, expr, *base, Some(constructor))
            }
            (Target::Constructor(data, position), _)
                if self.program.data[data].constructors[position].fields.len() == fields.len() =>
            {
                let mut ty = cx.constructor_for(expected, self.constructor(data, position))?;
                for &field in fields {
                    let site = self.argument_site(name, field);
                    typewright_source::deep(|| self.argument(cx, &mut ty, field, &site));
                }
                ty
            }
            _ => return None,
        };
        let value = cx.bind(Ident::temporary(self.program[expr].span), &built);
        cx.check_itself(&value, expected, site);
        Some(value)
    }

    /// The type of a record, given that of its constructor if it is known.
    pub(super) fn record<'s>(
        &'a self,
        cx: &mut Context<'s>,
        expr: ExprId,
        base: Option<ExprId>,
        constructor: Option<Type<'s>>,
    ) -> Type<'s> {
        let (parts, span) = (&self.typing.records[&expr], self.program[expr].span);
        let base = base.map(|base| self.synth(cx, base));
        let mut ty = constructor.unwrap_or_else(|| {
            let types = self.instance(cx, expr);
            cx.constructor(self.constructor(parts.data, 0), types, span)
        });
        let declared = &self.program.data[parts.data].constructors[0].fields;
        for (index, (given, declared)) in parts.fields.iter().zip(declared).enumerate() {
            let site = Site::value_of(
                given.map_or(span, |it| self.program[it].span),
                "the field",
                self.program[declared.0].span,
            );
            match (given, &base) {
                (Some(given), _) => _ = typewright_source::deep(|| self.argument(cx, &mut ty, *given, &site)),
                (None, Some(base)) => {
                    let kept = cx.field(base, index);
                    ty = cx.apply(&ty, &kept, &site);
                }
                (None, None) => unreachable!("inference refuses a record that lacks a field"),
            }
        }
        ty
    }
}
