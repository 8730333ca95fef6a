//! Terms and predicates. The expected type is passed down, so that an error points at the smallest culprit.

use typewright_refine::{Head, Operator};
use typewright_source::{Diagnostic, Span, code, counted, deep};

use super::{Inference, Shape, Target, Ty};
use crate::ast::{Arm, BinderId, ExprId, ExprKind, groups};

impl Inference<'_, '_> {
    pub(super) fn infer(&mut self, expr: ExprId) -> Ty {
        let ty = self.out.types.open();
        self.expr(expr, ty);
        ty
    }

    pub(super) fn expr(&mut self, expr: ExprId, expected: Ty) {
        let program = self.program;
        let span = program[expr].span;
        self.out.of_expr[expr.0] = expected;
        deep(|| match &program[expr].kind {
            ExprKind::Int(_) => self.expect(span, Ty::INT, expected),
            ExprKind::Bool(_) => self.expect(span, Ty::BOOL, expected),
            ExprKind::Char(_) => self.expect(span, Ty::CHAR, expected),
            ExprKind::Text(_, built) => self.expr(*built, expected),
            ExprKind::External => {}
            ExprKind::Name(_) => self.call(span, expr, &[], expected),
            ExprKind::Call(function, arguments) => self.call(span, *function, arguments, expected),
            ExprKind::Operator(operator, operands) => {
                let (parameters, result) = self.operator(*operator);
                operands.iter().zip(parameters).for_each(|(&operand, parameter)| self.expr(operand, parameter));
                self.expect(span, result, expected);
            }
            ExprKind::Lambda(parameters, body) => self.scoped(|it| it.lambda(expr, parameters, *body, expected)),
            ExprKind::Block(lets, result) => self.scoped(|it| {
                groups(lets).for_each(|group| it.group(group, false));
                it.expr(*result, expected);
            }),
            &ExprKind::If(condition, then, otherwise) => {
                self.expr(condition, Ty::BOOL);
                self.expr(then, expected);
                self.expr(otherwise, expected);
            }
            ExprKind::Switch(value, arms) => {
                let matched = self.infer(*value);
                arms.iter().for_each(|arm| self.scoped(|it| it.arm(arm, matched, expected)));
            }
            ExprKind::Record(base, fields) => self.record(expr, *base, fields, expected),
            &ExprKind::Field(record, name) => self.field(expr, record, name, expected),
            &ExprKind::Annotated(inner, written) => {
                let ty = self.annotation(written);
                self.expr(inner, ty);
                self.expect(span, ty, expected);
            }
            ExprKind::ForAll(variables, body) => self.scoped(|it| {
                it.distinct(variables);
                variables.iter().for_each(|&variable| it.bind(variable, Ty::INT));
                it.expr(*body, Ty::BOOL);
                it.expect(span, Ty::BOOL, expected);
            }),
        });
    }

    /// The types of an operator's operands, and of its result.
    pub(super) fn operator(&mut self, operator: Operator) -> (Vec<Ty>, Ty) {
        use Operator::*;
        match operator {
            Not | And | Or | Implies | Iff => return (vec![Ty::BOOL; 2], Ty::BOOL),
            Neg | Add | Sub | Mul | Div | Mod => return (vec![Ty::INT; 2], Ty::INT),
            _ => {}
        }
        let any = self.out.types.open();
        match operator {
            Eq | Ne | Lt | Le | Gt | Ge => return (vec![any; 2], Ty::BOOL),
            If => return (vec![Ty::BOOL, any, any], any),
            _ => {}
        }
        let set = self.out.types.base(Head::Set, &[any]);
        match operator {
            Singleton => (vec![any], set),
            Insert => (vec![set, any], set),
            Member => (vec![any, set], Ty::BOOL),
            IsEmpty => (vec![set], Ty::BOOL),
            Subset => (vec![set; 2], Ty::BOOL),
            _ => (vec![set; 2], set),
        }
    }

    /// The parameter and the result of `ty`, if it is a function type or can become one.
    fn arrow(&mut self, ty: Ty) -> Option<(Ty, Ty)> {
        if let Shape::Function(parameter, result) = *self.out.types.shape(ty) {
            return Some((parameter, result));
        }
        let (parameter, result) = (self.out.types.open(), self.out.types.open());
        let function = self.out.types.function(&[parameter], result);
        self.out.types.unify(ty, function).ok().map(|()| (parameter, result))
    }

    fn call(&mut self, span: Span, function: ExprId, arguments: &[ExprId], expected: Ty) {
        let whole = match self.program[function].kind {
            ExprKind::Name(name) => self.name(function, name, arguments.len()),
            _ => {
                self.out.higher_order.extend((self.in_predicate || self.in_reflected).then_some(function));
                self.infer(function)
            }
        };
        // What builds data learns its type first, so that a record inside knows which it is.
        if let (Target::Constructor(..), Some(data)) = (self.out.target(function), self.out.types.data(expected)) {
            let (fields, built) = self.out.types.split(whole, usize::MAX);
            if fields.len() == arguments.len() && self.out.types.data(built) == Some(data) {
                self.expect(span, built, expected);
            }
        }
        let mut ty = whole;
        for &argument in arguments {
            let Some((parameter, result)) = self.arrow(ty) else {
                let error =
                    Diagnostic::rejected(code::TYPE, self.program[argument].span, "this is one argument too many");
                let label = format!("this has type `{}`", self.show(whole));
                return self.errors.push(error.with_label(self.program[function].span, label));
            };
            self.expr(argument, parameter);
            ty = result;
        }
        self.expect(span, ty, expected);
    }

    fn lambda(&mut self, expr: ExprId, parameters: &[BinderId], body: ExprId, expected: Ty) {
        let span = self.program[expr].span;
        if self.in_predicate && self.in_heading {
            let error = Diagnostic::rejected(code::TYPE, span, "only the predicates of a signature can have a `fun`");
            self.errors.push(error.with_help("declare the function with `reflect`"));
        } else if self.in_predicate {
            self.out.logic_lambdas.push(expr);
            self.out.higher_order.push(expr);
        }
        self.distinct(parameters);
        let mut ty = expected;
        for &binder in parameters {
            let (parameter, result) = self.arrow(ty).unwrap_or_else(|| {
                let takes = counted(parameters.len(), "parameter");
                let message = format!("expected `{}`, found a function of {takes}", self.show(expected));
                self.error(code::TYPE, Span { end: self.program[binder].span.end, ..span }, message);
                (self.out.types.open(), self.out.types.open())
            });
            self.bind(binder, parameter);
            ty = result;
        }
        self.expr(body, ty);
    }

    fn arm(&mut self, arm: &Arm, matched: Ty, expected: Ty) {
        self.bind_pattern(arm.pattern, matched);
        arm.guard.into_iter().for_each(|guard| self.expr(guard, Ty::BOOL));
        self.expr(arm.body, expected);
    }
}
