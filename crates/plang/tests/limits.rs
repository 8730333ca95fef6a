//! Huge, deep and circular programs end in an answer or a `limit`, never in a crash.

use typewright_plang::{NoFiles, Options, check};
use typewright_source::Verdict;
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
        let mut words: Vec<&str> =
            programs[seed as usize % programs.len()].split_inclusive(|it: char| !it.is_alphanumeric()).collect();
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
