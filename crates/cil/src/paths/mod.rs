//! The type tests on each path of a method, as subtyping queries: for which types is the path taken?
//!
//! The variables of a query are the type parameters in scope, and the classes of the objects that the path tests.

mod write;

use rustc_hash::FxHashSet;
use typewright_nominal::{Kind, Type};

pub use write::queries;

use crate::graph::falls_through;
use crate::model::Model;
use crate::{Instruction, OpCode, Operand, StackType, Verified};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Atom {
    /// The class of an object, by its number, is below a type.
    Is(usize, Type),
    Same(Type, Type),
}

#[derive(Clone, Debug, Default)]
enum Symbol {
    #[default]
    Unknown,
    Null,
    Constant(bool),
    /// An object, or a value that may be boxed, by its number.
    Object(usize),
    /// What `isinst` gives: the object if it is of the type, and else null.
    Tested(usize, Type),
    /// Whether an atom holds; or with `false`, whether it does not.
    Truth(Atom, bool),
    /// `typeof`, or its handle.
    Type(Type),
    /// The address of a variable.
    Place(usize),
}

#[derive(Clone, Default)]
struct Path {
    at: usize,
    stack: Vec<Symbol>,
    /// The arguments, and then the locals.
    variables: Vec<Symbol>,
    /// Each object's name and declared type.
    objects: Vec<(String, Type)>,
    conditions: Vec<(Atom, bool)>,
    /// The branches that it has followed backwards. Each is followed once.
    loops: Vec<usize>,
}

struct Explorer<'m, 'a> {
    model: &'m mut Model<'a>,
    method: &'m Verified,
    /// The stand-ins for the parameters of the type, and of the method.
    rigid: [Vec<Type>; 2],
    arguments: usize,
    pending: Vec<Path>,
    /// The paths that are done, each with how it ends.
    ended: Vec<(Path, String)>,
    seen: FxHashSet<Vec<(Atom, bool)>>,
}

fn identifier(name: &str) -> String {
    let word: String =
        name.chars().map(|it| if it.is_alphabetic() || it.is_ascii_digit() { it } else { '_' }).collect();
    if matches!(&*word, "" | "class" | "struct" | "where" | "new" | "in" | "out" | "unmanaged") {
        word + "_"
    } else {
        word
    }
}

impl Path {
    /// Adds a condition, unless the path has its opposite.
    fn assume(mut self, atom: Atom, holds: bool) -> Option<Path> {
        let known = self.conditions.iter().find(|known| known.0 == atom).map(|known| known.1);
        self.conditions.extend(known.is_none().then_some((atom, holds)));
        (known != Some(!holds)).then_some(self)
    }
}

impl Explorer<'_, '_> {
    fn close(&mut self, ty: Type) -> Type {
        self.model.table.instantiate(ty, &self.rigid[0], &self.rigid[1])
    }

    /// Whether a query can write a type.
    fn is_nameable(&self, ty: Type) -> bool {
        let table = &self.model.table;
        let is_plain = |name: &str| name.split(['.', '+']).all(|part| identifier(part) == part);
        let is_fit = table.def_of(ty).is_some_and(|def| match table.kind(def) {
            Kind::Pointer | Kind::ByRef | Kind::Function(..) => false,
            Kind::Vector | Kind::Array(_) => true,
            _ => is_plain(&table.name(def)),
        });
        is_fit && table.arguments(ty).iter().all(|&part| self.is_nameable(part))
    }

    /// A new object, of the type that an instruction has just produced.
    fn fresh(&mut self, path: &mut Path, instruction: &Instruction) -> Symbol {
        let declared = match (instruction.opcode, &instruction.operand) {
            (OpCode::Newobj, Operand::Method(method)) => Some(method.owner),
            (OpCode::Call | OpCode::Callvirt, Operand::Method(method)) => method.result,
            (OpCode::Ldfld | OpCode::Ldsfld, Operand::Field { ty, .. })
            | (OpCode::Ldelem | OpCode::Ldobj | OpCode::Box, Operand::Type(ty)) => Some(*ty),
            (OpCode::LdelemRef | OpCode::LdindRef | OpCode::Ldstr, _) => Some(Type::OBJECT),
            _ => None,
        };
        let Some(declared) = declared else { return Symbol::Unknown };
        path.objects.push((format!("at_{:04x}", instruction.offset), self.close(declared)));
        Symbol::Object(path.objects.len() - 1)
    }

    fn end(&mut self, path: Path, how: String) {
        if !path.conditions.is_empty() && self.seen.insert(path.conditions.clone()) {
            self.ended.push((path, how));
        }
    }

    fn jump(&mut self, mut path: Path, offset: u32) {
        let (from, to) = (path.at, self.method.instructions.partition_point(|it| it.offset < offset));
        if to > from || !path.loops.contains(&from) {
            path.loops.extend((to <= from).then_some(from));
            self.pending.push(Path { at: to, ..path });
        }
    }

    fn truth(symbol: &Symbol) -> Option<(Atom, bool)> {
        match *symbol {
            Symbol::Tested(object, ty) => Some((Atom::Is(object, ty), true)),
            Symbol::Truth(ref atom, holds) => Some((atom.clone(), holds)),
            _ => None,
        }
    }

    /// Whether two values are equal, as far as that says something of types.
    fn equality(a: &Symbol, b: &Symbol) -> Symbol {
        match (a, b) {
            (&Symbol::Type(a), &Symbol::Type(b)) => Symbol::Truth(Atom::Same(a, b), true),
            (&Symbol::Constant(a), &Symbol::Constant(b)) => Symbol::Constant(a == b),
            (other, Symbol::Null | Symbol::Constant(false)) | (Symbol::Null | Symbol::Constant(false), other) => {
                Self::truth(other).map_or(Symbol::Unknown, |(atom, holds)| Symbol::Truth(atom, !holds))
            }
            _ => Symbol::Unknown,
        }
    }

    fn negation(symbol: &Symbol) -> Symbol {
        Self::equality(symbol, &Symbol::Constant(false))
    }

    /// The object under a test or a cast. One that is the result of a test has passed that.
    fn operand(mut path: Path, symbol: &Symbol, offset: u32) -> Option<(Path, Option<usize>)> {
        match *symbol {
            Symbol::Object(object) => Some((path, Some(object))),
            Symbol::Tested(object, ty) => Some((path.assume(Atom::Is(object, ty), true)?, Some(object))),
            Symbol::Null => Some((path, None)),
            _ => {
                path.objects.push((format!("at_{offset:04x}"), Type::OBJECT));
                let object = path.objects.len() - 1;
                Some((path, Some(object)))
            }
        }
    }

    fn step(&mut self, mut path: Path) -> Option<()> {
        use OpCode::*;
        let instruction = self.method.instructions.get(path.at)?;
        let (opcode, offset) = (instruction.opcode, instruction.offset);
        let after = self.method.instructions.get(path.at + 1).and_then(|next| next.stack.as_ref());
        let variable = match instruction.operand {
            Operand::Variable(number) if matches!(opcode, Ldarg | Ldarga | Starg) => number.into(),
            Operand::Variable(number) => self.arguments + usize::from(number),
            _ => 0,
        };
        let [below, top] = [2, 1]
            .map(|depth| path.stack.len().checked_sub(depth).map(|at| path.stack[at].clone()).unwrap_or_default());
        let result = match (opcode, &instruction.operand) {
            (Ret | Throw | Rethrow | Jmp, _) => {
                self.end(path, format!("{} at IL_{offset:04x}", if opcode == Ret { "returns" } else { "throws" }));
                return None;
            }
            (_, Operand::Targets(targets)) => return self.branch(path, instruction, targets, [below, top]),
            (Ldarg | Ldloc, _) => Some(path.variables.get(variable)?.clone()),
            (Ldarga | Ldloca, _) => Some(Symbol::Place(variable)),
            (Starg | Stloc, _) => {
                *path.variables.get_mut(variable)? = top;
                None
            }
            (Dup, _) => Some(top),
            (Ldnull, _) => Some(Symbol::Null),
            (LdcI4, &Operand::Integer(number @ (0 | 1))) => Some(Symbol::Constant(number == 1)),
            (Box, _) if matches!(top, Symbol::Object(_)) => Some(top),
            (Ceq, _) => Some(Self::equality(&below, &top)),
            (CgtUn, _) if matches!(top, Symbol::Null | Symbol::Constant(false)) => {
                Some(Self::negation(&Self::equality(&below, &top)))
            }
            (Ldtoken, &Operand::Type(named)) => {
                let ty = self.close(named);
                Some(if self.is_nameable(ty) { Symbol::Type(ty) } else { Symbol::Unknown })
            }
            (Call, Operand::Method(method)) if self.model.show(method.owner) == "System.Type" => {
                Some(match &*method.name {
                    "GetTypeFromHandle" => top,
                    "op_Equality" => Self::equality(&below, &top),
                    "op_Inequality" => Self::negation(&Self::equality(&below, &top)),
                    _ => Symbol::Unknown,
                })
            }
            (Isinst | Castclass | Unbox | UnboxAny, &Operand::Type(named)) => {
                let ty = self.close(named);
                let object;
                (path, object) = Self::operand(path, &top, offset)?;
                Some(match object.filter(|_| self.is_nameable(ty)) {
                    Some(object) if opcode == Isinst => Symbol::Tested(object, ty),
                    Some(object) => {
                        if let Some(failing) = path.clone().assume(Atom::Is(object, ty), false) {
                            self.end(failing, format!("fails the cast at IL_{offset:04x}"));
                        }
                        path = path.assume(Atom::Is(object, ty), true)?;
                        if opcode == Unbox { Symbol::Unknown } else { Symbol::Object(object) }
                    }
                    None => Symbol::Unknown,
                })
            }
            _ => self.opaque(&mut path, instruction, after?),
        };
        path.stack.resize(after?.len(), Symbol::Unknown);
        if let (Some(result), Some(top)) = (result, path.stack.last_mut()) {
            *top = result;
        }
        self.pending.push(Path { at: path.at + 1, ..path });
        Some(())
    }

    /// What an instruction that says nothing of types leaves on the stack, if anything.
    fn opaque(&mut self, path: &mut Path, instruction: &Instruction, after: &[StackType]) -> Option<Symbol> {
        let name = instruction.opcode.name();
        let gives = match &instruction.operand {
            Operand::Method(method) if name.starts_with("call") => method.result.is_some(),
            _ => {
                !(name.starts_with("st")
                    || name.ends_with('.')
                    || matches!(name, "nop" | "break" | "pop" | "initobj" | "cpobj" | "initblk" | "cpblk"))
            }
        };
        // A variable whose address is used up may have been changed.
        let used = path.stack.split_off(after.len().saturating_sub(gives.into()).min(path.stack.len()));
        let is_constrained = path.at > 0 && self.method.instructions[path.at - 1].opcode == OpCode::Constrained;
        for symbol in used.into_iter().skip(is_constrained.into()) {
            if let Symbol::Place(variable) = symbol {
                *path.variables.get_mut(variable)? = Symbol::Unknown;
            }
        }
        gives.then(|| self.fresh(path, instruction))
    }

    fn branch(
        &mut self,
        mut path: Path,
        instruction: &Instruction,
        targets: &[u32],
        [below, top]: [Symbol; 2],
    ) -> Option<()> {
        let (taken, popped) = match instruction.opcode {
            OpCode::Br => (Symbol::Constant(true), 0),
            OpCode::Leave => (Symbol::Constant(true), path.stack.len()),
            OpCode::Brtrue => (top, 1),
            OpCode::Brfalse => (Self::negation(&top), 1),
            OpCode::Beq => (Self::equality(&below, &top), 2),
            OpCode::BneUn => (Self::negation(&Self::equality(&below, &top)), 2),
            OpCode::Switch => (Symbol::Unknown, 1),
            _ => (Symbol::Unknown, 2),
        };
        path.stack.truncate(path.stack.len().saturating_sub(popped));
        let side = |is_taken: bool| match (Self::truth(&taken), &taken) {
            (Some((atom, holds)), _) => path.clone().assume(atom, holds == is_taken),
            (_, &Symbol::Constant(value)) => (value == is_taken).then(|| path.clone()),
            _ => Some(path.clone()),
        };
        targets.iter().for_each(|&target| side(true).into_iter().for_each(|path| self.jump(path, target)));
        self.pending.extend(
            side(false).filter(|_| falls_through(instruction.opcode)).map(|path| Path { at: path.at + 1, ..path }),
        );
        Some(())
    }
}
