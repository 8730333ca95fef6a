//! Times the P examples, and generated modules of 1,000 and 10,000 lines.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::Command;

use typewright_testkit::measure;

/// Ranges, a recursive union, a loop whose invariant is inferred, a `var` and a hyperfunction. `@` stands for the
/// unit's number and `PREVIOUS` for the one before, which it calls.
const UNIT: &str = "
type Row@(nat n) = array(0..@, 1..n);
type Chain@ = union(stop@, link@(nat value, Chain@ rest));

clamp@(int x : 0..@ y)
{
    if (x < 0) y = 0
    else if (x > @) y = @
    else y = x
}

find@(nat n, Row@(n) row, int key : 1..n place #found : #missing)
{
    for (var i = 1; i <= n; i = i + 1)
        if (row[i] = key) { place = i; #found }
    #missing
}

total@(Chain@ chain : nat sum)
{
    switch (chain) {
        case stop@: sum = 0
        case link@(value, rest): sum = value + total@(rest)
    }
}

unit@(nat n : nat result)
{
    Row@(n) row = for (i) clamp@(i - unitPREVIOUS(n));
    find@(n, row, 1 : var place #1 : #2)
        case 1: result = total@(link@(n / place, stop@))
        case 2: result = 0
}
";

fn module(lines: usize) -> String {
    let unit = |number: usize| UNIT.replace('@', &number.to_string()).replace("PREVIOUS", &(number - 1).to_string());
    "unit0(nat n : nat result) { result = n }\n".to_owned()
        + &(1..=lines.div_ceil(UNIT.lines().count())).map(unit).collect::<String>()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (folder, examples) = (tempfile::tempdir()?, Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/p"));
    let mut paths: Vec<_> = fs::read_dir(examples)?.map(|entry| entry.map(|it| it.path())).collect::<Result<_, _>>()?;
    paths.sort();
    for lines in [1_000, 10_000] {
        paths.push(folder.path().join(format!("{lines} lines.psrc")));
        fs::write(&paths[paths.len() - 1], module(lines))?;
    }
    for path in paths {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
        let cost = measure(command.args(["check", "--contracts", "--solver", "embedded"]).arg(&path), 9)?;
        if cost.exit_code != Some(0) {
            return Err(format!(
                "{} is not proved; the generated files are in {}",
                path.display(),
                folder.keep().display()
            )
            .into());
        }
        println!("{:18} {cost}", path.file_name().unwrap_or_default().display());
    }
    Ok(())
}
