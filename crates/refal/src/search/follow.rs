//! Following what a sentence builds out through its callers, to a pattern that refuses it.
//!
//! A run starts in a caller and is steered down to the sentence. If the term comes back in the caller's result, the
//! next run starts one call further out.

use std::collections::VecDeque;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::map::{Map, Use};
use super::suspects::suspects;
use super::{Fate, Search, Watched};
use crate::machine::Turn;
use crate::syntax::{Form, Node, Symbol, walk};

/// The longest route, and the most routes for one term.
const MOST_TURNS: usize = 16;
const MOST_ROUTES: usize = 100;

/// The search for the fate of some terms.
struct Trail {
    /// The place of the sentence that builds them.
    target: usize,
    watched: Watched,
    fuel: i64,
    rng: Rng,
    /// Whether a run has made a choice, so that the same routes are worth another try.
    could_differ: bool,
}

/// The calls that lead to a sentence.
#[derive(Default)]
struct Route {
    /// Innermost first.
    uses: Vec<Use>,
    /// Whether a shorter route has shown that the terms come back, and no pattern sees them on the rest of this one.
    is_settled: bool,
}

impl Route {
    fn through(&self, outer: Use) -> Route {
        Route { uses: [&self.uses[..], &[outer]].concat(), is_settled: self.is_settled && !outer.is_examined }
    }
}

impl Trail {
    fn start_of(&self, route: &Route) -> usize {
        route.uses.last().map_or(self.target, |outermost| outermost.place)
    }
}

impl<'p> Search<'_, 'p> {
    pub(super) fn follow_all(&mut self, map: &Map<'p>) {
        let suspects = suspects(self.analysis, map);
        let share =
            (self.budget.suspects + self.budget.sentence * map.places.len() as i64) / suspects.len().max(1) as i64;
        for (place, node) in suspects {
            self.follow(map, place, Watched::Suspect(node), share.min(self.budget.suspect));
        }
        for (at, place) in map.places.iter().enumerate() {
            let (mut built, mut has_shape) = (place.sentence.node..place.sentence.node, false);
            walk(&place.sentence.result, &mut |term| {
                has_shape |= matches!(term.form, Form::Symbol(Symbol::Word(_)) | Form::Bracket(..));
                built.end = built.end.max(term.node + 1);
            });
            if has_shape {
                self.follow(map, at, Watched::Result(built), self.budget.result);
            }
        }
    }

    fn follow(&mut self, map: &Map<'p>, target: usize, watched: Watched, fuel: i64) {
        // The seed does not depend on the rest of the file, so an edit elsewhere changes little.
        let offset = if let Watched::Suspect(node) = watched { node - map.places[target].sentence.node } else { 0 };
        let mut trail = Trail { target, watched, fuel, rng: Rng::with_seed(offset.into()), could_differ: true };
        while std::mem::take(&mut trail.could_differ) && trail.fuel > 0 && !self.deadline.expired() {
            if self.try_routes(map, &mut trail) == Fate::Refused || !trail.watched.is_suspect() {
                return;
            }
        }
    }

    /// Tries the routes from the shortest outwards.
    fn try_routes(&mut self, map: &Map<'p>, trail: &mut Trail) -> Fate {
        let (mut pending, mut left) = (VecDeque::from([Route::default()]), FxHashSet::default());
        for _ in 0..MOST_ROUTES {
            let Some(mut route) = pending.pop_front().filter(|_| trail.fuel > 0) else { break };
            let start = &map.places[trail.start_of(&route)];
            if let Some(around) = start.inside {
                pending.push_front(route.through(around));
                continue;
            }
            let fate = if route.is_settled { Fate::Returned } else { self.try_route(map, trail, &route) };
            route.is_settled = fate != Fate::Unseen;
            let goes_on = match fate {
                Fate::Refused => return fate,
                Fate::Returned => true,
                Fate::Unseen => trail.watched.is_suspect(),
                Fate::Dropped => false,
            };
            if goes_on && route.uses.len() < MOST_TURNS && left.insert(start.function) {
                let mut uses = map.uses[start.function as usize].clone();
                trail.rng.shuffle(&mut uses);
                uses.retain(|outer| outer.is_examined || !left.contains(&map.places[outer.place].function));
                pending.extend(uses.into_iter().take(MOST_ROUTES / 4).map(|outer| route.through(outer)));
            }
        }
        Fate::Unseen
    }

    fn try_route(&mut self, map: &Map<'p>, trail: &mut Trail, route: &Route) -> Fate {
        let turn = |place: usize, call| Turn { sentence: map.places[place].sentence, call };
        let outer = route.uses.iter().rev().map(|outer| turn(outer.place, Some(outer.call)));
        let turns: Vec<Turn> = outer.chain([turn(trail.target, None)]).collect();
        let (function, is_suspect) = (map.places[trail.start_of(route)].function, trail.watched.is_suspect());
        let (runs, fuel) = if is_suspect { (6, 2 * self.budget.run) } else { (2, self.budget.run) };
        let mut fate = Fate::Unseen;
        for attempt in 0..runs {
            let mut guide = self.guide(&mut trail.rng, turns.clone());
            guide.free_choices = [trail.rng.u32(..=attempt), trail.rng.u32(..=attempt)];
            // What keeps a run from arriving is often a call before the route's own.
            if is_suspect && attempt > 0 && fate == Fate::Unseen {
                let before = route.uses.iter().flat_map(|outer| calls_before(map, outer));
                guide.assumed = before.copied().filter(|_| trail.rng.u32(..3) > 0).collect();
            }
            let run = self.run(function, guide, fuel, &trail.watched);
            trail.fuel -= run.spent;
            trail.could_differ |= run.has_chosen;
            fate = if run.fate == Fate::Unseen { fate } else { run.fate };
            let would_repeat = !run.has_chosen && (!is_suspect || fate == Fate::Dropped);
            if matches!(fate, Fate::Returned | Fate::Refused) || trail.fuel <= 0 || would_repeat {
                break;
            }
        }
        fate
    }
}

fn calls_before<'a>(map: &'a Map, outer: &Use) -> &'a [Node] {
    let calls = &map.places[outer.place].calls;
    &calls[..calls.partition_point(|&call| call < outer.call)]
}
