//! Running a sentence on types in place of values.

use rustc_hash::FxHashMap;
use typewright_source::deep;

use super::narrow::Environment;
use super::{Analysis, Mismatch};
use crate::machine::Receiver;
use crate::syntax::{Callee, Form, Mode, Node, Sentence, Term};
use crate::types::{Hedge, Role};

/// What a pass over a group of functions is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Returns,
    Accepts,
    /// Calls that no pattern of the callee takes, or that a function outside the group refuses.
    PlainMismatches,
    /// Those that a function of the group refuses further on, too.
    AllMismatches,
}

#[derive(Clone, Default)]
struct State {
    known: Environment,
    /// Whether this path has passed a call that may neither return nor fail.
    has_escaped: bool,
}

pub(super) struct Pass<'a, 'p> {
    analysis: &'a mut Analysis<'p>,
    purpose: Purpose,
    caller: u32,
    is_recursive: bool,
    results: FxHashMap<Node, Hedge>,
    /// The variables with which the sentence may come to exit or loop. What later calls demand does not bind those.
    escaped: Option<Environment>,
    pub mismatches: Vec<Mismatch<'p>>,
}

/// Whether matching the terms against a type can teach anything about a variable.
fn has_variables(terms: &[Term]) -> bool {
    terms.iter().any(|term| matches!(term.form, Form::Variable(..) | Form::Bracket(..)))
}

impl<'a, 'p> Pass<'a, 'p> {
    pub fn new(analysis: &'a mut Analysis<'p>, purpose: Purpose, caller: u32, is_recursive: bool) -> Self {
        Pass {
            analysis,
            purpose,
            caller,
            is_recursive,
            results: FxHashMap::default(),
            escaped: None,
            mismatches: Vec::new(),
        }
    }

    /// What a function's sentence returns for `input`, or for [`Purpose::Accepts`], what it takes without failing.
    pub fn run(&mut self, sentence: &'p Sentence, input: &Hedge) -> Hedge {
        let mut state = State::default();
        let result = self.sentence(sentence, input, &mut state).unwrap_or_else(Hedge::void);
        if self.purpose != Purpose::Accepts {
            return result;
        } else if !result.is_void() {
            state.has_escaped = false;
            self.escape(&mut state);
        }
        let accepted =
            |known| self.analysis.types.of_pattern(&sentence.pattern, Role::Accepted, &known, self.is_recursive);
        self.escaped.take().map_or_else(Hedge::void, accepted)
    }

    fn escape(&mut self, state: &mut State) {
        match &mut self.escaped {
            _ if state.has_escaped || self.purpose != Purpose::Accepts => {}
            Some(escaped) => escaped.join(&mut self.analysis.types, &state.known),
            None => self.escaped = Some(state.known.clone()),
        }
        state.has_escaped = true;
    }

    fn reports(&self) -> bool {
        matches!(self.purpose, Purpose::PlainMismatches | Purpose::AllMismatches)
    }

    fn mismatch(&mut self, node: Node, receiver: Receiver<'p>, terms: &'p [Term], argument: Hedge) {
        if self.reports() && !argument.is_void() {
            self.mismatches.push(Mismatch { node, caller: self.caller, receiver, terms, argument, breaks_spec: false });
        }
    }

    /// Notes that `terms` have matched `pattern`, which says something of their own variables. With `after`, the
    /// rest of the sentence has also gone well.
    fn learn(&mut self, terms: &[Term], pattern: &[Term], after: bool, state: &mut State) -> bool {
        if !has_variables(terms) || (after && self.purpose != Purpose::Accepts) {
            return true;
        }
        let types = &mut self.analysis.types;
        let matched = match after {
            true => types.of_pattern(pattern, Role::Accepted, &state.known, self.is_recursive),
            false => types.of_pattern(pattern, Role::Matched, &Environment::default(), false),
        };
        types.narrow(terms, &[matched], &mut state.known)
    }

    /// What a sentence returns; `None` if its pattern cannot match.
    fn sentence(&mut self, sentence: &'p Sentence, input: &Hedge, state: &mut State) -> Option<Hedge> {
        let is_matched = self.analysis.types.narrow(&sentence.pattern, std::slice::from_ref(input), &mut state.known);
        is_matched.then(|| self.rest_of(sentence, state).unwrap_or_else(Hedge::void))
    }

    fn rest_of(&mut self, sentence: &'p Sentence, state: &mut State) -> Option<Hedge> {
        let steps = || sentence.steps.iter();
        for step in steps() {
            let value = self.evaluate(&step.value, state)?;
            if self.analysis.excused.contains(&step.node) {
                self.escape(state);
            } else if !self.analysis.types.narrow(&step.pattern, std::slice::from_ref(&value), &mut state.known)
                || !self.learn(&step.value, &step.pattern, false, state)
            {
                if step.commits {
                    self.mismatch(step.node, Receiver::Assignment(step), &step.value, value);
                }
                return None;
            }
        }
        let result = self.evaluate(&sentence.result, state)?;
        steps()
            .rev()
            .all(|step| {
                self.analysis.excused.contains(&step.node) || self.learn(&step.value, &step.pattern, true, state)
            })
            .then_some(result)
    }

    /// The type of a result; `None` if it has no value. The calls come first, since they narrow its variables.
    fn evaluate(&mut self, terms: &'p [Term], state: &mut State) -> Option<Hedge> {
        self.make_calls(terms, state)?;
        Some(self.describe(terms, state))
    }

    fn describe(&mut self, terms: &[Term], state: &State) -> Hedge {
        self.analysis
            .types
            .describe(terms, Role::Built, &state.known, self.is_recursive, &|call| self.results[&call.node].clone())
    }

    fn make_calls(&mut self, terms: &'p [Term], state: &mut State) -> Option<()> {
        for term in terms {
            match &term.form {
                Form::Bracket(_, inner) => deep(|| self.make_calls(inner, state))?,
                // Its body runs later or never, so it can only be searched for mismatches.
                Form::Closure(sentences) if self.reports() => {
                    let anything = self.analysis.types.anything(Mode::Expression);
                    sentences
                        .iter()
                        .for_each(|sentence| drop(deep(|| self.sentence(sentence, &anything, &mut state.clone()))));
                }
                Form::Call(callee, arguments) => {
                    deep(|| self.make_calls(arguments, state))?;
                    let result = match callee {
                        Callee::Named(_) => self.call(term.node, arguments, state)?,
                        Callee::Block(sentences) if !self.analysis.excused.contains(&term.node) => {
                            deep(|| self.block(term.node, sentences, arguments, state))?
                        }
                        _ => {
                            self.escape(state);
                            self.analysis.types.anything(Mode::Expression)
                        }
                    };
                    self.results.insert(term.node, result);
                }
                _ => {}
            }
        }
        Some(())
    }

    fn block(
        &mut self,
        node: Node,
        sentences: &'p [Sentence],
        arguments: &'p [Term],
        state: &mut State,
    ) -> Option<Hedge> {
        let (value, mut result) = (self.describe(arguments, state), Hedge::void());
        let (mut after, mut is_matched) = (None::<State>, false);
        for sentence in sentences {
            let mut branch = state.clone();
            let is_taken = self.learn(arguments, &sentence.pattern, false, &mut branch);
            let Some(returned) = is_taken.then(|| self.sentence(sentence, &value, &mut branch)).flatten() else {
                continue;
            };
            is_matched = true;
            if !returned.is_void() && self.learn(arguments, &sentence.pattern, true, &mut branch) {
                branch.known.forget_from(sentences[0].slots.start);
                result = self.analysis.types.union(&result, &returned);
                if let Some(earlier) = after.replace(branch)
                    && let Some(joined) = &mut after
                {
                    joined.known.join(&mut self.analysis.types, &earlier.known);
                    joined.has_escaped &= earlier.has_escaped;
                }
            }
        }
        if !is_matched {
            self.mismatch(node, Receiver::Sentences(sentences), arguments, value);
        }
        *state = after?;
        Some(result)
    }

    fn call(&mut self, node: Node, arguments: &'p [Term], state: &mut State) -> Option<Hedge> {
        let (program, callee) = (self.analysis.program, self.analysis.program.target(node));
        let (order, facts) = (&self.analysis.order, self.analysis.facts[callee as usize].clone());
        if self.analysis.excused.contains(&node) {
            self.escape(state);
            return Some(if facts.returns.is_void() {
                self.analysis.types.anything(Mode::Expression)
            } else {
                facts.returns
            });
        }
        // What the group accepts is found from below, which is right only for calls that cannot go on for ever.
        let is_inside = order.group_of[callee as usize] == order.group_of[self.caller as usize];
        let may_loop = is_inside && !order.shrinking.contains(&node);
        let is_known =
            !is_inside || self.purpose == Purpose::AllMismatches || (self.purpose == Purpose::Accepts && !may_loop);
        let (accepts, argument) = (
            if is_known { facts.accepts } else { facts.patterns },
            self.reports().then(|| self.describe(arguments, state)),
        );

        let (types, sentences) = (&mut self.analysis.types, program.functions[callee as usize].sentences());
        let is_taken = argument.as_ref().is_none_or(|argument| {
            types.may_intersect(argument, &accepts)
                && (sentences.is_empty()
                    || sentences.iter().any(|sentence| types.may_match(&sentence.pattern, argument)))
        });
        if !is_taken || !types.narrow(arguments, &[accepts], &mut state.known) {
            self.mismatch(node, Receiver::Function(callee), arguments, argument?);
            return None;
        } else if let (Some(argument), Some(spec)) = (argument, &facts.spec)
            && !types.may_intersect(&argument, &spec.argument)
        {
            self.mismatches.push(Mismatch {
                node,
                caller: self.caller,
                receiver: Receiver::Function(callee),
                terms: arguments,
                argument,
                breaks_spec: true,
            });
        }
        if may_loop || facts.may_exit || facts.returns.is_void() {
            self.escape(state);
        }
        (!facts.returns.is_void()).then_some(facts.returns)
    }
}
