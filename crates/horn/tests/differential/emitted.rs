//! What is written for another tool has the verdict of the query that it was written from.

use crate::tree::Tree;
use crate::{options, theory};
use typewright_horn::{Cause, Format, Query, Settings, read};
use typewright_testkit::{Failed, ask, seeds, tell};

/// `None` if some goal is left open.
fn is_safe(query: &mut Query) -> Option<bool> {
    let failures = query.solve(&options()).failures;
    failures.iter().all(|failure| failure.cause == Cause::Counterexample).then_some(failures.is_empty())
}

/// What Z3 says to the query's certificate.
fn confirmation(query: &mut Query) -> Result<(String, String), Failed> {
    let mut options = options();
    options.solution = true;
    let outcome = query.solve(&options);
    query.stop_unfolding(&outcome.failures);
    let script = query.certificate(&outcome.solution);
    Ok((ask("z3", &["-in", "rlimit=500000", "-T:60"], &script)?.trim().to_owned(), script))
}

pub fn random_trees() -> Result<(), Failed> {
    let mut compared = 0;
    for seed in seeds(40) {
        let theory = theory::of_seed(seed);
        let tree = Tree::random(seed, true, theory).with_one_goal(seed);
        let Some(expected) = is_safe(&mut tree.query()) else { continue };
        let wrong = |text: &str| Err(format!("TYPEWRIGHT_SEED={seed}: safe is {expected}, but not for\n{text}").into());
        let horn = tree.query().to_horn().ok_or("the query has no text")?;
        // Clauses with sets and bags use `(_ map f)`, which only Z3 reads.
        for text in [horn, tree.query().to_chc()].iter().filter(|text| !text.contains("(_ map")) {
            let problem = read(text, Format::Horn, &mut Settings::default());
            let mut problem =
                problem.map_err(|error| format!("TYPEWRIGHT_SEED={seed}: {} in\n{text}", error.message))?;
            match is_safe(&mut problem.query) {
                Some(found) if found != expected => return wrong(text),
                found => compared += usize::from(found.is_some()),
            }
        }
        let (answer, script) = confirmation(&mut tree.query())?;
        if answer == if expected { "sat" } else { "unsat" } || answer.contains("(error") && !answer.contains("canceled")
        {
            return wrong(&format!("{script}\n{answer}"));
        }
        compared += usize::from(answer.ends_with("sat"));
    }
    tell(&format!("emitted: {compared} texts compared"));
    if compared < seeds(40).count() { Err("too little was decided".into()) } else { Ok(()) }
}

/// `steps` has no solution where `by` is 0 and `n` is positive, so its equation for all arguments proves anything.
pub fn partial_definitions() -> Result<(), Failed> {
    let definition =
        "(fixpoint \"--ple\") (define steps ((n int) (by int)) int (if (<= n 0) 0 (+ (steps (- n by) by) 1)))";
    for (claim, is_true) in [
        ("(= (steps 5 2) 3)", true),
        ("(= (steps 5 2) 4)", false),
        ("(=> (= k (steps 0 m)) (= k 0))", true),
        ("(=> (= k (steps 0 m)) (= k 1))", false),
        ("(=> (= k (steps k m)) (or (<= k 0) (!= m 0)))", false),
    ] {
        let text = format!("{definition} (constraint (forall ((k int) (true)) (forall ((m int) (true)) ({claim}))))");
        let mut query =
            read(&text, Format::Horn, &mut Settings::default()).map_err(|error| error.message.clone())?.query;
        // Given no solution and no failures, the certificate alone has to tell the claims about numerals apart.
        let alone = ask("z3", &["-in", "rlimit=500000", "-T:60"], &query.clone().certificate(&[]))?;
        let (answer, script) = confirmation(&mut query)?;
        if (answer == "unsat") != is_true || !claim.contains("k m") && (alone.trim() == "unsat") != is_true {
            return Err(format!("z3 says {answer} and {alone} of {claim}:\n{script}").into());
        }
    }
    Ok(())
}
