//! A body's instructions, basic blocks and exception regions. Nothing here knows a type.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_metadata::raw::{
    ExceptionHandler, FlowControl, HandlerKind, Instruction, MethodBody, OpCode, Operand, Token,
};
use typewright_source::narrow;

use crate::problem::{Code, Problem};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RegionKind {
    Try,
    Filter,
    /// The handler of this type, or with `None` of what its filter accepts.
    Catch(Option<Token>),
    Finally,
    Fault,
}

#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub kind: RegionKind,
    pub offsets: Range<u32>,
    /// The offsets of the `try` that it is or belongs to.
    pub protected: Range<u32>,
    /// The places of its clauses in the body's list. A `try` may have several.
    clauses: Range<usize>,
}

/// How control passes from one instruction to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Fallthrough,
    Branch,
    Leave,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// Places in [`Graph::instructions`].
    pub instructions: Range<usize>,
    /// Whether one pass from the start can know its stack: an earlier instruction leads to it, or it is a handler.
    pub is_foreseen: bool,
}

/// One is used for many bodies in turn, to keep its memory.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub instructions: Vec<Instruction>,
    pub blocks: Vec<Block>,
    /// Inner ones first.
    pub regions: Vec<Region>,
    pub size: u32,
    /// For each offset, the block that starts there, or `NONE`.
    block_at: Vec<u32>,
    /// The places where argument 0 is stored to, or has its address taken.
    pub exposures: Vec<usize>,
    /// Whether it has `localloc`; and if so, each `ldarga` and `ldloca` with its variable.
    pub allocates: bool,
    pub exposed: FxHashSet<(OpCode, usize)>,
}

pub(crate) fn falls_through(opcode: OpCode) -> bool {
    !opcode.info().flow.is_unconditional_transfer() && opcode != OpCode::Jmp
}

/// What the decoder has put up with in a body's header or its table of clauses.
fn damaged_header(body: &MethodBody) -> Option<Problem> {
    const KNOWN_FLAGS: u16 = 0x1b;
    let is_odd = |clause: &ExceptionHandler| clause.raw_flags > 4;
    if body.flags.bits() & !KNOWN_FLAGS != 0
        || !matches!(body.header_dwords, 0 | 3)
        || (body.header_dwords == 3 && !body.code_rva.is_multiple_of(4))
    {
        Some(Problem::invalid(Code::BadMetadata, "the header of the body is damaged, or is not aligned"))
    } else if !body.diagnostics().is_empty()
        || !body.unknown_sections.is_empty()
        || body.exception_handlers.iter().any(is_odd)
    {
        Some(Problem::invalid(Code::BadExceptionRegion, "the table of exception clauses is damaged"))
    } else {
        None
    }
}

impl Graph {
    /// Reads a body. An error, with its offset, is one that leaves the body without a shape.
    pub fn read(&mut self, body: &MethodBody) -> Result<(), (u32, Problem)> {
        self.instructions.clear();
        self.blocks.clear();
        self.regions.clear();
        self.block_at.clear();
        self.exposures.clear();
        (self.size, self.allocates) = (narrow(body.code.len()), false);
        if let Some(problem) = damaged_header(body) {
            return Err((0, problem));
        } else if self.size == 0 {
            return Err((0, Problem::invalid(Code::CodeSizeZero, "the body has no instructions")));
        }
        // Each start of a block, with whether it is foreseen and the instruction that asks for it.
        let mut starts = vec![(0, true, 0)];
        for decoded in body.instructions() {
            let offset = self.instructions.last().map_or(0, Instruction::next_offset);
            let instruction = decoded.map_err(|error| {
                (
                    offset,
                    Problem::invalid(Code::UnknownOpcode, format!("this is no instruction: {}", error.kind.as_str())),
                )
            })?;
            if !matches!(
                instruction.info().flow,
                FlowControl::Next | FlowControl::Call | FlowControl::Meta | FlowControl::Break
            ) || instruction.opcode == OpCode::Jmp
            {
                starts.extend(
                    instruction.operand.branch_targets().iter().map(|&target| (target, target > offset, offset)),
                );
                let next = instruction.next_offset();
                starts.extend((next < self.size).then_some((next, falls_through(instruction.opcode), offset)));
            }
            if matches!(instruction.opcode, OpCode::Starg | OpCode::StargS | OpCode::Ldarga | OpCode::LdargaS)
                && instruction.operand == Operand::Var(0)
            {
                self.exposures.push(self.instructions.len());
            }
            self.allocates |= instruction.opcode == OpCode::Localloc;
            self.instructions.push(instruction);
        }
        if self.allocates {
            let variable = |it: &Instruction| match (it.opcode.canonical(), &it.operand) {
                (opcode @ (OpCode::Ldarga | OpCode::Ldloca), &Operand::Var(number)) => Some((opcode, number.into())),
                _ => None,
            };
            self.exposed = self.instructions.iter().filter_map(variable).collect();
        }
        self.read_regions(body)?;
        for region in &self.regions {
            starts.push((region.offsets.start, region.kind != RegionKind::Try, 0));
            starts.extend((region.offsets.end < self.size).then_some((region.offsets.end, false, 0)));
        }
        starts.sort_unstable();
        self.block_at.resize(self.size as usize, NONE);
        for same in starts.chunk_by(|a, b| a.0 == b.0) {
            let (offset, _, source) = same[0];
            let first = self.start_of_instruction(offset).map_err(|reason| {
                (source, Problem::invalid(Code::BadJumpTarget, format!("the target IL_{offset:04x} is {reason}")))
            })?;
            let is_foreseen = same.iter().any(|start| start.1) || falls_through(self.instructions[first - 1].opcode);
            if let Some(previous) = self.blocks.last_mut() {
                previous.instructions.end = first;
            }
            self.block_at[offset as usize] = narrow(self.blocks.len());
            self.blocks.push(Block { instructions: first..self.instructions.len(), is_foreseen });
        }
        Ok(())
    }

    /// The place of the instruction at an offset, if control may arrive there.
    fn start_of_instruction(&self, offset: u32) -> Result<usize, &'static str> {
        match self.instructions.binary_search_by_key(&offset, |instruction| instruction.offset) {
            _ if offset >= self.size => Err("outside the method"),
            Ok(at) if at > 0 && self.instructions[at - 1].opcode.is_prefix() => {
                Err("between an instruction and its prefix")
            }
            Ok(at) => Ok(at),
            Err(_) => Err("inside an instruction"),
        }
    }

    fn read_regions(&mut self, body: &MethodBody) -> Result<(), (u32, Problem)> {
        let bad = |offset: u32, message: String| (offset, Problem::invalid(Code::BadExceptionRegion, message));
        if body.exception_handlers.is_empty() {
            return Ok(());
        }
        for (place, clause) in body.exception_handlers.iter().enumerate() {
            let protected = clause.try_offset..clause.try_offset.saturating_add(clause.try_length);
            let handler = clause.handler_offset..clause.handler_offset.saturating_add(clause.handler_length);
            let (kind, filter) = match clause.kind {
                HandlerKind::Catch(token) => (RegionKind::Catch(Some(token)), None),
                HandlerKind::Filter { filter_offset } => {
                    (RegionKind::Catch(None), Some((RegionKind::Filter, filter_offset..handler.start)))
                }
                HandlerKind::Finally => (RegionKind::Finally, None),
                HandlerKind::Fault => (RegionKind::Fault, None),
            };
            for (kind, offsets) in [(RegionKind::Try, protected.clone()), (kind, handler)].into_iter().chain(filter) {
                let ends = [offsets.start].into_iter().chain((offsets.end != self.size).then_some(offsets.end));
                let overlaps_try =
                    kind != RegionKind::Try && offsets.start < protected.end && protected.start < offsets.end;
                let flaw = ends
                    .filter_map(|end| self.start_of_instruction(end).err())
                    .next()
                    .map(|reason| format!("has an end {reason}"));
                let flaw = flaw
                    .or(offsets.is_empty().then(|| "is empty".into()))
                    .or(overlaps_try.then(|| "overlaps its own `try`".into()));
                let last = self.instructions.partition_point(|it| it.offset < offsets.end).checked_sub(1);
                let is_open = kind == RegionKind::Filter
                    && last.is_some_and(|at| self.instructions[at].opcode != OpCode::Endfilter);
                if let Some(flaw) = flaw.or(is_open.then(|| "is a filter, and does not end with `endfilter`".into())) {
                    return Err(bad(
                        0,
                        format!("the region from IL_{:04x} to IL_{:04x} {flaw}", offsets.start, offsets.end),
                    ));
                }
                self.regions.push(Region { kind, offsets, protected: protected.clone(), clauses: place..place + 1 });
            }
        }
        // Outer before inner; a `try` may fill a whole handler.
        self.regions.sort_by_key(|region| (region.offsets.start, !region.offsets.end, region.kind == RegionKind::Try));
        self.regions.dedup_by(|later, first| {
            let is_same =
                later.kind == RegionKind::Try && first.kind == RegionKind::Try && later.offsets == first.offsets;
            first.clauses.end = if is_same { later.clauses.end } else { first.clauses.end };
            is_same
        });
        let mut open: Vec<&Region> = Vec::new();
        // For each `try`, the region around it, how many handlers it has, and whether one of them must be alone.
        let mut settings = FxHashMap::<Range<u32>, (Option<Range<u32>>, usize, bool)>::default();
        for region in &self.regions {
            while open.pop_if(|outer| outer.offsets.end <= region.offsets.start).is_some() {}
            if let Some(outer) = open.last() {
                let is_shared = outer.offsets == region.offsets && region.kind != RegionKind::Try;
                if outer.offsets.end < region.offsets.end || is_shared || outer.kind == RegionKind::Filter {
                    return Err(bad(
                        region.offsets.start,
                        format!(
                            "this region overlaps the one at IL_{:04x} without nesting in it properly",
                            outer.offsets.start
                        ),
                    ));
                } else if region.clauses.end > outer.clauses.start {
                    let message = format!(
                        "the clause of the region at IL_{:04x} is listed before that of one inside it",
                        outer.offsets.start
                    );
                    return Err(bad(region.offsets.start, message));
                }
            }
            let around = open.last().map(|outer| outer.offsets.clone());
            let (shared, handlers, is_exclusive) =
                settings.entry(region.protected.clone()).or_insert((around.clone(), 0, false));
            *handlers += usize::from(!matches!(region.kind, RegionKind::Try | RegionKind::Filter));
            *is_exclusive |= matches!(region.kind, RegionKind::Finally | RegionKind::Fault);
            if *shared != around {
                return Err(bad(
                    region.offsets.start,
                    "a `try` block and its handler are not inside the same regions".into(),
                ));
            } else if *is_exclusive && *handlers > 1 {
                let message = "a `try` block that has a `finally` or `fault` handler has another too: nest two blocks";
                return Err(bad(region.protected.start, message.into()));
            }
            open.push(region);
        }
        self.regions.reverse();
        Ok(())
    }

    /// The block that starts at an offset.
    pub fn block_at(&self, offset: u32) -> Option<usize> {
        self.block_at.get(offset as usize).filter(|&&block| block != NONE).map(|&block| block as usize)
    }

    pub fn offset_of(&self, block: usize) -> u32 {
        self.instructions[self.blocks[block].instructions.start].offset
    }

    /// The regions that hold an offset, innermost first.
    pub fn regions_at(&self, offset: u32) -> impl Iterator<Item = &Region> {
        self.regions.iter().filter(move |region| region.offsets.contains(&offset))
    }

    /// What is wrong with control's passing from one offset, or with `None` from the caller, to another.
    pub fn crossings(&self, from: Option<u32>, to: u32, transfer: Transfer) -> impl Iterator<Item = Problem> {
        use {RegionKind::*, Transfer::*};
        let holds_source = move |region: &Region| from.is_some_and(|from| region.offsets.contains(&from));
        let exit = move |region: &Region| {
            let code = match (transfer, region.kind) {
                (Fallthrough, _) => Code::FallthroughException,
                (Branch, Try) => Code::BranchOutOfTry,
                (Branch, Filter) => Code::BranchOutOfFilter,
                (Branch, Finally) => Code::BranchOutOfFinally,
                (Branch, Catch(_) | Fault) => Code::BranchOutOfHandler,
                (Leave, Try | Catch(_)) => return None,
                (Leave, Filter) => Code::LeaveOutOfFilter,
                (Leave, Finally) => Code::LeaveOutOfFinally,
                (Leave, Fault) => Code::LeaveOutOfFault,
            };
            let way = match region.kind {
                Try | Catch(_) => "leave",
                Filter => "endfilter",
                Finally | Fault => "endfinally",
            };
            Some(Problem::invalid(
                code,
                format!("control goes out of {}, which only `{way}` may end", region.kind.noun()),
            ))
        };
        let entry = move |region: &Region| {
            let is_own_catch = |other: &Region| {
                matches!(other.kind, Catch(_)) && other.protected == region.offsets && holds_source(other)
            };
            let code = match (transfer, region.kind) {
                (_, Try) if to == region.offsets.start => return None,
                (Leave, Try) if self.regions.iter().any(is_own_catch) => return None,
                (Leave, Try) => Code::LeaveIntoTry,
                (_, Try) => Code::BranchIntoTry,
                (Fallthrough, Filter) => Code::FallthroughIntoFilter,
                (Fallthrough, _) => Code::FallthroughIntoHandler,
                (Branch, Filter) => Code::BranchIntoFilter,
                (Branch, _) => Code::BranchIntoHandler,
                (Leave, Filter) => Code::LeaveIntoFilter,
                (Leave, Fault) => Code::LeaveIntoFault,
                (Leave, _) => Code::LeaveIntoHandler,
            };
            let how = if region.kind == Try { "past its first instruction" } else { "without an exception" };
            Some(Problem::invalid(code, format!("control enters {} at IL_{to:04x}, {how}", region.kind.noun())))
        };
        let left =
            self.regions.iter().filter(|region| holds_source(region) && !region.offsets.contains(&to)).find_map(exit);
        left.into_iter().chain(self.regions_at(to).filter(|region| !holds_source(region)).find_map(entry))
    }
}

impl RegionKind {
    pub fn noun(self) -> &'static str {
        match self {
            RegionKind::Try => "a `try` block",
            RegionKind::Filter => "a filter",
            RegionKind::Catch(_) => "a `catch` handler",
            RegionKind::Finally => "a `finally` handler",
            RegionKind::Fault => "a `fault` handler",
        }
    }
}
