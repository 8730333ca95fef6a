//! Variables: those of a body, which are followed value by value, and those of modules.

use typewright_refine::Site;
use typewright_source::Span;

use super::Checker;
use super::expressions::position;
use super::implicit::is_var;
use super::names::{Entity, Env, Global};
use super::script::Polarity;
use super::types::{FieldType, Shape, Ty, any};
use super::values::Val;
use crate::logic::{Command, Sort, Term};
use crate::syntax::ast::{Expr, Id, Use};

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

    pub(super) fn global_type(&mut self, global: Global<'a>) -> Ty<'a> {
        self.quietly(|it| it.variable_type(global.ty, global.id.span, global.env))
    }

    pub(super) fn shared_key(&mut self, global: Global<'a>) -> Shared {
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
}
