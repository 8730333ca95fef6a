//! How far the solver searches.

use super::Options;

/// The bounds on the searches for one query, in steps of simplification. All are multiplied by the deadline's effort.
pub(super) struct Budget {
    /// For the search that decides the query: [`Options::effort`].
    pub deciding: u64,
    /// For one that only polishes an answer: by leaving out an assertion, or by using plainer types.
    pub polishing: u64,
    /// For the first try at refuting a query again, to see how hard that is.
    pub least: u64,
}

impl Budget {
    pub fn of(options: &Options) -> Budget {
        let steps = |usual| options.deadline.steps(usual).min(1 << 60);
        Budget { deciding: steps(options.effort), polishing: steps(500_000), least: steps(1_000) }
    }
}
