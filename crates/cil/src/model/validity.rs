//! Which types can be made at all.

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
        }
        None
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
