//! Which kvars are *cut*: given an invariant, and not their exact solution.

use crate::{Kvar, Scope};
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_clauses::{Query, Shape};

/// Which kvar of a cycle is cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preference {
    /// The one that is assumed first: a loop's head, or a function's argument.
    FirstAssumed,
    LastAssumed,
    /// The one on the most cycles, roughly.
    Busiest,
}

/// What each kvar's exact solution is made of.
#[derive(Debug)]
pub(crate) struct Dependencies {
    /// The kvars that are assumed between a kvar's home and its rules, once for each time.
    mentioned: Vec<Vec<Kvar>>,
    /// How many facts lie there.
    weights: Vec<usize>,
}

impl Dependencies {
    pub(crate) fn new(query: &Query, shape: &Shape) -> Dependencies {
        let (mut mentioned, mut weights) = (Vec::new(), Vec::new());
        let mut visitor = vec![None; query.binders.len()];
        for kvar in query.all_kvars() {
            let (home, rules) = (shape.home(kvar), &shape.kvars[kvar.index()].rules);
            let (mut inner, mut weight) = (Vec::new(), rules.len());
            for &rule in rules {
                for scope in shape.assumptions(query, query.rules[rule].scope) {
                    if shape.encloses(scope, home) || visitor[scope.index()].replace(kvar) == Some(kvar) {
                        break;
                    }
                    weight += 1;
                    inner.extend(query.binders[scope.index()].assumed.apps.iter().map(|app| app.kvar));
                }
            }
            mentioned.push(inner);
            weights.push(weight);
        }
        Dependencies { mentioned, weights }
    }

    /// The strongly connected components among `members`, each after those that it mentions.
    fn components(&self, members: &[Kvar]) -> Vec<Vec<Kvar>> {
        let mut graph = DiGraph::<Kvar, ()>::new();
        let nodes: FxHashMap<Kvar, _> = members.iter().map(|&kvar| (kvar, graph.add_node(kvar))).collect();
        for kvar in members {
            for &other in self.mentioned[kvar.index()].iter().filter_map(|other| nodes.get(other)) {
                graph.add_edge(nodes[kvar], other, ());
            }
        }
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        components.map(|component| component.into_iter().map(|node| graph[node]).collect()).collect()
    }

    /// Cuts enough kvars to leave no cycle.
    pub(crate) fn break_cycles(&self, query: &Query, shape: &Shape, preference: Preference) -> Vec<bool> {
        let mut cut: Vec<bool> = query.all_kvars().map(|k| self.mentioned[k.index()].contains(&k)).collect();
        let mut pending = vec![query.all_kvars().filter(|kvar| !cut[kvar.index()]).collect::<Vec<_>>()];
        while let Some(members) = pending.pop() {
            for mut cycle in self.components(&members).into_iter().filter(|component| component.len() > 1) {
                let first_use = |kvar: &Kvar| shape.kvars[kvar.index()].uses.first().map_or(0, |scope: &Scope| scope.0);
                let inside: FxHashSet<Kvar> = cycle.iter().copied().collect();
                let degree = |kvar: &Kvar| {
                    let inward = self.mentioned[kvar.index()].iter().filter(|other| inside.contains(other)).count();
                    (inward * shape.kvars[kvar.index()].uses.len()) as i64
                };
                cycle.sort_by_cached_key(|kvar| match preference {
                    Preference::FirstAssumed => {
                        (!query.kvars[kvar.index()].prefers_cut, i64::from(first_use(kvar)), *kvar)
                    }
                    Preference::LastAssumed => (false, -i64::from(first_use(kvar)), *kvar),
                    Preference::Busiest => (false, -degree(kvar), *kvar),
                });
                // One at a time would take quadratic time on a huge cycle.
                let count = 1 + cycle.len() / 256;
                cycle.drain(..count).for_each(|kvar| cut[kvar.index()] = true);
                pending.push(cycle);
            }
        }
        cut
    }

    /// A place for each kvar that is not cut, before those that it mentions.
    pub(crate) fn order(&self, query: &Query, cut: &[bool]) -> Vec<usize> {
        let (exact, mut places): (Vec<Kvar>, _) =
            (query.all_kvars().filter(|it| !cut[it.index()]).collect(), vec![0; cut.len()]);
        self.components(&exact)
            .into_iter()
            .flatten()
            .rev()
            .enumerate()
            .for_each(|(place, kvar)| places[kvar.index()] = place);
        places
    }

    /// The size of each exact solution, written out as a tree. Any that would be larger than `limit` is cut.
    pub(crate) fn sizes(&self, query: &Query, cut: &mut [bool], limit: usize) -> Vec<usize> {
        let mut sizes = vec![1usize; cut.len()];
        let exact: Vec<Kvar> = query.all_kvars().filter(|kvar| !cut[kvar.index()]).collect();
        for kvar in self.components(&exact).into_iter().flatten() {
            let inner = self.mentioned[kvar.index()].iter().map(|other| sizes[other.index()] - 1);
            let size = inner.fold(self.weights[kvar.index()] + 1, usize::saturating_add);
            if size > limit { cut[kvar.index()] = true } else { sizes[kvar.index()] = size }
        }
        sizes
    }
}
