//! How far each sentence is from returning, so that a run can be brought to an end.

use crate::analysis::{Analysis, Facts};
use crate::program::{Function, Program};
use crate::syntax::{Callee, Form, Sentence};

const FAR: u32 = 1 << 20;
const MOST_ROUNDS: usize = 12;

/// For each sentence, by node, how many calls it takes to return at least.
pub(super) fn costs(analysis: &Analysis) -> Vec<u32> {
    let program = analysis.program;
    let start = |(function, facts): (&Function, &Facts)| {
        if function.sentences().is_empty() && !facts.returns.is_void() { 0 } else { FAR }
    };
    let mut of_function: Vec<u32> = program.functions.iter().zip(&analysis.facts).map(start).collect();
    let mut costs = vec![0; program.tables.places.len()];
    for group in analysis.groups() {
        for _ in 0..MOST_ROUNDS {
            let mut has_changed = false;
            for &at in group.iter().rev() {
                for sentence in program.functions[at as usize].sentences() {
                    let cost = cost_of(program, sentence, &of_function, &mut costs) + 1;
                    has_changed |= cost < of_function[at as usize];
                    of_function[at as usize] = of_function[at as usize].min(cost);
                }
            }
            if !has_changed {
                break;
            }
        }
    }
    costs
}

fn cost_of(program: &Program, sentence: &Sentence, of_function: &[u32], costs: &mut [u32]) -> u32 {
    let (mut total, mut pending) =
        (0, Vec::from_iter(sentence.steps.iter().flat_map(|step| &step.value).chain(&sentence.result)));
    while let Some(term) = pending.pop() {
        let mut least = |sentences: &[Sentence]| {
            sentences
                .iter()
                .map(|inner| typewright_source::deep(|| cost_of(program, inner, of_function, costs)))
                .min()
                .unwrap_or(FAR)
        };
        total = FAR.min(
            total
                + match &term.form {
                    Form::Call(Callee::Named(_), _) => of_function[program.target(term.node) as usize],
                    Form::Call(Callee::Block(sentences), _) | Form::Closure(sentences) => least(sentences),
                    _ => 0,
                },
        );
        if let Form::Bracket(_, inner) | Form::Call(_, inner) = &term.form {
            pending.extend(inner);
        }
    }
    costs[sentence.node as usize] = total;
    total
}
