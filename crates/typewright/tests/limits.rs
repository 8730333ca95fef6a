//! Input that is too deep or too wide ends in a diagnostic, under caps on memory and time that only Linux has.
#![cfg(target_os = "linux")]

use std::fs;
use std::path::Path;
use std::process::Command;

use typewright_driver::LANGUAGES;

/// For each extension, the texts after which brackets nest, each with its bracket.
const NESTS: &[(&str, &str, &str)] = &[
    ("re", "", "("),
    ("re", "", "{"),
    ("re", "/*@ val f : ", "("),
    ("re", "/*@ val f : int[v | ", "("),
    ("smt2", "(constraint ", "("),
    ("smt2", "(constraint ", "(and "),
    ("smt2", "(set-logic HORN) (assert ", "(not "),
    ("fq", "bind 0 x : {v : int | ", "("),
    ("fq", "constant c : ", "("),
    ("fq", "constant c : ", "["),
    ("subty", "query q<X> { ", "("),
    ("subty", "class A : ", "B<"),
    ("ref", "F { ", "("),
    ("ref", "F { = ", "("),
    ("type", "F ", "("),
    ("type", "F ", "{"),
    ("psrc", "int x = ", "("),
    ("psrc", "int x = ", "a["),
    ("p", "f(: int x) ", "{"),
    ("twc", "", "("),
    ("twc", "", "["),
    ("twc", "", "{"),
];

/// The exit code and the output of a command that has 512 MiB of address space and 10 seconds of CPU time.
fn capped(command: &[&str], path: &Path) -> (Option<i32>, String) {
    let script = "ulimit -v 524288 && ulimit -t 10 && exec \"$@\" 2>&1";
    let output = Command::new("sh").args(["-c", script, "sh"]).args(command).arg(path).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned())
}

#[test]
fn three_million_open_brackets_are_malformed() {
    let folder = tempfile::tempdir().unwrap();
    for extension in LANGUAGES.iter().flat_map(|language| language.extensions) {
        let path = folder.path().join("deep").with_extension(extension);
        let nests: Vec<_> = NESTS.iter().filter(|it| it.0 == *extension).map(|it| (it.1, it.2, true)).collect();
        assert!(!nests.is_empty() || !LANGUAGES.iter().any(|it| it.is_text && it.claims(&path)), "{extension}");
        for (start, bracket, is_nest) in nests.into_iter().chain(["(", "[", "{"].map(|it| ("", it, false))) {
            fs::write(&path, start.to_owned() + &bracket.repeat(3_000_000)).unwrap();
            let codes = if is_nest { &["limit"][..] } else { &["limit", "syntax", "assembly"] };
            let (exit, printed) = capped(&[env!("CARGO_BIN_EXE_typewright"), "check"], &path);
            let what = format!("`{start}{bracket}` in .{extension}");
            assert_eq!(exit, Some(2), "{what}: {printed:.500}");
            assert!(codes.iter().any(|code| printed.contains(&format!("error[{code}]"))), "{what}: {printed:.500}");
            if ["smt2", "fq"].contains(extension) {
                let (exit, printed) = capped(&[env!("CARGO_BIN_EXE_fixpoint")], &path);
                assert_eq!(exit, Some(2), "fixpoint, {what}: {printed:.500}");
                assert!(!is_nest || printed.contains("levels deep"), "fixpoint, {what}: {printed:.500}");
            }
        }
    }
}

/// The exit code and the output of `typewright ARGUMENTS` on a file of this name and text, under the caps.
fn answer(arguments: &str, name: &str, text: &str) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    let command = [env!("CARGO_BIN_EXE_typewright")].into_iter().chain(arguments.split(' '));
    capped(&command.chain(["--format", "short"]).collect::<Vec<_>>(), &folder.path().join(name))
}

fn row(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn a_limit_is_named_wherever_it_is_reached() {
    let branches = format!("f(: int x) {{ {} x = 2 }}", "if (true) x = 1 else ".repeat(3000));
    let apart = format!("(set-logic HORN)\n(assert (distinct {}))", row(100_000, |i| format!("{i} ")));
    for (name, text, line) in [("a.p", branches, 1), ("a.smt2", apart, 2)] {
        let (exit, printed) = answer("check", name, &text);
        assert_eq!(exit, Some(2), "{printed}");
        assert!(printed.contains(&format!("{name}:{line}:")) && printed.contains("error[limit]"), "{printed}");
    }
}

#[test]
fn the_last_of_very_many_constructors_is_reached() {
    let in_core = format!("(adt {}\n{{C0 Nat}})", row(200_000, |i| format!("{{C{i} Nat}}")));
    let in_p = format!("type e = enum({}last);\n)", row(200_000, |i| format!("c{i},")));
    for (name, text, code) in [("a.twc", in_core, "error[name]"), ("a.p", in_p, "error[syntax]")] {
        let (_, printed) = answer("check", name, &text);
        assert!(printed.contains(&format!("{name}:2:")) && printed.contains(code), "{printed}");
    }
}

/// Each solution in a chain holds all those before it.
#[test]
fn writing_solutions_out_keeps_to_the_time_limit() {
    let clauses = format!(
        "{}(constraint (and ($k0 1) {}))",
        row(5001, |i| format!("(var $k{i} (int))")),
        row(5000, |i| format!("(forall ((x int) ($k{i} x)) ($k{} x))", i + 1))
    );
    let program = format!(
        "/*@ val f0 : int => int[?] */ let f0 = (x) => {{ x }};{} 1",
        row(5000, |i| format!("/*@ val f{0} : int => int[?] */ let f{0} = (x) => {{ f{i}(1) + x }};", i + 1))
    );
    let runs = [("infer", "a.smt2", &clauses), ("emit --to smt2", "a.smt2", &clauses), ("infer", "a.re", &program)];
    for (command, name, text) in runs {
        let (exit, printed) = answer(&format!("{command} --timeout 0.3"), name, text);
        assert!(exit == Some(3) && printed.contains("error[timeout]"), "{command} {name}: {exit:?} {printed:.500}");
    }
}
