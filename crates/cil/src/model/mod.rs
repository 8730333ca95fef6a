//! Methods and fields, resolved across assemblies. Types live in a `nominal` table.
//!
//! Each thread has a model of its own, which reads what its methods need.

mod access;
mod marks;
mod members;
mod resolve;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typewright_metadata::raw::{TableId, Token};
use typewright_metadata::{Assemblies, Assembly, AssemblyId, Fault, TypeId};
use typewright_nominal::{Arguments, Core, Def, Kind, Parameter, Table, Type};

pub(crate) use members::{Field, Method, MethodDef, Signature};

use crate::problem::Stop;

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
    method_defs: FxHashMap<(AssemblyId, u32), Rc<MethodDef<'a>>>,
    methods: FxHashMap<(AssemblyId, u32), Rc<Method<'a>>>,
    fields: FxHashMap<u32, Rc<Field<'a>>>,
    types: FxHashMap<u32, Type>,
    signatures: FxHashMap<(AssemblyId, u32), Rc<Signature>>,
    indexes: FxHashMap<(TypeId, TableId), Index<'a>>,
    /// Each generic type as its own code sees it.
    own_types: FxHashMap<Def, Type>,
    /// Whether each assembly lets the subject use its internals.
    friends: FxHashMap<AssemblyId, bool>,
    stack_only: FxHashMap<Def, bool>,
}

impl<'a> Model<'a> {
    pub fn new(assemblies: &'a Arc<Assemblies>) -> Result<Model<'a>, Fault> {
        let table = Table::over(assemblies.clone())?;
        Ok(Model {
            assemblies,
            subject: assemblies.get(SUBJECT)?,
            void: table.core(Core::Void)?,
            table,
            method_defs: FxHashMap::default(),
            methods: FxHashMap::default(),
            fields: FxHashMap::default(),
            types: FxHashMap::default(),
            signatures: FxHashMap::default(),
            indexes: FxHashMap::default(),
            own_types: FxHashMap::default(),
            friends: FxHashMap::default(),
            stack_only: FxHashMap::default(),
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

    /// Whether values of the type live only on the stack, as those of `Span<T>` do.
    pub fn is_stack_only(&mut self, ty: Type) -> bool {
        let Some(def) = self.table.def_of(ty).filter(|&def| self.table.kind(def) == Kind::Struct) else { return false };
        *self.stack_only.entry(def).or_insert_with(|| self.table.is_stack_only(def))
    }

    /// Why `arguments` cannot stand for `parameters`, which are a method's if `of_type` is given.
    pub fn unfit_arguments(
        &mut self,
        parameters: &[Parameter],
        arguments: &[Type],
        of_type: Option<&[Type]>,
    ) -> Option<String> {
        let (of_type, of_method) = of_type.map_or((arguments, &[][..]), |of_type| (of_type, arguments));
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            let is_pointer =
                matches!(self.table.kind_of(argument), Some(Kind::Pointer | Kind::ByRef | Kind::Function(..)));
            if is_pointer || argument == self.void || (!parameter.allows_stack_only && self.is_stack_only(argument)) {
                return Some(format!("`{}` cannot be a type argument", self.show(argument)));
            } else if let Some(unmet) = self.table.unmet(parameter, argument, of_type, of_method) {
                return Some(self.table.explain_unmet(argument, unmet));
            } else if let Some(reason) = self.ill_formed(argument) {
                return Some(reason);
            }
        }
        None
    }

    /// Why a type breaks the constraints of its definitions.
    pub fn ill_formed(&mut self, ty: Type) -> Option<String> {
        let (def, arguments) = (self.table.def_of(ty).filter(|_| self.table.size(ty) > 1)?, self.arguments(ty));
        if self.table.origin(def).is_none() {
            return arguments.iter().find_map(|&element| self.ill_formed(element));
        }
        let declaration = self.table.declaration(def);
        self.unfit_arguments(&declaration.parameters, &arguments, None)
    }

    pub fn show(&self, ty: Type) -> String {
        self.table.display(ty)
    }
}
