//! Small texts that stand for vast ones are read quickly, or get `limit`.

use typewright_formats::{Format, Settings, read};
use typewright_source::code;

/// The code of the error, if there is one.
fn error(text: &str, format: Format) -> Option<&'static str> {
    read(text, format, &mut Settings::default()).err().map(|error| error.code)
}

/// `step` forty times, with `@` for its number and `#` for the one before.
fn forty(step: &str) -> String {
    (1..=40).map(|at: u32| step.replace('@', &at.to_string()).replace('#', &(at - 1).to_string())).collect()
}

#[test]
fn doubling_macros_and_sorts_reach_a_limit() {
    let close = ")".repeat(40);
    let pair = "(declare-datatype Pair (par (A B) ((pair (first A) (second B)))))";
    for text in [
        format!("(define-fun g0 ((n Int)) Int (* 2 n)) {}", forty("(define-fun g@ ((n Int)) Int (g# (g# n)))")),
        format!("(define-sort T0 (X) (Array X X)) {}", forty("(define-sort T@ (X) (T# (T# X)))")),
        format!("(declare-datatype D0 ((unit))) {}", forty("(declare-datatype D@ ((both@ (a@ D#) (b@ D#))))")),
        format!("{pair} (assert (let ((p0 1)) {} (= p40 p40){close}))", forty("(let ((p@ (pair p# p#)))")),
    ] {
        assert_eq!(error(&text, Format::Horn), Some(code::LIMIT), "{text}");
    }
}

#[test]
fn doubling_lets_are_shared() {
    let (lets, close) = (forty("(let ((b@ (or b# (> n @) (not (and (< n 0) (not b#))))))"), ")".repeat(40));
    let text = format!("(declare-fun P (Int) Bool) (assert (forall ((n Int)) (let ((b0 (P n))) {lets} b40{close})))");
    assert_eq!(error(&text, Format::Horn), None);
}

#[test]
fn a_constructor_has_at_most_65535_fields() {
    let fields = |field: &str| (0..=65_535).map(|at: u32| field.replace('@', &at.to_string())).collect::<String>();
    for (text, format) in [
        (format!("(declare-datatype Wide ((wide {})))", fields("(f@ Int)")), Format::Horn),
        (format!("(datatype (Wide 0) ((wide ({})))) (constraint (true))", fields("(f@ int)")), Format::Horn),
        (format!("(data Wide 0 = [| wide {{{}}}]) (constraint ((true)))", fields("f@ : int,")), Format::Horn),
        (format!("data Wide 0 = [| wide {{{}}}]", fields("f@ : int,")), Format::Fq),
    ] {
        assert_eq!(error(&text, format), Some(code::LIMIT), "{text:.40}");
    }
}
