use std::fmt;

use crate::AssemblyId;

/// Why something in an assembly cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The assembly of this name is needed, and is not among those at hand.
    Missing(Box<str>),
    /// A name cannot be followed to its definition, for the reason described.
    Unresolved(Box<str>),
    /// This assembly is at hand, and lacks the type or member described.
    Absent(AssemblyId, Box<str>),
    /// The bytes are not what the standard describes.
    Damaged(Box<str>),
    /// Something is too large or too deep to work on.
    Limit(&'static str),
}

impl Fault {
    /// A [`Fault::Damaged`] with this description.
    pub fn damaged(description: impl Into<Box<str>>) -> Fault {
        Fault::Damaged(description.into())
    }
}

impl From<cildec::Error> for Fault {
    fn from(error: cildec::Error) -> Fault {
        Fault::damaged(format!("damaged metadata: {error}"))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Missing(name) => write!(out, "the assembly `{name}` is needed, and was not found"),
            Fault::Unresolved(text) | Fault::Absent(_, text) | Fault::Damaged(text) => out.write_str(text),
            Fault::Limit(text) => out.write_str(text),
        }
    }
}

impl std::error::Error for Fault {}
