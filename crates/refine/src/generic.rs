//! Instantiation of type variables and abstract predicates.

use typewright_logic::Sort;
use typewright_scope::Name;
use typewright_source::Span;

use crate::context::State;
use crate::lower::replace_sorts;
use crate::types::{Binder, Op, Tree};
use crate::{Context, Generics, Head, Ident, Symbol, Type, TypeVar, Value};

/// A simultaneous substitution for type variables and abstract predicates.
pub(crate) struct Instance<'s> {
    types: Vec<(TypeVar, Type<'s>)>,
    pub sorts: Vec<(Sort, Sort)>,
    pub predicates: Vec<(Symbol, Binder<'s>)>,
}

impl State {
    pub fn instance<'s>(&mut self, types: Vec<(TypeVar, Type<'s>)>) -> Instance<'s> {
        let sorts = types.iter().map(|(variable, ty)| (self.variable_sort(*variable), self.sort_of(ty))).collect();
        Instance { types, sorts, predicates: Vec::new() }
    }

    /// Replaces type variables by the solver's sort parameters. Only good for predicates.
    pub fn parametric<'s>(&mut self, variables: &[TypeVar]) -> Instance<'s> {
        Instance { types: Vec::new(), sorts: self.as_parameters(variables), predicates: Vec::new() }
    }

    /// α[v | p] with α := b[w | q] is b[v | q ∧ p].
    pub fn substitute<'s>(&mut self, tree: &Tree<'s>, instance: &Instance<'s>) -> Tree<'s> {
        let Some(op) = tree.op().filter(|_| self.step() && tree.contains(|op| instance.affects(op))) else {
            return tree.clone();
        };
        tree.descend(|| {
            let children: Vec<_> = tree.children().map(|child| self.substitute(&child, instance)).collect();
            let binders: Vec<_> = tree.binders().map(|binder| self.substitute_under(&binder, instance)).collect();
            let mut sort = |sort| replace_sorts(&mut self.query.terms, sort, &instance.sorts);
            let op = match *op {
                Op::Base(Head::Variable(variable), _) => match instance.types.iter().find(|it| it.0 == variable) {
                    Some((_, ty)) => return ty.and(&binders[0]).0,
                    None => op.clone(),
                },
                Op::Call(symbol, result) => match instance.predicates.iter().find(|it| it.0 == symbol) {
                    Some((_, relation)) if relation.arity() == children.len() => {
                        return relation.instantiate(&children);
                    }
                    _ => Op::Call(symbol, sort(result)),
                },
                Op::EmptySet(element) => Op::EmptySet(sort(element)),
                Op::ConstantMap(key) => Op::ConstantMap(sort(key)),
                Op::Field(symbol, index, result) => Op::Field(symbol, index, sort(result)),
                _ => op.clone(),
            };
            Tree::binding(op, children, binders)
        })
    }

    pub fn substitute_under<'s>(&mut self, binder: &Binder<'s>, instance: &Instance<'s>) -> Binder<'s> {
        if !binder.contains(|op| instance.affects(op)) {
            return binder.clone();
        }
        binder.map(|body, _| self.substitute(&body, instance))
    }

    pub fn specialise<'s>(&mut self, generics: &Generics, ty: &Type<'s>, types: Vec<(TypeVar, Type<'s>)>) -> Type<'s> {
        let mut instance = self.instance(types);
        for predicate in &generics.predicates {
            let sort = |&sort: &Sort| replace_sorts(&mut self.query.terms, sort, &instance.sorts);
            let operands: Vec<Sort> = predicate.operands.iter().map(sort).collect();
            instance.predicates.push((predicate.symbol, self.anonymous_hole(&operands, None)));
        }
        Type(self.substitute(&ty.0, &instance))
    }
}

impl Instance<'_> {
    fn affects(&self, op: &Op) -> bool {
        let compound = |sort: Sort| !sort.is_numeric() && sort != Sort::BOOL;
        match *op {
            Op::Base(Head::Variable(variable), _) => self.types.iter().any(|it| it.0 == variable),
            Op::Call(symbol, sort) => compound(sort) || self.predicates.iter().any(|it| it.0 == symbol),
            Op::EmptySet(sort) | Op::ConstantMap(sort) | Op::Field(_, _, sort) => compound(sort),
            _ => false,
        }
    }
}

impl<'s> Context<'s> {
    /// The variable `name`, used at `span` with `types` for its type variables. Each abstract predicate becomes an
    /// unknown. Give types with holes, so that their refinements are inferred too.
    pub fn instantiate(&mut self, name: Name<'s>, mut types: Vec<(TypeVar, Type<'s>)>, span: Span) -> Value<'s> {
        let value = self.lookup(name);
        let Some(generics) = self.env.info(name).generics.clone() else { return value };
        types.retain(|(variable, _)| generics.types.contains(variable));
        self.at(span);
        let ty = self.state().specialise(&generics, &value.ty, types);
        // Any other value has a different sort at each instance, so each gets a variable of its own.
        if value.ty.is_function() { Value { ty, ..value } } else { self.bind(Ident::temporary(span), &ty) }
    }
}
