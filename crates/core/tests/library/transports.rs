//! Transport along permutations of `#3`, at random type formers: each result is what the permutation makes of a model
//! of the value, and the kernel accepts each normal form.

use typewright_testkit::{Rng, seeds};

use crate::Evaluator;

const PRELUDE: &str = "(import \"std\")
(define {by-cases (Π [A Type] A A A #3 A)} (λ {a b c x _} (case 3 _ x a b c)))
(define turn (by-cases 1#3 2#3 0#3))
(define swap (by-cases 1#3 0#3 2#3))
(define {turning (= #3 #3)} (ua _ _ (iso turn (compose turn turn)
  (λ {x} (case 3 _ x (refl _) (refl _) (refl _))) (λ {x} (case 3 _ x (refl _) (refl _) (refl _))))))
(define {swapping (= #3 #3)} (ua _ _ (iso swap swap
  (λ {x} (case 3 _ x (refl _) (refl _) (refl _))) (λ {x} (case 3 _ x (refl _) (refl _) (refl _))))))";

type Permutation = [usize; 3];

fn inverse(permutation: Permutation) -> Permutation {
    [0, 1, 2].map(|image| permutation.iter().position(|&found| found == image).unwrap())
}

fn path(rng: &mut Rng, depth: u32) -> (String, Permutation) {
    match rng.u32(..if depth == 0 { 3 } else { 6 }) {
        0 => ("(refl #3)".into(), [0, 1, 2]),
        1 => ("turning".into(), [1, 2, 0]),
        2 => ("swapping".into(), [1, 0, 2]),
        3 => {
            let (text, permutation) = path(rng, depth - 1);
            (format!("(sym {text})"), inverse(permutation))
        }
        _ => {
            let (first, second) = (path(rng, depth - 1), path(rng, depth - 1));
            (format!("(trans {} {})", first.0, second.0), first.1.map(|x| second.1[x]))
        }
    }
}

/// A type over the variable `X`.
enum Family {
    Variable,
    Number,
    /// An element with a path from it to itself.
    Loop,
    Pair(Box<Family>, Box<Family>),
    FromVariable(Box<Family>),
    /// Functions that are given a function into `X`, and look at its value at 0.
    FromSequence(Box<Family>),
    Optional(Box<Family>),
    List(Box<Family>),
}

impl Family {
    fn random(rng: &mut Rng, depth: u32) -> Family {
        let kind = if depth == 0 { rng.u32(..4) } else { rng.u32(3..9) };
        let mut inner = || Box::new(Family::random(rng, depth - 1));
        match kind {
            0 => Family::Number,
            1 => Family::Loop,
            2 | 3 => Family::Variable,
            4 => Family::Pair(inner(), inner()),
            5 => Family::FromVariable(inner()),
            6 => Family::FromSequence(inner()),
            7 => Family::Optional(inner()),
            _ => Family::List(inner()),
        }
    }

    fn text(&self) -> String {
        match self {
            Family::Variable => "X".into(),
            Family::Number => "Nat".into(),
            Family::Loop => "(Σ {x X} (= x x))".into(),
            Family::Pair(first, second) => format!("(Σ {} {})", first.text(), second.text()),
            Family::FromVariable(result) => format!("(Π X {})", result.text()),
            Family::FromSequence(result) => format!("(Π (Π Nat X) {})", result.text()),
            Family::Optional(inner) => format!("(Maybe {})", inner.text()),
            Family::List(element) => format!("(List {})", element.text()),
        }
    }

    /// A value at `#3`, and what its image under the permutation shows to [`Family::observe`].
    fn value(&self, rng: &mut Rng, permutation: Permutation) -> (String, Vec<usize>) {
        let pick = rng.usize(..3);
        let mut inner = |family: &Family| family.value(rng, permutation);
        match self {
            Family::Variable => (format!("{pick}#3"), vec![permutation[pick]]),
            Family::Number => (pick.to_string(), vec![pick]),
            Family::Loop => (format!("(pair _ {pick}#3 (refl _))"), vec![permutation[pick]]),
            Family::Pair(first, second) => {
                let (first, second) = (inner(first), inner(second));
                (format!("(pair _ {} {})", first.0, second.0), [first.1, second.1].concat())
            }
            Family::FromVariable(result) | Family::FromSequence(result) => {
                let table = [0, 1, 2].map(|_| inner(result));
                let at = if matches!(self, Family::FromVariable(_)) { "x" } else { "(x 0)" };
                let ty = result.text().replace('X', "#3");
                let text = format!("(λ {{x}} (by-cases [{ty}] {} {} {} {at}))", table[0].0, table[1].0, table[2].0);
                (text, inverse(permutation).iter().flat_map(|&x| table[x].1.clone()).collect())
            }
            Family::Optional(_) if pick == 0 => ("None".into(), Vec::new()),
            Family::Optional(payload) => {
                let (text, seen) = inner(payload);
                (format!("(Some {text})"), seen)
            }
            Family::List(element) => {
                let (texts, seen): (Vec<_>, Vec<_>) = (0..pick).map(|_| inner(element)).unzip();
                (format!("(list-of {})", texts.join(" ")), seen.concat())
            }
        }
    }

    /// A function that puts all the numbers in a value at `#3` before a list.
    fn observe(&self) -> String {
        let body = match self {
            Family::Variable => "(Cons (by-cases 0 1 2 v) rest)".into(),
            Family::Number => "(Cons v rest)".into(),
            Family::Loop => "(Cons (by-cases 0 1 2 (fst v)) rest)".into(),
            Family::Pair(first, second) => format!("({} (fst v) ({} (snd v) rest))", first.observe(), second.observe()),
            Family::FromVariable(result) => {
                format!("(let [see {}] (see (v 0#3) (see (v 1#3) (see (v 2#3) rest))))", result.observe())
            }
            Family::FromSequence(result) => format!(
                "(let [see {}] (see (v (λ {{_}} 0#3)) (see (v (λ {{_}} 1#3)) (see (v (λ {{_}} 2#3)) rest))))",
                result.observe()
            ),
            Family::Optional(inner) => format!("(match v [None rest] [Some a ({} a rest)])", inner.observe()),
            Family::List(element) => format!("(foldr {} rest v)", element.observe()),
        };
        format!("(the (Π {} (List Nat) (List Nat)) (λ {{v rest _}} {body}))", self.text().replace('X', "#3"))
    }
}

#[test]
fn transport_computes_and_keeps_its_type() {
    let mut evaluator = Evaluator::after(PRELUDE);
    for seed in seeds(200) {
        let mut rng = Rng::with_seed(seed);
        let (family, (path, permutation)) = (Family::random(&mut rng, 3), path(&mut rng, 2));
        let (value, seen) = family.value(&mut rng, permutation);
        evaluator.value(&format!("(transport (λ {{X (Type 0)}} {}) {path} {value})", family.text()));
        let expected: String = seen.iter().map(|number| format!(" {number}")).collect();
        let found = evaluator.value(&format!("({} $ (list-of 9))", family.observe()));
        assert_eq!(found, format!("(list-of{expected} 9)"), "seed {seed}: {} along {path}", family.text());
    }
}
