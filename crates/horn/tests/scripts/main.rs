//! Holds the reader of SMT-LIB to Z3, on the same bytes.
//!
//! A valid script is read, and gets Z3's verdict if it gets one. A damaged script that Z3 refuses is never `ok`.

mod generate;

use std::process::ExitCode;
use std::time::Duration;
use typewright_horn::{Backend, Format, Options, Settings, read};
use typewright_source::{Deadline, Outcome, Verdict};
use typewright_testkit::{Failed, Rng, ask, needing, seeds, tell};

#[derive(Debug, Default)]
struct Tally {
    ok: usize,
    rejected: usize,
    refused_by_both: usize,
    /// Damaged scripts that Z3 takes though the standard does not.
    refused_here: usize,
    undecided: usize,
}

fn check(text: &str) -> Outcome {
    let mut options = Options::default();
    (options.solver, options.deadline) = (Backend::Embedded, Deadline::after(Duration::from_secs(5)));
    read(text, Format::Horn, &mut Settings::default()).map_or_else(Outcome::from, |mut it| it.check(&options))
}

/// `None` if Z3 does not decide.
fn verdict_of_z3(text: &str, output: &str) -> Option<Verdict> {
    // Some errors are of its engine, and say nothing of the text.
    let is_refusal = |line: &str| line.starts_with("(error \"line") && !line.contains("canceled");
    // To a `query`, `sat` means that it is reached.
    match (output.lines().last()?, text.contains("query")) {
        _ if output.lines().any(is_refusal) => Some(Verdict::Malformed),
        ("sat", false) | ("unsat", true) => Some(Verdict::Ok),
        ("unsat", false) | ("sat", true) => Some(Verdict::Rejected),
        _ => None,
    }
}

fn test(is_damaged: bool) -> Result<(), Failed> {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed * 2 + u64::from(is_damaged));
        let commands = generate::script(rng);
        let tokens = if is_damaged { generate::damage(rng, commands) } else { commands.concat() };
        let text = generate::lay_out(rng, &tokens);
        let ours = check(&text);
        let output = ask("z3", &["-in", "-t:1000", "-T:5"], &text)?;
        *match (ours.verdict(), verdict_of_z3(&text, &output), is_damaged) {
            (Verdict::Ok, Some(Verdict::Ok), _) => &mut tally.ok,
            (Verdict::Rejected, Some(Verdict::Rejected), _) => &mut tally.rejected,
            (Verdict::Malformed | Verdict::Rejected | Verdict::Unknown, Some(Verdict::Malformed), true) => {
                &mut tally.refused_by_both
            }
            (Verdict::Malformed, _, true) => &mut tally.refused_here,
            (Verdict::Ok | Verdict::Rejected, None, _) | (Verdict::Unknown, ..) => &mut tally.undecided,
            _ => {
                let (verdict, first) = (ours.verdict(), ours.diagnostics.first().map(|it| &it.message));
                let script = tokens.join(" ").replace("( ", "(").replace(" )", ")");
                return Err(format!(
                    "TYPEWRIGHT_SEED={seed}: {verdict:?}, {first:?}, but z3 says\n{output}to\n{script}"
                )
                .into());
            }
        } += 1;
    }
    tell(&format!("{tally:?}"));
    if tally.undecided > 5 + (tally.ok + tally.rejected + tally.refused_by_both) / 2 {
        return Err(format!("too little was decided: {tally:?}").into());
    }
    Ok(())
}

fn main() -> ExitCode {
    let tests = [("valid", false), ("damaged", true)];
    typewright_testkit::run(tests.map(|(name, is_damaged)| needing(&["z3"], name, move || test(is_damaged))).into())
}
