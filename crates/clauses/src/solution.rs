//! What a solver finds for a kvar.

use crate::Kvar;
use typewright_logic::{Fun, Term};

/// What a kvar was found to mean.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The kvar.
    pub kvar: Kvar,
    /// A formula over its parameters and the variables in scope at all its occurrences. It holds in every rule for
    /// the kvar. An exact solution may have quantifiers.
    pub formula: Term,
    /// Whether this is the strongest solution, as opposed to an invariant made of candidates.
    pub exact: bool,
}

impl Solution {
    /// `formula` as the meaning of `kvar`.
    pub fn new(kvar: Kvar, formula: Term, exact: bool) -> Solution {
        Solution { kvar, formula, exact }
    }
}

/// A solution as a function, which later ones may call.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedSolution {
    /// The function.
    pub fun: Fun,
    /// The kvar's parameters, and then the variables from around it that matter to it.
    pub params: Vec<Term>,
    /// A formula over those and the query's constants.
    pub body: Term,
}

impl NamedSolution {
    /// `fun(params) = body`.
    pub fn new(fun: Fun, params: Vec<Term>, body: Term) -> NamedSolution {
        NamedSolution { fun, params, body }
    }
}
