//! Which structs of assemblies hold no reference. For a generic one that depends on its arguments.

use std::sync::Arc;

use typewright_metadata::Fault;
use typewright_source::deep;

use crate::{Arguments, Constraint, Def, Head, Kind, Table, Type};

impl Table {
    /// The positions of the arguments that a definition's values hold, if they hold no reference besides.
    pub(crate) fn held_arguments(&mut self, def: Def) -> Option<Arc<[usize]>> {
        let id = match (self.kind(def), self.origin(def)) {
            (Kind::Pointer | Kind::Function(..), _) => return Some([].into()),
            (Kind::Struct, Some(id)) if self.runtime.is_some() => id,
            (_, Some(_)) => return None,
            (_, None) => return self.def_meets(def, Constraint::Unmanaged).then(|| [].into()),
        };
        if let Some(known) = self.runtime_mut().held_arguments.get(&def) {
            return known.clone();
        }
        // This is the answer meanwhile: a primitive holds a field of its own type.
        self.runtime_mut().held_arguments.insert(def, Some([].into()));
        let read = self.instance_fields(id).map(|fields| deep(|| self.places_held(fields)));
        let found = self.or_fault(read);
        if self.fault.is_some() {
            self.runtime_mut().held_arguments.remove(&def);
        } else {
            self.runtime_mut().held_arguments.insert(def, found.clone());
        }
        found
    }

    fn places_held(&mut self, mut pending: Vec<Type>) -> Option<Arc<[usize]>> {
        let mut places = Vec::new();
        while let Some(ty) = pending.pop() {
            match self.head(ty) {
                Head::Parameter(at) => places.push(at as usize),
                _ => pending.extend(self.held_parts(ty)?),
            }
        }
        places.sort_unstable();
        places.dedup();
        Some(places.into())
    }

    /// The arguments of a type that must hold no reference for it to hold none; `None` if it surely holds one.
    pub(crate) fn held_parts(&mut self, ty: Type) -> Option<Arguments> {
        let held = self.held_arguments(self.def_of(ty)?)?;
        Some(held.iter().filter_map(|&at| self.arguments(ty).get(at).copied()).collect())
    }

    /// Whether a type without variables holds no reference. `Nullable<int>` does not, though it is not `unmanaged`.
    pub(crate) fn is_plain(&mut self, ty: Type) -> bool {
        self.places_held(vec![ty]).is_some_and(|places| places.is_empty())
    }

    /// Whether some instance of a struct of an assembly is `unmanaged`.
    pub(crate) fn may_be_unmanaged(&mut self, def: Def) -> Result<bool, Fault> {
        let earlier = self.fault.take();
        let may = self.def_meets(def, Constraint::Struct) && self.held_arguments(def).is_some();
        std::mem::replace(&mut self.fault, earlier).map_or(Ok(may), Err)
    }
}
