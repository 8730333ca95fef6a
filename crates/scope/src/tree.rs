//! The locally nameless trees behind the branded types.
//!
//! Bound variables are indices and free ones are not, so no substitution can capture, and a term needs no
//! adjustment when it moves under a binder.

use std::rc::Rc;

/// Subtrees lower than this are walked without asking how much stack is left.
const SHALLOW: u32 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Free {
    /// A position in an environment.
    Level(u32),
    /// A variable of a binder whose body is still being built.
    Pending { binder: usize, position: u32 },
}

#[derive(Debug)]
pub(crate) enum Tree<O> {
    Free(Free),
    Bound(u32),
    Node(Rc<Node<O>>),
}

#[derive(Debug)]
pub(crate) struct Node<O> {
    pub op: O,
    /// The plain children come first.
    pub children: Box<[Child<O>]>,
    pub plain: u32,
    /// How many enclosing bound variables the node can refer to.
    reach: u32,
    height: u32,
    pending: bool,
}

#[derive(Debug)]
pub(crate) struct Child<O> {
    pub binds: u32,
    pub tree: Tree<O>,
}

impl<O> Clone for Tree<O> {
    fn clone(&self) -> Self {
        match self {
            Self::Free(free) => Self::Free(*free),
            Self::Bound(index) => Self::Bound(*index),
            Self::Node(node) => Self::Node(node.clone()),
        }
    }
}

impl<O> Tree<O> {
    pub fn node(op: O, children: Box<[Child<O>]>, plain: u32) -> Self {
        let (mut reach, mut height, mut pending) = (0, 0, false);
        for child in &children {
            reach = reach.max(child.tree.reach().saturating_sub(child.binds));
            height = height.max(child.tree.height() + 1);
            pending |= child.tree.has_pending();
        }
        Self::Node(Rc::new(Node { op, children, plain, reach, height, pending }))
    }

    pub fn reach(&self) -> u32 {
        match self {
            Self::Free(_) => 0,
            Self::Bound(index) => index + 1,
            Self::Node(node) => node.reach,
        }
    }

    fn height(&self) -> u32 {
        if let Self::Node(node) = self { node.height } else { 0 }
    }

    fn has_pending(&self) -> bool {
        match self {
            Self::Free(free) => matches!(free, Free::Pending { .. }),
            Self::Bound(_) => false,
            Self::Node(node) => node.pending,
        }
    }

    /// Runs one level of a recursion over this tree, on a new stack segment if need be.
    pub fn descend<R>(&self, step: impl FnOnce() -> R) -> R {
        if self.height() < SHALLOW { step() } else { typewright_source::deep(step) }
    }

    pub fn for_each_free(&self, visit: &mut impl FnMut(Free)) {
        match self {
            Self::Free(free) => visit(*free),
            Self::Bound(_) => {}
            Self::Node(node) => self.descend(|| node.children.iter().for_each(|child| child.tree.for_each_free(visit))),
        }
    }

    pub fn any_op(&self, test: &mut impl FnMut(&O) -> bool) -> bool {
        let Self::Node(node) = self else { return false };
        test(&node.op) || self.descend(|| node.children.iter().any(|child| child.tree.any_op(test)))
    }
}

impl<O: Clone> Tree<O> {
    /// Rebuilds the variables for which `replace` answers, sharing every subtree that `skip` rules out.
    /// Both are told how many variables are bound on the way down.
    fn map_variables(
        &self,
        depth: u32,
        skip: &impl Fn(&Self, u32) -> bool,
        replace: &impl Fn(&Self, u32) -> Option<Self>,
    ) -> Self {
        if skip(self, depth) {
            return self.clone();
        }
        let Self::Node(node) = self else { return replace(self, depth).unwrap_or_else(|| self.clone()) };
        let child = |child: &Child<O>| Child {
            binds: child.binds,
            tree: child.tree.map_variables(depth + child.binds, skip, replace),
        };
        self.descend(|| Self::node(node.op.clone(), node.children.iter().map(child).collect(), node.plain))
    }

    /// Replaces the variables of the binder just above this tree.
    pub fn open(&self, argument: impl Fn(usize) -> Self) -> Self {
        self.map_variables(0, &|tree, depth| tree.reach() <= depth, &|tree, depth| match tree {
            Self::Bound(index) => Some(argument((index - depth) as usize)),
            _ => None,
        })
    }

    /// Turns the pending variables of `closing` into those of a binder just above this tree.
    pub fn close(&self, closing: usize) -> Self {
        self.map_variables(0, &|tree, _| !tree.has_pending(), &|tree, depth| match tree {
            Self::Free(Free::Pending { binder, position }) if *binder == closing => Some(Self::Bound(depth + position)),
            _ => None,
        })
    }

    pub fn substitute(&self, name: Free, value: &Self) -> Self {
        self.map_variables(0, &|_, _| false, &|tree, _| {
            matches!(tree, Self::Free(free) if *free == name).then(|| value.clone())
        })
    }
}

impl<O: PartialEq> PartialEq for Tree<O> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Free(a), Self::Free(b)) => a == b,
            (Self::Bound(a), Self::Bound(b)) => a == b,
            (Self::Node(a), Self::Node(b)) => {
                let same = |(a, b): (&Child<O>, &Child<O>)| a.binds == b.binds && a.tree == b.tree;
                Rc::ptr_eq(a, b)
                    || (a.op == b.op
                        && (a.plain, a.children.len()) == (b.plain, b.children.len())
                        && self.descend(|| a.children.iter().zip(&b.children).all(same)))
            }
            _ => false,
        }
    }
}

impl<O> Drop for Node<O> {
    /// Takes a tall tree apart with a worklist, as the derived drop would recurse once per level.
    fn drop(&mut self) {
        if self.height < SHALLOW {
            return;
        }
        let mut work = std::mem::take(&mut self.children).into_vec();
        while let Some(child) = work.pop() {
            if let Tree::Node(node) = child.tree
                && let Some(mut node) = Rc::into_inner(node)
            {
                work.extend(std::mem::take(&mut node.children));
            }
        }
    }
}
