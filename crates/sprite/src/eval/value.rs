//! Run-time values and environments.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use typewright_refine::Num;
use typewright_source::deep;

use crate::ast::{BinderId, ExprId, Program, TypeId};

/// All values are ordered, as the values of a type variable have to be.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Int(Num),
    Bool(bool),
    Set(Rc<BTreeSet<Value>>),
    /// A constructor with its fields, or with the first few if it awaits more.
    Data(BinderId, Rc<Fields>),
    Function(Function),
}

#[derive(Clone)]
pub struct Fields(pub Vec<Value>);

/// Functions are compared by identity.
#[derive(Clone)]
pub struct Function(pub Rc<Code>);

pub enum Code {
    /// A lambda that has taken `taken` parameters. If it is recursive, it finds itself under `own`.
    Closure { lambda: ExprId, taken: usize, env: Env, own: Option<(BinderId, Option<TypeId>)> },
    /// A function whose calls are held to a function type.
    Monitored { inner: Value, ty: TypeId, env: Env },
}

/// The local variables, innermost first.
#[derive(Clone, Default)]
pub struct Env(Option<Rc<(BinderId, Value, Env)>>);

impl Env {
    pub fn with(&self, binder: BinderId, value: Value) -> Self {
        Self(Some(Rc::new((binder, value, self.clone()))))
    }

    pub fn get(&self, binder: BinderId) -> Option<&Value> {
        std::iter::successors(self.0.as_ref(), |entry| entry.2.0.as_ref()).find(|it| it.0 == binder).map(|it| &it.1)
    }
}

impl Drop for Env {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}

impl Drop for Fields {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl Ord for Fields {
    fn cmp(&self, other: &Self) -> Ordering {
        deep(|| self.0.cmp(&other.0))
    }
}

impl Ord for Function {
    fn cmp(&self, other: &Self) -> Ordering {
        Rc::as_ptr(&self.0).cmp(&Rc::as_ptr(&other.0))
    }
}

macro_rules! compare_by_ord {
    ($($name:ty),*) => {$(
        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $name {}
    )*};
}
compare_by_ord!(Fields, Function);

/// A value with sharing can be exponentially long as text, so it is cut short after this many bytes.
const LONGEST: usize = 1 << 20;

impl Value {
    pub fn function(code: Code) -> Self {
        Self::Function(Function(Rc::new(code)))
    }

    pub fn show(&self, program: &Program<'_>) -> String {
        let mut out = String::new();
        self.write(program, &mut out);
        if out.len() > LONGEST { out + "…" } else { out }
    }

    fn write(&self, program: &Program<'_>, out: &mut String) {
        let (open, items, close): (&str, Vec<&Self>, &str) = match self {
            _ if out.len() > LONGEST => return,
            Self::Int(value) => return out.push_str(&value.to_string()),
            Self::Bool(value) => return out.push_str(&value.to_string()),
            Self::Function(_) => return out.push_str("<function>"),
            Self::Set(elements) => ("{", elements.iter().collect(), "}"),
            Self::Data(constructor, fields) => {
                out.push_str(program.text(program[*constructor].span));
                if fields.0.is_empty() { return } else { ("(", fields.0.iter().collect(), ")") }
            }
        };
        out.push_str(open);
        for (index, item) in items.into_iter().enumerate() {
            out.push_str(if index > 0 { ", " } else { "" });
            deep(|| item.write(program, out));
        }
        out.push_str(close);
    }
}
