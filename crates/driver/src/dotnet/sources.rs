//! From a diagnostic about an assembly to the source that it was compiled from, by way of its portable PDB.

use std::collections::BTreeMap;
use std::path::Path;

use sha2::{Digest, Sha256};
use typewright_metadata::raw::{TableId, Token};
use typewright_metadata::{Assembly, Document, Pdb, SequencePoint};
use typewright_source::{Diagnostic, Location, Span, decode};

use crate::Job;
use crate::input::read_regular_file;

/// Past this line or column, a place is taken for damage.
const FURTHEST: (u32, u32) = (1 << 20, 1 << 12);

/// The PDB in the assembly at `path`, or the one beside it if that is of the same build.
pub fn pdb(path: &Path, assembly: &Assembly) -> Option<Pdb> {
    let beside = |extension| Pdb::parse(read_regular_file(&path.with_extension(extension)).ok()?).ok();
    assembly
        .embedded_pdb()
        .or_else(|| ["pdb", "PDB"].into_iter().filter_map(beside).find(|pdb| pdb.describes(assembly)))
}

/// Gives each diagnostic that has a method or a type as its owner a first label, which is its place in the source.
/// A PDB has no place for a type, so that of its first statement is taken.
pub fn place(job: &Job, assembly: &Assembly, diagnostics: &mut [Diagnostic], owners: &[Option<Token>]) {
    let Some(pdb) = owners.iter().flatten().next().and_then(|_| pdb(job.path(), assembly)) else { return };
    let mut by_document = BTreeMap::<u32, Vec<(&mut Diagnostic, SequencePoint)>>::new();
    for (diagnostic, owner) in diagnostics.iter_mut().zip(owners) {
        let point = owner.and_then(|owner| match (&diagnostic.location, owner.table()?) {
            (&Location::Method { offset, .. }, TableId::MethodDef) => pdb.source_of(owner.rid(), offset),
            (_, TableId::TypeDef) => {
                let starts = assembly.methods(owner.rid()).ok()?.filter_map(|row| pdb.source_of(row, 0));
                starts.min_by_key(|point| (point.document, point.start))
            }
            _ => None,
        });
        let is_near = |place: (u32, u32)| (1..FURTHEST.0).contains(&place.0) && place.1 < FURTHEST.1;
        if let Some(point) = point.filter(|point| is_near(point.start) && is_near(point.end)) {
            by_document.entry(point.document).or_default().push((diagnostic, point));
        }
    }
    for (row, placed) in by_document {
        let Some(document) = pdb.document(row) else { continue };
        let name = shown_path(&document.path);
        let text = unchanged_text(job, &name, &document);
        let message = if text.is_some() { "" } else { "this file is missing, or has changed since the build" };
        let text = text.unwrap_or_else(|| blank_text(placed.iter().flat_map(|(_, point)| [point.start, point.end])));
        let Ok((file, source)) = job.add_text(&name, &text) else { continue };
        let starts: Vec<usize> =
            [0].into_iter().chain(source.text().match_indices('\n').map(|end| end.0 + 1)).collect();
        for (diagnostic, point) in placed {
            let [start, end] = [point.start, point.end].map(|place| byte_offset(source.text(), &starts, place));
            *diagnostic = diagnostic.clone().with_label_in(file, Span::new(start, end.max(start)), message);
            diagnostic.labels.rotate_right(1);
        }
    }
}

/// A path under the current folder is made relative to it. So is one under `/_/`, which stands for the root of the
/// repository in a deterministic build.
fn shown_path(path: &str) -> String {
    let relative = || Some(Path::new(path).strip_prefix(std::env::current_dir().ok()?).ok()?.to_str()?.to_owned());
    relative().unwrap_or_else(|| path.strip_prefix("/_/").unwrap_or(path).to_owned())
}

/// The hash keeps a stale file from being shown, and any that the PDB's author has not seen.
fn unchanged_text(job: &Job, name: &str, document: &Document) -> Option<String> {
    let bytes = read_regular_file(Path::new(name)).ok().filter(|bytes| Sha256::digest(bytes)[..] == document.hash)?;
    decode(&bytes, job.options().encoding).ok()
}

/// Stands in for a file that cannot be shown: just enough white space to have these places.
fn blank_text(places: impl Iterator<Item = (u32, u32)>) -> String {
    let mut widths = Vec::new();
    for (line, column) in places.map(|place| (place.0 as usize, place.1 as usize)) {
        widths.resize(widths.len().max(line), 0);
        widths[line - 1] = column.max(widths[line - 1]);
    }
    widths.into_iter().map(|width| " ".repeat(width) + "\n").collect()
}

fn byte_offset(text: &str, line_starts: &[usize], (line, column): (u32, u32)) -> usize {
    let Some(&start) = line_starts.get(line as usize - 1) else { return text.len() };
    let mut units = 1;
    let is_before = |character: &char| {
        units += character.len_utf16();
        units <= column as usize && *character != '\n'
    };
    start + text[start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>()
}
