//! Scripts with all that they print, which is the same from a file and from a pipe.

use std::process::Command;

use typewright_testkit::Trial;

use crate::{BINARY, solve};

const COUNTER: &str = "(set-logic HORN) (declare-fun at (Int) Bool) (assert (at 0))
    (assert (forall ((n Int)) (=> (at n) (at (+ n 2)))))";

/// A name, a script, its replies and its exit code. `COUNTER` stands for that text.
const CASES: &[(&str, &str, &str, i32)] = &[
    (
        "a_level_takes_its_names_along",
        "(push 2) (declare-const x Int) (assert (< x x)) (check-sat) (pop 1) (declare-const x Bool) (assert x) (check-sat)",
        "unsat\nsat",
        0,
    ),
    (
        "macros_and_datatypes_outlast_their_commands",
        "(declare-datatypes ((Box 1)) ((par (T) ((none) (box (item T)))))) (define-sort Reals () (Box Real))
         (define-fun one () Real 1.0) (define-fun half ((b Reals)) Bool (and (is-box b) (= (* 2 (item b)) one)))
         (declare-const b Reals) (assert (half b)) (check-sat) (get-value (b (to_int (- (item b)))))",
        "sat\n((b ((as box (Box Real)) (/ 1.0 2.0))) ((to_int (- (item b))) (- 1)))",
        0,
    ),
    (
        "a_model_defines_what_was_declared",
        "(declare-fun f (Int Bool) Int) (declare-const w (_ BitVec 4)) (assert (= (f 1 true) 5))
         (assert (= (bvadd w #x1) #x0)) (check-sat) (get-model)",
        "sat\n(\n  (define-fun f ((x!0 Int) (x!1 Bool)) Int (ite (and (= x!0 1) (= x!1 true)) 5 0))\n  \
         (define-fun w () (_ BitVec 4) (_ bv15 4))\n)",
        0,
    ),
    (
        "cores_name_assertions_and_assumptions",
        "(set-option :produce-unsat-cores true) (declare-const p Bool) (declare-const q Bool) (declare-const r Bool)
         (assert (! (=> p q) :named rule)) (assert (! r :named idle))
         (check-sat-assuming (p (not q))) (get-unsat-core) (get-unsat-assumptions) (check-sat-assuming ((not idle)))",
        "unsat\n(rule)\n(p (not q))\nunsat",
        0,
    ),
    (
        "numerals_are_reals_in_a_logic_of_reals",
        "(set-logic QF_LRA) (define-fun two () Real 2) (declare-const x Real) (assert (= (* two x) 1)) (check-sat)",
        "sat",
        0,
    ),
    (
        "a_failed_assertion_leaves_its_level_undecided",
        "(push 1)\n(assert (< 1 missing)) (check-sat) (pop 1) (check-sat)",
        "(error \"line 2: `missing` is not declared\")\nunknown\nsat",
        2,
    ),
    (
        "a_failed_pop_is_not_forgotten",
        "(push 1) (assert false) (pop 2) (pop 1) (check-sat) (reset) (check-sat)",
        "(error \"line 1: this pops more levels than were pushed\")\nunknown\nsat",
        2,
    ),
    ("an_unknown_option_changes_nothing", "(set-option :colour red) (check-sat)", "unsupported\nsat", 0),
    ("an_unknown_command_does", "(define-fun-rec f () Int (+ f 1)) (check-sat)", "unsupported\nunknown", 3),
    (
        "a_model_ends_with_the_next_assertion",
        "(check-sat) (assert false) (get-model)",
        "sat\n(error \"line 1: this has to follow a check that gives `sat`\")",
        0,
    ),
    (
        "a_declared_sort_may_be_finite",
        "(declare-sort U 0) (declare-const u U)
         (assert (= (store ((as const (Array U Int)) 0) u 1) ((as const (Array U Int)) 1))) (check-sat)",
        "unknown",
        3,
    ),
    (
        "a_declared_sort_is_no_number",
        "(declare-sort U 0) (declare-const u U) (assert (= u 0))",
        "(error \"line 1: expected `|U|`, found `int`\")",
        2,
    ),
    (
        "clauses_are_refuted_step_by_step",
        "COUNTER (push 1) (assert (not (at 2))) (check-sat) (get-proof) (pop 1)
         (assert (forall ((n Int)) (=> (at n) (>= n 0)))) (check-sat) (get-model)",
        "unsat\n(derivation\n  (clause 1 () (at 0))\n  (clause 2 ((n 0)) (at 2))\n  (clause 3 () false)\n)\n\
         sat\n(\n  (define-fun at ((x0!2 Int)) Bool (<= 0 x0!2))\n)",
        0,
    ),
    (
        "a_derivation_may_not_choose_a_quotient",
        "COUNTER (assert (forall ((n Int)) (=> (and (at n) (= n 0) (= (div 3 n) 7)) false))) (check-sat)",
        "unknown",
        3,
    ),
    (
        "but_it_may_divide",
        "COUNTER (assert (forall ((n Int)) (=> (and (at n) (> n 0) (= (div 3 n) 1)) false))) (check-sat)",
        "unsat",
        0,
    ),
    (
        "a_query_of_z3_is_sat_when_it_is_reached",
        "(declare-rel at (Int)) (declare-rel far ()) (declare-rel low ()) (declare-var n Int) (rule (at 3))
         (rule (=> (and (at n) (> n 2)) far)) (rule (=> (and (at n) (< n 2)) low)) (query far) (query low)",
        "sat\nunsat",
        0,
    ),
    ("an_open_bracket_is_an_error", "(check-sat)\n(assert", "sat\n(error \"line 2: this bracket is not closed\")", 2),
];

pub fn tests() -> impl Iterator<Item = Trial> {
    CASES.iter().map(|&(name, script, replies, code)| {
        Trial::test(name, move || {
            let (script, replies) = (script.replace("COUNTER", COUNTER), format!("{replies}\n"));
            assert_eq!(solve(&script, &[])?, replies);
            let file = tempfile::Builder::new().suffix(".smt2").tempfile()?;
            std::fs::write(&file, script)?;
            let output = Command::new(BINARY).args(["solve", "--solver", "embedded"]).arg(file.path()).output()?;
            assert_eq!((&*String::from_utf8_lossy(&output.stdout), output.status.code()), (&*replies, Some(code)));
            Ok(())
        })
    })
}
