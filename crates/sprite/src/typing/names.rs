//! What a name stands for.

use typewright_refine::Head;
use typewright_source::{Diagnostic, Span, code, counted};

use super::{Inference, Kind, Target, Ty};
use crate::ast::{BinderId, ExprId, Name};
use crate::builtin::Builtin;
use crate::lexer::split_name;
use crate::sources::LIBRARY;

const NOT_OF_THE_LOGIC: &str = "cannot be applied in a predicate: it is neither a measure nor declared with `reflect`";

impl<'t> Inference<'_, 't> {
    /// A built-in module, if it has been read.
    pub(super) fn library_module(&self, name: &str) -> Option<usize> {
        self.program.modules[..self.exports.len()].iter().position(|it| it.is_library && it.name == name)
    }

    /// The module that `name` stands for here. One that does not exist is reported once.
    pub(super) fn find_module(&mut self, name: &'t str, span: Span) -> Option<usize> {
        let found = self.program.modules[self.exports.len() - 1].imports.iter().find(|it| it.0 == name).map(|it| it.1);
        if found.is_none() && self.missing_modules.insert(name) {
            let error = Diagnostic::rejected(code::NAME, span, format!("there is no module `{name}`"));
            let library = LIBRARY.map(|it| it.0).join(", ");
            self.errors
                .push(error.with_note(format!("no `{name}.re` lies beside this file, and the library has {library}")));
        }
        found
    }

    /// The value and the function of the logic that have the name at `span`.
    pub(super) fn lookup(&mut self, span: Span) -> (Option<Target>, Option<BinderId>) {
        match split_name(self.program.text(span)) {
            (None, name) => (self.values.get(name), self.functions.get(name)),
            (Some(module), name) => match self.find_module(module, span) {
                Some(module) => self.exported(module, name),
                None => (Some(Target::Unresolved), None),
            },
        }
    }

    fn exported(&self, module: usize, name: &str) -> (Option<Target>, Option<BinderId>) {
        (self.exports[module].values.get(name).copied(), self.exports[module].functions.get(name).copied())
    }

    /// What syntax stands for. `[]` means the program's own `Nil`, if that builds a `list`.
    fn implied(&self, module: &str, name: &str) -> (Option<Target>, Option<BinderId>) {
        match self.values.get(name) {
            own @ Some(Target::Constructor(data, _)) if module == "List" && self.program.data[data].name == "list" => {
                (own, None)
            }
            _ => self.library_module(module).map_or((None, None), |module| self.exported(module, name)),
        }
    }

    /// The constructor that a pattern names.
    pub(super) fn constructor(&mut self, name: Name, span: Span) -> Option<(usize, usize)> {
        match self.candidates(name, span).0 {
            Some(Target::Constructor(data, position)) => return Some((data, position)),
            Some(Target::Unresolved) => {}
            _ => self.error(code::NAME, span, format!("`{}` is not a constructor", self.program.text(span))),
        }
        None
    }

    fn candidates(&mut self, name: Name, span: Span) -> (Option<Target>, Option<BinderId>) {
        match name {
            Name::Written => self.lookup(span),
            Name::Library(module, name) => self.implied(module, name),
            Name::Tuple(data) => (Some(Target::Constructor(data, 0)), None),
            Name::Bound(binder) => (Some(Target::Variable(binder)), None),
        }
    }

    /// In a predicate, a name that is `applied` means a function of the logic, unless a function parameter hides it.
    fn resolve(&mut self, name: Name, span: Span, applied: bool) -> Result<Target, (&'static str, String)> {
        let ((value, function), text) = (self.candidates(name, span), self.program.text(span));
        let misuse = |complaint: &str| Err((code::TYPE, format!("`{text}` {complaint}")));
        let variable =
            value.and_then(|it| if let Target::Variable(it) = it { Some((it, self.out.binding(it))) } else { None });
        let is_local_function = |function| {
            variable.is_some_and(|(it, binding)| {
                binding.kind == Kind::Local && self.out.types.is_function(binding.ty) && self.hides(it, function)
            })
        };
        match (value, function, variable) {
            (None, None, _) => Builtin::named(text)
                .filter(|it| it.is_allowed(self.in_predicate))
                .map(Target::Builtin)
                .ok_or_else(|| (code::NAME, format!("`{text}` is not defined"))),
            (None, Some(_), _) if !self.in_predicate => misuse("can only be used in predicates"),
            (Some(value), ..) if !self.in_predicate => Ok(value),
            (_, _, Some((binder, binding))) if binding.kind == Kind::Reflected && function == Some(binder) => {
                Ok(Target::Logic(binder))
            }
            (Some(Target::Constructor(..)), ..) if !applied => Ok(value.unwrap_or(Target::Unresolved)),
            (_, Some(function), _) if (applied || value.is_none()) && !is_local_function(function) => {
                Ok(Target::Logic(function))
            }
            (_, Some(function), Some((_, binding)))
                if self.out.binding(function).arity == 0 && binding.kind == Kind::Let =>
            {
                Ok(Target::Logic(function))
            }
            (_, _, Some((_, binding))) if applied && binding.kind != Kind::Local => misuse(NOT_OF_THE_LOGIC),
            (_, _, Some((_, binding))) if binding.generic => misuse("is polymorphic, so a predicate cannot mention it"),
            _ => Ok(value.unwrap_or(Target::Unresolved)),
        }
    }

    /// Whether `variable` is bound closer than the function of the logic that has its name.
    ///
    /// A measure or an inline is in scope everywhere, and a `let` of its name is there to compute it.
    fn hides(&self, variable: BinderId, function: BinderId) -> bool {
        let is_let = self.out.binding(variable).kind != Kind::Local;
        match self.out.binding(function).kind {
            Kind::Inline(_) if self.program.is_library(function) => !self.program.is_library(variable),
            Kind::Measure | Kind::Inline(_) => !is_let,
            _ => variable > function,
        }
    }

    /// The type of the name `expr`, when it is given this many arguments.
    pub(super) fn name(&mut self, expr: ExprId, name: Name, given: usize) -> Ty {
        let span = self.program[expr].span;
        let target = self.resolve(name, span, given > 0).unwrap_or_else(|(code, message)| {
            self.error(code, span, message);
            Target::Unresolved
        });
        self.out.targets[expr.0] = target;
        let binder = match target {
            Target::Unresolved => return self.out.types.open(),
            Target::Variable(binder) | Target::Logic(binder) => binder,
            Target::Constructor(data, position) => self.program.data[data].constructors[position].binder,
            Target::Builtin(builtin) => {
                let (parameters, result) = self.builtin(builtin);
                self.out.of_expr[expr.0] = self.out.types.function(&parameters, result);
                return self.exactly(expr, parameters.len(), given);
            }
        };
        self.out.of_expr[expr.0] = self.instantiate(expr, binder);
        let binding = &mut self.out.bindings[binder.0];
        (binding.used, binding.escapes) = (true, binding.escapes || given < binding.arity);
        let (kind, arity) = (binding.kind, binding.arity);
        if let Target::Logic(function) = target {
            let closer =
                self.named.get(self.program.text(span)).filter(|&it| it != function && self.hides(it, function));
            self.overshadowed.extend(closer.map(|variable| (span, variable)));
            let reflected = if kind == Kind::Reflected {
                Some(function)
            } else {
                self.reflected_by.get(&function).copied().flatten()
            };
            self.last_reflected = self.last_reflected.max(reflected);
            if kind != Kind::Reflected {
                return self.exactly(expr, arity, given);
            }
        }
        let is_defined = kind == Kind::Reflected || matches!(target, Target::Constructor(..));
        if (self.in_predicate || self.in_reflected) && given != if is_defined { arity } else { 0 } {
            self.out.higher_order.push(expr);
        }
        self.out.of_expr[expr.0]
    }

    fn exactly(&mut self, expr: ExprId, takes: usize, given: usize) -> Ty {
        if takes == given {
            return self.out.of_expr[expr.0];
        }
        let span = self.program[expr].span;
        self.error(
            code::TYPE,
            span,
            format!("`{}` takes {}, not {given}", self.program.text(span), counted(takes, "argument")),
        );
        self.out.types.open()
    }

    /// A name means its innermost binding. Only where that cannot be applied does it mean the function that it hides.
    pub(super) fn refuse_hidden_functions(&mut self) {
        for (span, variable) in std::mem::take(&mut self.overshadowed) {
            if self.out.types.is_function(self.out.binding(variable).ty) {
                let message = format!("`{}` {NOT_OF_THE_LOGIC}", self.program.text(span));
                let label = "this hides the function of the logic that has the same name";
                self.errors.push(
                    Diagnostic::rejected(code::TYPE, span, message).with_label(self.program[variable].span, label),
                );
            }
        }
    }

    /// The type of a use of `binder`, whose choice of types is recorded under `expr`.
    pub(super) fn instantiate(&mut self, expr: ExprId, binder: BinderId) -> Ty {
        let binding = &self.out.bindings[binder.0];
        let pairs: Vec<_> = binding.variables.iter().map(|&variable| (variable, self.out.types.open())).collect();
        let ty = self.out.types.substitute(binding.ty, &pairs);
        if !pairs.is_empty() {
            self.out.instances.insert(expr, pairs);
        }
        ty
    }

    /// The types of a built-in function's operands, and of its result.
    fn builtin(&mut self, builtin: Builtin) -> (Vec<Ty>, Ty) {
        use typewright_refine::Operator::{BagAdd, BagSum, Select};
        let types = &mut self.out.types;
        let (any, other) = (types.open(), types.open());
        let (bag, map) = (types.base(Head::Bag, &[any]), types.base(Head::Map, &[any, other]));
        match builtin {
            Builtin::Assert => (vec![Ty::BOOL], Ty::INT),
            Builtin::Diverge | Builtin::Impossible => (vec![other], any),
            Builtin::EmptySet => (vec![Ty::INT], types.base(Head::Set, &[any])),
            Builtin::EmptyBag => (vec![Ty::INT], bag),
            Builtin::ConstantMap => (vec![other], map),
            Builtin::Collection(BagAdd) => (vec![bag, any], bag),
            Builtin::Collection(BagSum) => (vec![bag; 2], bag),
            Builtin::Collection(Select) => (vec![bag, any], Ty::INT),
            Builtin::Collection(operator) => self.operator(operator),
            Builtin::Map(Select) => (vec![map, any], other),
            Builtin::Map(_) => (vec![map, any, other], map),
            Builtin::CharCode => (vec![Ty::CHAR], Ty::INT),
            Builtin::CharOfCode => (vec![Ty::INT], Ty::CHAR),
        }
    }
}
