//! Sprite's predicates, as the framework sees them. Inlines and `let`s are expanded on the way.

use std::rc::Rc;

use typewright_refine::{Num, Operator, PredSyntax, PredView};
use typewright_source::{Span, deep};

use super::Checker;
use super::view::{Frame, TypeCursor};
use crate::ast::{BinderId, ExprId, ExprKind, Let, PatternId, PatternKind};
use crate::builtin::Builtin;
use crate::termination::Guess;
use crate::typing::{Kind, Target};

#[derive(Clone)]
enum Source<'a> {
    Expr(ExprId),
    Variable(BinderId),
    Number(i64),
    /// How far a counter is from passing a limit.
    Distance(BinderId, ExprId),
    Sum(Rc<[PredCursor<'a>; 2]>),
    Witness(TypeCursor<'a>),
    /// The call at this expression, with only so many of its arguments.
    Prefix(ExprId, usize),
    /// A field of a value that has one constructor: the data type, the position, and the field's type.
    Part(Rc<PredCursor<'a>>, usize, usize, TypeCursor<'a>),
}

#[derive(Clone)]
pub struct PredCursor<'a> {
    checker: &'a Checker<'a>,
    source: Source<'a>,
    frame: Frame<'a>,
    span: Span,
}

impl<'a> Checker<'a> {
    pub(super) fn predicate(&'a self, expr: ExprId) -> PredCursor<'a> {
        PredCursor { checker: self, source: Source::Expr(expr), frame: Frame::default(), span: self.program[expr].span }
    }

    pub(super) fn guessed(&'a self, Guess { counter, limit }: Guess) -> PredCursor<'a> {
        let (source, span) = match limit {
            Some((comparison, limit)) => (Source::Distance(counter, limit), self.program[comparison].span),
            None => (Source::Variable(counter), self.program[counter].span),
        };
        PredCursor { checker: self, source, frame: Frame::default(), span }
    }
}

impl<'a> PredCursor<'a> {
    pub fn within(self, frame: &Frame<'a>) -> Self {
        Self { frame: frame.clone(), ..self }
    }

    fn with(&self, source: Source<'a>) -> Self {
        Self { source, ..self.clone() }
    }

    fn part(&self, expr: ExprId) -> Self {
        self.checker.predicate(expr).within(&self.frame)
    }

    fn all(&self, exprs: &[ExprId]) -> Vec<Self> {
        exprs.iter().map(|&expr| self.part(expr)).collect()
    }

    fn sort(&self, expr: ExprId) -> TypeCursor<'a> {
        self.checker.sort(expr).within(&self.frame)
    }

    /// The view of what this stands for.
    fn expand(&self, meaning: &Self) -> PredView<Self> {
        if self.checker.spend(self.span) { deep(|| meaning.view()) } else { PredView::Bool(true) }
    }

    fn variable(&self, binder: BinderId) -> PredView<Self> {
        self.frame.value(binder).map_or_else(|| PredView::Variable(self.checker.ident(binder)), |it| self.expand(it))
    }

    fn field(&self, (data, index): (usize, usize), whole: &TypeCursor<'a>) -> Self {
        self.with(Source::Part(Rc::new(self.clone()), data, index, whole.field(data, 0, index)))
    }

    fn expr(&self, expr: ExprId) -> PredView<Self> {
        let (checker, typing) = (self.checker, self.checker.typing);
        match &checker.program[expr].kind {
            _ if checker.usage.is_dropped(expr) => PredView::Bool(true),
            ExprKind::Int(value) => PredView::Int(value.clone()),
            ExprKind::Bool(value) => PredView::Bool(*value),
            ExprKind::Char(value) => PredView::Int(Num::from(i64::from(u32::from(*value)))),
            ExprKind::Text(_, built) => self.expr(*built),
            ExprKind::Operator(operator, operands) => PredView::Operator(*operator, self.all(operands)),
            ExprKind::Name(_) => match typing.measured.get(&expr) {
                Some(&(measure, it)) => {
                    PredView::Call(checker.symbol(measure), vec![self.with(Source::Variable(it))], None)
                }
                None => self.call(expr, expr, &[]),
            },
            ExprKind::Call(function, arguments) => self.call(expr, *function, arguments),
            ExprKind::Block(lets, result) => {
                let frame = lets.iter().fold(self.frame.clone(), |frame, it| self.clone().within(&frame).declare(it));
                deep(|| self.part(*result).within(&frame).view())
            }
            &ExprKind::Field(record, _) => self.part(record).field(typing.fields[&expr], &self.sort(record)).view(),
            ExprKind::Record(base, _) => {
                let (parts, sort) = (&typing.records[&expr], self.sort(expr));
                let field = |(index, given): (usize, &Option<ExprId>)| {
                    given
                        .map(|it| self.part(it))
                        .or_else(|| Some(self.part((*base)?).field((parts.data, index), &sort)))
                };
                let fields = parts.fields.iter().enumerate().filter_map(field).collect();
                PredView::Call(checker.constructor(parts.data, 0), fields, Some(sort))
            }
            ExprKind::ForAll(variables, body) => {
                PredView::ForAll(variables.iter().map(|&it| checker.ident(it)).collect(), self.part(*body))
            }
            // One that could not be lifted has been reported.
            ExprKind::Lambda(..) => checker.lifted(expr).map_or(PredView::Int(Num::ZERO), |lifted| {
                let witnesses = checker.own_witnesses(&lifted.hidden).map(Source::Witness);
                let operands = witnesses.chain(lifted.captured.iter().map(|&it| Source::Variable(it)));
                PredView::Call(lifted.closure, operands.map(|it| self.with(it)).collect(), None)
            }),
            ExprKind::If(..) | ExprKind::Switch(..) | ExprKind::Annotated(..) | ExprKind::External => {
                unreachable!("the parser reads these only in terms")
            }
        }
    }

    /// This frame, with the variables of a `let`.
    fn declare(&self, declaration: &Let) -> Frame<'a> {
        let (value, mut values) = (self.part(declaration.value), Vec::new());
        if let Some(pattern) = declaration.pattern {
            value.destructure(pattern, &self.sort(declaration.value), &mut values);
        }
        values.push((declaration.binder, value));
        self.frame.with(Vec::new(), values)
    }

    fn destructure(&self, pattern: PatternId, ty: &TypeCursor<'a>, values: &mut Vec<(BinderId, Self)>) {
        if let PatternKind::Bind(binder, inner) = self.checker.program[pattern].kind {
            values.push((binder, self.clone()));
            inner.into_iter().for_each(|inner| deep(|| self.destructure(inner, ty, values)));
        } else if let Some(parts) = self.checker.typing.patterns.get(&pattern) {
            for (index, &field) in parts.fields.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)))
            {
                deep(|| {
                    self.field((parts.data, index), ty).destructure(field, &ty.field(parts.data, 0, index), values)
                });
            }
        }
    }

    /// `function(arguments)`, which is `expr` or the start of it.
    fn call(&self, expr: ExprId, function: ExprId, arguments: &[ExprId]) -> PredView<Self> {
        let (checker, typing) = (self.checker, self.checker.typing);
        let rest = typing.types.split(typing.of_expr[function.0], arguments.len()).1;
        let sort = Some(checker.plain(rest).within(&self.frame));
        let apply = |function: Self, arguments: &[ExprId]| {
            let operands = [function].into_iter().chain(self.all(arguments)).collect();
            PredView::Call(checker.application(arguments.len()), operands, sort.clone())
        };
        let binder = match typing.target(function) {
            Target::Variable(binder) if arguments.is_empty() => return self.variable(binder),
            // Only a guessed metric has a call that is written as a term.
            Target::Variable(binder) if let Some((parameters, term)) = typing.equation(checker.program, binder) => {
                let values = parameters.into_iter().zip(self.all(arguments)).collect();
                let frame = Frame::default().with(checker.chosen(function, &self.frame), values);
                return self.expand(&checker.predicate(term).within(&frame));
            }
            Target::Variable(_) | Target::Unresolved => return apply(self.part(function), arguments),
            Target::Builtin(builtin) => return self.builtin(expr, builtin, arguments),
            Target::Constructor(data, position) => checker.program.data[data].constructors[position].binder,
            Target::Logic(binder) => binder,
        };
        let (binding, frame) = (typing.binding(binder), &self.frame);
        if let Kind::Inline(inline) = binding.kind {
            let inline = &checker.program.inlines[inline];
            let values = inline.parameters.iter().copied().zip(self.all(arguments)).collect();
            let frame = Frame::default().with(checker.chosen(function, frame), values);
            return self.expand(&checker.predicate(inline.body).within(&frame));
        } else if arguments.len() > binding.arity {
            return apply(self.with(Source::Prefix(expr, binding.arity)), &arguments[binding.arity..]);
        }
        let witnesses = checker.witnesses(binder, function, frame).into_iter().map(|it| self.with(Source::Witness(it)));
        PredView::Call(checker.stage(binder, arguments.len()), witnesses.chain(self.all(arguments)).collect(), sort)
    }

    fn builtin(&self, expr: ExprId, builtin: Builtin, arguments: &[ExprId]) -> PredView<Self> {
        let element = self.checker.element(expr).within(&self.frame);
        match builtin {
            Builtin::Collection(operator) | Builtin::Map(operator) => PredView::Operator(operator, self.all(arguments)),
            Builtin::EmptyBag => PredView::ConstantMap(element, self.with(Source::Number(0))),
            Builtin::ConstantMap => PredView::ConstantMap(element, self.part(arguments[0])),
            Builtin::CharCode => deep(|| self.expr(arguments[0])),
            _ => PredView::EmptySet(element),
        }
    }
}

impl<'a> PredSyntax for PredCursor<'a> {
    type Type = TypeCursor<'a>;

    fn view(&self) -> PredView<Self> {
        match &self.source {
            &Source::Expr(expr) => self.expr(expr),
            &Source::Variable(binder) => self.variable(binder),
            &Source::Number(value) => PredView::Int(value.into()),
            &Source::Distance(counter, limit) => {
                let past = Source::Sum(Rc::new([self.part(limit), self.with(Source::Number(1))]));
                PredView::Operator(Operator::Sub, vec![self.with(past), self.with(Source::Variable(counter))])
            }
            Source::Sum(both) => PredView::Operator(Operator::Add, both.to_vec()),
            Source::Witness(ty) => PredView::Call(self.checker.witness(), Vec::new(), Some(ty.clone())),
            &Source::Prefix(expr, count) => match &self.checker.program[expr].kind {
                ExprKind::Call(function, arguments) => self.call(expr, *function, &arguments[..count]),
                _ => unreachable!("only a call has a prefix"),
            },
            Source::Part(whole, data, index, ty) => {
                PredView::Field(self.checker.constructor(*data, 0), *index, (**whole).clone(), ty.clone())
            }
        }
    }

    fn span(&self) -> Span {
        self.span
    }
}
