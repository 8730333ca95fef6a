//! A node of the search: what must still hold, with everything that follows at once drawn from it.

use rustc_hash::FxHashMap;
use typewright_source::narrow;

use super::goal::{Goal, Literal, Simplifier, Test};
use crate::ground::Relation;
use crate::{Constraint, Table, Type};

/// Each variable with how often it occurs in the witness, sorted.
pub(crate) type Weights = Vec<(Type, i64)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    /// Stuck, sorted, and free of equations.
    pub literals: Vec<Literal>,
    /// Disjunctions.
    pub choices: Vec<Goal>,
    pub weights: Weights,
}

/// The variables that were given a value on the way to a state, in order. A value may mention later ones.
#[derive(Default)]
pub(crate) struct Bindings {
    pub values: Vec<(Type, Type)>,
    /// How many names these add to the witness.
    pub cost: i64,
}

impl State {
    pub fn weight(&self, variable: Type) -> i64 {
        self.weights.binary_search_by_key(&variable, |entry| entry.0).map_or(0, |at| self.weights[at].1)
    }

    pub fn has(&self, literal: Literal) -> bool {
        self.literals.binary_search(&literal).is_ok()
    }

    pub fn is_mock(&self, variable: Type) -> bool {
        self.has(Literal::unary(Test::IsMock, variable))
    }

    fn is_class(&self, variable: Type) -> bool {
        self.has(Literal::unary(Test::Meets(Constraint::Class), variable)) || self.is_mock(variable)
    }

    /// Whether the literals plainly deny this one.
    fn denies(&self, literal: Literal) -> bool {
        let other = |test: Test, positive: bool| self.has(Literal { test, positive, ..literal });
        other(literal.test, !literal.positive)
            || match (literal.test, literal.positive) {
                (Test::Relates(Relation::Variant), true) => other(Test::Relates(Relation::Subtype), false),
                (Test::Meets(Constraint::Struct | Constraint::Unmanaged) | Test::IsPlain, true)
                | (Test::Meets(Constraint::Class), false) => self.is_class(literal.left),
                _ => false,
            }
    }

    /// Whether a subtyping is denied that follows from others. The runtime's relation is transitive; that of a table
    /// of text need not be, since its arrays are covariant and yet below invariant interfaces.
    fn denies_a_chain(&self, rules: &mut Simplifier) -> bool {
        let of_sign =
            |positive| self.literals.iter().filter(move |it| it.is(Relation::Subtype) && it.positive == positive);
        rules.table.runtime.is_some()
            && of_sign(false).any(|denied| {
                let (mut above, mut next) = (vec![denied.left], 0);
                while let Some(&below) = above.get(next) {
                    rules.fuel -= 1 + self.literals.len() as i64 / 16;
                    let new: Vec<Type> = of_sign(true)
                        .filter(|it| it.left == below && !above.contains(&it.right))
                        .map(|it| it.right)
                        .collect();
                    above.extend(new);
                    next += 1;
                }
                above[1..].iter().any(|&ty| {
                    rules.literal(Literal::relates(Relation::Subtype, ty, denied.right)).as_constant() == Some(true)
                }) && !rules.is_spent()
            })
    }

    /// The goal, given the literals.
    pub fn assuming(&self, goal: &Goal) -> Goal {
        goal.map(&mut |literal| match self.sharpen(literal) {
            literal if self.has(literal) || self.denies(literal.signed(!literal.positive)) => Goal::constant(true),
            literal if self.denies(literal) => Goal::constant(false),
            literal => Goal::Literal(literal),
        })
    }

    /// Between a reference type and another type, variance is subtyping.
    fn sharpen(&self, literal: Literal) -> Literal {
        let is_variance = literal.is(Relation::Variant) || literal.is(Relation::Element);
        if is_variance && self.is_class(literal.left) {
            Literal { test: Test::Relates(Relation::Subtype), ..literal }
        } else {
            literal
        }
    }

    /// Sets `variable := value`, and moves what that changes to `pending`.
    pub fn bind(
        &mut self,
        rules: &mut Simplifier,
        (variable, value): (Type, Type),
        pending: &mut Vec<Goal>,
        done: &mut Bindings,
    ) {
        rules.fuel -= (self.literals.len() + pending.len()) as i64 / 16;
        pending.append(&mut self.choices);
        for goal in pending.iter_mut() {
            *goal = goal.map(&mut |literal| rules.substitute(literal, variable, value));
        }
        self.literals.retain(|&literal| {
            let goal = rules.substitute(literal, variable, value);
            let is_unchanged = goal == Goal::Literal(literal);
            pending.extend((!is_unchanged).then_some(goal));
            is_unchanged
        });
        rules.well_formed(value, pending);

        let weight = self.weight(variable);
        self.weights.retain(|entry| entry.0 != variable);
        rules.table.for_each_variable(value, &mut |inner| match self
            .weights
            .binary_search_by_key(&inner, |entry| entry.0)
        {
            Ok(at) => self.weights[at].1 = self.weights[at].1.saturating_add(weight),
            Err(at) => self.weights.insert(at, (inner, weight)),
        });
        done.values.push((variable, value));
        done.cost = done.cost.saturating_add(weight.saturating_mul(i64::from(rules.table.size(value)) - 1));
    }

    /// Adds simplified goals, solving equations and propagating units. Returns false on a contradiction.
    pub fn absorb(&mut self, rules: &mut Simplifier, mut pending: Vec<Goal>, done: &mut Bindings) -> bool {
        while !pending.is_empty() && !rules.is_spent() {
            while let Some(goal) = pending.pop() {
                match goal {
                    Goal::All(parts) => pending.extend(parts),
                    Goal::Any(parts) if parts.is_empty() => return false,
                    Goal::Any(_) => self.choices.push(goal),
                    Goal::Literal(literal) if literal.positive && literal.is(Relation::Equal) => {
                        self.bind(rules, (literal.left, literal.right), &mut pending, done);
                    }
                    Goal::Literal(literal) => self.literals.push(literal),
                }
            }
            self.literals.sort_unstable();
            let sharpened: Vec<Literal> = self.literals.iter().map(|&literal| self.sharpen(literal)).collect();
            self.literals = sharpened;
            self.literals.sort_unstable();
            self.literals.dedup();
            rules.fuel -= (self.literals.len() / 4 + self.choices.len()) as i64;
            if self.literals.iter().any(|&literal| self.denies(literal)) || self.denies_a_chain(rules) {
                return false;
            }
            for choice in std::mem::take(&mut self.choices) {
                match self.assuming(&choice) {
                    Goal::Any(parts) if !parts.is_empty() => self.choices.push(Goal::Any(parts)),
                    decided => pending.push(decided),
                }
            }
        }
        true
    }

    /// The parts that have no variable in common, smallest first. A variable on which nothing bears is in none.
    pub fn components(self, table: &Table) -> Vec<State> {
        let place = |variable: Type| self.weights.binary_search_by_key(&variable, |entry| entry.0).unwrap_or(0);
        let mut groups = petgraph::unionfind::UnionFind::<u32>::new(self.weights.len());
        let mut link = |anchor: &mut Option<u32>, literal: Literal| {
            for side in [literal.left, literal.right] {
                table.for_each_variable(side, &mut |variable| {
                    let at = narrow(place(variable));
                    groups.union(*anchor.get_or_insert(at), at);
                });
            }
        };
        let mut anchors = vec![None; self.literals.len() + self.choices.len()];
        let (of_literals, of_choices) = anchors.split_at_mut(self.literals.len());
        of_literals.iter_mut().zip(&self.literals).for_each(|(anchor, &literal)| link(anchor, literal));
        for (anchor, choice) in of_choices.iter_mut().zip(&self.choices) {
            choice.for_each_literal(&mut |literal| link(anchor, literal));
        }

        let (mut parts, mut part_of) = (Vec::<State>::new(), FxHashMap::<u32, usize>::default());
        let mut part = |parts: &mut Vec<State>, anchor: Option<u32>| {
            *part_of.entry(groups.find_mut(anchor.unwrap_or(0))).or_insert_with(|| {
                parts.push(State::default());
                parts.len() - 1
            })
        };
        for (anchor, literal) in of_literals.iter().zip(self.literals) {
            let at = part(&mut parts, *anchor);
            parts[at].literals.push(literal);
        }
        for (anchor, choice) in of_choices.iter().zip(self.choices) {
            let at = part(&mut parts, *anchor);
            parts[at].choices.push(choice);
        }
        for (at, entry) in self.weights.into_iter().enumerate() {
            if let Some(&at) = part_of.get(&groups.find_mut(narrow(at))) {
                parts[at].weights.push(entry);
            }
        }
        parts.sort_by_key(|part| part.weights.len());
        parts
    }
}
