//! The files around a .NET assembly: those that it refers to, found as `dotnet` finds them, and its sources.

mod installations;
mod manifests;
pub(crate) mod references;
#[cfg(feature = "cil")]
pub(crate) mod sources;

pub use references::Finder;
#[cfg(feature = "cil")]
pub use sources::pdb;
