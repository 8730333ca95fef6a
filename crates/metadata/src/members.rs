//! The rows of methods and fields. A verifier reads these so often that they are taken straight from the bytes.

use std::ops::Range;

use cildec::tables::{FieldRow, MethodDefRow};
use cildec::{BlobIndex, Rid, StringIndex, TableId};

use crate::{Assembly, Fault};

impl Assembly {
    /// The cells of a row, unless it is out of range or its table is reached through another.
    #[inline]
    fn cells<const N: usize>(&self, table: TableId, row: u32) -> Option<[u32; N]> {
        let (tables, layout) = (self.tables(), self.tables().layout(table));
        if tables.is_uncompressed() || table.ptr_source().is_some_and(|pointers| tables.row_count(pointers) > 0) {
            return None;
        }
        let (size, index) = (usize::from(layout.row_size), row.checked_sub(1).filter(|&it| it < layout.row_count)?);
        let bytes = tables.data().get(layout.data_offset + index as usize * size..)?.get(..size)?;
        Some(std::array::from_fn(|column| {
            match (layout.column_widths[column], &bytes[layout.column_offsets[column].into()..]) {
                (4, &[a, b, c, d, ..]) => u32::from_le_bytes([a, b, c, d]),
                (_, &[a, b, ..]) => u16::from_le_bytes([a, b]).into(),
                _ => 0,
            }
        }))
    }

    /// A method's row.
    #[inline]
    pub fn method(&self, row: u32) -> Result<MethodDefRow, Fault> {
        let Some([rva, impl_flags, flags, name, signature, parameters]) = self.cells(TableId::MethodDef, row) else {
            return Ok(self.tables().method_def(row)?);
        };
        let (name, signature, param_list) = (StringIndex(name), BlobIndex(signature), Rid::new(parameters));
        Ok(MethodDefRow { rva, impl_flags: short(impl_flags), flags: short(flags), name, signature, param_list })
    }

    /// A field's row.
    #[inline]
    pub fn field(&self, row: u32) -> Result<FieldRow, Fault> {
        let Some([flags, name, signature]) = self.cells(TableId::Field, row) else {
            return Ok(self.tables().field(row)?);
        };
        Ok(FieldRow { flags: short(flags), name: StringIndex(name), signature: BlobIndex(signature) })
    }

    /// The greatest position among the parameters that a method describes.
    pub fn last_described_parameter(&self, method: u32) -> Result<u32, Fault> {
        let position = |row| match self.cells(TableId::Param, row) {
            Some([_, position]) => position,
            None => self.tables().param(row).map_or(0, |it| it.sequence.into()),
        };
        Ok(self.tables().param_range(Rid::new(method))?.map(position).max().unwrap_or(0))
    }

    /// The row of the type that has a method, or else a field.
    pub fn owner(&self, table: TableId, row: u32) -> Option<u32> {
        let is_method = table == TableId::MethodDef;
        let ends = self.member_ends[usize::from(is_method)].get_or_init(|| {
            let members = |ty| if is_method { self.methods(ty) } else { self.fields(ty) };
            self.rows(TableId::TypeDef).map(|ty| members(ty).map_or(0, |rows: Range<u32>| rows.end)).collect()
        });
        let at = ends.partition_point(|&end| end <= row);
        u32::try_from(at + 1).ok().filter(|_| row > 0 && at < ends.len())
    }
}

fn short(cell: u32) -> u16 {
    cell.try_into().unwrap_or(u16::MAX)
}
