//! Hash-consed types, substitution and printing.

use std::fmt::Write;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use typewright_source::{deep, narrow};

use crate::stores::Node;
use crate::{Arguments, Def, Head, Kind, Table, Type};

/// Types up to this size are walked as trees, which is cheaper than remembering their parts.
const UNSHARED_SIZE: u32 = 32;
/// A printed type is cut short here. With shared parts its text can be exponentially long.
pub(crate) const LONGEST_TEXT: usize = 1 << 20;

impl Table {
    fn node(&self, ty: Type) -> &Node {
        &self.types.nodes[ty.0 as usize]
    }

    pub(crate) fn intern(&mut self, head: Head, arguments: &[Type]) -> Type {
        let hash = FxBuildHasher.hash_one((head, arguments));
        let same =
            |&(found, ty): &(u64, Type)| found == hash && self.head(ty) == head && self.arguments(ty) == arguments;
        if let Some(&(_, ty)) = self.types.index.find(hash, same) {
            return ty;
        }
        let (variables, blind) = match head {
            Head::Variable(number) => (1 << (number % 64), Head::Variable(0)),
            _ => (0, head),
        };
        let mut node = Node {
            head,
            start: narrow(self.types.arguments.len()),
            len: narrow(arguments.len()),
            size: 1,
            shape: (FxBuildHasher.hash_one(blind) & 0xffff_ffff) as u32,
            variables,
            has_parameters: matches!(head, Head::Parameter(_) | Head::MethodParameter(_)),
        };
        for argument in arguments.iter().map(|&argument| self.node(argument)) {
            node.size = node.size.saturating_add(argument.size);
            node.shape = (FxBuildHasher.hash_one((node.shape, argument.shape)) & 0xffff_ffff) as u32;
            node.variables |= argument.variables;
            node.has_parameters |= argument.has_parameters;
        }
        let ty = Type(narrow(self.types.nodes.len()));
        self.types.nodes.push(node);
        self.types.arguments.extend_from_slice(arguments);
        self.types.index.insert_unique(hash, (hash, ty), |entry| entry.0);
        ty
    }

    /// A definition at some arguments.
    ///
    /// # Panics
    /// If there is not one argument for each parameter.
    pub fn apply(&mut self, def: Def, arguments: &[Type]) -> Type {
        assert_eq!(self.arity(def), arguments.len(), "a definition takes one argument for each parameter");
        self.intern(Head::Def(def), arguments)
    }

    /// What a type is built with.
    #[inline]
    pub fn head(&self, ty: Type) -> Head {
        self.node(ty).head
    }

    /// The definition that a type is built with, unless it is a variable or a parameter's place.
    #[inline]
    pub fn def_of(&self, ty: Type) -> Option<Def> {
        if let Head::Def(def) = self.head(ty) { Some(def) } else { None }
    }

    /// The arguments of a type; for an array or pointer, its element.
    #[inline]
    pub fn arguments(&self, ty: Type) -> &[Type] {
        let node = self.node(ty);
        &self.types.arguments[node.start as usize..(node.start + node.len) as usize]
    }

    /// How many names the type is written with.
    pub fn size(&self, ty: Type) -> u32 {
        self.node(ty).size
    }

    /// Whether a parameter's place occurs in the type.
    #[inline]
    pub fn has_parameters(&self, ty: Type) -> bool {
        self.node(ty).has_parameters
    }

    pub(crate) fn shape(&self, ty: Type) -> u32 {
        self.node(ty).shape
    }

    pub(crate) fn is_ground(&self, ty: Type) -> bool {
        self.node(ty).variables == 0
    }

    pub(crate) fn is_variable(&self, ty: Type) -> bool {
        matches!(self.head(ty), Head::Variable(_))
    }

    pub(crate) fn variable(&mut self, number: u32) -> Type {
        self.intern(Head::Variable(number), &[])
    }

    /// False only if the types have no variable in common.
    pub(crate) fn may_share_variables(&self, a: Type, b: Type) -> bool {
        self.node(a).variables & self.node(b).variables != 0
    }

    /// Calls `visit` on each occurrence of a variable, so it takes time in proportion to [`Table::size`].
    pub(crate) fn for_each_variable(&self, ty: Type, visit: &mut impl FnMut(Type)) {
        let mut pending: SmallVec<[Type; 8]> = SmallVec::from_slice(&[ty]);
        while let Some(ty) = pending.pop() {
            if self.is_variable(ty) {
                visit(ty);
            }
            pending.extend(self.arguments(ty).iter().rev().copied().filter(|&part| !self.is_ground(part)));
        }
    }

    /// Fills the places of parameters. A place that has no argument stays.
    #[inline]
    pub fn instantiate(&mut self, ty: Type, of_type: &[Type], of_method: &[Type]) -> Type {
        if !self.has_parameters(ty) {
            return ty;
        }
        let lookup = |head: Head, _| match head {
            Head::Parameter(index) => of_type.get(index as usize).copied(),
            Head::MethodParameter(index) => of_method.get(index as usize).copied(),
            _ => None,
        };
        self.rewrite(ty, &|node| node.has_parameters, &lookup, &mut FxHashMap::default())
    }

    /// Replaces each variable for which `lookup` has a type.
    pub(crate) fn substitute(&mut self, ty: Type, lookup: &impl Fn(Type) -> Option<Type>) -> Type {
        self.rewrite(ty, &|node| node.variables != 0, &|_, leaf| lookup(leaf), &mut FxHashMap::default())
    }

    fn rewrite(
        &mut self,
        ty: Type,
        may_change: &impl Fn(&Node) -> bool,
        lookup: &impl Fn(Head, Type) -> Option<Type>,
        done: &mut FxHashMap<Type, Type>,
    ) -> Type {
        let node = *self.node(ty);
        if !may_change(&node) {
            return ty;
        } else if node.len == 0 {
            return lookup(node.head, ty).unwrap_or(ty);
        } else if let Some(&known) = done.get(&ty) {
            return known;
        }
        let mut arguments: Arguments = self.arguments(ty).into();
        let mut step = || arguments.iter_mut().for_each(|part| *part = self.rewrite(*part, may_change, lookup, done));
        if node.size > UNSHARED_SIZE {
            deep(step)
        } else {
            step()
        }
        let result = self.intern(node.head, &arguments);
        if node.size > UNSHARED_SIZE {
            done.insert(ty, result);
        }
        result
    }

    /// The type as a query would write it.
    pub fn display(&self, ty: Type) -> String {
        self.display_with(ty, &[])
    }

    /// As [`Table::display`], with these names for the places of parameters and for variables.
    pub(crate) fn display_with(&self, ty: Type, names: &[&str]) -> String {
        let mut text = String::new();
        self.write(ty, names, &mut text);
        text
    }

    fn write(&self, ty: Type, names: &[&str], out: &mut String) {
        let (mark, number) = match self.head(ty) {
            _ if out.len() > LONGEST_TEXT => return out.push('…'),
            Head::Def(def) => return deep(|| self.write_application(def, self.arguments(ty), names, out)),
            Head::Parameter(number) => ("!", number),
            Head::MethodParameter(number) => ("!!", number),
            Head::Variable(number) => ("?", number),
        };
        let _ = match names.get(number as usize) {
            Some(name) => write!(out, "{name}"),
            None => write!(out, "{mark}{number}"),
        };
    }

    fn write_application(&self, def: Def, arguments: &[Type], names: &[&str], out: &mut String) {
        if let Kind::Vector | Kind::Array(_) | Kind::Pointer | Kind::ByRef = self.kind(def) {
            self.write(arguments[0], names, out);
            return out.push_str(&self.name(def));
        }
        out.push_str(&self.name(def));
        for (position, &argument) in arguments.iter().enumerate() {
            out.push_str(if position == 0 { "<" } else { ", " });
            self.write(argument, names, out);
        }
        out.push_str(if arguments.is_empty() { "" } else { ">" });
    }
}
