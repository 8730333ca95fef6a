//! The little that a run needs of static types. An integer that is joined with a real is a real, and so divides as
//! one, even if that real is never computed; and the complement of a set depends on the type of its elements.

use super::data::{Declared, Entity, Env, Precision, Shape, Ty, Value, any};
use super::machine::{Machine, Run, attempt};
use super::types::type_of;
use crate::syntax::ast::{Binary, Expr, ExprKind, Id, Numeric, Statement, StatementKind, Unary, Use};

/// If one of the values is a real, the integers among them are too.
pub fn widened(mut values: Vec<Value<'_>>) -> Vec<Value<'_>> {
    if values.iter().any(|value| matches!(value, Value::Real(..) | Value::NotFinite(_))) {
        for value in &mut values {
            if let Value::Int(number) = value {
                *value = Value::Real(number.clone(), Precision::Exact);
            }
        }
    }
    values
}

fn number<'a>(kind: Option<Numeric>) -> Ty<'a> {
    kind.map_or_else(any, |kind| Shape::Number(kind, None).unwritten())
}

impl<'a> Machine<'a> {
    /// The type of `expr`, as far as it shows without evaluating that.
    pub fn apparent(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Ty<'a>> {
        Ok(attempt(self.descend(expr.span, |it| it.apparent_of_kind(expr, env)))?.unwrap_or_else(any))
    }

    pub fn kind(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Option<Numeric>> {
        let ty = self.apparent(expr, env)?;
        Ok(if let Shape::Number(kind, _) = self.base(&ty)?.shape { Some(kind) } else { None })
    }

    fn apparent_of_kind(&mut self, expr: &'a Expr, env: &Env<'a>) -> Run<Ty<'a>> {
        use Binary::*;
        Ok(match (self.resolve(expr, env)?, &expr.kind) {
            (Some(Entity::Variable(cell)), _) => match &cell.ty {
                Declared::Known(ty) if !matches!(ty.shape, Shape::Any) => ty.clone(),
                _ => type_of(&cell.value.borrow()),
            },
            (Some(Entity::Constant(value)), _) => type_of(&value),
            (Some(Entity::Member(Value::Object(object, _), name)), _) => {
                let fields = object.fields.borrow();
                fields.iter().find(|it| it.id.name == name).map_or_else(any, |it| type_of(&it.value.borrow()))
            }
            (_, ExprKind::Integer(_)) => number(Some(Numeric::Nat)),
            (_, ExprKind::Real(_) | ExprKind::NotFinite) => number(Some(Numeric::Real)),
            (_, ExprKind::Bool(_)) => Shape::Bool.unwritten(),
            (_, ExprKind::Char(_)) => Shape::Char.unwritten(),
            (_, ExprKind::Unary(Unary::Minus, operand)) => {
                number(self.kind(operand, env)?.map(|it| it.max(Numeric::Int)))
            }
            (_, ExprKind::Unary(Unary::Plus, operand)) => self.apparent(operand, env)?,
            (_, ExprKind::Binary(operator @ (Add | Sub | Mul | Div | Power), left, right)) => {
                let kind = self.kind(left, env)?.max(self.kind(right, env)?);
                number(kind.map(|kind| if *operator == Sub { kind.max(Numeric::Int) } else { kind }))
            }
            (_, ExprKind::Conditional(parts)) => number(self.kind(&parts[1], env)?.max(self.kind(&parts[2], env)?)),
            (_, ExprKind::Index(whole, indices)) => {
                let mut ty = self.apparent(whole, env)?;
                for _ in self.entries(indices)? {
                    let (Shape::Table(_, _, element) | Shape::List(element)) = &self.base(&ty)?.shape else {
                        return Ok(any());
                    };
                    ty = element.clone();
                }
                ty
            }
            (None, ExprKind::Field(whole, id)) => {
                let ty = self.apparent(whole, env)?;
                let base = self.base(&ty)?;
                let (mut fields, home): (Vec<(Option<Id>, &'a Expr)>, _) = match &base.shape {
                    Shape::Struct(fields, home) => (fields.iter().map(|it| (it.id, &*it.ty)).collect(), home),
                    Shape::Union(cases, home) => {
                        (cases.iter().flat_map(|it| &it.1).map(|it| (it.id, &*it.ty)).collect(), home)
                    }
                    Shape::Class(class, home) => (class.fields.iter().map(|it| (Some(it.id), &*it.ty)).collect(), home),
                    Shape::List(element) if self.program.spelling(id.name) == "car" => return Ok(element.clone()),
                    _ => return Ok(any()),
                };
                fields.retain(|field| field.0.is_some_and(|own| own.name == id.name));
                fields.first().map_or_else(|| Ok(any()), |field| self.ty(field.1, home))?
            }
            (_, ExprKind::Call(call)) => match self.resolve(&call.callee, env)? {
                Some(Entity::Formula(formula, home)) => {
                    formula.result.as_ref().map_or_else(|| Ok(any()), |ty| self.ty(ty, &home))?
                }
                Some(Entity::Predicates(all)) if all.len() == 1 => match &all[0].0.signature.branches[0].results[..] {
                    [only] => self.ty(&only.ty, &all[0].1)?,
                    _ => any(),
                },
                _ => any(),
            },
            _ => any(),
        })
    }

    /// The type of the `var` called `id`: a real if `statements` give it one, and otherwise that of what it holds.
    pub fn type_of_var(&mut self, id: Id, mut statements: Vec<&'a Statement>, env: &Env<'a>) -> Run<Ty<'a>> {
        while let Some(statement) = statements.pop() {
            let uses = self.program.uses_in(statement.span);
            self.spend(1 + uses.len() / 8, id.span)?;
            if !uses.iter().any(|it| it.0.name == id.name && it.1 == Use::Assigned) {
                continue;
            }
            statements.extend(statement.parts());
            let StatementKind::Assign(targets, values) = &statement.kind else { continue };
            for (target, value) in targets.iter().zip(values) {
                let is_it = matches!(target.kind, ExprKind::Name(name) if name == id.name);
                if is_it && self.kind(value, env)? == Some(Numeric::Real) {
                    return Ok(number(Some(Numeric::Real)));
                }
            }
        }
        Ok(any())
    }
}
