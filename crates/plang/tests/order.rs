//! The order on types, held to the inclusion of value sets on small finite types.

use std::collections::BTreeSet;

use typewright_plang::{NoFiles, Options, check};
use typewright_source::Verdict;
use typewright_testkit::{Rng, seeds, tell};

/// A type as text, with all its values as text.
struct Finite {
    text: String,
    values: BTreeSet<String>,
}

fn integers(text: String, values: impl Iterator<Item = i32>) -> Finite {
    Finite { text, values: values.map(|value| value.to_string()).collect() }
}

fn product(name: &str, a: &Finite, b: &Finite) -> BTreeSet<String> {
    a.values.iter().flat_map(|x| b.values.iter().map(move |y| format!("{name}({x}, {y})"))).collect()
}

/// `shape` decides the structure, and `rng` the details, so that types of one shape are often comparable.
fn finite(shape: &mut Rng, rng: &mut Rng, depth: u32) -> Finite {
    let kind = shape.u8(..if depth == 0 { 2 } else { 7 });
    let mut inner = |rng: &mut Rng| finite(shape, rng, depth - 1);
    match kind {
        0 | 1 => {
            let (low, high) = (rng.i32(-1..1), rng.i32(0..3));
            match rng.u8(..6) {
                0 => integers("nat(1)".into(), 0..=1),
                1 => integers("int(1)".into(), -1..=0),
                2 => integers(format!("subtype({low}..{high} x: x != 1)"), (low..=high).filter(|&x| x != 1)),
                _ => integers(format!("{low}..{high}"), low..=high),
            }
        }
        2 => {
            let (a, b) = (inner(rng), inner(rng));
            let text = if rng.bool() {
                format!("struct({} a, {} b)", a.text, b.text)
            } else {
                format!("struct({} b, {} a)", b.text, a.text)
            };
            Finite { text, values: product("struct", &a, &b) }
        }
        3 => {
            let (field, bare) = (inner(rng), ["none", "other"].into_iter().take(rng.usize(..3)));
            let mut cases: Vec<String> = bare.map(str::to_owned).collect();
            let values = field.values.iter().map(|value| format!("some({value})")).chain(cases.clone()).collect();
            cases.push(format!("some({} v)", field.text));
            rng.shuffle(&mut cases);
            Finite { text: format!("union({})", cases.join(", ")), values }
        }
        4 => {
            let (element, first) = (inner(rng), u8::from(rng.u8(..8) == 0));
            Finite {
                text: format!("array({}, {first}..{})", element.text, first + 1),
                values: product(&format!("from {first}"), &element, &element),
            }
        }
        // One set is among the subsets of another exactly if its singletons are.
        5 => {
            let element = inner(rng);
            Finite {
                text: format!("set({})", element.text),
                values: element.values.iter().map(|it| format!("{{{it}}}")).collect(),
            }
        }
        _ => {
            let named = inner(rng);
            Finite { text: if rng.bool() { format!("Same({})", named.text) } else { named.text }, ..named }
        }
    }
}

/// Any type of one shape, with what has no finite value set: reals, extra fields, predicates and recursion.
fn any(shape: &mut Rng, rng: &mut Rng, depth: u32) -> String {
    let kind = shape.u8(..if depth == 0 { 1 } else { 6 });
    let mut inner = |rng: &mut Rng| any(shape, rng, depth - 1);
    match kind {
        0 => rng.choice(["0..1", "nat(8)", "nat", "int(32)", "int", "real(64)", "real"]).unwrap().to_owned(),
        1 => format!("struct({} a{})", inner(rng), rng.choice(["", ", bool b", ", bool b, char c"]).unwrap()),
        2 => format!("predicate({} x : {} y)", inner(rng), inner(rng)),
        3 => format!("list({})", inner(rng)),
        4 => format!("{}({})", rng.choice(["Chain", "Alternating"]).unwrap(), inner(rng)),
        _ => format!("predicate(int x : int y) pre x > {} post y > {}", rng.u8(..2), rng.u8(..2)),
    }
}

fn is_below(a: &str, b: &str) -> bool {
    let text = format!(
        "type Same(type T) = T;
         type Chain(type T) = union(end, link(T v, Chain(T) t));
         type Alternating(type T) = union(end, link(T v, union(end, link(T v, Alternating(T) t)) t));
         type A = {a};
         type B = {b};
         f(A a : B b) {{ b = a }}"
    );
    let outcome = check(&text, &NoFiles, &Options::default());
    let assignment = text.rfind("b = a").unwrap();
    let is_about_it = outcome.diagnostics.iter().all(|it| it.span().unwrap().start as usize > assignment);
    assert!(is_about_it && outcome.verdict() != Verdict::Unknown, "{text}\n{outcome:?}");
    outcome.verdict() == Verdict::Ok
}

#[test]
fn the_order_is_inclusion_on_finite_types() {
    let mut counts = [0; 2];
    for seed in seeds(500) {
        let mut rng = Rng::with_seed(seed);
        let [a, b] = [0, 1].map(|_| finite(&mut Rng::with_seed(!seed), &mut rng, 1 + (seed % 2) as u32));
        let expected = a.values.is_subset(&b.values);
        assert_eq!(is_below(&a.text, &b.text), expected, "seed {seed}: {} <: {}", a.text, b.text);
        counts[usize::from(expected)] += 1;
    }
    tell(&format!("{counts:?} pairs apart and included"));
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

#[test]
fn the_order_is_reflexive_and_transitive() {
    let mut chains = 0;
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let types = [0, 1, 2, 3].map(|_| any(&mut Rng::with_seed(!seed), &mut rng, 2));
        let below = types.each_ref().map(|a| types.each_ref().map(|b| is_below(a, b)));
        for (a, b, c) in (0..64).map(|number| (number / 16, number / 4 % 4, number % 4)) {
            assert!(below[a][a], "seed {seed}: {}", types[a]);
            assert!(
                !(below[a][b] && below[b][c]) || below[a][c],
                "seed {seed}: {} <: {} <: {}",
                types[a],
                types[b],
                types[c]
            );
            chains += usize::from(a != b && b != c && a != c && below[a][b] && below[b][c]);
        }
    }
    assert!(chains > 50, "{chains} chains");
}
