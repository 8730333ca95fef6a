//! The inferred types against the interpreter, on random programs.

use std::sync::Arc;

use typewright_source::{Deadline, FileId, Finding, SourceFile, Verdict};
use typewright_testkit::{Rng, seeds, tell};

use crate::analysis::Analysis;
use crate::machine::{Halt, Machine, Outside};
use crate::syntax::Mode;
use crate::{Notation, Options, Program, Source};

const SYMBOLS: [&str; 5] = ["A", "B", "C", "1", "'a'"];

struct Generator {
    rng: Rng,
    functions: usize,
    variables: Vec<String>,
}

impl Generator {
    fn terms(&mut self, is_pattern: bool, depth: u32) -> String {
        let length = [0, 1, 1, 1, 2, 2, 3][self.rng.usize(..7)];
        let term = |_| match self.rng.u32(
            ..if depth == 0 {
                7
            } else if is_pattern {
                9
            } else {
                12
            },
        ) {
            0..=4 if is_pattern && self.rng.u32(..10) > 0 => {
                self.variables.push(format!("{}.{}", ["s", "t", "e", "e"][self.rng.usize(..4)], self.variables.len()));
                self.variables[self.variables.len() - 1].clone()
            }
            0..=4 if !self.variables.is_empty() => self.variables[self.rng.usize(..self.variables.len())].clone(),
            0..=6 => SYMBOLS[self.rng.usize(..SYMBOLS.len())].to_owned(),
            7 | 8 => format!("({})", self.terms(is_pattern, depth - 1)),
            _ if self.rng.u32(..12) == 0 => format!(
                "<{} {}>",
                ["Lenw", "Type", "Add 1", "First 1", "Exit 1"][self.rng.usize(..5)],
                self.terms(false, depth - 1)
            ),
            _ => format!("<F{} {}>", self.rng.usize(..self.functions), self.terms(false, depth - 1)),
        };

        (0..length).map(term).collect::<Vec<_>>().join(" ")
    }

    fn body(&mut self, depth: u32) -> String {
        let (outer, count) = (self.variables.len(), self.rng.usize(1..4));
        let sentence = |_| {
            self.variables.truncate(outer);
            let mut text = self.terms(true, 2);
            if self.rng.u32(..4) == 0 {
                text += &format!(
                    "{} {} : {}",
                    [",", ",", " ="][self.rng.usize(..3)],
                    self.terms(false, 2),
                    self.terms(true, 1)
                );
            }
            match self.rng.u32(..6) {
                0 if depth > 0 => format!("{text}, {} : {}", self.terms(false, 2), self.body(depth - 1)),
                _ => format!("{text} = {}", self.terms(false, 2)),
            }
        };
        format!("{{ {} }}", (0..count).map(sentence).collect::<Vec<_>>().join(";\n  "))
    }
}

fn random_program(seed: u64) -> String {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        functions: 1 + usize::try_from(seed).unwrap() % 4,
        variables: Vec::new(),
    };
    let function = |number| {
        generator.variables.clear();
        format!("F{number} {}\n", generator.body(1))
    };
    (0..1 + seed % 4).map(function).collect()
}

fn source(id: u32, text: &str) -> Source {
    Source { id: FileId(id), file: Arc::new(SourceFile::new("random", text)), is_single_byte: false }
}

fn program(text: &str) -> Program {
    let mut program = Program::default();
    program.add_module(source(0, text), &mut |_| None);
    program
}

/// An argument on which a function returns or exits is among what it accepts, and its result among what it returns.
/// No run gets past a call that always fails.
#[test]
fn runs_fit_the_types() {
    let (deadline, mut counts) = (Deadline::default(), [0; 3]);
    for seed in seeds(600) {
        let text = random_program(seed);
        let (mut program, mut rng) = (program(&text), Rng::with_seed(seed));
        assert_eq!(program.linked()[0].diagnostics, [], "{text}");
        let analysis = Analysis::of(&program, &deadline);
        let (types, anything) = (&analysis.types, analysis.types.anything(Mode::Expression));
        counts[2] += analysis.mismatches.len();
        for (at, facts) in (0..).zip(&analysis.facts).filter(|&(at, _)| program.functions[at as usize].unit == 0) {
            for run in 0..30 {
                let Some(argument) =
                    types.example(&program, [&facts.patterns, &facts.accepts, &anything][run % 3], &mut rng, false)
                else {
                    continue;
                };
                let mut machine = Machine::new(&program, Outside::Replayed(Vec::new()), &deadline, 1_000);
                let ended = machine.call(at, argument.clone()).map_err(|halt| *halt);
                let context = || {
                    format!("<{} {}> with TYPEWRIGHT_SEED={seed}\n{text}", program.name_of(at), program.show(&argument))
                };
                counts[usize::from(matches!(ended, Err(Halt::Failure(_))))] += 1;
                assert!(
                    !matches!(ended, Ok(_) | Err(Halt::Exit(_))) || types.has_value(&facts.accepts, &argument),
                    "not accepted: {}",
                    context()
                );
                assert!(
                    ended.iter().all(|result| types.has_value(&facts.returns, result)),
                    "not returned: {}",
                    context()
                );
                // With those calls cutting a run short, it must end as it did, unless it fails.
                let mut guarded = Machine::new(&program, Outside::Replayed(Vec::new()), &deadline, 1_000);
                guarded.excused = Some(&analysis.excused);
                assert!(ended.is_err() || guarded.call(at, argument.clone()).is_ok(), "did not fail: {}", context());
            }
        }
    }
    tell(&format!("runs that do not fail, runs that do, and calls that always fail: {counts:?}"));
    assert!(counts.iter().all(|&count| count > 0) || seeds(600).count() < 100, "{counts:?}");
}

#[test]
fn inferred_types_check_as_specs() {
    for (seed, notation) in seeds(40).flat_map(|seed| [(seed, Notation::Rigid), (seed, Notation::Full)]) {
        let text = random_program(seed);
        let inferred = program(&text).check(&Options { infer: Some(notation), ..Options::default() }).remove(0);
        let line = |finding: &Finding| {
            if let Finding::Record { text, .. } = finding { format!("{text}\n") } else { String::new() }
        };
        let (specs, mut again) = (inferred.results.iter().map(line).collect::<String>(), program(&text));
        again.add_specs(&source(1, &specs), Some(0));
        let outcomes = again.check(&Options::default());
        let new: Vec<_> = outcomes
            .iter()
            .flat_map(|outcome| &outcome.diagnostics)
            .filter(|found| found.verdict != Verdict::Ok && found.code != "always-fails")
            .collect();
        assert!(
            new.is_empty() || inferred.verdict() != Verdict::Ok,
            "{new:?} with TYPEWRIGHT_SEED={seed}\n{text}{specs}"
        );
    }
}
