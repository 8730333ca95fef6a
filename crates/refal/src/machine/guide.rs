//! Choosing among the sentences that a partly unknown argument could match.
//!
//! Nothing keeps the argument from fitting an earlier sentence once it is narrowed further, which is why what a guided
//! run finds has to be replayed.

use fastrand::Rng;
use smallvec::SmallVec;

use super::value::Expression;
use super::{Bindings, Flow, Machine};
use crate::syntax::{Mode, Node, Sentence, Step};

/// How many choices a call on the route may make in search of the next turn.
const DETOUR: u32 = 6;
/// After this many choices the input is kept from growing, since the sentence that seemed quickest is not ending the run.
const PATIENCE: u32 = 10;
/// How often the conditions of a sentence on the route are tried.
const TRIES: u32 = 3;

/// A sentence to take, and the call in it that leads on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn<'p> {
    pub sentence: &'p Sentence,
    pub call: Option<Node>,
}

pub(crate) struct Guide<'p> {
    pub rng: Rng,
    /// The turns to take, first one first.
    pub route: Vec<Turn<'p>>,
    pub turns_taken: usize,
    /// Calls beside the route that are not run, and are taken to return whatever is asked of them.
    pub assumed: Vec<Node>,
    /// How many choices are still free, on the way and at the route's end. Others take the quickest way to return.
    pub free_choices: [u32; 2],
    pub has_chosen: bool,
    /// By node: how many calls a sentence takes to return at least, and how often it has been chosen.
    costs: &'p [u32],
    pub visits: Vec<u32>,
    detour: u32,
    choices: u32,
}

impl<'p> Guide<'p> {
    pub fn new(rng: Rng, route: Vec<Turn<'p>>, costs: &'p [u32], visits: Vec<u32>) -> Guide<'p> {
        let (assumed, free_choices) = Default::default();
        Guide {
            rng,
            route,
            turns_taken: 0,
            assumed,
            free_choices,
            has_chosen: false,
            costs,
            visits,
            detour: 0,
            choices: 0,
        }
    }

    pub fn has_arrived(&self) -> bool {
        self.turns_taken == self.route.len()
    }

    fn last_turn(&self) -> Option<&Turn<'p>> {
        self.route[..self.turns_taken].last()
    }

    pub(super) fn assumes(&self, call: Node) -> bool {
        !self.has_arrived() && self.assumed.contains(&call)
    }

    /// Notes that a call starts.
    pub(super) fn enter(&mut self, call: Node) {
        if self.last_turn().is_some_and(|turn| turn.call == Some(call)) {
            self.detour = DETOUR;
        }
    }

    /// Whether to narrow a condition's value so that it matches.
    pub(super) fn wants_to_pass(&mut self, step: &Step) -> bool {
        self.has_chosen = true;
        let mut steps = self.route[..self.turns_taken].iter().flat_map(|turn| &turn.sentence.steps);
        steps.any(|own| own.node == step.node) || self.rng.u32(..4) > 0
    }

    /// Each candidate is a sentence's place, and how much narrowing it takes.
    fn choose(&mut self, sentences: &[Sentence], candidates: &[(usize, usize)]) -> Option<usize> {
        if candidates.len() < 2 {
            return candidates.first().map(|only| only.0);
        }
        let stage = usize::from(self.has_arrived());
        let (is_detour, is_free, prefers_new) = (self.detour > 0, self.free_choices[stage] > 0, self.rng.bool());
        self.choices += 1;
        let is_late = self.choices > PATIENCE;
        let left = if is_detour { &mut self.detour } else { &mut self.free_choices[stage] };
        (*left, self.has_chosen) = (left.saturating_sub(1), true);
        let rank = |&(at, growth): &(usize, usize)| {
            let node = sentences[at].node as usize;
            let first = match () {
                () if is_detour => (u32::from(self.costs[node] == 0), 0),
                () if !is_free && is_late => (u32::try_from(growth).unwrap_or(u32::MAX), self.costs[node]),
                () if !is_free => (self.costs[node], u32::try_from(growth).unwrap_or(u32::MAX)),
                () if prefers_new => (self.visits[node], 0),
                () => (0, 0),
            };
            (first, self.rng.u32(..))
        };
        let (chosen, _) = candidates.iter().copied().min_by_key(rank)?;
        self.visits[sentences[chosen].node as usize] += 1;
        Some(chosen)
    }
}

impl<'p> Machine<'p> {
    /// Puts a new machine under a guide, and gives the argument for its run, which is unknown if it can vary.
    pub fn start_guided(&mut self, guide: Guide<'p>) -> Expression<'p> {
        self.unknowns.push((Mode::Expression, Some(Expression::default())));
        let takes_nothing = guide.route.first().is_some_and(|turn| turn.sentence.pattern.is_empty());
        self.guide = Some(guide);
        if takes_nothing { Expression::default() } else { vec![self.unknown(Mode::Expression)].into() }
    }

    /// The route's next sentence, if it is among these and can be made to take the argument.
    pub(super) fn take_turn(
        &mut self,
        sentences: &'p [Sentence],
        argument: &Expression<'p>,
        bindings: &mut Bindings<'p>,
    ) -> Flow<'p, Option<&'p Sentence>> {
        let Some(guide) = self.guide.as_ref().filter(|guide| !guide.has_arrived()) else { return Ok(None) };
        let (taken, detour, sentence) = (guide.turns_taken, guide.detour, guide.route[guide.turns_taken].sentence);
        let Ok(at) = sentences.binary_search_by_key(&sentence.node, |own| own.node) else { return Ok(None) };
        for earlier in sentences[..at].iter().filter(|earlier| taken > 0 && !earlier.has_conditions()) {
            if self.glance(&earlier.pattern, argument, 0) == Some(0)
                && self.probe(&earlier.pattern, argument, false, bindings)?.is_some()
            {
                return Ok(None);
            }
        }
        for attempt in 0..if sentence.has_conditions() { TRIES } else { 1 } {
            if let Some(guide) = &mut self.guide {
                (guide.turns_taken, guide.detour) = (taken + 1, attempt);
            }
            if self.passes(&sentence.pattern, argument.clone(), &sentence.steps, true, bindings)? {
                return Ok(Some(sentence));
            }
        }
        if let Some(guide) = &mut self.guide {
            (guide.turns_taken, guide.detour) = (taken, detour);
        }
        Ok(None)
    }

    /// The place of the sentence to try first. With a guide, it is chosen among those that narrowing would allow.
    pub(super) fn first_to_try(
        &mut self,
        sentences: &'p [Sentence],
        argument: &Expression<'p>,
        bindings: &mut Bindings<'p>,
    ) -> Flow<'p, usize> {
        if self.guide.is_none() || sentences.len() < 2 {
            return Ok(0);
        }
        let mut candidates = SmallVec::<[(usize, usize); 16]>::new();
        for (at, sentence) in sentences.iter().enumerate() {
            self.spend(1)?;
            let growth = match self.glance(&sentence.pattern, argument, 0) {
                Some(0) => self.probe(&sentence.pattern, argument, true, bindings)?,
                guess => guess,
            };
            candidates.extend(growth.map(|growth| (at, growth)));
            if growth == Some(0) {
                break;
            }
        }
        while let Some(chosen) = self.guide.as_mut().and_then(|guide| guide.choose(sentences, &candidates)) {
            if candidates.len() == 1 || self.probe(&sentences[chosen].pattern, argument, true, bindings)?.is_some() {
                return Ok(chosen);
            }
            candidates.retain(|candidate| candidate.0 != chosen);
        }
        Ok(sentences.len())
    }
}
