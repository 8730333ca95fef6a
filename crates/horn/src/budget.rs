//! How far each way of solving goes.

/// The bounds on the search for one query. All are multiplied by the deadline's
/// [effort](typewright_source::Deadline::with_effort).
///
/// Work is counted as [the SMT solver counts it](typewright_smt::Solver::work), so that an answer does not depend on
/// the machine. A million units take about a tenth of a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Budget {
    /// The bounds on each question to the SMT solver.
    pub smt: typewright_smt::Budget,
    /// The conflicts in one question of a search that may be given up. 1,000 by default, and twice that in reachability.
    pub conflicts: u64,
    /// The conflicts in one question before the kvars behind it are summarised, and then before it is put off until
    /// invariants have been looked for. 50 and 2,000 by default.
    pub turns: [u64; 2],
    /// The work on large exact solutions, once qualifiers have failed. 20 million by default.
    pub exact: u64,
    /// The work of one pass over mined candidates. 6 million by default.
    pub mining: u64,
    /// The work of each round of property-directed reachability: 0.3, 1, 3, 20 and 100 million by default. The last
    /// three are only for standard clauses.
    pub reachability: [u64; 5],
    /// The work of the first and the last search for a counterexample to one goal. 0.1 and 0.3 million by default.
    pub unrolling: [u64; 2],
    /// The unfoldings of definitions for one goal. 4,000 by default.
    pub unfoldings: u64,
    /// The models that are held to the definitions, for one goal. 8 by default.
    pub confirmations: u64,
    /// The work of finding those models. 4,000 by default.
    pub confirming: u64,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            smt: typewright_smt::Budget::default(),
            conflicts: 1000,
            turns: [50, 2000],
            exact: 20_000_000,
            mining: 6_000_000,
            reachability: [300_000, 1_000_000, 3_000_000, 20_000_000, 100_000_000],
            unrolling: [100_000, 300_000],
            unfoldings: 4000,
            confirmations: 8,
            confirming: 4000,
        }
    }
}
