//! The search for a smallest solution.
//!
//! It splits a disjunction, or else tries each definition that one variable can be built with, on new variables. The
//! cost of a solution is the number of names in the witness beyond one for each variable. Each round allows a higher
//! cost, and a state is refuted only if no branch under it was cut for its cost.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Deadline, deep, narrow};

use super::descent::{canonical, fingerprint, repeats};
use super::goal::{Goal, Literal, Simplifier, Test};
use super::mocks;
use super::state::{Bindings, State};
use crate::Arguments;
use crate::ground::Relation;
use crate::stores::{Candidates, Catalog};
use crate::{Def, Type};

/// The types that variables range over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Range {
    Public,
    Declared,
    WithMocks,
}

#[derive(Debug, Default)]
pub(crate) struct Solution {
    pub cost: i64,
    /// A variable that is not listed is `object`.
    pub values: FxHashMap<Type, Type>,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    Found(Solution),
    /// There is no solution, other than those that give a smaller one to an ancestor at this depth or below it.
    Refuted(usize),
    /// There is none within the cost allowed, or the fuel ran out.
    Cut,
}

const OUTRIGHT: Outcome = Outcome::Refuted(usize::MAX);
/// Most queries are settled in fewer steps than this, and then remembering states would cost more than it saves.
const QUICK_STEPS: i64 = 1_000;
/// The most literals among which every pair is tried as a part.
const MOST_PAIRED: usize = 12;

/// The best outcome of some alternatives.
struct Best {
    outcome: Outcome,
    budget: i64,
}

impl Best {
    fn within(budget: i64) -> Best {
        Best { outcome: OUTRIGHT, budget }
    }

    fn add(&mut self, outcome: Outcome) {
        match (outcome, &mut self.outcome) {
            (Outcome::Found(found), _) => (self.budget, self.outcome) = (found.cost - 1, Outcome::Found(found)),
            (Outcome::Refuted(depth), Outcome::Refuted(least)) => *least = depth.min(*least),
            (Outcome::Cut, Outcome::Refuted(_)) => self.outcome = Outcome::Cut,
            _ => {}
        }
    }
}

pub(crate) struct Search<'a> {
    pub rules: Simplifier<'a>,
    catalog: &'a mut Catalog,
    range: Range,
    deadline: &'a Deadline,
    initial_fuel: i64,
    next_look_at_clock: i64,
    /// Whether any solution will do.
    pub takes_any: bool,
    /// Whether anything has rested on which definitions there are.
    pub has_narrowed: bool,
    /// The states in which a variable is being given a definition, with their fingerprints.
    ancestors: Vec<(Rc<State>, u128)>,
    next_variable: u32,
    refuted: FxHashSet<Vec<Literal>>,
    /// How hard to try to refute a state by a part of it; 0 for not at all.
    thoroughness: i64,
    /// For each part that was not refuted, how hard it was tried.
    tried_parts: FxHashMap<Vec<Literal>, i64>,
}

impl<'a> Search<'a> {
    /// A search over variables numbered below `variables`.
    pub fn new(
        rules: Simplifier<'a>,
        catalog: &'a mut Catalog,
        range: Range,
        deadline: &'a Deadline,
        variables: u32,
    ) -> Self {
        Search {
            initial_fuel: rules.fuel,
            next_look_at_clock: rules.fuel,
            rules,
            catalog,
            range,
            deadline,
            takes_any: false,
            has_narrowed: false,
            ancestors: Vec::new(),
            next_variable: variables,
            refuted: FxHashSet::default(),
            thoroughness: 0,
            tried_parts: FxHashMap::default(),
        }
    }

    fn is_spent(&mut self) -> bool {
        if self.rules.fuel < self.next_look_at_clock - QUICK_STEPS {
            self.next_look_at_clock = self.rules.fuel;
            self.rules.fuel = if self.deadline.expired() { -1 } else { self.rules.fuel };
        }
        self.rules.is_spent()
    }

    /// Solves simplified goals, in rounds.
    pub fn run(&mut self, goals: Vec<Goal>) -> Outcome {
        let mut weights: Vec<_> =
            (0..self.next_variable).map(|number| (self.rules.table.variable(number), 1)).collect();
        weights.sort_unstable();
        let (mut state, mut done) = (State { weights, ..State::default() }, Bindings::default());
        let is_consistent = state.absorb(&mut self.rules, goals, &mut done);
        if self.is_spent() || !is_consistent {
            return if self.rules.is_spent() { Outcome::Cut } else { OUTRIGHT };
        }
        let mut open: Vec<Rc<State>> = state.components(self.rules.table).into_iter().map(Rc::new).collect();
        let (mut solution, mut budget) = (Solution::default(), 0);
        while !open.is_empty() {
            for part in std::mem::take(&mut open) {
                match self.component(&part, budget) {
                    Outcome::Found(found) => solution.values.extend(found.values),
                    Outcome::Refuted(_) => return OUTRIGHT,
                    Outcome::Cut if self.is_spent() || budget > 1 << 40 => return Outcome::Cut,
                    Outcome::Cut => open.push(part),
                }
            }
            budget += 1 + budget / 3;
            self.thoroughness = (budget - 1).min(16);
        }
        Outcome::Found(self.complete(solution, done))
    }

    /// Extends a state's solution to the variables that were bound on the way to it.
    fn complete(&mut self, mut solution: Solution, done: Bindings) -> Solution {
        for (variable, value) in done.values.into_iter().rev() {
            let lookup = |inner: Type| Some(solution.values.get(&inner).copied().unwrap_or(Type::OBJECT));
            let value = self.rules.table.substitute(value, &lookup);
            solution.values.insert(variable, value);
        }
        Solution { cost: solution.cost.saturating_add(done.cost), ..solution }
    }

    /// Solves `state` with more goals.
    fn descend(&mut self, mut state: State, goals: Vec<Goal>, mut done: Bindings, budget: i64) -> Outcome {
        let is_consistent = state.absorb(&mut self.rules, goals, &mut done);
        let is_impossible = |&literal: &Literal| mocks::is_impossible(self.rules.table, &state, literal);
        let is_consistent =
            is_consistent && !(self.range == Range::WithMocks && state.literals.iter().any(is_impossible));
        if self.is_spent() || !is_consistent {
            return if self.rules.is_spent() { Outcome::Cut } else { OUTRIGHT };
        }
        let (mut solution, mut is_cut) = (Solution::default(), done.cost > budget);
        for part in state.components(self.rules.table) {
            let left = budget.saturating_sub(done.cost).saturating_sub(solution.cost);
            match deep(|| self.component(&Rc::new(part), left)) {
                Outcome::Found(found) => {
                    solution.cost += found.cost;
                    solution.values.extend(found.values);
                }
                // Another part may yet be refuted.
                Outcome::Cut => is_cut = true,
                refuted @ Outcome::Refuted(_) => return refuted,
            }
        }
        if is_cut { Outcome::Cut } else { Outcome::Found(self.complete(solution, done)) }
    }

    /// Solves a state whose variables all bear on each other.
    fn component(&mut self, state: &Rc<State>, budget: i64) -> Outcome {
        let (bits, depth) = (fingerprint(self.rules.table, state), self.ancestors.len());
        self.rules.fuel -= 1 + depth as i64 / 64;
        for (at, (earlier, needed)) in self.ancestors.iter().enumerate().rev() {
            if needed & !bits == 0 && repeats(&mut self.rules, earlier, state) {
                return Outcome::Refuted(at);
            }
        }
        let remembers = self.initial_fuel - self.rules.fuel > QUICK_STEPS;
        let key = remembers.then(|| canonical(self.rules.table, &state.literals));
        self.rules.fuel -= key.as_ref().map_or(0, Vec::len) as i64;
        if key.as_ref().is_some_and(|key| self.refuted.contains(key)) || (budget >= 0 && self.has_refuted_part(state)) {
            return OUTRIGHT;
        } else if budget < 0 {
            return Outcome::Cut;
        }
        match if state.choices.is_empty() { self.narrow(state, bits, budget) } else { self.split(state, budget) } {
            Outcome::Refuted(at) if at >= depth => {
                self.refuted.extend(key.filter(|_| state.choices.is_empty()));
                OUTRIGHT
            }
            outcome => outcome,
        }
    }

    fn is_settled(&self, best: &Best) -> bool {
        match best.outcome {
            Outcome::Found(_) => self.takes_any || best.budget < 0 || self.rules.is_spent(),
            Outcome::Cut => self.rules.is_spent(),
            Outcome::Refuted(_) => false,
        }
    }

    fn split(&mut self, state: &State, budget: i64) -> Outcome {
        let width = |goal: &Goal| if let Goal::Any(parts) = goal { parts.len() } else { 1 };
        let (mut rest, mut best) = (state.clone(), Best::within(budget));
        let narrowest = (0..rest.choices.len()).min_by_key(|&at| width(&rest.choices[at])).unwrap_or(0);
        let alternatives = match rest.choices.remove(narrowest) {
            Goal::Any(parts) => parts,
            other => vec![other],
        };
        for alternative in alternatives {
            if self.is_settled(&best) {
                break;
            }
            best.add(self.descend(rest.clone(), vec![alternative], Bindings::default(), best.budget));
        }
        best.outcome
    }

    /// The variable with the fewest candidates, and of those the one that occurs most. `None` if all are mocks.
    fn most_constrained(&mut self, state: &State) -> Option<(Type, Candidates)> {
        let mut options: Vec<_> = state.weights.iter().map(|entry| (entry.0, None::<Candidates>, 0_i32)).collect();
        // Every candidate is storable.
        for &literal in state.literals.iter().filter(|literal| literal.test != Test::IsStorable) {
            let is_below_mock = literal.positive
                && literal.test != Test::IsMock
                && literal.left != literal.right
                && state.is_mock(literal.right);
            let restriction = match is_below_mock {
                true => Some((literal.left, Candidates::default())),
                false => self.catalog.restriction(self.rules.table, literal),
            };
            for side in [literal.left, literal.right] {
                let Ok(at) = options.binary_search_by_key(&side, |option| option.0) else { continue };
                let (_, fewest, uses) = &mut options[at];
                *uses += 1;
                if let Some((_, found)) = restriction.as_ref().filter(|restriction| restriction.0 == side)
                    && fewest.as_ref().is_none_or(|fewest| found.len() < fewest.len())
                {
                    *fewest = Some(found.clone());
                }
            }
        }
        let free = options.into_iter().filter(|option| !state.is_mock(option.0));
        // A variable that heads no literal wakes none when it is given a definition.
        let best = free
            .min_by_key(|(_, fewest, uses)| (*uses == 0, fewest.as_ref().map_or(usize::MAX, |all| all.len()), -uses))?;
        Some((best.0, best.1.unwrap_or_else(|| self.catalog.all.clone())))
    }

    fn narrow(&mut self, state: &Rc<State>, bits: u128, budget: i64) -> Outcome {
        let Some((variable, candidates)) = self.most_constrained(state) else {
            return self.declare_mocks(state, budget);
        };
        let mut best = Best::within(budget);
        if self.range == Range::WithMocks {
            // This makes nothing smaller, so the state is no ancestor for it.
            let mark = Goal::Literal(Literal::unary(Test::IsMock, variable));
            best.add(self.descend(State::clone(state), vec![mark], Bindings::default(), budget));
        }
        self.has_narrowed = true;
        self.ancestors.push((state.clone(), bits));
        for &def in candidates.iter() {
            let least_cost = state.weight(variable).saturating_mul(self.rules.table.arity(def) as i64);
            // One that costs too much is still tried while there is hope of a refutation.
            if self.is_settled(&best) || (least_cost > best.budget && !matches!(best.outcome, Outcome::Refuted(_))) {
                break;
            } else if self.range != Range::Public || self.rules.table.defs[def.index()].is_public {
                best.add(self.try_definition(state, variable, def, best.budget));
            }
        }
        self.ancestors.pop();
        best.outcome
    }

    fn try_definition(&mut self, state: &State, variable: Type, def: Def, budget: i64) -> Outcome {
        let (table, first) = (&mut *self.rules.table, self.next_variable);
        self.next_variable += narrow(table.arity(def));
        let arguments: Arguments = (first..self.next_variable).map(|number| table.variable(number)).collect();
        let value = table.apply(def, &arguments);
        let (mut next, mut goals, mut done) = (state.clone(), Vec::new(), Bindings::default());
        next.bind(&mut self.rules, (variable, value), &mut goals, &mut done);
        let mut outcome = self.descend(next, goals, done, budget);
        // The numbers will be used again, by a part that is solved later.
        if let Outcome::Found(solution) = &mut outcome {
            for argument in &arguments {
                solution.values.remove(argument);
            }
        }
        self.next_variable = first;
        outcome
    }

    fn declare_mocks(&mut self, state: &State, budget: i64) -> Outcome {
        if let Some(demand) = mocks::next_demand(&mut self.rules, state) {
            return self.descend(state.clone(), vec![demand], Bindings::default(), budget);
        }
        match mocks::declare(self.rules.table, state) {
            _ if self.rules.is_spent() => Outcome::Cut,
            Some(values) => Outcome::Found(Solution { cost: 0, values: values.into_iter().collect() }),
            None if mocks::failure_is_final(self.rules.table, state) => OUTRIGHT,
            None => Outcome::Cut,
        }
    }

    /// Whether some of the literals have no solution. A contradiction that repeats itself at every depth is often
    /// hidden by other literals that grow.
    fn has_refuted_part(&mut self, state: &State) -> bool {
        if self.thoroughness == 0 {
            return false;
        }
        let (unary, binary): (Vec<Literal>, Vec<Literal>) =
            state.literals.iter().partition(|literal| literal.left == literal.right);
        let (positive, negative): (Vec<Literal>, Vec<Literal>) = binary.iter().partition(|literal| literal.positive);
        let mut parts = vec![Vec::new(), positive.clone()];
        if binary.len() <= MOST_PAIRED {
            parts.extend(positive.iter().map(|&literal| vec![literal]));
            for (at, &a) in positive.iter().enumerate() {
                parts.extend(positive[..at].iter().chain(&negative).map(|&b| vec![a, b]));
            }
            parts.extend(
                negative
                    .iter()
                    .filter(|literal| !literal.is(Relation::Equal))
                    .map(|&one| [&positive[..], &[one]].concat()),
            );
        }
        parts.retain(|part| part.len() < binary.len());
        parts.extend((!state.choices.is_empty()).then_some(binary));
        parts.into_iter().any(|mut literals| {
            literals.extend(&unary);
            literals.sort_unstable();
            self.rules.fuel -= literals.len() as i64;
            let weights = state.weights.iter().map(|entry| (entry.0, 1)).collect();
            let pieces = State { literals, choices: Vec::new(), weights }.components(self.rules.table);
            !self.is_spent() && pieces.into_iter().any(|piece| self.refutes(piece))
        })
    }

    /// Tries to refute a state by itself, on a little fuel.
    fn refutes(&mut self, state: State) -> bool {
        let (key, thoroughness) = (canonical(self.rules.table, &state.literals), self.thoroughness);
        if self.refuted.contains(&key) {
            return true;
        } else if self.rules.is_spent() || self.tried_parts.get(&key).is_some_and(|&tried| tried >= thoroughness) {
            return false;
        }
        let reserve = (self.rules.fuel - 2 * QUICK_STEPS * thoroughness).max(0);
        let outer = (std::mem::take(&mut self.ancestors), self.takes_any);
        (self.takes_any, self.thoroughness) = (true, 0);
        self.lend(-reserve);
        let state = Rc::new(state);
        let mut rounds = [0, 1, 2, 4, 8, 16]
            .into_iter()
            .filter(|&budget| budget <= 4 * thoroughness)
            .map(|budget| self.component(&state, budget));
        let outcome = rounds.find(|outcome| !matches!(outcome, Outcome::Cut));
        self.lend(reserve);
        ((self.ancestors, self.takes_any), self.thoroughness) = (outer, thoroughness);
        match outcome {
            Some(Outcome::Refuted(_)) => {
                self.refuted.insert(key);
                return true;
            }
            Some(_) => self.tried_parts.insert(key, i64::MAX),
            None => self.tried_parts.insert(key, thoroughness),
        };
        false
    }

    fn lend(&mut self, fuel: i64) {
        self.rules.fuel += fuel;
        self.initial_fuel += fuel;
        self.next_look_at_clock += fuel;
        if self.deadline.expired() {
            self.rules.fuel = -1;
        }
    }
}
