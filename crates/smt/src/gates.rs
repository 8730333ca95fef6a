//! Literals for Boolean gates and for atoms. Gates are made at the base, where an assigned input is a constant.

use crate::egraph::Node;
use crate::engine::{Engine, Meaning};
use crate::sat::Lit;
use smallvec::SmallVec;
use typewright_logic::{Linear, Num};
use typewright_source::narrow;

impl Engine {
    pub(crate) fn new_lit(&mut self, meaning: Meaning) -> Lit {
        self.meanings.push(meaning);
        self.sat.new_var()
    }

    pub(crate) fn fold(&self, lit: Lit) -> Lit {
        self.sat.value(lit).map_or(lit, Lit::constant)
    }

    /// The literals that are not yet true, in their first order; `None` if they cannot all be.
    fn open_conjuncts(&self, lits: impl IntoIterator<Item = Lit>) -> Option<SmallVec<[Lit; 8]>> {
        let mut open: SmallVec<[Lit; 8]> = lits.into_iter().filter(|&lit| self.sat.value(lit) != Some(true)).collect();
        let mut sorted = open.clone();
        sorted.sort_unstable();
        sorted.dedup();
        if sorted.iter().any(|&lit| self.sat.value(lit).is_some()) || sorted.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return None;
        }
        if sorted.len() < open.len() {
            open = sorted;
        }
        Some(open)
    }

    /// Asserts a disjunction.
    pub(crate) fn require(&mut self, lits: &[Lit]) {
        if let Some(negated) = self.open_conjuncts(lits.iter().map(|&lit| !lit)) {
            let mut clause: SmallVec<[Lit; 8]> = negated.into_iter().map(|lit| !lit).collect();
            if self.sat.add_lemma(&mut clause).is_err() {
                self.refute();
            }
        }
    }

    pub(crate) fn and(&mut self, lits: &[Lit]) -> Lit {
        let Some(open) = self.open_conjuncts(lits.iter().copied()) else { return Lit::FALSE };
        if open.len() < 2 {
            return open.first().copied().unwrap_or(Lit::TRUE);
        }
        let gate = self.new_lit(Meaning::Nothing);
        for &lit in &open {
            self.sat.add_clause(&[!gate, lit], 0);
        }
        let some_fails: SmallVec<[Lit; 8]> = open.iter().map(|&lit| !lit).chain([gate]).collect();
        self.sat.add_owned(!gate, &[&some_fails]);
        gate
    }

    pub(crate) fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(&[!a, !b])
    }

    pub(crate) fn choose(&mut self, condition: Lit, a: Lit, b: Lit) -> Lit {
        let under = |lit: Lit, value: bool| match lit.var() == condition.var() {
            true => Lit::constant((lit == condition) == value),
            false => self.fold(lit),
        };
        match (self.fold(condition), under(a, true), under(b, false)) {
            (Lit::TRUE, ..) => self.fold(a),
            (Lit::FALSE, ..) => self.fold(b),
            (_, a, b) if a == b => a,
            (c, Lit::TRUE, b) => self.or(c, b),
            (c, Lit::FALSE, b) => self.and(&[!c, b]),
            (c, a, Lit::TRUE) => self.or(!c, a),
            (c, a, Lit::FALSE) => self.and(&[c, a]),
            (c, a, b) => {
                let gate = self.new_lit(Meaning::Nothing);
                self.sat.add_owned(gate, &[&[!c, a, !gate], &[c, b, !gate]]);
                self.sat.add_owned(!gate, &[&[!c, !a, gate], &[c, !b, gate]]);
                gate
            }
        }
    }

    pub(crate) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.choose(a, !b, b)
    }

    /// The literal of `a = b` in the e-graph.
    pub(crate) fn equality(&mut self, a: Node, b: Node) -> Lit {
        if a == b {
            return Lit::TRUE;
        } else if let Some(lit) = self.graph.find_equality(a, b) {
            return lit;
        }
        let lit = self.new_lit(Meaning::Equality(narrow(self.graph.equalities.len())));
        self.graph.add_equality([a, b], lit);
        if let Some(proof) = &mut self.proof {
            proof.comparisons.extend(self.bits.contains_key(&a).then_some(lit));
        } else if self.census.bit_vectors > 0
            && let (Some(left), Some(right)) = (self.bits.get(&a).cloned(), self.bits.get(&b).cloned())
        {
            let same = self.same_bits(&left, &right);
            self.require(&[!lit, same]);
            self.require(&[lit, !same]);
        }
        lit
    }

    /// The literal of `form <= 0`, or of `form < 0` if `strict`. It may be made at any level.
    pub(crate) fn bound(&mut self, form: &Linear, strict: bool, at_base: bool) -> Lit {
        if form.parts.is_empty() {
            return Lit::constant(form.constant.is_negative() || form.constant.is_zero() && !strict);
        }
        let (atom, positive) = self.arith.atom(form, strict);
        let settled = self.arith.settled(&atom).filter(|_| at_base && !self.is_proving()).map(Lit::constant);
        if at_base && self.is_proving() && self.arith.find_atom(&atom).is_none() {
            self.arith.imply_next_atom(&atom, self.sat.next_var());
        }
        let lit = settled.or_else(|| self.arith.find_atom(&atom)).unwrap_or_else(|| {
            let lit = self.sat.new_var();
            self.meanings.push(Meaning::Bound(self.arith.add_atom(atom, lit)));
            lit
        });
        lit.when(positive)
    }

    /// The literal of `form = 0`, made at the base.
    pub(crate) fn zero(&mut self, form: &Linear) -> Lit {
        let sides = [self.bound(form, false, true), self.bound(&form.scaled(&Num::MINUS_ONE), false, true)];
        self.and(&sides)
    }
}
