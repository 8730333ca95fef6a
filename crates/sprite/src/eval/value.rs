//! Run-time values and environments.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use typewright_refine::{Num, TypeVar};
use typewright_source::deep;

use crate::ast::{BinderId, ExprId, Program, TypeId};

/// All values are ordered, as the values of a type variable have to be.
#[derive(Clone)]
pub enum Value {
    Int(Num),
    Bool(bool),
    Set(Rc<BTreeSet<Value>>),
    /// A constructor with its fields, or with the first few if it awaits more.
    Data(BinderId, Rc<Fields>),
    Function(Rc<Code>),
}

pub struct Fields(pub Vec<Value>);

pub enum Code {
    /// A lambda that has taken `taken` parameters. If it is recursive, it finds itself under `own`.
    Closure { lambda: ExprId, taken: usize, env: Env, own: Option<(BinderId, Option<TypeId>)> },
    /// A function whose calls are held to a function type.
    Monitored { inner: Value, contract: Contract },
    /// The predicate argument at this position of a written data type.
    Predicate(Contract, usize),
}

/// A written type, with what its names stand for.
#[derive(Clone)]
pub struct Contract {
    pub ty: TypeId,
    pub env: Env,
    /// The refined arguments of the data type that this is a field of.
    pub arguments: Rc<[(TypeVar, Contract)]>,
    /// How many more arguments start a call that a metric promises to end. Zero if there is no such call.
    pub promised_after: usize,
}

impl Contract {
    pub fn new(ty: TypeId, env: &Env) -> Self {
        Self { ty, env: env.clone(), arguments: Rc::default(), promised_after: 0 }
    }

    /// Another type in the same scope.
    pub fn of(&self, ty: TypeId) -> Self {
        Self { ty, env: self.env.clone(), arguments: self.arguments.clone(), promised_after: 0 }
    }
}

impl Drop for Contract {
    fn drop(&mut self) {
        if !self.arguments.is_empty() {
            deep(|| self.arguments = Rc::default());
        }
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Self::Monitored { inner, .. } = self {
            deep(|| *inner = Value::Bool(false));
        }
    }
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

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.unmonitored(), other.unmonitored()) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Bool(a), Self::Bool(b)) => a.cmp(b),
            (Self::Set(a), Self::Set(b)) => a.cmp(b),
            (Self::Data(a, left), Self::Data(b, right)) => a.cmp(b).then_with(|| deep(|| left.0.cmp(&right.0))),
            (Self::Function(a), Self::Function(b)) => Rc::as_ptr(a).cmp(&Rc::as_ptr(b)),
            // Within one type, only a function can meet a constructor that awaits its fields.
            (Self::Function(_), _) => Ordering::Greater,
            _ => Ordering::Less,
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

/// A value with sharing can be exponentially long as text, so it is cut short after this many bytes.
const LONGEST: usize = 1 << 20;

impl Value {
    pub fn function(code: Code) -> Self {
        Self::Function(Rc::new(code))
    }

    /// Functions are compared by identity, which a monitor must not change.
    fn unmonitored(&self) -> &Self {
        let mut value = self;
        while let Self::Function(code) = value
            && let Code::Monitored { inner, .. } = &**code
        {
            value = inner;
        }
        value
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
