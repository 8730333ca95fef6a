//! Recursion on parts of parameters, by the size-change principle: every endless chain of calls would have to take
//! some finite value apart for ever.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::deep;

use crate::ast::{BinderId, ExprId, ExprKind, Let, PatternId, PatternKind, Program};
use crate::typing::{Target, Typing};

/// The most compositions of calls that are tried. There can be exponentially many.
const MOST_COMPOSITIONS: usize = 100_000;

/// The position of a parameter, and whether a value is a proper part of it or may be all of it.
type Origin = (usize, bool);

/// A chain of calls from one function of the group to another, with the origin of each argument.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Chain {
    from: usize,
    to: usize,
    arguments: Vec<Option<Origin>>,
}

struct Origins<'a> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    /// `None` for a variable that alternatives bind to parts of different things.
    of_variable: FxHashMap<BinderId, Option<Origin>>,
    /// What a pattern took apart, by its constructor and its variables, which put it together again.
    of_parts: FxHashMap<((usize, usize), Vec<BinderId>), Origin>,
}

/// Whether the functions of a `let rec` mention each other only in calls, and those cannot go on for ever.
pub fn is_structural(program: &Program<'_>, typing: &Typing, group: &[Let]) -> bool {
    let Some(calls) = calls(program, typing, group) else { return false };
    let mut chains: FxHashSet<Chain> = calls.iter().cloned().collect();
    let (calls, mut pending) = (Vec::from_iter(chains.iter().cloned()), Vec::from_iter(chains.iter().cloned()));
    let mut steps = 0;
    while let Some(chain) = pending.pop() {
        let shrinks = chain.arguments.iter().enumerate().any(|(index, &it)| it == Some((index, true)));
        steps += calls.len();
        if steps > MOST_COMPOSITIONS || chain.from == chain.to && !shrinks && chain.then(&chain) == chain {
            return false;
        }
        let longer = calls.iter().filter(|call| call.from == chain.to).map(|call| chain.then(call));
        pending.extend(longer.filter(|it| chains.insert(it.clone())));
    }
    true
}

impl Chain {
    fn then(&self, next: &Self) -> Self {
        let origin = |it: &Option<Origin>| {
            let (middle, later) = (*it)?;
            self.arguments[middle].map(|(first, earlier)| (first, earlier || later))
        };
        Self { from: self.from, to: next.to, arguments: next.arguments.iter().map(origin).collect() }
    }
}

fn calls(program: &Program<'_>, typing: &Typing, group: &[Let]) -> Option<Vec<Chain>> {
    let places: FxHashMap<BinderId, usize> = group.iter().map(|it| it.binder).zip(0..).collect();
    let member = |expr: ExprId| places.get(&typing.variable(expr)?).copied();
    let mut calls = Vec::new();
    for (from, declaration) in group.iter().enumerate() {
        let (parameters, body) = program.lambdas(declaration.value);
        let of_variable = parameters.iter().enumerate().map(|(index, &it)| (it, Some((index, false)))).collect();
        let (mut origins, mut callee) =
            (Origins { program, typing, of_variable, of_parts: FxHashMap::default() }, None);
        for expr in program.subterms(body) {
            origins.note(expr);
            match &program[expr].kind {
                ExprKind::Call(function, arguments) => {
                    let Some(to) = member(*function) else { continue };
                    let origin = |index: usize| origins.of(*arguments.get(index)?);
                    calls.push(Chain {
                        from,
                        to,
                        arguments: (0..typing.binding(group[to].binder).arity).map(origin).collect(),
                    });
                    callee = Some(*function);
                }
                _ if member(expr).is_some() && callee != Some(expr) => return None,
                _ => {}
            }
        }
    }
    Some(calls)
}

impl Origins<'_> {
    fn of(&self, expr: ExprId) -> Option<Origin> {
        match &self.program[expr].kind {
            ExprKind::Field(record, _) => deep(|| self.of(*record)).map(|origin| (origin.0, true)),
            ExprKind::Call(function, fields) => {
                let Target::Constructor(data, position) = self.typing.target(*function) else { return None };
                let variables = fields.iter().map(|&it| self.typing.variable(it)).collect::<Option<_>>()?;
                self.of_parts.get(&((data, position), variables)).copied()
            }
            _ => *self.of_variable.get(&self.typing.variable(expr)?)?,
        }
    }

    /// Learns the origins of the variables that `expr` binds.
    fn note(&mut self, expr: ExprId) {
        match &self.program[expr].kind {
            ExprKind::Block(lets, _) => {
                for declaration in lets {
                    self.of_variable.insert(declaration.binder, self.of(declaration.value));
                    declaration.pattern.into_iter().for_each(|pattern| self.against(pattern, declaration.value, true));
                }
            }
            ExprKind::Switch(matched, arms) => arms.iter().for_each(|arm| self.against(arm.pattern, *matched, true)),
            _ => {}
        }
    }

    /// `is_sure` if no alternative encloses the pattern.
    fn against(&mut self, pattern: PatternId, matched: ExprId, is_sure: bool) {
        let program = self.program;
        match (&program[pattern].kind, program.components(matched)) {
            (PatternKind::Or(all), _) => all.iter().for_each(|&it| deep(|| self.against(it, matched, false))),
            (PatternKind::Constructor(_, parts), Some(components)) => {
                parts.iter().zip(components).for_each(|(&part, &it)| deep(|| self.against(part, it, is_sure)));
            }
            _ => self.pattern(pattern, self.of(matched), is_sure),
        }
    }

    fn pattern(&mut self, pattern: PatternId, origin: Option<Origin>, is_sure: bool) {
        let (program, typing) = (self.program, self.typing);
        deep(|| match &program[pattern].kind {
            &PatternKind::Bind(binder, inner) => {
                let known = self.of_variable.entry(typing.canonical(binder)).or_insert(origin);
                *known = known.zip(origin).filter(|(a, b)| a.0 == b.0).map(|(a, b)| (a.0, a.1 && b.1));
                inner.into_iter().for_each(|inner| self.pattern(inner, origin, is_sure));
            }
            PatternKind::Or(all) => all.iter().for_each(|&it| self.pattern(it, origin, false)),
            _ => {
                let Some(parts) = typing.patterns.get(&pattern) else { return };
                let variable = |it: &Option<PatternId>| {
                    if let PatternKind::Bind(binder, _) = program[(*it)?].kind { Some(binder) } else { None }
                };
                if let (Some(variables), Some(origin), true) =
                    (parts.fields.iter().map(variable).collect(), origin, is_sure)
                {
                    self.of_parts.insert(((parts.data, parts.position), variables), origin);
                }
                parts
                    .fields
                    .iter()
                    .flatten()
                    .for_each(|&field| self.pattern(field, origin.map(|it| (it.0, true)), is_sure));
            }
        });
    }
}
