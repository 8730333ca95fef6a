//! The classes that a witness declares in an open world.
//!
//! A variable that is marked as a mock stays a variable until all those beside it are settled. Then it becomes a new
//! class whose supertypes are exactly its upper bounds. No other choice makes fewer subtypings true, so if this one
//! breaks a negative literal, all do.

use std::sync::Arc;

use petgraph::graphmap::DiGraphMap;

use super::goal::{Goal, Literal, Simplifier, Test};
use super::state::State;
use crate::definitions::Definition;
use crate::ground::Relation;
use crate::{Constraint, Core, Declaration, Def, Kind, Table, Type};

/// Whether a program may declare a class below this definition.
fn is_extensible(table: &Table, def: Def) -> bool {
    let special = [Core::ValueType, Core::Enum, Core::Array, Core::Delegate, Core::MulticastDelegate];
    !table.is_sealed(def) && !table.core_of(def).is_some_and(|core| special.contains(&core))
}

/// Whether a literal is false because of a variable that is a mock.
pub(crate) fn is_impossible(table: &Table, state: &State, literal: Literal) -> bool {
    let Literal { left, right, positive, test } = literal;
    match (test, table.def_of(left), table.def_of(right)) {
        (Test::Relates(_), None, Some(def)) => positive && state.is_mock(left) && !is_extensible(table, def),
        (Test::Relates(_), Some(_), None) => positive && state.is_mock(right),
        _ => false,
    }
}

fn upper_bounds(state: &State, variable: Type) -> impl Iterator<Item = Type> {
    let is_bound =
        move |literal: &&Literal| literal.left == variable && literal.positive && literal.is(Relation::Subtype);
    state.literals.iter().filter(is_bound).map(|literal| literal.right)
}

/// Something that the rules of inheritance demand of a state whose variables are all mocks, and that it lacks.
pub(crate) fn next_demand(rules: &mut Simplifier, state: &State) -> Option<Goal> {
    // Classes that are below each other are one class.
    let edges = state.weights.iter().flat_map(|&(mock, _)| upper_bounds(state, mock).map(move |bound| (mock, bound)));
    let components =
        petgraph::algo::kosaraju_scc(&DiGraphMap::<Type, (), rustc_hash::FxBuildHasher>::from_edges(edges));
    if let Some(cycle) = components.iter().find(|component| component.len() > 1) {
        return Some(rules.literal(Literal::relates(Relation::Equal, cycle[0], cycle[1])));
    }
    // The classes above a class lie on one line.
    for &(mock, _) in &state.weights {
        let is_class = |&bound: &Type| rules.table.kind_of(bound) != Some(Kind::Interface);
        let classes: Vec<Type> = upper_bounds(state, mock).filter(is_class).collect();
        for (&a, &b) in classes.iter().enumerate().flat_map(|(at, a)| classes[..at].iter().map(move |b| (a, b))) {
            let orders = [(a, b), (b, a)].map(|(a, b)| rules.literal(Literal::relates(Relation::Subtype, a, b)));
            let demand = state.assuming(&Goal::join(false, orders));
            if demand.as_constant() != Some(true) {
                return Some(demand);
            }
        }
    }
    None
}

/// A new class for each variable, if they make every literal true.
pub(crate) fn declare(table: &mut Table, state: &State) -> Option<Vec<(Type, Type)>> {
    let mut values = Vec::new();
    for &(variable, _) in &state.weights {
        let mut mock = Definition { is_mock: true, ..Definition::new("Mock", Kind::Class, 0) };
        let lacks_constructor = Literal::unary(Test::Meets(Constraint::New), variable).signed(false);
        mock.meets[Constraint::New as usize] = Some(!state.has(lacks_constructor));
        let def = table.define(mock);
        values.push((variable, table.apply(def, &[])));
    }
    let lookup = |variable: Type| values.binary_search_by_key(&variable, |entry| entry.0).ok().map(|at| values[at].1);
    for &(variable, mock) in &values {
        let supertypes = upper_bounds(state, variable).map(|bound| table.substitute(bound, &lookup)).collect();
        let def = table.def_of(mock)?;
        table.defs[def.index()].declaration = Some(Arc::new(Declaration { parameters: Vec::new(), supertypes }));
    }
    let mut holds = |literal: &Literal| {
        let [left, right] = [literal.left, literal.right].map(|side| table.substitute(side, &lookup));
        match literal.test {
            Test::Relates(relation) => table.relates(relation, left, right) == literal.positive,
            Test::Meets(constraint) => table.meets(left, constraint) == literal.positive,
            Test::IsPlain => table.is_plain(left) == literal.positive,
            Test::IsStorable => literal.positive,
            Test::IsMock => true,
        }
    };
    state.literals.iter().all(&mut holds).then_some(values)
}

/// Whether the argument above is sure to hold. It needs subtyping to be transitive, which declared arrays break:
/// `string[] <: object[] <: IList<object>`.
pub(crate) fn failure_is_final(table: &Table, state: &State) -> bool {
    let has_array = |ty: Type| {
        let mut pending = vec![ty];
        while let Some(part) = pending.pop() {
            if let Some(Kind::Vector | Kind::Array(_)) = table.kind_of(part) {
                return true;
            }
            pending.extend(table.arguments(part));
        }
        false
    };
    table.runtime.is_some() || !state.literals.iter().any(|literal| literal.positive && has_array(literal.right))
}

/// Names the mocks in `values`, and returns their declarations.
pub(crate) fn declarations(table: &mut Table, values: &[Type]) -> Vec<String> {
    let (mut mocks, mut pending, mut number) = (Vec::new(), Vec::from_iter(values.iter().rev().copied()), 0);
    while let Some(ty) = pending.pop() {
        pending.extend(table.arguments(ty).iter().rev());
        if let Some(def) =
            table.def_of(ty).filter(|def| table.defs[def.index()].is_mock && !mocks.contains(&(*def, ty)))
        {
            mocks.push((def, ty));
            let mut names = std::iter::repeat_with(|| {
                number += 1;
                format!("Mock{number}")
            });
            let name = names.find(|name| !table.declared.contains_key(name.as_str())).unwrap_or_default();
            table.defs[def.index()].name = name.into();
        }
    }
    let mut declare = |(def, ty): (Def, Type)| {
        let all = table.supertypes(ty);
        // One that another inherits goes without saying. That leaves one class at most, which comes first.
        let mut is_implied = |above: Type| {
            let Some(target) = table.def_of(above) else { return false };
            all.iter().any(|&other| other != above && table.instances(other, target).contains(&above))
        };
        let mut shown: Vec<Type> = all.iter().copied().filter(|&above| !is_implied(above)).collect();
        shown.sort_by_key(|&above| table.kind_of(above) == Some(Kind::Interface));
        let list = shown.iter().map(|&above| table.display(above)).collect::<Vec<_>>().join(", ");
        let modifier = if table.meets(ty, Constraint::New) { "" } else { "noctor " };
        format!("{modifier}class {}{}{list} {{}}", table.name(def), if list.is_empty() { "" } else { " : " })
    };
    mocks.into_iter().map(&mut declare).collect()
}
