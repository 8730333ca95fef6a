//! Union, concatenation and widening.

use super::{Hedge, Item, Row, TermType, Types};
use crate::syntax::Mode;

/// Past these sizes rows are merged, and a row's middle becomes one repeated item.
const MOST_ROWS: usize = 16;
const LONGEST_ROW: usize = 48;
/// After this many growths a type is one row; after twice as many, anything. So every iteration ends.
const PATIENCE: u32 = 16;

impl Types {
    /// The row with what a repeated neighbour covers left out, and with no more than its ends if it is long.
    fn tidy(&mut self, mut row: Row) -> Row {
        if row.iter().filter(|item| item.repeats).count() > 1 {
            row.dedup_by(|later, earlier| {
                let wider = if self.is_within(earlier.term, later.term) { later.term } else { earlier.term };
                let is_one = later.repeats && earlier.repeats && self.is_within(later.term, wider);
                earlier.term = if is_one { wider } else { earlier.term };
                is_one
            });
        }
        if row.len() > LONGEST_ROW {
            let middle = LONGEST_ROW / 2..row.len() - LONGEST_ROW / 4;
            let term = self.terms_of(&row[middle.clone()]);
            row.drain(middle.start + 1..middle.end);
            row[middle.start] = Item { term, repeats: true };
        }
        row
    }

    /// Whether `wide` plainly has every expression of `narrow`.
    fn covers(&mut self, wide: &[Item], narrow: &[Item]) -> bool {
        self.steps += 1;
        let skip = |set: u64| {
            wide.iter().enumerate().fold(set, |set, (at, item)| set | (set >> at & u64::from(item.repeats)) << (at + 1))
        };
        let mut open = skip(1);
        for item in narrow {
            let takes = |&at: &usize| {
                wide.get(at).is_some_and(|own| (own.repeats || !item.repeats) && self.is_within(item.term, own.term))
            };
            open = skip(
                super::align::positions(open)
                    .filter(takes)
                    .fold(0, |set, at| set | 1 << (at + usize::from(!wide[at].repeats))),
            );
            if open == 0 {
                return false;
            }
        }
        open >> wide.len() & 1 == 1
    }

    /// The one row that has exactly the expressions of two, if it is easy to see.
    fn fuse(&mut self, a: &Row, b: &Row) -> Option<Row> {
        let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        let same = short.iter().zip(long).take_while(|(x, y)| x == y).count();
        let mut row = long.clone();
        match (&short[same..], &long[same..]) {
            ([x, rest @ ..], [y, others @ ..]) if !x.repeats && !y.repeats && rest == others => {
                row[same].term = self.either(x.term, y.term)
            }
            // `ε | T T*` is `T*`.
            (rest, [x, y, others @ ..]) if rest == others && x.term == y.term && x.repeats != y.repeats => {
                row.remove(same + usize::from(x.repeats));
            }
            _ => return None,
        }
        Some(row)
    }

    /// How many items at the start, and then at the end, of two rows can be paired.
    fn shared_ends(
        &self,
        a: &[Item],
        b: &[Item],
        is_alike: impl Fn(&Types, TermType, TermType) -> bool,
    ) -> (usize, usize) {
        let pairs = |(x, y): &(&Item, &Item)| !x.repeats && !y.repeats && is_alike(self, x.term, y.term);
        let start = a.iter().zip(b).take_while(pairs).count();
        (start, a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(pairs).count())
    }

    fn is_related(&self, a: TermType, b: TermType) -> bool {
        self.is_within(a, b) || self.is_within(b, a)
    }

    /// One row with the expressions of two. It keeps the ends that they share, and then those that both have.
    fn generalise(&mut self, a: &[Item], b: &[Item]) -> Row {
        let (mut start, mut end) = self.shared_ends(a, b, Types::is_related);
        let (more_start, more_end) =
            self.shared_ends(&a[start..a.len() - end], &b[start..b.len() - end], |_, _, _| true);
        (start, end) = (start + more_start, end + more_end);
        let term = self.terms_of(a[start..a.len() - end].iter().chain(&b[start..b.len() - end]));
        let mut pair = |x: &[Item], y: &[Item]| -> Row {
            x.iter().zip(y).map(|(x, y)| Item { term: self.either(x.term, y.term), repeats: false }).collect()
        };
        let (first, last) = (pair(&a[..start], &b[..start]), pair(&a[a.len() - end..], &b[b.len() - end..]));
        first.into_iter().chain((term != TermType::NONE).then_some(Item { term, repeats: true })).chain(last).collect()
    }

    /// The place of the row that has most in common with `row`.
    fn closest(&self, rows: &[Row], row: &Row) -> Option<usize> {
        let likeness = |other: &Row| {
            let (start, end) = self.shared_ends(other, row, Types::is_related);
            (start + end, usize::MAX - other.len().abs_diff(row.len()))
        };
        (0..rows.len()).max_by_key(|&at| likeness(&rows[at]))
    }

    /// Adds a row to a union of at most `most`, and says whether it was new.
    fn insert(&mut self, rows: &mut Vec<Row>, row: Row, most: usize) -> bool {
        let mut row = self.tidy(row);
        if rows.iter().any(|known| *known == row || self.covers(known, &row)) {
            return false;
        }
        loop {
            rows.retain(|known| !self.covers(&row, known));
            if let Some((at, fused)) =
                rows.iter().enumerate().find_map(|(at, known)| Some((at, self.fuse(known, &row)?)))
            {
                rows.remove(at);
                row = fused;
            } else if let Some(at) = (rows.len() >= most).then(|| self.closest(rows, &row)).flatten() {
                row = self.generalise(&rows.remove(at), &row);
            } else {
                rows.push(row);
                return true;
            }
        }
    }

    fn union_within(&mut self, all: impl IntoIterator<Item = Row>, most: usize) -> Hedge {
        let mut rows = Vec::new();
        for row in all {
            self.insert(&mut rows, row, most);
        }
        Hedge(rows.into())
    }

    pub fn union_of(&mut self, all: impl IntoIterator<Item = Row>) -> Hedge {
        self.union_within(all, MOST_ROWS)
    }

    pub fn union(&mut self, a: &Hedge, b: &Hedge) -> Hedge {
        if a.is_void() || a == b {
            return b.clone();
        }
        let mut rows = a.rows().to_vec();
        for row in b.rows() {
            self.insert(&mut rows, row.clone(), MOST_ROWS);
        }
        Hedge(rows.into())
    }

    pub fn concatenation(&mut self, parts: &[Hedge]) -> Hedge {
        if let [only] = parts {
            return only.clone();
        }
        let mut rows = vec![Row::new()];
        for part in parts {
            if let [only] = part.rows() {
                rows.iter_mut().for_each(|row| row.extend_from_slice(only));
                continue;
            }
            if rows.len() * part.rows().len() > MOST_ROWS {
                rows = self.union_within(rows, (MOST_ROWS / part.rows().len()).max(2)).rows().to_vec();
            }
            rows = rows
                .iter()
                .flat_map(|row| part.rows().iter().map(|more| row.iter().chain(more).copied().collect()))
                .collect();
        }
        self.union_of(rows)
    }

    /// Adds `more` to a type that is being solved for, and says whether it grew. If it `widens`, a row that is longer
    /// than one of its kind is taken to go on growing.
    pub fn grow(&mut self, known: &mut Hedge, growths: &mut u32, more: &Hedge, widens: bool) -> bool {
        if known == more {
            return false;
        }
        let (mut rows, mut has_grown) = (known.rows().to_vec(), false);
        for row in more.rows() {
            let mut row = row.clone();
            if rows.iter().any(|own| self.covers(own, &row)) {
                continue;
            } else if widens
                && *growths >= 2
                && let Some(at) = self.closest(&rows, &row)
            {
                let (start, end) = self.shared_ends(&rows[at], &row, Types::is_related);
                if rows[at].len() < row.len() && (start + end > 0 || *growths >= 4) {
                    row = self.generalise(&rows[at].clone(), &row);
                }
            }
            has_grown |= self.insert(&mut rows, row, MOST_ROWS);
        }
        if has_grown {
            *growths += 1;
            *known = match *growths / PATIENCE {
                0 => Hedge(rows.into()),
                1 => self.union_within(rows, 1),
                _ => self.anything(Mode::Expression),
            };
        }
        has_grown
    }
}
