//! Quantifiers that an equation makes needless: `exists x. x = t && p(x)` is `p(t)`.

use crate::{Linear, Num, Op, Sort, Term, TermSet, Terms, deep};

/// Each variable that goes costs a pass over the formula.
const MOST_VARIABLES: usize = 256;
/// How many cases of disjunctions one elimination looks into.
const MOST_CASES: usize = 256;

impl Terms {
    /// The parts that `junction`, which is [`Op::And`] or [`Op::Or`], joins at the top of a formula, through negations.
    pub fn split(&mut self, formula: Term, junction: Op) -> Vec<Term> {
        let (mut parts, mut pending, mut seen) = (Vec::new(), vec![formula], TermSet::default());
        while let Some(term) = pending.pop() {
            let dual = if junction == Op::And { Op::Or } else { Op::And };
            match (self.op(term), self.args(term).to_vec()) {
                _ if !seen.insert(term) => {}
                (op, args) if op == junction => pending.extend(args.into_iter().rev()),
                (Op::Not, args) if self.op(args[0]) == dual => {
                    pending.extend(self.args(args[0]).to_vec().into_iter().rev().map(|part| self.not(part)));
                }
                _ => parts.push(term),
            }
        }
        parts
    }

    /// What `var` is wherever `literal` holds, as a term without it, if that says the same as the literal.
    pub fn solve_for(&mut self, literal: Term, var: Term) -> Option<Term> {
        let value = match (self.op(literal), self.args(literal)) {
            _ if literal == var => Term::TRUE,
            (Op::Not, &[atom]) if atom == var => Term::FALSE,
            (Op::Eq, &[a, b]) if a == var || b == var => Some(a).filter(|_| b == var).unwrap_or(b),
            (Op::Eq, &[a, b]) if self.sort_of(a).is_numeric() && self.sort_of(a) == self.sort_of(var) => {
                let form = Linear::difference(self, a, b);
                let factor = form.coefficient(var).filter(|k| k.abs().is_one() || self.sort_of(var) == Sort::REAL)?;
                let mut value = form.scaled(&(&Num::MINUS_ONE / factor));
                value.add_leaf(var, Num::ONE);
                let value = value.to_term(self);
                self.coerce(value, self.sort_of(var))
            }
            _ => return None,
        };
        (self.sort_of(value) == self.sort_of(var) && !self.contains(value, var)).then_some(value)
    }

    /// That `body` holds for some values of `vars`, with a quantifier only for those that no equation gives.
    pub fn eliminate(&mut self, vars: &[Term], body: Term) -> Term {
        self.eliminate_within(vars.to_vec(), body, &mut { MOST_CASES })
    }

    fn eliminate_within(&mut self, mut vars: Vec<Term>, mut body: Term, room: &mut usize) -> Term {
        let parts = loop {
            let (parts, free) = (self.split(body, Op::And), TermSet::from_iter(self.free_vars(body)));
            vars.retain(|var| free.contains(var));
            let mut pairs = parts.iter().flat_map(|&part| vars.iter().rev().map(move |&var| (part, var)));
            let solved = |(part, var)| Some((part, var, self.solve_for(part, var)?));
            let Some((used, var, value)) = (vars.len() <= MOST_VARIABLES).then(|| pairs.find_map(solved)).flatten()
            else {
                break parts;
            };
            let rest = self.and(&parts.into_iter().filter(|&part| part != used).collect::<Vec<_>>());
            body = self.substitute(rest, &[(var, value)]);
        };
        let bound: TermSet = vars.iter().copied().collect();
        let (inside, mut outside): (Vec<Term>, Vec<Term>) =
            parts.into_iter().partition(|&part| self.free_vars(part).iter().any(|var| bound.contains(var)));
        outside.push(self.by_cases(&vars, &inside, room).unwrap_or_else(|| {
            let copies: Vec<Term> = vars.iter().map(|&var| self.fresh_copy(var)).collect();
            let body = self.and(&inside);
            let body = self.substitute(body, &vars.iter().copied().zip(copies.iter().copied()).collect::<Vec<_>>());
            self.exists(&copies, body)
        }));
        self.and(&outside)
    }

    /// Eliminates in each case of a disjunction among `parts`, unless that would only repeat the other parts.
    fn by_cases(&mut self, vars: &[Term], parts: &[Term], room: &mut usize) -> Option<Term> {
        let (at, cases) = parts.iter().map(|&part| self.split(part, Op::Or)).enumerate().find(|it| it.1.len() > 1)?;
        *room = room.checked_sub(cases.len())?;
        let mut results = Vec::new();
        for case in cases {
            let body = self.and(&[&parts[..at], &[case], &parts[at + 1..]].concat());
            results.push(deep(u32::MAX, || self.eliminate_within(vars.to_vec(), body, room)));
        }
        let all = self.or(&results);
        (parts.len() == 1 || !self.has_quantifier(all)).then_some(all)
    }

    /// Whether a quantifier occurs in the term.
    pub fn has_quantifier(&self, term: Term) -> bool {
        let mut found = false;
        self.for_each_subterm(term, &mut |part| found |= self.op(part) == Op::Forall);
        found
    }
}
