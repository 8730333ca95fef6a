//! A metric promises that every call of its function ends. The refinement rules see to the function's own recursion,
//! and this module to all other code that a call can run.
//!
//! Well-typed code runs for ever in three ways only: by `diverge`, by a `let rec`, and by taking apart data that
//! stands left of an arrow in its own fields.

mod data;
mod flow;
mod guess;
mod structural;
mod total;

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::{Diagnostic, Span, code, deep};

use crate::ast::{BinderId, ExprId, ExprKind, Let, PatternId, Program};
use crate::builtin::Builtin;
use crate::typing::{Target, Typing};
pub use data::DataFacts;
use flow::Flows;
pub use guess::Guess;
pub use total::can_tie_knots;

const METRIC_HELP: &str = "end its signature with what gets smaller at each call, as in `/ n`";

/// What is known of termination before the refinement rules run, and what is left to them.
#[derive(Default)]
pub struct Endings {
    /// Why code that has to end may not.
    pub errors: Vec<Diagnostic>,
    /// The calls of `diverge` that have to be proved unreachable, each with the function whose metric needs that.
    pub must_be_dead: FxHashMap<ExprId, Option<BinderId>>,
    /// The recursive functions that end by their structure.
    pub structural: FxHashSet<BinderId>,
    /// The functions that are to end although they have no metric, each with what serves as one.
    pub guessed: FxHashMap<BinderId, Guess>,
}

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
    endings: Endings,
}

/// With `total`, all code has to end. The errors returned keep the program from meaning anything.
pub fn audit<'a>(program: &'a Program<'a>, typing: &'a Typing, total: bool) -> Result<Endings, Vec<Diagnostic>> {
    let mut promises: Vec<&Let> =
        program.all_lets().filter(|it| it.has_metric() && !program.is_library(it.binder)).collect();
    promises.sort_by_key(|it| it.binder);
    let (mut endings, mut unfounded) = (Endings::default(), Vec::new());
    for group in program.all_groups().filter(|group| group[0].recursive) {
        let reflected = group.iter().find(|it| it.is_reflected());
        let matters = reflected.is_some() || (total || !promises.is_empty()) && !program.is_library(group[0].binder);
        if matters && structural::is_structural(program, typing, group) {
            endings.structural.extend(group.iter().map(|it| it.binder));
        } else if matters && (total || reflected.is_some()) {
            for lacking in group.iter().filter(|it| !it.has_metric()) {
                let name = lacking.signature.as_ref().map_or(program[lacking.binder].span, |it| it.name);
                let error = |message| Diagnostic::rejected(code::TERMINATION, name, message).with_help(METRIC_HELP);
                match guess::guess(program, typing, lacking, group) {
                    Some(guess) => _ = endings.guessed.insert(lacking.binder, guess),
                    None if reflected.is_some() => unfounded.push(error("a reflected recursion needs a metric")),
                    None => {}
                }
            }
        }
    }
    if !unfounded.is_empty() {
        return Err(unfounded);
    }
    let Some(promiser) = promises.first().map(|it| it.binder).or(total.then_some(BinderId(0))) else {
        return Ok(endings);
    };
    let mut auditor = Auditor {
        program,
        typing,
        data: DataFacts::new(program, typing),
        lets: program.all_lets().map(|it| (it.binder, it)).collect(),
        flows: OnceCell::new(),
        examined: FxHashMap::default(),
        promiser,
        endings,
    };
    let errors =
        if total { auditor.everything() } else { promises.into_iter().filter_map(|it| auditor.promise(it)).collect() };
    Ok(Endings { errors, ..auditor.endings })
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
            Loop::Recursion(function) => {
                error.with_label(program[function].span, "this recursion has no metric").with_help(METRIC_HELP)
            }
            Loop::Knot(pattern, data) => {
                let error = if pattern == span { error } else { error.with_label(pattern, "it is taken apart here") };
                error.with_note(self.knot_note(data))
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
            let kind = &program[expr].kind;
            if arguments == Arguments::Examined || !matches!(kind, ExprKind::Lambda(..)) {
                inside.extend(program.bound_by(expr));
            }
            let here = match kind {
                _ if self.diverges(expr) => {
                    self.endings.must_be_dead.entry(expr).or_insert(Some(self.promiser));
                    None
                }
                ExprKind::Block(lets, _) => {
                    let looping = lets.iter().find(|it| self.may_recur(it));
                    looping.map(|it| (program[it.binder].span, Loop::Recursion(it.binder)))
                }
                _ => match self.typing.variable(expr) {
                    Some(variable) if !inside.contains(&variable) => self.variable(variable).map(|cause| (span, cause)),
                    _ => None,
                },
            };
            let here = here.or_else(|| self.knot(expr).map(|(span, data)| (span, Loop::Knot(span, data))));
            found = found.or(here);
        }
        found
    }

    fn holds_code(&self, variable: BinderId) -> bool {
        self.data.holds_code(self.typing, self.typing.binding(variable).ty)
    }

    fn diverges(&self, expr: ExprId) -> bool {
        matches!(self.program[expr].kind, ExprKind::Call(it, _) if self.typing.target(it) == Target::Builtin(Builtin::Diverge))
    }

    /// Where `expr` itself takes code out of a knot, and which data type that is.
    fn knot(&self, expr: ExprId) -> Option<(Span, usize)> {
        if !self.data.has_knot() {
            return None;
        }
        let of_field = self.typing.fields.get(&expr).map(|field| field.0).filter(|&data| self.data.is_knot(data));
        let of_field = of_field.filter(|_| self.data.holds_code(self.typing, self.typing.of_expr[expr.0]));
        of_field
            .map(|data| (self.program[expr].span, data))
            .or_else(|| self.program.matches(expr).find_map(|it| self.knot_in(it.0)))
    }

    fn knot_in(&self, pattern: PatternId) -> Option<(Span, usize)> {
        self.program.subpatterns(pattern).find_map(|part| {
            let data = self.typing.patterns.get(&part)?.data;
            let is_untied = self.data.is_knot(data) && self.program.variables(part).any(|it| self.holds_code(it));
            is_untied.then(|| (self.program[part].span, data))
        })
    }

    fn knot_note(&self, data: usize) -> String {
        format!("`{}` stands left of an arrow in its own fields, which can make a loop", self.program.data[data].name)
    }

    /// The library's own recursions are proved to end by its tests.
    fn may_recur(&self, declaration: &Let) -> bool {
        let &Let { binder, recursive, .. } = declaration;
        recursive
            && !declaration.has_metric()
            && !self.endings.structural.contains(&binder)
            && !self.endings.guessed.contains_key(&binder)
            && !self.program.is_library(binder)
    }

    /// Why the code in a variable that is bound outside the region may not end.
    fn variable(&mut self, variable: BinderId) -> Option<Loop> {
        if !self.holds_code(variable) {
            return None;
        }
        match self.lets.get(&variable) {
            Some(_) if self.typing.binding(variable).is_top_level && self.program.is_library(variable) => None,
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
