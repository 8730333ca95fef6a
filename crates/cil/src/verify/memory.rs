//! Fields, arrays, and loads and stores through pointers.

use typewright_metadata::raw::{OpCode, TableId, Token};
use typewright_metadata::{Fault, Mark};
use typewright_nominal::{Constraint, Kind, Type};

use super::Verifier;
use super::value::{Alternatives, Provenance, Referent, Rights, Slot, Value};
use crate::model::{Field, Home, Model, SUBJECT};
use crate::problem::{Code, Grade, Problem, Stop};

impl<'a> Verifier<'_, 'a> {
    /// The field that an instruction names, checked against the object that it is taken from.
    fn field_operand(&mut self, token: Token, object: Option<Value>) -> Result<Field<'a>, Stop> {
        let instances = object.map(|object| self.alternatives(object.slot)).unwrap_or_default();
        let field = self.named_field(token, &instances)?;
        match object {
            _ if field.is_literal() => {
                let message = format!("`{}` is a constant, and has no storage", field.name);
                self.report(Problem::invalid(Code::MissingMember, message));
            }
            _ if field.is_static() => {}
            Some(object) => self.check_holder(object, field.owner),
            None => {
                self.report(Problem::invalid(
                    Code::ExpectedStaticField,
                    format!("the field `{}` is not static", field.name),
                ));
            }
        }
        Ok(field)
    }

    /// A field that the method must be allowed to name, on objects of these types.
    pub(super) fn named_field(&mut self, token: Token, instances: &[Type]) -> Result<Field<'a>, Stop> {
        let open = self.model.field(token)?;
        if open.lacks_arguments {
            return Err(
                Fault::damaged(format!("the field `{}` is named without its type's arguments", open.name)).into()
            );
        }
        let field = Field { owner: self.close(open.owner)?, ty: self.close(open.ty)?, ..Field::clone(&open) };
        if open.cleared_for.get() == Some(self.user()) {
            return Ok(field);
        }
        let (user, instances) = (self.user(), if field.is_static() { &[] } else { instances });
        let (name, owner) = (field.name, self.model.table.def_of(field.owner).unwrap_or(user));
        if let Some(reason) = self.model.ill_formed(field.owner) {
            self.report(Problem::invalid(Code::UnsatisfiedFieldParentInst, reason));
        } else if let Some(hidden) = self.model.hidden_part(user, field.owner) {
            self.report(Problem::invalid(
                Code::FieldAccess,
                format!("`{name}` belongs to `{}`, which is not visible here", self.model.show(hidden)),
            ));
        } else if !self.model.can_access(user, owner, field.access(), instances) {
            let (owner, access) = (self.model.show(field.owner), Model::access_word(field.access()));
            self.report(Problem::invalid(
                Code::FieldAccess,
                format!("`{owner}::{name}` is {access}, and cannot be used here"),
            ));
        } else if !Model::depends_on_instance(field.access())
            && (open.owner == field.owner || field.owner == self.owner && self.of_method.is_empty())
        {
            self.model.check_table()?;
            open.cleared_for.set(Some(user));
        }
        Ok(field)
    }

    /// Checks that a value has the fields of `owner`.
    fn check_holder(&mut self, object: Value, owner: Type) {
        // A constructor may use its own class's fields before it calls another.
        if owner != self.owner {
            self.require_initialised(object);
        }
        let wanted = match (self.model.table.kind_of(owner), object.slot) {
            (Some(Kind::Struct), Slot::Address(..) | Slot::NativeInt) => Slot::Address(owner, Provenance::default()),
            (Some(Kind::Struct), _) => self.slot_of(owner),
            _ => Slot::Object(owner),
        };
        match (object.slot, wanted) {
            (Slot::NativeInt, Slot::Object(_)) => {
                self.unexpected(Code::StackObjRef, object, "an object reference", true)
            }
            _ => self.expect(object, wanted),
        }
    }

    /// Whether the method is one that may set an `initonly` field of this object.
    fn initialises(&mut self, field: &Field, object: Option<Value>) -> bool {
        let is_own = self.model.table.def_of(field.owner) == Some(self.user());
        match field.is_static() {
            true => is_own && self.method.name == ".cctor",
            false => {
                is_own
                    && object.is_some_and(|object| object.is_this)
                    && (self.method.is_constructor() || self.model.contract(&self.method).is_init)
            }
        }
    }

    pub(super) fn load_field(&mut self, has_object: bool, token: Token) -> Result<(), Stop> {
        let object = if has_object { Some(self.pop_any()?) } else { None };
        let field = self.field_operand(token, object)?;
        let mut provenance = Provenance::default();
        if let Some(object) = object.filter(|_| self.model.holds_pointers(field.ty)) {
            provenance.home = self.contents(object);
            provenance.rights = if self.is_read_only_reference(&field) { Rights::Read } else { Rights::Any };
            provenance.referent.holds = provenance.home;
        }
        self.load(field.ty, provenance);
        Ok(())
    }

    /// Whether a type is private to the method's own.
    fn is_private_part(&self, ty: Type) -> bool {
        const NESTED_PRIVATE: u32 = 3;
        let outer = self
            .model
            .origin_of(ty)
            .filter(|id| id.assembly == SUBJECT)
            .and_then(|id| self.model.subject.enclosing_type(id.row));
        self.model.type_flags(ty) & 0x7 == NESTED_PRIVATE && outer == self.model.origin_of(self.owner).map(|id| id.row)
    }

    /// Whether a field is `ref readonly`.
    fn is_read_only_reference(&self, field: &Field) -> bool {
        let (assembly, token) = (self.model.assemblies.get(field.place.0), Token::new(TableId::Field, field.place.1));
        self.model.is_by_ref(field.ty) && assembly.is_ok_and(|assembly| assembly.has_mark(token, Mark::ReadOnly))
    }

    pub(super) fn address_of_field(&mut self, has_object: bool, token: Token) -> Result<(), Stop> {
        let object = if has_object { Some(self.pop_any()?) } else { None };
        let field = self.field_operand(token, object)?;
        let mut provenance = match object.filter(|_| !field.is_static()).map(|object| object.slot) {
            Some(Slot::Address(_, outer)) if outer.rights == Rights::Controlled => {
                Provenance { rights: Rights::Any, ..outer }
            }
            Some(Slot::Address(_, outer)) => outer,
            // A value on the stack is put in a temporary.
            Some(slot) if !slot.is_reference() && !slot.is_native() => {
                let holds = object.map(|object| object.home).unwrap_or_default();
                Provenance {
                    home: Home::Frame,
                    rights: Rights::Any,
                    referent: Referent { holds, takes: holds, ..Referent::default() },
                }
            }
            _ => Provenance::default(),
        };
        if field.is_init_only() && !self.initialises(&field, object) {
            provenance.rights = Rights::InitOnly;
        }
        provenance.referent.is_whole = false;
        self.push(Slot::Address(field.ty, provenance));
        Ok(())
    }

    pub(super) fn store_field(&mut self, has_object: bool, token: Token) -> Result<(), Stop> {
        let (value, object) = (self.pop_any()?, if has_object { Some(self.pop_any()?) } else { None });
        let field = self.field_operand(token, object)?;
        // A primary constructor's lambdas capture `this` at once, in a closure that is nested in the class.
        if !(value.is_this && object.is_some() && self.is_private_part(field.owner)) {
            self.require_initialised(value);
        }
        self.assign(value, field.ty);
        if let Some(object) = object.filter(|object| matches!(object.slot, Slot::Struct(_)) && self.model.is_dotnet) {
            self.unexpected(Code::StackUnexpected, object, "a pointer or an object reference", false);
        }
        if let Some(object) = object.filter(|_| self.model.holds_pointers(field.ty)) {
            let needed = if self.is_read_only_reference(&field) { Rights::Read } else { Rights::Any };
            self.require_rights(value, needed, Code::StackUnexpected);
            let home = self.captured(value);
            self.put(object, home, false);
        }
        if field.is_init_only() && !self.initialises(&field, object) {
            let setter = if field.is_static() {
                "its type's static constructor"
            } else {
                "a constructor of its type, on `this`"
            };
            let message = format!("`{}` is `initonly`, and may be set only by {setter}", field.name);
            self.report(Problem::unverifiable(Code::InitOnly, message));
        } else if let Some(object) = object {
            self.require_rights(object, Rights::Controlled, Code::ReadOnlyIllegalWrite);
        }
        Ok(())
    }

    /// Pops a pointer, and returns the type that it points at if it is a managed one.
    fn pop_pointer(&mut self, writes: bool) -> Result<Option<Type>, Stop> {
        let pointer = self.pop_with(Rights::Read)?;
        let Slot::Address(target, _) = pointer.slot else {
            self.unexpected(Code::StackByRef, pointer, "a managed pointer", pointer.slot.is_index());
            return Ok(None);
        };
        self.require_rights(pointer, if writes { Rights::Any } else { Rights::Read }, Code::ReadOnlyIllegalWrite);
        Ok(Some(target))
    }

    /// As [`Self::pop_pointer`], for storing a `ty` that holds pointers of a home.
    fn pop_target(&mut self, ty: Option<Type>, home: Home) -> Result<Option<Type>, Stop> {
        let Some(&pointer) = self.state.stack.last() else { return self.pop_pointer(true) };
        if ty.is_some_and(|ty| self.can_write(pointer, ty)) {
            return self.pop().map(|_| ty);
        }
        let target = self.pop_pointer(true)?;
        self.put(pointer, home, true);
        Ok(target)
    }

    /// Reports a pointer to, or an array of, `found` where the instruction needs a `wanted` or else a reference type.
    fn wrong_target(&mut self, code: Code, found: Type, wanted: Option<Type>) {
        let holder = if code == Code::StackUnexpected { "a pointer to" } else { "an array of" };
        // To take a reference for anything else, or the reverse, leads the garbage collector astray.
        let [is_reference, must_be] =
            [Some(found), wanted].map(|ty| ty.is_none_or(|ty| self.model.table.meets(ty, Constraint::Class)));
        let grade = if is_reference == must_be { Grade::Unverifiable } else { Grade::Invalid };
        let wanted = wanted.map_or("a reference type".into(), |ty| self.model.show(ty));
        let message = format!("found {holder} {}, expected {holder} {wanted}", self.model.show(found));
        self.report(Problem { code, grade, message });
    }

    /// Checks that a location of type `found` can be read as a `wanted`, or with `None` as an object reference.
    fn check_source(&mut self, code: Code, found: Type, wanted: Option<Type>) -> bool {
        let fits = match wanted {
            Some(wanted) => self.can_copy(found, wanted),
            None => self.model.table.meets(found, Constraint::Class),
        };
        if !fits {
            self.wrong_target(code, found, wanted);
        }
        fits
    }

    pub(super) fn load_indirect(&mut self, ty: Option<Type>) -> Result<(), Stop> {
        let target = self.pop_pointer(false)?.filter(|&target| self.check_source(Code::StackUnexpected, target, ty));
        match ty {
            Some(ty) => self.load(ty, Provenance { home: self.contents(self.popped[0]), ..Provenance::default() }),
            // After an error the type is unknown, and `null` gives rise to no more.
            None => self.push(target.map_or(Slot::Null, Slot::Object)),
        }
        Ok(())
    }

    pub(super) fn store_indirect(&mut self, ty: Option<Type>) -> Result<(), Stop> {
        let value = self.pop()?;
        let target = self.pop_target(ty, value.home)?;
        match (ty, target) {
            (Some(ty), target) => {
                self.assign(value, ty);
                if let Some(target) = target.filter(|&target| !self.can_copy(ty, target)) {
                    self.wrong_target(Code::StackUnexpected, target, Some(ty));
                }
            }
            (None, target) => {
                let target = target.filter(|&target| self.check_source(Code::StackUnexpected, target, None));
                self.expect(value, Slot::Object(target.unwrap_or(Type::OBJECT)));
            }
        }
        Ok(())
    }

    /// `cpobj`, or else `initobj`.
    pub(super) fn write_object(&mut self, copies: bool, token: Token) -> Result<(), Stop> {
        let ty = self.stored_type(token)?;
        if copies && let Some(source) = self.pop_pointer(false)? {
            self.check_source(Code::StackUnexpected, source, Some(ty));
        }
        let home = self.popped.first().map(|&source| self.contents(source)).unwrap_or_default();
        if let Some(target) = self.pop_target(Some(ty), home)?.filter(|&target| !self.can_copy(ty, target)) {
            self.wrong_target(Code::StackUnexpected, target, Some(ty));
        }
        Ok(())
    }

    pub(super) fn raw_memory(&mut self, opcode: OpCode) -> Result<(), Stop> {
        if opcode != OpCode::Localloc && !self.fills_block(opcode)? {
            let message = format!("`{}` works on memory that has no type", opcode.name());
            self.report(Problem::unverifiable(Code::Unverifiable, message));
        }
        self.pop_index()?;
        if opcode == OpCode::Localloc {
            let is_in_handler = self
                .graph
                .regions_at(self.graph.instructions[self.at].offset)
                .any(|region| region.offsets != region.protected);
            if is_in_handler || !self.state.stack.is_empty() {
                self.report(Problem::invalid(
                    Code::Unverifiable,
                    "`localloc` needs an otherwise empty stack, outside every handler",
                ));
            }
            self.push(Slot::NativeInt);
            return Ok(());
        }
        for is_byte in [opcode == OpCode::Initblk, false] {
            let value = self.pop_with(Rights::Read)?;
            if !value.slot.is_index() && (is_byte || !value.slot.is_address()) {
                self.unexpected(Code::StackUnexpected, value, if is_byte { "int32" } else { "a pointer" }, false);
            }
        }
        Ok(())
    }

    /// Pops a vector, and returns the types that its elements may have: none if it is `null`.
    pub(super) fn pop_vector(&mut self) -> Result<Alternatives, Stop> {
        let array = self.pop()?;
        let (types, table) = (self.alternatives(array.slot), &self.model.table);
        if array.slot.is_reference() && types.iter().all(|&ty| table.kind_of(ty) == Some(Kind::Vector)) {
            return Ok(types.iter().map(|&ty| table.arguments(ty)[0]).collect());
        }
        self.unexpected(Code::ExpectedArray, array, "an array of one dimension", array.slot.is_reference());
        Ok(Alternatives::new())
    }

    fn pop_elements(&mut self) -> Result<Alternatives, Stop> {
        self.pop_index()?;
        self.pop_vector()
    }

    pub(super) fn load_element(&mut self, ty: Option<Type>) -> Result<(), Stop> {
        let mut elements = self.pop_elements()?;
        elements.retain(|element| self.check_source(Code::StackUnexpectedArrayType, *element, ty));
        match ty {
            Some(ty) => self.load(ty, Provenance::default()),
            None => {
                let slot = self.union(elements);
                self.push(slot);
            }
        }
        Ok(())
    }

    pub(super) fn store_element(&mut self, ty: Option<Type>) -> Result<(), Stop> {
        let value = self.pop()?;
        for element in self.pop_elements()? {
            // The runtime checks each store of a reference against the array's own type.
            let is_reference = ty.is_none_or(|ty| self.slot_of(ty).is_reference());
            if is_reference || !ty.is_some_and(|ty| self.can_copy(ty, element)) {
                self.check_source(Code::StackUnexpectedArrayType, element, ty.filter(|_| !is_reference));
            }
        }
        self.assign(value, ty.unwrap_or(Type::OBJECT));
        Ok(())
    }

    pub(super) fn address_of_element(&mut self, token: Token) -> Result<(), Stop> {
        let ty = self.stored_type(token)?;
        for element in self.pop_elements()? {
            self.check_source(Code::StackUnexpectedArrayType, element, Some(ty));
        }
        let rights = if self.prefixes.read_only { Rights::Controlled } else { Rights::Any };
        self.push(Slot::Address(ty, Provenance { rights, ..Provenance::default() }));
        Ok(())
    }

    pub(super) fn new_array(&mut self, token: Token) -> Result<(), Stop> {
        self.pop_index()?;
        let element = self.type_operand(token)?;
        if self.model.table.kind_of(element) == Some(Kind::ByRef)
            || element == self.model.void
            || self.model.is_stack_only(element)
        {
            self.report(Problem::invalid(
                Code::ArrayByRef,
                format!("there are no arrays of `{}`", self.model.show(element)),
            ));
        }
        let array = self.model.table.wrap(Kind::Vector, element);
        if let Some(reason) = self.model.ill_formed(array).filter(|_| !self.has_reported(Code::ArrayByRef)) {
            self.report(Problem::invalid(Code::BadSignature, reason));
        }
        self.push(Slot::Object(array));
        Ok(())
    }
}
