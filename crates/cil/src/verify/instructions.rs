//! One rule for each instruction of Partition III.

use typewright_metadata::Fault;
use typewright_metadata::raw::{Instruction, OpCode, Operand, TableId, Token};
use typewright_nominal::{Core, Kind, Type};

use super::control::Prefixes;
use super::value::{Provenance, Rights, Slot, Value};
use super::{Initialised, Variable, Verifier};
use crate::model::SUBJECT;
use crate::problem::{Code, Problem, Stop};

impl Verifier<'_, '_> {
    #[inline]
    pub(super) fn step(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        if !self.prefixes.any || instruction.opcode.is_prefix() {
            return self.execute(instruction);
        }
        self.check_prefixes(instruction.opcode);
        let done = self.execute(instruction);
        self.prefixes = Prefixes::default();
        done
    }

    fn execute(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        use OpCode::*;
        let (opcode, token) = (instruction.opcode.canonical(), instruction.operand.token().unwrap_or(Token(0)));
        let number = if let Operand::Var(number) = instruction.operand { usize::from(number) } else { 0 };
        match opcode {
            Nop | Break | Br => {}
            Constrained | No | Readonly | Tail | Unaligned | Volatile => self.prefix(instruction),

            Ldarg | Ldloc => self.load_variable(opcode == Ldarg, number)?,
            Ldarga | Ldloca => self.address_of_variable(opcode == Ldarga, number)?,
            Starg | Stloc => self.store_variable(opcode == Starg, number)?,
            Ldnull => self.push(Slot::Null),
            LdcI4 => self.push(Slot::Int32),
            LdcI8 => self.push(Slot::Int64),
            LdcR4 | LdcR8 => self.push(Slot::Float),
            Ldstr => {
                if let Operand::String(literal) = instruction.operand {
                    self.model.subject.literal(literal)?;
                }
                self.push(Slot::Object(self.model.table.core(Core::String)?));
            }
            Ldtoken => self.load_token(token)?,
            Dup => {
                let value = self.pop_any()?;
                self.push(value);
                self.push(value);
            }
            Pop => {
                let value = self.pop_any()?;
                self.require_rights(value, Rights::Controlled, Code::InitOnly);
            }

            Add | Sub | Mul | Div | Rem => self.binary(opcode, true)?,
            DivUn | RemUn | And | Or | Xor | AddOvf | AddOvfUn | SubOvf | SubOvfUn | MulOvf | MulOvfUn => {
                self.binary(opcode, false)?
            }
            Shl | Shr | ShrUn => {
                self.pop_index()?;
                self.unary(Code::ExpectedIntegerType, "an integer", Slot::is_integer, None)?;
            }
            Neg => self.unary(Code::ExpectedNumericType, "a number", Slot::is_number, None)?,
            Not => self.unary(Code::ExpectedIntegerType, "an integer", Slot::is_integer, None)?,
            Ckfinite => self.unary(Code::StackUnexpected, "float", |slot| slot == Slot::Float, Some(Slot::Float))?,
            ConvI1 | ConvI2 | ConvI4 | ConvU1 | ConvU2 | ConvU4 | ConvOvfI1 | ConvOvfI2 | ConvOvfI4 | ConvOvfU1
            | ConvOvfU2 | ConvOvfU4 | ConvOvfI1Un | ConvOvfI2Un | ConvOvfI4Un | ConvOvfU1Un | ConvOvfU2Un
            | ConvOvfU4Un => self.convert(Slot::Int32)?,
            ConvI8 | ConvU8 | ConvOvfI8 | ConvOvfU8 | ConvOvfI8Un | ConvOvfU8Un => self.convert(Slot::Int64)?,
            ConvI | ConvU | ConvOvfI | ConvOvfU | ConvOvfIUn | ConvOvfUUn => self.convert(Slot::NativeInt)?,
            ConvR4 | ConvR8 | ConvRUn => self.convert(Slot::Float)?,
            Ceq | Cgt | CgtUn | Clt | CltUn => {
                self.compare(matches!(opcode, Ceq | CgtUn))?;
                self.push(Slot::Int32);
            }

            Beq | BneUn => self.compare(true)?,
            Bge | Bgt | Ble | Blt | BgeUn | BgtUn | BleUn | BltUn => self.compare(false)?,
            Brtrue | Brfalse => {
                let value = self.pop_any()?;
                if matches!(value.slot, Slot::Float | Slot::Struct(_)) {
                    self.unexpected(
                        Code::StackUnexpected,
                        value,
                        "an integer, an object reference or a pointer",
                        false,
                    );
                }
            }
            Switch => self.pop_index()?,
            Leave => self.state.stack.clear(),
            Ret => self.ret()?,
            Throw => self.pop_object().map(drop)?,
            Rethrow => self.rethrow(),
            Endfilter => self.end_filter(instruction)?,
            Endfinally => self.end_finally(),

            Call | Callvirt => self.call(opcode == Callvirt, token)?,
            Calli => self.call_indirect(token)?,
            Jmp => self.jump(token)?,
            Newobj => self.new_object(token)?,
            Ldftn | Ldvirtftn => self.load_function(opcode == Ldvirtftn, token)?,

            Ldfld | Ldsfld => self.load_field(opcode == Ldfld, token)?,
            Ldflda | Ldsflda => self.address_of_field(opcode == Ldflda, token)?,
            Stfld | Stsfld => self.store_field(opcode == Stfld, token)?,
            LdindI1 | LdindU1 | LdindI2 | LdindU2 | LdindI4 | LdindU4 | LdindI8 | LdindI | LdindR4 | LdindR8
            | LdindRef | Ldobj => {
                let ty = self.accessed_type(opcode, token)?;
                self.load_indirect(ty)?;
            }
            StindI1 | StindI2 | StindI4 | StindI8 | StindI | StindR4 | StindR8 | StindRef | Stobj => {
                let ty = self.accessed_type(opcode, token)?;
                self.store_indirect(ty)?;
            }
            LdelemI1 | LdelemU1 | LdelemI2 | LdelemU2 | LdelemI4 | LdelemU4 | LdelemI8 | LdelemI | LdelemR4
            | LdelemR8 | LdelemRef | Ldelem => {
                let ty = self.accessed_type(opcode, token)?;
                self.load_element(ty)?;
            }
            StelemI1 | StelemI2 | StelemI4 | StelemI8 | StelemI | StelemR4 | StelemR8 | StelemRef | Stelem => {
                let ty = self.accessed_type(opcode, token)?;
                self.store_element(ty)?;
            }
            Ldelema => self.address_of_element(token)?,
            Ldlen => {
                self.pop_vector()?;
                self.push(Slot::NativeInt);
            }
            Newarr => self.new_array(token)?,
            Cpobj | Initobj => self.write_object(opcode == Cpobj, token)?,
            Localloc | Cpblk | Initblk => self.raw_memory(opcode)?,

            Box => self.box_value(token)?,
            Castclass | Isinst | Unbox | UnboxAny => self.cast(opcode, token)?,
            Sizeof => {
                self.type_operand(token)?;
                self.push(Slot::Int32);
            }
            Arglist | Mkrefany | Refanyval | Refanytype => self.typed_reference(opcode, token)?,
            short => unreachable!("`{}` has a long form", short.name()),
        }
        Ok(())
    }

    /// The type that a load or store names by its suffix or its token; `None` for `.ref`.
    fn accessed_type(&mut self, opcode: OpCode, token: Token) -> Result<Option<Type>, Stop> {
        use OpCode::*;
        let core = match opcode {
            LdindI1 | LdindU1 | StindI1 | LdelemI1 | LdelemU1 | StelemI1 => Core::SByte,
            LdindI2 | LdindU2 | StindI2 | LdelemI2 | LdelemU2 | StelemI2 => Core::Int16,
            LdindI4 | LdindU4 | StindI4 | LdelemI4 | LdelemU4 | StelemI4 => Core::Int32,
            LdindI8 | StindI8 | LdelemI8 | StelemI8 => Core::Int64,
            LdindI | StindI | LdelemI | StelemI => Core::IntPtr,
            LdindR4 | StindR4 | LdelemR4 | StelemR4 => Core::Single,
            LdindR8 | StindR8 | LdelemR8 | StelemR8 => Core::Double,
            LdindRef | StindRef | LdelemRef | StelemRef => return Ok(None),
            _ => return self.stored_type(token).map(Some),
        };
        Ok(Some(self.model.table.core(core)?))
    }

    /// A type operand of which there can be values in memory.
    pub(super) fn stored_type(&mut self, token: Token) -> Result<Type, Stop> {
        let ty = self.type_operand(token)?;
        if ty == self.model.void || self.model.table.kind_of(ty) == Some(Kind::ByRef) {
            let message = format!("`{}` is no class, value type or type parameter", self.model.show(ty));
            return Err(Problem::invalid(Code::ExpectedValClassObjRefVariable, message).into());
        }
        Ok(ty)
    }

    #[inline]
    fn variable_at(&mut self, is_argument: bool, number: usize) -> Result<&mut Variable, Stop> {
        let (all, code, noun) = match is_argument {
            true => (&mut self.arguments[..], Code::UnrecognizedArgumentNumber, "argument"),
            false => (&mut self.locals[..], Code::UnrecognizedLocalNumber, "local"),
        };
        all.get_mut(number).ok_or_else(|| Problem::invalid(code, format!("there is no {noun} {number}")).into())
    }

    #[inline]
    fn read_variable(&mut self, is_argument: bool, number: usize) -> Result<Variable, Stop> {
        let variable = *self.variable_at(is_argument, number)?;
        if !is_argument && !self.zeroes_locals && !self.has_reported(Code::InitLocals) {
            self.report(Problem::unverifiable(
                Code::InitLocals,
                "locals are used, and are not declared with `.locals init`",
            ));
        }
        Ok(variable)
    }

    fn is_this(&self, is_argument: bool, number: usize) -> bool {
        is_argument && number == 0 && self.method.signature.has_this
    }

    #[inline]
    fn load_variable(&mut self, is_argument: bool, number: usize) -> Result<(), Stop> {
        let Variable { ty, provenance } = self.read_variable(is_argument, number)?;
        self.load(ty, provenance);
        if self.is_this(is_argument, number)
            && (!self.graph.exposes_first_argument || self.state.this != Initialised::Yes)
        {
            self.state.stack.last_mut().into_iter().for_each(|top| top.is_this = true);
        }
        Ok(())
    }

    fn protect_this(&mut self, is_argument: bool, number: usize) {
        if self.is_this(is_argument, number) && self.state.this != Initialised::Yes {
            self.report(Problem::unverifiable(
                Code::ThisUninitStore,
                "`this` may be replaced before a constructor has been called on it",
            ));
        }
    }

    fn address_of_variable(&mut self, is_argument: bool, number: usize) -> Result<(), Stop> {
        let ty = self.read_variable(is_argument, number)?.ty;
        self.protect_this(is_argument, number);
        if self.model.table.kind_of(ty) == Some(Kind::ByRef) {
            self.report(Problem::unverifiable(Code::ByrefOfByref, "a managed pointer cannot point at another"));
        }
        self.push(Slot::Address(ty, Provenance::FRAME));
        Ok(())
    }

    #[inline]
    fn store_variable(&mut self, is_argument: bool, number: usize) -> Result<(), Stop> {
        let (value, Variable { ty, provenance }) =
            (self.pop_with(Rights::Read)?, *self.variable_at(is_argument, number)?);
        self.protect_this(is_argument, number);
        self.assign(value, ty);
        if let Slot::Address(_, stored) = value.slot
            && provenance.join(stored) != provenance
        {
            self.variable_at(is_argument, number)?.provenance = provenance.join(stored);
            self.start_over();
        }
        Ok(())
    }

    fn load_token(&mut self, token: Token) -> Result<(), Stop> {
        let handle = match token.table() {
            // A generic type may be named without arguments here.
            Some(TableId::TypeDef | TableId::TypeRef) => {
                self.model.table.token_def(SUBJECT, token).map(|_| Core::RuntimeTypeHandle)?
            }
            Some(TableId::TypeSpec) => self.type_operand(token).map(|_| Core::RuntimeTypeHandle)?,
            _ if self.model.is_field(SUBJECT, token) => self.model.field(token).map(|_| Core::RuntimeFieldHandle)?,
            _ => self.model.method(SUBJECT, token).map(|_| Core::RuntimeMethodHandle)?,
        };
        self.push(Slot::Struct(self.model.table.core(handle)?));
        Ok(())
    }

    pub(super) fn pop_index(&mut self) -> Result<(), Stop> {
        let value = self.pop()?;
        if !value.slot.is_index() {
            self.unexpected(Code::StackUnexpected, value, "int32 or native int", false);
        }
        Ok(())
    }

    pub(super) fn pop_object(&mut self) -> Result<Value, Stop> {
        let value = self.pop()?;
        if !value.slot.is_reference() {
            self.unexpected(Code::StackObjRef, value, "an object reference", false);
        }
        Ok(value)
    }

    /// An operation whose result is `result`, or else of its operand's type.
    fn unary(&mut self, code: Code, wanted: &str, fits: fn(Slot) -> bool, result: Option<Slot>) -> Result<(), Stop> {
        let value = self.pop()?;
        if !fits(value.slot) {
            self.unexpected(code, value, wanted, false);
        }
        let own = if value.slot.is_native() { Slot::NativeInt } else { value.slot };
        self.push(result.unwrap_or(if own.is_number() { own } else { Slot::Int32 }));
        Ok(())
    }

    fn convert(&mut self, result: Slot) -> Result<(), Stop> {
        let value = self.pop_with(Rights::Read)?;
        if !value.slot.is_number() {
            let is_pointer = value.slot.is_address() || value.slot.is_reference();
            self.unexpected(Code::ExpectedNumericType, value, "a number", is_pointer && result != Slot::Float);
        }
        self.push(result);
        Ok(())
    }

    /// Tables III.2, III.5 and III.7.
    fn binary(&mut self, opcode: OpCode, takes_floats: bool) -> Result<(), Stop> {
        let (b, a) = (self.pop_with(Rights::Read)?, self.pop_with(Rights::Read)?);
        let fits = if takes_floats { Slot::is_number } else { Slot::is_integer };
        let (adds, subtracts) =
            (matches!(opcode, OpCode::Add | OpCode::AddOvfUn), matches!(opcode, OpCode::Sub | OpCode::SubOvfUn));
        let of_pointers = match (a.slot, b.slot) {
            (Slot::Address(..), Slot::Address(..)) if subtracts => Some(Slot::NativeInt),
            (Slot::Address(..), offset) if (adds || subtracts) && offset.is_index() => Some(a.slot),
            (offset, Slot::Address(..)) if adds && offset.is_index() => Some(b.slot),
            (Slot::NativeInt, Slot::Address(..)) if subtracts => Some(Slot::NativeInt),
            _ => None,
        };
        let result = match (a.slot, b.slot) {
            (x, y) if x == y && fits(x) && x != Slot::Function => x,
            (x, y) if x.is_index() && y.is_index() => Slot::NativeInt,
            (x, y) if fits(x) && fits(y) => {
                self.mismatch(a, b, false);
                x
            }
            (x, y) => {
                let (code, wanted) = if takes_floats {
                    (Code::ExpectedNumericType, "a number")
                } else {
                    (Code::ExpectedIntegerType, "an integer")
                };
                self.unexpected(code, if fits(x) { b } else { a }, wanted, of_pointers.is_some());
                of_pointers.or([x, y].into_iter().find(|&slot| fits(slot))).unwrap_or(Slot::Int32)
            }
        };
        self.push(result);
        Ok(())
    }

    /// Table III.4.
    fn compare(&mut self, takes_references: bool) -> Result<(), Stop> {
        let (b, a) = (self.pop_any()?, self.pop_any()?);
        let both = |test: fn(Slot) -> bool| test(a.slot) && test(b.slot);
        let are_alike = both(Slot::is_index) || both(Slot::is_address) || (a.slot == b.slot && a.slot.is_number());
        if !(are_alike || (takes_references && both(Slot::is_reference))) {
            self.mismatch(a, b, both(|slot| slot.is_address() || slot.is_native()));
        }
        Ok(())
    }

    fn mismatch(&mut self, a: Value, b: Value, runs: bool) {
        let name = self.graph.instructions[self.at].opcode.name();
        let message = format!("`{name}` does not take {} with {}", self.show(a.slot), self.show(b.slot));
        self.report(if runs {
            Problem::unverifiable(Code::StackUnexpected, message)
        } else {
            Problem::invalid(Code::StackUnexpected, message)
        });
    }

    /// What a value of a type is once it is boxed.
    fn boxed(&mut self, ty: Type) -> Slot {
        let is_nullable = self.model.table.underlying(ty) == Some(Core::Nullable);
        Slot::Object(if is_nullable { self.model.table.arguments(ty)[0] } else { ty })
    }

    fn require_boxable(&mut self, ty: Type) {
        let is_byref = self.model.table.kind_of(ty) == Some(Kind::ByRef);
        if is_byref || self.model.is_stack_only(ty) {
            self.report(Problem::invalid(
                Code::BoxByRef,
                format!("a `{}` cannot be put on the heap", self.model.show(ty)),
            ));
        }
        if is_byref || ty == self.model.void || self.is_unmanaged_pointer(ty) {
            let message = format!("`{}` is no class, value type or type parameter", self.model.show(ty));
            self.report(Problem::invalid(Code::ExpectedValClassObjRefVariable, message));
        } else if let Some(reason) = self.model.ill_formed(ty) {
            self.report(Problem::invalid(Code::UnsatisfiedBoxOperand, reason));
        }
    }

    fn box_value(&mut self, token: Token) -> Result<(), Stop> {
        let (value, ty) = (self.pop()?, self.type_operand(token)?);
        self.require_boxable(ty);
        self.assign(value, ty);
        let boxed = self.boxed(ty);
        self.push(boxed);
        Ok(())
    }

    fn cast(&mut self, opcode: OpCode, token: Token) -> Result<(), Stop> {
        self.pop_object()?;
        let ty = self.stored_type(token)?;
        self.require_boxable(ty);
        let result = match opcode {
            OpCode::UnboxAny => self.slot_of(ty),
            OpCode::Unbox => Slot::Address(ty, Provenance { rights: Rights::Controlled, ..Provenance::default() }),
            _ => self.boxed(ty),
        };
        if opcode == OpCode::Unbox && !matches!(self.model.table.kind_of(ty), Some(Kind::Struct | Kind::Parameter)) {
            let message = format!("`{}` is no value type", self.model.show(ty));
            self.report(Problem::invalid(Code::ExpectedValClassObjRefVariable, message));
        }
        self.push(result);
        Ok(())
    }

    fn typed_reference(&mut self, opcode: OpCode, token: Token) -> Result<(), Stop> {
        let reference = Slot::Struct(self.model.table.core(Core::TypedReference)?);
        let result = match opcode {
            OpCode::Arglist if !self.method.signature.is_vararg => {
                return Err(Fault::damaged("`arglist` is in a method that is not `vararg`").into());
            }
            OpCode::Arglist => Slot::Struct(self.model.table.core(Core::RuntimeArgumentHandle)?),
            OpCode::Mkrefany => {
                let (pointer, ty) = (self.pop()?, self.stored_type(token)?);
                self.expect(pointer, Slot::Address(ty, Provenance::default()));
                reference
            }
            _ => {
                let value = self.pop()?;
                self.expect(value, reference);
                match opcode {
                    OpCode::Refanyval => Slot::Address(self.stored_type(token)?, Provenance::FRAME),
                    _ => Slot::Struct(self.model.table.core(Core::RuntimeTypeHandle)?),
                }
            }
        };
        self.push(result);
        Ok(())
    }
}
