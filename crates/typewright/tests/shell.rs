//! The command in a shell and in CI: SARIF, `explain`, completions, `--watch`, pipes and signals.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

fn typewright(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
    command.args(arguments);
    command
}

fn printed(arguments: &[&str]) -> String {
    String::from_utf8(typewright(arguments).output().unwrap().stdout).unwrap()
}

/// A P program whose one goal takes any solver for ever.
fn pigeons() -> String {
    let pigeons: Vec<String> = (0..14).map(|i| format!("1..13 p{i}")).collect();
    let apart: Vec<String> = (0..14).flat_map(|i| (0..i).map(move |j| format!("p{i} != p{j}"))).collect();
    format!("crowd({} : nat n) pre {} {{ n = -1 }}", pigeons.join(", "), apart.join(" & "))
}

#[test]
fn a_command_that_does_not_take_a_language_names_those_that_do() {
    let output = typewright(&["solve", "--format", "json", "--lang", "refal", "-"]).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let refusal = &report["diagnostics"][0];
    assert_eq!((&refusal["code"], &refusal["message"]), (&json!("usage"), &json!("`solve` does not take refal files")));
    assert_eq!(refusal["help"][0], "they are taken by `check`, `infer`, `run`");
    assert_eq!(output.status.code(), Some(2));
}

#[test]
fn sarif_is_one_log_with_places_and_rules() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("мой файл.re"),
        "/*@ val f : int => int[v | 0 < v] */\nlet f = (n) => { /* λ */ n * 0 };",
    )
    .unwrap();
    fs::write(folder.path().join("b.re"), "1").unwrap();
    let output = typewright(&["check", "--format", "sarif", "."]).current_dir(folder.path()).output().unwrap();
    let log: Value = serde_json::from_slice(&output.stdout).unwrap();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!((&log["version"], output.status.code()), (&json!("2.1.0"), Some(1)));
    assert_eq!(
        (&result["ruleId"], &run["tool"]["driver"]["rules"][0]["id"]),
        (&json!("refinement"), &json!("refinement"))
    );
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "%D0%BC%D0%BE%D0%B9%20%D1%84%D0%B0%D0%B9%D0%BB.re");
    assert_eq!(place["region"], json!({ "startLine": 2, "startColumn": 26, "endLine": 2, "endColumn": 31 }));
    assert_eq!(result["relatedLocations"][0]["message"]["text"], "required here");
    assert_eq!(run["artifacts"].as_array().unwrap().len(), 2);
}

#[test]
fn codes_are_explained() {
    assert!(printed(&["explain", "refinement"]).contains("\n    let before = (n) => { n - 1 };"));
    assert!(printed(&["explain"]).lines().any(|line| line.starts_with("termination ")));
    assert_eq!(typewright(&["explain", "nonsense"]).output().unwrap().status.code(), Some(2));
}

#[test]
fn every_code_of_the_verifier_is_explained() {
    let listed = printed(&["explain"]);
    for code in typewright_cil::CODES.iter() {
        assert!(listed.lines().any(|line| line.split(' ').next() == Some(code)), "`{code}` is not explained");
    }
}

#[test]
fn every_command_shows_an_example() {
    for command in ["check", "infer", "solve", "run", "emit", "repl", "lsp", "explain", "completions"] {
        let help = printed(&[command, "--help"]);
        assert!(
            help.split_once("\nExample").is_some_and(|it| it.1.contains(&format!("typewright {command}"))),
            "{help}"
        );
    }
}

#[test]
fn every_checker_tells_of_its_phases() {
    for (command, folder, phase) in [
        ("check", "sprite", "solving"),
        ("check", "p", "typing"),
        ("check", "horn", "solving"),
        ("solve", "subtyping", "solving"),
        ("check", "refal", "searching"),
        ("check", "core", "elaborating"),
    ] {
        let folder = format!("{}/../../examples/{folder}", env!("CARGO_MANIFEST_DIR"));
        let json = printed(&[command, "--stats", "--format", "json", &folder]);
        assert!(json.contains(&format!(r#"{{"phase":"{phase}","seconds":"#)), "{json}");
        let output = typewright(&[command, "--stats", &folder]).env("TYPEWRIGHT_LOG", "info").output().unwrap();
        let told = String::from_utf8(output.stderr).unwrap();
        assert_eq!(told.lines().filter(|line| line.starts_with(&format!("{phase} "))).count(), 1, "{told}");
        assert!(told.contains(&format!("phase{{name=\"{phase}\"}}")), "{told}");
    }
}

#[test]
fn a_proof_is_certified_on_request() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/horn/bounds.smt2");
    let mut fixpoint = Command::new(env!("CARGO_BIN_EXE_fixpoint"));
    for command in [typewright(&["check"]).arg(file), fixpoint.arg(file)] {
        let output = command.args(["--certify", "--stats"]).output().unwrap();
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stderr).contains("\ncertifying"),
            "{output:?}"
        );
    }
    let refal = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/refal/calculator.ref");
    for (file, expected) in [(file, json!(["ok", true, null])), (refal, json!(["unknown", false, "uncertified"]))] {
        let output = typewright(&["check", "--certify", "--format", "json", file]).output().unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(json!([report["verdict"], report["certified"], report["diagnostics"][0]["code"]]), expected);
    }
}

#[test]
fn effort_multiplies_the_steps() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.twc"), "(import \"std\")").unwrap();
    let exit = |effort| typewright(&["check", "--fuel", "1", "--effort", effort]).arg(folder.path()).output().unwrap();
    assert_eq!(["1", "40000000", "0"].map(|effort| exit(effort).status.code().unwrap()), [3, 0, 2]);
}

#[test]
fn fixpoint_takes_no_time_for_no_limit() {
    let mut fixpoint = Command::new(env!("CARGO_BIN_EXE_fixpoint"));
    fixpoint.args(["--timeout=0", "--effort=2", "--stats", "--json"]);
    let output =
        fixpoint.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/horn/bounds.smt2")).output().unwrap();
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&answer["status"]["tag"], &answer["stats"][0]["phase"]), (&json!("Safe"), &json!("reading")));
}

#[test]
fn a_warning_can_be_ignored_and_an_error_cannot() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("warned.re"), "type t = | A; switch (A) { | _ => 0 | A => 1 }").unwrap();
    fs::write(folder.path().join("wrong.re"), "1 / 0").unwrap();
    let exit = |file, code| {
        let mut command = typewright(&["check", "--deny-warnings", "--ignore", code, file]);
        command.current_dir(folder.path()).output().unwrap().status.code().unwrap()
    };
    assert_eq!(["entry", "entry,unreachable", "nonsense"].map(|code| exit("warned.re", code)), [1, 0, 1]);
    assert_eq!(exit("wrong.re", "refinement"), 1);
}

#[test]
fn completions_know_the_options_of_commands() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(printed(&["completions", shell]).contains("deny-warnings"), "{shell}");
    }
}

#[test]
fn a_change_is_checked_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.re");
    fs::write(&path, "1").unwrap();
    let mut child = typewright(&["check", "--watch"]).arg(&path).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "ok: 1 file");
    fs::write(&path, "1 / 0").unwrap();
    assert!(lines.any(|line| line == "rejected: 1 file"));
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = typewright(&["check", concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/sprite")])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(3), &b""[..]));
}

#[test]
fn a_program_prints_as_it_runs_until_its_pipe_closes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("endless.ref");
    fs::write(&path, r"$ENTRY Go { = <Write 0 '\xD1'> <Prout '\x8F\x1B'> <Go>; }").unwrap();
    let mut child = typewright(&["run"]).arg(path).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.starts_with('я') && !first.contains('\x1b'), "{first:?}");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(3), &b""[..]));
}

#[test]
fn a_time_out_is_unknown() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.psrc"), pigeons()).unwrap();
    let output = typewright(&["check", "--timeout", "0.2"]).arg(folder.path()).output().unwrap();
    assert!(output.status.code() == Some(3) && String::from_utf8_lossy(&output.stdout).contains("error[timeout]"));
}

/// The limits grow slowly, so that on any machine some of them fall in each phase of a check.
#[test]
fn no_time_out_rejects_a_correct_program() {
    let folders = ["sprite", "p", "horn", "subtyping", "core"];
    let folders = folders.map(|name| format!("{}/../../examples/{name}", env!("CARGO_MANIFEST_DIR")));
    for step in 0..24 {
        let limit = format!("{:.6}", 0.00002 * 1.4_f64.powi(step));
        let output = typewright(&["check", "--format", "short", "--timeout", &limit]).args(&folders).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 3)), "{limit}: {}", String::from_utf8_lossy(&output.stdout));
    }
}

/// A goal that the embedded solver leaves to another.
#[cfg(unix)]
const CUBES: &str = "(constraint (forall ((x int) ((> x 0))) (forall ((y int) ((> y 0))) (forall ((z int) ((> z 0)))
  ((!= (+ (* x (* x x)) (* y (* y y))) (* z (* z z))))))))";

/// Sends `signal` to a command that has started its solver, which is a script that never answers and notes its process
/// id. Gives what the command has printed.
#[cfg(unix)]
fn interrupted(mut command: Command, input: &str, signal: i32) -> String {
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::ExitStatusExt;

    let folder = tempfile::tempdir().unwrap();
    let place = |name: &str| folder.path().join(name);
    fs::write(place("a.psrc"), pigeons()).unwrap();
    fs::write(place("a.smt2"), CUBES).unwrap();
    fs::write(place("z3"), "#!/bin/sh\necho $$ > started\nmv started pid\nexec sleep 60\n").unwrap();
    fs::set_permissions(place("z3"), fs::Permissions::from_mode(0o755)).unwrap();
    command.env("PATH", format!("{}:/usr/bin:/bin", folder.path().display())).current_dir(folder.path());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut still_open = child.stdin.take().unwrap();
    still_open.write_all(input.as_bytes()).unwrap();
    let wait = |_| {
        fs::read_to_string(place("pid")).inspect_err(|_| std::thread::sleep(std::time::Duration::from_millis(20))).ok()
    };
    let solver = (0..1000).find_map(wait).expect("the solver is started");
    let kill =
        |arguments: String| Command::new("sh").args(["-c", &format!("kill {arguments}")]).output().unwrap().status;
    assert!(kill(format!("-{signal} {}", child.id())).success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal), "{command:?}");
    assert!(!kill(format!("-0 {solver}")).success(), "the solver of {command:?} is still running");
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[cfg(unix)]
#[test]
fn an_interruption_leaves_no_solver_behind() {
    let document = json!({ "textDocument": { "uri": "file:///a.psrc", "version": 1, "text": pigeons() } });
    let opening = json!({ "jsonrpc": "2.0", "method": "textDocument/didOpen", "params": document }).to_string();
    let opening = format!("Content-Length: {}\r\n\r\n{opening}", opening.len());
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        let mut fixpoint = Command::new(env!("CARGO_BIN_EXE_fixpoint"));
        fixpoint.args(["--solver=z3", "a.smt2"]);
        assert_eq!(interrupted(fixpoint, "", signal), "");
        assert_eq!(interrupted(typewright(&["check", "--solver", "z3", "a.psrc"]), "", signal), "");
        assert_eq!(interrupted(typewright(&["lsp", "--solver", "z3"]), &opening, signal), "");
    }
}
