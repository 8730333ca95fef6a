//! A counterexample to a claim about reflected functions, measures and the order on data breaks it when it is run.

use typewright_source::{Deadline, Verdict};
use typewright_sprite::{check, run};
use typewright_testkit::{Rng, seeds, tell};

use crate::options;

const DECLARATIONS: &str = "
/*@ measure size : chain => int */
/*@ measure total : chain => int */
type chain =
  | End => [v | size(v) == 0 && total(v) == 0]
  | Link(first:int, rest:chain) => [v | size(v) == 1 + size(rest) && total(v) == first + total(rest)];
type level = | Low | Middle | High;
/*@ reflect least : int => int => int */
let least = (a, b) => if (a < b) { a } else { b };
/*@ reflect double : n:int => int / n */
let rec double = (n) => if (n <= 0) { 0 } else { 2 + double(n - 1) };
/*@ reflect lowest : c:chain => int */
let lowest = (c) => switch (c) { | End => 0 | Link(x, more) => least(x, 0) };
";

fn number(rng: &mut Rng, depth: u32) -> String {
    let chain = rng.choice(["c", "d", "Link(a, c)"]).unwrap();
    match rng.u8(..if depth == 0 { 5 } else { 9 }) {
        0 | 1 => rng.choice(["a", "b", "0", "3"]).unwrap().into(),
        2..5 => format!("{}({chain})", rng.choice(["size", "total", "lowest"]).unwrap()),
        5 | 6 => format!("least({}, {})", number(rng, depth - 1), number(rng, depth - 1)),
        7 => format!("double({})", number(rng, depth - 1)),
        _ => format!("({} + {})", number(rng, depth - 1), number(rng, depth - 1)),
    }
}

fn comparison(rng: &mut Rng) -> String {
    let [left, right] = match rng.u8(..5) {
        0 => [0; 2].map(|_| rng.choice(["l", "m", "Low", "High"]).unwrap().into()),
        1 => [0; 2].map(|_| rng.choice(["c", "d", "End"]).unwrap().into()),
        _ => [number(rng, 2), number(rng, 1)],
    };
    format!("{left} {} {right}", rng.choice(["<", "<=", "==", "!="]).unwrap())
}

#[test]
fn counterexamples_break_the_real_functions() {
    let mut replayed = 0;
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let claim: Vec<_> = (0..rng.usize(1..4)).map(|_| comparison(&mut rng)).collect();
        let text = format!(
            "{DECLARATIONS}/*@ val claim : a:int => b:int => c:chain => d:chain => l:level => m:level => int[_ | {}] */
            let claim = (a, b, c, d, l, m) => 0;\n",
            claim.join(" || ")
        );
        let outcome = check(&text, &options());
        let [error] = &outcome.diagnostics[..] else {
            assert_eq!(outcome.diagnostics, [], "seed {seed}\n{text}");
            continue;
        };
        if error.message.contains("may not satisfy") {
            let value = |(name, unused): (&str, &str)| {
                error.counterexample.iter().find(|it| it.0 == name).map_or(unused.to_owned(), |it| it.1.clone())
            };
            let arguments = [("a", "0"), ("b", "0"), ("c", "End"), ("d", "End"), ("l", "Low"), ("m", "Low")].map(value);
            let called = format!("{text}claim({})", arguments.join(", "));
            let ran = run(&called, &[], true, &Deadline::default());
            assert_eq!(ran.verdict(), Verdict::Rejected, "seed {seed}\n{called}\n{error:?}");
            assert_eq!(ran.diagnostics[0].code, "refinement", "seed {seed}\n{called}\n{ran:?}");
            replayed += 1;
        }
    }
    tell(&format!("{replayed} counterexamples run"));
    assert!(replayed * 3 > seeds(300).count(), "{replayed} counterexamples run");
}
