//! Termination metrics.

use typewright_source::Span;

use crate::types::{Binder, Op, Origin, Tree};
use crate::{Context, Ident, Operator, Pred, PredSyntax, Relation, Type};

/// A tuple of integers that has to decrease, in dictionary order, at each recursive call.
#[derive(Clone, Debug)]
pub struct Metric<'s> {
    components: Vec<Relation<'s>>,
    arity: usize,
    span: Span,
}

impl<'s> Metric<'s> {
    /// Whether the metric is smaller at the arguments `new` than at `old`, and the deciding component not negative.
    pub fn decreases(&self, new: &[Pred<'s>], old: &[Pred<'s>]) -> Pred<'s> {
        self.is_below(new, &self.at(old))
    }

    /// Its components at these arguments.
    pub fn at(&self, arguments: &[Pred<'s>]) -> Vec<Pred<'s>> {
        self.components.iter().map(|component| component.at(arguments)).collect()
    }

    /// Whether it is smaller at `arguments` than `bounds`, which may be another function's metric. Of two tuples that
    /// differ in length, only the common part counts.
    pub fn is_below(&self, arguments: &[Pred<'s>], bounds: &[Pred<'s>]) -> Pred<'s> {
        use Operator::{And, Eq, Le, Lt, Or};
        self.components.iter().zip(bounds).rev().fold(Pred::bool(false), |later, (component, old)| {
            let new = component.at(arguments);
            let compare = |operator| Pred::apply(operator, [new.clone(), old.clone()]);
            let smaller = Pred::apply(And, [Pred::apply(Le, [Pred::int(0), new.clone()]), compare(Lt)]);
            Pred::apply(Or, [smaller, Pred::apply(And, [compare(Eq), later])])
        })
    }
}

impl<'s> Context<'s> {
    /// The metric whose `components` are written over a function's `parameters`, of which there is at least one.
    pub fn metric<P: PredSyntax>(&mut self, parameters: &[Ident], components: &[P]) -> Metric<'s> {
        Metric {
            components: components.iter().map(|component| self.relation(parameters, component)).collect(),
            arity: parameters.len(),
            span: components.iter().map(P::span).reduce(Span::to).unwrap_or_default(),
        }
    }

    /// The type that a function of type `ty` has in its own body, when it was called with `current`: it accepts
    /// only arguments at which `metric` is smaller.
    pub fn decreasing(&mut self, ty: &Type<'s>, metric: &Metric<'s>, current: &[Pred<'s>]) -> Type<'s> {
        self.below(ty, metric, &metric.at(current))
    }

    /// The function type `ty`, for only the arguments at which `metric` [is below](Metric::is_below) `bounds`.
    pub fn below(&mut self, ty: &Type<'s>, metric: &Metric<'s>, bounds: &[Pred<'s>]) -> Type<'s> {
        // Lowered now, so that instantiating the recursive call cannot touch the sorts inside them.
        let lowered = |bound: &Pred<'s>| {
            let term = self.lower(&bound.0);
            Pred(self.bind_term(Ident::temporary(metric.span), term))
        };
        let bounds: Vec<Pred<'s>> = bounds.iter().map(lowered).collect();
        let smaller = Binder::new(metric.arity, |arguments, _| {
            let below = metric.is_below(&arguments.into_iter().map(Pred).collect::<Vec<_>>(), &bounds);
            Tree::node(Op::From(Origin::Metric(metric.span)), [below.0])
        });
        ty.and_after(&[], &smaller, true)
    }
}
