//! Formulas, quantifiers, and proving a condition part by part.

use typewright_refine::Num;
use typewright_source::Span;

use super::checker::Checker;
use super::data::{Actual, Argument, Claim, Env, Polarity, Shape, Ty, Val, boolean};
use crate::logic::{Sort, Term};
use crate::syntax::ast::{Binary, Expr, ExprKind, Formula, Parameter};

/// The most bodies that one use of a formula unfolds, and how often one recursive formula is unfolded within itself.
const MOST_UNFOLDED: usize = 200;
const MOST_LEVELS: usize = 2;
/// A fact about so few values is stated for each of them.
const FEW: usize = 16;

impl<'a> Checker<'a> {
    /// Demands a condition. Its conjuncts are reported apart, and its universal variables get values in counterexamples.
    pub(super) fn prove(&mut self, condition: &'a Expr, env: Env, claim: Claim<'_>) {
        if self.mode.is_quiet {
            return;
        }
        self.scope(|it| {
            let mut work = vec![condition];
            while let Some(part) = work.pop() {
                if let ExprKind::Binary(Binary::And, left, right) = &part.kind {
                    work.extend([&**right, &**left]);
                    continue;
                }
                it.descend(part.span, |it| it.prove_part(part, env, claim));
                if !work.is_empty() {
                    it.assume_condition(part, env);
                }
            }
        });
    }

    fn prove_part(&mut self, part: &'a Expr, env: Env, claim: Claim<'_>) {
        self.scope(|it| match &part.kind {
            ExprKind::Quantifier(true, variables, body) => {
                let inner = it.quietly(|it| it.bind_parameters(variables, env));
                it.prove(body, inner, claim);
            }
            ExprKind::Binary(Binary::Implies, premise, conclusion) => {
                it.assume_condition(premise, env);
                it.prove(conclusion, env, claim);
            }
            _ => {
                let goal = it.quietly(|it| it.formula(part, env, Polarity::Demanded));
                it.demand_with(
                    goal,
                    Some(part.span),
                    claim.span.unwrap_or(part.span),
                    |_| claim.complaint.to_owned(),
                    |site| site,
                );
            }
        });
    }

    /// Assumes a condition that has been checked where it is written.
    pub(super) fn assume_condition(&mut self, condition: &'a Expr, env: Env) {
        let fact = self.quietly(|it| it.formula(condition, env, Polarity::Assumed));
        self.assume(fact);
    }

    pub(super) fn quantifier(
        &mut self,
        is_universal: bool,
        variables: &'a [Parameter],
        body: &'a Expr,
        env: Env,
        polarity: Polarity,
    ) -> Term {
        let once = |it: &mut Self| {
            let inner = it.bind_parameters(variables, env);
            it.formula(body, inner, Polarity::Both);
        };
        self.before_repeating(once);
        if !self.mode.is_quiet {
            self.scope(once);
        }
        let ((domain, body), bound, facts) = self.under_quantifier(|it| {
            let (inner, mut domain) = (it.names.open(env), Vec::new());
            for variable in variables {
                let (ty, name) =
                    (it.declared_type(variable, inner), variable.id.map(|id| it.program.spelling(id.name)));
                let (value, is_in) = it.bound_variable(
                    name,
                    variable.span(),
                    &ty,
                    if is_universal { polarity.flipped() } else { polarity },
                );
                domain.push(is_in);
                it.names.set_value(inner, variable.id, value);
            }
            (it.terms.and(&domain), it.formula(body, inner, polarity))
        });
        let body = self.informed(body, facts, polarity);
        let (excuse, failure) = (self.terms.not(domain), self.terms.not(body));
        let each = self.terms.or(&[excuse, if is_universal { body } else { failure }]);
        let all = self.terms.for_all(&bound, each);
        if is_universal { all } else { self.terms.not(all) }
    }

    /// `body` with facts that are true wherever it is evaluated, put where they make a proof easier.
    fn informed(&mut self, body: Term, facts: Term, polarity: Polarity) -> Term {
        match polarity {
            Polarity::Assumed => self.terms.and(&[facts, body]),
            Polarity::Demanded => self.terms.implies(facts, body),
            Polarity::Both => body,
        }
    }

    /// A variable for the quantifier being evaluated, and whether it is of type `ty`, used with `polarity`.
    fn bound_variable(&mut self, name: Option<&str>, span: Span, ty: &Ty<'a>, polarity: Polarity) -> (Val<'a>, Term) {
        let sort = self.sort(ty);
        let variable = self.terms.variable(name, span, sort);
        self.script.bound.push(variable);
        let mut is_in = self.holds(ty, variable, polarity);
        // What is known of the components of a compound value cannot be stated without naming them.
        if polarity != Polarity::Assumed && !self.is_scalar(ty) {
            let parts = [is_in, self.inexpressible("a quantifier over compound values", Sort::Bool)];
            is_in = self.terms.and(&parts);
        }
        (Val::new(variable, ty.clone()), is_in)
    }

    pub(super) fn is_scalar(&mut self, ty: &Ty<'a>) -> bool {
        match &*self.base(ty) {
            Shape::Union(cases) => cases.iter().all(|case| case.1.is_empty()),
            shape => matches!(shape, Shape::Bool | Shape::Char | Shape::Number(..) | Shape::Parameter(_) | Shape::Any),
        }
    }

    /// All the values of `ty`, if they are constants, and at most `most`.
    pub(super) fn few_values(&mut self, ty: &Ty<'a>, most: usize) -> Option<Vec<Term>> {
        let values = match &*self.unfold(ty) {
            Shape::Bool => vec![Term::FALSE, Term::TRUE],
            Shape::Union(cases) if cases.iter().all(|case| case.1.is_empty()) => {
                cases.iter().map(|case| self.tag(case.0)).collect()
            }
            Shape::Range(base, low, high) if !matches!(*self.base(base), Shape::Number(..) | Shape::Char) => {
                let [low, high] = [low, high].map(|&end| usize::try_from(self.terms.number(end)?.to_i64()?).ok());
                self.few_values(base, usize::MAX)?.get(low?..=high?)?.to_vec()
            }
            _ => {
                let interval = self.interval(ty).filter(|it| it.is_exact)?;
                let (low, high) = (interval.low?, interval.high?);
                let count = (&high - &low).to_i64().filter(|&gap| gap < most.min(FEW) as i64)?;
                (0..=count).map(|step| self.terms.int(&low + &Num::from(step))).collect()
            }
        };
        Some(values).filter(|values| values.len() <= most)
    }

    /// The formula that `body` holds of every value of `ty`.
    pub(super) fn for_all(
        &mut self,
        ty: &Ty<'a>,
        polarity: Polarity,
        mut body: impl FnMut(&mut Self, &Val<'a>) -> Term,
    ) -> Term {
        if let Some(values) = self.few_values(ty, FEW / self.mode.spread.max(1)) {
            let spread = std::mem::replace(&mut self.mode.spread, values.len());
            self.mode.spread *= spread.max(1);
            let each: Vec<Term> =
                values.into_iter().map(|value| self.quietly(|it| body(it, &Val::new(value, ty.clone())))).collect();
            self.mode.spread = spread;
            return self.terms.and(&each);
        }
        let ((is_in, body), bound, facts) = self.under_quantifier(|it| {
            let (value, is_in) = it.bound_variable(Some("index"), Span::default(), ty, polarity.flipped());
            (is_in, body(it, &value))
        });
        let body = self.informed(body, facts, polarity);
        let each = self.terms.implies(is_in, body);
        self.terms.for_all(&bound, each)
    }

    /// Assumes `fact` of every value of `ty`. If that takes a quantifier it is left out, unless contracts are proved.
    pub(super) fn describe(&mut self, ty: &Ty<'a>, fact: impl FnMut(&mut Self, &Val<'a>) -> Term) {
        if self.contracts || self.few_values(ty, FEW / self.mode.spread.max(1)).is_some() {
            let all = self.for_all(ty, Polarity::Assumed, fact);
            self.assume(all);
        } else {
            self.pass.omissions += 1;
        }
    }

    /// A formula stands for its body. A recursive one is unfolded only where its termination is proved.
    pub(super) fn formula_call(
        &mut self,
        formula: &'a Formula,
        home: Env,
        arguments: &'a [Expr],
        spans: [Span; 2],
        env: Env,
        polarity: Polarity,
    ) -> Val<'a> {
        let (name, actuals) = (formula.id.span, Actual::written(arguments, env));
        let Some((inner, arguments)) = self.pass_arguments(&formula.parameters, home, actuals, spans[0], spans[1])
        else {
            return self.anything();
        };
        self.note_call(name, formula.measure.as_ref(), inner, spans[1]);
        let result =
            formula.result.as_ref().map_or_else(boolean, |ty| self.quietly(|it| it.variable_type(ty, ty.span, inner)));
        if let Some(body) = &formula.body {
            self.check_instance(&formula.parameters, inner, spans[1], |it, inner| {
                it.specification(|it| {
                    it.check_parameter_types(&formula.parameters, inner);
                    let result =
                        formula.result.as_ref().map_or_else(boolean, |ty| it.variable_type(ty, ty.span, inner));
                    it.check(body, inner, &result, "this value");
                });
            });
        }
        let (is_recursive, levels) =
            (self.known.cycles.contains_key(&name), self.mode.unfolding.iter().filter(|&&it| it == name).count());
        let unfold = |it: &mut Self, body: &'a Expr, polarity| {
            it.unfolding(name, |it| {
                it.mode.polarity = polarity;
                it.check(body, inner, &result, "this value")
            })
        };
        let has_room = self.mode.unfolding.is_empty() || self.mode.unfolded < MOST_UNFOLDED;
        if let Some(body) = formula.body.as_ref().filter(|_| !is_recursive && levels == 0 && has_room) {
            return unfold(self, body, polarity);
        }
        let ends = self.contracts && is_recursive && formula.measure.is_some() && !self.is_in_own_cycle(name);
        let value = self.application(name, home, formula.body.is_some() && !ends, &arguments, &result, spans[1]);
        let is_constant =
            |argument: &Argument<'a>| matches!(argument, Argument::Value(it) if self.terms.number(it.term).is_some());
        match formula.body.as_ref().filter(|_| ends && self.script.guard != Term::FALSE) {
            Some(body) if has_room && (levels < MOST_LEVELS || arguments.iter().all(is_constant)) => {
                let unfolded = unfold(self, body, Polarity::Both);
                self.assume_equal(value.term, unfolded.term);
            }
            Some(_) => self.script.cut_off.push(self.script.guard),
            None => {}
        }
        value
    }

    /// Evaluates, quietly, what the declaration at `name` stands for.
    pub(super) fn unfolding<R>(&mut self, name: Span, evaluate: impl FnOnce(&mut Self) -> R) -> R {
        self.mode.unfolded = if self.mode.unfolding.is_empty() { 1 } else { self.mode.unfolded + 1 };
        self.mode.unfolding.push(name);
        let result = self.quietly(evaluate);
        self.mode.unfolding.pop();
        result
    }

    /// The function that is declared at `name`, applied. Equal arguments give equal results, unless some are types
    /// or may hold maps that were given different keys.
    fn application(
        &mut self,
        name: Span,
        home: Env,
        is_approximate: bool,
        arguments: &[Argument<'a>],
        result: &Ty<'a>,
        span: Span,
    ) -> Val<'a> {
        let sort = self.sort(result);
        let term =
            |argument: &Argument<'a>| if let Argument::Value(value) = argument { Some(value.term) } else { None };
        let mut operands = arguments
            .iter()
            .map(term)
            .collect::<Option<Vec<Term>>>()
            .unwrap_or_else(|| vec![self.fresh(None, span, sort.clone())]);
        for argument in arguments {
            if let Argument::Value(value) = argument
                && self.known.tells_maps_apart
                && !self.is_scalar(&value.ty)
            {
                operands.push(self.terms.int(value.term.number() as i64));
            }
        }
        let term = self.terms.keyed_call(&self.program.quote(name), (name, home.0), is_approximate, &operands, sort);
        self.typed(term, result)
    }
}
