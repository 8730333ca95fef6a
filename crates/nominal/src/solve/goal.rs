//! Formulas in negation normal form, and the rules that simplify them.
//!
//! A literal is *stuck* when it cannot be taken apart before a variable's head is known. Simplification turns any
//! formula into an equivalent one whose literals are all stuck.

use rustc_hash::FxHashSet;
use typewright_source::deep;

use crate::Arguments;
use crate::ground::Relation;
use crate::{Constraint, Formula, Table, Type};

/// Larger types are not worked on: with shared parts, a short query can denote a vast one.
pub(crate) const LARGEST_TYPE: u32 = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Test {
    Relates(Relation),
    Meets(Constraint),
    /// The type holds no reference.
    IsPlain,
    /// The type is neither stack-only nor `void`.
    IsStorable,
    /// The type is a class that the witness declares.
    IsMock,
}

/// A test or its negation. A test of one type has it on both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub left: Type,
    pub right: Type,
    pub test: Test,
    pub positive: bool,
}

impl Literal {
    pub fn relates(relation: Relation, left: Type, right: Type) -> Literal {
        Literal { left, right, test: Test::Relates(relation), positive: true }
    }

    pub fn unary(test: Test, ty: Type) -> Literal {
        Literal { left: ty, right: ty, test, positive: true }
    }

    pub fn signed(self, positive: bool) -> Literal {
        Literal { positive, ..self }
    }

    pub fn is(self, relation: Relation) -> bool {
        self.test == Test::Relates(relation)
    }
}

/// `All` of nothing is true, and `Any` of nothing is false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Literal(Literal),
    All(Vec<Goal>),
    Any(Vec<Goal>),
}

impl Goal {
    pub fn constant(value: bool) -> Goal {
        if value { Goal::All(Vec::new()) } else { Goal::Any(Vec::new()) }
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Goal::All(parts) if parts.is_empty() => Some(true),
            Goal::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The conjunction, or else the disjunction, of `parts`. None is made after one that decides it.
    pub fn join(is_conjunction: bool, parts: impl IntoIterator<Item = Goal>) -> Goal {
        let mut kept = Vec::new();
        for part in parts {
            match (part, is_conjunction) {
                (Goal::All(inner), true) | (Goal::Any(inner), false) => kept.extend(inner),
                (part, _) if part.as_constant().is_some() => return part,
                (part, _) if kept.len() < 16 && kept.contains(&part) => {}
                (part, _) => kept.push(part),
            }
        }
        match (kept.len(), is_conjunction) {
            (1, _) => kept.remove(0),
            (_, true) => Goal::All(kept),
            (_, false) => Goal::Any(kept),
        }
    }

    pub fn for_each_literal(&self, visit: &mut impl FnMut(Literal)) {
        match self {
            Goal::Literal(literal) => visit(*literal),
            Goal::All(parts) | Goal::Any(parts) => deep(|| parts.iter().for_each(|part| part.for_each_literal(visit))),
        }
    }

    pub fn map(&self, change: &mut impl FnMut(Literal) -> Goal) -> Goal {
        match self {
            Goal::Literal(literal) => change(*literal),
            Goal::All(parts) | Goal::Any(parts) => {
                deep(|| Goal::join(matches!(self, Goal::All(_)), parts.iter().map(|part| part.map(change))))
            }
        }
    }
}

pub(crate) struct Simplifier<'t> {
    pub table: &'t mut Table,
    /// The steps that may still be taken. Once there are none, no result can be trusted.
    pub fuel: i64,
    /// The subtypings that are being taken apart.
    open: FxHashSet<(Type, Type)>,
}

impl<'t> Simplifier<'t> {
    pub fn new(table: &'t mut Table, fuel: i64) -> Self {
        Simplifier { table, fuel, open: FxHashSet::default() }
    }

    pub fn is_spent(&self) -> bool {
        self.fuel < 0 || self.table.fault.is_some()
    }

    pub fn formula(&mut self, formula: &Formula, positive: bool) -> Goal {
        let literal = match formula {
            &Formula::Subtype(a, b) => Literal::relates(Relation::Subtype, a, b),
            &Formula::Equal(a, b) => Literal::relates(Relation::Equal, a, b),
            &Formula::Meets(a, constraint) => Literal::unary(Test::Meets(constraint), a),
            Formula::Not(inner) => return deep(|| self.formula(inner, !positive)),
            Formula::And(parts) | Formula::Or(parts) => {
                let is_conjunction = matches!(formula, Formula::And(_)) == positive;
                return deep(|| Goal::join(is_conjunction, parts.iter().map(|part| self.formula(part, positive))));
            }
        };
        self.literal(literal.signed(positive))
    }

    /// Adds what it takes for a type to meet the constraints of its definitions, given that its variables' values do.
    pub fn well_formed(&mut self, ty: Type, goals: &mut Vec<Goal>) {
        let arguments: Arguments = self.table.arguments(ty).into();
        let Some(def) = self.table.def_of(ty).filter(|_| !arguments.is_empty() && !self.is_spent()) else { return };
        self.fuel -= 1;
        for (parameter, &argument) in self.table.declaration(def).parameters.iter().zip(&arguments) {
            for &constraint in &parameter.constraints {
                goals.push(self.literal(Literal::unary(Test::Meets(constraint), argument)));
            }
            if !parameter.allows_stack_only && self.table.runtime.is_some() {
                goals.push(self.literal(Literal::unary(Test::IsStorable, argument)));
            }
            for &bound in &parameter.bounds {
                let bound = self.table.instantiate(bound, &arguments, &[]);
                goals.push(self.literal(Literal::relates(Relation::Subtype, argument, bound)));
            }
            deep(|| self.well_formed(argument, goals));
        }
    }

    /// The literal after `variable := value`.
    pub fn substitute(&mut self, literal: Literal, variable: Type, value: Type) -> Goal {
        let table = &mut *self.table;
        if !table.may_share_variables(literal.left, variable) && !table.may_share_variables(literal.right, variable) {
            return Goal::Literal(literal);
        }
        let [left, right] =
            [literal.left, literal.right].map(|ty| table.substitute(ty, &|found| (found == variable).then_some(value)));
        self.literal(Literal { left, right, ..literal })
    }

    pub fn literal(&mut self, literal: Literal) -> Goal {
        let Literal { left, right, test, positive } = literal;
        let size = self.table.size(left).max(self.table.size(right));
        self.fuel = if size > LARGEST_TYPE { -1 } else { self.fuel - 1 - i64::from(size / 16) };
        let value = match (test, self.table.def_of(left)) {
            _ if self.is_spent() => false,
            (Test::Relates(_), _) if left == right => true,
            (Test::Relates(relation), _) if self.table.is_ground(left) && self.table.is_ground(right) => {
                self.table.relates(relation, left, right)
            }
            (Test::Relates(Relation::Equal), _) => return self.equality(literal),
            (Test::Relates(Relation::Subtype), _) => return self.subtyping(literal),
            (Test::Relates(_), _) => return self.variance(literal),
            (_, None) => return Goal::Literal(literal),
            (Test::Meets(Constraint::Unmanaged), Some(def)) if !self.table.def_meets(def, Constraint::Unmanaged) => {
                false
            }
            (Test::Meets(Constraint::Unmanaged) | Test::IsPlain, Some(_)) => match self.table.held_parts(left) {
                None => false,
                Some(parts) => {
                    let part = |part| self.literal(Literal::unary(Test::IsPlain, part).signed(positive));
                    return deep(|| Goal::join(positive, parts.into_iter().map(part)));
                }
            },
            (Test::IsStorable, Some(def)) => self.table.is_storable(def),
            (Test::Meets(constraint), Some(def)) => self.table.def_meets(def, constraint),
            (Test::IsMock, Some(_)) => false,
        };
        Goal::constant(value == positive)
    }

    fn premises(&mut self, positive: bool, premises: impl IntoIterator<Item = (Relation, Type, Type)>) -> Goal {
        let part = |(relation, a, b)| self.literal(Literal::relates(relation, a, b).signed(positive));
        deep(|| Goal::join(positive, premises.into_iter().map(part)))
    }

    /// A stuck equality has a variable on the left: of two, the later.
    fn equality(&mut self, literal: Literal) -> Goal {
        let (table, Literal { left, right, positive, .. }) = (&*self.table, literal);
        let (variable, other) = match (table.def_of(left), table.def_of(right)) {
            (Some(a), Some(b)) if a != b => return Goal::constant(!positive),
            (Some(_), Some(_)) => {
                let [lefts, rights] = [left, right].map(|ty| Arguments::from(table.arguments(ty)));
                return self.premises(positive, lefts.into_iter().zip(rights).map(|(a, b)| (Relation::Equal, a, b)));
            }
            (None, Some(_)) => (left, right),
            (Some(_), None) => (right, left),
            (None, None) => (left.max(right), left.min(right)),
        };
        let mut occurs = false;
        table.for_each_variable(other, &mut |found| occurs |= found == variable);
        if occurs {
            Goal::constant(!positive)
        } else {
            Goal::Literal(Literal { left: variable, right: other, ..literal })
        }
    }

    fn subtyping(&mut self, literal: Literal) -> Goal {
        let Literal { left, right, positive, .. } = literal;
        if right == Type::OBJECT {
            return Goal::constant(positive);
        } else if left == Type::OBJECT {
            return self.equality(Literal { test: Test::Relates(Relation::Equal), ..literal });
        } else if self.table.is_variable(left) || self.table.is_variable(right) {
            return Goal::Literal(literal);
        } else if !self.open.insert((left, right)) {
            // The shortest derivation of a goal does not pass through that goal.
            return Goal::constant(!positive);
        }
        let ways = self.table.ways(left, right);
        let goal = Goal::join(!positive, ways.into_iter().map(|way| self.premises(positive, way.premises)));
        self.open.remove(&(left, right));
        goal
    }

    /// [`Relation::Variant`] and [`Relation::Element`], which depend on what sort of type either side is.
    fn variance(&mut self, literal: Literal) -> Goal {
        let Literal { left, right, positive, .. } = literal;
        let known = if self.table.is_variable(left) { right } else { left };
        if self.table.is_variable(known) {
            Goal::Literal(literal)
        } else if self.table.meets(known, Constraint::Class) {
            let parts = [
                Literal::unary(Test::Meets(Constraint::Class), left),
                Literal::relates(Relation::Subtype, left, right),
            ];
            Goal::join(positive, parts.into_iter().map(|part| self.literal(part.signed(positive))))
        } else if literal.is(Relation::Variant) || self.table.integer_size(known).is_none() {
            self.premises(positive, [(Relation::Equal, left, right)])
        } else if self.table.is_variable(left) || self.table.is_variable(right) {
            Goal::Literal(literal)
        } else {
            Goal::constant((self.table.integer_size(left) == self.table.integer_size(right)) == positive)
        }
    }
}
