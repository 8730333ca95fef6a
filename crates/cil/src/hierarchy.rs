//! The checks on a type as a whole: what it inherits, overrides and leaves unimplemented.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use typewright_metadata::raw::{Rid, TableId, Token};
use typewright_metadata::{Fault, TypeId};
use typewright_nominal::{Constraint, Kind, Type};

use crate::model::{ABSTRACT_TYPE, INTERFACE, MethodDef, Model, SUBJECT, Signature};
use crate::problem::{Code, Problem, Stop};

const MOST_INTERFACES: usize = 10_000;

/// A method of a supertype, as the type at hand inherits it.
struct Inherited<'a> {
    owner: Type,
    def: Rc<MethodDef<'a>>,
    signature: Rc<Signature>,
}

/// A row of the `MethodImpl` table: `body` stands in for `declaration`.
struct Explicit<'a> {
    /// The type that says so.
    giver: Type,
    declaration: Inherited<'a>,
    body: Inherited<'a>,
}

struct Checker<'m, 'a> {
    model: &'m mut Model<'a>,
    ty: Type,
    /// The type and its base classes.
    line: Vec<Type>,
    problems: &'m mut Vec<Problem>,
}

/// Adds what is wrong with a type of the subject.
pub(crate) fn check(model: &mut Model, row: u32, problems: &mut Vec<Problem>) -> Result<(), Stop> {
    let def = model.table.import(TypeId { assembly: SUBJECT, row })?;
    let ty = model.own_type(def)?;
    let line = model.lineage(ty)?.into_vec();
    let mut checker = Checker { model, ty, line, problems };
    checker.check_supertypes(row)?;
    let interfaces = checker.interfaces(ty)?;
    checker.check_overrides(&interfaces)?;
    if checker.model.type_flags(ty) & (ABSTRACT_TYPE | INTERFACE) == 0 {
        checker.check_completeness(interfaces)?;
    }
    checker.model.check_table()
}

impl<'a> Checker<'_, 'a> {
    fn report(&mut self, code: Code, message: String) {
        self.problems.push(Problem::invalid(code, message));
    }

    fn describe(&self, method: &Inherited) -> String {
        let name = format!("{}::{}", self.model.show(method.owner), method.def.name);
        self.model.show_method(&name, &method.signature)
    }

    fn check_supertypes(&mut self, row: u32) -> Result<(), Stop> {
        let has_base = !self.model.subject.type_def(row)?.extends.is_null();
        let (supertypes, user) = (self.model.table.supertypes(self.ty), self.model.table.def_of(self.ty));
        if !has_base && row != 1 && self.ty != Type::OBJECT && self.model.type_flags(self.ty) & INTERFACE == 0 {
            self.report(Code::BadSupertype, "the class has no base class".into());
        }
        let mut seen = FxHashSet::default();
        for (position, &above) in supertypes.iter().enumerate() {
            let (is_base, table) = (has_base && position == 0, &self.model.table);
            let (code, objection) = match table.def_of(above).map(|def| (table.kind(def), table.is_sealed(def))) {
                _ if !seen.insert(above) => (Code::InterfaceImplHasDuplicate, "is listed twice".into()),
                Some((Kind::Class, true)) if is_base => {
                    (Code::BadSupertype, "is sealed, and cannot be a base class".into())
                }
                kind if is_base && kind != Some((Kind::Class, false)) => {
                    (Code::BadSupertype, "cannot be a base class".into())
                }
                kind if !is_base && !matches!(kind, Some((Kind::Interface, _))) => {
                    (Code::BadSupertype, "is implemented, but is no interface".into())
                }
                _ => match (self.model.ill_formed(above), user.and_then(|user| self.model.hidden_part(user, above))) {
                    (Some(reason), _) => (Code::BadSupertype, format!("is ill formed: {reason}")),
                    (_, Some(hidden)) if hidden == above => (Code::TypeAccess, "is not visible here".into()),
                    _ => continue,
                },
            };
            self.report(code, format!("`{}` {objection}", self.model.show(above)));
        }
        Ok(())
    }

    /// The interfaces that a type lists, and those that they require.
    fn interfaces(&mut self, ty: Type) -> Result<Vec<Type>, Stop> {
        let (mut found, mut seen, mut next) = (vec![ty], FxHashSet::default(), 0);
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
        if seen.contains(&ty) {
            return Err(Problem::invalid(Code::BadSupertype, "the interface requires itself").into());
        }
        Ok(found.split_off(1))
    }

    /// The virtual methods that a type itself declares.
    fn virtual_methods(&mut self, owner: Type) -> Result<Vec<Inherited<'a>>, Stop> {
        let Some(id) = self.model.origin_of(owner) else { return Ok(Vec::new()) };
        let (assembly, of_type, mut found) =
            (self.model.assemblies.get(id.assembly)?, self.model.arguments(owner), Vec::new());
        for row in assembly.methods(id.row)? {
            if assembly.tables().method_def(row)?.flags & 0x40 != 0 {
                let def = self.model.method_def(id.assembly, row)?;
                found.push(Inherited {
                    owner,
                    signature: def.signature.instantiate(&mut self.model.table, &of_type, &[]),
                    def,
                });
            }
        }
        Ok(found)
    }

    fn explicit_overrides(&mut self, giver: Type) -> Result<Vec<Explicit<'a>>, Stop> {
        let Some(id) = self.model.origin_of(giver) else { return Ok(Vec::new()) };
        let (tables, of_type, mut found) =
            (self.model.assemblies.get(id.assembly)?.tables(), self.model.arguments(giver), Vec::new());
        for row in tables.method_impls(Rid::new(id.row))? {
            let row = tables.method_impl(row)?;
            let mut inherit = |token| -> Result<Inherited<'a>, Stop> {
                let method = self.model.method(id.assembly, token)?;
                let owner = self.model.table.instantiate(method.owner, &of_type, &[]);
                let of_owner = self.model.arguments(owner);
                Ok(Inherited {
                    owner,
                    def: method.def.clone(),
                    signature: method.def.signature.instantiate(&mut self.model.table, &of_owner, &[]),
                })
            };
            found.push(Explicit {
                giver,
                declaration: inherit(row.method_declaration)?,
                body: inherit(row.method_body)?,
            });
        }
        Ok(found)
    }

    /// The virtual method of `owner` itself that has the name and signature of `method`.
    fn namesake(
        &mut self,
        owner: Type,
        method: &Inherited,
        is_fit: impl Fn(&MethodDef) -> bool,
    ) -> Result<Option<Rc<MethodDef<'a>>>, Stop> {
        let Some(id) = self.model.origin_of(owner) else { return Ok(None) };
        let of_type = self.model.arguments(owner);
        self.model
            .declared_method(id, &of_type, method.def.name, &method.signature, |def| def.is_virtual() && is_fit(def))
    }

    fn check_overrides(&mut self, interfaces: &[Type]) -> Result<(), Stop> {
        for method in self.virtual_methods(self.ty)?.into_iter().filter(|method| !method.def.is_new_slot()) {
            for at in 1..self.line.len() {
                let Some(def) = self.namesake(self.line[at], &method, |_| true)? else { continue };
                let is_same_assembly = def.place.is_some_and(|place| place.0 == SUBJECT);
                let objection = match () {
                    () if def.is_final() => "which is final",
                    () if !Model::keeps_access(def.access(), method.def.access(), is_same_assembly) => {
                        "and narrows its access"
                    }
                    () => break,
                };
                let overridden =
                    self.describe(&Inherited { owner: self.line[at], def, signature: method.signature.clone() });
                self.report(Code::BadOverride, format!("`{}` overrides `{overridden}`, {objection}", method.def.name));
                break;
            }
        }
        for Explicit { declaration, body, .. } in self.explicit_overrides(self.ty)? {
            let (wanted, found) = (&declaration.signature, &body.signature);
            let table = &mut self.model.table;
            let is_narrower =
                table.meets(found.result, Constraint::Class) && table.is_subtype(found.result, wanted.result);
            let is_inherited =
                interfaces.contains(&declaration.owner) || !table.instances(self.ty, declaration.def.owner).is_empty();
            let objection = match () {
                () if !is_inherited => "which the type does not inherit",
                () if !declaration.def.is_virtual() => "which is not virtual",
                () if declaration.def.is_final() => "which is final",
                () if !self.line.contains(&body.owner) => "but belongs to another type",
                () if !body.def.is_virtual() && !body.def.is_static() => "but is not virtual",
                () if **wanted
                    != (Signature {
                        result: if is_narrower { wanted.result } else { found.result },
                        ..Signature::clone(found)
                    }) =>
                {
                    "whose signature differs"
                }
                () => continue,
            };
            self.report(
                Code::BadOverride,
                format!("`{}` overrides `{}`, {objection}", body.def.name, self.describe(&declaration)),
            );
        }
        Ok(())
    }

    /// Checks that a class which can have instances has a body for every method.
    fn check_completeness(&mut self, mut interfaces: Vec<Type>) -> Result<(), Stop> {
        // What a base class that is not abstract has to have is its own affair.
        let open =
            1 + self.line[1..].iter().take_while(|&&base| self.model.type_flags(base) & ABSTRACT_TYPE != 0).count();
        let mut explicit = Vec::new();
        for at in 0..if interfaces.is_empty() && open == 1 { 1 } else { self.line.len() } {
            explicit.extend(self.explicit_overrides(self.line[at])?);
        }
        for at in 0..open {
            if at > 0 {
                interfaces.extend(self.interfaces(self.line[at])?);
            }
            for method in self.virtual_methods(self.line[at])?.into_iter().filter(|method| method.def.is_abstract()) {
                if !self.is_overridden(&method, at, &explicit)? {
                    self.report(
                        Code::ClassMethodNotImplemented,
                        format!("the class is not abstract, and does not implement `{}`", self.describe(&method)),
                    );
                }
            }
        }
        let mut seen = FxHashSet::default();
        interfaces.retain(|&interface| seen.insert(interface));
        for &interface in &interfaces {
            explicit
                .extend(self.explicit_overrides(interface)?.into_iter().filter(|given| !given.body.def.is_abstract()));
        }
        explicit.sort_by_key(|given| given.declaration.def.place);
        for &interface in &interfaces {
            for method in self
                .virtual_methods(interface)?
                .into_iter()
                .filter(|method| method.def.is_abstract() && !method.def.is_final())
            {
                if !self.is_implemented(&method, &explicit)? {
                    self.report(
                        Code::InterfaceMethodNotImplemented,
                        format!("the type does not implement `{}`", self.describe(&method)),
                    );
                }
            }
        }
        Ok(())
    }

    /// Whether a class below `self.line[at]` takes over its abstract method. If that one is abstract too, it is
    /// looked at in its turn.
    fn is_overridden(&mut self, method: &Inherited, at: usize, explicit: &[Explicit]) -> Result<bool, Stop> {
        let names_it = |given: &Explicit| {
            let Inherited { def, signature, owner } = &given.declaration;
            given.giver != method.owner
                && self.line[at..].contains(owner)
                && def.name == method.def.name
                && *signature == method.signature
        };
        if explicit.iter().any(|given| names_it(given) && self.line[..at].contains(&given.giver)) {
            return Ok(true);
        }
        for below in (0..at).rev() {
            if let Some(def) = self.namesake(self.line[below], method, |_| true)? {
                // A new slot hides the method from the classes further down.
                return Ok(!def.is_new_slot());
            }
        }
        Ok(false)
    }

    fn is_implemented(&mut self, method: &Inherited, explicit: &[Explicit]) -> Result<bool, Stop> {
        let first = explicit.partition_point(|given| given.declaration.def.place < method.def.place);
        let mut alike = explicit[first..].iter().take_while(|given| given.declaration.def.place == method.def.place);
        if alike.any(|given| self.model.table.is_subtype(given.declaration.owner, method.owner)) {
            return Ok(true);
        }
        for at in 0..self.line.len() {
            if self.namesake(self.line[at], method, |def| def.access() == MethodDef::PUBLIC)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// What is wrong with a method that has no body in CIL.
pub(crate) fn check_absent_body(model: &Model, row: u32) -> Result<Option<Problem>, Stop> {
    const ABSTRACT_OR_IMPORTED: u16 = 0x400 | 0x2000;
    const NATIVE_RUNTIME_OR_INTERNAL: u16 = 0x3 | 0x1000;
    let method = model.subject.tables().method_def(row)?;
    let is_excused = method.flags & ABSTRACT_OR_IMPORTED != 0 || method.impl_flags & NATIVE_RUNTIME_OR_INTERNAL != 0;
    let token = Token::new(TableId::MethodDef, row);
    let is_supplied = || model.subject.attributes(token, "UnsafeAccessorAttribute").next().is_some();
    Ok((!is_excused && !is_supplied())
        .then(|| Problem::invalid(Code::MissingBody, "the method is not abstract or external, and has no body")))
}
