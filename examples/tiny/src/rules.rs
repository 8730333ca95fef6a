//! The typing rules. `'s` is the scope: a type from an inner scope cannot be used in an outer one.

use typewright_refine::{Context, Head, Ident, Pred, Relation, Site, Type, Value};
use typewright_source::{Diagnostic, Span, code};

use crate::syntax::{Declaration, Expression, Name, Statement};

type Variables<'s> = [(Ident, Type<'s>)];

/// With `infers`, asks for the type of each variable.
pub fn program(cx: &mut Context<'_>, declarations: &[Declaration], body: &[Statement], infers: bool) {
    cx.declare_order_qualifiers();
    let mut variables = Vec::new();
    for Declaration { name, ty, first } in declarations {
        let ident = Ident::from(name.text);
        if cx.resolve(&ident).is_some() {
            cx.report(Diagnostic::rejected(code::NAME, name.span, format!("`{}` is declared twice", name.text)));
        }
        let ty = cx.ty(&ty);
        if infers {
            cx.outline(&ty);
        }
        match first {
            Some(first) => assign(cx, *name, &ty, first),
            None => drop(cx.bind(ident.clone(), &ty)),
        }
        variables.push((ident, ty));
    }
    statements(cx, &variables, body);
}

/// A context only grows, so an assignment binds a new variable that hides the old one, whose facts stay true.
fn assign<'s>(cx: &mut Context<'s>, name: Name, ty: &Type<'s>, new: &Expression) {
    let value = Value::new(cx.pred(&new), Head::Int, []);
    cx.check(&value, ty, &Site::value_of(new.span, "the new value of", name.span));
    cx.bind_value(name.text.into(), &value);
}

fn statements<'s>(cx: &mut Context<'s>, variables: &Variables<'s>, body: &[Statement]) {
    for statement in body {
        match statement {
            Statement::Set(name, new) => match variables.iter().find(|it| it.0.text() == Some(name.text)) {
                Some((_, ty)) => assign(cx, *name, ty, new),
                None => cx.report(Diagnostic::rejected(code::NAME, name.span, "this variable is not declared")),
            },
            Statement::Assert(claim) => {
                let goal = cx.pred(&claim);
                cx.require(&goal, &Site::claim(claim.span, "this assertion may fail"));
            }
            // What holds after the branches is unknown. Each has to establish it, and the solver finds it exactly.
            Statement::If(condition, then, otherwise) => {
                let (join, holds) = (cx.unknown(variables), cx.pred(&condition));
                for (fact, branch) in [(holds.clone(), then), (!holds, otherwise)] {
                    cx.nested(|cx, _| {
                        cx.assume(&fact);
                        statements(cx, variables, branch);
                        establish(cx, variables, &join, condition.span);
                    });
                }
                resume(cx, variables, &join);
            }
            // An invariant is an unknown that depends on itself, so the solver looks for it among qualifiers.
            Statement::While(condition, body) => {
                let invariant = cx.unknown(variables);
                establish(cx, variables, &invariant, condition.span);
                resume(cx, variables, &invariant);
                let holds = cx.pred(&condition);
                cx.nested(|cx, _| {
                    cx.assume(&holds);
                    statements(cx, variables, body);
                    establish(cx, variables, &invariant, condition.span);
                });
                cx.assume(&!holds);
            }
        }
    }
}

/// Demands `relation` of the variables' current values.
fn establish<'s>(cx: &mut Context<'s>, variables: &Variables<'s>, relation: &Relation<'s>, span: Span) {
    let current: Vec<Pred<'s>> = variables.iter().filter_map(|it| cx.resolve(&it.0)).map(Pred::from).collect();
    cx.require(&relation.at(&current), &Site::value(span, "this state"));
}

/// Goes on from any values that satisfy `relation`.
fn resume<'s>(cx: &mut Context<'s>, variables: &Variables<'s>, relation: &Relation<'s>) {
    let fresh: Vec<Pred<'s>> = variables.iter().map(|(ident, ty)| cx.bind(ident.clone(), ty).term()).collect();
    cx.assume(&relation.at(&fresh));
}
