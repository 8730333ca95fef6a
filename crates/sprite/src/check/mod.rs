//! The refinement typing rules, for a program whose unrefined types are known.

mod data;
mod declarations;
mod expressions;
mod reflect;
mod view;

use std::cell::{OnceCell, RefCell};

use typewright_refine::{Constraints, Context, Ident, Operator, Symbol, generate};
use typewright_source::Deadline;

use crate::ast::{BinderId, ExprId, ExprKind, Program};
use crate::typing::{Target, Typing};

pub struct Checker<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    idents: Vec<OnceCell<Ident>>,
    /// For the binders of constructors and of the functions of the logic.
    symbols: Vec<OnceCell<Symbol>>,
    /// Whether each expression is a term of the logic as it stands, and so demands and binds nothing.
    is_term: Vec<bool>,
    /// The declarations whose types have been asked for, if any are wanted.
    outlined: Option<RefCell<Vec<BinderId>>>,
}

/// The constraints of a program. With `outline`, also the declarations whose outlines they ask for.
pub fn constraints<'a>(
    program: &'a Program<'a>,
    typing: &'a Typing,
    outline: bool,
    deadline: &Deadline,
) -> (Constraints, Vec<BinderId>) {
    let checker = Checker {
        program,
        typing,
        idents: vec![OnceCell::new(); program.binders.len()],
        symbols: vec![OnceCell::new(); program.binders.len()],
        is_term: terms(program, typing),
        outlined: outline.then(RefCell::default),
    };
    let ((), constraints) = generate(deadline, |cx| checker.program(cx));
    (constraints, checker.outlined.map(RefCell::into_inner).unwrap_or_default())
}

fn terms(program: &Program<'_>, typing: &Typing) -> Vec<bool> {
    let mut is_term: Vec<bool> = Vec::with_capacity(program.exprs.len());
    for (index, expr) in program.exprs.iter().enumerate() {
        is_term.push(match &expr.kind {
            ExprKind::Int(_) | ExprKind::Bool(_) => true,
            ExprKind::Name(_) => matches!(typing.targets[index], Target::Variable(it) if !typing.binding(it).generic),
            ExprKind::Operator(Operator::Div | Operator::Mod, operands) => {
                is_term[operands[0].0] && matches!(&program[operands[1]].kind, ExprKind::Int(it) if !it.is_zero())
            }
            ExprKind::Operator(_, operands) => operands.iter().all(|operand| is_term[operand.0]),
            ExprKind::If(condition, then, otherwise) => {
                typing.types.is_scalar(typing.of_expr[index])
                    && [condition, then, otherwise].iter().all(|it| is_term[it.0])
            }
            _ => false,
        });
    }
    is_term
}

impl Checker<'_> {
    fn program(&self, cx: &mut Context<'_>) {
        self.declare_types(cx);
        let mut first = 0;
        for declaration in &self.program.lets {
            let exprs = first..declaration.value.0 + 1;
            first = exprs.end;
            self.focus(cx, exprs);
            if declaration.signature.as_ref().is_some_and(|signature| signature.reflect) {
                self.reflect(cx, declaration);
            }
            self.declaration(cx, declaration);
        }
        if let Some(result) = self.program.result {
            self.focus(cx, first..result.0 + 1);
            self.synth(cx, result);
        }
        self.declare_qualifiers(cx);
    }

    /// Keeps the holes of a top-level declaration to the variables that its expressions mention.
    fn focus(&self, cx: &mut Context<'_>, exprs: std::ops::Range<usize>) {
        let mut mentioned: Vec<BinderId> = exprs.filter_map(|index| self.typing.variable(ExprId(index))).collect();
        mentioned.sort_unstable();
        mentioned.dedup();
        cx.focus(&mentioned.iter().map(|&binder| self.ident(binder)).collect::<Vec<_>>());
    }

    fn ident(&self, binder: BinderId) -> Ident {
        let (name, span) = (self.program[binder].name, self.program[binder].span);
        self.idents[binder.0].get_or_init(|| name.map_or(Ident::temporary(span), |it| Ident::new(it, span))).clone()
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
