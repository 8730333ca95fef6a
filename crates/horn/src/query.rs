//! A query with the solver and the writers as its methods. The data, and what each part means, is in
//! [`typewright_clauses::Query`].

use crate::{Kvar, KvarApp, NamedSolution, Options, Outcome, Pred, Scope, Solution, Tag};
use typewright_clauses as clauses;
use typewright_formats as formats;
use typewright_logic::{Dialect, Fun, SmtLib, Term, Terms};

/// A system of Horn constraints.
#[derive(Clone, Debug, Default)]
pub struct Query {
    /// The arena of all the query's terms.
    pub terms: Terms,
    /// Its own arena is a stand-in, except during [`Query::with_data`].
    data: clauses::Query,
}

impl From<clauses::Query> for Query {
    fn from(mut data: clauses::Query) -> Query {
        Query { terms: std::mem::take(&mut data.terms), data }
    }
}

impl From<Query> for clauses::Query {
    fn from(Query { terms, mut data }: Query) -> clauses::Query {
        data.terms = terms;
        data
    }
}

impl Query {
    /// An empty query over an arena.
    pub fn new(terms: Terms) -> Query {
        Query { terms, data: clauses::Query::default() }
    }

    fn with_data<R>(&mut self, work: impl FnOnce(&mut clauses::Query) -> R) -> R {
        std::mem::swap(&mut self.terms, &mut self.data.terms);
        let result = work(&mut self.data);
        std::mem::swap(&mut self.terms, &mut self.data.terms);
        result
    }

    /// Finds meanings for the kvars, and reports every goal that they do not prove.
    pub fn solve(&mut self, options: &Options) -> Outcome {
        self.with_data(|query| crate::solve::solve(query, options))
    }

    /// [Opens a scope](clauses::Query::bind): for all `vars`, if `assumed` then whatever is demanded inside.
    pub fn bind(&mut self, parent: Scope, vars: &[Term], assumed: impl Into<Pred>) -> Scope {
        self.data.bind(parent, vars, assumed)
    }

    /// [Demands](clauses::Query::demand) `head` in `scope`.
    pub fn demand(&mut self, scope: Scope, head: impl Into<Pred>, tag: Tag) {
        self.data.demand(scope, head, tag);
    }

    /// [A new kvar](clauses::Query::kvar).
    pub fn kvar(&mut self, name: &str, params: &[Term]) -> Kvar {
        self.data.kvar(name, params)
    }

    /// [Confines](clauses::Query::confine) a kvar's solution to what `scope` sees.
    pub fn confine(&mut self, kvar: Kvar, scope: Scope) {
        self.data.confine(kvar, scope);
    }

    /// The parameters of a kvar.
    pub fn params(&self, kvar: Kvar) -> &[Term] {
        self.data.params(kvar)
    }

    /// The name that a kvar was given.
    pub fn kvar_name(&self, kvar: Kvar) -> &str {
        &self.data.kvars[kvar.index()].name
    }

    /// A kvar at one argument for each parameter.
    pub fn apply(&mut self, kvar: Kvar, args: &[Term]) -> KvarApp {
        self.with_data(|query| query.apply(kvar, args))
    }

    /// [A kvar with some parameters replaced](clauses::Query::apply_sparse) by arguments.
    pub fn apply_sparse(&mut self, kvar: Kvar, pairs: &[(Term, Term)]) -> KvarApp {
        self.with_data(|query| query.apply_sparse(kvar, pairs))
    }

    /// [Offers](clauses::Query::qualifier) `body` as a conjunct of invariants.
    pub fn qualifier(&mut self, name: &str, params: &[Term], body: Term) {
        self.data.qualifier(name, params, body);
    }

    /// [Defines](clauses::Query::define) a function by the equation `left = body`.
    pub fn define(&mut self, left: Term, body: Term) {
        self.with_data(|query| query.define(left, body));
    }

    /// [Says](clauses::Query::loosen) that `fun` means more than the query tells.
    pub fn loosen(&mut self, fun: Fun) {
        self.data.loosen(fun);
    }

    /// [Says](clauses::Query::order_all_sorts) that the values of each sort are totally ordered.
    pub fn order_all_sorts(&mut self) {
        self.data.order_all_sorts();
    }

    /// Keeps definitions from being unfolded for the goals that have failed, so that no certificate proves one by an
    /// equation which the solver did not trust.
    pub fn stop_unfolding(&mut self, failures: &[crate::Failure]) {
        let tags: rustc_hash::FxHashSet<Tag> = failures.iter().map(|failure| failure.tag).collect();
        self.data.goals.iter_mut().for_each(|goal| goal.unfolds &= !tags.contains(&goal.tag));
    }

    /// The query [in liquid-fixpoint's Horn syntax](formats::to_horn).
    pub fn to_horn(&self) -> Option<String> {
        formats::to_horn(&self.clone().into())
    }

    /// The query [as standard clauses](formats::to_chc).
    pub fn to_chc(&mut self) -> String {
        self.with_data(formats::to_chc)
    }

    /// [An SMT-LIB script](formats::certificate) that confirms `solution`.
    pub fn certificate(&mut self, solution: &[Solution]) -> String {
        self.with_data(|query| formats::certificate(query, solution))
    }

    /// An SMT-LIB script that is `unsat`, of all that the checker was given to prove for `outcome`. `None` unless that
    /// is a certified proof of this query.
    ///
    /// It has no quantifier that the query lacks: an exact solution stands in it with constants as its witnesses, each
    /// shared part once, and a definition as the instances that were used.
    pub fn witnessed_certificate(&mut self, outcome: &Outcome) -> Option<String> {
        let mut script =
            "; That some clause fails, with the invariants and the witnesses of exact solutions put in.\n".to_owned();
        script += "; `unsat` confirms the solution.\n(set-logic ALL)\n";
        SmtLib::new(Dialect::Z3).assert(&mut self.terms, outcome.violation?, &mut script);
        Some(script + "(check-sat)")
    }

    /// A solution [as a lambda](formats::show_solution).
    pub fn show_solution(&self, solution: &Solution) -> Option<String> {
        formats::show_solution(&self.terms, self.params(solution.kvar), solution.formula)
    }

    /// [The `define-fun`](formats::show_definitions) of each solution.
    pub fn show_definitions(&self, definitions: &[NamedSolution], is_standard: bool) -> Vec<Option<String>> {
        formats::show_definitions(&self.terms, definitions, is_standard)
    }

    /// Chooses values for the existential variables, which the writers have no word for. Solving does this by itself.
    pub fn settle_existentials(&mut self, options: &Options) {
        self.with_data(|query| crate::existential::settle_all(query, options));
    }

    /// A solution [as Flux reads it](formats::show_solution_to_flux).
    pub fn show_solution_to_flux(&self, solution: &Solution) -> Option<String> {
        formats::show_solution_to_flux(&self.terms, self.params(solution.kvar), solution.formula)
    }
}
