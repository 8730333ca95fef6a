//! The search for calls that may fail.
//!
//! Each sentence is run a few times on an unknown argument, which is narrowed as patterns ask. What it builds is then
//! followed out through its callers. A failure counts only if what the program built is to blame, and only once a plain
//! run has repeated it. For a term that already looks wrong, repeating the failing call is enough.

mod blame;
mod costs;
mod follow;
mod map;
mod suspects;

use std::ops::Range;

use fastrand::Rng;
use rustc_hash::FxHashSet;
use typewright_source::Deadline;

pub(crate) use blame::{computed_callee, key, missing_name};
use blame::{is_deliberate, survey};
use map::Map;

use crate::analysis::Analysis;
use crate::budget::Budget;
use crate::machine::value::Expression;
use crate::machine::{Failure, Guide, Halt, Input, Machine, Outside, Receiver, Turn};
use crate::syntax::{Form, Node, Sentence, walk};

const COST_OF_A_START: i64 = 60;
const MOST_FREE_CHOICES: u32 = 8;

/// A run that fails.
#[derive(Debug)]
pub(crate) struct Evidence<'p> {
    pub function: u32,
    /// `None` if the run had to be steered, and only the failing call was repeated.
    pub argument: Option<Expression<'p>>,
    /// What the calls that were not run were taken to return.
    pub inputs: Vec<Input<'p>>,
    pub failure: Failure<'p>,
    /// Where the term most to blame was built.
    pub built_at: Option<Node>,
}

/// The terms whose fate a run is to show.
#[derive(PartialEq, Eq)]
enum Watched {
    Nothing,
    /// Those of one sentence's result.
    Result(Range<Node>),
    Suspect(Node),
}

impl Watched {
    fn has(&self, origin: Node) -> bool {
        match self {
            Watched::Nothing => false,
            Watched::Result(nodes) => nodes.contains(&origin),
            Watched::Suspect(node) => *node == origin,
        }
    }

    fn is_suspect(&self) -> bool {
        matches!(self, Watched::Suspect(_))
    }
}

/// What came of a run.
struct Run {
    spent: i64,
    /// Whether another run could go another way.
    has_chosen: bool,
    fate: Fate,
}

/// What became of the terms that a run watched.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    /// The run did not come to them, or did not end.
    Unseen,
    Dropped,
    Returned,
    Refused,
}

struct Search<'a, 'p> {
    analysis: &'a mut Analysis<'p>,
    deadline: &'p Deadline,
    budget: Budget,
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
        Preparation { costs: costs::costs(analysis), excused: failing.map(|mismatch| mismatch.node).collect() }
    }
}

fn has_calls(sentence: &Sentence) -> bool {
    let mut found = !sentence.steps.is_empty();
    walk(&sentence.result, &mut |term| found |= matches!(term.form, Form::Call(..)));
    found
}

/// One run for each call that is found to fail.
pub(crate) fn search<'p>(
    analysis: &mut Analysis<'p>,
    preparation: &'p Preparation,
    deadline: &'p Deadline,
) -> Vec<Evidence<'p>> {
    let (map, Preparation { costs, excused }) = (Map::of(analysis), preparation);
    let (visits, reported) = (vec![0; costs.len()], FxHashSet::default());
    let mut search = Search {
        analysis,
        deadline,
        budget: Budget::of(deadline),
        costs,
        excused,
        visits,
        reported,
        found: Vec::new(),
    };
    search.run_each_sentence();
    search.follow_all(&map);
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
    fn guide(&mut self, rng: &mut Rng, route: Vec<Turn<'p>>) -> Guide<'p> {
        Guide::new(rng.fork(), route, self.costs, std::mem::take(&mut self.visits))
    }

    fn run_each_sentence(&mut self) {
        let (program, deadline) = (self.analysis.program, self.deadline);
        let mut starts = vec![Vec::new(); program.units.len()];
        for (function, at) in program.functions.iter().zip(0..).filter(|(function, _)| program.is_own(function)) {
            let calling = function.sentences().iter().filter(|sentence| has_calls(sentence));
            starts[function.unit].extend(calling.map(|sentence| (at, sentence)));
        }
        for (unit, starts) in starts.iter().enumerate() {
            for (position, &(function, sentence)) in starts.iter().enumerate().take_while(|_| !deadline.expired()) {
                let (mut rng, mut fuel) =
                    (Rng::with_seed(position as u64), self.budget.sentence + self.budget.module / starts.len() as i64);
                let mut allowed =
                    if program.start_of(unit) == Some(function) { self.budget.go } else { self.budget.run };
                while fuel > 0 {
                    let mut guide = self.guide(&mut rng, vec![Turn { sentence, call: None }]);
                    guide.free_choices = [0, rng.u32(1..=MOST_FREE_CHOICES)];
                    let run = self.run(function, guide, allowed, &Watched::Nothing);
                    fuel = if run.has_chosen { fuel - run.spent.min(self.budget.run) } else { 0 };
                    allowed = self.budget.run;
                }
            }
        }
    }

    /// Runs a function once, and notes its failure if that is the program's fault.
    fn run(&mut self, function: u32, guide: Guide<'p>, fuel: i64, watched: &Watched) -> Run {
        let program = self.analysis.program;
        let mut machine = Machine::new(program, Outside::Unknown(Vec::new()), self.deadline, fuel);
        machine.excused = Some(self.excused);
        let argument = machine.start_guided(guide);
        let (ended, spent) = (machine.call(function, argument.clone()), fuel - machine.fuel + COST_OF_A_START);
        let (mut has_chosen, mut has_arrived) = (false, false);
        if let Some(guide) = machine.guide.take() {
            (has_chosen, has_arrived, self.visits) = (guide.has_chosen, guide.has_arrived(), guide.visits);
        }
        let is_watched = |value: &Expression| survey(value).any(|term| watched.has(term.origin));
        let fate = match ended.map_err(|halt| *halt) {
            Ok(result) if is_watched(&result) => Fate::Returned,
            Ok(_) if has_arrived => Fate::Dropped,
            Err(Halt::Failure(failure))
                if (*watched == Watched::Nothing || is_watched(&failure.argument))
                    && self.note(&machine, function, &argument, &failure, watched) =>
            {
                Fate::Refused
            }
            _ => Fate::Unseen,
        };
        Run { spent, has_chosen, fate }
    }

    /// Keeps the evidence of a failure, and says whether there is some.
    fn note(
        &mut self,
        machine: &Machine<'p>,
        function: u32,
        argument: &Expression<'p>,
        failure: &Failure<'p>,
        watched: &Watched,
    ) -> bool {
        let key = key(self.analysis.program, failure);
        if self.reported.contains(&key) || is_deliberate(self.analysis.program, failure) {
            return false;
        }
        let built_at = match *watched {
            Watched::Suspect(node) if self.hinges_on(node, machine, failure) => Some(node),
            _ if self.is_to_blame(machine, failure) => self.culprit(machine, failure, watched),
            _ => return false,
        };
        if *watched != Watched::Nothing && !built_at.is_some_and(|node| watched.has(node)) {
            return false;
        }
        let replay = |is_padded| self.replay(machine, function, argument, failure, is_padded);
        let replayed = [false, true].into_iter().find_map(replay);
        let repeated = || watched.is_suspect().then(|| self.repeat_call(machine, function, failure))?;
        let Some(evidence) = replayed.or_else(repeated) else { return false };
        self.found.push(Evidence { built_at, ..evidence });
        self.reported.insert(key)
    }
}
