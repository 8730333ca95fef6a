//! Solving what the typing rules demanded.

use rustc_hash::FxHashSet;
use typewright_horn::{Certification, Options, Query};
use typewright_source::Diagnostic;

use crate::Notation;
use crate::context::State;
use crate::explain::Explainer;
use crate::outline::{Filler, Outline};

/// Everything that a run of the typing rules demanded.
pub struct Constraints {
    state: State,
}

/// What became of some constraints.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Solved {
    /// One for each obligation that is not proved, in the order of the text. The program is safe if there are none.
    pub diagnostics: Vec<Diagnostic>,
    /// One for each call of [`Context::outline`](crate::Context::outline), unless the rules reported an error.
    pub outlines: Vec<Outline>,
}

impl Constraints {
    pub(crate) fn new(state: State) -> Self {
        Self { state }
    }

    /// The Horn query, for another solver; or the errors that keep it from meaning anything.
    pub fn into_query(self) -> Result<Query, Vec<Diagnostic>> {
        if self.state.faults.is_empty() { Ok(self.state.query) } else { Err(self.state.faults) }
    }

    /// Infers the holes and proves the obligations. `text` is what the spans point into.
    pub fn solve(mut self, options: &Options, text: &str, notation: &Notation) -> Solved {
        let state = &mut self.state;
        if !state.faults.is_empty() {
            return Solved { diagnostics: std::mem::take(&mut state.faults), outlines: Vec::new() };
        }
        let outlines = std::mem::take(&mut state.outlines);
        if state.obligations.is_empty() && outlines.is_empty() {
            return Solved::default();
        }
        let mut asked = options.clone();
        asked.solution = !outlines.is_empty();
        let outcome = state.query.solve(&asked);
        let _phase = options.deadline.phase("explaining");
        let mut explainer = Explainer { state, text, notation, solutions: &outcome.solution };
        let mut diagnostics: Vec<_> = outcome.failures.iter().map(|failure| explainer.explain(failure)).collect();
        if options.deadline.expired() {
            collapse_undecided(&mut diagnostics, outcome.is_cut_short);
        }
        let mut seen = FxHashSet::default();
        diagnostics.retain(|it| seen.insert((it.span(), it.code, it.message.clone())));
        diagnostics.sort_by_key(|it| it.span().map(|span| span.start));
        diagnostics.extend(outcome.certification.as_ref().and_then(Certification::objection));
        let solution = outcome.solution.iter().map(|it| (it.kvar, it.formula)).collect();
        let mut filler = Filler { state, solution, options, notation };
        Solved { diagnostics, outlines: outlines.into_iter().map(|outline| filler.fill(outline)).collect() }
    }
}

/// Once the time is up, every open goal is undecided for the same reason, which is worth saying once.
fn collapse_undecided(diagnostics: &mut Vec<Diagnostic>, is_cut_short: bool) {
    let undecided = |it: &Diagnostic| it.code == typewright_source::code::UNDECIDED;
    if let Some(first) =
        diagnostics.iter().find(|it| undecided(it)).map(Diagnostic::span).or(is_cut_short.then_some(None))
    {
        diagnostics.retain(|it| !undecided(it));
        diagnostics.push(Diagnostic::timeout(first));
    }
}
