//! The reasons for which a runtime refuses to load a type (ECMA-335, Partition II, and what .NET adds to it).

mod completeness;
mod fields;
mod generics;
mod methods;
mod overrides;
mod supertypes;

use typewright_metadata::raw::TypeDefRow;
use typewright_metadata::{Fault, TypeId};
use typewright_nominal::{Arguments, Def, Kind, Type};

pub(crate) use methods::check_absent_body;

use crate::model::{ABSTRACT_TYPE, EXPLICIT, INTERFACE, Model, SEQUENTIAL, SUBJECT};
use crate::problem::{Code, Problem, Stop};

const SEALED: u32 = 0x100;
const COM_IMPORT: u32 = 0x1000;
const LONGEST_NAME: usize = 1_023;

struct Checker<'m, 'a> {
    model: &'m mut Model<'a>,
    row: u32,
    raw: TypeDefRow,
    def: Def,
    kind: Kind,
    /// The type as its own code sees it, and the stand-ins for its parameters.
    ty: Type,
    of_type: Arguments,
    /// The type and its base classes.
    line: Vec<Type>,
    /// The interfaces that it lists, and those that they require.
    interfaces: Vec<Type>,
    problems: &'m mut Vec<Problem>,
}

/// Adds what is wrong with a type of the subject.
pub(crate) fn check(model: &mut Model, row: u32, problems: &mut Vec<Problem>) -> Result<(), Stop> {
    let def = model.table.import(TypeId { assembly: SUBJECT, row })?;
    let (raw, kind, ty) = (model.subject.type_def(row)?, model.table.kind(def), model.own_type(def)?);
    let (line, of_type) = (model.lineage(ty)?.into_vec(), model.arguments(ty));
    let mut checker = Checker { model, row, raw, def, kind, ty, of_type, line, interfaces: Vec::new(), problems };
    checker.stage(Checker::check_definition)?;
    // Subtyping need not end among types that fail here.
    if checker.stage(Checker::check_recursion)? {
        return Ok(());
    }
    checker.stage(Checker::check_supertypes)?;
    checker.stage(Checker::check_type_parameters)?;
    checker.stage(Checker::check_methods)?;
    checker.stage(Checker::check_overrides)?;
    checker.stage(Checker::check_completeness)?;
    // A reference assembly is never loaded, and its fields are cut down.
    if checker.model.is_reference { Ok(()) } else { checker.stage(Checker::check_fields).map(drop) }
}

impl Checker<'_, '_> {
    /// Whether some checks find fault. What they say is dropped if it may rest on a type that could not be read.
    fn stage(&mut self, checks: fn(&mut Self) -> Result<(), Stop>) -> Result<bool, Stop> {
        let known = self.problems.len();
        let done = checks(self);
        self.model.check_table().inspect_err(|_| self.problems.truncate(known))?;
        done.map(|()| self.problems.len() > known)
    }

    fn report(&mut self, code: Code, message: impl Into<String>) {
        self.problems.push(Problem::invalid(code, message));
    }

    /// Reports the first of the objections that applies to `subject`.
    fn object(&mut self, code: Code, subject: impl FnOnce() -> String, objections: &[(bool, &str)]) -> bool {
        let found = objections.iter().find(|objection| objection.0);
        found.inspect(|objection| self.report(code, format!("{} {}", subject(), objection.1))).is_some()
    }

    fn has(&self, flags: u32) -> bool {
        self.raw.flags & flags != 0
    }

    /// Whether this is the type that holds the module's global fields and methods.
    fn is_module(&self) -> bool {
        self.row == 1
    }

    /// A type with the stand-ins for the parameters in their places.
    fn close(&mut self, ty: Type, of_method: &[Type]) -> Result<Type, Stop> {
        self.model.close(ty, &self.of_type, of_method)
    }

    fn check_definition(&mut self) -> Result<(), Stop> {
        const CUSTOM_STRINGS: u32 = 0x30000;
        const WINDOWS_RUNTIME: u32 = 0x4000;
        let subject = self.model.subject;
        let (namespace, name) = (subject.string(self.raw.type_namespace)?, subject.string(self.raw.type_name)?);
        if subject.nesting(self.row).skip(1).any(|outer| outer == self.row) {
            return Err(Fault::damaged("the type is nested in itself").into());
        }
        let (is_nested, has_layout) = (subject.enclosing_type(self.row).is_some(), self.has(SEQUENTIAL | EXPLICIT));
        let is_plain = self.line.iter().skip(1).all(|&base| base == Type::OBJECT)
            && self.of_type.is_empty()
            && !self.has(INTERFACE);
        let objections = [
            (name.is_empty(), "has no name"),
            (namespace.len() + name.len() >= LONGEST_NAME, "has a name of more than 1,022 bytes"),
            (subject.is_duplicate(self.row), "has the name of an earlier one"),
            (subject.enclosing_type(self.row) > Some(self.row), "is listed before the type that it is nested in"),
            (is_nested && !self.raw.is_nested(), "is nested, and has the visibility of one that is not"),
            (!is_nested && self.raw.is_nested(), "has the visibility of a nested one, and is in none"),
            (self.is_module() && !is_plain, "stands for the module, and so can be only a plain class"),
            (self.has(INTERFACE) && !self.has(ABSTRACT_TYPE), "is an interface, and is not abstract"),
            (self.has(INTERFACE) && self.has(SEALED), "is an interface, and is sealed"),
            (self.has(INTERFACE) && has_layout, "is an interface, and has a layout"),
            (self.kind == Kind::Struct && !self.has(SEALED), "is a value type, and is not sealed"),
            (self.kind == Kind::Delegate && !self.has(SEALED), "is a delegate, and is not sealed"),
            (self.has(SEQUENTIAL) && self.has(EXPLICIT), "has both a sequential and an explicit layout"),
            (
                has_layout && self.raw.flags & CUSTOM_STRINGS == CUSTOM_STRINGS,
                "has a layout, and strings of no known format",
            ),
            (self.has(COM_IMPORT) && has_layout, "is imported from COM, and has a layout"),
            (self.has(WINDOWS_RUNTIME) && self.model.is_dotnet, "is of the Windows Runtime, which .NET does not load"),
        ];
        self.object(Code::BadType, || "the type".into(), &objections);
        Ok(())
    }
}
