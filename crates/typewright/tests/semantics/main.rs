//! Methods that `mcs` builds, run in the base language and by Mono.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use tempfile::TempDir;
use typewright_testkit::{Failed, Rng, ask, needing, seeds};

/// Table C.1 of the thesis.
const ROWS: [[f64; 6]; 8] = [
    [100.0, 150.0, 200.0, 961.0, 1024.0, 0.01],
    [128.0, 130.0, 130.0, 976.0, 953.0, 0.08],
    [400.0, 300.0, 200.0, 1056.0, 968.0, 0.1],
    [350.0, 349.0, 350.0, 953.0, 976.0, 0.04],
    [375.0, 375.0, 400.0, 1024.0, 961.0, 0.09],
    [333.0, 300.0, 400.0, 998.0, 1017.0, 0.06],
    [350.0, 400.0, 300.0, 961.0, 1024.0, 0.08],
    [325.0, 350.0, 310.0, 1024.0, 961.0, 0.04],
];

/// Each method of `Sample`, with a letter for the type of each parameter.
const METHODS: [(&str, &str); 15] = [
    ("Gcd", "ii"),
    ("Factorial", "b"),
    ("Quotient", "ii"),
    ("Wide", "lli"),
    ("Bits", "ii"),
    ("Narrow", "l"),
    ("Checked", "iil"),
    ("Ordered", "dduu"),
    ("Mixed", "lUud"),
    ("Extremes", "ii"),
    ("Deep", "ib"),
    ("Root", "d"),
    ("Choose", "s"),
    ("Sort", "a"),
    ("Table", "ss"),
];

/// An argument as we read it, and as the oracle does.
type Argument = (String, String);

fn float(value: f64) -> Argument {
    (format!("{value:?}"), (value.to_bits() as i64).to_string())
}

#[expect(clippy::cast_possible_truncation, reason = "the low bits are an argument of the narrower type")]
fn argument(rng: &mut Rng, letter: char) -> Argument {
    let edges = [0, -1, i32::MIN.into(), i32::MAX.into(), i64::MIN];
    let number = [rng.i64(..), rng.i64(-40_000..40_000), edges[rng.usize(..5)]][rng.usize(..3)];
    let text = match letter {
        'd' => {
            return float(
                [rng.f64() * 100.0, number as f64 / 7.0, f64::from_bits(rng.u64(..)), f64::NAN][rng.usize(..4)],
            );
        }
        'a' if rng.u8(..5) == 0 => "null".to_owned(),
        'a' => format!("{:?}", Vec::from_iter((0..rng.u8(..7)).map(|_| rng.i32(-9..9)))).replace(' ', ""),
        's' => rng.i32(-1..6).to_string(),
        'b' => (number as u8).to_string(),
        'i' => (number as i32).to_string(),
        'u' => (number as u32).to_string(),
        'U' => (number as u64).to_string(),
        _ => number.to_string(),
    };
    (text.clone(), text)
}

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples/semantics").join(name)
}

/// The exit code, and all that was printed.
fn typewright(arguments: &[&str]) -> Result<(Option<i32>, String), Failed> {
    let output = Command::new(env!("CARGO_BIN_EXE_typewright")).args(arguments).output()?;
    Ok((output.status.code(), String::from_utf8([output.stdout, output.stderr].concat())?))
}

struct Built {
    folder: TempDir,
    path: String,
}

impl Built {
    fn new() -> Result<Built, Failed> {
        let (folder, here) = (tempfile::tempdir()?, Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/semantics"));
        let path = folder.path().join("Built.exe").display().to_string();
        let sources = [here.join("Oracle.cs"), here.join("Sample.cs"), example("Reactor.cs"), example("Pair.cs")];
        let built = Command::new("mcs").arg(format!("-out:{path}")).args(sources).output()?;
        assert!(built.status.success(), "{built:?}");
        Ok(Built { folder, path })
    }

    fn run(&self, method: &str, rest: &[&str]) -> Result<(Option<i32>, String), Failed> {
        typewright(&[&["run", &self.path, "--method", method], rest].concat())
    }

    fn emit(&self, method: &str) -> Result<String, Failed> {
        let (code, module) = typewright(&["emit", "--to", "twc", &self.path, "--method", method])?;
        assert_eq!(code, Some(0), "{module}");
        Ok(module)
    }

    fn agrees_with_mono(&self, calls: &[(String, Vec<Argument>)]) -> Result<(), Failed> {
        let line = |(method, arguments): &(String, Vec<Argument>)| {
            arguments.iter().fold(method.clone(), |line, argument| line + " " + &argument.1) + "\n"
        };
        let answers = ask("mono", &[&self.path], &calls.iter().map(line).collect::<String>())?;
        assert_eq!(answers.lines().count(), calls.len(), "{answers}");
        for ((method, arguments), expected) in calls.iter().zip(answers.lines()) {
            let arguments: Vec<&str> =
                ["--"].into_iter().chain(arguments.iter().map(|argument| &*argument.0)).collect();
            let (code, found) = self.run(method, &arguments)?;
            let is_same = |(found, expected): (&str, &str)| match expected.strip_prefix("bits:") {
                Some(bits) => {
                    let (found, expected) = (found.parse::<f64>().unwrap(), bits.parse::<i64>().unwrap() as u64);
                    found.to_bits() == expected || found.is_nan() && f64::from_bits(expected).is_nan()
                }
                None => found == expected,
            };
            let agree = match expected.ends_with("Exception") {
                true => code == Some(1) && found.contains(expected),
                false => {
                    let is_whole = code == Some(0) && found.lines().count() == expected.split(';').count();
                    is_whole && found.lines().zip(expected.split(';')).all(is_same)
                }
            };
            assert!(agree, "{method} {arguments:?} gives {expected} under Mono, and here {found}");
        }
        Ok(())
    }
}

fn ysparg_is_exact() -> Result<(), Failed> {
    let call =
        |row: [f64; 6]| ("Reactor::ysparg".to_owned(), row.into_iter().chain([0.3, 0.6, 0.0]).map(float).collect());
    Built::new()?.agrees_with_mono(&ROWS.map(call))
}

fn random_calls_are_exact() -> Result<(), Failed> {
    let call = |seed: u64| {
        let (mut rng, (name, letters)) =
            (Rng::with_seed(seed), METHODS[usize::try_from(seed).unwrap() % METHODS.len()]);
        (format!("Sample::{name}"), letters.chars().map(|letter| argument(&mut rng, letter)).collect())
    };
    Built::new()?.agrees_with_mono(&seeds(75).map(call).collect::<Vec<_>>())
}

fn ysparg_in_threads_gives_what_it_gives_in_turn() -> Result<(), Failed> {
    let built = Built::new()?;
    let datum = |value: f64| format!("(Scalar (R8 {}))", value.to_bits());
    let row =
        |row: [f64; 6]| format!("(list-of {})", Vec::from_iter(row.into_iter().chain([0.0; 3]).map(datum)).join(" "));
    let program = format!(
        "(import \"semantics/parallel\")
         (define {{rows (List (List Datum))}} (list-of {}))
         (define Store (List Outcome))
         (define {{work (Π Nat Store Store)}} (λ {{n _ _}} (list-of (Reactor::ysparg 1000 (or-else (nth rows n) Nil)))))
         (define {{for-rows (Π (Π Nat (Statement Store)) (Statement Store))}} (λ {{each}} (block (map each (range 8)))))
         (define {{main (Statement Store)}}
           (Seq (for-rows (λ {{n}} (Spawn (Compute (work n)) (λ {{s}} s) n))) (for-rows (λ {{n}} (Wait n append)))))
         (the (Maybe Store) (Some (map (Reactor::ysparg 1000) rows)))
         (. (run sequential 200 main Nil) result)
         (. (run on-demand 200 main Nil) result)
         (. (run (scheduled (list-of 0 0 0 2 0 1 5)) 200 main Nil) result)",
        ROWS.map(row).join(" ")
    );
    let path = built.folder.path().join("threads.twc");
    fs::write(&path, built.emit("Reactor::ysparg")? + &program)?;
    let (code, output) = typewright(&["run", &path.display().to_string()])?;
    let lines: Vec<&str> = output.lines().collect();
    assert!(code == Some(0) && lines[0].matches("Returns").count() == 8, "{output}");
    assert_eq!(lines, [lines[0]; 4]);
    Ok(())
}

fn the_example_is_what_emit_writes() -> Result<(), Failed> {
    assert_eq!(Built::new()?.emit("Pair::Exchange")?.trim(), fs::read_to_string(example("pair.twc"))?.trim());
    Ok(())
}

fn what_cannot_run_is_named() -> Result<(), Failed> {
    let built = Built::new()?;
    let refusals: [(&str, &[&str], i32, &str); 6] = [
        ("Outside::Boxes", &["--", "1"], 3, "IL_0003"),
        ("Outside::Spins", &["--fuel", "1000000", "--", "0"], 3, "the fuel ran out"),
        ("Sample::Gcd", &["--", "1"], 2, "takes 2 argument(s)"),
        ("Sample::Factorial", &["--", "256"], 2, "`256`, is not of type Byte"),
        ("Sample::*", &[], 2, "has to pick one method"),
        ("Sample::Quotient", &["--", "1", "0"], 1, "System.DivideByZeroException"),
    ];
    for (method, rest, expected_code, expected) in refusals {
        let (code, output) = built.run(method, rest)?;
        assert!(code == Some(expected_code) && output.contains(expected), "{method}: {code:?} {output}");
    }
    Ok(())
}

fn main() -> ExitCode {
    let tools = &["mcs", "mono"];
    typewright_testkit::run(vec![
        needing(tools, "ysparg_is_exact", ysparg_is_exact),
        needing(tools, "random_calls_are_exact", random_calls_are_exact),
        needing(tools, "ysparg_in_threads_gives_what_it_gives_in_turn", ysparg_in_threads_gives_what_it_gives_in_turn),
        needing(tools, "the_example_is_what_emit_writes", the_example_is_what_emit_writes),
        needing(tools, "what_cannot_run_is_named", what_cannot_run_is_named),
    ])
}
