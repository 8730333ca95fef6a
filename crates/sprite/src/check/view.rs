//! Sprite's types, as the framework sees them. Aliases are expanded on the way.

use std::rc::Rc;

use typewright_refine::{self as refine, Head, Ident, TypeSyntax, TypeVar, TypeView};
use typewright_source::deep;

use super::Checker;
use super::predicates::PredCursor;
use crate::ast::{BinderId, Condition, ExprId, Refinement, TypeId, TypeKind};
use crate::typing::{Shape, Ty, TypeTarget};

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
    Variable(TypeVar, Holes),
}

/// What the parameters of an alias or an inline, or the variables of a `let` in a predicate, stand for.
#[derive(Clone, Default)]
pub struct Frame<'a>(Option<Rc<Meanings<'a>>>);

struct Meanings<'a> {
    types: Vec<(TypeVar, TypeCursor<'a>)>,
    values: Vec<(BinderId, PredCursor<'a>)>,
    outer: Frame<'a>,
}

#[derive(Clone)]
pub struct TypeCursor<'a>(&'a Checker<'a>, Source<'a>, Frame<'a>);

impl Drop for Frame<'_> {
    fn drop(&mut self) {
        if self.0.is_some() {
            deep(|| self.0 = None);
        }
    }
}

impl<'a> Frame<'a> {
    pub fn with(&self, types: Vec<(TypeVar, TypeCursor<'a>)>, values: Vec<(BinderId, PredCursor<'a>)>) -> Self {
        Self(Some(Rc::new(Meanings { types, values, outer: self.clone() })))
    }

    fn all(&self) -> impl Iterator<Item = &Meanings<'a>> {
        std::iter::successors(self.0.as_deref(), |it| it.outer.0.as_deref())
    }

    pub fn value(&self, binder: BinderId) -> Option<&PredCursor<'a>> {
        self.all().flat_map(|it| &it.values).find(|it| it.0 == binder).map(|it| &it.1)
    }

    fn ty(&self, variable: TypeVar) -> Option<&TypeCursor<'a>> {
        self.all().flat_map(|it| &it.types).find(|it| it.0 == variable).map(|it| &it.1)
    }
}

impl<'a> Checker<'a> {
    pub(super) fn written(&'a self, ty: TypeId) -> TypeCursor<'a> {
        TypeCursor(self, Source::Written(ty), Frame::default())
    }

    pub(super) fn template(&'a self, ty: Ty, holes: Holes, names: &'a [BinderId]) -> TypeCursor<'a> {
        TypeCursor(self, Source::Inferred(ty, holes, names), Frame::default())
    }

    pub(super) fn type_variable(&'a self, variable: TypeVar, holes: Holes) -> TypeCursor<'a> {
        TypeCursor(self, Source::Variable(variable, holes), Frame::default())
    }

    pub(super) fn plain(&'a self, ty: Ty) -> TypeCursor<'a> {
        self.template(ty, Holes::None, &[])
    }

    /// The unrefined type of an expression.
    pub(super) fn sort(&'a self, expr: ExprId) -> TypeCursor<'a> {
        self.plain(self.typing.of_expr[expr.0])
    }

    /// The unrefined type of the elements or the keys of `expr`.
    pub(super) fn element(&'a self, expr: ExprId) -> TypeCursor<'a> {
        self.plain(self.typing.types.arguments(self.typing.of_expr[expr.0]).first().copied().unwrap_or(Ty::INT))
    }

    /// The unrefined types that the name `expr` chooses for its type variables.
    pub(super) fn chosen(&'a self, expr: ExprId, frame: &Frame<'a>) -> Vec<(TypeVar, TypeCursor<'a>)> {
        self.typing
            .instances
            .get(&expr)
            .into_iter()
            .flatten()
            .map(|it| (it.0, self.plain(it.1).within(frame)))
            .collect()
    }

    /// The name of the value and the predicate, if `refinement` is `[v | p]`.
    pub(super) fn condition(&'a self, refinement: &Refinement) -> Option<(Ident, PredCursor<'a>)> {
        let Refinement::Known(Condition { parameters, body }) = refinement else { return None };
        Some((self.ident(parameters[0].0), self.predicate(*body)))
    }

    fn refinement(&'a self, refinement: &Refinement, frame: &Frame<'a>) -> refine::Refinement<PredCursor<'a>> {
        match refinement {
            Refinement::None => refine::Refinement::None,
            Refinement::Hole(_) => refine::Refinement::Hole,
            Refinement::Known(Condition { parameters, body }) => {
                let names = parameters.iter().map(|it| self.ident(it.0)).collect();
                refine::Refinement::Known(names, self.predicate(*body).within(frame))
            }
        }
    }
}

impl<'a> TypeCursor<'a> {
    pub fn within(self, frame: &Frame<'a>) -> Self {
        Self(self.0, self.1, frame.clone())
    }

    fn part(&self, source: Source<'a>) -> Self {
        Self(self.0, source, self.2.clone())
    }

    /// The type of a field of this data.
    pub fn field(&self, data: usize, position: usize, index: usize) -> Self {
        let arguments = if let TypeView::Base { arguments, .. } = self.view() { arguments } else { Vec::new() };
        let types = self.0.typing.data_parameters[data].iter().copied().zip(arguments).collect();
        let written = self.0.program.data[data].constructors[position].fields[index].1;
        self.0.written(written).within(&Frame::default().with(types, Vec::new()))
    }

    /// What this type stands for, if it is an alias or a parameter of one, and the refinement that it adds to that.
    fn expansion(&self) -> Option<(Self, Option<&'a Refinement>)> {
        let (checker, frame) = (self.0, &self.2);
        let (id, arguments, values, refinement) = match self.1 {
            Source::Variable(variable, _) => return Some((frame.ty(variable)?.clone(), None)),
            Source::Inferred(ty, ..) => {
                let &Shape::Base(Head::Variable(variable), _) = checker.typing.types.shape(ty) else { return None };
                return Some((frame.ty(variable)?.clone(), None));
            }
            Source::Written(id) => match &checker.program[id].kind {
                TypeKind::Base { arguments, values, refinement, .. } => (id, arguments, values, refinement),
                TypeKind::Function(..) => return None,
            },
        };
        let expanded = match checker.typing.type_targets[id.0] {
            TypeTarget::Head(Head::Variable(variable)) => frame.ty(variable)?.clone(),
            TypeTarget::Head(_) => return None,
            TypeTarget::Inferred(ty) => checker.plain(ty),
            TypeTarget::Alias(index) => {
                let (alias, parameters) = (&checker.program.aliases[index], &checker.typing.alias_parameters[index]);
                let types = parameters.iter().zip(arguments).map(|(&it, &ty)| (it, self.part(Source::Written(ty))));
                let values =
                    alias.values.iter().zip(values).map(|(it, &value)| (it.0, checker.predicate(value).within(frame)));
                let (types, values): (Vec<_>, Vec<_>) = (types.collect(), values.collect());
                match checker.written(alias.ty) {
                    body if types.is_empty() && values.is_empty() => body,
                    _ if !checker.spend(checker.program[id].span) => checker.plain(Ty::INT),
                    body => body.within(&Frame::default().with(types, values)),
                }
            }
        };
        Some((expanded, Some(refinement)))
    }

    fn view_written(&self, id: TypeId) -> TypeView<Self> {
        let checker = self.0;
        match (&checker.program[id].kind, checker.typing.type_targets[id.0]) {
            (&TypeKind::Function(binder, parameter, result), _) => TypeView::Function {
                name: checker.program[binder].name.map(|_| checker.ident(binder)),
                parameter: self.part(Source::Written(parameter)),
                result: self.part(Source::Written(result)),
            },
            (TypeKind::Base { arguments, predicates, refinement, .. }, TypeTarget::Head(head)) => TypeView::Base {
                head,
                arguments: arguments.iter().map(|&argument| self.part(Source::Written(argument))).collect(),
                predicates: predicates.iter().map(|predicate| checker.refinement(predicate, &self.2)).collect(),
                refinement: checker.refinement(refinement, &self.2),
            },
            _ => unreachable!("any other type has an expansion"),
        }
    }

    fn view_inferred(&self, ty: Ty, holes: Holes, names: &'a [BinderId]) -> TypeView<Self> {
        let checker = self.0;
        match checker.typing.types.shape(ty) {
            // Nothing depends on a type that is still open, so any will do.
            Shape::Open(_) => TypeView::simple(Head::Int, holes.refinement()),
            Shape::Base(head, arguments) => {
                let predicates =
                    checker.typing.types.data(ty).map_or(0, |it| checker.program.data[it].predicates.len());
                TypeView::Base {
                    head: *head,
                    arguments: arguments
                        .iter()
                        .map(|&argument| self.part(Source::Inferred(argument, holes, &[])))
                        .collect(),
                    predicates: (0..predicates).map(|_| holes.refinement()).collect(),
                    refinement: holes.refinement(),
                }
            }
            &Shape::Function(parameter, result) => {
                let flipped = match holes {
                    Holes::Outputs => Holes::Inputs,
                    Holes::Inputs => Holes::Outputs,
                    same => same,
                };
                TypeView::Function {
                    name: names.first().map(|&binder| checker.ident(binder)),
                    parameter: self.part(Source::Inferred(parameter, flipped, &[])),
                    result: self.part(Source::Inferred(result, holes, names.get(1..).unwrap_or_default())),
                }
            }
        }
    }

    /// The type itself, after all expansions. `added` is given each refinement on the way.
    fn expanded(&self, mut added: impl FnMut(&'a Refinement, &Frame<'a>)) -> Self {
        let mut ty = self.clone();
        while let Some((next, refinement)) = ty.expansion() {
            refinement.filter(|it| !matches!(it, Refinement::None)).into_iter().for_each(|it| added(it, &ty.2));
            ty = next;
        }
        ty
    }
}

impl Holes {
    fn refinement<P>(self) -> refine::Refinement<P> {
        match self {
            Self::All | Self::Outputs => refine::Refinement::Hole,
            Self::None | Self::Inputs => refine::Refinement::None,
        }
    }
}

impl<'a> TypeSyntax for TypeCursor<'a> {
    type Pred = PredCursor<'a>;

    fn view(&self) -> TypeView<Self> {
        let ty = self.expanded(|_, _| {});
        match ty.1 {
            Source::Written(id) => ty.view_written(id),
            Source::Variable(variable, holes) => TypeView::simple(Head::Variable(variable), holes.refinement()),
            Source::Inferred(inferred, holes, names) => ty.view_inferred(inferred, holes, names),
        }
    }

    fn further(&self) -> Vec<refine::Refinement<PredCursor<'a>>> {
        let mut all = Vec::new();
        if let Source::Written(_) = self.1 {
            self.expanded(|refinement, frame| all.push(self.0.refinement(refinement, frame)));
        }
        all.reverse();
        all
    }
}
