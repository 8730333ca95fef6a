//! Assignment: the place that its left side names, and the new value of the variable that holds it.

use typewright_source::{Span, code};

use super::checker::Checker;
use super::data::{Actual, Entity, Env, Global, Shape, Shared, Touch, Ty, Val, any, position};
use crate::logic::Term;
use crate::syntax::ast::{Expr, ExprKind, Id};

/// What an assignment changes.
pub struct Place<'a> {
    root: Root,
    /// Each value on the way from the variable, with the component of it that the way takes.
    steps: Vec<Step<'a>>,
    pub ty: Ty<'a>,
    pub whole: Ty<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
enum Root {
    Slot(usize),
    /// A field of the struct in the second slot, which is not complete yet.
    Part(usize, usize),
    Shared(Shared),
    Nowhere,
}

#[derive(Clone)]
enum Step<'a> {
    /// With the value that it has been checked to be an index of.
    Index(Val<'a>, Term),
    Field(usize),
}

impl Place<'_> {
    pub fn is_discarded(&self) -> bool {
        matches!(self.root, Root::Nowhere)
    }
}

impl<'a> Checker<'a> {
    fn mark_assigned(&mut self, place: Span) {
        self.pass.is_stale |= self.known.assigned.insert(place);
    }

    /// What `target` stands for as the left side of an assignment. Its indices are evaluated now.
    pub(super) fn place(&mut self, target: &'a Expr, env: Env) -> Place<'a> {
        let span = target.span;
        let at = |root, ty: Ty<'a>| Place { root, steps: Vec::new(), whole: ty.clone(), ty, span };
        let complaint = match (self.resolve(target, env), &target.kind) {
            (_, ExprKind::Blank) => return at(Root::Nowhere, any()),
            (Ok(Some(Entity::Slot(index))), _) => return at(Root::Slot(index), self.slot_type(index)),
            (Ok(Some(Entity::Global(global))), _) if !global.is_parameter => {
                self.mark_assigned(global.id.span);
                // It has to have had its initial value, so the code that finds that value cannot assign it.
                self.pass.calls.add_edge(self.mode.owner, global.id.span, ());
                return at(Root::Shared(self.shared_key(global)), self.global_type(global));
            }
            (Ok(Some(Entity::Member(object, name))), _) => return self.member_place(&object, Id { name, span }, span),
            (Ok(None), ExprKind::Field(owner, id)) => {
                return self
                    .descend(span, |it| it.field_place(owner, *id, span, env))
                    .unwrap_or(at(Root::Nowhere, any()));
            }
            (Ok(None), ExprKind::Index(whole, indices)) => {
                let Some(mut place) = self.descend(span, |it| it.place(whole, env)) else {
                    return at(Root::Nowhere, any());
                };
                self.demand_a_whole(whole, env);
                for entry in self.index_entries(indices) {
                    let (old, shape) = (self.current(&place), self.base(&place.ty));
                    let index = self.subscript(&old, &shape, &entry.value, env);
                    place.ty = self.element(&old, &shape, index.term).ty;
                    place.steps.push(Step::Index(index, old.term));
                }
                return Place { span, ..place };
            }
            (Err(error), _) => {
                self.report(error);
                return at(Root::Nowhere, any());
            }
            (Ok(Some(Entity::Constant(..))), _) => "belongs to an enclosing construct, and cannot be assigned here",
            _ => "cannot be assigned",
        };
        self.error(code::TYPE, span, format!("`{}` {complaint}", self.program.quote(span)));
        at(Root::Nowhere, any())
    }

    /// A component of a module variable can be assigned only once that has a value.
    fn demand_a_whole(&mut self, whole: &'a Expr, env: Env) {
        if let Ok(Some(Entity::Global(global @ Global { value: None, .. }))) = self.resolve(whole, env) {
            let ty = self.global_type(global);
            self.demand_initialised(global, &ty, whole.span);
        }
    }

    /// The variable `id`, which has just been declared in `env`.
    pub(super) fn slot_place(&mut self, id: Id, env: Env) -> Place<'a> {
        let (root, ty) = match self.lookup(env, id.name) {
            Some(Entity::Slot(index)) => (Root::Slot(index), self.slot_type(index)),
            _ => (Root::Nowhere, any()),
        };
        Place { root, steps: Vec::new(), whole: ty.clone(), ty, span: id.span }
    }

    fn field_place(&mut self, owner: &'a Expr, id: Id, span: Span, env: Env) -> Place<'a> {
        if let Some(part) = self.part_of_unfinished(owner, id, env) {
            let whole = (0..part).rfind(|&index| self.body.state.slots[index].parts > 0).unwrap_or(0);
            let ty = self.slot_type(part);
            return Place { root: Root::Part(part, whole), steps: Vec::new(), whole: ty.clone(), ty, span };
        }
        let is_object = |it: &mut Self| {
            let ty = it.expr(owner, env).ty;
            let shape = it.base(&ty);
            matches!(*if let Shape::Optional(inner) = &*shape { it.base(inner) } else { shape }, Shape::Class(..))
        };
        if self.trial(is_object) == Some(true) {
            let object = self.expr(owner, env);
            let (object, _) = self.opened(&object, owner.span);
            return self.member_place(&object, id, span);
        }
        let mut place = self.place(owner, env);
        self.demand_a_whole(owner, env);
        let (old, shape) = (self.current(&place), self.base(&place.ty));
        match (&*shape, if let Shape::Struct(fields) = &*shape { position(fields, id) } else { None }) {
            (Shape::Struct(fields), Some(position)) => {
                place.steps.push(Step::Field(position));
                Place { ty: self.field(old.term, fields, position).ty, span, ..place }
            }
            _ => {
                if !matches!(*self.field_by_name(&old, id, owner.span).ty, Shape::Any) {
                    self.error(code::TYPE, id.span, "only a field of a struct or of an object can be assigned");
                }
                Place { root: Root::Nowhere, ty: any(), span, ..place }
            }
        }
    }

    fn member_place(&mut self, object: &Val<'a>, id: Id, span: Span) -> Place<'a> {
        let (root, ty) = match self.class_field(object, id.name) {
            Some((field, ty)) => {
                self.mark_assigned(field.id.span);
                (Root::Shared((field.id.span, object.term)), ty)
            }
            None => (Root::Nowhere, self.not_a_type(id.span, format!("`{}` has no such field", self.show(&object.ty)))),
        };
        Place { root, steps: Vec::new(), whole: ty.clone(), ty, span }
    }

    fn root_value(&mut self, place: &Place<'a>) -> Val<'a> {
        let name = self.program.uses_in(place.span).first().map_or(place.span, |it| it.0.span);
        match place.root {
            Root::Slot(index) | Root::Part(index, _) => self.read_slot(index, name),
            Root::Shared(shared) => self.read_shared(shared, &place.whole, place.span),
            Root::Nowhere => self.anything(),
        }
    }

    fn current(&mut self, place: &Place<'a>) -> Val<'a> {
        let root = self.root_value(place);
        place.steps.iter().fold(root, |whole, step| self.take_step(&whole, step))
    }

    fn take_step(&mut self, whole: &Val<'a>, step: &Step<'a>) -> Val<'a> {
        let shape = self.base(&whole.ty);
        match (step, &*shape) {
            (&Step::Field(position), Shape::Struct(fields)) => self.field(whole.term, fields, position),
            (Step::Index(at, _), _) => self.element(whole, &shape, at.term),
            _ => self.anything(),
        }
    }

    /// If `place` is a `var`, makes room in it for a value of the type that `given` finds. Returns whether it is one.
    pub(super) fn widen_place(
        &mut self,
        place: &mut Place<'a>,
        given: impl FnOnce(&mut Self) -> Option<Ty<'a>>,
    ) -> bool {
        let name = match place.root {
            Root::Slot(index) if self.body.state.slots[index].is_var => self.body.state.slots[index].id.span,
            Root::Shared((name, _))
                if self.known.guesses.contains_key(&name) || self.pass.restored.contains_key(&name) =>
            {
                name
            }
            _ => return false,
        };
        if let Some(given) = place.steps.is_empty().then(|| given(self)).flatten() {
            place.ty = self.widen(name, &place.ty, &given);
            if let Root::Slot(index) = place.root {
                self.body.state.slots[index].ty = place.ty.clone();
            }
        }
        place.steps.is_empty()
    }

    /// Stores `value`, which is of the place's type. Each value around it has to stay of its own type.
    ///
    /// Another assignment or a call may have replaced those values since the place was found, so an index is checked
    /// against the value that it is stored in.
    pub(super) fn assign(&mut self, place: &Place<'a>, value: Val<'a>) {
        let mut wholes: Vec<Val<'a>> = Vec::new();
        for position in 0..place.steps.len() {
            let next = if position == 0 {
                self.root_value(place)
            } else {
                self.take_step(&wholes[position - 1], &place.steps[position - 1])
            };
            if let Step::Index(at, seen) = &place.steps[position]
                && *seen != next.term
            {
                let indices = match &*self.base(&next.ty) {
                    Shape::Array(_, keys) | Shape::Map(keys, _) => keys.clone(),
                    Shape::List(_) => self.indices(next.term),
                    _ => any(),
                };
                self.coerce(at, &indices, place.span, "when the value is stored, this index");
            }
            wholes.push(next);
        }
        let value = wholes
            .iter()
            .zip(&place.steps)
            .rfold(value, |part, (whole, step)| self.changed(whole, step, part, place.span));
        match place.root {
            Root::Slot(index) => {
                let value = if self.body.state.slots[index].dependent.is_some() {
                    self.refitted(index, &value, place.span)
                } else {
                    value
                };
                self.set_slot(index, value.term, place.span);
            }
            Root::Part(index, whole) => {
                self.set_slot(index, value.term, place.span);
                self.assemble(whole, place.span);
            }
            Root::Shared(shared) => {
                self.note_shared_access(shared.0, Touch::Write, place.span);
                if !self.body.state.written.contains(&shared) {
                    self.body.state.written.push(shared);
                }
                self.body.state.cache.retain(|it| it.0.0 != shared.0);
                self.remember(shared, value.term);
            }
            Root::Nowhere => {}
        }
    }

    /// The results that a result's type mentions may have changed since its value was checked.
    fn refitted(&mut self, index: usize, value: &Val<'a>, span: Span) -> Val<'a> {
        let Some((written, env)) = self.body.state.slots[index].dependent else { return value.clone() };
        let ty = self.ty(written, env);
        self.coerce(value, &ty, span, "this value")
    }

    fn changed(&mut self, whole: &Val<'a>, step: &Step<'a>, part: Val<'a>, span: Span) -> Val<'a> {
        let shape = self.base(&whole.ty);
        let term = match (step, &*shape) {
            (Step::Index(at, _), Shape::Array(element, _) | Shape::Map(_, element)) => {
                let part = self.coerce(&part, element, span, "this element");
                self.store(whole.term, at.term, part.term)
            }
            (&Step::Index(Val { term: at, .. }, _), Shape::List(element)) => {
                let part = self.coerce(&part, element, span, "this element");
                let new = self.bind(None, &shape).term;
                let ([before, after], indices) = ([whole.term, new].map(|list| self.length(list)), self.indices(new));
                self.assume_equal(before, after);
                let item = self.item(new, at, element).term;
                self.assume_equal(item, part.term);
                self.define(new, |it| {
                    it.describe(&indices, |it, other| {
                        let [old, kept] = [whole.term, new].map(|list| it.item(list, other.term, element).term);
                        let ways = [it.terms.eq(other.term, at), it.terms.eq(old, kept)];
                        it.terms.or(&ways)
                    })
                });
                new
            }
            (&Step::Field(position), Shape::Struct(fields)) => {
                let changed =
                    (0..fields.len()).map(|it| (it == position).then(|| Actual::Value(part.clone(), span))).collect();
                self.with_fields(whole.term, fields, changed, span)
            }
            _ => return self.bind(None, &whole.ty),
        };
        self.coerce(&Val::new(term, shape.clone()), &whole.ty, span, "the value that this changes")
    }

    /// Once every field of a struct has its value, the struct has one.
    fn assemble(&mut self, whole: usize, span: Span) {
        let slots = &self.body.state.slots;
        let parts = slots[whole + 1..=whole + slots[whole].parts]
            .iter()
            .map(|part| part.term.filter(|_| part.assigned == Term::TRUE));
        let (Some(values), ty) = (parts.collect::<Option<Vec<Term>>>(), slots[whole].ty.clone()) else { return };
        if let Shape::Struct(fields) = &*self.unfold(&ty) {
            let built = self.construct(None, fields, &values);
            self.set_slot(whole, built, span);
        }
    }
}
