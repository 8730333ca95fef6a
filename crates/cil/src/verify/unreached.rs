//! Code that no path reaches. It has no stack to be typed, but a runtime reads it, and so it has to be well formed.

use typewright_metadata::raw::{Instruction, OpCode, Operand, Token};

use super::Verifier;
use super::control::Prefixes;
use crate::graph::RegionKind;
use crate::model::SUBJECT;
use crate::problem::{Reason, Stop};

impl Verifier<'_, '_> {
    pub(super) fn check_unreached(&mut self) {
        let graph = self.graph;
        self.state.stack.clear();
        self.is_unreached = true;
        for (number, block) in graph.blocks.iter().enumerate() {
            if self.entries[number].is_some() || self.steps > self.budget.steps {
                continue;
            }
            self.prefixes = Prefixes::default();
            self.begin(block.instructions.start);
            self.spend(graph.regions.len() * block.instructions.len());
            for region in graph.regions.iter().filter(|region| region.offsets.start == graph.offset_of(number)) {
                if let RegionKind::Catch(Some(token)) = region.kind {
                    self.tolerate(|verifier| verifier.type_operand(token).map(drop));
                }
            }
            for at in block.instructions.clone() {
                self.begin(at);
                self.tolerate(|verifier| verifier.check_form(&graph.instructions[at]));
            }
            self.tolerate(Self::leave_block);
        }
    }

    /// Reports the code's own faults. An assembly that is missing will never be asked for.
    fn tolerate(&mut self, check: impl FnOnce(&mut Self) -> Result<(), Stop>) {
        let checked = check(self);
        if let (Ok(()), Err(Reason::Problem(problem))) = (self.model.check_table(), checked.map_err(|stop| *stop)) {
            self.report(problem);
        }
    }

    fn check_form(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        use OpCode::*;
        let opcode = instruction.opcode.canonical();
        if opcode.is_prefix() {
            self.prefix(instruction);
        } else if self.prefixes.any {
            self.check_prefixes(opcode);
            if self.prefixes.tail {
                self.check_tail_position();
            }
            self.prefixes = Prefixes::default();
        }
        match (opcode, &instruction.operand) {
            (_, &Operand::Var(number)) => {
                self.variable_at(matches!(opcode, Ldarg | Ldarga | Starg), number.into()).map(drop)?
            }
            (_, &Operand::Method(token)) => self.model.method(SUBJECT, token).map(drop)?,
            (_, &Operand::Field(token)) => self.model.field(token).map(drop)?,
            (_, &Operand::Type(token)) => self.model.token_type(token).map(drop)?,
            (Calli, operand) => self.model.call_site(operand.token().unwrap_or(Token(0))).map(drop)?,
            (Ret, _) => self.check_return_position(),
            (Endfilter, _) => self.check_filter_end(instruction),
            (Endfinally, _) => self.end_finally(),
            (Rethrow, _) => self.rethrow(),
            _ => {}
        }
        if opcode == Jmp && self.innermost_region().is_some() {
            self.check_return_position();
        }
        Ok(())
    }
}
