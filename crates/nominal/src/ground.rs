//! The rules of subtyping, and their use on types without variables.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};
use typewright_metadata::Fault;
use typewright_source::{deep, narrow};

use crate::Arguments;
use crate::{Constraint, Core, Def, Kind, Parameter, Table, Type, Variance};

/// A relation between two types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Relation {
    Equal,
    Subtype,
    /// What a variant parameter asks: equal, or a reference type and a subtype.
    Variant,
    /// What the runtime asks of array elements: as `Variant`, or integers and enums of one size.
    Element,
}

/// One way to derive a subtyping.
pub(crate) struct Way {
    /// The supertype that is compared with the goal, argument by argument.
    pub through: Type,
    pub premises: SmallVec<[(Relation, Type, Type); 2]>,
}

/// Only an expansive table, which an assembly may hold, or a contrived one takes this many goals to derive one.
const MOST_STEPS: u32 = 200_000;

/// A step of a derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// How many steps this one is a premise of.
    pub depth: usize,
    /// The subtype.
    pub below: Type,
    /// The supertype.
    pub above: Type,
    /// What `below` inherits, or is, that matches `above`. The steps that follow relate their arguments.
    pub through: Type,
}

/// A constraint that an argument does not meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unmet {
    /// One that is not a type.
    Constraint(Constraint),
    /// A bound.
    Bound(Type),
    /// That it does not live on the stack only, and is not `void`.
    Storable,
}

impl Table {
    /// The ways to derive `below <: above`, where neither is a variable.
    ///
    /// ```text
    ///   C<S..> inherits D<U..>     Uᵢ = Tᵢ, or Uᵢ and Tᵢ vary as parameter i allows
    ///   ───────────────────────────────────────────────────────────────────────────
    ///                                 C<S..> <: D<T..>
    /// ```
    pub(crate) fn ways(&mut self, below: Type, above: Type) -> SmallVec<[Way; 2]> {
        let (Some(lower), Some(upper)) = (self.def_of(below), self.def_of(above)) else { return SmallVec::new() };
        let way = |through, relation, a, b| Way { through, premises: smallvec![(relation, a, b)] };
        let elements =
            |table: &Table| way(below, Relation::Element, table.arguments(below)[0], table.arguments(above)[0]);
        match (self.kind(lower), self.kind(upper)) {
            (Kind::Pointer | Kind::ByRef, _) if lower == upper => return smallvec![elements(self)],
            (Kind::Pointer | Kind::ByRef | Kind::Function(..), _) => return SmallVec::new(),
            _ if upper == Def::OBJECT => return smallvec![Way { through: above, premises: SmallVec::new() }],
            (Kind::Parameter, _) => {
                let bounds = self.supertypes(below).into_iter();
                return bounds.map(|bound| way(bound, Relation::Subtype, bound, above)).collect();
            }
            _ if self.runtime.is_none() => {}
            (Kind::Vector, Kind::Vector | Kind::Array(1)) => return smallvec![elements(self)],
            (Kind::Array(_), Kind::Array(_)) if lower == upper => return smallvec![elements(self)],
            (Kind::Vector, Kind::Interface) if self.arity(upper) == 1 => {
                let instances = self.instances(below, upper).into_iter();
                return instances.map(|through| Way { through, ..elements(self) }).collect();
            }
            (Kind::Struct, Kind::Struct) if lower != upper && self.core_of(upper) == Some(Core::Nullable) => {
                return smallvec![way(below, Relation::Equal, below, self.arguments(above)[0])];
            }
            _ => {}
        }
        let instances = self.instances(below, upper);
        if instances.is_empty() || self.arity(upper) == 0 {
            return instances.into_iter().map(|through| Way { through, premises: SmallVec::new() }).collect();
        }
        let declaration = self.declaration(upper);
        let by_variance = |through: Type| {
            let pairs = self.arguments(through).iter().zip(self.arguments(above));
            let premises = pairs.zip(&declaration.parameters).map(|((&a, &b), parameter)| match parameter.variance {
                Variance::Invariant => (Relation::Equal, a, b),
                Variance::Covariant => (Relation::Variant, a, b),
                Variance::Contravariant => (Relation::Variant, b, a),
            });
            Way { through, premises: premises.collect() }
        };
        instances.into_iter().map(by_variance).collect()
    }

    /// Whether `below <: above`. A derivation that needs itself does not count. Neither type may have a variable.
    ///
    /// A value type is below `object` and its interfaces, as its boxed form is.
    pub fn is_subtype(&mut self, below: Type, above: Type) -> bool {
        if below == above {
            return true;
        } else if let Some(way) = self.memory.settled.get(&(below, above)) {
            return way.is_some();
        }
        let (memory, goal) = (&mut self.memory, (below, above));
        let depth = memory.open.len();
        memory.steps = if depth == 0 { 0 } else { memory.steps + 1 };
        if memory.steps > MOST_STEPS {
            return self.or_fault(Err(Fault::Limit("a subtyping takes more than 200,000 steps to decide")));
        } else if let Some(&earlier) = memory.open.get(&goal) {
            memory.met_again = Some(memory.met_again.map_or(earlier, |least| least.min(earlier)));
            return false;
        }
        memory.open.insert(goal, depth);
        let outer = memory.met_again.take();
        let ways = self.ways(below, above);
        let mut holds = |way: &Way| way.premises.iter().all(|&(relation, a, b)| self.relates(relation, a, b));
        let found = deep(|| ways.iter().position(&mut holds));

        let memory = &mut self.memory;
        memory.open.remove(&goal);
        // A failure that rests on an outer goal's being open says nothing of this goal alone.
        let rests_on = memory.met_again.filter(|&least| least < depth && found.is_none());
        memory.met_again = outer.into_iter().chain(rests_on).min();
        if rests_on.is_none() && self.fault.is_none() {
            memory.settled.insert(goal, found.map(|way| narrow(way)));
        }
        found.is_some()
    }

    pub(crate) fn relates(&mut self, relation: Relation, a: Type, b: Type) -> bool {
        match relation {
            _ if a == b => true,
            Relation::Equal => false,
            Relation::Subtype => self.is_subtype(a, b),
            _ if self.meets(a, Constraint::Class) => self.is_subtype(a, b),
            Relation::Variant => false,
            Relation::Element => self.integer_size(a).is_some_and(|size| self.integer_size(b) == Some(size)),
        }
    }

    /// The derivation of `below <: above`, conclusion first, or nothing if there is none. Premises that hold by
    /// equality, and those shown before, are left out.
    pub fn derivation(&mut self, below: Type, above: Type) -> Vec<Step> {
        let (mut steps, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(self.is_subtype(below, above).then_some((0, below, above)));
        while let Some((depth, below, above)) = pending.pop() {
            let mut through = below;
            if let Some(&Some(way)) = self.memory.settled.get(&(below, above)) {
                let way = self.ways(below, above).swap_remove(way as usize);
                let premises = way.premises.iter().filter(|&&(_, a, b)| a != b && seen.insert((a, b)));
                pending.extend(premises.rev().map(|&(_, a, b)| (depth + 1, a, b)));
                through = way.through;
            }
            steps.push(Step { depth, below, above, through });
        }
        steps
    }

    /// Whether a type meets a constraint.
    #[inline]
    pub fn meets(&mut self, ty: Type, constraint: Constraint) -> bool {
        self.def_of(ty).is_some_and(|def| self.def_meets(def, constraint))
            && (constraint != Constraint::Unmanaged || self.is_plain(ty))
    }

    /// Whether a type can be the argument of a parameter that does not allow stack-only types.
    pub(crate) fn is_storable(&self, def: Def) -> bool {
        !self.is_stack_only(def) && self.core_of(def) != Some(Core::Void)
    }

    /// For `unmanaged`, whether some instance does.
    #[inline]
    pub(crate) fn def_meets(&mut self, def: Def, constraint: Constraint) -> bool {
        self.defs[def.index()].meets[constraint as usize].unwrap_or_else(|| self.work_out(def, constraint))
    }

    fn work_out(&mut self, def: Def, constraint: Constraint) -> bool {
        // This is the answer meanwhile, should a damaged definition lead back to itself.
        self.defs[def.index()].meets[constraint as usize] = Some(false);
        let meets = match self.kind(def) {
            Kind::Parameter if constraint == Constraint::Class => Ok(self.has_class_bound(def)),
            // Nothing but itself is below a struct.
            Kind::Parameter => {
                let bounds = self.declaration(def);
                Ok(deep(|| bounds.supertypes.iter().any(|&bound| self.meets(bound, Constraint::Struct))))
            }
            _ => deep(|| self.read_constraint(def, constraint)),
        };
        self.defs[def.index()].meets[constraint as usize] = meets.as_ref().ok().copied();
        self.or_fault(meets)
    }

    /// Whether a type parameter is below a class from which no struct inherits.
    fn has_class_bound(&mut self, parameter: Def) -> bool {
        let (mut pending, mut seen) = (vec![parameter], FxHashSet::default());
        while let Some(def) = pending.pop() {
            match self.kind(def) {
                Kind::Parameter if seen.insert(def) => {
                    pending.extend(self.declaration(def).supertypes.iter().filter_map(|&bound| self.def_of(bound)));
                }
                Kind::Class if !self.is_base_of_structs(def) => return true,
                Kind::Delegate | Kind::Vector | Kind::Array(_) => return true,
                _ => {}
            }
        }
        false
    }

    fn is_base_of_structs(&self, def: Def) -> bool {
        match self.origin(def) {
            Some(_) => matches!(self.core_of(def), Some(Core::Object | Core::ValueType | Core::Enum)),
            None => matches!(self.name(def).rsplit('.').next(), Some("object" | "ValueType" | "Enum")),
        }
    }

    /// The first of a parameter's constraints that `argument` does not meet, given all the arguments in play.
    pub fn unmet(
        &mut self,
        parameter: &Parameter,
        argument: Type,
        of_type: &[Type],
        of_method: &[Type],
    ) -> Option<Unmet> {
        if let Some(&constraint) = parameter.constraints.iter().find(|&&constraint| !self.meets(argument, constraint)) {
            return Some(Unmet::Constraint(constraint));
        } else if !parameter.allows_stack_only && self.def_of(argument).is_some_and(|def| !self.is_storable(def)) {
            return Some(Unmet::Storable);
        }
        parameter.bounds.iter().find_map(|&bound| {
            let bound = self.instantiate(bound, of_type, of_method);
            (!self.is_subtype(argument, bound)).then_some(Unmet::Bound(bound))
        })
    }

    /// A part of a type that breaks a constraint of its definition, with the argument's position. `None` if the type
    /// is well formed.
    pub fn ill_formed_part(&mut self, ty: Type) -> Option<(Type, usize, Unmet)> {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(part) = pending.pop() {
            let arguments: Arguments = self.arguments(part).into();
            let Some(def) = self.def_of(part).filter(|_| !arguments.is_empty() && seen.insert(part)) else { continue };
            for (position, parameter) in self.declaration(def).parameters.iter().enumerate() {
                if let Some(unmet) = self.unmet(parameter, arguments[position], &arguments, &[]) {
                    return Some((part, position, unmet));
                }
            }
            pending.extend(arguments);
        }
        None
    }

    /// Says which constraint an argument does not meet.
    pub fn explain_unmet(&self, argument: Type, unmet: Unmet) -> String {
        match unmet {
            Unmet::Bound(bound) => format!("`{}` is not below `{}`", self.display(argument), self.display(bound)),
            Unmet::Storable => format!("`{}` cannot be an element or a type argument here", self.display(argument)),
            Unmet::Constraint(constraint) => {
                format!("`{}` does not meet the constraint `{}`", self.display(argument), constraint.keyword())
            }
        }
    }
}
