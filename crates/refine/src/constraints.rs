//! Solving what the typing rules demanded.

use rustc_hash::FxHashSet;
use typewright_horn::{Cause, Certification, Kvar, Options, Outcome, Qualifiers, Query};
use typewright_source::Diagnostic;

use crate::context::State;
use crate::explain::Explainer;
use crate::outline::{Filler, Outline};
use crate::{Examples, Notation};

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
    /// The values behind the diagnostics.
    pub examples: Vec<Examples>,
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
            return Solved { diagnostics: std::mem::take(&mut state.faults), ..Solved::default() };
        }
        let outlines = std::mem::take(&mut state.outlines);
        if state.obligations.is_empty() && outlines.is_empty() {
            return Solved::default();
        }
        let mut asked = options.clone();
        asked.solution = !outlines.is_empty();
        let outcome = state.solve(&asked);
        let _phase = options.deadline.phase("explaining");
        let mut explainer = Explainer { state, text, notation, solutions: &outcome.solution };
        let (mut diagnostics, examples): (Vec<_>, Vec<_>) =
            outcome.failures.iter().map(|it| explainer.explain(it)).unzip();
        let examples = examples.into_iter().flatten().collect();
        if options.deadline.expired() {
            collapse_undecided(&mut diagnostics, outcome.is_cut_short);
        }
        let mut seen = FxHashSet::default();
        diagnostics.retain(|it| seen.insert((it.span(), it.code, it.message.clone())));
        diagnostics.sort_by_key(|it| it.span().map(|span| span.start));
        diagnostics.extend(outcome.certification.as_ref().and_then(Certification::objection));
        let solution = outcome.solution.iter().map(|it| (it.kvar, it.formula)).collect();
        let mut filler = Filler { state, solution, options, notation };
        Solved { diagnostics, examples, outlines: outlines.into_iter().map(|outline| filler.fill(outline)).collect() }
    }
}

impl State {
    /// The qualifiers in reserve cost time at every hole, so a query is first tried without them.
    fn solve(&mut self, options: &Options) -> Outcome {
        if !self.reserve.is_empty() && options.qualifiers == Qualifiers::Auto && self.has_cycle() {
            let mut is_wanted = options.solution;
            if !is_wanted {
                let mut quick = options.clone();
                (quick.qualifiers, quick.tags_only) = (Qualifiers::Declared, true);
                let outcome = self.query.solve(&quick);
                if outcome.failures.is_empty() {
                    return outcome;
                }
                is_wanted = outcome.failures.iter().any(|it| matches!(it.cause, Cause::WeakInvariant(_)));
            }
            for (parameters, body) in self.reserve.iter().filter(|_| is_wanted) {
                self.query.qualifier("measure", parameters, *body);
            }
        }
        self.query.solve(options)
    }

    /// Whether an unknown depends on itself. If none does, all are solved exactly.
    fn has_cycle(&self) -> bool {
        let (facts, kvar) = (self.facts.len(), |it: Kvar| self.facts.len() + it.index());
        let nested = self.facts.iter().enumerate().filter_map(|(own, fact)| Some((fact.parent?, own)));
        let edges = nested
            .chain(self.assumed_at.iter().map(|&(from, to)| (kvar(from), to)))
            .chain(self.demanded_at.iter().map(|&(from, to)| (from, kvar(to))));
        let (mut next, mut waiting) =
            (vec![Vec::new(); facts + self.holes.len()], vec![0_usize; facts + self.holes.len()]);
        for (from, to) in edges {
            next[from].push(to);
            waiting[to] += 1;
        }
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&it| waiting[it] == 0).collect();
        while let Some(node) = ready.pop() {
            for &to in &next[node] {
                waiting[to] -= 1;
                ready.extend((waiting[to] == 0).then_some(to));
            }
        }
        waiting.iter().any(|&it| it > 0)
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
