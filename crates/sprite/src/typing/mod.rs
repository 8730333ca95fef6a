//! Name resolution and Hindley-Milner inference. Refinements are checked to be well sorted, and otherwise ignored.

mod declarations;
mod expressions;
mod modules;
mod names;
mod patterns;
mod scopes;
mod types;
mod unify;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_refine::{Head, Operator, TypeVar};
use typewright_source::{Diagnostic, Span, code, deep};

use crate::ast::{BinderId, ExprId, ExprKind, PatternId, Program, Refinement, TypeId, TypeKind};
use crate::builtin::Builtin;
use modules::Exports;
use scopes::Scopes;
use unify::Clash;
pub use unify::{CHAR, Shape, Ty, Types};

/// The steps of unification allowed for any program, and for each of its expressions.
const FREE_FUEL: usize = 1_000_000;
const FUEL_PER_EXPRESSION: usize = 100;

/// What a name in an expression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Unresolved,
    Variable(BinderId),
    /// The data type, and the constructor's position in it.
    Constructor(usize, usize),
    /// A measure, an abstract predicate, an inline, or a reflected function in a predicate.
    Logic(BinderId),
    Builtin(Builtin),
}

/// What a name in a type stands for.
#[derive(Clone, Copy)]
pub enum TypeTarget {
    Head(Head),
    /// Its position in the program.
    Alias(usize),
    /// A type variable in an annotation, which stands for whatever fits.
    Inferred(Ty),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A parameter, a variable of a pattern, or an abstract predicate.
    Local,
    Let,
    Reflected,
    Measure,
    /// With its position in the program.
    Inline(usize),
}

/// What is known of a binder.
#[derive(Clone)]
pub struct Binding {
    pub ty: Ty,
    pub variables: Vec<TypeVar>,
    pub kind: Kind,
    pub is_top_level: bool,
    /// Whether each use is instantiated anew.
    pub generic: bool,
    /// Whether it is another name for a constructor or a generic variable, which its uses resolve to.
    pub alias: bool,
    /// Whether something outside its own definition can call it.
    pub used: bool,
    /// For a constructor, a function of the logic or a `let` of a function, how many operands it takes.
    pub arity: usize,
    /// Whether it is ever given fewer than that.
    pub escapes: bool,
}

/// A constructor's data type and its position there, and a pattern or a value for those fields that have one.
pub struct Parts<T> {
    pub data: usize,
    pub position: usize,
    pub fields: Vec<Option<T>>,
}

/// Everything that inference found, by the ids of the syntax tree.
pub struct Typing {
    pub types: Types,
    pub of_expr: Vec<Ty>,
    pub targets: Vec<Target>,
    pub type_targets: Vec<TypeTarget>,
    pub bindings: Vec<Binding>,
    /// The types chosen at each use of a generic variable, a constructor or a record.
    pub instances: FxHashMap<ExprId, Vec<(TypeVar, Ty)>>,
    /// The type parameters of each data type, and of each alias.
    pub data_parameters: Vec<Vec<TypeVar>>,
    pub alias_parameters: Vec<Vec<TypeVar>>,
    /// For each pattern of a constructor or a record.
    pub patterns: FxHashMap<PatternId, Parts<PatternId>>,
    /// For each variable of a later alternative, the one of the first that it is.
    pub same_as: FxHashMap<BinderId, BinderId>,
    pub records: FxHashMap<ExprId, Parts<ExprId>>,
    /// For each `e.field`, the data type and the field's position.
    pub fields: FxHashMap<ExprId, (usize, usize)>,
    /// For each component of a metric that names only a measure or only a parameter, both.
    pub measured: FxHashMap<ExprId, (BinderId, BinderId)>,
    /// The lambdas in predicates, in the order of the arena.
    pub logic_lambdas: Vec<ExprId>,
    /// Where a predicate or a reflected function makes or applies a function that is a value.
    pub higher_order: Vec<ExprId>,
    /// The measure of the library's strings.
    pub text_length: Option<BinderId>,
}

struct Inference<'a, 't> {
    program: &'a Program<'t>,
    out: Typing,
    errors: Vec<Diagnostic>,
    /// What each module declares. The last is the one being read.
    exports: Vec<Exports<'t>>,
    values: Scopes<'t, Target>,
    /// The binders of the variables, where `values` has what an alias stands for.
    named: Scopes<'t, BinderId>,
    /// What predicates may apply.
    functions: Scopes<'t, BinderId>,
    type_names: Scopes<'t, TypeTarget>,
    /// The data types of one constructor that have a field of each name, records last.
    owners: FxHashMap<&'t str, Vec<usize>>,
    /// The type variables that the signature being read has introduced; `None` where it may introduce none.
    introduced: Option<Vec<(&'t str, TypeVar)>>,
    /// Those of each signature whose unrefined type has been read.
    signatures: FxHashMap<BinderId, Vec<(&'t str, TypeVar)>>,
    /// What is being read, if it may have no holes.
    no_holes_in: Option<&'static str>,
    in_predicate: bool,
    in_reflected: bool,
    /// Whether a type, an inline or a qualifier is being read.
    in_heading: bool,
    /// The last reflected function that each inline leads to, and that the predicate being read does.
    reflected_by: FxHashMap<BinderId, Option<BinderId>>,
    last_reflected: Option<BinderId>,
    /// The unrefined type that each base type, as written, stands for.
    written: FxHashMap<TypeId, Ty>,
    /// The unrefined type of each alias.
    alias_types: Vec<Ty>,
    /// The type arguments of each use of an alias that has value parameters.
    alias_arguments: FxHashMap<TypeId, Vec<Ty>>,
    /// Each name that a predicate applies as a function of the logic, with the variable that is bound closer to it.
    overshadowed: Vec<(Span, BinderId)>,
    missing_modules: FxHashSet<&'t str>,
}

pub fn infer(program: &Program<'_>) -> (Typing, Vec<Diagnostic>) {
    let binding = Binding {
        ty: Ty::INT,
        variables: Vec::new(),
        kind: Kind::Local,
        is_top_level: false,
        generic: false,
        alias: false,
        used: false,
        arity: 0,
        escapes: false,
    };
    let out = Typing {
        types: Types::new(FREE_FUEL + FUEL_PER_EXPRESSION * program.exprs.len()),
        of_expr: vec![Ty::INT; program.exprs.len()],
        targets: vec![Target::Unresolved; program.exprs.len()],
        type_targets: vec![TypeTarget::Head(Head::Int); program.types.len()],
        bindings: vec![binding; program.binders.len()],
        instances: FxHashMap::default(),
        data_parameters: Vec::new(),
        alias_parameters: Vec::new(),
        patterns: FxHashMap::default(),
        same_as: FxHashMap::default(),
        records: FxHashMap::default(),
        fields: FxHashMap::default(),
        measured: FxHashMap::default(),
        logic_lambdas: Vec::new(),
        higher_order: Vec::new(),
        text_length: None,
    };
    let mut inference = Inference {
        program,
        out,
        errors: Vec::new(),
        exports: Vec::new(),
        values: Scopes::default(),
        named: Scopes::default(),
        functions: Scopes::default(),
        type_names: Scopes::default(),
        owners: FxHashMap::default(),
        introduced: None,
        signatures: FxHashMap::default(),
        no_holes_in: None,
        in_predicate: false,
        in_reflected: false,
        in_heading: false,
        reflected_by: FxHashMap::default(),
        last_reflected: None,
        written: FxHashMap::default(),
        alias_types: Vec::new(),
        alias_arguments: FxHashMap::default(),
        overshadowed: Vec::new(),
        missing_modules: FxHashSet::default(),
    };
    program.modules.iter().for_each(|module| inference.scoped(|it| it.module(module)));
    inference.refuse_hidden_functions();
    inference.out.logic_lambdas.sort_unstable_by_key(|it| it.0);
    inference.errors.sort_by_key(Diagnostic::span);
    (inference.out, inference.errors)
}

impl Typing {
    pub fn binding(&self, binder: BinderId) -> &Binding {
        &self.bindings[binder.0]
    }

    /// The variable that `expr` is, if it is one.
    pub fn variable(&self, expr: ExprId) -> Option<BinderId> {
        if let Target::Variable(binder) = self.target(expr) { Some(binder) } else { None }
    }

    pub fn target(&self, expr: ExprId) -> Target {
        self.targets[expr.0]
    }

    /// The variable that uses of a pattern's `binder` resolve to.
    pub fn canonical(&self, mut binder: BinderId) -> BinderId {
        while let Some(&first) = self.same_as.get(&binder) {
            binder = first;
        }
        binder
    }

    /// For a function of the library whose signature says what its result equals: its parameters, and that term.
    pub fn equation(&self, program: &Program<'_>, function: BinderId) -> Option<(Vec<BinderId>, ExprId)> {
        let lets = if program.is_library(function) { &program.lets[..program.library.lets] } else { &[] };
        let (parameters, result) = program.arrows(lets.iter().find(|it| it.binder == function)?.signature.as_ref()?.ty);
        let condition = program.condition(result)?;
        match &program[program.conjuncts(condition.body)[0]].kind {
            ExprKind::Operator(Operator::Eq | Operator::Iff, sides)
                if self.variable(sides[0]) == Some(condition.parameters[0].0) =>
            {
                Some((parameters.into_iter().map(|it| it.0).collect(), sides[1]))
            }
            _ => None,
        }
    }

    /// Whether a written type surely says no more than inference has checked.
    pub fn is_unrefined(&self, program: &Program<'_>, ty: TypeId) -> bool {
        program.subtypes(ty).all(|part| match &program[part].kind {
            TypeKind::Base { predicates, refinement, .. } => {
                predicates.is_empty()
                    && matches!(refinement, Refinement::None)
                    && !matches!(self.type_targets[part.0], TypeTarget::Alias(_))
            }
            TypeKind::Function(..) => true,
        })
    }

    /// The variables that `expr` mentions and does not bind, in order of their binding.
    pub fn free_variables(&self, program: &Program<'_>, expr: ExprId) -> Vec<BinderId> {
        let bound: FxHashSet<BinderId> = program.subterms(expr).flat_map(|it| program.bound_by(it)).collect();
        let mut free: Vec<_> =
            program.subterms(expr).filter_map(|it| self.variable(it)).filter(|it| !bound.contains(it)).collect();
        free.sort_unstable();
        free.dedup();
        free
    }
}

impl Inference<'_, '_> {
    /// Runs `body` in a scope of its own.
    fn scoped<R>(&mut self, body: impl FnOnce(&mut Self) -> R) -> R {
        let marks = (self.values.mark(), self.functions.mark(), self.type_names.mark(), self.named.mark());
        let result = deep(|| body(self));
        self.values.rewind(marks.0);
        self.functions.rewind(marks.1);
        self.type_names.rewind(marks.2);
        self.named.rewind(marks.3);
        result
    }

    fn bind(&mut self, binder: BinderId, ty: Ty) {
        self.out.bindings[binder.0].ty = ty;
        if let Some(name) = self.program[binder].name {
            self.values.bind(name, Target::Variable(binder));
            self.named.bind(name, binder);
        }
    }

    fn error(&mut self, code: &'static str, span: Span, message: impl Into<String>) {
        self.errors.push(Diagnostic::rejected(code, span, message));
    }

    fn show(&self, ty: Ty) -> String {
        self.out.types.show(ty, 8, self.program)
    }

    /// Makes the type `found` at `span` equal to `expected`.
    fn expect(&mut self, span: Span, found: Ty, expected: Ty) {
        let was_exhausted = self.out.types.exhausted();
        let unified = self.out.types.unify(found, expected);
        if self.out.types.exhausted() {
            if !was_exhausted || self.errors.last().is_none_or(|last| last.code != code::LIMIT) {
                self.errors.push(Diagnostic::malformed(code::LIMIT, span, "the types here grow too large to check"));
            }
        } else if let Err(clash) = unified {
            let message = format!("expected `{}`, found `{}`", self.show(expected), self.show(found));
            self.clash(span, message, clash);
        }
    }

    fn clash(&mut self, span: Span, message: String, clash: Clash) {
        let error = Diagnostic::rejected(code::TYPE, span, message);
        self.errors.push(match clash {
            Clash::Different => error,
            Clash::Infinite => error.with_note("a type would have to contain itself"),
            Clash::Escapes(variable) => {
                error.with_note(format!("`{}` has to stand for any type", self.out.types.name(variable)))
            }
        });
    }
}
