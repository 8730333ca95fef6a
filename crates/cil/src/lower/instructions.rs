//! Instructions in the terms of the library's `Instruction`.

use std::collections::BTreeSet;
use std::fmt::Write;

use typewright_nominal::{Core, Type};
use typewright_source::{Diagnostic, printable_line};

use super::{Lowering, Model, list, place_in, unsupported};
use crate::{Header, Instruction, Operand, StackType, Verified};

/// `add.ovf.un` as `AddOvfUn`.
fn constructor(mnemonic: &str) -> String {
    mnemonic.split_terminator('.').map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// The type that a mnemonic's suffix names. Native integers have 64 bits.
fn suffix_type(suffix: &str) -> Option<Model> {
    Some(Model::Primitive(match suffix {
        "i1" => Core::SByte,
        "u1" => Core::Byte,
        "i2" => Core::Int16,
        "u2" => Core::UInt16,
        "i4" => Core::Int32,
        "u4" => Core::UInt32,
        "i8" | "i" => Core::Int64,
        "u8" | "u" => Core::UInt64,
        "r8" => Core::Double,
        _ => return None,
    }))
}

/// A store keeps all 32 bits of a narrow integer, so a load cuts it to its type.
fn loading(load: String, model: Option<Model>) -> String {
    match model.filter(Model::is_narrow) {
        Some(model) => format!("{load} (Unary (Conv {model}))"),
        None => load,
    }
}

/// Whether the two operands on top are ones that the semantics can combine.
fn are_alike(stack: &[StackType]) -> bool {
    use StackType::{Address, Int32, NativeInt};
    !matches!(stack, [.., Int32, NativeInt] | [.., NativeInt, Int32] | [.., Address(_), _] | [.., Address(_)])
}

impl Lowering<'_> {
    pub(super) fn body(&mut self, method: &Verified) -> Result<String, Diagnostic> {
        let mut targets = BTreeSet::new();
        for instruction in &method.instructions {
            if let Operand::Targets(offsets) = &instruction.operand {
                targets.extend(offsets.iter().copied());
            }
        }
        let mut body = String::new();
        for instruction in method.instructions.iter().filter(|instruction| instruction.stack.is_some()) {
            let offset = instruction.offset;
            if targets.contains(&offset) {
                let _ = writeln!(body, "   (Label {offset})");
            }
            let lowered = self.instruction(method, instruction).map_err(|what| unsupported(method, offset, what))?;
            let remark = match &instruction.operand {
                Operand::Float(value) => format!(" {value:?}"),
                Operand::Integer(value) if *value < 0 => format!(" {value}"),
                Operand::Field { name, .. } | Operand::Method(Header { name, .. }) => format!(" {name}"),
                _ => String::new(),
            };
            let _ = writeln!(body, "    {lowered:<36} ; IL_{offset:04x}{}", printable_line(&remark));
        }
        Ok(body)
    }

    /// The error names what is outside the subset.
    fn instruction(&mut self, method: &Verified, instruction: &Instruction) -> Result<String, String> {
        let mnemonic = instruction.opcode.name();
        let outside = || format!("the instruction `{mnemonic}`");
        let words: Vec<&str> = mnemonic.split_terminator('.').collect();
        let plain = constructor(mnemonic);
        let stack = instruction.stack.as_deref().unwrap_or_default();
        let alike =
            |lowered: String| if are_alike(stack) { Ok(lowered) } else { Err(outside() + " on these operands") };
        let stored = match &instruction.operand {
            Operand::Method(callee) => callee.parameters.len(),
            _ => usize::from(mnemonic.starts_with("st") || mnemonic == "ret"),
        };
        Ok(match (&words[..], &instruction.operand) {
            // Its new place would cut it to 32 bits.
            _ if stack.iter().rev().take(stored).any(|value| *value == StackType::NativeInt) => {
                return Err(outside() + " on a native integer");
            }
            (["nop"] | ["readonly"] | ["volatile"] | ["tail"], _) => String::new(),
            (["dup" | "pop" | "ret" | "ldlen"], _) => plain,
            (["ldnull"], _) => "(Ldc Null)".to_owned(),
            (["ldc", "i4"], &Operand::Integer(value)) => format!("(Ldc (I4 {}))", value & 0xffff_ffff),
            (["ldc", "i8"], &Operand::Integer(value)) => format!("(Ldc (I8 {}))", value as u64),
            (["ldc", "r8"], Operand::Float(value)) => format!("(Ldc (R8 {}))", value.to_bits()),
            ([load @ ("ldarg" | "ldloc")], &Operand::Variable(number)) => {
                let types = if *load == "ldarg" { &method.header.parameters } else { &method.locals };
                let model = self.model(*types.get(usize::from(number)).ok_or_else(outside)?)?;
                loading(format!("({plain} {number})"), Some(model))
            }
            (["starg" | "stloc" | "ldarga" | "ldloca"], Operand::Variable(number)) => format!("({plain} {number})"),
            ([access @ ("ldsfld" | "stsfld" | "ldsflda")], Operand::Field { owner, name, ty, has_data: false }) => {
                let (initialise, model) = (self.initialiser(*owner, method)?, self.model(*ty)?);
                let number = place_in(&mut self.statics, ((*owner, name.clone()), model.clone()));
                loading(format!("{initialise}({plain} {number})"), (*access == "ldsfld").then_some(model))
            }
            ([access @ ("ldind" | "ldelem" | "stind" | "stelem"), suffix], _) if *suffix != "r4" => {
                loading(constructor(access), suffix_type(suffix).filter(|_| access.starts_with("ld")))
            }
            ([access @ ("ldobj" | "stobj" | "ldelem" | "stelem" | "ldelema")], &Operand::Type(ty)) => {
                let model = Some(self.model(ty)?).filter(|_| matches!(*access, "ldobj" | "ldelem"));
                loading(plain.replace("obj", "ind"), model)
            }
            (["newarr"], &Operand::Type(ty)) => format!("(Newarr {})", self.model(ty)?),
            (["neg"], _) => "(Unary Neg)".to_owned(),
            (["not"], _) => "(Unary Complement)".to_owned(),
            (["conv", "r", "un"], _) => "(Unary ConvRUn)".to_owned(),
            (["conv", to] | ["conv", "ovf", to] | ["conv", "ovf", to, "un"], _) => {
                let conversion = ["Conv", "ConvOvf", "ConvOvfUn"][words.len() - 2];
                format!("(Unary ({conversion} {}))", suffix_type(to).ok_or_else(outside)?)
            }
            (["shl" | "shr", ..], _) => format!("(Binary {plain})"),
            (["add" | "sub" | "mul" | "div" | "rem" | "and" | "or" | "xor", ..], _) => {
                alike(format!("(Binary {plain})"))?
            }
            (["ceq" | "cgt" | "clt", ..], _) => alike(format!("(Compare {})", constructor(&mnemonic[1..])))?,
            (["br" | "brtrue" | "brfalse"], Operand::Targets(targets)) => format!("({plain} {})", targets[0]),
            (["beq" | "bne" | "bge" | "bgt" | "ble" | "blt", ..], Operand::Targets(targets)) => {
                alike(format!("(BranchIf {} {})", constructor(&mnemonic[1..]), targets[0]))?
            }
            (["switch"], Operand::Targets(targets)) => format!("(Switch {})", list(targets)),
            (["call"], Operand::Method(callee)) => self.call(callee)?,
            _ => return Err(outside()),
        })
    }

    /// What has to run before a static field of `owner` is used.
    fn initialiser(&mut self, owner: Type, user: &Verified) -> Result<String, String> {
        let name = self.methods.table().display(owner);
        let initialiser = self.methods.initialiser(owner).ok_or_else(|| format!("a static field of `{name}`"))?;
        let needed = initialiser.filter(|&id| Some(id) != user.header.id);
        Ok(needed.map(|id| format!("(Initialise {}) ", place_in(&mut self.reached, id))).unwrap_or_default())
    }

    fn call(&mut self, callee: &Header) -> Result<String, String> {
        let owner = self.methods.table().display(callee.owner);
        let outside = || format!("the call of `{owner}::{}`", callee.name);
        let result = callee.result.map(|ty| self.model(ty)).transpose().map_err(|_| outside())?;
        if let Some(id) = callee.id.filter(|_| !callee.has_this) {
            return Ok(loading(format!("(Call {})", place_in(&mut self.reached, id)), result));
        }
        let is_math = self.methods.is_math(callee.owner);
        match (&*callee.name, result.filter(|_| is_math)) {
            ("Sqrt" | "Abs", Some(Model::Primitive(Core::Double)))
            | ("Abs", Some(Model::Primitive(Core::Int32 | Core::Int64))) => Ok(format!("(Unary {})", callee.name)),
            ("Min" | "Max", Some(Model::Primitive(Core::Int32 | Core::Int64))) => {
                Ok(format!("(Binary {})", callee.name))
            }
            _ => Err(outside()),
        }
    }
}
