//! The soundness of a file as a whole: its headers, and that each cell of each table leads somewhere.

use cildec::tables::{columns_of, sort_key_column};
use cildec::{BlobIndex, CodedIndex, ColumnKind, DiagnosticCode, EntryPoint, TableId};
use rustc_hash::FxHashSet;

use crate::assemblies::CONTENT_TYPE;
use crate::{Assembly, Fault};

/// The columns whose cells each start a run of rows, and so may point just past the end.
const LISTS: [(TableId, usize); 5] = [
    (TableId::TypeDef, 4),
    (TableId::TypeDef, 5),
    (TableId::MethodDef, 5),
    (TableId::EventMap, 1),
    (TableId::PropertyMap, 1),
];

/// The tables in which a runtime searches by halves, whatever the header says of their order.
const SEARCHED: [TableId; 7] = [
    TableId::InterfaceImpl,
    TableId::ClassLayout,
    TableId::FieldLayout,
    TableId::MethodImpl,
    TableId::NestedClass,
    TableId::GenericParam,
    TableId::GenericParamConstraint,
];

fn require(holds: bool, otherwise: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::damaged(otherwise)) }
}

impl Assembly {
    /// The first damage in the headers or the tables. Decoding puts up with much that a runtime does not.
    pub fn check_structure(&self) -> Result<(), Fault> {
        self.check_headers()?;
        for &table in TableId::ALL.iter().filter(|&&table| self.tables().row_count(table) > 0) {
            let must_be_sorted = self.tables().is_declared_sorted(table)
                || (SEARCHED.contains(&table) && !self.tables().is_uncompressed());
            if must_be_sorted && sort_key_column(table).is_some() && !self.tables().is_sorted(table) {
                return Err(Fault::damaged(format!("the table `{}` is not sorted", table.name())));
            }
            for (column, &kind) in columns_of(table).iter().enumerate() {
                self.check_column(table, column, kind)?;
            }
        }
        self.check_attributes()?;
        self.check_identity()
    }

    /// A runtime looks for attributes by the names of their types, so each must have one.
    fn check_attributes(&self) -> Result<(), Fault> {
        const GENERIC_INSTANCE: u8 = 0x15;
        let (tables, mut seen) = (self.tables(), FxHashSet::default());
        for row in self.rows(TableId::CustomAttribute) {
            if !seen.insert(tables.raw_column(TableId::CustomAttribute, row, 1)?) {
                continue;
            }
            let constructor = tables.custom_attribute(row)?.constructor;
            if constructor.table() == Some(TableId::MemberRef) {
                let owner = tables.member_ref(constructor.rid())?.class;
                let is_named = match owner.table() {
                    Some(TableId::TypeSpec) => {
                        self.blob(tables.type_spec(owner.rid())?.signature)?.first() == Some(&GENERIC_INSTANCE)
                    }
                    table => matches!(table, Some(TableId::TypeDef | TableId::TypeRef)),
                };
                require(is_named, "the constructor of an attribute belongs to no class")?;
            }
        }
        Ok(())
    }

    fn check_headers(&self) -> Result<(), Fault> {
        let (metadata, tables, header) = (self.metadata(), self.tables(), self.image().cli_header()?);
        require(header.size >= 72 && header.major_runtime_version == 2, "the CLI header is of no known version")?;
        let versions =
            ((metadata.major_version(), metadata.minor_version()), (tables.major_version(), tables.minor_version()));
        require(matches!(versions, ((1, 1), (2, 0) | (1, 0 | 1))), "the metadata is of no known version")?;
        require(metadata.flags() == 0, "the metadata's root has flags, and none is defined")?;
        for found in metadata.diagnostics() {
            let what = match found.code {
                DiagnosticCode::StreamRangeClamped => "a stream runs past the end of the metadata",
                DiagnosticCode::DuplicateStreamName => "two streams of the metadata have one name",
                DiagnosticCode::ReservedTablePresent => "the metadata has a table of no known kind",
                DiagnosticCode::UnknownHeapSizeBits => "the header of the tables has unknown flags",
                _ => continue,
            };
            return Err(Fault::damaged(what));
        }
        let streams =
            metadata.streams().iter().map(|stream| (stream.offset, stream.offset.saturating_add(stream.size)));
        let mut extents: Vec<_> = streams.filter(|extent| extent.0 < extent.1).collect();
        extents.sort_unstable();
        require(extents.is_sorted_by(|a, b| a.1 <= b.0), "two streams of the metadata overlap")?;
        require(extents.iter().all(|extent| extent.0 % 4 == 0), "a stream of the metadata is not aligned")?;
        let strings = metadata.strings().data();
        require(strings.first() == Some(&0) && strings.last() == Some(&0), "the heap of names is not terminated")?;
        let end = |&table: &TableId| tables.layout(table).data_offset + tables.layout(table).byte_size();
        require(TableId::ALL.iter().all(|table| end(table) <= tables.data().len()), "the tables are cut short")?;
        if let EntryPoint::Token(token) = header.entry_point {
            let is_static = || tables.method_def(token.rid()).is_ok_and(|method| method.is_static());
            let is_fit = match token.table() {
                Some(TableId::MethodDef) => is_static(),
                table => table == Some(TableId::File),
            };
            require(token.is_null() || is_fit, "the entry point is not a static method")?;
        }
        Ok(())
    }

    fn check_column(&self, table: TableId, column: usize, kind: ColumnKind) -> Result<(), Fault> {
        let (metadata, tables) = (self.metadata(), self.tables());
        let is_list = LISTS.contains(&(table, column));
        let mut previous = 1;
        let mut fits = |cell: u32| match kind {
            ColumnKind::String => (cell as usize) < metadata.strings().len(),
            ColumnKind::Blob => cell == 0 || metadata.blobs().get(BlobIndex(cell)).is_ok(),
            ColumnKind::Guid => cell as usize <= metadata.guids().count(),
            ColumnKind::Rid(target) if is_list => {
                (std::mem::replace(&mut previous, cell)..=tables.logical_row_count(target) + 1).contains(&cell)
            }
            ColumnKind::Rid(target) => (1..=tables.logical_row_count(target)).contains(&cell),
            ColumnKind::Coded(index) => index.decode(cell, 0).is_ok_and(|token| {
                let may_be_null = matches!(index, CodedIndex::ResolutionScope | CodedIndex::Implementation)
                    || matches!(table, TableId::TypeDef | TableId::Event | TableId::GenericParamConstraint);
                let rows = token.table().map_or(0, |target| tables.logical_row_count(target));
                token.rid() <= rows && (may_be_null || !token.is_null())
            }),
            _ => true,
        };
        if matches!(kind, ColumnKind::U16 | ColumnKind::U32) {
            return Ok(());
        }
        let layout = tables.layout(table);
        let (start, width) = (usize::from(layout.column_offsets[column]), usize::from(layout.column_widths[column]));
        let rows = tables.data()[layout.data_offset..][..layout.byte_size()].chunks_exact(layout.row_size.into());
        let cell =
            |row: &[u8]| row[start..start + width].iter().rev().fold(0, |cell, &byte| cell << 8 | u32::from(byte));
        match rows.map(cell).position(|cell| !fits(cell)) {
            None => Ok(()),
            Some(at) => Err(Fault::damaged(format!(
                "column {} of row {} of the table `{}` leads nowhere",
                column + 1,
                at + 1,
                table.name()
            ))),
        }
    }

    fn check_identity(&self) -> Result<(), Fault> {
        const HAS_PUBLIC_KEY: u32 = 1;
        let tables = self.tables();
        require(tables.row_count(TableId::Module) == 1, "the file has more than one module")?;
        require(tables.module(1)?.mvid.0 != 0, "the module has no identifier")?;
        require(tables.row_count(TableId::Assembly) <= 1, "the file has more than one manifest")?;
        require(!self.name().is_empty(), "the assembly has no name")?;
        let first = tables.type_def(1).map_err(|_| Fault::damaged("the module has no type of its own"))?;
        let starts_lists = first.field_list.get() == 1 && first.method_list.get() == 1;
        require(starts_lists, "a field or method belongs to no type")?;
        for row in self.rows(TableId::GenericParam) {
            const GENERIC: u8 = 0x10;
            let owner = tables.generic_param(row)?.owner;
            if owner.table() == Some(TableId::MethodDef) {
                let convention = self.blob(self.method(owner.rid())?.signature)?.first();
                require(
                    convention.is_some_and(|it| it & GENERIC != 0),
                    "a method that is not generic has a type parameter",
                )?;
            }
        }
        if let Ok(own) = tables.assembly(1) {
            require(own.flags & CONTENT_TYPE == 0, "the assembly is marked as holding no code for this runtime")?;
            require(is_public_key(self.blob(own.public_key)?), "the assembly's public key is malformed")?;
            self.string(own.culture)?;
        }
        for row in self.rows(TableId::AssemblyRef) {
            let row = tables.assembly_ref(row)?;
            let key = self.blob(row.public_key_or_token)?;
            let is_fit = if row.flags & HAS_PUBLIC_KEY != 0 { is_public_key(key) } else { matches!(key.len(), 0 | 8) };
            require(is_fit, "a reference to an assembly has a malformed public key")?;
            require(!self.string(row.name)?.is_empty(), "a reference to an assembly has no name")?;
        }
        Ok(())
    }
}

/// Whether a key is absent, or has the length that its header gives.
fn is_public_key(key: &[u8]) -> bool {
    let length = key.get(8..12).and_then(|bytes| bytes.try_into().ok()).map(u32::from_le_bytes);
    key.is_empty() || length.is_some_and(|length| length as usize + 12 == key.len())
}
