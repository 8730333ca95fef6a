//! Values: what terms evaluate to.

use crate::{Hint, Machine, Op, Term};
use dashu_int::UBig;
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use typewright_source::deep;
use typewright_source::limits::is_stack_low;

/// A value, perhaps not yet [forced](Machine::force).
#[derive(Clone)]
pub struct Value(pub(crate) Rc<Node>);

pub(crate) type Args = SmallVec<[Value; 2]>;
type Native = Rc<dyn Fn(&mut Machine, Value) -> Value>;
type Delayed = Box<dyn FnOnce(&mut Machine) -> Value>;

#[derive(Clone)]
pub(crate) enum Closure {
    Term(Env, Term),
    Native(Native),
}

/// What could make a stuck term compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wait {
    Nothing,
    Hole(u32),
    /// The filling of any hole after this many.
    Any(u32),
}

/// A definition at some arguments, with one step of its unfolding once that has been needed.
pub(crate) struct Folded {
    pub(crate) global: u32,
    pub(crate) instance: u32,
    pub(crate) arity: u32,
    pub(crate) is_implicit: bool,
    /// Its own number, and that of the last value whose arguments were found to differ from its own. A number that
    /// comes round again only makes conversion unfold more.
    pub(crate) serial: u32,
    pub(crate) unlike: Cell<u32>,
    pub(crate) applied: Option<(Value, Value)>,
    pub(crate) unfolded: OnceCell<Value>,
}

pub(crate) enum Node {
    /// Each variable has a number of its own, so none can be captured.
    Var(u64),
    Numeral(UBig),
    Lam(Hint, Closure),
    /// A constructor, or an eliminator that is stuck.
    Form(Op, Args, Wait),
    /// The commonest form: a call that nothing can make compute, and whether its argument is implicit.
    Call([Value; 2], bool),
    Folded(Folded),
    Lazy(Cell<Option<Delayed>>, OnceCell<Value>),
}

impl Node {
    #[cold]
    fn drop_on_new_stack(&mut self) {
        let node = std::mem::replace(self, Node::Var(0));
        deep(|| drop(node));
    }
}

impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        if !matches!(self, Node::Var(_)) && is_stack_low() {
            self.drop_on_new_stack();
        }
    }
}

/// The outermost layer of a value.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'v> {
    /// A variable.
    Var(u64),
    /// A natural number.
    Numeral(&'v UBig),
    /// A function.
    Lam(Hint),
    /// A constructor, or an eliminator that is stuck.
    Form(Op, &'v [Value]),
    /// A definition that has not been unfolded.
    Global(u32),
    /// Such a definition at arguments: all but the last, the last, and whether that is implicit.
    Applied(&'v Value, &'v Value, bool),
    /// Not yet evaluated.
    Pending,
}

impl std::fmt::Debug for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.view().fmt(out)
    }
}

impl Value {
    #[inline]
    pub(crate) fn new(node: Node) -> Value {
        Value(Rc::new(node))
    }

    /// A constructor at its arguments. For an eliminator, use [`Machine::build`].
    pub fn form(op: Op, args: impl IntoIterator<Item = Value>) -> Value {
        Value::new(Node::Form(op, args.into_iter().collect(), Wait::Nothing))
    }

    /// A natural number.
    pub fn numeral(number: UBig) -> Value {
        Value::new(Node::Numeral(number))
    }

    /// A function that Rust computes.
    pub fn function(body: impl Fn(&mut Machine, Value) -> Value + 'static) -> Value {
        Value::new(Node::Lam(0, Closure::Native(Rc::new(body))))
    }

    /// A function of two arguments.
    pub fn binary(body: impl Fn(&mut Machine, Value, Value) -> Value + 'static) -> Value {
        let body = Rc::new(body);
        Value::function(move |_, first| {
            let body = body.clone();
            Value::function(move |machine, second| body(machine, first.clone(), second))
        })
    }

    /// The function that is this value everywhere.
    pub fn constant(self) -> Value {
        Value::function(move |_, _| self.clone())
    }

    /// A value that is computed when it is first needed.
    pub fn lazy(compute: impl FnOnce(&mut Machine) -> Value + 'static) -> Value {
        Value::new(Node::Lazy(Cell::new(Some(Box::new(compute))), OnceCell::new()))
    }

    /// `Π (x : domain). codomain(x)`.
    pub fn pi(domain: Value, codomain: impl Fn(&mut Machine, Value) -> Value + 'static) -> Value {
        Value::form(Op::Pi(false), [domain, Value::function(codomain)])
    }

    /// `domain → codomain`.
    pub fn arrow(domain: Value, codomain: Value) -> Value {
        Value::form(Op::Pi(false), [domain, codomain.constant()])
    }

    pub(crate) fn sigma(first: Value, second: impl Fn(&mut Machine, Value) -> Value + 'static) -> Value {
        Value::form(Op::Sigma(0), [first, Value::function(second)])
    }

    pub(crate) fn pair(first: Value, second: Value) -> Value {
        Value::form(Op::Pair, [first, second])
    }

    /// The outermost layer.
    #[inline]
    pub fn view(&self) -> View<'_> {
        match &*self.0 {
            Node::Var(id) => View::Var(*id),
            Node::Numeral(number) => View::Numeral(number),
            Node::Lam(hint, _) => View::Lam(*hint),
            Node::Form(op, args, _) => View::Form(*op, args),
            Node::Call(parts, is_implicit) => View::Form(Op::App(*is_implicit), parts),
            Node::Folded(Folded { applied: Some((f, a)), is_implicit, .. }) => View::Applied(f, a, *is_implicit),
            Node::Folded(folded) => View::Global(folded.global),
            Node::Lazy(..) => View::Pending,
        }
    }

    /// The head, if this is a form.
    pub fn op(&self) -> Option<Op> {
        if let View::Form(op, _) = self.view() { Some(op) } else { None }
    }

    /// Argument `index` of a form. Anything else stands for its own arguments, which only arises in ill-typed terms.
    pub fn arg(&self, index: usize) -> Value {
        if let View::Form(_, args) = self.view() { args.get(index).unwrap_or(self) } else { self }.clone()
    }

    pub(crate) fn wait(&self) -> Wait {
        if let Node::Form(_, _, wait) = &*self.0 { *wait } else { Wait::Nothing }
    }

    /// The hole that this value is stuck on.
    pub fn blocker(&self) -> Option<u32> {
        if let Wait::Hole(hole) = self.wait() { Some(hole) } else { None }
    }

    /// Whether both are one object, which shows that they are equal.
    #[inline]
    pub fn is(&self, other: &Value) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

/// Calls that conversion has finished with, for evaluation to use again: allocating one costs more than comparing it.
#[derive(Default)]
pub(crate) struct Spares(Vec<Value>);

impl Spares {
    const MOST: usize = 256;

    #[inline]
    pub(crate) fn call(&mut self, function: Value, arg: Value, is_implicit: bool) -> Value {
        if let Some(mut spare) = self.0.pop()
            && let Some(Node::Call([old_function, old_arg], was_implicit)) = Rc::get_mut(&mut spare.0)
        {
            (*old_function, *old_arg, *was_implicit) = (function, arg, is_implicit);
            return spare;
        }
        Value::new(Node::Call([function, arg], is_implicit))
    }

    /// The argument of a call, which is kept as a spare if nothing else holds it.
    #[inline]
    pub(crate) fn take_argument(&mut self, mut call: Value) -> Value {
        match Rc::get_mut(&mut call.0) {
            Some(Node::Call([function, arg], _)) if self.0.len() < Spares::MOST => {
                let arg = std::mem::replace(arg, function.clone());
                self.0.push(call);
                arg
            }
            _ => call.arg(1),
        }
    }
}

pub(crate) struct Link(Value, Option<Rc<Link>>);

impl Drop for Link {
    fn drop(&mut self) {
        while let Some(mut link) = self.1.take().and_then(Rc::into_inner) {
            self.1 = link.1.take();
        }
    }
}

/// The values of a term's variables.
#[derive(Clone, Default)]
pub struct Env {
    link: Option<Rc<Link>>,
    /// Which levels its level parameters stand for.
    pub(crate) instance: u32,
}

impl Env {
    pub(crate) fn at_instance(instance: u32) -> Env {
        Env { link: None, instance }
    }

    /// The environment under one more binder.
    #[must_use]
    #[inline]
    pub fn with(&self, value: Value) -> Env {
        Env { link: Some(Rc::new(Link(value, self.link.clone()))), instance: self.instance }
    }

    /// The value of a de Bruijn index.
    #[inline]
    pub fn get(&self, index: u32) -> Option<&Value> {
        (0..index).try_fold(self.link.as_ref()?, |link, _| link.1.as_ref()).map(|link| &link.0)
    }
}
