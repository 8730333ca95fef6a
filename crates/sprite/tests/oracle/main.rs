//! The checker, held to the evaluator on generated programs.

mod counterexamples;
mod first_order;
mod generate;
mod soundness;
mod text;
mod types;

use std::time::Duration;

use typewright_refine::{Backend, Options};
use typewright_source::Deadline;

fn options() -> Options {
    let mut options = Options::default();
    options.solver = Backend::Embedded;
    options.certify = true;
    // A rare program is hard. It is then not accepted, and the campaign goes on.
    options.deadline = Deadline::after(Duration::from_secs(5));
    options
}
