//! `--baseline` hides what was known, and nothing else.

use std::fs;
use std::process::Command;

#[test]
fn only_new_findings_fail() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let run = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
        let output = command.args(arguments.split(' ')).current_dir(&folder).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let check = |text: &str| {
        write("a.re", text);
        run("check ./a.re --format short --baseline known.json")
    };
    write("a.re", "let f = (n) => 1 / n;\n");
    write("b.re", "let f = (");
    write("mistyped.re", "let a = 1 + true;\n");
    write("unsupported.smt2", "(set-logic HORN) (declare-sort U 0) (assert false)");
    let report = run("check a.re b.re mistyped.re unsupported.smt2 --format json").1;
    write("known.json", &format!("\u{feff}{}", report.replace('\n', "\r\n")));

    assert_eq!(check("\n\nlet renamed = (n) => 1 / n;\n"), (0, String::new()));
    assert_eq!(run("check a.re --baseline known.json"), (0, "ok: 1 file, 1 finding in the baseline\n".into()));
    let (code, again) = check("let f = (n) => 1 / n;\nlet g = (n) => 2 / n;\n");
    assert!(code == 1 && again.starts_with("./a.re:2:20: error[refinement]") && again.lines().count() == 1, "{again}");
    assert_eq!(check("let f = (n) => assert(n == 1);\n").0, 1);

    // Another file's finding excuses nothing, and the others have not been checked.
    write("c.re", "let f = (n) => 1 / n;\n");
    for (file, code) in [("c.re", 1), ("b.re", 2), ("mistyped.re", 1), ("unsupported.smt2", 3)] {
        assert_eq!(run(&format!("check {file} --baseline known.json")).0, code, "{file}");
    }
    write("known.json", "{\"runs\": []}");
    for (file, words) in [("known.json", "lacks `path`"), ("a.re", "not a report"), ("absent.json", "cannot be read")] {
        let (code, said) = run(&format!("check a.re --baseline {file}"));
        assert!(code == 2 && said.contains(words), "{said}");
    }
}
