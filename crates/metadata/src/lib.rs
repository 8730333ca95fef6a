//! Reads .NET assemblies, and resolves names across them.
//!
//! [`Assemblies`] is a fixed list of files, each of which is read when a name first leads to it. It can be shared
//! between threads. Nothing here knows what a type means.
//!
//! ```
//! use typewright_metadata::Assembly;
//!
//! let fault = Assembly::parse(b"plain text".to_vec()).err().expect("this is no assembly");
//! assert!(fault.to_string().contains("PE file"));
//! ```

mod assemblies;
mod assembly;
mod fault;
mod marks;
mod members;
mod pdb;
mod structure;

pub use assemblies::{Assemblies, AssemblyId, Source, TypeId};
pub use assembly::Assembly;
pub use fault::Fault;
pub use marks::Mark;
pub use pdb::{Document, Pdb, SequencePoint};

/// Rows, signatures and instructions as ECMA-335 lays them out. This is the only door to the decoder.
pub mod raw {
    pub use cildec::signature::Type as Signature;
    pub use cildec::tables::{FieldRow, MethodDefRow, TypeDefRow};
    pub use cildec::{
        BlobIndex, CallConv, CustomMod, Error, ExceptionHandler, FieldSig, FlowControl, HandlerKind, Instruction,
        LocalVar, LocalVarSig, MethodBody, MethodSig, MethodSpecSig, OpCode, Operand, Param, Rid, TableId, Tables,
        Token, TypeSpecSig, UserStringToken,
    };
}
