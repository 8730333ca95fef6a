//! Times the check of generated Refal programs, with refalchecker beside it on the smallest; or studies the folders
//! given as arguments.

mod projects;

use std::error::Error;
use std::fs;
use std::process::Command;

use typewright_testkit::{is_installed, measure};

/// A reader, an evaluator and a printer of trees. `#` stands for the unit's number.
const UNIT: &str = "
$ENTRY Calculate# { e.Tokens = <Show# <Evaluate# () <Read# e.Tokens>>>; }

Read# {
  Let s.Name (e.Value) e.Body = (Let s.Name <Read# e.Value> <Read# e.Body>);
  e.Left '+' e.Right = (Sum <Read# e.Left> <Read# e.Right>);
  Name s.Name = (Name s.Name);
  s.Number = (Number s.Number);
}

Evaluate# {
  t.Scope (Number s.Value) = s.Value;
  (e.1 (s.Name e.Value) e.2) (Name s.Name) = e.Value;
  t.Scope (Name s.Name) = 0;
  t.Scope (Sum t.Left t.Right) = <Add (<Evaluate# t.Scope t.Left>) <Evaluate# t.Scope t.Right>>;
  (e.Scope) (Let s.Name t.Value t.Body), <Evaluate# (e.Scope) t.Value> : e.Value
    = <Evaluate# ((s.Name e.Value) e.Scope) t.Body>;
}

Show# { 0 = 'zero'; e.Number = <Symb e.Number>; }
";

fn main() -> Result<(), Box<dyn Error>> {
    let projects: Vec<_> = std::env::args_os().skip(1).filter(|argument| argument != "--bench").collect();
    if !projects.is_empty() {
        return projects.iter().try_for_each(|project| projects::study(project.as_ref()));
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("generated.ref");
    for lines in [200, 2_000, 20_000] {
        let units = 0..lines / UNIT.lines().count();
        fs::write(&path, units.map(|number| UNIT.replace('#', &number.to_string())).collect::<String>())?;
        let cost = measure(Command::new(env!("CARGO_BIN_EXE_typewright")).arg("check").arg(&path), 5)?;
        if cost.exit_code != Some(0) {
            return Err(format!("the exit code is {:?}", cost.exit_code).into());
        }
        println!("typewright   {lines:6} lines {cost}");
        if lines == 200 && is_installed("refalcheck") {
            println!("refalchecker {lines:6} lines {}", measure(Command::new("refalcheck").arg(&path), 1)?);
        }
    }
    Ok(())
}
