//! Rids a formula of the variables that the user cannot name, by substitution and Fourier-Motzkin elimination.

use typewright_logic::{Linear, Num, Op, Sort, Term, Terms};

/// The most cases that are followed, and the most conjuncts that a case may grow to.
const MOST_CASES: usize = 64;
const MOST_CONJUNCTS: usize = 600;

/// A disjunction of conjunctions that follows from a formula.
pub(crate) struct Projection {
    pub cases: Vec<Vec<Term>>,
    /// Whether the formula follows from it too, for some values of the hidden variables.
    pub exact: bool,
}

struct Projector<'a> {
    terms: &'a mut Terms,
    is_visible: &'a dyn Fn(Term) -> bool,
    exact: bool,
}

pub(crate) fn project(terms: &mut Terms, conjuncts: Vec<Term>, is_visible: &dyn Fn(Term) -> bool) -> Projection {
    let mut projector = Projector { terms, is_visible, exact: true };
    let (mut work, mut cases, mut followed) = (vec![conjuncts], Vec::new(), 1);
    while let Some(case) = work.pop() {
        let Some(mut case) = projector.substitute_definitions(case) else { continue };
        // Several disjunctions that hide nothing are shorter as they are than multiplied out.
        let disjunctions = case.iter().filter(|&&conjunct| projector.terms.op(conjunct) == Op::Or).count();
        let split =
            (0..case.len()).find_map(|index| Some((index, projector.alternatives(case[index], disjunctions == 1)?)));
        match split {
            Some((index, alternatives)) if followed + alternatives.len() <= MOST_CASES => {
                followed += alternatives.len();
                for alternative in alternatives.into_iter().rev() {
                    case[index] = alternative;
                    work.push(case.clone());
                }
            }
            _ => cases.push(projector.eliminate(case)),
        }
    }
    Projection { cases, exact: projector.exact }
}

/// An integer comparison as `form <= 0`, or with `true`, as `form == 0`.
pub(crate) fn comparison(terms: &Terms, literal: Term) -> Option<(Linear, bool)> {
    let (holds, atom) = if terms.op(literal) == Op::Not { (false, terms.args(literal)[0]) } else { (true, literal) };
    let &[a, b] = terms.args(atom) else { return None };
    let (small, large, strict) = match (terms.op(atom), holds) {
        _ if terms.sort_of(a) != Sort::INT => return None,
        (Op::Eq, true) => return Some((Linear::difference(terms, a, b), true)),
        (op @ (Op::Le | Op::Lt), true) => (a, b, op == Op::Lt),
        (op @ (Op::Le | Op::Lt), false) => (b, a, op == Op::Le),
        _ => return None,
    };
    let mut form = Linear::difference(terms, small, large);
    form.constant = &form.constant + &Num::from(i64::from(strict));
    Some((form, false))
}

/// What `leaf` equals when `form` is zero, if that needs no division.
pub(crate) fn solve_for(terms: &mut Terms, form: &Linear, leaf: Term) -> Option<Term> {
    let coefficient = form.coefficient(leaf).filter(|it| it.abs().is_one())?;
    let mut rest = form.scaled(&-coefficient);
    rest.add_leaf(leaf, Num::ONE);
    let (plus, minus) = rest.sides(terms);
    let is_zero = terms.as_num(minus).is_some_and(Num::is_zero);
    Some(if is_zero { plus } else { terms.sub(plus, minus) }).filter(|&value| !terms.contains(value, leaf))
}

impl Projector<'_> {
    fn is_hidden(&self, term: Term) -> bool {
        let mut hidden = false;
        self.terms.visit(term, &mut Default::default(), |part| {
            hidden |= self.terms.op(part) == Op::Forall || (self.terms.is_var(part) && !(self.is_visible)(part));
        });
        hidden
    }

    /// The conjuncts of a case, with existential quantifiers opened; `None` if one is false.
    fn flatten(&mut self, mut work: Vec<Term>) -> Option<Vec<Term>> {
        let mut flat = Vec::new();
        work.reverse();
        while let Some(term) = work.pop() {
            let terms = &mut *self.terms;
            let negated = (terms.op(term) == Op::Not).then(|| terms.args(term)[0]);
            let parts = terms.args(negated.unwrap_or(term)).to_vec();
            match (terms.op(negated.unwrap_or(term)), negated.is_some()) {
                (Op::Bool(false), _) => return None,
                _ if flat.len() + work.len() > MOST_CONJUNCTS => self.exact = false,
                (Op::And, false) => work.extend(parts.iter().rev()),
                (Op::Or, true) => work.extend(parts.iter().rev().map(|&part| terms.not(part))),
                (Op::Forall, true) => {
                    let (&body, bound) = parts.split_last()?;
                    let fresh: Vec<_> = bound.iter().map(|&it| (it, terms.fresh_copy(it))).collect();
                    let body = terms.substitute(body, &fresh);
                    work.push(terms.not(body));
                }
                _ if term == Term::TRUE || flat.contains(&term) => {}
                _ => flat.push(term),
            }
        }
        Some(flat)
    }

    fn substitute_definitions(&mut self, mut case: Vec<Term>) -> Option<Vec<Term>> {
        for _ in 0..MOST_CONJUNCTS {
            case = self.flatten(case)?;
            let found = (0..case.len()).find_map(|index| Some((index, self.definition(case[index])?)));
            let Some((index, pair)) = found else { break };
            case.remove(index);
            case.iter_mut().for_each(|conjunct| *conjunct = self.terms.substitute(*conjunct, &[pair]));
        }
        Some(case)
    }

    /// A hidden variable that `conjunct` determines, with its value.
    fn definition(&mut self, conjunct: Term) -> Option<(Term, Term)> {
        let terms = &mut *self.terms;
        let hidden = |terms: &Terms, term: Term| terms.is_var(term) && !(self.is_visible)(term);
        match (terms.op(conjunct), terms.args(conjunct)) {
            _ if hidden(terms, conjunct) => Some((conjunct, Term::TRUE)),
            (Op::Not, &[a]) if hidden(terms, a) => Some((a, Term::FALSE)),
            (Op::Eq, &[a, b]) if hidden(terms, a) && !terms.contains(b, a) => Some((a, b)),
            (Op::Eq, &[a, b]) if hidden(terms, b) && !terms.contains(a, b) => Some((b, a)),
            _ => {
                let (form, _) = comparison(terms, conjunct).filter(|it| it.1)?;
                let leaves: Vec<Term> = leaves(&form).filter(|&leaf| hidden(terms, leaf)).collect();
                leaves.into_iter().find_map(|leaf| Some((leaf, solve_for(terms, &form, leaf)?)))
            }
        }
    }

    /// The disjuncts of a conjunct that is a disjunction in effect. Only what hides a variable is taken far apart.
    fn alternatives(&mut self, conjunct: Term, always: bool) -> Option<Vec<Term>> {
        let hidden = self.is_hidden(conjunct);
        let terms = &mut *self.terms;
        let negated = terms.op(conjunct) == Op::Not;
        let atom = if negated { terms.args(conjunct)[0] } else { conjunct };
        let parts = terms.args(atom).to_vec();
        match (terms.op(atom), negated, &parts[..]) {
            (Op::Or, false, _) if hidden || always => return Some(parts),
            (Op::And, true, _) if hidden => return Some(parts.iter().map(|&part| terms.not(part)).collect()),
            (Op::Eq, true, &[a, b]) if hidden && terms.sort_of(a) == Sort::INT => {
                return Some(vec![terms.lt(a, b), terms.lt(b, a)]);
            }
            _ if !hidden => return None,
            _ => {}
        }
        let condition = match (terms.op(atom), &parts[..]) {
            (Op::Eq, &[a, _]) if terms.sort_of(a) == Sort::BOOL => a,
            _ => {
                let mut found = None;
                terms.visit(atom, &mut Default::default(), |it| {
                    found = found.or((terms.op(it) == Op::Ite).then_some(it))
                });
                terms.args(found?)[0]
            }
        };
        let case = |value: bool| {
            let step = &mut |terms: &mut Terms, part| if part == condition { terms.bool(value) } else { part };
            let decided = terms.rewrite(conjunct, &mut Default::default(), step);
            let assumed = if value { condition } else { terms.not(condition) };
            terms.and(&[assumed, decided])
        };
        Some([true, false].map(case).into())
    }

    /// What follows from `case` about the visible variables alone.
    fn eliminate(&mut self, case: Vec<Term>) -> Vec<Term> {
        let (hidden, mut kept): (Vec<Term>, Vec<Term>) = case.into_iter().partition(|&it| self.is_hidden(it));
        let mut bounds: Vec<Linear> = Vec::new();
        for conjunct in hidden {
            let Some((form, is_equation)) = comparison(self.terms, conjunct) else {
                self.exact = false;
                continue;
            };
            bounds.extend(is_equation.then(|| form.scaled(&Num::from(-1))));
            bounds.push(form);
        }
        loop {
            let Some(leaf) = bounds.iter().flat_map(leaves).find(|&leaf| self.is_hidden(leaf)) else { break };
            let (with, mut without): (Vec<_>, Vec<_>) =
                bounds.into_iter().partition(|it| it.coefficient(leaf).is_some());
            let weight = |form: &Linear| form.coefficient(leaf).cloned().unwrap_or(Num::ZERO);
            let (upper, lower): (Vec<_>, Vec<_>) = with.iter().partition(|form| weight(form).is_positive());
            self.exact &= self.terms.is_var(leaf)
                && without.iter().chain(&with).flat_map(leaves).all(|it| it == leaf || !self.terms.contains(it, leaf));
            for (upper, lower) in upper.iter().flat_map(|upper| lower.iter().map(move |lower| (upper, lower))) {
                let (above, below) = (weight(upper), weight(lower).abs());
                self.exact &= (above.is_one() || below.is_one()) && without.len() < MOST_CASES;
                let mut sum = upper.scaled(&below);
                sum.add_scaled(lower, &above);
                without.extend((without.len() < MOST_CASES).then_some(sum));
            }
            bounds = without;
        }
        for bound in bounds {
            let (small, large) = bound.sides(self.terms);
            kept.push(self.terms.le(small, large));
        }
        kept
    }
}

fn leaves(form: &Linear) -> impl Iterator<Item = Term> {
    form.parts.iter().map(|leaf| leaf.0)
}
