//! What a running program is made of: values, types and scopes, which all hold each other.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::Num;
use typewright_source::{Span, deep};

use crate::syntax::ast::{
    Binary, Class, Constructor, Expr, Formula, Id, Import, Module, Name, Numeric, Parameter, Routine, Signature,
    TypeDeclaration,
};

/// A shared part. A chain of them can be of any length, so dropping one makes room on the stack.
pub struct Deep<T>(Option<Rc<T>>);

#[derive(Clone)]
pub enum Value<'a> {
    /// What a variable holds until it is assigned.
    Unset,
    Bool(bool),
    Int(Num),
    Real(Num, Precision),
    /// An infinity, or `nan`.
    NotFinite(f64),
    Char(u32),
    /// `nil`, until a type says whether it is a list or an optional value.
    Nil,
    Optional(Option<Deep<Value<'a>>>),
    Record(Deep<Record<'a>>),
    List(List<'a>),
    Set(Deep<Set<'a>>),
    Table(Deep<Table<'a>>),
    Predicate(Deep<Closure<'a>>),
    /// With the class that it is taken for.
    Object(Deep<Object<'a>>, Ty<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Exact,
    /// Exact too, but it does not keep a result from being rounded.
    Literal,
    Sized(u32),
}

/// A struct, or with `case` a value of a union.
#[derive(Clone)]
pub struct Record<'a> {
    pub case: Option<Name>,
    pub fields: Vec<(Option<Name>, Value<'a>)>,
    /// The type that it was last found to fit. Like the element types below, this saves looking inside again.
    pub ty: Option<Ty<'a>>,
}

/// The items from `start` on, so that a tail costs nothing.
#[derive(Clone)]
pub struct List<'a> {
    pub all: Deep<Vec<Value<'a>>>,
    pub start: usize,
    pub element: Ty<'a>,
}

pub struct Set<'a> {
    pub members: Members<'a>,
    pub element: Ty<'a>,
}

#[derive(Clone)]
pub enum Members<'a> {
    Listed(BTreeMap<Key, Value<'a>>),
    /// The values of a type too large to list that are not in the set, and an operation on two sets of which one is such.
    Outside(Ty<'a>, Deep<Set<'a>>),
    Combined(Binary, Deep<Set<'a>>, Deep<Set<'a>>),
}

/// An array or a map.
#[derive(Clone)]
pub struct Table<'a> {
    pub is_map: bool,
    pub keys: Ty<'a>,
    pub element: Ty<'a>,
    pub cells: BTreeMap<Key, (Value<'a>, Value<'a>)>,
    /// The value under the other keys, if they have one.
    pub rest: Option<Value<'a>>,
}

/// A value written out so that equal values of one type are the same.
pub type Key = Vec<Atom>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    End,
    Number(Num),
    Name(Name),
    Identity(usize),
    Start,
}

#[derive(Clone)]
pub struct Closure<'a> {
    pub signature: &'a Signature,
    pub env: Env<'a>,
    pub target: Target<'a>,
    /// After a partial application, the arguments that it gave; empty otherwise.
    pub given: Vec<Option<Actual<'a>>>,
}

#[derive(Clone)]
pub enum Target<'a> {
    Routine(&'a Routine),
    /// A predicate that has been taken for one of this signature. Each call is held to both.
    Inner(Deep<Closure<'a>>),
}

#[derive(Clone)]
pub enum Actual<'a> {
    Written(&'a Expr, Env<'a>),
    Value(Value<'a>, Span),
    Type(Ty<'a>),
}

pub struct Object<'a> {
    pub class: Ty<'a>,
    pub fields: RefCell<Vec<Deep<Cell<'a>>>>,
}

pub type Ty<'a> = Deep<Type<'a>>;

pub struct Type<'a> {
    pub shape: Shape<'a>,
    pub written: Span,
}

pub enum Shape<'a> {
    /// Of a `var`, of an abstract type, and of the elements of an aggregate that has no type to go by.
    Any,
    Bool,
    Char,
    Number(Numeric, Option<u32>),
    /// The bounds of a range of constructors are their positions.
    Range(Ty<'a>, Num, Num),
    Subtype(Ty<'a>, Id, &'a Expr, Env<'a>),
    /// With the scope of its declaration, its arguments, and what it stands for once that has been needed.
    Named(&'a TypeDeclaration, Env<'a>, Vec<Actual<'a>>, OnceCell<Ty<'a>>),
    Struct(&'a [Parameter], Env<'a>),
    Union(&'a [(Id, Vec<Parameter>)], Env<'a>),
    /// Whether it is a map, the keys, and the element.
    Table(bool, Ty<'a>, Ty<'a>),
    Set(Ty<'a>),
    List(Ty<'a>),
    Optional(Ty<'a>),
    Predicate(&'a Signature, Env<'a>),
    Class(&'a Class, Env<'a>),
}

/// A variable, or a field of an object.
pub struct Cell<'a> {
    /// Counts the cells in the order that they are made.
    pub number: usize,
    pub id: Id,
    pub ty: Declared<'a>,
    pub value: RefCell<Value<'a>>,
}

pub enum Declared<'a> {
    Known(Ty<'a>),
    /// The type of a result that mentions other results, which is read anew when it is needed.
    Dependent(&'a Expr),
}

pub type Env<'a> = Deep<Scope<'a>>;

#[derive(Default)]
pub struct Scope<'a> {
    pub parent: Option<Env<'a>>,
    /// The module, if this is the scope of one.
    pub module: Option<&'a Module>,
    pub names: RefCell<FxHashMap<Name, Entity<'a>>>,
}

#[derive(Clone)]
pub enum Entity<'a> {
    Constant(Value<'a>),
    Variable(Deep<Cell<'a>>),
    /// A variable or a parameter of a module that has not been needed yet, and one whose value is being found.
    Dormant(Id, &'a Expr, Env<'a>, Option<(&'a Expr, Env<'a>)>),
    Waking,
    /// A field or a method of the object that a method is called on.
    Member(Value<'a>, Name),
    Type(Ty<'a>),
    TypeArgument(&'a Expr, Env<'a>),
    TypeDeclaration(&'a TypeDeclaration, Env<'a>),
    Predicates(Vec<(&'a Routine, Env<'a>)>),
    Formula(&'a Formula, Env<'a>),
    Message(Id, &'a [Parameter], Env<'a>),
    Constructor(&'a Constructor, Env<'a>),
    Module(&'a Module, Env<'a>),
    Import(&'a Import, Env<'a>),
}

impl<T> Deep<T> {
    pub fn new(value: T) -> Self {
        Self(Some(Rc::new(value)))
    }

    pub fn address(&self) -> usize {
        std::ptr::from_ref::<T>(self).addr()
    }

    pub fn is(&self, other: &Self) -> bool {
        self.address() == other.address()
    }

    pub fn is_shared(&self) -> bool {
        self.0.as_ref().is_some_and(|shared| Rc::strong_count(shared) > 1)
    }

    /// The part, to be changed for this holder alone.
    pub fn own(&mut self) -> &mut T
    where
        T: Clone,
    {
        Rc::make_mut(self.0.as_mut().expect("a part is there until it is dropped"))
    }
}

impl<T> Clone for Deep<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> std::ops::Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().expect("a part is there until it is dropped")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take().filter(|shared| Rc::strong_count(shared) == 1) {
            deep(|| drop(last));
        }
    }
}

impl<'a> Shape<'a> {
    pub fn at(self, written: Span) -> Ty<'a> {
        Deep::new(Type { shape: self, written })
    }

    /// As a type that the program does not write.
    pub fn unwritten(self) -> Ty<'a> {
        self.at(Span::default())
    }
}

pub fn any<'a>() -> Ty<'a> {
    Shape::Any.unwritten()
}

pub fn count(size: usize) -> Num {
    Num::from(i64::try_from(size).unwrap_or(i64::MAX))
}

impl<'a> Value<'a> {
    pub fn record(case: Option<Name>, fields: Vec<(Option<Name>, Self)>, ty: Option<Ty<'a>>) -> Self {
        Self::Record(Deep::new(Record { case, fields, ty }))
    }

    pub fn list(items: Vec<Self>, element: Ty<'a>) -> Self {
        Self::List(List { all: Deep::new(items), start: 0, element })
    }

    pub fn set(members: Members<'a>, element: Ty<'a>) -> Self {
        Self::Set(Deep::new(Set { members, element }))
    }

    pub fn empty_table(is_map: bool, keys: &Ty<'a>, element: &Ty<'a>, rest: Option<Self>) -> Self {
        let (keys, element) = (keys.clone(), element.clone());
        Self::Table(Deep::new(Table { is_map, keys, element, cells: BTreeMap::new(), rest }))
    }

    /// A struct that is being filled in is not assigned until all its fields are.
    pub fn is_assigned(&self) -> bool {
        match self {
            Self::Record(record) if record.ty.is_none() => !record.fields.iter().any(|it| matches!(it.1, Self::Unset)),
            value => !matches!(value, Self::Unset),
        }
    }

    pub fn items(&self) -> Option<&[Self]> {
        match self {
            Self::Nil => Some(&[]),
            Self::List(list) => Some(&list.all[list.start..]),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<&Num> {
        if let Self::Int(number) | Self::Real(number, _) = self { Some(number) } else { None }
    }
}

impl<'a> Record<'a> {
    pub fn position(&self, name: Name) -> Option<usize> {
        self.fields.iter().position(|field| field.0 == Some(name))
    }

    /// The field that has this name. A field with none goes by its position.
    pub fn counterpart(&self, name: Option<Name>, position: usize) -> Option<&Value<'a>> {
        let at_position = self.fields.get(position).filter(|field| field.0.is_none() || name.is_none());
        name.and_then(|name| self.fields.get(self.position(name)?)).or(at_position).map(|field| &field.1)
    }
}

impl<'a> Env<'a> {
    pub fn open(&self) -> Self {
        Self::new(Scope { parent: Some(self.clone()), ..Scope::default() })
    }

    pub fn set(&self, name: Name, entity: Entity<'a>) {
        self.names.borrow_mut().insert(name, entity);
    }

    pub fn set_value(&self, id: Option<Id>, value: Value<'a>) {
        if let Some(id) = id {
            self.set(id.name, Entity::Constant(value));
        }
    }

    pub fn set_argument(&self, id: Option<Id>, argument: &Actual<'a>) {
        match (argument, id) {
            (Actual::Value(value, _), _) => self.set_value(id, value.clone()),
            (Actual::Type(ty), Some(id)) => self.set(id.name, Entity::Type(ty.clone())),
            _ => {}
        }
    }

    pub fn get(&self, name: Name) -> Option<Entity<'a>> {
        self.names.borrow().get(&name).cloned()
    }

    pub fn outwards(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |env| env.parent.as_ref())
    }
}

impl<'a> Actual<'a> {
    pub fn written(arguments: &'a [Expr], env: &Env<'a>) -> Vec<Self> {
        arguments.iter().map(|argument| Self::Written(argument, env.clone())).collect()
    }
}
