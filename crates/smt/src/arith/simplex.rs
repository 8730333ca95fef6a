//! The general simplex of Dutertre and de Moura, on sparse rows.
//!
//! A slack gets its row when it is first bounded, and loses it once it is unbounded and in the way.

use super::{Arith, Clash, Delta, LOWER, Place, UPPER, Var, tighter};
use crate::random::Random;
use smallvec::SmallVec;
use typewright_logic::Num;
use typewright_source::Deadline;

/// `basic = Σ coefficient · variable`, with the variables in increasing order.
#[derive(Debug, Default)]
pub(super) struct Row {
    basic: Var,
    pub(super) entries: Vec<(Var, Num)>,
}

impl Row {
    fn coefficient(&self, var: Var) -> &Num {
        &self.entries[self.entries.partition_point(|entry| entry.0 < var)].1
    }
}

/// After this many pivots in one check, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 400;

impl Arith {
    pub(super) fn limit(&self, var: Var, side: usize) -> Option<&Delta> {
        self.vars[var].asserted[side].map(|id| &self.bounds[id as usize].value)
    }

    /// The side on which `value` is outside the variable's bounds.
    fn violation(&self, var: Var, value: &Delta) -> Option<usize> {
        [LOWER, UPPER].into_iter().find(|&side| self.limit(var, side).is_some_and(|limit| tighter(side, limit, value)))
    }

    fn row_holds(&self, row: usize) -> bool {
        let mut sum = Delta::default();
        self.rows[row].entries.iter().for_each(|(var, k)| sum.add_scaled(&self.vars[*var].value, k));
        sum == self.vars[self.rows[row].basic].value
    }

    fn suspect(&mut self, var: Var) {
        if !self.vars[var].suspect && self.violation(var, &self.vars[var].value).is_some() {
            self.vars[var].suspect = true;
            self.suspects.push(var);
        }
    }

    /// Restores the invariant that a nonbasic variable is within its bounds, and a basic one is so or is a suspect.
    pub(super) fn respect_bounds(&mut self, var: Var) {
        match self.vars[var].place {
            Place::Absent => {
                self.add_row(var);
                self.suspect(var);
            }
            Place::Basic(_) => self.suspect(var),
            Place::Nonbasic => {
                let value = &self.vars[var].value;
                let target = match self.violation(var, value).and_then(|side| self.limit(var, side)) {
                    Some(limit) => limit.clone(),
                    None if self.vars[var].is_integer && !value.is_integer() => value.floor().into(),
                    None => return,
                };
                self.shift(var, &target.minus(value));
            }
        }
    }

    fn add_row(&mut self, slack: Var) {
        let row = self.free_rows.pop().unwrap_or_else(|| {
            self.rows.push(Row::default());
            self.rows.len() - 1
        });
        self.rows[row].basic = slack;
        let mut value = Delta::default();
        for (leaf, k) in self.vars[slack].definition.clone() {
            value.add_scaled(&self.vars[leaf].value, &k);
            match self.vars[leaf].place {
                Place::Basic(source) => self.add_row_multiple(row, source, &k),
                _ => self.add_entry(row, leaf, k),
            }
        }
        (self.vars[slack].value, self.vars[slack].place) = (value, Place::Basic(row));
    }

    fn leave_column(&mut self, var: Var, row: usize) {
        let column = &mut self.vars[var].column;
        if let Some(at) = column.iter().rposition(|&other| other == row) {
            column.swap_remove(at);
        }
    }

    fn add_entry(&mut self, row: usize, var: Var, k: Num) {
        let entries = &mut self.rows[row].entries;
        match entries.binary_search_by_key(&var, |entry| entry.0) {
            Err(at) => {
                entries.insert(at, (var, k));
                self.vars[var].column.push(row);
            }
            Ok(at) => {
                entries[at].1 = &entries[at].1 + &k;
                if entries[at].1.is_zero() {
                    entries.remove(at);
                    self.leave_column(var, row);
                }
            }
        }
    }

    fn add_row_multiple(&mut self, row: usize, source: usize, factor: &Num) {
        let added = std::mem::take(&mut self.rows[source].entries);
        self.work += 1 + added.len() as u64 / 4;
        if added.len() <= 4 {
            added.iter().for_each(|(var, k)| self.add_entry(row, *var, k * factor));
        } else {
            let old = std::mem::take(&mut self.rows[row].entries);
            let mut merged = Vec::with_capacity(old.len() + added.len());
            let mut old = old.into_iter().peekable();
            for (var, k) in &added {
                merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < *var)));
                let mut total = k * factor;
                match old.next_if(|entry| entry.0 == *var) {
                    Some((_, present)) => total = &total + &present,
                    None => self.vars[*var].column.push(row),
                }
                if total.is_zero() { self.leave_column(*var, row) } else { merged.push((*var, total)) }
            }
            merged.extend(old);
            self.rows[row].entries = merged;
        }
        self.rows[source].entries = added;
    }

    fn remove_row(&mut self, row: usize) {
        while let Some((var, _)) = self.rows[row].entries.pop() {
            self.leave_column(var, row);
        }
        self.vars[self.rows[row].basic].place = Place::Absent;
        self.free_rows.push(row);
    }

    /// Drops the rows of unbounded slacks from a column, which is cheaper than keeping them up to date.
    fn shed_idle_rows(&mut self, var: Var) {
        for at in (0..self.vars[var].column.len()).rev() {
            let row = self.vars[var].column[at];
            let basic = &self.vars[self.rows[row].basic];
            if basic.leaf.is_none() && basic.asserted == [None; 2] {
                self.remove_row(row);
            }
        }
    }

    /// Moves a nonbasic variable, and the basic ones with it.
    pub(super) fn shift(&mut self, var: Var, step: &Delta) {
        self.shed_idle_rows(var);
        self.vars[var].value.add_scaled(step, &Num::ONE);
        for at in 0..self.vars[var].column.len() {
            let row = &self.rows[self.vars[var].column[at]];
            let basic = row.basic;
            self.vars[basic].value.add_scaled(step, row.coefficient(var));
            self.suspect(basic);
        }
    }

    /// Whether [`Arith::shift`] would leave within bounds, and integral, all that is so now.
    pub(super) fn can_shift(&self, var: Var, step: &Delta) -> bool {
        let harmless = |moved: Var, k: &Num| {
            let before = &self.vars[moved].value;
            let mut after = before.clone();
            after.add_scaled(step, k);
            (self.violation(moved, &after).is_none() || self.violation(moved, before).is_some())
                && (!self.vars[moved].is_integer || after.is_integer() || !before.is_integer())
        };
        let mut rows = self.vars[var].column.iter().map(|&row| &self.rows[row]);
        harmless(var, &Num::ONE) && rows.all(|row| harmless(row.basic, row.coefficient(var)))
    }

    fn pivot(&mut self, row: usize, entering: Var) {
        let leaving = std::mem::replace(&mut self.rows[row].basic, entering);
        let entries = &mut self.rows[row].entries;
        let (_, k) = entries.remove(entries.partition_point(|entry| entry.0 < entering));
        let scale = &Num::MINUS_ONE / &k;
        if !scale.is_one() {
            entries.iter_mut().for_each(|entry| entry.1 = &entry.1 * &scale);
        }
        self.add_entry(row, leaving, -&scale);
        (self.vars[leaving].place, self.vars[entering].place) = (Place::Nonbasic, Place::Basic(row));
        for other in std::mem::take(&mut self.vars[entering].column).into_iter().filter(|&other| other != row) {
            let entries = &mut self.rows[other].entries;
            let (_, factor) = entries.remove(entries.partition_point(|entry| entry.0 < entering));
            self.add_row_multiple(other, row, &factor);
        }
    }

    /// Takes an unbounded slack, or a variable that is about to be removed, out of the tableau.
    pub(super) fn withdraw(&mut self, var: Var) {
        if self.vars[var].place == Place::Nonbasic {
            self.shed_idle_rows(var);
            // A leaf is best off nonbasic, where it was at first.
            let cost = |&row: &usize| (self.vars[self.rows[row].basic].leaf.is_none(), self.rows[row].entries.len());
            let Some(row) = self.vars[var].column.iter().copied().min_by_key(cost) else { return };
            let leaving = self.rows[row].basic;
            self.pivot(row, var);
            self.remove_row(row);
            self.respect_bounds(leaving);
        } else if let Place::Basic(row) = self.vars[var].place {
            self.remove_row(row);
        }
    }

    /// Undoes the pivots whose bounds are gone. Left in, they would chain up and make every row long.
    pub(crate) fn tidy(&mut self) {
        // Those that are still bounded may be freed by the next scope to close.
        const MOST_WATCHED: usize = 32;
        let mut displaced = std::mem::take(&mut self.displaced);
        displaced.reverse();
        displaced.retain(|&var| match self.vars.get(var) {
            Some(data) if data.leaf.is_none() && data.asserted == [None; 2] => {
                self.withdraw(var);
                false
            }
            Some(data) => data.leaf.is_none() && data.place == Place::Nonbasic,
            None => false,
        });
        displaced.truncate(MOST_WATCHED);
        displaced.reverse();
        self.displaced = displaced;
    }

    /// Finds rational values within all asserted bounds. Returns false if the deadline passed first.
    pub(crate) fn make_feasible(&mut self, deadline: &Deadline) -> Result<bool, Clash> {
        let mut pivots = 0;
        while let Some(basic) = self.suspects.pop() {
            let Some(var) = self.vars.get_mut(basic) else { continue };
            var.suspect = false;
            let Place::Basic(row) = var.place else { continue };
            debug_assert!(self.row_holds(row), "the values satisfy the tableau");
            let Some(side) = self.violation(basic, &self.vars[basic].value) else { continue };
            // The bound that stops an entry from moving `basic` back.
            let obstacle = |k: &Num| if k.is_negative() { side } else { 1 - side };
            let entries = self.rows[row].entries.iter().rev();
            let mut movable =
                entries.clone().filter(|(var, k)| self.limit(*var, obstacle(k)) != Some(&self.vars[*var].value));
            let choice = match pivots < FREE_PIVOTS {
                true => movable.min_by_key(|(var, k)| (self.vars[*var].column.len(), !k.abs().is_one())),
                false => movable.next(),
            };
            let (Some((entering, k)), Some(limit)) = (choice, self.limit(basic, side)) else {
                let obstacles = entries.map(|(var, k)| self.vars[*var].asserted[obstacle(k)]);
                let bounds = obstacles.chain([self.vars[basic].asserted[side]]).flatten().collect();
                self.suspect(basic);
                return Err(Clash { bounds, row: Some(row) });
            };
            let (entering, step) = (*entering, limit.minus(&self.vars[basic].value).over(k));
            let harmless = pivots < FREE_PIVOTS && self.can_shift(entering, &step);
            self.shift(entering, &step);
            if !harmless {
                self.pivot(row, entering);
                self.displaced.push(basic);
                self.suspect(entering);
                pivots += 1;
                if pivots % 64 == 0 && deadline.expired() {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Moves a feasible solution away from its corner, so that few values are equal by accident.
    pub(crate) fn spread(&mut self, random: &mut Random, reach: i64) {
        for var in (0..self.vars.len()).rev() {
            let fixed = self.limit(var, LOWER).is_some() && self.limit(var, LOWER) == self.limit(var, UPPER);
            if fixed || self.vars[var].place != Place::Nonbasic {
                continue;
            }
            self.shed_idle_rows(var);
            let rows = self.vars[var].column.iter().map(|&row| &self.rows[row]);
            let moved: SmallVec<[(Var, &Num); 4]> =
                rows.map(|row| (row.basic, row.coefficient(var))).chain([(var, &Num::ONE)]).collect();
            let (mut unit, mut room): (Num, [Option<Delta>; 2]) = (Num::ONE, [None, None]);
            for &(other, k) in &moved {
                if self.vars[other].is_integer && !k.is_integer() {
                    unit = unit.lcm(&k.denominator());
                }
                for side in [LOWER, UPPER] {
                    let Some(limit) = self.limit(other, side) else { continue };
                    let step = limit.minus(&self.vars[other].value).over(k);
                    let side = if k.is_negative() { 1 - side } else { side };
                    if room[side].as_ref().is_none_or(|known| tighter(side, &step, known)) {
                        room[side] = Some(step);
                    }
                }
            }
            drop(moved);
            let (least, most) = (
                room[LOWER].as_ref().map(|d| d.over(&unit).ceil()),
                room[UPPER].as_ref().map(|d| d.over(&unit).floor()),
            );
            // The window of steps is as near as it can be to the one that leads to zero.
            let width = Num::from(2 * reach);
            let mut low = &(-&self.vars[var].value.over(&unit).floor()) - &reach.into();
            low = most.as_ref().map_or(low.clone(), |most| low.min(most - &width));
            low = least.map_or(low.clone(), |least| low.max(least));
            let choices = most.and_then(|most| (&most - &low).to_i64()).map_or(2 * reach, |n| n.min(2 * reach));
            let step = &(&low + &random.below(choices + 1).into()) * &unit;
            if !step.is_zero() {
                self.shift(var, &step.into());
            }
        }
    }
}
