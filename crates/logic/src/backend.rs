//! The names of the solvers, so that a reader of flags can choose one without depending on it.

/// Which solver decides formulas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The embedded solver, and for what it cannot decide, Z3 or else cvc5 if one is on `PATH`.
    #[default]
    Auto,
    /// As `Auto`, but cvc5 is tried before Z3.
    AutoPreferringCvc5,
    /// The embedded solver alone.
    Embedded,
    /// Z3 alone, as a child process.
    Z3,
    /// cvc5 alone, as a child process.
    Cvc5,
}
