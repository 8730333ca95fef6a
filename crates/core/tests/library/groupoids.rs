//! Transport, held to a model in a finite groupoid.
//!
//! An object is a `World`: the type `#3`, the family `λ_. #3` over it, and the operation that picks one fibre of a
//! family. A morphism permutes the base and each fibre. The groupoid is presented through several carriers, and a value
//! of a random family is carried along a random path and along the single step that the path is equal to.

use typewright_testkit::{Rng, seeds, tell};

use crate::Evaluator;

type Permutation = [usize; 3];

const PERMUTATIONS: [Permutation; 6] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

const PRELUDE: &str = "
(define World (Σ {X (Type 0)} (Π X (Type 0)) (Π (Π X (Type 0)) (Type 0))))
(define {world (Π #3 World)} (λ {i} (tuple _ #3 (λ {_} #3) (λ {P} (P i)))))
(define {fibrewise (Π (= (Type 0) #3 #3) (= (Type 0) #3 #3) (= (Type 0) #3 #3) (= (Π #3 (Type 0)) (λ {_} #3) (λ {_} #3)))}
  (λ {a b c _} (ua _ _ (λ {x} (case 3 (= (Type 0) #3 #3) x a b c)))))
(define Joined (λ {a b World} (= a b)))
(define {read (Π (HIT World Joined) World)} (λ {x} (Hel World Joined World (λ {w} w) (λ {_ _ r _} r) x)))
(define Linked (λ {i j #3} (= (world i) (world j))))
(define {lift (Π (HIT #3 Linked) (HIT World Joined))} (λ {x} (Hel #3 Linked (HIT World Joined)
  (λ {i} (elN (world i) World Joined)) (λ {i j r _} (glue (world i) (world j) r World Joined)) x)))
(define Apart (λ {X (Type 0)} (HIT X (λ {_ _ _} #0))))
(define {only (Π (Apart #3) #3)} (λ {x} (Hel _ _ #3 (λ {a} a) (λ {_ _ r _} (absurd r)) x)))";

/// A carrier, the world at its point `h`, its point for the world `i`, and its path from `i` to `j` for the path `m`.
const CARRIERS: [[&str; 4]; 6] = [
    ["World", "h", "(world ?i)", "?m"],
    ["(Π #2 World)", "(h 1#2)", "(λ {_ #2} (world ?i))", "(ua _ _ (λ {_} ?m))"],
    ["(Σ World Nat)", "(fst h)", "(pair (Σ World Nat) (world ?i) 4)", "(ua _ _ (pair _ ?m (refl _)))"],
    ["(Σ Nat World)", "(snd h)", "(pair (Σ Nat World) 4 (world ?i))", "(ua _ _ (pair _ (refl _) ?m))"],
    ["(HIT World Joined)", "(read h)", "(elN (world ?i) World Joined)", "(glue (world ?i) (world ?j) ?m World Joined)"],
    ["(HIT #3 Linked)", "(read (lift h))", "(elN ?i #3 Linked)", "(glue ?i ?j ?m #3 Linked)"],
];

fn inverse(permutation: Permutation) -> Permutation {
    [0, 1, 2].map(|image| permutation.iter().position(|&found| found == image).unwrap())
}

fn after(second: Permutation, first: Permutation) -> Permutation {
    first.map(|x| second[x])
}

fn name([a, b, c]: Permutation) -> String {
    format!("to-{a}{b}{c}")
}

fn prelude() -> String {
    let function = |[a, b, c]: Permutation| format!("(λ {{x #3}} (case 3 #3 x {a}#3 {b}#3 {c}#3))");
    let law = "(λ {x} (case 3 _ x (refl _) (refl _) (refl _)))";
    let paths = PERMUTATIONS.map(|permutation| {
        let (name, to, from) = (name(permutation), function(permutation), function(inverse(permutation)));
        format!("(define {{{name} (= (Type 0) #3 #3)}} (ua _ _ (iso {to} {from} {law} {law})))")
    });
    format!("(import \"std\") {} {PRELUDE}", paths.concat())
}

#[derive(Clone, Copy)]
struct Morphism {
    base: Permutation,
    /// By the point that the fibre starts over.
    fibres: [Permutation; 3],
}

impl Morphism {
    fn random(rng: &mut Rng) -> Morphism {
        let [base, fibres @ ..] = [(); 4].map(|()| PERMUTATIONS[rng.usize(..6)]);
        Morphism { base, fibres }
    }

    fn then(self, next: Morphism) -> Morphism {
        let fibres = [0, 1, 2].map(|x| after(next.fibres[self.base[x]], self.fibres[x]));
        Morphism { base: after(next.base, self.base), fibres }
    }

    fn inverse(self) -> Morphism {
        Morphism { base: inverse(self.base), fibres: inverse(self.base).map(|x| inverse(self.fibres[x])) }
    }
}

#[derive(Clone, Copy)]
struct Carrier([&'static str; 4]);

impl Carrier {
    fn point(self, world: usize) -> String {
        self.0[2].replace("?i", &format!("{world}#3"))
    }

    fn around(self, from: usize, to: usize, between_worlds: &str) -> String {
        let inner = format!("(the (= (world {from}#3) (world {to}#3)) {between_worlds})");
        let path =
            self.0[3].replace("?i", &format!("{from}#3")).replace("?j", &format!("{to}#3")).replace("?m", &inner);
        format!("(the (= {} {} {}) {path})", self.0[0], self.point(from), self.point(to))
    }

    fn step(self, from: usize, by: Morphism) -> String {
        let [a, b, c] = inverse(by.base).map(|x| name(by.fibres[x]));
        let path = format!("(ua _ _ (pair _ {} (ua _ _ (pair _ (fibrewise {a} {b} {c}) (refl _)))))", name(by.base));
        self.around(from, by.base[from], &path)
    }

    /// Some path from the world `from` that is provably the step `by`.
    fn path(self, rng: &mut Rng, from: usize, by: Morphism, depth: u32) -> String {
        let (ty, to, start) = (self.0[0], by.base[from], self.point(from));
        match if depth == 0 { 0 } else { rng.u32(..9) } {
            0 => self.step(from, by),
            1 => self.around(from, to, &Carrier(CARRIERS[0]).path(rng, from, by, depth - 1)),
            2 | 3 => format!("(sym {})", self.path(rng, to, by.inverse(), depth - 1)),
            4 => {
                let (back, end) = (self.path(rng, to, by.inverse(), depth - 1), self.point(to));
                format!("(transport (λ {{h {ty}}} (= {ty} h {end})) {back} (refl {ty} {end}))")
            }
            5 => format!("(ap (λ {{h {ty}}} h) {})", self.path(rng, from, by, depth - 1)),
            kind => {
                let first = Morphism::random(rng);
                let rest = self.path(rng, first.base[from], first.inverse().then(by), depth - 1);
                match (kind, self.path(rng, from, first, depth - 1)) {
                    (6, first) => format!("(transport (λ {{h {ty}}} (= {ty} {start} h)) {rest} {first})"),
                    (_, first) => format!("(trans {first} {rest})"),
                }
            }
        }
    }
}

/// A type over a world, and over the points of its base that are bound so far.
enum Family {
    Fixed,
    Base,
    /// The fibre over a bound point.
    Fibre(usize),
    /// The fibre that the world picks.
    Picked,
    /// Paths from the base to itself.
    Symmetries,
    Quotient,
    /// A function, and a family that matches on what it gives. Under a `match` its type would not compute.
    Matched,
    Optional(Box<Family>),
    Pair(Box<Family>, Box<Family>),
    Sum(Box<Family>),
    /// A sum that holds a loop at its point.
    Looped(Box<Family>),
    Product(Box<Family>),
    FromPicked(Box<Family>),
    /// Functions that are given a section of the world's family, and look at it over a bound point.
    FromSection(usize, Box<Family>),
}

/// The way from a value to one element in it, around a `?`, and that element.
type Sight = (String, usize);

struct Scene {
    by: Morphism,
    from: usize,
    /// The bound points, before the move.
    points: Vec<usize>,
}

impl Family {
    fn random(rng: &mut Rng, depth: u32, bound: usize) -> Family {
        let (kind, point) = (if depth == 0 { rng.u32(..9) } else { rng.u32(7..18) }, rng.usize(..bound.max(1)));
        let mut inner = |more: usize| Box::new(Family::random(rng, depth - 1, bound + more));
        match kind {
            0 => Family::Fixed,
            1 => Family::Symmetries,
            2 => Family::Quotient,
            3..=6 if bound > 0 => Family::Fibre(point),
            3..=5 | 7 => Family::Picked,
            6 | 8 => Family::Base,
            9 => Family::Optional(inner(0)),
            10 => Family::Pair(inner(0), inner(0)),
            11 | 12 => Family::Sum(inner(1)),
            13 => Family::Looped(inner(1)),
            14 => Family::FromPicked(inner(0)),
            15 | 16 if bound > 0 => Family::FromSection(point, inner(0)),
            _ => Family::Product(inner(1)),
        }
    }

    /// The type at the world `w`.
    fn text(&self, bound: usize) -> String {
        match self {
            Family::Fixed => "#3".into(),
            Family::Base => "(fst w)".into(),
            Family::Fibre(point) => format!("(fst (snd w) x{point})"),
            Family::Picked => "(snd (snd w) (fst (snd w)))".into(),
            Family::Symmetries => "(= (Type 0) (fst w) (fst w))".into(),
            Family::Quotient => "(Apart (fst w))".into(),
            Family::Matched => "(Σ {f (Π (fst w) (Maybe #2))} (Π {y (fst w)}
                (the (Type 0) (match (f y) [None #1] [Some n (case 2 (Type 0) n #1 (fst w))]))))"
                .into(),
            Family::Optional(inner) => format!("(Maybe {})", inner.text(bound)),
            Family::Pair(first, second) => format!("(Σ {} {})", first.text(bound), second.text(bound)),
            Family::Sum(inner) => format!("(Σ {{x{bound} (fst w)}} {})", inner.text(bound + 1)),
            Family::Looped(inner) => {
                format!("(Σ {{x{bound} (fst w)}} (= x{bound} x{bound}) {})", inner.text(bound + 1))
            }
            Family::Product(inner) => format!("(Π {{x{bound} (fst w)}} {})", inner.text(bound + 1)),
            Family::FromPicked(inner) => format!("(Π {} {})", Family::Picked.text(bound), inner.text(bound)),
            Family::FromSection(_, inner) => format!("(Π (Π {{y (fst w)}} (fst (snd w) y)) {})", inner.text(bound)),
        }
    }

    /// A value, and something that the model says can be seen of it after the move.
    fn value(&self, rng: &mut Rng, scene: &mut Scene) -> (String, Sight) {
        let (by, pick) = (scene.by, rng.usize(..3));
        let element = |permutation: Permutation| (format!("{pick}#3"), ("?".to_owned(), permutation[pick]));
        let within = |(way, seen): Sight, part: &str| (way.replace('?', part), seen);
        let mut under = |inner: &Family, point: Option<usize>, scene: &mut Scene| {
            scene.points.extend(point);
            let value = inner.value(rng, scene);
            point.inspect(|_| scene.points.truncate(scene.points.len() - 1));
            value
        };
        let mut table = |inner: &Family, binds: bool, at: &str, scene: &mut Scene| {
            let rows = [0, 1, 2].map(|x| under(inner, binds.then_some(x), scene));
            (format!("(λ {{a}} (case 3 _ {at} {} {} {}))", rows[0].0, rows[1].0, rows[2].0), rows[pick].1.clone())
        };
        match self {
            Family::Fixed => element(PERMUTATIONS[0]),
            Family::Base => element(by.base),
            Family::Fibre(point) => element(by.fibres[scene.points[*point]]),
            Family::Picked => element(by.fibres[scene.from]),
            Family::Symmetries => {
                let symmetry = PERMUTATIONS[rng.usize(..6)];
                (name(symmetry), (format!("(coerce ? {}#3)", by.base[pick]), by.base[symmetry[pick]]))
            }
            Family::Quotient => (format!("(elN {pick}#3 _ _)"), ("(only ?)".into(), by.base[pick])),
            Family::Matched => {
                (format!("(pair _ (λ {{_}} (Some 1#2)) (λ {{_}} {pick}#3))"), ("(snd ? 0#3)".into(), by.base[pick]))
            }
            Family::Optional(inner) => {
                let (text, (way, seen)) = under(inner, None, scene);
                let way = format!("(the #3 (match ? [None {}#3] [Some s {}]))", (seen + 1) % 3, way.replace('?', "s"));
                (format!("(Some {text})"), (way, seen))
            }
            Family::Pair(first, second) => {
                let (first, second) = (under(first, None, scene), under(second, None, scene));
                let sight = if pick == 0 { within(first.1, "(fst ?)") } else { within(second.1, "(snd ?)") };
                (format!("(pair _ {} {})", first.0, second.0), sight)
            }
            Family::Sum(inner) | Family::Looped(inner) => {
                let (text, sight) = under(inner, Some(pick), scene);
                let (middle, rest) =
                    if matches!(self, Family::Sum(_)) { ("", "(snd ?)") } else { ("(refl _)", "(snd (snd ?))") };
                let sight = if rng.u8(..5) == 0 { ("(fst ?)".into(), by.base[pick]) } else { within(sight, rest) };
                (format!("(tuple _ {pick}#3 {middle} {text})"), sight)
            }
            Family::Product(inner) => {
                let (text, sight) = table(inner, true, "a", scene);
                (text, within(sight, &format!("(? {}#3)", by.base[pick])))
            }
            Family::FromPicked(inner) => {
                let (text, sight) = table(inner, false, "a", scene);
                (text, within(sight, &format!("(? {}#3)", by.fibres[scene.from][pick])))
            }
            Family::FromSection(point, inner) => {
                let over = scene.points[*point];
                let (text, sight) = table(inner, false, &format!("(a {over}#3)"), scene);
                (text, within(sight, &format!("(? (λ {{_}} {}#3))", by.fibres[over][pick])))
            }
        }
    }
}

#[test]
fn equal_paths_move_a_value_as_the_model_does() {
    let (prelude, mut computed, mut stuck) = (prelude(), 0, 0);
    let mut evaluator = Evaluator::after(&prelude);
    for seed in seeds(60) {
        if seed % 100 == 99 {
            evaluator = Evaluator::after(&prelude);
        }
        let mut rng = Rng::with_seed(seed);
        let (carrier, depth) = (Carrier(CARRIERS[rng.usize(..CARRIERS.len())]), rng.u32(..3));
        let family = if rng.u8(..12) == 0 { Family::Matched } else { Family::random(&mut rng, depth, 0) };
        let (by, from) = (Morphism::random(&mut rng), rng.usize(..3));
        let (value, (way, seen)) = family.value(&mut rng, &mut Scene { by, from, points: Vec::new() });
        let motive = format!("(λ {{h {}}} (let [w {}] {}))", carrier.0[0], carrier.0[1], family.text(0));
        for path in [carrier.step(from, by), carrier.path(&mut rng, from, by, 2)] {
            let text =
                format!("(define moved (transport {motive} {path} {value})) (the #3 {})", way.replace('?', "moved"));
            match evaluator.outcome(&text).unwrap_or_else(|error| panic!("seed {seed}: {text}\n{error}")) {
                Some(found) => (assert_eq!(found, format!("{seen}#3"), "seed {seed}: {text}"), computed += 1).1,
                None => stuck += 1,
            }
        }
    }
    tell(&format!("{computed} computed, {stuck} stuck"));
    assert!(stuck <= 2 + computed / 2, "{stuck} are stuck, and {computed} compute");
}
