//! Calls and constructors.

use std::rc::Rc;

use smallvec::SmallVec;
use typewright_metadata::raw::{OpCode, TableId, Token};
use typewright_metadata::{Fault, Mark};
use typewright_nominal::{Arguments, Constraint, Kind, Type};

use super::value::{Provenance, Rights, Slot, Value};
use super::{Initialised, Verifier};
use crate::model::{ABSTRACT_TYPE, Home, Method, Model, SUBJECT, Signature};
use crate::problem::{Code, Problem, Stop};

impl<'a> Verifier<'_, 'a> {
    /// The method that an instruction names, at the caller's own type parameters.
    #[inline]
    pub(super) fn method_operand(&mut self, token: Token) -> Result<Rc<Method<'a>>, Stop> {
        let open = self.model.method(SUBJECT, token)?;
        if open.heir != open.owner {
            let heir = self.close(open.heir)?;
            if let Some(reason) = self.model.ill_formed(heir) {
                self.report(Problem::invalid(Code::UnsatisfiedMethodParentInst, reason));
            }
        }
        if open.arguments.len() != open.def.generics.len() {
            return Err(
                Fault::damaged(format!("the generic method `{}` is given no type arguments", open.def.name)).into()
            );
        } else if open.lacks_arguments {
            return Err(Fault::damaged(format!(
                "the method `{}` is named without its type's arguments",
                open.def.name
            ))
            .into());
        } else if !open.is_open {
            return Ok(open);
        }
        let arguments: Arguments = open.arguments.iter().map(|&ty| self.close(ty)).collect::<Result<_, _>>()?;
        let (owner, signature) = (self.close(open.owner)?, self.close_signature(&open.signature)?);
        Ok(Rc::new(Method::new(&self.model.table, open.def.clone(), owner, arguments, signature)))
    }

    fn close_signature(&mut self, open: &Rc<Signature>) -> Result<Rc<Signature>, Stop> {
        let closed = open.instantiate(&mut self.model.table, &self.of_type, &self.of_method);
        closed.types().try_for_each(|ty| self.close(ty).map(drop))?;
        Ok(closed)
    }

    /// Checks that a method is well formed and may be used here, on `object` if it has one.
    #[inline]
    pub(super) fn check_use(&mut self, method: &Method, object: Option<Slot>) -> Result<(), Stop> {
        let (user, def) = (self.user(), &method.def);
        if method.cleared_for.get() == Some(user) {
            return Ok(());
        }
        let instances = object.map(|object| self.alternatives(object)).unwrap_or_default();
        let mut named = [method.owner].into_iter().chain(method.arguments.iter().copied()).chain(def.signature.types());
        let of_type = self.model.arguments(method.owner);
        if let Some(reason) = self.model.ill_formed(method.owner) {
            self.report(Problem::invalid(Code::UnsatisfiedMethodParentInst, reason));
        } else if let Some(reason) = self.model.unfit_arguments(&def.generics, &method.arguments, Some(&of_type)) {
            self.report(Problem::invalid(Code::UnsatisfiedMethodInst, reason));
        } else if let Some(hidden) = named.find_map(|ty| self.model.hidden_part(user, ty)) {
            let message = format!("`{}` involves `{}`, which is not visible here", def.name, self.model.show(hidden));
            self.report(Problem::invalid(Code::MethodAccess, message));
        } else if !self.model.can_access(user, def.owner, def.access(), &instances) {
            let (owner, access) = (self.model.show(method.owner), Model::access_word(def.access()));
            self.report(Problem::invalid(
                Code::MethodAccess,
                format!("`{owner}::{}` is {access}, and cannot be used here", def.name),
            ));
        } else if !Model::depends_on_instance(def.access()) {
            self.model.check_table()?;
            method.cleared_for.set(Some(user));
        }
        Ok(())
    }

    #[inline]
    fn pop_arguments(&mut self, signature: &Signature, callee: Option<&Method>) -> Result<(), Stop> {
        if signature.is_vararg && self.model.lacks_varargs {
            self.report(Problem::invalid(
                Code::BadSignature,
                "the call is `vararg`, which .NET supports on Windows only",
            ));
        }
        for (position, &ty) in signature.parameters.iter().enumerate().rev() {
            let value = self.pop_with(Rights::Read)?;
            if matches!(value.slot, Slot::Address(_, provenance) if provenance.rights != Rights::Any)
                && !self.is_unmanaged_pointer(ty)
            {
                let position = position + usize::from(signature.has_this);
                let passing =
                    callee.and_then(|callee| self.model.contract(&callee.def).arguments.get(position).copied());
                if !passing.is_some_and(|passing| passing.is_read_only) {
                    self.require_rights(value, Rights::Any, Code::StackUnexpected);
                }
            }
            self.assign(value, ty);
        }
        Ok(())
    }

    /// Lets the callee do what it may with the arguments that have been popped, and returns what is known of `result`.
    #[inline]
    fn pass_popped(
        &mut self,
        signature: &Signature,
        callee: Option<(&Method, Option<Type>)>,
        result: Type,
    ) -> Provenance {
        if !self.moves_pointers(&self.popped, result) {
            return Provenance::default();
        }
        let plain = self.model.plain_contract(signature);
        let contract = callee.map_or_else(|| Rc::new(plain.clone()), |callee| self.model.contract(&callee.0.def));
        // The extra arguments of a `vararg` call have no attributes, and `newobj` pops no `this`.
        let passings = contract.arguments.iter().chain(plain.arguments.iter().skip(contract.arguments.len()));
        let passings: SmallVec<[_; 6]> = passings.copied().collect();
        let values = self.popped.iter().copied().skip(usize::from(callee.is_none()));
        let mut arguments: SmallVec<[_; 6]> = values.zip(passings.into_iter().rev()).collect();
        if let (Some((method, constrained @ Some(_))), Some(this)) =
            (callee, arguments.get_mut(signature.parameters.len()))
        {
            this.1.is_read_only = self.only_reads(method, constrained);
        }
        self.pass(&arguments, &contract, result)
    }

    fn push_result(&mut self, ty: Type, provenance: Provenance) {
        if self.prefixes.tail {
            self.check_tail_call(ty);
        }
        if ty != self.model.void {
            self.load(ty, provenance);
        }
    }

    /// Whether a tail call is followed by `ret`, as it must be.
    pub(super) fn check_tail_position(&mut self) -> bool {
        if self.innermost_region().is_some() {
            self.report(Problem::invalid(Code::TailCallInsideER, "a tail call is inside an exception region"));
        }
        let returns = self.graph.instructions.get(self.at + 1).is_some_and(|next| next.opcode == OpCode::Ret);
        if !returns {
            self.report(Problem::invalid(Code::TailRet, "a tail call is not followed by `ret`"));
        }
        returns
    }

    fn check_tail_call(&mut self, result: Type) {
        let (is_void, returns) = ([result, self.result].map(|ty| ty == self.model.void), self.check_tail_position());
        if returns && (is_void[0] != is_void[1] || !self.can_copy(result, self.result)) {
            let message = format!(
                "a tail call returns `{}`, expected `{}`",
                self.model.show(result),
                self.model.show(self.result)
            );
            self.report(Problem::invalid(Code::TailRetType, message));
        } else if returns && !self.state.stack.is_empty() {
            self.report(Problem::invalid(Code::TailStackEmpty, "the stack has more than the arguments of a tail call"));
        }
        let is_doomed = |value: &Value| {
            value.home == Home::Frame || matches!(value.slot, Slot::Address(_, Provenance { home: Home::Frame, .. }))
        };
        if self.popped.iter().any(is_doomed) {
            self.report(Problem::unverifiable(
                Code::TailByRef,
                "a tail call is given a pointer into the frame that it ends",
            ));
        }
    }

    pub(super) fn call(&mut self, is_virtual: bool, token: Token) -> Result<(), Stop> {
        let method = self.method_operand(token)?;
        let def = &method.def;
        self.pop_arguments(&method.signature, Some(&method))?;
        let constrained = self.prefixes.constrained.map(|token| self.stored_type(token)).transpose()?;
        let object = if def.is_static() { None } else { Some(self.pop_receiver(&method, is_virtual, constrained)?) };
        self.check_use(&method, object)?;

        let name = def.name;
        if is_virtual && def.is_static() {
            self.report(Problem::invalid(
                Code::CallVirtOnStatic,
                format!("`callvirt` names the static method `{name}`"),
            ));
        } else if is_virtual && constrained.is_none() && self.model.table.kind(def.owner) == Kind::Struct {
            self.report(Problem::unverifiable(
                Code::CallVirtOnValueType,
                format!("`callvirt` names `{name}` of a value type"),
            ));
        } else if !is_virtual {
            self.check_direct(&method, constrained);
        }
        let is_address_of_element = def.place.is_none() && name == "Address";
        if self.prefixes.read_only && !is_address_of_element {
            self.report(Problem::invalid(
                Code::ReadonlyUnexpectedCallee,
                "`readonly.` precedes a call of something other than an array's `Address`",
            ));
        }
        if def.is_static() {
            self.refuse_callback(&method);
        }
        let mut provenance = self.pass_popped(&method.signature, Some((&method, constrained)), method.signature.result);
        provenance.rights = if self.prefixes.read_only { Rights::Controlled } else { provenance.rights };
        self.push_result(method.signature.result, provenance);
        Ok(())
    }

    /// The runtime ends the process when managed code calls a method that is for unmanaged callers only.
    pub(super) fn refuse_callback(&mut self, method: &Method) {
        let Some((Ok(assembly), row)) = method.def.place.map(|(id, row)| (self.model.assemblies.get(id), row)) else {
            return;
        };
        if assembly.has_mark(Token::new(TableId::MethodDef, row), Mark::UnmanagedCallersOnly) {
            let message = format!("`{}` is for unmanaged callers only", method.def.name);
            self.report(Problem::invalid(Code::MethodAccess, message));
        }
    }

    /// Checks a method that is named by `call` or `ldftn`. With `constrained.` it is a static one of an interface.
    pub(super) fn check_direct(&mut self, method: &Method, constrained: Option<Type>) {
        match constrained {
            None if method.def.is_abstract() => {
                self.report(Problem::invalid(
                    Code::CallAbstract,
                    format!("`{}` is abstract, and needs a virtual call", method.def.name),
                ));
            }
            Some(_) if !method.def.is_static() || !method.def.is_virtual() => {
                self.report(Problem::invalid(
                    Code::Constrained,
                    "`constrained.` needs `callvirt`, or a static virtual method",
                ));
            }
            Some(ty) => self.expect(Slot::Object(ty).into(), Slot::Object(method.owner)),
            None => {}
        }
    }

    /// Pops the `this` of a call, and returns it as the callee gets it.
    fn pop_receiver(&mut self, method: &Method, is_virtual: bool, constrained: Option<Type>) -> Result<Slot, Stop> {
        let (mut this, def) = (self.pop_any()?, &method.def);
        let is_struct = self.model.table.kind(def.owner) == Kind::Struct;
        if matches!(this.slot, Slot::Address(_, Provenance { rights: Rights::InitOnly | Rights::Read, .. }))
            && (def.is_constructor() || !self.only_reads(method, constrained))
        {
            self.require_rights(this, Rights::Controlled, Code::InitOnly);
        }
        if let Some(ty) = constrained.filter(|_| is_virtual) {
            match this.slot {
                Slot::Address(..) => self.expect(this, Slot::Address(ty, Provenance::default())),
                slot => {
                    self.unexpected(Code::ConstrainedCallWithNonByRefThis, this, "a managed pointer", slot.is_native())
                }
            }
            // A method that the struct does not override is called on a boxed copy.
            if self.model.is_stack_only(ty)
                && self.model.table.kind(def.owner) == Kind::Class
                && self.model.own_version(ty, method).is_none()
            {
                let message = format!("a `{}` would be put on the heap to call `{}`", self.model.show(ty), def.name);
                self.report(Problem::invalid(Code::BoxByRef, message));
            }
            this = Slot::Object(ty).into();
        }
        if def.is_constructor() && !is_struct {
            self.call_constructor(this, method);
        } else {
            self.require_initialised(this);
        }
        let takes_pointer = is_struct && constrained.is_none() && !(is_virtual && this.slot.is_reference());
        let wanted =
            if takes_pointer { Slot::Address(method.owner, Provenance::default()) } else { Slot::Object(method.owner) };
        if is_struct && !takes_pointer && !self.is_assignable(this.slot, wanted) {
            // No cast is missing here: the runtime cannot dispatch a struct's method on anything else.
            self.unexpected(Code::StackUnexpected, this, &self.show(wanted), false);
        } else {
            self.expect(this, wanted);
        }
        if !is_virtual && !def.is_abstract() && self.skips_override(method, this) {
            let message =
                format!("the virtual method `{}` is called directly, on something that may not be `this`", def.name);
            self.report(Problem::unverifiable(Code::ThisMismatch, message));
        }
        Ok(this.slot)
    }

    /// Whether a call promises not to write through its `this`.
    fn only_reads(&mut self, method: &Method, constrained: Option<Type>) -> bool {
        match constrained {
            Some(ty) => {
                self.model.table.meets(ty, Constraint::Class)
                    || (self.model.is_read_only_type(ty) && !self.model.contract(&method.def).is_init)
                    || (self.model.table.kind_of(ty) == Some(Kind::Struct)
                        && self.model.table.kind(method.def.owner) == Kind::Class
                        && self.model.own_version(ty, method).is_none_or(|own| own.arguments[0].is_read_only))
            }
            None => self.model.is_read_only_method(method),
        }
    }

    /// Whether using a virtual method directly may get round an override that is not the caller's own.
    pub(super) fn skips_override(&mut self, method: &Method, object: Value) -> bool {
        let can_be_overridden =
            method.def.is_virtual() && !method.def.is_final() && !self.model.table.is_sealed(method.def.owner);
        let is_boxed = |ty: &Type| self.model.table.kind_of(*ty) == Some(Kind::Struct);
        can_be_overridden
            && !object.is_this
            && (object.slot == Slot::Null || !self.alternatives(object.slot).iter().all(is_boxed))
    }

    fn call_constructor(&mut self, this: Value, method: &Method) {
        let is_next = method.owner == self.owner || Some(method.owner) == self.model.base(self.owner);
        if !this.is_this || self.state.this != Initialised::No || !is_next {
            let message = "a constructor is called other than once, on `this`, from a constructor of its class or of a direct heir";
            self.report(Problem::unverifiable(Code::CallCtor, message));
        }
        if this.is_this {
            self.state.this = Initialised::Yes;
        }
    }

    pub(super) fn call_indirect(&mut self, token: Token) -> Result<(), Stop> {
        let open = self.model.call_site(token)?;
        let (signature, target) = (self.close_signature(&open)?, self.pop()?);
        self.report(Problem::unverifiable(
            Code::Unverifiable,
            "`calli` calls through a pointer whose signature is not known",
        ));
        self.expect(target, Slot::NativeInt);
        if let Some(reason) = self.model.unfit_signature(&signature, &[], &[])? {
            self.report(Problem::invalid(Code::BadSignature, reason));
        }
        self.pop_arguments(&signature, None)?;
        if signature.has_this {
            self.pop()?;
        }
        let provenance = self.pass_popped(&signature, None, signature.result);
        self.push_result(signature.result, provenance);
        Ok(())
    }

    pub(super) fn jump(&mut self, token: Token) -> Result<(), Stop> {
        let (method, own) = (self.method_operand(token)?, self.method.signature.clone());
        self.check_use(&method, None)?;
        self.report(Problem::unverifiable(Code::Unverifiable, "`jmp` is never verifiable"));
        if !self.state.stack.is_empty()
            || self.innermost_region().is_some()
            || method.signature != self.close_signature(&own)?
        {
            let message =
                "`jmp` needs an empty stack, outside every exception region, and a method of the same signature";
            self.report(Problem::invalid(Code::Unverifiable, message));
        }
        Ok(())
    }

    pub(super) fn new_object(&mut self, token: Token) -> Result<(), Stop> {
        let method = self.method_operand(token)?;
        let (def, kind) = (&method.def, self.model.table.kind(method.def.owner));
        if def.name != ".ctor" {
            self.report(Problem::invalid(Code::CtorExpected, format!("`{}` is no constructor", def.name)));
        }
        if def.is_static() || def.is_abstract() || (def.name == ".ctor" && method.signature.result != self.model.void) {
            self.report(Problem::invalid(
                Code::CtorSig,
                "a constructor is an instance method with a body and no result",
            ));
        } else if kind != Kind::Struct && self.model.type_flags(method.owner) & ABSTRACT_TYPE != 0 {
            self.report(Problem::invalid(
                Code::NewobjAbstractClass,
                format!("`{}` is abstract", self.model.show(method.owner)),
            ));
        }
        let provenance = if kind == Kind::Delegate {
            self.new_delegate(&method).map(|()| Provenance::default())?
        } else if let Some(provenance) = self.span_over_memory(&method)? {
            provenance
        } else {
            self.pop_arguments(&method.signature, Some(&method))?;
            self.pass_popped(&method.signature, Some((&method, None)), method.owner)
        };
        self.check_use(&method, Some(Slot::Object(method.owner)))?;
        self.load(method.owner, provenance);
        Ok(())
    }
}
