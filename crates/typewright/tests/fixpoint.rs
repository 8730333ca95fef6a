//! The `fixpoint` binary as Flux calls it, and what `emit` writes for other solvers.

use serde_json::{Value, json};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use typewright_horn::{Format, Options, Settings};
use typewright_source::{Deadline, code};
use typewright_testkit::{Failed, Rng, Trial, ask, needing, seeds};

const FLUX: &[&str] = &["-q", "--stdin", "--sorted-solution", "--json", "--allowho", "--allowhoqs", "--solver=z3"];

const LOOP: &str = "(qualif AtMost ((a0 int) (a1 int)) ((<= a0 a1))) (constant f$ok$0 (func 0 (int) bool))
    (var $k0 (int int)) (var $k1 (int))
    (constraint (forall ((a0 int) ((>= a0 0))) (and ($k0 0 a0) (forall ((a1 int) ($k0 a1 a0)) (and
      (forall ((_$ int) (and((< a1 a0)) ((f$ok$0 a1)))) (and ($k0 (+ a1 1) a0) ($k1 (- a1 (- 3)))))
      (tag ((<= a1 a0)) \"0\") HEADS)))))";

/// Runs `fixpoint` with no other solver in reach.
fn fixpoint(arguments: &[&str], input: &str) -> (String, i32) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fixpoint"));
    command.args(arguments).env("PATH", "").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), output.status.code().unwrap())
}

fn flux(input: &str) -> Value {
    serde_json::from_str(&fixpoint(FLUX, input).0).unwrap()
}

fn safe_query_has_solutions() {
    let answer = flux(&LOOP.replace("HEADS", ""));
    assert_eq!(answer["status"]["tag"], "Safe");
    assert!(["numCstr", "numIter", "numChck", "numVald"].iter().all(|key| answer["status"]["contents"][key].is_u64()));
    assert_eq!(answer["solution"], json!([{"kvar": "k0", "val": "(lambda ((x0 int) (x1 int)) (<= x0 x1))"}]));
    let exact = "(lambda ((x0 int)) (and (< a1 a0) ((cast f$ok$0 int) a1) (= x0 (- a1 (- 3)))))";
    assert_eq!(answer["nonCutsSolution"], json!([{"kvar": "k1", "val": exact}]));
}

fn every_failing_tag_is_listed() {
    let heads = r#"(tag ((< a1 a0)) "1") (tag ((<= 0 a1)) "2") (tag ((!= a1 20)) "3")"#;
    let answer = flux(&LOOP.replace("HEADS", heads));
    assert_eq!(answer["status"]["tag"], "Unsafe");
    assert_eq!(answer["status"]["contents"][1], json!([[5, "1"], [7, "3"]]));
}

fn an_undecided_head_is_not_safe() {
    let query = r#"(constraint (forall ((s Str) (true)) (tag ((strPrefixOf s (strConcat s s))) "4")))"#;
    assert_eq!(flux(query)["status"]["contents"][1], json!([[1, "4"]]));
}

fn whatever_goes_wrong_is_one_json_value() {
    let brackets = "(".repeat(3_000_000);
    for input in ["", "(constraint", "(constraint ((= 1 true)))", "\u{0}\u{1}", &format!("(constraint {brackets}")] {
        let answer = flux(input);
        assert_eq!(answer["status"]["tag"], "Crash", "{input:.40}");
        assert_eq!((&answer["solution"], &answer["nonCutsSolution"]), (&json!([]), &json!([])));
    }
    let (output, exit) = fixpoint(&["--no-such-flag", "--stdin", "--json"], "(constraint (true))");
    assert_eq!(
        serde_json::from_str::<Value>(&output).unwrap()["status"]["contents"][1],
        "unknown flag `--no-such-flag`"
    );
    assert_eq!(exit, 1);
}

fn text_verdicts_and_exit_codes() {
    let run = |query: &str| fixpoint(&["--std", "--elimin=some", "--cores", "2"], query);
    assert_eq!(run("(constraint ((< 1 (+ 1 1))))"), ("Safe ( 0  constraints checked)\n".into(), 0));
    assert_eq!(
        run(r#"(constraint (and (false) (tag (false) "t")))"#),
        ("Unsafe:\nWARNING: 1\nWARNING: 2 : \"t\"\n".into(), 1)
    );
    let ((crash, crash_exit), (oops, oops_exit)) = (run("(constraint (nameless))"), run("(constraint"));
    assert!(crash.starts_with("Crash!: ") && crash.contains("`nameless` is not declared") && crash_exit == 1);
    assert!(oops.starts_with("Oops, unexpected error: ") && oops_exit == 2);
    assert_eq!(fixpoint(&["-q", "--stdin"], "(constraint (false))"), (String::new(), 1));
}

fn save_keeps_the_query() {
    let folder = tempfile::tempdir().unwrap();
    let (file, text) =
        (folder.path().join("q.fq"), "constraint: env [] lhs {v : int | true} rhs {v : int | v = 0} id 8 tag []");
    std::fs::write(&file, text).unwrap();
    assert_eq!(fixpoint(&["--save", file.to_str().unwrap()], ""), ("Unsafe:\nWARNING: 8\n".into(), 1));
    let saved = std::fs::read_dir(folder.path().join(".liquid")).unwrap().next().unwrap().unwrap().path();
    assert_eq!(std::fs::read_to_string(saved).unwrap(), text);
}

fn queries_in_json() {
    let query = include_str!("support/every-form.horn.json");
    assert_eq!(flux(query)["status"]["contents"][1], json!([[4, "not \"six\""]]));
    assert_eq!(flux(&query.replace("\"contents\":6,", "\"contents\":-6,"))["status"]["tag"], "Safe");
    let complaint = |text: &str| flux(text)["status"]["contents"][0][0][1].as_str().unwrap().to_owned();
    assert!(complaint(&query.replace("ELet", "PGrad")).contains("`PGrad` is not supported"));
    assert!(complaint(&query.replace("\"qDis\":{}", "\"qLaws\":[1]")).contains("`qLaws` is not supported"));
    assert!(complaint(&query.replace("\"qDis\"", "\"qCon\"")).contains("this key twice"));
    assert!(complaint(&query.replace("\"bSym\"", "\"name\"")).contains("an object with `bSym`"));
    for end in (1..query.len() - 1).step_by(7) {
        let cut = typewright_horn::read(&query[..end], Format::Horn, &mut Settings::default());
        assert_eq!(cut.unwrap_err().code, code::SYNTAX, "cut at {end}");
    }
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/support/every-form.horn.json");
    let (report, exit) = typewright(&["check", "--lang", "horn", "--format", "short"], &file);
    assert!(exit == Some(1) && report.contains(".horn.json:14:"), "{report}");
}

fn one_line_nested_thousands_deep() {
    let depth = 9000;
    let binders: String = (1..=depth)
        .map(|n| format!("(forall ((a{n} int) ((= a{n} (+ a{} 1)))) (and (tag ((< a0 a{n})) \"0\") ", n - 1))
        .collect();
    let sum = format!("{}a0{}", "(+ 1 ".repeat(depth), ")".repeat(depth));
    let query = format!(
        "(constraint (forall ((a0 int) (true)) {binders}(tag ((!= a{depth} {sum})) \"1\"){}))",
        "))".repeat(depth)
    );
    assert!(query.len() > 500_000);
    assert_eq!(flux(&query)["status"]["contents"][1], json!([[depth + 1, "1"]]));
}

fn files(folders: &[&str]) -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut files: Vec<PathBuf> =
        folders.iter().flat_map(|f| root.join(f).read_dir().unwrap()).map(|e| e.unwrap().path()).collect();
    files.retain(|file| file.is_file());
    files.sort();
    files
}

fn typewright(arguments: &[&str], file: &Path) -> (String, Option<i32>) {
    let output = Command::new(env!("CARGO_BIN_EXE_typewright")).args(arguments).arg(file).output().unwrap();
    (String::from_utf8(output.stdout).unwrap(), output.status.code())
}

fn emitted_horn_has_the_same_verdict() {
    for file in files(&["examples/horn", "examples/sprite", "examples/sprite-buggy"]) {
        let (emitted, _) = typewright(&["emit", "--to", "horn"], &file);
        let (verdict, exit) = fixpoint(&["--stdin"], &emitted);
        assert!(verdict.starts_with("Safe") || verdict.starts_with("Unsafe"), "{}: {verdict}", file.display());
        // The syntax has no way to say how a function that is a value unfolds.
        if emitted.contains("this syntax lacks") && verdict.starts_with("Unsafe") {
            continue;
        }
        // A buggy program may be rejected for more than its refinements, but a safe query is always a safe program's.
        assert_eq!(Some(exit), typewright(&["check"], &file).1, "{}", file.display());
    }
}

fn damaged_files_never_panic() {
    let folders = ["tests/cases/horn", "tests/cases/horn/smtlib", "tests/cases/fq", "examples/horn"];
    let texts: Vec<(Format, Vec<u8>)> = files(&folders)
        .iter()
        .map(|file| {
            (if file.extension().unwrap() == "fq" { Format::Fq } else { Format::Horn }, std::fs::read(file).unwrap())
        })
        .collect();
    let mut solved = 0;
    for seed in seeds(3000) {
        let mut rng = Rng::with_seed(seed);
        let (format, text) = &texts[rng.usize(..texts.len())];
        let mut words: Vec<&[u8]> = text.split_inclusive(|byte| b" ()".contains(byte)).collect();
        for _ in 0..rng.usize(1..3) {
            let (at, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
            let replacement = [&other[..other.len() - 1], &words[at][words[at].len() - 1..]];
            words.splice(
                at..=at,
                if rng.u8(..4) == 0 {
                    vec![other]
                } else {
                    replacement.into_iter().filter(|w| !w.is_empty()).collect()
                },
            );
        }
        let text = String::from_utf8_lossy(&words.concat()).into_owned();
        let attempt = std::panic::catch_unwind(|| {
            let mut options = Options::default();
            options.solver = typewright_horn::Backend::Embedded;
            options.deadline = Deadline::after(std::time::Duration::from_millis(50));
            typewright_horn::read(&text, *format, &mut Settings::default()).map(|mut problem| problem.check(&options))
        });
        match attempt.unwrap_or_else(|_| panic!("seed {seed}:\n{text}")) {
            Ok(_) => solved += 1,
            Err(error) => assert!(error.span().is_some() && error.code != code::INTERNAL),
        }
    }
    assert!(solved > 0);
}

fn z3_agrees(format: &str, on_safe: &str, on_broken: &str) -> Result<(), Failed> {
    let broken = files(&["tests/cases/horn"]).into_iter().filter(|file| file.ends_with("late_bug.smt2"));
    let numeric = |file: &PathBuf| format == "smt2" || file.extension().unwrap() == "smt2";
    let safe = files(&["examples/horn"]).into_iter().filter(numeric);
    for (file, expected) in safe.map(|file| (file, on_safe)).chain(broken.map(|file| (file, on_broken))) {
        let (script, _) = typewright(&["emit", "--to", format], &file);
        assert_eq!(ask("z3", &["-in", "-T:20"], &script)?.trim(), expected, "{}", file.display());
    }
    Ok(())
}

fn main() -> ExitCode {
    let plain: [(&str, fn()); 10] = [
        ("queries_in_json", queries_in_json),
        ("safe_query_has_solutions", safe_query_has_solutions),
        ("every_failing_tag_is_listed", every_failing_tag_is_listed),
        ("an_undecided_head_is_not_safe", an_undecided_head_is_not_safe),
        ("whatever_goes_wrong_is_one_json_value", whatever_goes_wrong_is_one_json_value),
        ("text_verdicts_and_exit_codes", text_verdicts_and_exit_codes),
        ("save_keeps_the_query", save_keeps_the_query),
        ("one_line_nested_thousands_deep", one_line_nested_thousands_deep),
        ("emitted_horn_has_the_same_verdict", emitted_horn_has_the_same_verdict),
        ("damaged_files_never_panic", damaged_files_never_panic),
    ];
    let trial = |(name, test): (&str, fn())| {
        Trial::test(name, move || {
            test();
            Ok(())
        })
    };
    let mut tests: Vec<Trial> = plain.into_iter().map(trial).collect();
    tests.push(needing(&["z3"], "z3_confirms_certificates", || z3_agrees("smt2", "unsat", "sat")));
    tests.push(needing(&["z3"], "z3_solves_emitted_clauses", || z3_agrees("chc", "sat", "unsat")));
    typewright_testkit::run(tests)
}
