//! `--total`, under which all code has to end; and whether the logic may follow the calls of function values.

use typewright_source::{Diagnostic, code};

use super::{Auditor, DataFacts, METRIC_HELP};
use crate::ast::{ExprId, ExprKind, Let, Program};
use crate::typing::Typing;

impl Auditor<'_> {
    pub(super) fn everything(&mut self) -> Vec<Diagnostic> {
        let (program, mut errors) = (self.program, Vec::new());
        for &Let { binder, .. } in program.all_lets().filter(|it| self.may_recur(it)) {
            let error = Diagnostic::rejected(
                code::TERMINATION,
                program[binder].span,
                format!("`{}` may not end", program.name(binder)),
            );
            errors.push(error.with_note("its calls do not always pass a part of a parameter").with_help(METRIC_HELP));
        }
        let exprs = (program.library.exprs..program.exprs.len()).map(ExprId);
        let dead: Vec<ExprId> = exprs.clone().filter(|&expr| self.diverges(expr)).collect();
        self.endings.must_be_dead.extend(dead.into_iter().map(|call| (call, None)));
        let of_lets = program.lets.iter().filter_map(|it| self.knot_in(it.pattern?));
        for (span, data) in exprs.filter_map(|expr| self.knot(expr)).chain(of_lets) {
            let error = Diagnostic::rejected(code::TERMINATION, span, "a function that is taken out here may not end");
            errors.push(error.with_note(self.knot_note(data)));
        }
        errors
    }
}

/// Whether the program can make a function value that leads back to itself through calls that each return.
///
/// Unfolding the calls of such a value would not end, and its equations can have no solution. Besides data that is a
/// knot, that takes a recursive function that returns code and can put itself into it.
pub fn can_tie_knots(program: &Program<'_>, typing: &Typing, data: &DataFacts) -> bool {
    let returns_code = |it: &Let| {
        let binding = typing.binding(it.binder);
        let result = typing.types.split(binding.ty, binding.arity).1;
        data.holds_code(typing, result) || !typing.types.variables_in([result], true).is_empty()
    };
    let captures_itself = |group: &[Let]| {
        let is_member = |expr: ExprId| typing.variable(expr).filter(|&it| group.iter().any(|own| own.binder == it));
        group.iter().any(|declaration| {
            let mut callee = None;
            program.subterms(program.lambdas(declaration.value).1).any(|expr| match &program[expr].kind {
                ExprKind::Lambda(_, body) => program.subterms(*body).any(|it| is_member(it).is_some()),
                ExprKind::Call(function, arguments) => {
                    callee = is_member(*function)
                        .filter(|&it| arguments.len() >= typing.binding(it).arity)
                        .and(Some(*function));
                    false
                }
                _ => is_member(expr).is_some() && callee != Some(expr),
            })
        })
    };
    let is_ordinary = |group: &&[Let]| group[0].recursive && !group.iter().all(Let::is_reflected);
    data.has_knot()
        || program.all_groups().filter(is_ordinary).any(|it| it.iter().any(returns_code) && captures_itself(it))
}
