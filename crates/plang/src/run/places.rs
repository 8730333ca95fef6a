//! Variables, and assignment: the place that its left side names, and the new value of the variable that holds it.

use typewright_source::Span;

use super::arrays::position;
use super::data::{Cell, Declared, Deep, Entity, Env, Shape, Ty, Value, any};
use super::expressions::opened;
use super::machine::{Machine, Run, attempt, ill_typed};
use super::types::type_of;
use crate::syntax::ast::{Expr, ExprKind, Id};

pub struct Place<'a> {
    root: Root<'a>,
    steps: Vec<Step<'a>>,
    span: Span,
}

enum Root<'a> {
    Cell(Deep<Cell<'a>>),
    /// A value that cannot be assigned, though an object in it can.
    Fixed(Value<'a>),
    Nowhere,
}

enum Step<'a> {
    Index(Value<'a>, Span),
    Field(Id),
}

impl<'a> Machine<'a> {
    /// An array that is filled in element by element starts as zeros.
    pub fn declare_variable(&mut self, id: Id, written: &'a Expr, value: Option<&'a Expr>, env: &Env<'a>) -> Run<()> {
        let written = self.declared(written, id.span);
        let body = self.frame.as_ref().and_then(|frame| frame.routine.body.as_ref());
        let mut ty = match written.kind {
            ExprKind::Var => self.type_of_var(id, body.into_iter().collect(), env)?,
            _ => self.ty(written, env)?,
        };
        let value = match value {
            Some(value) if matches!(written.kind, ExprKind::Var) => {
                let value = self.expr(value, env)?;
                // The name may have been taken for that of another variable.
                if value.number().is_none() {
                    ty = any();
                }
                self.fit(value, &ty, id.span, "this value")?
            }
            Some(value) => self.check(value, env, &ty, "this value")?,
            None if body.is_some_and(|body| self.program.is_filled_in_first(id, body.span))
                && matches!(self.unfold(&ty)?.shape, Shape::Table(..)) =>
            {
                self.zero(&ty)?.unwrap_or(Value::Unset)
            }
            None => Value::Unset,
        };
        env.set(id.name, Entity::Variable(self.cell(id, Declared::Known(ty), value)));
        Ok(())
    }

    /// Declares the variable of a pattern or of a result: `x`, `var x` or `T x`.
    pub fn bind(&mut self, pattern: &'a Expr, value: Value<'a>, env: &Env<'a>) -> Run<()> {
        let (id, ty) = match &pattern.kind {
            ExprKind::Blank => return Ok(()),
            &ExprKind::Name(name) => (Id { name, span: pattern.span }, any()),
            ExprKind::Declare(ty, id) => (*id, self.ty(self.declared(ty, id.span), env)?),
            _ => return ill_typed(pattern.span, "expected a name for this value"),
        };
        let value = self.fit(value, &ty, id.span, "this variable")?;
        env.set(id.name, Entity::Variable(self.cell(id, Declared::Known(ty), value)));
        Ok(())
    }

    /// What `target` stands for as the left side of an assignment. Its indices are evaluated now.
    pub fn place(&mut self, target: &'a Expr, env: &Env<'a>) -> Run<Place<'a>> {
        let span = target.span;
        let at = |root| Ok(Place { root, steps: Vec::new(), span });
        match (self.resolve(target, env)?, &target.kind) {
            (_, ExprKind::Blank) => at(Root::Nowhere),
            (Some(Entity::Variable(cell)), _) => at(Root::Cell(cell)),
            (Some(Entity::Member(Value::Object(object, _), name)), _) if object.cell(name).is_some() => {
                at(object.cell(name).map_or(Root::Nowhere, Root::Cell))
            }
            (None, ExprKind::Field(owner, id)) => {
                let mut place = self.descend(span, |it| it.place(owner, env))?;
                if let Value::Object(object, _) = opened(self.peek(&place)?, owner.span)? {
                    return object.cell(id.name).map_or_else(|| self.undefined(id.span), |cell| at(Root::Cell(cell)));
                }
                place.steps.push(Step::Field(*id));
                Ok(Place { span, ..place })
            }
            (None, ExprKind::Index(whole, indices)) => {
                let mut place = self.descend(span, |it| it.place(whole, env))?;
                for index in self.entries(indices)?.iter().map(|entry| &entry.value) {
                    let old = self.peek(&place).and_then(|old| self.assigned(old, whole.span))?;
                    let keys = self.keys_of(&old, index.span)?;
                    place.steps.push(Step::Index(self.check(index, env, &keys, "this index")?, index.span));
                }
                Ok(Place { span, ..place })
            }
            _ => at(Root::Fixed(self.expr(target, env)?)),
        }
    }

    /// What is at `place`, which may be nothing yet.
    fn peek(&mut self, place: &Place<'a>) -> Run<Value<'a>> {
        let root = match &place.root {
            Root::Cell(cell) => self.load(cell, place.span),
            Root::Fixed(value) => value.clone(),
            Root::Nowhere => Value::Unset,
        };
        place.steps.iter().try_fold(root, |whole, step| match (step, &whole) {
            (_, Value::Unset) => Ok(whole),
            (Step::Index(at, span), _) => self.component(&whole, at, *span),
            (Step::Field(id), _) => self.field(&whole, *id, place.span),
        })
    }

    fn cell_type(&mut self, cell: &Cell<'a>) -> Run<Ty<'a>> {
        match (&cell.ty, self.frame.clone()) {
            (Declared::Known(ty), _) => Ok(ty.clone()),
            (Declared::Dependent(written), Some(frame)) => self.ty(written, &frame.results),
            (Declared::Dependent(_), None) => Ok(any()),
        }
    }

    /// The value of `expr`, which is to be stored at `place`.
    pub fn value_for(&mut self, place: &Place<'a>, expr: &'a Expr, env: &Env<'a>) -> Run<Value<'a>> {
        let Root::Cell(cell) = &place.root else { return self.expr(expr, env) };
        let (mut ty, mut old) = (self.cell_type(cell)?, cell.value.borrow().clone());
        for step in &place.steps {
            let base = self.base(&ty)?;
            (ty, old) = match (step, &base.shape, &old) {
                (Step::Index(at, span), shape, _) => {
                    let element = if let Shape::Table(_, _, element) | Shape::List(element) = shape {
                        element.clone()
                    } else {
                        any()
                    };
                    (element, attempt(self.component(&old, at, *span))?.unwrap_or(Value::Unset))
                }
                (Step::Field(id), Shape::Struct(fields, home), _) => {
                    let Some(position) = fields.iter().position(|it| it.id.is_some_and(|own| own.name == id.name))
                    else {
                        return self.undefined(id.span);
                    };
                    let mut values = if let Value::Record(record) = &old { record.fields.clone() } else { Vec::new() };
                    values.resize(fields.len(), (None, Value::Unset));
                    (self.field_type(fields, home, &values[..position])?, values.swap_remove(position).1)
                }
                (Step::Field(id), ..) => {
                    (any(), self.assigned(old.clone(), place.span).and_then(|old| self.field(&old, *id, place.span))?)
                }
            };
        }
        match ty.shape {
            Shape::Any => self.expr_like(expr, &old, env),
            _ => self.check(expr, env, &ty, "this value"),
        }
    }

    /// Stores `value`. Each value around it has to stay of its own type.
    pub fn assign(&mut self, place: &Place<'a>, value: Value<'a>) -> Run<()> {
        let (cell, span) = match &place.root {
            Root::Cell(cell) => (cell, place.span),
            Root::Fixed(_) => {
                return ill_typed(place.span, format!("`{}` cannot be assigned", self.program.quote(place.span)));
            }
            Root::Nowhere => return Ok(()),
        };
        let ty = self.cell_type(cell)?;
        self.note_access(cell.number, cell.id, true, span);
        // Taking the old value out lets it be changed in place.
        let mut whole = cell.value.replace(Value::Unset);
        if let (Value::Unset, [Step::Field(_)], Shape::Struct(fields, _)) =
            (&whole, &place.steps[..], &self.base(&ty)?.shape)
        {
            whole =
                Value::record(None, fields.iter().map(|it| (it.id.map(|id| id.name), Value::Unset)).collect(), None);
        }
        self.store(&mut whole, &place.steps, value, matches!(ty.shape, Shape::Any), span)?;
        if whole.is_assigned() {
            whole = self.fit(
                whole,
                &ty,
                span,
                if place.steps.is_empty() { "this value" } else { "the value that this changes" },
            )?;
        }
        cell.value.replace(whole);
        self.unset_dependents(cell);
        Ok(())
    }

    /// A result whose type mentions another loses its value when that is assigned.
    fn unset_dependents(&self, assigned: &Deep<Cell<'a>>) {
        let (Some(frame), name) = (&self.frame, assigned.id.name) else { return };
        if !matches!(frame.results.get(name), Some(Entity::Variable(cell)) if cell.is(assigned)) {
            return;
        }
        for result in frame.results.names.borrow().values() {
            if let Entity::Variable(cell) = result
                && matches!(cell.ty, Declared::Dependent(written) if !cell.is(assigned) && self.program.mentions(written.span, name))
            {
                cell.value.replace(Value::Unset);
            }
        }
    }

    /// A `var` may have a wider type than the value that it holds now.
    fn store(
        &mut self,
        whole: &mut Value<'a>,
        steps: &[Step<'a>],
        value: Value<'a>,
        is_var: bool,
        span: Span,
    ) -> Run<()> {
        let Some((step, rest)) = steps.split_first() else {
            *whole = value;
            return Ok(());
        };
        if matches!(whole, Value::Unset) {
            return self.assigned(Value::Unset, span).map(drop);
        }
        let inner =
            |it: &mut Self, part: &mut Value<'a>| it.descend(span, |it| it.store(part, rest, value, is_var, span));
        let (at, index) = match (step, &mut *whole) {
            (Step::Index(at, index), _) => (at, *index),
            (Step::Field(id), Value::Record(record)) if record.case.is_none() => {
                let Some(position) = record.position(id.name) else { return self.undefined(id.span) };
                let record = record.own();
                record.ty = None;
                return inner(self, &mut record.fields[position].1);
            }
            (Step::Field(id), _) => {
                return ill_typed(id.span, "only a field of a struct or of an object can be assigned");
            }
        };
        // Another assignment or a call may have replaced the whole since the index was found.
        let keys = self.keys_of(whole, index)?;
        let at = self.fit(at.clone(), &keys, index, "this index")?;
        let (Shape::Table(_, _, element) | Shape::List(element)) = &type_of(whole).shape else { return Ok(()) };
        let element = if is_var { self.outline(element)? } else { element.clone() };
        let mut part = if rest.is_empty() { Value::Unset } else { self.component(whole, &at, index)? };
        if let (Value::Table(table), false) = (&mut *whole, rest.is_empty()) {
            self.put(table, at.clone(), Value::Unset, span)?;
        }
        inner(self, &mut part)?;
        let part = self.fit(part, &element, span, "this element")?;
        match (whole, position(&at)) {
            (Value::Table(table), _) => {
                self.put(table, at, part, span)?;
                table.own().element = element;
            }
            (Value::List(list), Some(position)) => {
                self.allot(if list.all.is_shared() { list.all.len() } else { 0 }, span)?;
                (list.all.own()[list.start + position], list.element) = (part, element);
            }
            _ => {}
        }
        Ok(())
    }
}
