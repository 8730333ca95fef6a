//! Reflection: a function's body becomes an equation of the logic.
//!
//! The equation is assumed for all arguments, also those that break the signature, for which termination is not
//! proved. So unless the recursion is structural, a recursive call counts only where the metric does decrease.

use typewright_refine::{Context, Definition, Ident, Metric, Operator, Pred};
use typewright_source::{Diagnostic, code, deep};

use super::Checker;
use crate::ast::{Arm, BinderId, ExprId, ExprKind, Let};
use crate::builtin::Builtin;
use crate::termination::is_structural;
use crate::typing::Target;

struct Reflection<'a, 'd, 'c, 's> {
    checker: &'a Checker<'a>,
    definition: &'d mut Definition<'c, 's>,
    function: BinderId,
    guard: Option<Metric<'s>>,
}

type Reflected<'s> = Result<Pred<'s>, Diagnostic>;

impl<'a> Checker<'a> {
    /// Declares and defines the function of `declaration`.
    pub(super) fn reflect(&'a self, cx: &mut Context<'_>, declaration: &Let) {
        let Some(signature) = &declaration.signature else { return };
        let function = declaration.binder;
        let ((parameters, body), (types, result)) =
            (self.program.lambdas(declaration.value), self.program.arrows(signature.ty));
        cx.at(signature.name);
        let symbol = cx.declare_function(self.program.text(signature.name), parameters.len(), &self.written(result));
        self.set_symbol(function, symbol);
        self.declare_predicates(cx, &signature.predicates);
        let guard =
            self.metric(cx, declaration, signature).filter(|_| !is_structural(self.program, self.typing, declaration));
        let typed: Vec<_> =
            parameters.iter().zip(types).map(|(&it, ty)| (self.ident(it), self.written(ty.1))).collect();
        let mut error = None;
        cx.define(symbol, &self.typing.binding(function).variables, &typed, |definition, _| {
            let mut reflection = Reflection { checker: self, definition, function, guard };
            reflection.expr(body).map_err(|found| error = Some(found)).ok()
        });
        error.into_iter().for_each(|error| cx.report(error));
    }
}

impl<'s> Reflection<'_, '_, '_, 's> {
    fn expr(&mut self, expr: ExprId) -> Reflected<'s> {
        let checker = self.checker;
        deep(|| match &checker.program[expr].kind {
            ExprKind::Int(value) => Ok(Pred::int(value.clone())),
            ExprKind::Bool(value) => Ok(Pred::bool(*value)),
            ExprKind::Name(_) => self.call(expr, expr, &[]),
            ExprKind::Call(function, arguments) => self.call(expr, *function, arguments),
            ExprKind::Operator(operator, operands) => Ok(Pred::apply(*operator, self.all(operands)?)),
            &ExprKind::If(test, then, otherwise) => Ok(Pred::apply(Operator::If, self.all(&[test, then, otherwise])?)),
            ExprKind::Block(lets, result) => {
                for declaration in lets.iter().filter(|it| !checker.typing.binding(it.binder).alias) {
                    let value = self.expr(declaration.value)?;
                    self.definition.name(checker.ident(declaration.binder), &value);
                }
                self.expr(*result)
            }
            ExprKind::Switch(matched, arms) => self.switch(expr, *matched, arms),
            ExprKind::Lambda(..) => Err(self.higher_order(expr)),
        })
    }

    fn all(&mut self, exprs: &[ExprId]) -> Result<Vec<Pred<'s>>, Diagnostic> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    fn higher_order(&self, expr: ExprId) -> Diagnostic {
        let message = "a reflected function cannot make, partly apply or call a function that is a value";
        Diagnostic::unknown(code::UNSUPPORTED, self.checker.program[expr].span, message)
    }

    fn call(&mut self, expr: ExprId, function: ExprId, arguments: &[ExprId]) -> Reflected<'s> {
        let (checker, operands) = (self.checker, self.all(arguments)?);
        let (target, sort) = (checker.typing.target(function), checker.sort(expr));
        let binder = match target {
            Target::Builtin(Builtin::Set(operator)) => return Ok(Pred::apply(operator, operands)),
            Target::Builtin(Builtin::EmptySet) => return Ok(self.definition.empty_set(&checker.element(expr))),
            Target::Builtin(Builtin::Assert) => return Ok(Pred::int(0)),
            Target::Builtin(_) => return Ok(self.definition.unspecified(&sort)),
            Target::Constructor(data, position) => checker.program.data[data].constructors[position].binder,
            Target::Variable(binder) => binder,
            Target::Logic(_) | Target::Unresolved => return Err(self.higher_order(function)),
        };
        let (binding, name) = (checker.typing.binding(binder), checker.program[function].span);
        let Some(&symbol) = checker.symbols[binder.0].get() else {
            let is_top_level = checker.program[binder].span < checker.program[self.function].span;
            return match self.definition.variable(&checker.ident(binder)) {
                Some(variable) if operands.is_empty() && !binding.generic => Ok(variable),
                _ if is_top_level && !operands.is_empty() => {
                    let message = format!("`{}` is not reflected", checker.program.text(name));
                    let note = "a reflected function can call only constructors and other reflected functions";
                    Err(Diagnostic::rejected(code::TYPE, name, message).with_note(note))
                }
                _ => Err(self.higher_order(function)),
            };
        };
        if operands.len() != binding.arity {
            return Err(self.higher_order(expr));
        }
        let guard = self.guard.as_ref().filter(|_| binder == self.function);
        let guard = guard.map(|metric| metric.decreases(&operands, self.definition.parameters()));
        let call = self.definition.call(symbol, operands, &sort);
        let result = match guard {
            Some(guard) => Pred::apply(Operator::If, [guard, call, self.definition.unspecified(&sort)]),
            None => call,
        };
        Ok(self.definition.name(Ident::temporary(name), &result))
    }

    fn switch(&mut self, expr: ExprId, matched: ExprId, arms: &[Arm]) -> Reflected<'s> {
        let checker = self.checker;
        let value = self.expr(matched)?;
        let value = self.definition.name(Ident::temporary(checker.program[matched].span), &value);
        let (mut cases, mut seen, mut last) = (Vec::new(), rustc_hash::FxHashSet::default(), None);
        for arm in arms {
            let Some(Target::Constructor(data, position)) = arm.constructor.map(|it| checker.typing.target(it)) else {
                last = Some(self.expr(arm.body)?);
                break;
            };
            let constructor = checker.constructor(data, position);
            for (index, &binder) in arm.fields.iter().enumerate() {
                let sort = checker.plain(checker.typing.binding(binder).ty);
                let field = self.definition.field(constructor, index, value.clone(), &sort);
                self.definition.name(checker.ident(binder), &field);
            }
            let body = self.expr(arm.body)?;
            seen.insert(position);
            if seen.len() == checker.program.data[data].constructors.len() {
                last = Some(body);
                break;
            }
            cases.push((value.clone().is(constructor), body));
        }
        let last = last.unwrap_or_else(|| self.definition.unspecified(&checker.sort(expr)));
        Ok(cases.into_iter().rfold(last, |rest, (test, body)| Pred::apply(Operator::If, [test, body, rest])))
    }
}
