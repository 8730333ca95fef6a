//! The graph of levels, held to a solver that tries every assignment.

use super::{Generalised, Graph, Level};
use crate::Error;
use typewright_testkit::{Rng, seeds, tell};

/// Gaps are multiples of a unit, so that small assignments, times the unit, stand for all.
const UNITS: [u32; 4] = [1, 1, 1 << 16, 1 << 31];
const VALUES: u64 = 6;

struct Problem {
    unit: u32,
    /// Zero, a named level, and three variables.
    levels: [Level; 5],
    constraints: Vec<(Level, Level)>,
}

/// Each way to give `count` variables a value.
fn assignments(count: usize) -> impl Iterator<Item = Vec<u64>> {
    (0..count)
        .fold(vec![Vec::new()], |shorter: Vec<Vec<u64>>, _| {
            shorter.iter().flat_map(|start| (0..VALUES).map(move |value| [&start[..], &[value]].concat())).collect()
        })
        .into_iter()
}

impl Problem {
    /// `values` are those of the named level and then of the parameters.
    fn value(&self, level: Level, values: &[u64]) -> u64 {
        let base = match level.fixed() {
            Some((0, _)) => 0,
            Some(_) => values[0],
            None => values[1 + (level.var - Level::parameter(0).var) as usize],
        };
        base * u64::from(self.unit) + u64::from(level.plus)
    }

    fn meets(&self, constraints: &[(Level, Level)], values: &[u64]) -> bool {
        constraints.iter().all(|&(low, high)| self.value(low, values) <= self.value(high, values))
    }

    /// Whether the constraints have a solution with the given values, by raising levels until none needs it.
    fn is_solvable(&self, given: &[(u32, u64)]) -> bool {
        let at = |var: u32| self.levels.iter().position(|level| level.var == var).unwrap();
        let mut values = [0u64; 5];
        given.iter().for_each(|&(var, value)| values[at(var)] = value);
        for _ in 0..=self.levels.len() {
            for (low, high) in &self.constraints {
                let least = (values[at(low.var)] + u64::from(low.plus)).saturating_sub(high.plus.into());
                values[at(high.var)] = values[at(high.var)].max(least);
            }
        }
        let of = |level: &Level| values[at(level.var)] + u64::from(level.plus);
        values[0] == 0
            && given.iter().all(|&(var, value)| values[at(var)] == value)
            && self.constraints.iter().all(|(low, high)| of(low) <= of(high))
    }

    /// Each instance of the general form extends to a solution, and each solution's kept levels are an instance.
    fn is_generalised_by(&self, general: &Generalised, kept: &[u32]) -> Result<(), String> {
        let mut instances = Vec::new();
        for values in assignments(1 + general.parameters).filter(|values| self.meets(&general.constraints, values)) {
            let mut given = vec![(self.levels[1].var, self.value(self.levels[1], &values))];
            given.extend(general.meanings.iter().map(|(&var, &meaning)| (var, self.value(meaning, &values))));
            if !self.is_solvable(&given) {
                return Err(format!("the instance {values:?} is no solution"));
            }
            let shown = kept.iter().map(|var| self.value(general.meanings[var], &values));
            instances.push(shown.chain([given[0].1]).collect::<Vec<_>>());
        }
        for values in assignments(4).filter(|values| self.meets(&self.constraints, values)) {
            let shown =
                kept.iter().chain([&self.levels[1].var]).map(|&var| self.value(Level { var, plus: 0 }, &values));
            if !instances.contains(&shown.collect()) {
                return Err(format!("the solution {values:?} is lost"));
            }
        }
        Ok(())
    }
}

#[test]
fn levels_agree_with_a_naive_solver() {
    let (mut cycles, mut generalised, mut too_high) = (0, 0, 0);
    'cases: for seed in seeds(1500) {
        let (mut rng, mut graph) = (Rng::with_seed(seed), Graph::default());
        let levels = [Level::number(0), graph.name(0), graph.fresh(0), graph.fresh(0), graph.fresh(0)];
        let mut problem = Problem { unit: UNITS[rng.usize(..UNITS.len())], levels, constraints: Vec::new() };
        for _ in 0..rng.usize(1..7) {
            let [low, high] = [2, 5]
                .map(|odds| Level { plus: u32::from(rng.u8(..odds) == 0) * problem.unit, ..levels[rng.usize(..5)] });
            problem.constraints.push((low, high));
            let is_accepted = graph.require(low, high).is_ok();
            assert_eq!(is_accepted, problem.is_solvable(&[]), "seed {seed}: {:?}", problem.constraints);
            if !is_accepted {
                cycles += 1;
                continue 'cases;
            }
        }
        let [kept, minimised]: [Vec<u32>; 2] =
            [(); 2].map(|()| levels[2..].iter().filter(|_| rng.bool()).map(|level| level.var).collect());
        match graph.generalise(&kept, &minimised) {
            Ok(general) => {
                assert_eq!(
                    problem.is_generalised_by(&general, &kept),
                    Ok(()),
                    "seed {seed}: {:?}",
                    problem.constraints
                );
                generalised += 1;
            }
            Err(error) => {
                assert_eq!((error, problem.unit), (Error::LevelTooHigh, 1 << 31), "seed {seed}");
                too_high += 1;
            }
        }
    }
    tell(&format!("{generalised} generalised, {cycles} with a cycle, {too_high} past the limit"));
}

#[test]
fn a_sum_of_levels_is_exact_or_an_error() {
    let highest = Level::number(1).raised(u32::MAX - 1).unwrap();
    assert_eq!(highest.fixed(), Some((0, u32::MAX)));
    assert_eq!(highest.raised(1), Err(Error::LevelTooHigh));
    assert_eq!(Level::number(0).raised(1i64 << 32), Err(Error::LevelTooHigh));
    assert_eq!(Level::parameter(0).raised(1).unwrap().at(&[highest]), Err(Error::LevelTooHigh));
}
