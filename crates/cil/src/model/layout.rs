//! The sizes of values and the places of the references in them, as a 64-bit runtime lays them out.

use std::rc::Rc;

use typewright_metadata::raw::{FieldSig, Rid, Signature, TableId, Token};
use typewright_metadata::{Assembly, Fault, Mark, TypeId};
use typewright_nominal::{Constraint, Core, Kind, Type};

use super::Model;
use crate::problem::{Code, Problem, Stop};

pub(crate) const WORD: u64 = 8;
/// The bits of `TypeAttributes` that say how a type is laid out.
pub(crate) const SEQUENTIAL: u32 = 0x8;
pub(crate) const EXPLICIT: u32 = 0x10;

const DEEPEST: usize = 256;
const MOST_POINTERS: usize = 1 << 16;

/// A word that the garbage collector follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Traced {
    Reference,
    Pointer,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub size: u64,
    alignment: u64,
    /// By offset. Only the first 65,536 are kept.
    pub traced: Vec<(u64, Traced)>,
    /// Whether it depends on a type parameter, which counts as one word.
    pub is_open: bool,
    is_struct: bool,
}

/// An instance field's row, and what it holds.
pub(crate) type Part = (u32, Rc<Layout>);

/// The size of a number.
pub(crate) fn width(core: Core) -> Option<u64> {
    match core {
        Core::Boolean | Core::SByte | Core::Byte => Some(1),
        Core::Char | Core::Int16 | Core::UInt16 => Some(2),
        Core::Int32 | Core::UInt32 | Core::Single => Some(4),
        Core::Int64 | Core::UInt64 | Core::Double | Core::IntPtr | Core::UIntPtr => Some(8),
        _ => None,
    }
}

/// The length that `InlineArray` gives a type.
pub(crate) fn inline_length(assembly: &Assembly, row: u32) -> Option<i32> {
    let token = Token::new(TableId::TypeDef, row);
    let value =
        assembly.has_mark(token, Mark::InlineArray).then(|| assembly.attributes(token, "InlineArrayAttribute"))?.next();
    Some(value.and_then(|value| value.get(2..6)?.try_into().ok()).map_or(0, i32::from_le_bytes))
}

impl Layout {
    fn plain(size: u64) -> Layout {
        Layout { size, alignment: size, ..Layout::default() }
    }

    fn word(traced: Traced) -> Layout {
        Layout { traced: vec![(0, traced)], ..Layout::plain(WORD) }
    }

    fn put(&mut self, part: &Layout, offset: u64) {
        self.size = self.size.max(offset.saturating_add(part.size));
        self.is_open |= part.is_open;
        let room = MOST_POINTERS.saturating_sub(self.traced.len());
        self.traced.extend(part.traced.iter().take(room).map(|&(at, traced)| (at.saturating_add(offset), traced)));
    }

    pub fn has_references(&self) -> bool {
        self.traced.iter().any(|word| word.1 == Traced::Reference)
    }
}

fn aligned(offset: u64, alignment: u64) -> u64 {
    offset.checked_next_multiple_of(alignment.max(1)).unwrap_or(u64::MAX)
}

impl Model<'_> {
    /// The layout of a value of a type, as a field or an element holds it.
    pub fn layout(&mut self, ty: Type) -> Result<Rc<Layout>, Stop> {
        self.layout_within(ty, &mut Vec::new())
    }

    /// The instance fields that a type itself declares.
    pub fn parts(&mut self, ty: Type) -> Result<Vec<Part>, Stop> {
        self.origin_of(ty).map_or(Ok(Vec::new()), |id| self.parts_within(ty, id, &mut vec![ty]))
    }

    fn layout_within(&mut self, ty: Type, around: &mut Vec<Type>) -> Result<Rc<Layout>, Stop> {
        if let Some(known) = self.layouts.get(&ty) {
            return Ok(known.clone());
        }
        let layout = match (self.table.underlying(ty).and_then(width), self.table.kind_of(ty), self.origin_of(ty)) {
            (Some(width), ..) => Layout::plain(width),
            (_, Some(Kind::Pointer | Kind::Function(..)), _) => Layout::plain(WORD),
            (_, Some(Kind::ByRef), _) => Layout::word(Traced::Pointer),
            (_, Some(Kind::Struct), Some(id)) => {
                let depth = around.iter().filter(|&&outer| self.table.def_of(outer) == self.table.def_of(ty)).count();
                if around.contains(&ty) || depth > DEEPEST / 4 {
                    let name = self.table.def_of(ty).map(|def| self.table.name(def)).unwrap_or_default();
                    return Err(
                        Problem::invalid(Code::BadLayout, format!("the struct `{name}` contains itself")).into()
                    );
                } else if around.len() > DEEPEST {
                    return Err(Fault::Limit("structs contain one another more than 256 deep").into());
                }
                around.push(ty);
                let parts = self.parts_within(ty, id, around)?;
                around.pop();
                arrange(self.assemblies.get(id.assembly)?, id.row, parts)?
            }
            _ if self.table.meets(ty, Constraint::Class) => Layout::word(Traced::Reference),
            _ => Layout { is_open: true, ..Layout::plain(WORD) },
        };
        Ok(self.layouts.entry(ty).or_insert(Rc::new(layout)).clone())
    }

    fn parts_within(&mut self, ty: Type, id: TypeId, around: &mut Vec<Type>) -> Result<Vec<Part>, Stop> {
        let (assembly, of_type, mut parts) = (self.assemblies.get(id.assembly)?, self.arguments(ty), Vec::new());
        for row in assembly.fields(id.row)? {
            let field = assembly.field(row)?;
            if field.is_static() {
                continue;
            }
            let signature = FieldSig::parse(assembly.blob(field.signature)?)?.type_;
            // Which class it is does not matter, and its assembly need not be at hand.
            let held = match signature {
                Signature::Class(_) | Signature::SzArray(..) | Signature::GenericInst { is_value_type: false, .. } => {
                    Type::OBJECT
                }
                _ => self.table.signature_type(id.assembly, &signature)?,
            };
            let held = self.table.instantiate(held, &of_type, &[]);
            parts.push((row, self.layout_within(held, around)?));
        }
        Ok(parts)
    }
}

/// Lays out the fields of the type at a row.
pub(crate) fn arrange(assembly: &Assembly, row: u32, mut parts: Vec<Part>) -> Result<Layout, Stop> {
    let (tables, mut whole) = (assembly.tables(), Layout { is_struct: true, alignment: 1, ..Layout::default() });
    let (flags, stated) = (assembly.type_def(row)?.flags, tables.class_layout_of(Rid::new(row))?.unwrap_or_default());
    // A struct with references is laid out as the runtime likes, unless every offset is given.
    let is_free = flags & EXPLICIT == 0 && (flags & SEQUENTIAL == 0 || parts.iter().any(|it| it.1.has_references()));
    if is_free {
        parts.sort_by_key(|(_, part)| {
            (part.is_struct, if part.is_struct { (0, false) } else { (!part.size, !part.has_references()) })
        });
    }
    for (field, part) in &parts {
        let packing = if is_free || stated.packing_size == 0 { u64::MAX } else { stated.packing_size.into() };
        let alignment = if part.traced.is_empty() { part.alignment.min(packing) } else { WORD };
        let given = if flags & EXPLICIT != 0 { tables.field_layout_of(Rid::new(*field))? } else { None };
        whole.alignment = whole.alignment.max(alignment);
        whole.put(part, given.map_or(aligned(whole.size, alignment), u64::from));
    }
    whole.size = match stated.class_size {
        size @ 1.. if !is_free => whole.size.max(size.into()),
        _ => aligned(whole.size.max(1), whole.alignment),
    };
    if let Some(length @ 2..) = inline_length(assembly, row).map(i64::from) {
        let (element, length) = (whole.clone(), length.unsigned_abs());
        (1..length.min(MOST_POINTERS as u64)).for_each(|at| whole.put(&element, at.saturating_mul(element.size)));
        whole.size = element.size.saturating_mul(length);
    }
    Ok(whole)
}
