//! The checker, held to the interpreter: a program that is accepted never stops on a fault.
//!
//! A program grows by random steps, and keeps those after which it is still accepted. So it comes to claim all kinds
//! of things that the checker believes. It is run after each step, and then again with single tokens changed.

mod draft;
mod expressions;
mod statements;
mod types;

use typewright_plang::{Call, NoFiles, Options, check, run};
use typewright_source::{Diagnostic, Outcome, Verdict, code};
use typewright_testkit::{seeds, size, tell};

use draft::{Draft, Feature};

const STEPS: usize = 50;
const MUTANTS: usize = 8;
const ARGUMENTS: [[i32; 2]; 6] = [[0, 0], [1, 1], [2, -1], [3, 2], [1, 0], [0, 3]];

#[derive(Debug, Default)]
struct Tally {
    checked: usize,
    accepted: usize,
    mutants_accepted: usize,
    runs: usize,
    runs_ended: usize,
}

struct Judge {
    contracts: bool,
    tally: Tally,
}

impl Judge {
    fn accepts(&mut self, text: &str) -> bool {
        let mut options = Options::default();
        options.solving.certify = true;
        (options.contracts, options.solving.solver) = (self.contracts, typewright_refine::Backend::Embedded);
        let outcome = check(text, &NoFiles, &options);
        let is_internal = |it: &Diagnostic| it.code == code::INTERNAL || it.message.starts_with("the operands of");
        assert!(!outcome.diagnostics.iter().any(is_internal), "{text}\n{outcome:?}");
        self.tally.checked += 1;
        self.tally.accepted += usize::from(outcome.verdict() == Verdict::Ok);
        outcome.verdict() == Verdict::Ok
    }

    fn run(&self, text: &str, entry: &str, arguments: [i32; 2]) -> Outcome {
        let mut call = Call::new(entry, arguments.map(|it| it.to_string()).into());
        (call.contracts, call.steps) = (self.contracts, Some(3000));
        run(text, &NoFiles, &call)
    }

    fn fault(&mut self, text: &str, entries: &[String]) -> Option<String> {
        self.fault_on(text, entries, &ARGUMENTS)
    }

    /// A run of an accepted program that stops on what the checker has ruled out.
    fn fault_on(&mut self, text: &str, entries: &[String], all: &[[i32; 2]]) -> Option<String> {
        for (entry, arguments) in entries.iter().flat_map(|entry| all.iter().map(move |it| (entry, it))) {
            let outcome = self.run(text, entry, *arguments);
            self.tally.runs += 1;
            self.tally.runs_ended += usize::from(outcome.verdict() == Verdict::Ok);
            let Some(stop) = outcome.diagnostics.iter().find(|it| it.verdict == Verdict::Rejected) else { continue };
            let place = stop.span().map_or("", |span| &text[span.range()]);
            // Nothing has been proved of this very call, nor without contracts of any precondition.
            let is_precondition = stop.message.starts_with("this call breaks the precondition");
            let is_outermost = stop.notes.is_empty() && place.starts_with('(') && place.contains(" : ");
            if !(is_outermost && (is_precondition || stop.message.starts_with("this argument"))
                || is_precondition && !self.contracts)
            {
                return Some(format!("{entry}{arguments:?} stops at `{place}`: {}", stop.in_full()));
            }
        }
        None
    }

    /// Drops statements from a faulty program for as long as it stays one.
    fn shrunk(&mut self, mut draft: Draft) -> String {
        for block in (0..draft.blocks.len()).rev().cycle().take(2 * draft.blocks.len()) {
            for position in (0..draft.blocks[block].statements.len()).rev() {
                let mut smaller = draft.clone();
                smaller.blocks[block].statements.remove(position);
                if self.accepts(&smaller.text()) && self.fault(&smaller.text(), &draft.entries).is_some() {
                    draft = smaller;
                }
            }
        }
        format!("{}\n{}", draft.text(), self.fault(&draft.text(), &draft.entries).unwrap())
    }

    /// A block to extend, preferably one whose end some run reaches, and the arguments of that run.
    fn live_block(&mut self, draft: &Draft, last: usize) -> (usize, [i32; 2]) {
        let mut choice = (last, ARGUMENTS[0]);
        for _ in 0..6 {
            let blocks = draft.blocks.len() - 1;
            let block = draft.pick(&[last, 1 + draft.recent(blocks), 1 + draft.below(blocks), 1 + draft.below(blocks)]);
            choice = (block, draft.pick(&ARGUMENTS));
            let mut marked = draft.clone();
            marked.blocks[block].statements.push("int mark = 1 / 0".to_owned());
            let text = marked.text();
            if draft.entries.iter().any(|entry| self.run(&text, entry, choice.1).verdict() == Verdict::Rejected) {
                break;
            }
        }
        choice
    }

    fn grow(&mut self, mut draft: Draft) -> Result<Draft, String> {
        if draft.has(Feature::Abstract) {
            draft.blocks[0].statements.push("type A".to_owned());
        }
        // The block that has last grown.
        let mut last = 1;
        for step in 0..STEPS * size() {
            let (mut next, mut arguments) = (draft.clone(), draft.pick(&ARGUMENTS));
            if draft.entries.is_empty() || draft.one_in(30) {
                let is_enough = draft.entries.is_empty() && (draft.blocks[0].statements.len() >= 3 || step >= 8);
                let declaration = if is_enough { Some(next.entry()) } else { next.declaration() };
                next.blocks[0].statements.extend(declaration);
            } else {
                (last, arguments) = self.live_block(&draft, last);
                next.extend(last);
            }
            let (text, unended) = (next.text(), self.tally.runs - self.tally.runs_ended);
            if text == draft.text() || !self.accepts(&text) {
                continue;
            } else if self.fault_on(&text, &next.entries, &[arguments]).is_some() {
                return Err(self.shrunk(next));
            }
            // What follows an endless loop or recursion is never tried, so few of those are kept.
            let ends = self.tally.runs - self.tally.runs_ended == unended;
            if ends || draft.one_in(if draft.has(Feature::Parallel) { 2 } else { 20 }) {
                draft = next;
            }
        }
        if self.fault(&draft.text(), &draft.entries).is_some() { Err(self.shrunk(draft)) } else { Ok(draft) }
    }

    fn mutate(&mut self, draft: &Draft) -> Result<(), String> {
        let text = draft.text();
        let tokens = tokens(&text);
        for _ in 0..MUTANTS {
            let (mut mutant, at) =
                (tokens.clone(), (0..40).map(|_| draft.below(tokens.len())).find(|&at| class(tokens[at]).is_some()));
            let Some(at) = at else { continue };
            let others = tokens.iter().copied().chain(CLASSES.into_iter().flatten().copied());
            let others: Vec<&str> = others.filter(|&it| it != tokens[at] && class(it) == class(tokens[at])).collect();
            mutant[at] = draft.pick(&others);
            let mutant = mutant.concat();
            if self.accepts(&mutant) {
                self.tally.mutants_accepted += 1;
                if let Some(fault) = self.fault(&mutant, &draft.entries) {
                    return Err(format!("{mutant}\n{fault}"));
                }
            }
        }
        Ok(())
    }
}

/// Tokens that can stand for each other. The last class is that of all other names.
const CLASSES: [&[&str]; 7] = [
    &["0", "1", "2", "3", "6", "20"],
    &["+", "-", "*", "/", "%"],
    &["<", "<=", ">", ">=", "!="],
    &["int", "nat", "real", "T", "var"],
    &["forall", "exists"],
    &["or", "&", "=>"],
    &["n", "x", "r"],
];

fn class(token: &str) -> Option<usize> {
    let is_name = token.starts_with(char::is_lowercase) && token.ends_with(char::is_numeric);
    CLASSES.iter().position(|class| class.contains(&token)).or(is_name.then_some(CLASSES.len() - 1))
}

/// Words, runs of the marks of operators, and single other characters.
fn tokens(mut text: &str) -> Vec<&str> {
    let (kind, mut all) = (|it: char| (it.is_alphanumeric(), "<>=!".contains(it)), Vec::new());
    while let Some(first) = text.chars().next() {
        let length = if kind(first) == (false, false) {
            1
        } else {
            text.find(|it| kind(it) != kind(first)).unwrap_or(text.len())
        };
        all.push(&text[..length]);
        text = &text[length..];
    }
    all
}

#[test]
fn accepted_programs_never_stop_on_a_fault() {
    let mut judge = Judge { contracts: false, tally: Tally::default() };
    for seed in seeds(30) {
        let draft = Draft::new(seed);
        judge.contracts = draft.has(Feature::Contracts) && !draft.one_in(3);
        if let Err(fault) = judge.grow(draft).and_then(|draft| judge.mutate(&draft)) {
            panic!("seed {seed}, {} contracts:\n{fault}", if judge.contracts { "with" } else { "without" });
        }
    }
    let tally = judge.tally;
    tell(&format!("{tally:?}"));
    assert!(
        tally.checked < 1000 || tally.accepted * 4 > tally.checked && tally.runs_ended * 3 > tally.runs,
        "{tally:?}"
    );
}
