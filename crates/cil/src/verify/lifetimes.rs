//! Ref safety: no pointer outlives what it points at, alone or inside a stack-only struct.
//!
//! Signatures say how far an argument may go, as in C#. Locals say nothing, so what each holds is followed along the
//! paths.

use smallvec::SmallVec;
use typewright_nominal::Type;

use super::Verifier;
use super::allocation::FactId;
use super::value::{Provenance, Referent, Rights, Slot, Value};
use crate::graph::{Region, RegionKind};
use crate::model::{Contract, Home, Passing};
use crate::problem::{Code, Problem};

/// The most variables of one method whose contents are followed.
pub(super) const MOST_FOLLOWED: usize = 30_000;

/// What a variable holds: a pointer, a stack-only value with the home of that provenance, or a native int.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Held {
    pub provenance: Provenance,
    pub fact: FactId,
}

impl Held {
    /// What a variable holds before anything is stored in it: a null pointer, which no store can go wrong through.
    pub const NOTHING: Held = Held {
        provenance: Provenance { home: Home::Lasting, rights: Rights::Any, referent: Referent::TEMPORARY },
        fact: FactId::NONE,
    };
}

impl Home {
    pub(super) fn place(self) -> &'static str {
        match self {
            Home::Frame => "the method's own locals, arguments or stack memory",
            Home::Scoped => "a `scoped` argument or the struct that is `this`, which may be a caller's local",
            _ => "a `ref` argument, which may be a caller's local",
        }
    }
}

impl Verifier<'_, '_> {
    /// What an argument holds on entry.
    pub(super) fn passed(&self, ty: Type, passing: Passing, contract: &Contract) -> Held {
        let contents = if passing.is_out { contract.handed_back } else { Home::Lasting };
        let rights = if passing.is_read_only && self.model.is_by_ref(ty) { Rights::Read } else { Rights::Any };
        let referent = Referent { holds: contents, takes: contents, ..Referent::default() };
        Held { provenance: Provenance { home: passing.home, rights, referent }, fact: FactId::NONE }
    }

    /// The variables that a pointer may point into.
    fn variables_of(&self, referent: Referent) -> SmallVec<[u16; 2]> {
        match usize::from(referent.variables).checked_sub(self.state.held.len() + 1) {
            Some(at) => self.variable_sets[at].clone(),
            None => referent.variables.checked_sub(1).into_iter().collect(),
        }
    }

    fn join_referents(&mut self, a: Referent, b: Referent) -> Referent {
        let variables = if a.variables == b.variables || a.variables.min(b.variables) == 0 {
            a.variables.max(b.variables)
        } else {
            let mut all = self.variables_of(a);
            all.extend(self.variables_of(b));
            all.sort_unstable();
            all.dedup();
            self.spend(self.variable_sets.len() + all.len());
            let known = self.variable_sets.iter().position(|known| *known == all);
            self.variable_sets.extend(known.is_none().then_some(all));
            let at = known.unwrap_or(self.variable_sets.len() - 1);
            u16::try_from(self.state.held.len() + 1 + at).unwrap_or_else(|_| {
                self.spend(self.budget.steps);
                0
            })
        };
        let is_whole = a.is_whole && b.is_whole && a.variables == b.variables;
        Referent { variables, is_whole, holds: a.holds.max(b.holds), takes: a.takes.min(b.takes) }
    }

    /// What is known of a pointer that is one of two.
    pub(super) fn join(&mut self, a: Provenance, b: Provenance) -> Provenance {
        let referent = self.join_referents(a.referent, b.referent);
        Provenance { home: a.home.max(b.home), rights: a.rights.max(b.rights), referent }
    }

    pub(super) fn join_held(&mut self, a: Held, b: Held) -> Held {
        if a == b {
            a
        } else {
            Held { provenance: self.join(a.provenance, b.provenance), fact: a.fact.or_none(b.fact) }
        }
    }

    /// The home of the pointers in a stack-only value, or in the one that a pointer points at.
    pub(super) fn contents(&self, value: Value) -> Home {
        match value.slot {
            Slot::Address(ty, Provenance { referent, .. }) if self.model.is_stack_only(ty) => {
                let homes =
                    self.variables_of(referent).into_iter().map(|at| self.state.held[usize::from(at)].provenance.home);
                homes.fold(referent.holds, Home::max)
            }
            _ => value.home,
        }
    }

    /// Puts something in a variable. An exception may follow at once, so each handler around has to allow for it.
    pub(super) fn hold(&mut self, variable: u16, held: Held) {
        self.state.held[usize::from(variable)] = held;
        let (graph, offset) = (self.graph, self.offset());
        self.spend(graph.regions.len());
        for (at, region) in graph.regions.iter().enumerate().filter(|(_, region)| region.kind != RegionKind::Try) {
            if region.protected.contains(&offset) {
                self.tell_handler(region, variable, held);
            } else if region.offsets.contains(&offset) && !matches!(region.kind, RegionKind::Catch(_)) {
                let known = self.effects.get(&(at, variable)).copied();
                let joined = known.map_or(held, |known| self.join_held(known, held));
                if self.effects.insert((at, variable), joined) != Some(joined) {
                    self.start_over();
                }
            }
        }
    }

    fn tell_handler(&mut self, handler: &Region, variable: u16, held: Held) {
        let Some(block) = self.graph.block_at(handler.offsets.start) else { return };
        let Some(known) = self.entries[block].as_ref().map(|entry| entry.held[usize::from(variable)]) else { return };
        let joined = self.join_held(known, held);
        if let Some(entry) = self.entries[block].as_mut().filter(|_| joined != known) {
            entry.held[usize::from(variable)] = joined;
            self.pending.insert(block);
        }
    }

    /// Allows for what is stored by the filters or `finally` handlers that have run meanwhile.
    pub(super) fn undergo(&mut self, has_run: impl Fn(&Region) -> bool) {
        self.spend(self.effects.len());
        for ((at, variable), held) in self.effects.clone() {
            if has_run(&self.graph.regions[at]) {
                let variable = usize::from(variable);
                self.state.held[variable] = self.join_held(self.state.held[variable], held);
            }
        }
    }

    /// `leave` runs the `finally` handlers on its way, and may go from a `catch` handler back into its `try`.
    pub(super) fn leave_to(&mut self, target: u32) {
        let (graph, source) = (self.graph, self.offset());
        let is_left = |region: &Region| region.protected.contains(&source) && !region.protected.contains(&target);
        self.undergo(|region| region.kind == RegionKind::Finally && is_left(region));
        let is_entered = |region: &&Region| region.protected.contains(&target) && !region.protected.contains(&source);
        for handler in graph.regions.iter().filter(is_entered).filter(|region| region.kind != RegionKind::Try) {
            self.spend(self.state.held.len());
            (0..).zip(self.state.held.clone()).for_each(|(variable, held)| self.tell_handler(handler, variable, held));
        }
    }

    /// Stores pointers of a home in the struct that `pointer` points at; if `replaces`, in place of all that it has.
    pub(super) fn put(&mut self, pointer: Value, home: Home, replaces: bool) {
        let Slot::Address(ty, Provenance { referent, .. }) = pointer.slot else { return };
        if !self.model.is_stack_only(ty) {
            return;
        } else if home > referent.takes {
            let message = format!(
                "a `{}` that outlives the call may be made to point into {}",
                self.model.show(ty),
                home.place()
            );
            self.report(Problem::unverifiable(Code::RefEscape, message));
        }
        for variable in self.variables_of(referent) {
            let mut held = self.state.held[usize::from(variable)];
            held.provenance.home = if replaces && referent.is_whole { home } else { home.max(held.provenance.home) };
            self.hold(variable, held);
        }
    }

    /// The home that a struct gets by holding a value. What is stored later through a pointer in it is not followed,
    /// so none may point at another stack-only struct.
    pub(super) fn captured(&mut self, value: Value) -> Home {
        let Slot::Address(ty, provenance) = value.slot else { return value.home };
        if self.model.is_stack_only(ty) {
            let message = format!("a pointer to a `{}`, which is stack-only, is put in a struct", self.model.show(ty));
            self.report(Problem::unverifiable(Code::RefEscape, message));
        }
        provenance.home
    }

    /// Whether a call with these arguments and this result can move a pointer anywhere.
    #[inline]
    pub(super) fn moves_pointers(&self, arguments: &[Value], result: Type) -> bool {
        self.model.holds_pointers(result) || arguments.iter().any(|argument| self.points_at_stack_only(argument))
    }

    fn points_at_stack_only(&self, value: &Value) -> bool {
        matches!(value.slot, Slot::Address(ty, _) if self.model.is_stack_only(ty))
    }

    /// Whether the callee can reach the struct of an `out` argument through another argument, and so pass on what it
    /// has put there.
    fn can_read_back(&self, arguments: &[(Value, Passing)]) -> bool {
        let variables = |is_out: bool| {
            let of = |(value, passing): &(Value, Passing)| match value.slot {
                Slot::Address(_, given) if passing.is_out == is_out && self.points_at_stack_only(value) => {
                    self.variables_of(given.referent)
                }
                _ => SmallVec::new(),
            };
            arguments.iter().flat_map(of).collect::<SmallVec<[u16; 4]>>()
        };
        let written = variables(true);
        !written.is_empty() && variables(false).iter().any(|variable| written.contains(variable))
    }

    /// Does to the arguments all that the callee's contract lets it do, and returns what is known of its result.
    pub(super) fn pass(&mut self, arguments: &[(Value, Passing)], contract: &Contract, result: Type) -> Provenance {
        // What it may store in any struct, and what it may also hand back.
        let (mut stored, mut returned) = (Home::Lasting, Home::Lasting);
        for &(value, passing) in arguments {
            let own = if let Slot::Address(_, provenance) = value.slot { provenance.home } else { value.home };
            if passing.home <= Home::Returnable {
                returned = returned.max(own);
            }
            // Even of a stack-only struct, a pointer to a field may be captured.
            if passing.home == Home::Lasting {
                stored = stored.max(own);
            }
            // Nothing makes the callee assign an `out` argument, so what is in it may come back.
            if value.slot.is_address() && passing.is_out && contract.handed_back != Home::Lasting {
                returned = returned.max(self.contents(value));
            } else if value.slot.is_address() {
                stored = stored.max(self.contents(value));
            }
        }
        returned = returned.max(stored);
        let handed_back = if contract.handed_back == Home::Lasting { stored } else { returned };
        if handed_back > stored && self.can_read_back(arguments) {
            stored = handed_back;
        }
        for &(value, _) in arguments.iter().filter(|(_, passing)| passing.is_out) {
            self.put(value, handed_back, true);
        }
        for &(value, _) in arguments.iter().filter(|(_, passing)| !passing.is_out && !passing.is_read_only) {
            self.put(value, stored, false);
        }
        let rights = if contract.is_result_read_only { Rights::Read } else { Rights::Any };
        if !self.model.is_by_ref(result) {
            return Provenance { home: handed_back, ..Provenance::default() };
        } else if !self.model.is_stack_only(self.model.table.arguments(result)[0]) {
            return Provenance { home: returned, rights, ..Provenance::default() };
        }
        // A pointer to a stack-only struct can only be one of those that were passed, or point into one.
        let mut found = None;
        for &(value, passing) in arguments {
            if let Slot::Address(_, given) = value.slot
                && passing.home <= Home::Returnable
                && self.points_at_stack_only(&value)
            {
                found = Some(found.map_or(given, |known| self.join(known, given)));
            }
        }
        let found = found.unwrap_or_default();
        Provenance { rights, referent: Referent { is_whole: false, ..found.referent }, ..found }
    }
}
