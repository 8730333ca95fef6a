//! What has to be proved of a query, and what may be assumed.
//!
//! Each kvar stands for the least relation that its rules derive, given the variables at its
//! [home](typewright_clauses::Shape::home). Two things are known of an application that a scope assumes, by induction
//! on its derivation: the kvar's invariant holds of it, if every rule keeps the invariants; and one of the kvar's rules
//! derived it. The query holds if the rules keep the invariants and the goals follow.

use rustc_hash::FxHashMap;
use typewright_clauses::{Kvar, KvarApp, Query, Scope, Shape};
use typewright_logic::{Sort, Term, TermMap, Terms};

use crate::{Flaw, ensure, flaw};

/// Something to prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Clause {
    /// The goal at this index of the query holds.
    Goal(usize),
    /// The rule at this index keeps its kvar's invariant.
    Rule(usize),
}

/// An application of a kvar in a formula that the checker gave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Premise {
    /// The kvar.
    pub kvar: Kvar,
    /// The scope that assumes it.
    pub scope: Scope,
    /// A number that premises have in common if the variables at their kvar's home mean the same for them.
    pub context: Option<usize>,
    id: usize,
}

#[derive(Debug)]
struct Application {
    kvar: Kvar,
    /// For its kvar's live parameters.
    args: Vec<Term>,
    /// It is derivable if this is true, which it is exactly if the application is in use.
    in_use: Term,
    /// The innermost inversion that has a copy of a variable at its kvar's home.
    context: Option<usize>,
}

/// One inversion, with its copies of the variables between its kvar's home and rules.
#[derive(Debug)]
struct Inversion {
    home: Scope,
    copies: TermMap<Term>,
    outer: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    innermost: Scope,
    applications: usize,
    inversions: usize,
}

#[derive(Debug)]
pub(crate) struct Obligations {
    /// Without its arena.
    pub(crate) query: Query,
    shape: Shape,
    invariants: Vec<Term>,
    claims: FxHashMap<Clause, Term>,
    /// For each goal, and then for each rule: the innermost scope that its proof assumed, once it has one.
    proved_in: Vec<Option<Scope>>,
    /// Every scope that is assumed encloses this one.
    innermost: Scope,
    applications: Vec<Application>,
    inversions: Vec<Inversion>,
    levels: Vec<Level>,
}

impl Obligations {
    /// An invariant may mention only its kvar's parameters and what is in scope at its home.
    pub(crate) fn new(query: &mut Query, invariants: Vec<Term>) -> Result<Obligations, Flaw> {
        let (shape, terms) = (Shape::new(query), &query.terms);
        ensure(invariants.len() == query.kvars.len(), "invariants", "there is not one for each kvar")?;
        for (kvar, &invariant) in query.all_kvars().zip(&invariants) {
            let is_visible = |var: Term| shape.is_in_scope(var, shape.home(kvar)) || query.params(kvar).contains(&var);
            let is_formula =
                terms.sort_of(invariant) == Sort::BOOL && terms.free_vars(invariant).into_iter().all(is_visible);
            ensure(is_formula, "invariants", "one is no formula over its kvar's variables")?;
        }
        let is_trivial = query.rules.iter().map(|rule| invariants[rule.head.kvar.index()] == Term::TRUE);
        let proved_in =
            query.goals.iter().map(|_| None).chain(is_trivial.map(|it| it.then_some(Scope::ROOT))).collect();
        let arena = std::mem::take(&mut query.terms);
        let tree = query.clone();
        query.terms = arena;
        let (claims, applications, inversions, levels) = Default::default();
        Ok(Obligations {
            query: tree,
            shape,
            invariants,
            claims,
            proved_in,
            innermost: Scope::ROOT,
            applications,
            inversions,
            levels,
        })
    }

    pub(crate) fn push(&mut self) {
        let (applications, inversions) = (self.applications.len(), self.inversions.len());
        self.levels.push(Level { innermost: self.innermost, applications, inversions });
    }

    pub(crate) fn pop(&mut self) {
        let Some(level) = self.levels.pop() else { return };
        self.innermost = level.innermost;
        self.applications.truncate(level.applications);
        self.inversions.truncate(level.inversions);
    }

    /// `term`, as written in `scope`, with the copies of `inversion` and of those around it.
    fn copy(&mut self, terms: &mut Terms, term: Term, scope: Scope, inversion: Option<usize>) -> Term {
        if inversion.is_none() {
            return term;
        }
        let mut pairs = Vec::new();
        for var in terms.free_vars(term) {
            let Some(owner) = self.shape.binder_of(var, scope).and_then(|binder| self.copier(binder, inversion)) else {
                continue;
            };
            pairs.push((var, *self.inversions[owner].copies.entry(var).or_insert_with(|| terms.fresh_copy(var))));
        }
        terms.substitute(term, &pairs)
    }

    /// The innermost inversion, from `inversion` outwards, whose home lies outside `scope`.
    fn copier(&self, scope: Scope, inversion: Option<usize>) -> Option<usize> {
        let mut outwards = std::iter::successors(inversion, |&inner| self.inversions[inner].outer);
        outwards.find(|&it| !self.shape.encloses(scope, self.inversions[it].home))
    }

    fn invariant_at(&self, terms: &mut Terms, app: &KvarApp) -> Term {
        terms.substitute(self.invariants[app.kvar.index()], &app.substitution)
    }

    /// What a scope assumes: its known formula, and the invariant of each application.
    fn assumption(
        &mut self,
        terms: &mut Terms,
        scope: Scope,
        inversion: Option<usize>,
        in_use: Term,
        premises: &mut Vec<Premise>,
    ) -> Term {
        let assumed = self.query.binders[scope.index()].assumed.clone();
        let mut parts = vec![assumed.known];
        for app @ &KvarApp { kvar, .. } in &assumed.apps {
            parts.push(self.invariant_at(terms, app));
            let live = self.shape.kvars[kvar.index()].live.clone();
            let args = live.into_iter().map(|param| self.copy(terms, app.argument(param), scope, inversion)).collect();
            let context = self.copier(self.shape.home(kvar), inversion);
            premises.push(Premise { kvar, scope, context, id: self.applications.len() });
            self.applications.push(Application { kvar, args, in_use, context });
        }
        let whole = terms.and(&parts);
        self.copy(terms, whole, scope, inversion)
    }

    pub(crate) fn assume(&mut self, terms: &mut Terms, scope: Scope) -> Result<(Term, Vec<Premise>), Flaw> {
        let is_inside = scope.index() < self.query.binders.len() && self.shape.encloses(self.innermost, scope);
        ensure(is_inside, "assumption", "the scope is not inside those that are assumed")?;
        self.innermost = scope;
        let mut premises = Vec::new();
        Ok((self.assumption(terms, scope, None, Term::TRUE, &mut premises), premises))
    }

    fn application(&self, premise: &Premise) -> Result<&Application, Flaw> {
        self.applications.get(premise.id).ok_or(flaw("inversion", "the premise is of a level that has ended"))
    }

    /// If k(args) is in use, then for new copies of the variables, one path from k's home to one of its rules is in
    /// use: all that is assumed on it holds, and the rule passes `args`. New switches choose the path.
    pub(crate) fn invert(&mut self, terms: &mut Terms, premise: Premise) -> Result<(Term, Vec<Premise>), Flaw> {
        let &Application { kvar, ref args, in_use, context } = self.application(&premise)?;
        let (args, home, site) = (args.clone(), self.shape.home(kvar), self.shape.kvars[kvar.index()].clone());
        // Where each scope on the way leads: to a rule, or to a scope inside it.
        let mut ways: FxHashMap<Scope, Vec<Result<usize, Scope>>> = FxHashMap::from_iter([(home, Vec::new())]);
        for &rule in &site.rules {
            let (mut scope, mut way) = (self.query.rules[rule].scope, Ok(rule));
            while !ways.contains_key(&scope) {
                ways.insert(scope, vec![way]);
                (scope, way) = (self.query.parent(scope), Err(scope));
            }
            ways.entry(scope).or_default().push(way);
        }
        let inversion = Some(self.inversions.len());
        self.inversions.push(Inversion { home, copies: TermMap::default(), outer: context });
        let (mut facts, mut premises, mut pending) = (Vec::new(), Vec::new(), vec![(home, in_use)]);
        while let Some((scope, mut rest)) = pending.pop() {
            let ways = &ways[&scope];
            facts.extend(ways.is_empty().then(|| terms.not(rest)));
            for (position, &way) in ways.iter().enumerate() {
                let switch = if position + 1 == ways.len() { Term::TRUE } else { terms.var("way", Sort::BOOL) };
                let (taken, skipped) = (terms.and(&[rest, switch]), terms.not(switch));
                rest = terms.and(&[rest, skipped]);
                let holds = match way {
                    Ok(rule) => {
                        let head = self.query.rules[rule].head.clone();
                        let equation = |(&param, &arg): (&Term, &Term)| {
                            let passed = self.copy(terms, head.argument(param), scope, inversion);
                            terms.eq(arg, passed)
                        };
                        let equations: Vec<Term> = site.live.iter().zip(&args).map(equation).collect();
                        terms.and(&equations)
                    }
                    Err(inner) => {
                        pending.push((inner, taken));
                        self.assumption(terms, inner, inversion, taken, &mut premises)
                    }
                };
                facts.push(terms.implies(taken, holds));
            }
        }
        Ok((terms.and(&facts), premises))
    }

    /// For new constants p: if k(aᵢ) is the first of some applications that is in use, then p = aᵢ. So k(p) is
    /// derivable if any is in use.
    pub(crate) fn share(&mut self, terms: &mut Terms, premises: &[Premise]) -> Result<(Term, Premise), Flaw> {
        let first = premises.first().ok_or(flaw("sharing", "there is no premise"))?;
        let &Application { kvar, context, .. } = self.application(first)?;
        let args: Vec<Term> =
            self.shape.kvars[kvar.index()].live.iter().map(|&param| terms.fresh_copy(param)).collect();
        let (mut facts, mut none_so_far) = (Vec::new(), Term::TRUE);
        for premise in premises {
            let application = self.application(premise)?;
            ensure(
                (application.kvar, application.context) == (kvar, context),
                "sharing",
                "the premises are not alike",
            )?;
            let equations: Vec<Term> = args.iter().zip(&application.args).map(|(&p, &arg)| terms.eq(p, arg)).collect();
            let (is_first, passed) = (terms.and(&[none_so_far, application.in_use]), terms.and(&equations));
            facts.push(terms.implies(is_first, passed));
            let unused = terms.not(application.in_use);
            none_so_far = terms.and(&[none_so_far, unused]);
        }
        self.applications.push(Application { kvar, args, in_use: terms.not(none_so_far), context });
        Ok((terms.and(&facts), Premise { id: self.applications.len() - 1, ..*first }))
    }

    fn place(&self, clause: Clause) -> Result<(usize, Scope), Flaw> {
        let found = match clause {
            Clause::Goal(goal) => self.query.goals.get(goal).map(|it| (goal, it.scope)),
            Clause::Rule(rule) => self.query.rules.get(rule).map(|it| (self.query.goals.len() + rule, it.scope)),
        };
        found.ok_or(flaw("conclusion", "the query has no such clause"))
    }

    pub(crate) fn claim(&mut self, terms: &mut Terms, clause: Clause) -> Result<Term, Flaw> {
        self.place(clause)?;
        let claim = match (clause, self.claims.get(&clause)) {
            (Clause::Goal(goal), _) => return Ok(self.query.goals[goal].formula),
            (_, Some(&known)) => known,
            (Clause::Rule(rule), None) => self.invariant_at(terms, &self.query.rules[rule].head),
        };
        Ok(*self.claims.entry(clause).or_insert(claim))
    }

    pub(crate) fn conclude(&mut self, clause: Clause) -> Result<(), Flaw> {
        let (place, scope) = self.place(clause)?;
        ensure(
            self.shape.encloses(self.innermost, scope),
            "conclusion",
            "it rests on a scope that the clause is not in",
        )?;
        self.proved_in[place] = Some(self.innermost);
        Ok(())
    }

    /// A goal that followed from a scope and those around it is no new assumption for a clause inside that scope.
    pub(crate) fn recall(&self, clause: Clause) -> Result<Term, Flaw> {
        let (place, _) = self.place(clause)?;
        ensure(
            matches!(clause, Clause::Goal(_)) && self.proved_in[place] == Some(self.innermost),
            "recall",
            "the goal was not proved in this scope",
        )?;
        Ok(self.query.goals[place].formula)
    }

    pub(crate) fn open(&self) -> impl Iterator<Item = Clause> {
        let all = (0..self.query.goals.len()).map(Clause::Goal).chain((0..self.query.rules.len()).map(Clause::Rule));
        all.zip(&self.proved_in).filter(|(_, scope)| scope.is_none()).map(|(clause, _)| clause)
    }
}
