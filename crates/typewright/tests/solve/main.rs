//! `typewright solve` as an SMT-LIB solver: on files, on a pipe, beside Z3 and under pySMT.

mod random;
mod replies;

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, ExitCode, Stdio};

use typewright_testkit::{Failed, Trial, ask, needing, oracles_are_required};

const BINARY: &str = env!("CARGO_BIN_EXE_typewright");

fn solve(script: &str, options: &[&str]) -> Result<String, Failed> {
    ask(BINARY, &[&["solve", "-", "--solver", "embedded"], options].concat(), script)
}

fn each_command_is_answered_before_the_next() -> Result<(), Failed> {
    let mut child = Command::new(BINARY).args(["solve", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut input, output) = child.stdin.take().zip(child.stdout.take()).ok_or("no pipes")?;
    let mut lines = BufReader::new(output).lines();
    for (sent, reply) in [
        ("(set-option :print-success true)", "success"),
        ("(declare-const |a)| Int) ; (\n(assert (= |a)|", "success"),
        (" 4))", "success"),
        ("(echo \"\"\")\")", "\"\"\")\""),
        ("(check-sat)", "sat"),
        ("(get-value (|a)|))", "((|a)| 4))"),
        ("(exit)", "success"),
    ] {
        input.write_all(sent.as_bytes())?;
        assert_eq!(lines.next().transpose()?.as_deref(), Some(reply));
    }
    assert_eq!(child.wait()?.code(), Some(0));
    Ok(())
}

fn a_folder_gives_its_scripts_when_asked() -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("a.smt2"), "(assert false)(check-sat)")?;
    let run = |options: &[&str]| Command::new(BINARY).arg("solve").arg(folder.path()).args(options).output();
    assert_eq!(run(&[])?.status.code(), Some(2));
    assert!(run(&["--lang", "horn"])?.stdout.ends_with(b"a.smt2 <==\nunsat\n"));
    Ok(())
}

fn z3_accepts_the_models_of_clauses() -> Result<(), Failed> {
    let datatype = "(declare-datatype Stack ((empty) (|on top| (top Int) (below Stack))))";
    let predicates =
        "(declare-fun |the loop| (Int Int) Bool)(declare-fun pushed (Stack) Bool)(declare-fun idle () Bool)";
    let clauses = "(assert (|the loop| 0 10))
        (assert (forall ((up Int) (down Int)) (=> (and (|the loop| up down) (> down 0)) (|the loop| (+ up 1) (- down 1)))))
        (assert (forall ((up Int) (down Int)) (=> (|the loop| up down) (pushed (|on top| (+ up down) empty)))))
        (assert (forall ((s Stack)) (=> (and (pushed s) (distinct s (|on top| 10 empty))) false)))";
    let printed = solve(&format!("(set-logic HORN){datatype}{predicates}{clauses}(check-sat)"), &["--model"])?;
    let model = printed.strip_prefix("sat\n(").and_then(|it| it.strip_suffix(")\n")).ok_or(printed.clone())?;
    assert!(model.contains("(define-fun idle () Bool"), "{model}");
    let broken = format!("(assert (not (and {})))", clauses.replace("(assert ", "(and "));
    assert_eq!(ask("z3", &["-in"], &format!("{datatype}{model}{broken}(check-sat)"))?, "unsat\n");
    Ok(())
}

const CLIENT: &str = "
import sys
from pysmt.logics import QF_UFLIA
from pysmt.shortcuts import GT, LT, Equals, Int, Plus, Solver, Symbol, get_env
from pysmt.typing import INT
get_env().factory.add_generic_solver('ours', [sys.argv[1], 'solve', '-'], [QF_UFLIA])
x, y = Symbol('x', INT), Symbol('the y', INT)
with Solver(name='ours', logic=QF_UFLIA) as solver:
    solver.add_assertion(Equals(Plus(x, x, y), Int(1)))
    solver.add_assertion(GT(x, Int(2)))
    solver.push()
    solver.add_assertion(GT(y, Int(0)))
    print(solver.solve())
    solver.pop()
    solver.add_assertion(LT(x, Int(4)))
    print(solver.solve(), solver.get_py_value(y))
";

fn pysmt_is_served() -> Result<(), Failed> {
    assert_eq!(ask("python3", &["-W", "ignore", "-", BINARY], CLIENT)?, "False\nTrue -5\n");
    Ok(())
}

fn main() -> ExitCode {
    let has_pysmt = ask("python3", &["-"], "import pysmt").is_ok_and(|complaint| complaint.is_empty());
    let mut tests = vec![
        Trial::test("each_command_is_answered_before_the_next", each_command_is_answered_before_the_next),
        Trial::test("a_folder_gives_its_scripts_when_asked", a_folder_gives_its_scripts_when_asked),
        Trial::test("pysmt_is_served", pysmt_is_served).with_ignored_flag(!has_pysmt && !oracles_are_required()),
        needing(&["z3"], "z3_accepts_the_models_of_clauses", z3_accepts_the_models_of_clauses),
        needing(&["z3"], "random_scripts_agree_with_z3", random::agree_with_z3),
    ];
    tests.extend(replies::tests());
    typewright_testkit::run(tests)
}
