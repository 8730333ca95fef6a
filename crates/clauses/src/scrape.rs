//! Qualifiers made of a query's own predicates.

use crate::Query;
use rustc_hash::FxHashMap;
use typewright_logic::{Term, TermSet};

const MOST_SCRAPED_VARIABLES: usize = 3;

impl Query {
    /// Every formula and every argument of a kvar in the tree.
    pub fn formulas(&self) -> impl Iterator<Item = Term> {
        let assumed = self.binders.iter().map(|binder| &binder.assumed);
        let apps = assumed.clone().flat_map(|pred| &pred.apps).chain(self.rules.iter().map(|rule| &rule.head));
        let args = apps.flat_map(|app| app.substitution.iter().map(|pair| pair.1));
        assumed.map(|pred| pred.known).chain(self.goals.iter().map(|goal| goal.formula)).chain(args)
    }

    /// Makes a qualifier of each conjunct of the goals, and of the assumptions too if `assumptions`, that has few
    /// variables. Each of those gets a turn as the subject.
    pub fn scrape(&mut self, assumptions: bool) {
        let assumed = self.binders.iter().map(|binder| binder.assumed.known).filter(|_| assumptions);
        let formulas: Vec<Term> = self.goals.iter().map(|goal| goal.formula).chain(assumed).collect();
        let (mut params, mut seen) = (FxHashMap::default(), TermSet::default());
        for conjunct in formulas.into_iter().flat_map(|formula| self.terms.conjuncts(formula)).collect::<Vec<_>>() {
            let mut vars = self.terms.free_vars(conjunct);
            vars.retain(|var| !self.constants.contains(var));
            for _ in 0..if vars.len() <= MOST_SCRAPED_VARIABLES { vars.len() } else { 0 } {
                let rename = |(at, &var): (usize, &Term)| {
                    let sort = self.terms.declared_sort(var);
                    (var, *params.entry((at, sort)).or_insert_with(|| self.terms.var(format!("x{at}"), sort)))
                };
                let pairs: Vec<(Term, Term)> = vars.iter().enumerate().map(rename).collect();
                let body = self.terms.substitute(conjunct, &pairs);
                if seen.insert(body) {
                    self.qualifier("Scraped", &pairs.iter().map(|pair| pair.1).collect::<Vec<_>>(), body);
                }
                vars.rotate_left(1);
            }
        }
    }
}
