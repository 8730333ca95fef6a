//! Linear arithmetic: its variables, atoms and bounds.
//!
//! Every atom bounds one variable: a leaf term, or a slack that stands for a sum of leaves. Bounds are first pushed
//! through those sums as intervals, which settles most goals. The rest is left to [`simplex`] and [`integer`].

mod delta;
mod evidence;
mod integer;
mod simplex;

use crate::egraph::Node;
use crate::sat::{Lit, Reason};
pub(crate) use delta::Delta;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;
use typewright_logic::{Linear, Num, Term, TermMap};
use typewright_source::narrow;

pub(crate) type Var = usize;
type Sum = SmallVec<[(Var, Num); 2]>;

/// Bounds, by their place in the trail, that cannot all hold.
pub(crate) struct Clash {
    pub(crate) bounds: Vec<u32>,
    /// The row of the tableau that they break. If there is none, they are the two ends of one variable.
    row: Option<usize>,
}

const LOWER: usize = 0;
const UPPER: usize = 1;

/// Why a bound holds.
#[derive(Clone, Debug)]
pub(crate) enum Why {
    Lit(Lit),
    Equal(Node, Node),
    /// It follows from these entries of `premises`.
    Derived(Range<u32>),
}

#[derive(Debug)]
struct Bound {
    var: Var,
    side: usize,
    value: Delta,
    why: Why,
    /// The asserted and the known bound that this one may have replaced.
    replaced: [Option<u32>; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Place {
    /// A slack that the tableau does not mention.
    #[default]
    Absent,
    Basic(usize),
    Nonbasic,
}

#[derive(Debug, Default)]
struct Variable {
    leaf: Option<Term>,
    definition: Sum,
    is_integer: bool,
    value: Delta,
    /// The bounds that simplex has to respect.
    asserted: [Option<u32>; 2],
    /// The tightest bounds, derived ones included.
    known: [Option<u32>; 2],
    atoms: SmallVec<[u32; 2]>,
    /// The slacks whose definitions mention this leaf.
    uses: SmallVec<[Var; 2]>,
    place: Place,
    column: SmallVec<[usize; 2]>,
    suspect: bool,
}

/// `var <= limit`.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    var: Var,
    limit: Delta,
}

/// The sizes to which [`Arith::truncate`] returns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    vars: usize,
    atoms: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Arith {
    vars: Vec<Variable>,
    leaves: TermMap<Var>,
    slacks: FxHashMap<Sum, Var>,
    atoms: Vec<(Atom, Lit)>,
    bounds: Vec<Bound>,
    premises: Vec<u32>,
    /// Variables whose known bounds changed since intervals were last propagated.
    tightened: VecDeque<Var>,
    rows: Vec<simplex::Row>,
    free_rows: Vec<usize>,
    /// Basic variables that may be out of bounds.
    suspects: BinaryHeap<Var>,
    /// Slacks that have left the basis since the tableau was last tidied.
    displaced: Vec<Var>,
    pub(crate) work: u64,
    /// Literals that now follow, for the engine to take.
    pub(crate) implied: Vec<(Lit, Reason)>,
}

/// Whether `a` is a strictly tighter bound than `b` on this side.
fn tighter(side: usize, a: &Delta, b: &Delta) -> bool {
    if side == LOWER { a > b } else { a < b }
}

impl Arith {
    pub(crate) fn add_leaf(&mut self, leaf: Term, is_integer: bool) {
        self.leaves.insert(leaf, self.vars.len());
        self.vars.push(Variable { leaf: Some(leaf), is_integer, place: Place::Nonbasic, ..Variable::default() });
    }

    /// A variable `v` and a factor `k` such that the form, less its constant, is `k · v`.
    fn normalise(&mut self, form: &Linear) -> (Var, Num) {
        if let [(leaf, factor)] = &form.parts[..] {
            return (self.leaves[leaf], factor.clone());
        }
        let content = form.content();
        let factor = if form.parts[0].1.is_negative() { -&content } else { content };
        let sum: Sum = form.parts.iter().map(|(leaf, k)| (self.leaves[leaf], k / &factor)).collect();
        if let Some(&slack) = self.slacks.get(&sum) {
            return (slack, factor);
        }
        let slack = self.vars.len();
        sum.iter().for_each(|part| self.vars[part.0].uses.push(slack));
        let is_integer = sum.iter().all(|part| self.vars[part.0].is_integer);
        self.slacks.insert(sum.clone(), slack);
        self.vars.push(Variable { definition: sum, is_integer, ..Variable::default() });
        (slack, factor)
    }

    /// `form <= 0`, or `form < 0` if `strict`, as an atom and its sign. The form must not be constant.
    pub(crate) fn atom(&mut self, form: &Linear, strict: bool) -> (Atom, bool) {
        let (var, factor) = self.normalise(form);
        let positive = factor.is_positive();
        let tiny = if strict == positive { Num::MINUS_ONE } else { Num::ZERO };
        let limit = Delta { real: -&(&form.constant / &factor), tiny };
        (Atom { var, limit: if self.vars[var].is_integer { limit.floor().into() } else { limit } }, positive)
    }

    pub(crate) fn find_atom(&self, atom: &Atom) -> Option<Lit> {
        let mut atoms = self.vars[atom.var].atoms.iter().rev().map(|&index| &self.atoms[index as usize]);
        atoms.find(|(other, _)| other.limit == atom.limit).map(|found| found.1)
    }

    pub(crate) fn add_atom(&mut self, atom: Atom, lit: Lit) -> u32 {
        self.vars[atom.var].atoms.push(narrow(self.atoms.len()));
        self.atoms.push((atom, lit));
        narrow(self.atoms.len()) - 1
    }

    /// The truth of an atom, if the known bounds settle it.
    pub(crate) fn settled(&self, atom: &Atom) -> Option<bool> {
        let bound = |side: usize| self.vars[atom.var].known[side].map(|id| &self.bounds[id as usize].value);
        if bound(UPPER).is_some_and(|upper| *upper <= atom.limit) {
            return Some(true);
        }
        bound(LOWER).filter(|&lower| *lower > atom.limit).map(|_| false)
    }

    /// Implies the literal of an atom that is about to be added, if the known bounds settle it.
    pub(crate) fn imply_next_atom(&mut self, atom: &Atom, lit: Lit) {
        let Some(holds) = self.settled(atom) else { return };
        let bound = self.vars[atom.var].known[if holds { UPPER } else { LOWER }];
        self.implied.extend(bound.map(|id| (lit.when(holds), Reason::Bound(id))));
    }

    /// Asserts the atom at `index` with the sign of `lit`, its literal.
    pub(crate) fn assert_atom(&mut self, index: u32, lit: Lit) -> Result<(), Clash> {
        let Atom { var, mut limit } = self.atoms[index as usize].0.clone();
        if lit.is_positive() {
            return self.add_bound(var, UPPER, limit, Why::Lit(lit));
        }
        let part = if self.vars[var].is_integer { &mut limit.real } else { &mut limit.tiny };
        *part = &*part + &Num::ONE;
        self.add_bound(var, LOWER, limit, Why::Lit(lit))
    }

    /// Asserts that a form, which must not be constant, is zero.
    pub(crate) fn assert_zero(&mut self, form: &Linear, why: Why) -> Result<(), Clash> {
        let (var, factor) = self.normalise(form);
        let value = Delta::from(-&(&form.constant / &factor));
        self.add_bound(var, LOWER, self.rounded(var, LOWER, value.clone()), why.clone())?;
        self.add_bound(var, UPPER, self.rounded(var, UPPER, value), why)
    }

    fn rounded(&self, var: Var, side: usize, value: Delta) -> Delta {
        match side {
            _ if !self.vars[var].is_integer || value.is_integer() => value,
            LOWER => value.ceil().into(),
            _ => value.floor().into(),
        }
    }

    fn improves(&self, bound: Option<u32>, side: usize, value: &Delta) -> bool {
        bound.is_none_or(|id| tighter(side, value, &self.bounds[id as usize].value))
    }

    fn add_bound(&mut self, var: Var, side: usize, value: Delta, why: Why) -> Result<(), Clash> {
        let replaced = [self.vars[var].asserted[side], self.vars[var].known[side]];
        let asserts = !matches!(why, Why::Derived(_)) && self.improves(replaced[0], side, &value);
        let informs = self.improves(replaced[1], side, &value);
        if !asserts && !informs {
            return Ok(());
        }
        let id = narrow(self.bounds.len());
        let opposite = self.vars[var].known[1 - side];
        let crossed = opposite.filter(|&other| tighter(side, &value, &self.bounds[other as usize].value));
        self.bounds.push(Bound { var, side, value, why, replaced });
        if let Some(other) = crossed {
            return Err(Clash { bounds: vec![id, other], row: None });
        }
        if informs {
            self.vars[var].known[side] = Some(id);
            if self.tightened.back() != Some(&var) {
                self.tightened.push_back(var);
            }
            self.imply_atoms(id);
        }
        if asserts {
            self.vars[var].asserted[side] = Some(id);
            self.respect_bounds(var);
        }
        Ok(())
    }

    fn imply_atoms(&mut self, id: u32) {
        let Bound { var, side, value, replaced, .. } = &self.bounds[id as usize];
        let decides = |bound: &Delta, atom: &Atom| (*bound <= atom.limit) == (*side == UPPER);
        let before = replaced[1].map(|old| &self.bounds[old as usize].value);
        self.work += self.vars[*var].atoms.len() as u64 / 16;
        for &index in &self.vars[*var].atoms {
            let (atom, lit) = &self.atoms[index as usize];
            if decides(value, atom) && !before.is_some_and(|before| decides(before, atom)) {
                self.implied.push((lit.when(*side == UPPER), Reason::Bound(id)));
            }
        }
    }

    /// Pushes new bounds through the definitions of slacks, for a limited number of steps: a cycle would go on for ever.
    pub(crate) fn propagate_intervals(&mut self) -> Result<(), Clash> {
        const NEWEST_USES: usize = 24;
        let mut budget = 16 + 4 * self.tightened.len();
        while let Some(var) = self.tightened.pop_front() {
            if self.vars[var].leaf.is_none() {
                self.propagate_definition(var)?;
            }
            for at in (0..self.vars[var].uses.len()).rev().take(NEWEST_USES) {
                self.propagate_definition(self.vars[var].uses[at])?;
            }
            budget -= 1;
            if budget == 0 {
                self.tightened.clear();
            }
        }
        Ok(())
    }

    fn propagate_definition(&mut self, slack: Var) -> Result<(), Clash> {
        const LONGEST_SUM: usize = 6;
        let definition = &self.vars[slack].definition;
        if definition.len() > LONGEST_SUM {
            return Ok(());
        }
        let mut zero: SmallVec<[(Var, Num); 4]> = definition.iter().cloned().collect();
        zero.push((slack, Num::MINUS_ONE));
        for extreme in [LOWER, UPPER] {
            let side = |k: &Num| if k.is_negative() { 1 - extreme } else { extreme };
            let ids: SmallVec<[Option<u32>; 8]> = zero.iter().map(|(var, k)| self.vars[*var].known[side(k)]).collect();
            let unbounded = ids.iter().filter(|id| id.is_none()).count();
            if unbounded > 1 {
                continue;
            }
            for target in (0..zero.len()).filter(|&at| unbounded == 0 || ids[at].is_none()) {
                let others =
                    || (0..zero.len()).filter(|&at| at != target).filter_map(|at| Some((ids[at]?, &zero[at].1)));
                let mut rest = Delta::default();
                others().for_each(|(id, k)| rest.add_scaled(&self.bounds[id as usize].value, k));
                let (var, k) = &zero[target];
                let (side, value) = (1 - side(k), rest.over(&-k));
                let value = self.rounded(*var, side, value);
                // Bounds that creep round a cycle grow without end, and only slow the rest down.
                if value.real.denominator() < 1000.into() && self.improves(self.vars[*var].known[side], side, &value) {
                    let start = narrow(self.premises.len());
                    self.premises.extend(others().map(|(id, _)| id));
                    self.add_bound(*var, side, value, Why::Derived(start..narrow(self.premises.len())))?;
                }
            }
        }
        Ok(())
    }

    /// Why the bounds in `ids` hold, leaving out those before `settled`, which hold throughout the scope.
    pub(crate) fn explain(&self, ids: impl IntoIterator<Item = u32>, settled: usize, mut visit: impl FnMut(&Why)) {
        let mut pending: BinaryHeap<u32> = ids.into_iter().collect();
        let mut last = None;
        while let Some(id) = pending.pop().filter(|&id| id as usize >= settled) {
            if last.replace(id) != Some(id) {
                match &self.bounds[id as usize].why {
                    Why::Derived(range) => pending.extend(&self.premises[range.start as usize..range.end as usize]),
                    why => visit(why),
                }
            }
        }
    }

    /// The current value of a form over leaves.
    pub(crate) fn value_of(&self, form: &Linear) -> Delta {
        let mut value = Delta::from(form.constant.clone());
        form.parts.iter().for_each(|(leaf, k)| value.add_scaled(&self.vars[self.leaves[leaf]].value, k));
        value
    }

    /// A value of δ under which every asserted bound still holds.
    pub(crate) fn small_enough_delta(&self) -> Num {
        let mut delta = Num::ONE;
        for var in self.vars.iter().filter(|var| !var.is_integer) {
            for bound in var.asserted.iter().flatten() {
                let gap = var.value.minus(&self.bounds[*bound as usize].value);
                if (&gap.real * &gap.tiny).is_negative() {
                    delta = delta.min((&gap.real / &gap.tiny).abs());
                }
            }
        }
        &delta / &2.into()
    }

    pub(crate) fn bound_count(&self) -> usize {
        self.bounds.len()
    }

    pub(crate) fn undo_to(&mut self, count: usize) {
        self.implied.clear();
        self.tightened.clear();
        for Bound { var, side, why, replaced, .. } in self.bounds.drain(count..).rev() {
            [self.vars[var].asserted[side], self.vars[var].known[side]] = replaced;
            if let Why::Derived(range) = why {
                self.premises.truncate(range.start as usize);
            }
        }
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { vars: self.vars.len(), atoms: self.atoms.len() }
    }

    /// Removes the variables and atoms made since `mark`. Their bounds must be undone.
    pub(crate) fn truncate(&mut self, mark: Mark) {
        for (atom, _) in self.atoms.drain(mark.atoms..) {
            self.vars[atom.var].atoms.pop();
        }
        for var in (mark.vars..self.vars.len()).rev() {
            self.withdraw(var);
            let Some(Variable { leaf, definition, .. }) = self.vars.pop() else { break };
            for (part, _) in &definition {
                self.vars[*part].uses.pop();
            }
            match leaf {
                Some(leaf) => self.leaves.remove(&leaf),
                None => self.slacks.remove(&definition),
            };
        }
    }
}
