//! Who may use a type or member.

use typewright_metadata::{AssemblyId, TypeId};
use typewright_nominal::{Def, Type};

use super::{Model, SUBJECT};

const COMPILER_CONTROLLED: u16 = 0;
const PRIVATE: u16 = 1;
const FAMILY_AND_ASSEMBLY: u16 = 2;
const ASSEMBLY: u16 = 3;
const FAMILY: u16 = 4;
const FAMILY_OR_ASSEMBLY: u16 = 5;
const PUBLIC: u16 = 6;

/// A type's visibility as the access of a member: of its assembly for the first two, and else of the type around it.
const VISIBILITIES: [u16; 8] =
    [ASSEMBLY, PUBLIC, PUBLIC, PRIVATE, FAMILY, ASSEMBLY, FAMILY_AND_ASSEMBLY, FAMILY_OR_ASSEMBLY];

impl Model<'_> {
    /// Whether the answer for a member may depend on the object that it is used on.
    pub fn depends_on_instance(access: u16) -> bool {
        matches!(access, FAMILY | FAMILY_AND_ASSEMBLY | FAMILY_OR_ASSEMBLY)
    }

    pub fn access_word(access: u16) -> &'static str {
        let words =
            ["compiler-controlled", "private", "private protected", "internal", "protected", "protected internal"];
        words.get(usize::from(access)).unwrap_or(&"public")
    }

    /// Whether an override with access `new` can be used wherever the method with access `old` can.
    pub fn keeps_access(old: u16, new: u16, is_same_assembly: bool) -> bool {
        match (old, new) {
            (ASSEMBLY, FAMILY) => false,
            (FAMILY_OR_ASSEMBLY, FAMILY) => !is_same_assembly,
            _ => new >= old,
        }
    }

    fn shares_internals(&mut self, id: AssemblyId) -> bool {
        let decide = || {
            self.assemblies.get(id).is_ok_and(|other| {
                let is_friend = || other.friends().any(|name| name.eq_ignore_ascii_case(self.subject.name()));
                other.is_bare_module() || self.subject.is_bare_module() || is_friend()
            })
        };
        id == SUBJECT || *self.friends.entry(id).or_insert_with(decide)
    }

    /// Whether code in `user`, a type of the subject, may use a member of `owner`, on each of `instances`.
    pub fn can_access(&mut self, user: Def, owner: Def, access: u16, instances: &[Type]) -> bool {
        let (Some(from), Some(to)) = (self.table.origin(user), self.table.origin(owner)) else { return true };
        let subject = self.subject;
        let is_family = |model: &mut Self| {
            subject.nesting(from.row).any(|row| {
                let Ok(heir) = model.table.import(TypeId { assembly: SUBJECT, row }) else { return false };
                let generic = model.table.generic_type(heir);
                !model.table.instances(generic, owner).is_empty()
                    && (heir == owner
                        || instances.iter().all(|&instance| !model.table.instances(instance, heir).is_empty()))
            })
        };
        match access {
            _ if self.unchecked.contains(&to.assembly) => true,
            COMPILER_CONTROLLED => to.assembly == SUBJECT,
            // The members of the module's own type are global.
            PRIVATE => to.assembly == SUBJECT && (to.row == 1 || subject.nesting(from.row).any(|row| row == to.row)),
            FAMILY_AND_ASSEMBLY => self.shares_internals(to.assembly) && is_family(self),
            ASSEMBLY => self.shares_internals(to.assembly),
            FAMILY => is_family(self),
            FAMILY_OR_ASSEMBLY => self.shares_internals(to.assembly) || is_family(self),
            _ => true,
        }
    }

    fn can_see(&mut self, user: Def, id: TypeId) -> bool {
        let Ok(assembly) = self.assemblies.get(id.assembly) else { return true };
        assembly.nesting(id.row).all(|row| {
            let access = assembly.type_def(row).map_or(PUBLIC, |row| VISIBILITIES[row.flags as usize & 0x7]);
            let around = assembly.enclosing_type(row).unwrap_or(row);
            access == PUBLIC
                || self
                    .table
                    .import(TypeId { row: around, ..id })
                    .is_ok_and(|owner| self.can_access(user, owner, access, &[]))
        })
    }

    /// A part of a type that code in `user` may not name.
    pub fn hidden_part(&mut self, user: Def, ty: Type) -> Option<Type> {
        let def = self.table.def_of(ty)?;
        if def != user && !self.table.is_public(def) && self.table.origin(def).is_some_and(|id| !self.can_see(user, id))
        {
            return Some(ty);
        }
        (0..self.table.arguments(ty).len()).find_map(|at| self.hidden_part(user, self.table.arguments(ty)[at]))
    }
}
