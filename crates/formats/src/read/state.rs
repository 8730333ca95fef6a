//! What is known while a document is turned into a query. The other files add the methods that do it.

use super::builtins::Builtin;
use super::tree::{Document, Head, Id, Operator, Symbol};
use super::unify::{Ty, Unifier};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use typewright_clauses::Query;
use typewright_logic::{Ctor, Datatype, Fun, Sort, SortKind, Term, TermMap};
use typewright_source::{Diagnostic, Span, code};

pub(super) fn type_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::malformed(code::TYPE, span, message)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Callee {
    Value(Term),
    Function(Fun),
    Construct(Ctor),
    Field(Ctor, usize),
    Is(Ctor),
    Builtin(Builtin),
    /// One of the document's macros.
    Macro(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Global {
    pub(super) callee: Callee,
    /// The sorts of its arguments and then of its result.
    pub(super) signature: Rc<[Sort]>,
    /// The same as one sort.
    pub(super) sort: Sort,
    /// How many leading arguments are not written, and only carry a sort.
    pub(super) phantoms: usize,
}

/// What a name means while an expression is elaborated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Local {
    /// A term, with its sort, which may be polymorphic.
    Term(Term, Sort),
    Slot(usize),
}

/// An instruction to a stack of terms.
#[derive(Clone, Debug)]
pub(super) enum Step {
    Push(Term),
    Load(usize),
    Store(usize),
    Operator(Operator, usize),
    /// A global at this many arguments, and the sort of the result.
    Call(Symbol, usize, Ty),
    Test(Ctor),
    Field(Ctor, usize),
    /// A function value at one argument, and the sort of the result.
    Apply(Ty),
    Convert(Ty),
    Phantom(Ty),
    Bits(Symbol, Vec<u16>, usize),
    Quantify(Head, Vec<Term>),
    Lambda(Term, Ty),
    /// Notes that the term on top is a function which is passed around, if it is one.
    Observe(Ty),
}

pub(super) struct Elaborator<'d, 't> {
    pub(super) document: &'d Document<'t>,
    pub(super) query: Query,
    pub(super) unifier: Unifier,
    pub(super) datatypes: FxHashMap<Symbol, (Datatype, usize)>,
    /// What each `define-sort` stands for, and how many parameters it has.
    pub(super) aliases: FxHashMap<Symbol, (Sort, usize)>,
    pub(super) plain_sorts: Vec<Option<Sort>>,
    pub(super) numeric: FxHashSet<Symbol>,
    pub(super) is_bind: Vec<bool>,
    pub(super) sort_scope: SortScope,
    pub(super) globals: Vec<Option<Global>>,
    /// The constants that have not been used yet, with their declared sorts.
    pub(super) dormant: Vec<Option<Id>>,
    pub(super) locals: Vec<Option<Local>>,
    shadowed: Vec<(Symbol, Option<Local>)>,
    /// The local names that were looked up, if that is wanted.
    pub(super) consulted: Option<Vec<(Symbol, Span)>>,
    pub(super) slots: Vec<(Ty, Term)>,
    pub(super) steps: Vec<Step>,
    pub(super) functions: Functions,
}

impl<'d, 't> Elaborator<'d, 't> {
    pub(super) fn new(document: &'d Document<'t>) -> Self {
        let count = document.symbol_count();
        Elaborator {
            document,
            query: Query::default(),
            unifier: Unifier::new(document.is_standard),
            datatypes: FxHashMap::default(),
            aliases: FxHashMap::default(),
            plain_sorts: vec![None; count],
            numeric: document.numeric.iter().copied().collect(),
            is_bind: vec![false; count],
            sort_scope: SortScope::default(),
            globals: vec![None; count],
            dormant: vec![None; count],
            locals: vec![None; count],
            shadowed: Vec::new(),
            consulted: None,
            slots: Vec::new(),
            steps: Vec::new(),
            functions: Functions::default(),
        }
    }

    pub(super) fn declare(&mut self, name: Symbol, callee: Callee, params: &[Sort], result: Sort) {
        let sort = params.iter().rfold(result, |to, &from| self.query.terms.sort(SortKind::Function(from, to)));
        self.globals[name.index()] =
            Some(Global { callee, signature: [params, &[result]].concat().into(), sort, phantoms: 0 });
    }

    pub(super) fn bind(&mut self, name: Symbol, local: Local) {
        self.shadowed.push((name, self.locals[name.index()].replace(local)));
    }

    pub(super) fn bound_count(&self) -> usize {
        self.shadowed.len()
    }

    pub(super) fn unbind_to(&mut self, count: usize) {
        self.shadowed.drain(count..).rev().for_each(|(name, previous)| self.locals[name.index()] = previous);
    }

    /// Binds a name to a term that is supplied once its sort has been inferred.
    pub(super) fn bind_slot(&mut self, name: Symbol, ty: Ty) {
        self.slots.push((ty, Term::FALSE));
        self.bind(name, Local::Slot(self.slots.len() - 1));
    }
}

#[derive(Clone, Debug)]
pub(super) enum Closure {
    Partial(Symbol),
    /// The captured variables and then the parameter, and the body.
    Lambda(Vec<Term>, Term),
}

#[derive(Debug, Default)]
pub(super) struct Functions {
    pub(super) apply: Option<Fun>,
    pub(super) floor: Option<Fun>,
    /// How many terms the calls of macros and lambdas have made.
    pub(super) expanded: usize,
    pub(super) phantom: Option<Fun>,
    pub(super) closures: FxHashMap<Fun, Closure>,
    pub(super) partials: FxHashMap<(Symbol, usize), Fun>,
    /// Closures by their bodies over `canonical` variables, so that renaming makes no difference.
    pub(super) lambdas: TermMap<Fun>,
    pub(super) canonical: FxHashMap<(usize, Sort), Term>,
    pub(super) defined: FxHashSet<Term>,
    /// The parameters and the body of each macro that has been elaborated.
    pub(super) macros: FxHashMap<usize, (Vec<Term>, Term)>,
    /// For each name, the fewest arguments that it is given.
    pub(super) fewest_arguments: Vec<u32>,
    /// The names that have definitions.
    pub(super) has_definition: FxHashSet<Symbol>,
    pub(super) stand_ins: FxHashMap<Sort, Term>,
    /// Whether functions that agree everywhere are equal.
    pub(super) is_extensional: bool,
    pub(super) observed: Vec<(Term, Sort)>,
    pub(super) difference: Option<Fun>,
}

/// The names that stand for sort parameters.
#[derive(Debug, Default)]
pub(super) struct SortScope {
    pub(super) names: Vec<Symbol>,
    /// Whether a lower-case name that is not listed becomes one, after those that `@(N)` can reach.
    pub(super) is_open: bool,
    pub(super) depth: usize,
}

impl SortScope {
    pub(super) fn open() -> SortScope {
        SortScope { is_open: true, ..SortScope::default() }
    }

    pub(super) fn of(names: &[Symbol]) -> SortScope {
        SortScope { names: names.to_vec(), ..SortScope::default() }
    }
}
