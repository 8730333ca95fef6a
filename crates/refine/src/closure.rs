//! Functions as values of the logic.
//!
//! A function value is applied by an uninterpreted symbol. A defined function that has been given some of its operands
//! is a term of its own, and the solver unfolds an application in which that term stands first.

use typewright_logic::{Fun, Sort, SortKind, Term};
use typewright_source::narrow;

use crate::context::State;
use crate::lower::replace_sorts;
use crate::symbols::Meaning;
use crate::{Context, Symbol, TypeSyntax, TypeVar};

impl State {
    fn application(&mut self, arguments: usize) -> (Symbol, Fun) {
        while self.symbols.applications.len() < arguments {
            let (count, function) = (self.symbols.applications.len() + 1, self.function_sort());
            let fun = self.query.terms.declare_fun(format!("apply{count}"));
            // The solver may make up any table for it, which no function of the program need have.
            self.query.loosen(fun);
            if let (Some(&(_, once)), Some(&(_, fewer))) =
                (self.symbols.applications.first(), self.symbols.applications.last())
            {
                let terms = &mut self.query.terms;
                let sorts: Vec<Sort> = (0..=count).map(|index| terms.sort(SortKind::Param(narrow(index)))).collect();
                let operands = [function].into_iter().chain(sorts[1..].iter().copied());
                let operands: Vec<Term> = operands.map(|sort| terms.var("x", sort)).collect();
                let partial = terms.app(fewer, &operands[..count], function);
                let (left, body) =
                    (terms.app(fun, &operands, sorts[0]), terms.app(once, &[partial, operands[count]], sorts[0]));
                self.query.define(left, body);
            }
            let symbol = self.symbols.add(Meaning::Function(fun), count + 1, Sort::INT);
            self.symbols.applications.push((symbol, fun));
        }
        self.symbols.applications[arguments - 1]
    }
}

impl Context<'_> {
    /// The symbol that applies its first operand, a function, to this many more, of which there is at least one.
    ///
    /// A language that assumes `result == apply(f, x)` after a call needs functions that are pure, and that behave
    /// alike wherever they compare equal.
    pub fn application(&mut self, arguments: usize) -> Symbol {
        self.state().application(arguments.max(1)).0
    }

    /// A constant of any type, which messages leave out. As an operand it tells the solver at which type a function is
    /// called, where the other operands and the result do not.
    pub fn witness(&mut self) -> Symbol {
        let state = self.state();
        let known = state.symbols.witness.unwrap_or_else(|| {
            let fun = state.query.terms.declare_fun("witness");
            (state.symbols.add(Meaning::Function(fun), 0, Sort::INT), fun)
        });
        state.symbols.witness.insert(known).0
    }

    /// For each number of operands short of all, the symbol for the value that `function` is once it has those.
    ///
    /// With `unfold`, applying such a value is calling the function. The language vouches that no chain of those
    /// calls is endless, whatever functions its programs can make.
    pub fn declare_closures<T: TypeSyntax>(
        &mut self,
        name: &str,
        function: Symbol,
        generic: &[TypeVar],
        (operands, result): (&[T], &T),
        unfold: bool,
    ) -> Vec<Symbol> {
        let state = self.state();
        let (pairs, value) = (state.as_parameters(generic), state.function_sort());
        let mut sort = |syntax: &T| {
            let sort = state.sort_of_syntax(syntax);
            replace_sorts(&mut state.query.terms, sort, &pairs)
        };
        let (result, sorts) = (sort(result), operands.iter().map(sort).collect::<Vec<Sort>>());
        let variables: Vec<Term> = sorts.iter().map(|&sort| state.query.terms.var("x", sort)).collect();
        let (mut symbols, mut stages) = (Vec::new(), Vec::new());
        for given in 0..variables.len() {
            let fun = state.query.terms.declare_fun(name);
            symbols.push(state.symbols.add(Meaning::Function(fun), given, value));
            stages.push(state.query.terms.app(fun, &variables[..given], value));
        }
        stages.extend(state.symbols.call(&mut state.query.terms, function, &variables, result));
        for (all, &after) in stages.iter().enumerate().filter(|_| unfold) {
            for (given, &before) in stages[..all].iter().enumerate() {
                if !state.step() {
                    return symbols;
                }
                let (apply, sort) = (state.application(all - given).1, state.query.terms.sort_of(after));
                let left = state.query.terms.app(apply, &[&[before], &variables[given..all]].concat(), sort);
                state.query.define(left, after);
            }
        }
        symbols
    }
}
