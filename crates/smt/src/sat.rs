//! The propositional core: the trail, watched clauses, and the choice of the next decision.
//!
//! The search is goal-directed. A clause has to be satisfied only while it is a *duty*: an asserted clause always, and
//! a gate's clause once the gate's literal is assigned. The newest duty is served first, so a goal that follows from
//! the facts near it is refuted without a look at the rest.

use crate::egraph::Node;
use std::collections::BinaryHeap;
use std::ops::{Not, Range};
use typewright_source::narrow;

/// A propositional variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub(crate) const TRUE: Lit = Lit(0);
    pub(crate) const FALSE: Lit = Lit(1);

    pub(crate) fn constant(value: bool) -> Lit {
        Lit::TRUE.when(value)
    }

    pub(crate) fn var(self) -> usize {
        self.0 as usize >> 1
    }

    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The literal if `keep`, and otherwise its negation.
    pub(crate) fn when(self, keep: bool) -> Lit {
        Lit(self.0 ^ u32::from(!keep))
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// True literals that cannot all hold.
pub(crate) type Conflict = Vec<Lit>;

/// Why a literal is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    Decision,
    Clause(u32),
    /// These nodes are in one class.
    Equal(Node, Node),
    /// The two sides of this equality are in the classes of these different values.
    Apart(u32, Node, Node),
    /// This arithmetic bound implies it.
    Bound(u32),
}

/// Something that the search has to see to before it may answer `sat`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Duty {
    Satisfy(u32),
    Assign(Lit),
    /// The sides of this false equality need different numbers.
    Differ(u32),
}

/// What the search should do next.
pub(crate) enum Step {
    Decide(Lit),
    Differ(u32),
    Complete,
}

#[derive(Clone, Debug)]
struct Variable {
    level: u32,
    reason: Reason,
    phase: bool,
    queued: bool,
    activity: f32,
    /// The clauses that become duties when the variable is true, and when it is false.
    owned: [Range<u32>; 2],
}

#[derive(Clone, Copy, Debug)]
struct Clause {
    start: u32,
    len: u32,
    /// For a learnt clause, how many levels it spanned; zero for one that must stay.
    glue: u32,
}

#[derive(Clone, Copy, Debug)]
struct Watch {
    clause: u32,
    blocker: Lit,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    trail: usize,
    duties: usize,
    top: u32,
}

/// The sizes to which [`Sat::truncate`] returns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    vars: usize,
    clauses: usize,
}

const NO_DUTY: u32 = u32::MAX;

#[derive(Debug)]
pub(crate) struct Sat {
    values: Vec<Option<bool>>,
    vars: Vec<Variable>,
    /// Longer than `values`: the lists of removed variables keep their memory.
    watches: Vec<Vec<Watch>>,
    lits: Vec<Lit>,
    clauses: Vec<Clause>,
    pub(crate) trail: Vec<Lit>,
    head: usize,
    levels: Vec<Level>,
    /// A linked stack, so that a level restores it by restoring `top`.
    duties: Vec<(Duty, u32)>,
    top: u32,
    /// Variables by activity, with stale entries. It is in use only once a check has proved hard.
    heap: Option<BinaryHeap<(u32, u32)>>,
    bump: f32,
}

impl Default for Sat {
    fn default() -> Sat {
        let mut sat = Sat {
            values: Vec::new(),
            vars: Vec::new(),
            watches: Vec::new(),
            lits: Vec::new(),
            clauses: Vec::new(),
            trail: Vec::new(),
            head: 0,
            levels: Vec::new(),
            duties: Vec::new(),
            top: NO_DUTY,
            heap: None,
            bump: 1.0,
        };
        let truth = sat.new_var();
        sat.assign(truth, Reason::Decision);
        sat
    }
}

impl Sat {
    pub(crate) fn new_var(&mut self) -> Lit {
        let owned = [0..0, 0..0];
        self.vars.push(Variable {
            level: 0,
            reason: Reason::Decision,
            phase: false,
            queued: false,
            activity: 0.0,
            owned,
        });
        self.values.extend([None; 2]);
        if self.watches.len() < self.values.len() {
            self.watches.resize_with(self.values.len(), Vec::new);
        }
        Lit(narrow(self.values.len()) - 2)
    }

    /// What [`Sat::new_var`] will return.
    pub(crate) fn next_var(&self) -> Lit {
        Lit(narrow(self.values.len()))
    }

    pub(crate) fn var_count(&self) -> usize {
        self.vars.len()
    }

    #[inline]
    pub(crate) fn value(&self, lit: Lit) -> Option<bool> {
        self.values[lit.index()]
    }

    pub(crate) fn level(&self) -> u32 {
        narrow(self.levels.len())
    }

    pub(crate) fn level_of(&self, lit: Lit) -> u32 {
        self.vars[lit.var()].level
    }

    pub(crate) fn reason(&self, lit: Lit) -> Reason {
        self.vars[lit.var()].reason
    }

    pub(crate) fn clause(&self, clause: u32) -> &[Lit] {
        let Clause { start, len, .. } = self.clauses[clause as usize];
        &self.lits[start as usize..(start + len) as usize]
    }

    /// Makes the search try this literal before its negation.
    pub(crate) fn prefer(&mut self, lit: Lit) {
        self.vars[lit.var()].phase = lit.is_positive();
    }

    pub(crate) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.value(lit).is_none(), "a variable is assigned once");
        self.values[lit.index()] = Some(true);
        self.values[(!lit).index()] = Some(false);
        let level = self.level();
        let var = &mut self.vars[lit.var()];
        (var.level, var.reason, var.phase) = (level, reason, lit.is_positive());
        for clause in var.owned[lit.index() & 1].clone() {
            self.add_duty(Duty::Satisfy(clause));
        }
        self.trail.push(lit);
    }

    pub(crate) fn add_duty(&mut self, duty: Duty) {
        self.duties.push((duty, self.top));
        self.top = narrow(self.duties.len()) - 1;
    }

    /// Turns the stack of duties upside down, until this level is undone.
    pub(crate) fn reverse_duties(&mut self) {
        let mut next = std::mem::replace(&mut self.top, NO_DUTY);
        while let Some(&(duty, below)) = self.duties.get(next as usize) {
            self.add_duty(duty);
            next = below;
        }
    }

    /// Stores a clause and watches its first two literals.
    pub(crate) fn add_clause(&mut self, lits: &[Lit], glue: u32) -> u32 {
        let clause = narrow(self.clauses.len());
        self.clauses.push(Clause { start: narrow(self.lits.len()), len: narrow(lits.len()), glue });
        self.lits.extend_from_slice(lits);
        if let [first, second, ..] = *lits {
            self.watches[first.index()].push(Watch { clause, blocker: second });
            self.watches[second.index()].push(Watch { clause, blocker: first });
        }
        clause
    }

    /// Adds clauses over unassigned literals, which are duties whenever `owner` is true.
    pub(crate) fn add_owned(&mut self, owner: Lit, clauses: &[&[Lit]]) {
        let start = narrow(self.clauses.len());
        for clause in clauses {
            self.add_clause(clause, 0);
        }
        self.vars[owner.var()].owned[owner.index() & 1] = start..narrow(self.clauses.len());
    }

    /// Adds a clause that has to be satisfied, whatever is assigned now.
    pub(crate) fn add_lemma(&mut self, lits: &mut [Lit]) -> Result<(), Conflict> {
        let rank = |lit: &Lit| if self.value(*lit) == Some(false) { self.level_of(*lit) } else { u32::MAX };
        lits.sort_by_key(|lit| std::cmp::Reverse(rank(lit)));
        let open = lits.iter().take_while(|&&lit| self.value(lit) != Some(false)).count();
        if open == 0 {
            return Err(lits.iter().map(|&lit| !lit).collect());
        }
        let clause = self.add_clause(lits, 0);
        if open > 1 {
            self.add_duty(Duty::Satisfy(clause));
        } else if self.value(lits[0]).is_none() {
            self.assign(lits[0], Reason::Clause(clause));
        }
        Ok(())
    }

    pub(crate) fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&lit) = self.trail.get(self.head) {
            self.head += 1;
            if self.watches[(!lit).index()].is_empty() {
                continue;
            }
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            let mut conflict = None;
            watches.retain_mut(|watch| {
                conflict.is_some()
                    || self.value(watch.blocker) == Some(true)
                    || self.revisit(!lit, watch, &mut conflict)
            });
            self.watches[(!lit).index()] = watches;
            if let Some(clause) = conflict {
                return Err(self.clause(clause).iter().map(|&lit| !lit).collect());
            }
        }
        Ok(())
    }

    /// Handles a clause whose watched literal became false. Returns whether that literal still watches it.
    #[inline]
    fn revisit(&mut self, falsified: Lit, watch: &mut Watch, conflict: &mut Option<u32>) -> bool {
        let Clause { start, len, .. } = self.clauses[watch.clause as usize];
        let lits = &mut self.lits[start as usize..(start + len) as usize];
        if lits[0] == falsified {
            lits.swap(0, 1);
        }
        let first = lits[0];
        watch.blocker = first;
        if self.values[first.index()] == Some(true) {
            return true;
        }
        if let Some(at) = (2..lits.len()).find(|&at| self.values[lits[at].index()] != Some(false)) {
            lits.swap(1, at);
            self.watches[lits[1].index()].push(*watch);
            return false;
        }
        match self.value(first) {
            None => self.assign(first, Reason::Clause(watch.clause)),
            _ => *conflict = Some(watch.clause),
        }
        true
    }

    pub(crate) fn open_level(&mut self) {
        self.levels.push(Level { trail: self.trail.len(), duties: self.duties.len(), top: self.top });
    }

    pub(crate) fn backtrack(&mut self, level: u32) {
        let saved = self.levels[level as usize];
        self.levels.truncate(level as usize);
        for lit in self.trail.drain(saved.trail..) {
            self.values[lit.index()] = None;
            self.values[(!lit).index()] = None;
            let var = &mut self.vars[lit.var()];
            if let Some(heap) = self.heap.as_mut().filter(|_| var.activity > 0.0 && !var.queued) {
                var.queued = true;
                heap.push((var.activity.to_bits(), narrow(lit.var())));
            }
        }
        self.head = self.head.min(saved.trail);
        self.duties.truncate(saved.duties);
        self.top = saved.top;
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { vars: self.vars.len(), clauses: self.clauses.len() }
    }

    /// Removes the variables and clauses made since `mark`. The levels opened since must be gone.
    pub(crate) fn truncate(&mut self, mark: Mark) {
        if let Some(first) = self.clauses.get(mark.clauses).copied() {
            let removed = narrow(mark.clauses)..narrow(self.clauses.len());
            let watched = removed.flat_map(|clause| self.clause(clause).iter().take(2).copied());
            let mut survivors: Vec<Lit> = watched.filter(|lit| lit.var() < mark.vars).collect();
            survivors.sort_unstable();
            survivors.dedup();
            for lit in survivors {
                self.watches[lit.index()].retain(|watch| (watch.clause as usize) < mark.clauses);
            }
            self.lits.truncate(first.start as usize);
            self.clauses.truncate(mark.clauses);
        }
        self.watches[2 * mark.vars..self.values.len()].iter_mut().for_each(Vec::clear);
        self.values.truncate(2 * mark.vars);
        self.vars.truncate(mark.vars);
    }

    pub(crate) fn next_step(&mut self) -> Step {
        while let Some((activity, index)) = self.heap.as_mut().and_then(BinaryHeap::pop) {
            let var = &mut self.vars[index as usize];
            if var.activity.to_bits() == activity {
                var.queued = false;
                if self.values[2 * index as usize].is_none() {
                    return Step::Decide(Lit(2 * index).when(var.phase));
                }
            }
        }
        while let Some(&(duty, below)) = self.duties.get(self.top as usize) {
            let preferred = |lit: Lit| self.vars[lit.var()].phase == lit.is_positive();
            match duty {
                Duty::Satisfy(clause) if self.clause(clause).iter().all(|&lit| self.value(lit) != Some(true)) => {
                    let mut open = self.clause(clause).iter().copied().filter(|&lit| self.value(lit).is_none());
                    let choice = open.clone().find(|&lit| preferred(lit)).or(open.next());
                    return Step::Decide(choice.expect("propagation finds every false clause"));
                }
                Duty::Assign(lit) if self.value(lit).is_none() => return Step::Decide(lit.when(preferred(lit))),
                Duty::Differ(equality) => {
                    self.top = below;
                    return Step::Differ(equality);
                }
                _ => self.top = below,
            }
        }
        Step::Complete
    }

    /// Notes that an assigned variable took part in a conflict.
    pub(crate) fn bump(&mut self, lit: Lit) {
        let var = &mut self.vars[lit.var()];
        var.activity += self.bump;
        var.queued = false;
    }

    pub(crate) fn decay(&mut self) {
        self.bump *= 1.05;
        if self.bump > 1e30 {
            self.bump *= 1e-30;
            self.vars.iter_mut().for_each(|var| var.activity *= 1e-30);
            if self.heap.is_some() {
                self.order_by_activity();
            }
        }
    }

    /// From now on, decides the variables of recent conflicts before any duty.
    pub(crate) fn order_by_activity(&mut self) {
        let recent = self.bump * 1e-12;
        for var in &mut self.vars {
            var.queued = var.activity > recent;
        }
        let active = self.vars.iter().zip(0..).filter(|(var, _)| var.queued);
        self.heap = Some(active.map(|(var, index)| (var.activity.to_bits(), index)).collect());
    }

    pub(crate) fn order_by_duty(&mut self) {
        self.heap = None;
    }

    /// Forgets the worse half of the learnt clauses. None of them may be the reason of a literal above the scopes.
    pub(crate) fn forget_learnt(&mut self) {
        let mut learnt: Vec<usize> = (0..self.clauses.len()).filter(|&at| self.clauses[at].glue > 2).collect();
        learnt.sort_by_key(|&at| std::cmp::Reverse(self.clauses[at].glue));
        for &at in &learnt[..learnt.len() / 2] {
            (self.clauses[at].len, self.clauses[at].glue) = (0, 0);
        }
        let mut end = 0;
        for clause in &mut self.clauses {
            self.lits.copy_within(clause.start as usize..(clause.start + clause.len) as usize, end as usize);
            clause.start = end;
            end += clause.len;
        }
        self.lits.truncate(end as usize);
        for watches in &mut self.watches {
            watches.retain(|watch| self.clauses[watch.clause as usize].len > 0);
        }
    }
}
