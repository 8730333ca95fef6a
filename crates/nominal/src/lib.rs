//! Nominal subtyping with variance, as .NET has it: class tables, a checker for types without variables, and a solver
//! that finds types for variables.
//!
//! Build a [`Table`] once, from text or from assemblies, and ask any number of questions of it.
//!
//! ```
//! use typewright_nominal::{Answer, Formula, Solver, Table};
//!
//! let mut table = Table::new();
//! table.declare("interface Source<out T> {}  class Animal {}  class Cat : Animal {}  class Shelter : Source<Cat> {}").unwrap();
//! let (shelter, cat) = (table.named("Shelter", &[])?, table.named("Cat", &[])?);
//!
//! let mut solver = Solver::default();
//! let x = solver.variable(&mut table);
//! solver.assert(Formula::Subtype(shelter, table.named("Source", &[x])?));
//! solver.assert(Formula::Subtype(x, table.named("Animal", &[])?));
//!
//! solver.push();
//! solver.assert(!Formula::Subtype(cat, x));
//! assert_eq!(solver.check(&mut table), Answer::Unsat);
//! assert_eq!(solver.clash(&mut table), [1, 2]);
//! solver.pop();
//!
//! solver.assert(!Formula::Equal(x, cat));
//! let Answer::Sat(witness) = solver.check(&mut table) else { panic!() };
//! assert_eq!(table.display(witness.values[0]), "Animal");
//! # Ok::<(), typewright_nominal::NameError>(())
//! ```

mod definitions;
mod emit;
mod formula;
mod ground;
mod names;
mod recursion;
mod report;
mod runtime;
mod solve;
mod stores;
mod table;
mod text;
mod types;
mod unmanaged;

pub use definitions::{Arguments, Constraint, Core, Declaration, Def, Head, Kind, Parameter, Type, Variance};
pub use emit::{Format, emit};
pub use formula::Formula;
pub use ground::{Step, Unmet};
pub use names::NameError;
pub use report::answer_all;
pub use solve::{Answer, Doubt, Options, Solver, Witness, World};
pub use table::Table;
pub use text::{Query, index};
