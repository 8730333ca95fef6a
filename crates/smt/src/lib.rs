//! An incremental SMT solver for the logic of refinement types.
//!
//! It decides uninterpreted functions, linear arithmetic over integers and reals, datatypes, maps, sets, bags and
//! bit-vectors, in any mixture. For products of unknowns, string operations and quantifiers it does what is cheap, and
//! leaves the rest to Z3 or cvc5. It says `sat` only of a model that it has evaluated.
//!
//! ```
//! use typewright_logic::{Sort, Terms};
//! use typewright_smt::{Answer, Backend, Solver};
//!
//! let mut terms = Terms::new();
//! let [x, y] = ["x", "y"].map(|name| terms.var(name, Sort::INT));
//! let (even, one) = (terms.add(x, x), terms.int(1));
//! let twice = terms.add(y, y);
//! let odd = terms.add(twice, one);
//! let (below, equal) = (terms.lt(even, odd), terms.eq(even, odd));
//!
//! let mut solver = Solver::new(Backend::Embedded, Default::default());
//! assert_eq!(solver.check(&mut terms, &[below]), Answer::Sat);
//! solver.assert(&mut terms, equal);
//! assert_eq!(solver.check(&mut terms, &[]), Answer::Unsat);
//! ```

mod arith;
mod bits;
mod budget;
mod choices;
mod datatypes;
mod egraph;
mod encode;
mod engine;
mod external;
mod finish;
mod gates;
mod maps;
mod products;
mod proof;
mod quantifiers;
mod random;
mod sat;
mod search;
mod solver;
mod strings;
mod values;

pub use budget::Budget;
pub use solver::Solver;
pub use typewright_logic::Backend;

/// Whether formulas can all hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// They can: see [`Solver::model`].
    Sat,
    /// They cannot.
    Unsat,
    /// The solver could not tell, for this reason. [`Solver::stop`] has it as data.
    Unknown(String),
}
