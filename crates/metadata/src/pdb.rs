//! Portable PDBs: from an instruction to the source that it was compiled from.

use cildec::{BlobIndex, Metadata, read_compressed_i32, read_compressed_u32};

use crate::{Assembly, Fault};

const DEBUG_DIRECTORY: usize = 6;
const CODE_VIEW: u32 = 2;
const EMBEDDED: u32 = 17;
const LARGEST_EMBEDDED: usize = 256 << 20;
const LONGEST_PATH: usize = 4_096;

self_cell::self_cell!(
    struct File {
        owner: Vec<u8>,
        #[covariant]
        dependent: Metadata,
    }
);

/// The debugging information of one assembly.
pub struct Pdb(File);

/// A source file, as the compiler saw it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// Its path on the machine that compiled it.
    pub path: String,
    /// The hash of its bytes, usually by SHA-256.
    pub hash: Vec<u8>,
}

/// The source of the instructions from an offset on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SequencePoint {
    /// The offset of the first of them.
    pub offset: u32,
    /// A row for [`Pdb::document`].
    pub document: u32,
    /// A line and a column, from 1. Columns count units of UTF-16.
    pub start: (u32, u32),
    /// The place just after the source.
    pub end: (u32, u32),
}

fn word(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(bytes.get(at..at + 4)?.try_into().ok()?))
}

fn unsigned(bytes: &mut &[u8]) -> Option<u32> {
    let (value, used) = read_compressed_u32(bytes).ok()?;
    *bytes = bytes.get(used..)?;
    Some(value)
}

fn signed(bytes: &mut &[u8]) -> Option<i32> {
    let (value, used) = read_compressed_i32(bytes).ok()?;
    *bytes = bytes.get(used..)?;
    Some(value)
}

impl Assembly {
    /// The data of the debug directory's first entry of a type.
    fn debug_data(&self, kind: u32) -> Option<&[u8]> {
        let (image, directory) = (self.image(), self.image().data_directory(DEBUG_DIRECTORY));
        let entries = image.rva_slice(directory.rva, directory.size as usize).ok()?;
        let entry = entries.chunks_exact(28).find(|entry| word(entry, 12) == Some(kind))?;
        image.bytes().get(word(entry, 24)? as usize..)?.get(..word(entry, 16)? as usize)
    }

    /// The PDB that is stored in the assembly, if there is one that can be read.
    pub fn embedded_pdb(&self) -> Option<Pdb> {
        let packed = self.debug_data(EMBEDDED)?.strip_prefix(b"MPDB")?.get(4..)?;
        Pdb::parse(miniz_oxide::inflate::decompress_to_vec_with_limit(packed, LARGEST_EMBEDDED).ok()?).ok()
    }
}

impl Pdb {
    /// Reads the headers of a portable PDB.
    pub fn parse(bytes: Vec<u8>) -> Result<Pdb, Fault> {
        let file = File::try_new(bytes, |bytes| Metadata::parse(bytes))?;
        if file.borrow_dependent().has_pdb_stream() {
            Ok(Pdb(file))
        } else {
            Err(Fault::damaged("this is no portable PDB"))
        }
    }

    /// Whether it was written with this very build of an assembly.
    pub fn describes(&self, assembly: &Assembly) -> bool {
        let own = self.0.borrow_dependent().stream("#Pdb").and_then(|stream| stream.data.get(..16));
        own.is_some() && own == assembly.debug_data(CODE_VIEW).and_then(|data| data.strip_prefix(b"RSDS")?.get(..16))
    }

    /// The source file at a row.
    pub fn document(&self, row: u32) -> Option<Document> {
        let metadata = self.0.borrow_dependent();
        let row = metadata.tables().document(row).ok()?;
        let (&separator, mut parts) = metadata.blobs().get(row.name).ok()?.split_first()?;
        let mut path = Vec::new();
        while !parts.is_empty() && path.len() < LONGEST_PATH {
            path.extend(metadata.blobs().get(BlobIndex(unsigned(&mut parts)?)).ok()?.iter().take(LONGEST_PATH));
            path.extend((separator != 0 && !parts.is_empty()).then_some(separator));
        }
        Some(Document {
            path: String::from_utf8_lossy(&path).into(),
            hash: metadata.blobs().get(row.hash).ok()?.into(),
        })
    }

    /// The points of the method at a row, by offset, without the hidden ones and those after any damage.
    pub fn sequence_points(&self, method: u32) -> Vec<SequencePoint> {
        let mut points = Vec::new();
        self.read_points(method, &mut points);
        points
    }

    fn read_points(&self, method: u32, points: &mut Vec<SequencePoint>) -> Option<()> {
        let metadata = self.0.borrow_dependent();
        let row = metadata.tables().method_debug_information(method).ok()?;
        let bytes = &mut metadata.blobs().get(row.sequence_points).ok()?;
        let _locals = unsigned(bytes)?;
        let mut document = if row.document.get() == 0 { unsigned(bytes)? } else { row.document.get() };
        let mut previous = None::<u32>;
        loop {
            let step = unsigned(bytes)?;
            if step == 0 && previous.is_some() {
                document = unsigned(bytes)?;
                continue;
            }
            let offset = *previous.insert(previous.unwrap_or(0).checked_add(step)?);
            let lines = unsigned(bytes)?;
            let columns = if lines == 0 { unsigned(bytes)?.cast_signed() } else { signed(bytes)? };
            if lines == 0 && columns == 0 {
                continue;
            }
            let start = match points.last() {
                None => (unsigned(bytes)?, unsigned(bytes)?),
                Some(SequencePoint { start, .. }) => {
                    (start.0.checked_add_signed(signed(bytes)?)?, start.1.checked_add_signed(signed(bytes)?)?)
                }
            };
            let end = (start.0.checked_add(lines)?, start.1.checked_add_signed(columns)?);
            points.push(SequencePoint { offset, document, start, end });
        }
    }

    /// The source of an instruction. For one that has none, that of the nearest before it, or else after it.
    pub fn source_of(&self, method: u32, offset: u32) -> Option<SequencePoint> {
        let points = self.sequence_points(method);
        points.iter().rfind(|point| point.offset <= offset).or(points.first()).copied()
    }
}

impl std::fmt::Debug for Pdb {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("Pdb")
    }
}
