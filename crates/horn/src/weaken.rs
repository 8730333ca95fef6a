//! Predicate abstraction: the strongest conjunctions of candidates that the rules preserve.
//!
//! A cut kvar starts as `false`. Each rule that reaches it drops the candidates that it breaks, and one counter-model
//! drops all that it falsifies.

use crate::context::Context;
use crate::infer::hull::Hull;
use crate::slice::Slicer;
use crate::{Kvar, KvarApp, Scope};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use typewright_logic::{Linear, Op, Term, Terms};
use typewright_smt::Answer;

const FEW_SURVIVORS: usize = 24;
/// How many candidates one model is asked to break.
const WISHES: usize = 128;

/// What may be true of one kvar.
#[derive(Default)]
pub(crate) struct Candidates {
    pub(crate) plain: Vec<Term>,
    /// In a ladder each formula implies the next, so only the strongest that survives is checked and kept.
    pub(crate) ladders: Vec<Vec<Term>>,
    /// Stands for every linear equation over its features.
    pub(crate) hull: Hull,
}

impl From<Vec<Term>> for Candidates {
    fn from(plain: Vec<Term>) -> Candidates {
        Candidates { plain, ..Candidates::default() }
    }
}

/// Where a kvar's candidates come from. It is asked once a rule reaches the kvar.
pub(crate) type Source<'a> = dyn FnMut(&mut Context, Kvar) -> Candidates + 'a;

struct Weakening<'a, 'q> {
    context: &'a mut Context<'q>,
    source: &'a mut Source<'a>,
    /// What was established before, and may be assumed.
    established: Vec<Term>,
    /// `None` while no rule has reached the kvar.
    survivors: Vec<Option<Survivors>>,
    slicer: Option<Slicer>,
    slices: FxHashMap<usize, Option<Vec<Scope>>>,
}

impl Context<'_> {
    /// Strengthens the invariants of the cut kvars among `wanted`. Returns whether some rule was sliced.
    pub(crate) fn weaken(&mut self, wanted: &[bool], sliced: bool, source: &mut Source) -> bool {
        self.metered("weakening", |context| context.weaken_all(wanted, sliced, source))
    }

    fn weaken_all(&mut self, wanted: &[bool], sliced: bool, source: &mut Source) -> bool {
        let shape = self.shape;
        let is_open = |kvar: &Kvar| {
            wanted[kvar.index()] && self.meanings.cut[kvar.index()] && !self.meanings.lossless[kvar.index()]
        };
        let open: Vec<Kvar> = self.query.all_kvars().filter(is_open).collect();
        if open.is_empty() {
            return false;
        }
        let ranks = shape.ranks(self.query);
        let rules = open.iter().flat_map(|kvar| shape.kvars[kvar.index()].rules.iter().map(|&rule| (*kvar, rule)));
        // Each sweep of a cycle goes through the tree in order, so that neighbours share their assumptions.
        let mut queue: BTreeSet<(u32, u32, u32, usize)> =
            rules.map(|(k, rule)| (ranks[k.index()], 0, shape.position(self.query.rules[rule].scope), rule)).collect();
        let mut queued = vec![true; self.query.rules.len()];
        let mut watchers: Vec<Vec<usize>> = vec![Vec::new(); ranks.len()];
        let established = self.meanings.invariants.clone();
        open.iter().for_each(|&kvar| self.set_invariant(kvar, Term::FALSE));
        self.solver.scatter(true);
        let (survivors, slicer) = (ranks.iter().map(|_| None).collect(), sliced.then(Slicer::default));
        let mut run = Weakening { context: self, source, established, survivors, slicer, slices: FxHashMap::default() };

        while let Some((rank, sweep, position, rule)) = queue.pop_first() {
            if run.context.is_spent() {
                // Nothing half-weakened may be believed.
                open.iter().for_each(|&kvar| run.context.set_invariant(kvar, run.established[kvar.index()]));
                break;
            }
            queued[rule] = false;
            let head = run.context.query.rules[rule].head.clone();
            if run.survivors[head.kvar.index()]
                .as_ref()
                .is_some_and(|left| left.rungs.is_empty() && left.hull.is_everything())
            {
                continue;
            }
            run.enter(rule, &head);
            for kvar in run.context.approximated().filter(|kvar| ranks[kvar.index()] == rank) {
                watchers[kvar.index()].push(rule);
            }
            if run.visit(&head) {
                for other in watchers[head.kvar.index()].drain(..) {
                    let place = shape.position(run.context.query.rules[other].scope);
                    if !std::mem::replace(&mut queued[other], true) {
                        queue.insert((rank, sweep + u32::from((place, other) <= (position, rule)), place, other));
                    }
                }
            }
        }
        run.context.solver.scatter(false);
        run.slices.values().any(Option::is_some)
    }
}

impl Weakening<'_, '_> {
    fn enter(&mut self, rule: usize, head: &KvarApp) {
        let context = &mut *self.context;
        let scope = context.query.rules[rule].scope;
        let slice = self.slices.entry(rule).or_insert_with(|| {
            let slicer = self.slicer.as_mut()?;
            let args = context.query.params(head.kvar).iter().map(|&param| head.argument(param));
            let seeds = args.flat_map(|arg| context.query.terms.free_vars(arg)).collect();
            slicer.worthwhile_slice(context, scope, seeds).map(|slice| slice.binders)
        });
        match slice {
            Some(binders) => context.enter_slice(binders),
            None => context.enter(scope),
        }
    }

    /// Drops the candidates that do not follow from what the solver holds. Returns whether the kvar changed.
    fn visit(&mut self, head: &KvarApp) -> bool {
        let kvar = head.kvar;
        self.context.statistics.iterations += 1;
        let is_first = self.survivors[kvar.index()].is_none();
        let mut open = match self.survivors[kvar.index()].take() {
            Some(survivors) => survivors,
            None => match self.context.refute(Term::FALSE) {
                Answer::Unsat => return false,
                answer => {
                    let mut survivors = Survivors::from((self.source)(self.context, kvar));
                    survivors.sift(self.context, head, answer);
                    survivors.stack_bounds(&self.context.query.terms);
                    survivors
                }
            },
        };
        let (mut kept, mut changed) = (Vec::new(), is_first);
        self.context.solver.push();
        let equations = loop {
            let equations = open.hull.formulas(&mut self.context.query.terms);
            let Some(answer) = equations.iter().find_map(|&equation| self.break_at(head, equation)) else {
                break equations;
            };
            open.sift(self.context, head, answer);
            changed = true;
        };
        open.rungs.reverse();
        while let Some(rung) = open.rungs.pop() {
            let Some(answer) = self.break_at(head, open.ladders[rung]) else {
                kept.push(rung);
                continue;
            };
            let before = open.rungs.len();
            open.rungs.extend(open.weaker(rung));
            open.sift(self.context, head, answer);
            changed = true;
            if before > WISHES && before < open.rungs.len() + WISHES / 8 {
                self.break_many(head, &mut open);
            }
        }
        self.context.solver.pop();
        open.rungs = kept;
        if changed {
            let terms = &mut self.context.query.terms;
            let found: Vec<Term> =
                equations.into_iter().chain(open.rungs.iter().map(|&rung| open.ladders[rung])).collect();
            let found = terms.and(&found);
            let invariant = terms.and(&[self.established[kvar.index()], found]);
            self.context.set_invariant(kvar, invariant);
        }
        self.survivors[kvar.index()] = Some(open);
        changed
    }

    /// Sifts with a model that breaks as many of the next candidates as it can. A model costs as much for one.
    fn break_many(&mut self, head: &KvarApp, open: &mut Survivors) {
        let Context { query, solver, .. } = &mut *self.context;
        solver.push();
        for &rung in &open.rungs[open.rungs.len().saturating_sub(WISHES)..] {
            let claim = query.terms.substitute(open.ladders[rung], &head.substitution);
            let broken = query.terms.not(claim);
            solver.wish(&mut query.terms, broken);
        }
        if self.context.satisfy(&[]) == Answer::Sat {
            open.sift(self.context, head, Answer::Sat);
        }
        self.context.solver.pop();
    }

    /// Why a candidate does not follow at the rule's arguments, unless it does.
    fn break_at(&mut self, head: &KvarApp, candidate: Term) -> Option<Answer> {
        let claim = self.context.query.terms.substitute(candidate, &head.substitution);
        Some(self.context.refute(claim)).filter(|answer| *answer != Answer::Unsat)
    }
}

/// The candidates of one kvar that no rule has broken.
struct Survivors {
    /// All the ladders, each followed by `true`.
    ladders: Vec<Term>,
    /// The place of the strongest survivor of each ladder.
    rungs: Vec<usize>,
    hull: Hull,
}

impl From<Candidates> for Survivors {
    fn from(Candidates { plain, ladders, hull }: Candidates) -> Survivors {
        let mut survivors = Survivors { ladders: Vec::new(), rungs: Vec::new(), hull };
        for ladder in plain.iter().map(std::slice::from_ref).chain(ladders.iter().map(Vec::as_slice)) {
            survivors.rungs.push(survivors.ladders.len());
            survivors.ladders.extend(ladder.iter().chain([&Term::TRUE]));
        }
        survivors
    }
}

impl Survivors {
    /// Makes a ladder of the bounds on each sum, if many stand alone. Else each step of a counter would check them all.
    fn stack_bounds(&mut self, terms: &Terms) {
        if self.rungs.len() <= FEW_SURVIVORS {
            return;
        }
        let (mut places, mut stacks, mut rungs) = (FxHashMap::default(), Vec::<Vec<_>>::new(), Vec::new());
        for &rung in &self.rungs {
            let candidate = self.ladders[rung];
            let (op @ (Op::Le | Op::Lt), &[a, b], None) =
                (terms.op(candidate), terms.args(candidate), self.weaker(rung))
            else {
                rungs.push(rung);
                continue;
            };
            let Linear { parts, constant } = Linear::difference(terms, a, b);
            let place = *places.entry(parts).or_insert(stacks.len());
            stacks.resize_with(stacks.len().max(place + 1), Vec::new);
            stacks[place].push((constant, op == Op::Lt, candidate));
        }
        for mut stack in stacks {
            stack.sort_unstable();
            rungs.push(self.ladders.len());
            self.ladders.extend(stack.iter().rev().map(|bound| bound.2).chain([Term::TRUE]));
        }
        self.rungs = rungs;
    }

    fn weaker(&self, rung: usize) -> Option<usize> {
        Some(rung + 1).filter(|&next| self.ladders[next] != Term::TRUE)
    }

    /// Drops the candidates that the model of a refutation falsifies at the rule's arguments.
    fn sift(&mut self, context: &mut Context, head: &KvarApp, answer: Answer) {
        if context.is_spent() {
            (self.rungs, self.hull) = Default::default();
        }
        let Context { query, solver, evaluator, doubts, .. } = context;
        if let Answer::Unknown(_) = answer {
            (doubts[head.kvar.index()], self.hull) = (Some(solver.stop().clone()), Hull::default());
            return;
        }
        let (terms, model) = (&mut query.terms, solver.model());
        evaluator.reset();
        let values: Vec<_> = head.substitution.iter().map(|pair| evaluator.value(terms, model, pair.1)).collect();
        evaluator.reset();
        head.substitution.iter().zip(values).for_each(|(pair, value)| evaluator.assume(pair.0, value));
        self.rungs.retain_mut(|rung| {
            *rung +=
                self.ladders[*rung..].iter().take_while(|&&c| evaluator.holds(terms, model, c) == Some(false)).count();
            self.ladders[*rung] != Term::TRUE
        });
        let point = self.hull.features.iter().map(|&feature| evaluator.value(terms, model, feature)?.as_num().cloned());
        match point.collect::<Option<Vec<_>>>() {
            Some(point) => self.hull.add_point(&point),
            None => self.hull = Hull::default(),
        }
    }
}
