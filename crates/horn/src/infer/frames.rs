//! The cut kvars as a transition system, with what is known of each at each depth of derivation.

use crate::Kvar;
use crate::context::Context;
use crate::expand::Premise;
use rustc_hash::FxHashMap;
use typewright_logic::{Sort, Term, Terms};
use typewright_smt::{Answer, Backend, Solver};

/// The level of a lemma that holds at every depth.
pub(super) const FOREVER: usize = usize::MAX;

/// No derivation of at most `level` steps reaches the cube.
#[derive(Clone, Debug)]
pub(super) struct Lemma {
    pub(super) cube: Vec<Term>,
    pub(super) level: usize,
}

/// Every state in the cube can be derived, from these facts of these premises.
#[derive(Clone, Debug)]
pub(super) struct Fact {
    pub(super) cube: Term,
    pub(super) sources: Vec<(usize, usize)>,
}

/// A cut kvar, or a goal.
pub(super) struct Predicate {
    pub(super) kvar: Option<Kvar>,
    pub(super) state: Vec<Term>,
    /// A second copy of the state, for a premise to be projected onto.
    pub(super) spare: Vec<Term>,
    /// One step of derivation: a formula over the state, variables of its own, and the flags of `premises`.
    pub(super) step: Term,
    /// The applications that were expanded in it, if a derivation is wanted.
    pub(super) applied: Vec<(Kvar, Vec<Term>)>,
    /// Each with the index of its predicate.
    pub(super) premises: Vec<(usize, Premise)>,
    /// The predicates that have this one as a premise.
    pub(super) users: Vec<usize>,
    pub(super) lemmas: Vec<Lemma>,
    pub(super) facts: Vec<Fact>,
    pub(super) solver: Solver,
    /// Lemmas of premises that the solver has not been told yet.
    news: Vec<(usize, Lemma)>,
    /// How many lemmas the solver holds, and how many switches it knows to be ordered.
    told: usize,
    switches: usize,
}

pub(super) struct Frames {
    pub(super) predicates: Vec<Predicate>,
    of_kvar: FxHashMap<Kvar, usize>,
    /// Each kvar's parameters and the variables around it that matter to it.
    pub(super) params: Vec<Vec<Term>>,
    /// Switch `n` confines the premises to what `n` steps can derive. It turns on those after it.
    switches: Vec<Term>,
    /// Whether no exact solution was too large to write out.
    pub(super) is_exact: bool,
    pub(super) work: u64,
}

impl Frames {
    pub(super) fn new(context: &Context) -> Frames {
        let params = context.shape.closed_params(context.query, true);
        Frames {
            predicates: Vec::new(),
            of_kvar: FxHashMap::default(),
            params,
            switches: Vec::new(),
            is_exact: true,
            work: 0,
        }
    }

    fn add(&mut self, context: &mut Context, kvar: Option<Kvar>) -> usize {
        let vars = kvar.map_or(&[][..], |kvar| &self.params[kvar.index()]);
        let [state, spare] = [0, 1].map(|_| vars.iter().map(|&var| context.query.terms.fresh_copy(var)).collect());
        let solver = Solver::new(Backend::Embedded, context.options.deadline.clone());
        let (premises, users, lemmas, facts, news) = Default::default();
        let (step, told, switches) = (Term::FALSE, usize::MAX, 0);
        self.predicates.push(Predicate {
            kvar,
            state,
            spare,
            step,
            applied: Vec::new(),
            premises,
            users,
            lemmas,
            facts,
            solver,
            news,
            told,
            switches,
        });
        self.predicates.len() - 1
    }

    /// Adds a predicate that is derived when the goal is broken, and those that it rests on.
    pub(super) fn add_goal(&mut self, context: &mut Context, goal: usize) -> usize {
        let root = self.add(context, None);
        let goal = context.query.goals[goal].clone();
        let mut binders: Vec<_> = context.shape.assumptions(context.query, goal.scope).collect();
        binders.reverse();
        let mut next = root;
        while next < self.predicates.len() {
            let mut parts = Vec::from_iter((next == root).then(|| context.query.terms.not(goal.formula)));
            let mut expander = context.expander().abstracting(&self.params);
            match self.predicates[next].kvar {
                None => parts.splice(0..0, binders.iter().map(|&scope| expander.assumption(scope))).for_each(drop),
                Some(kvar) => parts.push(expander.step(kvar, &self.predicates[next].state)),
            }
            self.is_exact &= expander.approximated.is_empty();
            let premises = std::mem::take(&mut expander.premises);
            self.predicates[next].applied = expander.applied.take().unwrap_or_default();
            self.predicates[next].step = context.query.terms.and(&parts);
            for premise in premises {
                let index =
                    self.of_kvar.get(&premise.kvar).copied().unwrap_or_else(|| self.add(context, Some(premise.kvar)));
                self.of_kvar.insert(premise.kvar, index);
                if !self.predicates[index].users.contains(&next) {
                    self.predicates[index].users.push(next);
                }
                self.predicates[next].premises.push((index, premise));
            }
            next += 1;
        }
        root
    }

    /// A formula over a premise's state, at that premise's arguments.
    pub(super) fn at_premise(&self, terms: &mut Terms, user: usize, premise: usize, formula: Term) -> Term {
        let (index, Premise { args, .. }) = &self.predicates[user].premises[premise];
        let state = &self.predicates[*index].state;
        terms.replace(formula, |var| state.iter().position(|&own| own == var).map(|at| args[at]))
    }

    /// That each premise of `user` which is the predicate `index`, if it is used, satisfies `formula`.
    pub(super) fn of_premises(&self, terms: &mut Terms, user: usize, index: usize, formula: Term) -> Vec<Term> {
        let premises = self.predicates[user].premises.iter().enumerate().filter(|(_, premise)| premise.0 == index);
        let guard = |(at, (_, premise)): (usize, &(usize, Premise))| {
            let instance = self.at_premise(terms, user, at, formula);
            terms.implies(premise.flag, instance)
        };
        premises.map(guard).collect()
    }

    pub(super) fn add_lemma(&mut self, index: usize, lemma: Lemma) {
        let lemmas = &mut self.predicates[index].lemmas;
        lemmas.retain(|old| old.level > lemma.level || !lemma.cube.iter().all(|literal| old.cube.contains(literal)));
        lemmas.push(lemma.clone());
        for user in self.predicates[index].users.clone() {
            self.predicates[user].news.push((index, lemma.clone()));
        }
    }

    /// Brings a predicate's solver up to date and opens a scope in it, which the caller pops.
    pub(super) fn open(&mut self, context: &mut Context, index: usize, levels: usize) {
        let terms = &mut context.query.terms;
        self.switches.extend((self.switches.len()..=levels).map(|_| terms.var("level", Sort::BOOL)));
        let mut sources: Vec<usize> = self.predicates[index].premises.iter().map(|premise| premise.0).collect();
        sources.sort_unstable();
        sources.dedup();
        let live: usize = sources.iter().map(|&source| self.predicates[source].lemmas.len()).sum();
        let mut facts = Vec::new();
        // Each lemma that moves up a level leaves a copy behind, so now and then it pays to start again.
        if self.predicates[index].told > 2 * live + 16 {
            let all = sources
                .iter()
                .flat_map(|&source| self.predicates[source].lemmas.iter().map(move |l| (source, l.clone())));
            let (news, predicate) = (all.collect(), &mut self.predicates[index]);
            (predicate.news, predicate.told, predicate.switches) = (news, 0, 0);
            predicate.solver = Solver::new(Backend::Embedded, context.options.deadline.clone());
            predicate.solver.set_budget(context.options.budget.smt);
            predicate
                .solver
                .limit_conflicts(Some(context.options.deadline.steps(2 * context.options.budget.conflicts)));
            facts.push(predicate.step);
            for (_, premise) in &predicate.premises {
                let unused = terms.not(premise.flag);
                facts.push(terms.implies(self.switches[0], unused));
            }
        }
        let known = std::mem::replace(&mut self.predicates[index].switches, self.switches.len() - 1);
        facts.extend(self.switches[known..].windows(2).map(|pair| terms.implies(pair[0], pair[1])));
        for (source, Lemma { cube, level }) in std::mem::take(&mut self.predicates[index].news) {
            self.predicates[index].told += 1;
            let negated: Vec<Term> = cube.iter().map(|&literal| terms.not(literal)).collect();
            let (clause, switch) = (terms.or(&negated), self.switches.get(level).copied().unwrap_or(Term::TRUE));
            facts.extend(
                self.of_premises(terms, index, source, clause).into_iter().map(|fact| terms.implies(switch, fact)),
            );
        }
        let solver = &mut self.predicates[index].solver;
        facts.into_iter().for_each(|fact| solver.assert(terms, fact));
        solver.push();
    }

    /// Whether one step from what `level - 1` steps may derive can satisfy the assumptions.
    pub(super) fn check(&mut self, context: &mut Context, index: usize, level: usize, assumptions: &[Term]) -> Answer {
        let terms = &mut context.query.terms;
        let below = level.checked_sub(2).map(|below| terms.not(self.switches[below]));
        let all: Vec<Term> =
            below.into_iter().chain([self.switches[level - 1]]).chain(assumptions.iter().copied()).collect();
        let solver = &mut self.predicates[index].solver;
        let before = solver.work();
        let answer = solver.check(terms, &all);
        self.work += solver.work() - before + 20;
        context.statistics.checks += 1;
        answer
    }
}
