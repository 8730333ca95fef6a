//! A metric for a recursion that has to end and has none. It is proved to decrease, as a written one is.

use rustc_hash::FxHashSet;
use typewright_refine::{Head, Operator};

use crate::ast::{BinderId, ExprId, ExprKind, Let, Program};
use crate::typing::{Shape, Typing};

#[derive(Clone, Copy)]
pub struct Guess {
    /// The first integer parameter that is not always passed on as it is.
    pub counter: BinderId,
    /// If that counts up: a comparison of it, and the other side. The metric is then how far it has left to go.
    pub limit: Option<(ExprId, ExprId)>,
}

pub fn guess(program: &Program<'_>, typing: &Typing, declaration: &Let, group: &[Let]) -> Option<Guess> {
    let (parameters, body) = program.lambdas(declaration.value);
    let is_member = |expr: ExprId| group.iter().any(|it| typing.variable(expr) == Some(it.binder));
    let calls = program.subterms(body).filter_map(|expr| match &program[expr].kind {
        ExprKind::Call(function, arguments) if is_member(*function) => Some(arguments),
        _ => None,
    });
    let calls: Vec<&Vec<ExprId>> = calls.collect();
    let is_integer =
        |it: &(usize, BinderId)| matches!(typing.types.shape(typing.binding(it.1).ty), Shape::Base(Head::Int, _));
    let integers = || parameters.iter().copied().enumerate().filter(is_integer);
    let changes = |&(index, parameter): &(usize, BinderId)| {
        calls.iter().any(|call| call.get(index).and_then(|&it| typing.variable(it)) != Some(parameter))
    };
    let (index, counter) = integers().find(changes).or(integers().next().filter(|_| group.len() > 1))?;

    let is_counter = |expr: ExprId| typing.variable(expr) == Some(counter);
    let is_more = |it: &ExprId| matches!(&program[*it].kind, ExprKind::Operator(Operator::Add, sides) if sides.iter().any(|&it| is_counter(it)));
    let inside: FxHashSet<BinderId> = program.subterms(body).flat_map(|it| program.bound_by(it)).collect();
    let is_fixed = |limit: ExprId| {
        let mut callee = None;
        program.subterms(limit).all(|part| match &program[part].kind {
            ExprKind::Int(_)
            | ExprKind::Field(..)
            | ExprKind::Operator(Operator::Add | Operator::Sub | Operator::Mul | Operator::Div, _) => true,
            ExprKind::Call(function, arguments) => {
                callee = Some(*function);
                typing
                    .variable(*function)
                    .and_then(|it| typing.equation(program, it))
                    .is_some_and(|it| it.0.len() == arguments.len())
            }
            _ if callee == Some(part) => true,
            _ => typing.variable(part).is_some_and(|it| {
                it != counter && !inside.contains(&it) && !is_member(part) && !typing.binding(it).generic
            }),
        })
    };
    let limit = |expr: ExprId| match &program[expr].kind {
        ExprKind::Operator(
            Operator::Lt | Operator::Le | Operator::Gt | Operator::Ge | Operator::Eq | Operator::Ne,
            sides,
        ) => (0..2).find(|&side| is_counter(sides[1 - side]) && is_fixed(sides[side])).map(|side| (expr, sides[side])),
        _ => None,
    };
    let counts_up = calls.iter().any(|call| call.get(index).is_some_and(is_more));
    Some(Guess { counter, limit: counts_up.then(|| program.subterms(body).find_map(limit)).flatten() })
}
