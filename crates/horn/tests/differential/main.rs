//! Holds the Horn solver to Z3 on random constraint trees: over the integers to its Horn engine, and in the other
//! theories, where that decides little, to its answer on the unrolled derivations.
//!
//! The goals that it proves must hold together, and a goal with a counterexample must fail. Where no kvar is on a
//! cycle, every goal must be one or the other. `TYPEWRIGHT_CASES`, `TYPEWRIGHT_SEED` and `TYPEWRIGHT_SIZE` set the
//! campaign. A failure is shrunk and printed as SMT-LIB.

mod binders;
mod emitted;
mod theory;
mod tree;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::time::{Duration, Instant};
use theory::Theory;
use tree::Tree;
use typewright_horn::{Backend, Cause, Certification, Options, Qualifiers, Tag};
use typewright_source::Deadline;
use typewright_testkit::{Failed, ask, needing, seeds, tell};

/// How many of one tree's counterexamples are put to Z3, each as a query of its own.
const REFUTATIONS_CHECKED: usize = 2;
const SHRINKING_TIME: Duration = Duration::from_secs(40);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    Panic,
    /// By the checker of proofs.
    Refused,
    Undecided,
    /// A goal was left to a weak invariant, though no kvar is on a cycle.
    Inexact,
    ProvedAFalseGoal,
    RefutedATrueGoal,
}

#[derive(Debug, Default)]
struct Tally {
    proved: usize,
    refuted: usize,
    weak_invariants: usize,
    /// Queries that Z3 could not decide.
    unconfirmed: usize,
    /// Counterexamples that the unrolling does not reach.
    too_deep: usize,
}

#[derive(Clone, Copy)]
struct Setting {
    is_acyclic: bool,
    qualifiers: Qualifiers,
    theory: Theory,
}

fn options() -> Options {
    let mut options = Options::default();
    (options.solver, options.deadline) = (Backend::Embedded, Deadline::after(Duration::from_secs(20)));
    options
}

impl Setting {
    /// The first fault on a tree, with the goals that show it.
    fn judge(self, tree: &Tree, tally: &mut Tally) -> Result<Option<(Fault, Vec<Tag>)>, Failed> {
        let mut options = options();
        (options.qualifiers, options.certify) = (self.qualifiers, true);
        let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| tree.query().solve(&options))) else {
            return Ok(Some((Fault::Panic, tree.goals())));
        };
        if let Some(Certification::Refused(_)) = outcome.certification {
            return Ok(Some((Fault::Refused, tree.goals())));
        }
        let (mut proved, mut refuted) = (tree.goals(), Vec::new());
        for failure in &outcome.failures {
            proved.retain(|&tag| tag != failure.tag);
            match failure.cause {
                Cause::Counterexample => refuted.push(failure.tag),
                Cause::WeakInvariant(_) if !self.is_acyclic => tally.weak_invariants += 1,
                Cause::WeakInvariant(_) => return Ok(Some((Fault::Inexact, vec![failure.tag]))),
                _ => return Ok(Some((Fault::Undecided, vec![failure.tag]))),
            }
        }
        tally.proved += proved.len();
        tally.refuted += refuted.len();

        let refutations =
            refuted.iter().rev().take(REFUTATIONS_CHECKED).map(|&tag| (Fault::RefutedATrueGoal, vec![tag]));
        let claims: Vec<_> = [(Fault::ProvedAFalseGoal, proved)].into_iter().chain(refutations).collect();
        let is_unrolled = self.theory != Theory::Integers;
        let script = |goals: &[Tag]| if is_unrolled { tree.unrolled(goals) } else { (tree.clauses(goals), true) };
        let (scripts, are_complete): (Vec<String>, Vec<bool>) = claims.iter().map(|claim| script(&claim.1)).unzip();
        let output =
            ask("z3", &["-in", if is_unrolled { "-t:5000" } else { "-t:300" }, "-T:20"], &scripts.join("(reset)\n"))?;
        let mut answers = output.lines();
        for ((fault, goals), is_complete) in claims.into_iter().zip(are_complete) {
            let answer = answers.next().map(|answer| match answer {
                "sat" if is_unrolled => "unsat",
                "unsat" if is_unrolled && (is_complete || fault == Fault::ProvedAFalseGoal) => "sat",
                "unsat" if is_unrolled => "deeper",
                _ => answer,
            });
            match (answer, fault) {
                (Some("unsat"), Fault::ProvedAFalseGoal) | (Some("sat"), Fault::RefutedATrueGoal) => {
                    return Ok(Some((fault, goals)));
                }
                (Some("sat" | "unsat"), _) => {}
                (Some(error), _) if error.starts_with("(error") && !error.contains("canceled") => {
                    return Err(format!("z3 says {error} to\n{}", script(&goals).0).into());
                }
                (Some("deeper"), _) => tally.too_deep += 1,
                _ => tally.unconfirmed += 1,
            }
        }
        Ok(None)
    }

    fn report(self, seed: u64, mut tree: Tree, (fault, mut goals): (Fault, Vec<Tag>)) -> Result<String, Failed> {
        let (started, mut next) = (Instant::now(), 0);
        while let Some(simpler) = tree.simplifications().into_iter().nth(next)
            && started.elapsed() < SHRINKING_TIME
        {
            match self.judge(&simpler, &mut Tally::default())? {
                Some((again, shown_by)) if again == fault => (tree, goals) = (simpler, shown_by),
                _ => next += 1,
            }
        }
        let note = "; a kvar's last arguments are the variables in scope at all its occurrences";
        Ok(format!("{fault:?} with TYPEWRIGHT_SEED={seed}, at {goals:?}\n{note}\n{}", tree.clauses(&goals)))
    }

    fn test(self, name: &str) -> Result<(), Failed> {
        let mut tally = Tally::default();
        for seed in seeds(if self.theory == Theory::Integers { 30 } else { 6 }) {
            let tree = Tree::random(seed, self.is_acyclic, self.theory);
            if let Some(found) = self.judge(&tree, &mut tally)? {
                return Err(self.report(seed, tree, found)?.into());
            }
        }
        tell(&format!("{name}: {tally:?}"));
        if tally.unconfirmed > 5 + (tally.proved + tally.refuted) / 10 {
            return Err(format!("z3 decided too little: {tally:?}").into());
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    let settings = [
        ("acyclic", true, Qualifiers::Auto),
        ("cyclic_with_declared_qualifiers", false, Qualifiers::Declared),
        ("cyclic_with_any_qualifiers", false, Qualifiers::Auto),
    ];
    let mut tests = vec![
        needing(&["z3"], "binders::existentials", || binders::agree(false)),
        needing(&["z3"], "binders::closed_kvars", || binders::agree(true)),
        needing(&["z3"], "emitted::random_trees", emitted::random_trees),
        needing(&["z3"], "emitted::partial_definitions", emitted::partial_definitions),
    ];
    for theory in [Theory::Integers].into_iter().chain(theory::OTHERS) {
        for (name, is_acyclic, qualifiers) in settings {
            let (name, setting) =
                (format!("{theory:?}::{name}").to_lowercase(), Setting { is_acyclic, qualifiers, theory });
            tests.push(needing(&["z3"], name.clone(), move || setting.test(&name)));
        }
    }
    typewright_testkit::run(tests)
}
