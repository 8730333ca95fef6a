//! An accepted program never trips the monitor, and ends if its `main` has a metric.
//!
//! A random program claims too much. So what the checker does not prove is taken out until it accepts the rest, which
//! leaves each claim that it proves wrongly.

use std::time::Duration;

use typewright_refine::Qualifiers;
use typewright_source::{Deadline, Diagnostic, FileId, Outcome, Span, Verdict};
use typewright_sprite::{Files, Settings};
use typewright_testkit::{Rng, seeds, tell};

use crate::generate::{Generator, MODULE};
use crate::options;
use crate::text::Tokens;

const INPUTS: [[i32; 2]; 7] = [[0, 0], [1, 0], [0, 2], [-1, 1], [2, -2], [3, 3], [-2, -1]];
const MUTANTS: usize = 3;

/// A token or a few for each construct, all of which the well-typed programs have to have between them.
const CONSTRUCTS: [&str; 30] = [
    "( )",
    "{ load",
    "{ ...",
    ". stop",
    "\"a",
    "'b'",
    ", ...",
    "[|",
    " when ",
    " as ",
    ") | ",
    "| - 1",
    "fun |",
    "let (",
    " and m",
    "|>",
    ") ? ",
    "open Helper",
    "Helper.above (",
    "List.map (",
    "Array.set",
    "elems",
    "external",
    "upto ( int",
    "near ( v",
    "forall ( w",
    "( let (",
    "fun w0",
    "/ len */",
    ": nat =",
];

struct Beside;

impl Files for Beside {
    fn module(&self, name: &str) -> Option<Result<(FileId, String), Diagnostic>> {
        (name == "Helper").then(|| Ok((FileId(1), MODULE.to_owned())))
    }

    fn main(&self) -> Option<FileId> {
        Some(FileId(0))
    }

    fn built_in(&self, _: &str, _: &str) -> Option<FileId> {
        None
    }
}

fn settings(seed: u64) -> Settings<'static> {
    let mut settings = Settings::default();
    settings.files = Some(&Beside);
    settings.total = seed % 4 == 1;
    settings
}

/// What to write where, so that the error goes.
fn repair(error: &Diagnostic) -> Option<(Span, &'static str)> {
    match error.labels.iter().find(|label| label.message == "required here") {
        Some(label) => Some((label.span, "true")),
        None if error.message.starts_with("this assertion") => Some((error.span()?, "true")),
        None if error.message.starts_with("this divisor") => Some((error.span()?, "1")),
        None => None,
    }
}

/// The search for invariants takes most of the time, so only some seeds have it.
fn check(text: &str, seed: u64) -> Outcome {
    let mut options = options();
    options.qualifiers = if seed.is_multiple_of(16) { Qualifiers::Auto } else { Qualifiers::Declared };
    settings(seed).check(text, &options)
}

fn accepted(mut program: Tokens, seed: u64) -> Option<Tokens> {
    for _ in 0..10 {
        let outcome = check(&program.text(), seed);
        assert!(outcome.diagnostics.iter().all(|it| it.code != "internal"), "{}\n{outcome:?}", program.text());
        if outcome.verdict() == Verdict::Ok {
            return Some(program);
        }
        let errors = outcome.diagnostics.iter().filter(|it| it.verdict != Verdict::Ok);
        program.replace(errors.map(repair).collect::<Option<_>>()?);
    }
    None
}

/// How a run goes wrong, if one does.
fn fault(text: &str, seed: u64) -> Option<String> {
    let must_end = settings(seed).total || text.contains("int / 0 */ let main");
    // A guard against loops. The runs that end take microseconds.
    let patience = Duration::from_millis(if must_end { 20_000 } else { 2 });
    INPUTS.iter().find_map(|input| {
        let outcome = settings(seed).run(text, &input.map(|it| it.to_string()), true, &Deadline::after(patience));
        let is_external = outcome.diagnostics.iter().any(|it| it.message.contains("is external"));
        let is_wrong =
            outcome.verdict() == Verdict::Rejected || must_end && outcome.verdict() != Verdict::Ok && !is_external;
        is_wrong.then(|| format!("at {input:?}: {:?}", outcome.diagnostics))
    })
}

#[test]
fn the_generator_writes_every_construct() {
    let texts: Vec<String> = (0..1500).map(|seed| Tokens::new(&Generator::program(seed)).text()).collect();
    for construct in CONSTRUCTS {
        let is_typed = |text: &&String| settings(0).query(text, &Deadline::default()).is_ok();
        assert!(
            texts.iter().filter(|text| text.contains(construct)).any(|it| is_typed(&it)),
            "no program has `{construct}`"
        );
    }
}

#[test]
fn accepted_programs_and_their_accepted_mutants_run_without_fault() {
    let (mut programs, mut mutants) = (0, 0);
    for seed in seeds(400) {
        let Some(program) = accepted(Tokens::new(&Generator::program(seed)), seed) else { continue };
        programs += 1;
        assert_eq!(fault(&program.text(), seed), None, "seed {seed} is accepted\n{}", program.text());
        let renamed = check(&program.renamed(), seed);
        assert_eq!(renamed.verdict(), Verdict::Ok, "seed {seed} rests on its names\n{}\n{renamed:?}", program.text());
        let mut rng = Rng::with_seed(seed);
        for mutant in (0..MUTANTS).map(|_| program.mutant(&mut rng)) {
            if check(&mutant, seed).verdict() == Verdict::Ok {
                mutants += 1;
                assert_eq!(fault(&mutant, seed), None, "this mutant of seed {seed} is accepted\n{mutant}");
            }
        }
    }
    tell(&format!("{programs} programs and {mutants} mutants accepted and run"));
    assert!(programs * 4 > seeds(400).count(), "{programs} programs and {mutants} mutants accepted");
}
