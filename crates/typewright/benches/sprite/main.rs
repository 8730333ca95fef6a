//! Times generated Sprite programs of 1,000 and 10,000 lines, on the embedded solver and on Z3.

mod program;

use std::error::Error;
use std::fs;
use std::process::Command;

use typewright_testkit::{is_installed, measure};

use crate::program::program;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    for (solver, runs) in [("embedded", 9), ("z3", 1)] {
        if solver == "z3" && !is_installed("z3") {
            println!("z3 is not on PATH, so it is left out");
            continue;
        }
        let mut times = Vec::new();
        for lines in [1_000, 10_000] {
            let path = folder.path().join("generated.re");
            fs::write(&path, program(lines))?;
            let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
            let cost = measure(command.args(["check", "--timeout", "0", "--solver", solver]).arg(&path), runs)?;
            if cost.exit_code != Some(0) {
                return Err(format!("{solver} does not prove {}", folder.keep().join("generated.re").display()).into());
            }
            println!("{solver:8} {lines:6} lines {cost}");
            times.push(cost.wall);
        }
        println!("{solver:8} ten times the lines take {:.1} times as long", times[1].div_duration_f64(times[0]));
    }
    Ok(())
}
