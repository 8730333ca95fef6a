//! Types and symbolic values, which hold each other: a type keeps the values that it was made with.

use std::rc::Rc;

use typewright_source::Span;

use crate::logic::Term;
use crate::syntax::ast::{Class, Expr, ExprKind, Id, Name, Numeric, Routine, Signature, TypeDeclaration};

/// A scope. The default is the one around all files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Env(pub usize);

pub type Ty<'a> = Rc<Shape<'a>>;

pub enum Shape<'a> {
    /// The paper's MAX. It is also the type of what has an error, or is left for an instance to check: it fits all.
    Any,
    /// The paper's MIN: the elements of an empty aggregate.
    Never,
    Bool,
    Char,
    Number(Numeric, Option<u32>),
    /// The bounds of a range of constructors are their positions.
    Range(Ty<'a>, Term, Term),
    Subtype(Ty<'a>, Id, &'a Expr, Env),
    Named(&'a TypeDeclaration, Env, Vec<Argument<'a>>),
    /// A type parameter, an abstract type, or a `var` of which nothing is known yet, by the place of its name.
    Parameter(Span),
    Struct(Vec<Field<'a>>),
    Union(Vec<(Name, Vec<Field<'a>>)>),
    /// The element, then the index. An array of several dimensions is an array of arrays.
    Array(Ty<'a>, Ty<'a>),
    Set(Ty<'a>),
    List(Ty<'a>),
    Map(Ty<'a>, Ty<'a>),
    Optional(Ty<'a>),
    Predicate(Callable<'a>),
    Class(&'a Class, Env),
}

#[derive(Clone)]
pub enum Argument<'a> {
    Value(Val<'a>),
    Type(Ty<'a>),
}

#[derive(Clone)]
pub struct Field<'a> {
    pub id: Option<Id>,
    pub ty: FieldType<'a>,
}

#[derive(Clone)]
pub enum FieldType<'a> {
    Known(Ty<'a>),
    /// It mentions an earlier field.
    Dependent(&'a Expr, Env),
}

#[derive(Clone)]
pub struct Val<'a> {
    pub term: Term,
    pub ty: Ty<'a>,
}

impl<'a> Val<'a> {
    pub fn new(term: Term, ty: impl Into<Ty<'a>>) -> Self {
        Self { term, ty: ty.into() }
    }

    pub fn truth(term: Term) -> Self {
        Self::new(term, boolean())
    }
}

/// What can be called.
#[derive(Clone)]
pub struct Callable<'a> {
    pub signature: &'a Signature,
    pub env: Env,
    /// After a partial application, the arguments that it gave; empty otherwise.
    pub given: Vec<Option<Argument<'a>>>,
    /// The declaration, if it is known.
    pub routine: Option<&'a Routine>,
}

impl<'a> Callable<'a> {
    pub fn of_type(signature: &'a Signature, env: Env) -> Self {
        Self { signature, env, given: Vec::new(), routine: None }
    }

    /// Its node in the graph of calls.
    pub fn place(&self) -> Span {
        self.routine.map_or(self.signature.span, Routine::place)
    }

    /// A lambda has no measure of its own.
    pub fn measure(&self) -> Option<&'a Expr> {
        self.routine.filter(|routine| routine.id.is_some())?.measure.as_ref()
    }

    pub fn is_given(&self, position: usize) -> bool {
        self.given.get(position).is_some_and(Option::is_some)
    }

    pub fn arity(&self) -> usize {
        (0..self.signature.parameters.len()).filter(|&position| !self.is_given(position)).count()
    }

    /// `actuals` for the open parameters, among those that are given already.
    pub fn complete(&self, actuals: Vec<Actual<'a>>, span: Span) -> Vec<Actual<'a>> {
        let mut actuals = actuals.into_iter();
        let mut all: Vec<_> = self
            .given
            .iter()
            .map_while(|given| given.clone().map(|it| Actual::of(it, span)).or_else(|| actuals.next()))
            .collect();
        all.extend(actuals);
        all
    }
}

/// An argument that is yet to be checked.
#[derive(Clone)]
pub enum Actual<'a> {
    Written(&'a Expr, Env),
    Value(Val<'a>, Span),
    Type(Ty<'a>),
}

impl<'a> Actual<'a> {
    pub fn written(arguments: &'a [Expr], env: Env) -> Vec<Self> {
        arguments.iter().map(|argument| Self::Written(argument, env)).collect()
    }

    pub fn of(argument: Argument<'a>, span: Span) -> Self {
        match argument {
            Argument::Value(value) => Self::Value(value, span),
            Argument::Type(ty) => Self::Type(ty),
        }
    }
}

#[derive(Clone, Default)]
pub struct Concept<'a> {
    /// Each with the place that asks for it.
    pub lower: Vec<(Ty<'a>, Span)>,
    /// The type is below one alternative of each.
    pub upper: Vec<(Vec<Ty<'a>>, Span)>,
}

impl Concept<'_> {
    pub fn size(&self) -> usize {
        self.lower.len() + self.upper.len()
    }
}

pub fn any<'a>() -> Ty<'a> {
    Shape::Any.into()
}

pub fn boolean<'a>() -> Ty<'a> {
    Shape::Bool.into()
}

pub fn number<'a>(kind: Numeric) -> Ty<'a> {
    Shape::Number(kind, None).into()
}

pub fn position(fields: &[Field<'_>], id: Id) -> Option<usize> {
    fields.iter().position(|field| field.id.is_some_and(|own| own.name == id.name))
}

pub fn is_var(ty: &Expr) -> bool {
    matches!(ty.kind, ExprKind::Var)
}

/// A predicate that has been given its arguments.
pub struct Invocation<'a> {
    pub callable: Callable<'a>,
    /// The scope of its parameters.
    pub env: Env,
    /// The predicate and its arguments, if these determine the results.
    pub inputs: Option<Vec<Term>>,
    pub span: Span,
    /// Whether it stands in an expression, so that its one result goes by its text.
    pub is_function: bool,
}
