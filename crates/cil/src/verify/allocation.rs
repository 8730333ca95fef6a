//! Spans over raw memory: `stackalloc`, and constant data. Such a span is safe if it is no longer than its memory.
//!
//! In a method that has `localloc`, sizes are followed as products, and pointers as offsets into what it gave.

use typewright_metadata::raw::{Instruction, OpCode, Operand, TableId, Token};
use typewright_nominal::{Core, Kind, Type};

use super::Verifier;
use super::value::{Provenance, Slot, Value};
use crate::model::layout::width;
use crate::model::{Home, Method};
use crate::problem::{Code, Problem, Stop};

/// A number that is not negative: `factor`, times the `int32` in a variable, times the size of a type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Amount {
    factor: u64,
    count: Option<u16>,
    unit: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fact {
    Number(Amount),
    /// A pointer into the memory from the `localloc` at a place.
    Block {
        site: usize,
        size: Amount,
        offset: Amount,
    },
}

/// One more than a place in `Verifier::facts`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FactId(u16);

impl FactId {
    pub const NONE: FactId = FactId(0);

    pub fn or_none(self, other: FactId) -> FactId {
        if self == other { self } else { FactId::NONE }
    }
}

impl Amount {
    fn constant(factor: u64) -> Amount {
        Amount { factor, ..Amount::default() }
    }

    fn as_constant(self) -> Option<u64> {
        (self == Amount::constant(self.factor)).then_some(self.factor)
    }

    fn times(self, other: Amount) -> Option<Amount> {
        let factor = self.factor.checked_mul(other.factor).filter(|&factor| factor <= u32::MAX.into())?;
        let is_square = self.count.and(other.count).is_some() || self.unit.and(other.unit).is_some();
        (!is_square).then_some(Amount { factor, count: self.count.or(other.count), unit: self.unit.or(other.unit) })
    }

    fn plus(self, other: Amount) -> Option<Amount> {
        match (self.factor, other.factor) {
            (0, _) => Some(other),
            (_, 0) => Some(self),
            (a, b) => ((self.count, self.unit) == (other.count, other.unit))
                .then_some(Amount { factor: a.checked_add(b)?, ..self }),
        }
    }
}

fn constant(instruction: &Instruction) -> Option<u64> {
    match (instruction.opcode.canonical(), &instruction.operand) {
        (OpCode::LdcI4, &Operand::I8(number)) => number.try_into().ok(),
        (OpCode::LdcI4, &Operand::I32(number)) => number.try_into().ok(),
        _ => None,
    }
}

impl<'m> Verifier<'m, '_> {
    fn fact(&self, value: Value) -> Option<Fact> {
        usize::from(value.fact.0).checked_sub(1).map(|at| self.facts[at])
    }

    fn number(&self, value: Value) -> Option<Amount> {
        if let Some(Fact::Number(amount)) = self.fact(value) { Some(amount) } else { None }
    }

    /// Whether a value is known to point into memory from `localloc`, so that each use of it is checked.
    pub(super) fn is_block(&self, value: Value) -> bool {
        matches!(self.fact(value), Some(Fact::Block { .. }))
    }

    /// The size of a type: a constant where that is the same on every machine.
    fn size_of(&mut self, ty: Type) -> Amount {
        let core = self.model.table.underlying(ty).filter(|core| !matches!(core, Core::IntPtr | Core::UIntPtr));
        core.and_then(width).map_or(Amount { factor: 1, count: None, unit: Some(ty) }, Amount::constant)
    }

    fn is_within(&mut self, mut needed: Amount, available: Amount) -> bool {
        if let Some(unit) = needed.unit.filter(|_| available.unit.is_none()) {
            let Some(layout) = self.model.layout(unit).ok().filter(|layout| !layout.is_open) else { return false };
            needed = Amount { factor: needed.factor.saturating_mul(layout.size), unit: None, ..needed };
        }
        needed.factor == 0
            || ((needed.count, needed.unit) == (available.count, available.unit) && needed.factor <= available.factor)
    }

    /// Whether a pointer has this much memory from `localloc` ahead of it.
    fn has_room(&mut self, pointer: Value, needed: Amount) -> bool {
        let Some(Fact::Block { size, offset, .. }) = self.fact(pointer) else { return false };
        let in_bytes = |verifier: &mut Self, amount: Amount| {
            let layout = amount.unit.and_then(|unit| verifier.model.layout(unit).ok()).filter(|layout| !layout.is_open);
            layout.map_or(amount, |it| Amount { factor: amount.factor.saturating_mul(it.size), unit: None, ..amount })
        };
        let end = offset.plus(needed).or_else(|| in_bytes(self, offset).plus(in_bytes(self, needed)));
        end.is_some_and(|end| self.is_within(end, size))
    }

    /// Whether a value of a type may be written where a pointer points. The memory is only ever read through a span,
    /// whose constructor refuses elements that hold references.
    pub(super) fn can_write(&mut self, pointer: Value, ty: Type) -> bool {
        self.is_block(pointer) && {
            let size = self.size_of(ty);
            self.has_room(pointer, size)
        }
    }

    /// Notes what the instruction that has just been done has left on top of the stack.
    pub(super) fn follow_sizes(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        let popped = |at: usize| self.popped.get(at).copied().unwrap_or(Slot::Null.into());
        let (last, first, is_native) =
            (popped(0), popped(1), self.state.stack.last().is_some_and(|it| it.slot.is_native()));
        let product = || self.number(first)?.times(self.number(last)?);
        let fact = match instruction.opcode.canonical() {
            OpCode::LdcI4 => constant(instruction).map(Amount::constant).map(Fact::Number),
            OpCode::Sizeof => {
                let ty = self.type_operand(instruction.operand.token().unwrap_or(Token(0)))?;
                Some(Fact::Number(self.size_of(ty)))
            }
            // A negative count becomes a large size, and no span takes it as a length.
            OpCode::ConvU => self.fact(last),
            OpCode::ConvI => {
                self.fact(last).filter(|_| self.number(last).is_none_or(|it| it.count.is_none() && it.factor < 1 << 31))
            }
            OpCode::MulOvfUn if is_native => product().map(Fact::Number),
            OpCode::Mul => {
                let cannot_wrap =
                    |it: &Amount| it.count.is_none() && it.factor < 1 << 31 && (is_native || it.unit.is_none());
                // On a machine of 32 bits this may still wrap, but only beyond any size that `localloc` has given.
                product().filter(cannot_wrap).map(Fact::Number)
            }
            OpCode::Add => match (self.fact(first), self.number(last)) {
                (Some(Fact::Block { site, size, offset }), Some(step @ Amount { count: None, .. })) => {
                    offset.plus(step).map(|offset| Fact::Block { site, size, offset })
                }
                _ => None,
            },
            OpCode::Localloc => {
                self.allocations.entry(self.at).or_insert(false);
                self.number(last).map(|size| Fact::Block { site: self.at, size, offset: Amount::default() })
            }
            _ => return Ok(()),
        };
        self.note(fact);
        Ok(())
    }

    fn note(&mut self, fact: Option<Fact>) {
        let Some(fact) = fact else { return };
        self.spend(self.facts.len() / 8);
        let known = self.facts.iter().position(|known| *known == fact);
        let Ok(id) = u16::try_from(known.unwrap_or(self.facts.len()) + 1) else { return };
        self.facts.extend(known.is_none().then_some(fact));
        self.state.stack.last_mut().into_iter().for_each(|top| top.fact = FactId(id));
    }

    /// Notes that the top of the stack is what an `int32` variable holds.
    pub(super) fn note_count(&mut self, variable: u16) {
        self.note(Some(Fact::Number(Amount { factor: 1, count: Some(variable), unit: None })));
    }

    /// Forgets every size that rests on a variable, which has just been changed.
    pub(super) fn forget_count(&mut self, variable: u16) {
        let rests_on_it = |facts: &[Fact], id: FactId| {
            let amount = usize::from(id.0).checked_sub(1).map(|at| match facts[at] {
                Fact::Number(amount) | Fact::Block { size: amount, .. } => amount,
            });
            amount.is_some_and(|amount| amount.count == Some(variable))
        };
        self.spend(self.state.stack.len() + self.state.held.len());
        for value in self.state.stack.iter_mut().filter(|value| rests_on_it(&self.facts, value.fact)) {
            value.fact = FactId::NONE;
        }
    }

    /// Whether a variable may keep a fact: one that no store to another variable can outdate.
    pub(super) fn lasting_fact(&self, value: Value) -> FactId {
        let is_lasting = matches!(self.fact(value), Some(Fact::Block { size: Amount { count: None, .. }, .. }));
        if is_lasting { value.fact } else { FactId::NONE }
    }

    /// The instructions just before the one at hand and its prefixes, if no branch leads in between.
    pub(super) fn preceding<const N: usize>(&self) -> Option<&'m [Instruction; N]> {
        let before = &self.graph.instructions[..self.at];
        let end = before.iter().rposition(|instruction| !instruction.opcode.is_prefix())? + 1;
        let start = end.checked_sub(N)?;
        let is_entered =
            self.graph.instructions[start + 1..=self.at].iter().any(|it| self.graph.block_at(it.offset).is_some());
        before[start..end].try_into().ok().filter(|_| !is_entered)
    }

    /// The field whose data is pointed at by what lies under the top of the stack, if the instructions just before give
    /// its address, or that of the first element of the runtime's span over it.
    fn data_field(&mut self) -> Result<Option<Token>, Stop> {
        use OpCode::*;
        if let Some([address @ Instruction { opcode: Ldsflda, .. }, _]) = self.preceding() {
            return Ok(address.operand.token());
        }
        let Some(all @ [handle, create, store, address, index, item, _]) = self.preceding() else { return Ok(None) };
        let is_shaped =
            all.each_ref().map(|it| it.opcode.canonical()) == [Ldtoken, Call, Stloc, Ldloca, LdcI4, Call, LdcI4];
        let (Some(create), Some(item)) = (create.operand.token(), item.operand.token()) else { return Ok(None) };
        if !is_shaped || store.operand != address.operand || constant(index) != Some(0) {
            return Ok(None);
        }
        let (create, item) = (self.method_operand(create)?, self.method_operand(item)?);
        let helpers = self.model.assemblies.core_library().and_then(|core| {
            self.model.assemblies.find_type(core, "System.Runtime.CompilerServices", "RuntimeHelpers")
        });
        let is_runtimes = self.model.origin_of(create.owner) == helpers.ok() && item.owner == create.signature.result;
        Ok(handle
            .operand
            .token()
            .filter(|_| is_runtimes && (create.def.name, item.def.name) == ("CreateSpan", "get_Item")))
    }

    /// If the top of the stack is the address of data in the file and then a constant: the size of the data, and that.
    fn constant_data(&mut self) -> Result<Option<(u64, u64)>, Stop> {
        let Some(length) = self.preceding().and_then(|[length]| constant(length)) else { return Ok(None) };
        let Some(token) = self.data_field()? else { return Ok(None) };
        let field = self.model.field(token)?;
        let layout = self.model.layout(field.ty)?;
        // A native int is shorter on some machines.
        let is_fixed = self.model.table.kind_of(field.ty) == Some(Kind::Struct)
            && !matches!(self.model.table.underlying(field.ty), Some(Core::IntPtr | Core::UIntPtr));
        Ok((field.has_data() && is_fixed && layout.traced.is_empty() && !layout.is_open)
            .then_some((layout.size, length)))
    }

    /// Whether the `cpblk` or `initblk` at hand fills memory from `localloc`, with constant data or with one byte.
    pub(super) fn fills_block(&mut self, opcode: OpCode) -> Result<bool, Stop> {
        let [.., target, _, length] = self.state.stack[..] else { return Ok(false) };
        let Some(length) = self.number(length).filter(|&length| self.has_room(target, length)) else {
            return Ok(false);
        };
        Ok(opcode == OpCode::Initblk
            || self.constant_data()?.is_some_and(|(size, _)| length.as_constant().is_some_and(|it| it <= size)))
    }

    /// If a constructor lays a span over memory that is known to be long enough, pops its arguments, and returns the
    /// home of that memory.
    pub(super) fn span_over_memory(&mut self, constructor: &Method) -> Result<Option<Provenance>, Stop> {
        let ([pointer, count], [element]) =
            (&constructor.signature.parameters[..], &self.model.arguments(constructor.owner)[..])
        else {
            return Ok(None);
        };
        let (Some(id), [.., start, length]) = (self.model.origin_of(constructor.owner), &self.state.stack[..]) else {
            return Ok(None);
        };
        let (start, length) = (*start, *length);
        let name = self.model.assemblies.get(id.assembly)?.type_name(Token::new(TableId::TypeDef, id.row))?;
        let is_span =
            matches!(name, ("System", "Span`1" | "ReadOnlySpan`1")) && self.model.is_stack_only(constructor.owner);
        if !is_span
            || !self.is_unmanaged_pointer(*pointer)
            || self.model.table.core(Core::Int32) != Ok(*count)
            || length.slot != Slot::Int32
        {
            return Ok(None);
        }
        let size = self.size_of(*element);
        let (fits, home) = if let Some(Fact::Block { site, .. }) = self.fact(start) {
            self.allocations.insert(site, true);
            let needed = self.number(length).and_then(|length| length.times(size));
            (needed.is_some_and(|needed| self.has_room(start, needed)), Home::Frame)
        } else if let Some((available, length)) = self.constant_data()?.filter(|_| name.1 == "ReadOnlySpan`1") {
            let needed = Amount::constant(length).times(size);
            (needed.is_some_and(|needed| self.is_within(needed, Amount::constant(available))), Home::Lasting)
        } else if start.slot.is_native() && self.preceding().and_then(|[length]| constant(length)) == Some(0) {
            (true, Home::Lasting)
        } else {
            return Ok(None);
        };
        self.pop_any().and_then(|_| self.pop_any())?;
        if !fits {
            let message = format!(
                "the `{}` may be longer than the memory that it is laid over",
                self.model.show(constructor.owner)
            );
            self.report(Problem::unverifiable(Code::Unverifiable, message));
        }
        Ok(Some(Provenance { home, ..Provenance::default() }))
    }

    /// Reports each `localloc` whose memory goes into no span.
    pub(super) fn check_allocations(&mut self) {
        for (site, is_spanned) in std::mem::take(&mut self.allocations) {
            self.state.stack = vec![Slot::NativeInt.into()];
            self.begin(site);
            if !is_spanned {
                let message = "`localloc` gives memory that has no type, and no span is laid over it";
                self.report(Problem::unverifiable(Code::Unverifiable, message));
            } else if !self.zeroes_locals {
                let message = "`localloc` is used, and without `.locals init` its memory is not zeroed";
                self.report(Problem::unverifiable(Code::InitLocals, message));
            }
        }
    }
}
