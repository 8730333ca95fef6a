//! What a type may extend and implement.

use rustc_hash::FxHashSet;
use typewright_metadata::Fault;
use typewright_nominal::{Core, Kind, Type};

use super::Checker;
use crate::model::INTERFACE;
use crate::problem::{Code, Problem, Stop};

const MOST_INTERFACES: usize = 10_000;

impl Checker<'_, '_> {
    fn unfit_base(&mut self, base: Type) -> Option<&'static str> {
        let table = &self.model.table;
        let Some(def) = table.def_of(base).filter(|&def| table.kind(def) == Kind::Class) else {
            return Some("cannot be a base class");
        };
        match (table.core_of(def), self.kind) {
            _ if table.is_sealed(def) => Some("is sealed, and cannot be a base class"),
            (Some(Core::Object), kind) if kind != Kind::Interface || !self.model.is_dotnet => None,
            (_, Kind::Interface) => Some("cannot be the base of an interface"),
            _ if self.model.is_core_library => None,
            (Some(Core::Array | Core::Delegate), _) => Some("is a base of the runtime's own types only"),
            (Some(Core::ValueType | Core::Enum), Kind::Struct) | (Some(Core::MulticastDelegate), Kind::Delegate) => {
                None
            }
            (_, Kind::Struct | Kind::Delegate) => Some("has the name of a type of the core library, and is another"),
            _ => None,
        }
    }

    pub(super) fn check_supertypes(&mut self) -> Result<(), Stop> {
        let has_base = !self.raw.extends.is_null();
        if !has_base && !self.is_module() && self.ty != Type::OBJECT && !self.has(INTERFACE) {
            self.report(Code::BadSupertype, "the class has no base class");
        }
        let mut seen = FxHashSet::default();
        for (position, &open) in self.model.table.declaration(self.def).supertypes.iter().enumerate() {
            let above = self.close(open, &[])?;
            let unfit = match has_base && position == 0 {
                true => self.unfit_base(above),
                false if self.is_module() => Some("is implemented by the type that stands for the module"),
                false => (self.model.table.kind_of(above) != Some(Kind::Interface))
                    .then_some("is implemented, but is no interface"),
            };
            let (code, objection) = if !seen.insert(above) {
                (Code::InterfaceImplHasDuplicate, "is listed twice".into())
            } else if let Some(objection) = unfit {
                (Code::BadSupertype, objection.into())
            } else if let Some(reason) = self.model.ill_formed(above) {
                (Code::BadSupertype, format!("is ill formed: {reason}"))
            } else if self.model.hidden_part(self.def, above).is_some() {
                (Code::TypeAccess, "is not visible here".into())
            } else {
                continue;
            };
            self.report(code, format!("`{}` {objection}", self.model.show(above)));
        }
        self.interfaces = self.interfaces_of(&[self.ty])?;
        if self.interfaces.iter().any(|&interface| self.model.table.def_of(interface) == Some(self.def)) {
            return Err(Problem::invalid(Code::BadSupertype, "the interface requires itself").into());
        }
        Ok(())
    }

    /// The interfaces that some types list, and those that these require.
    pub(super) fn interfaces_of(&mut self, types: &[Type]) -> Result<Vec<Type>, Stop> {
        let (mut found, mut seen, mut next) = (types.to_vec(), FxHashSet::default(), 0);
        while let Some(&below) = found.get(next) {
            let supertypes = self.model.table.supertypes(below).into_iter();
            found.extend(
                supertypes
                    .filter(|&above| self.model.table.kind_of(above) == Some(Kind::Interface) && seen.insert(above)),
            );
            next += 1;
            if found.len() > MOST_INTERFACES {
                return Err(Fault::Limit("a type has more than 10,000 interfaces").into());
            }
        }
        Ok(found.split_off(types.len()))
    }
}
