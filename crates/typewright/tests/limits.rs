//! Input that is too deep or too wide ends in a diagnostic, under a cap on memory that only Linux has.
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

/// The exit code and the output of a command that has 512 MiB of address space. The cap on its CPU time
/// only keeps a test that fails from hanging.
fn capped(command: &[&str], path: &Path) -> (Option<i32>, String) {
    let script = "ulimit -v 524288 && ulimit -t 300 && exec \"$@\" 2>&1";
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
            let (exit, printed) = capped(&[env!("CARGO_BIN_EXE_typewright"), "check", "--timeout", "0"], &path);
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
    capped(&command.chain(["--format", "short", "--timeout", "0"]).collect::<Vec<_>>(), &folder.path().join(name))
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

/// The sum of all that the solvers count.
fn steps(name: &str, text: &str) -> u64 {
    let (exit, printed) = answer("check --stats", name, text);
    assert_eq!(exit, Some(0), "{printed:.500}");
    let counts = printed.lines().filter_map(|line| line.split_once(" ms  ")).flat_map(|line| line.1.split(", "));
    counts.map(|count| count.rsplit(' ').next().unwrap().parse::<u64>().unwrap()).sum()
}

/// Each solution in a chain holds all those before it, so to write each out would take quadratic work.
#[test]
fn the_work_on_a_chain_is_linear() {
    let clauses = |length| {
        format!(
            "{}(constraint (and ($k0 1) {} (forall ((x int) ($k{length} x)) ((> x 0)))))",
            row(length + 1, |i| format!("(var $k{i} (int))")),
            row(length, |i| format!("(forall ((x int) ($k{i} x)) ($k{} x))", i + 1))
        )
    };
    let [short, long] = [500, 2000].map(|length| steps("a.smt2", &clauses(length)));
    assert!(0 < short && long <= 5 * short, "{short}, {long}");
}
