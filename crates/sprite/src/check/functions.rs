//! The functions of the logic: reflected ones, constructors and lambdas, applied in full or as values.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_refine::{Context, Pred, Symbol, TypeVar};
use typewright_source::Diagnostic;

use super::Checker;
use super::view::{Frame, Holes, TypeCursor};
use crate::ast::{BinderId, ExprId, ExprKind, Let};
use crate::termination::{DataFacts, can_tie_knots};
use crate::typing::{Kind, Target, Ty};

/// A lambda as a function of the logic, which takes what it captures first.
pub struct Lifted {
    /// The value of the lambda, given its witnesses and what it captures.
    pub closure: Symbol,
    pub hidden: Vec<TypeVar>,
    pub captured: Vec<BinderId>,
}

#[derive(Default)]
pub struct Functions {
    witness: OnceCell<Symbol>,
    /// For one argument, for two, and so on.
    applications: OnceCell<Vec<Symbol>>,
    /// For a reflected function, the type variables that neither its operands nor its result show the solver.
    hidden: RefCell<FxHashMap<BinderId, Vec<TypeVar>>>,
    /// For a function that is ever a value, the symbol for each number of arguments short of all.
    closures: RefCell<FxHashMap<BinderId, Vec<Symbol>>>,
    pub lifted: RefCell<FxHashMap<ExprId, Result<Rc<Lifted>, Diagnostic>>>,
    /// The variables that are bound to a lambda, and are neither recursive nor polymorphic.
    pub lambdas: RefCell<FxHashMap<BinderId, ExprId>>,
    /// The reflected functions that end whenever the functions passed to them do.
    total: RefCell<FxHashSet<BinderId>>,
    /// The reflected functions that can reach `Char_code`.
    reading_codes: RefCell<FxHashSet<BinderId>>,
    data: OnceCell<DataFacts>,
    can_tie_knots: OnceCell<bool>,
}

impl<'a> Checker<'a> {
    /// Declares every reflected function, since a type can mention one before its definition.
    pub(super) fn declare_functions(&'a self, cx: &mut Context<'_>) {
        let (program, typing) = (self.program, self.typing);
        if self.usage.is_higher_order {
            let counts =
                program.exprs.iter().map(|it| if let ExprKind::Call(_, all) = &it.kind { all.len() } else { 1 });
            self.functions
                .applications
                .get_or_init(|| (1..=counts.max().unwrap_or(1)).map(|it| cx.application(it)).collect());
        }
        let reflected = program.lets.iter().filter(|it| self.usage.is_defined(program, it)).map(|it| it.binder);
        let constructors = program.data.iter().flat_map(|data| &data.constructors).map(|it| it.binder);
        for binder in reflected.chain(constructors.filter(|_| self.usage.is_higher_order)) {
            let (binding, name) = (typing.binding(binder), program.qualified_name(binder));
            let (parameters, result) = typing.types.split(binding.ty, binding.arity);
            let mut hidden = Vec::new();
            if binding.kind == Kind::Reflected {
                hidden = self.hidden_among(cx, typing.types.variables_in([binding.ty], true), &parameters, result);
                self.set_symbol(
                    binder,
                    cx.declare_function(&name, hidden.len() + parameters.len(), &self.plain(result)),
                );
            }
            if binding.escapes && self.usage.is_higher_order {
                let closures = self.declare_closures(
                    cx,
                    &name,
                    self.symbol(binder),
                    (&binding.variables, &hidden),
                    &parameters,
                    result,
                );
                self.functions.closures.borrow_mut().insert(binder, closures);
            }
            self.functions.hidden.borrow_mut().insert(binder, hidden);
        }
    }

    /// Those of `variables` that the sorts of a function's operands and result do not show.
    pub(super) fn hidden_among(
        &self,
        cx: &mut Context<'_>,
        mut variables: Vec<TypeVar>,
        parameters: &[Ty],
        result: Ty,
    ) -> Vec<TypeVar> {
        let shown = self.typing.types.variables_in(parameters.iter().copied().chain([result]), false);
        variables.retain(|it| !shown.contains(it));
        if !variables.is_empty() {
            self.functions.witness.get_or_init(|| cx.witness());
        }
        variables
    }

    /// The symbols for a function that has its witnesses, and then each number of `parameters` short of all.
    pub(super) fn declare_closures(
        &'a self,
        cx: &mut Context<'_>,
        name: &str,
        function: Symbol,
        (generic, hidden): (&[TypeVar], &[TypeVar]),
        parameters: &[Ty],
        result: Ty,
    ) -> Vec<Symbol> {
        let operands: Vec<_> = self.own_witnesses(hidden).chain(parameters.iter().map(|&it| self.plain(it))).collect();
        let unfold = self.usage.is_higher_order && !self.can_tie_knots();
        cx.declare_closures(name, function, generic, (&operands, &self.plain(result)), unfold).split_off(hidden.len())
    }

    fn data_facts(&self) -> &DataFacts {
        self.functions.data.get_or_init(|| DataFacts::new(self.program, self.typing))
    }

    fn can_tie_knots(&self) -> bool {
        *self.functions.can_tie_knots.get_or_init(|| can_tie_knots(self.program, self.typing, self.data_facts()))
    }

    pub(super) fn witness(&self) -> Symbol {
        *self.functions.witness.get().expect("it is declared with the first function that has a hidden type")
    }

    pub(super) fn application(&self, arguments: usize) -> Symbol {
        self.functions.applications.get().expect("inference notes where the logic applies a value")[arguments - 1]
    }

    pub(super) fn hidden(&self, function: BinderId) -> Vec<TypeVar> {
        self.functions.hidden.borrow().get(&function).cloned().unwrap_or_default()
    }

    pub(super) fn own_witnesses(&'a self, hidden: &[TypeVar]) -> impl Iterator<Item = TypeCursor<'a>> {
        hidden.iter().map(move |&variable| self.type_variable(variable, Holes::None))
    }

    /// The types of the witnesses that `function` takes where `name` stands for it.
    pub(super) fn witnesses(&'a self, function: BinderId, name: ExprId, frame: &Frame<'a>) -> Vec<TypeCursor<'a>> {
        let hidden = self.hidden(function);
        let chosen = if hidden.is_empty() { Vec::new() } else { self.chosen(name, frame) };
        hidden.iter().filter_map(|variable| chosen.iter().find(|it| it.0 == *variable)).map(|it| it.1.clone()).collect()
    }

    /// The symbol for `function` with so many arguments, if the logic has one.
    pub(super) fn try_stage(&self, function: BinderId, given: usize) -> Option<Symbol> {
        match given == self.typing.binding(function).arity {
            true => self.symbols[function.0].get().copied(),
            false => self.functions.closures.borrow().get(&function)?.get(given).copied(),
        }
    }

    pub(super) fn stage(&self, function: BinderId, given: usize) -> Symbol {
        self.try_stage(function, given).expect("inference notes where the logic has a function as a value")
    }

    pub(super) fn lifted(&self, lambda: ExprId) -> Option<Rc<Lifted>> {
        self.functions.lifted.borrow().get(&lambda)?.as_ref().ok().cloned()
    }

    /// The constructor or the reflected function that `name` stands for, if it does.
    pub(super) fn defined(&self, name: ExprId) -> Option<BinderId> {
        match self.typing.target(name) {
            Target::Constructor(data, position) => Some(self.program.data[data].constructors[position].binder),
            Target::Variable(binder) => self.symbols[binder.0].get().and(Some(binder)),
            _ => None,
        }
    }

    pub(super) fn witness_terms<'s>(
        &self,
        cx: &mut Context<'s>,
        types: impl IntoIterator<Item = TypeCursor<'a>>,
    ) -> Vec<Pred<'s>> {
        types.into_iter().map(|ty| cx.call_at(self.witness(), Vec::new(), &ty)).collect()
    }

    /// The term for the function that `name` is once it has `arguments`, if the logic knows its definition.
    pub(super) fn closure<'s>(
        &'a self,
        cx: &mut Context<'s>,
        name: ExprId,
        arguments: &[Pred<'s>],
    ) -> Option<Pred<'s>> {
        if !self.usage.is_higher_order {
            return None;
        } else if let Some(function) = self.defined(name) {
            let stage = self
                .try_stage(function, arguments.len())
                .filter(|_| arguments.len() < self.typing.binding(function).arity)?;
            let witnesses = self.witness_terms(cx, self.witnesses(function, name, &Frame::default()));
            return Some(cx.call(stage, witnesses.into_iter().chain(arguments.iter().cloned())));
        }
        let lambda = match self.program[name].kind {
            ExprKind::Lambda(..) => name,
            _ => *self.functions.lambdas.borrow().get(&self.typing.variable(name)?)?,
        };
        let lifted = arguments.is_empty().then(|| self.lift(cx, lambda, &[]).ok())??;
        let captured: Option<Vec<_>> =
            lifted.captured.iter().map(|&it| cx.resolve(&self.ident(it)).map(Pred::from)).collect();
        let witnesses = self.witness_terms(cx, self.own_witnesses(&lifted.hidden));
        Some(cx.call(lifted.closure, witnesses.into_iter().chain(captured?)))
    }

    /// Whether the result type of each function of a reflected group holds of its calls in predicates.
    ///
    /// A result type says only what holds if a call returns. So the functions can run no code that might not, but what
    /// is passed to them as a function: the logic takes that to be some total one.
    pub(super) fn keep_their_types(&self, group: &[Let]) -> Vec<bool> {
        let (program, typing) = (self.program, self.typing);
        let holds_code = |ty: Ty| self.data_facts().holds_code(typing, ty);
        let ends = |variable: BinderId| {
            program.is_library(variable)
                || group.iter().any(|it| it.binder == variable)
                || self.functions.total.borrow().contains(&variable)
                || !holds_code(typing.binding(variable).ty)
        };
        let may_diverge = |expr: ExprId| {
            matches!(program[expr].kind, ExprKind::Call(it, _) if typing.target(it) == Target::Builtin(crate::builtin::Builtin::Diverge))
                && !self.endings.must_be_dead.contains_key(&expr)
        };
        let is_total = !(self.usage.is_higher_order && self.can_tie_knots())
            && group.iter().all(|it| {
                typing.free_variables(program, it.value).into_iter().all(ends)
                    && !program.subterms(it.value).any(may_diverge)
            });
        self.functions.total.borrow_mut().extend(group.iter().map(|it| it.binder).filter(|_| is_total));
        // `Char_code` takes its argument to be a character, and a term of that sort need not be one.
        let reads_code = |expr: ExprId| {
            typing.target(expr) == Target::Builtin(crate::builtin::Builtin::CharCode)
                || typing.variable(expr).is_some_and(|it| self.functions.reading_codes.borrow().contains(&it))
        };
        let reads_codes = group.iter().any(|it| program.subterms(it.value).any(reads_code));
        self.functions.reading_codes.borrow_mut().extend(group.iter().map(|it| it.binder).filter(|_| reads_codes));
        let keeps = |declaration: &Let| {
            let binding = typing.binding(declaration.binder);
            let parameters = typing.types.split(binding.ty, binding.arity).0;
            is_total
                && !reads_codes
                && declaration.signature.as_ref().is_some_and(|it| it.predicates.is_empty())
                && parameters.into_iter().all(|it| typing.types.is_function(it) || !holds_code(it))
        };
        group.iter().map(keeps).collect()
    }
}
