//! Each float operation against the hardware.

use typewright_testkit::{Rng, seeds};

use crate::Evaluator;

const EDGES: [f64; 14] = [
    0.0,
    5e-324,
    1.5e-323,
    2.225_073_858_507_201e-308,
    f64::MIN_POSITIVE,
    f64::EPSILON / 2.0,
    0.5,
    1.0,
    1.0 + f64::EPSILON,
    3.0,
    9_007_199_254_740_992.0,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

fn compare(evaluator: &mut Evaluator, x: f64, y: f64) {
    let (one, both) = (x.to_bits().to_string(), format!("{} {}", x.to_bits(), y.to_bits()));
    let binary = [("add", x + y), ("sub", x - y), ("mul", x * y), ("div", x / y), ("rem", x % y)];
    let unary = [("sqrt", x.sqrt()), ("neg", -x), ("abs", x.abs())];
    let calls = binary.map(|(name, value)| (name, &both, value)).into_iter();
    for (name, arguments, expected) in calls.chain(unary.map(|(name, value)| (name, &one, value))) {
        let found = f64::from_bits(evaluator.value(&format!("(float-{name} {arguments})")).parse().unwrap());
        let agree = found.to_bits() == expected.to_bits() || found.is_nan() && expected.is_nan();
        assert!(agree, "{name} of {x:e} and {y:e} is {expected:e}, not {found:e}");
    }
    for (name, expected) in [("less?", x < y), ("equal?", x == y)] {
        assert_eq!(evaluator.value(&format!("(float-{name} {both})")) == "1#2", expected, "{name} {x:e} {y:e}");
    }
}

#[test]
fn on_edge_values() {
    let mut evaluator = Evaluator::after("(import \"semantics/float\")");
    let signed = || EDGES.into_iter().flat_map(|x| [x, -x]);
    signed().for_each(|x| signed().for_each(|y| compare(&mut evaluator, x, y)));
}

#[test]
fn on_random_values() {
    let mut evaluator = Evaluator::after("(import \"semantics/float\")");
    for seed in seeds(600) {
        let mut rng = Rng::with_seed(seed);
        // Short fractions make ties, and near exponents make sums that cancel.
        let x = rng.u64(..) >> [0, 0, 10][rng.usize(..3)] & u64::MAX << rng.u32(..52);
        let y = if rng.bool() { rng.u64(..) } else { x ^ rng.u64(..) >> rng.u32(6..64) ^ u64::from(rng.bool()) << 63 };
        compare(&mut evaluator, f64::from_bits(x), f64::from_bits(y));
        let whole = rng.u64(..) >> rng.u32(..20);
        assert_eq!(evaluator.value(&format!("(float-of-whole false {whole})")), (whole as f64).to_bits().to_string());
        let real = whole as f64 / 1e5;
        #[expect(clippy::cast_possible_truncation, reason = "the truncation is the oracle")]
        let whole = real as u64;
        assert_eq!(evaluator.value(&format!("(whole-part {})", real.to_bits())), whole.to_string());
    }
}
