//! Universe levels, and the graph of what is assumed of them.

use crate::{Error, Hint, narrow};
use std::collections::{BTreeMap, VecDeque};

const PARAMETER: u32 = 1 << 31;

/// A level: a variable plus a number. Variables are fixed (zero and the named levels), or parameters of a definition.
///
/// The number is exact: a sum that does not fit is an error, and is never wrapped or capped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level {
    pub(crate) var: u32,
    pub(crate) plus: u32,
}

impl Level {
    /// A level that the kernel is to choose.
    pub const ANY: Level = Level::open(0);

    /// As [`Level::ANY`], with a hint by which an error can point at it.
    pub const fn open(hint: Hint) -> Level {
        Level { var: u32::MAX, plus: hint }
    }

    /// A numbered level.
    pub fn number(number: u16) -> Level {
        Level { var: 0, plus: number.into() }
    }

    /// For a level that is not the kernel's to choose: which named level it is over, or 0, and by how much.
    pub fn fixed(self) -> Option<(u32, u32)> {
        (self.var < PARAMETER).then_some((self.var, self.plus))
    }

    pub(crate) fn parameter(index: usize) -> Level {
        Level { var: PARAMETER + Level::variable(index).var, plus: 0 }
    }

    /// A variable takes 64 bytes in its graph, so memory runs out long before their numbers do.
    fn variable(index: usize) -> Level {
        let var = narrow(index);
        assert!(var < PARAMETER - 1, "there are fewer than 2³¹ levels");
        Level { var, plus: 0 }
    }

    pub(crate) fn raised(self, by: impl TryInto<u32>) -> Result<Level, Error> {
        if self.var == Level::ANY.var {
            return Ok(Level::ANY);
        }
        let plus = by.try_into().ok().and_then(|by| self.plus.checked_add(by));
        Ok(Level { var: self.var, plus: plus.ok_or(Error::LevelTooHigh)? })
    }

    /// The level with `arguments` for the parameters.
    pub(crate) fn at(self, arguments: &[Level]) -> Result<Level, Error> {
        let Some(index) = self.var.checked_sub(PARAMETER) else { return Ok(self) };
        arguments.get(index as usize).map_or(Ok(Level::ANY), |argument| argument.raised(self.plus))
    }
}

/// One level on a cycle that cannot be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The hint of the `Type`, the definition's use or the named level that it comes from; 0 if there is none.
    pub hint: Hint,
    /// Whether it must be strictly below the next.
    pub is_strict: bool,
}

#[derive(Clone, Debug, Default)]
struct Vertex {
    hint: Hint,
    /// Its least value so far, and the edge that forces that.
    least: i64,
    forced_by: Option<(usize, i64)>,
    /// Each says that this plus the weight is at most the other.
    above: Vec<(usize, i64)>,
}

/// Constraints that have a solution in the natural numbers. The fixed levels come first.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    vertices: Vec<Vertex>,
    fixed: usize,
}

/// What is left of a definition's levels once it is generalised.
pub(crate) struct Generalised {
    /// For each variable that was asked about, what it becomes.
    pub(crate) meanings: BTreeMap<u32, Level>,
    pub(crate) parameters: usize,
    pub(crate) constraints: Vec<(Level, Level)>,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { vertices: vec![Vertex::default()], fixed: 1 }
    }
}

impl Graph {
    /// Adds a named level, to a graph with no parameters.
    pub(crate) fn name(&mut self, hint: Hint) -> Level {
        self.vertices.push(Vertex { hint, ..Vertex::default() });
        self.fixed += 1;
        Level::variable(self.fixed - 1)
    }

    pub(crate) fn fresh(&mut self, hint: Hint) -> Level {
        self.vertices.push(Vertex { hint, ..Vertex::default() });
        Level::parameter(self.vertices.len() - 1 - self.fixed)
    }

    fn vertex(&self, var: u32) -> Option<usize> {
        match var.checked_sub(PARAMETER) {
            Some(index) => Some(self.fixed + index as usize).filter(|&at| at < self.vertices.len()),
            None => Some(var as usize).filter(|&at| at < self.fixed),
        }
    }

    pub(crate) fn has(&self, level: Level) -> bool {
        self.vertex(level.var).is_some()
    }

    /// Adds `low <= high`, unless that closes a cycle with a strict step, which is then the error. After an error
    /// the graph has no solution, and must not be used.
    pub(crate) fn require(&mut self, low: Level, high: Level) -> Result<(), Vec<Link>> {
        let (from, to) = (self.vertex(low.var).ok_or(Vec::new())?, self.vertex(high.var).ok_or(Vec::new())?);
        let weight = i64::from(low.plus) - i64::from(high.plus);
        if (from == to || from == 0) && weight <= 0 || self.vertices[from].above.last() == Some(&(to, weight)) {
            return Ok(());
        }
        self.vertices[from].above.push((to, weight));
        let mut pending = VecDeque::from([(from, to, weight)]);
        while let Some((below, at, weight)) = pending.pop_front() {
            let least = self.vertices[below].least + weight;
            if least > self.vertices[at].least {
                (self.vertices[at].least, self.vertices[at].forced_by) = (least, Some((below, weight)));
                if at == from || at == 0 {
                    return Err(self.chain_into(at));
                }
                pending.extend(self.vertices[at].above.iter().map(|&(next, weight)| (at, next, weight)));
            }
        }
        Ok(())
    }

    fn chain_into(&self, end: usize) -> Vec<Link> {
        let (mut chain, mut at) = (Vec::new(), end);
        while let Some((below, weight)) = self.vertices[at].forced_by.filter(|_| chain.len() < self.vertices.len()) {
            chain.push(Link { hint: self.vertices[below].hint, is_strict: weight > 0 });
            at = below;
            if at == end {
                break;
            }
        }
        chain.reverse();
        chain
    }

    /// The longest paths from `source` that do not go through a `stop`.
    fn reach(&self, source: usize, stop: &[bool]) -> BTreeMap<usize, i64> {
        let (mut longest, mut pending) = (BTreeMap::new(), VecDeque::from([(source, 0)]));
        while let Some((at, distance)) = pending.pop_front() {
            for &(next, weight) in &self.vertices[at].above {
                if next != source && longest.get(&next).is_none_or(|&known| known < distance + weight) {
                    longest.insert(next, distance + weight);
                    pending.extend((!stop[next]).then_some((next, distance + weight)));
                }
            }
        }
        longest
    }

    /// Makes parameters of `kept`, merging those that must be equal. Each of `minimised` takes the least value that it
    /// can, and is a parameter only if that is the maximum of several. All other variables are projected away.
    pub(crate) fn generalise(&self, kept: &[u32], minimised: &[u32]) -> Result<Generalised, Error> {
        let count = self.vertices.len();
        let vertices = |vars: &[u32]| vars.iter().filter_map(|&var| Some((var, self.vertex(var)?))).collect::<Vec<_>>();
        let (kept, minimised, never) = (vertices(kept), vertices(minimised), vec![false; count]);
        let mut result = Generalised { meanings: BTreeMap::new(), parameters: 0, constraints: Vec::new() };
        let mut anchors: Vec<(usize, Level, BTreeMap<usize, i64>)> = Vec::new();
        // Every level is at least zero, which no edge says.
        let floors = (0..count).map(|at| (at, self.vertices[at].least)).collect();
        anchors.push((0, Level::number(0), floors));
        anchors.extend((1..self.fixed).map(|at| (at, Level::variable(at), self.reach(at, &never))));
        let mut maxima: BTreeMap<Vec<(usize, i64)>, Level> = BTreeMap::new();
        // Only the fixed and the kept levels are what the others are measured against.
        let mut originals = anchors.len();
        for (position, &(var, at)) in kept.iter().chain(&minimised).enumerate() {
            if at < self.fixed || result.meanings.contains_key(&var) {
                continue;
            }
            let is_kept = position < kept.len();
            let (own, mut bounds) = (self.reach(at, &never), Vec::new());
            for (index, (_, _, reach)) in anchors.iter().enumerate().take(originals) {
                bounds.extend(reach.get(&at).map(|&distance| (index, distance)));
            }
            let equal = bounds
                .iter()
                .find(|&&(index, distance)| own.get(&anchors[index].0) == Some(&-distance) && distance >= 0);
            let implies = |a: &(usize, i64), b: &(usize, i64)| {
                a.0 == b.0 && a.1 >= b.1 || anchors[b.0].2.get(&anchors[a.0].0).is_some_and(|gap| gap + a.1 >= b.1)
            };
            let greatest = bounds.iter().find(|a| !is_kept && a.1 >= 0 && bounds.iter().all(|b| implies(a, b)));
            let meaning = match (equal.or(greatest), maxima.get(&bounds).filter(|_| !is_kept)) {
                (Some(&(index, distance)), _) => anchors[index].1.raised(distance)?,
                (None, Some(&shared)) => shared,
                _ => {
                    let parameter = Level::parameter(result.parameters);
                    result.parameters += 1;
                    anchors.push((at, parameter, own));
                    if is_kept {
                        originals = anchors.len()
                    } else {
                        maxima.extend([(bounds, parameter)])
                    }
                    parameter
                }
            };
            result.meanings.insert(var, meaning);
        }
        // Constraints between all that was asked about, whatever it became, imply a solution for the rest.
        let named = (0..self.fixed).map(|at| (at, Level::variable(at)));
        let ends: BTreeMap<usize, Level> = kept
            .iter()
            .chain(&minimised)
            .filter_map(|(var, at)| Some((*at, *result.meanings.get(var)?)))
            .chain(named)
            .collect();
        let stop: Vec<bool> = (0..count).map(|at| ends.contains_key(&at)).collect();
        for (&from, &low) in &ends {
            let reach = if from == 0 { anchors[0].2.clone() } else { self.reach(from, &stop) };
            for (high, weight) in reach.into_iter().filter_map(|(to, weight)| Some((*ends.get(&to)?, weight))) {
                let (low, high) = (low.raised(weight.max(0))?, high.raised((-weight).max(0))?);
                if !((low.var == high.var || low.var == 0) && low.plus <= high.plus) {
                    result.constraints.push((low, high));
                }
            }
        }
        result.constraints.sort_unstable();
        result.constraints.dedup();
        Ok(result)
    }
}

#[cfg(test)]
mod tests;
