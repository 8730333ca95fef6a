//! Huge and deep programs end in an answer or a `limit`, never in a crash.

use typewright_refine::Options;
use typewright_source::Deadline;
use typewright_sprite::{check, run};

fn codes(text: &str) -> Vec<&'static str> {
    check(text, &Options::default()).diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn a_million_open_brackets_are_past_the_limit() {
    for opener in ["(", "{", "-", "f(", "x => ", "1 + ", "if (true) { 1 } else "] {
        assert_eq!(codes(&format!("let a = {}", opener.repeat(1_000_000))), ["limit"], "{opener}");
    }
    assert_eq!(codes(&format!("/*@ val a : {}", "(".repeat(1_000_000))), ["limit"]);
}

#[test]
fn deep_programs_within_the_limit_are_checked() {
    let sum = format!("assert({}1 == 5001)", "1 + ".repeat(5000));
    let brackets = format!("assert({}true{})", "(".repeat(10_000), ")".repeat(10_000));
    for text in [sum, brackets] {
        assert_eq!(codes(&text), [""; 0]);
    }
}

#[test]
fn types_that_double_are_refused() {
    let mut text = "type pair('a, 'b) = | Pair('a, 'b); let f0 = (x) => Pair(x, x);".to_owned();
    text.extend((1..40).map(|level| format!("let f{level} = (x) => f{0}(f{0}(x));", level - 1)));
    assert_eq!(codes(&text), ["limit"]);
}

#[test]
fn runaway_evaluation_is_stopped() {
    for text in ["let rec f = (n) => 1 + f(n); f(0)", "let rec f = (n) => f(n * n); f(2)"] {
        assert_eq!(run(text, &[], false, &Deadline::default()).diagnostics[0].code, "limit");
    }
}
