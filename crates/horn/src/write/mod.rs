//! Queries and solutions, written for other tools.

mod horn;
mod notation;
mod smtlib;

use crate::{Kvar, Query, Solution};
use notation::Notation;

const MOST_SUBTERMS: usize = 50_000_000;
/// The longest solution that is written, in subterms.
const LONGEST_SOLUTION: usize = 20_000;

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
