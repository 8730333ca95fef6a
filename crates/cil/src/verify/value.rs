//! The types of the evaluation stack, and how they are assigned and merged.

use smallvec::SmallVec;
use typewright_nominal::{Constraint, Core, Kind, Type};
use typewright_source::narrow;

use super::Verifier;
use super::allocation::FactId;
use crate::model::Home;
use crate::problem::{Code, Grade, Problem};

/// What may be done through a managed pointer, most first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rights {
    #[default]
    Any,
    /// From `readonly. ldelema` or `unbox`: the value's fields and methods may be used, but it may not be replaced.
    Controlled,
    /// Into an `initonly` field, outside its constructor: it may only be read.
    InitOnly,
    /// From `in` or `ref readonly`: the same.
    Read,
}

/// Which stack-only struct a pointer may point at. For a pointer to anything else it says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Referent {
    /// The variables that it may be in: 0 for none, one more than a place in `State::held`, or past those a set.
    pub variables: u16,
    /// Whether it is surely all of the one variable.
    pub is_whole: bool,
    /// If it is elsewhere, the home of the pointers in it.
    pub holds: Home,
    /// The shortest-lived pointers that may be stored in it.
    pub takes: Home,
}

impl Referent {
    /// One that ends with the call.
    pub const TEMPORARY: Referent =
        Referent { variables: 0, is_whole: false, holds: Home::Lasting, takes: Home::Frame };
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Provenance {
    pub home: Home,
    pub rights: Rights,
    pub referent: Referent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    Int32,
    Int64,
    NativeInt,
    /// A native int that `ldftn` or `ldvirtftn` gave.
    Function,
    Float,
    Null,
    /// A reference to an object; for a value type or a type parameter, to its boxed form.
    Object(Type),
    /// A reference to an object of one of several types, which paths have merged. The number is a place in
    /// `Verifier::unions`. Keeping them all is exact, where a common supertype might have to be guessed.
    OneOf(u32),
    /// A struct, or a type parameter, unboxed.
    Struct(Type),
    /// A managed pointer.
    Address(Type, Provenance),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    pub slot: Slot,
    /// Whether it is surely the `this` that the method was called on.
    pub is_this: bool,
    /// For a stack-only value, the home of the pointers in it.
    pub home: Home,
    pub fact: FactId,
}

impl From<Slot> for Value {
    fn from(slot: Slot) -> Value {
        Value { slot, is_this: false, home: Home::Lasting, fact: FactId::NONE }
    }
}

impl Slot {
    pub fn is_reference(self) -> bool {
        matches!(self, Slot::Null | Slot::Object(_) | Slot::OneOf(_))
    }

    pub fn is_native(self) -> bool {
        matches!(self, Slot::NativeInt | Slot::Function)
    }

    /// Whether it can be an index, a size or a shift.
    pub fn is_index(self) -> bool {
        self == Slot::Int32 || self.is_native()
    }

    pub fn is_integer(self) -> bool {
        self == Slot::Int64 || self.is_index()
    }

    pub fn is_number(self) -> bool {
        self == Slot::Float || self.is_integer()
    }

    pub fn is_address(self) -> bool {
        matches!(self, Slot::Address(..))
    }

    /// Whether a runtime can take one for the other, though it may not be safe.
    pub fn resembles(self, other: Slot) -> bool {
        let is_pointer = |slot: Slot| slot.is_address() || slot.is_native();
        (self.is_reference() && other.is_reference()) || (is_pointer(self) && is_pointer(other))
    }
}

/// The types that an object may have.
pub(crate) type Alternatives = SmallVec<[Type; 2]>;

impl Verifier<'_, '_> {
    /// What is on the stack after a value of this type is loaded.
    #[inline]
    pub(super) fn slot_of(&mut self, ty: Type) -> Slot {
        let table = &mut self.model.table;
        match table.kind_of(ty) {
            Some(Kind::Struct) => match table.underlying(ty) {
                Some(
                    Core::Boolean
                    | Core::Char
                    | Core::SByte
                    | Core::Byte
                    | Core::Int16
                    | Core::UInt16
                    | Core::Int32
                    | Core::UInt32,
                ) => Slot::Int32,
                Some(Core::Int64 | Core::UInt64) => Slot::Int64,
                Some(Core::IntPtr | Core::UIntPtr) => Slot::NativeInt,
                Some(Core::Single | Core::Double) => Slot::Float,
                _ => Slot::Struct(ty),
            },
            Some(Kind::Parameter) | None => Slot::Struct(ty),
            Some(Kind::ByRef) => Slot::Address(table.arguments(ty)[0], Provenance::default()),
            Some(Kind::Pointer | Kind::Function(..)) => Slot::NativeInt,
            _ => Slot::Object(ty),
        }
    }

    pub(super) fn alternatives(&self, slot: Slot) -> Alternatives {
        match slot {
            Slot::Object(ty) => Alternatives::from_slice(&[ty]),
            Slot::OneOf(at) => self.unions[at as usize].clone(),
            _ => Alternatives::new(),
        }
    }

    pub(super) fn is_unmanaged_pointer(&self, ty: Type) -> bool {
        matches!(self.model.table.kind_of(ty), Some(Kind::Pointer | Kind::Function(..)))
    }

    /// The one type that stands for all those that are stored alike: signs, enums, `bool` and `char` do not matter.
    fn storage(&mut self, ty: Type) -> Result<Core, Type> {
        match self.model.table.underlying(ty) {
            Some(Core::Boolean | Core::Byte) => Ok(Core::SByte),
            Some(Core::Char | Core::UInt16) => Ok(Core::Int16),
            Some(Core::UInt32) => Ok(Core::Int32),
            Some(Core::UInt64) => Ok(Core::Int64),
            Some(Core::UIntPtr) => Ok(Core::IntPtr),
            Some(Core::Nullable) => Err(ty),
            Some(core) => Ok(core),
            None => Err(ty),
        }
    }

    pub(super) fn is_stored_alike(&mut self, a: Type, b: Type) -> bool {
        a == b || self.storage(a) == self.storage(b)
    }

    /// Whether what a location of type `from` holds can be put, as it is, in one of type `to`.
    pub(super) fn can_copy(&mut self, from: Type, to: Type) -> bool {
        self.is_stored_alike(from, to) || (self.model.table.meets(from, Constraint::Class) && self.is_below(from, to))
    }

    /// Whether a reference to a `from`, boxed if need be, is a reference to a `to`.
    #[inline]
    pub(super) fn is_below(&mut self, from: Type, to: Type) -> bool {
        from == to || to == Type::OBJECT || self.model.table.is_subtype(from, to)
    }

    #[inline]
    pub(super) fn is_assignable(&mut self, found: Slot, wanted: Slot) -> bool {
        match (found, wanted) {
            (Slot::Null, Slot::Object(_)) => true,
            (Slot::Object(from), Slot::Object(to)) => self.is_below(from, to),
            (Slot::OneOf(_), Slot::Object(to)) => {
                self.alternatives(found).into_iter().all(|from| self.is_below(from, to))
            }
            // To box a type parameter that is surely a class changes nothing, and Roslyn does not always undo it.
            (Slot::Object(from), Slot::Struct(to)) => from == to && self.model.table.meets(to, Constraint::Class),
            (Slot::Address(from, _), Slot::Address(to, _)) => self.is_stored_alike(from, to),
            _ => found == wanted || (found.is_index() && wanted.is_index()),
        }
    }

    /// Reports a value that does not fit where a `ty` is wanted.
    #[inline]
    pub(super) fn assign(&mut self, value: Value, ty: Type) {
        let wanted = self.slot_of(ty);
        if wanted == Slot::NativeInt && self.is_unmanaged_pointer(ty) {
            self.note_pointer(ty);
            if value.slot.is_address() {
                return;
            }
        }
        self.expect(value, wanted);
    }

    #[inline]
    pub(super) fn expect(&mut self, value: Value, wanted: Slot) {
        if !self.is_assignable(value.slot, wanted) {
            // A type parameter that is surely a class is a reference, with or without `box`.
            let [found, needed] = [value.slot, wanted].map(|slot| match slot {
                Slot::Struct(ty) if self.model.table.meets(ty, Constraint::Class) => Slot::Null,
                other => other,
            });
            let is_confused =
                matches!((found, needed), (Slot::Address(a, _), Slot::Address(b, _)) if self.confuses(a, b));
            let grade = if found.resembles(needed) && !is_confused { Grade::Unverifiable } else { Grade::Invalid };
            let message = format!("found {}, expected {}", self.show(value.slot), self.show(wanted));
            self.report(Problem { code: Code::StackUnexpected, grade, message });
        }
    }

    /// Whether one type is surely a reference and the other surely is not. No `unsafe` code can take one for the other
    /// without leading the garbage collector astray.
    pub(super) fn confuses(&mut self, a: Type, b: Type) -> bool {
        let table = &mut self.model.table;
        [(a, b), (b, a)]
            .into_iter()
            .any(|(a, b)| table.meets(a, Constraint::Class) && table.kind_of(b) == Some(Kind::Struct))
    }

    /// A reference that may have any of these types.
    pub(super) fn union(&mut self, mut types: Alternatives) -> Slot {
        types.sort_unstable();
        types.dedup();
        match types[..] {
            [] => Slot::Null,
            [only] => Slot::Object(only),
            _ if types.contains(&Type::OBJECT) => Slot::Object(Type::OBJECT),
            _ => {
                self.spend(self.unions.len() + types.len());
                let known = self.unions.iter().position(|known| *known == types);
                self.unions.extend(known.is_none().then_some(types));
                Slot::OneOf(narrow(known.unwrap_or(self.unions.len() - 1)))
            }
        }
    }

    /// What is known of a slot that two paths fill. `None` if they disagree.
    pub(super) fn merge(&mut self, a: Slot, b: Slot) -> Option<Slot> {
        match (a, b) {
            _ if a == b => Some(a),
            _ if a.is_index() && b.is_index() => Some(Slot::NativeInt),
            (Slot::Address(ty, p), Slot::Address(other, q)) if self.is_stored_alike(ty, other) => {
                Some(Slot::Address(ty, self.join(p, q)))
            }
            (boxed @ Slot::Object(_), plain @ Slot::Struct(_)) | (plain @ Slot::Struct(_), boxed @ Slot::Object(_)) => {
                self.is_assignable(boxed, plain).then_some(boxed)
            }
            _ if a.is_reference() && b.is_reference() => {
                let mut types = self.alternatives(a);
                for new in self.alternatives(b) {
                    self.spend(types.len());
                    // A boxed `Nullable<T>` is a boxed `T`, so none is above anything here.
                    if !types.iter().any(|&known| self.is_below(new, known)) {
                        types.retain(|known| !self.is_below(*known, new));
                        types.push(new);
                    }
                }
                Some(self.union(types))
            }
            _ => None,
        }
    }

    pub(crate) fn show(&self, slot: Slot) -> String {
        let object = |ty: Type| {
            let is_boxed = matches!(self.model.table.kind_of(ty), Some(Kind::Struct | Kind::Parameter));
            format!("{}{}", if is_boxed { "boxed " } else { "" }, self.model.show(ty))
        };
        match slot {
            Slot::Int32 => "int32".into(),
            Slot::Int64 => "int64".into(),
            Slot::NativeInt => "native int".into(),
            Slot::Function => "method pointer".into(),
            Slot::Float => "float".into(),
            Slot::Null => "null".into(),
            Slot::Object(ty) => object(ty),
            Slot::OneOf(_) => {
                let mut names: Vec<String> = self.alternatives(slot).into_iter().map(object).collect();
                names.sort_unstable();
                names.join(" or ")
            }
            Slot::Struct(ty) => self.model.show(ty),
            Slot::Address(ty, Provenance { rights, .. }) => {
                format!("{}{}&", if rights == Rights::Any { "" } else { "readonly " }, self.model.show(ty))
            }
        }
    }

    /// A stack, with its top last.
    pub(crate) fn show_stack(&self, stack: &[Value]) -> String {
        const MOST_SHOWN: usize = 16;
        let hidden = stack.len().saturating_sub(MOST_SHOWN);
        let shown = stack[hidden..].iter().map(|value| self.show(value.slot));
        format!(
            "[{}]",
            (hidden > 0).then(|| format!("{hidden} more")).into_iter().chain(shown).collect::<Vec<_>>().join(", ")
        )
    }
}
