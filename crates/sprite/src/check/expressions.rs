//! The two judgements on expressions: Γ ⊢ e ⇐ t and Γ ⊢ e ⇒ t.
//!
//! Operands may be compound: the result of each call gets a temporary, which messages show as the call's own text.

use typewright_refine::{Context, Head, Ident, Operator, Pred, Site, Type, TypeVar, Value};
use typewright_source::{Span, code, deep};

use super::Checker;
use super::view::Holes;
use crate::ast::{Arm, ExprId, ExprKind};
use crate::builtin::Builtin;
use crate::typing::{Shape, Target};

/// What is known of an expression's result.
pub enum Synthesised<'s> {
    /// It equals a term.
    Value(Value<'s>),
    /// It has a type, and needs a name before anything more can be said.
    Type(Type<'s>),
}

impl<'a> Checker<'a> {
    /// Γ ⊢ e ⇐ t. A failure is reported in the words of `site`, at the branch that is at fault.
    pub(super) fn check<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId, expected: &Type<'s>, site: &Site) {
        match &self.program[expr].kind {
            ExprKind::Lambda(parameters, body) => cx.nested(|cx, _| {
                let span = self.program[expr].span;
                let (_, result) = self.bind_parameters(cx, parameters, expected, &site.at(span));
                self.check(cx, *body, &result, &Site::value(span, "this function's result"));
            }),
            ExprKind::Block(lets, result) => cx.nested(|cx, _| {
                lets.iter().for_each(|declaration| self.declaration(cx, declaration));
                self.check(cx, *result, expected, site);
            }),
            &ExprKind::If(condition, then, otherwise) => {
                let condition = self.synth(cx, condition).term();
                for (fact, branch) in [(condition.clone(), then), (!condition, otherwise)] {
                    cx.nested(|cx, _| {
                        cx.assume(&fact);
                        self.check(cx, branch, expected, site);
                    });
                }
            }
            ExprKind::Switch(value, arms) => self.switch(cx, *value, arms, expected, site),
            _ => {
                let value = self.synth(cx, expr);
                cx.check(&value, expected, &site.at(self.program[expr].span));
            }
        }
    }

    /// Γ ⊢ e ⇒ t, with a name for the result if it needs one.
    pub(super) fn synth<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Value<'s> {
        match self.synthesise(cx, expr) {
            Synthesised::Value(value) => value,
            Synthesised::Type(ty) => cx.bind(Ident::temporary(self.program[expr].span), &ty),
        }
    }

    /// Γ ⊢ e ⇒ t. What evaluating `expr` establishes stays known in this scope.
    pub(super) fn synthesise<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Synthesised<'s> {
        let span = self.program[expr].span;
        cx.at(span);
        deep(|| match &self.program[expr].kind {
            ExprKind::Int(value) => self.value(cx, expr, Pred::int(value.clone())),
            ExprKind::Bool(value) => self.value(cx, expr, Pred::bool(*value)),
            ExprKind::Name(_) => self.name(cx, expr),
            ExprKind::Operator(operator @ (Operator::And | Operator::Or), operands) if !self.is_term[operands[1].0] => {
                self.short_circuit(cx, expr, *operator == Operator::And, operands[0], operands[1])
            }
            ExprKind::Operator(operator, operands) => self.operation(cx, expr, *operator, operands),
            &ExprKind::If(condition, then, otherwise) if self.is_term[expr.0] => {
                self.operation(cx, expr, Operator::If, &[condition, then, otherwise])
            }
            ExprKind::Call(function, arguments) => match self.typing.target(*function) {
                Target::Builtin(builtin) => self.builtin(cx, expr, builtin, arguments),
                _ => Synthesised::Type(self.call(cx, *function, arguments)),
            },
            ExprKind::Block(lets, result) => {
                lets.iter().for_each(|declaration| self.declaration(cx, declaration));
                self.synthesise(cx, *result)
            }
            ExprKind::Lambda(..) | ExprKind::If(..) | ExprKind::Switch(..) => {
                let ty = self.fresh(cx, expr);
                self.check(cx, expr, &ty, &Site::value(span, "this value"));
                Synthesised::Type(ty)
            }
        })
    }

    /// The type of `expr`, with every refinement to be inferred.
    fn fresh<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Type<'s> {
        cx.at(self.program[expr].span);
        cx.ty(&self.template(self.typing.of_expr[expr.0], Holes::All, &self.program.lambdas(expr).0))
    }

    /// The result of `expr` is `term`: an integer, a Boolean or a set.
    fn value<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId, term: Pred<'s>) -> Synthesised<'s> {
        Synthesised::Value(match self.typing.types.shape(self.typing.of_expr[expr.0]) {
            Shape::Base(Head::Set, _) => Value::new(term, Head::Set, [cx.ty(&self.element(expr))]),
            Shape::Base(Head::Bool, _) => Value::new(term, Head::Bool, []),
            _ => Value::new(term, Head::Int, []),
        })
    }

    fn name<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Synthesised<'s> {
        let span = self.program[expr].span;
        let chosen = self.typing.instances.get(&expr).map_or(&[][..], Vec::as_slice);
        let mut types: Vec<(TypeVar, Type<'s>)> =
            chosen.iter().map(|&(variable, ty)| (variable, cx.ty(&self.template(ty, Holes::All, &[])))).collect();
        match self.typing.target(expr) {
            Target::Constructor(data, position) => {
                Synthesised::Type(cx.constructor(self.constructor(data, position), types, span))
            }
            Target::Variable(binder) => {
                // In its own body, a function with no signature keeps its types but may change their refinements.
                if chosen.is_empty() {
                    let own = self.typing.binding(binder).variables.iter();
                    types = own.map(|&variable| (variable, cx.ty(&self.refined_variable(variable)))).collect();
                }
                let name = cx.resolve(&self.ident(binder)).expect("inference resolved this name in the same scopes");
                Synthesised::Value(cx.instantiate(name, types, span))
            }
            _ => unreachable!("inference lets a term name only variables and constructors, unless it calls them"),
        }
    }

    fn operation<'s>(
        &'a self,
        cx: &mut Context<'s>,
        expr: ExprId,
        operator: Operator,
        operands: &[ExprId],
    ) -> Synthesised<'s> {
        let terms: Vec<Pred<'s>> = operands.iter().map(|&operand| self.synth(cx, operand).term()).collect();
        if matches!(operator, Operator::Div | Operator::Mod) {
            let site = Site::claim(self.program[operands[1]].span, "this divisor may be zero");
            cx.require(&Pred::apply(Operator::Ne, [terms[1].clone(), Pred::int(0)]), &site);
        }
        self.value(cx, expr, Pred::apply(operator, terms))
    }

    /// `left && right` is `if (left) right else false`, and `left || right` is `if (left) true else right`.
    fn short_circuit<'s>(
        &'a self,
        cx: &mut Context<'s>,
        expr: ExprId,
        is_and: bool,
        left: ExprId,
        right: ExprId,
    ) -> Synthesised<'s> {
        let left = self.synth(cx, left).term();
        let (ty, site) = (self.fresh(cx, expr), Site::value(self.program[expr].span, "this value"));
        let goes_on = if is_and { left } else { !left };
        cx.nested(|cx, _| {
            cx.assume(&goes_on);
            self.check(cx, right, &ty, &site);
        });
        cx.nested(|cx, _| {
            cx.assume(&!goes_on.clone());
            cx.check(&Value::new(Pred::bool(!is_and), Head::Bool, []), &ty, &site);
        });
        Synthesised::Type(ty)
    }

    fn builtin<'s>(
        &'a self,
        cx: &mut Context<'s>,
        expr: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
    ) -> Synthesised<'s> {
        if let Builtin::Set(operator) = builtin {
            return self.operation(cx, expr, operator, arguments);
        }
        let argument = self.synth(cx, arguments[0]).term();
        match builtin {
            Builtin::Assert => {
                cx.require(&argument, &Site::claim(self.program[arguments[0]].span, "this assertion may fail"));
                cx.assume(&argument);
                self.value(cx, expr, Pred::int(0))
            }
            Builtin::Diverge | Builtin::Impossible => {
                if builtin == Builtin::Impossible {
                    let site = Site::claim(self.program[expr].span, "this call of `impossible` may be reached");
                    cx.require(&Pred::bool(false), &site);
                } else if let Some(&promiser) = self.typing.must_be_dead.get(&expr) {
                    let name = self.program.text(self.program[promiser].span);
                    let complaint = format!("`{name}` has a metric, but this call of `diverge` may be reached");
                    let site = Site::claim(self.program[expr].span, complaint).with_code(code::TERMINATION);
                    cx.require(&Pred::bool(false), &site);
                }
                cx.assume(&Pred::bool(false));
                Synthesised::Type(cx.ty(&self.sort(expr)))
            }
            _ => {
                let empty = cx.empty_set(&self.element(expr));
                self.value(cx, expr, empty)
            }
        }
    }

    /// Γ ⊢ f(a) ⇒ t[x := a]  when  Γ ⊢ f ⇒ x: s => t  and  Γ ⊢ a ⇐ s.
    fn call<'s>(&'a self, cx: &mut Context<'s>, function: ExprId, arguments: &[ExprId]) -> Type<'s> {
        let mut ty = match self.synthesise(cx, function) {
            Synthesised::Value(value) => value.ty().clone(),
            Synthesised::Type(ty) => ty,
        };
        for &argument in arguments {
            let span = self.program[argument].span;
            let site = Site::value_of(span, "this argument of", self.program[function].span);
            ty = match (&self.program[argument].kind, ty.parameter()) {
                (ExprKind::Lambda(..), Some(parameter)) => {
                    self.check(cx, argument, &parameter, &site);
                    let lambda = cx.bind(Ident::temporary(span), &parameter);
                    ty.result(&lambda.term()).unwrap_or(ty)
                }
                _ => {
                    let value = self.synth(cx, argument);
                    cx.apply(&ty, &value, &site)
                }
            };
        }
        ty
    }

    /// Each constructor has an arm, or is ruled out by what is known of the value.
    fn switch<'s>(&'a self, cx: &mut Context<'s>, matched: ExprId, arms: &[Arm], expected: &Type<'s>, site: &Site) {
        let value = self.synth(cx, matched);
        let Shape::Base(Head::Data(data), _) = self.typing.types.shape(self.typing.of_expr[matched.0]) else {
            return self.check(cx, arms[0].body, expected, site);
        };
        let data = data.0 as usize;
        let constructors = &self.program.data[data].constructors;
        let anonymous = |position: usize| vec![Ident::temporary(Span::default()); constructors[position].fields.len()];
        let mut covered = vec![false; constructors.len()];
        for arm in arms {
            if let Some(Target::Constructor(_, position)) = arm.constructor.map(|it| self.typing.target(it)) {
                if !std::mem::replace(&mut covered[position], true) {
                    cx.nested(|cx, _| {
                        cx.at(arm.pattern);
                        cx.destructure(
                            &value,
                            self.constructor(data, position),
                            arm.fields.iter().map(|&it| self.ident(it)),
                        );
                        self.check(cx, arm.body, expected, site);
                    });
                }
                continue;
            }
            return cx.nested(|cx, _| {
                let left: Vec<usize> = (0..covered.len()).filter(|&position| !covered[position]).collect();
                let is = |&position: &usize| value.term().is(self.constructor(data, position));
                match left[..] {
                    [only] => cx.destructure(&value, self.constructor(data, only), anonymous(only)),
                    _ => cx.assume(&Pred::apply(Operator::Or, left.iter().map(is))),
                }
                self.check(cx, arm.body, expected, site);
            });
        }
        for position in (0..covered.len()).filter(|&position| !covered[position]) {
            let name = self.program.text(self.program[constructors[position].binder].span);
            let site =
                Site::claim(self.program[matched].span, format!("this value may be `{name}`, which has no case"));
            cx.nested(|cx, _| {
                cx.destructure(&value, self.constructor(data, position), anonymous(position));
                cx.require(&Pred::bool(false), &site.with_help("add the case, or rule it out with a refinement"));
            });
        }
    }
}
