//! How type expressions evaluate to types, and what lies behind their names.

use std::rc::Rc;

use typewright_source::{Span, code};

use super::checker::Checker;
use super::data::{Actual, Argument, Callable, Entity, Env, Field, FieldType, Polarity, Shape, Ty, any, number};
use crate::logic::Sort;
use crate::syntax::ast::{Container, Expr, ExprKind, Id, Numeric, Parameter};

impl<'a> Checker<'a> {
    pub(super) fn ty(&mut self, expr: &'a Expr, env: Env) -> Ty<'a> {
        self.descend(expr.span, |it| it.type_of_kind(expr, env)).unwrap_or_else(any)
    }

    pub(super) fn not_a_type(&mut self, span: Span, message: impl Into<String>) -> Ty<'a> {
        self.error(code::TYPE, span, message);
        any()
    }

    fn type_of_kind(&mut self, expr: &'a Expr, env: Env) -> Ty<'a> {
        Rc::new(match &expr.kind {
            &ExprKind::Number(kind, width) => Shape::Number(kind, width),
            ExprKind::BoolType => Shape::Bool,
            ExprKind::CharType => Shape::Char,
            ExprKind::StringType => Shape::List(Shape::Char.into()),
            ExprKind::Var => {
                return self.not_a_type(expr.span, "`var` can only stand for the whole type of a variable");
            }
            ExprKind::Range(low, high) => return self.range(low, high, env, false),
            ExprKind::Subtype(variable, condition) => {
                let (base, env) = (self.declared_type(variable, env), self.capture(condition.span, env));
                let Some(id) = variable.id else { return base };
                if !self.mode.is_quiet {
                    self.scope(|it| {
                        let (inner, value) = (it.names.open(env), it.bind(Some(id), &base));
                        it.names.set_value(inner, Some(id), value);
                        it.specification(|it| it.formula(condition, inner, Polarity::Both));
                    });
                }
                Shape::Subtype(base, id, condition, env)
            }
            ExprKind::Struct(fields) => Shape::Struct(self.fields(fields, env)),
            ExprKind::Union(cases) => {
                if !self.mode.is_quiet {
                    let seen = self.names.open(env);
                    cases.iter().for_each(|case| self.declare(seen, case.0, Entity::Type(any())));
                }
                Shape::Union(cases.iter().map(|(id, fields)| (id.name, self.fields(fields, env))).collect())
            }
            ExprKind::Container(container, arguments) => {
                let mut types: Vec<Ty<'a>> = arguments.iter().map(|argument| self.ty(argument, env)).collect();
                let first = types.remove(0);
                if matches!(container, Container::Set | Container::Map) {
                    self.demand_comparable(&first, arguments[0].span);
                }
                match container {
                    Container::Array => {
                        types
                            .iter()
                            .zip(&arguments[1..])
                            .for_each(|(index, written)| self.check_index_type(index, written.span));
                        return types.into_iter().rfold(first, |element, index| Shape::Array(element, index).into());
                    }
                    Container::Set => Shape::Set(first),
                    Container::List => Shape::List(first),
                    Container::Map => Shape::Map(first, types.remove(0)),
                    Container::Optional => Shape::Optional(first),
                }
            }
            ExprKind::Predicate(signature) => {
                let env = self.capture(signature.span, env);
                if !self.mode.is_quiet {
                    self.scope(|it| it.check_signature(signature, env));
                }
                Shape::Predicate(Callable::of_type(signature, env))
            }
            ExprKind::Class(class) => return self.class_type(class, expr.span, env),
            ExprKind::Call(call) if call.results.is_empty() => {
                return self.named_type(&call.callee, &call.arguments, expr.span, env);
            }
            _ => return self.named_type(expr, &[], expr.span, env),
        })
    }

    /// Whether `expr` is a type, and not a value.
    pub(super) fn is_type(&mut self, expr: &'a Expr, env: Env) -> bool {
        if expr.is_type_former() {
            return true;
        }
        let name = expr.applied().0;
        let is_type = matches!(
            self.resolve(name, env),
            Ok(Some(Entity::Type(_) | Entity::TypeArgument(..) | Entity::TypeDeclaration(..)))
        );
        // `S(1, 2)` makes a value, unless `S` has parameters.
        is_type
            && (std::ptr::eq(name, expr)
                || matches!(self.resolve(name, env), Ok(Some(Entity::TypeDeclaration(it, _))) if !it.parameters.is_empty()))
    }

    fn named_type(&mut self, name: &'a Expr, arguments: &'a [Expr], span: Span, env: Env) -> Ty<'a> {
        match self.resolve(name, env) {
            Ok(Some(Entity::TypeDeclaration(declaration, home))) => {
                let actuals = Actual::written(arguments, env);
                let Some((inner, arguments)) =
                    self.pass_arguments(&declaration.parameters, home, actuals, name.span, span)
                else {
                    return any();
                };
                if let Some(body) = &declaration.body {
                    self.check_instance(&declaration.parameters, inner, span, |it, inner| {
                        it.check_parameter_types(&declaration.parameters, inner);
                        it.specification(|it| it.ty(body, inner));
                    });
                }
                Shape::Named(declaration, home, arguments).into()
            }
            Ok(Some(Entity::Type(ty))) if arguments.is_empty() => ty,
            Ok(Some(Entity::TypeArgument(written, env))) if arguments.is_empty() => {
                self.quietly(|it| it.ty(written, env))
            }
            Ok(_) => self.not_a_type(span, format!("expected a type, found `{}`", self.program.quote(span))),
            Err(error) => {
                self.report(error);
                any()
            }
        }
    }

    /// `low..high`. Only a pattern may be a range of reals.
    pub(super) fn range(&mut self, low: &'a Expr, high: &'a Expr, env: Env, is_pattern: bool) -> Ty<'a> {
        let (span, bounds) = (low.span.to(high.span), [self.expr(low, env), self.expr(high, env)]);
        let common = self.join(&bounds[0].ty, &bounds[1].ty).map(|ty| self.base(&ty));
        let base = match common.as_deref() {
            Some(Shape::Any) => return any(),
            Some(Shape::Number(Numeric::Real, _)) if is_pattern => number(Numeric::Real),
            Some(Shape::Number(Numeric::Nat | Numeric::Int, _) | Shape::Parameter(_)) => number(Numeric::Int),
            Some(Shape::Char) => Shape::Char.into(),
            Some(Shape::Union(cases)) if cases.iter().all(|case| case.1.is_empty()) => common.unwrap_or_else(any),
            _ => {
                let [low, high] = bounds.map(|bound| self.show(&bound.ty));
                let message =
                    format!("a range needs two integers, characters or values of an enum, not `{low}` and `{high}`");
                return self.not_a_type(span, message);
            }
        };
        let is_natural = matches!(*self.base(&bounds[0].ty), Shape::Number(Numeric::Nat, _))
            && matches!(*base, Shape::Number(Numeric::Int, _));
        let [low, high] = bounds.map(|bound| {
            let bound = self.coerce(&bound, &base, span, "this bound");
            self.ordinal(&bound)
        });
        Shape::Range(if is_natural { number(Numeric::Nat) } else { base }, low, high).into()
    }

    fn check_index_type(&mut self, index: &Ty<'a>, span: Span) {
        let is_discrete = self.mode.is_quiet
            || match &*self.base(index) {
                Shape::Number(kind, _) => *kind != Numeric::Real,
                Shape::Union(cases) => cases.iter().all(|case| case.1.is_empty()),
                shape => matches!(shape, Shape::Any | Shape::Bool | Shape::Char | Shape::Parameter(_)),
            };
        if !is_discrete {
            self.error(code::TYPE, span, "an index has to be an integer, a character, a Boolean or a value of an enum");
        }
    }

    fn fields(&mut self, written: &'a [Parameter], env: Env) -> Vec<Field<'a>> {
        if !self.mode.is_quiet && !written.is_empty() {
            self.scope(|it| it.specification(|it| it.bind_parameters(written, env)));
        }
        let mut earlier = rustc_hash::FxHashSet::default();
        let field = |parameter: &'a Parameter| {
            let ty = if self.program.uses_in(parameter.ty.span).iter().any(|it| earlier.contains(&it.0.name)) {
                FieldType::Dependent(&parameter.ty, self.capture(parameter.ty.span, env))
            } else {
                FieldType::Known(self.quietly(|it| it.declared_type(parameter, env)))
            };
            earlier.extend(parameter.id.map(|id| id.name));
            Field { id: parameter.id, ty }
        };
        written.iter().map(field).collect()
    }

    /// The type behind any names.
    pub(super) fn unfold(&mut self, ty: &Ty<'a>) -> Ty<'a> {
        let Shape::Named(declaration, home, arguments) = &**ty else { return ty.clone() };
        let Some(body) = &declaration.body else { return Shape::Parameter(declaration.id.span).into() };
        if self.known.broken.contains(&declaration.id.span) {
            self.script.faults += 1;
            return any();
        }
        let env = if arguments.is_empty() { *home } else { self.names.open(*home) };
        for (parameter, argument) in declaration.parameters.iter().zip(arguments) {
            self.set_argument(env, parameter, argument.clone());
        }
        let body = self.quietly(|it| it.ty(body, env));
        self.descend(declaration.id.span, |it| it.unfold(&body)).unwrap_or_else(any)
    }

    /// The type behind any names, ranges and subtypes.
    pub(super) fn base(&mut self, ty: &Ty<'a>) -> Ty<'a> {
        let mut ty = self.unfold(ty);
        while let Shape::Range(base, ..) | Shape::Subtype(base, ..) = &*ty {
            ty = self.unfold(&base.clone());
        }
        ty
    }

    pub(super) fn sort(&mut self, ty: &Ty<'a>) -> Sort {
        let base = self.base(ty);
        let mut inner = |ty| Rc::new(self.descend(Span::default(), |it| it.sort(ty)).unwrap_or(Sort::Object));
        match &*base {
            Shape::Bool => Sort::Bool,
            Shape::Number(Numeric::Real, _) => Sort::Real,
            Shape::Number(..) | Shape::Char | Shape::Parameter(_) => Sort::Int,
            Shape::Union(_) => Sort::Union,
            Shape::Array(value, key) | Shape::Map(key, value) => Sort::Map(inner(key), inner(value)),
            Shape::Set(element) => Sort::Set(inner(element)),
            _ => Sort::Object,
        }
    }

    /// Whether two types are written alike over the same values. If not, they may still be identical.
    pub(super) fn same(&mut self, a: &Ty<'a>, b: &Ty<'a>) -> bool {
        use Shape::*;
        let compare = |it: &mut Self| match (&**a, &**b) {
            (Any, Any) | (Never, Never) | (Bool, Bool) | (Char, Char) => true,
            (Number(a, x), Number(b, y)) => (a, x) == (b, y),
            (Parameter(a), Parameter(b)) => a == b,
            (Range(a, from, to), Range(b, low, high)) => (from, to) == (low, high) && it.same(a, b),
            (Subtype(a, _, p, x), Subtype(b, _, q, y)) => {
                std::ptr::eq(*p, *q) && it.same_scope(*x, *y) && it.same(a, b)
            }
            (Named(a, x, left), Named(b, y, right)) => {
                std::ptr::eq(*a, *b) && x == y && left.iter().zip(right).all(|(a, b)| it.same_argument(a, b))
            }
            (Struct(a), Struct(b)) => it.same_fields(a, b),
            (Union(a), Union(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && it.same_fields(&a.1, &b.1))
            }
            (Array(a, x), Array(b, y)) | (Map(a, x), Map(b, y)) => it.same(a, b) && it.same(x, y),
            (Set(a), Set(b)) | (List(a), List(b)) | (Optional(a), Optional(b)) => it.same(a, b),
            (Predicate(a), Predicate(b)) => {
                std::ptr::eq(a.signature, b.signature)
                    && a.given.is_empty()
                    && b.given.is_empty()
                    && it.same_scope(a.env, b.env)
            }
            (Class(a, x), Class(b, y)) => std::ptr::eq(*a, *b) && it.same_scope(*x, *y),
            _ => false,
        };
        Rc::ptr_eq(a, b) || self.descend(Span::default(), compare).unwrap_or(true)
    }

    pub(super) fn same_argument(&mut self, a: &Argument<'a>, b: &Argument<'a>) -> bool {
        match (a, b) {
            (Argument::Value(a), Argument::Value(b)) => a.term == b.term,
            (Argument::Type(a), Argument::Type(b)) => self.same(a, b),
            _ => false,
        }
    }

    fn same_fields(&mut self, a: &[Field<'a>], b: &[Field<'a>]) -> bool {
        let same = |(a, b): (&Field<'a>, &Field<'a>)| match (&a.ty, &b.ty) {
            _ if a.id.map(|id| id.name) != b.id.map(|id| id.name) => false,
            (FieldType::Known(a), FieldType::Known(b)) => self.same(a, b),
            (FieldType::Dependent(a, x), FieldType::Dependent(b, y)) => std::ptr::eq(*a, *b) && self.same_scope(*x, *y),
            _ => false,
        };
        a.len() == b.len() && a.iter().zip(b).all(same)
    }

    /// Whether two captured scopes hold the same.
    pub(super) fn same_scope(&mut self, a: Env, b: Env) -> bool {
        if a == b {
            return true;
        }
        let [(outer, left), (other, right)] =
            [a, b].map(|env| self.names.contents(env)).map(|(parent, own)| (parent, own.to_vec()));
        let same = |(a, b): (&(Id, Entity<'a>), &(Id, Entity<'a>))| match (&a.1, &b.1) {
            _ if a.0.name != b.0.name => false,
            (Entity::Constant(a, _), Entity::Constant(b, _)) => a.term == b.term,
            (Entity::Type(a), Entity::Type(b)) => self.same(a, b),
            (Entity::TypeDeclaration(a, x), Entity::TypeDeclaration(b, y)) => std::ptr::eq(*a, *b) && x == y,
            _ => false,
        };
        outer == other && left.len() == right.len() && left.iter().zip(&right).all(same)
    }
}
