//! Run-time values and environments.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use typewright_refine::{Layout, Num, TypeVar};
use typewright_source::deep;

use crate::ast::{BinderId, Constructor, ExprId, Program, TypeId};

/// All values are ordered, as the values of a type variable have to be.
#[derive(Clone)]
pub enum Value {
    Int(Num),
    Bool(bool),
    Char(char),
    Set(Rc<BTreeSet<Value>>),
    /// A bag, or a map of the logic.
    Map(Rc<Table>),
    /// A constructor with its fields, or with the first few if it awaits more.
    Data(BinderId, Rc<Fields>),
    Function(Rc<Code>),
}

pub struct Fields(pub Vec<Value>);

/// No entry has the default value. With no default, the other keys have no value at run time.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Table {
    pub default: Option<Value>,
    pub entries: BTreeMap<Value, Value>,
}

/// A lambda that has taken `taken` parameters.
pub struct Closure {
    pub lambda: ExprId,
    pub taken: usize,
    pub env: Env,
    /// Its name, if the functions of its `let rec` are still to be put into `env`.
    pub own: Option<BinderId>,
    /// The variables on which it depends.
    pub reads: Rc<[BinderId]>,
}

/// A function that is made up to run another on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Made {
    Constant(Value),
    /// Adds this to an integer.
    Shift(i64),
    Negation,
}

impl Made {
    pub fn at(&self, argument: Value) -> Value {
        match (self, argument) {
            (Self::Constant(value), _) => value.clone(),
            (&Self::Shift(by), Value::Int(number)) => Value::Int(&number + &Num::from(by)),
            (Self::Negation, Value::Int(number)) => Value::Int(-&number),
            (_, other) => other,
        }
    }
}

pub enum Code {
    Closure(Closure),
    Made(Made),
    /// A function whose calls are held to a function type.
    Monitored {
        inner: Value,
        contract: Contract,
    },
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
            (Self::Char(a), Self::Char(b)) => a.cmp(b),
            (Self::Set(a), Self::Set(b)) => a.cmp(b),
            (Self::Map(a), Self::Map(b)) => a.cmp(b),
            (Self::Data(a, left), Self::Data(b, right)) => a.cmp(b).then_with(|| deep(|| left.0.cmp(&right.0))),
            (Self::Function(a), Self::Function(b)) => match (&**a, &**b) {
                // By code and contents, and not by address: the logic takes a call to give the same result each time.
                (Code::Closure(left), Code::Closure(right)) if !Rc::ptr_eq(a, b) => {
                    let order = (left.lambda.0, left.taken).cmp(&(right.lambda.0, right.taken));
                    order.then_with(|| deep(|| left.contents().cmp(right.contents())))
                }
                (Code::Made(left), Code::Made(right)) => left.cmp(right),
                (left, right) => matches!(left, Code::Made(_)).cmp(&matches!(right, Code::Made(_))),
            },
            // A function can meet a constructor that awaits its fields, and two closures can hold different types.
            (a, b) => a.rank().cmp(&b.rank()),
        }
    }
}

impl Closure {
    fn contents(&self) -> impl Iterator<Item = Option<&Value>> {
        self.reads.iter().map(|&variable| self.env.get(variable))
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

    fn rank(&self) -> u8 {
        match self {
            Self::Int(_) => 0,
            Self::Bool(_) => 1,
            Self::Char(_) => 2,
            Self::Set(_) => 3,
            Self::Map(_) => 4,
            Self::Data(..) => 5,
            Self::Function(_) => 6,
        }
    }

    /// The character whose code this is.
    pub fn as_char(&self) -> Option<Self> {
        let Self::Int(code) = self else { return None };
        char::from_u32(u32::try_from(code.to_i64()?).ok()?).map(Self::Char)
    }

    pub fn field(&self, index: usize) -> &Self {
        let Self::Data(_, fields) = self else { unreachable!("inference gives fields only to data") };
        &fields.0[index]
    }

    pub fn data(constructor: BinderId, fields: Vec<Self>) -> Self {
        Self::Data(constructor, Rc::new(Fields(fields)))
    }

    /// A monitor must not change how functions compare.
    pub fn unmonitored(&self) -> &Self {
        let mut value = self;
        while let Self::Function(code) = value
            && let Code::Monitored { inner, .. } = &**code
        {
            value = inner;
        }
        value
    }

    /// The value as a program would write it.
    pub fn show(&self, constructors: &Constructors<'_>) -> String {
        let mut out = String::new();
        self.write(constructors, &mut out);
        if out.len() > LONGEST { out + "…" } else { out }
    }

    /// The elements of a list or an array, whose constructors have them at the position `element`.
    fn chain(&self, element: usize) -> Vec<&Self> {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let Self::Data(_, fields) = rest
            && fields.0.len() == 2
        {
            elements.push(&fields.0[element]);
            rest = &fields.0[1 - element];
        }
        elements
    }

    fn write(&self, constructors: &Constructors<'_>, out: &mut String) {
        let mut names = Vec::new();
        let (open, items, close): (&str, Vec<&Self>, &str) = match self {
            _ if out.len() > LONGEST => return,
            Self::Int(value) => return out.push_str(&value.to_string()),
            Self::Bool(value) => return out.push_str(&value.to_string()),
            Self::Char(value) => return out.push_str(&format!("{value:?}")),
            Self::Function(code) => match &**code {
                Code::Made(Made::Constant(value)) => ("(_) => ", vec![value], ""),
                Code::Made(Made::Shift(0)) => return out.push_str("(x) => x"),
                Code::Made(Made::Shift(by)) => return out.push_str(&format!("(x) => x + {by}")),
                Code::Made(Made::Negation) => return out.push_str("(x) => -x"),
                _ => return out.push_str("<function>"),
            },
            Self::Set(elements) => ("{", elements.iter().collect(), "}"),
            Self::Map(table) => {
                let count = |it: &Self| match it {
                    Self::Int(it) => it.to_i64().and_then(|it| usize::try_from(it).ok()).unwrap_or(LONGEST),
                    _ => 1,
                };
                let elements = table.entries.iter().flat_map(|(key, it)| std::iter::repeat_n(key, count(it)));
                ("{", elements.take(LONGEST).collect(), "}")
            }
            Self::Data(binder, fields) => match constructors.of(*binder) {
                (constructor, layout) if layout != Layout::Named && fields.0.len() < constructor.fields.len() => {
                    return out.push_str("<function>");
                }
                (_, Layout::List) => ("[", self.chain(0), "]"),
                (_, Layout::Array) => ("[|", self.chain(1).into_iter().rev().collect(), "|]"),
                (_, Layout::Tuple) => ("(", fields.0.iter().collect(), ")"),
                (_, Layout::Text) => {
                    let text = self
                        .chain(0)
                        .into_iter()
                        .filter_map(|it| if let Self::Char(it) = it { Some(it) } else { None });
                    return out.push_str(&format!("{:?}", text.collect::<String>()));
                }
                (constructor, Layout::Record) => {
                    names.extend(constructor.fields.iter().map(|field| constructors.program.name(field.0)));
                    ("{", fields.0.iter().collect(), "}")
                }
                _ => {
                    out.push_str(
                        match (constructors.program.is_library(*binder), constructors.program.name(*binder)) {
                            (true, "Unbound") => "Map.empty",
                            (true, "Bound") => "Map.add",
                            (_, name) => name,
                        },
                    );
                    if fields.0.is_empty() { return } else { ("(", fields.0.iter().collect(), ")") }
                }
            },
        };
        out.push_str(open);
        for (index, item) in items.into_iter().enumerate() {
            out.push_str(if index > 0 { ", " } else { "" });
            out.extend(names.get(index).into_iter().flat_map(|&name| [name, ": "]));
            deep(|| item.write(constructors, out));
        }
        out.push_str(close);
    }
}

/// The constructors of a program, by binder.
pub struct Constructors<'a> {
    program: &'a Program<'a>,
    all: rustc_hash::FxHashMap<BinderId, (&'a Constructor, Layout)>,
}

impl<'a> Constructors<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        let all =
            program.data.iter().flat_map(|data| data.constructors.iter().map(|it| (it.binder, (it, data.layout))));
        Self { program, all: all.collect() }
    }

    pub fn of(&self, binder: BinderId) -> (&'a Constructor, Layout) {
        self.all[&binder]
    }
}
