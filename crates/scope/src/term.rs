//! Names, terms and binders, branded with the scope that they belong to.

use std::fmt;
use std::marker::PhantomData;
use typewright_source::narrow;

use crate::tree::{Child, Free, Tree};

/// Covariant, so that what belongs to a scope also belongs to the scopes inside it.
type Brand<'s> = PhantomData<&'s ()>;

/// Evidence that scope `'inner` lies inside `'outer`. A closure that takes it may use outer terms as inner ones.
#[derive(Clone, Copy, Debug)]
pub struct Within<'inner, 'outer>(pub(crate) PhantomData<&'inner &'outer ()>);

/// A variable of scope `'s`. Two bindings never share a name, however they were spelt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name<'s>(pub(crate) Free, pub(crate) Brand<'s>);

/// A tree over operators `O` whose free names all belong to scope `'s`. Cloning is cheap, and `==` ignores the
/// names of bound variables.
pub struct Term<'s, O>(pub(crate) Tree<O>, pub(crate) Brand<'s>);

/// A term under a binder of some variables.
pub struct Scoped<'s, O> {
    arity: u32,
    body: Tree<O>,
    brand: Brand<'s>,
}

/// The top of a term.
#[derive(Debug)]
pub enum View<'t, 's, O> {
    /// A free variable.
    Name(Name<'s>),
    /// An operator, whose operands are [`Term::children`] and [`Term::binders`].
    Node(&'t O),
}

impl<'s, O> Term<'s, O> {
    /// An operator with no operands.
    pub fn leaf(op: O) -> Self {
        Self::node(op, [])
    }

    /// An operator applied to terms.
    pub fn node(op: O, children: impl IntoIterator<Item = Self>) -> Self {
        Self::binding(op, children, [])
    }

    /// An operator applied to terms and to binders.
    pub fn binding(
        op: O,
        children: impl IntoIterator<Item = Self>,
        binders: impl IntoIterator<Item = Scoped<'s, O>>,
    ) -> Self {
        let mut plain = 0;
        let children = children.into_iter().inspect(|_| plain += 1).map(|term| Child { binds: 0, tree: term.0 });
        let all = children.chain(binders.into_iter().map(|it| Child { binds: it.arity, tree: it.body })).collect();
        Self(Tree::node(op, all, plain), PhantomData)
    }

    /// Whether this is a name or an operator.
    pub fn view(&self) -> View<'_, 's, O> {
        match &self.0 {
            Tree::Free(free) => View::Name(Name(*free, PhantomData)),
            Tree::Node(node) => View::Node(&node.op),
            Tree::Bound(_) => unreachable!("a binder's body is only reached by instantiating it"),
        }
    }

    /// The operator at the top, unless this is a name.
    pub fn op(&self) -> Option<&O> {
        if let Tree::Node(node) = &self.0 { Some(&node.op) } else { None }
    }

    fn operands(&self) -> (&[Child<O>], &[Child<O>]) {
        if let Tree::Node(node) = &self.0 { node.children.split_at(node.plain as usize) } else { (&[], &[]) }
    }

    /// The operands that bind nothing.
    pub fn children(&self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        self.operands().0.iter().map(|child| Self(child.tree.clone(), PhantomData))
    }

    /// The operands that bind variables.
    pub fn binders(&self) -> impl ExactSizeIterator<Item = Scoped<'s, O>> + DoubleEndedIterator {
        let scoped = |child: &Child<O>| Scoped { arity: child.binds, body: child.tree.clone(), brand: PhantomData };
        self.operands().1.iter().map(scoped)
    }

    /// Visits each occurrence of a free name.
    pub fn for_each_name(&self, mut visit: impl FnMut(Name<'s>)) {
        self.0.for_each_free(&mut |free| visit(Name(free, PhantomData)));
    }

    /// The same term in every scope, if it has no free name.
    pub fn closed(&self) -> Option<Term<'static, O>> {
        let mut closed = true;
        self.0.for_each_free(&mut |_| closed = false);
        closed.then(|| Term(self.0.clone(), PhantomData))
    }

    /// Whether some operator in the term, under binders too, passes `test`.
    pub fn contains(&self, mut test: impl FnMut(&O) -> bool) -> bool {
        self.0.any_op(&mut test)
    }

    /// Runs one level of a recursion over this term. However tall the term is, the stack does not overflow.
    pub fn descend<R>(&self, step: impl FnOnce() -> R) -> R {
        self.0.descend(step)
    }
}

impl<'s, O: Clone> Term<'s, O> {
    /// `self[name := value]`.
    #[must_use]
    pub fn substitute(&self, name: Name<'s>, value: &Self) -> Self {
        Self(self.0.substitute(name.0, &value.0), PhantomData)
    }
}

impl<'s, O: Clone> Scoped<'s, O> {
    /// Binds `arity` new variables in the term that `body` builds from them.
    pub fn new(arity: usize, body: impl for<'i> FnOnce(Vec<Term<'i, O>>, Within<'i, 's>) -> Term<'i, O>) -> Self {
        Self::build(arity, |binder| {
            body((0..narrow(arity)).map(|position| pending(binder, position)).collect(), Within(PhantomData)).0
        })
    }

    /// Binds one new variable in the term that `body` builds from it.
    pub fn unary(body: impl for<'i> FnOnce(Term<'i, O>, Within<'i, 's>) -> Term<'i, O>) -> Self {
        Self::build(1, |binder| body(pending(binder, 0), Within(PhantomData)).0)
    }

    fn build(arity: usize, body: impl FnOnce(usize) -> Tree<O>) -> Self {
        // Binders under construction are nested calls, so the address of a local tells them apart with no counter.
        let marker = 0u8;
        let binder = std::ptr::from_ref(&marker).addr();
        Self { arity: narrow(arity), body: body(binder).close(binder), brand: PhantomData }
    }

    /// The body with `arguments` in place of the bound variables.
    ///
    /// # Panics
    /// If there are not exactly [`arity`](Self::arity) arguments.
    pub fn instantiate(&self, arguments: &[Term<'s, O>]) -> Term<'s, O> {
        assert_eq!(arguments.len(), self.arity(), "one argument for each bound variable");
        Term(self.body.open(|position| arguments[position].0.clone()), PhantomData)
    }

    /// The same binder over the term that `change` makes of the body.
    #[must_use]
    pub fn map(&self, change: impl for<'i> FnOnce(Term<'i, O>, Within<'i, 's>) -> Term<'i, O>) -> Self {
        Self::build(self.arity(), |binder| {
            let body = self.body.open(|position| pending(binder, narrow(position)).0);
            change(Term(body, PhantomData), Within(PhantomData)).0
        })
    }
}

impl<'s, O> Scoped<'s, O> {
    /// A binder whose body ignores its variables.
    pub fn constant(arity: usize, body: Term<'s, O>) -> Self {
        Self { arity: narrow(arity), body: body.0, brand: PhantomData }
    }

    /// How many variables are bound.
    pub fn arity(&self) -> usize {
        self.arity as usize
    }

    /// The body, if it ignores the bound variables.
    pub fn as_constant(&self) -> Option<Term<'s, O>> {
        (self.body.reach() == 0).then(|| Term(self.body.clone(), PhantomData))
    }

    /// The operator at the top of the body, unless that is a variable.
    pub fn op(&self) -> Option<&O> {
        if let Tree::Node(node) = &self.body { Some(&node.op) } else { None }
    }

    /// Whether some operator in the body passes `test`.
    pub fn contains(&self, mut test: impl FnMut(&O) -> bool) -> bool {
        self.body.any_op(&mut test)
    }
}

fn pending<'i, O>(binder: usize, position: u32) -> Term<'i, O> {
    Term(Tree::Free(Free::Pending { binder, position }), PhantomData)
}

impl<'s, O> From<Name<'s>> for Term<'s, O> {
    fn from(name: Name<'s>) -> Self {
        Self(Tree::Free(name.0), PhantomData)
    }
}

impl<O> Clone for Term<'_, O> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<O> Clone for Scoped<'_, O> {
    fn clone(&self) -> Self {
        Self { arity: self.arity, body: self.body.clone(), brand: PhantomData }
    }
}

impl<O: PartialEq> PartialEq for Term<'_, O> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<O: PartialEq> PartialEq for Scoped<'_, O> {
    fn eq(&self, other: &Self) -> bool {
        self.arity == other.arity && self.body == other.body
    }
}

impl<O: fmt::Debug> fmt::Debug for Term<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tree(f, 0, &self.0)
    }
}

impl<O: fmt::Debug> fmt::Debug for Scoped<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_tree(f, self.arity, &self.body)
    }
}

fn write_tree<O: fmt::Debug>(f: &mut fmt::Formatter<'_>, binds: u32, tree: &Tree<O>) -> fmt::Result {
    (0..binds).try_for_each(|_| f.write_str("λ"))?;
    match tree {
        Tree::Free(Free::Level(level)) => write!(f, "x{level}"),
        Tree::Free(Free::Pending { position, .. }) => write!(f, "?{position}"),
        Tree::Bound(index) => write!(f, "#{index}"),
        Tree::Node(node) => tree.descend(|| {
            write!(f, "({:?}", node.op)?;
            for child in &node.children {
                f.write_str(" ")?;
                write_tree(f, child.binds, &child.tree)?;
            }
            f.write_str(")")
        }),
    }
}
