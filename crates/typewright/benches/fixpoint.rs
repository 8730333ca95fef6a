//! Times Horn queries on the embedded solver, on Z3 as the SMT solver, and on Z3's own Horn engine, Spacer.
//!
//! With no arguments the queries are generated, in the shapes of long Rust functions. `--peer PATH` adds another
//! `fixpoint` binary, and `--z3 PATH` names the Z3 whose Spacer is timed. A folder as an argument replaces the generated
//! queries by the standard Horn clauses in it. `--growth` measures every family at three sizes instead.

mod families;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use families::FAMILIES;
use typewright_testkit::{Cost, is_installed, measure};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const TYPEWRIGHT: &str = env!("CARGO_BIN_EXE_typewright");
/// What any one run is given.
const SECONDS: u64 = 10;

fn check(file: &Path, solver: &str, seconds: u64, runs: usize) -> Result<Cost> {
    let limit = seconds.to_string();
    Ok(measure(Command::new(TYPEWRIGHT).args(["check", "--timeout", &limit, "--solver", solver]).arg(file), runs)?)
}

/// Spacer's cost, if it answers in time.
fn spacer(z3: &str, file: &Path, seconds: u64) -> Result<Option<Cost>> {
    let mut command = Command::new(z3);
    command.arg(format!("-T:{seconds}")).arg(file);
    let answer = command.output()?.stdout;
    Ok(if answer.starts_with(b"sat") || answer.starts_with(b"unsat") { Some(measure(&mut command, 1)?) } else { None })
}

fn shapes(z3: Option<&str>, peer: Option<&str>) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (file, clauses) = (folder.path().join("query.smt2"), folder.path().join("clauses.smt2"));
    for (family, length) in FAMILIES[..3].iter().flat_map(|family| [(family, family.size), (family, 10 * family.size)])
    {
        let name = family.name;
        fs::write(&file, family.query(length, false))?;
        let ours = check(&file, "embedded", SECONDS, 9)?;
        if ours.exit_code != Some(0) {
            return Err(format!("{name} {length} is not proved").into());
        }
        println!("{name} {length}\n  {:12} {ours}", "embedded");
        let show = |label: &str, cost: Option<Cost>| match cost.filter(|cost| cost.exit_code == Some(0)) {
            Some(cost) => println!("  {label:12} {cost}, {:.0} times as long", cost.wall.div_duration_f64(ours.wall)),
            None => println!("  {label:12} no proof in {SECONDS} s"),
        };
        if let Some(z3) = z3 {
            show("--solver z3", Some(check(&file, "z3", SECONDS, 1)?));
            fs::write(&clauses, Command::new(TYPEWRIGHT).args(["emit", "--to", "chc"]).arg(&file).output()?.stdout)?;
            show("Spacer", spacer(z3, &clauses, SECONDS)?);
        }
        if let Some(peer) = peer {
            show(
                "peer",
                Some(measure(Command::new("timeout").arg(SECONDS.to_string()).args([peer, "-q"]).arg(&file), 1)?),
            );
        }
    }
    Ok(())
}

/// How time and memory grow from one size to ten times that size, and again.
fn growth() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("query.smt2");
    for (family, broken) in FAMILIES.iter().flat_map(|family| [(family, false), (family, true)]) {
        println!("{}{}", family.name, if broken { ", broken" } else { "" });
        for size in [1, 10, 100].map(|factor| factor * family.size) {
            fs::write(&file, family.query(size, broken))?;
            let cost = check(&file, "embedded", SECONDS, 3)?;
            println!("  {size:<8} {cost}{}", if cost.exit_code == Some(broken.into()) { "" } else { ", not decided" });
        }
    }
    Ok(())
}

fn standard(folder: PathBuf, z3: Option<&str>) -> Result<()> {
    let (mut pending, mut total, mut decided, mut both) = (vec![folder], 0, [0, 0], [Duration::ZERO; 2]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path)?.flatten().map(|entry| entry.path()));
        } else if path.extension().is_some_and(|extension| extension == "smt2") {
            let ours = Some(check(&path, "embedded", 2, 1)?).filter(|cost| matches!(cost.exit_code, Some(0 | 1)));
            let theirs = z3.map(|z3| spacer(z3, &path, 2)).transpose()?.flatten();
            total += 1;
            decided = [decided[0] + usize::from(ours.is_some()), decided[1] + usize::from(theirs.is_some())];
            if let (Some(ours), Some(theirs)) = (ours, theirs) {
                both = [both[0] + ours.cpu, both[1] + theirs.cpu];
            }
        }
    }
    println!("of {total} problems, in 2 s each, Typewright decides {} and Spacer {}", decided[0], decided[1]);
    println!("on those that both decide, CPU time is {:.2?} and {:.2?}", both[0], both[1]);
    Ok(())
}

fn main() -> Result<()> {
    let (mut z3, mut peer, mut folder) = (is_installed("z3").then(|| "z3".to_owned()), None, None);
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--growth" => return growth(),
            "--z3" => z3 = arguments.next(),
            "--peer" => peer = arguments.next(),
            _ => folder = Some(PathBuf::from(argument)),
        }
    }
    match folder {
        Some(folder) => standard(folder, z3.as_deref()),
        None => shapes(z3.as_deref(), peer.as_deref()),
    }
}
