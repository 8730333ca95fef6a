//! The syntax tree. Types are expressions too: only the meaning of `A` tells `A(n)` the type from `A(n)` the call.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typewright_refine::Num;
use typewright_source::{Span, deep};

pub const LAST_CHARACTER: i64 = 0x10FFFF;

/// An interned identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(usize);

#[derive(Clone, Copy, Debug)]
pub struct Id {
    pub name: Name,
    pub span: Span,
}

/// How an identifier is used at some place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Assigned,
    /// A component of it is assigned.
    Updated,
    Jump,
}

/// All the files of a program. Spans point into their joined text.
#[derive(Default)]
pub struct Program {
    pub text: String,
    pub files: Vec<Module>,
    /// The modules that some file imports, and those that some file declares.
    pub imported: Vec<Id>,
    pub declared: Vec<Name>,
    /// Every identifier, in order. What a construct mentions or assigns is read off this by its span.
    pub uses: Vec<(Id, Use)>,
    /// Each variable and parameter, with its type as written.
    pub typed: Vec<(Span, Span)>,
    /// The names `car` and `cdr`.
    pub list_fields: [Option<Name>; 2],
    spellings: Vec<Rc<str>>,
    names: FxHashMap<Rc<str>, Name>,
}

pub struct Module {
    pub id: Option<Id>,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
    /// The constructors of the unions that are written in it.
    pub constructors: Vec<Constructor>,
}

pub struct Constructor {
    pub id: Id,
    pub fields: Vec<Option<Id>>,
    /// The type declaration without parameters that it belongs to, if there is one.
    pub owner: Option<Id>,
}

pub enum Declaration {
    Module(Module),
    Import(Import),
    Type(TypeDeclaration),
    Variables(Vec<Variable>),
    Predicate(Routine),
    Formula(Formula),
    /// The Boolean says whether it is claimed to hold.
    Lemma(bool, Expr),
    Message(Id, Vec<Parameter>),
}

pub struct Import {
    pub module: Id,
    pub arguments: Vec<Expr>,
    pub alias: Id,
    pub span: Span,
}

pub struct TypeDeclaration {
    pub id: Id,
    pub parameters: Vec<Parameter>,
    pub body: Option<Expr>,
    pub span: Span,
}

pub struct Variable {
    pub ty: Rc<Expr>,
    pub id: Id,
    pub value: Option<Expr>,
}

#[derive(Clone)]
pub struct Parameter {
    pub ty: Rc<Expr>,
    pub id: Option<Id>,
}

pub struct Signature {
    pub parameters: Vec<Parameter>,
    /// There is at least one.
    pub branches: Vec<Branch>,
    pub pre: Vec<Expr>,
    pub span: Span,
}

pub struct Branch {
    pub results: Vec<Parameter>,
    pub label: Option<Id>,
    /// What holds when this branch is taken: its own precondition, and its postcondition.
    pub post: Vec<Expr>,
}

/// A predicate, a process, a method or a lambda.
pub struct Routine {
    pub id: Option<Id>,
    pub signature: Signature,
    pub body: Option<Statement>,
    pub measure: Option<Expr>,
    pub span: Span,
}

pub struct Formula {
    pub id: Id,
    pub parameters: Vec<Parameter>,
    pub result: Option<Expr>,
    pub body: Option<Expr>,
    pub measure: Option<Expr>,
}

pub struct Class {
    pub parent: Option<Expr>,
    pub fields: Vec<Variable>,
    pub methods: Vec<Routine>,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Block(Vec<Statement>),
    Parallel(Vec<Statement>),
    /// Stands in a block, before what it labels.
    Label(Id),
    Jump(Id),
    Break,
    Variables(Vec<Variable>),
    Type(Box<TypeDeclaration>),
    Predicate(Box<Routine>),
    Assign(Vec<Expr>, Vec<Expr>),
    /// A call, with what to do after each labelled branch.
    Call(Box<Call>, Vec<(Id, Statement)>),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
    Switch(Expr, Vec<Case<Statement>>),
    Loop {
        condition: Option<Expr>,
        body: Box<Statement>,
        step: Option<Box<Statement>>,
    },
    With(Vec<Expr>, Box<Statement>),
    Send(Expr, Vec<Expr>),
    /// The messages awaited, as patterns, and a time-out.
    Receive(Vec<(Expr, Statement)>, Option<(Expr, Box<Statement>)>),
}

/// `default` has no patterns.
pub struct Case<T> {
    pub patterns: Vec<Expr>,
    pub body: T,
}

pub struct Call {
    pub callee: Expr,
    pub arguments: Vec<Expr>,
    /// The groups after each colon.
    pub results: Vec<(Vec<Expr>, Option<Id>)>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Integer(Num),
    Real(Num),
    /// `inf` or `nan`.
    NotFinite,
    Bool(bool),
    Char(u32),
    Text(Vec<u32>),
    Nil,
    Name(Name),
    /// `_`.
    Blank,
    /// `...`.
    Ellipsis,
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    Conditional(Box<[Expr; 3]>),
    Field(Box<Expr>, Id),
    /// An array with its indices, or a type with an aggregate.
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Call>),
    With(Box<Expr>, Box<Expr>),
    /// `Con?(e)`.
    Is(Id, Box<Expr>),
    /// `Con!(e)`.
    As(Id, Box<Expr>),
    Aggregate(Brackets, Vec<Entry>),
    For(Vec<Parameter>, Vec<Case<Expr>>),
    /// The Boolean is true for `forall`.
    Quantifier(bool, Vec<Parameter>, Box<Expr>),
    Lambda(Box<Routine>),
    New(Box<Expr>, Vec<Expr>),
    /// A variable that a result or a pattern declares.
    Declare(Box<Expr>, Id),

    Number(Numeric, Option<u32>),
    BoolType,
    CharType,
    StringType,
    Var,
    /// What a type parameter is declared with.
    TypeOfTypes,
    Range(Box<Expr>, Box<Expr>),
    Subtype(Box<Parameter>, Box<Expr>),
    Struct(Vec<Parameter>),
    Union(Vec<(Id, Vec<Parameter>)>),
    Container(Container, Vec<Expr>),
    Predicate(Box<Signature>),
    Class(Box<Class>),
}

pub struct Entry {
    pub key: Option<Expr>,
    pub value: Expr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Brackets {
    Tuple,
    Array,
    Set,
    List,
    Map,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    Array,
    Set,
    List,
    Map,
    Optional,
}

/// Ordered by inclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Numeric {
    Nat,
    Int,
    Real,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Not,
    Complement,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Binary {
    Implies, Iff, Or, Xor, And, Eq, Ne, Lt, Le, Gt, Ge, In, ShiftLeft, ShiftRight, Add, Sub, Mul, Div, Mod, Power,
}

/// The least and the greatest value of a sized integer type.
pub fn bounds(kind: Numeric, width: u32) -> (Num, Num) {
    let size = Num::power_of_two(width - u32::from(kind == Numeric::Int));
    (if kind == Numeric::Int { -&size } else { Num::ZERO }, &size - &Num::ONE)
}

/// How many bits the significand of a sized real has.
pub fn precision(width: u32) -> u32 {
    match width {
        32 => 24,
        64 => 53,
        _ => 113,
    }
}

impl Program {
    pub fn intern(&mut self, spelling: &str) -> Name {
        if let Some(&name) = self.names.get(spelling) {
            return name;
        }
        let name = Name(self.spellings.len());
        self.spellings.push(spelling.into());
        self.names.insert(self.spellings[name.0].clone(), name);
        name
    }

    /// The name of this spelling, if the program has it.
    pub fn name(&self, spelling: &str) -> Option<Name> {
        self.names.get(spelling).copied()
    }

    pub fn spelling(&self, name: Name) -> &str {
        &self.spellings[name.0]
    }

    /// The text at `span`, on one line and cut short if it is long.
    pub fn quote(&self, span: Span) -> String {
        let words: Vec<&str> = self.text[span.range()].split_whitespace().take(60).collect();
        format!("{:.200}", words.join(" "))
    }

    pub fn uses_in(&self, span: Span) -> &[(Id, Use)] {
        let position = |offset: u32| self.uses.partition_point(|it| it.0.span.start < offset);
        &self.uses[position(span.start)..position(span.end).max(position(span.start))]
    }

    pub fn mentions(&self, span: Span, name: Name) -> bool {
        self.uses_in(span).iter().any(|it| it.0.name == name)
    }

    pub fn branch_named(&self, signature: &Signature, label: Name) -> Option<usize> {
        let number = self.spelling(label).parse::<usize>().ok().and_then(|it| it.checked_sub(1));
        let named = signature.branches.iter().position(|branch| branch.label.is_some_and(|own| own.name == label));
        named.or(number.filter(|&position| position < signature.branches.len()))
    }

    /// Whether two predicates write the types of their parameters alike, so that one name cannot stand for both.
    pub fn take_the_same(&self, a: &Routine, b: &Routine) -> bool {
        let [a, b] = [a, b].map(|it| it.signature.parameters.iter().map(|it| self.quote(it.ty.span).replace(' ', "")));
        a.eq(b)
    }

    /// Whether a variable or a parameter of this name is declared at `span`.
    pub fn declares(&self, span: Span, name: Name) -> bool {
        self.uses_in(span).iter().any(|it| it.0.name == name && self.typed.iter().any(|own| own.0 == it.0.span))
    }

    /// Whether the rest of `body` assigns a component of the variable `id`.
    pub fn is_filled_in(&self, id: Id, body: Span) -> bool {
        self.uses_in(Span { start: id.span.start, ..body })
            .iter()
            .any(|it| it.0.name == id.name && it.1 == Use::Updated)
    }

    /// Whether the first assignment to the variable `id` in the rest of `body` is one to a component.
    pub fn is_filled_in_first(&self, id: Id, body: Span) -> bool {
        let later = self.uses_in(Span { start: id.span.end, ..body });
        let first = later.iter().find(|it| it.0.name == id.name && matches!(it.1, Use::Assigned | Use::Updated));
        first.is_some_and(|it| it.1 == Use::Updated)
    }
}

impl Expr {
    /// What is applied and its arguments, which are none unless this is a call.
    pub fn applied(&self) -> (&Self, &[Self]) {
        if let ExprKind::Call(call) = &self.kind { (&call.callee, &call.arguments) } else { (self, &[]) }
    }

    /// Whether this is a type whatever its names stand for.
    pub fn is_type_former(&self) -> bool {
        use ExprKind::*;
        matches!(self.kind, Number(..) | BoolType | CharType | StringType | Range(..) | Subtype(..))
            || matches!(self.kind, Struct(_) | Union(_) | Container(..) | Predicate(_) | Class(_))
    }
}

impl Statement {
    /// The statements directly inside it, but not those of a local predicate.
    pub fn parts(&self) -> Vec<&Self> {
        match &self.kind {
            StatementKind::Block(parts) | StatementKind::Parallel(parts) => parts.iter().collect(),
            StatementKind::Call(_, handlers) => handlers.iter().map(|handler| &handler.1).collect(),
            StatementKind::If(_, body, other) | StatementKind::Loop { body, step: other, .. } => {
                [&**body].into_iter().chain(other.as_deref()).collect()
            }
            StatementKind::Switch(_, cases) => cases.iter().map(|case| &case.body).collect(),
            StatementKind::With(_, body) => vec![body],
            StatementKind::Receive(alternatives, timeout) => {
                alternatives.iter().map(|it| &it.1).chain(timeout.iter().map(|it| &*it.1)).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Parameter {
    /// Its name, or else its type.
    pub fn span(&self) -> Span {
        self.id.map_or(self.ty.span, |id| id.span)
    }

    pub fn is_type(&self) -> bool {
        matches!(self.ty.kind, ExprKind::TypeOfTypes)
    }
}

impl Routine {
    /// Its name, or else its signature. This tells routines apart.
    pub fn place(&self) -> Span {
        self.id.map_or(self.signature.span, |id| id.span)
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Nil);
        deep(|| drop(kind));
    }
}

impl Drop for Statement {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, StatementKind::Break);
        deep(|| drop(kind));
    }
}
