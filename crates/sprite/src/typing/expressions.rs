//! Terms and predicates. The expected type is passed down, so that an error points at the smallest culprit.

use typewright_refine::{Head, Operator};
use typewright_source::{Diagnostic, Span, code, counted, deep};

use super::{Inference, Shape, Target, Ty};
use crate::ast::{Arm, BinderId, ExprId, ExprKind};
use crate::builtin::Builtin;

const NOT_OF_THE_LOGIC: &str = "cannot be applied in a predicate: it is neither a measure nor declared with `reflect`";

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
            ExprKind::Name(_) => self.call(span, expr, &[], expected),
            ExprKind::Call(function, arguments) => self.call(span, *function, arguments, expected),
            ExprKind::Operator(operator, operands) => {
                let (parameters, result) = self.operator(*operator);
                operands.iter().zip(parameters).for_each(|(&operand, parameter)| self.expr(operand, parameter));
                self.expect(span, result, expected);
            }
            ExprKind::Lambda(parameters, body) => self.scoped(|it| it.lambda(span, parameters, *body, expected)),
            ExprKind::Block(lets, result) => self.scoped(|it| {
                lets.iter().for_each(|declaration| it.declaration(declaration, false));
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
                self.warn_of_dead_arms(arms);
            }
        });
    }

    /// The types of an operator's operands, and of its result.
    fn operator(&mut self, operator: Operator) -> (Vec<Ty>, Ty) {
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

    fn builtin(&mut self, builtin: Builtin) -> (Vec<Ty>, Ty) {
        let any = self.out.types.open();
        match builtin {
            Builtin::Assert => (vec![Ty::BOOL], Ty::INT),
            Builtin::Diverge | Builtin::Impossible => (vec![Ty::INT], any),
            Builtin::EmptySet => (vec![Ty::INT], self.out.types.base(Head::Set, &[any])),
            Builtin::Set(operator) => self.operator(operator),
        }
    }

    /// What `name` stands for. In a predicate, only a function of the logic or a constructor can be `applied`.
    fn resolve(&self, name: &str, applied: bool) -> Result<Target, (&'static str, String)> {
        let (value, function) = (self.values.get(name), self.functions.get(name).map(Target::Logic));
        let builtin = Builtin::named(name).filter(|it| it.is_pure() || !self.in_predicate).map(Target::Builtin);
        let misuse = |complaint: &str| Err((code::TYPE, format!("`{name}` {complaint}")));
        match (value, function) {
            (_, Some(function)) if self.in_predicate && (applied || value.is_none()) => Ok(function),
            (Some(Target::Variable(_)), _) if self.in_predicate && applied => misuse(NOT_OF_THE_LOGIC),
            (Some(Target::Variable(binder)), _) if self.in_predicate && self.out.binding(binder).generic => {
                misuse("is polymorphic, so a predicate cannot mention it")
            }
            (Some(value), _) => Ok(value),
            (None, Some(_)) => misuse("can only be used in predicates"),
            (None, None) => builtin.ok_or_else(|| (code::NAME, format!("`{name}` is not defined"))),
        }
    }

    /// The type of the name `expr`, when it is given this many arguments.
    fn name(&mut self, expr: ExprId, span: Span, given: usize) -> Ty {
        let name = self.program.text(span);
        let target = self.resolve(name, given > 0).unwrap_or_else(|(code, message)| {
            self.error(code, span, message);
            Target::Unresolved
        });
        self.out.targets[expr.0] = target;
        if let Target::Logic(function) = target {
            self.note_closer_variable(name, span, function);
        }
        let (ty, takes) = match target {
            Target::Unresolved => (self.out.types.open(), None),
            Target::Variable(binder) => {
                self.out.bindings[binder.0].used = true;
                (self.instantiate(expr, binder), None)
            }
            Target::Logic(binder) => (self.instantiate(expr, binder), Some(self.out.binding(binder).arity)),
            Target::Constructor(data, position) => {
                let binder = self.program.data[data].constructors[position].binder;
                (self.instantiate(expr, binder), self.in_predicate.then_some(self.out.binding(binder).arity))
            }
            Target::Builtin(builtin) => {
                let (parameters, result) = self.builtin(builtin);
                (self.out.types.function(&parameters, result), Some(parameters.len()))
            }
        };
        if let Some(takes) = takes.filter(|&takes| takes != given) {
            self.error(code::TYPE, span, format!("`{name}` takes {}, not {given}", counted(takes, "argument")));
            return self.out.types.open();
        }
        self.out.of_expr[expr.0] = ty;
        ty
    }

    /// A measure is in scope everywhere, and the program may define a function that computes it under its name.
    fn note_closer_variable(&mut self, name: &str, span: Span, function: BinderId) {
        let (program, Some(variable)) = (self.program, self.named.get(name)) else { return };
        let is_measure = self.out.binding(function).is_measure;
        let is_closer = if is_measure {
            !self.out.binding(variable).is_let
        } else {
            program[variable].span > program[function].span
        };
        self.overshadowed.extend(is_closer.then_some((span, variable)));
    }

    /// A name means its innermost binding. Only where that cannot be applied does it mean the function that it hides.
    pub(super) fn refuse_hidden_functions(&mut self) {
        for (span, variable) in std::mem::take(&mut self.overshadowed) {
            if let Shape::Function(..) = self.out.types.shape(self.out.binding(variable).ty) {
                let message = format!("`{}` {NOT_OF_THE_LOGIC}", self.program.text(span));
                let label = "this hides the function of the logic that has the same name";
                self.errors.push(
                    Diagnostic::rejected(code::TYPE, span, message).with_label(self.program[variable].span, label),
                );
            }
        }
    }

    fn instantiate(&mut self, expr: ExprId, binder: BinderId) -> Ty {
        let binding = &self.out.bindings[binder.0];
        let pairs: Vec<_> = binding.variables.iter().map(|&variable| (variable, self.out.types.open())).collect();
        let ty = self.out.types.substitute(binding.ty, &pairs);
        if !pairs.is_empty() {
            self.out.instances.insert(expr, pairs);
        }
        ty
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
            _ => self.infer(function),
        };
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

    fn lambda(&mut self, span: Span, parameters: &[BinderId], body: ExprId, expected: Ty) {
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
        let mut fields = Vec::new();
        if let Some(constructor) = arm.constructor {
            let span = self.program[constructor].span;
            let name = self.program.text(span);
            if let Some(Target::Constructor(..)) = self.values.get(name) {
                let ty = self.name(constructor, span, 0);
                let built;
                (fields, built) = self.split(ty, usize::MAX);
                self.expect(arm.pattern, built, matched);
                if fields.len() != arm.fields.len() {
                    let message = format!("`{name}` has {}, not {}", counted(fields.len(), "field"), arm.fields.len());
                    self.error(code::TYPE, arm.pattern, message);
                }
            } else {
                self.error(code::NAME, span, format!("`{name}` is not a constructor"));
            }
        }
        self.distinct(&arm.fields);
        fields.resize_with(arm.fields.len(), || self.out.types.open());
        arm.fields.iter().zip(fields).for_each(|(&binder, ty)| self.bind(binder, ty));
        self.expr(arm.body, expected);
    }

    fn warn_of_dead_arms(&mut self, arms: &[Arm]) {
        let mut seen = rustc_hash::FxHashSet::default();
        for arm in arms {
            let position = arm.constructor.map(|constructor| match self.out.target(constructor) {
                Target::Constructor(_, position) => position,
                _ => usize::MAX,
            });
            if seen.contains(&None) || !seen.insert(position) {
                let warning = Diagnostic::warning("unreachable", arm.pattern, "an earlier case always matches first");
                self.out.warnings.push(warning);
            }
        }
    }
}
