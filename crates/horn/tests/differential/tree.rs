//! Random constraint trees, as queries and as standard Horn clauses.

use crate::theory::{Signature, Theory};
use typewright_horn::{Kvar, Pred, Query, Scope, Tag};
use typewright_logic::{Dialect, SmtLib, Sort, Term, Terms};
use typewright_source::narrow;
use typewright_testkit::{Rng, size};

/// Names that mean something in one of the formats that a query is written in, or do once a number is added.
const NAMES: &[&str] =
    &["x", "x", "lit", "lit", "is", "_$", "and", "a b", "Set_cup", "Map_select", "cast_as_int", "bvadd"];

/// A known formula and kvars, by number, at their arguments.
#[derive(Clone, Debug)]
struct Conjunction {
    known: Term,
    apps: Vec<(usize, Vec<Term>)>,
}

/// A scope. The first is the root, whose variables are the query's constants.
#[derive(Clone, Debug)]
struct Node {
    parent: usize,
    vars: Vec<Term>,
    assumed: Conjunction,
}

#[derive(Clone)]
pub struct Tree {
    terms: Terms,
    kvars: Vec<Vec<Sort>>,
    /// Kvars, each with a node beyond which its solution may not look.
    confined: Vec<(usize, usize)>,
    nodes: Vec<Node>,
    /// A node and what is demanded there. A demand's tag is its place in this list.
    demands: Vec<(usize, Conjunction)>,
}

struct Generator {
    rng: Rng,
    tree: Tree,
    is_acyclic: bool,
    signature: Signature,
}

impl Generator {
    fn var(&mut self, scope: &[Term], sort: Sort) -> Option<Term> {
        let fitting: Vec<Term> =
            scope.iter().copied().filter(|&var| self.tree.terms.declared_sort(var) == sort).collect();
        // The larger of two draws, since inner variables are the ones that a program speaks of.
        let last = fitting.len().checked_sub(1)?;
        Some(fitting[self.rng.usize(..=last).max(self.rng.usize(..=last))])
    }

    fn number(&mut self, scope: &[Term]) -> Term {
        let constant = self.tree.terms.int(self.rng.i64(-1..3));
        let [a, b] = [(); 2].map(|()| self.var(scope, Sort::INT).unwrap_or(constant));
        match self.rng.u32(..10) {
            0..=2 => constant,
            3 | 4 => self.tree.terms.add(a, constant),
            5 => self.tree.terms.add(a, b),
            _ => a,
        }
    }

    /// A value of the theory's sort.
    fn value(&mut self, scope: &[Term]) -> Term {
        let (signature, literal) = (self.signature, self.signature.literal(&mut self.tree.terms, &mut self.rng));
        let (parts, n) = ([(); 2].map(|()| self.var(scope, signature.sort).unwrap_or(literal)), self.number(scope));
        match self.rng.u32(..5) {
            0 => literal,
            1 => signature.combine(&mut self.tree.terms, &mut self.rng, [literal, parts[1]], n),
            2 | 3 => signature.combine(&mut self.tree.terms, &mut self.rng, parts, n),
            _ => parts[0],
        }
    }

    /// An atom about `subject`, or about any variable.
    fn atom(&mut self, scope: &[Term], subject: Option<Term>) -> Term {
        let signature = self.signature;
        let is_own = subject.map_or(self.rng.bool(), |var| self.tree.terms.declared_sort(var) == signature.sort);
        if is_own && signature.theory != Theory::Integers {
            let a = subject.or_else(|| self.var(scope, signature.sort)).unwrap_or_else(|| self.value(scope));
            let others: Vec<Term> = scope.iter().copied().filter(|&var| var != a).collect();
            let (b, n) = (self.value(&others), self.number(scope));
            return signature.atom(&mut self.tree.terms, &mut self.rng, [a, b], n);
        }
        let a = subject.or_else(|| self.var(scope, Sort::INT)).unwrap_or_else(|| self.number(scope));
        if self.tree.terms.sort_of(a) == Sort::BOOL {
            let meaning = self.atom(scope, None);
            return self.tree.terms.eq(a, meaning);
        }
        let others: Vec<Term> = scope.iter().copied().filter(|&var| var != a).collect();
        let (b, flag) = (self.number(&others), self.var(scope, Sort::BOOL));
        let terms = &mut self.tree.terms;
        match (self.rng.u32(..10), flag) {
            (0, Some(flag)) => flag,
            (0..=3, _) if subject.is_some() => terms.eq(a, b),
            (0 | 1, _) => terms.ne(a, b),
            (4, _) => terms.le(a, b),
            (5, _) => terms.lt(b, a),
            _ => terms.le(b, a),
        }
    }

    fn formula(&mut self, scope: &[Term], subject: Option<Term>) -> Term {
        let parts = [self.atom(scope, subject), self.atom(scope, subject)];
        match self.rng.u32(..8) {
            0 => self.tree.terms.and(&parts),
            1 => self.tree.terms.or(&parts),
            _ => parts[0],
        }
    }

    fn app(&mut self, kvar: usize, scope: &[Term], subject: Option<Term>) -> (usize, Vec<Term>) {
        let mut args = Vec::new();
        for sort in self.tree.kvars[kvar].clone() {
            let subject = subject.filter(|&var| args.is_empty() && self.tree.terms.declared_sort(var) == sort);
            let var = subject.or_else(|| self.var(scope, sort).filter(|_| self.rng.u32(..5) > 0));
            args.push(var.unwrap_or_else(|| match sort {
                Sort::INT => self.number(scope),
                Sort::BOOL => self.atom(scope, None),
                _ => self.value(scope),
            }));
        }
        (kvar, args)
    }

    /// Fills a node. The kvars from `free` on are above all that it assumes, so a rule for one makes no cycle.
    fn grow(&mut self, node: usize, scope: &[Term], free: usize, depth: usize) {
        let count = self.tree.kvars.len();
        for _ in 0..if node == 0 { 0 } else { self.rng.usize(usize::from(depth == 0)..3) } {
            let mut head = Conjunction { known: Term::TRUE, apps: Vec::new() };
            let lowest = if self.is_acyclic { free } else { 0 };
            if lowest < count && (free == 0 || self.rng.bool()) {
                let kvar = self.rng.usize(lowest..count);
                head.apps.push(self.app(kvar, scope, None));
            }
            if head.apps.is_empty() || self.rng.u32(..10) == 0 {
                head.known = self.formula(scope, None);
            }
            self.tree.demands.push((node, head));
        }
        for _ in 0..if node == 0 { self.rng.usize(1..5) * size() } else { self.rng.usize(..=2).min(depth * 2) } {
            let sorts = [self.signature.sort, self.signature.sort, self.signature.sort, Sort::INT, Sort::BOOL];
            let fresh = [1, 1, 1, 1, 0, 2][self.rng.usize(..6)];
            let vars: Vec<Term> = (0..fresh)
                .map(|_| self.tree.terms.var(NAMES[self.rng.usize(..NAMES.len())], sorts[self.rng.usize(..5)]))
                .collect();
            let (inner, subject) = ([scope, &vars].concat(), vars.last().copied());
            let mut assumed = Conjunction { known: Term::TRUE, apps: Vec::new() };
            for _ in 0..[0, 0, 0, 1, 1, 1, 2][self.rng.usize(..7)] {
                let kvar = self.rng.usize(..count);
                assumed.apps.push(self.app(kvar, &inner, subject));
            }
            if assumed.apps.is_empty() || self.rng.u32(..4) == 0 {
                assumed.known = self.formula(&inner, subject);
            }
            let free = assumed.apps.iter().map(|app| app.0 + 1).fold(free, usize::max);
            self.tree.nodes.push(Node { parent: node, vars, assumed });
            self.grow(self.tree.nodes.len() - 1, &inner, free, depth - 1);
        }
    }
}

impl Tree {
    /// The tree of a seed.
    pub fn random(seed: u64, is_acyclic: bool, theory: Theory) -> Tree {
        let (mut rng, mut terms) = (Rng::with_seed(seed * 2 + u64::from(is_acyclic)), Terms::new());
        let signature = Signature::new(&mut terms, theory, || NAMES[rng.usize(..NAMES.len())]);
        let (own, int, bool) = (signature.sort, Sort::INT, Sort::BOOL);
        let shapes = [&[own][..], &[own], &[own, own], &[own, int], &[int, own, own], &[bool, own], &[]];
        let kvars = (0..rng.usize(1..4) * size()).map(|_| shapes[rng.usize(..shapes.len())].to_vec()).collect();
        let constants: Vec<Term> = (0..rng.usize(..5) / 3).map(|_| terms.var(NAMES[rng.usize(..4)], own)).collect();
        let root =
            Node { parent: 0, vars: constants.clone(), assumed: Conjunction { known: Term::TRUE, apps: vec![] } };
        let tree = Tree { terms, kvars, confined: Vec::new(), nodes: vec![root], demands: Vec::new() };
        let mut generator = Generator { rng, tree, is_acyclic, signature };
        generator.grow(0, &constants, 0, 3);
        let Generator { mut rng, mut tree, .. } = generator;
        let confine = |kvar: usize| rng.bool().then(|| (kvar, rng.usize(..tree.nodes.len())));
        tree.confined = (0..tree.kvars.len()).filter_map(confine).collect();
        tree
    }

    /// The same tree with one of its goals alone, so that its verdict is that goal's.
    pub fn with_one_goal(mut self, seed: u64) -> Tree {
        let kept = Rng::with_seed(seed).choice(self.goals());
        let others = self.demands.iter_mut().zip(0..).filter(|(_, tag)| Some(Tag(*tag)) != kept);
        others.for_each(|(demand, _)| demand.1.known = Term::TRUE);
        self
    }

    /// The tags of the demands that have a known formula.
    pub fn goals(&self) -> Vec<Tag> {
        (0..self.demands.len()).filter(|&at| self.demands[at].1.known != Term::TRUE).map(|at| Tag(narrow(at))).collect()
    }

    pub fn query(&self) -> Query {
        let mut query = Query::new(self.terms.clone());
        let (v, w, zero) = (query.terms.var("v", Sort::INT), query.terms.var("w", Sort::INT), query.terms.int(0));
        for (params, low, high) in [(&[v][..], zero, v), (&[v], v, zero), (&[v, w], v, w), (&[v, w], w, v)] {
            for body in [query.terms.le(low, high), query.terms.lt(low, high)] {
                query.qualifier("order", params, body);
            }
        }
        let declare = |(number, sorts): (usize, &Vec<Sort>)| {
            let params: Vec<Term> = sorts.iter().map(|&sort| query.terms.var("p", sort)).collect();
            query.kvar(&format!("k{number}"), &params)
        };
        let kvars: Vec<Kvar> = self.kvars.iter().enumerate().map(declare).collect();
        let pred = |query: &mut Query, parts: &Conjunction| {
            Pred::new(parts.known, parts.apps.iter().map(|(kvar, args)| query.apply(kvars[*kvar], args)))
        };
        let mut scopes = vec![Scope::ROOT];
        for node in &self.nodes[1..] {
            let assumed = pred(&mut query, &node.assumed);
            scopes.push(query.bind(scopes[node.parent], &node.vars, assumed));
        }
        for &(kvar, node) in &self.confined {
            query.confine(kvars[kvar], scopes[node]);
        }
        for (tag, (node, head)) in self.demands.iter().enumerate() {
            let head = pred(&mut query, head);
            query.demand(scopes[*node], head, Tag(narrow(tag)));
        }
        query
    }

    /// A node and its ancestors.
    fn path(&self, node: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(node), |&node| (node > 0).then(|| self.nodes[node].parent)).map(|at| &self.nodes[at])
    }

    fn vars_at(&self, node: usize) -> Vec<Term> {
        self.path(node).flat_map(|node| node.vars.clone()).collect()
    }

    /// The variables in scope at all of a kvar's occurrences. Its solution may mention them, so they are arguments too.
    fn ambient_vars(&self, kvar: usize) -> Vec<Term> {
        let assumptions = self.nodes.iter().map(|node| &node.assumed).enumerate();
        let all = assumptions.chain(self.demands.iter().map(|(node, head)| (*node, head)));
        let scopes =
            all.filter(|(_, parts)| parts.apps.iter().any(|app| app.0 == kvar)).map(|(at, _)| self.vars_at(at));
        let limits = self.confined.iter().filter(|limit| limit.0 == kvar).map(|limit| self.vars_at(limit.1));
        scopes.chain(limits).reduce(|a, b| a.into_iter().filter(|var| b.contains(var)).collect()).unwrap_or_default()
    }

    /// All the rules and the given goals, as a script that is `sat` exactly when those goals hold.
    pub fn clauses(&self, goals: &[Tag]) -> String {
        let (terms, mut printer) = (&mut self.terms.clone(), SmtLib::new(Dialect::Z3));
        let declare = |kvar: usize| (terms.declare_fun(format!("k{kvar}")), self.ambient_vars(kvar));
        let relations: Vec<_> = (0..self.kvars.len()).map(declare).collect();
        let apply = |terms: &mut Terms, (kvar, args): &(usize, Vec<Term>)| {
            terms.app(relations[*kvar].0, &[&args[..], &relations[*kvar].1].concat(), Sort::BOOL)
        };
        let mut out = String::from("(set-logic HORN)\n");
        for (tag, (node, head)) in self.demands.iter().enumerate() {
            let mut body = Vec::new();
            for node in self.path(*node) {
                body.push(node.assumed.known);
                body.extend(node.assumed.apps.iter().map(|app| apply(terms, app)));
            }
            let mut clauses: Vec<_> = head.apps.iter().map(|app| (Term::TRUE, apply(terms, app))).collect();
            clauses.extend(goals.contains(&Tag(narrow(tag))).then(|| (terms.not(head.known), Term::FALSE)));
            for (guard, conclusion) in clauses {
                let premise = terms.and(&[&body[..], &[guard]].concat());
                let clause = terms.implies(premise, conclusion);
                let clause = terms.forall(&self.vars_at(*node), clause);
                printer.assert(terms, clause, &mut out);
            }
        }
        out + "(check-sat)\n"
    }

    /// A script without quantifiers that is `sat` if a derivation breaks one of the goals, and whether every derivation
    /// is in it.
    pub fn unrolled(&self, goals: &[Tag]) -> (String, bool) {
        let mut unrolling = Unrolling { tree: self, terms: self.terms.clone(), room: 1500, is_complete: true };
        let broken = |goal: &Tag| {
            let (node, head) = &self.demands[goal.0 as usize];
            let denial = unrolling.terms.not(head.known);
            unrolling.instance(*node, denial, &[], 0)
        };
        let (broken, mut out): (Vec<Term>, _) = (goals.iter().map(broken).collect(), String::new());
        let broken = unrolling.terms.or(&broken);
        SmtLib::new(Dialect::Z3).assert(&mut unrolling.terms, broken, &mut out);
        (out + "(check-sat)\n", unrolling.is_complete)
    }

    /// The trees that have one part less.
    pub fn simplifications(&self) -> Vec<Tree> {
        let mut simpler = Vec::new();
        let mut change = |edit: &dyn Fn(&mut Tree)| {
            let mut tree = self.clone();
            edit(&mut tree);
            simpler.push(tree);
        };
        let weakenings = |parts: &Conjunction| {
            let without =
                |at: usize| Conjunction { apps: [&parts.apps[..at], &parts.apps[at + 1..]].concat(), ..*parts };
            let unknown = (parts.known != Term::TRUE).then(|| Conjunction { known: Term::TRUE, ..parts.clone() });
            (0..parts.apps.len()).map(without).chain(unknown).collect::<Vec<_>>()
        };
        for (at, (_, head)) in self.demands.iter().enumerate() {
            weakenings(head).iter().for_each(|less| change(&|tree| tree.demands[at].1 = less.clone()));
        }
        for (at, node) in self.nodes.iter().enumerate() {
            weakenings(&node.assumed).iter().for_each(|less| change(&|tree| tree.nodes[at].assumed = less.clone()));
        }
        simpler
    }
}

struct Unrolling<'t> {
    tree: &'t Tree,
    terms: Terms,
    /// How many more copies of rules may be made.
    room: usize,
    is_complete: bool,
}

impl Unrolling<'_> {
    /// That a fresh copy of `node` is reached with `fact` true, and with the first of each pair equal to the second,
    /// which is not copied.
    fn instance(&mut self, node: usize, fact: Term, equal: &[(Term, Term)], depth: usize) -> Term {
        let tree = self.tree;
        let copies: Vec<_> = tree.vars_at(node).into_iter().map(|var| (var, self.terms.fresh_copy(var))).collect();
        let mut parts = vec![self.terms.substitute(fact, &copies)];
        for &(own, given) in equal {
            let own = self.terms.substitute(own, &copies);
            parts.push(self.terms.eq(own, given));
        }
        for assumed in tree.path(node).map(|node| &node.assumed) {
            parts.push(self.terms.substitute(assumed.known, &copies));
            for (kvar, args) in &assumed.apps {
                let all = args.iter().copied().chain(tree.ambient_vars(*kvar));
                let args: Vec<Term> = all.map(|arg| self.terms.substitute(arg, &copies)).collect();
                parts.push(self.derived(*kvar, &args, depth + 1));
            }
        }
        self.terms.and(&parts)
    }

    fn derived(&mut self, kvar: usize, args: &[Term], depth: usize) -> Term {
        let (tree, mut ways) = (self.tree, Vec::new());
        for (node, head) in &tree.demands {
            for (_, own) in head.apps.iter().filter(|app| app.0 == kvar) {
                if depth > 3 || self.room == 0 {
                    self.is_complete = false;
                    continue;
                }
                self.room -= 1;
                let equal: Vec<_> =
                    own.iter().copied().chain(tree.ambient_vars(kvar)).zip(args.iter().copied()).collect();
                ways.push(self.instance(*node, Term::TRUE, &equal, depth));
            }
        }
        self.terms.or(&ways)
    }
}
