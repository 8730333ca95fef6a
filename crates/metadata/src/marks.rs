//! The custom attributes that change what the runtime loads, or what code may do with a reference.

use cildec::tables::{CustomAttributeRow, MethodSemanticsRow};
use cildec::{Rid, TableId, Token};
use rustc_hash::FxHashMap;

use crate::Assembly;

const COMPILER: &str = "System.Runtime.CompilerServices";

/// An attribute that is known by its full name, whichever assembly defines it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// `IsByRefLike`, on a struct that lives only on the stack.
    StackOnly,
    /// `IsReadOnly` or `RequiresLocation`.
    ReadOnly,
    /// `ScopedRef`, or `ParamCollection`, which implies it.
    Scoped,
    /// `UnscopedRef`. An accessor has that of its property.
    Unscoped,
    /// `RefSafetyRules`, on a module that follows the rules of C# 11.
    RefSafetyRules,
    /// `CompilationRelaxations`, which the compilers of C# and Visual Basic put on every assembly.
    Compiled,
    /// `InlineArray`.
    InlineArray,
    /// `ThreadStatic`.
    ThreadStatic,
    /// `UnsafeAccessor`, on a method whose body the runtime supplies.
    UnsafeAccessor,
    /// `UnmanagedCallersOnly`.
    UnmanagedCallersOnly,
    /// `IsUnmanaged`, on a type parameter.
    Unmanaged,
    /// `ReferenceAssembly`.
    ReferenceAssembly,
}

impl Mark {
    fn named(name: (&str, &str)) -> Option<Mark> {
        Some(match name {
            (COMPILER, "IsByRefLikeAttribute") => Mark::StackOnly,
            (COMPILER, "IsReadOnlyAttribute" | "RequiresLocationAttribute") => Mark::ReadOnly,
            (COMPILER, "ScopedRefAttribute" | "ParamCollectionAttribute") => Mark::Scoped,
            ("System.Diagnostics.CodeAnalysis", "UnscopedRefAttribute") => Mark::Unscoped,
            (COMPILER, "RefSafetyRulesAttribute") => Mark::RefSafetyRules,
            (COMPILER, "CompilationRelaxationsAttribute") => Mark::Compiled,
            (COMPILER, "InlineArrayAttribute") => Mark::InlineArray,
            ("System", "ThreadStaticAttribute") => Mark::ThreadStatic,
            (COMPILER, "UnsafeAccessorAttribute") => Mark::UnsafeAccessor,
            ("System.Runtime.InteropServices", "UnmanagedCallersOnlyAttribute") => Mark::UnmanagedCallersOnly,
            (COMPILER, "IsUnmanagedAttribute") => Mark::Unmanaged,
            (COMPILER, "ReferenceAssemblyAttribute") => Mark::ReferenceAssembly,
            _ => return None,
        })
    }

    fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// By token, one bit for each mark.
pub(crate) type Marks = FxHashMap<u32, u16>;

impl Assembly {
    /// The namespace and name of the type whose constructor an attribute names.
    pub(crate) fn attribute_name(&self, constructor: Token) -> Option<(&str, &str)> {
        let owner = match constructor.table()? {
            TableId::MemberRef => self.tables().member_ref(constructor.rid()).ok()?.class,
            _ => self.tables().type_of_method(Rid::new(constructor.rid())).ok()??.token(),
        };
        self.type_name(owner).ok()
    }

    fn read_marks(&self) -> Marks {
        let (tables, mut marks, mut bits) = (self.tables(), Marks::default(), Marks::default());
        let mut has_unscoped_property = false;
        for row in tables.iter::<CustomAttributeRow>().filter_map(|(_, row)| row.ok()) {
            let read = || self.attribute_name(row.constructor).and_then(Mark::named).map_or(0, Mark::bit);
            let bit = *bits.entry(row.constructor.0).or_insert_with(read);
            if bit != 0 {
                *marks.entry(row.parent.0).or_default() |= bit;
                has_unscoped_property |= bit == Mark::Unscoped.bit() && row.parent.table() == Some(TableId::Property);
            }
        }
        let accessors = tables.iter::<MethodSemanticsRow>().take_while(|_| has_unscoped_property);
        for row in accessors.filter_map(|(_, row)| row.ok()) {
            if marks.get(&row.association.0).is_some_and(|bits| bits & Mark::Unscoped.bit() != 0) {
                *marks.entry(row.method.token().0).or_default() |= Mark::Unscoped.bit();
            }
        }
        marks
    }

    /// Whether what a token names has this attribute.
    pub fn has_mark(&self, token: Token, mark: Mark) -> bool {
        self.marks.get_or_init(|| self.read_marks()).get(&token.0).is_some_and(|bits| bits & mark.bit() != 0)
    }

    /// The first argument, a string, of each attribute of the assembly with this simple name.
    fn texts<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.attributes(Token::new(TableId::Assembly, 1), name).filter_map(|value| {
            let (length, used) = cildec::read_compressed_u32(value.get(2..)?).ok()?;
            std::str::from_utf8(value.get(2 + used..)?.get(..length as usize)?).ok()
        })
    }

    fn assembly_names<'a>(&'a self, attribute: &'a str) -> impl Iterator<Item = &'a str> {
        self.texts(attribute).filter_map(|text| text.split(',').next().map(str::trim))
    }

    /// The simple names of the assemblies that may use this one's internals.
    pub fn friends(&self) -> impl Iterator<Item = &str> {
        self.assembly_names("InternalsVisibleToAttribute")
    }

    /// The simple names of the assemblies in which this one may use anything, by `IgnoresAccessChecksTo`.
    pub fn unchecked_assemblies(&self) -> impl Iterator<Item = &str> {
        self.assembly_names("IgnoresAccessChecksToAttribute")
    }

    /// The framework that the assembly says it was built for, such as `.NETCoreApp,Version=v10.0`.
    pub fn target_framework(&self) -> Option<&str> {
        self.texts("TargetFrameworkAttribute").next()
    }
}
