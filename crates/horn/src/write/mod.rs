//! Queries and solutions, written for other tools.

mod horn;
mod notation;
mod smtlib;

use crate::shape::Shape;
use crate::{Kvar, Query, Solution};
use notation::Notation;
use std::collections::BTreeSet;
use typewright_logic::Term;

const MOST_SUBTERMS: usize = 50_000_000;
/// The longest solution that is written, in subterms.
const LONGEST_SOLUTION: usize = 20_000;

/// Each kvar's parameters, followed by the variables from around it that its exact solution could mention. Other tools
/// do not let a kvar see those unless it is given them. `constants` says whether the query's constants count too.
fn closed_params(query: &Query, shape: &Shape, constants: bool) -> Vec<Vec<Term>> {
    let mut extra: Vec<BTreeSet<Term>> = vec![BTreeSet::new(); query.kvars.len()];
    let mut inner: Vec<Vec<Kvar>> = vec![Vec::new(); query.kvars.len()];
    let is_around = |var: Term, kvar: Kvar| {
        if shape.is_constant(var) { constants } else { shape.is_in_scope(var, shape.home(kvar)) }
    };
    for kvar in query.all_kvars() {
        let (mut seen, mut formulas) = (BTreeSet::new(), Vec::new());
        for rule in shape.kvars[kvar.index()].rules.iter().map(|&rule| &query.rules[rule]) {
            let is_inside = |scope: &crate::Scope| !shape.encloses(*scope, shape.home(kvar)) && seen.insert(*scope);
            let mut apps = vec![&rule.head];
            for scope in shape.assumptions(query, rule.scope).take_while(is_inside) {
                formulas.push(query.binders[scope.index()].assumed.known);
                apps.extend(&query.binders[scope.index()].assumed.apps);
            }
            inner[kvar.index()].extend(apps[1..].iter().map(|app| app.kvar));
            formulas
                .extend(apps.iter().flat_map(|app| query.params(app.kvar).iter().map(|&param| app.argument(param))));
        }
        let mentioned = formulas.into_iter().flat_map(|formula| query.terms.free_vars(formula));
        extra[kvar.index()].extend(mentioned.filter(|&var| is_around(var, kvar)));
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for kvar in query.all_kvars() {
            let inherited: Vec<Term> =
                inner[kvar.index()].iter().flat_map(|other| &extra[other.index()]).copied().collect();
            inherited
                .into_iter()
                .filter(|&var| is_around(var, kvar))
                .for_each(|var| changed |= extra[kvar.index()].insert(var));
        }
    }
    let close = |(kvar, extra): (Kvar, BTreeSet<Term>)| {
        let own = query.params(kvar);
        own.iter().copied().chain(extra.into_iter().filter(|var| !own.contains(var))).collect()
    };
    query.all_kvars().zip(extra).map(close).collect()
}

impl Query {
    /// The query in liquid-fixpoint's Horn syntax, with each tag as its number. `None` if a string in it has a quote,
    /// which that syntax cannot say, or if it is vast.
    pub fn to_horn(&self) -> Option<String> {
        horn::write(self).ok()
    }

    /// The query as standard `(set-logic HORN)` clauses, without its qualifiers and definitions.
    pub fn to_chc(&mut self) -> String {
        smtlib::clauses(self)
    }

    /// An SMT-LIB script that is `unsat` exactly if `solution` satisfies every rule and proves every goal.
    pub fn certificate(&mut self, solution: &[Solution]) -> String {
        smtlib::certificate(self, solution)
    }

    /// The name that a kvar was given.
    pub fn kvar_name(&self, kvar: Kvar) -> &str {
        &self.kvars[kvar.index()].name
    }

    fn lambda(&self, solution: &Solution, is_narrow: bool) -> Option<String> {
        let (mut notation, params) = (Notation::new(is_narrow), self.params(solution.kvar));
        notation.room = LONGEST_SOLUTION;
        let free = self.terms.free_vars(solution.formula);
        free.into_iter().filter(|var| !params.contains(var)).for_each(|var| notation.keep_name(&self.terms, var));
        let (binders, body) =
            (notation.binders(&self.terms, params), notation.text(&self.terms, solution.formula).ok()?);
        (!is_narrow || !binders.contains("(Tuple")).then(|| format!("(lambda {binders} {body})"))
    }

    /// A solution as `(lambda ((x int)...) body)`. `None` if it is very long.
    pub fn show_solution(&self, solution: &Solution) -> Option<String> {
        self.lambda(solution, false)
    }

    /// As [`Query::show_solution`], in the part of that syntax which Flux reads. `None` if it needs more.
    pub fn show_solution_to_flux(&self, solution: &Solution) -> Option<String> {
        self.lambda(solution, true)
    }
}
