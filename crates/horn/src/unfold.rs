//! Proof by logical evaluation: definitions are unfolded at the applications in sight, as far as the facts decide their
//! conditions, until the goal follows or nothing is left to unfold.

use crate::context::Context;
use crate::rewrite::Matcher;
use rustc_hash::{FxHashMap, FxHashSet};
use typewright_certify::Axiom;
use typewright_clauses::{Definition, Query, match_sorts};
use typewright_logic::{Fun, Op, Sort, Term, TermSet};
use typewright_smt::Answer;
use typewright_source::Stop;

/// An equation whose right side is being narrowed to one branch.
struct Unfolding {
    call: Term,
    /// Which of its function's definitions it is.
    number: usize,
    body: Term,
}

struct Evaluation<'a, 'q> {
    context: &'a mut Context<'q>,
    seen: TermSet,
    /// Applications and constructor terms that have come into sight.
    arrivals: Vec<Term>,
    /// Applications whose arguments are not yet known to match a pattern.
    unmatched: Vec<(Term, usize, Definition)>,
    stuck: Vec<Unfolding>,
    /// For each constructor, the one-argument definitions that match on it.
    measures: FxHashMap<Op, Vec<(Fun, Definition)>>,
    /// The fuel that each function has spent.
    counts: FxHashMap<Op, u32>,
    /// The conditions that the facts have left open since the last unfolding. Each measure of a value asks the same one.
    open: TermSet,
    matcher: Matcher,
    unfoldings: usize,
    /// Whether the solver's model satisfies all that has been asserted.
    has_model: bool,
}

/// The defined functions from which no recursion can be reached. Unfolding these always ends, and is never wrong.
fn plain_functions(query: &Query) -> FxHashSet<Fun> {
    let (mut callers, mut waiting) = (FxHashMap::<Fun, Vec<Fun>>::default(), FxHashMap::default());
    for (&fun, definitions) in &query.definitions {
        let (mut seen, mut count) = (TermSet::default(), 0_usize);
        for definition in definitions {
            query.terms.visit(definition.body, &mut seen, |part| match query.terms.op(part) {
                Op::App(callee) if query.definitions.contains_key(&callee) => {
                    callers.entry(callee).or_default().push(fun);
                    count += 1;
                }
                _ => {}
            });
        }
        waiting.insert(fun, count);
    }
    let mut ready: Vec<Fun> = waiting.iter().filter(|entry| *entry.1 == 0).map(|entry| *entry.0).collect();
    let mut plain = FxHashSet::default();
    while let Some(fun) = ready.pop() {
        plain.insert(fun);
        for caller in callers.remove(&fun).unwrap_or_default() {
            let count = waiting.entry(caller).or_insert(1);
            *count -= 1;
            ready.extend((*count == 0).then_some(caller));
        }
    }
    plain
}

impl Context<'_> {
    /// The formulas that the solver holds, and the goal.
    pub(crate) fn in_sight(&self, goal: Term, facts: &[Term]) -> Vec<Term> {
        self.assumed().map(|expansion| expansion.formula).chain(facts.iter().copied()).chain([goal]).collect()
    }

    /// As [`Context::refute`], with definitions unfolded. It asserts them in the solver's current scope, which holds
    /// `facts` besides the binders.
    pub(crate) fn refute_by_unfolding(
        &mut self,
        goal: Term,
        rewrites: Vec<usize>,
        facts: &[Term],
    ) -> Result<Answer, Stop> {
        let mut measures: FxHashMap<Op, Vec<(Fun, Definition)>> = FxHashMap::default();
        for (&fun, definitions) in &self.query.definitions {
            for definition in definitions {
                if let [pattern] = definition.patterns[..]
                    && !self.query.terms.is_var(pattern)
                {
                    measures.entry(self.query.terms.op(pattern)).or_default().push((fun, definition.clone()));
                }
            }
        }
        let formulas: Vec<Term> = self.in_sight(goal, facts);
        let most = self.options.deadline.steps(self.options.budget.unfoldings);
        let mut run = Evaluation {
            context: self,
            seen: TermSet::default(),
            arrivals: Vec::new(),
            unmatched: Vec::new(),
            stuck: Vec::new(),
            measures,
            counts: FxHashMap::default(),
            open: TermSet::default(),
            matcher: Matcher::new(rewrites),
            unfoldings: 0,
            has_model: false,
        };
        formulas.into_iter().for_each(|formula| run.notice(formula));
        loop {
            let before = (run.unfoldings, run.seen.len());
            run.round();
            let answer = run.context.refute(goal);
            run.has_model = answer == Answer::Sat;
            if answer == Answer::Unsat || before == (run.unfoldings, run.seen.len()) && !run.context.is_spent() {
                return Ok(answer);
            } else if run.context.is_spent() {
                return Err(run.context.exhaustion());
            } else if run.unfoldings as u64 > most {
                return Err(Stop::Budget("unfolding the definitions did not end".into()));
            }
        }
    }
}

impl Evaluation<'_, '_> {
    fn notice(&mut self, formula: Term) {
        let (terms, mut pending) = (&self.context.query.terms, vec![formula]);
        while let Some(term) = pending.pop() {
            if terms.op(term) != Op::Forall && self.seen.insert(term) {
                self.arrivals.extend(matches!(terms.op(term), Op::App(_) | Op::Construct(_)).then_some(term));
                self.matcher.notice(terms, term);
                pending.extend(terms.args(term));
            }
        }
    }

    fn round(&mut self) {
        for term in std::mem::take(&mut self.arrivals) {
            let query = &mut *self.context.query;
            let op = query.terms.op(term);
            if let Op::App(fun) = op {
                let definitions = query.definitions.get(&fun).into_iter().flatten().enumerate();
                let applicable = definitions.filter(|(_, d)| d.patterns.len() == query.terms.args(term).len());
                self.unmatched.extend(applicable.map(|(number, definition)| (term, number, definition.clone())));
            }
            for (fun, definition) in self.measures.get(&op).into_iter().flatten() {
                let pattern = definition.patterns[0];
                let pairs = query.terms.args(pattern).iter().copied().zip(query.terms.args(term).iter().copied());
                if let Some(sorts) = match_sorts(&query.terms, pairs.chain([(pattern, term)])) {
                    let sort = query.terms.instantiate_sort(query.terms.sort_of(definition.body), &sorts);
                    let call = query.terms.app(*fun, &[term], sort);
                    if self.seen.insert(call) {
                        self.arrivals.push(call);
                    }
                }
            }
        }
        for (call, number, definition) in std::mem::take(&mut self.unmatched) {
            match self.instance(call, &definition) {
                Some(body) => self.stuck.push(Unfolding { call, number, body }),
                None => self.unmatched.push((call, number, definition)),
            }
        }
        let mut equations = Vec::new();
        for mut unfolding in std::mem::take(&mut self.stuck) {
            if self.narrow(&mut unfolding) { equations.push(unfolding) } else { self.stuck.push(unfolding) }
        }
        for Unfolding { call, number, body } in equations {
            let equation = self.context.query.terms.eq(call, body);
            self.context.assert_axiom(equation, &Axiom::Unfolding(call, number));
            self.unfoldings += 1;
            self.open.clear();
            self.has_model = false;
            self.notice(body);
            self.matcher.notice(&self.context.query.terms, equation);
        }
        self.rewrite();
    }

    fn rewrite(&mut self) {
        for (number, values) in self.matcher.instances(self.context.query) {
            let query = &mut *self.context.query;
            let Some([condition, left, right]) = query.rewrites[number].at(&mut query.terms, &values) else { continue };
            let equation = query.terms.eq(left, right);
            let instance = query.terms.implies(condition, equation);
            self.context.assert_axiom(instance, &Axiom::Rewriting(number, values));
            self.unfoldings += 1;
            self.open.clear();
            self.has_model = false;
            self.notice(instance);
        }
    }

    /// The truth of a condition, if the facts decide it.
    fn decide(&mut self, condition: Term) -> Option<bool> {
        if self.open.contains(&condition) {
            return None;
        }
        let likely = if self.has_model { self.context.holds(condition) } else { None };
        let guesses: &[bool] = likely.as_ref().map_or(&[true, false], std::slice::from_ref);
        for &guess in guesses {
            if self.context.is_spent() {
                break;
            }
            let claim = if guess { condition } else { self.context.query.terms.not(condition) };
            match self.context.refute(claim) {
                Answer::Unsat => return Some(guess),
                answer => self.has_model = answer == Answer::Sat,
            }
        }
        self.open.insert(condition);
        None
    }

    /// The body of a definition at a call, once its patterns are known to match.
    fn instance(&mut self, call: Term, definition: &Definition) -> Option<Term> {
        let found = definition.against(&mut self.context.query.terms, call)?;
        for &built in &found.conditions {
            if self.has_model && self.context.holds(built) == Some(false) {
                return None;
            }
            self.decide(built).filter(|&matches| matches)?;
        }
        definition.body_at(&mut self.context.query.terms, call, &found)
    }

    /// Whether what is left of the body makes a call that could lead on for ever. One in the arguments is not its own.
    fn goes_on(&self, Unfolding { call, body, .. }: &Unfolding) -> bool {
        let (query, mut found) = (&*self.context.query, false);
        let plain = self.context.plain_functions.get_or_init(|| plain_functions(query));
        let may_recur = |fun: Fun| query.definitions.contains_key(&fun) && !plain.contains(&fun);
        let mut seen: TermSet = query.terms.args(*call).iter().copied().collect();
        let mut pending = vec![*body];
        while let Some(part) = pending.pop().filter(|_| !found) {
            if seen.insert(part) {
                found = matches!(query.terms.op(part), Op::App(fun) if may_recur(fun));
                pending.extend(query.terms.args(part));
            }
        }
        found
    }

    /// Takes the branches that the facts decide. Returns whether what is left can be asserted.
    fn narrow(&mut self, unfolding: &mut Unfolding) -> bool {
        loop {
            let terms = &self.context.query.terms;
            let (op, args) = (terms.op(unfolding.body), terms.args(unfolding.body).to_vec());
            let (condition, yes, no) = match op {
                Op::Ite => (args[0], args[1], args[2]),
                // An `if` with a constant branch has been simplified to one of these.
                Op::And | Op::Or if self.goes_on(unfolding) && self.may_recur(unfolding) => {
                    let terms = &mut self.context.query.terms;
                    let rest = terms.rebuild(op, Sort::BOOL, &args[1..]);
                    if op == Op::And { (args[0], rest, Term::FALSE) } else { (args[0], Term::TRUE, rest) }
                }
                _ => return true,
            };
            self.notice(condition);
            match self.decide(condition) {
                Some(holds) => unfolding.body = if holds { yes } else { no },
                None if !self.goes_on(unfolding) => return true,
                None => {
                    let spent = self.counts.entry(self.context.query.terms.op(unfolding.call)).or_default();
                    *spent += 1;
                    return self.context.query.fuel.is_some_and(|fuel| *spent <= fuel);
                }
            }
        }
    }

    /// Whether a Boolean body could call itself for ever: no condition has been decided on the way to it.
    fn may_recur(&self, unfolding: &Unfolding) -> bool {
        let query = &*self.context.query;
        let Op::App(fun) = query.terms.op(unfolding.call) else { return false };
        let is_open = |definition: &Definition| {
            definition.patterns.iter().all(|&pattern| query.terms.is_var(pattern))
                && query.terms.op(definition.body) != Op::Ite
        };
        let mut recurs = false;
        query.terms.for_each_subterm(unfolding.body, &mut |part| recurs |= query.terms.op(part) == Op::App(fun));
        recurs && query.definitions[&fun].iter().any(is_open)
    }
}
