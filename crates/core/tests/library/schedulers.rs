//! Theorems 5.1 and 5.2 of the thesis, on random programs and schedules.

use typewright_testkit::{Rng, seeds};

use crate::Evaluator;

const FUEL: usize = 120;

fn statement(rng: &mut Rng, depth: u32) -> String {
    let (number, variable) = (rng.u32(1..5), rng.u32(..2));
    let kind = if depth == 0 { rng.u32(..3) } else { rng.u32(1..12) };
    let mut inner = || statement(rng, depth - 1);
    match kind {
        0 => "Skip".to_owned(),
        1 => format!("(Compute (λ {{s}} (add (mul s 2) {number})))"),
        2 => format!("(Wait {variable} (λ {{own child _}} (add (mul own 3) child)))"),
        3 => format!("(If odd? {} {})", inner(), inner()),
        4 => format!("(While (λ {{s}} (less? s {number})) (Seq (Compute (add 1)) {}))", inner()),
        5 => format!("(Spawn (While odd? Skip) (add {number}) {variable})"),
        6 | 7 => format!("(Spawn {} (add {number}) {variable})", inner()),
        _ => format!("(Seq {} {})", inner(), inner()),
    }
}

#[test]
fn a_result_does_not_depend_on_the_schedule() {
    let mut evaluator = Evaluator::after("(import \"semantics/parallel\")");
    let (mut sequential_ends, mut only_lazily) = (0, 0);
    for seed in seeds(120) {
        let mut rng = Rng::with_seed(seed);
        let parts = [3, 3, 2].map(|depth| statement(&mut rng, depth)).join(" ");
        let program = format!("(block (list-of {parts} (Wait 0 add)))");
        evaluator.value(&format!("(define {{main (Statement Nat)}} {program})"));
        let mut result = |scheduler: &str| evaluator.value(&format!("(. (run {scheduler} {FUEL} main 0) result)"));
        let (sequential, on_demand) = (result("sequential"), result("on-demand"));
        for _ in 0..3 {
            let schedule: Vec<String> = (0..rng.u32(1..8)).map(|_| rng.u32(..6).to_string()).collect();
            let scheduled = result(&format!("(scheduled (list-of {}))", schedule.join(" ")));
            // No schedule makes more steps than the sequential one, or fewer than the one on demand.
            assert!(sequential == "None" || scheduled == sequential, "5.1, seed {seed}: {program} {schedule:?}");
            assert!(scheduled == "None" || on_demand == scheduled, "5.2, seed {seed}: {program} {schedule:?}");
        }
        sequential_ends += u32::from(sequential != "None");
        only_lazily += u32::from(sequential == "None" && on_demand != "None");
    }
    assert!(
        sequential_ends > 20 && only_lazily > 3,
        "{sequential_ends} and {only_lazily} are too few to show anything"
    );
}
