//! Runs that show an error. The smallest arguments are tried first, and then the solver's, which are made smaller.
//!
//! A run counts only if it comes to the place of the error and breaks the same demand, so what is said of it is true.

use typewright_refine::{Examples, Ident, Symbol};
use typewright_source::{Deadline, Diagnostic, Span, Verdict, code};

use super::samples::{Sample, Sampler};
use super::value::{Env, Value};
use super::{Machine, RUNTIME};
use crate::ast::{BinderId, ExprId, Let, Program, groups};
use crate::typing::Typing;

/// How many errors get a search, and how many declarations are tried for one.
const MOST_ERRORS: usize = 8;
const MOST_ENTRIES: usize = 3;
/// The steps of one run, and of each half of the search from one declaration.
const RUN_STEPS: u64 = 20_000;
const SEARCH_STEPS: u64 = 60_000;
/// The size of a product, so that each step is quick.
const MOST_BITS: u32 = 512;
/// The greatest size of the arguments that are tried in order, and how many such rows are.
const LARGEST: usize = 9;
const MOST_ROWS: usize = 400;

/// Where a run can start.
#[derive(Clone, Copy)]
struct Entry<'a> {
    /// `None` for the final expression.
    declaration: Option<&'a Let>,
    value: ExprId,
}

struct Search<'m, 'a> {
    sampler: Sampler<'m, 'a>,
    error: &'m Diagnostic,
    entry: Entry<'a>,
    types: Vec<Sample>,
}

/// Adds to each error the run that shows it, where one is found.
pub fn confirm<'a>(
    (program, typing): (&'a Program<'a>, &'a Typing),
    errors: &mut [Diagnostic],
    (examples, constructors): (&[Examples], &[(Symbol, BinderId)]),
    deadline: &'a Deadline,
) {
    let is_refuted = |it: &&mut Diagnostic| it.code == code::REFINEMENT && it.verdict == Verdict::Rejected;
    let mut errors = errors.iter_mut().filter(is_refuted).take(MOST_ERRORS).peekable();
    if errors.peek().is_none() {
        return;
    }
    let _phase = deadline.phase("running");
    let mut machine = Machine::new(program, typing, true, deadline);
    machine.most_bits = MOST_BITS;
    let is_named = |group: &&[Let]| group[0].pattern.is_some() || program[group[0].binder].name.is_some();
    for group in groups(&program.lets).filter(is_named) {
        machine.last_step = (machine.steps + RUN_STEPS).min(20 * RUN_STEPS + 10 * program.lets.len() as u64);
        // What cannot be evaluated has no value, and a run that needs it shows nothing.
        machine.define(group).ok();
    }
    for error in errors {
        let Some(span) = error.span() else { continue };
        let Some(examples) = examples.iter().find(|it| it.span == span && it.message == error.message) else {
            continue;
        };
        for (index, entry) in
            entries(program, typing, span).into_iter().filter(|it| it.1.is_free(program, typing)).take(MOST_ENTRIES)
        {
            let parameters = entry.parameters(program);
            let signature = entry.declaration.and_then(|it| it.signature.as_ref());
            let written = signature.map_or(Vec::new(), |it| program.arrows(it.ty).0);
            let sample = |(at, it): (usize, &(BinderId, String))| {
                // A made-up function could not be known to keep a refinement.
                let is_plain = written.get(at).map_or(signature.is_none(), |it| typing.is_unrefined(program, it.1));
                let ty = typing.binding(it.0).ty;
                if is_plain { Sample::unrefined(typing, ty, 0) } else { Sample::new(typing, ty, &[], 0) }
            };
            let types = parameters.iter().enumerate().map(sample).collect();
            let mut search =
                Search { sampler: Sampler { machine: &mut machine, known: Default::default() }, error, entry, types };
            let example = |it: &(BinderId, String)| {
                examples
                    .values
                    .iter()
                    .find(|own| own.0 == Ident::new(program.name(it.0), program[it.0].span))
                    .map(|own| &own.1)
            };
            let seeds: Vec<_> = parameters.iter().map(example).collect();
            let Some(arguments) = search.smallest().or_else(|| search.near(&seeds, constructors)) else { continue };
            let matters: Vec<bool> =
                (0..arguments.len()).map(|at| seeds[at].is_some() || search.matters(&arguments, at)).collect();
            let values =
                parameters.into_iter().zip(arguments).map(|(it, value)| (it.1, value.show(&machine.constructors)));
            let owner = entry.declaration.filter(|_| index > 0).and_then(|it| program[it.binder].name);
            error.message.clone_from(&examples.if_refuted);
            describe(error, values.collect(), (index == 0).then_some(&matters[..]), owner);
            break;
        }
    }
}

/// `matters` is given if the values are those of the function that has the error.
fn describe(error: &mut Diagnostic, values: Vec<(String, String)>, matters: Option<&[bool]>, owner: Option<&str>) {
    let written: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value:.200}")).collect();
    let owner = owner.map(|it| format!("`{it}` ")).unwrap_or_default();
    let with = if written.is_empty() { String::new() } else { format!(" with {}", written.join(", ")) };
    error
        .notes
        .retain(|note| !note.contains("no values were found") && !note.starts_with("no counterexample was found"));
    error.help.retain(|help| help != crate::INVARIANT_HELP);
    error.notes.push(format!("{owner}fails when run{with}"));
    if let Some(matters) = matters.filter(|_| !values.is_empty()) {
        // Where any arguments will do, these are an example.
        let matters = &Vec::from_iter(matters.iter().map(|&it| it || !matters.contains(&true)));
        // The solver's caption is about its own values.
        if values.iter().zip(matters).any(|(it, matters)| *matters && !error.counterexample.contains(it)) {
            error.caption = None;
        }
        error.counterexample = values.into_iter().zip(matters).filter(|it| *it.1).map(|it| it.0).collect();
    }
}

/// The top-level declaration around `span`, numbered 0, and the later ones that lead to it.
fn entries<'a>(program: &'a Program<'a>, typing: &Typing, span: Span) -> Vec<(usize, Entry<'a>)> {
    let lets = program.lets[program.library.lets..].iter().map(|it| Entry { declaration: Some(it), value: it.value });
    let all: Vec<Entry<'a>> = lets.chain(program.result.map(|value| Entry { declaration: None, value })).collect();
    let encloses =
        |it: &Entry<'_>| program[it.value].span.start <= span.start && span.end <= program[it.value].span.end;
    let Some(own) = all.iter().position(encloses) else { return Vec::new() };
    let (mut found, mut reached) = (vec![(0, all[own])], Vec::from_iter(all[own].declaration.map(|it| it.binder)));
    for &entry in all[own + 1..].iter().take_while(|_| !all[own].is_free(program, typing)) {
        if found.len() < 20
            && program.subterms(entry.value).any(|it| typing.variable(it).is_some_and(|it| reached.contains(&it)))
        {
            reached.extend(entry.declaration.map(|it| it.binder));
            found.push((found.len(), entry));
        }
    }
    found
}

impl Entry<'_> {
    /// Whether it has to work for all arguments of its written type, and not only for those that the program passes.
    fn is_free(&self, program: &Program<'_>, typing: &Typing) -> bool {
        self.declaration.is_none_or(|declaration| match &declaration.signature {
            Some(signature) => program.arrows(signature.ty).0.iter().all(|it| !program.has_hole(program[it.1].span)),
            None => {
                typing.binding(declaration.binder).arity == 0
                    || !typing.binding(declaration.binder).used && !declaration.joined
            }
        })
    }

    /// Its parameters, with what to call them.
    fn parameters(&self, program: &Program<'_>) -> Vec<(BinderId, String)> {
        let declared =
            self.declaration.and_then(|it| it.signature.as_ref()).map_or(Vec::new(), |it| program.arrows(it.ty).0);
        let own = self.declaration.map_or(Vec::new(), |it| program.lambdas(it.value).0);
        let parameter = |index: usize| {
            let both = [own.get(index).copied(), declared.get(index).map(|it| it.0)];
            let pattern = both[0].map(|it| program.text(program[it].span)).filter(|it| it.starts_with(['(', '{', '[']));
            let name = both.iter().flatten().find_map(|&it| program[it].name).or(pattern);
            Some((both[0].or(both[1])?, name.map_or_else(|| format!("argument {}", index + 1), str::to_owned)))
        };
        (0..).map_while(parameter).collect()
    }
}

impl Search<'_, '_> {
    /// Whether the run on `arguments` shows the error. `None` if they do not have their types.
    fn shows(&mut self, arguments: &[Value]) -> Option<bool> {
        let (machine, error, nowhere) = (&mut *self.sampler.machine, self.error, Span::default());
        let (span, limit) = (error.span()?, machine.last_step);
        (machine.watched, machine.is_unsure, machine.last_step) =
            ((span, false), false, limit.min(machine.steps + RUN_STEPS));
        let result = match self.entry.declaration {
            Some(declaration) if arguments.is_empty() => {
                machine.group(std::slice::from_ref(declaration), &Env::default()).map(drop)
            }
            Some(declaration) => machine.globals[declaration.binder.0].clone().map_or(Ok(()), |function| {
                arguments
                    .iter()
                    .try_fold(function, |function, it| machine.apply(function, it.clone(), nowhere))
                    .map(drop)
            }),
            None => machine.eval(self.entry.value, &Env::default()).map(drop),
        };
        machine.last_step = limit;
        let Err(failure) = result else { return (!machine.is_unsure).then_some(false) };
        let at = failure.span().filter(|&at| at != nowhere && !machine.is_unsure)?;
        let is_same = match error.labels.iter().find(|label| label.message == "required here") {
            Some(written) => failure.labels.iter().any(|label| label.span == written.span),
            None => failure.code == RUNTIME && at.start <= span.start && span.end <= at.end,
        };
        Some(is_same && machine.watched.1 && failure.verdict == Verdict::Rejected)
    }

    fn refuel(&mut self) {
        let machine = &mut *self.sampler.machine;
        machine.last_step = machine.steps + machine.deadline.steps(SEARCH_STEPS);
    }

    fn has_fuel(&self) -> bool {
        self.sampler.machine.steps < self.sampler.machine.last_step
    }

    fn smallest(&mut self) -> Option<Vec<Value>> {
        self.refuel();
        let mut tried = 0;
        for size in 0..=LARGEST {
            for row in self.sampler.rows(&self.types, size) {
                tried += 1;
                if tried > MOST_ROWS || !self.has_fuel() {
                    return None;
                } else if self.shows(&row) == Some(true) {
                    return Some(row);
                }
            }
        }
        None
    }

    /// Arguments that show the error, from the solver's values.
    fn near(
        &mut self,
        seeds: &[Option<&typewright_refine::Example>],
        constructors: &[(Symbol, BinderId)],
    ) -> Option<Vec<Value>> {
        self.refuel();
        self.sampler.known.clear();
        let sampler = &mut self.sampler;
        let value = |(seed, ty): (&Option<_>, _)| {
            seed.and_then(|it| sampler.convert(it, ty, constructors)).or_else(|| sampler.least(ty))
        };
        let mut best: Vec<Value> = seeds.iter().zip(&self.types).map(value).collect::<Option<_>>()?;
        self.shows(&best).filter(|&shows| shows)?;
        while let Some(smaller) = (0..best.len()).find_map(|at| self.shrunk(&best, at)) {
            best = smaller;
        }
        Some(best)
    }

    /// The same arguments with a smaller one at `at`, if such show the error too.
    fn shrunk(&mut self, arguments: &[Value], at: usize) -> Option<Vec<Value>> {
        let smaller = self.sampler.smaller(&arguments[at], &self.types[at]);
        smaller
            .into_iter()
            .map(|it| with(arguments, at, it))
            .find(|row| self.has_fuel() && self.shows(row) == Some(true))
    }

    /// Whether some other small value at `at` makes the error go.
    fn matters(&mut self, arguments: &[Value], at: usize) -> bool {
        self.refuel();
        let others: Vec<Vec<Value>> =
            (0..4).flat_map(|size| self.sampler.rows(&self.types[at..=at], size)).take(8).collect();
        others.into_iter().flatten().any(|other| self.shows(&with(arguments, at, other)) == Some(false))
    }
}

fn with(arguments: &[Value], at: usize, value: Value) -> Vec<Value> {
    [&arguments[..at], &[value], &arguments[at + 1..]].concat()
}
