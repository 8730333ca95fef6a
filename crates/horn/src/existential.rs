//! Values for the variables of `exists` constraints and `ebind`s.
//!
//! The goals inside an existential variable say what it has to satisfy. Mostly one of them is an equation, which gives
//! its value. Nothing here is trusted: [`Query::settle`] is sound for any property.

use crate::context::Context;
use crate::solve::Search;
use crate::{Options, Scope, Tag};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use typewright_clauses::{Query, Shape};
use typewright_logic::{Op, Term, TermSet};

/// Settles every existential variable. Returns whether a goal that fails afterwards would have with any other values.
pub(crate) fn settle_all(query: &mut Query, options: &Options) -> bool {
    if query.existentials.is_empty() {
        return true;
    }
    let (_phase, mut is_forced) = (options.deadline.phase("existentials"), true);
    for var in in_order(query) {
        if options.deadline.expired() {
            return false;
        }
        let shape = Shape::new(query);
        let goals = goals_inside(query, &shape, var);
        let wanted = shape.behind(query, goals.iter().map(|&goal| query.goals[goal].scope));
        let mut search = Search::new(query, options, &shape);
        search.apply_qualifiers_alone(&wanted);
        let (demands, is_exact) = search.context.demands_on(var, &goals);
        let terms = &mut search.context.query.terms;
        let equation = demands.iter().copied().find(|&demand| terms.solve_for(demand, var).is_some());
        let property = equation.unwrap_or_else(|| terms.and(&demands));
        let is_possible = search.context.eliminate(&[var], property);
        drop(search);
        let is_passed_on = query.rules.iter().any(|rule| shape.binder_of(var, rule.scope).is_some());
        is_forced &= is_exact && (equation.is_some() || !is_passed_on);
        let tag = goals.first().map_or(Tag(0), |&goal| query.goals[goal].tag);
        // Where there is no value, this form of the demand is the one that a model can break.
        shape.binders_of(var).iter().for_each(|&scope| query.demand(query.parent(scope), is_possible, tag));
        query.settle(&shape, var, property, tag);
    }
    is_forced
}

fn goals_inside(query: &Query, shape: &Shape, var: Term) -> Vec<usize> {
    (0..query.goals.len()).filter(|&goal| shape.binder_of(var, query.goals[goal].scope).is_some()).collect()
}

/// The existential variables, each after those around it and those that flow into its goals.
fn in_order(query: &Query) -> Vec<Term> {
    let (shape, all) = (Shape::new(query), TermSet::from_iter(query.existentials.iter().copied()));
    let (mut order, mut seen) = (Vec::new(), TermSet::default());
    let mut pending: Vec<(Term, bool)> = query.existentials.iter().rev().map(|&var| (var, false)).collect();
    while let Some((var, is_ready)) = pending.pop() {
        if is_ready {
            order.push(var);
        } else if seen.insert(var) {
            let behind = shape.behind(query, goals_inside(query, &shape, var).iter().map(|&it| query.goals[it].scope));
            let rules = query.rules.iter().filter(|rule| behind[rule.head.kvar.index()]).map(|rule| rule.scope);
            let scopes = rules.chain(shape.binders_of(var).iter().copied()).flat_map(|scope| query.ancestors(scope));
            let bound = scopes.flat_map(|scope| &query.binders[scope.index()].vars);
            pending.push((var, true));
            pending.extend(bound.filter(|other| all.contains(other) && !seen.contains(other)).map(|&it| (it, false)));
        }
    }
    order
}

impl Context<'_> {
    /// What `goals` demand of an existential variable, over those that precede it; and whether they demand no less.
    fn demands_on(&mut self, var: Term, goals: &[usize]) -> (Vec<Term>, bool) {
        let (shape, binders) = (self.shape, self.shape.binders_of(var));
        let mut inside: BTreeMap<Scope, Vec<Term>> = BTreeMap::new();
        for goal in goals.iter().map(|&goal| &self.query.goals[goal]) {
            inside.entry(goal.scope).or_default().push(goal.formula);
        }
        let (mut demands, mut is_exact, mut precedes) = (Vec::new(), true, FxHashMap::default());
        // Inner scopes come later, so each is closed before the one around it.
        while let Some((scope, demanded)) = inside.pop_last() {
            let (vars, mut expander) = (self.query.binders[scope.index()].vars.clone(), self.expander());
            let is_relevant =
                scope != Scope::ROOT && !binders.iter().all(|&own| scope != own && shape.encloses(scope, own));
            let assumed = if is_relevant { expander.assumption(scope) } else { Term::TRUE };
            let (mut local, is_approximate) = (std::mem::take(&mut expander.fresh), !expander.approximated.is_empty());
            let query = &mut *self.query;
            let is_open =
                |copy: &Term| query.existentials.iter().any(|&it| query.terms.op(it) == query.terms.op(*copy));
            is_exact &= !is_approximate && !local.iter().any(is_open);
            let body = query.terms.and(&demanded);
            if !is_relevant {
                demands.extend(query.terms.split(body, Op::And));
                continue;
            }
            let mut is_kept =
                |it: Term| it == var || *precedes.entry(it).or_insert_with(|| shape.precedes(query, it, var));
            let (chosen, others): (Vec<Term>, Vec<Term>) =
                vars.into_iter().filter(|&it| !is_kept(it)).partition(|it| query.existentials.contains(it));
            local.extend(others);
            let mut parts = query.terms.split(body, Op::And);
            for part in &mut parts {
                let holds = self.query.terms.implies(assumed, *part);
                let broken = self.query.terms.not(holds);
                let broken = self.eliminate(&local, broken);
                *part = self.query.terms.not(broken);
            }
            // A demand that no value meets must not hide those that give one.
            parts.retain(|&part| part != Term::FALSE);
            let body = self.query.terms.and(&parts);
            let body = self.eliminate(&chosen, body);
            inside.entry(self.query.parent(scope)).or_default().insert(0, body);
        }
        demands.retain(|&demand| self.query.terms.contains(demand, var));
        (demands, is_exact)
    }
}
