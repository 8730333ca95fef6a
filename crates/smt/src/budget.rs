//! How far one check goes.

use std::time::Duration;

/// The bounds on one check. The counts of steps are multiplied by the deadline's
/// [effort](typewright_source::Deadline::with_effort); the sizes are not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Budget {
    /// Splits on the value of an integer. 3,000 by default.
    pub branches: u64,
    /// Candidate models. 2,000 by default.
    pub models: u64,
    /// Rounds of correcting products and conversions of bit-vectors. 40 by default.
    pub refinements: u64,
    /// Rounds of instantiating quantifiers. 60 by default.
    pub instantiations: u64,
    /// The size of all circuits for bit-vectors, in gates. 4,000,000 by default, which take about a gigabyte.
    pub gates: usize,
    /// The time of a child process that takes over from the embedded solver. 10 seconds by default.
    pub patience: Duration,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget {
            branches: 3000,
            models: 2000,
            refinements: 40,
            instantiations: 60,
            gates: 4_000_000,
            patience: Duration::from_secs(10),
        }
    }
}
