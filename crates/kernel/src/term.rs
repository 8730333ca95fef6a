//! Terms. Every construct is a head and a list of arguments, and only `λ` binds a variable.

use crate::Level;
use crate::value::{Node, Value};
use dashu_int::UBig;
use std::rc::Rc;
use typewright_source::deep;
use typewright_source::limits::is_stack_low;

/// A number that the kernel carries along and never reads: a name, a label or a place in the source.
pub type Hint = u32;

/// The head of a term. Its arguments are listed in brackets; a family, a motive or a body is a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// A de Bruijn index.
    Var(u32),
    /// A definition, and where it is used.
    Global(u32, Hint),
    /// A name that stands for something outside the kernel. It has no type here.
    Hole(u32),
    /// `[T]`: an axiom of type `T`.
    Extern(u32),
    /// A universe.
    Type(Level),
    /// `[T, value, body]`.
    Let,
    /// `[body]`.
    Lam(Hint),
    /// `[A, B]`, and whether its argument is left implicit.
    Pi(bool),
    /// `[f, a]`, and whether `a` is left implicit.
    App(bool),
    /// `[A, B]`.
    Sigma(Hint),
    /// `[a, b]`.
    Pair,
    /// `[p]`.
    Fst,
    /// `[p]`.
    Snd,
    /// The type with this many elements.
    Fin(u32),
    /// Element `i` of `k`.
    Elem(u32, u32),
    /// `[C, f, branch...]`.
    Case(u32),
    /// The natural numbers.
    Nat,
    /// See [`Term::numeral`].
    Numeral,
    /// `[n]`.
    Succ,
    /// `[C, z, s, n]`.
    Iter,
    /// `[A, a, b]`.
    Id,
    /// `[A, a]`.
    Refl,
    /// `[A, a, b, code]`.
    Ua,
    /// `[A, a, b, p]`.
    Itoe,
    /// `[A, a, b, p]`, a path from `b` to `a`.
    Sym,
    /// `[A, a, c, b, p, q]`, a path from `a` through `b` to `c`.
    Trans,
    /// `[A, a, b, C, p, x]`, from `C a refl` to `C b p`; or, if set, back.
    Tran(bool),
    /// `[A, a, b, C, p, y]`: transporting `y` back and then forth gives `y`.
    Cancel,
    /// `[A, I]`.
    Hit,
    /// `[A, I, a]`.
    Point,
    /// `[A, I, a, b, r]`.
    Glue,
    /// `[A, I, C, f, coherence, e]`.
    Hel,
    /// `[A, I, C, f, coherence, a, b, p]`.
    Heq,
    /// `[I]`: descriptions of the nodes of a family of trees that `I` indexes.
    Desc(Level),
    /// `[I, i]`: a subtree at index `i`.
    Rec,
    /// `[I, A]`: a value of `A`.
    Const,
    /// `[I, A, D]`: a value `a` of `A`, and then `D a`.
    Field,
    /// `[I, A, D]`: a `D a` for each `a` of `A`.
    Each,
    /// `[I, D, E]`.
    Both,
    /// `[I, X, D]`: the type of nodes, with subtrees from `X`.
    Node,
    /// `[I, X, C, D, node]`: that `C` holds of each subtree.
    All,
    /// `[I, X, C, g, D, node]`: `g` at each subtree.
    Map,
    /// `[I, R, i]`: the well-founded trees whose nodes at index `j` are described by `R j`.
    Mu,
    /// `[node]`.
    In,
    /// `[I, R, C, step, i, tree]`.
    Ind,
}

impl Op {
    /// How many leading arguments only serve to type the term. Conversion does not look at them.
    pub(crate) fn annotations(self) -> usize {
        match self {
            Op::Let | Op::Case(_) | Op::Iter | Op::Refl => 1,
            Op::Rec | Op::Const | Op::Field | Op::Each | Op::Both | Op::Node => 1,
            Op::Point | Op::Glue => 2,
            Op::Ua | Op::Sym | Op::Trans | Op::Hel | Op::Ind => 3,
            _ => 0,
        }
    }

    /// For an eliminator, which argument it takes apart.
    pub fn scrutinee(self) -> Option<usize> {
        match self {
            Op::App(_) | Op::Fst | Op::Snd => Some(0),
            Op::Case(_) => Some(1),
            Op::Node => Some(2),
            Op::Iter | Op::Itoe | Op::All => Some(3),
            Op::Map => Some(4),
            Op::Hel | Op::Ind => Some(5),
            Op::Heq => Some(7),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Tree {
    pub(crate) op: Op,
    pub(crate) args: Box<[Term]>,
    /// The value of a constant.
    pub(crate) value: Option<Value>,
}

impl Drop for Tree {
    fn drop(&mut self) {
        if !self.args.is_empty() && is_stack_low() {
            deep(|| drop(std::mem::take(&mut self.args)));
        }
    }
}

/// A term. Nothing is known of it until [`Kernel::define`](crate::Kernel::define) has checked it.
#[derive(Clone, Debug)]
pub struct Term(pub(crate) Rc<Tree>);

impl Term {
    /// A head at its arguments.
    pub fn new(op: Op, args: impl Into<Box<[Term]>>) -> Term {
        let value = matches!(op, Op::Fin(_) | Op::Elem(..) | Op::Nat).then(|| Value::form(op, []));
        Term(Rc::new(Tree { op, args: args.into(), value }))
    }

    /// A natural number.
    pub fn numeral(number: UBig) -> Term {
        Term(Rc::new(Tree { op: Op::Numeral, args: [].into(), value: Some(Value::numeral(number)) }))
    }

    /// The head.
    #[inline]
    pub fn op(&self) -> Op {
        self.0.op
    }

    /// The arguments.
    #[inline]
    pub fn args(&self) -> &[Term] {
        &self.0.args
    }

    /// The number, if this is a numeral.
    pub fn as_numeral(&self) -> Option<&UBig> {
        if let Node::Numeral(number) = &*self.0.value.as_ref()?.0 { Some(number) } else { None }
    }

    /// Rebuilds the subterms for which `replace` has something. It is told whether conversion can see the subterm.
    pub(crate) fn rewrite(&self, is_seen: bool, replace: &mut impl FnMut(&Term, bool) -> Option<Term>) -> Term {
        if let Some(new) = replace(self, is_seen) {
            return new;
        }
        // The other annotations are read when paths compute, and can end up in types.
        let hidden = usize::from(matches!(self.op(), Op::Let | Op::Case(_) | Op::Iter));
        let mut changed: Option<Box<[Term]>> = None;
        for (at, arg) in self.args().iter().enumerate() {
            let new = deep(|| arg.rewrite(is_seen && at >= hidden, replace));
            if !Rc::ptr_eq(&new.0, &arg.0) {
                changed.get_or_insert_with(|| self.args().into())[at] = new;
            }
        }
        changed.map_or_else(|| self.clone(), |args| Term::new(self.op(), args))
    }
}
