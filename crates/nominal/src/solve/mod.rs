//! Satisfiability of formulas over the types of a table.

mod budget;
mod catalog;
mod descent;
pub(crate) mod goal;
mod mocks;
mod search;
mod state;

use std::fmt;

use typewright_metadata::Fault;
use typewright_source::Deadline;

use crate::stores::Catalog;
use budget::Budget;
use goal::{Goal, LARGEST_TYPE, Simplifier};
use search::{Outcome, Range, Search};

use crate::{Formula, Head, Table, Type};

/// Which types there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum World {
    /// Those that can be built from the table.
    #[default]
    Closed,
    /// Those, and any new classes below its unsealed types.
    Open,
}

/// How to solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which types there are.
    pub world: World,
    /// When to give up.
    pub deadline: Deadline,
    /// How many steps of simplification one search may take. The deadline's effort multiplies it.
    pub effort: u64,
}

impl Default for Options {
    fn default() -> Options {
        Options { world: World::Closed, deadline: Deadline::default(), effort: 20_000_000 }
    }
}

/// Values that make every assertion true, as the ground checker has confirmed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The value of each variable, in the order in which they were made.
    pub values: Vec<Type>,
    /// The new classes among them, as a table would declare them.
    pub declarations: Vec<String>,
    /// False if the effort ran out while smaller witnesses were still being looked for.
    pub is_smallest: bool,
}

impl Witness {
    /// The type with the variables' values in it.
    pub fn evaluate(&self, table: &mut Table, ty: Type) -> Type {
        let mut pairs = Vec::new();
        table.for_each_variable(ty, &mut |variable| {
            if let Head::Variable(number) = table.head(variable) {
                pairs.extend(self.values.get(number as usize).map(|&value| (variable, value)));
            }
        });
        pairs.sort_unstable();
        table
            .substitute(ty, &|variable| pairs.binary_search_by_key(&variable, |pair| pair.0).ok().map(|at| pairs[at].1))
    }
}

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The deadline passed.
    Timeout,
    /// The search stopped at its bounds, with larger types still to try.
    Unfinished,
    /// Some types could not be read.
    Unreadable(Fault),
    /// The ground checker refused the witness that was found. This is a fault of the solver.
    WrongWitness,
}

impl fmt::Display for Doubt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Doubt::Timeout => out.write_str("the time ran out"),
            Doubt::Unfinished => {
                out.write_str("the search reached its bounds with no witness, and larger types remain")
            }
            Doubt::Unreadable(fault) => fault.fmt(out),
            Doubt::WrongWitness => out.write_str("the witness found does not hold, which is a bug in Typewright"),
        }
    }
}

/// The answer to a check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The assertions can hold.
    Sat(Witness),
    /// They cannot: the search was exhausted. [`Solver::clash`] says which are to blame.
    Unsat,
    /// It was not decided.
    Unknown(Doubt),
}

/// A stack of variables and assertions over one table.
///
/// A variable ranges over the finite types that meet their definitions' constraints. The types in an assertion must
/// meet them too, even under a negation.
#[derive(Clone, Debug, Default)]
pub struct Solver {
    options: Options,
    variables: u32,
    assertions: Vec<Formula>,
    scopes: Vec<(u32, usize)>,
}

impl Solver {
    /// A solver with no variable and no assertion.
    pub fn new(options: Options) -> Solver {
        Solver { options, ..Solver::default() }
    }

    /// A new variable, which lasts as long as the innermost scope.
    pub fn variable(&mut self, table: &mut Table) -> Type {
        self.variables += 1;
        table.variable(self.variables - 1)
    }

    /// Adds an assertion to the innermost scope. Its variables must be this solver's, and in scope.
    pub fn assert(&mut self, formula: Formula) {
        self.assertions.push(formula);
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push((self.variables, self.assertions.len()));
    }

    /// Takes back the variables and assertions since the matching [`Solver::push`].
    pub fn pop(&mut self) {
        if let Some((variables, assertions)) = self.scopes.pop() {
            self.variables = variables;
            self.assertions.truncate(assertions);
        }
    }

    fn widest_range(&self) -> Range {
        if self.options.world == World::Open { Range::WithMocks } else { Range::Declared }
    }

    /// Decides the assertions. A witness has the fewest names that any has, except that one of public types is
    /// preferred to one with others, and that to one with new classes.
    pub fn check(&self, table: &mut Table) -> Answer {
        let (budget, _phase) = (Budget::of(&self.options), self.options.deadline.phase("solving"));
        let all: Vec<&Formula> = self.assertions.iter().collect();
        let mut answer = self.search(table, &all, self.widest_range(), budget.deciding, false);
        for range in [Range::Declared, Range::Public] {
            let Answer::Sat(witness) = &answer else { break };
            if witness.values.iter().any(|&value| range_of(table, value) > range) {
                match self.search(table, &all, range, budget.deciding.min(budget.polishing), false) {
                    plainer @ Answer::Sat(_) => answer = plainer,
                    _ => break,
                }
            }
        }
        answer
    }

    /// After [`Answer::Unsat`], the positions of some assertions that cannot hold together. Each is needed, as far
    /// as a short search can tell.
    pub fn clash(&self, table: &mut Table) -> Vec<usize> {
        let (budget, _phase) = (Budget::of(&self.options), self.options.deadline.phase("explaining"));
        let (mut kept, mut stride) = (Vec::from_iter(0..self.assertions.len()), self.assertions.len());
        // Leaving an assertion out can make a query far harder, so each try gets little more than the whole needs.
        let all: Vec<&Formula> = self.assertions.iter().collect();
        let mut efforts =
            std::iter::successors(Some(budget.least), |effort| Some(effort * 4).filter(|&more| more < budget.deciding));
        let needed =
            efforts.find(|&effort| self.search(table, &all, self.widest_range(), effort, true) == Answer::Unsat);
        let effort = needed.map_or(budget.polishing, |needed| (4 * needed).min(budget.polishing));
        loop {
            stride = stride.div_ceil(2).max(1);
            for end in (1..=kept.len()).rev().step_by(stride) {
                let fewer = [&kept[..end.saturating_sub(stride)], &kept[end..]].concat();
                let rest: Vec<&Formula> = fewer.iter().map(|&at| &self.assertions[at]).collect();
                if self.options.deadline.expired() {
                    return kept;
                } else if self.search(table, &rest, self.widest_range(), effort, true) == Answer::Unsat {
                    kept = fewer;
                }
            }
            if stride == 1 {
                return kept;
            }
        }
    }

    fn search(&self, table: &mut Table, assertions: &[&Formula], range: Range, effort: u64, takes_any: bool) -> Answer {
        table.take_fault();
        let mut rules = Simplifier::new(table, effort as i64);
        let (goals, fuel) = (simplify(&mut rules, assertions), rules.fuel);
        // What simplification settles does not need the types of every assembly to be read.
        let is_plain = table.fault.is_some() || goals.iter().all(|goal| goal.as_constant().is_some());
        let mut catalog = if is_plain {
            Box::default()
        } else {
            table.catalog.take().unwrap_or_else(|| Box::new(Catalog::of(table)))
        };
        let mut search =
            Search::new(Simplifier::new(table, fuel), &mut catalog, range, &self.options.deadline, self.variables);
        search.takes_any = takes_any;
        let (outcome, is_smallest) = (search.run(goals), !search.rules.is_spent());
        self.options.deadline.count("searches", 1);
        self.options.deadline.count("steps", effort.saturating_sub(search.rules.fuel.max(0) as u64));
        let needs_all_types = search.has_narrowed && matches!(outcome, Outcome::Refuted(_));
        let gap = catalog.gap.clone().filter(|_| needs_all_types);
        if !is_plain {
            table.catalog = Some(catalog);
        }
        let answer = match outcome {
            Outcome::Found(solution) => {
                let value = |number| solution.values.get(&table.variable(number)).copied().unwrap_or(Type::OBJECT);
                let values = (0..self.variables).map(value).collect();
                confirm(table, assertions, Witness { values, declarations: Vec::new(), is_smallest })
            }
            Outcome::Refuted(_) => Answer::Unsat,
            Outcome::Cut if self.options.deadline.expired() => Answer::Unknown(Doubt::Timeout),
            Outcome::Cut => Answer::Unknown(Doubt::Unfinished),
        };
        table.take_fault().or(gap).map_or(answer, |fault| Answer::Unknown(Doubt::Unreadable(fault)))
    }
}

/// The assertions, and that their types are well formed, as simplified goals.
pub(crate) fn simplify(rules: &mut Simplifier, assertions: &[&Formula]) -> Vec<Goal> {
    let mut goals = Vec::with_capacity(assertions.len());
    for assertion in assertions {
        goals.push(rules.formula(assertion, true));
        assertion.operands().for_each(|operand| rules.well_formed(operand, &mut goals));
    }
    goals
}

/// The narrowest range that has the type.
fn range_of(table: &Table, ty: Type) -> Range {
    let (mut pending, mut range) = (vec![ty], Range::Public);
    while let Some(part) = pending.pop() {
        match table.def_of(part).map(|def| &table.defs[def.index()]) {
            Some(definition) if definition.is_mock => return Range::WithMocks,
            Some(definition) if !definition.is_public => range = Range::Declared,
            _ => {}
        }
        pending.extend(table.arguments(part));
    }
    range
}

/// Holds a witness to the ground checker.
fn confirm(table: &mut Table, assertions: &[&Formula], mut witness: Witness) -> Answer {
    if witness.values.iter().any(|&value| table.size(value) > LARGEST_TYPE) {
        return Answer::Unknown(Doubt::Unreadable(Fault::Limit("the witness has more than 50,000 names")));
    }
    let value = |table: &mut Table, ty: Type| witness.evaluate(table, ty);
    let operands = assertions.iter().flat_map(|assertion| assertion.operands());
    let types: Vec<Type> = operands.filter(|&ty| table.size(ty) > 1).chain(witness.values.iter().copied()).collect();
    let is_well_formed = |ty: Type| {
        let ty = value(table, ty);
        table.size(ty) == 1 || table.ill_formed_part(ty).is_none()
    };
    if !types.into_iter().all(is_well_formed) || !assertions.iter().all(|assertion| assertion.holds(table, &value)) {
        return Answer::Unknown(Doubt::WrongWitness);
    }
    witness.declarations = mocks::declarations(table, &witness.values);
    Answer::Sat(witness)
}
