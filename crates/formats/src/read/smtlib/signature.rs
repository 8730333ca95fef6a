//! The names that a script has declared, kept from one command to the next.
//!
//! Each command is read as a document of its own, which is told only of the names that occur in it. So a command costs
//! its own length, however long the script is.

use super::lexemes::{exactly, expected, is_numeral, list, symbol};
use super::script::{Script, Space};
use crate::read::settings::Settings;
use crate::read::state::{Callee, Elaborator, Global};
use crate::read::tree::{Id, Parsed, Symbol};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use typewright_logic::{Datatype, Fun, Op, Sort, SortKind, Term, TermSet, Terms};
use typewright_source::sexpr::Sexpr;
use typewright_source::{Diagnostic, Span, code};

#[derive(Clone, Debug)]
enum Meaning {
    Function(Global),
    Datatype(Datatype, usize),
    Alias(Sort, usize),
}

/// A constant or a function that a model has to give a meaning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declared {
    /// Its name.
    pub name: Rc<str>,
    /// The constant, or else the function.
    pub symbol: Result<Term, Fun>,
    /// The sorts of its arguments and then of its result.
    pub sorts: Rc<[Sort]>,
}

/// An expression that was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expression {
    /// What it means.
    pub term: Term,
    /// Its sort, with the declared sorts in it.
    pub sort: Sort,
    /// The name that `:named` gives to the whole of it.
    pub name: Option<String>,
    /// Its calls of `to_int`, inner ones first. The term has them as an uninterpreted function.
    pub floors: Vec<Term>,
}

/// The sorts and functions that are in scope.
#[derive(Debug, Default)]
pub struct Signature {
    /// The arena of all that is read.
    pub terms: Terms,
    /// Whether a numeral is a real, as it is in the logics that have no integers.
    pub has_only_reals: bool,
    /// For sorts and for functions, each name with where it was declared.
    names: [FxHashMap<Rc<str>, (Span, Meaning)>; 2],
    trail: Vec<(Space, Rc<str>)>,
    macros: FxHashMap<usize, (Vec<Term>, Term)>,
    floor: Option<Fun>,
    /// How many terms macros have made, which is bounded for the script as a whole.
    expanded: usize,
}

impl Signature {
    /// How many names there are, for [`Signature::truncate`].
    pub fn count(&self) -> usize {
        self.trail.len()
    }

    /// Forgets the names that were declared since there were `count`.
    pub fn truncate(&mut self, count: usize) {
        self.trail.drain(count..).for_each(|(space, name)| drop(self.names[space as usize].remove(&name)));
    }

    fn meanings(&self) -> impl Iterator<Item = (&Rc<str>, &Meaning)> {
        self.trail.iter().map(|(space, name)| (name, &self.names[*space as usize][name].1))
    }

    /// The constants and functions, in the order of their declarations.
    pub fn declared(&self) -> Vec<Declared> {
        let declared = |(name, meaning): (&Rc<str>, &Meaning)| {
            let Meaning::Function(Global { callee, signature, .. }) = meaning else { return None };
            let symbol = match *callee {
                Callee::Value(term) => Ok(term),
                Callee::Function(fun) => Err(fun),
                _ => return None,
            };
            Some(Declared { name: name.clone(), symbol, sorts: signature.clone() })
        };
        self.meanings().filter_map(declared).collect()
    }

    /// Whether a `declare-sort` is in force. The terms have such a sort as the integers.
    pub fn has_declared_sorts(&self) -> bool {
        let is_opaque = |sort| matches!(self.terms.kind(sort), SortKind::Opaque(..));
        self.meanings().any(|(_, meaning)| matches!(*meaning, Meaning::Alias(sort, _) if is_opaque(sort)))
    }

    /// Carries out a declaration or a definition, which is a part of `text`. After an error nothing is declared.
    pub fn declare<'t>(&mut self, text: &'t str, form: &Sexpr<'t>) -> Result<(), Diagnostic> {
        let (mut script, known) = self.script(text, form);
        let (name, params, result) = match form.items.first().map_or("", |word| word.text) {
            "declare-sort" => return self.declare_sort(script, form),
            "declare-const" => exactly(form, ["", "a name", "a sort"]).map(|[_, name, sort]| (name, &[][..], sort))?,
            "declare-fun" => {
                let [_, name, params, result] = exactly(form, ["", "a name", "`(`", "a sort"])?;
                (name, list(params)?, result)
            }
            _ => {
                script.command(form.items.first().unwrap_or(form), form)?;
                return self.elaborate(&script, &known, |elaborator| {
                    elaborator.declare_datatypes()?;
                    elaborator.declare_functions(&Settings::default())
                });
            }
        };
        let (params, result) = (script.each(params, Script::sort)?, script.sort(result)?);
        let name = script.declare(Space::Functions, name)?;
        self.elaborate(&script, &known, |elaborator| {
            let params: Vec<Sort> = params.iter().map(|&sort| elaborator.sort(sort)).collect::<Parsed<_>>()?;
            let (result, text) = (elaborator.sort(result)?, elaborator.document.name(name));
            let callee = match params[..] {
                [] => Callee::Value(elaborator.query.terms.var(text, result)),
                _ => Callee::Function(elaborator.query.terms.declare_fun(text)),
            };
            elaborator.declare(name, callee, &params, result);
            Ok(())
        })
    }

    fn declare_sort<'t>(&mut self, mut script: Script<'t>, form: &Sexpr<'t>) -> Parsed<()> {
        // Z3 lets the number be left out.
        let (name, arity) = match &form.items[..] {
            [_, name] => (name, 0),
            _ => {
                let [_, name, arity] = exactly(form, ["", "a name", "a numeral"])?;
                let count = arity.text.parse::<u8>().ok().filter(|_| is_numeral(arity));
                (name, count.ok_or_else(|| expected(arity, "a numeral below 256"))?)
            }
        };
        let name = script.declare(Space::Sorts, name)?;
        self.elaborate(&script, &[], |elaborator| {
            let terms = &mut elaborator.query.terms;
            let params: Vec<Sort> = (0..arity).map(|index| terms.sort(SortKind::Param(index.into()))).collect();
            // The bars keep it apart from the opaque sorts that liquid-fixpoint gives a meaning.
            let sort = terms.opaque_sort(&format!("|{}|", script.document.name(name)), &params);
            elaborator.aliases.insert(name, (sort, params.len()));
            Ok(())
        })
    }

    /// Reads an expression that is a part of `text`, and declares what it names. With `is_formula` it has to be a `Bool`.
    pub fn expression<'t>(
        &mut self,
        text: &'t str,
        form: &Sexpr<'t>,
        is_formula: bool,
    ) -> Result<Expression, Diagnostic> {
        let (mut script, known) = self.script(text, form);
        let node = script.term(form)?;
        let (term, sort) = self.elaborate(&script, &known, |elaborator| {
            for (index, &(name, node)) in script.named.iter().enumerate() {
                let (term, sort) = elaborator.term_with_sort(node)?;
                let key = elaborator.functions.macros.len() + 1 + index;
                let key = (key..).find(|key| !elaborator.functions.macros.contains_key(key)).unwrap_or(key);
                elaborator.functions.macros.insert(key, (Vec::new(), term));
                elaborator.declare(name, Callee::Macro(key), &[], sort);
            }
            if is_formula { Ok((elaborator.formula(node)?, Sort::BOOL)) } else { elaborator.term_with_sort(node) }
        })?;
        let name = script.named.iter().find(|named| named.1 == node).map(|named| script.document.name(named.0).into());
        let mut floors = Vec::new();
        if let Some(floor) = self.floor {
            let is_floor = |part: &Term| self.terms.op(*part) == Op::App(floor);
            self.terms.visit(term, &mut TermSet::default(), |part| floors.extend(Some(part).filter(is_floor)));
            floors.sort_by_key(|&floor| self.terms.height(floor));
        }
        Ok(Expression { term, sort, name, floors })
    }

    /// A reader for `form`, and the names in it that have a meaning.
    fn script<'t>(&self, text: &'t str, form: &Sexpr<'t>) -> (Script<'t>, Vec<(Symbol, Meaning)>) {
        let (mut script, mut known, mut pending) = (Script::new(""), Vec::new(), vec![form]);
        (script.document.text, script.document.has_only_reals) = (text, self.has_only_reals);
        while let Some(part) = pending.pop() {
            pending.extend(&part.items);
            let name = symbol(part).unwrap_or(part.text);
            if !part.items.is_empty() || script.document.find(name).is_some() {
                continue;
            }
            let symbol = script.document.intern(name);
            for space in [Space::Sorts, Space::Functions] {
                let found = self.names[space as usize].get(name).cloned();
                let Some((span, meaning)) = found.or_else(|| self.tester(space, name)) else { continue };
                if matches!(meaning, Meaning::Function(Global { callee: Callee::Construct(_), .. })) {
                    script.constructors.insert(symbol);
                }
                script.declared.insert((space, symbol), span);
                known.push((symbol, meaning));
            }
        }
        (script, known)
    }

    /// The meaning of `is-C`, for a constructor `C`.
    fn tester(&self, space: Space, name: &str) -> Option<(Span, Meaning)> {
        let (span, Meaning::Function(constructor)) = self.names[space as usize].get(name.strip_prefix("is-")?)? else {
            return None;
        };
        let (Callee::Construct(ctor), [.., data]) = (constructor.callee, &constructor.signature[..]) else {
            return None;
        };
        let signature = [*data, Sort::BOOL].into();
        Some((*span, Meaning::Function(Global { callee: Callee::Is(ctor), signature, ..constructor.clone() })))
    }

    /// Does `work` with the `known` names, and keeps those that the script has declared.
    fn elaborate<T>(
        &mut self,
        script: &Script,
        known: &[(Symbol, Meaning)],
        work: impl FnOnce(&mut Elaborator) -> Parsed<T>,
    ) -> Parsed<T> {
        if let Some((span, what)) = script.document.unsupported {
            return Err(Diagnostic::unknown(code::UNSUPPORTED, span, format!("{what} is not supported")));
        }
        let mut elaborator = Elaborator::new(&script.document);
        self.exchange(&mut elaborator);
        for (name, meaning) in known {
            match *meaning {
                Meaning::Datatype(datatype, arity) => drop(elaborator.datatypes.insert(*name, (datatype, arity))),
                Meaning::Alias(sort, arity) => drop(elaborator.aliases.insert(*name, (sort, arity))),
                Meaning::Function(Global { callee, ref signature, .. }) => {
                    elaborator.declare(
                        *name,
                        callee,
                        &signature[..signature.len() - 1],
                        signature[signature.len() - 1],
                    );
                }
            }
        }
        let result = work(&mut elaborator);
        self.exchange(&mut elaborator);
        // A document numbers its one macro 0.
        let key = (self.macros.len() + 1..).find(|key| !self.macros.contains_key(key)).unwrap_or(0);
        self.macros.remove(&0).map(|defined| self.macros.insert(key, defined));
        let result = result?;
        for &(space, name, span) in &script.introduced {
            let meaning = match (space, elaborator.globals[name.index()].clone()) {
                (Space::Functions, Some(global)) if global.callee == Callee::Macro(0) => {
                    Some(Meaning::Function(Global { callee: Callee::Macro(key), ..global }))
                }
                (Space::Functions, global) => global.map(Meaning::Function),
                (Space::Sorts, _) => (elaborator.datatypes.get(&name).map(|it| Meaning::Datatype(it.0, it.1)))
                    .or_else(|| elaborator.aliases.get(&name).map(|it| Meaning::Alias(it.0, it.1))),
            };
            if let Some(meaning) = meaning {
                let name: Rc<str> = script.document.name(name).into();
                self.names[space as usize].insert(name.clone(), (span, meaning));
                self.trail.push((space, name));
            }
        }
        Ok(result)
    }

    /// Lends the elaborator what outlasts a command, or takes it back.
    fn exchange(&mut self, elaborator: &mut Elaborator) {
        std::mem::swap(&mut self.terms, &mut elaborator.query.terms);
        std::mem::swap(&mut self.macros, &mut elaborator.functions.macros);
        std::mem::swap(&mut self.floor, &mut elaborator.functions.floor);
        std::mem::swap(&mut self.expanded, &mut elaborator.functions.expanded);
    }
}

impl Elaborator<'_, '_> {
    fn term_with_sort(&mut self, node: Id) -> Parsed<(Term, Sort)> {
        self.begin();
        let ty = self.infer(node)?;
        let term = self.run_steps(self.document.span(node))?[0];
        let sort = self.unifier.resolve(&mut self.query.terms, ty);
        Ok((self.query.terms.coerce(term, sort), sort))
    }
}
