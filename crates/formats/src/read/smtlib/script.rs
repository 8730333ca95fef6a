//! What a script has declared so far. A name is declared once, and before it is used.

use super::lexemes::{expected, symbol};
use crate::read::tree::{Document, Id, Operator, Parsed, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::sexpr::Sexpr;
use typewright_source::{Diagnostic, Span, code};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Sorts,
    Functions,
}

#[derive(Default)]
pub(super) struct Script<'t> {
    pub(super) document: Document<'t>,
    pub(super) declared: FxHashMap<(Space, Symbol), Span>,
    /// Those that this text declares, in order.
    pub(super) introduced: Vec<(Space, Symbol, Span)>,
    /// The expressions that are `:named`, if no binder is around them.
    pub(super) named: Vec<(Symbol, Id)>,
    pub(super) binders: usize,
    /// Where each name was first used without a declaration, as a theory's are.
    undeclared: FxHashMap<(Space, Symbol), Span>,
    /// How many binders of each name are around the expression being read.
    bound: FxHashMap<(Space, Symbol), usize>,
    pub(super) constructors: FxHashSet<Symbol>,
    pub(super) rule_vars: FxHashSet<Symbol>,
    pub(super) is_in_rule: bool,
    pub(super) is_logic_fixed: bool,
    /// How many clauses there were at the last `check-sat`.
    pub(super) checked: Option<usize>,
    /// How many pairs the `distinct`s so far compare.
    pub(super) pairs: usize,
}

impl<'t> Script<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        let mut document = Document::new(text);
        document.is_standard = true;
        Script { document, ..Script::default() }
    }

    pub(super) fn name(&mut self, atom: &Sexpr<'t>) -> Parsed<Symbol> {
        Ok(self.document.intern(symbol(atom).ok_or_else(|| expected(atom, "a name"))?))
    }

    pub(super) fn is_bound(&self, space: Space, name: Symbol) -> bool {
        self.bound.get(&(space, name)).is_some_and(|&count| count > 0)
    }

    /// Whether the script has given a meaning of its own to the name of a function or a variable.
    pub(super) fn has_taken(&self, name: &str) -> bool {
        let is_taken =
            |name| self.is_bound(Space::Functions, name) || self.declared.contains_key(&(Space::Functions, name));
        self.document.find(name).is_some_and(is_taken)
    }

    pub(super) fn refer(&mut self, space: Space, atom: &Sexpr<'t>) -> Parsed<Symbol> {
        let name = self.name(atom)?;
        if self.is_bound(space, name) {
            return Ok(name);
        } else if !self.declared.contains_key(&(space, name)) {
            self.undeclared.entry((space, name)).or_insert(atom.span);
        } else if space == Space::Functions && !self.is_in_rule && self.rule_vars.contains(&name) {
            self.document.ignored.get_or_insert((atom.span, "a variable of `declare-var` outside a rule"));
        }
        Ok(name)
    }

    pub(super) fn declare(&mut self, space: Space, atom: &Sexpr<'t>) -> Parsed<Symbol> {
        let name = self.name(atom)?;
        let text = self.document.name(name);
        let error = |span, fault: &str| Diagnostic::malformed(code::NAME, span, format!("`{text}` {fault}"));
        let is_built_in = match space {
            Space::Sorts => matches!(text, "Int" | "Bool" | "Real" | "Array" | "BitVec" | "_"),
            Space::Functions => {
                matches!(text, "true" | "false" | "_" | "!" | "as" | "let" | "forall" | "exists")
                    || Operator::named(text, true).is_some()
            }
        };
        if is_built_in {
            Err(error(atom.span, "is built in, and cannot be declared"))
        } else if let Some(&early) = self.undeclared.get(&(space, name)) {
            Err(error(early, "is used before it is declared").with_label(atom.span, "declared here"))
        } else if let Some(first) = self.declared.insert((space, name), atom.span) {
            Err(error(atom.span, "is declared twice").with_label(first, "first here"))
        } else {
            self.introduced.push((space, name, atom.span));
            Ok(name)
        }
    }

    /// Reads something in the scope of `names`.
    pub(super) fn under<T>(&mut self, space: Space, names: &[Symbol], read: impl FnOnce(&mut Self) -> T) -> T {
        names.iter().for_each(|&name| *self.bound.entry((space, name)).or_default() += 1);
        self.binders += 1;
        let result = read(self);
        self.binders -= 1;
        names.iter().for_each(|&name| *self.bound.entry((space, name)).or_default() -= 1);
        result
    }

    /// Names that are bound together, and so must differ.
    pub(super) fn distinct<'s>(&mut self, atoms: impl IntoIterator<Item = &'s Sexpr<'t>>) -> Parsed<Vec<Symbol>>
    where
        't: 's,
    {
        let mut seen = FxHashSet::default();
        let name = |atom: &Sexpr<'t>| match self.name(atom)? {
            name if seen.insert(name) => Ok(name),
            _ => Err(Diagnostic::malformed(code::NAME, atom.span, format!("`{}` is bound twice", atom.text))),
        };
        atoms.into_iter().map(name).collect()
    }
}
