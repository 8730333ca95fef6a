//! Subtyping between instances of a type whose contents can change.

use typewright_refine::{
    ConstructorSyntax, DataSyntax, DataType, Head, Notation, Num, Operator, Options, PredSyntax, PredView, Refinement,
    Site, TypeSyntax, TypeVar, TypeView, Variance, generate,
};
use typewright_source::Span;

/// The few types and predicates that the tests need.
#[derive(Clone, Copy)]
enum Syntax {
    Int,
    Nat,
    Parameter,
    Of(u32, &'static Syntax),
    IsNatural,
    Zero,
    Value,
}
use Syntax::*;

impl TypeSyntax for Syntax {
    type Pred = Self;

    fn view(&self) -> TypeView<Self> {
        match *self {
            Of(data, argument) => TypeView::Base {
                head: Head::Data(DataType(data)),
                arguments: vec![*argument],
                predicates: Vec::new(),
                refinement: Refinement::None,
            },
            Nat => TypeView::simple(Head::Int, Refinement::Known(vec!["v".into()], IsNatural)),
            Parameter => TypeView::simple(Head::Variable(TypeVar(0)), Refinement::None),
            _ => TypeView::simple(Head::Int, Refinement::None),
        }
    }
}

impl PredSyntax for Syntax {
    type Type = Self;

    fn view(&self) -> PredView<Self> {
        match self {
            IsNatural => PredView::Operator(Operator::Le, vec![Zero, Value]),
            Zero => PredView::Int(Num::parse("0").unwrap()),
            _ => PredView::Variable("v".into()),
        }
    }

    fn span(&self) -> Span {
        Span::default()
    }
}

fn data(name: &str, field: Option<Syntax>, variance: Option<Variance>) -> DataSyntax<Syntax> {
    let constructor = field.map(|field| ConstructorSyntax::new(name.into(), vec![("field".into(), field)]));
    let mut data = DataSyntax::new(name, vec![TypeVar(0)], Vec::from_iter(constructor));
    data.variance.extend(variance);
    data
}

/// Whether the first of `group`, at `nat`, is below itself at `int`; above it; and below itself.
fn directions(group: &[DataSyntax<Syntax>]) -> [bool; 3] {
    [(&Nat, &Int), (&Int, &Nat), (&Nat, &Nat)].map(|(actual, expected)| {
        let options = Options::default();
        let ((), constraints) = generate(&options.deadline, |cx| {
            cx.declare_data(group);
            cx.refine_data(group, vec![Vec::new(); group.len()]);
            let (actual, expected) = (cx.ty(&Of(0, actual)), cx.ty(&Of(0, expected)));
            let value = cx.bind("a".into(), &actual);
            cx.check(&value, &expected, &Site::value(Span::default(), "this array"));
        });
        let errors = constraints.solve(&options, "", &Notation::default()).diagnostics;
        assert!(errors.iter().all(|error| error.code == "refinement"), "{errors:?}");
        errors.is_empty()
    })
}

#[test]
fn an_opaque_type_is_invariant() {
    assert_eq!(directions(&[data("array", None, None)]), [false, false, true]);
}

#[test]
fn so_is_data_that_holds_one() {
    let group = [data("stack", Some(Of(1, &Parameter)), None), data("array", None, None)];
    assert_eq!(directions(&group), [false, false, true]);
}

#[test]
fn a_declaration_opens_one_direction() {
    assert_eq!(directions(&[data("source", None, Some(Variance::Covariant))]), [true, false, true]);
    assert_eq!(directions(&[data("sink", None, Some(Variance::Contravariant))]), [false, true, true]);
}

#[test]
fn a_declaration_adds_to_what_the_fields_need() {
    assert_eq!(directions(&[data("box", Some(Parameter), None)]), [true, false, true]);
    assert_eq!(directions(&[data("cell", Some(Parameter), Some(Variance::Invariant))]), [false, false, true]);
    assert_eq!(directions(&[data("box", Some(Parameter), Some(Variance::Contravariant))]), [false, false, true]);
}
