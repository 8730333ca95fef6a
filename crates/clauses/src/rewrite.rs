//! Equations that are used from left to right, wherever their left side is seen.

use typewright_logic::{Term, Terms};

use crate::match_sorts;

/// For all `vars`, if `condition` then `left = right`. Whoever states it vouches for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rewrite {
    /// Variables of its own, whose sorts may mention sort parameters.
    pub vars: Vec<Term>,
    /// Where it holds.
    pub condition: Term,
    /// The pattern.
    pub left: Term,
    /// What that equals.
    pub right: Term,
}

impl Rewrite {
    /// The equation `left = right`, where `condition` holds.
    pub fn new(vars: Vec<Term>, condition: Term, left: Term, right: Term) -> Rewrite {
        Rewrite { vars, condition, left, right }
    }

    /// The condition and both sides at one value for each variable, if those fit.
    pub fn at(&self, terms: &mut Terms, values: &[Term]) -> Option<[Term; 3]> {
        let pairs = self.vars.iter().copied().zip(values.iter().copied());
        let sorts = match_sorts(terms, pairs.clone()).filter(|_| values.len() == self.vars.len())?;
        let value = |var: Term| pairs.clone().find(|pair| pair.0 == var).map(|pair| pair.1);
        Some([self.condition, self.left, self.right].map(|part| terms.instantiate(part, &sorts, value)))
    }
}
