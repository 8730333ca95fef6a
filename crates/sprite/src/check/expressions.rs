//! The two judgements on expressions: Γ ⊢ e ⇐ t and Γ ⊢ e ⇒ t.
//!
//! Operands may be compound: the result of each call gets a temporary, which messages show as the call's own text.

use typewright_refine::{Context, Head, Ident, Operator, Pred, Site, Type, Value};
use typewright_source::{code, deep};

use super::Checker;
use super::view::Holes;
use crate::ast::{ExprId, ExprKind, groups};
use crate::builtin::{Builtin, LAST_CHAR};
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
                groups(lets).for_each(|group| self.group(cx, group));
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
            &ExprKind::Annotated(inner, written) if self.typing.is_unrefined(self.program, written) => {
                deep(|| self.check(cx, inner, expected, site))
            }
            _ => {
                let site = site.at(self.program[expr].span);
                if self.build(cx, expr, expected, &site).is_none() {
                    let value = self.synth(cx, expr);
                    cx.check(&value, expected, &site);
                }
            }
        }
    }

    /// Γ ⊢ e ⇒ t, with a name for the result if it needs one.
    pub(super) fn synth<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Value<'s> {
        let result = self.synthesise(cx, expr);
        self.named(cx, expr, result)
    }

    pub(super) fn named<'s>(&self, cx: &mut Context<'s>, expr: ExprId, result: Synthesised<'s>) -> Value<'s> {
        match result {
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
            ExprKind::Char(value) => self.value(cx, expr, Pred::int(i64::from(u32::from(*value)))),
            ExprKind::Text(text, built) => self.text(cx, text, *built),
            ExprKind::Name(_) => {
                let (result, closure) = (self.name(cx, expr), self.closure(cx, expr, &[]));
                self.as_closure(cx, expr, result, closure)
            }
            ExprKind::Operator(operator @ (Operator::And | Operator::Or), operands) if !self.is_term[operands[1].0] => {
                self.short_circuit(cx, expr, *operator == Operator::And, operands[0], operands[1])
            }
            ExprKind::Operator(operator, operands) => self.operation(cx, expr, *operator, operands),
            &ExprKind::If(condition, then, otherwise) if self.is_term[expr.0] => {
                self.operation(cx, expr, Operator::If, &[condition, then, otherwise])
            }
            ExprKind::Call(function, arguments) => match self.typing.target(*function) {
                Target::Builtin(builtin) => self.builtin(cx, expr, builtin, arguments),
                _ => self.call(cx, expr, *function, arguments),
            },
            ExprKind::Block(lets, result) => {
                groups(lets).for_each(|group| self.group(cx, group));
                self.synthesise(cx, *result)
            }
            ExprKind::Lambda(..) | ExprKind::If(..) | ExprKind::Switch(..) => {
                let ty = self.fresh(cx, expr);
                self.check(cx, expr, &ty, &Site::value(span, "this value"));
                let closure = self.closure(cx, expr, &[]);
                self.as_closure(cx, expr, Synthesised::Type(ty), closure)
            }
            ExprKind::Record(base, _) => Synthesised::Type(self.record(cx, expr, *base, None)),
            &ExprKind::Field(record, _) => {
                let record = self.synth(cx, record);
                Synthesised::Value(cx.field(&record, self.typing.fields[&expr].1))
            }
            &ExprKind::Annotated(inner, written) if self.typing.is_unrefined(self.program, written) => {
                self.synthesise(cx, inner)
            }
            &ExprKind::Annotated(inner, written) => {
                let (value, ty) = (self.synth(cx, inner), cx.ty(&self.written(written)));
                cx.check(&value, &ty, &Site::value(self.program[inner].span, "this value"));
                Synthesised::Value(value)
            }
            ExprKind::ForAll(..) | ExprKind::External => unreachable!("no term has these inside"),
        })
    }

    /// A string is one term, whose length is known without unfolding it.
    fn text<'s>(&'a self, cx: &mut Context<'s>, text: &str, built: ExprId) -> Synthesised<'s> {
        let (ty, term) = (cx.ty(&self.sort(built)), cx.pred(&self.predicate(built)));
        let value = cx.bind(Ident::temporary(self.program[built].span), &ty);
        let length = self.typing.text_length.map(|length| cx.call(self.symbol(length), [value.term()]));
        let length = length.map(|length| length.equals(Pred::int(text.chars().count() as i64)));
        cx.assume(&Pred::apply(Operator::And, length.into_iter().chain([value.term().equals(term)])));
        Synthesised::Value(value)
    }

    /// The type of `expr`, with every refinement to be inferred.
    fn fresh<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId) -> Type<'s> {
        cx.at(self.program[expr].span);
        cx.ty(&self.template(self.typing.of_expr[expr.0], Holes::All, &self.program.lambdas(expr).0))
    }

    /// The result of `expr` is `term`: a scalar, a set or a bag.
    fn value<'s>(&'a self, cx: &mut Context<'s>, expr: ExprId, term: Pred<'s>) -> Synthesised<'s> {
        Synthesised::Value(match *self.typing.types.shape(self.typing.of_expr[expr.0]) {
            Shape::Base(head @ (Head::Set | Head::Bag), _) => Value::new(term, head, [cx.ty(&self.element(expr))]),
            Shape::Base(head, _) => Value::new(term, head, []),
            _ => Value::new(term, Head::Int, []),
        })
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
        if let Builtin::Collection(operator) = builtin {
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
                } else if let Some(&promiser) = self.endings.must_be_dead.get(&expr) {
                    let reason = promiser.map(|it| format!("`{}` has a metric, but ", self.program.name(it)));
                    let complaint = format!("{}this call of `diverge` may be reached", reason.unwrap_or_default());
                    let site = Site::claim(self.program[expr].span, complaint).with_code(code::TERMINATION);
                    cx.require(&Pred::bool(false), &site);
                }
                cx.assume(&Pred::bool(false));
                Synthesised::Type(cx.ty(&self.sort(expr)))
            }
            Builtin::CharCode | Builtin::CharOfCode => {
                let bounds = [[Pred::int(0), argument.clone()], [argument.clone(), Pred::int(LAST_CHAR)]];
                let is_code = Pred::apply(Operator::And, bounds.map(|sides| Pred::apply(Operator::Le, sides)));
                if builtin == Builtin::CharOfCode {
                    let outside = [[argument.clone(), Pred::int(0xD7FF)], [Pred::int(0xE000), argument.clone()]];
                    let is_scalar = Pred::apply(Operator::Or, outside.map(|sides| Pred::apply(Operator::Le, sides)));
                    cx.require(
                        &Pred::apply(Operator::And, [is_code.clone(), is_scalar]),
                        &Site::claim(self.program[arguments[0]].span, "this may be the code of no character"),
                    );
                }
                cx.assume(&is_code);
                self.value(cx, expr, argument)
            }
            _ => {
                let element = self.element(expr);
                let empty = if builtin == Builtin::EmptyBag { cx.empty_bag(&element) } else { cx.empty_set(&element) };
                self.value(cx, expr, empty)
            }
        }
    }
}
