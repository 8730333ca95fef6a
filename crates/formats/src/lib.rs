//! Horn constraints as text: liquid-fixpoint's formats and SMT-LIB, read and written. Nothing here can solve one.

mod read;
mod write;

pub use read::{Format, Label, Origin, Problem, Settings, index, read};
pub use write::{certificate, show_definitions, show_solution, show_solution_to_flux, to_chc, to_horn};
