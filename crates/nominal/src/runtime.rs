//! Definitions that come from assemblies, and the types that the runtime treats specially.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use typewright_metadata::raw::{CallConv, FieldSig, MethodSig, Param, Rid, Signature, TableId, Token, TypeSpecSig};
use typewright_metadata::{Assemblies, Assembly, AssemblyId, Fault, Mark, TypeId};
use typewright_source::narrow;

use crate::Arguments;
use crate::definitions::{CORE_TYPES, Definition};
use crate::stores::Runtime;
use crate::{Constraint, Core, Declaration, Def, Head, Kind, Parameter, Table, Type, Variance};

const VECTOR_INTERFACES: [&str; 2] = ["IList`1", "IReadOnlyList`1"];
const MAX_RANK: u32 = 32;

const VISIBILITY: u32 = 0x7;
const INTERFACE: u32 = 0x20;
const ABSTRACT: u32 = 0x80;
const SEALED: u32 = 0x100;
const STATIC: u16 = 0x10;

/// A name without its backquote and arity.
pub(crate) fn without_arity(name: &str) -> &str {
    name.rsplit_once('`')
        .filter(|parts| parts.1.bytes().all(|digit| digit.is_ascii_digit()))
        .map_or(name, |parts| parts.0)
}

fn type_token(id: TypeId) -> Token {
    Token::new(TableId::TypeDef, id.row)
}

fn kind_in(assembly: &Assembly, id: TypeId) -> Result<Kind, Fault> {
    let row = assembly.type_def(id.row)?;
    Ok(match assembly.type_name(row.extends) {
        _ if row.flags & INTERFACE != 0 => Kind::Interface,
        Ok(("System", "ValueType")) if assembly.type_name(type_token(id))? != ("System", "Enum") => Kind::Struct,
        Ok(("System", "Enum")) => Kind::Struct,
        Ok(("System", "MulticastDelegate")) => Kind::Delegate,
        _ => Kind::Class,
    })
}

impl Table {
    /// The table of these assemblies' types, under the runtime's rules for casts.
    pub fn over(assemblies: Arc<Assemblies>) -> Result<Table, Fault> {
        let (mut table, core_library) = (Table::new(), assemblies.core_library()?);
        let object = assemblies.find_type(core_library, "System", "Object")?;
        table.defs[0].origin = Some(object);
        table.runtime = Some(Box::new(Runtime {
            assemblies: assemblies.clone(),
            core_library,
            imported: FxHashMap::from_iter([(object, Def::OBJECT)]),
            tokens: FxHashMap::default(),
            core: Vec::new(),
            core_names: Vec::new(),
            has_long_native_integers: assemblies.get(core_library)?.version()[0] < 5,
            held_arguments: FxHashMap::default(),
            mentioned: Vec::new(),
            underlying: FxHashMap::default(),
            names: None,
        }));
        for &(core, name) in CORE_TYPES {
            let (name, arity) = if core == Core::Nullable { ("Nullable`1", 1) } else { (name, 0) };
            let def = assemblies.find_type(core_library, "System", name).and_then(|id| table.import(id)).ok();
            let entry = def.filter(|&def| table.arity(def) == arity).map(|def| (def, table.generic_type(def)));
            let runtime = table.runtime_mut();
            runtime.core.push(entry);
            if let Some((def, _)) = entry {
                runtime.core_names.resize(runtime.core_names.len().max(def.index() + 1), None);
                runtime.core_names[def.index()] = Some(core);
                table.defs[def.index()].is_stack_only =
                    matches!(core, Core::TypedReference | Core::ArgIterator | Core::RuntimeArgumentHandle);
            }
        }
        Ok(table)
    }

    pub(crate) fn runtime_mut(&mut self) -> &mut Runtime {
        self.runtime.as_mut().expect("only a table over assemblies reads from them")
    }

    pub(crate) fn assemblies(&mut self) -> Arc<Assemblies> {
        self.runtime_mut().assemblies.clone()
    }

    /// A type of the core library.
    #[inline]
    pub fn core(&self, core: Core) -> Result<Type, Fault> {
        let found = self.runtime.as_ref().and_then(|runtime| runtime.core[core as usize]);
        found
            .map(|entry| entry.1)
            .ok_or_else(|| Fault::Unresolved(format!("the core library has no `System.{core:?}`").into()))
    }

    /// Which of the core library's types a definition is.
    #[inline]
    pub fn core_of(&self, def: Def) -> Option<Core> {
        *self.runtime.as_ref()?.core_names.get(def.index())?
    }

    pub(crate) fn imported_name(&self, id: TypeId) -> String {
        let assembly = self.runtime.as_ref().and_then(|runtime| runtime.assemblies.get(id.assembly).ok());
        let name = assembly.map(|assembly| assembly.full_name(id.row)).unwrap_or_default();
        name.split('+').map(without_arity).collect::<Vec<_>>().join("+")
    }

    /// The definition of an assembly's type.
    ///
    /// # Panics
    /// If the table was not made by [`Table::over`], as do the other functions that take an assembly.
    pub fn import(&mut self, id: TypeId) -> Result<Def, Fault> {
        let runtime = self.runtime_mut();
        if let Some(&def) = runtime.imported.get(&id) {
            return Ok(def);
        }
        let assembly = runtime.assemblies.get(id.assembly)?;
        let (kind, arity) = (kind_in(assembly, id)?, assembly.tables().generic_params(type_token(id))?.len());
        let is_visible = |row: u32| assembly.type_def(row).is_ok_and(|row| matches!(row.flags & VISIBILITY, 1 | 2));
        let (is_public, is_sealed) =
            (assembly.nesting(id.row).all(is_visible), assembly.type_def(id.row)?.flags & SEALED != 0);
        let is_stack_only = kind == Kind::Struct && assembly.has_mark(type_token(id), Mark::StackOnly);
        let meets = [Some(kind != Kind::Struct), None, None, None];
        let plain =
            Definition { origin: Some(id), arity: narrow(arity), declaration: None, ..Definition::new("", kind, 0) };
        let def = self.define(Definition {
            is_public,
            is_sealed: is_sealed || plain.is_sealed,
            is_stack_only,
            meets,
            ..plain
        });
        self.runtime_mut().imported.insert(id, def);
        Ok(def)
    }

    /// The definition that a `TypeDef` or `TypeRef` token of an assembly leads to.
    pub fn token_def(&mut self, from: AssemblyId, token: Token) -> Result<Def, Fault> {
        if let Some(&def) = self.runtime_mut().tokens.get(&(from, token.0)) {
            return Ok(def);
        }
        let id = self.runtime_mut().assemblies.resolve_type(from, token)?;
        let def = self.import(id)?;
        self.runtime_mut().tokens.insert((from, token.0), def);
        Ok(def)
    }

    /// The type that a token of an assembly names, with places for the parameters that it mentions.
    pub fn token_type(&mut self, from: AssemblyId, token: Token) -> Result<Type, Fault> {
        if token.table() != Some(TableId::TypeSpec) {
            return self.plain_type(from, token);
        }
        let assemblies = self.assemblies();
        let assembly = assemblies.get(from)?;
        let blob = assembly.blob(assembly.tables().type_spec(token.rid())?.signature)?;
        self.signature_type(from, &TypeSpecSig::parse(blob)?.type_)
    }

    fn plain_type(&mut self, from: AssemblyId, token: Token) -> Result<Type, Fault> {
        let def = self.token_def(from, token)?;
        self.checked_application(def, &[])
    }

    /// The type of a parameter or result in a method's signature.
    pub fn parameter_type(&mut self, from: AssemblyId, parameter: &Param) -> Result<Type, Fault> {
        let ty = self.signature_type(from, &parameter.type_)?;
        Ok(if parameter.by_ref { self.wrap(Kind::ByRef, ty) } else { ty })
    }

    /// The definition that a signature names as a `valuetype`, or else as a `class`.
    fn def_of_sort(&mut self, from: AssemblyId, token: Token, is_value_type: bool) -> Result<Def, Fault> {
        let def = self.token_def(from, token)?;
        if (self.kind(def) == Kind::Struct) != is_value_type {
            let (is, said) = if is_value_type { ("class", "valuetype") } else { ("value type", "class") };
            return Err(Fault::damaged(format!(
                "`{}` is a {is}, and a signature names it with `{said}`",
                self.name(def)
            )));
        }
        Ok(def)
    }

    fn checked_application(&mut self, def: Def, arguments: &[Type]) -> Result<Type, Fault> {
        if self.arity(def) != arguments.len() {
            let (name, arity, given) = (self.name(def), self.arity(def), arguments.len());
            return Err(Fault::damaged(format!("`{name}` has {arity} type parameters, and is given {given}")));
        }
        Ok(self.apply(def, arguments))
    }

    /// The type in a signature of an assembly, without its custom modifiers.
    pub fn signature_type(&mut self, from: AssemblyId, signature: &Signature) -> Result<Type, Fault> {
        let (kind, element) = match signature {
            Signature::Ptr(_, element) => (Kind::Pointer, element),
            Signature::ByRef(element) => (Kind::ByRef, element),
            Signature::SzArray(_, element) => (Kind::Vector, element),
            Signature::Array(element, shape) if (1..=MAX_RANK).contains(&shape.rank) => {
                (Kind::Array(shape.rank), element)
            }
            Signature::Modified(_, inner) => return self.signature_type(from, inner),
            Signature::ValueType(token) | Signature::Class(token) => {
                let def = self.def_of_sort(from, *token, matches!(signature, Signature::ValueType(_)))?;
                return self.checked_application(def, &[]);
            }
            Signature::Var(index) => return Ok(self.intern(Head::Parameter(*index), &[])),
            Signature::MVar(index) => return Ok(self.intern(Head::MethodParameter(*index), &[])),
            Signature::GenericInst { def, args, is_value_type } if !args.is_empty() => {
                let def = self.def_of_sort(from, *def, *is_value_type)?;
                let arguments = args.iter().map(|argument| self.signature_type(from, argument));
                let arguments: Arguments = arguments.collect::<Result<_, _>>()?;
                return self.checked_application(def, &arguments);
            }
            Signature::FnPtr(method) => {
                let parts = method.params.iter().chain([&method.return_type]);
                let parts: Arguments = parts.map(|part| self.parameter_type(from, part)).collect::<Result<_, _>>()?;
                let convention = method.raw.first().copied().unwrap_or_default();
                let shape = self.shape_of(Kind::Function(convention, narrow(method.params.len())));
                return Ok(self.apply(shape, &parts));
            }
            other => {
                return self.core(primitive(other).ok_or_else(|| Fault::damaged("a signature holds no valid type"))?);
            }
        };
        let element = self.signature_type(from, element)?;
        Ok(self.wrap(kind, element))
    }

    /// The type parameters of a `TypeDef` or `MethodDef` token of an assembly.
    pub fn parameters_of(&mut self, from: AssemblyId, owner: Token) -> Result<Vec<Parameter>, Fault> {
        let assemblies = self.assemblies();
        let (assembly, mut parameters) = (assemblies.get(from)?, Vec::new());
        let tables = assembly.tables();
        for id in tables.generic_params(owner)? {
            let row = tables.generic_param(id)?;
            let flagged = [(0x4, Constraint::Class), (0x8, Constraint::Struct), (0x10, Constraint::New)];
            let mut bounds = Vec::new();
            for constraint in tables.generic_param_constraints(Rid::new(id))? {
                bounds.push(self.token_type(from, tables.generic_param_constraint(constraint)?.constraint)?);
            }
            let variance = [Variance::Invariant, Variance::Covariant, Variance::Contravariant, Variance::Invariant];
            let parameter = Parameter {
                name: assembly.string(row.name)?.into(),
                variance: variance[usize::from(row.flags & 0x3)],
                constraints: flagged.iter().filter(|flag| row.flags & flag.0 != 0).map(|flag| flag.1).collect(),
                bounds,
                allows_stack_only: row.flags & 0x20 != 0,
            };
            parameters.push((row.number, parameter));
        }
        parameters.sort_by_key(|entry| entry.0);
        Ok(parameters.into_iter().map(|entry| entry.1).collect())
    }

    pub(crate) fn read_declaration(&mut self, def: Def) -> Result<Declaration, Fault> {
        let (assemblies, Some(id)) = (self.assemblies(), self.origin(def)) else { return Ok(Declaration::default()) };
        let tables = assemblies.get(id.assembly)?.tables();
        let mut tokens = Vec::from_iter(Some(tables.type_def(id.row)?.extends).filter(|base| !base.is_null()));
        for row in tables.interface_impls(Rid::new(id.row))? {
            tokens.push(tables.interface_impl(row)?.interface);
        }
        let supertypes =
            tokens.into_iter().map(|token| self.token_type(id.assembly, token)).collect::<Result<_, _>>()?;
        Ok(Declaration { supertypes, parameters: self.parameters_of(id.assembly, type_token(id))? })
    }

    /// What the runtime puts above an array: `Array`, and for a vector the generic lists.
    pub(crate) fn array_supertypes(&mut self, kind: Kind) -> Vec<Type> {
        let mut supertypes = Vec::from_iter(self.core(Core::Array));
        if let (Some(runtime), Kind::Vector) = (&self.runtime, kind) {
            let find = |name| runtime.assemblies.find_type(runtime.core_library, "System.Collections.Generic", name);
            for id in VECTOR_INTERFACES.map(find).into_iter().flatten() {
                let list = self.import(id).ok().filter(|&def| self.arity(def) == 1);
                supertypes.extend(list.map(|def| self.generic_type(def)));
            }
        }
        supertypes
    }

    pub(crate) fn instance_fields(&mut self, id: TypeId) -> Result<Vec<Type>, Fault> {
        let assemblies = self.assemblies();
        let (assembly, mut fields) = (assemblies.get(id.assembly)?, Vec::new());
        for row in assembly.fields(id.row)? {
            let field = assembly.tables().field(row)?;
            if field.flags & STATIC == 0 {
                fields
                    .push(self.signature_type(id.assembly, &FieldSig::parse(assembly.blob(field.signature)?)?.type_)?);
            }
        }
        Ok(fields)
    }

    pub(crate) fn read_constraint(&mut self, def: Def, constraint: Constraint) -> Result<bool, Fault> {
        let (assemblies, Some(id)) = (self.assemblies(), self.origin(def)) else { return Ok(false) };
        let assembly = assemblies.get(id.assembly)?;
        Ok(match (constraint, self.kind(def)) {
            (Constraint::Struct, Kind::Struct) => self.core_of(def) != Some(Core::Nullable),
            (Constraint::New, Kind::Struct) => true,
            (Constraint::Unmanaged, Kind::Struct) => self.may_be_unmanaged(def)?,
            (Constraint::New, Kind::Class) if assembly.type_def(id.row)?.flags & ABSTRACT == 0 => {
                let is_plain = |blob| {
                    MethodSig::parse(blob)
                        .is_ok_and(|sig| sig.params.is_empty() && sig.calling_convention == CallConv::Default)
                };
                let mut methods = assembly.methods(id.row)?.filter_map(|row| assembly.tables().method_def(row).ok());
                methods.any(|method| {
                    let is_public = method.flags & 0x7 == 0x6;
                    is_public
                        && assembly.string(method.name) == Ok(".ctor")
                        && assembly.blob(method.signature).is_ok_and(is_plain)
                })
            }
            _ => false,
        })
    }

    /// The core type that a type is, or for an enum the one that holds its value.
    pub fn underlying(&mut self, ty: Type) -> Option<Core> {
        let def = self.def_of(ty)?;
        if self.kind(def) != Kind::Struct || self.core_of(def).is_some() {
            return self.core_of(def);
        }
        if let Some(&known) = self.runtime.as_ref()?.underlying.get(&def) {
            return known;
        }
        let id = self.origin(def)?;
        let assemblies = self.assemblies();
        let assembly = assemblies.get(id.assembly).ok()?;
        let is_enum = assembly.type_name(assembly.type_def(id.row).ok()?.extends) == Ok(("System", "Enum"));
        let fields = if is_enum { self.instance_fields(id).ok()? } else { Vec::new() };
        let found = fields.first().and_then(|&value| self.core_of(self.def_of(value)?));
        self.runtime_mut().underlying.insert(def, found);
        found
    }

    /// The size in bytes of an integer or enum, on a 64-bit runtime; 0 for native integers where they are a sort apart.
    pub(crate) fn integer_size(&mut self, ty: Type) -> Option<u8> {
        match self.underlying(ty)? {
            Core::SByte | Core::Byte => Some(1),
            Core::Int16 | Core::UInt16 => Some(2),
            Core::Int32 | Core::UInt32 => Some(4),
            Core::IntPtr | Core::UIntPtr if !self.runtime_mut().has_long_native_integers => Some(0),
            Core::Int64 | Core::UInt64 | Core::IntPtr | Core::UIntPtr => Some(8),
            _ => None,
        }
    }

    /// Whether a definition's values may hold pointers into the stack, and so may never be boxed or be arguments.
    #[inline]
    pub fn is_stack_only(&self, def: Def) -> bool {
        self.defs[def.index()].is_stack_only
    }
}

fn primitive(signature: &Signature) -> Option<Core> {
    Some(match signature {
        Signature::Void => Core::Void,
        Signature::Boolean => Core::Boolean,
        Signature::Char => Core::Char,
        Signature::I1 => Core::SByte,
        Signature::U1 => Core::Byte,
        Signature::I2 => Core::Int16,
        Signature::U2 => Core::UInt16,
        Signature::I4 => Core::Int32,
        Signature::U4 => Core::UInt32,
        Signature::I8 => Core::Int64,
        Signature::U8 => Core::UInt64,
        Signature::R4 => Core::Single,
        Signature::R8 => Core::Double,
        Signature::String => Core::String,
        Signature::Object => Core::Object,
        Signature::TypedByRef => Core::TypedReference,
        Signature::IntPtr => Core::IntPtr,
        Signature::UIntPtr => Core::UIntPtr,
        _ => return None,
    })
}
