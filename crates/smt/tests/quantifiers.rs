//! Bounded quantifiers, held to the finite conjunctions that they stand for.

use typewright_logic::{Sort, SortKind, Term, Terms};
use typewright_smt::{Answer, Backend, Solver};
use typewright_testkit::{Rng, seeds, tell};

/// Every bound lies within `0..=MOST`.
const MOST: i64 = 3;

struct Generator {
    rng: Rng,
    terms: Terms,
    array: Term,
    bounds: [Term; 2],
}

impl Generator {
    fn number(&mut self, bound: &[Term]) -> Term {
        let names = [bound, bound, &self.bounds].concat();
        let (name, offset) = (names[self.rng.usize(..names.len())], self.terms.int(self.rng.i64(-1..2)));
        let sum = self.terms.add(name, offset);
        if self.rng.u8(..3) == 0 { sum } else { self.terms.get(self.array, sum) }
    }

    /// A formula, and the same with its quantifiers written out.
    fn formula(&mut self, bound: &[Term], depth: u32) -> [Term; 2] {
        if depth == 0 {
            let (a, b) = (self.number(bound), self.number(bound));
            return [if self.rng.bool() { self.terms.lt(a, b) } else { self.terms.eq(a, b) }; 2];
        }
        match self.rng.u8(..5) {
            0 => self.formula(bound, depth - 1).map(|it| self.terms.not(it)),
            1 => {
                let (a, b) = (self.formula(bound, depth - 1), self.formula(bound, 0));
                [0, 1].map(|side| self.terms.or(&[a[side], b[side]]))
            }
            _ => {
                let (index, zero) = (self.terms.var("i", Sort::INT), self.terms.int(0));
                let range = [self.terms.le(zero, index), self.terms.le(index, self.bounds[self.rng.usize(..2)])];
                let range = self.terms.and(&range);
                let [body, written] =
                    self.formula(&[bound, &[index]].concat(), depth - 1).map(|it| self.terms.implies(range, it));
                let each = |value| {
                    let value = self.terms.int(value);
                    self.terms.substitute(written, &[(index, value)])
                };
                let each: Vec<Term> = (0..=MOST).map(each).collect();
                [self.terms.forall(&[index], body), self.terms.and(&each)]
            }
        }
    }
}

#[test]
fn a_bounded_quantifier_means_its_instances() {
    let mut counts = [0; 3];
    for seed in seeds(240) {
        let mut terms = Terms::new();
        let sort = terms.sort(SortKind::Map(Sort::INT, Sort::INT));
        let (array, bounds) = (terms.var("a", sort), ["m", "n"].map(|name| terms.var(name, Sort::INT)));
        let mut it = Generator { rng: Rng::with_seed(seed), terms, array, bounds };
        let most = it.terms.int(MOST);
        let small = bounds.map(|bound| [it.terms.le(bound, most); 2]);
        let facts: Vec<[Term; 2]> = (0..4).map(|_| it.formula(&[], 3)).chain(small).collect();
        let [answer, expected] = [0, 1].map(|side| {
            let mut solver = Solver::new(Backend::Embedded, Default::default());
            facts.iter().for_each(|fact| solver.assert(&mut it.terms, fact[side]));
            solver.check(&mut it.terms, &[])
        });
        let is_open = matches!(answer, Answer::Unknown(_));
        assert!(is_open || answer == expected, "seed {seed}: {answer:?}, not {expected:?}");
        counts[if is_open { 2 } else { usize::from(answer == Answer::Unsat) }] += 1;
    }
    tell(&format!("{counts:?} sat, unsat and unknown"));
    assert!(counts[0] > 10 && counts[1] > 10 && counts[2] * 20 < counts[0] + counts[1], "{counts:?}");
}
