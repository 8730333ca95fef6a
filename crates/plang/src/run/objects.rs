//! Objects, which are shared. A method is that of the class which made the object.

use std::cell::RefCell;

use typewright_source::Span;

use super::data::{Cell, Closure, Declared, Deep, Entity, Env, Object, Shape, Target, Ty, Value};
use super::expressions::closure;
use super::machine::{Machine, Run, ill_typed, limit};
use crate::syntax::ast::{Expr, Id, Name, Routine};

const MOST_ANCESTORS: usize = 10_000;

impl<'a> Object<'a> {
    pub fn cell(&self, name: Name) -> Option<Deep<Cell<'a>>> {
        self.fields.borrow().iter().find(|cell| cell.id.name == name).cloned()
    }
}

impl<'a> Machine<'a> {
    /// A class and those that it extends, nearest first.
    fn ancestors(&mut self, class: &Ty<'a>) -> Run<Vec<Ty<'a>>> {
        let (mut all, mut next) = (Vec::new(), self.base(class)?);
        while let Shape::Class(class, home) = &next.clone().shape {
            if all.len() == MOST_ANCESTORS {
                return limit(next.written, format!("this class has more than {MOST_ANCESTORS} ancestors"));
            }
            all.push(next);
            let Some(parent) = &class.parent else { break };
            next = self.ty(parent, home).and_then(|parent| self.base(&parent))?;
        }
        Ok(all)
    }

    pub fn descends_from(&mut self, class: &Ty<'a>, ancestor: &Ty<'a>) -> Run<bool> {
        Ok(self.ancestors(class)?.iter().any(|own| own.written == ancestor.written))
    }

    /// The scope in which the first of `lineage` is written, with the members of all of them.
    fn members(&mut self, object: &Deep<Object<'a>>, lineage: &[Ty<'a>]) -> Env<'a> {
        let mut env = None;
        for ancestor in lineage {
            let Shape::Class(class, home) = &ancestor.shape else { continue };
            let env = env.get_or_insert_with(|| home.open());
            for id in class.fields.iter().map(|field| field.id).chain(class.methods.iter().filter_map(|it| it.id)) {
                self.steps += 1;
                env.set(id.name, Entity::Member(Value::Object(object.clone(), lineage[0].clone()), id.name));
            }
        }
        env.unwrap_or_else(|| self.root.clone())
    }

    fn method(&mut self, object: &Deep<Object<'a>>, class: &Ty<'a>, name: Name) -> Run<Option<(&'a Routine, Env<'a>)>> {
        let lineage = self.ancestors(class)?;
        let found = lineage.iter().enumerate().find_map(|(position, ancestor)| {
            let Shape::Class(class, _) = ancestor.shape else { return None };
            Some((position, class.methods.iter().find(|it| it.id.is_some_and(|id| id.name == name))?))
        });
        Ok(found.map(|(position, method)| (method, self.members(object, &lineage[position..]))))
    }

    /// A field or a method of an object that is taken for one of `class`. A method that replaces another is held to
    /// the signatures of both.
    pub fn member(&mut self, object: &Deep<Object<'a>>, class: &Ty<'a>, id: Id) -> Run<Option<Value<'a>>> {
        if let Some(cell) = object.cell(id.name) {
            return Ok(Some(self.load(&cell, id.span)));
        }
        let Some((own, home)) = self.method(object, &object.class, id.name)? else { return Ok(None) };
        Ok(Some(Value::Predicate(match self.method(object, class, id.name)? {
            Some((seen, env)) if !std::ptr::eq(seen, own) => {
                let target = Target::Inner(closure(own, home));
                Deep::new(Closure { signature: &seen.signature, env, target, given: Vec::new() })
            }
            _ => closure(own, home),
        })))
    }

    /// `new C(a, b)` gives the fields that have no initial value theirs, the inherited ones first.
    pub fn new_object(&mut self, name: &'a Expr, arguments: &'a [Expr], span: Span, env: &Env<'a>) -> Run<Value<'a>> {
        let ty = self.ty(name, env)?;
        let lineage = self.ancestors(&ty)?;
        let Some(class) = lineage.first() else { return ill_typed(name.span, "this is not a class") };
        let (object, mut taken) = (Deep::new(Object { class: class.clone(), fields: RefCell::default() }), 0);
        for (position, ancestor) in lineage.iter().enumerate().rev() {
            let Shape::Class(class, home) = &ancestor.shape else { continue };
            let members = self.members(&object, &lineage[position..]);
            for field in &class.fields {
                let wanted = self.ty(&field.ty, &members)?;
                let value = match (&field.value, arguments.get(taken)) {
                    (Some(value), _) => self.check(value, home, &wanted, "this value")?,
                    (None, Some(argument)) => self.check(argument, env, &wanted, "this argument")?,
                    (None, None) => Value::Unset,
                };
                taken += usize::from(field.value.is_none());
                let cell = self.cell(field.id, Declared::Known(wanted), value);
                object.fields.borrow_mut().push(cell);
            }
        }
        if taken != arguments.len() {
            return self.miscounted(name.span, taken, arguments.len());
        }
        self.fit(Value::Object(object, class.clone()), &ty, span, "this object")
    }
}
