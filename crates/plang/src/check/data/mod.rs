//! What the rules work on. Nothing here knows the checker, so the files of rules need not import each other.

mod modes;
mod scopes;
mod state;
mod types;

pub use modes::*;
pub use scopes::*;
pub use state::*;
pub use types::*;
