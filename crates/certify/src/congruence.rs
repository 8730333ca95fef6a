//! The equations that follow from some literals, among their own subterms.

use rustc_hash::FxHashMap;
use typewright_logic::{Linear, Op, Sort, Term, TermMap, Terms, deep};

use crate::propagation::atom_of;
use crate::{Flaw, ensure};

const TRUE: usize = 0;
const FALSE: usize = 1;

struct Node {
    op: Op,
    sort: Sort,
    args: Vec<usize>,
    /// Whether it is a literal or a constructor, and so differs from each such node with another head.
    is_value: bool,
    parent: usize,
}

pub(crate) struct Closure {
    nodes: Vec<Node>,
    of_term: TermMap<usize>,
    of_sum: FxHashMap<(Linear, Sort), usize>,
    apart: Vec<(usize, usize)>,
    is_contradictory: bool,
}

impl Closure {
    /// The closure of `literals` and `equation`, over their subterms and those of `more`.
    pub(crate) fn new(terms: &mut Terms, literals: &[Term], equation: Option<(Term, Term)>, more: &[Term]) -> Closure {
        let (nodes, of_term, of_sum, apart) = Default::default();
        let mut closure = Closure { nodes, of_term, of_sum, apart, is_contradictory: false };
        for &term in [Term::TRUE, Term::FALSE].iter().chain(more) {
            closure.node(terms, term);
        }
        let mut equations = Vec::from_iter(equation.map(|(a, b)| (closure.node(terms, a), closure.node(terms, b))));
        for &literal in literals {
            let (atom, holds) = atom_of(terms, literal);
            equations.push((closure.node(terms, atom), if holds { TRUE } else { FALSE }));
            if let (Op::Eq, &[a, b]) = (terms.op(atom), terms.args(atom)) {
                let sides = (closure.node(terms, a), closure.node(terms, b));
                if holds { equations.push(sides) } else { closure.apart.push(sides) }
            }
        }
        // A negation that is an argument has the other value than its atom.
        for (&term, &node) in closure.of_term.iter().filter(|entry| terms.op(*entry.0) == Op::Not) {
            equations.extend(literals.contains(&term).then_some((node, TRUE)));
            equations.extend(literals.contains(&terms.args(term)[0]).then_some((node, FALSE)));
        }
        while closure.merge(equations) {
            equations = closure.consequences();
        }
        closure
    }

    fn node(&mut self, terms: &mut Terms, term: Term) -> usize {
        if let Some(&known) = self.of_term.get(&term) {
            return known;
        }
        let (op, sort) = (terms.op(term), terms.sort_of(term));
        let node = deep(terms.height(term), || match op {
            _ if !terms.is_literal(term) && Linear::decomposes(terms, term) => self.sum(terms, term),
            // What these mean is said by clauses and axioms.
            Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq | Op::Le | Op::Lt | Op::Forall => {
                self.add(op, sort, Vec::new(), false)
            }
            _ => {
                let args = terms.args(term).to_vec().into_iter().map(|arg| self.node(terms, arg)).collect();
                self.add(op, sort, args, terms.is_literal(term) || matches!(op, Op::Construct(_)))
            }
        });
        self.of_term.insert(term, node);
        node
    }

    /// Sums with one linear form are one node.
    fn sum(&mut self, terms: &mut Terms, term: Term) -> usize {
        let (form, sort) = (Linear::of(terms, term), terms.sort_of(term));
        match &form.parts[..] {
            [] => {
                let number = terms.num(form.constant, sort);
                self.node(terms, number)
            }
            [(leaf, k)] if k.is_one() && form.constant.is_zero() && terms.sort_of(*leaf) == sort => {
                self.node(terms, *leaf)
            }
            _ => {
                let new = self.add(Op::Add, sort, Vec::new(), false);
                *self.of_sum.entry((form, sort)).or_insert(new)
            }
        }
    }

    fn add(&mut self, op: Op, sort: Sort, args: Vec<usize>, is_value: bool) -> usize {
        self.nodes.push(Node { op, sort, args, is_value, parent: self.nodes.len() });
        self.nodes.len() - 1
    }

    /// A class that has a value has one as its root.
    fn root(&mut self, mut node: usize) -> usize {
        while self.nodes[node].parent != node {
            self.nodes[node].parent = self.nodes[self.nodes[node].parent].parent;
            node = self.nodes[node].parent;
        }
        node
    }

    /// Values with different heads differ, and constructors are injective. Returns whether anything is new.
    fn merge(&mut self, mut equations: Vec<(usize, usize)>) -> bool {
        let mut is_new = false;
        while let Some((a, b)) = equations.pop() {
            let (a, b) = (self.root(a), self.root(b));
            let (member, root) = if self.nodes[a].is_value { (b, a) } else { (a, b) };
            if a != b && self.nodes[member].is_value {
                self.is_contradictory |= self.nodes[a].op != self.nodes[b].op;
                equations.extend(self.nodes[a].args.iter().copied().zip(self.nodes[b].args.iter().copied()));
            }
            is_new |= a != b;
            self.nodes[member].parent = root;
        }
        is_new && !self.is_contradictory
    }

    /// Equal arguments give equal results, products commute, and a selector or a tester of a constructor is evaluated.
    fn consequences(&mut self) -> Vec<(usize, usize)> {
        let (mut equations, mut by_signature) = (Vec::new(), FxHashMap::default());
        for node in 0..self.nodes.len() {
            let Node { op, sort, ref args, .. } = self.nodes[node];
            let mut roots: Vec<usize> = args.clone().into_iter().map(|arg| self.root(arg)).collect();
            let Some(first) = roots.first().map(|&first| &self.nodes[first]) else { continue };
            match (op, first.op) {
                (Op::Field(ctor, index), Op::Construct(actual)) if ctor == actual => {
                    equations.push((node, first.args[usize::from(index)]))
                }
                (Op::Is(ctor), Op::Construct(actual)) => {
                    equations.push((node, if ctor == actual { TRUE } else { FALSE }))
                }
                (Op::Mul, _) => roots.sort_unstable(),
                _ => {}
            }
            equations.push((node, *by_signature.entry((op, sort, roots)).or_insert(node)));
        }
        equations
    }

    fn has_conflict(&mut self) -> bool {
        self.is_contradictory || self.apart.clone().into_iter().any(|(a, b)| self.root(a) == self.root(b))
    }

    /// Of two terms that it was made for.
    pub(crate) fn equates(&mut self, a: Term, b: Term) -> bool {
        self.is_contradictory || self.root(self.of_term[&a]) == self.root(self.of_term[&b])
    }
}

/// The literals and `equation` make two different values equal, or the sides of a false equation.
pub(crate) fn conflict(terms: &mut Terms, literals: &[Term], equation: Option<(Term, Term)>) -> Result<(), Flaw> {
    ensure(Closure::new(terms, literals, equation, &[]).has_conflict(), "congruence", "the equations are consistent")
}

/// Data is finite: no class reaches itself through the fields of constructors.
pub(crate) fn cycle(terms: &mut Terms, literals: &[Term]) -> Result<(), Flaw> {
    let mut closure = Closure::new(terms, literals, None, &[]);
    let mut fields: Vec<Vec<usize>> = vec![Vec::new(); closure.nodes.len()];
    let mut holders = vec![0_usize; fields.len()];
    for (node, fields) in fields.iter_mut().enumerate() {
        if closure.root(node) == node && closure.nodes[node].is_value {
            *fields = closure.nodes[node].args.clone().into_iter().map(|field| closure.root(field)).collect();
            fields.iter().for_each(|&field| holders[field] += 1);
        }
    }
    // What is left when the classes that nothing holds are taken away, again and again, has a cycle.
    let mut free: Vec<usize> = (0..holders.len()).filter(|&node| holders[node] == 0).collect();
    while let Some(node) = free.pop() {
        for &field in &fields[node] {
            holders[field] -= 1;
            free.extend((holders[field] == 0).then_some(field));
        }
    }
    ensure(closure.has_conflict() || holders.iter().any(|&count| count > 0), "acyclicity", "no value contains itself")
}
