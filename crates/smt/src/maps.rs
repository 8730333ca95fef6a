//! Maps, sets and bags, by instantiation.
//!
//! Each operation is defined at every key that is read from any map linked to it. All other keys behave alike, and are
//! stood for by one *default* value per map.

use crate::egraph::Node;
use crate::engine::{Engine, Lemma};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use typewright_certify::Axiom;
use typewright_logic::{Fun, Op, Sort, Term, TermMap, Terms};

/// Symbols that the theory makes up. They outlive scopes, so that the same lemma is the same term.
#[derive(Debug, Default)]
pub(crate) struct Inventions {
    pub(crate) default: Option<Fun>,
    /// For an equation of maps, a key at which its sides differ if it is false.
    witnesses: TermMap<Term>,
}

/// The operands of a map operation that are maps of its own sort.
fn operands<T>(op: Op, args: &[T]) -> Option<&[T]> {
    match op {
        Op::ConstMap => Some(&[]),
        Op::Put => Some(&args[..1]),
        Op::Union | Op::Intersection | Op::Difference | Op::BagSum => Some(args),
        _ => None,
    }
}

fn has_few_values(terms: &mut Terms, sort: Sort) -> bool {
    !sort.is_numeric() && terms.small_domain(sort).is_some()
}

/// What the operation `map` holds under `key`.
fn read_axiom(terms: &mut Terms, map: Term, key: Term) -> Term {
    let (op, args) = (terms.op(map), terms.args(map).to_vec());
    let read = terms.unreduced_get(map, key);
    let value = match op {
        Op::ConstMap => args[0],
        Op::Put => {
            let (written, older) = (terms.eq(args[1], key), terms.unreduced_get(args[0], key));
            let kept = terms.eq(read, older);
            return terms.or(&[kept, written]);
        }
        _ => {
            let [a, b] = [args[0], args[1]].map(|operand| terms.unreduced_get(operand, key));
            terms.at_point(op, a, b)
        }
    };
    terms.eq(read, value)
}

impl Engine {
    pub(crate) fn introduce_map(&mut self, terms: &mut Terms, map: Term) {
        self.census.maps += 1;
        let (op, args) = (terms.op(map), terms.args(map).to_vec());
        let Some((key_sort, value_sort)) = terms.map_parts(terms.sort_of(map)) else { return };
        if op == Op::Put {
            self.census.writes += 1;
            self.cite(terms, || Axiom::Written(map));
            let read = terms.unreduced_get(map, args[1]);
            self.axioms.push(terms.eq(read, args[2]));
        }
        // With as many writes as keys, no key might be left for the default to stand for.
        let writes = i64::from(self.census.writes).into();
        let crowded = terms.cardinality(key_sort).is_some_and(|keys| keys <= writes);
        if operands(op, &args).is_none()
            || has_few_values(terms, key_sort)
            || crowded
            || self.adopt(terms, || Axiom::Elsewhere(map))
        {
            return;
        }
        let fun = *self.inventions.default.get_or_insert_with(|| terms.declare_fun("default"));
        let default = |terms: &mut Terms, map: Term| terms.app(fun, &[map], value_sort);
        let value = match op {
            Op::ConstMap => args[0],
            Op::Put => default(terms, args[0]),
            _ => {
                let [a, b] = [args[0], args[1]].map(|operand| default(terms, operand));
                terms.at_point(op, a, b)
            }
        };
        let own = default(terms, map);
        self.axioms.push(terms.eq(own, value));
    }

    /// The new instances that follow each read down to the write that it sees, or to the oldest map. They are all that a
    /// row of writes needs, where [`Engine::map_lemmas`] would carry each write's key to every other.
    pub(crate) fn read_lemmas(&mut self, terms: &mut Terms) -> Vec<Lemma> {
        let (graph, mut writes) = (&self.graph, FxHashMap::<Node, Vec<Node>>::default());
        graph
            .nodes()
            .filter(|&node| graph[node].op == Op::Put)
            .for_each(|node| writes.entry(graph.root(node)).or_default().push(node));
        let reads = graph.nodes().filter(|&node| graph[node].op == Op::Get);
        let mut pending: Vec<(Node, Node)> = reads.map(|read| (graph[read].args[0], graph[read].args[1])).collect();
        let (mut seen, mut needed) = (FxHashSet::default(), Vec::new());
        while let Some((map, key)) = pending.pop() {
            let below = writes.get(&graph.root(map)).filter(|_| seen.insert((graph.root(map), graph.root(key))));
            for &write in below.into_iter().flatten().filter(|&&it| graph.root(graph[it].args[1]) != graph.root(key)) {
                needed.push((graph[write].term, graph[key].term));
                pending.push((graph[write].args[0], key));
            }
        }
        let lemmas =
            needed.into_iter().map(|(map, key)| (read_axiom(terms, map, key), Axiom::Read(map, key))).collect();
        self.cite_news(terms, lemmas)
    }

    /// The instances that the current classes call for and that have not been asserted.
    pub(crate) fn map_lemmas(&mut self, terms: &mut Terms) -> Vec<Lemma> {
        let mut links: FxHashMap<Node, Node> = FxHashMap::default();
        fn find(links: &mut FxHashMap<Node, Node>, node: Node) -> Node {
            let top = std::iter::successors(Some(node), |node| links.get(node).copied()).last().unwrap_or(node);
            if top != node {
                links.insert(node, top);
            }
            top
        }
        let graph = &self.graph;
        let is_operation = |&node: &Node| operands(graph[node].op, &graph[node].args).is_some();
        let operations: Vec<Node> = graph.nodes().filter(is_operation).collect();
        for &node in &operations {
            for &operand in operands(graph[node].op, &graph[node].args).unwrap_or_default() {
                let (a, b) = (find(&mut links, graph.root(node)), find(&mut links, graph.root(operand)));
                if a != b {
                    links.insert(a.max(b), a.min(b));
                }
            }
        }

        let mut lemmas = Vec::new();
        let mut keys: BTreeMap<Node, Vec<Term>> = BTreeMap::new();
        let mut classes_read = FxHashSet::default();
        for read in graph.nodes().filter(|&node| graph[node].op == Op::Get) {
            let (component, key) = (find(&mut links, graph.root(graph[read].args[0])), graph[read].args[1]);
            if classes_read.insert((component, graph.root(key))) {
                keys.entry(component).or_default().push(graph[key].term);
            }
        }
        for &index in &self.disequalities {
            let sides = graph.equalities[index as usize].sides;
            let Some((key_sort, _)) = terms.map_parts(graph[sides[0]].sort) else { continue };
            let equation = terms.eq_atom(graph[sides[0]].term, graph[sides[1]].term);
            let [left, right] = sides.map(|side| graph[side].term);
            let chosen = self.proof.as_mut().and_then(|proof| proof.checker.witness(terms, left, right).ok());
            let key = chosen.unwrap_or_else(|| {
                *self.inventions.witnesses.entry(equation).or_insert_with(|| terms.var("key", key_sort))
            });
            let [a, b] = sides.map(|side| terms.unreduced_get(graph[side].term, key));
            let agree = terms.eq(a, b);
            let extensional = terms.implies(agree, equation);
            if self.is_news(extensional) {
                lemmas.push((extensional, Axiom::Extensionality(left, right)));
                sides.iter().for_each(|&side| keys.entry(find(&mut links, graph.root(side))).or_default().push(key));
            }
        }
        for &node in &operations {
            let Some((key_sort, _)) = terms.map_parts(graph[node].sort) else { continue };
            let map = graph[node].term;
            let read = keys.get(&find(&mut links, graph.root(node))).cloned().unwrap_or_default();
            let domain = if key_sort.is_numeric() { None } else { terms.small_domain(key_sort) };
            let all: Vec<Term> = domain.iter().flatten().map(|key| terms.value_term(key, key_sort)).collect();
            lemmas.extend(read.into_iter().chain(all).map(|key| (read_axiom(terms, map, key), Axiom::Read(map, key))));
        }
        self.cite_news(terms, lemmas)
    }
}
