//! The refinement typing rules, for a program whose unrefined types are known.

mod calls;
mod data;
mod declarations;
mod expressions;
mod functions;
mod matching;
mod predicates;
mod reflect;
mod usage;
mod view;

use std::cell::{Cell, OnceCell, RefCell};

use typewright_refine::{Constraints, Context, Ident, Operator, Symbol, generate};
use typewright_source::{Deadline, Diagnostic, Span, code, narrow};

use crate::Analysis;
use crate::ast::{BinderId, ExprId, ExprKind, Program, groups};
use crate::decision::Decisions;
use crate::termination::Endings;
use crate::typing::{Target, Typing};
use functions::Functions;
use usage::Usage;

/// How many cases and expansions of aliases are allowed for any program, and for each of its expressions. A case is
/// checked once for each way to it, so nested ones can be exponentially many.
const FREE_STEPS: u64 = 100_000;
const STEPS_PER_EXPRESSION: u64 = 20;

pub struct Checker<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    decisions: &'a Decisions,
    endings: &'a Endings,
    usage: Usage,
    functions: Functions,
    idents: Vec<OnceCell<Ident>>,
    /// For the binders of constructors and of the functions of the logic.
    symbols: Vec<OnceCell<Symbol>>,
    /// Whether each expression is a term of the logic as it stands, and so demands and binds nothing.
    is_term: Vec<bool>,
    /// The declarations whose types have been asked for, if any are wanted.
    outlined: Option<RefCell<Vec<BinderId>>>,
    steps: Cell<u64>,
    /// Where the steps ran out.
    overflow: OnceCell<Span>,
}

pub struct Generated {
    pub constraints: Constraints,
    /// The declarations whose outlines the constraints ask for.
    pub outlined: Vec<BinderId>,
    /// The binder of each constructor.
    pub constructors: Vec<(Symbol, BinderId)>,
}

/// The constraints of a program. With `outline`, they ask for the types of its declarations.
pub fn constraints<'a>(analysis: &'a Analysis<'a>, outline: bool, deadline: &Deadline) -> Generated {
    let Analysis { program, typing, decisions, endings, .. } = analysis;
    let checker = Checker {
        program,
        typing,
        decisions,
        endings,
        usage: Usage::new(program, typing, outline),
        functions: Functions::default(),
        idents: vec![OnceCell::new(); program.binders.len()],
        symbols: vec![OnceCell::new(); program.binders.len()],
        is_term: terms(program, typing),
        outlined: outline.then(RefCell::default),
        steps: Cell::new(deadline.steps(FREE_STEPS) + STEPS_PER_EXPRESSION * program.exprs.len() as u64),
        overflow: OnceCell::new(),
    };
    let ((), constraints) = generate(deadline, |cx| checker.program(cx));
    let constructors = program.data.iter().flat_map(|data| &data.constructors);
    let constructors = constructors.map(|it| (checker.symbol(it.binder), it.binder)).collect();
    Generated { constraints, constructors, outlined: checker.outlined.map(RefCell::into_inner).unwrap_or_default() }
}

fn terms(program: &Program<'_>, typing: &Typing) -> Vec<bool> {
    let mut is_term: Vec<bool> = Vec::with_capacity(program.exprs.len());
    for (index, expr) in program.exprs.iter().enumerate() {
        is_term.push(match &expr.kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Char(_) => true,
            ExprKind::Name(_) => matches!(typing.targets[index], Target::Variable(it) if !typing.binding(it).generic),
            ExprKind::Operator(Operator::Div | Operator::Mod, operands) => {
                is_term[operands[0].0] && matches!(&program[operands[1]].kind, ExprKind::Int(it) if !it.is_zero())
            }
            ExprKind::Operator(_, operands) => operands.iter().all(|operand| is_term[operand.0]),
            // What is assumed of a field holds whether or not it is read.
            ExprKind::Field(record, _) => is_term[record.0],
            ExprKind::If(condition, then, otherwise) => {
                typing.types.is_scalar(typing.of_expr[index])
                    && [condition, then, otherwise].iter().all(|it| is_term[it.0])
            }
            _ => false,
        });
    }
    is_term
}

impl<'a> Checker<'a> {
    fn program(&'a self, cx: &mut Context<'_>) {
        let program = self.program;
        self.declare_types(cx);
        let mut first = program.library.exprs;
        for group in groups(&program.lets) {
            if !program.is_library(group[0].binder) {
                let exprs = first..group[group.len() - 1].value.0 + 1;
                first = exprs.end;
                self.prepare(cx, exprs);
            } else if !group.iter().any(|it| self.usage.is_live(program, it.binder)) {
                continue;
            }
            self.reflect(cx, group);
            self.group(cx, group);
        }
        if let Some(result) = program.result {
            self.prepare(cx, first..result.0 + 1);
            self.synth(cx, result);
        }
        self.declare_qualifiers(cx);
        if let Some(&span) = self.overflow.get() {
            cx.report(Diagnostic::malformed(code::LIMIT, span, "this has too many cases or parts to check"));
        }
    }

    /// Keeps the holes of a top-level declaration to the variables that its expressions mention, and declares the
    /// functions that its predicates make.
    fn prepare(&'a self, cx: &mut Context<'_>, exprs: std::ops::Range<usize>) {
        let mut mentioned: Vec<BinderId> =
            exprs.clone().filter_map(|index| self.typing.variable(ExprId(index))).collect();
        mentioned.sort_unstable();
        mentioned.dedup();
        cx.focus(&mentioned.iter().map(|&binder| self.ident(binder)).collect::<Vec<_>>());
        let lambdas = &self.typing.logic_lambdas;
        for &lambda in
            lambdas[lambdas.partition_point(|it| it.0 < exprs.start)..].iter().take_while(|it| it.0 < exprs.end)
        {
            self.lift(cx, lambda, &[]).err().into_iter().for_each(|error| cx.report(error));
        }
    }

    /// Counts one step at `span`, and says whether to go on.
    fn spend(&self, span: Span) -> bool {
        let left = self.steps.get().checked_sub(1);
        left.map_or_else(|| _ = self.overflow.set(span), |left| self.steps.set(left));
        left.is_some()
    }

    fn ident(&self, binder: BinderId) -> Ident {
        let (name, span) = (self.program[binder].name, self.program[binder].span);
        let unnamed = || Ident::temporary(span).version(narrow(binder.0) + 1);
        self.idents[binder.0].get_or_init(|| name.map_or_else(unnamed, |it| Ident::new(it, span))).clone()
    }

    fn symbol(&self, binder: BinderId) -> Symbol {
        *self.symbols[binder.0].get().expect("a symbol is declared before the predicates that can see it")
    }

    fn set_symbol(&self, binder: BinderId, symbol: Symbol) {
        self.symbols[binder.0].get_or_init(|| symbol);
    }

    fn constructor(&self, data: usize, position: usize) -> Symbol {
        self.symbol(self.program.data[data].constructors[position].binder)
    }
}
