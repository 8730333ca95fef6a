//! Times Horn queries on the embedded solver, on Z3 as the SMT solver, and on Z3's own Horn engine, Spacer.
//!
//! With no arguments the queries are generated, in the shapes of long Rust functions. `--peer PATH` adds another
//! `fixpoint` binary, and `--z3 PATH` names the Z3 whose Spacer is timed. A folder as an argument replaces the generated
//! queries by the standard Horn clauses in it.

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use typewright_testkit::{Cost, is_installed, measure};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const TYPEWRIGHT: &str = env!("CARGO_BIN_EXE_typewright");
/// What any one run is given.
const SECONDS: u64 = 10;

const QUALIFIERS: &str = "(qualif Natural ((v int)) ((<= 0 v))) (qualif Zero ((v int)) ((= v 0)))
(qualif AtMost ((v int) (w int)) ((<= v w))) (qualif AtLeast ((v int) (w int)) ((>= v w)))
(qualif Below ((v int) (w int)) ((< v w))) (qualif Same ((v int) (w int)) ((= v w)))\n";

/// A statement of a function: the kvar that it declares, and a constraint that leaves two brackets open for the rest.
type Statement = fn(usize) -> (String, String);

/// `let v = if c { previous + 3 } else { previous + 1 }; assert!(start < v)`
fn join(n: usize) -> (String, String) {
    let arms = [("c", 3), ("(not c)", 1)]
        .map(|(test, step)| format!("(forall ((_$ int) ({test})) ($k{n} (+ v{} {step}) v0))", n - 1));
    let rest = format!("(forall ((v{n} int) ($k{n} v{n} v0)) (and (tag ((< v0 v{n})) \"{n}\")");
    (format!("(var $k{n} (int int))"), format!("(forall ((c bool) (true)) (and {})) {rest}", arms.join(" ")))
}

/// `let mut v = 0; while v < size { items[v]; v += 1 }`
fn count(n: usize) -> (String, String) {
    let body =
        format!("(forall ((_$ int) ((< v{n} size))) (and (tag ((<= 0 v{n})) \"{n}\") ($k{n} (+ v{n} 1) size v0)))");
    let head = format!("(forall ((v{n} int) ($k{n} v{n} size v0)) (and {body}");
    (format!("(var $k{n} (int int int))"), format!("($k{n} 0 size v0) {head}"))
}

/// `let v = previous + (one of 0, 1, 2); items[v]`
fn index(n: usize) -> (String, String) {
    let step = format!("((and (<= v{0} v{n}) (<= v{n} (+ v{0} 2))))", n - 1);
    (String::new(), format!("(forall ((v{n} int) {step}) (and (tag ((and (<= 0 v{n}) (< v{n} size))) \"{n}\")"))
}

fn query(statement: Statement, length: usize) -> Result<String> {
    let (mut kvars, mut body) = (String::new(), String::new());
    for (kvar, constraint) in (1..=length).map(statement) {
        write!(kvars, "{kvar}")?;
        write!(body, " {constraint}")?;
    }
    let start = format!("(forall ((size int) ((< {} size))) (forall ((v0 int) ((= v0 0))) (and", 2 * length);
    Ok(format!("{QUALIFIERS}{kvars}\n(constraint {start}{body}{}))))\n", "))".repeat(length)))
}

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
    let shapes: [(&str, Statement, usize); 3] = [("joins", join, 100), ("loops", count, 40), ("indices", index, 200)];
    for (name, statement, length) in
        shapes.into_iter().flat_map(|(name, make, small)| [(name, make, small), (name, make, 10 * small)])
    {
        fs::write(&file, query(statement, length)?)?;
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
