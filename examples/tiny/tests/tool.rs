//! The tool, as a user and an editor call it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

fn tiny(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tiny"));
    command.args(arguments.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    command
}

fn printed(arguments: &str, input: &str) -> String {
    let mut child = tiny(arguments).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()
}

#[test]
fn the_transcript_holds() {
    for step in include_str!("../transcript.txt").split("$ tiny ").skip(1) {
        let (arguments, wanted) = step.split_once('\n').unwrap();
        assert_eq!(printed(arguments, ""), wanted);
    }
}

#[test]
fn the_tool_has_its_own_name_and_language() {
    assert!(printed("check --format json programs/count.tiny", "").contains(r#""verdict":"ok""#));
    assert!(printed("check --format sarif programs", "").contains(r#""driver":{"name":"tiny""#));
    let help = printed("--help", "") + &printed("check --help", "");
    assert!(["typewright", "sprite", "a.re", "  repl"].iter().all(|word| !help.contains(word)), "{help}");
}

#[test]
fn errors_are_named() {
    for (program, error) in [
        ("(input x ?)", "1:10: error[syntax]"),
        ("(assert (< 1))", "1:9: error[syntax]"),
        ("(assert (< y 1))", "1:12: error[name]"),
        ("(set y 1)", "1:6: error[name]"),
        ("(assert (+ 1 2))", "error[type]"),
        ("(var x int 1) (set x (+ x 1)) (assert (== x 1))", "1:39: error[refinement]"),
        ("(var i ? 0) (while (< i 5) (set i (+ i 1))) (assert (== i 0))", "1:53: error[refinement]"),
    ] {
        let printed = printed("check --format short --lang tiny -", program);
        assert!(printed.contains(error), "{program}: {printed}");
    }
}

#[test]
fn a_change_is_checked_again() {
    let path = format!("{}/watched.tiny", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, "(assert (< 0 1))").unwrap();
    let mut child = tiny("check --watch").arg(&path).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "ok: 1 file");
    std::fs::write(&path, "(assert (< 1 0))").unwrap();
    assert!(lines.any(|line| line == "rejected: 1 file"));
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn an_editor_hears_of_an_error() {
    let document = r#"{"textDocument": {"uri": "file:///a.tiny", "version": 1, "text": "(assert (< 1 0))"}}"#;
    let opening = format!(r#"{{"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {document}}}"#);
    let mut child = tiny("lsp").spawn().unwrap();
    write!(child.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{opening}", opening.len()).unwrap();
    let mut parts = BufReader::new(child.stdout.take().unwrap()).split(b',').map(Result::unwrap);
    assert!(parts.any(|part| part == br#""source":"tiny""#));
    assert!(parts.next().unwrap().starts_with(br#""message":"this assertion may fail"#));
    child.kill().and_then(|()| child.wait()).unwrap();
}
