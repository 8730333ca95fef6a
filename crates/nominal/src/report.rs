//! The answers to a file's queries, as findings and diagnostics.

use typewright_source::{self as source, Diagnostic, Finding, Outcome, code};

use crate::{Answer, Doubt, Formula, Options, Query, Table, Witness};

/// The most clashing assertions that are pointed at.
const MOST_LABELS: usize = 20;

/// Answers each query. `unsat` and `unknown` come with a diagnostic that gives the reason. With `derives`, a witness
/// comes with the derivations of the subtypings that hold under it.
pub fn answer_all(table: &mut Table, queries: &[Query], options: &Options, derives: bool) -> Outcome {
    let mut outcome = Outcome::default();
    for query in queries {
        let solver = query.solver(table, options.clone());
        let (mut model, mut details) = (Vec::new(), Vec::new());
        let answer = match solver.check(table) {
            Answer::Sat(witness) => {
                model =
                    query.variables.iter().cloned().zip(witness.values.iter().map(|&ty| table.display(ty))).collect();
                details.push(("declarations", witness.declarations.clone()));
                details.extend(derives.then(|| ("derivations", derivations(table, query, &witness))));
                if !witness.is_smallest {
                    let message =
                        format!("`{}` may have a smaller witness: the search for one was cut short", query.name);
                    outcome.diagnostics.push(Diagnostic::note("witness", query.span, message));
                }
                source::Answer::Sat
            }
            Answer::Unsat => {
                let clash = solver.clash(table);
                outcome.diagnostics.push(explain_clash(table, query, &clash));
                source::Answer::Unsat
            }
            Answer::Unknown(doubt) => {
                let code = if doubt == Doubt::WrongWitness { code::INTERNAL } else { code::UNDECIDED };
                outcome.diagnostics.push(match doubt {
                    Doubt::Timeout => Diagnostic::timeout(query.span),
                    Doubt::Unfinished => source::Stop::Budget(doubt.to_string())
                        .diagnostic(query.span, format!("`{}` is not decided: {doubt}", query.name)),
                    _ => Diagnostic::unknown(code, query.span, format!("`{}` is not decided: {doubt}", query.name)),
                });
                source::Answer::Unknown
            }
        };
        details.retain(|(_, lines)| !lines.is_empty());
        outcome.results.push(Finding::Answer { query: query.name.clone(), answer, model, details });
    }
    outcome
}

fn show(table: &Table, formula: &Formula, names: &[&str]) -> String {
    let ty = |ty| table.display_with(ty, names);
    let joined = |parts: &[Formula], operator| {
        let parts: Vec<String> = source::deep(|| parts.iter().map(|part| show(table, part, names)).collect());
        format!("({})", parts.join(operator))
    };
    match formula {
        &Formula::Subtype(a, b) => format!("{} <: {}", ty(a), ty(b)),
        &Formula::Equal(a, b) => format!("{} == {}", ty(a), ty(b)),
        &Formula::Meets(a, constraint) => format!("{} : {}", ty(a), constraint.keyword()),
        Formula::Not(inner) => match **inner {
            Formula::Equal(a, b) => format!("{} != {}", ty(a), ty(b)),
            Formula::And(_) | Formula::Or(_) => format!("!{}", show(table, inner, names)),
            _ => format!("!{}", joined(std::slice::from_ref(inner), "")),
        },
        Formula::And(parts) => joined(parts, " && "),
        Formula::Or(parts) => joined(parts, " || "),
    }
}

fn explain_clash(table: &mut Table, query: &Query, clash: &[usize]) -> Diagnostic {
    let names: Vec<&str> = query.variables.iter().map(String::as_str).collect();
    let shown: Vec<String> =
        clash.iter().map(|&at| format!("`{}`", show(table, &query.assertions[at].0, &names))).collect();
    let reason = match &shown[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last} clash", others.join(", ")),
        _ => format!("{} cannot hold", shown.concat()),
    };
    let mut spans = clash.iter().map(|&at| query.assertions[at].1).take(MOST_LABELS);
    let note = Diagnostic::note("unsat", spans.next().unwrap_or(query.span), format!("`{}`: {reason}", query.name));
    let mut note = spans.fold(note, |note, span| note.with_label(span, ""));
    for operand in clash.iter().flat_map(|&at| query.assertions[at].0.operands()) {
        if table.is_ground(operand)
            && let Some((part, position, unmet)) = table.ill_formed_part(operand)
        {
            let reason = table.explain_unmet(table.arguments(part)[position], unmet);
            note = note.with_note(format!("`{}` is ill formed: {reason}", table.display(part)));
        }
    }
    note
}

/// One line for each step, indented under the step that it is a premise of.
fn derivations(table: &mut Table, query: &Query, witness: &Witness) -> Vec<String> {
    let mut lines = Vec::new();
    for atom in query.assertions.iter().flat_map(|assertion| assertion.0.atoms()) {
        let &Formula::Subtype(below, above) = atom else { continue };
        let [below, above] = [below, above].map(|side| witness.evaluate(table, side));
        for step in table.derivation(below, above) {
            let mut chain = vec![step.below, step.through, step.above];
            chain.dedup();
            chain.resize(chain.len().max(2), step.above);
            let chain: Vec<String> = chain.into_iter().map(|ty| table.display(ty)).collect();
            lines.push("  ".repeat(step.depth) + &chain.join(" <: "));
        }
    }
    lines
}
