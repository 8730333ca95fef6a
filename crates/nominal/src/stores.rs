//! What a class table keeps for each part of the crate that works on it.

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use typewright_metadata::{Assemblies, AssemblyId, Fault, TypeId};

use crate::{Constraint, Core, Def, Head, Type};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub head: Head,
    pub start: u32,
    pub len: u32,
    pub size: u32,
    /// A hash that is the same for types that differ only in their variables.
    pub shape: u32,
    /// Bit `i % 64` for each variable `i`.
    pub variables: u64,
    pub has_parameters: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Arena {
    pub nodes: Vec<Node>,
    pub arguments: Vec<Type>,
    pub index: HashTable<(u64, Type)>,
}

/// The goals that have been settled, and those that are open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    /// For a goal that holds, the way by which it was first derived.
    pub settled: FxHashMap<(Type, Type), Option<u32>>,
    /// Each open goal with its depth.
    pub open: FxHashMap<(Type, Type), usize>,
    /// The least depth of an open goal that has been met again.
    pub met_again: Option<usize>,
    pub steps: u32,
}

/// What a table over assemblies has read from them.
#[derive(Clone, Debug)]
pub(crate) struct Runtime {
    pub assemblies: Arc<Assemblies>,
    pub core_library: AssemblyId,
    pub imported: FxHashMap<TypeId, Def>,
    pub tokens: FxHashMap<(AssemblyId, u32), Def>,
    /// By [`Core`]. A core library may lack some.
    pub core: Vec<Option<(Def, Type)>>,
    /// By definition; the core types are the first to be defined.
    pub core_names: Vec<Option<Core>>,
    /// Whether arrays of native integers are arrays of `long`, as they are before .NET 5.
    pub has_long_native_integers: bool,
    /// By struct, what [`Table::held_arguments`](crate::Table::held_arguments) has found.
    pub held_arguments: FxHashMap<Def, Option<Arc<[usize]>>>,
    /// The types that a query has named, and that the references only refer to.
    pub mentioned: Vec<TypeId>,
    pub underlying: FxHashMap<Def, Option<Core>>,
    /// The world's types by simple name, once a name has been looked up.
    pub names: Option<Arc<FxHashMap<Box<str>, Vec<TypeId>>>>,
}

/// Definitions, those with the fewest parameters first.
pub(crate) type Candidates = Arc<[Def]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Selection {
    Below(Def),
    Above(Def),
    Meeting(Constraint, bool),
    IntegersOf(u8),
    MaybePlain,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Catalog {
    pub all: Candidates,
    /// By definition: whether it is in `all`.
    pub is_member: Vec<bool>,
    /// By definition: those that name it as a supertype.
    pub heirs: Vec<Vec<Def>>,
    pub selections: FxHashMap<Selection, Candidates>,
    /// Why some types are left out.
    pub gap: Option<Fault>,
}
