//! A type's fields, and their layout.

use std::collections::BTreeMap;

use typewright_metadata::Mark;
use typewright_metadata::raw::{Rid, TableId, Token};
use typewright_nominal::{Core, Kind, Type};

use super::Checker;
use crate::model::layout::{Part, WORD, arrange, inline_length, width};
use crate::model::{EXPLICIT, Field, MethodDef, SEQUENTIAL};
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
        }
        if self.model.is_enum(self.ty) {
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
            self.check_layout()?;
        }
        Ok(())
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

    fn check_layout(&mut self) -> Result<(), Stop> {
        let (subject, has_layout) = (self.model.subject, self.has(SEQUENTIAL | EXPLICIT));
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
        let name =
            |row: u32| subject.tables().field(row).ok().and_then(|it| subject.string(it.name).ok()).unwrap_or("?");
        for (row, part) in parts {
            let offset = subject.tables().field_layout_of(Rid::new(*row))?.map(u64::from);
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
            let first = (offset - offset % WORD, crate::model::layout::Traced::Reference);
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
