//! How far the analysis and the search go.

use typewright_source::Deadline;

/// The bounds on one check, each multiplied by the deadline's effort. Fuel is steps of the interpreter.
///
/// None of them makes a file `unknown`: past them a type is wider, or a failing run is not found.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    /// The work on the types of a recursive group, for each of its sentences.
    pub typing: u64,
    /// The fuel for one run.
    pub run: i64,
    /// For all the runs of one sentence.
    pub sentence: i64,
    /// What the sentences of a module share besides, so that a small one is searched closely.
    pub module: i64,
    /// For a run from `Go`.
    pub go: i64,
    /// For repeating a failure unsteered.
    pub replay: i64,
    /// For following one result.
    pub result: i64,
    /// The most for following one suspect.
    pub suspect: i64,
    /// What the suspects share, besides the fuel of each sentence. This keeps the time linear.
    pub suspects: i64,
    /// For a run that shows an error of the types.
    pub example: i64,
    /// For finding the unreachable sentences of one body.
    pub body: i64,
}

impl Budget {
    pub fn of(deadline: &Deadline) -> Budget {
        // The cap leaves room to multiply by a number of sentences.
        let fuel = |usual| deadline.steps(usual).min(1 << 36) as i64;
        Budget {
            typing: deadline.steps(10_000).min(1 << 36),
            run: fuel(3_000),
            sentence: fuel(700),
            module: fuel(100_000),
            go: fuel(200_000),
            replay: fuel(800_000),
            result: fuel(1_000),
            suspect: fuel(40_000),
            suspects: fuel(200_000),
            example: fuel(5_000),
            body: fuel(200_000),
        }
    }
}
