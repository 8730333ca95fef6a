//! The result type of a defined function, as a fact about its calls in predicates.
//!
//! A predicate can call a function on anything, and the type was proved only for what a program can pass. So the fact
//! is conditional on the parameters' refinements, and is left out where a term may be data that no program can build.

use std::rc::Rc;

use typewright_logic::{self as logic, Sort, Term, TermSet};
use typewright_source::deep;

use crate::context::State;
use crate::lower::{instance_at, replace_sorts};
use crate::symbols::Meaning;
use crate::types::Op;
use crate::{Context, Head, Ident, Pred, Symbol, Type, TypeVar};

/// How many times the calls in such a fact get facts of their own.
const ROUNDS: usize = 3;

pub(crate) struct Contract {
    /// The function, applied to variables.
    call: Term,
    /// For each of those, whether some terms of its sort are not of its type.
    is_constrained: Vec<bool>,
    domain: Term,
    result: Term,
}

impl<'s> Context<'s> {
    /// From here on, the result type of `ty` holds of each call of `function` in a predicate that is within its domain.
    ///
    /// `ty` has been proved of the function, which ends on all such arguments. It takes a [witness](Self::witness) for
    /// each of `hidden` first. Nothing is added if a parameter's type has a hole, or says something of its contents.
    pub fn keep_result_type(&mut self, function: Symbol, generic: &[TypeVar], hidden: &[TypeVar], ty: &Type<'s>) {
        let contract = self.nested(|cx, _| cx.contract(function, generic, hidden, ty));
        let symbols = &mut self.state().symbols;
        if let (&Meaning::Function(fun), Some(contract)) = (&symbols.get(function).meaning, contract) {
            symbols.contracts.insert(fun, Rc::new(contract));
        }
    }

    fn contract(
        &mut self,
        function: Symbol,
        generic: &[TypeVar],
        hidden: &[TypeVar],
        ty: &Type<'s>,
    ) -> Option<Contract> {
        let (pairs, arity) = (self.state().as_parameters(generic), self.state().symbols.get(function).arity);
        let (mut operands, mut is_constrained, mut domain, mut rest) = (Vec::new(), Vec::new(), Vec::new(), ty.clone());
        for index in 0..arity {
            let witness = hidden.get(index).map(|&variable| Type::base(Head::Variable(variable), []));
            let parameter = witness.or_else(|| rest.parameter())?;
            let state = self.state();
            is_constrained.push(state.is_constrained(&parameter));
            let has_hole = parameter.0.contains(|op| matches!(op, Op::Unknown(_)));
            if has_hole || !parameter.is_plain_inside() || parameter.is_function() && is_constrained[index] {
                return None;
            }
            let sort = state.sort_of(&parameter);
            let sort = replace_sorts(&mut state.query.terms, sort, &pairs);
            let variable = state.query.terms.var("x", sort);
            let operand = Pred(self.bind_term(Ident::from("x"), variable));
            domain.push(self.lower_parametric(generic, &parameter.holds_of(&operand)));
            rest = if index < hidden.len() { rest } else { rest.result(&operand)? };
            operands.push(operand);
        }
        let call = Pred::node(Op::Call(function, self.state().symbols.result(function)), operands);
        let instance = self.state().parametric(generic);
        let mut result = Vec::new();
        for fact in [rest.holds_of(&call)].into_iter().chain(self.invariant(&call, &rest)) {
            let fact = Pred(self.state().substitute(&fact.0, &instance));
            result.extend(self.lower_clause(&fact).known.iter().map(|piece| piece.0));
        }
        let call = self.lower_parametric(generic, &call);
        let terms = &mut self.state().query.terms;
        Some(Contract { call, is_constrained, domain: terms.and(&domain), result: terms.and(&result) })
    }
}

impl State {
    fn is_constrained(&self, ty: &Type<'_>) -> bool {
        ty.0.contains(|op| match op {
            Op::Base(Head::Data(data), _) => self.data.get(data.0 as usize).is_none_or(|it| it.is_constrained),
            _ => false,
        })
    }

    /// Marks the data types from `first` on that have a refined field, or hold one that has.
    pub fn find_constrained(&mut self, first: usize) {
        let mut changed = true;
        while std::mem::take(&mut changed) && self.step() {
            for index in first..self.data.len() {
                let fields = |constructor: &Type<'static>| {
                    std::iter::successors(Some(constructor.clone()), |it| it.result(&Pred::bool(true)))
                        .filter_map(|it| it.parameter())
                };
                let info = &self.data[index];
                if !info.is_constrained
                    && info.constructors.iter().flat_map(fields).any(|it| !it.is_plain() || self.is_constrained(&it))
                {
                    (self.data[index].is_constrained, changed) = (true, true);
                }
            }
        }
    }

    /// Adds what their types say of the calls in `formula`.
    pub fn note_results(&mut self, formula: Term, facts: &mut Vec<Term>) {
        if self.symbols.contracts.is_empty() {
            return;
        }
        let (mut seen, mut pending) = (TermSet::default(), vec![(formula, 0)]);
        while let Some((term, round)) = pending.pop() {
            if self.query.terms.op(term) == logic::Op::Forall || !seen.insert(term) {
                continue;
            }
            pending.extend(self.query.terms.args(term).iter().map(|&part| (part, round)));
            if let Some((domain, result)) = self.instance_of_contract(term).filter(|_| round < ROUNDS) {
                let fact = self.query.terms.implies(domain, result);
                if fact != Term::TRUE && !facts.contains(&fact) {
                    facts.push(fact);
                    pending.insert(0, (fact, round + 1));
                }
            }
        }
    }

    /// When a call is within its function's domain, and what holds then.
    fn instance_of_contract(&mut self, call: Term) -> Option<(Term, Term)> {
        let logic::Op::App(fun) = self.query.terms.op(call) else { return None };
        let contract = self.symbols.contracts.get(&fun)?.clone();
        let [domain, result] =
            instance_at(&mut self.query.terms, contract.call, call, [contract.domain, contract.result])?;
        let (operands, mut conditions) = (self.query.terms.args(call).to_vec(), vec![domain]);
        for (operand, _) in operands.into_iter().zip(&contract.is_constrained).filter(|it| *it.1) {
            conditions.push(self.is_buildable(operand)?);
        }
        Some((self.query.terms.and(&conditions), result))
    }

    /// A condition under which a program can build the value of `term`.
    fn is_buildable(&mut self, term: Term) -> Option<Term> {
        let terms = &self.query.terms;
        match (terms.op(term), terms.args(term)) {
            (logic::Op::Var(_), _) => (!self.invented.contains(&term)).then_some(Term::TRUE),
            (logic::Op::Construct(_), []) => Some(Term::TRUE),
            (logic::Op::Field(..), &[whole]) if terms.constructors(terms.sort_of(whole)).len() == 1 => {
                deep(|| self.is_buildable(whole))
            }
            (logic::Op::App(fun), _) => {
                // Through a type variable, a function can hand on data of which its domain says nothing.
                let (declared, actual) = (terms.sort_of(self.symbols.contracts.get(&fun)?.call), terms.sort_of(term));
                let mut chosen = Vec::new();
                terms.match_sort(declared, actual, &mut chosen);
                let is_scalar = chosen.iter().flatten().all(|sort| [Sort::INT, Sort::BOOL].contains(sort));
                let has_opaque_data = self.data.iter().any(|it| it.is_opaque()) && !chosen.is_empty();
                let is_safe = is_scalar && !has_opaque_data && self.step();
                is_safe.then(|| deep(|| self.instance_of_contract(term)))?.map(|it| it.0)
            }
            _ => None,
        }
    }
}
