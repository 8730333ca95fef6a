//! Shows the framework one level of a type or a predicate at a time.

use typewright_refine::{Head, PredSyntax, PredView, Refinement, TypeSyntax, TypeView};
use typewright_source::Span;

use crate::syntax::{Expression, Form, Type};

impl<'a> TypeSyntax for &'a Type<'a> {
    type Pred = &'a Expression<'a>;

    fn view(&self) -> TypeView<Self> {
        let refinement = match *self {
            Type::Int => Refinement::None,
            Type::Inferred => Refinement::Hole,
            Type::Refined(value, predicate) => Refinement::Known(vec![(*value).into()], predicate),
        };
        TypeView::simple(Head::Int, refinement)
    }
}

impl<'a> PredSyntax for &'a Expression<'a> {
    type Type = &'a Type<'a>;

    fn view(&self) -> PredView<Self> {
        match &self.form {
            Form::Number(number) => PredView::Int(number.clone()),
            Form::Variable(name) => PredView::Variable((*name).into()),
            Form::Apply(operator, operands) => PredView::Operator(*operator, operands.iter().collect()),
        }
    }

    fn span(&self) -> Span {
        self.span
    }
}
