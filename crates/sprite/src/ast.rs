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

impl Let {
    pub fn has_metric(&self) -> bool {
        self.signature.as_ref().is_some_and(|signature| !signature.metric.is_empty())
    }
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

    /// `root` and the terms inside it, each before its parts.
    pub fn subterms(&self, root: ExprId) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            let first = pending.len();
            match &self[expr].kind {
                ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Name(_) => {}
                ExprKind::Operator(_, operands) => pending.extend(operands),
                ExprKind::Call(function, arguments) => pending.extend([function].into_iter().chain(arguments)),
                ExprKind::Lambda(_, body) => pending.push(*body),
                ExprKind::Block(lets, result) => pending.extend(lets.iter().map(|it| it.value).chain([*result])),
                &ExprKind::If(condition, then, otherwise) => pending.extend([condition, then, otherwise]),
                ExprKind::Switch(matched, arms) => {
                    pending.extend([*matched].into_iter().chain(arms.iter().map(|it| it.body)))
                }
            }
            pending[first..].reverse();
            Some(expr)
        })
    }

    /// The conjuncts of a predicate, from left to right.
    pub fn conjuncts(&self, predicate: ExprId) -> Vec<ExprId> {
        let (mut pending, mut conjuncts) = (vec![predicate], Vec::new());
        while let Some(part) = pending.pop() {
            match &self[part].kind {
                ExprKind::Operator(Operator::And, parts) => pending.extend(parts.iter().rev()),
                _ => conjuncts.push(part),
            }
        }
        conjuncts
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
