//! A query that was read from a file, and its outcome as diagnostics on that file.

use crate::{Cause, Certification, Failure, Format, Label, Options, Origin, Outcome, Query, Settings};
use typewright_source::{self as source, Diagnostic, Finding, Location, Stop, code};

/// The most invariants that one diagnostic shows.
const MOST_INVARIANTS: usize = 3;

/// A [`typewright_formats::Problem`] that can be solved.
#[derive(Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The constraints. Tag `n` is entry `n` of `origins`.
    pub query: Query,
    /// The heads of the file, in order.
    pub origins: Vec<Origin>,
    /// Whether only a derivation of false rejects it, as with standard Horn clauses.
    pub is_standard: bool,
    /// What to say of a failure in place of a rejection, if the file has hints that are not followed.
    pub ignored: Option<Diagnostic>,
}

/// Reads a query, as [`typewright_formats::read`] does.
pub fn read(text: &str, format: Format, settings: &mut Settings) -> Result<Problem, Diagnostic> {
    typewright_formats::read(text, format, settings).map(Problem::from)
}

impl From<typewright_formats::Problem> for Problem {
    fn from(read: typewright_formats::Problem) -> Problem {
        Problem {
            query: read.query.into(),
            origins: read.origins,
            is_standard: read.is_standard,
            ignored: read.ignored,
        }
    }
}

impl Problem {
    /// Solves the query, and reports each head that fails. With [`Options::solution`], the results are the solutions,
    /// each as a `define-fun`.
    pub fn check(&mut self, options: &Options) -> source::Outcome {
        let mut options = options.clone();
        options.definitions |= std::mem::take(&mut options.solution);
        let (outcome, options) = (self.query.solve(&options), &options);
        let mut report = source::Outcome::default();
        let mut failures: Vec<&Failure> = outcome.failures.iter().collect();
        // A head can be several goals, and the worst of them speaks for it.
        failures.sort_by_key(|failure| (failure.tag, failure.cause != Cause::Counterexample));
        failures.dedup_by_key(|failure| failure.tag);
        report.diagnostics = failures.into_iter().map(|failure| self.diagnose(failure, &outcome, options)).collect();
        if let Some(objection) = outcome.certification.as_ref().and_then(Certification::objection) {
            // A rejection that the checker does not confirm is withdrawn, as an `ok` would be.
            report.diagnostics = vec![objection];
        }
        let texts = self.query.show_definitions(&outcome.definitions, self.is_standard);
        for (definition, text) in outcome.definitions.iter().zip(texts) {
            let name =
                format!("{}{}", if self.is_standard { "" } else { "$" }, self.query.terms.fun_name(definition.fun));
            report.results.push(Finding::Inferred {
                name,
                ty: text.unwrap_or("(too long to show)".into()),
                span: None,
            });
        }
        if outcome.is_cut_short && report.diagnostics.iter().all(|found| found.code != code::TIMEOUT) {
            report.diagnostics.push(Diagnostic::timeout(Location::File));
        }
        report
    }

    pub(crate) fn diagnose(&self, failure: &Failure, outcome: &Outcome, options: &Options) -> Diagnostic {
        let (origin, terms) = (&self.origins[failure.tag.0 as usize], &self.query.terms);
        let head = match &origin.label {
            _ if self.is_standard => "this clause".to_owned(),
            Label::Text(tag) => format!("the head tagged \"{tag}\""),
            _ => format!("constraint {}", origin.id),
        };
        if let Some(stop) = &failure.stop {
            let stop = if options.deadline.expired() { &Stop::Timeout } else { stop };
            return stop.diagnostic(origin.span, format!("{head} is not decided: {stop}"));
        }
        let mut diagnostic = match (&failure.cause, &self.ignored) {
            (_, Some(ignored)) if self.is_standard => {
                return ignored.clone().with_label(origin.span, "so this failure may be a false alarm");
            }
            (_, Some(ignored)) => return ignored.clone().with_label(origin.span, "this does not follow without it"),
            (Cause::Counterexample, _) => {
                Diagnostic::rejected(code::REFINEMENT, origin.span, format!("{head} does not hold"))
            }
            (_, _) if self.is_standard => {
                let message = "found neither an invariant that proves this clause nor a derivation that breaks it";
                let stop = if options.deadline.expired() { Stop::Timeout } else { Stop::Budget(message.into()) };
                return stop.diagnostic(origin.span, message);
            }
            (Cause::Unconfirmed, _) => {
                Diagnostic::rejected(code::REFINEMENT, origin.span, format!("cannot prove {head}")).with_note(
                    "it does not follow from what was unfolded or chosen, but no values were found that break it",
                )
            }
            _ => Diagnostic::rejected(
                code::REFINEMENT,
                origin.span,
                format!("no invariant was found that proves {head}"),
            )
            .with_help("if it is true, add a qualifier for what the invariant lacks"),
        };
        if !terms.is_literal(failure.conjunct) && failure.cause != Cause::Unconfirmed {
            diagnostic = diagnostic.with_caption(format!("`{}` can be false", terms.display(failure.conjunct)));
        }
        if let Cause::WeakInvariant(kvars) = &failure.cause {
            for solution in outcome.solution.iter().rev().filter(|s| kvars.contains(&s.kvar)).take(MOST_INVARIANTS) {
                let name = self.query.kvar_name(solution.kvar);
                diagnostic = diagnostic
                    .with_note(format!("of `${name}` it is known that `{}`", terms.display(solution.formula)));
            }
        }
        // Of variables that share a name, the innermost is the one that the head can mention.
        let mut values: Vec<(String, String)> = Vec::new();
        for (term, value) in &failure.values {
            let name = terms.display(*term).to_string();
            values.retain(|earlier| earlier.0 != name);
            values.extend((name != "_$").then(|| (name, terms.display_value(value))));
        }
        diagnostic.with_counterexample(values)
    }
}
