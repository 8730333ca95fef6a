//! The files of one run, linked through `$ENTRY` and `$EXTERN`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, FileId, SourceFile, Span, Verdict, code, narrow};

use crate::spec::{self, Specs};
use crate::syntax::parser::{self, Definition, Dialect, Item};
use crate::syntax::{Callee, Form, Node, Sentence, Tables, Term, Word};

/// The specs of the built-in functions, one a line.
pub(crate) const BUILTINS: &str = include_str!("builtins.type");

/// The built-in functions that a program may define for itself.
const REPLACEABLE: [&str; 2] = ["Proud", "Trout"];
const UNRESOLVED: u32 = u32::MAX;

/// The text of a file.
#[derive(Clone, Debug)]
pub struct Source {
    /// The id that diagnostics give it.
    pub id: FileId,
    /// Its path and decoded text.
    pub file: Arc<SourceFile>,
    /// Whether it was stored with one byte for each letter. A symbol is a byte, so this decides how long strings are.
    pub is_single_byte: bool,
}

#[derive(Debug)]
pub(crate) enum Body {
    Sentences(Vec<Sentence>),
    Builtin,
    Swap,
    /// External and not found, or native, or in error.
    Unknown,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: Word,
    pub node: Node,
    /// A place among the units; for a built-in function, none of them.
    pub unit: usize,
    pub is_entry: bool,
    pub body: Body,
}

#[derive(Debug, Default)]
pub(crate) struct Module {
    pub path: PathBuf,
    pub file: Option<FileId>,
    pub scope: FxHashMap<Word, u32>,
    externs: Vec<Item>,
    /// Whether an included file is missing, so that any name may be defined.
    is_open: bool,
    dialect: Dialect,
    /// What is wrong with it unless it is Refal-5λ.
    classic_errors: Vec<Diagnostic>,
    pub errors: Vec<Diagnostic>,
}

/// Refal files and `.type` files that are checked together. It may hold several programs.
#[derive(Debug)]
pub struct Program {
    pub(crate) tables: Tables,
    pub(crate) functions: Vec<Function>,
    pub(crate) units: Vec<Module>,
    /// The first are those of the built-in functions. Others have the unit that they describe, if there is one.
    pub(crate) specs: Vec<(Specs, Option<usize>)>,
    builtins: FxHashMap<Word, u32>,
    entries: FxHashMap<Word, Vec<u32>>,
    /// The names of the functions that are called and not found.
    missing: FxHashSet<Word>,
    /// For the node of each named call and reference, its function.
    targets: Vec<u32>,
    is_all_lambda: bool,
}

impl Default for Program {
    fn default() -> Program {
        let mut tables = Tables::default();
        let (specs, _) = spec::parse(&mut tables, FileId(u32::MAX), BUILTINS, false);
        let builtin = |signature: &spec::Signature| Function {
            name: signature.name,
            node: signature.node,
            unit: usize::MAX,
            is_entry: false,
            body: Body::Builtin,
        };
        let functions: Vec<Function> = specs.signatures.iter().map(builtin).collect();
        let builtins = functions.iter().zip(0..).map(|(function, at)| (function.name, at)).collect();
        Program {
            tables,
            functions,
            units: Vec::new(),
            specs: vec![(specs, None)],
            builtins,
            entries: FxHashMap::default(),
            missing: FxHashSet::default(),
            targets: Vec::new(),
            is_all_lambda: false,
        }
    }
}

impl Function {
    pub fn sentences(&self) -> &[Sentence] {
        if let Body::Sentences(sentences) = &self.body { sentences } else { &[] }
    }
}

impl Program {
    /// Reads as Refal-5λ every file that does not say `*$CLASSIC`.
    pub fn assume_lambda(&mut self) {
        self.is_all_lambda = true;
    }

    /// Adds a Refal file, and returns its place among the outcomes. `include` finds the file that an `$INCLUDE` names.
    pub fn add_module(&mut self, source: Source, include: &mut dyn FnMut(&str) -> Option<Source>) -> usize {
        let (unit, mut seen) = (self.units.len(), FxHashSet::from_iter([source.id]));
        let mut module = Module { path: source.file.name().into(), file: Some(source.id), ..Module::default() };
        let (mut pending, mut listed) = (vec![source], Vec::new());
        while let Some(Source { id, file, is_single_byte }) = pending.pop() {
            let parsed = parser::parse(&mut self.tables, id, file.text(), is_single_byte);
            module.errors.extend(parsed.errors.into_iter().map(|error| error.in_file(id)));
            for (name, node) in parsed.includes {
                match include(&name) {
                    Some(found) => pending.extend(seen.insert(found.id).then_some(found)),
                    None => {
                        let message =
                            format!("`{name}` is not found, so undefined names are taken to be its functions");
                        module.errors.push(
                            self.at(Diagnostic::note, "include", node, message)
                                .with_help("name its folder with `--include DIR`"),
                        );
                        module.is_open = true;
                    }
                }
            }
            listed.extend(parsed.entries);
            module.dialect = module.dialect.max(parsed.dialect);
            let empty = |span| Diagnostic::syntax(span, "a function needs at least one sentence").in_file(id);
            module.classic_errors.extend(parsed.empty_bodies.into_iter().map(empty));
            for item in parsed.items {
                self.define(&mut module, item);
            }
        }
        for (name, node) in listed {
            match module.scope.get(&name) {
                Some(&function) => self.functions[function as usize].is_entry = true,
                None if module.is_open => {}
                None => module.errors.push(self.at(
                    Diagnostic::rejected,
                    code::NAME,
                    node,
                    format!("`{}` is not defined in this file", self.tables.text(name)),
                )),
            }
        }
        self.units.push(module);
        unit
    }

    fn define(&mut self, module: &mut Module, item: Item) {
        let Item { name, node, is_entry, .. } = item;
        let body = match item.definition {
            Definition::External(_) => return module.externs.push(item),
            Definition::Sentences(sentences) => Body::Sentences(sentences),
            Definition::Swap => Body::Swap,
            Definition::Native if self.builtins.contains_key(&name) => return,
            Definition::Native => Body::Unknown,
        };
        let (text, is_placeholder) =
            (self.tables.text(name), matches!(&body, Body::Sentences(sentences) if sentences.is_empty()));
        if let Some(&first) = module.scope.get(&name) {
            let error = self.at(Diagnostic::rejected, code::NAME, node, format!("`{text}` is defined twice"));
            return module.errors.push(self.label(error, self.functions[first as usize].node, "first here"));
        } else if self.builtins.contains_key(&name) && !is_placeholder && !REPLACEABLE.contains(&&*text) {
            let message = format!("`{text}` is built in, and cannot be defined again");
            module.classic_errors.push(self.at(Diagnostic::rejected, code::NAME, node, message));
        }
        module.scope.insert(name, narrow(self.functions.len()));
        self.functions.push(Function { name, node, unit: self.units.len(), is_entry, body });
    }

    /// Holds to Refal-5 each file that is not Refal-5λ. One that does not show is like the sound files in its folder.
    fn settle_dialects(&mut self) {
        let is_sound = |module: &Module| module.errors.iter().all(|error| error.verdict == Verdict::Ok);
        let extended = self.units.iter().filter(|module| module.dialect == Dialect::Lambda && is_sound(module));
        let folders: FxHashSet<PathBuf> = extended.filter_map(|module| Some(module.path.parent()?.into())).collect();
        for module in &mut self.units {
            let is_among_lambda = self.is_all_lambda || module.path.parent().is_some_and(|own| folders.contains(own));
            let help = match module.dialect {
                Dialect::Classic => "only Refal-5λ allows this, and the file says `*$CLASSIC`",
                Dialect::Unmarked if !is_among_lambda => "if the file is Refal-5λ, say so with `--dialect lambda`",
                _ => continue,
            };
            module.errors.extend(module.classic_errors.drain(..).map(|error| error.with_help(help)));
        }
    }

    /// Adds a `.type` file. One `of` a module describes its functions and those it calls; any other describes the
    /// entry and external functions of all.
    pub fn add_specs(&mut self, source: &Source, of: Option<usize>) -> usize {
        let (specs, errors) = spec::parse(&mut self.tables, source.id, source.file.text(), source.is_single_byte);
        self.specs.push((specs, of));
        self.units.push(Module {
            errors: errors.into_iter().map(|error| error.in_file(source.id)).collect(),
            ..Module::default()
        });
        self.units.len() - 1
    }

    /// The function with which a module starts a program.
    pub(crate) fn start_of(&self, unit: usize) -> Option<u32> {
        let own = |name| self.units[unit].scope.get(&self.tables.word(name)).copied();
        ["GO", "Go"].into_iter().filter_map(own).find(|&function| {
            self.functions[function as usize].unit == unit && self.functions[function as usize].is_entry
        })
    }

    /// The entry function that a module means by a name. Of several, it is the one in the module that `*$FROM` names,
    /// and then the nearest; one in another program's main module is never taken.
    pub(crate) fn entry_for(&self, unit: usize, name: Word, home: Option<&str>) -> Option<u32> {
        let (path, is_main) = (&self.units[unit].path, self.start_of(unit).is_some());
        let home = home.map(|home| Path::new(home.trim_end_matches(".ref")).file_name());
        let nearness = |&function: &u32| {
            let other = self.functions[function as usize].unit;
            let there = &self.units[other].path;
            let fits =
                home.is_none_or(|home| there.file_stem() == home) && !(is_main && self.start_of(other).is_some());
            let shared = path.components().zip(there.components()).take_while(|(a, b)| a == b).count();
            fits.then_some(((shared, path.parent() == there.parent()), function))
        };
        let mut candidates: Vec<_> = self.entries.get(&name)?.iter().filter_map(nearness).collect();
        candidates.sort_unstable();
        let best = candidates.pop()?;
        candidates.last().is_none_or(|next| next.0 != best.0).then_some(best.1)
    }

    fn unknown_function(&mut self, unit: usize, name: Word, node: Node) -> u32 {
        self.missing.insert(name);
        self.functions.push(Function { name, node, unit, is_entry: false, body: Body::Unknown });
        narrow(self.functions.len()) - 1
    }

    /// Resolves every name.
    pub(crate) fn link(&mut self) {
        self.settle_dialects();
        for (function, at) in self.functions.iter().zip(0..).filter(|(function, _)| function.is_entry) {
            self.entries.entry(function.name).or_default().push(at);
        }
        for unit in 0..self.units.len() {
            for Item { name, node, definition, .. } in std::mem::take(&mut self.units[unit].externs) {
                let Definition::External(home) = definition else { continue };
                if !self.units[unit].scope.contains_key(&name) && !self.builtins.contains_key(&name) {
                    let function = self
                        .entry_for(unit, name, home.as_deref())
                        .unwrap_or_else(|| self.unknown_function(unit, name, node));
                    self.units[unit].scope.insert(name, function);
                }
            }
        }
        let mut uses = Vec::new();
        for function in &self.functions {
            let mut note = |term: &Term| {
                if let Form::Call(Callee::Named(name), _) | Form::Reference(name) = term.form {
                    uses.push((function.unit, name, term.node));
                }
            };
            function.sentences().iter().for_each(|sentence| sentence.walk(&mut note));
        }
        self.targets = vec![UNRESOLVED; self.tables.places.len()];
        for (unit, name, node) in uses {
            self.targets[node as usize] = self.lookup(unit, name).unwrap_or_else(|| {
                if !self.units[unit].is_open {
                    let error = self.at(
                        Diagnostic::rejected,
                        code::NAME,
                        node,
                        format!("`{}` is not defined", self.tables.text(name)),
                    );
                    self.units[unit]
                        .errors
                        .push(error.with_help("if it is another file's `$ENTRY`, declare it with `$EXTERN`"));
                }
                let function = self.unknown_function(unit, name, node);
                *self.units[unit].scope.entry(name).or_insert(function)
            });
        }
    }

    /// The function that a module, or a built-in function, calls by a name.
    pub(crate) fn lookup(&self, unit: usize, name: Word) -> Option<u32> {
        self.units.get(unit).and_then(|module| module.scope.get(&name)).or(self.builtins.get(&name)).copied()
    }

    /// Whether a call by a name that a module does not resolve may yet find a function, in a file that is not at hand.
    pub(crate) fn may_exist(&self, unit: usize, name: Word) -> bool {
        self.entries.contains_key(&name)
            || self.missing.contains(&name)
            || self.units.get(unit).is_none_or(|module| module.is_open)
    }

    /// Whether a function is `Mu` or `Residue`, which are the first two.
    pub(crate) fn calls_by_name(&self, function: u32) -> bool {
        function < 2
    }

    pub(crate) fn target(&self, node: Node) -> u32 {
        self.targets[node as usize]
    }

    pub(crate) fn name_of(&self, function: u32) -> std::rc::Rc<str> {
        self.tables.text(self.functions[function as usize].name)
    }

    /// Whether a function stands in its module's own file, and not in an included one.
    pub(crate) fn is_own(&self, function: &Function) -> bool {
        self.units
            .get(function.unit)
            .is_some_and(|module| module.file == Some(self.tables.places[function.node as usize].0))
    }

    pub(crate) fn at(
        &self,
        make: fn(&'static str, Span, String) -> Diagnostic,
        code: &'static str,
        node: Node,
        message: String,
    ) -> Diagnostic {
        let (file, span) = self.tables.places[node as usize];
        make(code, span, message).in_file(file)
    }

    /// Adds a label, unless the node is in no file.
    pub(crate) fn label(&self, diagnostic: Diagnostic, node: Node, message: impl Into<String>) -> Diagnostic {
        match self.tables.places.get(node as usize) {
            Some(&(file, span))
                if file.0 != u32::MAX && (Some(file), Some(span)) != (diagnostic.file, diagnostic.span()) =>
            {
                diagnostic.with_label_in(file, span, message)
            }
            _ => diagnostic,
        }
    }
}
