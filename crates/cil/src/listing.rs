//! Instructions and graphs as text.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use typewright_metadata::Assembly;
use typewright_metadata::raw::{Instruction, Operand, UserStringToken};
use typewright_source::printable_line;

use crate::graph::{Graph, RegionKind, falls_through};

/// How many instructions are shown before and after the one at fault.
const NEIGHBOURS: (usize, usize) = (3, 1);
const LONGEST_OPERAND: usize = 200;
/// Stacks start in this column, or after an instruction that is longer.
const STACK_COLUMN: usize = 44;

/// The operand of `ldstr`, up to a length.
pub(crate) fn literal(assembly: &Assembly, token: UserStringToken, longest: usize) -> String {
    let units = assembly.literal(token).unwrap_or_default().as_chunks().0.iter().take(longest);
    String::from_utf16_lossy(&units.map(|&unit| u16::from_le_bytes(unit)).collect::<Vec<_>>())
}

/// An instruction without its offset, as a disassembler writes it.
pub(crate) fn instruction(assembly: &Assembly, instruction: &Instruction) -> String {
    let label = |target: &u32| format!("IL_{target:04x}");
    let operand = match &instruction.operand {
        // The operand of `ldarg.0` is in its name.
        _ if instruction.size == u32::from(instruction.info().size) => return instruction.opcode.name().into(),
        Operand::I8(number) => number.to_string(),
        Operand::I32(number) => number.to_string(),
        Operand::I64(number) => number.to_string(),
        Operand::R32(number) => number.to_string(),
        Operand::R64(number) => number.to_string(),
        Operand::Var(number) => number.to_string(),
        Operand::BranchTarget(target) => label(target),
        Operand::Switch(targets) => {
            format!("({})", targets.iter().take(LONGEST_OPERAND).map(label).collect::<Vec<_>>().join(", "))
        }
        Operand::String(token) => format!("{:?}", literal(assembly, *token, LONGEST_OPERAND)),
        other => other.token().map(|token| assembly.describe(token)).unwrap_or_default(),
    };
    let (shown, more) =
        operand.char_indices().nth(LONGEST_OPERAND).map_or((&operand[..], ""), |(cut, _)| (&operand[..cut], "..."));
    format!("{} {}{more}", instruction.opcode.name(), printable_line(shown))
}

fn line(assembly: &Assembly, one: &Instruction) -> String {
    format!("IL_{:04x}: {}", one.offset, instruction(assembly, one))
}

/// The instruction at a place, marked, among its neighbours. `written` keeps the lines for the method's next error.
pub(crate) fn excerpt(assembly: &Assembly, graph: &Graph, at: usize, written: &mut FxHashMap<usize, String>) -> String {
    let mut out = String::new();
    for place in at.saturating_sub(NEIGHBOURS.0)..graph.instructions.len().min(at + 1 + NEIGHBOURS.1) {
        let text = written.entry(place).or_insert_with(|| line(assembly, &graph.instructions[place]));
        out.extend([if place == at { "\n> " } else { "\n  " }, text]);
    }
    out
}

/// An instruction with the stack before it.
pub(crate) fn typed_line(assembly: &Assembly, one: &Instruction, stack: &str) -> String {
    format!("{:STACK_COLUMN$} {stack}", line(assembly, one))
}

fn quoted(text: &str) -> String {
    printable_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// A method's blocks as a Graphviz cluster. Dashed edges lead from a `try` to its handlers.
pub(crate) fn cluster(assembly: &Assembly, graph: &Graph, row: u32, name: &str, stacks: &[Option<String>]) -> String {
    let mut out = format!("  subgraph cluster_{row} {{\n    label=\"{}\";\n", quoted(name));
    for block in &graph.blocks {
        let instructions = &graph.instructions[block.instructions.clone()];
        let (Some(first), Some(last)) = (instructions.first(), instructions.last()) else { continue };
        let stack = stacks.get(block.instructions.start).cloned().flatten().unwrap_or("unreachable".into());
        let lines = [stack].into_iter().chain(instructions.iter().map(|one| line(assembly, one)));
        let _ = writeln!(
            out,
            "    m{row}_{} [label=\"{}\"];",
            first.offset,
            lines.map(|text| quoted(&text) + "\\l").collect::<String>()
        );
        let next = Some(last.next_offset()).filter(|&next| falls_through(last.opcode) && next < graph.size);
        for target in last.operand.branch_targets().iter().copied().chain(next) {
            let _ = writeln!(out, "    m{row}_{} -> m{row}_{target};", first.offset);
        }
    }
    for region in graph.regions.iter().rev().filter(|region| region.kind != RegionKind::Try) {
        let _ =
            writeln!(out, "    m{row}_{} -> m{row}_{} [style=dashed];", region.protected.start, region.offsets.start);
    }
    out + "  }\n"
}
