//! From what the analysis and the search have found to diagnostics.

use fastrand::Rng;
use typewright_source::{Deadline, Diagnostic, deep};

use crate::analysis::{Analysis, Mismatch};
use crate::budget::Budget;
use crate::machine::value::{Expression, Shape, Value};
use crate::machine::{Bindings, Failure, Halt, Machine, Outside, Receiver};
use crate::program::{Body, Program};
use crate::search::{Evidence, computed_callee, key, missing_name};
use crate::syntax::{Callee, Form, Mode, Node, Sentence, Symbol, Term, walk};
use crate::types::{Hedge, Printer};

const ALWAYS_FAILS: &str = "always-fails";
const MAY_FAIL: &str = "may-fail";
const SPEC: &str = "spec";
/// How many arguments of its spec a function is run on, and with how much fuel.
const SPEC_RUNS: usize = 40;

/// Diagnostics, each with the unit that it is about.
pub(crate) type Found = Vec<(usize, Diagnostic)>;

/// How far a value goes along a pattern from either end, with more for each symbol that agrees.
fn likeness(pattern: &[Term], value: &[Value]) -> usize {
    let score = |(term, value): (&Term, &Value)| match (&term.form, &value.shape) {
        (Form::Symbol(a), Shape::Symbol(b)) => Some(if a == b { 8 } else { 0 }),
        (Form::Bracket(_, a), Shape::Bracket(_, b)) => Some(2 + deep(|| likeness(a, b))),
        (Form::Variable(Mode::Term, _), _) | (Form::Variable(Mode::Symbol, _), Shape::Symbol(_)) => Some(1),
        _ => None,
    };
    let front: Vec<usize> = pattern.iter().zip(value).map_while(score).collect();
    let back = pattern[front.len()..].iter().rev().zip(value[front.len()..].iter().rev()).map_while(score);
    front.iter().copied().chain(back).sum()
}

/// How many letters two spellings have in common, to tell a misspelt word from another.
fn kinship(program: &Program, pattern: &[Term], value: &[Value]) -> usize {
    let words = pattern.iter().zip(value).map(|(term, value)| match (&term.form, &value.shape) {
        (&Form::Symbol(Symbol::Word(a)), &Shape::Symbol(Symbol::Word(b))) => {
            program.tables.text(a).chars().zip(program.tables.text(b).chars()).filter(|(a, b)| a == b).count()
        }
        (Form::Bracket(_, a), Shape::Bracket(_, b)) => deep(|| kinship(program, a, b)),
        _ => 0,
    });
    words.sum()
}

impl Program {
    fn call_text(&self, function: u32, argument: &[Value]) -> String {
        format!("<{}{}{}>", self.name_of(function), if argument.is_empty() { "" } else { " " }, self.show(argument))
    }

    fn offered(&self, receiver: Receiver, argument: &[Value]) -> String {
        match receiver {
            Receiver::Function(function) => self.call_text(function, argument),
            _ if argument.is_empty() => "the empty expression".into(),
            _ => self.show(argument),
        }
    }

    pub(crate) fn sentences_of<'p>(&'p self, receiver: Receiver<'p>) -> &'p [Sentence] {
        match receiver {
            Receiver::Function(function) => self.functions[function as usize].sentences(),
            Receiver::Sentences(sentences) => sentences,
            _ => &[],
        }
    }

    fn with_nearest(&self, diagnostic: Diagnostic, receiver: Receiver, argument: &[Value]) -> Diagnostic {
        let rank =
            |sentence: &&Sentence| (likeness(&sentence.pattern, argument), kinship(self, &sentence.pattern, argument));
        match self.sentences_of(receiver).iter().rev().max_by_key(rank) {
            Some(nearest) => self.label(diagnostic, nearest.node, "the nearest sentence"),
            None => diagnostic,
        }
    }

    /// The verb and object of a refusal, as in "no sentence of `F` takes".
    fn refusal(&self, receiver: Receiver) -> String {
        match receiver {
            Receiver::Function(function) if matches!(self.functions[function as usize].body, Body::Sentences(_)) => {
                format!("no sentence of `{}` takes", self.name_of(function))
            }
            Receiver::Function(function) => format!("`{}` does not take", self.name_of(function)),
            Receiver::Sentences(_) => "no sentence of the block takes".into(),
            Receiver::Assignment(_) => "the pattern does not take".into(),
            Receiver::Nothing => "there is no function to call in".into(),
        }
    }

    /// The error that ends a run.
    pub(crate) fn failed(&self, failure: &Failure) -> Diagnostic {
        let message = format!("recognition impossible: {} this argument", self.refusal(failure.receiver));
        let error = self
            .at(Diagnostic::rejected, "recognition", failure.node, message)
            .with_counterexample([("argument", self.show(&failure.argument))]);
        self.with_nearest(error, failure.receiver, &failure.argument)
    }
}

fn noun(receiver: Receiver) -> &'static str {
    match receiver {
        Receiver::Sentences(_) => "block",
        Receiver::Assignment(_) => "assignment",
        _ => "call",
    }
}

fn format(analysis: &mut Analysis, hedge: &Hedge) -> String {
    let text = Printer::new(analysis.program, &mut analysis.types).format(hedge);
    if text.is_empty() { "nothing but the empty expression".into() } else { format!("`{text}`") }
}

pub(crate) fn always_fails<'p>(
    analysis: &mut Analysis<'p>,
    mismatch: &Mismatch<'p>,
    deadline: &'p Deadline,
) -> (usize, Diagnostic) {
    let (program, &Mismatch { node, caller, receiver, terms, ref argument, breaks_spec }) =
        (analysis.program, mismatch);
    let example = analysis.types.example(program, argument, &mut Rng::with_seed(0), true).unwrap_or_default();
    let is_deep =
        program.sentences_of(receiver).iter().any(|sentence| analysis.types.may_match(&sentence.pattern, argument));
    let message = match receiver {
        Receiver::Function(callee) if breaks_spec => {
            format!("this call gives `{}` what its spec never allows", program.name_of(callee))
        }
        Receiver::Function(callee) if is_deep => {
            format!("this call always fails: `{}` fails on every such argument", program.name_of(callee))
        }
        _ => format!("this {} always fails: {} such an argument", noun(receiver), program.refusal(receiver)),
    };
    let mut error = program.at(Diagnostic::rejected, if breaks_spec { SPEC } else { ALWAYS_FAILS }, node, message);
    error = error
        .with_caption(format!("for example {}", program.offered(receiver, &example)))
        .with_counterexample([("argument", program.show(&example))]);
    error = error.with_note(format!("the argument is {}", format(analysis, argument)));
    if let Receiver::Function(callee) = receiver {
        let facts = analysis.facts[callee as usize].clone();
        let wanted = facts.spec.as_ref().filter(|_| breaks_spec).map_or(&facts.accepts, |spec| &spec.argument);
        error = error.with_note(format!(
            "`{}` takes {}",
            program.name_of(callee),
            if wanted.is_void() { "no argument without failing".into() } else { format(analysis, wanted) }
        ));
        error = facts.spec.into_iter().fold(error, |error, spec| program.label(error, spec.node, "its spec"));
        let mut machine = Machine::new(program, Outside::Replayed(Vec::new()), deadline, Budget::of(deadline).example);
        if is_deep
            && !breaks_spec
            && let Err(Halt::Failure(inner)) = machine.call(callee, example.clone()).map_err(|halt| *halt)
            && inner.node != program.functions[callee as usize].node
        {
            error = program.label(
                error,
                inner.node,
                format!("the example fails here, as {}", program.offered(inner.receiver, &inner.argument)),
            );
        }
    }
    let mut inner_calls = terms.iter().filter(|term| matches!(term.form, Form::Call(Callee::Named(_), _)));
    if let (Some(call), None) = (inner_calls.next(), inner_calls.next()) {
        let returns = analysis.facts[program.target(call.node) as usize].returns.clone();
        error = program.label(error, call.node, format!("this returns {}", format(analysis, &returns)));
    }
    if let Some(built) = example.iter().find(|term| !term.is_given() && terms.iter().all(|own| own.node != term.origin))
    {
        error = program.label(error, built.origin, "built here");
    }
    (
        program.functions[caller as usize].unit,
        if breaks_spec { error } else { program.with_nearest(error, receiver, &example) },
    )
}

pub(crate) fn may_fail(program: &Program, evidence: &Evidence) -> (usize, Diagnostic) {
    let Evidence { function, argument, inputs, failure, built_at } = evidence;
    let (callee, shown) = (computed_callee(program, failure), program.show(&failure.argument));
    let what = if shown.is_empty() { "the empty expression".into() } else { format!("`{shown}`") };
    let missing = missing_name(program, failure).map(|name| program.show(std::slice::from_ref(name)));
    let message = match (callee, failure.receiver) {
        _ if missing.is_some() => {
            format!("a call by name may fail: it finds no function `{}`", missing.unwrap_or_default())
        }
        (Some(_), Receiver::Sentences(_)) => {
            format!("a call of this function may fail: none of its sentences takes {what}")
        }
        (Some(_), _) => {
            format!("a call of this function by name may fail: {} {what}", program.refusal(failure.receiver))
        }
        _ => format!("this {} may fail: {} {what}", noun(failure.receiver), program.refusal(failure.receiver)),
    };
    let mut warning = program
        .at(Diagnostic::warning, MAY_FAIL, key(program, failure), message)
        .with_counterexample([("argument", shown)]);
    warning = program.label(warning, failure.node, "the call");
    warning = built_at.iter().fold(warning, |warning, &node| program.label(warning, node, "built here"));
    let assumed = inputs
        .iter()
        .take(3)
        .map(|input| format!(", if `{}` returns `{}`", program.name_of(input.function), program.show(&input.value)));
    warning = warning.with_note(match argument {
        Some(argument) => {
            format!("it does in {}{}", program.call_text(*function, argument), assumed.collect::<String>())
        }
        None => format!(
            "it does in a call of `{}` that comes to the sentence where this is built",
            program.name_of(*function)
        ),
    });
    let holder = |module: &crate::program::Module| module.file.is_some() && module.file == warning.file;
    let unit = program.units.iter().position(holder).unwrap_or(program.functions[*function as usize].unit);
    (unit, program.with_nearest(warning, failure.receiver, &failure.argument))
}

/// Holds each function's body to its spec.
pub(crate) fn check_specs<'p>(analysis: &mut Analysis<'p>, deadline: &'p Deadline, found: &mut Found) {
    let program = analysis.program;
    for (function, at) in
        program.functions.iter().zip(0..).filter(|(function, _)| matches!(function.body, Body::Sentences(_)))
    {
        let Some(spec) =
            analysis.facts[at as usize].spec.clone().filter(|spec| !spec.argument.is_void() && !deadline.expired())
        else {
            continue;
        };
        let (name, known, accepts) = (program.name_of(at), found.len(), analysis.facts[at as usize].accepts.clone());
        let mut add =
            |diagnostic: Diagnostic| found.push((function.unit, program.label(diagnostic, spec.node, "its spec")));
        let (mut rng, cases) = (Rng::with_seed(0), analysis.types.cases(&spec.argument));
        if !analysis.types.may_intersect(&spec.argument, &accepts) {
            let error = program.at(
                Diagnostic::rejected,
                SPEC,
                function.node,
                format!("`{name}` fails on every argument that its spec allows"),
            );
            add(error.with_note(format!("it takes {}", format(analysis, &accepts))));
        } else if let Some(case) = cases.iter().find(|case| !analysis.types.may_intersect(case, &accepts)) {
            let example = analysis.types.example(program, case, &mut rng, true).unwrap_or_default();
            let warning = program.at(
                Diagnostic::warning,
                MAY_FAIL,
                function.node,
                format!("the spec of `{name}` allows {}, which fails", program.call_text(at, &example)),
            );
            add(program.with_nearest(warning, Receiver::Function(at), &example));
        }
        for sentence in function.sentences() {
            let result = analysis.result_for(at, sentence, &spec.argument);
            if !result.is_void() && !analysis.types.may_intersect(&result, &spec.result) {
                let error = program.at(
                    Diagnostic::rejected,
                    SPEC,
                    sentence.node,
                    format!("this sentence returns what the spec of `{name}` never allows"),
                );
                add(error.with_note(format!("it returns {}", format(analysis, &result))));
            }
        }
        let is_reported = found[known..].iter().any(|(_, diagnostic)| diagnostic.code == SPEC);
        let mut runs = (0..if is_reported { 0 } else { SPEC_RUNS }).filter_map(|run| {
            let pool = if run % 2 == 0 { analysis.types.meet(&accepts, &spec.argument) } else { spec.argument.clone() };
            let argument = analysis
                .types
                .example(program, &pool, &mut rng, false)
                .filter(|argument| analysis.types.has_value(&spec.argument, argument))?;
            let result = Machine::new(program, Outside::Replayed(Vec::new()), deadline, Budget::of(deadline).example)
                .call(at, argument.clone())
                .ok()?;
            (!analysis.types.has_value(&spec.result, &result)).then_some((argument, result))
        });
        if let Some((argument, result)) = runs.next() {
            let message = format!(
                "{} returns `{}`, which its spec does not allow",
                program.call_text(at, &argument),
                program.show(&result)
            );
            let error = program
                .at(Diagnostic::rejected, SPEC, function.node, message)
                .with_counterexample([("argument", program.show(&argument))]);
            found.push((function.unit, program.label(error, spec.node, "its spec")));
        }
    }
}

/// A value that stands for all those of a pattern.
fn most_general<'p>(machine: &mut Machine<'p>, pattern: &[Term], bindings: &mut Bindings<'p>) -> Expression<'p> {
    let term = |term: &Term| {
        let shape = match &term.form {
            &Form::Variable(mode, slot) => {
                if bindings.get(slot).is_none() {
                    bindings.bind(slot, vec![machine.unknown(mode)].into());
                }
                return bindings.get(slot).map(|value| value[0].clone());
            }
            Form::Bracket(tag, inner) => Shape::Bracket(*tag, deep(|| most_general(machine, inner, bindings))),
            &Form::Symbol(symbol) => Shape::Symbol(symbol),
            _ => Shape::Symbol(Symbol::Function(machine.program.target(term.node))),
        };
        Some(Value { shape, origin: term.node })
    };
    pattern.iter().filter_map(term).collect()
}

/// Each sentence whose every argument an earlier one takes first, with that one.
fn shadowed<'p>(program: &'p Program, sentences: &'p [Sentence], deadline: &'p Deadline) -> Vec<(Node, Node)> {
    let (mut machine, mut outer) = (
        Machine::new(program, Outside::Replayed(Vec::new()), deadline, Budget::of(deadline).body),
        Bindings::default(),
    );
    let first_own = sentences.first().map_or(0, |first| first.slots.start);
    for sentence in sentences.iter().filter(|_| first_own > 0) {
        walk(&sentence.pattern, &mut |term| {
            if matches!(term.form, Form::Variable(_, slot) if slot < first_own) {
                most_general(&mut machine, std::slice::from_ref(term), &mut outer);
            }
        });
    }
    let hidden = |(at, later): (usize, &Sentence)| {
        let value = most_general(&mut machine, &later.pattern, &mut Bindings::from_slots(outer.slots.clone()));
        let mut earlier = sentences[..at].iter().filter(|earlier| !earlier.has_conditions());
        let found = earlier.find_map(|earlier| {
            machine
                .probe(&earlier.pattern, &value, false, &mut outer)
                .map_or(Some(None), |found| found.map(|_| Some(earlier)))
        });
        Some((later.node, found??.node))
    };
    sentences.iter().enumerate().skip(1).filter_map(hidden).collect()
}

pub(crate) fn check_reachability(program: &Program, deadline: &Deadline, found: &mut Found) {
    for function in program.functions.iter().filter(|function| program.is_own(function)) {
        let mut bodies = vec![function.sentences()];
        let mut note = |term| {
            if let &Term { form: Form::Closure(ref inner) | Form::Call(Callee::Block(ref inner), _), .. } = term {
                bodies.push(inner);
            }
        };
        function.sentences().iter().for_each(|sentence| sentence.walk(&mut note));
        for (later, earlier) in bodies.into_iter().flat_map(|sentences| shadowed(program, sentences, deadline)) {
            let warning = program.at(Diagnostic::warning, "unreachable", later, "this sentence can never match".into());
            found.push((function.unit, program.label(warning, earlier, "this one takes all its arguments first")));
        }
    }
}
