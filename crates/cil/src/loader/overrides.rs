//! The methods that stand in for others, by name or by a row of the `MethodImpl` table.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_metadata::Fault;
use typewright_metadata::raw::Rid;
use typewright_nominal::{Constraint, Kind, Type};

use super::Checker;
use crate::model::{MethodDef, Model, SUBJECT, Signature};
use crate::problem::{Code, Problem, Stop};

/// A method of a supertype, as the type at hand inherits it.
#[derive(Clone)]
pub(super) struct Inherited<'a> {
    pub owner: Type,
    pub def: Rc<MethodDef<'a>>,
    pub signature: Rc<Signature>,
}

/// A row of the `MethodImpl` table: `body` stands in for `declaration`.
pub(super) struct Explicit<'a> {
    /// The type that says so.
    pub giver: Type,
    pub declaration: Inherited<'a>,
    pub body: Inherited<'a>,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn describe(&self, method: &Inherited) -> String {
        let name = format!("{}::{}", self.model.show(method.owner), method.def.name);
        self.model.show_method(&name, &method.signature)
    }

    fn inherit(&mut self, owner: Type, def: Rc<MethodDef<'a>>) -> Inherited<'a> {
        let of_type = self.model.arguments(owner);
        Inherited { owner, signature: def.signature.instantiate(&mut self.model.table, &of_type, &[]), def }
    }

    /// The virtual methods that a type itself declares, and whose flags are wanted.
    pub(super) fn virtual_methods(
        &mut self,
        owner: Type,
        is_wanted: fn(u16) -> bool,
    ) -> Result<Vec<Inherited<'a>>, Stop> {
        let Some(id) = self.model.origin_of(owner) else { return Ok(Vec::new()) };
        let mut found = Vec::new();
        for &(row, _) in self.model.virtual_rows(id)?.iter().filter(|(_, flags)| is_wanted(*flags)) {
            let def = self.model.method_def(id.assembly, row)?;
            found.push(self.inherit(owner, def));
        }
        Ok(found)
    }

    pub(super) fn explicit_overrides(&mut self, giver: Type) -> Result<Vec<Explicit<'a>>, Stop> {
        let Some(id) = self.model.origin_of(giver) else { return Ok(Vec::new()) };
        let (tables, of_type, mut found) =
            (self.model.assemblies.get(id.assembly)?.tables(), self.model.arguments(giver), Vec::new());
        for row in tables.method_impls(Rid::new(id.row))? {
            let row = tables.method_impl(row)?;
            let [declaration, body] = [row.method_declaration, row.method_body].map(|token| -> Result<_, Stop> {
                let method = self.model.method(id.assembly, token)?;
                if method.lacks_arguments && Some(method.def.owner) != self.model.table.def_of(giver) {
                    return Err(Fault::damaged(format!(
                        "an override names `{}` without its type's arguments",
                        method.def.name
                    ))
                    .into());
                }
                self.model.close(method.heir, &of_type, &[])?;
                let owner = self.model.close(method.owner, &of_type, &[])?;
                Ok(self.inherit(owner, method.def.clone()))
            });
            found.push(Explicit { giver, declaration: declaration?, body: body? });
        }
        Ok(found)
    }

    /// The virtual method of `owner` itself that has the name and signature of `method`.
    pub(super) fn namesake(
        &mut self,
        owner: Type,
        method: &Inherited,
        is_fit: impl Fn(&MethodDef) -> bool,
    ) -> Result<Option<Inherited<'a>>, Stop> {
        let Some(id) = self.model.origin_of(owner) else { return Ok(None) };
        let (of_type, is_fit) = (self.model.arguments(owner), |def: &MethodDef| def.is_virtual() && is_fit(def));
        let found = self.model.declared_method(id, &of_type, method.def.name, &method.signature, is_fit)?;
        Ok(found.map(|def| Inherited { owner, def, signature: method.signature.clone() }))
    }

    /// The method that one of `self.line[at]` overrides by name, with the place of its class in the line.
    fn overridden(&mut self, method: &Inherited, at: usize) -> Result<Option<(Inherited<'a>, usize)>, Stop> {
        for above in (at + 1..self.line.len()).filter(|_| !method.def.is_new_slot()) {
            if let Some(mut found) = self.namesake(self.line[above], method, |_| true)? {
                // Type arguments can give several methods one signature, and then the last counts.
                while self.model.table.size(found.owner) > 1
                    && let Some(later) = self.namesake(found.owner, method, |def| def.place > found.def.place)?
                {
                    found = later;
                }
                return Ok(Some((found, above)));
            }
        }
        Ok(None)
    }

    fn reject_override(&mut self, old: &Inherited, new: &Inherited, objection: &str) {
        self.report(Code::BadOverride, format!("`{}` overrides `{}`, {objection}", new.def.name, self.describe(old)));
    }

    /// Checks what holds of every method that stands in for another of the same signature.
    pub(super) fn check_substitute(&mut self, old: &Inherited, new: &Inherited) {
        const CHECKS_ACCESS: u16 = 0x200;
        if old.def.flags & CHECKS_ACCESS != 0 && !self.model.can_access(self.def, old.def.owner, old.def.access(), &[])
        {
            self.reject_override(old, new, "which it has no access to");
        } else if let Some(name) = self.stricter_parameter((&old.def, old.owner), (&new.def, new.owner)) {
            self.reject_override(old, new, &format!("and takes fewer types for `{name}`"));
        } else if new.signature.types().any(|ty| self.model.may_hold_pointers(ty, &new.def.generics)) {
            let of_method = self.model.table.rigid_types(&new.def.generics, Some(&self.model.arguments(new.owner)));
            let signature = new.signature.instantiate(&mut self.model.table, &[], &of_method);
            if let Some(reason) = self.model.broken_promise((&old.def, 0), (&new.def, 0), &signature) {
                let message = format!("`{}` overrides `{}`, and {reason}", new.def.name, self.describe(old));
                self.problems.push(Problem::unverifiable(Code::RefEscape, message));
            }
        }
    }

    pub(super) fn check_overrides(&mut self) -> Result<(), Stop> {
        for method in self.virtual_methods(self.ty, |flags| flags & MethodDef::NEW_SLOT == 0)? {
            let Some((old, _)) = self.overridden(&method, 0)?.filter(|_| self.kind != Kind::Interface) else {
                continue;
            };
            let is_same_assembly = old.def.place.is_some_and(|place| place.0 == SUBJECT);
            if old.def.is_final() {
                self.reject_override(&old, &method, "which is final");
            } else if !Model::keeps_access(old.def.access(), method.def.access(), is_same_assembly) {
                self.reject_override(&old, &method, "and narrows its access");
            } else if !self.fits_later_overrides(&old, &method)? {
                self.reject_override(&old, &method, "whose result a base class has narrowed further");
            } else {
                self.check_substitute(&old, &method);
            }
        }
        let mut bodies = FxHashMap::default();
        let explicit = self.explicit_overrides(self.ty)?;
        let stand_ins: FxHashSet<_> = explicit.iter().map(|given| given.body.def.place).collect();
        for Explicit { declaration, body, .. } in explicit {
            let (slot, latest) = self.slot(&declaration)?;
            let is_taken = *bodies.entry((slot.owner, slot.def.place)).or_insert(body.def.place) != body.def.place;
            let table = &mut self.model.table;
            let is_inherited = match table.kind(declaration.def.owner) {
                Kind::Interface => table.instances(self.ty, declaration.def.owner).contains(&declaration.owner),
                _ => self.kind != Kind::Interface && self.line.contains(&declaration.owner),
            };
            let objection = match () {
                () if !is_inherited => "which the type does not inherit",
                () if !declaration.def.is_virtual() => "which is not virtual",
                () if declaration.def.is_final() => "which is final",
                () if latest.def.is_final() => "which a base class has overridden as final",
                () if body.owner != self.ty => "but belongs to another type",
                () if !body.def.is_virtual() && !body.def.is_static() => "but is not virtual",
                () if body.def.is_static() && body.def.is_virtual() && !body.def.is_abstract() => {
                    "but is static and virtual"
                }
                () if self.kind == Kind::Interface && !body.def.is_final() && !body.def.is_static() => {
                    "in an interface, but is not final"
                }
                () if stand_ins.contains(&declaration.def.place) => "which itself stands in for another",
                () if is_taken => "for which the type names another body too",
                () if !self.fits(&declaration, &body) => "whose signature differs",
                () if !self.fits_later_overrides(&declaration, &body)? => {
                    "whose result a base class has narrowed further"
                }
                () => {
                    self.check_substitute(&declaration, &body);
                    continue;
                }
            };
            self.reject_override(&declaration, &body, objection);
        }
        Ok(())
    }

    /// The methods of the base classes that first and last fill the slot of `method`, by name.
    fn slot(&mut self, method: &Inherited<'a>) -> Result<(Inherited<'a>, Inherited<'a>), Stop> {
        let (mut first, mut latest) = (method.clone(), method.clone());
        let Some(own) = self.line.iter().position(|&class| class == method.owner) else { return Ok((first, latest)) };
        let mut at = own;
        while let Some(found) = self.overridden(&first, at)? {
            (first, at) = found;
        }
        for below in (1..own).rev() {
            match self.namesake(self.line[below], method, |_| true)? {
                Some(found) if found.def.is_new_slot() => break,
                Some(found) => latest = found,
                None => {}
            }
        }
        Ok((first, latest))
    }

    /// Whether the signatures agree. A class's override of a class's method may narrow a result that is a reference.
    fn fits(&mut self, old: &Inherited, new: &Inherited) -> bool {
        let (wanted, found) = (&old.signature, &new.signature);
        let table = &mut self.model.table;
        let widened = Signature {
            result: wanted.result,
            spelling: [found.spelling[0], wanted.spelling[1]],
            ..Signature::clone(found)
        };
        if wanted.result == found.result || **wanted != widened {
            return wanted == found;
        }
        let of_method = table.rigid_types(&new.def.generics, Some(&self.of_type));
        let [wanted, found] = [wanted.result, found.result].map(|ty| table.instantiate(ty, &[], &of_method));
        self.kind == Kind::Class
            && table.kind(old.def.owner) == Kind::Class
            && table.meets(found, Constraint::Class)
            && table.is_subtype(found, wanted)
    }

    /// Whether an override also fits those that the classes in between have given to the same method.
    fn fits_later_overrides(&mut self, declaration: &Inherited, body: &Inherited) -> Result<bool, Stop> {
        if self.model.table.kind_of(declaration.signature.result) == Some(Kind::Struct) {
            return Ok(true);
        }
        for at in 1..self.line.iter().position(|&class| class == declaration.owner).unwrap_or(0) {
            for earlier in self.explicit_overrides(self.line[at])? {
                if earlier.declaration.def.place == declaration.def.place && !self.fits(&earlier.body, body) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
