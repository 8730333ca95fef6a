//! Whether a failure is the program's own fault, and the plain run that shows it.

use fastrand::Rng;

use super::{Evidence, Search, Watched};
use crate::analysis::Analysis;
use crate::machine::value::{Expression, GIVEN, GIVEN_TERM, Shape, Value};
use crate::machine::{Failure, Halt, Input, Machine, Outside, Receiver};
use crate::program::{Body, Program};
use crate::syntax::{Mode, Node, Symbol};
use crate::types::Hedge;

/// The origin of no term.
const NOWHERE: Node = GIVEN_TERM - 1;

/// The first terms of a value, at any depth.
pub(super) fn survey<'a, 'p>(value: &'a [Value<'p>]) -> impl Iterator<Item = &'a Value<'p>> {
    let mut pending = Vec::from_iter(value.iter().take(200).rev());
    std::iter::from_fn(move || {
        let term = pending.pop()?;
        if let Shape::Bracket(_, inner) = &term.shape {
            pending.extend(inner.iter().take(200).rev());
        }
        Some(term)
    })
    .take(200)
}

impl<'p> Search<'_, 'p> {
    /// Whether a receiver refuses every value of a type.
    fn refuses(&mut self, receiver: Receiver, hedge: &Hedge) -> bool {
        let Analysis { program, types, facts, .. } = &mut *self.analysis;
        let sentences = match receiver {
            Receiver::Function(function) if program.functions[function as usize].sentences().is_empty() => {
                return !types.may_intersect(hedge, &facts[function as usize].patterns);
            }
            Receiver::Function(function) => program.functions[function as usize].sentences(),
            Receiver::Sentences(sentences) => sentences,
            Receiver::Assignment(step) => return !types.may_match(&step.pattern, hedge),
            Receiver::Nothing => return false,
        };
        !sentences.iter().any(|sentence| types.may_match(&sentence.pattern, hedge))
    }

    /// Whether the argument, as the run has it, would be taken with another term in the place of a suspect.
    pub(super) fn hinges_on(&mut self, suspect: Node, machine: &Machine<'p>, failure: &Failure<'p>) -> bool {
        if let Some(name) = missing_name(self.analysis.program, failure) {
            return name.origin == suspect;
        }
        let Ok(argument) = machine.with_same_unknowns(self.budget.go).settle(&failure.argument, &mut filler(false))
        else {
            return false;
        };
        let [exact, blurred] =
            [NOWHERE, suspect].map(|blurred| self.analysis.types.of_value(machine, &argument, blurred, true, 0));
        self.refuses(failure.receiver, &exact) && !self.refuses(failure.receiver, &blurred)
    }

    /// Whether the argument is refused for what the program has built, whatever it was given.
    pub(super) fn is_to_blame(&mut self, machine: &Machine<'p>, failure: &Failure<'p>) -> bool {
        if let Some(name) = missing_name(self.analysis.program, failure) {
            return !name.is_given();
        }
        let is_closed = machine.is_closed() && !survey(&failure.argument).any(Value::is_given);
        let built = self.analysis.types.of_value(machine, &failure.argument, GIVEN, false, 0);
        is_closed || self.refuses(failure.receiver, &built)
    }

    /// The place of a term without which the argument could be taken: a `watched` one, or the innermost. If there is
    /// none, that of its first term.
    pub(super) fn culprit(&mut self, machine: &Machine<'p>, failure: &Failure<'p>, watched: &Watched) -> Option<Node> {
        if let Some(name) = missing_name(self.analysis.program, failure) {
            return Some(name.origin);
        }
        let built = || survey(&failure.argument).filter(|term| !term.is_given());
        let (brackets, symbols): (Vec<&Value>, Vec<&Value>) =
            built().partition(|term| matches!(term.shape, Shape::Bracket(..)));
        let mut origins: Vec<Node> =
            symbols.into_iter().chain(brackets.into_iter().rev()).map(|term| term.origin).collect();
        origins.dedup();
        origins.sort_by_key(|origin| !watched.has(*origin));
        let found = origins.into_iter().find(|&origin| {
            let blurred = self.analysis.types.of_value(machine, &failure.argument, origin, false, 0);
            !self.refuses(failure.receiver, &blurred)
        });
        found.or(built().next().map(|term| term.origin))
    }

    /// Gives values to what is still unknown, and runs the function on them with no guide.
    pub(super) fn replay(
        &mut self,
        explored: &Machine<'p>,
        function: u32,
        argument: &Expression<'p>,
        expected: &Failure<'p>,
        is_padded: bool,
    ) -> Option<Evidence<'p>> {
        let (mut settler, mut fill) = (explored.with_same_unknowns(self.budget.go), filler(is_padded));
        let Outside::Unknown(inputs) = &explored.outside else { return None };
        let Analysis { program, types, facts, .. } = &*self.analysis;
        let argument = settler.settle(argument, &mut fill).ok()?;
        if facts[function as usize].spec.as_ref().is_some_and(|spec| !types.has_value(&spec.argument, &argument)) {
            return None;
        }
        let possible = |input: &Input<'p>| {
            let (value, returns) =
                (settler.settle(&input.value, &mut fill).ok()?, &facts[input.function as usize].returns);
            let other = || types.example(program, returns, &mut Rng::with_seed(0), true);
            let is_run = !program.functions[input.function as usize].sentences().is_empty();
            let value = if types.has_value(returns, &value) { value } else { other()? };
            (!is_run).then_some(Input { value, ..*input })
        };
        let inputs: Vec<Input> = inputs.iter().map(possible).collect::<Option<_>>()?;
        let outside = Outside::Replayed(inputs.iter().rev().cloned().collect());
        match *Machine::new(program, outside, self.deadline, self.budget.replay)
            .call(function, argument.clone())
            .err()?
        {
            Halt::Failure(failure) if key(program, &failure) == key(program, expected) => {
                Some(Evidence { function, argument: Some(argument), inputs, failure, built_at: None })
            }
            _ => None,
        }
    }

    /// Repeats only the call that failed, for a run whose way to it no plain run has taken.
    pub(super) fn repeat_call(
        &self,
        explored: &Machine<'p>,
        function: u32,
        failure: &Failure<'p>,
    ) -> Option<Evidence<'p>> {
        let argument =
            explored.with_same_unknowns(self.budget.go).settle(&failure.argument, &mut filler(false)).ok()?;
        let mut machine =
            Machine::new(self.analysis.program, Outside::Replayed(Vec::new()), self.deadline, self.budget.replay);
        let failure = Failure { argument, ..*failure };
        machine.refuses(&failure).then_some(Evidence {
            function,
            argument: None,
            inputs: Vec::new(),
            failure,
            built_at: None,
        })
    }
}

/// Makes up a new word for each unknown. Unless it `is_padded`, an unknown expression is left empty.
fn filler(is_padded: bool) -> impl FnMut(&Program, Mode) -> Option<Symbol> {
    let mut words = 0;
    move |program, mode| {
        (mode != Mode::Expression || is_padded).then(|| {
            words += 1;
            Symbol::Word(program.tables.word(&format!("X{words}")))
        })
    }
}

/// The place of the function that a computed call has reached.
pub(crate) fn computed_callee(program: &Program, failure: &Failure) -> Option<Node> {
    match failure.receiver {
        Receiver::Function(function)
            if failure.is_computed && program.functions[function as usize].unit != usize::MAX =>
        {
            Some(program.functions[function as usize].node)
        }
        Receiver::Sentences([first, ..]) if failure.is_computed => Some(first.node),
        _ => None,
    }
}

/// Whether a failure is a call of a function with no sentences, which is how Refal-5λ aborts on purpose.
pub(super) fn is_deliberate(program: &Program, failure: &Failure) -> bool {
    let is_empty =
        |callee: u32| matches!(&program.functions[callee as usize].body, Body::Sentences(none) if none.is_empty());
    matches!(failure.receiver, Receiver::Function(callee) if is_empty(callee))
}

/// The word that a call by name has found no function for.
pub(crate) fn missing_name<'a, 'p>(program: &Program, failure: &'a Failure<'p>) -> Option<&'a Value<'p>> {
    let is_by_name = matches!(failure.receiver, Receiver::Function(callee) if program.calls_by_name(callee));
    let mut terms = failure.argument.iter().filter(|term| !term.is_gap());
    terms.next().filter(|first| is_by_name && matches!(first.symbol(), Some(Symbol::Word(_))))
}

/// Where a failure is reported. A computed call is shared by many, so it is not there.
pub(crate) fn key(program: &Program, failure: &Failure) -> Node {
    let name = || missing_name(program, failure).filter(|name| !name.is_given()).map(|name| name.origin);
    computed_callee(program, failure).or_else(name).unwrap_or(failure.node)
}
