//! The search for calls that may fail.
//!
//! Each sentence is run a few times on an unknown argument, which is narrowed as patterns ask. A failure counts only if
//! what the program built is to blame, whatever it was given, and only once a plain run has repeated it.

use fastrand::Rng;
use rustc_hash::FxHashSet;
use typewright_source::Deadline;

use crate::analysis::Analysis;
use crate::machine::value::{Expression, GIVEN, Shape, Value};
use crate::machine::{Failure, Guide, Halt, Machine, Outside, Receiver};
use crate::program::{Body, Program};
use crate::syntax::{Callee, Form, Mode, Node, Sentence, Symbol, walk};
use crate::types::Hedge;

/// Steps of the interpreter: for one run, for all the runs of one sentence, and for a run from `Go`.
const FUEL_A_RUN: i64 = 3_000;
const FUEL_A_SENTENCE: i64 = 2_000;
const FUEL_FOR_GO: i64 = 200_000;
/// Each module has this much more to share among its sentences, so a small one is searched closely.
const FUEL_A_MODULE: i64 = 100_000;
const COST_OF_A_START: i64 = 60;
const MOST_FREE_CHOICES: u32 = 8;
const FAR: u32 = 1 << 20;

/// A run that fails.
#[derive(Debug)]
pub(crate) struct Evidence<'p> {
    pub function: u32,
    pub argument: Expression<'p>,
    /// What the functions that cannot be run were taken to return.
    pub inputs: Vec<(u32, Expression<'p>)>,
    pub failure: Failure<'p>,
    /// Where the term most to blame was built.
    pub built_at: Option<Node>,
}

/// For each sentence, by node, how many calls it takes to return at least.
fn costs(program: &Program) -> Vec<u32> {
    let mut of_function: Vec<u32> =
        program.functions.iter().map(|function| if function.sentences().is_empty() { 0 } else { FAR }).collect();
    let mut costs = vec![0; program.tables.places.len()];
    for _ in 0..4 {
        for (at, function) in program.functions.iter().enumerate().rev() {
            for sentence in function.sentences() {
                let cost = cost_of(program, sentence, &of_function, &mut costs);
                of_function[at] = of_function[at].min(cost + 1);
            }
        }
    }
    costs
}

fn cost_of(program: &Program, sentence: &Sentence, of_function: &[u32], costs: &mut [u32]) -> u32 {
    let (mut total, mut pending) =
        (0, Vec::from_iter(sentence.steps.iter().flat_map(|step| &step.value).chain(&sentence.result)));
    while let Some(term) = pending.pop() {
        let mut least = |sentences: &[Sentence]| {
            sentences
                .iter()
                .map(|inner| typewright_source::deep(|| cost_of(program, inner, of_function, costs)))
                .min()
                .unwrap_or(FAR)
        };
        total = FAR.min(
            total
                + match &term.form {
                    Form::Call(Callee::Named(_), _) => of_function[program.target(term.node) as usize],
                    Form::Call(Callee::Block(sentences), _) | Form::Closure(sentences) => least(sentences),
                    _ => 0,
                },
        );
        if let Form::Bracket(_, inner) | Form::Call(_, inner) = &term.form {
            pending.extend(inner);
        }
    }
    costs[sentence.node as usize] = total;
    total
}

fn has_calls(sentence: &Sentence) -> bool {
    let mut found = !sentence.steps.is_empty();
    walk(&sentence.result, &mut |term| found |= matches!(term.form, Form::Call(..)));
    found
}

/// The first terms of a value, at any depth.
fn survey<'a, 'p>(value: &'a [Value<'p>]) -> impl Iterator<Item = &'a Value<'p>> {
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

struct Search<'a, 'p> {
    analysis: &'a mut Analysis<'p>,
    deadline: &'p Deadline,
    costs: &'p [u32],
    excused: &'p FxHashSet<Node>,
    visits: Vec<u32>,
    /// The calls that have been reported; for a computed one, its callee.
    reported: FxHashSet<Node>,
    found: Vec<Evidence<'p>>,
}

/// What the search needs to outlive it.
pub(crate) struct Preparation {
    costs: Vec<u32>,
    excused: FxHashSet<Node>,
}

impl Preparation {
    pub fn of(analysis: &Analysis) -> Preparation {
        let failing = analysis.mismatches.iter().filter(|mismatch| !mismatch.breaks_spec);
        Preparation { costs: costs(analysis.program), excused: failing.map(|mismatch| mismatch.node).collect() }
    }
}

/// One run for each call that is found to fail.
pub(crate) fn search<'p>(
    analysis: &mut Analysis<'p>,
    preparation: &'p Preparation,
    deadline: &'p Deadline,
) -> Vec<Evidence<'p>> {
    let (program, Preparation { costs, excused }) = (analysis.program, preparation);
    let mut search = Search {
        analysis,
        deadline,
        costs,
        excused,
        visits: vec![0; costs.len()],
        reported: FxHashSet::default(),
        found: Vec::new(),
    };
    let mut starts = vec![Vec::new(); program.units.len()];
    for (function, at) in program.functions.iter().zip(0..).filter(|(function, _)| program.is_own(function)) {
        starts[function.unit]
            .extend(function.sentences().iter().filter(|sentence| has_calls(sentence)).map(|sentence| (at, sentence)));
    }
    for (unit, starts) in starts.iter().enumerate() {
        for (position, &(function, sentence)) in starts.iter().enumerate().take_while(|_| !deadline.expired()) {
            let (mut rng, mut fuel) =
                (Rng::with_seed(position as u64), FUEL_A_SENTENCE + FUEL_A_MODULE / starts.len() as i64);
            let mut allowed = if program.start_of(unit) == Some(function) { FUEL_FOR_GO } else { FUEL_A_RUN };
            while fuel > 0
                && let Some(spent) = search.run(function, sentence, rng.fork(), allowed)
            {
                (fuel, allowed) = (fuel - spent.min(FUEL_A_RUN) - COST_OF_A_START, FUEL_A_RUN);
            }
        }
    }
    // One term that several calls refuse for one callee is one fault, and its shortest argument shows it best.
    search.found.reverse();
    search.found.sort_by_cached_key(|evidence| survey(&evidence.failure.argument).count());
    let mut faults = FxHashSet::default();
    search.found.retain(|evidence| match (evidence.failure.receiver, evidence.built_at) {
        (Receiver::Function(callee), Some(node)) => faults.insert((callee, node)),
        _ => true,
    });
    search.found
}

impl<'p> Search<'_, 'p> {
    /// Runs a sentence once, and returns the fuel that it took; `None` if every run would be the same.
    fn run(&mut self, function: u32, sentence: &'p Sentence, mut rng: Rng, fuel: i64) -> Option<i64> {
        let mut machine = Machine::new(self.analysis.program, Outside::Unknown(Vec::new()), self.deadline, fuel);
        let (visits, free_choices) = (std::mem::take(&mut self.visits), rng.u32(1..=MOST_FREE_CHOICES));
        machine.guide = Some(Guide {
            rng,
            free_choices,
            first_choice: Some(sentence.node),
            has_chosen: false,
            costs: self.costs,
            visits,
        });
        machine.excused = Some(self.excused);
        let argument = machine.unknown_expression();
        let (ended, spent) = (machine.call(function, argument.clone()), fuel - machine.fuel);
        let guide = machine.guide.take()?;
        self.visits = guide.visits;
        if let Err(Halt::Failure(failure)) = ended.map_err(|halt| *halt)
            && !self.reported.contains(&key(self.analysis.program, &failure))
            && self.is_to_blame(&machine, &failure)
            && let Some(evidence) = [false, true]
                .into_iter()
                .find_map(|is_padded| self.replay(&machine, function, &argument, &failure, is_padded, fuel))
        {
            self.reported.insert(key(self.analysis.program, &failure));
            let built_at = self.culprit(&machine, &failure);
            self.found.push(Evidence { built_at, ..evidence });
        }
        guide.has_chosen.then_some(spent)
    }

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

    fn is_to_blame(&mut self, machine: &Machine<'p>, failure: &Failure<'p>) -> bool {
        if let Receiver::Function(callee) = failure.receiver
            && matches!(&self.analysis.program.functions[callee as usize].body, Body::Sentences(none) if none.is_empty())
        {
            return false;
        }
        let is_closed = machine.is_closed() && !survey(&failure.argument).any(Value::is_given);
        let built = self.analysis.types.of_built(machine, &failure.argument, GIVEN, 0);
        is_closed || self.refuses(failure.receiver, &built)
    }

    /// The place of the innermost term without which the argument could be taken; or else of its first.
    fn culprit(&mut self, machine: &Machine<'p>, failure: &Failure<'p>) -> Option<Node> {
        let built = || survey(&failure.argument).filter(|term| !term.is_given());
        let (brackets, symbols): (Vec<&Value>, Vec<&Value>) =
            built().partition(|term| matches!(term.shape, Shape::Bracket(..)));
        let mut suspects = symbols.into_iter().chain(brackets.into_iter().rev()).map(|term| term.origin);
        let found = suspects.find(|&origin| {
            let blurred = self.analysis.types.of_built(machine, &failure.argument, origin, 0);
            !self.refuses(failure.receiver, &blurred)
        });
        found.or(built().next().map(|term| term.origin))
    }

    /// Gives values to what is still unknown, and runs the function on them with no guide.
    fn replay(
        &mut self,
        explored: &Machine<'p>,
        function: u32,
        argument: &Expression<'p>,
        expected: &Failure<'p>,
        is_padded: bool,
        fuel: i64,
    ) -> Option<Evidence<'p>> {
        let (mut settler, mut words) = (explored.with_same_unknowns(FUEL_FOR_GO), 0);
        let mut fill = |program: &Program, mode: Mode| {
            words += usize::from(mode != Mode::Expression || is_padded);
            (mode != Mode::Expression || is_padded).then(|| Symbol::Word(program.tables.word(&format!("X{words}"))))
        };
        let Outside::Unknown(inputs) = &explored.outside else { return None };
        let argument = settler.settle(argument, &mut fill).ok()?;
        let inputs: Vec<_> = inputs
            .iter()
            .map(|(source, value)| Some((*source, settler.settle(value, &mut fill).ok()?)))
            .collect::<Option<_>>()?;
        let Analysis { program, types, facts, .. } = &*self.analysis;
        let is_allowed =
            facts[function as usize].spec.as_ref().is_none_or(|spec| types.has_value(&spec.argument, &argument));
        if !is_allowed || !inputs.iter().all(|(source, value)| types.has_value(&facts[*source as usize].returns, value))
        {
            return None;
        }
        let mut machine =
            Machine::new(program, Outside::Replayed(inputs.iter().rev().cloned().collect()), self.deadline, 4 * fuel);
        match *machine.call(function, argument.clone()).err()? {
            Halt::Failure(failure) if key(program, &failure) == key(program, expected) => {
                Some(Evidence { function, argument, inputs, failure, built_at: None })
            }
            _ => None,
        }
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

fn key(program: &Program, failure: &Failure) -> Node {
    computed_callee(program, failure).unwrap_or(failure.node)
}
