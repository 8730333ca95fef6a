//! What a query asks.

use typewright_source::deep;

use crate::{Constraint, Table, Type};

/// A statement about types, which may have variables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formula {
    /// The first is a subtype of the second.
    Subtype(Type, Type),
    /// The two are one type.
    Equal(Type, Type),
    /// The type meets the constraint.
    Meets(Type, Constraint),
    /// Negation.
    Not(Box<Formula>),
    /// Conjunction.
    And(Vec<Formula>),
    /// Disjunction.
    Or(Vec<Formula>),
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula::Not(Box::new(self))
    }
}

impl Formula {
    /// The atoms, left to right.
    pub(crate) fn atoms(&self) -> impl Iterator<Item = &Formula> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Formula::Not(inner) => pending.push(inner),
                    Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter().rev()),
                    atom => return Some(atom),
                }
            }
        })
    }

    /// The types that the atoms relate.
    pub(crate) fn operands(&self) -> impl Iterator<Item = Type> {
        let sides = self.atoms().flat_map(|atom| match *atom {
            Formula::Subtype(a, b) | Formula::Equal(a, b) => [Some(a), Some(b)],
            Formula::Meets(a, _) => [Some(a), None],
            _ => [None; 2],
        });
        sides.flatten()
    }

    /// Whether the formula is true when `value` takes each of its types to one without variables.
    pub(crate) fn holds(&self, table: &mut Table, value: &impl Fn(&mut Table, Type) -> Type) -> bool {
        deep(|| match self {
            &Formula::Subtype(a, b) => {
                let (a, b) = (value(table, a), value(table, b));
                table.is_subtype(a, b)
            }
            &Formula::Equal(a, b) => value(table, a) == value(table, b),
            &Formula::Meets(a, constraint) => {
                let a = value(table, a);
                table.meets(a, constraint)
            }
            Formula::Not(inner) => !inner.holds(table, value),
            Formula::And(parts) => parts.iter().all(|part| part.holds(table, value)),
            Formula::Or(parts) => parts.iter().any(|part| part.holds(table, value)),
        })
    }
}
