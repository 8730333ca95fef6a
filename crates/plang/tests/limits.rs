//! Huge, deep and circular programs end in an answer or a `limit`, never in a crash.

use std::time::Duration;

use typewright_plang::{Call, NoFiles, Options, check, run};
use typewright_source::{Deadline, Verdict};
use typewright_testkit::{Rng, seeds};

fn codes(text: &str) -> Vec<&'static str> {
    check(text, &NoFiles, &Options::default()).diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn deep_nesting_is_past_the_limit() {
    let openers = [
        ("int a = ", "("),
        ("int a = ", "1 + "),
        ("int a = ", "-"),
        ("type T = ", "set("),
        ("f(:) ", "{"),
        ("f(:) {", "if (true) "),
        ("", "module M {"),
    ];
    for (start, opener) in openers {
        assert_eq!(codes(&format!("{start}{}", opener.repeat(200_000))), ["limit"], "{opener}");
    }
}

#[test]
fn definitions_that_double_are_checked_or_refused() {
    let types: String =
        (1..60).map(|n| format!("type A{n} = struct(A{0} l, r); type B{n} = struct(B{0} l, r);", n - 1)).collect();
    assert_eq!(codes(&format!("type A0 = nat; type B0 = int; {types} f(A59 a : B59 b) {{ b = a }}")), [""; 0]);
    let formulas: String =
        (1..60).map(|n| format!("formula f{n}(nat x : nat) = f{0}(x) + f{0}(x + 1);", n - 1)).collect();
    assert_eq!(codes(&format!("formula f0(nat x : nat) = x; {formulas}")), [""; 0]);
    assert_eq!(codes("type S = subtype(int x: p(x)); formula p(S y) = false;"), ["refinement"]);
}

#[test]
fn repeated_squares_are_not_multiplied_out() {
    let squares: String = (1..60).map(|n| format!("int a{n} = a{0} * a{0};", n - 1)).collect();
    let text = format!("main(: int r) {{ int a0 = 3; {squares} r = 1 / (a59 - 1) }}");
    assert_eq!(codes(&text), ["undecided"]);
    assert_eq!(stop(&text, Deadline::default()), ["limit"]);
}

#[test]
fn imports_that_double_keep_the_deadline() {
    let modules: String = (1..15)
        .map(|n| {
            format!("module M{n}(type T) {{ import M{0}(T) as A; import M{0}(T) as B; import M{0}(T) as C; }}", n - 1)
        })
        .collect();
    let text = format!("module M0(type T) {{ f(T x : T r) {{ r = x + x }} }} {modules} import M14(int); main(:) {{}}");
    let mut options = Options::default();
    options.solving.deadline = Deadline::after(Duration::ZERO);
    assert_eq!(check(&text, &NoFiles, &options).diagnostics[0].code, "timeout");
    assert_eq!(stop(&text, Deadline::after(Duration::from_millis(20))), ["timeout"]);
}

fn stop(text: &str, deadline: Deadline) -> Vec<&'static str> {
    let mut call = Call::new("main", Vec::new());
    call.deadline = deadline;
    run(text, &NoFiles, &call).diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn runs_that_grow_end_in_an_answer_or_a_limit() {
    let chain = "type C = union(end, link(C next)); main(: bool r) { C a = end, b = end; for (nat i = 0; i < 100000; i = i + 1)";
    assert_eq!(stop(&format!("{chain} a, b = link(a), link(b); r = a = b }}"), Deadline::default()), [""; 0]);
    for endless in [
        "main(: int r) { r = main() }",
        "main(:) { string s = \"a\"; while (true) s = s + s }",
        "type T = T; main(:) { T x = 1 }",
    ] {
        assert_eq!(stop(endless, Deadline::default()), ["limit"], "{endless}");
    }
    let doubled =
        "main(: bool r) { var a = 1, b = 1; for (nat i = 0; i < 99; i = i + 1) a, b = (a, a), (b, b); r = a = b }";
    assert_eq!(stop(doubled, Deadline::after(Duration::from_millis(20))), ["timeout"]);
}

/// Words of the examples, swapped and dropped at random, make programs that parse and are wrong in odd ways.
#[test]
fn damaged_programs_get_an_answer() {
    let programs = [
        include_str!("../../../tests/cases/p/constructs.psrc"),
        include_str!("../../../tests/cases/p/statements.psrc"),
        include_str!("../../../tests/cases/p/concepts.psrc"),
        include_str!("../../../tests/cases/p/implicit.psrc"),
        include_str!("../../../tests/cases/p/proofs.psrc"),
        include_str!("../../../tests/cases/p/rules_22_25_named.psrc"),
    ];
    let mut parsed = 0;
    for seed in seeds(120) {
        let (mut rng, mut options) = (Rng::with_seed(seed), Options::default());
        let mut words: Vec<&str> = programs[usize::try_from(seed).unwrap() % programs.len()]
            .split_inclusive(|it: char| !it.is_alphanumeric())
            .collect();
        let names: Vec<usize> = (0..words.len()).filter(|&it| words[it].starts_with(char::is_alphanumeric)).collect();
        for _ in 0..4 {
            let [from, to] = [0, 1].map(|_| names[rng.usize(..names.len())]);
            let is_alike = |&&it: &&usize| it >= from && words[it].chars().last() == words[to].chars().last();
            words[to] = names.iter().find(is_alike).map_or(words[to], |&it| words[it]);
        }
        options.contracts = rng.bool();
        options.solving.solver = typewright_refine::Backend::Embedded;
        let outcome = check(&words.concat(), &NoFiles, &options);
        // The framework says this of a term that is ill sorted, which no program should lead to.
        assert!(
            outcome
                .diagnostics
                .iter()
                .all(|it| it.span().is_none_or(|span| span.end > 0) && !it.message.starts_with("the operands of")),
            "seed {seed}: {outcome:?}"
        );
        parsed += usize::from(outcome.verdict() != Verdict::Malformed);
    }
    assert!(parsed > 10, "{parsed} programs parse");
}
