//! Arguments and locals.

use typewright_metadata::Fault;
use typewright_metadata::raw::{Instruction, OpCode, Token};
use typewright_nominal::{Core, Kind, Type};

use super::lifetimes::{Held, MOST_FOLLOWED};
use super::value::{Provenance, Referent, Rights, Slot, Value};
use super::{Initialised, Verifier};
use crate::model::{Home, SUBJECT};
use crate::problem::{Code, Problem, Stop};

/// An argument or a local.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    ty: Type,
    /// Its place in `State::held`, if what it holds is followed.
    place: Option<u16>,
}

impl Verifier<'_, '_> {
    pub(super) fn declare_variables(&mut self, locals: Option<Token>) -> Result<(), Stop> {
        let signature = self.method.signature.clone();
        let this = match self.model.table.kind(self.method.owner) {
            Kind::Struct if signature.has_this => Some(self.model.table.wrap(Kind::ByRef, self.owner)),
            _ => signature.has_this.then_some(self.owner),
        };
        for (number, ty) in this.into_iter().chain(signature.parameters.iter().copied()).enumerate() {
            let variable = self.variable(ty, true, number)?;
            self.arguments.push(variable);
        }
        for (number, ty) in locals.map_or(Ok(Vec::new()), |token| self.model.locals(token))?.into_iter().enumerate() {
            let variable = self.variable(ty, false, number)?;
            self.locals.push(variable);
        }
        self.result = self.declared_type(signature.result)?;
        let graph = self.graph;
        self.keeps_this = this.is_some() && graph.exposures.iter().all(|&at| self.is_only_lent(at));
        Ok(())
    }

    /// Whether the instruction at a place takes an address only to pass it, after some plain loads, as an `in` argument.
    fn is_only_lent(&mut self, at: usize) -> bool {
        use OpCode::*;
        const MOST_LOADS: usize = 16;
        let graph = self.graph;
        let is_load = |it: &&Instruction| {
            matches!(
                it.opcode.canonical(),
                Ldarg | Ldloc | Ldarga | Ldloca | Ldnull | Ldstr | LdcI4 | LdcI8 | LdcR4 | LdcR8 | Ldsfld
            )
        };
        let loads = graph.instructions[at..].iter().take(MOST_LOADS).take_while(is_load).count();
        let call =
            graph.instructions.get(at + loads).filter(|it| loads > 0 && matches!(it.opcode, Call | Callvirt | Newobj));
        let Some(callee) = call.and_then(|call| self.model.method(SUBJECT, call.operand.token()?).ok()) else {
            return false;
        };
        let is_declared = loads <= callee.signature.parameters.len() && !callee.signature.is_vararg;
        is_declared
            && self.model.contract(&callee.def).arguments.iter().rev().nth(loads - 1).is_some_and(|it| it.is_read_only)
    }

    fn declared_type(&mut self, ty: Type) -> Result<Type, Stop> {
        let ty = self.close(ty)?;
        match self.model.ill_formed(ty) {
            Some(reason) => {
                Err(Problem::invalid(Code::BadSignature, format!("in the signature or the locals, {reason}")).into())
            }
            None => Ok(ty),
        }
    }

    fn variable(&mut self, ty: Type, is_argument: bool, number: usize) -> Result<Variable, Stop> {
        if ty == self.model.void {
            return Err(Fault::damaged("a parameter or local has the type `void`").into());
        }
        let ty = self.declared_type(ty)?;
        let held = match self.model.holds_pointers(ty) {
            true if is_argument => {
                let contract = self.model.contract(&self.method);
                self.passed(ty, contract.arguments[number], &contract)
            }
            true => Held::NOTHING,
            false if self.graph.allocates && self.slot_of(ty).is_index() && !self.is_exposed(is_argument, number) => {
                Held::NOTHING
            }
            false => return Ok(Variable { ty, place: None }),
        };
        let place = u16::try_from(self.state.held.len()).ok().filter(|&place| usize::from(place) < MOST_FOLLOWED);
        self.state.held.push(held);
        Ok(Variable {
            ty,
            place: Some(place.ok_or(Fault::Limit("a method has more than 30,000 variables that hold pointers"))?),
        })
    }

    /// Whether a variable's address is taken.
    fn is_exposed(&self, is_argument: bool, number: usize) -> bool {
        let wanted = (if is_argument { OpCode::Ldarga } else { OpCode::Ldloca }, number);
        self.graph.exposed.contains(&wanted)
    }

    #[inline]
    pub(super) fn variable_at(&mut self, is_argument: bool, number: usize) -> Result<Variable, Stop> {
        let (all, code, noun) = match is_argument {
            true => (&self.arguments[..], Code::UnrecognizedArgumentNumber, "argument"),
            false => (&self.locals[..], Code::UnrecognizedLocalNumber, "local"),
        };
        all.get(number).copied().ok_or_else(|| Problem::invalid(code, format!("there is no {noun} {number}")).into())
    }

    #[inline]
    fn read_variable(&mut self, is_argument: bool, number: usize) -> Result<Variable, Stop> {
        let variable = self.variable_at(is_argument, number)?;
        if !is_argument && !self.zeroes_locals && !self.has_reported(Code::InitLocals) {
            self.report(Problem::unverifiable(
                Code::InitLocals,
                "locals are used, and are not declared with `.locals init`",
            ));
        }
        Ok(variable)
    }

    fn is_this(&self, is_argument: bool, number: usize) -> bool {
        is_argument && number == 0 && self.method.signature.has_this
    }

    #[inline]
    pub(super) fn load_variable(&mut self, is_argument: bool, number: usize) -> Result<(), Stop> {
        let Variable { ty, place } = self.read_variable(is_argument, number)?;
        let held = place.map_or_else(Held::default, |place| self.state.held[usize::from(place)]);
        let block = Value { fact: held.fact, ..Slot::NativeInt.into() };
        if self.is_block(block) {
            self.push(block);
            return Ok(());
        }
        self.load(ty, held.provenance);
        if let Some(place) = place.filter(|_| self.model.table.core(Core::Int32) == Ok(ty)) {
            self.note_count(place);
        }
        if self.is_this(is_argument, number) && (self.keeps_this || self.state.this != Initialised::Yes) {
            self.state.stack.last_mut().into_iter().for_each(|top| top.is_this = true);
        }
        Ok(())
    }

    fn protect_this(&mut self, is_argument: bool, number: usize) {
        if self.is_this(is_argument, number) && self.state.this != Initialised::Yes {
            self.report(Problem::unverifiable(
                Code::ThisUninitStore,
                "`this` may be replaced before a constructor has been called on it",
            ));
        }
    }

    pub(super) fn address_of_variable(&mut self, is_argument: bool, number: usize) -> Result<(), Stop> {
        let Variable { ty, place } = self.read_variable(is_argument, number)?;
        self.protect_this(is_argument, number);
        if self.model.is_by_ref(ty) {
            self.report(Problem::unverifiable(Code::ByrefOfByref, "a managed pointer cannot point at another"));
        }
        let whole = |place: u16| Referent { variables: place + 1, is_whole: true, ..Referent::TEMPORARY };
        let referent = place.map(whole).unwrap_or_default();
        self.push(Slot::Address(ty, Provenance { home: Home::Frame, rights: Rights::Any, referent }));
        Ok(())
    }

    #[inline]
    pub(super) fn store_variable(&mut self, is_argument: bool, number: usize) -> Result<(), Stop> {
        let (value, Variable { ty, place }) = (self.pop_with(Rights::Read)?, self.variable_at(is_argument, number)?);
        self.protect_this(is_argument, number);
        let Some(place) = place else {
            self.assign(value, ty);
            return Ok(());
        };
        let fact = if self.slot_of(ty).is_native() { self.lasting_fact(value) } else { Held::NOTHING.fact };
        if fact == Held::NOTHING.fact {
            self.assign(value, ty);
        }
        let provenance = match value.slot {
            Slot::Address(_, provenance) => provenance,
            _ => Provenance { home: value.home, ..Provenance::default() },
        };
        if self.graph.allocates {
            self.forget_count(place);
        }
        self.hold(place, Held { provenance, fact });
        Ok(())
    }
}
