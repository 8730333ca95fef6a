//! Variables: those of a body, which are followed value by value, and those of modules.

use typewright_refine::Site;
use typewright_source::{Span, code};

use super::Checker;
use super::calls::Actual;
use super::expressions::position;
use super::implicit::is_var;
use super::names::{Entity, Env, Global};
use super::script::Polarity;
use super::types::{FieldType, Shape, Ty, any};
use super::values::Val;
use crate::logic::{Command, Sort, Term};
use crate::syntax::ast::{Expr, ExprKind, Id, Use};

/// Through how many other module variables the value of one is followed.
const MOST_INITIALISERS: usize = 16;

/// A variable of the running body.
#[derive(Clone)]
pub struct Slot<'a> {
    pub id: Id,
    pub ty: Ty<'a>,
    /// `None` where it is certainly not assigned.
    pub term: Option<Term>,
    /// The condition under which it is assigned.
    pub assigned: Term,
    pub is_var: bool,
    /// For a result whose type mentions other results: that type, which is read anew when they change.
    pub dependent: Option<(&'a Expr, Env)>,
    /// For a struct that is filled in field by field: how many of the next slots hold its fields meanwhile.
    pub parts: usize,
}

/// A module variable, or a field with its object.
pub type Shared = (Span, Term);

/// What an assignment changes.
pub struct Place<'a> {
    root: Root,
    /// Each value on the way from the variable, with the component of it that the way takes.
    steps: Vec<Step>,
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

#[derive(Clone, Copy)]
enum Step {
    Index(Term),
    Field(usize),
}

impl Place<'_> {
    pub fn is_discarded(&self) -> bool {
        matches!(self.root, Root::Nowhere)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn add_slot(&mut self, id: Id, ty: &Ty<'a>, env: Env, is_var: bool) -> usize {
        let slots = &mut self.body.state.slots;
        slots.push(Slot { id, ty: ty.clone(), term: None, assigned: Term::FALSE, is_var, dependent: None, parts: 0 });
        let index = slots.len() - 1;
        self.declare(env, id, Entity::Slot(index));
        index
    }

    /// Prepares the last variable, which has no value, for being filled in by components if the body does that.
    pub(super) fn allow_filling(&mut self, index: usize) {
        let Slot { id, ty, .. } = self.body.state.slots[index].clone();
        let is_filled = |it: &(Id, Use)| it.0.name == id.name && it.1 == Use::Updated;
        if !self.program.uses_in(Span { start: id.span.start, ..self.body.span }).iter().any(is_filled) {
            return;
        }
        match &*self.unfold(&ty) {
            Shape::Struct(fields) if fields.iter().all(|field| matches!(field.ty, FieldType::Known(_))) => {
                self.body.state.slots[index].parts = fields.len();
                for position in 0..fields.len() {
                    let ty = self.field_type(fields, position, |it, _| it.anything());
                    let whole = self.body.state.slots[index].clone();
                    self.body.state.slots.push(Slot { ty, parts: 0, is_var: false, ..whole });
                }
            }
            Shape::Array(..) | Shape::Map(..) if !self.is_assigned_whole_first(id) => {
                self.demand_zero(&ty, id.span);
                let start = self.bind(Some(id), &ty).term;
                let slot = &mut self.body.state.slots[index];
                (slot.term, slot.assigned) = (Some(start), Term::TRUE);
            }
            _ => {}
        }
    }

    fn is_assigned_whole_first(&self, id: Id) -> bool {
        let later = self.program.uses_in(Span { start: id.span.end, ..self.body.span });
        later.iter().find(|it| it.0.name == id.name && it.1 != Use::Read).is_some_and(|it| it.1 == Use::Assigned)
    }

    /// An array that is filled in element by element starts as zeros, which therefore have to be of its type.
    fn demand_zero(&mut self, ty: &Ty<'a>, span: Span) {
        let shape = self.unfold(ty);
        let goal = match (&*shape, self.sort(ty)) {
            (Shape::Array(element, _) | Shape::Map(_, element), _) => return self.demand_zero(element, span),
            (Shape::Struct(fields), _) if fields.iter().all(|field| matches!(field.ty, FieldType::Known(_))) => {
                let known =
                    fields.iter().filter_map(|it| if let FieldType::Known(ty) = &it.ty { Some(ty) } else { None });
                return known
                    .for_each(|field| self.descend(span, |it| it.demand_zero(field, span)).unwrap_or_default());
            }
            (Shape::Union(cases), _) => Term::from_bool(cases.iter().any(|case| case.1.is_empty())),
            (Shape::Set(_) | Shape::List(_) | Shape::Optional(_) | Shape::Any, _) => Term::TRUE,
            (_, Sort::Bool) => self.holds(ty, Term::FALSE, Polarity::Demanded),
            (_, sort @ (Sort::Int | Sort::Real)) => {
                let zero = self.terms.int(0);
                let zero = if sort == Sort::Real { self.terms.as_real(zero) } else { zero };
                self.holds(ty, zero, Polarity::Demanded)
            }
            _ => Term::FALSE,
        };
        let reason = "its elements are not followed one by one, and zero is not of their type";
        let finish = |site: Site| site.inconclusive(reason).with_help("give it a first value, as with `for`");
        self.demand_with(
            goal,
            None,
            span,
            |_| "an element of this array may be read before it is assigned".to_owned(),
            finish,
        );
    }

    pub(super) fn slot_type(&mut self, index: usize) -> Ty<'a> {
        let slot = self.body.state.slots[index].clone();
        slot.dependent.map_or(slot.ty, |(written, env)| self.quietly(|it| it.ty(written, env)))
    }

    /// The variable with the value that it has now.
    pub(super) fn slot_as_constant(&mut self, index: usize) -> Entity<'a> {
        let (ty, slot) = (self.slot_type(index), self.body.state.slots[index].clone());
        let sort = self.sort(&ty);
        let term = slot.term.unwrap_or_else(|| self.fresh(None, Span::default(), sort));
        Entity::Constant(Val::new(term, ty), slot.assigned)
    }

    pub(super) fn read_slot(&mut self, index: usize, span: Span) -> Val<'a> {
        self.note_access(self.body.state.slots[index].id.span, false, span);
        let constant = self.slot_as_constant(index);
        self.value_of(constant, span, Env::default())
    }

    pub(super) fn demand_assigned(&mut self, assigned: Term, span: Span) {
        let complaint = |it: &mut Self| format!("`{}` may be read before it is assigned", it.program.quote(span));
        self.demand_with(assigned, None, span, complaint, |site| site.with_code("unassigned"));
    }

    /// A new version of a variable, under its name.
    pub(super) fn version(&mut self, id: Id, span: Span, sort: Sort) -> Term {
        let name = Some(self.program.spelling(id.name));
        // A first value keeps its identity from pass to pass, as restored types may mention it.
        let is_first = span == id.span && self.mode.instances.is_empty() && !self.mode.is_trial;
        let variable =
            if is_first { self.terms.stable_variable(name, span, sort) } else { self.terms.variable(name, span, sort) };
        self.script.commands.push(Command::Declare(variable));
        variable
    }

    pub(super) fn set_slot(&mut self, index: usize, value: Term, span: Span) {
        let id = self.body.state.slots[index].id;
        let version = self.version(id, span, self.terms[value].sort.clone());
        self.assume_equal(version, value);
        self.note_access(id.span, true, span);
        for slot in &mut self.body.state.slots[index..self.body.results_end.max(index)] {
            if slot.dependent.is_some_and(|(written, _)| self.program.mentions(written.span, id.name)) {
                (slot.term, slot.assigned) = (None, Term::FALSE);
            }
        }
        let slot = &mut self.body.state.slots[index];
        (slot.term, slot.assigned) = (Some(version), Term::TRUE);
    }

    /// The slot that holds the field `id` of `owner`, while that struct is being filled in.
    pub(super) fn part_of_unfinished(&mut self, owner: &'a Expr, id: Id, env: Env) -> Option<usize> {
        let Ok(Some(Entity::Slot(index))) = self.resolve(owner, env) else { return None };
        let slot =
            Some(self.body.state.slots[index].clone()).filter(|it| it.parts > 0 && it.assigned == Term::FALSE)?;
        let Shape::Struct(fields) = &*self.unfold(&slot.ty) else { return None };
        Some(index + 1 + position(fields, id)?)
    }

    fn global_type(&mut self, global: Global<'a>) -> Ty<'a> {
        self.quietly(|it| it.variable_type(global.ty, global.id.span, global.env))
    }

    fn shared_key(&mut self, global: Global<'a>) -> Shared {
        (global.id.span, self.terms.int(global.env.0 as i64))
    }

    /// A module variable that nothing assigns is a constant, whose value is known wherever it is read.
    pub(super) fn read_global(&mut self, global: Global<'a>, span: Span) -> Val<'a> {
        let (place, key) = (global.id.span, (global.id.span, global.env));
        if !self.mode.is_quiet {
            self.pass.calls.add_edge(self.mode.owner, place, ());
        }
        if let Some(constant) = self.pass.constants.get(&key) {
            return constant.clone();
        }
        if self.mode.unfolding.contains(&place) {
            return self.not_a_value(place, format!("the value of `{}` depends on itself", self.program.quote(place)));
        }
        let is_inferred = is_var(global.ty) && global.value.is_some() && !self.known.guesses.contains_key(&place);
        let declared = (!is_inferred).then(|| self.unfolding(place, |it| it.global_type(global)));
        if let (Some(ty), true) = (&declared, self.known.assigned.contains(&place)) {
            let key = self.shared_key(global);
            return self.read_shared(key, ty, span);
        }
        if let (Some(ty), Some(&(_, term))) = (&declared, self.script.loaded.iter().rfind(|it| it.0 == key)) {
            return Val::new(term, ty.clone());
        }
        // What is known of a constant is known whatever the guard.
        let guard = std::mem::replace(&mut self.script.guard, Term::TRUE);
        let value = self.constant(global, declared);
        self.script.guard = guard;
        self.script.loaded.push((key, value.term));
        value
    }

    fn constant(&mut self, global: Global<'a>, declared: Option<Ty<'a>>) -> Val<'a> {
        let place = global.id.span;
        let written = global.value.filter(|_| declared.is_none() || self.mode.unfolding.len() < MOST_INITIALISERS);
        let initial = written.map(|(value, env)| {
            self.unfolding(place, |it| match &declared {
                Some(ty) => it.check(value, env, ty, "this value"),
                None => it.expr(value, env),
            })
        });
        let ty = declared.or_else(|| initial.as_ref().map(|it| it.ty.clone())).unwrap_or_else(any);
        if let Some(number) = initial.as_ref().filter(|it| self.terms.number(it.term).is_some()) {
            return self.pass.constants.entry((place, global.env)).or_insert(number.clone()).clone();
        }
        let sort = self.sort(&ty);
        let term =
            self.terms.keyed_call(self.program.spelling(global.id.name), (place, global.env.0), false, &[], sort);
        initial.into_iter().for_each(|initial| self.assume_equal(term, initial.term));
        self.typed(term, &ty)
    }

    /// What other code can assign keeps a known value only up to the next call or join.
    pub(super) fn read_shared(&mut self, shared: Shared, ty: &Ty<'a>, span: Span) -> Val<'a> {
        let name = self.program.quote(shared.0);
        if self.mode.is_specification {
            return self.not_a_value(
                span,
                format!("`{name}` is assigned somewhere, so a type or a contract cannot depend on it"),
            );
        }
        self.note_access(shared.0, false, span);
        if let Some(&(_, term)) = self.body.state.cache.iter().find(|it| it.0 == shared) {
            return Val::new(term, ty.clone());
        }
        let value = self.bind_as(Some(&name), span, ty);
        self.remember(shared, value.term);
        value
    }

    pub(super) fn remember(&mut self, shared: Shared, value: Term) {
        if self.script.guard == Term::TRUE {
            self.body.state.cache.push((shared, value));
        }
    }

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
                for entry in self.index_entries(indices) {
                    let (old, shape) = (self.current(&place), self.base(&place.ty));
                    let index = self.subscript(&old, &shape, &entry.value, env);
                    place.ty = self.element(&old, &shape, index).ty;
                    place.steps.push(Step::Index(index));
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
        place.steps.iter().fold(root, |whole, &step| self.take_step(&whole, step))
    }

    fn take_step(&mut self, whole: &Val<'a>, step: Step) -> Val<'a> {
        let shape = self.base(&whole.ty);
        match (step, &*shape) {
            (Step::Field(position), Shape::Struct(fields)) => self.field(whole.term, fields, position),
            (Step::Index(at), _) => self.element(whole, &shape, at),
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
    pub(super) fn assign(&mut self, place: &Place<'a>, value: Val<'a>) {
        let mut wholes: Vec<Val<'a>> = Vec::new();
        for position in 0..place.steps.len() {
            let next = if position == 0 {
                self.root_value(place)
            } else {
                self.take_step(&wholes[position - 1], place.steps[position - 1])
            };
            wholes.push(next);
        }
        let value = wholes
            .iter()
            .zip(&place.steps)
            .rfold(value, |part, (whole, &step)| self.changed(whole, step, part, place.span));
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
                self.note_access(shared.0, true, place.span);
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

    fn changed(&mut self, whole: &Val<'a>, step: Step, part: Val<'a>, span: Span) -> Val<'a> {
        let shape = self.base(&whole.ty);
        let term = match (step, &*shape) {
            (Step::Index(at), Shape::Array(..) | Shape::Map(..)) => self.store(whole.term, at, part.term),
            (Step::Index(at), Shape::List(element)) => {
                let new = self.bind(None, &shape).term;
                let ([before, after], indices) = ([whole.term, new].map(|list| self.length(list)), self.indices(new));
                self.assume_equal(before, after);
                let item = self.item(new, at, element).term;
                self.assume_equal(item, part.term);
                self.describe(&indices, |it, other| {
                    let [old, kept] = [whole.term, new].map(|list| it.item(list, other.term, element).term);
                    let ways = [it.terms.eq(other.term, at), it.terms.eq(old, kept)];
                    it.terms.or(&ways)
                });
                new
            }
            (Step::Field(position), Shape::Struct(fields)) => {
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
