//! What follows from a query's tree alone: ancestry, and where each kvar occurs.

use crate::{Kvar, Query, Scope};
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;
use std::collections::BTreeSet;
use std::ops::Range;
use typewright_logic::{Term, TermMap, TermSet};
use typewright_source::narrow;

/// Where one kvar occurs.
#[derive(Clone, Debug, Default)]
pub struct Occurrences {
    /// The rules that have it as their head.
    pub rules: Vec<usize>,
    /// The binders that assume it.
    pub uses: Vec<Scope>,
    /// The innermost scope around all of them. What that binds means the same at each, so a solution may mention it.
    pub home: Option<Scope>,
    /// The parameters that carry information. Each of the others is always itself, and is in scope at `home`.
    pub live: Vec<Term>,
}

/// A query's tree, indexed.
#[derive(Debug)]
pub struct Shape {
    /// For each scope, the positions of its subtree in a depth-first walk.
    spans: Vec<Range<u32>>,
    /// For each scope, the innermost one at or above it that assumes something, or the root.
    informative: Vec<Scope>,
    /// For each scope, the innermost one at or above it that assumes a kvar, or the root.
    applying: Vec<Scope>,
    /// The scopes that bind each variable, in the order of the walk.
    binders: TermMap<SmallVec<[Scope; 1]>>,
    /// Where each kvar occurs.
    pub kvars: Vec<Occurrences>,
}

impl Shape {
    /// Indexes a query, which must get no more scopes or clauses afterwards.
    pub fn new(query: &Query) -> Shape {
        let count = query.binders.len();
        let mut sizes = vec![1; count];
        for index in (1..count).rev() {
            sizes[query.binders[index].parent.index()] += sizes[index];
        }
        let mut shape = Shape {
            spans: vec![0..narrow(count); count],
            informative: vec![Scope::ROOT; count],
            applying: vec![Scope::ROOT; count],
            binders: TermMap::default(),
            kvars: vec![Occurrences::default(); query.kvars.len()],
        };
        let mut next = vec![1; count];
        for (index, binder) in query.binders.iter().enumerate().skip(1) {
            let (scope, parent) = (Scope(narrow(index)), binder.parent.index());
            shape.spans[index] = next[parent]..next[parent] + sizes[index];
            next[index] = next[parent] + 1;
            next[parent] += sizes[index];
            let applies = !binder.assumed.apps.is_empty();
            let informs = applies || binder.assumed.known != Term::TRUE;
            shape.informative[index] = if informs { scope } else { shape.informative[parent] };
            shape.applying[index] = if applies { scope } else { shape.applying[parent] };
            binder.vars.iter().for_each(|&var| shape.binders.entry(var).or_default().push(scope));
            binder.assumed.apps.iter().for_each(|app| shape.kvars[app.kvar.index()].uses.push(scope));
        }
        for scopes in shape.binders.values_mut() {
            scopes.sort_unstable_by_key(|scope| shape.spans[scope.index()].start);
        }
        for (index, rule) in query.rules.iter().enumerate() {
            shape.kvars[rule.head.kvar.index()].rules.push(index);
        }
        for kvar in query.all_kvars() {
            shape.locate(query, kvar);
        }
        shape
    }

    fn locate(&mut self, query: &Query, kvar: Kvar) {
        let Occurrences { rules, uses, .. } = &self.kvars[kvar.index()];
        let sites = rules.iter().map(|&rule| query.rules[rule].scope).chain(uses.iter().map(|&u| query.parent(u)));
        let sites = sites.chain(query.kvars[kvar.index()].confines.iter().copied());
        let Some(mut home) = sites.clone().min_by_key(|&site| query.binders[site.index()].depth) else { return };
        for site in sites {
            while !self.encloses(home, site) {
                home = query.parent(home);
            }
        }
        let assumed = uses.iter().flat_map(|scope| &query.binders[scope.index()].assumed.apps);
        let apps = assumed.filter(|app| app.kvar == kvar).chain(rules.iter().map(|&rule| &query.rules[rule].head));
        let replaced: TermSet = apps.flat_map(|app| app.substitution.iter().map(|pair| pair.0)).collect();
        let is_live = |param: &Term| replaced.contains(param) || !self.is_in_scope(*param, home);
        let live = query.params(kvar).iter().copied().filter(is_live).collect();
        (self.kvars[kvar.index()].home, self.kvars[kvar.index()].live) = (Some(home), live);
    }

    /// The innermost scope around all of a kvar's occurrences.
    pub fn home(&self, kvar: Kvar) -> Scope {
        self.kvars[kvar.index()].home.unwrap_or(Scope::ROOT)
    }

    /// The position of a scope in a depth-first walk.
    pub fn position(&self, scope: Scope) -> u32 {
        self.spans[scope.index()].start
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn encloses(&self, outer: Scope, inner: Scope) -> bool {
        self.spans[outer.index()].contains(&self.position(inner))
    }

    /// The scope at or above `scope` that binds `var`.
    pub fn binder_of(&self, var: Term, scope: Scope) -> Option<Scope> {
        let scopes = self.binders.get(&var)?;
        let before = scopes.partition_point(|&binder| self.position(binder) <= self.position(scope));
        scopes[..before].last().copied().filter(|&binder| self.encloses(binder, scope))
    }

    /// The scopes that bind a variable.
    pub fn binders_of(&self, var: Term) -> &[Scope] {
        self.binders.get(&var).map_or(&[], |scopes| scopes)
    }

    /// Whether no scope binds the variable.
    pub fn is_constant(&self, var: Term) -> bool {
        !self.binders.contains_key(&var)
    }

    /// Whether `scope` sees the variable.
    pub fn is_in_scope(&self, var: Term, scope: Scope) -> bool {
        self.is_constant(var) || self.binder_of(var, scope).is_some()
    }

    fn chain<'a>(query: &'a Query, links: &'a [Scope], scope: Scope) -> impl Iterator<Item = Scope> + 'a {
        std::iter::successors(Some(links[scope.index()]), |&scope| Some(links[query.parent(scope).index()]))
            .take_while(|&scope| scope != Scope::ROOT)
    }

    /// The scopes at and above `scope` that assume something, innermost first.
    pub fn assumptions<'a>(&'a self, query: &'a Query, scope: Scope) -> impl Iterator<Item = Scope> + 'a {
        Shape::chain(query, &self.informative, scope)
    }

    /// The scopes at and above `scope` that assume a kvar, innermost first.
    pub fn applications<'a>(&'a self, query: &'a Query, scope: Scope) -> impl Iterator<Item = Scope> + 'a {
        Shape::chain(query, &self.applying, scope)
    }

    /// For each kvar, whether anything assumed in `scopes` depends on it.
    pub fn behind(&self, query: &Query, scopes: impl IntoIterator<Item = Scope>) -> Vec<bool> {
        let (mut needed, mut seen) = (vec![false; self.kvars.len()], vec![false; self.spans.len()]);
        let mut pending: Vec<Scope> = scopes.into_iter().collect();
        while let Some(scope) = pending.pop() {
            for binder in self.applications(query, scope) {
                if std::mem::replace(&mut seen[binder.index()], true) {
                    break;
                }
                for app in &query.binders[binder.index()].assumed.apps {
                    if !std::mem::replace(&mut needed[app.kvar.index()], true) {
                        pending.extend(self.kvars[app.kvar.index()].rules.iter().map(|&rule| query.rules[rule].scope));
                    }
                }
            }
        }
        needed
    }

    /// A rank for each kvar: greater than that of each kvar that it depends on, or the same if they form a cycle.
    pub fn ranks(&self, query: &Query) -> Vec<u32> {
        // Scopes are nodes too: an edge from each kvar to each rule below its uses would be quadratic.
        let (kvars, mut edges) = (narrow(self.kvars.len()), Vec::new());
        for (binder, index) in query.binders.iter().zip(0..).filter(|(binder, _)| !binder.assumed.apps.is_empty()) {
            edges.push((kvars + index, kvars + self.applying[binder.parent.index()].0));
            edges.extend(binder.assumed.apps.iter().map(|app| (kvars + index, app.kvar.0)));
        }
        edges.extend(query.rules.iter().map(|rule| (rule.head.kvar.0, kvars + self.applying[rule.scope.index()].0)));
        let mut ranks = vec![0; self.kvars.len()];
        for (component, rank) in petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges)).iter().zip(0..) {
            let members = component.iter().copied().map(NodeIndex::index);
            members.filter(|&member| member < self.kvars.len()).for_each(|member| ranks[member] = rank);
        }
        ranks
    }

    /// Each kvar's parameters, followed by the variables from around it that its exact solution could mention.
    /// `constants` says whether the query's constants count too.
    pub fn closed_params(&self, query: &Query, constants: bool) -> Vec<Vec<Term>> {
        let mut extra: Vec<BTreeSet<Term>> = vec![BTreeSet::new(); query.kvars.len()];
        let mut inner: Vec<Vec<Kvar>> = vec![Vec::new(); query.kvars.len()];
        let is_around = |var: Term, kvar: Kvar| {
            if self.is_constant(var) { constants } else { self.is_in_scope(var, self.home(kvar)) }
        };
        for kvar in query.all_kvars() {
            let (mut seen, mut formulas) = (BTreeSet::new(), Vec::new());
            for rule in self.kvars[kvar.index()].rules.iter().map(|&rule| &query.rules[rule]) {
                let is_inside = |scope: &Scope| !self.encloses(*scope, self.home(kvar)) && seen.insert(*scope);
                let mut apps = vec![&rule.head];
                for scope in self.assumptions(query, rule.scope).take_while(is_inside) {
                    formulas.push(query.binders[scope.index()].assumed.known);
                    apps.extend(&query.binders[scope.index()].assumed.apps);
                }
                inner[kvar.index()].extend(apps[1..].iter().map(|app| app.kvar));
                formulas.extend(
                    apps.iter().flat_map(|app| query.params(app.kvar).iter().map(|&param| app.argument(param))),
                );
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
}
