//! Concepts (the paper's section 7): the bounds that a generic declaration puts on its type parameters.
//!
//! Bounds cannot say that `x + y` stays within the actual type. So where a parameter has any, the declaration is also
//! checked again at each use, with the actual types.

use typewright_source::{Diagnostic, Finding, Span, code};

use super::checker::Checker;
use super::data::{Concept, Entity, Env, Shape, Ty, Val, any};
use crate::syntax::ast::Parameter;

/// How deep the uses of generic declarations inside each other are followed.
const MOST_INSTANCES: usize = 16;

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
                    Ok(_) if !self.pass.generic.contains(&parameter) => self.refuse_bounds(&name, parameter, &concept),
                    Ok(ty) => findings.push(Finding::Inferred { name, ty, span: Some(parameter) }),
                    Err(error) => self.report(error),
                }
            }
        }
        findings
    }

    /// An abstract type, or the parameter of a predicate type, gets no actual type that its bounds could be checked at.
    fn refuse_bounds(&mut self, name: &str, parameter: Span, concept: &Concept<'a>) {
        let places = concept.lower.iter().map(|it| it.1).chain(concept.upper.iter().map(|it| it.1));
        let place = places.filter(|&it| it != Span::default()).min().unwrap_or(parameter);
        let message = format!("this needs more of `{name}` than is known, and no actual type will be checked here");
        let error = Diagnostic::unknown(code::UNSUPPORTED, place, message).with_label(parameter, "it can be any type");
        self.report(error.with_help("make it a parameter of a module or of a named predicate"));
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

    /// Lets the type parameters of a declaration have concepts, as each use of it goes through `check_instance`.
    pub(super) fn note_generic(&mut self, parameters: &[Parameter]) {
        self.pass.generic.extend(parameters.iter().filter(|it| it.is_type()).map(Parameter::span));
    }

    /// A value of another predicate type is called with no look at the body, so no concept may go with it.
    pub(super) fn refuse_concepts(&mut self, parameters: &[Parameter], span: Span) {
        if let Some(parameter) =
            parameters.iter().find(|it| it.is_type() && self.known.concepts.contains_key(&it.span()))
        {
            let name = self.program.quote(parameter.span());
            let message = format!("`{name}` has a concept, so this predicate can only be called directly");
            self.report(Diagnostic::unknown(code::UNSUPPORTED, span, message));
        }
    }

    pub(super) fn check_parameter_types(&mut self, parameters: &'a [Parameter], env: Env) {
        for parameter in parameters.iter().filter(|it| !it.is_type()) {
            self.specification(|it| it.declared_type(parameter, env));
        }
    }

    /// Holds the actual types in `env` to the concepts of `parameters`. If they meet some, runs `check` on the
    /// declaration again, and blames what fails on the use at `span`.
    ///
    /// That check knows the other arguments, so it covers no further level of a recursion. The next level at the same
    /// types is checked for any arguments, which covers all the rest.
    pub(super) fn check_instance(
        &mut self,
        parameters: &'a [Parameter],
        env: Env,
        span: Span,
        check: impl FnOnce(&mut Self, Env),
    ) {
        if self.mode.is_quiet || self.stopped.is_some() {
            return;
        }
        let (faults, outer, mut is_new, mut recurs) = (self.script.faults, self.mode.actuals.len(), false, false);
        let general = self.mode.general.len();
        for id in parameters.iter().filter(|it| it.is_type()).filter_map(|it| it.id) {
            let Some(concept) = self.known.concepts.get(&id.span).or(self.pass.concepts.get(&id.span)).cloned() else {
                continue;
            };
            let actual = match self.lookup(env, id.name) {
                Some(Entity::Type(ty)) => ty,
                Some(Entity::TypeArgument(written, env)) => self.quietly(|it| it.ty(written, env)),
                _ => continue,
            };
            let is_passed_on = matches!(*self.unfold(&actual), Shape::Parameter(own) if own == id.span);
            match self.mode.actuals.iter().rposition(|it| it.0 == id.span) {
                _ if is_passed_on => {}
                Some(current) if self.same(&self.mode.actuals[current].1.clone(), &actual) => {
                    recurs |= !self.mode.general.contains(&current);
                }
                _ => is_new = true,
            }
            self.check_actual(&actual, &concept, id.span, span);
            self.mode.actuals.push((id.span, actual));
        }
        let is_module = self.names.is_module(env);
        recurs &= !(is_new || is_module && parameters.iter().all(Parameter::is_type));
        if (is_new || recurs) && (self.mode.instances.len() == MOST_INSTANCES || recurs && is_module) {
            let message = "this generic declaration is used with ever new arguments";
            self.report(Diagnostic::unknown(code::UNDECIDED, span, message));
        } else if (is_new || recurs) && self.script.faults == faults {
            self.mode.instances.push(span);
            self.mode.general.extend((outer..self.mode.actuals.len()).filter(|_| recurs));
            self.scope(|it| {
                let env = if recurs { it.with_any_arguments(parameters, env) } else { env };
                check(it, env);
            });
            self.mode.instances.pop();
        }
        self.mode.actuals.truncate(outer);
        self.mode.general.truncate(general);
    }

    /// A scope in which only the parameters that have concepts keep what they are in `env`.
    fn with_any_arguments(&mut self, parameters: &'a [Parameter], env: Env) -> Env {
        let inner = self.names.open(env);
        for parameter in parameters {
            if !(parameter.is_type() && self.mode.actuals.iter().any(|it| it.0 == parameter.span())) {
                let argument = self.quietly(|it| it.any_argument(parameter, inner));
                self.set_argument(inner, parameter, argument);
            }
        }
        inner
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
