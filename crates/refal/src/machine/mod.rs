//! An interpreter. It runs programs, and it runs functions on arguments with unknown parts, which it narrows as
//! patterns ask, so as to find inputs that take a given path.

mod builtins;
mod glance;
mod guide;
mod image;
mod matching;
mod outside;
pub(crate) mod value;
mod world;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Deadline, deep};

pub(crate) use guide::{Guide, Turn};
pub(crate) use matching::Bindings;
pub(crate) use outside::{Input, Outside};
use value::{Closure, Expression, GIVEN, GIVEN_TERM, Shape, Value};
pub use world::Host;

use crate::program::{Body, Program};
use crate::syntax::parser::OPERATORS;
use crate::syntax::{Callee, Form, Mode, Node, Sentence, Step, Symbol, Term};

/// The unknown that is always empty. It marks where the input left a stretch empty that could have had terms.
const GAP: usize = 0;
const MOST_CALLS_OPEN: usize = 2_000_000;
const LONGEST_EXPRESSION: usize = 50_000_000;
const FUEL_A_LOOK: i64 = 1 << 18;

/// What a value was offered to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Receiver<'p> {
    Function(u32),
    /// A block or a nested function.
    Sentences(&'p [Sentence]),
    Assignment(&'p Step),
    /// A computed call's first term is no function.
    Nothing,
}

#[derive(Clone, Debug)]
pub(crate) struct Failure<'p> {
    pub node: Node,
    pub is_computed: bool,
    pub receiver: Receiver<'p>,
    pub argument: Expression<'p>,
}

/// Why a run ends without a result.
#[derive(Debug)]
pub(crate) enum Halt<'p> {
    Failure(Failure<'p>),
    Exit(i64),
    /// Fuel, time or room has run out.
    Spent,
    /// The call at this node needs a function, or with `None` native code, that cannot be run.
    Unavailable(Node, Option<u32>),
}

pub(crate) type Flow<'p, T> = Result<T, Box<Halt<'p>>>;

pub(crate) struct Machine<'p> {
    pub program: &'p Program,
    pub outside: Outside<'p>,
    pub guide: Option<Guide<'p>>,
    /// Calls that are known to fail. A run that comes to one is given up.
    pub excused: Option<&'p FxHashSet<Node>>,
    /// The steps left before the next look at `reserve` and the clock.
    pub fuel: i64,
    pub reserve: i64,
    deadline: &'p Deadline,
    unknowns: Vec<(Mode, Option<Expression<'p>>)>,
    narrowed: Vec<usize>,
    /// The module of the code that is running.
    unit: usize,
    depth: usize,
    calls: u64,
    buried: Vec<Expression<'p>>,
    boxes: FxHashMap<u32, Expression<'p>>,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, outside: Outside<'p>, deadline: &'p Deadline, fuel: i64) -> Machine<'p> {
        let (unknowns, narrowed, buried, boxes) = Default::default();
        Machine {
            program,
            outside,
            guide: None,
            excused: None,
            fuel: fuel.min(FUEL_A_LOOK),
            reserve: (fuel - FUEL_A_LOOK).max(0),
            deadline,
            unknowns,
            narrowed,
            unit: 0,
            depth: 0,
            calls: 0,
            buried,
            boxes,
        }
    }

    /// A machine in which the unknowns are narrowed as they are here.
    pub fn with_same_unknowns(&self, fuel: i64) -> Machine<'p> {
        Machine {
            unknowns: self.unknowns.clone(),
            ..Machine::new(self.program, Outside::Replayed(Vec::new()), self.deadline, fuel)
        }
    }

    /// Whether nothing in the run has been unknown: it started at an empty pattern, and has had no input.
    pub fn is_closed(&self) -> bool {
        self.unknowns.len() <= GAP + 1
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Flow<'p, ()> {
        self.fuel -= steps as i64;
        if self.fuel < 0 { Err(Box::new(Halt::Spent)) } else { Ok(()) }
    }

    /// Moves fuel from the reserve, between calls, so that no match runs dry while there is time.
    fn refuel(&mut self) -> Flow<'p, ()> {
        if self.reserve > 0 && self.fuel < LONGEST_EXPRESSION as i64 {
            let more = self.reserve.min(LONGEST_EXPRESSION as i64 - self.fuel + FUEL_A_LOOK);
            (self.fuel, self.reserve) =
                (if self.deadline.expired() { -1 } else { self.fuel + more }, self.reserve - more);
        }
        self.spend(1)
    }

    pub fn call(&mut self, function: u32, argument: Expression<'p>) -> Flow<'p, Expression<'p>> {
        let defined = &self.program.functions[function as usize];
        self.unit = defined.unit;
        self.apply(
            Failure { node: defined.node, is_computed: false, receiver: Receiver::Function(function), argument },
            None,
        )
    }

    /// Whether no pattern of a call's receiver matches its argument, whatever the variables around a block are.
    pub fn refuses(&mut self, call: &Failure<'p>) -> bool {
        let patterns: Vec<&[Term]> = match call.receiver {
            Receiver::Assignment(step) => vec![&step.pattern],
            Receiver::Function(function) if self.program.functions[function as usize].sentences().is_empty() => {
                return self.apply(call.clone(), None).is_err_and(|halt| matches!(*halt, Halt::Failure(_)));
            }
            receiver => self.program.sentences_of(receiver).iter().map(|sentence| &sentence.pattern[..]).collect(),
        };
        let mut bindings = Bindings::default();
        patterns
            .into_iter()
            .all(|pattern| matches!(self.probe(pattern, &call.argument, false, &mut bindings), Ok(None)))
    }

    fn evaluate(&mut self, terms: &'p [Term], bindings: &mut Bindings<'p>) -> Flow<'p, Expression<'p>> {
        if let [Term { form: Form::Variable(Mode::Expression, slot), .. }] = terms
            && let Some(value) = bindings.get(*slot).filter(|value| !value.is_empty())
        {
            return Ok(value.clone());
        }
        let mut built = Vec::with_capacity(terms.len());
        for term in terms {
            let shape = match &term.form {
                &Form::Symbol(symbol) => Shape::Symbol(symbol),
                Form::Reference(_) => Shape::Symbol(Symbol::Function(self.program.target(term.node))),
                Form::Bracket(tag, inner) => Shape::Bracket(*tag, deep(|| self.evaluate(inner, bindings))?),
                Form::Closure(sentences) => {
                    Shape::Closure(Rc::new(Closure { sentences, captured: bindings.slots.clone(), unit: self.unit }))
                }
                &Form::Variable(mode, slot) => {
                    let value = bindings.get(slot).cloned().unwrap_or_default();
                    match &value[..] {
                        [one] if mode != Mode::Expression && one.origin == GIVEN => {
                            built.push(Value { origin: GIVEN_TERM, ..one.clone() })
                        }
                        _ => self.append(&mut built, &value)?,
                    }
                    continue;
                }
                Form::Call(callee, arguments) => {
                    let call = deep(|| self.prepare(term.node, callee, arguments, bindings))?;
                    let result = self.apply(call, matches!(callee, Callee::Block(_)).then_some(bindings))?;
                    self.append(&mut built, &result)?;
                    continue;
                }
            };
            built.push(Value { shape, origin: term.node });
        }
        Ok(built.into())
    }

    fn append(&mut self, built: &mut Vec<Value<'p>>, more: &[Value<'p>]) -> Flow<'p, ()> {
        let ends_in_gap = built.last().is_some_and(Value::is_gap);
        if more.is_empty() && !self.is_closed() && !ends_in_gap {
            built.push(Value { shape: Shape::Unknown(GAP), origin: GIVEN });
        } else if built.len() + more.len() > LONGEST_EXPRESSION {
            return Err(Box::new(Halt::Spent));
        }
        self.spend(more.len() / 4)?;
        built.extend_from_slice(more);
        Ok(())
    }

    /// A call with its argument evaluated, in the form in which it would be reported.
    fn prepare(
        &mut self,
        node: Node,
        callee: &'p Callee,
        arguments: &'p [Term],
        bindings: &mut Bindings<'p>,
    ) -> Flow<'p, Failure<'p>> {
        let receiver = match callee {
            Callee::Named(_) => Receiver::Function(self.program.target(node)),
            Callee::Block(sentences) => Receiver::Sentences(sentences),
            Callee::Computed => Receiver::Nothing,
            Callee::Opaque => return Err(Box::new(Halt::Unavailable(node, None))),
        };
        Ok(Failure { node, is_computed: false, receiver, argument: self.evaluate(arguments, bindings)? })
    }

    /// Makes a call. A block is given the bindings around it.
    fn apply(&mut self, call: Failure<'p>, outer: Option<&mut Bindings<'p>>) -> Flow<'p, Expression<'p>> {
        if self.depth == MOST_CALLS_OPEN {
            return Err(Box::new(Halt::Spent));
        }
        let unit = self.unit;
        self.depth += 1;
        let bindings = outer.map(|outer| Bindings::from_slots(outer.slots.clone())).unwrap_or_default();
        let mut before = Vec::new();
        let result = deep(|| self.apply_in_turn(call, bindings, &mut before));
        (self.depth, self.unit) = (self.depth - 1, unit);
        if before.is_empty() {
            return result;
        }
        self.append(&mut before, &result?)?;
        Ok(before.into())
    }

    fn check_excuse(&self, node: Node) -> Flow<'p, ()> {
        if self.excused.is_some_and(|excused| excused.contains(&node)) { Err(Box::new(Halt::Spent)) } else { Ok(()) }
    }

    /// Makes a call, and then each that ends the result of the last. The terms in front of those go to `before`.
    fn apply_in_turn(
        &mut self,
        mut call: Failure<'p>,
        mut bindings: Bindings<'p>,
        before: &mut Vec<Value<'p>>,
    ) -> Flow<'p, Expression<'p>> {
        loop {
            self.refuel()?;
            self.calls += 1;
            self.check_excuse(call.node)?;
            self.guide.iter_mut().for_each(|guide| guide.enter(call.node));
            let sentences = match call.receiver {
                Receiver::Function(function) if self.guide.as_ref().is_some_and(|guide| guide.assumes(call.node)) => {
                    return self.input(call.node, function);
                }
                Receiver::Sentences(sentences) => sentences,
                Receiver::Function(function) => match &self.program.functions[function as usize] {
                    defined @ crate::program::Function { body: Body::Sentences(sentences), .. } => {
                        (self.unit, bindings) = (defined.unit, Bindings::default());
                        sentences
                    }
                    _ if self.program.calls_by_name(function) => {
                        call = self.dispatch(call, &mut bindings, true)?;
                        continue;
                    }
                    _ => return self.primitive(function, call),
                },
                _ => {
                    call = self.dispatch(call, &mut bindings, false)?;
                    continue;
                }
            };
            let Some(sentence) = self.select(sentences, &call.argument, &mut bindings)? else {
                return Err(Box::new(Halt::Failure(call)));
            };
            for (at, step) in sentence.steps.iter().enumerate().filter(|(_, step)| step.commits) {
                let (argument, later) = (self.evaluate(&step.value, &mut bindings)?, &sentence.steps[at + 1..]);
                self.check_excuse(step.node)?;
                if !self.passes(&step.pattern, argument.clone(), later, true, &mut bindings)? {
                    let failure =
                        Failure { node: step.node, is_computed: false, receiver: Receiver::Assignment(step), argument };
                    return Err(Box::new(Halt::Failure(failure)));
                }
            }
            match &sentence.result[..] {
                [Term { node, form: Form::Call(callee, arguments) }] => {
                    call = self.prepare(*node, callee, arguments, &mut bindings)?
                }
                // A search has to see each result by itself, to mark where it is empty.
                [front @ .., Term { node, form: Form::Call(callee, arguments) }] if self.outside.is_real() => {
                    let front = self.evaluate(front, &mut bindings)?;
                    self.append(before, &front)?;
                    call = self.prepare(*node, callee, arguments, &mut bindings)?
                }
                result => return self.evaluate(result, &mut bindings),
            }
        }
    }

    /// Turns `<Mu F ...>`, or with no `by_name` a computed call, into the call of `F`.
    fn dispatch(&mut self, call: Failure<'p>, bindings: &mut Bindings<'p>, by_name: bool) -> Flow<'p, Failure<'p>> {
        let Some((first, argument)) = self.expose(call.argument.clone(), true).split(true) else {
            return Err(Box::new(Halt::Failure(call)));
        };
        let name = match &first[0].shape {
            Shape::Closure(closure) => {
                (self.unit, *bindings) = (closure.unit, Bindings::from_slots(closure.captured.clone()));
                return Ok(Failure {
                    receiver: Receiver::Sentences(closure.sentences),
                    is_computed: true,
                    argument,
                    ..call
                });
            }
            &Shape::Symbol(Symbol::Function(function)) => {
                return Ok(Failure { receiver: Receiver::Function(function), is_computed: true, argument, ..call });
            }
            Shape::Unknown(_) => return Err(Box::new(Halt::Spent)),
            &Shape::Symbol(Symbol::Word(word)) => Some(self.program.tables.text(word).to_string()),
            &Shape::Symbol(Symbol::Char(c)) => Some(c.into()),
            Shape::Bracket(None, name) => self.flatten(name.clone()).iter().map(Value::character).collect(),
            _ => None,
        };
        let name = name.filter(|_| by_name).map(|name| {
            self.program
                .tables
                .word(OPERATORS.iter().find(|operator| operator.0 == name).map_or(&name[..], |operator| operator.1))
        });
        match name
            .map(|name| self.program.lookup(self.unit, name).or_else(|| self.program.entry_for(self.unit, name, None)))
        {
            Some(Some(function)) => {
                Ok(Failure { receiver: Receiver::Function(function), is_computed: true, argument, ..call })
            }
            Some(None)
                if !self.outside.is_real() && name.is_some_and(|name| self.program.may_exist(self.unit, name)) =>
            {
                Err(Box::new(Halt::Spent))
            }
            _ => Err(Box::new(Halt::Failure(call))),
        }
    }

    /// Whether a value matches a pattern in a way that passes the conditions at the start of `steps`.
    fn passes(
        &mut self,
        pattern: &'p [Term],
        value: Expression<'p>,
        steps: &'p [Step],
        narrows: bool,
        bindings: &mut Bindings<'p>,
    ) -> Flow<'p, bool> {
        self.matches(pattern, value, narrows, bindings, &mut |machine, bindings| {
            let Some((step, later)) = steps.split_first().filter(|(step, _)| !step.commits) else { return Ok(true) };
            let value = machine.evaluate(&step.value, bindings)?;
            machine.calls += 1;
            let narrows = machine.guide.as_mut().is_some_and(|guide| guide.wants_to_pass(step));
            machine.passes(&step.pattern, value, later, narrows, bindings)
        })
    }

    /// How much narrowing a match takes: 0 for none, and more for each new unknown. Nothing stays bound.
    pub fn probe(
        &mut self,
        pattern: &'p [Term],
        value: &Expression<'p>,
        narrows: bool,
        bindings: &mut Bindings<'p>,
    ) -> Flow<'p, Option<usize>> {
        let (mark, known) = (self.mark(bindings), self.unknowns.len());
        let is_matched = self.matches(pattern, value.clone(), narrows, bindings, &mut |_, _| Ok(true))?;
        let growth = usize::from(self.narrowed.len() > mark.1) + self.unknowns.len() - known;
        self.undo(bindings, mark);
        self.unknowns.truncate(known);
        Ok(is_matched.then_some(growth))
    }

    /// The first sentence that takes an argument.
    fn select(
        &mut self,
        sentences: &'p [Sentence],
        argument: &Expression<'p>,
        bindings: &mut Bindings<'p>,
    ) -> Flow<'p, Option<&'p Sentence>> {
        if let Some(sentence) = self.take_turn(sentences, argument, bindings)? {
            return Ok(Some(sentence));
        }
        for sentence in &sentences[self.first_to_try(sentences, argument, bindings)?..] {
            self.spend(1)?;
            let is_likely = sentences.len() == 1 || self.glance(&sentence.pattern, argument, 0).is_some();
            if is_likely && self.passes(&sentence.pattern, argument.clone(), &sentence.steps, true, bindings)? {
                return Ok(Some(sentence));
            }
        }
        Ok(None)
    }

    /// An expression with its unknowns replaced by what they were narrowed to, and the rest by what `fill` gives.
    pub fn settle(
        &mut self,
        value: &Expression<'p>,
        fill: &mut impl FnMut(&Program, Mode) -> Option<Symbol>,
    ) -> Flow<'p, Expression<'p>> {
        if self.unknowns.is_empty() {
            return Ok(value.clone());
        }
        let (flat, mut settled) = (self.flatten(value.clone()), Vec::new());
        self.spend(flat.len())?;
        for term in flat.iter() {
            match &term.shape {
                Shape::Bracket(tag, inner) => {
                    settled.push(Value { shape: Shape::Bracket(*tag, deep(|| self.settle(inner, fill))?), ..*term })
                }
                &Shape::Unknown(unknown) => {
                    if self.unknowns[unknown].1.is_none() {
                        let filled = fill(self.program, self.unknowns[unknown].0)
                            .map(|symbol| Value { shape: Shape::Symbol(symbol), origin: term.origin });
                        self.narrow(unknown, Vec::from_iter(filled));
                    }
                    settled.extend(self.meaning_of(unknown));
                }
                _ => settled.push(term.clone()),
            }
        }
        Ok(settled.into())
    }

    fn meaning_of(&self, unknown: usize) -> Vec<Value<'p>> {
        self.unknowns[unknown].1.as_deref().unwrap_or_default().to_vec()
    }

    pub fn mode_of(&self, unknown: usize) -> Mode {
        self.unknowns[unknown].0
    }
}
