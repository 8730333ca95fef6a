//! The two traits through which a language shows its own syntax to the framework.

use std::sync::Arc;

use typewright_logic::Num;
use typewright_source::Span;

/// A language's types, as written or as inferred. Implement it on a reference to a node, or on a cursor.
pub trait TypeSyntax: Sized {
    /// The predicates that refine these types.
    type Pred: PredSyntax;

    /// The top of this type.
    fn view(&self) -> TypeView<Self>;

    /// What else holds of the value, besides the refinement in the view. An alias that is refined again has these.
    fn further(&self) -> Vec<Refinement<Self::Pred>> {
        Vec::new()
    }
}

/// A language's predicates, and the pure expressions inside them.
pub trait PredSyntax: Sized {
    /// The types that these predicates refine.
    type Type: TypeSyntax;

    /// The top of this predicate.
    fn view(&self) -> PredView<Self>;

    /// Where it is written. Messages quote this text.
    fn span(&self) -> Span;
}

/// One level of a type.
pub enum TypeView<T: TypeSyntax> {
    /// `head(arguments)(predicates)[refinement]`.
    Base {
        /// What kind of value this is.
        head: Head,
        /// A set's element, a map's key and value, or a data type's arguments.
        arguments: Vec<T>,
        /// One for each predicate parameter of a data type. Those left out are `true`.
        predicates: Vec<Refinement<T::Pred>>,
        /// What holds of the value.
        refinement: Refinement<T::Pred>,
    },
    /// `name: parameter => result`, where `result` may mention `name`.
    Function {
        /// The parameter's name.
        name: Option<Ident>,
        /// The parameter's type.
        parameter: T,
        /// The result's type.
        result: T,
    },
}

impl<T: TypeSyntax> TypeView<T> {
    /// A base type that takes no arguments.
    pub fn simple(head: Head, refinement: Refinement<T::Pred>) -> Self {
        Self::Base { head, arguments: Vec::new(), predicates: Vec::new(), refinement }
    }
}

/// What a type says of its value, or a predicate argument of its operands.
pub enum Refinement<P> {
    /// Nothing.
    None,
    /// Whatever can be inferred.
    Hole,
    /// The predicate holds of the variables named.
    Known(Vec<Ident>, P),
}

/// One level of a predicate.
#[non_exhaustive]
pub enum PredView<P: PredSyntax> {
    /// The innermost variable with this identifier.
    Variable(Ident),
    /// `true` or `false`.
    Bool(bool),
    /// An integer.
    Int(Num),
    /// A real number.
    Real(Num),
    /// A built-in operator with its operands.
    Operator(Operator, Vec<P>),
    /// A declared symbol with its operands, and the type of the result if that is not the declared one.
    Call(Symbol, Vec<P>, Option<P::Type>),
    /// The empty set of a type's values.
    EmptySet(P::Type),
    /// The map or bag with one value under every key of a type.
    ConstantMap(P::Type, P),
    /// The field at this position of a value that the constructor built, and that field's type.
    Field(Symbol, usize, P, P::Type),
    /// The predicate holds for all integers that these variables can be.
    ForAll(Vec<Ident>, P),
}

/// A variable as the user knows it.
///
/// Two identifiers are the same if their text and span are. A language that has resolved its names gives the span of
/// the binding; one that has not uses [`Ident::from`], and the innermost binding of that text is found.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ident {
    text: Option<Arc<str>>,
    span: Span,
    version: u32,
}

impl Ident {
    /// The variable `text` that is bound at `span`.
    pub fn new(text: impl Into<Arc<str>>, span: Span) -> Self {
        Self { text: Some(text.into()), span, version: 0 }
    }

    /// The unnamed value of the expression at `span`. Messages show that expression in its place.
    pub fn temporary(span: Span) -> Self {
        Self { text: None, span, version: 0 }
    }

    /// Another identifier that is shown like this one, as for the successive values of a mutable variable.
    #[must_use]
    pub fn version(self, version: u32) -> Self {
        Self { version, ..self }
    }

    /// The name, unless this is a temporary.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// Where it is bound.
    pub fn span(&self) -> Span {
        self.span
    }

    pub(crate) fn shared_text(&self) -> Option<&Arc<str>> {
        self.text.as_ref()
    }
}

impl From<&str> for Ident {
    fn from(text: &str) -> Self {
        Self::new(text, Span::default())
    }
}

/// A type variable. The language numbers them, and gives each binding of one its own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeVar(pub u32);

/// A data type: its position among those given to [`Context::declare_data`](crate::Context::declare_data).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DataType(pub u32);

/// A measure, a constructor, an abstract predicate or a reflected function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub(crate) u32);

/// The kind of value that a base type describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Head {
    /// Unbounded integers.
    Int,
    /// Booleans.
    Bool,
    /// Real numbers.
    Real,
    /// Sets of the one argument.
    Set,
    /// Total maps from the first argument to the second.
    Map,
    /// A type variable. Its values are totally ordered.
    Variable(TypeVar),
    /// A declared data type.
    Data(DataType),
    /// Bags of the one argument. [`Operator::Select`] counts an element.
    Bag,
}

/// The operators that every language's predicates may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Operator {
    Not,
    /// Of any number of operands.
    And,
    /// Of any number of operands.
    Or,
    Implies,
    Iff,
    /// A condition and two branches.
    If,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Neg,
    Add,
    Sub,
    Mul,
    /// Euclidean on integers, exact on reals.
    Div,
    /// The Euclidean remainder, which is never negative.
    Mod,
    /// An integer as a real.
    ToReal,
    /// The set of the one operand.
    Singleton,
    /// A set with one more element: the set comes first.
    Insert,
    /// The element comes first.
    Member,
    IsEmpty,
    Union,
    Intersection,
    Difference,
    Subset,
    /// A map's value under a key.
    Select,
    /// A map with a key set to a value.
    Store,
    /// A bag with one more of an element: the bag comes first.
    BagAdd,
    /// The bag with all that is in two.
    BagSum,
}

impl Operator {
    /// How messages write the operator unless the language has its own spelling. A word is written as a call.
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Not => "!",
            Self::And => "&&",
            Self::Or => "||",
            Self::Implies => "=>",
            Self::Iff => "<=>",
            Self::If => "if",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::Neg | Self::Sub => "-",
            Self::Add => "+",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Mod => "%",
            Self::ToReal => "real",
            Self::Singleton => "singleton",
            Self::Insert => "insert",
            Self::Member => "member",
            Self::IsEmpty => "is_empty",
            Self::Union => "union",
            Self::Intersection => "intersection",
            Self::Difference => "difference",
            Self::Subset => "subset",
            Self::Select => "select",
            Self::Store => "store",
            Self::BagAdd => "bag_add",
            Self::BagSum => "bag_sum",
        }
    }
}
