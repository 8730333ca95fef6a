//! The syntax tree. Its nodes lie in arenas, children before parents.

use std::ops::Index;

use typewright_refine::{Num, Operator};
use typewright_source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub usize);

/// One place that introduces a name: a variable, a constructor, a measure or an abstract predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BinderId(pub usize);

#[derive(Default)]
pub struct Program<'t> {
    pub text: &'t str,
    pub exprs: Vec<Expr>,
    pub types: Vec<TypeExpr>,
    pub binders: Vec<Binder<'t>>,
    pub data: Vec<Data>,
    pub aliases: Vec<(Span, TypeId)>,
    pub measures: Vec<(BinderId, TypeId)>,
    pub qualifiers: Vec<Qualifier>,
    pub lets: Vec<Let>,
    pub result: Option<ExprId>,
    /// Where each hole is, in order.
    pub holes: Vec<Span>,
}

pub struct Binder<'t> {
    /// `None` for `_`, and where the syntax lets the name be left out.
    pub name: Option<&'t str>,
    pub span: Span,
}

/// A term, or a predicate.
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Int(Num),
    Bool(bool),
    Name(Span),
    Operator(Operator, Vec<ExprId>),
    Call(ExprId, Vec<ExprId>),
    Lambda(Vec<BinderId>, ExprId),
    /// There is at least one `let`.
    Block(Vec<Let>, ExprId),
    If(ExprId, ExprId, ExprId),
    Switch(ExprId, Vec<Arm>),
}

pub struct Arm {
    /// `None` for `_`.
    pub constructor: Option<ExprId>,
    pub fields: Vec<BinderId>,
    pub pattern: Span,
    pub body: ExprId,
}

pub struct Let {
    /// The offset of the keyword.
    pub start: usize,
    pub binder: BinderId,
    pub recursive: bool,
    pub signature: Option<Box<Signature>>,
    pub value: ExprId,
}

pub struct Signature {
    pub name: Span,
    /// Everything after the colon.
    pub span: Span,
    pub reflect: bool,
    pub predicates: Vec<(BinderId, TypeId)>,
    pub ty: TypeId,
    pub metric: Vec<ExprId>,
}

pub struct TypeExpr {
    pub kind: TypeKind,
    pub span: Span,
}

pub enum TypeKind {
    Base { name: Span, arguments: Vec<TypeId>, predicates: Vec<Refinement>, refinement: Refinement },
    Function(BinderId, TypeId, TypeId),
}

pub enum Refinement {
    None,
    Hole(Span),
    Known(Condition),
}

/// `[v | body]`, or `(x: T, y: U) => body`.
pub struct Condition {
    pub parameters: Vec<(BinderId, Option<TypeId>)>,
    pub body: ExprId,
}

pub struct Data {
    pub name: Span,
    pub parameters: Vec<Span>,
    pub predicates: Vec<(BinderId, TypeId)>,
    pub invariant: Refinement,
    pub constructors: Vec<Constructor>,
}

pub struct Constructor {
    pub binder: BinderId,
    pub fields: Vec<(BinderId, TypeId)>,
    pub refinement: Refinement,
}

pub struct Qualifier {
    pub binder: BinderId,
    pub parameters: Vec<(BinderId, TypeId)>,
    pub body: ExprId,
}

impl<'t> Program<'t> {
    pub fn text(&self, span: Span) -> &'t str {
        &self.text[span.range()]
    }

    pub fn has_hole(&self, span: Span) -> bool {
        self.holes
            .get(self.holes.partition_point(|hole| hole.start < span.start))
            .is_some_and(|hole| hole.end <= span.end)
    }

    /// Every `let`, at any depth.
    pub fn all_lets(&self) -> impl Iterator<Item = &Let> {
        let local = self
            .exprs
            .iter()
            .filter_map(|expr| if let ExprKind::Block(lets, _) = &expr.kind { Some(lets) } else { None });
        self.lets.iter().chain(local.flatten())
    }

    /// The parameters of a function type as written, and its result.
    pub fn arrows(&self, mut ty: TypeId) -> (Vec<(BinderId, TypeId)>, TypeId) {
        let mut parameters = Vec::new();
        while let TypeKind::Function(binder, parameter, result) = self[ty].kind {
            parameters.push((binder, parameter));
            ty = result;
        }
        (parameters, ty)
    }

    /// The parameters that `expr` takes before it does any work, and its body.
    pub fn lambdas(&self, mut expr: ExprId) -> (Vec<BinderId>, ExprId) {
        let mut all = Vec::new();
        while let ExprKind::Lambda(parameters, body) = &self[expr].kind {
            all.extend(parameters);
            expr = *body;
        }
        (all, expr)
    }
}

impl Index<ExprId> for Program<'_> {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0]
    }
}

impl Index<TypeId> for Program<'_> {
    type Output = TypeExpr;

    fn index(&self, id: TypeId) -> &TypeExpr {
        &self.types[id.0]
    }
}

impl<'t> Index<BinderId> for Program<'t> {
    type Output = Binder<'t>;

    fn index(&self, id: BinderId) -> &Binder<'t> {
        &self.binders[id.0]
    }
}
