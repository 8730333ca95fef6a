//! Signatures as run-time checks: the outermost refinement of each value, and of each argument and result.

use typewright_refine::Operator;
use typewright_source::{Diagnostic, Span, code};

use super::value::{Code, Env, Value};
use super::{Evaluated, Machine, RUNTIME, Step};
use crate::ast::{BinderId, ExprId, ExprKind, Refinement, TypeId, TypeKind};
use crate::typing::{Target, TypeTarget};

/// For an abstract predicate, or a measure with no equation. The refinement around it is not checked.
pub fn not_computable(span: Span) -> Diagnostic {
    Diagnostic::unknown(RUNTIME, span, "this has no value at run time")
}

impl Machine<'_> {
    /// Holds `value`, which is written at `span`, to `ty`.
    pub(super) fn monitor(&mut self, value: Value, mut ty: TypeId, env: &Env, span: Span) -> Evaluated {
        while let TypeTarget::Alias(aliased) = self.typing.type_targets[ty.0] {
            ty = aliased;
        }
        let condition = match &self.program[ty].kind {
            TypeKind::Function(..) => {
                return Ok(Value::function(Code::Monitored { inner: value, ty, env: env.clone() }));
            }
            TypeKind::Base { refinement: Refinement::Known(condition), .. } => condition,
            TypeKind::Base { .. } => return Ok(value),
        };
        match self.holds(condition.body, &env.with(condition.parameters[0].0, value.clone())) {
            Ok(false) => {
                let written = self.program[condition.body].span;
                let message =
                    format!("`{:.200}` does not satisfy `{}`", value.show(self.program), self.program.text(written));
                Err(Diagnostic::rejected(code::REFINEMENT, span, message).with_label(written, "required here"))
            }
            Err(error) if [code::TIMEOUT, code::LIMIT].contains(&error.code) => Err(error),
            _ => Ok(value),
        }
    }

    pub(super) fn monitored_call(
        &mut self,
        inner: &Value,
        ty: TypeId,
        env: &Env,
        argument: Value,
        span: Span,
    ) -> Evaluated {
        let TypeKind::Function(binder, parameter, result) = self.program[ty].kind else {
            unreachable!("only a function type wraps a value")
        };
        let argument = self.monitor(argument, parameter, env, span)?;
        self.depth += 1;
        let returned = self.apply(inner.clone(), argument.clone(), span);
        self.depth -= 1;
        self.monitor(returned?, result, &env.with(binder, argument), self.program[result].span)
    }

    /// The right side of the equation `measure(v) == …` in the refinement of the operand's constructor.
    pub(super) fn measure(&self, measure: BinderId, operands: &[Value]) -> Option<Step> {
        let [Value::Data(built, fields)] = operands else { return None };
        let program = self.program;
        let constructor = program.data.iter().flat_map(|data| &data.constructors).find(|it| it.binder == *built)?;
        let Refinement::Known(condition) = &constructor.refinement else { return None };
        let value = condition.parameters[0].0;
        let is_measure = |expr: ExprId| match &program[expr].kind {
            ExprKind::Call(function, arguments) => {
                self.typing.target(*function) == Target::Logic(measure)
                    && self.typing.target(arguments[0]) == Target::Variable(value)
            }
            _ => false,
        };
        let env = constructor
            .fields
            .iter()
            .zip(&fields.0)
            .fold(Env::default(), |env, (it, field)| env.with(it.0, field.clone()));
        let mut conjuncts = vec![condition.body];
        while let Some(conjunct) = conjuncts.pop() {
            let definition = match &program[conjunct].kind {
                _ if is_measure(conjunct) => return Some(Step::Done(Value::Bool(true))),
                ExprKind::Operator(Operator::Not, parts) if is_measure(parts[0]) => {
                    return Some(Step::Done(Value::Bool(false)));
                }
                ExprKind::Operator(Operator::Eq | Operator::Iff, sides) if is_measure(sides[0]) => sides[1],
                ExprKind::Operator(Operator::Eq | Operator::Iff, sides) if is_measure(sides[1]) => sides[0],
                ExprKind::Operator(Operator::And, parts) => {
                    conjuncts.extend(parts.iter().rev());
                    continue;
                }
                _ => continue,
            };
            return Some(Step::Enter(definition, env.with(value, operands[0].clone())));
        }
        None
    }
}
