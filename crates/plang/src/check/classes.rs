//! Classes. They are compared by name, and their objects are shared, so a field that is assigned may change at any call.

use typewright_source::{Span, code, counted};

use super::checker::Checker;
use super::data::{Entity, Env, Shape, Ty, Val, any};
use crate::syntax::ast::{Class, Expr, Id, Name, Variable};

impl<'a> Checker<'a> {
    pub(super) fn class_type(&mut self, class: &'a Class, span: Span, env: Env) -> Ty<'a> {
        let env = self.capture(span, env);
        let ty: Ty<'a> = Shape::Class(class, env).into();
        if !self.mode.is_quiet {
            self.scope(|it| it.check_class(class, &ty, env));
        }
        ty
    }

    /// A class and those that it extends, nearest first.
    pub(super) fn ancestors(&mut self, class: &Ty<'a>) -> Vec<Ty<'a>> {
        let (mut all, mut next) = (Vec::new(), class.clone());
        while let Shape::Class(class, env) = *self.base(&next) {
            all.push(Shape::Class(class, env).into());
            next = class.parent.as_ref().map_or_else(any, |parent| self.quietly(|it| it.ty(parent, env)));
        }
        all
    }

    /// The scope of the members of `class`, inherited ones included, for `object`.
    fn members(&mut self, object: &Val<'a>, class: &Ty<'a>) -> Env {
        let Shape::Class(_, home) = **class else { return Env::default() };
        let (env, ancestors) = (self.names.open(home), self.ancestors(class));
        for ancestor in ancestors.iter().rev() {
            let Shape::Class(own, _) = **ancestor else { continue };
            for id in own.fields.iter().map(|field| field.id).chain(own.methods.iter().filter_map(|method| method.id)) {
                self.names.set(env, id, Entity::Member(Val::new(object.term, class.clone()), id.name));
            }
        }
        env
    }

    /// The field `name` of `object`, with its type.
    pub(super) fn class_field(&mut self, object: &Val<'a>, name: Name) -> Option<(&'a Variable, Ty<'a>)> {
        self.ancestors(&object.ty).into_iter().find_map(|ancestor| {
            let Shape::Class(class, _) = *ancestor else { return None };
            let field = class.fields.iter().find(|field| field.id.name == name)?;
            let env = self.members(object, &ancestor);
            Some((field, self.quietly(|it| it.variable_type(&field.ty, field.id.span, env))))
        })
    }

    pub(super) fn member(&mut self, object: &Val<'a>, id: Id) -> Val<'a> {
        let name = self.program.spelling(id.name);
        if let Some((field, ty)) = self.class_field(object, id.name) {
            return match self.known.assigned.contains(&field.id.span) {
                true => self.read_shared((field.id.span, object.term), &ty, id.span),
                false => self.component(object.term, &format!(".{name}"), &ty),
            };
        }
        for ancestor in self.ancestors(&object.ty) {
            let Shape::Class(class, _) = *ancestor else { continue };
            if let Some(method) = class.methods.iter().find(|method| method.id.is_some_and(|own| own.name == id.name)) {
                let env = self.members(object, &ancestor);
                return self.predicate_value(method, env, id.span);
            }
        }
        self.not_a_value(id.span, format!("`{}` has no member `{name}`", self.show(&object.ty)))
    }

    /// A method that replaces an inherited one has to be compatible with it, and a field cannot be replaced.
    fn check_class(&mut self, class: &'a Class, ty: &Ty<'a>, env: Env) {
        let object = self.bind(None, ty);
        let (members, seen) = (self.members(&object, ty), self.names.open(env));
        let parent = class.parent.as_ref().map(|written| (self.ty(written, env), written.span));
        if let Some((parent, span)) =
            parent.as_ref().filter(|it| !matches!(*self.base(&it.0), Shape::Class(..) | Shape::Any))
        {
            self.error(code::TYPE, *span, format!("`{}` is not a class", self.show(parent)));
        }
        let inherited = Val::new(object.term, parent.map_or_else(any, |parent| parent.0));
        let (mut old_fields, mut old_methods) = (Vec::new(), Vec::new());
        for ancestor in self.ancestors(&inherited.ty) {
            let Shape::Class(old, _) = *ancestor else { continue };
            old_fields.extend(old.fields.iter().map(|field| field.id.name));
            old_methods.extend(old.methods.iter().filter_map(|method| Some(method.id?.name)));
        }
        for field in &class.fields {
            self.declare(seen, field.id, Entity::Type(any()));
            if old_fields.contains(&field.id.name) || old_methods.contains(&field.id.name) {
                self.error(code::NAME, field.id.span, "an inherited member has this name");
            }
            self.scope(|it| {
                let ty = it.specification(|it| it.variable_type(&field.ty, field.id.span, members));
                field.value.iter().for_each(|value| it.check_initial_value(field.id, value, &ty, env));
            });
            // The fields get their values in order, and a type may rest only on those that have one.
            let later = class.fields.iter().map(|it| it.id).filter(|it| it.span >= field.id.span);
            let mut unset = later.filter(|it| self.program.mentions(field.ty.span, it.name));
            if let Some(id) = unset
                .find(|it| !self.program.declares(field.ty.span, it.name) && self.is_read_bare(field.ty.span, it.name))
            {
                let message =
                    format!("this type mentions `{}`, which has no value yet", self.program.spelling(id.name));
                self.error(code::TYPE, field.ty.span, message);
            }
        }
        for (method, id) in class.methods.iter().filter_map(|method| Some((method, method.id?))) {
            self.declare(seen, id, Entity::Type(any()));
            self.routine(method, members);
            if old_fields.contains(&id.name) {
                self.error(code::NAME, id.span, "an inherited field has this name");
            } else if old_methods.contains(&id.name) {
                self.scope(|it| {
                    let (old, new) = (it.member(&inherited, id), it.predicate_value(method, members, id.span));
                    it.coerce(&new, &old.ty, id.span, "this method");
                });
            }
        }
    }

    /// Whether `name` stands at `span` other than after a dot or as the variable of a subtype.
    fn is_read_bare(&self, span: Span, name: Name) -> bool {
        let (text, mut uses) = (&self.program.text, self.program.uses_in(span).iter().filter(|it| it.0.name == name));
        let is_field = |id: Id| text[..id.span.range().start].strip_suffix('.').is_some_and(|it| !it.ends_with('.'));
        uses.find(|it| !is_field(it.0)).is_some_and(|it| !text[it.0.span.range().end..].trim_start().starts_with(':'))
    }

    /// An initial value is found anew for each object, and cannot read that. It is called like a predicate.
    fn check_initial_value(&mut self, field: Id, value: &'a Expr, ty: &Ty<'a>, env: Env) {
        let (owner, body) = (std::mem::replace(&mut self.mode.owner, field.span), std::mem::take(&mut self.body));
        let is_specification = std::mem::take(&mut self.mode.is_specification);
        self.check(value, env, ty, "this value");
        (self.mode.owner, self.mode.is_specification, self.body) = (owner, is_specification, body);
    }

    /// `new C(a, b)` gives the fields that have no initial value theirs, the inherited ones first.
    pub(super) fn new_object(&mut self, class: &'a Expr, arguments: &'a [Expr], span: Span, env: Env) -> Val<'a> {
        let ty = self.ty(class, env);
        let (ancestors, mut fields) = (self.ancestors(&ty), Vec::new());
        for ancestor in ancestors.iter().rev() {
            let Shape::Class(class, home) = **ancestor else { continue };
            fields.extend(class.fields.iter().map(|field| (field, home)));
        }
        let takes = fields.iter().filter(|field| field.0.value.is_none()).count();
        match ancestors.first() {
            None if matches!(*self.base(&ty), Shape::Any) => return self.anything(),
            None => return self.not_a_value(class.span, format!("`{}` is not a class", self.show(&ty))),
            _ if takes != arguments.len() => {
                return self.not_a_value(
                    span,
                    format!("`{}` takes {}, not {}", self.show(&ty), counted(takes, "argument"), arguments.len()),
                );
            }
            _ => {}
        }
        self.pass.is_stale |= !std::mem::replace(&mut self.known.has_effects, true);
        let (object, mut arguments) = (self.bind_as(None, span, &ancestors[0]), arguments.iter());
        for (field, home) in fields {
            let Some((_, wanted)) = self.class_field(&object, field.id.name) else { continue };
            let value = match (&field.value, field.value.is_none().then(|| arguments.next()).flatten()) {
                (_, Some(argument)) => self.check(argument, env, &wanted, "this argument"),
                (Some(value), _) if !self.mode.unfolding.contains(&field.id.span) => {
                    self.note_call(field.id.span, None, home, span);
                    self.unfolding(field.id.span, |it| it.check(value, home, &wanted, "this value"))
                }
                _ => continue,
            };
            if self.known.assigned.contains(&field.id.span) {
                self.remember((field.id.span, object.term), value.term);
            } else {
                let read = self.member(&object, field.id);
                self.assume_equal(read.term, value.term);
            }
        }
        self.coerce(&object, &ty, span, "this object")
    }
}
