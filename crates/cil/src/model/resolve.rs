//! From a token to the method or field that it names.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;
use typewright_metadata::raw::{self, BlobIndex, CallConv, FieldSig, MethodSig, MethodSpecSig, Rid, TableId, Token};
use typewright_metadata::{AssemblyId, Fault, TypeId};
use typewright_nominal::{Arguments, Core, Kind, Type};

use super::{Field, Index, Method, MethodDef, Model, SUBJECT, Signature};
use crate::problem::{Code, Problem, Stop};

const FIELD_SIGNATURE: u8 = 0x6;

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
                let tables = assembly.tables();
                let name = if table == TableId::Field { tables.field(row)?.name } else { tables.method_def(row)?.name };
                entries.entry(assembly.string(name)?).or_default().push(row);
            }
            self.indexes.insert((id, table), index);
        }
        Ok(self.indexes[&(id, table)].get(name).cloned().unwrap_or_default())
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
        let convert = |local: &raw::LocalVar| {
            let ty = self.table.signature_type(SUBJECT, &local.type_)?;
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
        let raw = assembly.tables().method_def(row)?;
        let owner =
            assembly.tables().type_of_method(Rid::new(row))?.ok_or_else(|| wrong_token(token, "a method of a type"))?;
        let (owner, signature) =
            (self.table.import(TypeId { assembly: from, row: owner.get() })?, self.signature(from, raw.signature)?);
        let generics = if signature.generic_arity == 0 { Vec::new() } else { self.table.parameters_of(from, token)? };
        let def = MethodDef {
            place: Some((from, row)),
            name: assembly.string(raw.name)?,
            owner,
            flags: raw.flags,
            signature,
            generics,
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
        let (def, owner, signature) = match token.table() {
            Some(TableId::MethodDef) => {
                let def = self.method_def(from, token.rid())?;
                (def.clone(), self.table.generic_type(def.owner), def.signature.clone())
            }
            Some(TableId::MemberRef) if !self.is_field(from, token) => {
                let row = assembly.tables().member_ref(token.rid())?;
                let (name, wanted) = (assembly.string(row.name)?, self.signature(from, row.signature)?);
                let (def, owner) = if row.class.table() == Some(TableId::MethodDef) {
                    let def = self.method_def(from, row.class.rid())?;
                    (def.clone(), self.table.generic_type(def.owner))
                } else {
                    let parent = self.parent(from, row.class)?;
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
                return Ok(Method::new(&self.table, generic.def.clone(), generic.owner, arguments, signature));
            }
            _ => return Err(wrong_token(token, "a method")),
        };
        Ok(Method::new(&self.table, def, owner, Arguments::new(), signature))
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

    /// A member that is missing from the subject is an error. From another assembly, it may only be another version.
    fn missing(&self, parent: Type, member: String) -> Stop {
        let message = format!("`{}` has no {member}", self.show(parent));
        match self
            .origin_of(parent)
            .and_then(|id| self.assemblies.get(id.assembly).ok().filter(|_| id.assembly != SUBJECT))
        {
            Some(assembly) => Fault::Unresolved(format!("in `{}`, {message}", assembly.name()).into()).into(),
            None => Problem::invalid(Code::MissingMember, message).into(),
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
            Some(Kind::Vector) => self.array_method(parent, 1, name, wanted)?.map(|def| (def, parent)),
            Some(Kind::Array(rank)) => self.array_method(parent, rank as usize, name, wanted)?.map(|def| (def, parent)),
            _ => {
                self.search(parent, |model, id, of_type| model.declared_method(id, of_type, name, wanted, |_| true))?
            }
        };
        // A constructor is not inherited.
        found
            .filter(|(_, owner)| name != ".ctor" || *owner == parent)
            .ok_or_else(|| self.missing(parent, format!("method `{}`", self.show_method(name, wanted))))
    }

    fn array_method(
        &mut self,
        array: Type,
        rank: usize,
        name: &'a str,
        given: &Rc<Signature>,
    ) -> Result<Option<Rc<MethodDef<'a>>>, Stop> {
        let (element, index) = (self.table.arguments(array)[0], self.table.core(Core::Int32)?);
        let (indices, value, result) = match name {
            "Get" => (rank, None, element),
            "Set" => (rank, Some(element), self.void),
            "Address" => (rank, None, self.table.wrap(Kind::ByRef, element)),
            // It takes the lengths, perhaps with lower bounds; for a jagged array, perhaps the inner lengths too.
            ".ctor" if given.parameters.len() == 2 * rank || (rank == 1 && given.parameters.len() > 1) => {
                (given.parameters.len(), None, self.void)
            }
            ".ctor" => (rank, None, self.void),
            _ => return Ok(None),
        };
        let parameters = std::iter::repeat_n(index, indices).chain(value).collect();
        let expected = Signature { has_this: true, is_vararg: false, generic_arity: 0, parameters, result };
        let def = |owner| MethodDef {
            place: None,
            name,
            owner,
            flags: MethodDef::PUBLIC,
            signature: given.clone(),
            generics: Vec::new(),
        };
        Ok(self.table.def_of(array).filter(|_| **given == expected).map(def).map(Rc::new))
    }

    pub fn show_method(&self, name: &str, signature: &Signature) -> String {
        let parameters: Vec<String> = signature.parameters.iter().map(|&ty| self.show(ty)).collect();
        format!("{} {name}({})", self.show(signature.result), parameters.join(", "))
    }

    fn field_type(&mut self, from: AssemblyId, blob: BlobIndex) -> Result<Type, Stop> {
        Ok(self.table.signature_type(from, &FieldSig::parse(self.assemblies.get(from)?.blob(blob)?)?.type_)?)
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
            let row = tables.field(token.rid())?;
            let owner =
                tables.type_of_field(Rid::new(token.rid()))?.ok_or_else(|| wrong_token(token, "a field of a type"))?;
            let (owner, ty) = (self.parent(SUBJECT, owner.token())?, self.field_type(SUBJECT, row.signature)?);
            return Ok(Field {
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
        let wanted = self.field_type(SUBJECT, row.signature)?;
        let found = self.search(parent, |model, id, of_type| {
            for row in model.members_named(id, TableId::Field, name)? {
                let row = model.assemblies.get(id.assembly)?.tables().field(row)?;
                let declared = model.field_type(id.assembly, row.signature)?;
                if model.table.instantiate(declared, of_type, &[]) == wanted {
                    return Ok(Some(row.flags));
                }
            }
            Ok(None)
        })?;
        let (flags, owner) =
            found.ok_or_else(|| self.missing(parent, format!("field `{} {name}`", self.show(wanted))))?;
        let of_type = self.arguments(parent);
        Ok(Field {
            name,
            flags,
            owner,
            ty: self.table.instantiate(wanted, &of_type, &[]),
            cleared_for: Cell::new(None),
        })
    }
}
