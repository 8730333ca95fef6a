//! Generalised matching: lining a sequence up with a row, and from that, intersection.

use smallvec::{SmallVec, smallvec};
use typewright_source::deep;

use super::{Class, Hedge, Item, Members, Row, TermType, Types};

/// Brackets nested deeper than this are taken to overlap.
const DEEPEST: u32 = 5;

/// What one element of the left sequence can stand against, as sets of positions in the right row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reach {
    /// The items that it can take a term of.
    pub items: u64,
    /// Where it can start, and where it can end.
    pub starts: u64,
    pub ends: u64,
}

/// The positions in a set.
pub(crate) fn positions(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

impl Reach {
    pub fn items_of(self, row: &[Item]) -> impl Iterator<Item = &Item> {
        positions(self.items).map(|at| &row[at])
    }

    /// The parts of the row that an element which takes any terms can cover.
    pub fn stretches(self, row: &[Item]) -> impl Iterator<Item = Row> {
        let stretch = move |start: usize, end: usize| {
            Row::from_slice(&row[start..end + usize::from(row.get(end).is_some_and(|item| item.repeats))])
        };
        positions(self.starts)
            .flat_map(move |start| positions(self.ends >> start).map(move |length| stretch(start, start + length)))
    }
}

/// Every way to line up `length` elements, some of which repeat, with a row; `None` if there is none. This runs the
/// product of the two automata forwards and then backwards, where splitting cases would be exponential.
pub(crate) fn align(
    length: usize,
    repeats: impl Fn(usize) -> bool,
    row: &[Item],
    mut fits: impl FnMut(usize, TermType) -> bool,
) -> Option<SmallVec<[Reach; 8]>> {
    let stars = row.iter().enumerate().fold(0_u64, |set, (at, item)| set | u64::from(item.repeats) << at);
    let after = |taken: u64| taken & stars | (taken & !stars) << 1;
    let mut reaches: SmallVec<[Reach; 8]> = smallvec![Reach::default(); length + 1];
    let mut arrived = 1_u64;
    for (element, reach) in reaches.iter_mut().enumerate() {
        let (mut open, stays) = (arrived, element < length && repeats(element));
        for (at, item) in row.iter().enumerate().skip(arrived.trailing_zeros() as usize) {
            if open >> at == 0 {
                break;
            } else if open >> at & 1 == 1 {
                let is_taken = element < length && fits(element, item.term);
                reach.items |= u64::from(is_taken) << at;
                open |= u64::from(item.repeats || (is_taken && stays)) << (at + 1);
            }
        }
        (reach.starts, reach.ends) = (arrived, open);
        arrived = if stays || element == length { open } else { after(reach.items) };
        if arrived == 0 {
            return None;
        }
    }
    let mut live = arrived & 1 << row.len();
    if live == 0 {
        return None;
    }
    for (element, reach) in reaches.iter_mut().enumerate().rev() {
        let (next, stays) = (live, element == length || repeats(element));
        let leads_to = |set: u64| reach.items & (set & stars | set >> 1 & !stars);
        live = if stays { next } else { leads_to(next) };
        for at in (0..row.len()).rev() {
            let passes = stars | if stays { reach.items } else { 0 };
            live |= live >> 1 & passes & 1 << at;
        }
        *reach = Reach {
            items: leads_to(if stays { live } else { next }),
            starts: reach.starts & live,
            ends: reach.ends & next,
        };
    }
    reaches.pop();
    Some(reaches)
}

impl Types {
    /// False only if no term is in both.
    pub fn may_overlap(&mut self, a: TermType, b: TermType) -> bool {
        self.overlap_within(a, b, DEEPEST)
    }

    fn overlap_within(&mut self, a: TermType, b: TermType, depth: u32) -> bool {
        let (x, y) = (self.members(a), self.members(b));
        let has_brackets = |members: &Members| members.classes & Class::BRACKET != 0 || !members.sites.is_empty();
        if (a == b && a != TermType::NONE)
            || x.classes & y.classes != 0
            || x.symbols.iter().any(|&symbol| self.has_symbol(b, symbol))
            || y.symbols.iter().any(|&symbol| x.classes & Class::of(symbol) != 0)
        {
            return true;
        } else if !has_brackets(x) || !has_brackets(y) {
            return false;
        } else if depth == 0 || (x.classes | y.classes) & Class::BRACKET != 0 {
            return true;
        }
        let (key, x, y) = ((a.min(b), a.max(b)), x.clone(), y.clone());
        match self.overlaps.get(&key) {
            Some(None) => return true,
            Some(&Some(version)) if version == self.version => return false,
            _ => {}
        }
        let mut pairs = x.sites.iter().flat_map(|&p| y.sites.iter().map(move |&q| (p as usize, q as usize)));
        let overlaps = pairs.any(|(p, q)| {
            p == q || self.intersect_within(&self.sites[p].content.clone(), &self.sites[q].content.clone(), depth - 1)
        });
        // An overlap that was only assumed, for want of depth, would blunt later questions.
        if !overlaps || depth + 2 >= DEEPEST {
            self.overlaps.insert(key, (!overlaps).then_some(self.version));
        }
        overlaps
    }

    /// False only if no expression is in both.
    pub fn may_intersect(&mut self, a: &Hedge, b: &Hedge) -> bool {
        self.intersect_within(a, b, DEEPEST)
    }

    fn intersect_within(&mut self, a: &Hedge, b: &Hedge, depth: u32) -> bool {
        let mut pairs = a.rows().iter().flat_map(|x| b.rows().iter().map(move |y| (x, y)));
        deep(|| {
            pairs.any(|(x, y)| {
                self.steps += 1;
                align(x.len(), |at| x[at].repeats, y, |at, term| self.overlap_within(x[at].term, term, depth)).is_some()
            })
        })
    }

    /// A superset of the terms in both. Of two brackets that overlap, the first's is kept whole.
    pub fn both(&mut self, a: TermType, b: TermType) -> TermType {
        if self.is_within(a, b) {
            return a;
        } else if self.is_within(b, a) {
            return b;
        }
        let (x, y) = (self.members(a).clone(), self.members(b).clone());
        let mut symbols: Vec<_> = x
            .symbols
            .iter()
            .chain(&y.symbols)
            .copied()
            .filter(|&symbol| self.has_symbol(a, symbol) && self.has_symbol(b, symbol))
            .collect();
        symbols.sort_unstable();
        symbols.dedup();
        let mut sites = if x.classes & Class::BRACKET != 0 { y.sites.clone() } else { x.sites.clone() };
        sites.retain(|&site| {
            let single = self.intern(Members { sites: vec![site], ..Members::default() });
            self.may_overlap(single, b)
        });
        self.intern(Members { classes: x.classes & y.classes, symbols, sites })
    }

    /// A superset of the expressions in both.
    pub fn meet(&mut self, a: &Hedge, b: &Hedge) -> Hedge {
        if a.is_anything() || b.is_anything() || a == b {
            return if a.is_anything() { b } else { a }.clone();
        }
        let mut rows = Vec::new();
        for (x, y) in a.rows().iter().flat_map(|x| b.rows().iter().map(move |y| (x, y))) {
            // The row that says more about the length is the one refined.
            let rigidity =
                |row: &Row| (row.iter().filter(|item| !item.repeats).count(), row.iter().all(|item| !item.repeats));
            let (x, y) = if rigidity(y) > rigidity(x) { (y, x) } else { (x, y) };
            self.steps += 1;
            let Some(reaches) = align(x.len(), |at| x[at].repeats, y, |at, term| self.may_overlap(x[at].term, term))
            else {
                continue;
            };
            let refine = |(item, reach): (&Item, Reach)| {
                let against = self.terms_of(reach.items_of(y));
                Item { term: self.both(item.term, against), ..*item }
            };
            let row: Row =
                x.iter().zip(reaches).map(refine).filter(|item| !item.repeats || item.term != TermType::NONE).collect();
            rows.extend(row.iter().all(|item| item.term != TermType::NONE).then_some(row));
        }
        self.union_of(rows)
    }
}
