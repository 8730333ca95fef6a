//! A metric promises that every call of its function ends. The refinement rules see to the function's own recursion,
//! and this module to all other code that a call can run.
//!
//! Well-typed code runs for ever in three ways only: by `diverge`, by a `let rec`, and by taking apart data that
//! stands left of an arrow in its own fields.

mod data;
mod flow;

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, Span, code, deep};

use crate::ast::{BinderId, ExprId, ExprKind, Let, Program};
use crate::builtin::Builtin;
use crate::typing::{Target, Typing};
use data::DataFacts;
use flow::Flows;

/// Why some code may not end.
#[derive(Clone, Copy)]
enum Loop {
    Recursion(BinderId),
    /// A pattern, and the data type that it takes apart.
    Knot(Span, usize),
    /// The program is too large to tell.
    Untraced,
}

/// Where the arguments of the functions in some code come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Arguments {
    /// From code that is examined anyway.
    Examined,
    Anywhere,
}

struct Auditor<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    data: DataFacts,
    lets: FxHashMap<BinderId, &'a Let>,
    flows: OnceCell<Option<Flows>>,
    examined: FxHashMap<(ExprId, Arguments), Option<Loop>>,
    /// The function whose promise is being audited.
    promiser: BinderId,
    must_be_dead: FxHashMap<ExprId, BinderId>,
}

/// The errors, and the calls of `diverge` that have to be proved unreachable, each with the function that needs it.
pub fn audit<'a>(program: &'a Program<'a>, typing: &'a Typing) -> (Vec<Diagnostic>, FxHashMap<ExprId, BinderId>) {
    let mut promises: Vec<&Let> = program.all_lets().filter(|it| it.has_metric()).collect();
    promises.sort_by_key(|it| it.start);
    let Some(first) = promises.first() else { return Default::default() };
    let mut auditor = Auditor {
        program,
        typing,
        data: DataFacts::new(program, typing),
        lets: program.all_lets().map(|it| (it.binder, it)).collect(),
        flows: OnceCell::new(),
        examined: FxHashMap::default(),
        promiser: first.binder,
        must_be_dead: FxHashMap::default(),
    };
    let errors = promises.into_iter().filter_map(|promise| auditor.promise(promise)).collect();
    (errors, auditor.must_be_dead)
}

impl Auditor<'_> {
    fn promise(&mut self, declaration: &Let) -> Option<Diagnostic> {
        self.promiser = declaration.binder;
        // Its parameters are bound outside its body, so what is passed to it counts.
        let (span, cause) = self.first_loop(self.program.lambdas(declaration.value).1, Arguments::Examined)?;
        let program = self.program;
        let message = format!("`{}` has a metric, but this may not end", program.text(program[self.promiser].span));
        let error = Diagnostic::rejected(code::TERMINATION, span, message);
        Some(match cause {
            Loop::Recursion(function) => error
                .with_label(program[function].span, "this recursion has no metric")
                .with_help("end its signature with what gets smaller at each call, as in `/ n`"),
            Loop::Knot(pattern, data) => {
                let name = program.text(program.data[data].name);
                let note = format!("`{name}` stands left of an arrow in its own fields, which can make a loop");
                let error = if pattern == span { error } else { error.with_label(pattern, "it is taken apart here") };
                error.with_note(note)
            }
            Loop::Untraced => {
                Diagnostic::unknown(code::UNDECIDED, span, "too many functions can get here to tell whether all end")
            }
        })
    }

    /// The first place in `region` that can start a loop.
    fn first_loop(&mut self, region: ExprId, arguments: Arguments) -> Option<(Span, Loop)> {
        let (program, mut inside, mut found) = (self.program, FxHashSet::default(), None);
        // To the end in any case, for the calls of `diverge`.
        for expr in program.subterms(region) {
            let span = program[expr].span;
            let here = match &program[expr].kind {
                ExprKind::Call(function, _) if self.typing.target(*function) == Target::Builtin(Builtin::Diverge) => {
                    self.must_be_dead.entry(expr).or_insert(self.promiser);
                    None
                }
                ExprKind::Lambda(parameters, _) if arguments == Arguments::Examined => {
                    inside.extend(parameters.iter().copied());
                    None
                }
                ExprKind::Block(lets, _) => {
                    inside.extend(lets.iter().map(|it| it.binder));
                    let looping = lets.iter().find(|it| self.may_recur(it));
                    looping.map(|it| (program[it.binder].span, Loop::Recursion(it.binder)))
                }
                ExprKind::Switch(_, arms) => {
                    inside.extend(arms.iter().flat_map(|arm| arm.fields.iter().copied()));
                    arms.iter().find_map(|arm| match self.typing.target(arm.constructor?) {
                        Target::Constructor(data, _) if self.data.is_knot(data) && self.binds_code(&arm.fields) => {
                            Some((arm.pattern, Loop::Knot(arm.pattern, data)))
                        }
                        _ => None,
                    })
                }
                _ => match self.typing.variable(expr) {
                    Some(variable) if !inside.contains(&variable) => self.variable(variable).map(|cause| (span, cause)),
                    _ => None,
                },
            };
            found = found.or(here);
        }
        found
    }

    fn holds_code(&self, variable: BinderId) -> bool {
        self.data.holds_code(self.typing, self.typing.binding(variable).ty)
    }

    fn binds_code(&self, fields: &[BinderId]) -> bool {
        fields.iter().any(|&field| self.program[field].name.is_some() && self.holds_code(field))
    }

    fn may_recur(&self, declaration: &Let) -> bool {
        declaration.recursive && !declaration.has_metric() && !is_structural(self.program, self.typing, declaration)
    }

    /// Why the code in a variable that is bound outside the region may not end.
    fn variable(&mut self, variable: BinderId) -> Option<Loop> {
        if !self.holds_code(variable) {
            return None;
        }
        match self.lets.get(&variable) {
            Some(declaration)
                if declaration.has_metric() && self.program.lambdas(declaration.value).1 != declaration.value =>
            {
                None
            }
            Some(declaration) if self.may_recur(declaration) => Some(Loop::Recursion(variable)),
            Some(declaration) => self.region(declaration.value, Arguments::Examined),
            None => {
                let flows = self.flows.get_or_init(|| Flows::new(self.program, self.typing));
                let Some(flows) = flows else { return Some(Loop::Untraced) };
                let closures: Vec<ExprId> = flows.lambdas_in(variable).collect();
                closures.into_iter().fold(None, |found, lambda| found.or(self.region(lambda, Arguments::Anywhere)))
            }
        }
    }

    fn region(&mut self, region: ExprId, arguments: Arguments) -> Option<Loop> {
        // A region that leads back to itself adds nothing to what its first visit finds.
        if let Some(&known) = self.examined.get(&(region, arguments)) {
            return known;
        }
        self.examined.insert((region, arguments), None);
        let found = deep(|| self.first_loop(region, arguments)).map(|found| found.1);
        self.examined.insert((region, arguments), found);
        found
    }
}

/// Whether a function mentions itself only in calls, and there is one parameter for which each passes a proper part.
pub fn is_structural(program: &Program<'_>, typing: &Typing, declaration: &Let) -> bool {
    let (parameters, body) = program.lambdas(declaration.value);
    let mut part_of: FxHashMap<BinderId, BinderId> = FxHashMap::default();
    let (mut shrinks, mut callee) = (vec![true; parameters.len()], None);
    for expr in program.subterms(body) {
        match &program[expr].kind {
            ExprKind::Switch(matched, arms) => {
                let Some(matched) = typing.variable(*matched) else { continue };
                let whole = part_of.get(&matched).copied().unwrap_or(matched);
                part_of.extend(arms.iter().flat_map(|arm| &arm.fields).map(|&field| (field, whole)));
            }
            ExprKind::Call(function, arguments) if typing.variable(*function) == Some(declaration.binder) => {
                callee = Some(*function);
                for (index, (shrinks, parameter)) in shrinks.iter_mut().zip(&parameters).enumerate() {
                    let passed = arguments.get(index).and_then(|&argument| typing.variable(argument));
                    *shrinks &= passed.and_then(|it| part_of.get(&it)) == Some(parameter);
                }
            }
            _ if typing.variable(expr) == Some(declaration.binder) && callee != Some(expr) => return false,
            _ => {}
        }
    }
    shrinks.contains(&true)
}
