//! One assembly, or one module of an assembly.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::OnceLock;

use cildec::tables::{ExportedTypeRow, MethodDefRow, NestedClassRow, TypeDefRow};
use cildec::{
    BlobIndex, Metadata, MethodBody, Names, PeImage, Rid, StringIndex, TableId, Tables, Token, UserStringToken,
};
use rustc_hash::FxBuildHasher;

use crate::Fault;
use crate::marks::Marks;

/// The deepest that types may be nested in one another.
pub(crate) const MAX_NESTING: usize = 256;

struct Parsed<'a> {
    image: PeImage<'a>,
    metadata: Metadata<'a>,
}

self_cell::self_cell!(
    struct File {
        owner: Vec<u8>,
        #[covariant]
        dependent: Parsed,
    }
);

/// A decoded file. Rows are numbered from 1, as in the standard.
pub struct Assembly {
    file: File,
    /// For each type's row, that of the type around it, or 0.
    enclosing: OnceLock<Vec<u32>>,
    /// The types that are defined or forwarded here, sorted by a hash of their names.
    by_name: OnceLock<Vec<(u64, Token)>>,
    /// For each type, the row after its last field, and after its last method.
    pub(crate) member_ends: [OnceLock<Vec<u32>>; 2],
    pub(crate) marks: OnceLock<Marks>,
}

fn parse(bytes: &[u8]) -> Result<Parsed<'_>, Fault> {
    if !bytes.starts_with(b"MZ") {
        let what = if bytes.is_empty() { "it is empty" } else { "it does not start as a PE file does" };
        return Err(Fault::damaged(format!("this is no .NET assembly: {what}")));
    }
    let image =
        PeImage::parse(bytes).map_err(|error| Fault::damaged(format!("the PE headers are damaged: {error}")))?;
    if image.data_directory(cildec::pe::CLI_HEADER_DIRECTORY).is_empty() {
        return Err(Fault::damaged("this is a native library or program, not a .NET assembly: it has no CLI header"));
    }
    let ends = image.sections().iter().map(|at| u64::from(at.pointer_to_raw_data) + u64::from(at.size_of_raw_data));
    if let Some(size) = ends.max().filter(|&size| size > bytes.len() as u64) {
        return Err(Fault::damaged(format!("the file is truncated: it has {} bytes of {size}", bytes.len())));
    }
    let metadata = image.metadata()?;
    metadata.tables().module(1)?;
    Ok(Parsed { image, metadata })
}

impl Assembly {
    /// Reads the headers. Everything else is decoded when it is asked for.
    pub fn parse(bytes: Vec<u8>) -> Result<Assembly, Fault> {
        let file = File::try_new(bytes, |bytes| parse(bytes))?;
        Ok(Assembly {
            file,
            enclosing: OnceLock::new(),
            by_name: OnceLock::new(),
            member_ends: Default::default(),
            marks: OnceLock::new(),
        })
    }

    /// Whether the first bytes of a file show it to be a native library or program.
    pub fn is_native(start: &[u8]) -> bool {
        PeImage::parse(start).is_ok_and(|image| image.data_directory(cildec::pe::CLI_HEADER_DIRECTORY).is_empty())
    }

    pub(crate) fn image(&self) -> &PeImage<'_> {
        &self.file.borrow_dependent().image
    }

    /// Whether the file holds CIL alone, or native code only as a copy of that.
    pub fn is_pure(&self) -> bool {
        const IL_ONLY_OR_LIBRARY: u32 = 0x1 | 0x4;
        self.image().cli_header().is_ok_and(|header| header.flags.bits() & IL_ONLY_OR_LIBRARY != 0)
    }

    /// Whether the file was compiled ahead of time for a system other than Windows, which changes its machine number.
    pub fn is_for_unix(&self) -> bool {
        const SYSTEMS: [u16; 3] = [0x7b79, 0x4644, 0xadc4];
        SYSTEMS.iter().any(|system| matches!(self.image().machine() ^ system, 0x8664 | 0xaa64 | 0x14c | 0x1c4))
    }

    /// The first value of the field at a row, if the file has that many bytes of it.
    pub fn field_data(&self, row: u32, size: usize) -> Option<&[u8]> {
        self.image().rva_slice(self.tables().field_rva_of(Rid::new(row)).ok()??, size).ok()
    }

    pub(crate) fn metadata(&self) -> &Metadata<'_> {
        &self.file.borrow_dependent().metadata
    }

    /// The metadata tables.
    pub fn tables(&self) -> &Tables<'_> {
        self.metadata().tables()
    }

    /// Every row of a table.
    pub fn rows(&self, table: TableId) -> Range<u32> {
        1..self.tables().logical_row_count(table) + 1
    }

    /// A name from the string heap.
    pub fn string(&self, index: StringIndex) -> Result<&str, Fault> {
        Ok(self.metadata().strings().str(index)?)
    }

    /// A signature or other value from the blob heap.
    pub fn blob(&self, index: BlobIndex) -> Result<&[u8], Fault> {
        Ok(self.metadata().blobs().get(index)?)
    }

    /// The operand of `ldstr`, in UTF-16 with the low byte first.
    pub fn literal(&self, token: UserStringToken) -> Result<&[u8], Fault> {
        if !token.has_us_table_byte() {
            return Err(Fault::damaged("the token is not that of a string"));
        }
        let heap = self.metadata().user_strings();
        let stored = heap.data().get(token.0 as usize & 0xff_ffff..).unwrap_or_default();
        // A byte of flags follows the characters, so a string's length is odd.
        if cildec::read_compressed_u32(stored)?.0 % 2 == 0 {
            return Err(Fault::damaged("the token does not point at the start of a string"));
        }
        Ok(heap.get(token)?.bytes)
    }

    /// A method's body, if it has one in CIL.
    pub fn body(&self, method: &MethodDefRow) -> Result<Option<MethodBody<'_>>, Fault> {
        Ok(MethodBody::from_image(self.image(), method)?)
    }

    /// What a token names, as a disassembler writes it.
    pub fn describe(&self, token: Token) -> String {
        Names::new(self.metadata()).token(token)
    }

    /// The types of the parameters of the method at a row, as a disassembler writes them.
    pub fn describe_parameters(&self, row: u32) -> Vec<String> {
        let blob = self.tables().method_def(row).ok().and_then(|method| self.blob(method.signature).ok());
        let parameters =
            blob.and_then(|blob| cildec::MethodSig::parse(blob).ok()).map(|it| it.params).unwrap_or_default();
        let describe =
            |parameter| Names::new(self.metadata()).param(parameter).replace("class ", "").replace("valuetype ", "");
        parameters.iter().map(describe).collect()
    }

    /// Whether this is a module without a manifest, which belongs to some assembly.
    pub fn is_bare_module(&self) -> bool {
        self.rows(TableId::Assembly).is_empty()
    }

    /// The assembly's simple name; for a bare module, its file name.
    pub fn name(&self) -> &str {
        let index =
            self.tables().assembly(1).map(|row| row.name).or_else(|_| self.tables().module(1).map(|row| row.name));
        index.ok().and_then(|index| self.string(index).ok()).unwrap_or_default()
    }

    /// The names of the assemblies that this one refers to.
    pub fn references(&self) -> impl Iterator<Item = &str> {
        self.rows(TableId::AssemblyRef).filter_map(|row| self.string(self.tables().assembly_ref(row).ok()?.name).ok())
    }

    /// The assembly's version.
    pub fn version(&self) -> [u16; 4] {
        let row = self.tables().assembly(1).unwrap_or_default();
        [row.major_version, row.minor_version, row.build_number, row.revision_number]
    }

    /// The name and version of each assembly that this one refers to.
    pub fn referenced_versions(&self) -> impl Iterator<Item = (&str, [u16; 4])> {
        self.rows(TableId::AssemblyRef).filter_map(|row| {
            let row = self.tables().assembly_ref(row).ok()?;
            let version = [row.major_version, row.minor_version, row.build_number, row.revision_number];
            Some((self.string(row.name).ok()?, version))
        })
    }

    /// The type in which a type is nested.
    pub fn enclosing_type(&self, row: u32) -> Option<u32> {
        let table = self.enclosing.get_or_init(|| {
            let mut table = vec![0; self.rows(TableId::TypeDef).end as usize];
            for nesting in self.tables().iter::<NestedClassRow>().filter_map(|(_, row)| row.ok()) {
                if let Some(entry) = table.get_mut(nesting.nested_class.get() as usize) {
                    *entry = nesting.enclosing_class.get();
                }
            }
            table
        });
        table.get(row as usize).copied().filter(|&outer| outer != 0)
    }

    /// A type and those around it, innermost first. A cycle, which only damage can make, is cut short.
    pub fn nesting(&self, row: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(row), |&row| self.enclosing_type(row)).take(MAX_NESTING)
    }

    /// The namespace and name of a type that is defined, referred to or forwarded here.
    pub fn type_name(&self, token: Token) -> Result<(&str, &str), Fault> {
        let (tables, row) = (self.tables(), token.rid());
        let (namespace, name) = match token.table() {
            Some(TableId::TypeDef) => tables.type_def(row).map(|row| (row.type_namespace, row.type_name))?,
            Some(TableId::TypeRef) => tables.type_ref(row).map(|row| (row.type_namespace, row.type_name))?,
            Some(TableId::ExportedType) => tables.exported_type(row).map(|row| (row.type_namespace, row.type_name))?,
            _ => return Err(Fault::damaged(format!("the token {:#010x} does not name a type", token.0))),
        };
        Ok((self.string(namespace)?, self.string(name)?))
    }

    /// A type's name as reflection gives it: `Namespace.Outer+Inner`.
    pub fn full_name(&self, row: u32) -> String {
        let part = |row: u32| match self.type_name(Token::new(TableId::TypeDef, row)) {
            Ok(("", name)) => name.to_owned(),
            Ok((namespace, name)) => format!("{namespace}.{name}"),
            Err(_) => format!("type#{row}"),
        };
        let mut parts: Vec<String> = self.nesting(row).map(part).collect();
        parts.reverse();
        parts.join("+")
    }

    /// The `TypeDef` or `ExportedType` of this name, nested in the type at row `outer` or with 0 in none.
    pub(crate) fn find_type(&self, outer: u32, name: (&str, &str)) -> Option<Token> {
        let hash = |outer: u32, name: (&str, &str)| FxBuildHasher.hash_one((outer, name));
        let outer_of = |token: Token| match token.table() {
            Some(TableId::TypeDef) => self.enclosing_type(token.rid()).unwrap_or(0),
            _ => 0,
        };
        let index = self.by_name.get_or_init(|| {
            let is_top = |row: &ExportedTypeRow| row.implementation.table() != Some(TableId::ExportedType);
            let exported = self.tables().iter::<ExportedTypeRow>().filter(|(_, row)| row.as_ref().is_ok_and(is_top));
            let defined = self.rows(TableId::TypeDef).map(|row| Token::new(TableId::TypeDef, row));
            let tokens = defined.chain(exported.map(|(row, _)| Token::new(TableId::ExportedType, row)));
            let mut index: Vec<_> =
                tokens.filter_map(|token| Some((hash(outer_of(token), self.type_name(token).ok()?), token))).collect();
            index.sort_unstable_by_key(|&(hash, token)| (hash, token.0));
            index
        });
        let wanted = hash(outer, name);
        let alike =
            index[index.partition_point(|entry| entry.0 < wanted)..].iter().take_while(|entry| entry.0 == wanted);
        alike.map(|entry| entry.1).find(|&token| outer_of(token) == outer && self.type_name(token) == Ok(name))
    }

    /// Whether an earlier type has the same name and place as the one at a row.
    pub fn is_duplicate(&self, row: u32) -> bool {
        let name = self.type_name(Token::new(TableId::TypeDef, row));
        let first = name.ok().and_then(|name| self.find_type(self.enclosing_type(row).unwrap_or(0), name));
        first.is_some_and(|first| first.rid() != row)
    }

    /// A type's row.
    pub fn type_def(&self, row: u32) -> Result<TypeDefRow, Fault> {
        Ok(self.tables().type_def(row)?)
    }

    /// The rows of a type's methods.
    pub fn methods(&self, row: u32) -> Result<Range<u32>, Fault> {
        Ok(self.tables().method_range(Rid::new(row))?)
    }

    /// The rows of a type's fields.
    pub fn fields(&self, row: u32) -> Result<Range<u32>, Fault> {
        Ok(self.tables().field_range(Rid::new(row))?)
    }

    /// The value blobs of the attributes with this type's simple name on `parent`.
    pub fn attributes<'a>(&'a self, parent: Token, name: &'a str) -> impl Iterator<Item = &'a [u8]> {
        let tables = self.tables();
        tables.custom_attributes(parent).unwrap_or_default().into_iter().filter_map(move |row| {
            let attribute = tables.custom_attribute(row).ok()?;
            self.blob(attribute.value)
                .ok()
                .filter(|_| self.attribute_name(attribute.constructor).is_some_and(|it| it.1 == name))
        })
    }
}

impl std::fmt::Debug for Assembly {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Assembly").field(&self.name()).finish()
    }
}
