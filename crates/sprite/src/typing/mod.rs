//! Name resolution and Hindley-Milner inference. Refinements are checked to be well sorted, and otherwise ignored.

mod declarations;
mod expressions;
mod scopes;
mod types;
mod unify;

use rustc_hash::FxHashMap;
use typewright_refine::{DataType, Head, TypeVar};
use typewright_source::{Diagnostic, Span, code, deep};

use crate::ast::{BinderId, ExprId, Program, TypeId};
use crate::builtin::Builtin;
use scopes::Scopes;
use unify::Clash;
pub use unify::{Shape, Ty, Types};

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
    /// A measure, an abstract predicate, or a reflected function in a predicate.
    Logic(BinderId),
    Builtin(Builtin),
}

/// What a name in a type stands for.
#[derive(Clone, Copy)]
pub enum TypeTarget {
    Head(Head),
    Alias(TypeId),
}

/// What is known of a binder.
#[derive(Clone)]
pub struct Binding {
    pub ty: Ty,
    pub variables: Vec<TypeVar>,
    /// Whether each use is instantiated anew.
    pub generic: bool,
    /// Whether it is another name for a constructor or a generic variable, which its uses resolve to.
    pub alias: bool,
    /// Whether it is used outside its own definition.
    pub used: bool,
    /// For a function of the logic, how many operands it takes.
    pub arity: usize,
    pub is_measure: bool,
    pub is_let: bool,
}

/// Everything that inference found, by the ids of the syntax tree.
pub struct Typing {
    pub types: Types,
    pub of_expr: Vec<Ty>,
    pub targets: Vec<Target>,
    pub type_targets: Vec<TypeTarget>,
    pub bindings: Vec<Binding>,
    /// The types chosen at each use of a generic variable or a constructor.
    pub instances: FxHashMap<ExprId, Vec<(TypeVar, Ty)>>,
    /// The parameters of each data type.
    pub data_parameters: Vec<Vec<TypeVar>>,
    pub warnings: Vec<Diagnostic>,
    /// Why a function with a metric may not end, apart from its own recursion.
    pub broken_promises: Vec<Diagnostic>,
    /// The calls of `diverge` that a function with a metric could come to, each with that function.
    pub must_be_dead: FxHashMap<ExprId, BinderId>,
}

struct Inference<'a, 't> {
    program: &'a Program<'t>,
    out: Typing,
    errors: Vec<Diagnostic>,
    values: Scopes<'t, Target>,
    /// The binders of the variables, where `values` has what an alias stands for.
    named: Scopes<'t, BinderId>,
    /// What predicates may apply.
    functions: Scopes<'t, BinderId>,
    type_names: Scopes<'t, TypeTarget>,
    /// The type variables that the signature being read has introduced; `None` where it may introduce none.
    introduced: Option<Vec<TypeVar>>,
    /// What is being read, if it may have no holes.
    no_holes_in: Option<&'static str>,
    in_predicate: bool,
    /// The unrefined type that each base type, as written, stands for.
    written: FxHashMap<TypeId, Ty>,
    /// The unrefined type of each alias.
    alias_types: FxHashMap<TypeId, Ty>,
    /// Each name that a predicate applies as a function of the logic, with the variable that is bound closer to it.
    overshadowed: Vec<(Span, BinderId)>,
}

pub fn infer(program: &Program<'_>) -> (Typing, Vec<Diagnostic>) {
    let binding = Binding {
        ty: Ty::INT,
        variables: Vec::new(),
        generic: false,
        alias: false,
        used: false,
        arity: 0,
        is_measure: false,
        is_let: false,
    };
    let out = Typing {
        types: Types::new(FREE_FUEL + FUEL_PER_EXPRESSION * program.exprs.len()),
        of_expr: vec![Ty::INT; program.exprs.len()],
        targets: vec![Target::Unresolved; program.exprs.len()],
        type_targets: vec![TypeTarget::Head(Head::Int); program.types.len()],
        bindings: vec![binding; program.binders.len()],
        instances: FxHashMap::default(),
        data_parameters: Vec::new(),
        warnings: Vec::new(),
        broken_promises: Vec::new(),
        must_be_dead: FxHashMap::default(),
    };
    let mut inference = Inference {
        program,
        out,
        errors: Vec::new(),
        values: Scopes::default(),
        named: Scopes::default(),
        functions: Scopes::default(),
        type_names: Scopes::default(),
        introduced: None,
        no_holes_in: None,
        in_predicate: false,
        written: FxHashMap::default(),
        alias_types: FxHashMap::default(),
        overshadowed: Vec::new(),
    };
    inference.program();
    inference.refuse_hidden_functions();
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
        self.out.types.show(ty, 8, &|data: DataType| self.program.text(self.program.data[data.0 as usize].name))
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
