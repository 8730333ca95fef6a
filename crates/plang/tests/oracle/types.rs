//! The types of generated programs. Only their shapes guide the generator; the checker decides the rest.

use std::fmt;

#[derive(Clone, PartialEq)]
pub enum Ty {
    Int(&'static str),
    Bool,
    Real,
    /// The type parameter `T`, or the abstract type `A`.
    Opaque(&'static str),
    Struct(Box<Ty>, Box<Ty>),
    /// A struct whose second field has as many elements as its first says.
    Counted,
    Union(Box<Ty>),
    Optional(Box<Ty>),
    List(Box<Ty>),
    Set(&'static str),
    Array(&'static str, Box<Ty>),
    Map(&'static str, Box<Ty>),
    /// Takes `nat n` and an argument of the first type.
    Predicate(Box<Ty>, Box<Ty>),
    /// Takes `type T`, `nat n` and a `T`.
    Generic(Box<Ty>),
    Object,
}

pub const INT: Ty = Ty::Int("int");
pub const T: Ty = Ty::Opaque("T");

impl Ty {
    pub fn is_like(&self, other: &Self) -> bool {
        use Ty::*;
        match (self, other) {
            (Int(_), Int(_) | Real) | (Set(_), Set(_)) => true,
            (Struct(a, x), Struct(b, y)) | (Predicate(a, x), Predicate(b, y)) => a.is_like(b) && x.is_like(y),
            (Union(a), Union(b)) | (Optional(a), Optional(b)) | (List(a), List(b)) | (Generic(a), Generic(b)) => {
                a.is_like(b)
            }
            (Array(_, a), Array(_, b)) | (Map(_, a), Map(_, b)) => a.is_like(b),
            _ => self == other,
        }
    }

    /// The type with each part that has no parts changed.
    pub fn map(&self, change: &mut dyn FnMut(&Self) -> Self) -> Self {
        use Ty::*;
        let mut inner = |ty: &Self| Box::new(ty.map(change));
        match self {
            Struct(a, b) => Struct(inner(a), inner(b)),
            Predicate(a, b) => Predicate(inner(a), inner(b)),
            Union(a) => Union(inner(a)),
            Optional(a) => Optional(inner(a)),
            List(a) => List(inner(a)),
            Array(keys, a) => Array(keys, inner(a)),
            Map(keys, a) => Map(keys, inner(a)),
            leaf => change(leaf),
        }
    }

    pub fn at(&self, actual: &Self) -> Self {
        self.map(&mut |leaf| if *leaf == T { actual } else { leaf }.clone())
    }

    /// What follows the name of a predicate of this type.
    pub fn signature(&self) -> String {
        match self {
            Self::Predicate(argument, result) => format!("(nat n, {argument} x : {result} r)"),
            Self::Generic(result) => format!("(type T, nat n, T x : {result} r)"),
            _ => unreachable!("only predicates have signatures"),
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(text) | Self::Opaque(text) => write!(out, "{text}"),
            Self::Bool => write!(out, "bool"),
            Self::Real => write!(out, "real"),
            Self::Struct(a, b) => write!(out, "struct({a} a, {b} b)"),
            Self::Counted => write!(out, "struct(1..3 k, array(0..k, 1..k) all)"),
            Self::Union(a) => write!(out, "union(none, one({a} v), two({a} v, int w))"),
            Self::Optional(a) if matches!(**a, Self::Int(text) if text.contains("..")) => write!(out, "({a})*"),
            Self::Optional(a) => write!(out, "{a}*"),
            Self::List(a) => write!(out, "list({a})"),
            Self::Set(a) => write!(out, "set({a})"),
            Self::Array(keys, a) => write!(out, "array({a}, {keys})"),
            Self::Map(keys, a) => write!(out, "map({keys}, {a})"),
            Self::Predicate(..) | Self::Generic(_) => write!(out, "predicate{}", self.signature()),
            Self::Object => write!(out, "Base"),
        }
    }
}
