//! Computing commutes with substitution: a term over variable paths and families, and its normal form, give the same
//! at every instance. If they did not, `refl` would prove that two different values are convertible.
//!
//! The paths are made of axioms, so a normal form spells out each function that was applied, and in which order.

use typewright_testkit::{Rng, seeds, tell};

use crate::Evaluator;

const PRELUDE: &str = "(import \"std\")
(define U (Type 0))
(define T (extern \"T\" 0 U)) (define t (extern \"t\" 0 T))
(define A (extern \"A\" 0 U)) (define a (extern \"a\" 0 A))
(define step (extern \"step\" 0 (Π Nat (= a a))))
(define symmetry (extern \"symmetry\" 0 (Π Nat U (Equiv T T))))
(define {turn (Π Nat U (= U T T))} (λ {n X _} (ua _ _ (symmetry n X))))
(define across (extern \"across\" 0 (Π Nat (Equiv T A)))) (define back (extern \"back\" 0 (Π Nat (Equiv A T))))
(define {K (Π U U)} (λ {_} T))
(define {natural (Π Nat (= K K))} (λ {n} (ua _ _ (turn n))))
(define Call (Σ (Π U U) U))
(define {call (Π U Call)} (λ {X} (pair _ K X)))
(define Parts (λ {i #2} (case 2 (Type 1) i (Π U U) U)))
(define {parts (Π U {i #2} (Parts i))} (λ {X i _} (case 2 Parts i K X)))";

/// A type with two points, and families over it whose fibres at both points are `T`, if they are not paths.
struct Space {
    carrier: &'static str,
    points: [&'static str; 2],
    /// A path from `?x` to `?y`, which `?p` joins in `U`. `?n` tells it from the others.
    step: &'static str,
    fibres: &'static [&'static str],
}

/// The first is tried most often, as each of the others leads to it.
const SPACES: [Space; 5] = [
    Space { carrier: "U", points: ["T", "T"], step: "(turn ?n T)", fibres: &["h", "(F h)"] },
    Space {
        carrier: "(Π U U)",
        points: ["K", "K"],
        step: "(natural ?n)",
        fibres: &["(h A)", "(h (h A))", "(F (h T))"],
    },
    Space {
        carrier: "Call",
        points: ["(call T)", "(call A)"],
        step: "(ua Call (call ?x) (call ?y) (pair _ (natural ?n) ?p))",
        fibres: &["(fst h (snd h))", "(fst h A)", "(fst h (F (snd h)))"],
    },
    Space {
        carrier: "(Π {i #2} (Parts i))",
        points: ["(parts T)", "(parts A)"],
        step: "(ua (parts ?x) (parts ?y) (λ {i} (case 2 (λ {i #2} (= (Parts i) (parts ?x i) (parts ?y i))) i (natural ?n) ?p)))",
        fibres: &["(h 0#2 (h 1#2))", "(h 0#2 A)"],
    },
    Space { carrier: "A", points: ["a", "a"], step: "(step ?n)", fibres: &[] },
];

struct Maker<'s> {
    rng: Rng,
    space: &'s Space,
}

impl Maker<'_> {
    fn pick<'t>(&mut self, among: &[&'t str]) -> &'t str {
        among[self.rng.usize(..among.len())]
    }

    /// A path between two of the points. If it is open, it is made of `p`, from the first to the second, and `q`, back.
    fn path(&mut self, from: usize, to: usize, is_open: bool, depth: u32) -> String {
        let (Space { carrier, points, step, .. }, middle) = (self.space, self.rng.usize(..2));
        let (start, below) = (points[from], depth.saturating_sub(1));
        match self.rng.u32(..if depth == 0 { 2 } else { 8 }) {
            0 | 1 if is_open => [["(trans p q)", "p"], ["q", "(trans q p)"]][from][to].into(),
            1 if start == points[to] => format!("(refl {carrier} {start})"),
            0 | 1 => {
                let between = [["(turn ?n T)", "(ua U T A (across ?n))"], ["(ua U A T (back ?n))", "(refl U A)"]];
                let step = step.replace("?p", between[from][to]).replace("?n", &self.rng.u8(..).to_string());
                step.replace("?x", ["T", "A"][from]).replace("?y", ["T", "A"][to])
            }
            2 => format!("(sym {})", self.path(to, from, is_open, below)),
            3 if *carrier != "A" => {
                format!("(ua {carrier} {start} {} (itoe {}))", points[to], self.path(from, to, is_open, below))
            }
            kind => match (kind, self.path(from, middle, is_open, below), self.path(middle, to, is_open, below)) {
                (4, first, rest) => format!("(transport (λ {{h {carrier}}} (= {carrier} {start} h)) {rest} {first})"),
                (_, first, rest) => format!("(trans {first} {rest})"),
            },
        }
    }

    /// A term over `F`, `p`, `q`, and `in`, which leads from `T` to `F T`.
    fn open_term(&mut self) -> String {
        let (Space { carrier, points: [start, _], fibres, .. }, depth) = (self.space, self.rng.u32(..3));
        let path = self.path(0, 1, true, depth);
        if fibres.is_empty() {
            let sides = self.pick(&["a h", "h a", "h h"]);
            return format!("(transport (λ {{h A}} (= A {sides})) {path} (step 999))");
        }
        let fibre = self.pick(fibres);
        let (motive, value) =
            (format!("(λ {{h {carrier}}} {fibre})"), if fibre.starts_with("(F") { "(in t)" } else { "t" });
        let function = self.pick(&["(fst ?)", "(fst (fst (snd ?)))", "(fst (snd (snd ?)))"]);
        match self.rng.u32(..10) {
            0 | 1 => format!("(transport {motive} {path} {value})"),
            2 => format!("(transport (λ {{h {carrier}}} (Π {fibre} {fibre})) {path} (λ {{x}} x) {value})"),
            3 => format!(
                "(snd (transport (λ {{h {carrier}}} (Σ (= {carrier} {start} h) {fibre})) {path} (pair _ (refl _) {value})))"
            ),
            4..=7 if *carrier == "U" => format!("({} t)", function.replace('?', &format!("(itoe {path})"))),
            _ => format!("({} {value})", function.replace('?', &format!("(itoe (ap {motive} {path}))"))),
        }
    }
}

#[test]
fn a_normal_form_has_the_instances_of_its_term() {
    let (mut evaluator, mut compared, mut stuck) = (Evaluator::after(PRELUDE), 0, 0);
    for seed in seeds(1000) {
        if seed % 500 == 499 {
            evaluator = Evaluator::after(PRELUDE);
        }
        let mut rng = Rng::with_seed(seed);
        let space @ Space { carrier, points: [from, to], .. } =
            &SPACES[rng.usize(..SPACES.len() + 3).saturating_sub(3)];
        let (depth, mut maker) = (rng.u32(..3), Maker { rng, space });
        let binders =
            format!("{{F (Π U U)}} {{in (Π T (F T))}} {{p (= {carrier} {from} {to})}} {{q (= {carrier} {to} {from})}}");
        let open = format!("(define open (λ {binders} {})) open (define normal $)", maker.open_term());
        let (family, p, q) =
            (maker.pick(&["(λ {X} X)", "K"]), maker.path(0, 1, false, depth), maker.path(1, 0, false, depth / 2));
        let instances = ["open", "normal"].map(|term| format!("({term} {family} (λ {{x}} x) {p} {q})"));
        let mut run = |text: &str| {
            let outcome = evaluator.outcome(text);
            outcome.unwrap_or_else(|error| panic!("seed {seed}: {open}\n{text}\n{error}")).unwrap_or_default()
        };
        run(&open);
        if space.fibres.is_empty() {
            run(&format!("(check (refl _) (= {} {}))", instances[0], instances[1]));
            compared += 1;
            continue;
        }
        // A stuck term claims nothing.
        match [run(&instances[0]), run(&instances[1])] {
            found if found.iter().any(|normal| normal.contains("(tran") || normal.contains("(itoe")) => stuck += 1,
            [direct, staged] => (assert_eq!(direct, staged, "seed {seed}: {open}\n{}", instances[0]), compared += 1).1,
        }
    }
    tell(&format!("{compared} compared, {stuck} stuck"));
    assert!(stuck <= 2 + 2 * compared, "{stuck} are stuck, and {compared} compute");
}
