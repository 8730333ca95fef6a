//! What a method promises to do with the references that it is given, as its attributes record it.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};
use typewright_metadata::raw::{self, MethodSig, Rid, TableId, Token};
use typewright_metadata::{Assembly, Mark};
use typewright_nominal::{Kind, Type};

use super::resolve::REQUIRED_MODIFIER;
use super::{Method, MethodDef, Model, Signature};

/// How long what a pointer points at lives, as a method sees it, longest-lived first. A stack-only value has the home
/// of the pointers in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Home {
    /// On the heap, or where the caller lets it be stored in any struct that was passed by reference.
    #[default]
    Lasting,
    /// Where a `ref` parameter points. It may leave only by the result, or by an `out` parameter.
    Returnable,
    /// Where a `scoped` parameter or a struct's `this` points. Callers take it that it does not leave.
    Scoped,
    /// In a local or an argument, or from `localloc`.
    Frame,
}

/// How one argument is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Passing {
    /// The home of the pointer, or of the stack-only value, inside the method.
    pub home: Home,
    pub is_read_only: bool,
    /// Whether what it points at is there to be replaced: an `out` parameter, or a constructor's `this`.
    pub is_out: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Contract {
    /// With `this` first, if there is one.
    pub arguments: SmallVec<[Passing; 6]>,
    pub is_result_read_only: bool,
    /// The shortest-lived pointers that a stack-only result or `out` parameter may hold.
    pub handed_back: Home,
    /// Whether it is an `init` accessor, which may set `initonly` fields.
    pub is_init: bool,
}

impl Contract {
    /// The promises that are part of a signature, as those of a virtual method are.
    fn read_modifiers(&mut self, assembly: &Assembly, raw: &MethodSig) {
        let has = |parameter: &raw::Param, name: &str| {
            let is_it = |it: &raw::CustomMod| assembly.type_name(it.type_token).is_ok_and(|found| found.1 == name);
            parameter.custom_mods.iter().any(|modifier| modifier.required && is_it(modifier))
        };
        self.is_init = has(&raw.return_type, "IsExternalInit");
        self.is_result_read_only = has(&raw.return_type, "InAttribute");
        for (passing, raw) in self.arguments.iter_mut().rev().zip(raw.params.iter().rev()) {
            passing.is_read_only = has(raw, "InAttribute");
        }
    }

    /// The promises of a method of an assembly, in the light of the rules that its module follows.
    fn read(
        &mut self,
        assembly: &Assembly,
        row: u32,
        method: &MethodDef,
        [has_read_only_owner, takes_pointers]: [bool; 2],
    ) -> Option<()> {
        const IN_OR_OUT: u16 = 0x3;
        const OUT: u16 = 0x2;
        let (tables, token) = (assembly.tables(), Token::new(TableId::MethodDef, row));
        let is_modern = assembly.has_mark(Token::new(TableId::Module, 1), Mark::RefSafetyRules);
        // Before C# 11, no struct could capture a `ref` argument. What no compiler has marked gets no such benefit.
        if !is_modern && assembly.has_mark(Token::new(TableId::Assembly, 1), Mark::Compiled) {
            self.handed_back = Home::Lasting;
        }
        let blob = assembly.blob(assembly.method(row).ok()?.signature).ok()?;
        if blob.contains(&REQUIRED_MODIFIER) {
            self.read_modifiers(assembly, &MethodSig::parse(blob).ok()?);
        }
        let (this, parameters) = self.arguments.split_at_mut(method.signature.has_this.into());
        for this in this {
            this.is_out = method.is_constructor();
            this.is_read_only =
                !this.is_out && !self.is_init && (has_read_only_owner || assembly.has_mark(token, Mark::ReadOnly));
            this.home = if assembly.has_mark(token, Mark::Unscoped) { Home::Returnable } else { Home::Scoped };
        }
        if !takes_pointers {
            return Some(());
        }
        for row in tables.param_range(Rid::new(row)).ok()? {
            let (parameter, is) =
                (tables.param(row).ok()?, |mark| assembly.has_mark(Token::new(TableId::Param, row), mark));
            let Some(position) = usize::from(parameter.sequence).checked_sub(1) else {
                self.is_result_read_only |= is(Mark::ReadOnly);
                continue;
            };
            let Some(passing) = parameters.get_mut(position) else { continue };
            passing.is_read_only |= is(Mark::ReadOnly);
            passing.is_out = passing.home == Home::Returnable && parameter.flags & IN_OR_OUT == OUT;
            passing.home = match (is(Mark::Unscoped), passing.is_out) {
                (true, true) => Home::Returnable,
                (true, false) => Home::Lasting,
                (false, is_out) if (is_out && is_modern) || is(Mark::Scoped) => Home::Scoped,
                _ => passing.home,
            };
        }
        Some(())
    }
}

impl Model<'_> {
    /// What holds of a method with this signature and no attributes.
    pub fn plain_contract(&self, signature: &Signature) -> Contract {
        let passing = |home| Passing { home, is_read_only: false, is_out: false };
        let mut arguments = smallvec![passing(Home::Scoped); signature.has_this.into()];
        let home = |&ty| if self.is_by_ref(ty) { Home::Returnable } else { Home::Lasting };
        arguments.extend(signature.parameters.iter().map(home).map(passing));
        Contract { arguments, is_result_read_only: false, handed_back: Home::Returnable, is_init: false }
    }

    pub fn contract(&self, method: &MethodDef) -> Rc<Contract> {
        let read = || {
            let mut contract = self.plain_contract(&method.signature);
            if let Some((assembly, row)) = method.place.and_then(|(id, row)| Some((self.assemblies.get(id).ok()?, row)))
            {
                // A type parameter may stand for a stack-only type.
                let takes_pointers =
                    method.signature.types().any(|ty| self.holds_pointers(ty) || self.table.def_of(ty).is_none());
                contract.read(assembly, row, method, [self.has_mark(method.owner, Mark::ReadOnly), takes_pointers]);
            }
            Rc::new(contract)
        };
        method.contract.get_or_init(read).clone()
    }

    /// Whether no method of a struct writes to `this`, once it has been made.
    pub fn is_read_only_type(&mut self, ty: Type) -> bool {
        self.table.def_of(ty).is_some_and(|def| self.has_mark(def, Mark::ReadOnly))
            || self.table.underlying(ty).is_some()
    }

    /// Whether a struct's method promises not to write to `this`.
    pub fn is_read_only_method(&mut self, method: &Method) -> bool {
        self.table.underlying(method.owner).is_some() && !method.def.is_constructor()
            || self.contract(&method.def).arguments[0].is_read_only
    }

    /// A struct's own version of a class's virtual method. Without one, a boxed copy is used.
    pub fn own_version(&mut self, ty: Type, method: &Method) -> Option<Rc<Contract>> {
        let (id, of_type) = (self.origin_of(ty)?, self.arguments(ty));
        let tables = self.assemblies.get(id.assembly).ok()?.tables();
        for row in tables.method_impls(Rid::new(id.row)).ok()? {
            let row = tables.method_impl(row).ok()?;
            if self.method(id.assembly, row.method_declaration).is_ok_and(|it| it.def.place == method.def.place) {
                let body = self.method(id.assembly, row.method_body).ok()?;
                return Some(self.contract(&body.def));
            }
        }
        let overrides = |def: &MethodDef| def.is_virtual() && !def.is_new_slot();
        let found = self.declared_method(id, &of_type, method.def.name, &method.signature, overrides);
        Some(self.contract(&*found.ok()??))
    }

    /// What the method `given` does with a reference that callers of the method `wanted` do not expect. Each comes with
    /// the number of its arguments that the other has no counterpart for. The types are those of `signature`.
    pub fn broken_promise(
        &self,
        (wanted, skipped): (&MethodDef, usize),
        (given, bound): (&MethodDef, usize),
        signature: &Signature,
    ) -> Option<&'static str> {
        if !signature.types().any(|ty| self.holds_pointers(ty)) {
            return None;
        }
        let this = (signature.has_this && skipped == 0).then_some(None);
        let types = this.into_iter().chain(signature.parameters.iter().map(|&ty| Some(ty)));
        let (old, new) = (self.contract(wanted), self.contract(given));
        let pairs = || old.arguments.iter().skip(skipped).zip(new.arguments.iter().skip(bound)).zip(types.clone());
        let is_receptacle = |passing: &Passing, ty: Option<Type>| {
            let is_it = |ty| self.is_by_ref(ty) && self.is_stack_only(self.table.arguments(ty)[0]);
            !passing.is_read_only && ty.map_or(self.table.is_stack_only(given.owner), is_it)
        };
        let hands_back =
            self.holds_pointers(signature.result) || pairs().any(|((_, new), ty)| new.is_out && is_receptacle(new, ty));
        let stores = || pairs().any(|((_, new), ty)| is_receptacle(new, ty));
        for ((old, new), ty) in pairs() {
            let is_pointer = ty.map_or(self.table.kind(given.owner) == Kind::Struct, |ty| self.holds_pointers(ty));
            if is_pointer && new.home < old.home && (hands_back || (new.home == Home::Lasting && stores())) {
                return Some("may let a `scoped` argument escape");
            } else if ty.is_some_and(|ty| self.is_by_ref(ty)) && old.is_read_only && !new.is_read_only {
                return Some("may write through an `in` argument");
            } else if old.is_out && !new.is_out && is_receptacle(new, ty) {
                return Some("may read an `out` argument");
            } else if !old.is_out && new.is_out && is_receptacle(new, ty) {
                return Some("takes a `ref` argument as `out`, and so may store more in it");
            }
        }
        (self.is_by_ref(signature.result) && new.is_result_read_only && !old.is_result_read_only)
            .then_some("returns a read-only reference for one that may be written through")
    }
}
