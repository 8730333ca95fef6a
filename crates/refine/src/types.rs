//! Refinement types and predicates, as scope-safe terms.

use std::rc::Rc;
use std::sync::Arc;

use typewright_horn::Kvar;
use typewright_logic::{Num, Sort};
use typewright_scope::{Name, Scoped, Term};
use typewright_source::{Span, deep};

use crate::{Head, Ident, Operator, Symbol, TypeVar};

pub(crate) type Tree<'s> = Term<'s, Op>;
pub(crate) type Binder<'s> = Scoped<'s, Op>;

/// The first binder of a type is its refinement. Functions have one too, so that none is lost when a refined type
/// variable is instantiated at a function type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op {
    /// Its children are the type arguments, and its further binders the predicate arguments. The text is what the
    /// user called the value.
    Base(Head, Option<Arc<str>>),
    /// Its child is the parameter's type, and its second binder the result's.
    Function(Option<Ident>),
    Bool(bool),
    Number(Num, Sort),
    Operator(Operator),
    Call(Symbol, Sort),
    EmptySet(Sort),
    /// With the sort of the keys. Its child is the value.
    ConstantMap(Sort),
    /// A variable of a quantifier that was written in a type.
    Quantified(typewright_logic::Term),
    Is(Symbol),
    /// Its last child holds for all values of the others.
    Forall,
    Field(Symbol, usize, Sort),
    /// Its children are the kvar's leading arguments. The others are variables of the scope it was made in.
    Unknown(Kvar),
    /// Says where its child comes from.
    From(Origin),
}

/// Why a conjunct is demanded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Written(Span),
    Metric(Span),
}

/// A predicate, or any other pure expression, over the variables of scope `'s`.
#[derive(Clone, Debug, PartialEq)]
pub struct Pred<'s>(pub(crate) Tree<'s>);

/// A refinement type over the variables of scope `'s`.
#[derive(Clone, Debug, PartialEq)]
pub struct Type<'s>(pub(crate) Tree<'s>);

/// A predicate that awaits some operands, such as a loop invariant.
#[derive(Clone, Debug, PartialEq)]
pub struct Relation<'s>(pub(crate) Binder<'s>);

/// The result of an expression: a term for it, and its type. What the type says of the value itself is already known
/// in the scope, which is what selfification comes to.
#[derive(Clone, Debug)]
pub struct Value<'s> {
    pub(crate) term: Pred<'s>,
    pub(crate) ty: Type<'s>,
}

/// A predicate that a signature or a data type abstracts over.
#[derive(Clone, Debug)]
pub struct AbstractPredicate {
    pub(crate) symbol: Symbol,
    pub(crate) operands: Rc<[Sort]>,
}

/// What a polymorphic type quantifies over. The default is nothing.
#[derive(Clone, Debug, Default)]
pub struct Generics {
    pub(crate) types: Vec<TypeVar>,
    pub(crate) predicates: Vec<AbstractPredicate>,
}

pub(crate) enum Shape<'s> {
    Base { head: Head, arguments: Vec<Type<'s>>, predicates: Vec<Binder<'s>> },
    Function { name: Option<Ident>, parameter: Type<'s>, result: Binder<'s> },
}

impl<'s> Pred<'s> {
    /// `true` or `false`.
    pub fn bool(value: bool) -> Self {
        Self(Tree::leaf(Op::Bool(value)))
    }

    /// An integer.
    pub fn int(value: impl Into<Num>) -> Self {
        Self(Tree::leaf(Op::Number(value.into(), Sort::INT)))
    }

    /// A real number.
    pub fn real(value: impl Into<Num>) -> Self {
        Self(Tree::leaf(Op::Number(value.into(), Sort::REAL)))
    }

    /// An operator applied to operands. Operands that do not fit it are reported when the result is used.
    pub fn apply(operator: Operator, operands: impl IntoIterator<Item = Self>) -> Self {
        Self::node(Op::Operator(operator), operands)
    }

    /// This predicate holds for all values of `variables`, which come from [`Context::quantified`](crate::Context::quantified).
    #[must_use]
    pub fn for_all(self, variables: impl IntoIterator<Item = Self>) -> Self {
        Self::node(Op::Forall, variables.into_iter().chain([self]))
    }

    /// The same predicate, which a failure is to show as required at `span`.
    #[must_use]
    pub fn written_at(self, span: Span) -> Self {
        Self::node(Op::From(Origin::Written(span)), [self])
    }

    /// This predicate and `other` are equal.
    #[must_use]
    pub fn equals(self, other: Self) -> Self {
        Self::apply(Operator::Eq, [self, other])
    }

    /// Whether `constructor` built this value.
    #[must_use]
    pub fn is(self, constructor: Symbol) -> Self {
        Self::node(Op::Is(constructor), [self])
    }

    pub(crate) fn node(op: Op, operands: impl IntoIterator<Item = Self>) -> Self {
        Self(Tree::node(op, operands.into_iter().map(|operand| operand.0)))
    }
}

impl std::ops::Not for Pred<'_> {
    type Output = Self;

    fn not(self) -> Self {
        Self::apply(Operator::Not, [self])
    }
}

impl<'s> From<Name<'s>> for Pred<'s> {
    fn from(name: Name<'s>) -> Self {
        Self(name.into())
    }
}

impl<'s> Relation<'s> {
    /// The predicate at these operands.
    ///
    /// # Panics
    /// If there are not as many as the relation was made for.
    pub fn at(&self, operands: &[Pred<'s>]) -> Pred<'s> {
        Pred(self.0.instantiate(&operands.iter().map(|operand| operand.0.clone()).collect::<Vec<_>>()))
    }
}

impl<'s> Value<'s> {
    /// The value of `term`, which is of the kind `head` with these type arguments.
    pub fn new(term: Pred<'s>, head: Head, arguments: impl IntoIterator<Item = Type<'s>>) -> Self {
        Self { term, ty: Type::base(head, arguments) }
    }

    /// The same value under another term, which is known to be equal.
    #[must_use]
    pub fn known_as(self, term: Pred<'s>) -> Self {
        Self { term, ..self }
    }

    /// The term that stands for the value in predicates.
    pub fn term(&self) -> Pred<'s> {
        self.term.clone()
    }

    /// Its type.
    pub fn ty(&self) -> &Type<'s> {
        &self.ty
    }
}

impl AbstractPredicate {
    /// The symbol that applies it.
    pub fn symbol(&self) -> Symbol {
        self.symbol
    }
}

impl Generics {
    /// For all of these types and predicates.
    pub fn new(types: Vec<TypeVar>, predicates: Vec<AbstractPredicate>) -> Self {
        Self { types, predicates }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.types.is_empty() && self.predicates.is_empty()
    }
}

pub(crate) fn trivial<'s>(arity: usize) -> Binder<'s> {
    Binder::constant(arity, Tree::leaf(Op::Bool(true)))
}

pub(crate) fn is_trivial(refinement: &Binder<'_>) -> bool {
    matches!(refinement.op(), Some(Op::Bool(true)))
}

impl<'s> Type<'s> {
    /// An unrefined base type.
    pub fn base(head: Head, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self(Tree::binding(Op::Base(head, None), arguments.into_iter().map(|argument| argument.0), [trivial(1)]))
    }

    /// The type of functions whose result does not depend on their argument.
    pub fn function(parameter: Self, result: Self) -> Self {
        Self::dependent(None, parameter, Binder::constant(1, result.0))
    }

    pub(crate) fn dependent(name: Option<Ident>, parameter: Self, result: Binder<'s>) -> Self {
        Self(Tree::binding(Op::Function(name), [parameter.0], [trivial(1), result]))
    }

    /// Whether this is a function type.
    pub fn is_function(&self) -> bool {
        matches!(self.0.op(), Some(Op::Function(_)))
    }

    /// The parameter's type, if this is a function type.
    pub fn parameter(&self) -> Option<Self> {
        self.0.children().next().filter(|_| self.is_function()).map(Self)
    }

    /// The result's type for `argument`, if this is a function type.
    pub fn result(&self, argument: &Pred<'s>) -> Option<Self> {
        let result = self.0.binders().nth(1).filter(|_| self.is_function())?;
        Some(Self(result.instantiate(std::slice::from_ref(&argument.0))))
    }

    /// What the type says of `value` itself.
    pub fn holds_of(&self, value: &Pred<'s>) -> Pred<'s> {
        Pred(self.refinement().instantiate(std::slice::from_ref(&value.0)))
    }

    /// The values of this type that also satisfy `extra`, a relation of one operand.
    #[must_use]
    pub fn strengthen(&self, extra: &Relation<'s>) -> Self {
        self.and(&extra.0)
    }

    pub(crate) fn refinement(&self) -> Binder<'s> {
        self.0.binders().next().expect("every type has a refinement")
    }

    /// Whether no part of it is refined.
    pub(crate) fn is_plain(&self) -> bool {
        !self.0.contains(|op| !matches!(op, Op::Base(..) | Op::Function(_) | Op::Bool(true)))
    }

    /// Whether it says nothing but of the value itself.
    pub(crate) fn is_plain_inside(&self) -> bool {
        match self.shape() {
            Shape::Base { arguments, predicates, .. } => {
                arguments.iter().all(Self::is_plain) && predicates.iter().all(is_trivial)
            }
            Shape::Function { .. } => self.is_plain(),
        }
    }

    pub(crate) fn value_name(&self) -> Option<&Arc<str>> {
        if let Some(Op::Base(_, name)) = self.0.op() { name.as_ref() } else { None }
    }

    pub(crate) fn shape(&self) -> Shape<'s> {
        let (mut children, mut binders) = (self.0.children().map(Self), self.0.binders().skip(1));
        match self.0.op() {
            Some(&Op::Base(head, _)) => {
                Shape::Base { head, arguments: children.collect(), predicates: binders.collect() }
            }
            Some(Op::Function(name)) => Shape::Function {
                name: name.clone(),
                parameter: children.next().expect("a function type has a parameter"),
                result: binders.next().expect("a function type has a result"),
            },
            _ => unreachable!("a type starts with a type former"),
        }
    }

    pub(crate) fn and(&self, extra: &Binder<'s>) -> Self {
        let own = self.refinement();
        let both = match (is_trivial(&own), is_trivial(extra)) {
            (_, true) => return self.clone(),
            (true, false) => extra.clone(),
            (false, false) => Binder::unary(|value, _| {
                let value = [value];
                Tree::node(Op::Operator(Operator::And), [own.instantiate(&value), extra.instantiate(&value)])
            }),
        };
        let op = self.0.op().expect("a type starts with a type former").clone();
        Self(Tree::binding(op, self.0.children(), std::iter::once(both).chain(self.0.binders().skip(1))))
    }

    /// Conjoins `extra` to the refinement that follows the first `extra.arity() - 1` parameters: that of the next
    /// parameter, or else that of the result. The operands of `extra` are those parameters and then the value.
    pub(crate) fn and_after(&self, earlier: &[Tree<'s>], extra: &Binder<'s>, on_parameter: bool) -> Self {
        let here = || Binder::unary(|value, _| extra.instantiate(&[earlier, &[value]].concat()));
        let arrived = earlier.len() + 1 == extra.arity();
        let (name, parameter, result) = match self.shape() {
            _ if arrived && !on_parameter => return self.and(&here()),
            Shape::Function { name, parameter, result } if arrived => (name, parameter.and(&here()), result),
            Shape::Function { name, parameter, result } => {
                let result = Binder::unary(|argument, _| {
                    let rest = Type(result.instantiate(std::slice::from_ref(&argument)));
                    deep(|| rest.and_after(&[earlier, &[argument]].concat(), extra, on_parameter).0)
                });
                (name, parameter, result)
            }
            Shape::Base { .. } => panic!("the function type has fewer parameters than were named"),
        };
        Self::dependent(name, parameter, result).and(&self.refinement())
    }
}
