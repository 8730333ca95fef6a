//! Which types can be made at all.

use rustc_hash::FxHashSet;
use typewright_metadata::TypeId;
use typewright_metadata::raw::Rid;
use typewright_nominal::{Core, Kind, Parameter, Type};

use super::{Model, Signature};
use crate::problem::Stop;

/// The runtime keeps the size of an array's element in 16 bits.
const LARGEST_ELEMENT: u64 = 0xffff;

impl Model<'_> {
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
            let is_special = argument == self.void || self.table.core(Core::TypedReference) == Ok(argument);
            if is_pointer || is_special || (!parameter.allows_stack_only && self.is_stack_only(argument)) {
                return Some(format!("`{}` cannot be a type argument", self.show(argument)));
            } else if let Some(unmet) = self.table.unmet(parameter, argument, of_type, of_method) {
                return Some(self.table.explain_unmet(argument, unmet));
            } else if let Some(reason) = self.ill_formed(argument) {
                return Some(reason);
            }
            for &bound in &parameter.bounds {
                let bound = self.table.instantiate(bound, of_type, of_method);
                if let Some(reason) = self.unfit_for_bound(argument, bound) {
                    return Some(format!(
                        "`{}` cannot stand for a `{}`: {reason}",
                        self.show(argument),
                        self.show(bound)
                    ));
                }
            }
        }
        None
    }

    /// Why a type that can be cast to a bound still does not meet it.
    fn unfit_for_bound(&mut self, argument: Type, bound: Type) -> Option<String> {
        match self.table.kind_of(argument)? {
            Kind::Struct if argument != bound && self.table.underlying(bound) == Some(Core::Nullable) => {
                Some("it is not nullable".into())
            }
            Kind::Interface => {
                let (mut lacking, given) = (Vec::new(), self.with_supertypes(argument));
                for id in self.with_supertypes(bound) {
                    let assembly = self.assemblies.get(id.assembly).ok()?;
                    let is_open = |row: &u32| assembly.method(*row).is_ok_and(|it| it.is_static() && it.is_abstract());
                    lacking.extend(assembly.methods(id.row).ok()?.filter(is_open).map(|row| (id.assembly, row)));
                }
                for id in given.into_iter().filter(|_| !lacking.is_empty()).collect::<Vec<_>>() {
                    let tables = self.assemblies.get(id.assembly).ok()?.tables();
                    for row in tables.method_impls(Rid::new(id.row)).ok()? {
                        let declared =
                            self.method(id.assembly, tables.method_impl(row).ok()?.method_declaration).ok()?;
                        lacking.retain(|&place| Some(place) != declared.def.place);
                    }
                }
                let &(assembly, row) = lacking.first()?;
                Some(format!("it has no body for the static method `{}`", self.method_def(assembly, row).ok()?.name))
            }
            _ => None,
        }
    }

    /// The definitions of a type and of all that is above it.
    fn with_supertypes(&mut self, ty: Type) -> Vec<TypeId> {
        let (mut defs, mut next) = (Vec::from_iter(self.table.def_of(ty)), 0);
        let mut seen = FxHashSet::from_iter(defs.iter().copied());
        while let Some(&def) = defs.get(next) {
            let declaration = self.table.declaration(def);
            defs.extend(
                declaration.supertypes.iter().filter_map(|&it| self.table.def_of(it)).filter(|&it| seen.insert(it)),
            );
            next += 1;
        }
        defs.into_iter().filter_map(|def| self.table.origin(def)).collect()
    }

    /// An interface that a type lists twice at its arguments, though not at its parameters.
    fn merged_interface(&mut self, ty: Type, listed: &[Type]) -> Option<Type> {
        let table = &mut self.table;
        let is_repeated =
            |at: usize| listed[..at].iter().any(|&it| it != listed[at] && table.def_of(it) == table.def_of(listed[at]));
        if table.kind_of(ty) == Some(Kind::Interface) || !(1..listed.len()).any(is_repeated) {
            return None;
        }
        let mut seen = FxHashSet::default();
        table.supertypes(ty).into_iter().find(|&above| !seen.insert(above))
    }

    /// Why a type breaks the constraints of its definitions, or is an array or pointer that cannot be.
    #[inline]
    pub fn ill_formed(&mut self, ty: Type) -> Option<String> {
        if self.table.size(ty) == 1 || self.well_formed.contains(&ty) {
            return None;
        }
        let reason = self.find_ill_formed(ty);
        self.well_formed.extend((reason.is_none() && !self.table.has_fault()).then_some(ty));
        reason
    }

    fn find_ill_formed(&mut self, ty: Type) -> Option<String> {
        let (def, arguments) = (self.table.def_of(ty)?, self.arguments(ty));
        if self.table.origin(def).is_some() {
            let declaration = self.table.declaration(def);
            if let Some(interface) = self.merged_interface(ty, &declaration.supertypes) {
                return Some(format!("`{}` would implement `{}` twice", self.show(ty), self.show(interface)));
            }
            return self.unfit_arguments(&declaration.parameters, &arguments, None);
        }
        let element = arguments[0];
        let is_impossible = match self.table.kind(def) {
            Kind::Vector | Kind::Array(_) => {
                let is_struct = self.table.kind_of(element) == Some(Kind::Struct);
                element == self.void
                    || self.holds_pointers(element)
                    || (is_struct && self.layout(element).is_ok_and(|layout| layout.size > LARGEST_ELEMENT))
            }
            Kind::ByRef => self.is_by_ref(element) || element == self.void,
            Kind::Pointer => self.is_by_ref(element),
            _ => arguments[..arguments.len() - 1].contains(&self.void),
        };
        if is_impossible {
            return Some(format!("there can be no type `{}`", self.show(ty)));
        }
        arguments.iter().find_map(|&element| self.ill_formed(element))
    }

    /// Why a method cannot have a signature, given the stand-ins for the type parameters in scope.
    pub fn unfit_signature(
        &mut self,
        signature: &Signature,
        of_type: &[Type],
        of_method: &[Type],
    ) -> Result<Option<String>, Stop> {
        if signature.parameters.contains(&self.void) {
            return Ok(Some("a parameter has the type `void`".into()));
        }
        for ty in signature.types() {
            let ty = self.close(ty, of_type, of_method)?;
            if let Some(reason) = self.ill_formed(ty) {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }
}
