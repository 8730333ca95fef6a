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
fn deep_patterns_and_literals_are_past_the_limit() {
    for opener in ["[", "[|", "{x: ", "true ? 1 : ", "switch (1) { | ", "switch (1) { | Some("] {
        let text = format!(
            "let a = {opener}{}",
            opener.rsplit("| ").next().unwrap().replace("switch", "").repeat(100_000) + &"(".repeat(100_000)
        );
        assert_eq!(codes(&text), ["limit"], "{opener}");
    }
    assert_eq!(codes(&format!("[{}]", "1, ".repeat(100_000))), ["limit"]);
    assert_eq!(codes(&format!("\"{}\"", "a".repeat(100_000))), ["limit"]);
}

#[test]
fn long_literals_are_checked() {
    let list = format!("assert(List.length([{}]) == 2000)", "1, ".repeat(2000));
    let text = format!("assert(String.length(\"{}\") == 5000)", "a".repeat(5000));
    for text in [list, text] {
        assert_eq!(codes(&text), [""; 0]);
    }
}

#[test]
fn cases_and_aliases_that_double_are_refused() {
    let alternatives = format!("let f = (t) => switch (t) {{ | ({}0) => 1 | _ => 0 }};", "0 | 1, ".repeat(40));
    let nested = format!("let f = (n) => {}0{};", "switch (n) { | 0 | 1 => ".repeat(40), " | _ => 0 }".repeat(40));
    let mut aliases = "type t0('a) = 'a;".to_owned();
    aliases.extend((1..60).map(|level| format!("type t{level}('a) = t{0}(t{0}('a));", level - 1)));
    for text in [alternatives, nested, aliases + "/*@ val x : t59(int) */ let x = 1;"] {
        assert_eq!(codes(&text), ["limit"]);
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
