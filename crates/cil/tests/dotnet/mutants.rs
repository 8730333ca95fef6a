//! Damages the metadata and the code of what the compiler emits. Whatever the runtime then refuses must be rejected,
//! even where unverifiable code is allowed.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;

use typewright_cil::{Options, check};
use typewright_metadata::Assembly;
use typewright_metadata::raw::{Instruction, TableId};
use typewright_source::{Diagnostic, Outcome, Verdict};
use typewright_testkit::{Failed, Rng, seeds, tell};

use crate::SAFE;
use crate::runtime::Workshop;

/// The tables that the runtime reads to load a type or compile a method. The first two have the most flags.
const TABLES: [TableId; 22] = {
    use TableId::*;
    [
        TypeDef,
        MethodDef,
        TypeDef,
        MethodDef,
        Field,
        TypeRef,
        MemberRef,
        InterfaceImpl,
        MethodImpl,
        GenericParam,
        GenericParamConstraint,
        NestedClass,
        ClassLayout,
        FieldLayout,
        FieldRva,
        TypeSpec,
        MethodSpec,
        StandAloneSig,
        CustomAttribute,
        Param,
        Assembly,
        AssemblyRef,
    ]
};

/// An assembly, and where its parts lie in the file.
struct Original {
    bytes: Vec<u8>,
    metadata: Range<usize>,
    /// For each column of each table, its cells.
    tables: Vec<Vec<(String, Vec<Range<usize>>)>>,
    signatures: Vec<Range<usize>>,
    /// The headers of bodies, and their tables of clauses.
    frames: Vec<Range<usize>>,
    instructions: Vec<Range<usize>>,
}

impl Original {
    fn read(bytes: Vec<u8>) -> Result<Original, Failed> {
        let assembly = Assembly::parse(bytes.clone())?;
        let tables = assembly.tables();
        // All that is decoded borrows from one copy of the file.
        let origin = tables.data().as_ptr().addr() - tables.base();
        let place = |part: &[u8]| part.as_ptr().addr() - origin..part.as_ptr().addr() - origin + part.len();
        let root = bytes.windows(4).position(|window| window == b"BSJB").ok_or("there is no metadata")?;
        let (mut signatures, mut frames, mut instructions) = (Vec::new(), Vec::new(), Vec::new());
        for row in assembly.rows(TableId::MethodDef) {
            let method = tables.method_def(row)?;
            signatures.push(method.signature);
            let Some(body) = assembly.body(&method)? else { continue };
            let code = place(body.code);
            let start = code.start - usize::from(4 * body.header_dwords).max(1);
            frames.push(start..code.start);
            frames.extend(body.exception_handlers.iter().flat_map(|_| vec![code.end..start + body.total_size; 8]));
            let extent = |it: Instruction| code.start + it.offset as usize..code.start + it.next_offset() as usize;
            instructions.extend(body.instructions().flatten().map(extent));
        }
        signatures.extend(assembly.rows(TableId::Field).flat_map(|row| tables.field(row)).map(|it| it.signature));
        signatures
            .extend(assembly.rows(TableId::MemberRef).flat_map(|row| tables.member_ref(row)).map(|it| it.signature));
        signatures
            .extend(assembly.rows(TableId::TypeSpec).flat_map(|row| tables.type_spec(row)).map(|it| it.signature));
        signatures.extend(
            assembly.rows(TableId::MethodSpec).flat_map(|row| tables.method_spec(row)).map(|it| it.instantiation),
        );
        signatures.extend(
            assembly.rows(TableId::StandAloneSig).flat_map(|row| tables.stand_alone_sig(row)).map(|it| it.signature),
        );
        let signatures: Vec<_> = signatures.into_iter().flat_map(|blob| assembly.blob(blob)).map(place).collect();
        let columns = |&table: &TableId| {
            let layout = tables.layout(table);
            let cells = |column: usize| {
                let starts = assembly
                    .rows(table)
                    .flat_map(|row| tables.row_bytes(table, row))
                    .map(|row| place(row).start + usize::from(layout.column_offsets[column]));
                starts.map(|start| start..start + usize::from(layout.column_widths[column])).collect()
            };
            (0..layout.column_count.into()).map(|at| (format!("column {at} of {}", table.name()), cells(at))).collect()
        };
        let metadata = root..signatures.iter().map(|it| it.end).max().unwrap_or(root);
        let tables = TABLES.iter().filter(|&&table| tables.row_count(table) > 0).map(columns).collect();
        Ok(Original { bytes, metadata, tables, signatures, frames, instructions })
    }

    /// A copy with one change, and what that is.
    fn mutant(&self, rng: &mut Rng) -> (Vec<u8>, String) {
        fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
            &items[rng.usize(..items.len())]
        }
        let (mut bytes, headers) = (self.bytes.clone(), self.metadata.start..self.metadata.start + 240);
        let (kind, peers): (_, &[Range<usize>]) = match rng.u32(..20) {
            0 => ("a header", std::slice::from_ref(&headers)),
            1 => ("the metadata", std::slice::from_ref(&self.metadata)),
            2..=4 => ("a signature", &self.signatures),
            5..=6 => ("a frame", &self.frames),
            7..=11 => ("an instruction", &self.instructions),
            _ => {
                let table = pick(rng, &self.tables);
                let (name, cells) = pick(rng, table);
                (&name[..], &cells[..])
            }
        };
        let part = pick(rng, peers).clone();
        let alike: Vec<_> =
            peers.iter().filter(|it| it.len() == part.len() && bytes[(*it).clone()] != bytes[part.clone()]).collect();
        let at = rng.usize(part.clone());
        match rng.u32(..8) {
            0..=2 if !alike.is_empty() => bytes.copy_within((*pick(rng, &alike)).clone(), part.start),
            0..=4 => bytes[at] ^= 1 << rng.u32(..8),
            5 => bytes[at] = bytes[at].wrapping_add(*pick(rng, &[1, 0xff, 4, 0xfc])),
            6 if part.len() < 6 => bytes[part.clone()].fill(0),
            _ => bytes[at] = rng.u8(..),
        }
        let shown = if part.len() > 24 { at..at + 1 } else { part };
        let change = format!(
            "{kind} at {:#x}, from {:02x?} to {:02x?}",
            shown.start,
            &self.bytes[shown.clone()],
            &bytes[shown.clone()]
        );
        (bytes, change)
    }
}

pub fn what_the_runtime_refuses_is_rejected() -> Result<(), Failed> {
    let (workshop, mut options, mut originals, mut built) =
        (Workshop::new()?, Options::default(), Vec::new(), Vec::new());
    options.allows_unverifiable = true;
    for (at, source) in SAFE.iter().enumerate() {
        built.push(workshop.compile(
            &[source],
            &format!("Original{at}.dll"),
            &[if at == 0 { "-optimize-" } else { "-optimize" }],
        )?);
        originals.push(Original::read(fs::read(&built[at])?)?);
    }
    assert_eq!(format!("{:?}", workshop.refusals(&built)?), "[[], [], [], []]");
    let (mut verdicts, mut missed) = (BTreeMap::<Verdict, usize>::new(), Vec::new());
    for round in Vec::from_iter(seeds(200)).chunks(1_000) {
        let (mut paths, mut changes, known) = (Vec::new(), Vec::new(), missed.len());
        for &seed in round {
            let mut rng = Rng::with_seed(seed);
            let at = rng.usize(..originals.len());
            let mut mutants = std::iter::repeat_with(|| originals[at].mutant(&mut rng));
            let (bytes, change) = mutants.find(|mutant| mutant.0 != originals[at].bytes).ok_or("there is no mutant")?;
            let outcome = workshop.with_framework(bytes.clone()).map(|all| check(&all, &options));
            let verdict = outcome.as_ref().map_or(Verdict::Malformed, Outcome::verdict);
            *verdicts.entry(verdict).or_default() += 1;
            // Only an assembly that is not at hand is a reason not to know.
            let lacks_assembly =
                |found: &Diagnostic| found.message.contains("is needed") || found.message.contains("Windows Runtime");
            if verdict <= Verdict::Unknown && !outcome?.diagnostics.iter().any(lacks_assembly) {
                paths.push(workshop.path(&format!("Mutant{}.dll", paths.len())));
                fs::write(&paths[paths.len() - 1], bytes)?;
                changes.push(format!("TYPEWRIGHT_SEED={seed}, {}: {change}", SAFE[at]));
            }
        }
        let refusals = workshop.refusals(&paths)?.into_iter().zip(changes);
        missed.extend(
            refusals.filter_map(|(all, change)| all.first().map(|it| format!("{change}: {} {}", it.ty, it.reason))),
        );
        tell(&format!("mutants: {verdicts:?} {:#?}", &missed[known..]));
    }
    if missed.is_empty() {
        Ok(())
    } else {
        Err(format!("these are refused, and not rejected:\n{}", missed.join("\n")).into())
    }
}
