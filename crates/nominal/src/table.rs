//! Class tables: definitions, their parameters, and what they inherit.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typewright_metadata::{Fault, TypeId};
use typewright_source::{deep, narrow};

use crate::definitions::Definition;
use crate::stores::{Arena, Catalog, Memory, Runtime};
use crate::{Arguments, Constraint, Declaration, Def, Head, Kind, Parameter, Type, Variance};

/// The most instances of one definition that a type may inherit.
const MOST_INSTANCES: usize = 10_000;
/// Past this many pairs of definitions, what is known of them is forgotten, to bound memory.
const MOST_REMEMBERED: usize = 1 << 20;

/// Definitions, the types built from them, and what has been worked out about both.
///
/// A table over assemblies reads definitions as they are needed. If one cannot be read, the answers that rest on it
/// are unreliable, and [`Table::take_fault`] says so.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) types: Arena,
    pub(crate) defs: Vec<Definition>,
    /// The definitions that were declared in text, by name.
    pub(crate) declared: FxHashMap<Box<str>, SmallVec<[Def; 1]>>,
    shapes: FxHashMap<Kind, Def>,
    /// For two definitions, the instances of the second above the first. `None` while they are being worked out.
    instances: FxHashMap<(Def, Def), Option<SmallVec<[Type; 2]>>>,
    pub(crate) memory: Memory,
    pub(crate) runtime: Option<Box<Runtime>>,
    pub(crate) catalog: Option<Box<Catalog>>,
    pub(crate) fault: Option<Fault>,
}

impl Default for Table {
    fn default() -> Table {
        Table::new()
    }
}

impl Table {
    /// The table that has only `object`. See [`Table::declare`].
    pub fn new() -> Table {
        let mut table = Table {
            types: Arena::default(),
            defs: vec![Definition::new("object", Kind::Class, 0)],
            declared: FxHashMap::from_iter([("object".into(), [Def::OBJECT].into())]),
            shapes: FxHashMap::default(),
            instances: FxHashMap::default(),
            memory: Memory::default(),
            runtime: None,
            catalog: None,
            fault: None,
        };
        table.apply(Def::OBJECT, &[]);
        table
    }

    pub(crate) fn define(&mut self, definition: Definition) -> Def {
        self.defs.push(definition);
        Def(narrow(self.defs.len()) - 1)
    }

    /// The first thing that has gone wrong since the last call.
    pub fn take_fault(&mut self) -> Option<Fault> {
        self.fault.take()
    }

    /// Whether something has gone wrong that [`Table::take_fault`] has not yet given.
    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// The value, or else the default with the fault kept for [`Table::take_fault`].
    pub(crate) fn or_fault<T: Default>(&mut self, result: Result<T, Fault>) -> T {
        result.unwrap_or_else(|fault| {
            self.fault.get_or_insert(fault);
            T::default()
        })
    }

    /// What sort of thing a definition is.
    #[inline]
    pub fn kind(&self, def: Def) -> Kind {
        self.defs[def.index()].kind
    }

    /// The kind of a type's definition.
    #[inline]
    pub fn kind_of(&self, ty: Type) -> Option<Kind> {
        self.def_of(ty).map(|def| self.kind(def))
    }

    /// How many parameters a definition has.
    #[inline]
    pub fn arity(&self, def: Def) -> usize {
        self.defs[def.index()].arity as usize
    }

    /// Whether nothing may inherit from a definition.
    pub fn is_sealed(&self, def: Def) -> bool {
        self.defs[def.index()].is_sealed
    }

    /// Whether every assembly may name a definition.
    pub fn is_public(&self, def: Def) -> bool {
        self.defs[def.index()].is_public
    }

    /// Where a definition stands in an assembly.
    #[inline]
    pub fn origin(&self, def: Def) -> Option<TypeId> {
        self.defs[def.index()].origin
    }

    /// A definition's name, without its arity.
    pub fn name(&self, def: Def) -> Cow<'_, str> {
        match &self.defs[def.index()] {
            Definition { name, origin: Some(origin), .. } if name.is_empty() => self.imported_name(*origin).into(),
            Definition { name, .. } => Cow::Borrowed(name),
        }
    }

    /// A definition's parameters and supertypes.
    pub fn declaration(&mut self, def: Def) -> Arc<Declaration> {
        if let Some(known) = &self.defs[def.index()].declaration {
            return known.clone();
        }
        match self.read_declaration(def) {
            Ok(read) => self.defs[def.index()].declaration.insert(Arc::new(read)).clone(),
            Err(fault) => {
                self.fault.get_or_insert(fault);
                Arc::new(Declaration {
                    parameters: vec![Parameter::default(); self.arity(def)],
                    supertypes: Vec::new(),
                })
            }
        }
    }

    /// The definition behind arrays or pointers of one kind. In a closed world, asking for it makes it exist.
    pub fn shape_of(&mut self, kind: Kind) -> Def {
        if let Some(&def) = self.shapes.get(&kind) {
            return def;
        }
        let (name, arity) = match kind {
            Kind::Array(1) => ("[*]".into(), 1),
            Kind::Array(rank) => (format!("[{}]", ",".repeat(rank as usize - 1)), 1),
            Kind::Pointer => ("*".into(), 1),
            Kind::ByRef => ("&".into(), 1),
            Kind::Function(_, parameters) => ("delegate*".into(), parameters as usize + 1),
            Kind::Vector => ("[]".into(), 1),
            _ => panic!("{kind:?} is no shape of array or pointer"),
        };
        let mut definition = Definition::new(&name, kind, arity);
        if let Kind::Vector | Kind::Array(_) = kind {
            let element = Parameter { name: "T".into(), variance: Variance::Covariant, ..Parameter::default() };
            let supertypes = self.array_supertypes(kind);
            definition.declaration = Some(Arc::new(Declaration { parameters: vec![element], supertypes }));
            self.catalog = None;
        }
        let def = self.define(definition);
        self.shapes.insert(kind, def);
        def
    }

    pub(crate) fn has_shape(&self, kind: Kind) -> bool {
        self.shapes.contains_key(&kind)
    }

    /// The array, pointer or reference of this kind whose element is `element`.
    pub fn wrap(&mut self, kind: Kind, element: Type) -> Type {
        let shape = self.shape_of(kind);
        self.apply(shape, &[element])
    }

    /// The definition at the places of its own parameters.
    pub fn generic_type(&mut self, def: Def) -> Type {
        let places: Arguments = (0..narrow(self.arity(def))).map(|at| self.intern(Head::Parameter(at), &[])).collect();
        self.apply(def, &places)
    }

    /// New types that stand for `parameters` inside their declaration. For a method's, `outer` are its type's.
    pub fn rigid_types(&mut self, parameters: &[Parameter], outer: Option<&[Type]>) -> Vec<Type> {
        let mut rigid = |parameter: &Parameter| {
            let has = |constraint| parameter.constraints.contains(&constraint);
            let is_struct = has(Constraint::Struct) || has(Constraint::Unmanaged);
            // What it is not said to be may still follow from its bounds.
            let known =
                [has(Constraint::Class), is_struct, is_struct || has(Constraint::New)].map(|is| is.then_some(true));
            let meets = [known[0], known[1], Some(has(Constraint::Unmanaged)), known[2]];
            let plain = Definition::new(&parameter.name, Kind::Parameter, 0);
            let def = self.define(Definition { meets, is_stack_only: parameter.allows_stack_only, ..plain });
            (def, self.apply(def, &[]))
        };
        let (defs, types): (Vec<Def>, Vec<Type>) = parameters.iter().map(&mut rigid).unzip();
        let (of_type, of_method) = outer.map_or((&types[..], &[][..]), |outer| (outer, &types));
        for (def, parameter) in defs.into_iter().zip(parameters) {
            let supertypes =
                parameter.bounds.iter().map(|&bound| self.instantiate(bound, of_type, of_method)).collect();
            self.defs[def.index()].declaration = Some(Arc::new(Declaration { parameters: Vec::new(), supertypes }));
        }
        types
    }

    /// The direct supertypes of a type. `object` is among them only where it was written.
    pub fn supertypes(&mut self, ty: Type) -> Arguments {
        let Some(def) = self.def_of(ty) else { return Arguments::new() };
        let arguments: Arguments = self.arguments(ty).into();
        self.declaration(def).supertypes.iter().map(|&above| self.instantiate(above, &arguments, &[])).collect()
    }

    /// The instances of `target` that a type is or inherits, not counting variance.
    pub fn instances(&mut self, ty: Type, target: Def) -> SmallVec<[Type; 2]> {
        let Some(def) = self.def_of(ty) else { return SmallVec::new() };
        if def == target {
            return SmallVec::from_slice(&[ty]);
        }
        let mut found = match self.instances.get(&(def, target)) {
            Some(Some(known)) => known.clone(),
            Some(None) => self.or_fault(Err(Fault::damaged(format!("`{}` inherits from itself", self.name(def))))),
            None => deep(|| self.find_instances(def, target)),
        };
        if !found.is_empty() && self.arity(def) > 0 {
            let arguments: Arguments = self.arguments(ty).into();
            found.iter_mut().for_each(|instance| *instance = self.instantiate(*instance, &arguments, &[]));
        }
        found
    }

    /// Follows single inheritance without parameters, where remembering each step would cost more than taking it.
    fn end_of_chain(&self, ty: Type, target: Def) -> Type {
        let next = |&ty: &Type| {
            let def = self.def_of(ty).filter(|&def| def != target && self.arity(def) == 0)?;
            if let [only] = self.defs[def.index()].declaration.as_ref()?.supertypes[..] { Some(only) } else { None }
        };
        // The bound is for a cycle, which is then found as usual.
        std::iter::successors(Some(ty), next).take(self.defs.len()).last().unwrap_or(ty)
    }

    fn find_instances(&mut self, def: Def, target: Def) -> SmallVec<[Type; 2]> {
        if self.instances.len() > MOST_REMEMBERED {
            self.instances.retain(|_, known| known.is_none());
        }
        self.instances.insert((def, target), None);
        let earlier = self.fault.take();
        let mut found = SmallVec::<[Type; 2]>::new();
        for &above in &self.declaration(def).supertypes {
            if self.fault.is_none() {
                found.extend(self.instances(self.end_of_chain(above, target), target));
            }
        }
        found.sort_unstable();
        found.dedup();
        if found.len() > MOST_INSTANCES {
            found = self.or_fault(Err(Fault::Limit("a type inherits more than 10,000 instances of one interface")));
        }
        // What rests on a fault is not kept, so that the next use meets the fault again.
        if self.fault.is_some() {
            self.instances.remove(&(def, target));
        } else {
            self.instances.insert((def, target), Some(found.clone()));
        }
        self.fault = earlier.or(self.fault.take());
        found
    }
}
