//! What is known of a method or field.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use smallvec::SmallVec;
use typewright_metadata::AssemblyId;
use typewright_nominal::{Arguments, Def, Parameter, Table, Type};

use super::Contract;
use super::spelling::Spelling;

const STATIC: u16 = 0x10;

/// A method's types, without `this`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub has_this: bool,
    pub is_vararg: bool,
    pub generic_arity: u32,
    pub parameters: SmallVec<[Type; 4]>,
    pub result: Type,
    /// Of the calling convention and the parameters, and of the result.
    pub spelling: [Spelling; 2],
}

impl Signature {
    pub fn types(&self) -> impl Iterator<Item = Type> {
        self.parameters.iter().copied().chain([self.result])
    }

    pub fn instantiate(self: &Rc<Self>, table: &mut Table, of_type: &[Type], of_method: &[Type]) -> Rc<Signature> {
        if !self.types().any(|ty| table.has_parameters(ty)) {
            return self.clone();
        }
        let parameters = self.parameters.iter().map(|&ty| table.instantiate(ty, of_type, of_method)).collect();
        Rc::new(Signature { parameters, result: table.instantiate(self.result, of_type, of_method), ..**self })
    }
}

/// A method as its type declares it.
#[derive(Debug)]
pub(crate) struct MethodDef<'a> {
    /// Its assembly and row; `None` for a method that the runtime gives to arrays.
    pub place: Option<(AssemblyId, u32)>,
    pub name: &'a str,
    pub owner: Def,
    pub flags: u16,
    pub signature: Rc<Signature>,
    pub generics: Vec<Parameter>,
    pub contract: OnceCell<Rc<Contract>>,
}

impl MethodDef<'_> {
    pub const PRIVATE: u16 = 0x1;
    pub const PUBLIC: u16 = 0x6;
    pub const FINAL: u16 = 0x20;
    pub const VIRTUAL: u16 = 0x40;
    pub const NEW_SLOT: u16 = 0x100;
    pub const ABSTRACT: u16 = 0x400;

    pub fn access(&self) -> u16 {
        self.flags & 0x7
    }

    pub fn is_static(&self) -> bool {
        self.flags & STATIC != 0
    }

    pub fn is_final(&self) -> bool {
        self.flags & Self::FINAL != 0
    }

    pub fn is_virtual(&self) -> bool {
        self.flags & Self::VIRTUAL != 0
    }

    pub fn is_new_slot(&self) -> bool {
        self.flags & Self::NEW_SLOT != 0
    }

    pub fn is_abstract(&self) -> bool {
        self.flags & Self::ABSTRACT != 0
    }

    pub fn is_constructor(&self) -> bool {
        self.name == ".ctor" && !self.is_static()
    }
}

/// A use of a method: its definition at type arguments, which may mention the places of the user's own parameters.
#[derive(Debug)]
pub(crate) struct Method<'a> {
    pub def: Rc<MethodDef<'a>>,
    pub owner: Type,
    /// The type by which it is named: its owner, or a class below that.
    pub heir: Type,
    pub arguments: Arguments,
    /// At those arguments, and with the extra parameters of a `vararg` call.
    pub signature: Rc<Signature>,
    /// Whether the place of a parameter occurs in it.
    pub is_open: bool,
    /// Whether its type is generic and is named without arguments, as only `ldtoken` and an override may do.
    pub lacks_arguments: bool,
    /// The last type in whose code this use was found accessible and well formed.
    pub cleared_for: Cell<Option<Def>>,
}

impl<'a> Method<'a> {
    pub fn new(
        table: &Table,
        def: Rc<MethodDef<'a>>,
        owner: Type,
        arguments: Arguments,
        signature: Rc<Signature>,
    ) -> Self {
        let is_open =
            signature.types().chain([owner]).chain(arguments.iter().copied()).any(|ty| table.has_parameters(ty));
        Method {
            def,
            owner,
            heir: owner,
            arguments,
            signature,
            is_open,
            lacks_arguments: false,
            cleared_for: Cell::new(None),
        }
    }
}

/// A use of a field.
#[derive(Clone, Debug)]
pub(crate) struct Field<'a> {
    /// The assembly and row of its definition.
    pub place: (AssemblyId, u32),
    pub name: &'a str,
    pub flags: u16,
    pub owner: Type,
    pub ty: Type,
    /// As [`Method::lacks_arguments`].
    pub lacks_arguments: bool,
    /// As [`Method::cleared_for`].
    pub cleared_for: Cell<Option<Def>>,
}

impl Field<'_> {
    pub fn access(&self) -> u16 {
        self.flags & 0x7
    }

    pub fn is_static(&self) -> bool {
        self.flags & STATIC != 0
    }

    pub fn is_init_only(&self) -> bool {
        self.flags & 0x20 != 0
    }

    pub fn has_data(&self) -> bool {
        self.flags & 0x100 != 0
    }

    pub fn is_literal(&self) -> bool {
        self.flags & 0x40 != 0
    }
}
