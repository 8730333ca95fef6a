//! From a token to the method or field that it names.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use smallvec::SmallVec;
use typewright_metadata::raw::{self, BlobIndex, CallConv, FieldSig, MethodSig, MethodSpecSig, TableId, Token};
use typewright_metadata::{AssemblyId, Fault, TypeId};
use typewright_nominal::{Arguments, Core, Kind, Type};

use super::spelling::Spelling;
use super::{Field, Index, Method, MethodDef, Model, SUBJECT, Signature};
use crate::problem::{Code, Problem, Stop};

const FIELD_SIGNATURE: u8 = 0x6;
const LOCALS_SIGNATURE: u8 = 0x7;
const ARGUMENTS_SIGNATURE: u8 = 0xa;
pub(super) const REQUIRED_MODIFIER: u8 = 0x1f;

fn wrong_token(token: Token, wanted: &str) -> Stop {
    Fault::damaged(format!("the token {:#010x} does not name {wanted}", token.0)).into()
}

impl<'a> Model<'a> {
    /// The rows of the methods or fields of this name that a type itself declares.
    pub fn members_named(&mut self, id: TypeId, table: TableId, name: &str) -> Result<SmallVec<[u32; 2]>, Stop> {
        if !self.indexes.contains_key(&(id, table)) {
            let (assembly, mut index) = (self.assemblies.get(id.assembly)?, Index::default());
            let entries = Rc::make_mut(&mut index);
            for row in if table == TableId::Field { assembly.fields(id.row)? } else { assembly.methods(id.row)? } {
                let name = if table == TableId::Field { assembly.field(row)?.name } else { assembly.method(row)?.name };
                entries.entry(assembly.string(name)?).or_default().push(row);
            }
            self.indexes.insert((id, table), index);
        }
        Ok(self.indexes[&(id, table)].get(name).cloned().unwrap_or_default())
    }

    /// The rows and flags of the virtual methods that a type itself declares.
    pub fn virtual_rows(&mut self, id: TypeId) -> Result<Rc<[(u32, u16)]>, Stop> {
        if let Some(known) = self.virtuals.get(&id) {
            return Ok(known.clone());
        }
        let (assembly, mut found) = (self.assemblies.get(id.assembly)?, Vec::new());
        for row in assembly.methods(id.row)? {
            found.extend(Some((row, assembly.method(row)?.flags)).filter(|it| it.1 & MethodDef::VIRTUAL != 0));
        }
        Ok(self.virtuals.entry(id).or_insert(found.into()).clone())
    }

    fn convert(&mut self, from: AssemblyId, raw: &MethodSig) -> Result<Signature, Stop> {
        let declared = raw.params.iter().skip(usize::from(raw.explicit_this));
        Ok(Signature {
            has_this: raw.has_this,
            is_vararg: raw.calling_convention == CallConv::VarArg,
            generic_arity: raw.calling_convention.generic_param_count(),
            parameters: declared
                .map(|parameter| self.table.parameter_type(from, parameter))
                .collect::<Result<_, _>>()?,
            result: self.table.parameter_type(from, &raw.return_type)?,
            spelling: self.spell_method(from, raw)?,
        })
    }

    /// A signature without the extra parameters of a `vararg` call.
    fn signature(&mut self, from: AssemblyId, blob: BlobIndex) -> Result<Rc<Signature>, Stop> {
        if let Some(known) = self.signatures.get(&(from, blob.0)) {
            return Ok(known.clone());
        }
        let signature = Rc::new(self.convert(from, &MethodSig::parse(self.assemblies.get(from)?.blob(blob)?)?)?);
        self.signatures.insert((from, blob.0), signature.clone());
        Ok(signature)
    }

    /// A signature with the extra parameters of the call that `blob` describes.
    fn with_extras(
        &mut self,
        from: AssemblyId,
        signature: Rc<Signature>,
        blob: BlobIndex,
    ) -> Result<Rc<Signature>, Stop> {
        if !signature.is_vararg {
            return Ok(signature);
        }
        let mut extended = Signature::clone(&signature);
        for extra in &MethodSig::parse(self.assemblies.get(from)?.blob(blob)?)?.vararg_params {
            extended.parameters.push(self.table.parameter_type(from, extra)?);
        }
        Ok(Rc::new(extended))
    }

    fn stand_alone(&self, token: Token) -> Result<BlobIndex, Stop> {
        match token.table() {
            Some(TableId::StandAloneSig) => Ok(self.subject.tables().stand_alone_sig(token.rid())?.signature),
            _ => Err(wrong_token(token, "a signature")),
        }
    }

    /// The operand of `calli`.
    pub fn call_site(&mut self, token: Token) -> Result<Rc<Signature>, Stop> {
        let blob = self.stand_alone(token)?;
        let signature = self.signature(SUBJECT, blob)?;
        self.with_extras(SUBJECT, signature, blob)
    }

    /// The types of a body's locals.
    pub fn locals(&mut self, token: Token) -> Result<Vec<Type>, Stop> {
        let signature = raw::LocalVarSig::parse(self.subject.blob(self.stand_alone(token)?)?)?;
        if signature.raw.first() != Some(&LOCALS_SIGNATURE) {
            return Err(wrong_token(token, "a signature of locals"));
        }
        let convert = |local: &raw::LocalVar| {
            let ty = self.table.signature_type(SUBJECT, &local.type_)?;
            self.spell_field(SUBJECT, &local.custom_mods, &local.type_)?;
            Ok(if local.by_ref { self.table.wrap(Kind::ByRef, ty) } else { ty })
        };
        signature.locals.iter().map(convert).collect()
    }

    /// The method at a row of an assembly.
    pub fn method_def(&mut self, from: AssemblyId, row: u32) -> Result<Rc<MethodDef<'a>>, Stop> {
        if let Some(known) = self.method_defs.get(&(from, row)) {
            return Ok(known.clone());
        }
        let (assembly, token) = (self.assemblies.get(from)?, Token::new(TableId::MethodDef, row));
        let raw = assembly.method(row)?;
        let owner = assembly.owner(TableId::MethodDef, row).ok_or_else(|| wrong_token(token, "a method of a type"))?;
        let (owner, signature) =
            (self.table.import(TypeId { assembly: from, row: owner })?, self.signature(from, raw.signature)?);
        let generics = if signature.generic_arity == 0 { Vec::new() } else { self.table.parameters_of(from, token)? };
        let def = MethodDef {
            place: Some((from, row)),
            name: assembly.string(raw.name)?,
            owner,
            flags: raw.flags,
            signature,
            generics,
            contract: OnceCell::new(),
        };
        if def.generics.len() != def.signature.generic_arity as usize || def.is_static() == def.signature.has_this {
            return Err(Fault::damaged(format!("the signature of `{}` contradicts its declaration", def.name)).into());
        }
        Ok(self.method_defs.entry((from, row)).or_insert(Rc::new(def)).clone())
    }

    /// The method that a token of an assembly names.
    #[inline]
    pub fn method(&mut self, from: AssemblyId, token: Token) -> Result<Rc<Method<'a>>, Stop> {
        if let Some(known) = self.methods.get(&(from, token.0)) {
            return Ok(known.clone());
        }
        let method = Rc::new(self.resolve_method(from, token)?);
        self.methods.insert((from, token.0), method.clone());
        Ok(method)
    }

    fn resolve_method(&mut self, from: AssemblyId, token: Token) -> Result<Method<'a>, Stop> {
        let assembly = self.assemblies.get(from)?;
        let (mut named_by, mut heir) = (token, None);
        let (def, owner, signature) = match token.table() {
            Some(TableId::MethodDef) => {
                let def = self.method_def(from, token.rid())?;
                (def.clone(), self.table.generic_type(def.owner), def.signature.clone())
            }
            Some(TableId::MemberRef) if !self.is_field(from, token) => {
                let row = assembly.tables().member_ref(token.rid())?;
                let (name, wanted) = (assembly.string(row.name)?, self.signature(from, row.signature)?);
                named_by = row.class;
                let (def, owner) = if row.class.table() == Some(TableId::MethodDef) {
                    let def = self.method_def(from, row.class.rid())?;
                    if def.name != name || def.signature != wanted {
                        return Err(Fault::damaged(format!("a call of `{name}` contradicts its declaration")).into());
                    }
                    (def.clone(), self.table.generic_type(def.owner))
                } else {
                    let parent = *heir.insert(self.parent(from, row.class)?);
                    self.find_method(parent, name, &wanted)?
                };
                let (signature, of_type) =
                    (self.with_extras(from, def.signature.clone(), row.signature)?, self.arguments(owner));
                // An array's methods are made for one type, and those of `Base<!!0>` must not take that for their own.
                let is_final = def.place.is_none() || def.signature.generic_arity > 0;
                (def, owner, if is_final { signature } else { signature.instantiate(&mut self.table, &of_type, &[]) })
            }
            Some(TableId::MethodSpec) => {
                let row = assembly.tables().method_spec(token.rid())?;
                let (generic, given) =
                    (self.method(from, row.method)?, MethodSpecSig::parse(assembly.blob(row.instantiation)?)?);
                if given.raw.first() != Some(&ARGUMENTS_SIGNATURE) {
                    return Err(wrong_token(token, "a method with type arguments"));
                }
                let arguments = given.args.iter().map(|argument| self.table.signature_type(from, argument));
                let (arguments, of_type) =
                    (arguments.collect::<Result<Arguments, _>>()?, self.arguments(generic.owner));
                if arguments.is_empty() || arguments.len() != generic.def.generics.len() {
                    return Err(Fault::damaged(format!(
                        "`{}` is given {} type arguments",
                        generic.def.name,
                        arguments.len()
                    ))
                    .into());
                }
                let signature = generic.signature.instantiate(&mut self.table, &of_type, &arguments);
                let method = Method::new(&self.table, generic.def.clone(), generic.owner, arguments, signature);
                return Ok(Method { lacks_arguments: generic.lacks_arguments, heir: generic.heir, ..method });
            }
            _ => return Err(wrong_token(token, "a method")),
        };
        let lacks_arguments = self.lacks_arguments(from, named_by, owner);
        Ok(Method {
            lacks_arguments,
            heir: heir.unwrap_or(owner),
            ..Method::new(&self.table, def, owner, Arguments::new(), signature)
        })
    }

    /// Only a `TypeSpec` can give arguments to the type that has a member.
    fn lacks_arguments(&mut self, from: AssemblyId, token: Token, owner: Type) -> bool {
        match token.table() {
            Some(TableId::TypeSpec) => false,
            Some(TableId::TypeDef | TableId::TypeRef) => {
                self.table.token_def(from, token).is_ok_and(|def| self.table.arity(def) > 0)
            }
            _ => self.table.has_parameters(owner),
        }
    }

    /// Whether a token names a field and not a method.
    pub fn is_field(&self, from: AssemblyId, token: Token) -> bool {
        let first_byte = || {
            let assembly = self.assemblies.get(from).ok()?;
            assembly.blob(assembly.tables().member_ref(token.rid()).ok()?.signature).ok()?.first().copied()
        };
        token.table() == Some(TableId::Field)
            || (token.table() == Some(TableId::MemberRef) && first_byte() == Some(FIELD_SIGNATURE))
    }

    /// The type in which a `MemberRef` looks.
    fn parent(&mut self, from: AssemblyId, token: Token) -> Result<Type, Stop> {
        let def = match token.table() {
            Some(TableId::TypeSpec) => return Ok(self.table.token_type(from, token)?),
            Some(TableId::ModuleRef) => {
                self.table.import(TypeId { assembly: self.assemblies.scope(from, token)?, row: 1 })?
            }
            _ => self.table.token_def(from, token)?,
        };
        Ok(self.table.generic_type(def))
    }

    /// The first result of `look` in `parent` or a base class. It is given each class twice: over the parameters of
    /// `parent`'s definition, which a reference's signature speaks of, and at `parent`'s arguments.
    fn search<T>(
        &mut self,
        parent: Type,
        mut look: impl FnMut(&mut Self, TypeId, &[Type]) -> Result<Option<T>, Stop>,
    ) -> Result<Option<(T, Type)>, Stop> {
        let (Some(def), Some(id)) = (self.table.def_of(parent), self.origin_of(parent)) else { return Ok(None) };
        let generic = self.table.generic_type(def);
        if let Some(found) = look(self, id, &self.arguments(generic))? {
            return Ok(Some((found, parent)));
        }
        for base in self.lineage(generic)?.into_iter().skip(1) {
            if let Some(id) = self.origin_of(base)
                && let Some(found) = look(self, id, &self.arguments(base))?
            {
                let of_type = self.arguments(parent);
                return Ok(Some((found, self.table.instantiate(base, &of_type, &[]))));
            }
        }
        Ok(None)
    }

    /// A member that is missing is an error, unless it may only be that another version of its assembly is at hand.
    fn missing(&mut self, parent: Type, table: TableId, name: &str, member: String) -> Stop {
        let mut message = format!("`{}` has no {member}", self.show(parent));
        let Some(id) = self.origin_of(parent) else { return Problem::invalid(Code::MissingMember, message).into() };
        let assembly = self.assemblies.get(id.assembly);
        if let (Ok(assembly), Ok([only])) = (&assembly, self.members_named(id, table, name).as_deref()) {
            let tables = assembly.tables();
            let blob = if table == TableId::Field {
                tables.field(*only).map(|it| it.signature)
            } else {
                tables.method_def(*only).map(|it| it.signature)
            };
            if blob
                .ok()
                .and_then(|blob| assembly.blob(blob).ok())
                .is_some_and(|bytes| bytes.contains(&REQUIRED_MODIFIER))
            {
                message += "; mind that a custom modifier is part of a signature";
            }
        }
        let bases = self.lineage(parent).unwrap_or_default();
        let mut owners = bases
            .iter()
            .filter(|&&base| base != Type::OBJECT || parent == base)
            .filter_map(|&base| self.origin_of(base));
        let doubted = owners.find(|owner| !self.is_authoritative(owner.assembly)).filter(|_| id.assembly != SUBJECT);
        match (assembly, doubted) {
            (Ok(assembly), Some(_)) => Fault::Unresolved(format!("in `{}`, {message}", assembly.name()).into()).into(),
            _ => Problem::invalid(Code::MissingMember, message).into(),
        }
    }

    /// The methods of this name that a type itself declares, and whose signature at `of_type` is `wanted`.
    pub fn declared_method(
        &mut self,
        id: TypeId,
        of_type: &[Type],
        name: &str,
        wanted: &Signature,
        is_fit: impl Fn(&MethodDef) -> bool,
    ) -> Result<Option<Rc<MethodDef<'a>>>, Stop> {
        let mut trouble = None;
        for row in self.members_named(id, TableId::MethodDef, name)? {
            match self.method_def(id.assembly, row) {
                Ok(def) if def.signature.parameters.len() != wanted.parameters.len() || !is_fit(&def) => {}
                Ok(def) if *def.signature.instantiate(&mut self.table, of_type, &[]) == *wanted => {
                    return Ok(Some(def));
                }
                Ok(_) => {}
                // Another overload may need an assembly that this one does not.
                Err(stop) => trouble = Some(stop),
            }
        }
        trouble.map_or(Ok(None), Err)
    }

    fn find_method(
        &mut self,
        parent: Type,
        name: &'a str,
        wanted: &Rc<Signature>,
    ) -> Result<(Rc<MethodDef<'a>>, Type), Stop> {
        let found = match self.table.kind_of(parent) {
            Some(Kind::Vector | Kind::Array(_)) if !matches!(name, "Get" | "Set" | "Address" | ".ctor") => {
                return self.find_method(self.table.core(Core::Array)?, name, wanted);
            }
            Some(Kind::Vector) => self.array_method(parent, 1, name, wanted)?.map(|def| (def, parent)),
            Some(Kind::Array(rank)) => self.array_method(parent, rank as usize, name, wanted)?.map(|def| (def, parent)),
            _ => {
                self.search(parent, |model, id, of_type| model.declared_method(id, of_type, name, wanted, |_| true))?
            }
        };
        // A constructor is not inherited.
        found.filter(|(_, owner)| name != ".ctor" || *owner == parent).ok_or_else(|| {
            self.missing(parent, TableId::MethodDef, name, format!("method `{}`", self.show_method(name, wanted)))
        })
    }

    fn array_method(
        &mut self,
        array: Type,
        rank: usize,
        name: &'a str,
        given: &Rc<Signature>,
    ) -> Result<Option<Rc<MethodDef<'a>>>, Stop> {
        let (element, index) = (self.table.arguments(array)[0], self.table.core(Core::Int32)?);
        let nested = std::iter::successors(Some(array), |&ty| self.table.arguments(ty).first().copied());
        let depth = nested.take_while(|&ty| self.table.kind_of(ty) == Some(Kind::Vector)).count();
        let (indices, value, result) = match name {
            "Get" => (rank, None, element),
            "Set" => (rank, Some(element), self.void),
            "Address" => (rank, None, self.table.wrap(Kind::ByRef, element)),
            // It takes the lengths, perhaps with lower bounds; for a jagged array, perhaps the inner lengths too.
            ".ctor" if given.spelling != <[Spelling; 2]>::default() => return Ok(None),
            ".ctor"
                if (depth == 0 && given.parameters.len() == 2 * rank)
                    || (1..=depth).contains(&given.parameters.len()) =>
            {
                (given.parameters.len(), None, self.void)
            }
            ".ctor" => (rank, None, self.void),
            _ => return Ok(None),
        };
        let parameters = std::iter::repeat_n(index, indices).chain(value).collect();
        let expected = Signature {
            has_this: true,
            is_vararg: false,
            generic_arity: 0,
            parameters,
            result,
            spelling: given.spelling,
        };
        let def = |owner| MethodDef {
            place: None,
            name,
            owner,
            flags: MethodDef::PUBLIC,
            signature: given.clone(),
            generics: Vec::new(),
            contract: OnceCell::new(),
        };
        Ok(self.table.def_of(array).filter(|_| **given == expected).map(def).map(Rc::new))
    }

    pub fn show_method(&self, name: &str, signature: &Signature) -> String {
        let parameters: Vec<String> = signature.parameters.iter().map(|&ty| self.show(ty)).collect();
        format!("{} {name}({})", self.show(signature.result), parameters.join(", "))
    }

    fn field_type(&mut self, from: AssemblyId, blob: BlobIndex) -> Result<(Type, Spelling), Stop> {
        if let Some(&known) = self.field_types.get(&(from, blob.0)) {
            return Ok(known);
        }
        let raw = FieldSig::parse(self.assemblies.get(from)?.blob(blob)?)?;
        if raw.raw.first() != Some(&FIELD_SIGNATURE) {
            return Err(Fault::damaged("a field has a signature of another kind").into());
        }
        let read =
            (self.table.signature_type(from, &raw.type_)?, self.spell_field(from, &raw.custom_mods, &raw.type_)?);
        Ok(*self.field_types.entry((from, blob.0)).or_insert(read))
    }

    /// The field that a token of the subject names.
    #[inline]
    pub fn field(&mut self, token: Token) -> Result<Rc<Field<'a>>, Stop> {
        if let Some(known) = self.fields.get(&token.0) {
            return Ok(known.clone());
        }
        let field = Rc::new(self.resolve_field(token)?);
        self.fields.insert(token.0, field.clone());
        Ok(field)
    }

    fn resolve_field(&mut self, token: Token) -> Result<Field<'a>, Stop> {
        let tables = self.subject.tables();
        if token.table() == Some(TableId::Field) {
            let row = self.subject.field(token.rid())?;
            let owner = self
                .subject
                .owner(TableId::Field, token.rid())
                .ok_or_else(|| wrong_token(token, "a field of a type"))?;
            let (owner, ty) = (
                self.parent(SUBJECT, Token::new(TableId::TypeDef, owner))?,
                self.field_type(SUBJECT, row.signature)?.0,
            );
            return Ok(Field {
                place: (SUBJECT, token.rid()),
                lacks_arguments: self.table.has_parameters(owner),
                name: self.subject.string(row.name)?,
                flags: row.flags,
                owner,
                ty,
                cleared_for: Cell::new(None),
            });
        } else if !self.is_field(SUBJECT, token) {
            return Err(wrong_token(token, "a field"));
        }
        let row = tables.member_ref(token.rid())?;
        let (name, parent) = (self.subject.string(row.name)?, self.parent(SUBJECT, row.class)?);
        let (wanted, spelling) = self.field_type(SUBJECT, row.signature)?;
        let found = self.search(parent, |model, id, of_type| {
            for row in model.members_named(id, TableId::Field, name)? {
                let field = model.assemblies.get(id.assembly)?.field(row)?;
                let declared = model.field_type(id.assembly, field.signature)?;
                if (model.table.instantiate(declared.0, of_type, &[]), declared.1) == (wanted, spelling) {
                    return Ok(Some(((id.assembly, row), field.flags)));
                }
            }
            Ok(None)
        })?;
        // Unlike a method, a field is not looked for in the base classes by .NET.
        let found = found.filter(|found| found.1 == parent || !self.is_dotnet);
        let ((place, flags), owner) = found.ok_or_else(|| {
            self.missing(parent, TableId::Field, name, format!("field `{} {name}`", self.show(wanted)))
        })?;
        let of_type = self.arguments(parent);
        Ok(Field {
            place,
            lacks_arguments: self.lacks_arguments(SUBJECT, row.class, owner),
            name,
            flags,
            owner,
            ty: self.table.instantiate(wanted, &of_type, &[]),
            cleared_for: Cell::new(None),
        })
    }
}
