//! Model-based projection: literals over some variables that hold in a model, and under which the other variables can
//! be given values that satisfy a formula.
//!
//! It is exact for linear arithmetic and for constructors. Any other literal about a variable that goes is dropped.

use typewright_logic::{Evaluator, Linear, Model, Num, Op, Sort, Term, TermMap, TermSet, Terms, Value};

/// Nested records can have exponentially many fields.
const MOST_SPLITS: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Relation {
    Zero,
    AtMostZero,
    BelowZero,
    MultipleOf(Num),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Constraint(Linear, Relation);

pub(super) struct Projector<'a> {
    pub(super) terms: &'a mut Terms,
    pub(super) model: &'a Model,
    pub(super) evaluator: &'a mut Evaluator,
}

/// `form <= 0` as a term.
pub(super) fn at_most_zero(terms: &mut Terms, form: &Linear) -> Term {
    let mut form = form.scaled(&(&Num::ONE / &if form.parts.is_empty() { Num::ONE } else { form.content() }));
    if form.parts.iter().all(|part| terms.sort_of(part.0) == Sort::INT) {
        form.constant = form.constant.ceil();
    }
    let (left, right) = form.sides(terms);
    terms.le(left, right)
}

impl Projector<'_> {
    pub(super) fn holds(&mut self, formula: Term) -> bool {
        self.evaluator.holds(self.terms, self.model, formula) == Some(true)
    }

    fn number(&mut self, term: Term) -> Num {
        self.evaluator.value(self.terms, self.model, term).and_then(|value| value.as_num().cloned()).unwrap_or_default()
    }

    fn value_of(&mut self, form: &Linear) -> Num {
        form.parts.iter().fold(form.constant.clone(), |sum, (leaf, k)| &sum + &(k * &self.number(*leaf)))
    }

    /// Literals that are true in the model and imply `formula`. None has an `if` in it.
    pub(super) fn implicant(&mut self, formula: Term) -> Vec<Term> {
        let (mut literals, mut seen, mut resolved) = (Vec::new(), TermSet::default(), TermMap::default());
        let mut pending = vec![formula];
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            let (op, args, holds) = (self.terms.op(term), self.terms.args(term).to_vec(), self.holds(term));
            match op {
                Op::Bool(_) => {}
                Op::And | Op::Or if holds == (op == Op::Or) => {
                    pending.extend(args.into_iter().find(|&arg| self.holds(arg) == holds))
                }
                Op::Not | Op::And | Op::Or => pending.extend(args),
                Op::Eq if self.terms.sort_of(args[0]) == Sort::BOOL => pending.extend(args),
                Op::Ite => pending.extend([args[0], args[if self.holds(args[0]) { 1 } else { 2 }]]),
                _ => {
                    let atom =
                        if op == Op::Forall { term } else { self.without_ifs(term, &mut resolved, &mut pending) };
                    literals.push(if holds { atom } else { self.terms.not(atom) });
                }
            }
        }
        literals
    }

    fn without_ifs(&mut self, term: Term, done: &mut TermMap<Term>, conditions: &mut Vec<Term>) -> Term {
        if self.terms.height(term) == 0 || self.terms.op(term) == Op::Forall {
            return term;
        } else if let Some(&known) = done.get(&term) {
            return known;
        }
        let (op, args) = (self.terms.op(term), self.terms.args(term).to_vec());
        let result = typewright_logic::deep(self.terms.height(term), || {
            if op == Op::Ite {
                conditions.push(args[0]);
                let taken = args[if self.holds(args[0]) { 1 } else { 2 }];
                return self.without_ifs(taken, done, conditions);
            }
            let plain: Vec<Term> = args.iter().map(|&arg| self.without_ifs(arg, done, conditions)).collect();
            if plain == args { term } else { self.terms.rebuild(op, self.terms.sort_of(term), &plain) }
        });
        done.insert(term, result);
        result
    }

    fn is_over(&self, term: Term, kept: &[Term]) -> bool {
        let mut all = true;
        self.terms.for_each_subterm(term, &mut |part| all &= !self.terms.is_var(part) || kept.contains(&part));
        all
    }

    /// Eliminates all variables but `kept` from true literals.
    pub(super) fn project(&mut self, literals: Vec<Term>, kept: &[Term]) -> Vec<Term> {
        let is_arithmetic = |terms: &Terms, literal: Term| {
            let mut all = true;
            terms.for_each_subterm(literal, &mut |part| {
                all &= terms.sort_of(part).is_numeric() && !terms.is_uninterpreted(part)
                    || terms.sort_of(part) == Sort::BOOL && !terms.is_uninterpreted(part)
            });
            all
        };
        let literals = if literals.iter().all(|&l| is_arithmetic(self.terms, l)) {
            literals
        } else {
            let solved = self.solve_equations(literals, kept);
            let split = self.split_records(solved);
            self.solve_equations(split, kept)
        };
        let (mut cube, mut constraints) = (Vec::new(), Vec::new());
        for literal in literals {
            match self.constraint(literal) {
                Some(constraint) => constraints.push(constraint),
                None if self.is_over(literal, kept) => cube.push(literal),
                None => {}
            }
        }
        let (mut doomed, mut seen, mut next) = (Vec::new(), TermSet::default(), 0);
        while next < constraints.len() {
            for (leaf, _) in constraints[next].0.parts.clone() {
                if seen.insert(leaf) && !self.is_over(leaf, kept) {
                    doomed.push(leaf);
                    self.define_quotient(leaf, &mut constraints);
                }
            }
            next += 1;
        }
        // Equations first: they lose nothing.
        while !doomed.is_empty() {
            let is_solved = |leaf: &Term| {
                constraints
                    .iter()
                    .any(|c| c.1 == Relation::Zero && c.0.coefficient(*leaf).is_some_and(|k| k.abs().is_one()))
            };
            let leaf = doomed.swap_remove(doomed.iter().position(is_solved).unwrap_or(0));
            self.eliminate(leaf, &mut constraints);
        }
        for constraint in tightest(constraints) {
            self.write(constraint, &mut cube);
        }
        cube.retain(|&literal| literal != Term::TRUE);
        cube.sort_unstable();
        cube.dedup();
        cube
    }

    /// Takes constructors apart, and replaces each variable that goes by a term that it equals.
    fn solve_equations(&mut self, mut pending: Vec<Term>, kept: &[Term]) -> Vec<Term> {
        let mut done: Vec<Term> = Vec::new();
        while let Some(literal) = pending.pop() {
            let terms = &mut *self.terms;
            let (Op::Eq, &[a, b]) = (terms.op(literal), terms.args(literal)) else {
                done.push(literal);
                continue;
            };
            let defines =
                |&(var, value): &(Term, Term)| terms.is_var(var) && !kept.contains(&var) && !terms.contains(value, var);
            let built = [(a, b), (b, a)].into_iter().find(|pair| matches!(terms.op(pair.0), Op::Construct(_)));
            if let Some(pair) = [(a, b), (b, a)].into_iter().find(defines) {
                pending.iter_mut().chain(&mut done).for_each(|other| *other = terms.substitute(*other, &[pair]));
                pending.extend(done.extract_if(.., |other| {
                    terms.op(*other) == Op::Eq
                        && terms.args(*other).iter().any(|&side| side == pair.1 && !terms.is_var(side))
                }));
            } else if let Some((built, other)) = built
                && let Op::Construct(ctor) = terms.op(built)
            {
                done.push(terms.is(ctor, other));
                for (index, field) in terms.args(built).to_vec().into_iter().enumerate() {
                    let selected = terms.field(ctor, index, other);
                    pending.push(terms.eq(field, selected));
                }
            } else {
                done.push(literal);
            }
        }
        done
    }

    /// Replaces each comparison of records by comparisons of their fields, which arithmetic can then work on.
    fn split_records(&mut self, mut pending: Vec<Term>) -> Vec<Term> {
        let (mut done, mut room) = (Vec::new(), MOST_SPLITS);
        while let Some(literal) = pending.pop() {
            let terms = &mut *self.terms;
            let atom = if terms.op(literal) == Op::Not { terms.args(literal)[0] } else { literal };
            if let (Op::Eq, &[a, b], 1..) = (terms.op(atom), terms.args(atom), room)
                && let &[only] = terms.constructors(terms.sort_of(a))
            {
                let count = terms.constructor(only).fields.len();
                let same = |index| {
                    let (left, right) = (terms.field(only, index, a), terms.field(only, index, b));
                    terms.eq(left, right)
                };
                let fields: Vec<Term> = (0..count).map(same).collect();
                let all = terms.and(&fields);
                pending.extend(self.implicant(all));
                room -= 1;
            } else {
                done.push(literal);
            }
        }
        done
    }

    fn constraint(&mut self, literal: Term) -> Option<Constraint> {
        let positive = self.terms.op(literal) != Op::Not;
        let atom = if positive { literal } else { self.terms.args(literal)[0] };
        let (op @ (Op::Eq | Op::Le | Op::Lt), &[a, b]) = (self.terms.op(atom), self.terms.args(atom)) else {
            return None;
        };
        let sort = Some(self.terms.sort_of(a)).filter(|sort| sort.is_numeric())?;
        let mut form = Linear::difference(self.terms, a, b);
        if op == Op::Eq && positive {
            return Some(Constraint(form, Relation::Zero));
        } else if if op == Op::Eq { self.value_of(&form).is_positive() } else { !positive } {
            form = form.scaled(&Num::MINUS_ONE);
        }
        let is_strict = (op == Op::Lt) == positive;
        if is_strict && sort == Sort::INT {
            form.constant = &form.constant + &Num::ONE;
        }
        Some(Constraint(form, if is_strict && sort != Sort::INT { Relation::BelowZero } else { Relation::AtMostZero }))
    }

    /// If a leaf divides by a constant, adds what defines it.
    fn define_quotient(&mut self, leaf: Term, constraints: &mut Vec<Constraint>) {
        let (op @ (Op::Div | Op::Mod), &[a, b]) = (self.terms.op(leaf), self.terms.args(leaf)) else { return };
        let Some(divisor) = self.terms.as_num(b).filter(|n| !n.is_zero()).cloned() else { return };
        let mut rest = Linear::of(self.terms, a);
        rest.add_leaf(self.terms.div(a, b), -&divisor);
        if op == Op::Mod {
            rest.add_leaf(leaf, Num::MINUS_ONE);
            constraints.push(Constraint(rest, Relation::Zero));
        } else {
            constraints.push(Constraint(rest.scaled(&Num::MINUS_ONE), Relation::AtMostZero));
            rest.constant = &(&rest.constant - &divisor.abs()) + &Num::ONE;
            constraints.push(Constraint(rest, Relation::AtMostZero));
        }
    }

    /// Loos and Weispfenning's elimination, or Cooper's on integers, of the one case that the model is in.
    fn eliminate(&mut self, leaf: Term, constraints: &mut Vec<Constraint>) {
        let mut own: Vec<(Num, Constraint)> = Vec::new();
        for constraint in constraints.extract_if(.., |constraint| constraint.0.coefficient(leaf).is_some()) {
            own.push((constraint.0.coefficient(leaf).cloned().unwrap_or_default(), constraint));
        }
        let is_integer = self.terms.sort_of(leaf) == Sort::INT && own.iter().all(|(k, _)| k.is_integer());
        let is_bound = |c: &Constraint| matches!(c.1, Relation::AtMostZero | Relation::BelowZero);
        let side =
            |upper: bool| own.iter().enumerate().filter(move |(_, (k, c))| is_bound(c) && k.is_positive() == upper);
        let period = own.iter().fold(Num::ONE, |period, (_, c)| match &c.1 {
            Relation::MultipleOf(modulus) => period.lcm(modulus),
            _ => period,
        });
        let equation =
            own.iter().enumerate().filter(|(_, (_, c))| c.1 == Relation::Zero).min_by_key(|(_, (k, _))| k.abs());
        // A form that has the leaf in it and is zero at the value that the leaf is given.
        let (mut chosen, mut is_strict) = (Linear::default(), false);
        if let Some((_, (_, Constraint(form, _)))) = equation {
            chosen = form.clone();
        } else if side(false).next().is_none() || side(true).next().is_none() {
            chosen.add_leaf(leaf, Num::ONE);
            chosen.constant = -&self.number(leaf).rem_euclid(&period);
            own.retain(|(_, constraint)| !is_bound(constraint));
        } else {
            let cost =
                |upper: bool| (side(upper).any(|(_, (k, _))| is_integer && !k.abs().is_one()), side(upper).count());
            let slack = |(_, (k, c)): &(usize, &(Num, Constraint))| {
                (-&(&self.value_of(&c.0) / &k.abs()), c.1 != Relation::BelowZero)
            };
            let Some((at, _)) = side(cost(true) < cost(false)).min_by_key(slack) else { return };
            let (k, Constraint(form, relation)) = own.swap_remove(at);
            (chosen, is_strict) = (form, relation == Relation::BelowZero);
            if is_integer {
                chosen.constant = &chosen.constant + &(-&self.value_of(&chosen)).rem_euclid(&(&period * &k.abs()));
            }
        }
        let pivot = chosen.coefficient(leaf).cloned().unwrap_or(Num::ONE);
        for (k, Constraint(form, mut relation)) in own {
            let mut combined = form.scaled(&pivot.abs());
            combined.add_scaled(&chosen, &if pivot.is_negative() { k.clone() } else { -&k });
            relation = match relation {
                Relation::MultipleOf(modulus) => Relation::MultipleOf(&modulus * &pivot.abs()),
                // The leaf is just short of a strict bound.
                _ if is_strict && k.is_positive() == pivot.is_positive() => Relation::AtMostZero,
                _ if is_strict => Relation::BelowZero,
                other => other,
            };
            constraints.extend((!combined.parts.is_empty()).then_some(Constraint(combined, relation)));
        }
        chosen.add_leaf(leaf, -&pivot);
        if is_integer && !pivot.abs().is_one() && !chosen.parts.is_empty() {
            constraints.push(Constraint(chosen, Relation::MultipleOf(pivot.abs())));
        }
    }

    fn write(&mut self, Constraint(form, relation): Constraint, cube: &mut Vec<Term>) {
        let terms = &mut *self.terms;
        match relation {
            Relation::AtMostZero => cube.push(at_most_zero(terms, &form)),
            Relation::Zero => {
                cube.extend([at_most_zero(terms, &form), at_most_zero(terms, &form.scaled(&Num::MINUS_ONE))])
            }
            Relation::BelowZero => {
                let (left, right) = form.sides(terms);
                cube.push(terms.lt(left, right));
            }
            Relation::MultipleOf(modulus) => {
                let mut reduced = Linear::default();
                form.parts.iter().for_each(|(leaf, k)| reduced.add_leaf(*leaf, k.rem_euclid(&modulus)));
                let rest = terms.num((-&form.constant).rem_euclid(&modulus), Sort::INT);
                let (sum, modulus) = (reduced.to_term(terms), terms.num(modulus, Sort::INT));
                let found = terms.modulo(sum, modulus);
                cube.push(terms.eq(found, rest));
            }
        }
    }

    /// Gives a variable that is not in the model the value of a term.
    pub(super) fn equate(&mut self, var: Term, term: Term) -> Term {
        let value: Option<Value> = self.evaluator.value(self.terms, self.model, term);
        self.evaluator.assume(var, value);
        self.terms.eq(var, term)
    }
}

/// Drops each bound that another on the same sum implies.
fn tightest(mut constraints: Vec<Constraint>) -> Vec<Constraint> {
    constraints.retain(|constraint| !constraint.0.parts.is_empty());
    let implied = |weak: &Constraint| {
        let is_stronger = |strong: &Constraint| match strong.1 {
            Relation::Zero => strong.0.parts == weak.0.parts || strong.0.scaled(&Num::MINUS_ONE).parts == weak.0.parts,
            Relation::AtMostZero => strong.0.parts == weak.0.parts && strong.0.constant > weak.0.constant,
            _ => false,
        };
        weak.1 == Relation::AtMostZero && constraints.iter().any(is_stronger)
    };
    constraints.iter().filter(|constraint| !implied(constraint)).cloned().collect()
}
