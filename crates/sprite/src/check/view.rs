//! Sprite's types and predicates, as the framework sees them.

use typewright_refine::{self as refine, Head, Ident, PredSyntax, PredView, TypeSyntax, TypeVar, TypeView};
use typewright_source::Span;

use super::Checker;
use crate::ast::{BinderId, Condition, ExprId, ExprKind, Refinement, TypeId, TypeKind};
use crate::builtin::Builtin;
use crate::typing::{Shape, Target, Ty, TypeTarget};

/// Which positions of an inferred type get a hole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holes {
    None,
    All,
    /// What a function gives out, and not what it takes in.
    Outputs,
    Inputs,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Written(TypeId),
    /// With the names of its first parameters.
    Inferred(Ty, Holes, &'a [BinderId]),
    /// `'a[?]`.
    Variable(TypeVar),
}

#[derive(Clone, Copy)]
pub struct TypeCursor<'a>(&'a Checker<'a>, Source<'a>);

#[derive(Clone, Copy)]
pub struct PredCursor<'a>(&'a Checker<'a>, ExprId);

impl<'a> Checker<'a> {
    pub(super) fn written(&'a self, ty: TypeId) -> TypeCursor<'a> {
        TypeCursor(self, Source::Written(ty))
    }

    pub(super) fn template(&'a self, ty: Ty, holes: Holes, names: &'a [BinderId]) -> TypeCursor<'a> {
        TypeCursor(self, Source::Inferred(ty, holes, names))
    }

    pub(super) fn refined_variable(&'a self, variable: TypeVar) -> TypeCursor<'a> {
        TypeCursor(self, Source::Variable(variable))
    }

    pub(super) fn plain(&'a self, ty: Ty) -> TypeCursor<'a> {
        self.template(ty, Holes::None, &[])
    }

    /// The unrefined type of an expression.
    pub(super) fn sort(&'a self, expr: ExprId) -> TypeCursor<'a> {
        self.plain(self.typing.of_expr[expr.0])
    }

    /// The unrefined type of the elements of the set `expr`.
    pub(super) fn element(&'a self, expr: ExprId) -> TypeCursor<'a> {
        self.plain(self.typing.types.arguments(self.typing.of_expr[expr.0]).first().copied().unwrap_or(Ty::INT))
    }

    pub(super) fn predicate(&'a self, expr: ExprId) -> PredCursor<'a> {
        PredCursor(self, expr)
    }

    /// The name of the value and the predicate, if `refinement` is `[v | p]`.
    pub(super) fn condition(&'a self, refinement: &Refinement) -> Option<(Ident, PredCursor<'a>)> {
        let Refinement::Known(Condition { parameters, body }) = refinement else { return None };
        Some((self.ident(parameters[0].0), self.predicate(*body)))
    }

    fn refinement(&'a self, refinement: &Refinement) -> refine::Refinement<PredCursor<'a>> {
        match refinement {
            Refinement::None => refine::Refinement::None,
            Refinement::Hole(_) => refine::Refinement::Hole,
            Refinement::Known(Condition { parameters, body }) => {
                refine::Refinement::Known(parameters.iter().map(|it| self.ident(it.0)).collect(), self.predicate(*body))
            }
        }
    }

    fn view_written(&'a self, mut id: TypeId) -> TypeView<TypeCursor<'a>> {
        loop {
            return match (&self.program[id].kind, self.typing.type_targets[id.0]) {
                (_, TypeTarget::Alias(aliased)) => {
                    id = aliased;
                    continue;
                }
                (&TypeKind::Function(binder, parameter, result), _) => TypeView::Function {
                    name: self.program[binder].name.map(|_| self.ident(binder)),
                    parameter: self.written(parameter),
                    result: self.written(result),
                },
                (TypeKind::Base { arguments, predicates, refinement, .. }, TypeTarget::Head(head)) => TypeView::Base {
                    head,
                    arguments: arguments.iter().map(|&argument| self.written(argument)).collect(),
                    predicates: predicates.iter().map(|predicate| self.refinement(predicate)).collect(),
                    refinement: self.refinement(refinement),
                },
            };
        }
    }

    fn view_inferred(&'a self, ty: Ty, holes: Holes, names: &'a [BinderId]) -> TypeView<TypeCursor<'a>> {
        let hole = || match holes {
            Holes::All | Holes::Outputs => refine::Refinement::Hole,
            Holes::None | Holes::Inputs => refine::Refinement::None,
        };
        match self.typing.types.shape(ty) {
            // Nothing depends on a type that is still open, so any will do.
            Shape::Open(_) => TypeView::simple(Head::Int, hole()),
            Shape::Base(head, arguments) => {
                let predicates =
                    if let Head::Data(it) = head { self.program.data[it.0 as usize].predicates.len() } else { 0 };
                TypeView::Base {
                    head: *head,
                    arguments: arguments.iter().map(|&argument| self.template(argument, holes, &[])).collect(),
                    predicates: (0..predicates).map(|_| hole()).collect(),
                    refinement: hole(),
                }
            }
            &Shape::Function(parameter, result) => {
                let flipped = match holes {
                    Holes::Outputs => Holes::Inputs,
                    Holes::Inputs => Holes::Outputs,
                    same => same,
                };
                TypeView::Function {
                    name: names.first().map(|&binder| self.ident(binder)),
                    parameter: self.template(parameter, flipped, &[]),
                    result: self.template(result, holes, names.get(1..).unwrap_or_default()),
                }
            }
        }
    }
}

impl<'a> TypeSyntax for TypeCursor<'a> {
    type Pred = PredCursor<'a>;

    fn view(&self) -> TypeView<Self> {
        match self.1 {
            Source::Written(id) => self.0.view_written(id),
            Source::Variable(variable) => TypeView::simple(Head::Variable(variable), refine::Refinement::Hole),
            Source::Inferred(ty, holes, names) => self.0.view_inferred(ty, holes, names),
        }
    }
}

impl<'a> PredSyntax for PredCursor<'a> {
    type Type = TypeCursor<'a>;

    fn view(&self) -> PredView<Self> {
        let &Self(checker, expr) = self;
        let cursors = |operands: &[ExprId]| operands.iter().map(|&operand| checker.predicate(operand)).collect();
        let (function, operands) = match &checker.program[expr].kind {
            ExprKind::Int(value) => return PredView::Int(value.clone()),
            ExprKind::Bool(value) => return PredView::Bool(*value),
            ExprKind::Operator(operator, operands) => return PredView::Operator(*operator, cursors(operands)),
            ExprKind::Call(function, operands) => (*function, &operands[..]),
            _ => (expr, &[][..]),
        };
        let call = |symbol| PredView::Call(symbol, cursors(operands), Some(checker.sort(expr)));
        match checker.typing.target(function) {
            Target::Variable(binder) => PredView::Variable(checker.ident(binder)),
            Target::Constructor(data, position) => call(checker.constructor(data, position)),
            Target::Logic(binder) => call(checker.symbol(binder)),
            Target::Builtin(Builtin::Set(operator)) => PredView::Operator(operator, cursors(operands)),
            Target::Builtin(_) => PredView::EmptySet(checker.element(expr)),
            Target::Unresolved => unreachable!("a predicate applies only names, and inference has resolved them"),
        }
    }

    fn span(&self) -> Span {
        self.0.program[self.1].span
    }
}
