//! Candidates from the query itself: its own comparisons, and bounds on what its kvars can see.

use super::hull::Hull;
use crate::context::Context;
use crate::weaken::Candidates;
use crate::{Kvar, KvarApp, Scope};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use typewright_clauses::Query;
use typewright_logic::{Linear, Num, Op, Sort, SortKind, Term, TermMap, TermSet, Terms};

const MOST_FEATURES: usize = 32;
const MOST_CONSTANTS: usize = 10;
/// How many assumptions around an occurrence, and goals below it, are searched for comparisons.
const NEIGHBOURS: usize = 24;
const MOST_GUARDS: usize = 12;
const MOST_CANDIDATES: usize = 6000;

/// What the whole query offers to every kvar.
pub(crate) struct Mine {
    /// Each kvar's parameters, and the variables around it that matter to it.
    state: Vec<Vec<Term>>,
    constants: Vec<Num>,
    moduli: Vec<Term>,
    /// Applications of one-argument functions, such as measures, each with the sort of its argument.
    measures: Vec<(Term, Sort)>,
    /// The goals in the order of the tree.
    goals: Vec<(Scope, Term)>,
}

/// Whether two sorts have the same head.
fn is_alike(terms: &Terms, a: Sort, b: Sort) -> bool {
    let same_name =
        matches!((terms.kind(a), terms.kind(b)), (SortKind::Opaque(x, _), SortKind::Opaque(y, _)) if x == y);
    a == b || same_name || !terms.constructors(a).is_empty() && terms.representation(a) == terms.representation(b)
}

fn atoms_of(terms: &Terms, formula: Term, seen: &mut TermSet, atoms: &mut Vec<Term>) {
    terms.visit(formula, seen, |term| {
        let is_connective = matches!(terms.op(term), Op::Not | Op::And | Op::Or | Op::Ite | Op::Forall | Op::Bool(_))
            || terms.op(term) == Op::Eq && terms.sort_of(terms.args(term)[0]) == Sort::BOOL;
        atoms.extend((terms.sort_of(term) == Sort::BOOL && !is_connective).then_some(term));
    });
}

/// Linear forms, each with the limits that it may be at most.
#[derive(Default)]
struct Bounds {
    order: Vec<Linear>,
    limits: FxHashMap<Linear, BTreeSet<Num>>,
}

impl Bounds {
    /// Adds `form <= slack` and `-form <= slack`, for each of `slacks`.
    fn add(&mut self, form: &Linear, slacks: &[Num]) {
        if form.parts.is_empty() {
            return;
        }
        for sign in [Num::ONE, Num::MINUS_ONE] {
            let mut scaled = form.scaled(&(&sign / &form.content()));
            let base = -&std::mem::take(&mut scaled.constant).ceil();
            self.order.extend((!self.limits.contains_key(&scaled)).then(|| scaled.clone()));
            self.limits.entry(scaled).or_default().extend(slacks.iter().map(|slack| &base + slack));
        }
    }

    /// For each form, its bounds from the strongest to the weakest.
    fn ladders(&self, terms: &mut Terms) -> Vec<Vec<Term>> {
        let mut ladders = Vec::new();
        for form in &self.order {
            let rung = |limit: &Num| {
                let is_strict = *limit == Num::MINUS_ONE && form.parts.len() > 1;
                let constant = if is_strict { Num::ZERO } else { -limit };
                let (left, right) = Linear { parts: form.parts.clone(), constant }.sides(terms);
                if is_strict { terms.lt(left, right) } else { terms.le(left, right) }
            };
            ladders.push(self.limits[form].iter().map(rung).collect());
        }
        ladders
    }
}

impl Mine {
    pub(crate) fn new(context: &Context) -> Mine {
        let (query, terms) = (&*context.query, &context.query.terms);
        let (mut counts, mut seen) = (FxHashMap::<&Num, usize>::default(), TermSet::default());
        let (mut moduli, mut measures) = (Vec::new(), Vec::<(Term, Sort)>::new());
        for formula in query.formulas() {
            terms.visit(formula, &mut seen, |term| {
                let numerals = terms.args(term).iter().chain([&term]).filter(|&&arg| terms.sort_of(arg) == Sort::INT);
                numerals.filter_map(|&arg| terms.as_num(arg)).for_each(|value| *counts.entry(value).or_default() += 1);
                match (terms.op(term), terms.args(term)) {
                    (Op::Mod, &[_, by]) if terms.is_literal(by) && !moduli.contains(&by) => moduli.push(by),
                    (op @ Op::App(_), &[arg]) if terms.is_var(arg) && !terms.declared_sort(arg).is_numeric() => {
                        let sort = terms.declared_sort(arg);
                        let is_new =
                            !measures.iter().any(|known| terms.op(known.0) == op && is_alike(terms, known.1, sort));
                        measures.extend(is_new.then_some((term, sort)));
                    }
                    _ => {}
                }
            });
        }
        let mut constants: Vec<(&Num, usize)> = counts.into_iter().collect();
        constants.sort_by_key(|&(value, count)| (std::cmp::Reverse(count), value));
        let constants =
            constants.into_iter().take(MOST_CONSTANTS).map(|(value, _)| value.clone()).chain([Num::ZERO]).collect();
        let mut goals: Vec<(Scope, Term)> = query.goals.iter().map(|goal| (goal.scope, goal.formula)).collect();
        goals.sort_by_key(|goal| context.shape.position(goal.0));
        Mine { state: context.shape.closed_params(query, true), constants, moduli, measures, goals }
    }

    /// The terms that an invariant may be about, each with the sort that says what it can be compared with.
    fn features(&self, terms: &mut Terms, state: &[Term]) -> Vec<(Term, Sort)> {
        let mut features: Vec<(Term, Sort)> = state.iter().map(|&var| (var, terms.declared_sort(var))).collect();
        let mut next = 0;
        while let Some(&(term, sort)) = features.get(next).filter(|_| features.len() < 4 * MOST_FEATURES) {
            next += 1;
            for &(measure, _) in self.measures.iter().filter(|m| is_alike(terms, m.1, sort)).collect::<Vec<_>>() {
                let result = terms.sort_of(measure);
                features.push((terms.rebuild(terms.op(measure), result, &[term]), result));
            }
            match terms.constructors(sort).to_vec()[..] {
                [only] => {
                    let sorts = terms.field_sorts(sort, only);
                    features
                        .extend(sorts.iter().enumerate().map(|(index, &sort)| (terms.field(only, index, term), sort)));
                }
                ref several => features.extend(several.iter().take(8).map(|&ctor| (terms.is(ctor, term), Sort::BOOL))),
            }
        }
        features
    }

    /// The comparisons near the occurrences of a kvar, in terms of its state.
    fn atoms(&self, context: &mut Context, kvar: Kvar, state: &[Term]) -> Vec<Term> {
        let (shape, query) = (context.shape, &mut *context.query);
        let site = &shape.kvars[kvar.index()];
        let mut occurrences: Vec<(Scope, KvarApp)> =
            site.rules.iter().map(|&rule| (query.rules[rule].scope, query.rules[rule].head.clone())).collect();
        for &scope in &site.uses {
            let apps = query.binders[scope.index()].assumed.apps.iter().filter(|app| app.kvar == kvar);
            occurrences.extend(apps.map(|app| (scope, app.clone())));
        }
        let (mut found, mut seen) = (Vec::new(), TermSet::default());
        for (scope, app) in occurrences.into_iter().take(2 * NEIGHBOURS) {
            let first = self.goals.partition_point(|goal| shape.position(goal.0) < shape.position(scope));
            let goals = self.goals[first..].iter().take_while(|goal| shape.encloses(scope, goal.0)).take(NEIGHBOURS);
            let (mut formulas, mut binders) = (Vec::new(), BTreeSet::new());
            for &(below, formula) in goals.chain([&(scope, Term::TRUE)]) {
                formulas.push(formula);
                binders.extend(shape.assumptions(query, below).take(NEIGHBOURS));
            }
            let rules = query.rules.iter().filter(|rule| shape.encloses(scope, rule.scope)).take(NEIGHBOURS);
            binders.extend(rules.flat_map(|rule| shape.assumptions(query, rule.scope).take(NEIGHBOURS)));
            let known: Vec<Term> = binders.iter().map(|scope| query.binders[scope.index()].assumed.known).collect();
            let meanings = translation(query, &app, state, &known);
            let (mut atoms, mut visited) = (Vec::new(), TermSet::default());
            formulas
                .iter()
                .chain(&known)
                .for_each(|&formula| atoms_of(&query.terms, formula, &mut visited, &mut atoms));
            for atom in atoms {
                if query.terms.free_vars(atom).iter().all(|var| meanings.contains_key(var)) {
                    let atom = query.terms.replace(atom, |var| meanings.get(&var).copied());
                    found.extend((!query.terms.is_literal(atom) && seen.insert(atom)).then_some(atom));
                }
            }
        }
        found
    }

    /// Candidates for a kvar. If `guarded`, they are implications, each from one condition.
    pub(crate) fn candidates(&self, context: &mut Context, kvar: Kvar, guarded: bool) -> Candidates {
        let state = &self.state[kvar.index()][..self.state[kvar.index()].len().min(MOST_FEATURES)];
        let atoms = self.atoms(context, kvar, state);
        let terms = &mut context.query.terms;
        let features = self.features(terms, state);
        let of_sort =
            |wanted: fn(Sort) -> bool| features.iter().filter(move |f| wanted(f.1)).map(|f| f.0).take(MOST_FEATURES);
        let (numbers, mut plain): (Vec<Term>, Vec<Term>) =
            (of_sort(Sort::is_numeric).collect(), of_sort(|s| s == Sort::BOOL).collect());
        let mut guards = plain.clone();

        let (mut bounds, near) = (Bounds::default(), [-1, 0, 1].map(Num::from));
        for (at, &number) in numbers.iter().enumerate() {
            for constant in &self.constants {
                bounds.add(&Linear { constant: -constant, ..Linear::of(terms, number) }, &near);
            }
            numbers[..at].iter().for_each(|&other| bounds.add(&Linear::difference(terms, number, other), &near));
            for &modulus in
                self.moduli.iter().take(2).filter(|_| terms.sort_of(number) == Sort::INT).collect::<Vec<_>>()
            {
                let (rest, zero) = (terms.modulo(number, modulus), terms.int(0));
                plain.push(terms.eq(rest, zero));
            }
        }
        for atom in atoms {
            let is_comparison =
                matches!(terms.op(atom), Op::Le | Op::Lt | Op::Eq) && terms.sort_of(terms.args(atom)[0]).is_numeric();
            if is_comparison {
                let form = Linear::difference(terms, terms.args(atom)[0], terms.args(atom)[1]);
                if form.parts.is_empty() {
                    continue;
                }
                bounds.add(&form, &near);
            }
            plain.extend((!is_comparison || terms.op(atom) == Op::Eq).then_some(atom));
            guards.push(atom);
        }
        let others: Vec<(Term, Sort)> =
            features.iter().copied().filter(|f| !f.1.is_numeric()).take(MOST_FEATURES).collect();
        for (at, &(a, sort)) in others.iter().enumerate() {
            for &(b, _) in others[..at].iter().filter(|other| other.1 == sort) {
                plain.push(terms.eq(a, b));
                match terms.kind(sort) {
                    SortKind::Map(_, Sort::BOOL) => plain.extend([terms.subset(a, b), terms.subset(b, a)]),
                    // Type variables are ordered.
                    SortKind::Opaque(_, args) if args.is_empty() => plain.extend([terms.le(a, b), terms.le(b, a)]),
                    _ => {}
                }
            }
        }
        plain.extend(set_equations(terms, &others));
        let mut ladders: Vec<Vec<Term>> = plain.iter().flat_map(|&fact| [vec![fact], vec![terms.not(fact)]]).collect();
        ladders.extend(bounds.ladders(terms));
        if !guarded {
            return Candidates { ladders, hull: Hull::over(numbers), ..Candidates::default() };
        }
        let mut seen = TermSet::default();
        guards.retain(|&guard| seen.insert(guard));
        let guards: Vec<Term> =
            guards.into_iter().take(MOST_GUARDS).flat_map(|guard| [guard, terms.not(guard)]).collect();
        let pairs =
            guards.iter().flat_map(|&guard| ladders.iter().map(move |ladder| (guard, ladder))).take(MOST_CANDIDATES);
        let ladders =
            pairs.map(|(guard, ladder)| ladder.iter().map(|&fact| terms.implies(guard, fact)).collect()).collect();
        Candidates { ladders, ..Candidates::default() }
    }
}

/// That one set is the union of two others, or of another and one element.
fn set_equations(terms: &mut Terms, features: &[(Term, Sort)]) -> Vec<Term> {
    let is_set = |term: Term| terms.map_parts(terms.sort_of(term)).is_some_and(|parts| parts.1 == Sort::BOOL);
    let sets: Vec<Term> = features.iter().map(|feature| feature.0).filter(|&term| is_set(term)).take(6).collect();
    let mut equations = Vec::new();
    for (at, &part) in sets.iter().enumerate() {
        let (sort, mut wholes) = (terms.sort_of(part), Vec::new());
        for &(other, other_sort) in features {
            if sets[..at].contains(&other) && terms.sort_of(other) == sort {
                wholes.push(terms.union(part, other));
            } else if matches!(terms.kind(other_sort), SortKind::Opaque(_, args) if args.is_empty())
                && terms.map_parts(sort).is_some_and(|p| p.0 == Sort::INT)
            {
                wholes.push(terms.put(part, other, Term::TRUE));
            }
        }
        for &set in sets.iter().filter(|&&set| set != part && terms.sort_of(set) == sort).collect::<Vec<_>>() {
            equations.extend(wholes.iter().map(|&whole| terms.eq(set, whole)));
        }
    }
    equations
}

/// What the variables around an occurrence are in terms of the kvar's state, as far as its arguments and the equations
/// in `known` say.
fn translation(query: &mut Query, app: &KvarApp, state: &[Term], known: &[Term]) -> TermMap<Term> {
    let (terms, mut meanings) = (&mut query.terms, TermMap::default());
    for &var in state {
        let arg = app.argument(var);
        let form = if terms.sort_of(arg) == Sort::INT { Linear::of(terms, arg) } else { Linear::default() };
        match &form.parts[..] {
            [(leaf, k)] if k.is_one() && terms.is_var(*leaf) => {
                let offset = terms.num(form.constant.clone(), Sort::INT);
                meanings.entry(*leaf).or_insert(terms.sub(var, offset));
            }
            _ if terms.is_var(arg) => drop(meanings.entry(arg).or_insert(var)),
            _ => {}
        }
    }
    for equation in known.iter().flat_map(|&formula| terms.conjuncts(formula)).collect::<Vec<_>>() {
        let (Op::Eq, &[a, b]) = (terms.op(equation), terms.args(equation)) else { continue };
        for (var, value) in [(a, b), (b, a)] {
            if terms.is_var(var)
                && !meanings.contains_key(&var)
                && terms.free_vars(value).iter().all(|v| meanings.contains_key(v))
            {
                let value = terms.replace(value, |var| meanings.get(&var).copied());
                meanings.insert(var, value);
            }
        }
    }
    meanings
}
