//! What a class table is made of: definitions, their parameters, and the names of types.

use typewright_source::narrow;

use std::sync::Arc;

use smallvec::SmallVec;
use typewright_metadata::TypeId;

/// A definition: a class, interface, struct or delegate, a shape of array, or a type parameter taken as a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Def(pub(crate) u32);

impl Def {
    /// The definition of `object`.
    pub const OBJECT: Def = Def(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What sort of thing a definition is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A class.
    Class,
    /// An interface.
    Interface,
    /// A struct or an enum.
    Struct,
    /// A delegate.
    Delegate,
    /// `T[]`.
    Vector,
    /// An array of this rank that is not a vector, such as `T[,]`.
    Array(u32),
    /// `T*`.
    Pointer,
    /// `T&`.
    ByRef,
    /// A pointer to a function with this calling convention and number of parameters. Its last argument is the result.
    Function(u8, u32),
    /// A type parameter as the code inside its declaration sees it: some type of which only the constraints are known.
    Parameter,
}

/// How a parameter passes subtyping on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Variance {
    /// Not at all.
    #[default]
    Invariant,
    /// `out`.
    Covariant,
    /// `in`.
    Contravariant,
}

/// A constraint that is not a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Constraint {
    /// `class`: a reference type.
    Class,
    /// `struct`: a value type, other than the runtime's `Nullable<T>`.
    Struct,
    /// `unmanaged`: a struct that holds no reference.
    Unmanaged,
    /// `new()`: has a public constructor without parameters.
    New,
}

impl Constraint {
    /// The constraint as it is written.
    pub fn keyword(self) -> &'static str {
        match self {
            Constraint::Class => "class",
            Constraint::Struct => "struct",
            Constraint::Unmanaged => "unmanaged",
            Constraint::New => "new()",
        }
    }
}

/// The declaration of a type parameter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name.
    pub name: Box<str>,
    /// Its variance.
    pub variance: Variance,
    /// The constraints that are not types.
    pub constraints: SmallVec<[Constraint; 4]>,
    /// The types that its arguments must be below.
    pub bounds: Vec<Type>,
    /// Whether its arguments may be types that live only on the stack.
    pub allows_stack_only: bool,
}

/// The part of a definition that mentions other types.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Declaration {
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// Its direct supertypes, over the places of its parameters. For a type parameter, its bounds.
    pub supertypes: Vec<Type>,
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    /// Empty for a type of an assembly, whose name is read when it is needed.
    pub name: Box<str>,
    pub kind: Kind,
    pub arity: u32,
    pub origin: Option<TypeId>,
    pub is_sealed: bool,
    pub is_public: bool,
    /// Whether the solver made it up for a witness.
    pub is_mock: bool,
    /// Whether its values may hold pointers into the stack.
    pub is_stack_only: bool,
    /// Whether it meets each [`Constraint`], once that is known.
    pub meets: [Option<bool>; 4],
    /// `None` until it is read from its assembly.
    pub declaration: Option<Arc<Declaration>>,
}

impl Definition {
    /// A public definition with no supertype yet, which meets what its kind alone implies.
    pub(crate) fn new(name: &str, kind: Kind, arity: usize) -> Definition {
        let is_class = matches!(kind, Kind::Class | Kind::Interface | Kind::Delegate | Kind::Vector | Kind::Array(_));
        let parameters = vec![Parameter::default(); arity];
        Definition {
            name: name.into(),
            kind,
            arity: narrow(arity),
            origin: None,
            is_sealed: !matches!(kind, Kind::Class | Kind::Interface),
            is_public: true,
            is_mock: false,
            is_stack_only: false,
            meets: [is_class, kind == Kind::Struct, false, matches!(kind, Kind::Class | Kind::Struct)].map(Some),
            declaration: Some(Arc::new(Declaration { parameters, supertypes: Vec::new() })),
        }
    }
}

/// A type of some [`Table`](crate::Table). Equal structure means equal id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(pub(crate) u32);

impl Type {
    /// `object`.
    pub const OBJECT: Type = Type(0);
}

/// What a type is built with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Head {
    /// A definition, applied to as many types as it has parameters.
    Def(Def),
    /// The place of an argument of the enclosing type, in a declaration.
    Parameter(u32),
    /// The place of an argument of the enclosing method, in a declaration.
    MethodParameter(u32),
    /// An unknown of a query.
    Variable(u32),
}

/// The arguments of a type, copied out of the table.
pub type Arguments = SmallVec<[Type; 4]>;

macro_rules! core_types {
    ($($name:ident)*) => {
        /// A type in the namespace `System` of the core library.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[allow(missing_docs)]
        pub enum Core { $($name),* }

        pub(crate) const CORE_TYPES: &[(Core, &str)] = &[$((Core::$name, stringify!($name))),*];
    };
}

// Witnesses take types in this order, before all others.
core_types! {
    Object Int32 String Boolean Char SByte Byte Int16 UInt16 UInt32 Int64 UInt64 Single Double IntPtr UIntPtr
    ValueType Enum Array Exception Delegate MulticastDelegate Nullable Void TypedReference ArgIterator
    RuntimeArgumentHandle RuntimeTypeHandle RuntimeMethodHandle RuntimeFieldHandle
}
