//! The answer to a script of Horn clauses, with its model or its derivation of false.

use super::{Verdict, block};
use crate::certify::is_interpreted;
use crate::solve::solve as solve_query;
use crate::{Cause, Certification, Options, Problem};
use typewright_certify::{Clause, Inference};
use typewright_clauses::{Query, Shape, Tag};
use typewright_formats::{self as formats, show_value};
use typewright_logic::{Evaluator, Model, quote_symbol};
use typewright_source::{Answer, Diagnostic, Location, Span, Stop};

/// The script with blanks for all but `commands`, so that every place in it stays where it is.
fn only(text: &str, commands: &[Span]) -> String {
    commands.iter().fold(String::new(), |mut kept, command| {
        kept.extend(std::iter::repeat_n(' ', command.range().start - kept.len()));
        kept + &text[command.range()]
    })
}

/// Solves the clauses that `commands` state, which are parts of `text`.
pub(super) fn solve(text: &str, commands: &[Span], options: &Options, wants_evidence: bool) -> Verdict {
    let reading = options.deadline.phase("reading");
    let read = formats::read_clauses(&only(text, commands));
    drop(reading);
    let verdict = read.map_or_else(Verdict::unknown, |problem| decide(problem, options, wants_evidence));
    Verdict { is_of_clauses: true, ..verdict }
}

fn decide(mut problem: formats::Problem, options: &Options, wants_evidence: bool) -> Verdict {
    let query = &mut problem.query;
    // A solver's `unsat` has to hold whatever a division by zero gives, and only a derivation can show that.
    let needs_derivation = options.certify || !is_interpreted(query, &Shape::new(query));
    let (definitions, derivation) = (wants_evidence, wants_evidence || needs_derivation);
    let options = &Options { solution: false, definitions, derivation, ..options.clone() };
    let outcome = solve_query(query, options);
    let objection = outcome.certification.as_ref().and_then(Certification::objection);
    let failure = outcome.failures.iter().min_by_key(|failure| failure.cause != Cause::Counterexample);
    let (answer, evidence) = match failure {
        None if objection.is_some() => (Answer::Unknown, None),
        None if outcome.is_cut_short => (Answer::Sat, Some(Err(Diagnostic::timeout(Location::File)))),
        None => {
            let definitions = formats::show_definitions(&query.terms, &outcome.definitions, true);
            (Answer::Sat, Some(Ok(block("", definitions.into_iter().flatten()))))
        }
        Some(failure) if failure.cause != Cause::Counterexample || problem.ignored.is_some() => {
            return Verdict::unknown(Problem::from(problem).diagnose(failure, &outcome, options));
        }
        Some(_) if outcome.certification == Some(Certification::Certified) => {
            (Answer::Unsat, Some(Ok(show_derivation(query, &problem.rule_tags, &outcome.derivation))))
        }
        Some(_) if needs_derivation => (Answer::Unknown, None),
        Some(_) => (Answer::Unsat, objection.clone().map(Err)),
    };
    let lost = || Stop::Incomplete(String::new()).diagnostic(Location::File, "no derivation with values was found");
    match answer {
        Answer::Unknown => Verdict::unknown(objection.unwrap_or_else(lost)),
        _ => Verdict { evidence: evidence.filter(|_| wants_evidence), ..Verdict::new(answer) },
    }
}

/// Each step: the number of its `assert`, a value for each variable, and what follows.
fn show_derivation(query: &mut Query, rule_tags: &[Tag], steps: &[Inference]) -> String {
    let (model, mut evaluator) = (Model::default(), Evaluator::default());
    let show = |Inference { clause, values, .. }: &Inference| {
        let (terms, mut bindings) = (&mut query.terms, Vec::new());
        evaluator.reset();
        for (var, value) in values {
            evaluator.assume(*var, Some(value.clone()));
            let shown = show_value(terms, value, terms.sort_of(*var));
            bindings.push(format!("({} {shown})", quote_symbol(terms.name(*var))));
        }
        let (tag, fact) = match *clause {
            Clause::Goal(goal) => (query.goals[goal].tag, "false".to_owned()),
            Clause::Rule(rule) => {
                let (head, mut parts) = (&query.rules[rule].head, Vec::new());
                let declared = &query.kvars[head.kvar.index()];
                for &param in &declared.params {
                    let value = evaluator.value(terms, &model, head.argument(param));
                    parts.extend(value.map(|value| show_value(terms, &value, terms.sort_of(param))));
                }
                let name = quote_symbol(&declared.name);
                (rule_tags[rule], if parts.is_empty() { name } else { format!("({name} {})", parts.join(" ")) })
            }
        };
        format!("(clause {} ({}) {fact})", tag.0 + 1, bindings.join(" "))
    };
    block("derivation", steps.iter().map(show))
}
