//! Bounds and their clashes as sums of inequalities, for a proof.

use super::{Arith, Clash, UPPER, Why};
use std::collections::BTreeSet;
use typewright_logic::{Linear, Num, Term, Terms};

impl Arith {
    /// The atom at `index` as a formula.
    pub(crate) fn formula(&self, terms: &mut Terms, index: u32) -> Term {
        let atom = &self.atoms[index as usize].0;
        let (left, right) = Linear { constant: -&atom.limit.real, ..self.form_of(atom.var) }.sides(terms);
        if atom.limit.tiny.is_zero() { terms.le(left, right) } else { terms.lt(left, right) }
    }

    /// A bound as `form <= 0`, and whether it is strict.
    pub(crate) fn inequality(&self, id: u32) -> (Linear, bool) {
        let bound = &self.bounds[id as usize];
        let form = Linear { constant: -&bound.value.real, ..self.form_of(bound.var) };
        (if bound.side == UPPER { form } else { form.scaled(&Num::MINUS_ONE) }, !bound.value.tiny.is_zero())
    }

    /// Why a bound holds, and whether it is an upper one.
    pub(crate) fn why(&self, id: u32) -> (&Why, bool) {
        let bound = &self.bounds[id as usize];
        (&bound.why, bound.side == UPPER)
    }

    fn premise_ids(&self, id: u32) -> &[u32] {
        match self.why(id).0 {
            Why::Derived(range) => &self.premises[range.start as usize..range.end as usize],
            _ => &[],
        }
    }

    /// These bounds and all that they were derived from, oldest first. Those before `known` are not gone into.
    pub(crate) fn ancestry(&self, ids: &[u32], known: usize) -> Vec<u32> {
        let (mut seen, mut pending) = (BTreeSet::new(), ids.to_vec());
        while let Some(id) = pending.pop() {
            if seen.insert(id) && id as usize >= known {
                pending.extend(self.premise_ids(id));
            }
        }
        seen.into_iter().collect()
    }

    /// The bounds that one was derived from, each with its weight in the definition of the slack among them.
    pub(crate) fn premises_of(&self, id: u32) -> impl Iterator<Item = (u32, Num)> {
        let (premises, var_of) = (self.premise_ids(id), |id: u32| self.bounds[id as usize].var);
        let definition =
            premises.iter().chain([&id]).map(|&id| &self.vars[var_of(id)].definition).max_by_key(|it| it.len());
        let weight = move |id: u32| Some(definition?.iter().find(|part| part.0 == var_of(id))?.1.abs());
        premises.iter().map(move |&id| (id, weight(id).unwrap_or(Num::ONE)))
    }

    /// The weights of the first bounds of a clash. Any others have a weight of one.
    pub(crate) fn weights(&self, clash: &Clash) -> Vec<Num> {
        clash.row.iter().flat_map(|&row| self.rows[row].entries.iter().rev()).map(|entry| entry.1.abs()).collect()
    }
}
