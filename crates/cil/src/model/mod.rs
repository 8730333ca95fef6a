//! Methods and fields, resolved across assemblies. Types live in a `nominal` table.
//!
//! Each thread has a model of its own, which reads what its methods need.

mod access;
mod contract;
pub(crate) mod layout;
mod members;
mod resolve;
mod spelling;
mod validity;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use typewright_metadata::raw::{TableId, Token};
use typewright_metadata::{Assemblies, Assembly, AssemblyId, Fault, Mark, TypeId};
use typewright_nominal::{Arguments, Core, Def, Kind, Table, Type};

pub(crate) use contract::{Contract, Home, Passing};
pub(crate) use layout::{EXPLICIT, SEQUENTIAL};
pub(crate) use members::{Field, Method, MethodDef, Signature};

use crate::problem::{Code, Problem, Reason, Stop};

/// The assembly that is being verified is the first.
pub(crate) const SUBJECT: AssemblyId = AssemblyId(0);

pub(crate) const INTERFACE: u32 = 0x20;
pub(crate) const ABSTRACT_TYPE: u32 = 0x80;

/// The rows of a type's methods, or of its fields, by name.
type Index<'a> = Rc<FxHashMap<&'a str, SmallVec<[u32; 2]>>>;

pub(crate) struct Model<'a> {
    pub assemblies: &'a Assemblies,
    pub subject: &'a Assembly,
    pub table: Table,
    pub void: Type,
    /// Whether the runtime is .NET, which refuses some things that Mono and the .NET Framework take.
    pub is_dotnet: bool,
    pub lacks_varargs: bool,
    /// Whether the subject is the core library, or a reference assembly.
    pub is_core_library: bool,
    pub is_reference: bool,
    method_defs: FxHashMap<(AssemblyId, u32), Rc<MethodDef<'a>>>,
    methods: FxHashMap<(AssemblyId, u32), Rc<Method<'a>>>,
    fields: FxHashMap<u32, Rc<Field<'a>>>,
    types: FxHashMap<u32, Type>,
    signatures: FxHashMap<(AssemblyId, u32), Rc<Signature>>,
    field_types: FxHashMap<(AssemblyId, u32), (Type, spelling::Spelling)>,
    virtuals: FxHashMap<TypeId, Rc<[(u32, u16)]>>,
    indexes: FxHashMap<(TypeId, TableId), Index<'a>>,
    /// Each generic type as its own code sees it.
    own_types: FxHashMap<Def, Type>,
    /// Whether each assembly lets the subject use its internals.
    friends: FxHashMap<AssemblyId, bool>,
    /// The assemblies in which the subject may use anything.
    unchecked: Vec<AssemblyId>,
    well_formed: FxHashSet<Type>,
    layouts: FxHashMap<Type, Rc<layout::Layout>>,
}

/// Whether the core library is that of .NET, and not in place of another.
pub(crate) fn is_dotnet(assemblies: &Assemblies) -> bool {
    let core = assemblies.core_library().ok().filter(|&id| !assemblies.is_stand_in(id));
    core.and_then(|id| assemblies.get(id).ok()).is_some_and(|core| core.name().starts_with("System."))
}

impl<'a> Model<'a> {
    pub fn new(assemblies: &'a Arc<Assemblies>) -> Result<Model<'a>, Fault> {
        let table = Table::over(assemblies.clone())?;
        let (subject, core_id) = (assemblies.get(SUBJECT)?, assemblies.core_library()?);
        let core = assemblies.get(core_id)?;
        Ok(Model {
            assemblies,
            subject,
            is_dotnet: is_dotnet(assemblies),
            lacks_varargs: core.is_for_unix() && !assemblies.is_stand_in(core_id),
            is_core_library: core_id == SUBJECT,
            is_reference: subject.has_mark(Token::new(TableId::Assembly, 1), Mark::ReferenceAssembly),
            void: table.core(Core::Void)?,
            table,
            method_defs: FxHashMap::default(),
            methods: FxHashMap::default(),
            fields: FxHashMap::default(),
            types: FxHashMap::default(),
            signatures: FxHashMap::default(),
            field_types: FxHashMap::default(),
            virtuals: FxHashMap::default(),
            indexes: FxHashMap::default(),
            own_types: FxHashMap::default(),
            friends: FxHashMap::default(),
            unchecked: subject.unchecked_assemblies().filter_map(|name| assemblies.find(name).ok()).collect(),
            well_formed: FxHashSet::default(),
            layouts: FxHashMap::default(),
        })
    }

    /// The type that a token of the subject names, with places for the parameters that it mentions.
    pub fn token_type(&mut self, token: Token) -> Result<Type, Stop> {
        if let Some(&known) = self.types.get(&token.0) {
            return Ok(known);
        }
        let ty = self.table.token_type(SUBJECT, token)?;
        self.types.insert(token.0, ty);
        Ok(ty)
    }

    /// A definition at stand-ins for its parameters, of which only the constraints are known.
    pub fn own_type(&mut self, def: Def) -> Result<Type, Stop> {
        if self.table.arity(def) == 0 {
            return Ok(self.table.apply(def, &[]));
        } else if let Some(&known) = self.own_types.get(&def) {
            return Ok(known);
        }
        let declaration = self.table.declaration(def);
        self.check_table()?;
        let rigid = self.table.rigid_types(&declaration.parameters, None);
        Ok(*self.own_types.entry(def).or_insert(self.table.apply(def, &rigid)))
    }

    /// Stops if the table has failed to read something, since its answers since then are unreliable.
    #[inline]
    pub fn check_table(&mut self) -> Result<(), Stop> {
        self.table.take_fault().map_or(Ok(()), |fault| Err(fault.into()))
    }

    pub fn arguments(&self, ty: Type) -> Arguments {
        self.table.arguments(ty).into()
    }

    pub fn origin_of(&self, ty: Type) -> Option<TypeId> {
        self.table.origin(self.table.def_of(ty)?)
    }

    /// The `TypeAttributes` of a type's definition; none for an array or a parameter.
    pub fn type_flags(&self, ty: Type) -> u32 {
        let flags = |id: TypeId| self.assemblies.get(id.assembly).ok()?.type_def(id.row).ok().map(|row| row.flags);
        self.origin_of(ty).and_then(flags).unwrap_or(0)
    }

    pub fn base(&mut self, ty: Type) -> Option<Type> {
        self.table.supertypes(ty).first().copied().filter(|&base| self.table.kind_of(base) != Some(Kind::Interface))
    }

    /// A type and its base classes, most derived first.
    pub fn lineage(&mut self, ty: Type) -> Result<SmallVec<[Type; 4]>, Stop> {
        const LONGEST: usize = 4_096;
        let line: SmallVec<[Type; 4]> = std::iter::successors(Some(ty), |&ty| self.base(ty)).take(LONGEST).collect();
        self.check_table()?;
        let last = line.last().and_then(|&last| self.table.def_of(last));
        match line.len() {
            LONGEST if line.iter().filter(|&&ty| self.table.def_of(ty) == last).count() > 1 => {
                Err(Fault::damaged(format!("a base class of `{}` inherits from itself", self.show(ty))).into())
            }
            LONGEST => Err(Fault::Limit("a class has more than 4,000 base classes").into()),
            _ => Ok(line),
        }
    }

    /// Whether values of the type live only on the stack, as those of `Span<T>` do, or may for some type argument.
    #[inline]
    pub fn is_stack_only(&self, ty: Type) -> bool {
        self.table.def_of(ty).is_some_and(|def| self.table.is_stack_only(def))
    }

    #[inline]
    pub fn is_by_ref(&self, ty: Type) -> bool {
        self.table.kind_of(ty) == Some(Kind::ByRef)
    }

    /// Whether a value of the type is a managed pointer, or may hold one.
    #[inline]
    pub fn holds_pointers(&self, ty: Type) -> bool {
        self.table.def_of(ty).is_some_and(|def| self.table.kind(def) == Kind::ByRef || self.table.is_stack_only(def))
    }

    /// As [`Model::holds_pointers`], for a type in the signature of a method with these parameters.
    pub fn may_hold_pointers(&self, ty: Type, generics: &[typewright_nominal::Parameter]) -> bool {
        self.holds_pointers(ty) || (self.table.has_parameters(ty) && generics.iter().any(|it| it.allows_stack_only))
    }

    pub fn is_enum(&mut self, ty: Type) -> bool {
        self.table.kind_of(ty) == Some(Kind::Struct) && self.base(ty) == self.table.core(Core::Enum).ok()
    }

    pub fn has_mark(&self, def: Def, mark: Mark) -> bool {
        let has = |id: TypeId| {
            Some(self.assemblies.get(id.assembly).ok()?.has_mark(Token::new(TableId::TypeDef, id.row), mark))
        };
        self.table.origin(def).and_then(has).unwrap_or(false)
    }

    /// A type with these arguments in the places of its parameters, all of which must be in scope.
    #[inline]
    pub fn close(&mut self, ty: Type, of_type: &[Type], of_method: &[Type]) -> Result<Type, Stop> {
        let closed = self.table.instantiate(ty, of_type, of_method);
        if self.table.has_parameters(closed) {
            return Err(
                Fault::damaged(format!("`{}` has a type parameter that is not in scope", self.show(closed))).into()
            );
        }
        Ok(closed)
    }

    /// Whether what an assembly lacks will be missed at run time. It may not be, if a later version was built against.
    pub fn is_authoritative(&self, id: AssemblyId) -> bool {
        id == SUBJECT || !(self.assemblies.is_stand_in(id) || self.assemblies.outdated(SUBJECT).next().is_some())
    }

    /// Why work has stopped, with a type that is surely missing as the code's own fault.
    pub fn judge(&self, reason: Reason) -> Reason {
        match reason {
            Reason::Unknown(Fault::Absent(id, text)) if self.is_authoritative(id) => {
                Reason::Problem(Problem::invalid(Code::MissingType, text))
            }
            other => other,
        }
    }

    pub fn show(&self, ty: Type) -> String {
        self.table.display(ty)
    }
}
