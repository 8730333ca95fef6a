//! Concepts (the paper's section 7): the bounds that a generic declaration puts on its type parameters.
//!
//! Bounds cannot say that `x + y` stays within the actual type. So where a parameter has any, the declaration is also
//! checked again at each use, with the actual types.

use typewright_source::{Diagnostic, Finding, Span, code};

use super::Checker;
use super::names::{Entity, Env};
use super::types::{Shape, Ty, any};
use super::values::Val;
use crate::syntax::ast::Parameter;

/// How deep the uses of generic declarations inside each other are followed.
const MOST_INSTANCES: usize = 16;

#[derive(Clone, Default)]
pub struct Concept<'a> {
    /// Each with the place that asks for it.
    pub lower: Vec<(Ty<'a>, Span)>,
    /// The type is below one alternative of each.
    pub upper: Vec<(Vec<Ty<'a>>, Span)>,
}

impl Concept<'_> {
    pub fn size(&self) -> usize {
        self.lower.len() + self.upper.len()
    }
}

impl<'a> Checker<'a> {
    /// Notes that `value` has to be compatible with `to`, where either may be of a parameter's type.
    pub(super) fn bound_by(&mut self, value: &Val<'a>, to: &Ty<'a>, span: Span) {
        let (from, target) = (self.base(&value.ty), self.base(to));
        if self.mode.is_trial || [&from, &target].iter().any(|ty| matches!(***ty, Shape::Any | Shape::Never)) {
            return;
        }
        self.bound_above(&from, vec![to.clone()], span);
        if let Shape::Parameter(parameter) = *target {
            let is_integer = self.terms.number(value.term).is_some() && self.interval(&from).is_some();
            let bound = if is_integer { Shape::Range(from, value.term, value.term).into() } else { value.ty.clone() };
            let known = self.pass.concepts.get(&parameter).map(|it| it.lower.clone()).unwrap_or_default();
            if !known.iter().any(|it| it.1 == span || self.same(&it.0, &bound)) {
                self.pass.concepts.entry(parameter).or_default().lower.push((bound, span));
            }
        }
    }

    /// If `ty` is a parameter, notes that it has to be below one of `alternatives`.
    pub(super) fn bound_above(&mut self, ty: &Ty<'a>, alternatives: Vec<Ty<'a>>, span: Span) {
        let (Shape::Parameter(parameter), false) = (&*self.base(ty), self.mode.is_trial) else { return };
        let known = self.pass.concepts.get(parameter).map(|it| it.upper.clone()).unwrap_or_default();
        let mut is_it = |it: &[Ty<'a>]| {
            it.len() == alternatives.len() && it.iter().zip(&alternatives).all(|(a, b)| self.same(a, b))
        };
        if !known.iter().any(|it| is_it(&it.0) || it.1 == span) {
            self.pass.concepts.entry(*parameter).or_default().upper.push((alternatives, span));
        }
    }

    /// The alternatives that meet all the upper bounds; or the place of the first bound that leaves none.
    pub(super) fn ceilings(&mut self, concept: &Concept<'a>) -> Result<Vec<Ty<'a>>, Span> {
        let mut ceilings = vec![any()];
        for (alternatives, span) in &concept.upper {
            let pairs = ceilings.iter().flat_map(|ceiling| alternatives.iter().map(move |it| (ceiling, it)));
            let mut narrowed: Vec<Ty<'a>> = Vec::new();
            for (ceiling, alternative) in pairs {
                let met = self.meet(ceiling, alternative);
                narrowed.extend(met.filter(|met| !narrowed.iter().any(|it| self.same(it, met))));
            }
            ceilings = Some(narrowed).filter(|it| !it.is_empty()).ok_or(*span)?;
        }
        Ok(ceilings)
    }

    /// The join of the lower bounds; or the place of the first that has none with the others.
    pub(super) fn floor(&mut self, concept: &Concept<'a>) -> Result<Ty<'a>, Span> {
        concept.lower.iter().try_fold(Shape::Never.into(), |floor: Ty<'a>, (bound, span)| match *self.base(bound) {
            Shape::Parameter(_) => Ok(floor),
            _ => self.join(&floor, bound).ok_or(*span),
        })
    }

    fn either_of(&self, alternatives: &[Ty<'a>]) -> String {
        alternatives.iter().map(|it| self.show(it)).collect::<Vec<_>>().join(" or ")
    }

    /// Reports the concepts that no type meets, and returns the others.
    pub(super) fn check_concepts(&mut self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (parameter, concept) in std::mem::take(&mut self.pass.concepts) {
            if !self.pass.restored.contains_key(&parameter) {
                let name = self.program.quote(parameter);
                match self.describe_concept(&name, parameter, &concept) {
                    Ok(ty) => findings.push(Finding::Inferred { name, ty, span: Some(parameter) }),
                    Err(error) => self.report(error),
                }
            }
        }
        findings
    }

    fn describe_concept(&mut self, name: &str, parameter: Span, concept: &Concept<'a>) -> Result<String, Diagnostic> {
        let error = |it: &Self, fault: &str| {
            let upper = concept
                .upper
                .iter()
                .map(|(bounds, span)| (*span, format!("this needs {name} <: {}", it.either_of(bounds))));
            let lower =
                concept.lower.iter().map(|(bound, span)| (*span, format!("this needs {} <: {name}", it.show(bound))));
            let error = Diagnostic::rejected("concept", parameter, format!("the concept of `{name}` is {fault}"));
            lower.take(4).chain(upper.take(4)).fold(error, |error, (span, label)| error.with_label(span, label))
        };
        let mut ceilings =
            self.ceilings(concept).map_err(|_| error(self, "empty: no value is below all its upper bounds"))?;
        let floor =
            self.floor(concept).map_err(|_| error(self, "contradictory: no type is above all its lower bounds"))?;
        ceilings.retain(|ceiling| concept.lower.iter().all(|(bound, _)| self.may_be_below(bound, ceiling)));
        if ceilings.is_empty() {
            return Err(error(self, "contradictory: a lower bound is not below the upper ones"));
        }
        Ok(format!("{} <: {name} <: {}", self.show(&floor), self.either_of(&ceilings)))
    }

    /// Holds the actual types in `env` to the concepts of `parameters`. If they meet some, runs `check` on the
    /// declaration again, and blames what fails on the use at `span`.
    pub(super) fn check_instance(
        &mut self,
        parameters: &[Parameter],
        env: Env,
        span: Span,
        check: impl FnOnce(&mut Self),
    ) {
        if self.mode.is_quiet {
            return;
        }
        let (faults, outer, mut has_bounds) = (self.script.faults, self.mode.actuals.len(), false);
        for id in parameters.iter().filter(|it| it.is_type()).filter_map(|it| it.id) {
            let Some(concept) = self.known.concepts.get(&id.span).or(self.pass.concepts.get(&id.span)).cloned() else {
                continue;
            };
            let actual = match self.lookup(env, id.name) {
                Some(Entity::Type(ty)) => ty,
                Some(Entity::TypeArgument(written, env)) => self.quietly(|it| it.ty(written, env)),
                _ => continue,
            };
            let is_passed_on = |it: &mut Self| matches!(*it.unfold(&actual), Shape::Parameter(own) if own == id.span);
            let current = self.mode.actuals.iter().rfind(|it| it.0 == id.span).map(|it| it.1.clone());
            let is_unchanged = current.is_some_and(|current| self.same(&current, &actual));
            has_bounds |= !is_passed_on(self) && !is_unchanged;
            self.check_actual(&actual, &concept, id.span, span);
            self.mode.actuals.push((id.span, actual));
        }
        if has_bounds && self.mode.instances.len() == MOST_INSTANCES {
            self.report(Diagnostic::unknown(
                code::UNDECIDED,
                span,
                "this generic declaration is used at ever new types",
            ));
        } else if has_bounds && self.script.faults == faults {
            self.mode.instances.push(span);
            self.scope(check);
            self.mode.instances.pop();
        }
        self.mode.actuals.truncate(outer);
    }

    fn check_actual(&mut self, actual: &Ty<'a>, concept: &Concept<'a>, parameter: Span, span: Span) {
        let name = self.program.quote(parameter);
        let lower = concept.lower.iter().find(|(bound, _)| !self.may_be_below(bound, actual));
        let upper =
            concept.upper.iter().find(|(bounds, _)| !bounds.iter().any(|bound| self.may_be_below(actual, bound)));
        let broken = match (lower, upper) {
            (Some((bound, place)), _) => (*place, format!("this needs {} <: {name}", self.show(bound))),
            (_, Some((bounds, place))) => (*place, format!("this needs {name} <: {}", self.either_of(bounds))),
            _ => return,
        };
        let message = format!("`{}` does not meet the concept of `{name}`", self.show(actual));
        self.report(Diagnostic::rejected("concept", span, message).with_label(broken.0, broken.1));
    }
}
