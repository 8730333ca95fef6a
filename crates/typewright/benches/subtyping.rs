//! Times subtyping queries in process and as a command, with E beside them; then large tables, and Mono's libraries.
//!
//! The queries are those of the `.subty` files in the folder given as an argument, by default `examples/subtyping`.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use typewright_nominal::{Answer, Format, Options, Table, emit};
use typewright_testkit::{Cost, is_installed, measure};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn solve(file: &Path, arguments: &[&str]) -> Result<Cost> {
    let cost = measure(Command::new(env!("CARGO_BIN_EXE_typewright")).arg("solve").arg(file).args(arguments), 9)?;
    if cost.exit_code == Some(0) { Ok(cost) } else { Err(format!("{} is not solved", file.display()).into()) }
}

fn report(name: &str, mut times: Vec<Duration>) {
    times.sort_unstable();
    if let Some(longest) = times.last() {
        println!("{name:34} {:4} queries, median {:9.1?}, longest {longest:9.1?}", times.len(), times[times.len() / 2]);
    }
}

fn queries(folder: &Path, scratch: &Path) -> Result<()> {
    let (mut checks, mut explained, mut commands, mut prover) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for entry in fs::read_dir(folder)? {
        let file = entry?.path();
        if file.extension().is_none_or(|extension| extension != "subty") {
            continue;
        }
        let mut declared = Table::new();
        for query in declared.declare(&fs::read_to_string(&file)?).map_err(|errors| errors[0].clone())? {
            // Each query gets a table that has worked nothing out yet.
            let (mut table, started) = (declared.clone(), Instant::now());
            let solver = query.solver(&mut table, Options::default());
            let answer = solver.check(&mut table);
            checks.push(started.elapsed());
            if answer == Answer::Unsat {
                solver.clash(&mut table);
            }
            explained.push(started.elapsed());
            commands.push(solve(&file, &["--query", &query.name])?.cpu);
            if is_installed("eprover") {
                let problem = scratch.join("problem.p");
                fs::write(&problem, emit(&mut table, &query, Format::Tptp)?)?;
                let cost =
                    measure(Command::new("eprover").args(["--auto", "--silent", "--cpu-limit=1"]).arg(problem), 1)?;
                prover.extend(matches!(cost.exit_code, Some(0 | 1)).then_some(cost.cpu));
            }
        }
    }
    report("in process", checks);
    report("in process, with the clash", explained);
    report("as a command, CPU", commands);
    report("E, CPU, those it settles in 1 s", prover);
    Ok(())
}

/// A tree of classes with generic interfaces, and queries whose variables range over all of it.
fn large_table(types: usize) -> String {
    let pair = |at: usize| {
        let (parent, other) = (at / 3, at / 2);
        format!("interface I{at}<out T> : I{parent}<T> {{}}\nclass C{at} : C{parent}, I{at}<C{other}> {{}}\n")
    };
    let last = types / 2 - 1;
    format!(
        "interface I0<out T> {{}}\nclass C0 {{}}\n{}\
         query found<X, Y> {{ X <: I0<Y> && C{last} <: X && !(Y <: C1) && !(C0 <: Y) }}\n\
         query refuted<X> {{ X <: C0 && !(X <: I0<C0>) && X != C0 }}\n",
        (1..=last).map(pair).collect::<String>()
    )
}

fn main() -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let folder = std::env::args_os().skip(1).find(|argument| argument != "--bench").map(PathBuf::from);
    let scratch = tempfile::tempdir()?;

    let file = scratch.path().join("generated.subty");
    for types in [1_000, 10_000] {
        fs::write(&file, large_table(types))?;
        println!("a table of {types:6} types   {}", solve(&file, &[])?);
    }
    let libraries = ["/usr/lib/mono/4.5/mscorlib.dll", "/usr/lib/mono/4.5/System.Core.dll"];
    if libraries.iter().all(|library| Path::new(library).exists()) {
        fs::write(&file, "query q<X, Y> { X <: IList<Y> && !(Y <: IComparable) }")?;
        println!(
            "mscorlib and System.Core  {}",
            solve(&file, &["--reference", libraries[0], "--reference", libraries[1]])?
        );
    }
    // This comes last, because a child's peak memory is never less than this process's.
    queries(&root.join(folder.unwrap_or("examples/subtyping".into())), scratch.path())
}
