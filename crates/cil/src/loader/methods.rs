//! The flags and signatures of a type's methods.

use typewright_metadata::Mark;
use typewright_metadata::raw::{MethodDefRow, TableId, Token};
use typewright_nominal::{Core, Kind, Type};

use super::{COM_IMPORT, Checker};
use crate::model::{MethodDef, Model, SUBJECT};
use crate::problem::{Code, Problem, Stop};

const RUNTIME_NAME: u16 = 0x1000;

const OPTIMISED_IL: u16 = 0x2;
const UNMANAGED: u16 = 0x4;
const SYNCHRONIZED: u16 = 0x20;
const INTERNAL_CALL: u16 = 0x1000;
const ASYNC: u16 = 0x2000;

const DELEGATE_METHODS: [&str; 4] = [".ctor", "Invoke", "BeginInvoke", "EndInvoke"];

impl Checker<'_, '_> {
    pub(super) fn check_methods(&mut self) -> Result<(), Stop> {
        const MOST_VIRTUAL: usize = 65_000;
        let (subject, mut supplied, mut virtuals) = (self.model.subject, Vec::new(), 0);
        for row in subject.methods(self.row)? {
            let (raw, token) = (subject.method(row)?, Token::new(TableId::MethodDef, row));
            let method = match self.model.method_def(SUBJECT, row) {
                Ok(method) => method,
                // It is said of the method itself.
                Err(_) if !raw.has_no_body() => continue,
                Err(stop) => return Err(stop),
            };
            virtuals += usize::from(method.is_virtual());
            let _ = self.check_flags(&raw, &method) || self.check_implementation(token, &raw, &method)?;
            let of_method = self.check_generic_method(token, &method)?;
            if raw.has_no_body() {
                let signature = method.signature.clone();
                if let Some(reason) = self.model.unfit_signature(&signature, &self.of_type, &of_method)? {
                    self.report(Code::BadSignature, format!("in the method `{}`, {reason}", method.name));
                }
            }
            supplied.extend((self.kind == Kind::Delegate && raw.is_runtime()).then_some(method));
        }
        if virtuals > MOST_VIRTUAL {
            self.report(Code::BadType, "the type has more virtual methods than a runtime has slots");
        }
        if self.kind == Kind::Delegate {
            let count = |name: &str| supplied.iter().filter(|method| method.name == name).count();
            let objections = [
                (count(".ctor") == 0, "has no constructor that the runtime supplies"),
                (count("BeginInvoke") != count("EndInvoke"), "has only one of `BeginInvoke` and `EndInvoke`"),
                (count("Invoke") == 0, "has no `Invoke` that the runtime supplies"),
                (DELEGATE_METHODS[1..].iter().any(|name| count(name) > 1), "has one of the runtime's methods twice"),
            ];
            self.object(Code::BadMethod, || "the delegate".into(), &objections);
        }
        Ok(())
    }

    fn check_flags(&mut self, raw: &MethodDefRow, method: &MethodDef) -> bool {
        let (signature, is_interface) = (&method.signature, self.kind == Kind::Interface);
        let (is_constructor, is_initialiser) = (method.name == ".ctor", method.name == ".cctor");
        let is_special = is_constructor || is_initialiser;
        let has_runtime_name = raw.flags & RUNTIME_NAME != 0;
        // COM interfaces mark the gaps in their tables so.
        let is_gap = method.name.starts_with("_VtblGap");
        let is_generic = !method.generics.is_empty();
        let is_plain = signature.result == self.model.void && !is_generic;
        let takes_nothing = signature.parameters.is_empty() && !signature.is_vararg;
        let is_enum = self.model.is_enum(self.ty);
        let objections = [
            (method.name.is_empty(), "has no name"),
            (method.name.len() > super::LONGEST_NAME, "has a name of more than 1,023 bytes"),
            (method.access() > MethodDef::PUBLIC, "has no valid access"),
            (is_enum, "is in an enum"),
            (self.is_module() && !method.is_static(), "is global, and is not static"),
            (has_runtime_name && !is_special && !is_gap, "is `rtspecialname`, and is no constructor"),
            (is_special && !has_runtime_name, "is not `rtspecialname`"),
            (is_special && (!is_plain || method.is_virtual()), "has a result or type parameters, or is virtual"),
            (is_constructor && (method.is_static() || is_interface), "is static, or in an interface"),
            (is_initialiser && !(method.is_static() && takes_nothing), "is not static, or has parameters"),
            (method.is_static() && method.is_virtual() && !is_interface, "is static and virtual, outside an interface"),
            (method.is_abstract() && !method.is_virtual(), "is abstract, and is not virtual"),
            (method.is_abstract() && raw.rva != 0, "is abstract, and has a body"),
            (raw.impl_flags & SYNCHRONIZED != 0 && self.kind == Kind::Struct, "is synchronized, in a value type"),
            (signature.is_vararg && (is_generic || !self.of_type.is_empty()), "is `vararg`, in generic code"),
            (signature.is_vararg && self.model.lacks_varargs, "is `vararg`, which .NET supports on Windows only"),
        ];
        self.object(Code::BadMethod, || format!("the method `{}`", method.name), &objections)
    }

    /// Checks where a method says that its code comes from.
    fn check_implementation(&mut self, token: Token, raw: &MethodDefRow, method: &MethodDef) -> Result<bool, Stop> {
        let (subject, is_imported) = (self.model.subject, self.has(COM_IMPORT));
        let (is_internal, is_delegate) = (raw.impl_flags & INTERNAL_CALL != 0, self.kind == Kind::Delegate);
        let is_generic = !method.generics.is_empty() || !self.of_type.is_empty();
        let is_supplied = is_delegate && DELEGATE_METHODS.contains(&method.name) && method.generics.is_empty();
        let is_native = raw.is_native() || raw.impl_flags & UNMANAGED != 0;
        let is_foreign =
            self.model.is_dotnet && !self.model.is_core_library && !is_imported && !self.model.is_reference;
        let takes_target = match method.signature.parameters[..] {
            [Type::OBJECT, pointer] => {
                matches!(self.model.table.underlying(pointer), Some(Core::IntPtr | Core::UIntPtr))
            }
            _ => false,
        };
        let lacks_import = raw.is_pinvoke() && raw.rva == 0 && subject.tables().impl_map_of(token)?.is_none();
        let is_callback = subject.has_mark(token, Mark::UnmanagedCallersOnly);
        let mut types = method.signature.types().filter(|_| is_callback && !is_generic);
        let passes_references = types.any(|ty| self.model.layout(ty).is_ok_and(|layout| !layout.traced.is_empty()));
        let convention = subject.blob(raw.signature)?.first().map_or(0, |byte| byte & 0xcf);
        let described = subject.last_described_parameter(token.rid())? as usize;
        let objections = [
            (described > method.signature.parameters.len(), "describes a parameter that it does not have"),
            (!matches!(convention, 0 | 5), "has a calling convention that is not for methods"),
            (raw.impl_flags & 0x3 == OPTIMISED_IL, "is in a kind of code that no runtime has"),
            (is_native && !raw.is_pinvoke() && subject.is_pure(), "is in native code, and the assembly has none"),
            (
                is_delegate && DELEGATE_METHODS.contains(&method.name) && !raw.is_runtime() && !self.model.is_reference,
                "is one that only the runtime can supply to a delegate",
            ),
            (raw.is_runtime() && raw.rva != 0, "is supplied by the runtime, and has a body"),
            (raw.is_runtime() && !is_supplied && !is_internal && !is_imported, "is none that the runtime supplies"),
            (raw.is_runtime() && is_supplied && method.is_static(), "is a static one of a delegate"),
            (
                raw.is_runtime() && is_supplied && method.is_constructor() && !takes_target,
                "does not take an object and a native int",
            ),
            (is_internal && is_generic && !self.model.is_core_library, "is an internal call, in generic code"),
            (is_internal && raw.rva != 0, "is an internal call, and has a body"),
            (is_internal && is_foreign && !is_delegate, "is an internal call, outside the core library"),
            (raw.is_pinvoke() && (!method.is_static() || is_generic), "is imported, and is generic or not static"),
            (raw.is_pinvoke() && raw.rva != 0 && subject.is_pure(), "is imported, and has a body"),
            (passes_references, "is for unmanaged callers, and takes or returns a reference"),
            (
                raw.impl_flags & ASYNC != 0 && !self.model.is_core_library,
                "is marked for the runtime to make asynchronous, which .NET 10 does not do",
            ),
            (lacks_import, "is imported, and does not say from where"),
            (
                is_imported && self.kind == Kind::Class && raw.rva != 0 && !self.model.is_reference,
                "has a body, in a class that is imported from COM",
            ),
            (
                is_callback && (!method.is_static() || is_generic),
                "is for unmanaged callers, and is generic or not static",
            ),
        ];
        Ok(self.object(Code::BadMethod, || format!("the method `{}`", method.name), &objections))
    }
}

/// What is wrong with a method that has no body in CIL.
pub(crate) fn check_absent_body(model: &Model, row: u32) -> Result<Option<Problem>, Stop> {
    let (method, token) = (model.subject.method(row)?, Token::new(TableId::MethodDef, row));
    if method.is_native() && method.rva != 0 {
        return Ok(Some(Problem::unverifiable(Code::Unverifiable, "the method is in native code")));
    }
    let is_external = method.is_pinvoke() || method.is_runtime() || method.impl_flags & INTERNAL_CALL != 0;
    let is_gap = method.flags & RUNTIME_NAME != 0 && model.subject.string(method.name)?.starts_with("_VtblGap");
    let is_supplied = method.is_static() && model.subject.has_mark(token, Mark::UnsafeAccessor);
    Ok((!method.is_abstract() && !is_external && !is_gap && !is_supplied)
        .then(|| Problem::invalid(Code::MissingBody, "the method is not abstract or external, and has no body")))
}
