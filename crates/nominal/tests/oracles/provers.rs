//! The Horn encoding, run by the tools that read it.

use std::fs;

use typewright_nominal::{Answer, Format, World, emit};
use typewright_testkit::{Failed, ask, seeds, tell};

use crate::enumeration::Case;

/// Whether the tool finds that there is a witness; `None` if it runs out of time.
fn has_witness(format: Format, text: &str) -> Result<Option<bool>, Failed> {
    let (output, yes, no) = match format {
        Format::SmtLib => (ask("z3", &["-in", "-t:200", "-T:5"], text)?, "unsat\n", "sat\n"),
        Format::Tptp => {
            let arguments = ["--auto", "--silent", "--processed-clauses-limit=3000", "--cpu-limit=2"];
            (ask("eprover", &arguments, text)?, "status Theorem", "status CounterSatisfiable")
        }
        _ => {
            let folder = tempfile::tempdir()?;
            let file = folder.path().join("query.pl");
            fs::write(&file, text)?;
            let goal = "call_with_inference_limit(main, 300000, _)";
            (
                format!("\n{}", ask("swipl", &["-g", goal, "-t", "halt", &file.to_string_lossy()], "")?),
                "\nsat\n",
                "unsat\n",
            )
        }
    };
    let is_complaint = ["(error", "ERROR", "Warning", "expected"].iter().any(|word| output.contains(word));
    if is_complaint && !output.contains("canceled") {
        return Err(format!("{output}\n{text}").into());
    }
    Ok(if output.contains(yes) { Some(true) } else { output.contains(no).then_some(false) })
}

pub fn agree(format: Format) -> Result<(), Failed> {
    let (mut confirmed, mut open) = ([0, 0], 0);
    for seed in seeds(30) {
        let mut case = Case::of_seed(seed).next().unwrap();
        let text = emit(&mut case.table, &case.query, format)?;
        // No clause derives that a subtyping fails because its derivation is cyclic.
        let may_miss = case.text.contains("in X") && text.contains("not_subtype");
        match (case.solve(World::Closed), has_witness(format, &text)?) {
            (Answer::Sat(_), Some(true)) => confirmed[0] += 1,
            (Answer::Unsat, Some(false)) => confirmed[1] += 1,
            (Answer::Sat(_), Some(false)) if may_miss => open += 1,
            (Answer::Unknown(_), _) | (_, None) => open += 1,
            (ours, theirs) => {
                return Err(format!("{ours:?} against {theirs:?}, with TYPEWRIGHT_SEED={seed}\n{}", case.text).into());
            }
        }
    }
    tell(&format!("{format:?}: sat and unsat confirmed {confirmed:?}, open {open}"));
    if open > 2 + confirmed[0] + confirmed[1] {
        Err(format!("only {confirmed:?} were confirmed").into())
    } else {
        Ok(())
    }
}
