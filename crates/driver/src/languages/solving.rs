//! What the languages that solve Horn constraints share.

use typewright_horn::{Backend, Options};

use crate::{Job, Qualifiers, Solver};

/// The solver's options for one job.
pub fn options(job: &Job) -> Options {
    let mut options = Options::default();
    options.deadline = job.deadline().clone();
    options.solver = match job.options().solver {
        Solver::Auto => Backend::Auto,
        Solver::Embedded => Backend::Embedded,
        Solver::Z3 => Backend::Z3,
        Solver::Cvc5 => Backend::Cvc5,
    };
    options.qualifiers = match job.options().qualifiers {
        Qualifiers::Auto => typewright_horn::Qualifiers::Auto,
        Qualifiers::Declared => typewright_horn::Qualifiers::Declared,
    };
    options
}
