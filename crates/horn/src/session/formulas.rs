//! The assertions of a script that is not made of Horn clauses, in an incremental solver.

use super::settings::Settings;
use super::{Verdict, block};
use crate::{Certification, Options, Query, Scope, Tag};
use typewright_formats::{Expression, Signature, show_model, show_value};
use typewright_logic::{Evaluator, Op, Sort, Term, TermSet, Value, quote_symbol};
use typewright_smt::{self as smt, Solver};
use typewright_source::sexpr::Sexpr;
use typewright_source::{Answer, Diagnostic, Span, Stop, code};

#[derive(Default)]
pub(super) struct Formulas {
    pub(super) signature: Signature,
    /// Started by the first command that needs it.
    solver: Option<Solver>,
    /// Every assertion in force.
    facts: Vec<Term>,
    /// Those that a core may name. The solver gets them as assumptions.
    named: Vec<(String, Term)>,
    /// The place of the first fact that has a quantifier.
    first_quantified: Option<usize>,
    /// For each level, how many names, facts and named facts there were before it.
    levels: Vec<[usize; 3]>,
    /// The assumptions of the last check, as they were written.
    assumed: Vec<(String, Term)>,
}

fn started<'a>(solver: &'a mut Option<Solver>, options: &Options) -> &'a mut Solver {
    let solver = solver.get_or_insert_with(|| Solver::new(options.solver, options.deadline.clone()));
    solver.set_deadline(options.deadline.clone());
    solver
}

/// An expression on one line, with no comments.
fn written(form: &Sexpr) -> String {
    match form.text {
        "(" => typewright_source::deep(|| format!("({})", Vec::from_iter(form.items.iter().map(written)).join(" "))),
        atom => atom.to_owned(),
    }
}

impl Formulas {
    pub(super) fn push(&mut self, options: &Options) {
        self.levels.push([self.signature.count(), self.facts.len(), self.named.len()]);
        started(&mut self.solver, options).push();
    }

    pub(super) fn pop(&mut self) {
        let (Some([names, facts, named]), Some(solver)) = (self.levels.pop(), &mut self.solver) else { return };
        solver.pop();
        self.signature.truncate(names);
        self.facts.truncate(facts);
        self.named.truncate(named);
        self.first_quantified.take_if(|first| *first >= facts);
    }

    /// Whether some part of `formulas` has one of these heads.
    fn mentions(&self, formulas: &[Term], heads: &[Op]) -> bool {
        let (terms, mut seen, mut found) = (&self.signature.terms, TermSet::default(), false);
        formulas.iter().for_each(|&it| terms.visit(it, &mut seen, |part| found |= heads.contains(&terms.op(part))));
        found
    }

    /// Reads a formula, and asserts what its calls of `to_int` mean.
    fn formula<'t>(&mut self, text: &'t str, form: &Sexpr<'t>, options: &Options) -> Result<Expression, Diagnostic> {
        let (read, terms) = (self.signature.expression(text, form, true)?, &mut self.signature.terms);
        for &floor in &read.floors {
            let (real, one) = (terms.args(floor)[0], terms.int(1));
            let next = terms.add(floor, one);
            let bounds = [terms.le(floor, real), terms.lt(real, next)];
            bounds.iter().for_each(|&bound| started(&mut self.solver, options).assert(terms, bound));
            self.facts.extend(bounds);
        }
        Ok(read)
    }

    pub(super) fn assert<'t>(
        &mut self,
        text: &'t str,
        form: &Sexpr<'t>,
        settings: &Settings,
        options: &Options,
    ) -> Result<(), Diagnostic> {
        let Expression { term, name, .. } = self.formula(text, form, options)?;
        if self.first_quantified.is_none() && self.mentions(&[term], &[Op::Forall]) {
            self.first_quantified = Some(self.facts.len());
        }
        self.facts.push(term);
        match name.filter(|_| settings.is_on(":produce-unsat-cores")) {
            Some(name) => self.named.push((quote_symbol(&name), term)),
            None => started(&mut self.solver, options).assert(&mut self.signature.terms, term),
        }
        Ok(())
    }

    /// Whether the script looks like Horn clauses that do not say so.
    pub(super) fn may_be_clauses(&self) -> bool {
        let has_only_predicates = || {
            let declared = self.signature.declared();
            declared.iter().all(|it| it.sorts.last() == Some(&Sort::BOOL))
                && declared.iter().any(|it| it.symbol.is_err())
        };
        self.first_quantified.is_some() && self.named.is_empty() && has_only_predicates()
    }

    /// All that the last check was to satisfy.
    fn demanded(&self) -> Vec<Term> {
        self.facts.iter().copied().chain(self.assumed.iter().map(|assumed| assumed.1)).collect()
    }

    pub(super) fn check<'t>(&mut self, text: &'t str, forms: &[Sexpr<'t>], span: Span, options: &Options) -> Verdict {
        let _phase = options.deadline.phase("solving");
        let assumed = forms.iter().map(|form| Ok((written(form), self.formula(text, form, options)?.term)));
        self.assumed = match assumed.collect() {
            Ok(assumed) => assumed,
            Err(error) => return Verdict::unknown(error),
        };
        let assumptions: Vec<Term> = self.named.iter().chain(&self.assumed).map(|it| it.1).collect();
        let solver = started(&mut self.solver, options);
        let doubt = |stop: &Stop| Verdict::unknown(stop.diagnostic(span, format!("this is not decided: {stop}")));
        let answer = match solver.check(&mut self.signature.terms, &assumptions) {
            smt::Answer::Sat => Answer::Sat,
            smt::Answer::Unsat => Answer::Unsat,
            smt::Answer::Unknown(_) => return doubt(solver.stop()),
        };
        // The solver takes a declared sort to be infinite. Only these can tell that it is not.
        if answer == Answer::Unsat
            && self.signature.has_declared_sorts()
            && self.mentions(&self.demanded(), &[Op::Forall, Op::ConstMap])
        {
            return doubt(&Stop::Incomplete("a model in which a declared sort is finite".into()));
        }
        let certification = options.certify.then(|| self.certify(answer, options));
        certification.and_then(|it| it.objection()).map_or(Verdict::new(answer), Verdict::unknown)
    }

    fn certify(&mut self, answer: Answer, options: &Options) -> Certification {
        let lack = |reason: &str| Certification::Lacking(Stop::Incomplete(reason.into()));
        if answer == Answer::Sat {
            return if self.is_model_whole() {
                Certification::Certified
            } else {
                lack("the model rests on a quantifier")
            };
        }
        let mut query = Query::new(self.signature.terms.clone());
        let all = query.terms.and(&self.demanded());
        let scope = query.bind(Scope::ROOT, &[], all);
        query.demand(scope, Term::FALSE, Tag(0));
        let options = Options { solution: false, ..options.clone() };
        query.solve(&options).certification.unwrap_or_else(|| lack("the proof was not found again"))
    }

    /// Whether all that was demanded evaluates to true in the solver's model.
    fn is_model_whole(&mut self) -> bool {
        let (demanded, mut evaluator, terms) = (self.demanded(), Evaluator::default(), &mut self.signature.terms);
        let Some(model) = self.solver.as_mut().map(Solver::model) else { return false };
        demanded.into_iter().all(|fact| evaluator.holds(terms, model, fact) == Some(true))
    }

    pub(super) fn model(&mut self, span: Span) -> Result<String, Diagnostic> {
        match (self.is_model_whole(), &mut self.solver) {
            (true, Some(solver)) => {
                let declared = self.signature.declared();
                Ok(block("", show_model(&mut self.signature.terms, solver.model(), &declared)))
            }
            _ => Err(Diagnostic::unknown(code::UNSUPPORTED, span, "a model that rests on a quantifier is not shown")),
        }
    }

    pub(super) fn values<'t>(&mut self, text: &'t str, forms: &[Sexpr<'t>]) -> Result<String, Diagnostic> {
        let is_known = self.first_quantified.is_none() || self.is_model_whole();
        let (mut evaluator, mut pairs) = (Evaluator::default(), Vec::new());
        for form in forms {
            let (read, terms) = (self.signature.expression(text, form, false)?, &mut self.signature.terms);
            let value = self.solver.as_mut().filter(|_| is_known).map(Solver::model).and_then(|model| {
                for &floor in &read.floors {
                    let real = evaluator.value(terms, model, terms.args(floor)[0])?;
                    evaluator.assume(floor, Some(Value::Num(real.as_num()?.floor())));
                }
                evaluator.value(terms, model, read.term)
            });
            let message = "this value rests on a quantifier, or is too large";
            let value = value.ok_or_else(|| Diagnostic::unknown(code::UNSUPPORTED, form.span, message))?;
            pairs.push(format!("({} {})", written(form), show_value(terms, &value, read.sort)));
        }
        Ok(format!("({})", pairs.join(" ")))
    }

    fn needed(&self, formulas: &[(String, Term)]) -> String {
        let core: TermSet = self.solver.iter().flat_map(Solver::core).copied().collect();
        format!("({})", Vec::from_iter(formulas.iter().filter(|it| core.contains(&it.1)).map(|it| &it.0[..])).join(" "))
    }

    pub(super) fn core(&self) -> String {
        self.needed(&self.named)
    }

    pub(super) fn unsat_assumptions(&self) -> String {
        self.needed(&self.assumed)
    }
}
