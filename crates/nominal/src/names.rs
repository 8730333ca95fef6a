//! From a name to a definition.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_metadata::raw::{TableId, Token};
use typewright_metadata::{Assembly, Fault, TypeId};

use crate::runtime::without_arity;
use crate::{Def, Table, Type};

const KEYWORDS: [(&str, &str); 16] = [
    ("bool", "System.Boolean"),
    ("byte", "System.Byte"),
    ("char", "System.Char"),
    ("decimal", "System.Decimal"),
    ("double", "System.Double"),
    ("float", "System.Single"),
    ("int", "System.Int32"),
    ("long", "System.Int64"),
    ("nint", "System.IntPtr"),
    ("nuint", "System.UIntPtr"),
    ("sbyte", "System.SByte"),
    ("short", "System.Int16"),
    ("string", "System.String"),
    ("uint", "System.UInt32"),
    ("ulong", "System.UInt64"),
    ("ushort", "System.UInt16"),
];

/// Why a name leads to no definition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NameError {
    /// No type has this name.
    Unknown(String),
    /// The types of this name take these numbers of arguments, and not the number given.
    Arity(String, Vec<usize>, usize),
    /// The name fits all these types.
    Ambiguous(String, Vec<String>),
}

impl fmt::Display for NameError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NameError::Unknown(name) => write!(out, "there is no type `{name}`"),
            NameError::Arity(name, arities, given) => {
                let taken = arities.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
                write!(out, "`{name}` takes {taken} type argument{}, not {given}", if taken == "1" { "" } else { "s" })
            }
            NameError::Ambiguous(name, all) => write!(out, "`{name}` could be `{}`", all.join("` or `")),
        }
    }
}

impl std::error::Error for NameError {}

/// Whether a compiler made the type up, or it stands for its module. No query can name such a type.
fn is_generated(assembly: &Assembly, row: u32) -> bool {
    let is_odd = |name: &str| !without_arity(name).chars().all(|c| c.is_alphanumeric() || c == '_');
    assembly
        .nesting(row)
        .any(|row| assembly.type_name(Token::new(TableId::TypeDef, row)).map_or(true, |name| is_odd(name.1)))
}

impl Table {
    /// The types of the given assemblies and of the core library, and those that they forward. With them, what kept
    /// others out.
    pub(crate) fn exported_types(&mut self) -> (Vec<TypeId>, Option<Fault>) {
        let Some(runtime) = &self.runtime else { return (Vec::new(), None) };
        let (assemblies, mut found, mut fault) = (&runtime.assemblies, Vec::new(), None);
        // A runtime forwards some types to packages that are no part of it.
        let is_whole_runtime = assemblies.given().any(|id| id == runtime.core_library);
        let others = assemblies.given().filter(|&id| id != runtime.core_library);
        // A folder may hold native libraries too; a file that was named by itself has been opened before.
        let readable =
            [runtime.core_library].into_iter().chain(others).filter_map(|id| Some((id, assemblies.get(id).ok()?)));
        for (id, assembly) in readable {
            let rows = assembly.rows(TableId::TypeDef).filter(|&row| !is_generated(assembly, row));
            found.extend(rows.map(|row| TypeId { assembly: id, row }));
            for row in assembly.rows(TableId::ExportedType) {
                let is_nested = |token: Token| token.table() == Some(TableId::ExportedType);
                if !assembly.tables().exported_type(row).is_ok_and(|row| is_nested(row.implementation)) {
                    match assemblies.resolve_type(id, Token::new(TableId::ExportedType, row)) {
                        Ok(target) => found.push(target),
                        Err(missing @ Fault::Missing(_)) if !is_whole_runtime => fault = fault.or(Some(missing)),
                        Err(_) => {}
                    }
                }
            }
        }
        found.extend(&runtime.mentioned);
        let mut seen = FxHashSet::default();
        found.retain(|&id| seen.insert(id));
        (found, fault)
    }

    /// The types of assemblies whose full name is `name`, or else ends with it.
    fn imported_named(&mut self, name: &str) -> Vec<Def> {
        if self.runtime_mut().names.is_none() {
            let (assemblies, mut names) = (self.assemblies(), FxHashMap::<Box<str>, Vec<TypeId>>::default());
            for id in self.exported_types().0 {
                let token = Token::new(TableId::TypeDef, id.row);
                if let Ok((_, simple)) = assemblies.get(id.assembly).and_then(|assembly| assembly.type_name(token)) {
                    names.entry(without_arity(simple).into()).or_default().push(id);
                }
            }
            self.runtime_mut().names = Some(Arc::new(names));
        }
        let name =
            KEYWORDS.iter().find(|keyword| keyword.0 == name).map_or(name, |keyword| keyword.1).replace('+', ".");
        let names = self.runtime_mut().names.clone().unwrap_or_default();
        let alike = names.get(name.rsplit('.').next().unwrap_or_default()).into_iter().flatten();
        let fits = |table: &Table, id: TypeId| {
            let full = table.imported_name(id).replace('+', ".");
            full.strip_suffix(&name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        alike.filter_map(|&id| fits(self, id).then(|| self.import(id).ok())?).collect()
    }

    /// Takes in the types of this simple name that the given assemblies refer to, and that no query could name so far.
    fn mention(&mut self, name: &str) {
        let (assemblies, simple) = (self.assemblies(), name.rsplit(['.', '+']).next().unwrap_or_default());
        for (id, assembly) in assemblies.given().filter_map(|id| Some((id, assemblies.get(id).ok()?))) {
            let tokens = assembly.rows(TableId::TypeRef).map(|row| Token::new(TableId::TypeRef, row));
            for token in tokens.filter(|&token| assembly.type_name(token).is_ok_and(|it| without_arity(it.1) == simple))
            {
                if let Ok(found) = assemblies.resolve_type(id, token) {
                    self.runtime_mut().mentioned.push(found);
                    (self.runtime_mut().names, self.catalog) = (None, None);
                }
            }
        }
    }

    /// The definition with this name and number of parameters.
    ///
    /// A type of an assembly is named in full, or by any tail of that. Where several fit, one that is declared in text
    /// is preferred, then one that is named in full, then a public one, then one that is not nested.
    pub fn lookup(&mut self, name: &str, arity: usize) -> Result<Def, NameError> {
        let mut found = self.declared.get(name).map(|defs| defs.to_vec()).unwrap_or_default();
        if let Some(&def) = found.iter().find(|&&def| self.arity(def) == arity) {
            return Ok(def);
        } else if self.runtime.is_some() {
            if self.imported_named(name).iter().all(|&def| self.arity(def) != arity) {
                self.mention(name);
            }
            found.extend(self.imported_named(name));
        }
        let mut arities: Vec<usize> = found.iter().map(|&def| self.arity(def)).collect();
        found.retain(|&def| self.arity(def) == arity);
        let rank = |def: Def| {
            let full = self.name(def);
            (full.len() != name.len(), !self.defs[def.index()].is_public, full.contains('+'))
        };
        let best = found.iter().map(|&def| rank(def)).min();
        found.retain(|&def| Some(rank(def)) == best);
        arities.sort_unstable();
        arities.dedup();
        match found[..] {
            [] if arities.is_empty() => Err(NameError::Unknown(name.into())),
            [] => Err(NameError::Arity(name.into(), arities, arity)),
            // Of two assemblies that define one full name, the first counts.
            [first, ..] if found.iter().all(|&def| self.name(def) == self.name(first)) => Ok(first),
            _ => Err(NameError::Ambiguous(name.into(), found.iter().map(|&def| self.name(def).into()).collect())),
        }
    }

    /// The type with this name, at these arguments.
    pub fn named(&mut self, name: &str, arguments: &[Type]) -> Result<Type, NameError> {
        let def = self.lookup(name, arguments.len())?;
        Ok(self.apply(def, arguments))
    }
}
