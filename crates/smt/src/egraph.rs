//! Congruence closure with explanations and undo. It also knows that constructors are distinct and injective.

use crate::sat::{Conflict, Lit, Reason};
use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::ops::Index;
use typewright_logic::{Op, Sort, Term, Terms};
use typewright_source::narrow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(u32);

impl Node {
    pub(crate) const TRUE: Node = Node(0);
    pub(crate) const FALSE: Node = Node(1);

    pub(crate) fn constant(value: bool) -> Node {
        if value { Node::TRUE } else { Node::FALSE }
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Why two nodes were merged.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Lit(Lit),
    Congruence,
    /// It follows from these two being equal.
    Equal(Node, Node),
}

#[derive(Debug)]
pub(crate) struct NodeData {
    pub(crate) term: Term,
    pub(crate) op: Op,
    pub(crate) sort: Sort,
    pub(crate) args: SmallVec<[Node; 3]>,
    /// For a Boolean node, the literal that is true exactly when it is.
    pub(crate) lit: Option<Lit>,
    /// Whether arithmetic knows this node.
    pub(crate) is_number: bool,
    pub(crate) root: Node,
    next: Node,
    edge: Option<(Node, Cause)>,
    /// When the node was last seen on a path, and when its edge was last explained.
    stamps: [u32; 2],
    // The rest describes the class, and is kept at its root.
    size: u32,
    /// A literal or a constructor application.
    pub(crate) value: Option<Node>,
    /// A member that arithmetic knows.
    pub(crate) number: Option<Node>,
    pub(crate) parents: SmallVec<[Node; 3]>,
    equalities: SmallVec<[u32; 3]>,
}

/// An atom that says that two nodes are equal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Equality {
    pub(crate) sides: [Node; 2],
    pub(crate) lit: Lit,
}

#[derive(Debug)]
enum Undo {
    Node,
    Equality,
    Signature(u64, Node),
    Number(Node, Option<Node>),
    Merge { edge: [Node; 2], absorbed: Node, value: Option<Node>, number: Option<Node> },
}

#[derive(Debug, Default)]
pub(crate) struct EGraph {
    nodes: Vec<NodeData>,
    pub(crate) equalities: Vec<Equality>,
    /// An entry goes stale when an argument's class is absorbed, and is right again when that is undone.
    signatures: HashTable<(u64, Node)>,
    trail: Vec<Undo>,
    pending: Vec<(Node, Node, Cause)>,
    stamp: u32,
    /// Literals that now follow, for the engine to take.
    pub(crate) implied: Vec<(Lit, Reason)>,
    /// Pairs that arithmetic has to be told are equal.
    pub(crate) equal_numbers: Vec<(Node, Node)>,
}

impl Index<Node> for EGraph {
    type Output = NodeData;

    #[inline]
    fn index(&self, node: Node) -> &NodeData {
        &self.nodes[node.index()]
    }
}

impl EGraph {
    fn at(&mut self, node: Node) -> &mut NodeData {
        &mut self.nodes[node.index()]
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        (0..narrow(self.nodes.len())).map(Node)
    }

    #[inline]
    pub(crate) fn root(&self, node: Node) -> Node {
        self[node].root
    }

    /// The data of a node's class.
    #[inline]
    pub(crate) fn class(&self, node: Node) -> &NodeData {
        &self[self.root(node)]
    }

    /// Adds a node. With no `args` it takes no part in congruence.
    pub(crate) fn add(&mut self, terms: &Terms, term: Term, args: &[Node], lit: Option<Lit>) -> Node {
        let (node, op) = (Node(narrow(self.nodes.len())), terms.op(term));
        self.nodes.push(NodeData {
            term,
            op,
            sort: terms.sort_of(term),
            args: args.into(),
            lit,
            is_number: false,
            root: node,
            next: node,
            edge: None,
            stamps: [0; 2],
            size: 1,
            value: (terms.is_literal(term) || matches!(op, Op::Construct(_))).then_some(node),
            number: None,
            parents: SmallVec::new(),
            equalities: SmallVec::new(),
        });
        self.trail.push(Undo::Node);
        for &arg in args {
            self.at(self.root(arg)).parents.push(node);
        }
        if let Some(&first) = args.first() {
            self.find_congruent(node);
            if let Some(value) = self.class(first).value {
                self.observe(node, value);
            }
        }
        node
    }

    pub(crate) fn find_equality(&self, a: Node, b: Node) -> Option<Lit> {
        let (left, right) = (&self.class(a).equalities, &self.class(b).equalities);
        let fewer = if left.len() < right.len() { left } else { right };
        let mut atoms = fewer.iter().map(|&index| self.equalities[index as usize]);
        atoms.find(|atom| atom.sides == [a, b] || atom.sides == [b, a]).map(|atom| atom.lit)
    }

    pub(crate) fn add_equality(&mut self, sides: [Node; 2], lit: Lit) -> u32 {
        let index = narrow(self.equalities.len());
        self.equalities.push(Equality { sides, lit });
        for side in sides {
            self.at(self.root(side)).equalities.push(index);
        }
        self.trail.push(Undo::Equality);
        self.review_equality(index);
        index
    }

    /// Records that arithmetic knows a node, and so has to hear of its merges.
    pub(crate) fn make_number(&mut self, node: Node) {
        let (root, known) = (self.root(node), self.class(node).number);
        self.at(node).is_number = true;
        self.trail.push(Undo::Number(node, known));
        match known {
            Some(other) => self.equal_numbers.push((node, other)),
            None => self.at(root).number = Some(node),
        }
    }

    pub(crate) fn merge(&mut self, a: Node, b: Node, cause: Cause) {
        self.pending.push((a, b, cause));
    }

    pub(crate) fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some((a, b, cause)) = self.pending.pop() {
            if self.root(a) != self.root(b) {
                let weight = |node| self.class(node).size as usize + self.class(node).parents.len();
                if weight(a) <= weight(b) { self.absorb(a, b, cause)? } else { self.absorb(b, a, cause)? }
            }
        }
        Ok(())
    }

    fn find_congruent(&mut self, node: Node) {
        let mut hasher = FxHasher::default();
        self[node].op.hash(&mut hasher);
        self[node].args.iter().for_each(|&arg| self.root(arg).hash(&mut hasher));
        let hash = hasher.finish();
        let congruent = |&(stored, other): &(u64, Node)| {
            let (a, b) = (&self[node], &self[other]);
            stored == hash
                && (a.op, a.sort, a.args.len()) == (b.op, b.sort, b.args.len())
                && a.args.iter().zip(&b.args).all(|(&x, &y)| self.root(x) == self.root(y))
        };
        match self.signatures.find(hash, congruent) {
            Some(&(_, other)) if self.root(other) == self.root(node) => {}
            Some(&(_, other)) => self.merge(node, other, Cause::Congruence),
            None => {
                self.signatures.insert_unique(hash, (hash, node), |entry| entry.0);
                self.trail.push(Undo::Signature(hash, node));
            }
        }
    }

    /// Evaluates a selector or a tester whose argument is now known to equal `value`.
    fn observe(&mut self, parent: Node, value: Node) {
        let Op::Construct(actual) = self[value].op else { return };
        let result = match self[parent].op {
            Op::Field(ctor, index) if ctor == actual => self[value].args[index as usize],
            Op::Is(ctor) => Node::constant(ctor == actual),
            _ => return,
        };
        self.merge(parent, result, Cause::Equal(self[parent].args[0], value));
    }

    fn clash(&self, a: Node, b: Node) -> bool {
        self[a].op != self[b].op
    }

    fn review_equality(&mut self, index: u32) {
        let Equality { sides: [a, b], lit } = self.equalities[index as usize];
        if self.root(a) == self.root(b) {
            self.implied.push((lit, Reason::Equal(a, b)));
        } else if let (Some(left), Some(right)) = (self.class(a).value, self.class(b).value)
            && self.clash(left, right)
        {
            self.implied.push((!lit, Reason::Apart(index, left, right)));
        }
    }

    /// Draws what follows when the class at `root` turns out to be `value`.
    fn learn_value(&mut self, root: Node, value: Node) {
        if self[root].sort == Sort::BOOL {
            let mut member = root;
            loop {
                if let Some(lit) = self[member].lit {
                    self.implied.push((lit.when(value == Node::TRUE), Reason::Equal(member, value)));
                }
                member = self[member].next;
                if member == root {
                    break;
                }
            }
        } else if matches!(self[value].op, Op::Construct(_)) {
            for at in 0..self[root].parents.len() {
                self.observe(self[root].parents[at], value);
            }
        }
    }

    /// Merges the class of `a` into that of `b`.
    fn absorb(&mut self, a: Node, b: Node, cause: Cause) -> Result<(), Conflict> {
        let (absorbed, root) = (self.root(a), self.root(b));
        debug_assert_eq!(self[a].sort, self[b].sort, "a class has one sort");
        let (mut node, mut edge) = (a, Some((b, cause)));
        while let Some((further, cause)) = std::mem::replace(&mut self.at(node).edge, edge) {
            (node, edge) = (further, Some((node, cause)));
        }
        let (value, number) = (self[root].value, self[root].number);
        self.trail.push(Undo::Merge { edge: [a, b], absorbed, value, number });
        let values = (self[absorbed].value, value);
        match values {
            (None, Some(value)) => self.learn_value(absorbed, value),
            (Some(value), None) => self.learn_value(root, value),
            _ => {}
        }
        if let (Some(left), Some(right)) = (self[absorbed].number, number) {
            self.equal_numbers.push((left, right));
        }
        self.set_root(absorbed, root);
        let [small, large] = self.nodes.get_disjoint_mut([absorbed.index(), root.index()]).expect("two classes");
        std::mem::swap(&mut small.next, &mut large.next);
        large.size += small.size;
        large.value = value.or(small.value);
        // A numeral is the best spokesman: an equality with it is a bound, and needs no row.
        large.number = if small.value.is_some() { small.number.or(number) } else { number.or(small.number) };
        large.parents.extend_from_slice(&small.parents);
        let old_equalities = large.equalities.len();
        large.equalities.extend_from_slice(&small.equalities);

        if let (Some(left), Some(right)) = values {
            if self.clash(left, right) {
                let mut conflict = Vec::new();
                self.explain(left, right, &mut conflict);
                return Err(conflict);
            }
            for at in 0..self[left].args.len() {
                self.merge(self[left].args[at], self[right].args[at], Cause::Equal(left, right));
            }
        }
        for at in 0..self[absorbed].parents.len() {
            self.find_congruent(self[absorbed].parents[at]);
        }
        let first = if matches!(values, (Some(_), None)) { 0 } else { old_equalities };
        for at in first..self[root].equalities.len() {
            self.review_equality(self[root].equalities[at]);
        }
        Ok(())
    }

    fn set_root(&mut self, ring: Node, root: Node) {
        let mut member = ring;
        loop {
            self.at(member).root = root;
            member = self[member].next;
            if member == ring {
                break;
            }
        }
    }

    /// Adds to `lits` true literals from which `a = b` follows.
    pub(crate) fn explain(&mut self, a: Node, b: Node, lits: &mut Vec<Lit>) {
        if self.stamp > u32::MAX / 2 {
            self.nodes.iter_mut().for_each(|node| node.stamps = [0; 2]);
            self.stamp = 0;
        }
        self.stamp += 1;
        let explained = self.stamp;
        let mut pairs: SmallVec<[(Node, Node); 8]> = SmallVec::from_slice(&[(a, b)]);
        while let Some((a, b)) = pairs.pop() {
            let meeting = self.common_ancestor(a, b);
            for mut node in [a, b] {
                while let Some((further, cause)) = self[node].edge.filter(|_| node != meeting) {
                    if std::mem::replace(&mut self.at(node).stamps[1], explained) != explained {
                        match cause {
                            Cause::Lit(lit) => lits.push(lit),
                            Cause::Equal(x, y) => pairs.push((x, y)),
                            Cause::Congruence => {
                                pairs.extend(self[node].args.iter().copied().zip(self[further].args.iter().copied()));
                            }
                        }
                    }
                    node = further;
                }
            }
        }
    }

    fn common_ancestor(&mut self, a: Node, b: Node) -> Node {
        if a == b {
            return a;
        }
        self.stamp += 1;
        let (stamp, mut walkers) = (self.stamp, [Some(a), Some(b)]);
        loop {
            assert!(walkers != [None; 2], "only equal nodes are explained");
            for walker in &mut walkers {
                let Some(node) = *walker else { continue };
                if std::mem::replace(&mut self.at(node).stamps[0], stamp) == stamp {
                    return node;
                }
                *walker = self[node].edge.map(|edge| edge.0);
            }
        }
    }

    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(crate) fn undo_to(&mut self, mark: usize) {
        self.pending.clear();
        self.implied.clear();
        self.equal_numbers.clear();
        while self.trail.len() > mark {
            match self.trail.pop().expect("the trail is longer than the mark") {
                Undo::Node => {
                    for arg in self.nodes.pop().map(|node| node.args).unwrap_or_default() {
                        self.at(self.root(arg)).parents.pop();
                    }
                }
                Undo::Equality => {
                    for side in self.equalities.pop().into_iter().flat_map(|atom| atom.sides) {
                        self.at(self.root(side)).equalities.pop();
                    }
                }
                Undo::Signature(hash, node) => {
                    if let Ok(entry) = self.signatures.find_entry(hash, |&entry| entry == (hash, node)) {
                        entry.remove();
                    }
                }
                Undo::Number(node, known) => {
                    self.at(node).is_number = false;
                    self.at(self.root(node)).number = known;
                }
                Undo::Merge { edge: [a, b], absorbed, value, number } => {
                    // A later merge may have turned the edge round.
                    let from = if self[a].edge.is_some_and(|edge| edge.0 == b) { a } else { b };
                    self.at(from).edge = None;
                    let pair = [absorbed.index(), self.root(absorbed).index()];
                    let [small, large] = self.nodes.get_disjoint_mut(pair).expect("two classes");
                    std::mem::swap(&mut small.next, &mut large.next);
                    (large.size, large.value, large.number) = (large.size - small.size, value, number);
                    large.parents.truncate(large.parents.len() - small.parents.len());
                    large.equalities.truncate(large.equalities.len() - small.equalities.len());
                    self.set_root(absorbed, absorbed);
                }
            }
        }
    }
}
