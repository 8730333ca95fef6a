//! From a rational solution to an integral one.
//!
//! Atoms are already divided by their GCD and tightened. What is left is to choose a sum to branch on: a fractional
//! leaf, as in branch and bound, or a cut from a proof (Dillig, Dillig and Aiken) that the bounds which hold with
//! equality have no integer solution. The latter is the GCD test for a whole system, and ends the searches that
//! branching on leaves would follow for ever.

use super::{Arith, Delta, LOWER, Place, UPPER, Var};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use typewright_logic::{Linear, Num, Term};
use typewright_source::narrow;

/// The most equations that a proof may use.
const MOST_EQUATIONS: usize = 120;
/// How often a check may branch before its leaves are fenced in.
const FREE_BRANCHES: usize = 40;
const FEW_VALUES: i64 = 64;

/// Which variables give the rows of a change of coordinates.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rows {
    /// Those that have one value.
    Fixed,
    /// Those too that sit on a bound.
    Tight,
    /// All that have both bounds. The coordinates that these determine have finitely many values, however far the
    /// leaves range, so branching on them ends (Bromberger's reduction to a bounded problem).
    Ranged,
}

impl Arith {
    fn is_fractional(&self, var: Var) -> bool {
        self.vars[var].is_integer && self.vars[var].leaf.is_some() && !self.vars[var].value.is_integer()
    }

    /// An integer form to split on, and whether to try `<= 0` before `>= 1`.
    /// `None` if the solution is integral. `round` counts the calls in this check.
    pub(crate) fn branch(&mut self, round: usize) -> Option<(Linear, bool)> {
        for var in 0..self.vars.len() {
            if self.is_fractional(var) {
                self.patch(var);
            }
        }
        let fractional: Vec<Var> = (0..self.vars.len()).filter(|&var| self.is_fractional(var)).collect();
        let range = |var: Var| {
            let [lower, upper] = self.vars[var].known.map(|id| id.map(|id| &self.bounds[id as usize].value));
            Some(upper?.minus(lower?))
        };
        let kind = if round % 3 == 2 { Rows::Tight } else { Rows::Ranged };
        let ranged = (round >= FREE_BRANCHES / 8).then(|| self.fractional_coordinate(&fractional, kind)).flatten();
        if let Some((form, true)) = ranged {
            return Some(self.split_at_value(form));
        } else if let Some(pin) = self.pin(&fractional).filter(|_| round >= FREE_BRANCHES / 4) {
            return Some((pin, true));
        } else if let Some(fence) = self.fence(&fractional, round).filter(|_| round >= FREE_BRANCHES) {
            return Some((fence, true));
        } else if let Some((form, _)) = ranged.filter(|_| round % 4 != 3) {
            return Some(self.split_at_value(form));
        }
        let narrowest = fractional.iter().filter_map(|&var| Some((range(var)?, var))).min();
        let var = match narrowest.filter(|(range, _)| range.real < 16.into()) {
            Some((_, var)) => var,
            None => *fractional.get(round / 3 % fractional.len().max(1))?,
        };
        let cut = self.fractional_coordinate(&fractional, if round % 3 == 2 { Rows::Tight } else { Rows::Fixed });
        Some(self.split_at_value(cut.map_or_else(|| self.form_of(var), |cut| cut.0)))
    }

    fn split_at_value(&self, mut form: Linear) -> (Linear, bool) {
        let value = self.value_of(&form);
        form.constant = -&value.floor();
        // Towards zero, where a bounded search has the best chance.
        (form, value.real.is_positive())
    }

    fn nonbasic_near<'a>(&'a self, fractional: &'a [Var]) -> impl Iterator<Item = Var> + 'a {
        let rows = fractional.iter().filter_map(|&var| match self.vars[var].place {
            Place::Basic(row) => Some(&self.rows[row].entries),
            _ => None,
        });
        rows.flatten().map(|entry| entry.0)
    }

    /// That a variable with only a few values is at the bound that it is on now, as `form <= 0`. Then it is an equation,
    /// and equations are decided exactly.
    fn pin(&self, fractional: &[Var]) -> Option<Linear> {
        let width = |var: Var| Some(self.limit(var, UPPER)?.minus(self.limit(var, LOWER)?).real);
        let ranges = self
            .nonbasic_near(fractional)
            .filter(|&var| self.vars[var].is_integer)
            .filter_map(|var| Some((width(var)?, var)));
        let (_, var) = ranges.filter(|(width, _)| width.is_positive() && *width <= FEW_VALUES.into()).min()?;
        let side = if self.limit(var, UPPER) == Some(&self.vars[var].value) { UPPER } else { LOWER };
        let form = Linear { constant: -&self.limit(var, side)?.real, ..self.form_of(var) };
        Some(if side == UPPER { form.scaled(&Num::MINUS_ONE) } else { form })
    }

    /// A bound to suppose of a variable near the fractional ones that has none, as `form <= 0`. Fenced in, the search cannot
    /// run off to infinity past a solution; if there is none inside, the bound is refuted like any other decision.
    fn fence(&self, fractional: &[Var], round: usize) -> Option<Linear> {
        let near = self
            .nonbasic_near(fractional)
            .flat_map(|var| self.vars[var].definition.iter().map(|part| part.0).chain([var]));
        let leaves = fractional.iter().copied().chain(near).filter(|&var| self.vars[var].is_integer);
        let mut sides = leaves.flat_map(|var| [(var, LOWER), (var, UPPER)]);
        let (var, side) = sides.find(|&(var, side)| self.vars[var].known[side].is_none())?;
        let sign = if side == UPPER { Num::ONE } else { Num::MINUS_ONE };
        let from = self.vars[var].known[1 - side].map_or(Num::ZERO, |id| &self.bounds[id as usize].value.real * &sign);
        let reach = Num::power_of_two(4 + narrow(round / 64));
        let limit = &(&from.max(Num::ZERO) * &2.into()) + &reach;
        Some(Linear { constant: -&limit, ..self.form_of(var).scaled(&sign) })
    }

    /// Tries to make a basic variable integral by a small step of one nonbasic variable.
    fn patch(&mut self, var: Var) {
        let Place::Basic(row) = self.vars[var].place else { return };
        let entries = self.rows[row].entries.iter().filter(|(_, k)| !k.is_integer());
        let found = entries.take(8).find_map(|(other, k)| {
            let period = k.denominator().to_i64().filter(|&period| period <= 64)?;
            let mends = |&step: &i64| (&self.vars[var].value.real + &(k * &step.into())).is_integer();
            let step = (1..period).find(mends)?;
            let mut steps = [step, step - period].into_iter().map(|step| Delta::from(Num::from(step)));
            steps.find(|step| self.can_shift(*other, step)).map(|step| (*other, step))
        });
        if let Some((other, step)) = found {
            self.shift(other, &step);
        }
    }

    pub(super) fn form_of(&self, var: Var) -> Linear {
        let mut form = Linear::default();
        for (part, k) in self.vars[var].definition.iter().chain([&(var, Num::ONE)]) {
            self.vars[*part].leaf.into_iter().for_each(|leaf| form.add_leaf(leaf, k.clone()));
        }
        form
    }

    /// The variables near `seeds` that give rows, those with the fewest values first.
    fn equations_near(&self, seeds: &[Var], kind: Rows) -> Vec<Var> {
        let (mut queue, mut found) = (seeds.to_vec(), Vec::new());
        let mut seen: FxHashSet<Var> = seeds.iter().copied().collect();
        let mut next = 0;
        while let Some(&var) = queue.get(next).filter(|_| found.len() < MOST_EQUATIONS) {
            next += 1;
            let data = &self.vars[var];
            let known = data.known.map(|id| id.map(|id| &self.bounds[id as usize].value));
            let touches = [LOWER, UPPER].map(|side| self.limit(var, side) == Some(&data.value));
            let fixed = touches == [true; 2];
            let is_row = match kind {
                Rows::Fixed => false,
                Rows::Tight => touches != [false; 2],
                Rows::Ranged => known[LOWER].is_some() && known[UPPER].is_some(),
            };
            if fixed || is_row && data.is_integer {
                let width = known[UPPER].zip(known[LOWER]).filter(|_| kind == Rows::Ranged).map(|it| it.0.minus(it.1));
                // A leaf is mostly on a bound because of a branch, and a cut that rests on that is good for one step.
                found.push(((!fixed, width, data.leaf.is_some()), var));
                queue.extend(data.definition.iter().map(|part| part.0).filter(|&part| seen.insert(part)));
            }
            if !fixed {
                queue.extend(data.uses.iter().filter(|&&slack| seen.insert(slack)));
            }
        }
        found.sort_unstable();
        found.into_iter().map(|(_, var)| var).collect()
    }

    /// The equations near `seeds`, combined so that no real leaf is left in them.
    fn integer_equations(&self, seeds: &[Var], kind: Rows) -> Vec<Linear> {
        let mut rows: Vec<Linear> = self.equations_near(seeds, kind).into_iter().map(|var| self.form_of(var)).collect();
        let real_part =
            |row: &Linear| row.parts.iter().find(|part| !self.vars[self.leaves[&part.0]].is_integer).cloned();
        while let Some((at, (leaf, k))) = rows.iter().enumerate().find_map(|(at, row)| Some((at, real_part(row)?))) {
            let pivot = rows.remove(at);
            for row in &mut rows {
                if let Some(factor) = row.coefficient(leaf).map(|c| -&(c / &k)) {
                    row.add_scaled(&pivot, &factor);
                }
            }
        }
        rows.retain(|row| !row.parts.is_empty());
        rows.iter().map(|row| row.scaled(&(&Num::ONE / &row.content()))).collect()
    }

    /// Changes the leaves for other integer coordinates, so that each equation fixes one of them (Hermite form), and
    /// returns a coordinate that is fractional, and whether it is a fixed one. If so, the equations have no integer solution. If it is
    /// a free one, branching on it steps from one solution of the equations to the next, however far apart they lie.
    fn fractional_coordinate(&self, seeds: &[Var], kind: Rows) -> Option<(Linear, bool)> {
        let mut rows = self.integer_equations(seeds, kind);
        let identity = |&(leaf, _): &(Term, Num)| (leaf, self.form_of(self.leaves[&leaf]));
        let mut coordinates: BTreeMap<Term, Linear> = rows.iter().flat_map(|row| &row.parts).map(identity).collect();
        // Cuts are made of cuts, and their coefficients must not grow without end.
        let equations = if kind == Rows::Tight { self.integer_equations(seeds, Rows::Fixed) } else { Vec::new() };
        let largest = equations.iter().flat_map(|row| &row.parts).map(|part| part.1.abs()).fold(Num::ONE, Num::max);
        let largest = &largest.min(Num::power_of_two(128)) * &10_000.into();
        let is_usable = |form: &Linear| kind != Rows::Tight || form.parts.iter().all(|part| part.1.abs() <= largest);
        let mut fixed = BTreeSet::new();
        for at in 0..rows.len() {
            loop {
                let open: Vec<_> = rows[at].parts.iter().filter(|part| !fixed.contains(&part.0)).cloned().collect();
                let Some((least, k)) = open.iter().min_by_key(|part| part.1.abs()).cloned() else { break };
                if open.len() == 1 {
                    fixed.insert(least);
                    if !self.value_of(&coordinates[&least]).is_integer() {
                        return coordinates.remove(&least).filter(is_usable).map(|form| (form, true));
                    }
                    break;
                }
                let (mut change, mut coordinate) = (Linear::default(), coordinates[&least].clone());
                for (other, c) in open.iter().filter(|part| part.0 != least) {
                    change.add_leaf(*other, -&c.div_euclid(&k));
                    coordinate.add_scaled(&coordinates[other], &c.div_euclid(&k));
                }
                coordinates.insert(least, coordinate);
                for row in &mut rows[at..] {
                    if let Some(factor) = row.coefficient(least).cloned() {
                        row.add_scaled(&change, &factor);
                    }
                }
            }
        }
        coordinates
            .into_values()
            .find(|form| kind != Rows::Tight && !self.value_of(form).is_integer())
            .map(|form| (form, false))
    }
}
