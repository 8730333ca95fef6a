//! The addresses of methods, and the delegates that are made from them.

use std::rc::Rc;

use typewright_metadata::raw::{OpCode, TableId, Token};
use typewright_nominal::{Constraint, Core, Type};

use super::Verifier;
use super::value::Slot;
use crate::model::{Method, MethodDef, SUBJECT, Signature};
use crate::problem::{Code, Grade, Problem, Stop};

impl<'a> Verifier<'_, 'a> {
    pub(super) fn load_function(&mut self, is_virtual: bool, token: Token) -> Result<(), Stop> {
        let method = self.method_operand(token)?;
        if is_virtual {
            let object = self.pop_object()?;
            if method.def.is_static() {
                self.report(Problem::invalid(
                    Code::LdvirtftnOnStatic,
                    format!("`ldvirtftn` names the static method `{}`", method.def.name),
                ));
            }
            self.expect(object, Slot::Object(method.owner));
        } else {
            let constrained = self.prefixes.constrained.map(|token| self.stored_type(token)).transpose()?;
            self.check_direct(&method, constrained);
        }
        if method.def.is_constructor() {
            self.report(Problem::unverifiable(Code::LdftnCtor, "the address of a constructor is taken"));
        }
        // What a delegate will call it on is beneath.
        let object = self
            .popped
            .first()
            .or(self.state.stack.last())
            .filter(|_| !method.def.is_static())
            .map(|object| object.slot);
        self.check_use(&method, object)?;
        self.push(Slot::Function);
        Ok(())
    }

    /// The method that the instructions just before give the address of, and whether they look it up in the object.
    fn delegate_target(&self) -> Option<(Token, bool)> {
        let (graph, instructions) = (self.graph, &self.graph.instructions[..=self.at]);
        let (length, is_virtual) = match instructions {
            [.., load, _] if load.opcode == OpCode::Ldftn => (2, false),
            [.., copy, load, _] if copy.opcode == OpCode::Dup && load.opcode == OpCode::Ldvirtftn => (3, true),
            _ => return None,
        };
        let is_entered =
            instructions[instructions.len() + 1 - length..].iter().any(|inner| graph.block_at(inner.offset).is_some());
        instructions[self.at - 1].operand.token().filter(|_| !is_entered).map(|token| (token, is_virtual))
    }

    /// III.1.8.1.5.
    pub(super) fn new_delegate(&mut self, constructor: &Method) -> Result<(), Stop> {
        let [object, pointer] = constructor.signature.parameters[..] else {
            return Err(Problem::invalid(
                Code::DelegateCtor,
                "a delegate's constructor takes an object and a native int",
            )
            .into());
        };
        if object != Type::OBJECT || !matches!(self.model.table.underlying(pointer), Some(Core::IntPtr | Core::UIntPtr))
        {
            self.report(Problem::invalid(
                Code::DelegateCtorSigI,
                "a delegate's constructor takes an object and a native int",
            ));
        }
        let (function, object) = (self.pop()?, self.pop_any()?);
        // A primary constructor binds its lambdas to `this` at once.
        let user = self.user();
        let is_lambda = |def: &MethodDef| def.owner == user && def.access() == MethodDef::PRIVATE && !def.is_static();
        let named = self.delegate_target().and_then(|(token, _)| self.model.method(SUBJECT, token).ok());
        if !named.is_some_and(|method| is_lambda(&method.def)) {
            self.require_initialised(object);
        }
        if !object.slot.is_reference() {
            self.unexpected(Code::DelegateCtorSigO, object, "an object reference", false);
        }
        let Some((token, is_virtual)) = self.delegate_target() else {
            match function.slot {
                Slot::Function => self.report(Problem::unverifiable(
                    Code::DelegatePattern,
                    "a delegate must be made straight after `ldftn`, or after `dup` and `ldvirtftn`",
                )),
                slot => self.unexpected(Code::StackMethod, function, "a method pointer", slot.is_index()),
            }
            return Ok(());
        };
        let (target, (promised, invoke)) = (self.method_operand(token)?, self.invoke_method(constructor.owner)?);
        self.refuse_callback(&target);
        let mut parameters = &target.signature.parameters[..];
        let bound = match parameters {
            _ if !target.def.is_static() => Some(target.owner),
            // A static method can have its first argument bound.
            [first, rest @ ..]
                if rest.len() == invoke.parameters.len() && self.model.table.meets(*first, Constraint::Class) =>
            {
                parameters = rest;
                Some(*first)
            }
            _ => None,
        };
        match bound {
            Some(ty) if object.slot.is_reference() => self.expect(object, Slot::Object(ty)),
            None if object.slot.is_reference() && object.slot != Slot::Null => {
                self.unexpected(Code::DelegateCtorSigO, object, "null, for a static method", true)
            }
            _ => {}
        }
        if !is_virtual && !target.def.is_static() && self.skips_override(&target, object) {
            let message = format!(
                "the virtual method `{}` is bound directly, to something that may not be `this`",
                target.def.name
            );
            self.report(Problem::unverifiable(Code::LdftnNonFinalVirtual, message));
        }
        let flows = invoke
            .parameters
            .iter()
            .copied()
            .zip(parameters.iter().copied())
            .chain([(target.signature.result, invoke.result)]);
        let crashes = parameters.len() != invoke.parameters.len()
            || (target.signature.result == self.model.void) != (invoke.result == self.model.void)
            || flows.clone().any(|(from, to)| self.confuses(from, to));
        let fits = |(from, to): (Type, Type)| {
            from == to || (self.model.table.meets(from, Constraint::Class) && self.is_below(from, to))
        };
        if crashes || !flows.clone().all(fits) {
            let (found, wanted) =
                (self.model.show_method(target.def.name, &target.signature), self.model.show_method("Invoke", &invoke));
            let message = format!("found the method `{found}`, expected one that fits `{wanted}`");
            let grade = if crashes { Grade::Invalid } else { Grade::Unverifiable };
            self.report(Problem { code: Code::DelegateCtor, grade, message });
        } else if let Some(reason) =
            self.model.broken_promise((&promised, 1), (&target.def, bound.is_some().into()), &invoke)
        {
            let message =
                format!("`{}` {reason}, as a `{}` must not", target.def.name, self.model.show(constructor.owner));
            self.report(Problem::unverifiable(Code::RefEscape, message));
        }
        Ok(())
    }

    fn invoke_method(&mut self, delegate: Type) -> Result<(Rc<MethodDef<'a>>, Rc<Signature>), Stop> {
        if let Some(id) = self.model.origin_of(delegate)
            && let Some(&row) = self.model.members_named(id, TableId::MethodDef, "Invoke")?.first()
        {
            let (invoke, of_type) = (self.model.method_def(id.assembly, row)?, self.model.arguments(delegate));
            return Ok((invoke.clone(), invoke.signature.instantiate(&mut self.model.table, &of_type, &[])));
        }
        Err(Problem::invalid(Code::DelegateCtor, format!("`{}` has no method `Invoke`", self.model.show(delegate)))
            .into())
    }
}
