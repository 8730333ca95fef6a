//! That a class which can have instances has one body for every method.

use typewright_nominal::{Kind, Type};

use super::Checker;
use super::overrides::{Explicit, Inherited};
use crate::model::{ABSTRACT_TYPE, MethodDef};
use crate::problem::{Code, Stop};

/// Rows of the `MethodImpl` table, sorted by the method that they stand in for.
struct Overrides<'a>(Vec<Explicit<'a>>);

impl<'a> Overrides<'a> {
    fn of(&self, method: &Inherited) -> impl Iterator<Item = &Explicit<'a>> + use<'_, 'a> {
        let place = method.def.place;
        let first = self.0.partition_point(|given| given.declaration.def.place < place);
        self.0[first..].iter().take_while(move |given| given.declaration.def.place == place)
    }
}

impl<'a> Checker<'_, 'a> {
    fn overrides_in(&mut self, givers: &[Type]) -> Result<Overrides<'a>, Stop> {
        let mut found = Vec::new();
        for &giver in givers {
            found.extend(self.explicit_overrides(giver)?);
        }
        found.sort_by_key(|given| given.declaration.def.place);
        Ok(Overrides(found))
    }

    pub(super) fn check_completeness(&mut self) -> Result<(), Stop> {
        if self.kind == Kind::Interface {
            return Ok(());
        }
        let (line, is_abstract) = (self.line.clone(), self.has(ABSTRACT_TYPE));
        // What a base class that is not abstract has to have is its own affair.
        let open = 1 + line[1..].iter().take_while(|&&base| self.model.type_flags(base) & ABSTRACT_TYPE != 0).count();
        let mut explicit = None;
        for at in (0..open).filter(|_| !is_abstract) {
            for method in self.virtual_methods(line[at], |flags| flags & MethodDef::ABSTRACT != 0)? {
                if !self.is_overridden(&method, at, &mut explicit)? {
                    let message =
                        format!("the class is not abstract, and does not implement `{}`", self.describe(&method));
                    self.report(Code::ClassMethodNotImplemented, message);
                }
            }
        }
        let interfaces =
            if open == 1 || is_abstract { self.interfaces.clone() } else { self.interfaces_of(&line[..open])? };
        let (own, mut defaults) = (self.overrides_in(&line[..usize::from(!interfaces.is_empty())])?, None);
        for interface in interfaces {
            for method in self.virtual_methods(interface, |flags| flags & MethodDef::FINAL == 0)? {
                let names_it = |given: &Explicit| given.declaration.owner == method.owner;
                if own.of(&method).any(names_it) || self.is_implemented(&method, &mut explicit)? || is_abstract {
                    continue;
                }
                if defaults.is_none() {
                    let all = self.interfaces_of(&line)?;
                    defaults = Some(self.overrides_in(&all)?);
                }
                defaults.iter().for_each(|defaults| self.check_default(&method, defaults));
            }
        }
        Ok(())
    }

    /// The overrides that the type and its base classes name, which are read when they are first needed.
    fn named<'c>(&mut self, kept: &'c mut Option<Overrides<'a>>) -> Result<&'c Overrides<'a>, Stop> {
        match kept {
            Some(known) => Ok(known),
            None => Ok(kept.insert(self.overrides_in(&self.line.clone())?)),
        }
    }

    /// Whether a class below `self.line[at]` takes over its abstract method. If that one is abstract too, it is
    /// looked at in its turn.
    fn is_overridden(
        &mut self,
        method: &Inherited,
        at: usize,
        explicit: &mut Option<Overrides<'a>>,
    ) -> Result<bool, Stop> {
        for below in (0..at).rev() {
            match self.namesake(self.line[below], method, |_| true)? {
                // A new slot hides the method from the classes further down.
                Some(found) if found.def.is_new_slot() => break,
                Some(_) => return Ok(true),
                None => {}
            }
        }
        let explicit = self.named(explicit)?;
        Ok(explicit.0.iter().any(|given| {
            let Inherited { def, signature, owner } = &given.declaration;
            self.line[..at].contains(&given.giver)
                && self.line[at..].contains(owner)
                && def.name == method.def.name
                && *signature == method.signature
        }))
    }

    /// Whether the type or a base class has a body for an interface's method, other than by the type's own `MethodImpl`.
    fn is_implemented(&mut self, method: &Inherited, explicit: &mut Option<Overrides<'a>>) -> Result<bool, Stop> {
        for at in (0..self.line.len()).filter(|_| !method.def.is_static()) {
            if let Some(found) = self.namesake(self.line[at], method, |def| def.access() == MethodDef::PUBLIC)? {
                // An inherited method matters only if it could break a promise, and no base class names another.
                let is_inherited_anew = at > 0
                    && (!found.def.generics.is_empty()
                        || found.signature.types().any(|ty| self.model.holds_pointers(ty)))
                    && self.interfaces.contains(&method.owner)
                    && !self.named(explicit)?.of(method).any(|it| it.declaration.owner == method.owner);
                if at == 0 || is_inherited_anew {
                    self.check_substitute(method, &found);
                }
                return Ok(true);
            }
        }
        Ok(self.named(explicit)?.of(method).any(|given| given.declaration.owner == method.owner))
    }

    /// Checks that of the bodies that interfaces give to a method, one is more specific than all others.
    fn check_default(&mut self, method: &Inherited, defaults: &Overrides) {
        let table = &mut self.model.table;
        let mut given: Vec<&Explicit> = defaults.of(method).filter(|it| it.declaration.owner == method.owner).collect();
        let is_exact = !given.is_empty();
        if !is_exact && method.def.is_abstract() {
            given.extend(defaults.of(method).find(|it| table.is_subtype(it.declaration.owner, method.owner)));
        }
        let mut refines =
            |a: Type, b: Type| a != b && table.def_of(b).is_some_and(|def| table.instances(a, def).contains(&b));
        let best: Vec<&&Explicit> =
            given.iter().filter(|it| !given.iter().any(|other| refines(other.giver, it.giver))).collect();
        let name = self.describe(method);
        match best[..] {
            [first, .., last] if first.giver != last.giver => {
                let [first, last] = [first, last].map(|given| self.model.show(given.giver));
                let message = format!("`{first}` and `{last}` both implement `{name}`, and neither is more specific");
                self.report(Code::AmbiguousImplementation, message);
            }
            [only, ..] if !only.body.def.is_abstract() => {}
            [] if !method.def.is_abstract() => {}
            _ => self.report(Code::InterfaceMethodNotImplemented, format!("the type does not implement `{name}`")),
        }
    }
}
