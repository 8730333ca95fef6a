//! Prefixes, and the instructions that pass control on.

use typewright_metadata::raw::{Instruction, OpCode, Operand, Token};
use typewright_nominal::Core;

use super::value::{Rights, Slot};
use super::{Initialised, Verifier};
use crate::graph::{RegionKind, Transfer, falls_through};
use crate::model::Home;
use crate::problem::{Code, Problem, Stop};

/// The prefixes that have been read and that no instruction has taken yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Prefixes {
    pub any: bool,
    pub constrained: Option<Token>,
    pub tail: bool,
    pub read_only: bool,
    volatile: bool,
    unaligned: bool,
}

impl Verifier<'_, '_> {
    pub(super) fn prefix(&mut self, instruction: &Instruction) {
        let before = Prefixes { any: true, ..self.prefixes };
        self.prefixes = before;
        match instruction.opcode {
            OpCode::Constrained => self.prefixes.constrained = before.constrained.or(instruction.operand.token()),
            OpCode::Tail => self.prefixes.tail = true,
            OpCode::Readonly => self.prefixes.read_only = true,
            OpCode::Volatile => self.prefixes.volatile = true,
            OpCode::Unaligned => self.prefixes.unaligned = true,
            _ => return self.report(Problem::unverifiable(Code::Unverifiable, "`no.` turns the runtime's checks off")),
        }
        if self.prefixes == before {
            self.report(Problem::invalid(Code::ConsecutivePrefixes, "the prefix is given twice"));
        } else if instruction.opcode == OpCode::Unaligned && !matches!(instruction.operand, Operand::I8(1 | 2 | 4)) {
            self.report(Problem::invalid(Code::Unaligned, "the alignment has to be 1, 2 or 4"));
        }
    }

    /// Reports each prefix that does not go with an instruction.
    pub(super) fn check_prefixes(&mut self, opcode: OpCode) {
        use OpCode::*;
        let is_indirect = opcode.name().starts_with("ldind") || opcode.name().starts_with("stind");
        let is_access = is_indirect || matches!(opcode, Ldfld | Stfld | Ldobj | Stobj | Initblk | Cpblk);
        let Prefixes { constrained, tail, read_only, volatile, unaligned, .. } = self.prefixes;
        for (is_given, fits, code, name) in [
            (constrained.is_some(), matches!(opcode, Callvirt | Call | Ldftn), Code::Constrained, "constrained."),
            (tail, matches!(opcode, Call | Callvirt | Calli), Code::TailCall, "tail."),
            (read_only, matches!(opcode, Ldelema | Call | Callvirt), Code::ReadOnly, "readonly."),
            (volatile, is_access || matches!(opcode, Ldsfld | Stsfld), Code::Volatile, "volatile."),
            (unaligned, is_access, Code::Unaligned, "unaligned."),
        ] {
            if is_given && !fits {
                self.report(Problem::invalid(code, format!("`{name}` cannot precede `{}`", opcode.name())));
            }
        }
    }

    pub(super) fn offset(&self) -> u32 {
        self.graph.instructions[self.at].offset
    }

    fn transfer(&mut self, target: u32, transfer: Transfer) {
        let graph = self.graph;
        if !graph.regions.is_empty() {
            self.spend(graph.regions.len());
            let mut is_illegal = false;
            for problem in graph.crossings(Some(self.offset()), target, transfer) {
                is_illegal = true;
                self.report(problem);
            }
            // The stack there would only give rise to more errors.
            if is_illegal {
                return;
            } else if transfer == Transfer::Leave && !self.state.held.is_empty() && !self.is_unreached {
                self.leave_to(target);
            }
        }
        self.arrive(target);
    }

    /// Passes the state on from the last instruction of a block.
    pub(super) fn leave_block(&mut self) -> Result<(), Stop> {
        let last = &self.graph.instructions[self.at];
        let transfer = if last.opcode.canonical() == OpCode::Leave { Transfer::Leave } else { Transfer::Branch };
        for &target in last.operand.branch_targets() {
            if self.steps > self.budget.steps {
                break;
            }
            self.transfer(target, transfer);
        }
        if falls_through(last.opcode) && last.next_offset() == self.graph.size {
            return Err(Problem::invalid(Code::MethodFallthrough, "control runs past the end of the method").into());
        } else if falls_through(last.opcode) {
            self.transfer(last.next_offset(), Transfer::Fallthrough);
        }
        Ok(())
    }

    pub(super) fn innermost_region(&self) -> Option<RegionKind> {
        self.graph.regions_at(self.offset()).next().map(|region| region.kind)
    }

    pub(super) fn check_return_position(&mut self) {
        if let Some(kind) = self.innermost_region() {
            let code = match kind {
                RegionKind::Try => Code::ReturnFromTry,
                RegionKind::Filter => Code::ReturnFromFilter,
                _ => Code::ReturnFromHandler,
            };
            self.report(Problem::invalid(code, format!("`ret` is inside {}", kind.noun())));
        }
    }

    pub(super) fn ret(&mut self) -> Result<(), Stop> {
        self.check_return_position();
        if self.state.this != Initialised::Yes {
            self.report(Problem::unverifiable(
                Code::ThisUninitReturn,
                "the constructor may return without having called another on `this`",
            ));
        }
        let (code, wanted) = match (self.result == self.model.void, self.state.stack.len()) {
            (true, 0) => return Ok(()),
            (false, 1) => return self.return_value(),
            (true, _) => (Code::ReturnVoid, Vec::new()),
            (false, depth) => (
                if depth == 0 { Code::ReturnMissing } else { Code::ReturnEmpty },
                vec![self.slot_of(self.result).into()],
            ),
        };
        let message =
            format!("found the stack {}, expected {}", self.show_stack(&self.state.stack), self.show_stack(&wanted));
        Err(Problem::invalid(code, message).into())
    }

    fn return_value(&mut self) -> Result<(), Stop> {
        let contract = self.model.holds_pointers(self.result).then(|| self.model.contract(&self.method));
        let is_read_only = contract.as_ref().is_some_and(|contract| contract.is_result_read_only);
        let value = self.pop_with(if is_read_only || contract.is_none() { Rights::Read } else { Rights::Any })?;
        self.assign(value, self.result);
        let Some(contract) = contract else { return Ok(()) };
        let holds_pointer =
            |core| matches!(core, Core::TypedReference | Core::ArgIterator | Core::RuntimeArgumentHandle);
        let place = match value.slot {
            Slot::Address(_, provenance) if provenance.home > Home::Returnable => provenance.home.place(),
            Slot::Struct(ty) if self.model.table.underlying(ty).is_some_and(holds_pointer) => "the stack",
            _ if value.home > contract.handed_back => value.home.place(),
            _ => return Ok(()),
        };
        self.report(Problem::unverifiable(Code::ReturnPtrToStack, format!("the result may point into {place}")));
        Ok(())
    }

    pub(super) fn check_filter_end(&mut self, instruction: &Instruction) {
        let region = self.graph.regions_at(instruction.offset).next();
        if !region
            .is_some_and(|region| region.kind == RegionKind::Filter && region.offsets.end == instruction.next_offset())
        {
            self.report(Problem::invalid(Code::Endfilter, "`endfilter` is not the last instruction of a filter"));
        }
    }

    pub(super) fn end_filter(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        self.check_filter_end(instruction);
        let verdict = self.pop()?;
        if verdict.slot != Slot::Int32 {
            self.unexpected(Code::StackUnexpected, verdict, "int32", false);
        } else if !self.state.stack.is_empty() {
            self.report(Problem::invalid(Code::EndfilterStack, "the stack has more than the filter's verdict"));
        }
        Ok(())
    }

    pub(super) fn end_finally(&mut self) {
        if !matches!(self.innermost_region(), Some(RegionKind::Finally | RegionKind::Fault)) {
            self.report(Problem::invalid(
                Code::Endfinally,
                "`endfinally` is not directly inside a `finally` or `fault` handler",
            ));
        }
    }

    pub(super) fn rethrow(&mut self) {
        let handler = self.graph.regions_at(self.offset()).find(|region| region.kind != RegionKind::Try);
        if !handler.is_some_and(|region| matches!(region.kind, RegionKind::Catch(_))) {
            self.report(Problem::invalid(Code::Rethrow, "`rethrow` is not inside a `catch` handler"));
        }
    }
}
