//! Verified methods as data, for those who give them a meaning.

use std::sync::Arc;

use typewright_metadata::Assemblies;
use typewright_metadata::raw::{self, OpCode, TableId};
use typewright_nominal::{Table, Type};
use typewright_source::Diagnostic;

use crate::model::{Model, SUBJECT};
use crate::problem::Stop;
use crate::worker::Worker;
use crate::{Options, Wanted, chosen_methods, unverified};

/// A method of the assembly that is being verified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MethodId(pub(crate) u32);

/// A method's name and types. Those of a generic method mention its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// `None` for a method of another assembly, or of an array.
    pub id: Option<MethodId>,
    /// The type that has it.
    pub owner: Type,
    /// Its own name.
    pub name: String,
    /// Whether it takes `this` before its parameters.
    pub has_this: bool,
    /// Its parameters.
    pub parameters: Vec<Type>,
    /// Its result; `None` for `void`.
    pub result: Option<Type>,
}

/// What an instruction works on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Operand {
    /// Nothing; or the signature of `calli`, or a member or an open generic type that `ldtoken` names.
    None,
    /// An integer constant.
    Integer(i64),
    /// A float constant. One of 32 bits is widened exactly.
    Float(f64),
    /// A string constant.
    Text(String),
    /// The number of an argument or local.
    Variable(u16),
    /// The offsets that a branch or `switch` may go to.
    Targets(Vec<u32>),
    /// A type.
    Type(Type),
    /// A field.
    Field {
        /// The type that has it.
        owner: Type,
        /// Its name.
        name: String,
        /// Its type.
        ty: Type,
        /// Whether its first value is stored in the assembly.
        has_data: bool,
    },
    /// A method.
    Method(Header),
}

/// The type of a value on the evaluation stack.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StackType {
    /// An integer of up to 32 bits, a `bool`, a `char`, or an enum of these.
    Int32,
    /// An integer of 64 bits.
    Int64,
    /// An integer as wide as a pointer.
    NativeInt,
    /// A float of either width.
    Float,
    /// A reference to an object of one of these types; with none, `null`.
    Object(Vec<Type>),
    /// A struct or a type parameter, unboxed.
    Struct(Type),
    /// A managed pointer.
    Address(Type),
}

/// An instruction of a verified method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instruction {
    /// Where it stands in the body.
    pub offset: u32,
    /// Its long form: `ldarg.0` is `Ldarg` with the variable 0.
    pub opcode: OpCode,
    /// Its operand.
    pub operand: Operand,
    /// The stack before it, top last; `None` if it cannot be reached.
    pub stack: Option<Vec<StackType>>,
}

/// A method in which the verifier has found nothing to report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verified {
    /// `Namespace.Type::Name`, as diagnostics give it.
    pub full_name: String,
    /// Its name and types.
    pub header: Header,
    /// Its locals.
    pub locals: Vec<Type>,
    /// Its body; empty if it is abstract or external.
    pub instructions: Vec<Instruction>,
    /// Whether it has exception regions.
    pub has_handlers: bool,
}

/// Verifies an assembly's methods one at a time, on demand.
pub struct Methods<'a> {
    pub(crate) worker: Worker<'a>,
    options: &'a Options,
}

impl<'a> Methods<'a> {
    /// The methods of the first of `assemblies`.
    pub fn new(assemblies: &'a Arc<Assemblies>, options: &'a Options) -> Result<Methods<'a>, Diagnostic> {
        let worker = Worker::new(assemblies, options, Wanted::Typing).map_err(|fault| unverified(Some(&fault), &[]))?;
        Ok(Methods { worker, options })
    }

    /// The methods that [`Options::methods`] picks.
    pub fn chosen(&self) -> Result<Vec<MethodId>, Diagnostic> {
        Ok(chosen_methods(self.worker.model.subject, self.options)?.into_iter().map(MethodId).collect())
    }

    /// The table that the types belong to.
    pub fn table(&mut self) -> &mut Table {
        &mut self.worker.model.table
    }

    /// The `.cctor` of a type, if it has one; `None` for a generic type, or one of another assembly.
    pub(crate) fn initialiser(&self, ty: Type) -> Option<Option<MethodId>> {
        let model = &self.worker.model;
        let id = model.origin_of(ty).filter(|id| id.assembly == SUBJECT && model.table.arguments(ty).is_empty())?;
        let is_initialiser = |&row: &u32| crate::worker::method_name(model.subject, row).1 == ".cctor";
        Some(model.subject.methods(id.row).ok()?.find(is_initialiser).map(MethodId))
    }

    /// Whether this is the core library's `System.Math`.
    pub(crate) fn is_math(&self, ty: Type) -> bool {
        let model = &self.worker.model;
        let math = model.assemblies.core_library().and_then(|core| model.assemblies.find_type(core, "System", "Math"));
        math.is_ok_and(|math| model.origin_of(ty) == Some(math))
    }

    /// A method with the types of its stack, or else what is wrong with it.
    pub fn verify(&mut self, id: MethodId) -> Result<Verified, Vec<Diagnostic>> {
        self.worker.check_method(id.0);
        let mut harvest = std::mem::take(&mut self.worker.harvest);
        let unknown = harvest.unknown.into_iter().map(|(fault, name)| unverified(fault.as_ref(), &[name]));
        harvest.diagnostics.extend(unknown);
        harvest.verified.filter(|_| harvest.diagnostics.is_empty()).ok_or(harvest.diagnostics)
    }
}

fn header(model: &mut Model, token: raw::Token) -> Result<Header, Stop> {
    let method = model.method(SUBJECT, token)?;
    Ok(Header {
        id: method.def.place.filter(|place| place.0 == SUBJECT).map(|place| MethodId(place.1)),
        owner: method.owner,
        name: method.def.name.into(),
        has_this: method.signature.has_this,
        parameters: method.signature.parameters.to_vec(),
        result: Some(method.signature.result).filter(|&result| result != model.void),
    })
}

fn operand(model: &mut Model, operand: &raw::Operand) -> Result<Operand, Stop> {
    Ok(match *operand {
        raw::Operand::I8(number) => Operand::Integer(number.into()),
        raw::Operand::I32(number) => Operand::Integer(number.into()),
        raw::Operand::I64(number) => Operand::Integer(number),
        raw::Operand::R32(number) => Operand::Float(number.into()),
        raw::Operand::R64(number) => Operand::Float(number),
        raw::Operand::String(token) => Operand::Text(crate::listing::literal(model.subject, token, usize::MAX)),
        raw::Operand::Var(number) => Operand::Variable(number),
        raw::Operand::BranchTarget(_) | raw::Operand::Switch(_) => Operand::Targets(operand.branch_targets().to_vec()),
        raw::Operand::Type(token) => Operand::Type(model.token_type(token)?),
        raw::Operand::Tok(token)
            if matches!(token.table(), Some(TableId::TypeDef | TableId::TypeRef | TableId::TypeSpec)) =>
        {
            model.token_type(token).map_or(Operand::None, Operand::Type)
        }
        raw::Operand::Method(token) => Operand::Method(header(model, token)?),
        raw::Operand::Field(token) => {
            let field = model.field(token)?;
            Operand::Field { owner: field.owner, name: field.name.into(), ty: field.ty, has_data: field.has_data() }
        }
        _ => Operand::None,
    })
}

/// A method, from its body and the stack before each instruction.
pub(crate) fn describe(
    model: &mut Model,
    row: u32,
    body: Option<&raw::MethodBody>,
    stacks: Vec<Option<Vec<StackType>>>,
) -> Result<Verified, Stop> {
    let locals = body.and_then(|body| body.local_var_sig).filter(|token| !token.is_null());
    let mut instructions = Vec::new();
    for (instruction, stack) in body.into_iter().flat_map(raw::MethodBody::instructions).zip(stacks) {
        let raw::Instruction { offset, opcode, operand: raw, .. } = instruction?;
        instructions.push(Instruction { offset, opcode: opcode.canonical(), operand: operand(model, &raw)?, stack });
    }
    Ok(Verified {
        full_name: crate::worker::qualified(model.subject, row),
        header: header(model, raw::Token::new(TableId::MethodDef, row))?,
        locals: locals.map_or(Ok(Vec::new()), |token| model.locals(token))?,
        instructions,
        has_handlers: body.is_some_and(|body| !body.exception_handlers.is_empty()),
    })
}
