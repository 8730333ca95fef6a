//! One rule for each instruction of Partition III.

use smallvec::SmallVec;
use typewright_metadata::Fault;
use typewright_metadata::raw::{Instruction, OpCode, Operand, TableId, Token};
use typewright_nominal::{Core, Kind, Type};

use super::Verifier;
use super::control::Prefixes;
use super::value::{Provenance, Rights, Slot, Value};
use crate::model::{Home, SUBJECT};
use crate::problem::{Code, Problem, Stop};

impl Verifier<'_, '_> {
    #[inline]
    pub(super) fn step(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        let takes_prefixes = self.prefixes.any && !instruction.opcode.is_prefix();
        if takes_prefixes {
            self.check_prefixes(instruction.opcode);
        }
        self.execute(instruction)?;
        if takes_prefixes {
            self.prefixes = Prefixes::default();
        }
        if self.graph.allocates { self.follow_sizes(instruction) } else { Ok(()) }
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
                // ILVerify refuses to take such an address at all. Where it is taken for no purpose, so do we.
                let is_idle = matches!(self.preceding(), Some([Instruction { opcode: Ldflda | Ldsflda, .. }]));
                if matches!(value.slot, Slot::Address(_, Provenance { rights: Rights::InitOnly, .. })) && is_idle {
                    self.require_rights(value, Rights::Controlled, Code::InitOnly);
                }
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
                self.stored_type(token)?;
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

    fn load_token(&mut self, token: Token) -> Result<(), Stop> {
        let handle = match token.table() {
            // A generic type may be named without arguments here.
            Some(TableId::TypeDef | TableId::TypeRef) => {
                let def = self.model.table.token_def(SUBJECT, token)?;
                let ty = self.model.table.generic_type(def);
                self.require_visible(ty);
                Core::RuntimeTypeHandle
            }
            Some(TableId::TypeSpec) => self.type_operand(token).map(|_| Core::RuntimeTypeHandle)?,
            _ if self.model.is_field(SUBJECT, token) => {
                if !self.model.field(token)?.lacks_arguments {
                    self.named_field(token, &[])?;
                }
                Core::RuntimeFieldHandle
            }
            _ => {
                let method = self.model.method(SUBJECT, token)?;
                if !method.lacks_arguments && method.arguments.len() == method.def.generics.len() {
                    let method = self.method_operand(token)?;
                    self.check_use(&method, None)?;
                } else if !method.lacks_arguments {
                    self.close(method.owner)?;
                }
                Core::RuntimeMethodHandle
            }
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

    /// Whether a stack-only value is boxed only to be tested or unboxed at once. The runtime then makes no box.
    fn is_box_elided(&self) -> bool {
        use OpCode::*;
        let instructions = &self.graph.instructions;
        let is_test = |at: &usize| matches!(instructions[*at].opcode, Isinst);
        let start = (self.at.saturating_sub(2)..=self.at).rev().find(|&at| instructions[at].opcode == Box);
        let Some(start) = start.filter(|&start| (start + 1..self.at).all(|at| is_test(&at))) else { return false };
        let unbroken =
            instructions[start + 1..].iter().take(3).take_while(|it| self.graph.block_at(it.offset).is_none());
        let following: SmallVec<[OpCode; 3]> = unbroken.map(|it| it.opcode.canonical()).collect();
        matches!(
            following[..],
            [Brtrue | Brfalse | UnboxAny, ..]
                | [Isinst, Brtrue | Brfalse | UnboxAny, ..]
                | [Isinst, Ldnull, CgtUn | Ceq]
                | [Ldnull, CgtUn | Ceq, ..]
        )
    }

    fn require_boxable(&mut self, ty: Type) {
        let is_byref = self.model.is_by_ref(ty);
        // No object is of a stack-only type, so a test or cast to a type parameter that may be one simply fails.
        let is_cast_to_parameter = self.graph.instructions[self.at].opcode != OpCode::Box
            && self.model.table.kind_of(ty) == Some(Kind::Parameter);
        if is_byref || (self.model.is_stack_only(ty) && !is_cast_to_parameter && !self.is_box_elided()) {
            self.report(Problem::invalid(
                Code::BoxByRef,
                format!("a `{}` cannot be put on the heap", self.model.show(ty)),
            ));
        }
        if is_byref || ty == self.model.void || self.is_unmanaged_pointer(ty) {
            let message = format!("`{}` is no class, value type or type parameter", self.model.show(ty));
            self.report(Problem::invalid(Code::ExpectedValClassObjRefVariable, message));
        }
    }

    fn box_value(&mut self, token: Token) -> Result<(), Stop> {
        let (value, ty) = (self.pop()?, self.type_operand(token)?);
        self.require_boxable(ty);
        self.assign(value, ty);
        let boxed = self.boxed(ty);
        self.push(Value { home: value.home, ..boxed.into() });
        Ok(())
    }

    fn cast(&mut self, opcode: OpCode, token: Token) -> Result<(), Stop> {
        let home = self.pop_object()?.home;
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
        let keeps_pointers = result.is_reference() || self.model.is_stack_only(ty);
        self.push(Value { home: if keeps_pointers { home } else { Home::Lasting }, ..result.into() });
        Ok(())
    }

    fn typed_reference(&mut self, opcode: OpCode, token: Token) -> Result<(), Stop> {
        let reference = Slot::Struct(self.model.table.core(Core::TypedReference)?);
        let mut home = Home::Lasting;
        let result = match opcode {
            OpCode::Arglist if !self.method.signature.is_vararg => {
                return Err(Fault::damaged("`arglist` is in a method that is not `vararg`").into());
            }
            OpCode::Arglist => {
                home = Home::Frame;
                Slot::Struct(self.model.table.core(Core::RuntimeArgumentHandle)?)
            }
            OpCode::Mkrefany => {
                let (pointer, ty) = (self.pop()?, self.stored_type(token)?);
                self.expect(pointer, Slot::Address(ty, Provenance::default()));
                home = self.captured(pointer);
                reference
            }
            _ => {
                let value = self.pop()?;
                self.expect(value, reference);
                match opcode {
                    OpCode::Refanyval => Slot::Address(
                        self.stored_type(token)?,
                        Provenance { home: value.home, ..Provenance::default() },
                    ),
                    _ => Slot::Struct(self.model.table.core(Core::RuntimeTypeHandle)?),
                }
            }
        };
        self.push(Value { home, ..result.into() });
        Ok(())
    }
}
