//! What a binder assumes, as a formula: its kvars replaced by their current meanings.
//!
//! The exact solution of a kvar is the part of the tree between its home and its rules, read as a formula: a binder is
//! a conjunction and a fork is a disjunction, so a prefix that rules share is written once. Bound variables become
//! fresh constants, which is right because the result is only ever assumed.

use crate::{Kvar, KvarApp, Scope};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;
use typewright_clauses::{Query, Shape};
use typewright_logic::{Op, Term, TermMap, TermSet, Terms, deep};

/// An exact solution that is larger than this as a tree is built once for all the alternatives that assume it.
const SHARE_ABOVE: usize = 48;

/// One binder on the way from a kvar's home to its rules.
#[derive(Debug, Default)]
struct Branch {
    scope: Option<Scope>,
    rules: SmallVec<[usize; 1]>,
    children: SmallVec<[usize; 1]>,
    /// Variables that every rule below passes as one parameter, and that can therefore be the argument itself.
    pinned: SmallVec<[(Term, usize); 1]>,
    /// Variables that the binder equates with a term, each before those whose terms mention it.
    defined: SmallVec<[(Term, Term); 1]>,
}

/// The branches of one kvar. The first is its home.
type Projection = Vec<Branch>;

/// What the kvars are taken to mean.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meanings {
    pub(crate) cut: Vec<bool>,
    /// The kvars that are cut only because a summary says all that their exact solutions do.
    pub(crate) lossless: Vec<bool>,
    /// The size of each exact solution as a tree.
    pub(crate) sizes: Vec<usize>,
    /// A formula over each kvar's parameters. It is all that is known of a cut kvar, and a lemma for any other.
    pub(crate) invariants: Vec<Term>,
}

/// A binder's assumption as a formula.
#[derive(Clone, Debug)]
pub(crate) struct Expansion {
    pub(crate) formula: Term,
    /// The kvars whose invariants stand in for their exact solutions in it.
    pub(crate) approximated: Rc<[Kvar]>,
}

/// One copy of an exact solution, over parameters of its own.
struct Instance {
    params: Vec<Term>,
    body: Term,
    /// The instances inside it, itself included. Two that are in one conjunction must have none in common.
    footprint: FixedBitSet,
}

/// An application of a cut kvar that a flag stands for.
#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub(crate) kvar: Kvar,
    pub(crate) flag: Term,
    pub(crate) args: Vec<Term>,
}

/// An application written out, with the invariants that stand in it.
type Written = (Term, SmallVec<[(Kvar, Term); 2]>);

/// What expansions have in common.
#[derive(Debug, Default)]
pub(crate) struct Projections {
    branches: FxHashMap<Kvar, Rc<Projection>>,
    /// A kvar at the same arguments is the same statement, so it can have the same witnesses. A rule's scope is often
    /// assumed again where the kvar is used, and then the solver has seen all that it says.
    pub(crate) written: FxHashMap<(Kvar, Vec<Term>), Written>,
}

/// The expansion of one formula.
pub(crate) struct Expander<'a> {
    query: &'a mut Query,
    shape: &'a Shape,
    meanings: &'a Meanings,
    projections: &'a mut Projections,
    /// If set, a cut kvar is unrolled this many more times and is then false, which under-approximates it.
    unrolling: Option<u32>,
    /// If set, the scopes around this one are taken with the values that they have there, which under-approximates too.
    pub(crate) standing: Option<Scope>,
    /// If set, a cut kvar becomes a [`Premise`], with arguments for these variables.
    abstraction: Option<&'a [Vec<Term>]>,
    pub(crate) premises: Vec<Premise>,
    /// How many more binders may be written out. After that a kvar is approximated.
    pub(crate) budget: usize,
    renaming: TermMap<Term>,
    shadowed: Vec<(Term, Option<Term>)>,
    /// The binders being written out, each with a number for this visit to it, or zero if it renames nothing.
    visits: Vec<(Scope, usize)>,
    visit_count: usize,
    instances: FxHashMap<(Kvar, usize, Option<u32>), Vec<Instance>>,
    instance_count: usize,
    /// The instances in the conjunction under way, and those in the instance under way.
    busy: FixedBitSet,
    touched: FixedBitSet,
    /// Whether to use [`Projections::written`], whose witnesses are not listed in `fresh`.
    pub(crate) remembers: bool,
    sharings: usize,
    pub(crate) fresh: Vec<Term>,
    /// If set, gathers each application with its arguments.
    pub(crate) applied: Option<Vec<(Kvar, Vec<Term>)>>,
    pub(crate) approximated: Vec<Kvar>,
}

fn definitions(terms: &Terms, vars: &[Term], known: Term) -> SmallVec<[(Term, Term); 1]> {
    let (mut defined, mut fixed) = (SmallVec::new(), TermSet::default());
    for equation in terms.conjuncts(known).into_iter().filter(|&conjunct| terms.op(conjunct) == Op::Eq) {
        let [a, b] = [terms.args(equation)[0], terms.args(equation)[1]];
        let defines =
            |&(var, value): &(Term, Term)| vars.contains(&var) && !fixed.contains(&var) && !terms.contains(value, var);
        if let Some((var, value)) = [(a, b), (b, a)].into_iter().find(defines) {
            defined.push((var, value));
            fixed.insert(var);
            if vars.len() > 1 {
                terms.visit(value, &mut fixed, |_| {});
            }
        }
    }
    defined
}

fn project(query: &Query, shape: &Shape, kvar: Kvar) -> Projection {
    let (home, site) = (shape.home(kvar), &shape.kvars[kvar.index()]);
    let mut places: FxHashMap<Scope, usize> = [(home, 0)].into_iter().collect();
    let mut branches = vec![Branch::default()];
    // How many rules pass a branch's variable as a parameter.
    let mut votes: FxHashMap<(usize, Term, usize), usize> = FxHashMap::default();
    for &index in &site.rules {
        let rule = &query.rules[index];
        let missing: Vec<Scope> = query.ancestors(rule.scope).take_while(|scope| !places.contains_key(scope)).collect();
        for &scope in missing.iter().rev() {
            let (place, binder) = (branches.len(), &query.binders[scope.index()]);
            branches[places[&binder.parent]].children.push(place);
            places.insert(scope, place);
            let defined = definitions(&query.terms, &binder.vars, binder.assumed.known);
            branches.push(Branch { scope: Some(scope), defined, ..Branch::default() });
        }
        branches[places[&rule.scope]].rules.push(index);
        for (position, &param) in site.live.iter().enumerate() {
            let var = rule.head.argument(param);
            if let Some(&place) = shape.binder_of(var, rule.scope).and_then(|binder| places.get(&binder)) {
                *votes.entry((place, var, position)).or_default() += 1;
            }
        }
    }
    let mut below = vec![0; branches.len()];
    for place in (0..branches.len()).rev() {
        below[place] = branches[place].rules.len() + branches[place].children.iter().map(|&c| below[c]).sum::<usize>();
    }
    let mut unanimous: Vec<_> = votes.into_iter().filter(|&((place, ..), count)| count == below[place]).collect();
    unanimous.sort_unstable();
    unanimous.dedup_by_key(|&mut ((place, var, _), _)| (place, var));
    unanimous.into_iter().for_each(|((place, var, position), _)| branches[place].pinned.push((var, position)));
    branches
}

impl<'a> Expander<'a> {
    pub(crate) fn new(
        query: &'a mut Query,
        shape: &'a Shape,
        meanings: &'a Meanings,
        projections: &'a mut Projections,
    ) -> Self {
        Expander {
            query,
            shape,
            meanings,
            projections,
            unrolling: None,
            standing: None,
            abstraction: None,
            premises: Vec::new(),
            budget: 100_000,
            renaming: TermMap::default(),
            shadowed: Vec::new(),
            visits: Vec::new(),
            visit_count: 0,
            instances: FxHashMap::default(),
            instance_count: 0,
            busy: FixedBitSet::new(),
            touched: FixedBitSet::new(),
            remembers: false,
            sharings: 0,
            fresh: Vec::new(),
            applied: None,
            approximated: Vec::new(),
        }
    }

    pub(crate) fn unroll(self, depth: u32, budget: usize) -> Self {
        Expander { unrolling: Some(depth), budget, ..self }
    }

    pub(crate) fn abstracting(self, params: &'a [Vec<Term>]) -> Self {
        Expander { abstraction: Some(params), ..self }
    }

    /// What one of a kvar's rules says of `state`, which stands for its variables in the abstraction.
    pub(crate) fn step(&mut self, kvar: Kvar, state: &[Term]) -> Term {
        let (site, mut args) = (&self.shape.kvars[kvar.index()], Vec::new());
        for (&var, &value) in self.abstraction.map_or(&[][..], |params| &params[kvar.index()]).iter().zip(state) {
            if !site.live.contains(&var) {
                self.bind(var, value);
                continue;
            }
            args.push(value);
            // The rules may mention this variable as well as pass it, and the state has no place for that.
            let is_visible = self.shape.binder_of(var, self.shape.home(kvar)).is_some();
            self.approximated.extend(is_visible.then_some(kvar));
        }
        self.solution(kvar, &args)
    }

    pub(crate) fn finish(mut self, formula: Term) -> Expansion {
        self.approximated.sort_unstable();
        self.approximated.dedup();
        Expansion { formula, approximated: self.approximated.into() }
    }

    fn rename(&mut self, term: Term) -> Term {
        if self.shadowed.is_empty() {
            term
        } else if self.query.terms.is_var(term) {
            self.renaming
                .get(&term)
                .map_or(term, |&value| self.query.terms.coerce(value, self.query.terms.sort_of(term)))
        } else {
            self.query.terms.replace(term, |var| self.renaming.get(&var).copied())
        }
    }

    fn bind(&mut self, var: Term, value: Term) {
        self.shadowed.push((var, self.renaming.insert(var, value)));
    }

    fn unbind_to(&mut self, count: usize) {
        for (var, previous) in self.shadowed.drain(count..).rev() {
            match previous {
                Some(value) => self.renaming.insert(var, value),
                None => self.renaming.remove(&var),
            };
        }
    }

    fn fresh_copy(&mut self, var: Term) -> Term {
        self.fresh.push(self.query.terms.fresh_copy(var));
        self.fresh[self.fresh.len() - 1]
    }

    pub(crate) fn assumption(&mut self, scope: Scope) -> Term {
        let assumed = self.query.binders[scope.index()].assumed.clone();
        let mut parts: SmallVec<[Term; 4]> = SmallVec::from_slice(&[self.rename(assumed.known)]);
        for app in &assumed.apps {
            if parts.last() != Some(&Term::FALSE) {
                parts.push(self.application(app));
            }
        }
        self.query.terms.and(&parts)
    }

    pub(crate) fn application(&mut self, app: &KvarApp) -> Term {
        let (kvar, live) = (app.kvar, &self.shape.kvars[app.kvar.index()].live);
        let args: Vec<Term> = live.iter().map(|&param| self.rename(app.argument(param))).collect();
        self.applied.iter_mut().for_each(|applied| applied.push((kvar, args.clone())));
        if !self.remembers || self.applied.is_some() || self.visit_of(kvar) != 0 {
            return self.write_out(app, &args);
        }
        let (key, invariants) = ((kvar, args), &self.meanings.invariants);
        if let Some((formula, used)) = self.projections.written.get(&key)
            && used.iter().all(|&(kvar, invariant)| invariants[kvar.index()] == invariant)
        {
            self.approximated.extend(used.iter().map(|it| it.0));
            return *formula;
        }
        let (before, sharings) = (self.approximated.len(), self.sharings);
        let formula = self.write_out(app, &key.1);
        // A shared instance is tied to its arguments, and may stand only where it was meant to.
        if self.sharings == sharings && self.budget > 0 {
            let mut used: SmallVec<[(Kvar, Term); 2]> =
                self.approximated.drain(before..).map(|it| (it, invariants[it.index()])).collect();
            used.sort_unstable();
            used.dedup();
            self.approximated.extend(used.iter().map(|it| it.0));
            self.projections.written.insert(key, (formula, used));
        }
        formula
    }

    /// The visit that last renamed a variable which the kvar's home sees, or zero.
    fn visit_of(&self, kvar: Kvar) -> usize {
        let home = self.shape.home(kvar);
        self.visits
            .iter()
            .rev()
            .find(|visit| visit.1 != 0 && self.shape.encloses(visit.0, home))
            .map_or(0, |visit| visit.1)
    }

    fn write_out(&mut self, app: &KvarApp, args: &[Term]) -> Term {
        let (kvar, outer) = (app.kvar, self.shadowed.len());
        let live = &self.shape.kvars[kvar.index()].live;
        let mut invariant = self.meanings.invariants[kvar.index()];
        if !self.query.terms.is_literal(invariant) {
            live.iter().zip(args).for_each(|(&param, &arg)| self.bind(param, arg));
            invariant = self.rename(invariant);
            self.unbind_to(outer);
        }
        let unrolling = self.unrolling;
        let is_cut = self.meanings.cut[kvar.index()] && !(unrolling.is_some() && self.meanings.lossless[kvar.index()]);
        if let Some(params) = self.abstraction.filter(|_| is_cut) {
            let args = params[kvar.index()].iter().map(|&var| self.rename(app.argument(var))).collect();
            let flag = self.query.terms.var("premise", typewright_logic::Sort::BOOL);
            self.premises.push(Premise { kvar, flag, args });
            return self.query.terms.and(&[flag, invariant]);
        } else if self.budget == 0 || is_cut && unrolling.is_none_or(|depth| depth == 0) {
            self.approximated.push(kvar);
            return if unrolling.is_some() { Term::FALSE } else { invariant };
        }
        self.unrolling = unrolling.map(|depth| depth - u32::from(is_cut));
        let is_small = self.meanings.sizes[kvar.index()] <= SHARE_ABOVE && !self.meanings.cut[kvar.index()];
        let exact =
            if is_small || self.visits.is_empty() { self.solution(kvar, args) } else { self.shared(kvar, args) };
        self.unrolling = unrolling;
        self.query.terms.and(&[invariant, exact])
    }

    fn shared(&mut self, kvar: Kvar, args: &[Term]) -> Term {
        // The solution mentions what is in scope at its home, so it can be reused only under the same renaming.
        let key = (kvar, self.visit_of(kvar), self.unrolling);
        self.sharings += 1;
        let built = self.instances.get(&key).map_or(&[][..], |instances| instances);
        let at = built.iter().position(|instance| instance.footprint.is_disjoint(&self.busy)).unwrap_or_else(|| {
            let params: Vec<Term> = self.shape.kvars[kvar.index()].live.iter().map(|&p| self.fresh_copy(p)).collect();
            let outer = std::mem::take(&mut self.touched);
            let body = self.solution(kvar, &params);
            let mut footprint = std::mem::replace(&mut self.touched, outer);
            footprint.grow_and_insert(self.instance_count);
            self.instance_count += 1;
            let instances = self.instances.entry(key).or_default();
            instances.push(Instance { params, body, footprint });
            instances.len() - 1
        });
        let instance = &self.instances[&key][at];
        self.busy.union_with(&instance.footprint);
        self.touched.union_with(&instance.footprint);
        let mut parts: Vec<Term> =
            instance.params.iter().zip(args).map(|(&p, &arg)| self.query.terms.eq(p, arg)).collect();
        parts.push(instance.body);
        self.query.terms.and(&parts)
    }

    /// What one of a kvar's rules says of `args`, which stand for its live parameters.
    pub(crate) fn solution(&mut self, kvar: Kvar, args: &[Term]) -> Term {
        let projection =
            self.projections.branches.entry(kvar).or_insert_with(|| project(self.query, self.shape, kvar).into());
        let projection = projection.clone();
        self.branch(&projection, 0, args)
    }

    fn enter(&mut self, branch: &Branch, scope: Scope, args: &[Term]) -> Term {
        if self.standing.is_some_and(|standing| standing != scope && self.shape.encloses(scope, standing)) {
            return Term::TRUE;
        }
        self.budget = self.budget.saturating_sub(1);
        let outer = self.shadowed.len();
        let is_pinned = |var: Term| branch.pinned.iter().any(|pin| pin.0 == var);
        for at in 0..self.query.binders[scope.index()].vars.len() {
            let var = self.query.binders[scope.index()].vars[at];
            if !is_pinned(var) && !branch.defined.iter().any(|definition| definition.0 == var) {
                let copy = self.fresh_copy(var);
                self.bind(var, copy);
            }
        }
        branch.pinned.iter().for_each(|&(var, position)| self.bind(var, args[position]));
        for &(var, value) in branch.defined.iter().filter(|definition| !is_pinned(definition.0)) {
            let value = self.rename(value);
            self.bind(var, value);
        }
        let is_moved =
            |&(var, was): &(Term, Option<Term>)| was.is_some_and(|it| it != var) || self.renaming[&var] != var;
        let is_renamed = self.shadowed[outer..].iter().any(is_moved);
        self.visit_count += 1;
        self.visits.push((scope, if is_renamed { self.visit_count } else { 0 }));
        self.assumption(scope)
    }

    fn branch(&mut self, projection: &Projection, mut place: usize, args: &[Term]) -> Term {
        let (outer, visits) = (self.shadowed.len(), self.visits.len());
        let mut parts: SmallVec<[Term; 8]> = SmallVec::new();
        loop {
            let branch = &projection[place];
            parts.extend(branch.scope.map(|scope| self.enter(branch, scope, args)));
            match (&branch.rules[..], &branch.children[..]) {
                _ if parts.last() == Some(&Term::FALSE) => break,
                ([], &[only]) => place = only,
                _ => {
                    parts.push(deep(u32::MAX, || self.fork(projection, branch, args)));
                    break;
                }
            }
        }
        self.unbind_to(outer);
        self.visits.truncate(visits);
        self.query.terms.and(&parts)
    }

    fn fork(&mut self, projection: &Projection, branch: &Branch, args: &[Term]) -> Term {
        let mut alternatives: SmallVec<[Term; 4]> = SmallVec::new();
        for &rule in &branch.rules {
            let head = self.query.rules[rule].head.clone();
            let passed = self.shape.kvars[head.kvar.index()].live.iter().zip(args).map(|(&param, &arg)| {
                let passed = self.rename(head.argument(param));
                self.query.terms.eq(arg, passed)
            });
            let equations: SmallVec<[Term; 8]> = passed.collect();
            alternatives.push(self.query.terms.and(&equations));
        }
        let (before, mut after) = (self.busy.clone(), self.busy.clone());
        for &child in &branch.children {
            self.busy.clone_from(&before);
            alternatives.push(self.branch(projection, child, args));
            after.union_with(&self.busy);
        }
        self.busy = after;
        self.query.terms.or(&alternatives)
    }
}
