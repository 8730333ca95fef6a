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

/// The solver here is a script that never answers, and notes its process id.
#[cfg(unix)]
#[test]
fn an_interruption_leaves_no_solver_behind() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::ExitStatusExt;

    let folder = tempfile::tempdir().unwrap();
    let place = |name: &str| folder.path().join(name);
    fs::write(place("a.psrc"), pigeons()).unwrap();
    fs::write(place("z3"), "#!/bin/sh\necho $$ > started\nmv started pid\nexec sleep 60\n").unwrap();
    fs::set_permissions(place("z3"), fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = typewright(&["check", "--solver", "z3", "a.psrc"]);
    let path = format!("{}:/usr/bin:/bin", folder.path().display());
    let child = command
        .env("PATH", path)
        .current_dir(folder.path())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let wait = |_| {
        fs::read_to_string(place("pid")).inspect_err(|_| std::thread::sleep(std::time::Duration::from_millis(20))).ok()
    };
    let solver = (0..1000).find_map(wait).expect("the solver is started");
    let kill =
        |arguments: String| Command::new("sh").args(["-c", &format!("kill {arguments}")]).output().unwrap().status;
    assert!(kill(format!("-INT {}", child.id())).success());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), &output.stdout[..], &output.stderr[..]), (Some(2), &b""[..], &b""[..]));
    assert!(!kill(format!("-0 {solver}")).success(), "the solver is still running");
}
