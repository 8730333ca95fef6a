//! A type's fields, and their layout.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use typewright_metadata::Mark;
use typewright_metadata::raw::{Rid, TableId, Token};
use typewright_nominal::{Core, Kind, Type};

use super::Checker;
use crate::model::layout::{Part, Traced, WORD, arrange, inline_length, width};
use crate::model::{EXPLICIT, Field, MethodDef, Model, SEQUENTIAL, SUBJECT};
use crate::problem::{Code, Stop};

/// The runtime keeps a field's offset in 27 bits, and has uses for the last few values.
const LARGEST: u64 = (1 << 27) - 8;

impl Checker<'_, '_> {
    pub(super) fn check_fields(&mut self) -> Result<(), Stop> {
        const MOST_FIELDS: usize = 65_535;
        let (rows, known, mut values) = (self.model.subject.fields(self.row)?, self.problems.len(), Vec::new());
        if rows.len() > MOST_FIELDS {
            self.report(Code::BadType, "the type has more than 65,535 fields");
        }
        for row in rows {
            let field = self.model.field(Token::new(TableId::Field, row))?;
            let ty = self.close(field.ty, &[])?;
            self.check_field(&field, ty)?;
            values.extend((!field.is_static()).then_some(ty));
            if field.is_static() && self.kind == Kind::Struct && self.grows(field.ty) {
                self.report(
                    Code::BadField,
                    format!("the static field `{}` needs ever larger instances of the struct", field.name),
                );
            }
        }
        if !values.is_empty() && self.is_variant() {
            self.report(Code::BadField, "the delegate is variant, and has an instance field");
        } else if self.kind == Kind::Struct
            && let Some(name) = self.needs_itself(&values)?
        {
            let message = format!(
                "the struct cannot be loaded before `{name}`, a type argument of one of its fields, which needs it in turn"
            );
            self.report(Code::BadLayout, message);
        } else if self.model.is_enum(self.ty) {
            let core = values.first().and_then(|&value| self.model.table.core_of(self.model.table.def_of(value)?));
            let outer = self.model.subject.enclosing_type(self.row).map(|row| Token::new(TableId::TypeDef, row));
            let inherited =
                outer.map_or(Ok(Vec::new()), |outer| self.model.subject.tables().generic_params(outer))?.len();
            let objections = [
                (values.len() != 1, "does not have exactly one instance field"),
                (core.and_then(width).is_none(), "has a value that is no primitive number"),
                (self.has(SEQUENTIAL | EXPLICIT), "has a layout"),
                (self.of_type.len() > inherited, "has type parameters of its own"),
            ];
            self.object(Code::BadField, || "the enum".into(), &objections);
        }
        if self.problems.len() == known && self.model.table.core_of(self.def).and_then(width).is_none() {
            self.check_layout(&values)?;
        }
        Ok(())
    }

    /// Whether a type is the struct itself, with a parameter wrapped in something larger.
    fn grows(&self, ty: Type) -> bool {
        let table = &self.model.table;
        table.def_of(ty) == Some(self.def)
            && table.arguments(ty).iter().any(|&it| table.size(it) > 1 && table.has_parameters(it))
    }

    /// A struct among the type arguments of the fields whose own fields lead back here. .NET loads such arguments
    /// first, even those that no field holds, and can do without only the very type that it is loading.
    fn needs_itself(&mut self, fields: &[Type]) -> Result<Option<String>, Stop> {
        let structs = |model: &Model, types: &[Type]| -> Vec<Type> {
            types.iter().copied().filter(|&ty| model.table.kind_of(ty) == Some(Kind::Struct)).collect()
        };
        let mut arguments: Vec<Type> =
            structs(self.model, fields).into_iter().flat_map(|ty| self.model.arguments(ty)).collect();
        let mut seen = FxHashSet::default();
        while let Some(argument) = arguments.pop() {
            let mut pending = structs(self.model, &[argument]);
            if pending.is_empty() || argument == self.ty {
                continue;
            }
            arguments.extend(self.model.arguments(argument));
            pending.retain(|&ty| self.model.origin_of(ty).is_some_and(|id| id.assembly == SUBJECT));
            while let Some(ty) = pending.pop() {
                let Some(id) = self.model.origin_of(ty) else { continue };
                if (id.assembly, id.row) == (SUBJECT, self.row) {
                    return Ok(Some(self.model.show(argument)));
                } else if id.assembly == SUBJECT && seen.insert(id) {
                    for row in self.model.subject.fields(id.row)? {
                        let field = self.model.field(Token::new(TableId::Field, row))?;
                        pending.extend(structs(self.model, &[field.ty]).into_iter().filter(|_| !field.is_static()));
                    }
                }
                if ty != argument {
                    pending.extend(structs(self.model, self.model.table.arguments(ty)));
                }
            }
        }
        Ok(None)
    }

    /// Where the type's own fields start: an explicit offset counts from the end of those that it inherits.
    fn inherited_size(&mut self) -> Result<u64, Stop> {
        let mut size = 0_u64;
        for at in 1..self.line.len() {
            let (parts, Some(id)) = (self.model.parts(self.line[at])?, self.model.origin_of(self.line[at])) else {
                continue;
            };
            if !parts.is_empty() {
                size = size.saturating_add(arrange(self.model.assemblies.get(id.assembly)?, id.row, parts)?.size);
            }
        }
        Ok(size)
    }

    fn check_field(&mut self, field: &Field, ty: Type) -> Result<(), Stop> {
        let (subject, row, is_static) = (self.model.subject, field.place.1, field.is_static());
        let holds_pointers = self.model.holds_pointers(ty);
        let is_thread_static =
            field.has_data() && subject.has_mark(Token::new(TableId::Field, row), Mark::ThreadStatic);
        let objections = [
            (field.name.is_empty(), "has no name"),
            (field.access() > MethodDef::PUBLIC, "has no valid access"),
            (ty == self.model.void, "has the type `void`"),
            (
                field.is_literal() && (!is_static || field.is_init_only()),
                "is a constant, and is `initonly` or not static",
            ),
            (!is_static && self.kind == Kind::Interface, "is in an interface, and is not static"),
            (!is_static && self.is_module(), "is global, and is not static"),
            (holds_pointers && is_static, "is static, and has a type that lives only on the stack"),
            (
                holds_pointers && !self.model.is_stack_only(self.ty),
                "has a type that lives only on the stack, outside a `ref struct`",
            ),
            (
                field.has_data() && (!is_static || is_thread_static || field.is_literal()),
                "has data in the file, and is no plain static field",
            ),
        ];
        let name = || format!("the field `{}`", field.name);
        if self.object(Code::BadField, name, &objections) {
            return Ok(());
        } else if let Some(reason) = self.model.ill_formed(ty) {
            self.report(Code::BadSignature, format!("in {}, {reason}", name()));
        } else if self.model.table.kind_of(ty) == Some(Kind::Struct)
            && let Some(hidden) = self.model.hidden_part(self.def, ty)
        {
            self.report(
                Code::TypeAccess,
                format!("{} holds `{}`, which is not visible here", name(), self.model.show(hidden)),
            );
        } else if field.has_data() {
            let layout = self.model.layout(ty)?;
            let data = usize::try_from(layout.size).ok().and_then(|size| subject.field_data(row, size));
            let objections = [
                (!layout.traced.is_empty() || layout.is_open, "has data in the file, and may hold references"),
                (data.is_none() && subject.is_pure(), "has data that is not in the file"),
            ];
            self.object(Code::BadField, name, &objections);
        }
        Ok(())
    }

    /// At least the size of some fields, padding included.
    fn size_bound(&mut self, fields: &[Type]) -> Result<u64, Stop> {
        fields.iter().try_fold(0_u64, |sum, &ty| {
            let is_struct = self.model.table.kind_of(ty) == Some(Kind::Struct);
            Ok(sum.saturating_add(WORD).saturating_add(if is_struct { self.model.layout(ty)?.size } else { 0 }))
        })
    }

    fn check_layout(&mut self, values: &[Type]) -> Result<(), Stop> {
        let (subject, has_layout) = (self.model.subject, self.has(SEQUENTIAL | EXPLICIT));
        // Nothing can go wrong with a class that is laid out freely, unless it is vast.
        if self.kind != Kind::Struct && !has_layout && self.size_bound(values)? < LARGEST {
            return Ok(());
        }
        let (parts, stated) = (self.model.parts(self.ty)?, subject.tables().class_layout_of(Rid::new(self.row))?);
        let (packing, size) = stated.map_or((0, 0), |stated| (stated.packing_size, u64::from(stated.class_size)));
        let is_free = |&base: &Type| {
            let core = self.model.table.def_of(base).and_then(|def| self.model.table.core_of(def));
            self.model.type_flags(base) & (SEQUENTIAL | EXPLICIT) == 0
                && !matches!(core, Some(Core::Object | Core::ValueType))
        };
        let length = inline_length(subject, self.row).filter(|_| self.kind == Kind::Struct);
        let objections = [
            // Mono's own classes are laid out for its C code.
            (
                has_layout && !self.model.is_core_library && self.line.get(1).is_some_and(is_free),
                "has a layout, and its base class has none",
            ),
            (self.has(EXPLICIT) && !self.of_type.is_empty(), "is generic, and has an explicit layout"),
            (packing > 128 || packing.count_ones() > 1, "has a packing that is no power of two up to 128"),
            (size > LARGEST, "is too large"),
            (length.is_some() && parts.len() != 1, "is an inline array, and does not have exactly one instance field"),
            (length.is_some_and(|length| length <= 0), "is an inline array, and its length is not positive"),
            (
                length.is_some() && (self.has(EXPLICIT) || size != 0),
                "is an inline array, and has an explicit layout or size",
            ),
        ];
        if self.object(Code::BadLayout, || "the type".into(), &objections)
            || (self.has(EXPLICIT) && !self.check_offsets(&parts)?)
        {
            return Ok(());
        }
        if (length.is_some() || self.has(EXPLICIT) || parts.iter().any(|part| part.1.size > 1 << 10))
            && arrange(subject, self.row, parts)?.size > LARGEST
        {
            self.report(Code::BadLayout, "the type is too large");
        }
        Ok(())
    }

    /// Whether every field has an offset, and each word that the garbage collector follows is one in all that overlap it.
    fn check_offsets(&mut self, parts: &[Part]) -> Result<bool, Stop> {
        let (subject, mut placed, mut traced) = (self.model.subject, Vec::new(), BTreeMap::new());
        let name = |row: u32| subject.field(row).ok().and_then(|it| subject.string(it.name).ok()).unwrap_or("?");
        let start = self.inherited_size()?;
        for (row, part) in parts {
            let offset =
                subject.tables().field_layout_of(Rid::new(*row))?.map(|offset| start.saturating_add(offset.into()));
            let objections = [
                (offset.is_none(), "has no offset, in an explicit layout"),
                (
                    !part.traced.is_empty() && offset.is_some_and(|at| at % WORD != 0),
                    "holds a reference that is not aligned to 8 bytes",
                ),
            ];
            if self.object(Code::BadLayout, || format!("the field `{}`", name(*row)), &objections) {
                return Ok(false);
            }
            let offset = offset.unwrap_or_default();
            traced.extend(part.traced.iter().map(|&(at, kind)| ((offset.saturating_add(at), kind), *row)));
            placed.push((offset, *row, part));
        }
        for (offset, row, part) in placed {
            let first = (offset - offset % WORD, Traced::Reference);
            let mut overlapped =
                traced.range(first..).take_while(|(word, _)| word.0 < offset.saturating_add(part.size));
            let is_own = |at: u64, kind| at.checked_sub(offset).is_some_and(|at| part.traced.contains(&(at, kind)));
            if let Some((_, &other)) = overlapped.find(|&(&(at, kind), &other)| other != row && !is_own(at, kind)) {
                let message =
                    format!("the field `{}` overlaps a reference in `{}` with something else", name(row), name(other));
                self.report(Code::BadLayout, message);
                return Ok(false);
            }
        }
        Ok(true)
    }
}
