//! The functions that predicates may apply: measures, abstract predicates and reflected functions. Also qualifiers.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_logic::{Ctor, Fun, Sort, SortKind, Term, Terms};
use typewright_source::{code, narrow};

use crate::context::Binding;
use crate::contract::Contract;
use crate::lower::replace_sorts;
use crate::types::{Binder, Op, Tree};
use crate::{
    AbstractPredicate, Context, DataType, Head, Ident, Layout, Operator, Pred, PredSyntax, Symbol, Type, TypeSyntax,
    TypeVar,
};

/// How the name of the sort of a [local predicate's](Meaning::LocalPredicate) hidden operand starts.
const ACTIVATION: &str = "activation ";

/// Whether a term is the hidden operand of a local predicate, which no message shows.
pub(crate) fn is_activation(terms: &Terms, term: Term) -> bool {
    matches!(terms.kind(terms.declared_sort(term)), SortKind::Opaque(name, _) if name.starts_with(ACTIVATION))
}

pub(crate) enum Meaning {
    /// Defined by the refinements of constructors.
    Measure(Fun),
    Function(Fun),
    /// An abstract predicate of an inner scope. It takes a variable of that scope as a hidden first operand.
    ///
    /// The scope is entered many times, each with another predicate, and a hole outside can carry a value from one to
    /// the next. Seen from outside the variable is existential, so what is known of one predicate says nothing of another.
    LocalPredicate(Fun, Term),
    Constructor(Ctor),
    /// A constructor of a type that the solver's theory of data cannot express. `tag` gives a value's constructor.
    OpaqueConstructor {
        build: Fun,
        tag: Fun,
        position: i64,
        fields: Vec<Fun>,
    },
}

pub(crate) struct SymbolInfo {
    pub meaning: Meaning,
    pub arity: usize,
    pub result: Sort,
    /// For a constructor, its type and its position there.
    pub owner: Option<(DataType, usize)>,
}

#[derive(Default)]
pub(crate) struct Symbols {
    pub all: Vec<SymbolInfo>,
    abstracts: FxHashMap<(Ident, Vec<Sort>), Symbol>,
    pub variable_sorts: FxHashMap<TypeVar, Sort>,
    pub function_sort: Option<Sort>,
    /// Each measure whose values are numbers or truths, with a constructor that defines it.
    pub scalar_measures: Vec<(Ctor, Fun, Sort)>,
    /// For each constructor, it applied to variables, with each equation of a measure of that.
    pub equations: FxHashMap<Ctor, Vec<(Term, Term)>>,
    /// The functions that stand in for something that the logic cannot express.
    pub approximate: FxHashSet<Fun>,
    /// The declared sort of each function's result.
    pub results: FxHashMap<Fun, Sort>,
    /// The fields whose declared types say something of their values.
    pub refined_fields: FxHashSet<(Ctor, usize)>,
    pub value_names: FxHashMap<Sort, Vec<String>>,
    /// The constructors that are not written by name, with the names of their fields.
    pub layouts: FxHashMap<Ctor, (Layout, Vec<String>)>,
    /// The functions that apply a function to one argument, to two, and so on.
    pub applications: Vec<(Symbol, Fun)>,
    pub witness: Option<(Symbol, Fun)>,
    pub contracts: FxHashMap<Fun, Rc<Contract>>,
}

impl Symbols {
    pub fn add(&mut self, meaning: Meaning, arity: usize, result: Sort) -> Symbol {
        self.all.push(SymbolInfo { meaning, arity, result, owner: None });
        Symbol(narrow(self.all.len()) - 1)
    }

    pub fn get(&self, symbol: Symbol) -> &SymbolInfo {
        &self.all[symbol.0 as usize]
    }

    pub fn is_measure(&self, fun: Fun) -> bool {
        self.all.iter().any(|it| matches!(it.meaning, Meaning::Measure(own) if own == fun))
    }

    pub fn result(&self, symbol: Symbol) -> Sort {
        self.get(symbol).result
    }

    pub fn call(&self, terms: &mut Terms, symbol: Symbol, operands: &[Term], sort: Sort) -> Option<Term> {
        let info = self.get(symbol);
        (info.arity == operands.len()).then(|| match info.meaning {
            Meaning::Constructor(ctor) => terms.construct(ctor, operands, sort),
            Meaning::Measure(fun) | Meaning::Function(fun) | Meaning::OpaqueConstructor { build: fun, .. } => {
                terms.app(fun, operands, sort)
            }
            Meaning::LocalPredicate(fun, activation) => terms.app(fun, &[&[activation], operands].concat(), sort),
        })
    }

    pub fn test(&self, terms: &mut Terms, symbol: Symbol, value: Term) -> Option<Term> {
        match self.get(symbol).meaning {
            Meaning::Constructor(ctor) => Some(terms.is(ctor, value)),
            Meaning::OpaqueConstructor { tag, position, .. } => {
                let (tag, position) = (terms.app(tag, &[value], Sort::INT), terms.int(position));
                Some(terms.eq(tag, position))
            }
            _ => None,
        }
    }

    pub fn field(&self, terms: &mut Terms, symbol: Symbol, index: usize, value: Term, sort: Sort) -> Option<Term> {
        let info = self.get(symbol);
        match &info.meaning {
            Meaning::Constructor(ctor) if index < info.arity => Some(terms.field(*ctor, index, value)),
            Meaning::OpaqueConstructor { fields, .. } => Some(terms.app(*fields.get(index)?, &[value], sort)),
            _ => None,
        }
    }
}

impl<'s> Context<'s> {
    /// A function of `arity` operands that means what the refinements of constructors say of it.
    pub fn declare_measure<T: TypeSyntax>(&mut self, name: &str, arity: usize, result: &T) -> Symbol {
        let state = self.state();
        let (fun, result) = (state.query.terms.declare_fun(name), state.sort_of_syntax(result));
        state.symbols.add(Meaning::Measure(fun), arity, result)
    }

    /// A function of `arity` operands about which nothing is known until it is [defined](Self::define).
    pub fn declare_function<T: TypeSyntax>(&mut self, name: &str, arity: usize, result: &T) -> Symbol {
        let state = self.state();
        let (fun, result) = (state.query.terms.declare_fun(name), state.sort_of_syntax(result));
        state.symbols.results.insert(fun, result);
        state.symbols.add(Meaning::Function(fun), arity, result)
    }

    /// Says that a declared function has a meaning of which the logic knows only a part, as a bitwise `and` has.
    /// A counterexample that rests on it may be none, so such a failure is `unknown`.
    pub fn approximate(&mut self, function: Symbol) {
        let symbols = &mut self.state().symbols;
        if let Meaning::Function(fun) = symbols.get(function).meaning {
            symbols.approximate.insert(fun);
        }
    }

    /// `symbol(operands)`. Messages write a function whose name starts with a dot after its one operand, and
    /// leave out what mentions one with an empty name.
    pub fn call(&mut self, symbol: Symbol, operands: impl IntoIterator<Item = Pred<'s>>) -> Pred<'s> {
        Pred::node(Op::Call(symbol, self.state().symbols.result(symbol)), operands)
    }

    /// Has counterexamples show the values 0, 1, … of a type variable by these names, and leave out all others.
    pub fn name_values(&mut self, variable: TypeVar, names: Vec<String>) {
        let sort = self.state().variable_sort(variable);
        self.state().symbols.value_names.insert(sort, names);
    }

    /// Offers the comparisons of an integer with zero and with each other integer as conjuncts of invariants.
    pub fn declare_order_qualifiers(&mut self) {
        let query = &mut self.state().query;
        let (value, other) = (query.terms.var("v", Sort::INT), query.terms.var("x", Sort::INT));
        for (bound, parameters) in [(query.terms.int(0), &[value][..]), (other, &[value, other])] {
            for (small, large) in [(value, bound), (bound, value)] {
                for body in [query.terms.le(small, large), query.terms.lt(small, large)] {
                    query.qualifier("order", parameters, body);
                }
            }
        }
    }

    /// A predicate for a signature or a data type to abstract over. Inference is offered it as a qualifier.
    ///
    /// In the outermost scope, predicates with one identifier share a symbol, so give two of one signature different
    /// ones. The signature must have no holes: what they were solved to could not follow the predicate to each call.
    pub fn declare_predicate<T: TypeSyntax>(&mut self, ident: Ident, operands: &[T]) -> AbstractPredicate {
        let state = self.state();
        let operands: Rc<[Sort]> = operands.iter().map(|operand| state.sort_of_syntax(operand)).collect();
        let terms = &mut state.query.terms;
        let mut renamed = Vec::new();
        let general: Vec<Sort> = operands.iter().map(|&sort| generalise(terms, sort, &mut renamed)).collect();
        // What is proved in the outermost scope holds for every predicate, so one symbol can stand for them all.
        let (key, is_outermost) = ((ident, general), state.depth == 0);
        if let Some(&symbol) = state.symbols.abstracts.get(&key).filter(|_| is_outermost) {
            return AbstractPredicate { symbol, operands };
        }
        let name = key.0.text().unwrap_or("p");
        let fun = terms.declare_fun(name);
        let hidden =
            (!is_outermost).then(|| terms.opaque_sort(&format!("{ACTIVATION}{}", state.symbols.all.len()), &[]));
        let variables: Vec<Term> = hidden.iter().chain(&key.1).map(|&sort| terms.var("x", sort)).collect();
        let body = terms.app(fun, &variables, Sort::BOOL);
        for subject in usize::from(!is_outermost)..variables.len() {
            let mut parameters = variables.clone();
            parameters.rotate_left(subject);
            state.query.qualifier(name, &parameters, body);
        }
        let Some(hidden) = hidden else {
            let symbol = state.symbols.add(Meaning::Function(fun), operands.len(), Sort::BOOL);
            state.symbols.abstracts.insert(key, symbol);
            return AbstractPredicate { symbol, operands };
        };
        let activation = state.query.terms.var("activation", hidden);
        state.extend(&[activation], Term::TRUE.into());
        state.focus.pinned = [activation].into_iter().chain(state.focus.pinned.iter().copied()).collect();
        let symbol = state.symbols.add(Meaning::LocalPredicate(fun, activation), operands.len(), Sort::BOOL);
        AbstractPredicate { symbol, operands }
    }

    /// Offers `body` as a conjunct of invariants, with the refined value for the first of `parameters`, and any
    /// variables of the right types for the others. It applies at every instance of `generic`.
    pub fn declare_qualifier<T: TypeSyntax>(
        &mut self,
        name: &str,
        generic: &[TypeVar],
        parameters: &[(Ident, T)],
        body: &T::Pred,
    ) {
        self.nested(|cx, _| {
            let variables = cx.bind_parametric(generic, parameters);
            let body = cx.pred(body);
            let body = cx.lower_parametric(generic, &body);
            cx.state().query.qualifier(name, &variables, body);
        });
    }

    /// Says that `function(parameters)` equals what `body` builds in their scope. The solver unfolds this equation
    /// where a goal needs it.
    ///
    /// The equation is assumed for all arguments, so its recursion has to end for all of them.
    pub fn define<T: TypeSyntax>(
        &mut self,
        function: Symbol,
        generic: &[TypeVar],
        parameters: &[(Ident, T)],
        body: impl for<'i> FnOnce(&mut Definition<'_, 'i>, crate::Within<'i, 's>) -> Option<Pred<'i>>,
    ) {
        self.nested(|cx, within| {
            cx.bind_parametric(generic, parameters);
            let names = parameters.iter().filter_map(|(ident, _)| cx.resolve(ident));
            let parameters: Vec<Pred<'_>> = names.map(Pred::from).collect();
            let left = Pred::node(Op::Call(function, cx.state().symbols.result(function)), parameters.clone());
            let Some(body) = body(&mut Definition { cx, generic, parameters }, within) else { return };
            let [left, body] = [left, body].map(|side| cx.lower_parametric(generic, &side));
            let state = cx.state();
            match state.symbols.get(function).meaning {
                Meaning::Function(_) if state.query.terms.is_uninterpreted(left) => state.query.define(left, body),
                _ => state.fault(code::TYPE, "only a declared function can be defined"),
            }
        });
    }

    pub(crate) fn bind_parametric<T: TypeSyntax>(
        &mut self,
        generic: &[TypeVar],
        parameters: &[(Ident, T)],
    ) -> Vec<Term> {
        let pairs = self.state().as_parameters(generic);
        let bind = |(ident, syntax): &(Ident, T)| {
            let state = self.state();
            let sort = state.sort_of_syntax(syntax);
            let sort = replace_sorts(&mut state.query.terms, sort, &pairs);
            let term = state.variable(ident, sort);
            self.bind_term(ident.clone(), term);
            term
        };
        parameters.iter().map(bind).collect()
    }

    /// A name for a term of the solver. It is only good in predicates, as its type says nothing.
    pub(crate) fn bind_term(&mut self, ident: Ident, term: Term) -> Tree<'s> {
        self.env.bind(ident, Type::base(Head::Int, []).0, Binding { term, generics: None }).into()
    }

    pub(crate) fn lower_parametric(&mut self, generic: &[TypeVar], pred: &Pred<'s>) -> Term {
        let instance = self.state().parametric(generic);
        let general = self.state().substitute(&pred.0, &instance);
        self.lower(&general)
    }

    /// `ty`, a function type, with its result also known to equal `function` of its parameters.
    pub fn reflected(&mut self, ty: &Type<'s>, function: Symbol) -> Type<'s> {
        self.reflected_after(ty, function, &[])
    }

    /// As [`reflected`](Self::reflected), for a function that takes [witnesses](Self::witness) before its parameters.
    pub fn reflected_after(&mut self, ty: &Type<'s>, function: Symbol, witnesses: &[Pred<'s>]) -> Type<'s> {
        let info = self.state().symbols.get(function);
        let (arity, call) = (info.arity - witnesses.len(), Op::Call(function, info.result));
        let equation = Binder::new(arity + 1, |mut operands, _| {
            let result = operands.split_off(arity);
            let operands = witnesses.iter().map(|it| it.0.clone()).chain(operands);
            Tree::node(Op::Operator(Operator::Eq), result.into_iter().chain([Tree::node(call, operands)]))
        });
        ty.and_after(&[], &equation, false)
    }
}

/// The scope of a [defined](Context::define) function's parameters.
pub struct Definition<'a, 's> {
    cx: &'a mut Context<'s>,
    generic: &'a [TypeVar],
    parameters: Vec<Pred<'s>>,
}

impl<'s> Definition<'_, 's> {
    /// The function's parameters.
    pub fn parameters(&self) -> &[Pred<'s>] {
        &self.parameters
    }

    /// The variable bound with `ident`, here or in an outer scope.
    pub fn variable(&self, ident: &Ident) -> Option<Pred<'s>> {
        self.cx.resolve(ident).map(Pred::from)
    }

    /// Names `term`. Using the name many times copies nothing.
    pub fn name(&mut self, ident: Ident, term: &Pred<'s>) -> Pred<'s> {
        let term = self.cx.lower_parametric(self.generic, term);
        Pred(self.cx.bind_term(ident, term))
    }

    /// `symbol(operands)`, with a result of the type given.
    pub fn call<T: TypeSyntax>(&mut self, symbol: Symbol, operands: Vec<Pred<'s>>, result: &T) -> Pred<'s> {
        self.cx.call_at(symbol, operands, result)
    }

    /// Field `index` of `value`, which `constructor` built. `ty` is the field's type.
    pub fn field<T: TypeSyntax>(&mut self, constructor: Symbol, index: usize, value: Pred<'s>, ty: &T) -> Pred<'s> {
        Pred::node(Op::Field(constructor, index, self.cx.state().sort_of_syntax(ty)), [value])
    }

    /// The empty set of a type's values.
    pub fn empty_set<T: TypeSyntax>(&mut self, element: &T) -> Pred<'s> {
        self.cx.empty_set(element)
    }

    /// The empty bag of a type's values.
    pub fn empty_bag<T: TypeSyntax>(&mut self, element: &T) -> Pred<'s> {
        self.cx.empty_bag(element)
    }

    /// The predicate or pure expression that `syntax` denotes here.
    pub fn pred<P: PredSyntax>(&mut self, syntax: &P) -> Pred<'s> {
        self.cx.pred(syntax)
    }

    /// Some value of type `ty`, about which nothing is known: the result of a case that cannot arise.
    pub fn unspecified<T: TypeSyntax>(&mut self, ty: &T) -> Pred<'s> {
        let symbol = self.cx.declare_function("unspecified", self.parameters.len(), ty);
        let state = self.cx.state();
        if let Meaning::Function(fun) = state.symbols.get(symbol).meaning {
            state.query.loosen(fun);
        }
        self.call(symbol, self.parameters.clone(), ty)
    }
}

impl<'s> Context<'s> {
    /// The empty set of a type's values.
    pub fn empty_set<T: TypeSyntax>(&mut self, element: &T) -> Pred<'s> {
        Pred(Tree::leaf(Op::EmptySet(self.state().sort_of_syntax(element))))
    }

    /// The empty bag of a type's values.
    pub fn empty_bag<T: TypeSyntax>(&mut self, element: &T) -> Pred<'s> {
        Pred::node(Op::ConstantMap(self.state().sort_of_syntax(element)), [Pred::int(0)])
    }

    /// `symbol(operands)`, with a result of the type given.
    pub fn call_at<T: TypeSyntax>(&mut self, symbol: Symbol, operands: Vec<Pred<'s>>, result: &T) -> Pred<'s> {
        Pred::node(Op::Call(symbol, self.state().sort_of_syntax(result)), operands)
    }
}

/// Replaces each opaque sort without arguments, as type variables are, by a sort parameter.
fn generalise(terms: &mut Terms, sort: Sort, renamed: &mut Vec<Sort>) -> Sort {
    let kind = terms.kind(sort).clone();
    if matches!(&kind, SortKind::Opaque(_, arguments) if arguments.is_empty()) {
        let index = renamed.iter().position(|&seen| seen == sort).unwrap_or(renamed.len());
        renamed.extend((index == renamed.len()).then_some(sort));
        return terms.sort(SortKind::Param(narrow(index)));
    }
    let inner = |&argument: &Sort| typewright_source::deep(|| generalise(terms, argument, renamed));
    let arguments: Vec<Sort> = kind.arguments().iter().map(inner).collect();
    terms.sort(kind.with_arguments(&arguments))
}
