//! Horn constraints as text: liquid-fixpoint's formats and SMT-LIB, read and written. Nothing here can solve one.

mod read;
mod write;

pub use read::{
    Declared, Expression, Format, Label, Origin, Problem, Request, Settings, Signature, index, read, read_clauses,
};
pub use write::{
    certificate, show_definitions, show_model, show_solution, show_solution_to_flux, show_value, to_chc, to_horn,
};
