//! Variables: those of a body, which are followed value by value, and those of modules.

use typewright_refine::Site;
use typewright_source::Span;

use super::checker::Checker;
use super::data::{
    Entity, Env, FieldType, Global, Polarity, Shape, Shared, Slot, Touch, Ty, Val, any, is_var, position,
};
use crate::logic::{Command, Sort, Term};
use crate::syntax::ast::{Expr, Id, Numeric};

/// Through how many other module variables the value of one is followed.
const MOST_INITIALISERS: usize = 16;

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
        if !self.program.is_filled_in(id, self.body.span) {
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
            Shape::Array(..) | Shape::Map(..) if self.program.is_filled_in_first(id, self.body.span) => {
                self.demand_zero(&ty, id.span);
                let start = self.bind(Some(id), &ty).term;
                self.assume_zeros(start, &ty);
                let slot = &mut self.body.state.slots[index];
                (slot.term, slot.assigned) = (Some(start), Term::TRUE);
            }
            _ => {}
        }
    }

    /// Says that the elements of `table`, which is an array or a map of type `ty`, are zeros.
    pub(super) fn assume_zeros(&mut self, table: Term, ty: &Ty<'a>) {
        let (Shape::Array(element, keys) | Shape::Map(keys, element)) = &*self.unfold(ty) else { return };
        let (zero, base) = (self.terms.int(0), self.base(element));
        let zero = match *base {
            Shape::Bool => Term::FALSE,
            Shape::Number(Numeric::Real, _) => self.terms.as_real(zero),
            Shape::Number(..) | Shape::Char => zero,
            _ => return self.pass.vague.extend([table]),
        };
        self.define(table, |it| {
            it.describe(keys, |it, at| {
                let cell = it.terms.select(table, at.term);
                it.terms.eq(cell, zero)
            });
        });
    }

    /// An element of an array or a map that is given no value is zero, which therefore has to be of its type.
    pub(super) fn demand_zero(&mut self, ty: &Ty<'a>, span: Span) {
        let shape = self.unfold(ty);
        let goal = match (&*shape, self.sort(ty)) {
            (Shape::Array(element, _) | Shape::Map(_, element), _) => {
                return self.descend(span, |it| it.demand_zero(element, span)).unwrap_or_default();
            }
            // Any bound has the declaration checked again at each actual type.
            _ if matches!(*self.base(ty), Shape::Parameter(_)) => return self.bound_above(ty, vec![any()], span),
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
            |_| "an element of this may be read before it is assigned".to_owned(),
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
        self.note_access(self.body.state.slots[index].id.span, Touch::Read, span);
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
        self.note_source(version, value);
        self.note_access(id.span, Touch::Write, span);
        for slot in &mut self.body.state.slots[index..self.body.results_end.max(index)] {
            if slot.dependent.is_some_and(|(written, _)| self.program.mentions(written.span, id.name)) {
                (slot.term, slot.assigned) = (None, Term::FALSE);
            }
        }
        let slot = &mut self.body.state.slots[index];
        (slot.term, slot.assigned) = (Some(version), Term::TRUE);
        // A loop forgets that the struct has been completed, so its parts always hold its fields.
        let (parts, ty) = (slot.parts, slot.ty.clone());
        if let Some(Shape::Struct(fields)) = (parts > 0).then(|| self.unfold(&ty)).as_deref() {
            for position in 0..parts.min(fields.len()) {
                let field = self.field(version, fields, position).term;
                let part = &mut self.body.state.slots[index + 1 + position];
                (part.term, part.assigned) = (Some(field), Term::TRUE);
            }
        }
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
        if let Some(ty) = &declared {
            self.demand_initialised(global, ty, span);
        }
        if let (Some(ty), true) = (&declared, self.known.assigned.contains(&place)) {
            let key = self.shared_key(global);
            return self.read_shared(key, ty, span);
        }
        if let (Some(ty), Some(&(_, term))) = (&declared, self.script.loaded.iter().rfind(|it| it.0 == key)) {
            return Val::new(term, ty.clone());
        }
        // A constant gets its value before anything runs, so nothing that is known here counts.
        let (guard, body) = (std::mem::replace(&mut self.script.guard, Term::TRUE), std::mem::take(&mut self.body));
        let is_specification = std::mem::take(&mut self.mode.is_specification);
        let value = self.constant(global, declared);
        (self.script.guard, self.body, self.mode.is_specification) = (guard, body, is_specification);
        self.script.loaded.push((key, value.term));
        value
    }

    /// Any predicate may be the first to run, so a module variable with no initial value has only what this body has
    /// given it. An array or a map starts as zeros.
    pub(super) fn demand_initialised(&mut self, global: Global<'a>, ty: &Ty<'a>, span: Span) {
        let key = self.shared_key(global);
        if global.value.is_some() || global.is_parameter || self.body.state.written.contains(&key) {
            return;
        } else if matches!(*self.unfold(ty), Shape::Array(..) | Shape::Map(..)) {
            return self.demand_zero(ty, span);
        }
        let is_ever_assigned = self.known.assigned.contains(&global.id.span);
        let complaint = |it: &mut Self| format!("`{}` may be read before it is assigned", it.program.quote(span));
        self.demand_with(Term::FALSE, None, span, complaint, |site| {
            let site = site.with_code("unassigned").with_help("give it an initial value where it is declared");
            if is_ever_assigned { site.inconclusive("what other predicates assign is not followed") } else { site }
        });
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
        if global.value.is_some() && initial.as_ref().is_none_or(|initial| self.is_vague(initial.term)) {
            self.vague(term);
        }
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
        self.note_shared_access(shared.0, Touch::Read, span);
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
