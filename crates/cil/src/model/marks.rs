//! The promises that compilers record in attributes and modifiers.

use typewright_metadata::AssemblyId;
use typewright_metadata::raw::{self, MethodSig, Rid, TableId, Token};
use typewright_nominal::{Kind, Type};

use super::{Method, MethodDef, Model};

impl Model<'_> {
    /// Whether a method's parameter is `in`, or at position 0 its result `ref readonly`.
    pub fn is_read_only_parameter(&self, method: &MethodDef, position: usize) -> bool {
        let Some((assembly, row)) = method.place.and_then(|(id, row)| Some((self.assemblies.get(id).ok()?, row)))
        else {
            return false;
        };
        let is_it = |&row: &u32| {
            assembly.tables().param(row).is_ok_and(|parameter| usize::from(parameter.sequence) == position)
        };
        let marks = ["IsReadOnlyAttribute", "RequiresLocationAttribute"];
        let is_marked =
            |row| marks.iter().any(|mark| assembly.attributes(Token::new(TableId::Param, row), mark).next().is_some());
        assembly.tables().param_range(Rid::new(row)).is_ok_and(|mut rows| rows.find(is_it).is_some_and(is_marked))
    }

    fn is_marked_read_only(&self, id: AssemblyId, token: Token) -> bool {
        self.assemblies.get(id).is_ok_and(|assembly| assembly.attributes(token, "IsReadOnlyAttribute").next().is_some())
    }

    /// Whether no method of a struct writes to `this`.
    pub fn is_read_only_type(&mut self, ty: Type) -> bool {
        let is_marked = self
            .origin_of(ty)
            .is_some_and(|id| self.is_marked_read_only(id.assembly, Token::new(TableId::TypeDef, id.row)));
        is_marked || self.table.underlying(ty).is_some()
    }

    /// Whether a struct's method promises not to write to `this`.
    pub fn is_read_only_method(&mut self, method: &Method) -> bool {
        self.is_read_only_type(method.owner)
            || method
                .def
                .place
                .is_some_and(|(id, row)| self.is_marked_read_only(id, Token::new(TableId::MethodDef, row)))
    }

    /// Whether a struct's version of a class's virtual method leaves it alone: it has none, so that a boxed copy is
    /// used, or one that is marked.
    pub fn has_read_only_override(&mut self, ty: Type, method: &Method) -> bool {
        let Some(id) = self.origin_of(ty).filter(|_| self.table.kind_of(method.owner) == Some(Kind::Class)) else {
            return false;
        };
        let rows = self.members_named(id, TableId::MethodDef, method.def.name).unwrap_or_default();
        rows.is_empty()
            || rows.iter().any(|&row| self.is_marked_read_only(id.assembly, Token::new(TableId::MethodDef, row)))
    }

    /// Whether a method is an `init` accessor, which may set `initonly` fields.
    pub fn is_init_accessor(&self, method: &MethodDef) -> bool {
        let blob = method
            .place
            .and_then(|(_, row)| self.subject.blob(self.subject.tables().method_def(row).ok()?.signature).ok());
        let is_mark = |modifier: &raw::CustomMod| {
            self.subject.type_name(modifier.type_token).is_ok_and(|name| name.1 == "IsExternalInit")
        };
        blob.and_then(|blob| MethodSig::parse(blob).ok())
            .is_some_and(|signature| signature.return_type.custom_mods.iter().any(is_mark))
    }
}
