//! Universal quantifiers, by the model: one that is taken to hold is instantiated where the model breaks it, at the
//! terms that the formula indexes with. It is believed only if its variables are bounded and it holds at every value.

use crate::Answer;
use crate::engine::{Engine, Finding, Lemma};
use rustc_hash::FxHashSet;
use typewright_certify::Axiom;
use typewright_logic::{Linear, Num, Op, Sort, Term, Terms, Value, deep};

/// For one quantifier in one round: how many instances are evaluated, and how many are added.
const MOST_EVALUATIONS: usize = 3000;
const MOST_INSTANCES: usize = 12;
const MOST_CANDIDATES: usize = 40;

/// Values for the variables of the enclosing quantifiers.
type Bindings = Vec<(Term, Value)>;

enum Truth {
    Holds,
    Fails(Vec<Value>),
    Unknown,
}

fn split(terms: &Terms, quantified: Term) -> (Vec<Term>, Term) {
    let (&body, variables) = terms.args(quantified).split_last().expect("a quantifier has a body");
    (variables.to_vec(), body)
}

/// The integer comparisons that have to hold for `body` to be false, each as `form <= 0`.
fn guards(terms: &Terms, body: Term) -> Vec<Linear> {
    let (mut guards, mut work) = (Vec::new(), vec![(body, false)]);
    while let Some((formula, holds)) = work.pop() {
        match (terms.op(formula), holds, terms.args(formula)) {
            (Op::Not, _, &[inner]) => work.push((inner, !holds)),
            (Op::And, true, parts) | (Op::Or, false, parts) => work.extend(parts.iter().map(|&part| (part, holds))),
            (Op::Eq, true, &[a, b]) if terms.sort_of(a) == Sort::INT => {
                guards.extend([Linear::difference(terms, a, b), Linear::difference(terms, b, a)]);
            }
            (op @ (Op::Le | Op::Lt), _, &[a, b]) if terms.sort_of(a) == Sort::INT => {
                let mut form = if holds { Linear::difference(terms, a, b) } else { Linear::difference(terms, b, a) };
                form.constant = &form.constant + &Num::from(i64::from(holds == (op == Op::Lt)));
                guards.push(form);
            }
            _ => {}
        }
    }
    guards
}

/// The term for `variable` at which `form` equals `target`, if that has none of `variables` in it.
fn solve(terms: &mut Terms, form: &Linear, variable: Term, target: Term, variables: &[Term]) -> Option<Term> {
    let sign = form.coefficient(variable).filter(|it| it.abs().is_one())?;
    let mut value = form.scaled(&-sign);
    value.add_leaf(variable, Num::ONE);
    value.add_scaled(&Linear::of(terms, target), sign);
    Some(value.to_term(terms)).filter(|&term| variables.iter().all(|&it| !terms.contains(term, it)))
}

/// Each way to take one of `sizes[i]` choices at every position, those with early choices first.
fn tuples(sizes: Vec<usize>) -> impl Iterator<Item = Vec<usize>> {
    let widest = if sizes.contains(&0) { 0 } else { sizes.iter().copied().max().unwrap_or(0) };
    (1..=widest).flat_map(move |limit| {
        let bounds: Vec<usize> = sizes.iter().map(|&size| size.min(limit)).collect();
        let count = bounds.iter().fold(1_usize, |count, &bound| count.saturating_mul(bound));
        let digits = move |mut number: usize| {
            bounds
                .iter()
                .map(|bound| {
                    let digit = number % bound;
                    number /= bound;
                    digit
                })
                .collect::<Vec<_>>()
        };
        (0..count).map(digits).filter(move |tuple| tuple.contains(&(limit - 1)))
    })
}

impl Engine {
    /// Goes on from a model that satisfies everything but perhaps the quantifiers.
    pub(crate) fn instantiate(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Finding {
        self.effort.instantiations += 1;
        let (mut lemmas, mut decided) = (Vec::new(), Vec::new());
        for (quantified, witnessed) in self.slots.quantifiers.clone() {
            if self.effort.instantiations > self.deadline.steps(self.budget.instantiations) || self.deadline.expired() {
                return Finding::Lemmas(Vec::new());
            }
            let mut fuel = MOST_EVALUATIONS;
            let truth = match self.truth(terms, witnessed, &mut Vec::new(), &mut fuel) {
                Some(false) => Truth::Fails(Vec::new()),
                _ => self.enumerate(terms, quantified, &mut Vec::new(), &mut fuel),
            };
            decided.extend((!matches!(truth, Truth::Unknown)).then_some((quantified, matches!(truth, Truth::Holds))));
            let is_asserted = self.slots.lit_of(quantified).and_then(|lit| self.sat.value(lit)) != Some(false);
            if is_asserted && !matches!(truth, Truth::Holds) {
                let mut instances = self.broken_instances(terms, quantified);
                if let (Truth::Fails(values), []) = (truth, &instances[..]) {
                    let (variables, _) = split(terms, quantified);
                    let chosen =
                        variables.iter().zip(&values).map(|(&it, value)| terms.value_term(value, terms.sort_of(it)));
                    let chosen: Vec<Term> = chosen.collect();
                    instances.push(if values.is_empty() {
                        terms.implies(quantified, witnessed)
                    } else {
                        self.instance(terms, quantified, chosen)
                    });
                }
                lemmas.extend(
                    instances.into_iter().filter(|&lemma| self.effort.instances.insert(lemma)).map(Lemma::Fact),
                );
            }
        }
        self.evaluator.reset();
        decided.into_iter().for_each(|(quantified, holds)| self.evaluator.assume(quantified, Some(Value::Bool(holds))));
        let mut formulas = assumptions.iter().chain(&self.facts);
        let is_model = formulas.all(|&formula| self.evaluator.holds(terms, &self.model, formula) == Some(true));
        if is_model { Finding::Done(Answer::Sat) } else { Finding::Lemmas(lemmas) }
    }

    /// That a quantified formula implies its body at `values`.
    fn instance(&mut self, terms: &mut Terms, quantified: Term, values: Vec<Term>) -> Term {
        if let Some(facts) = self.cite(terms, || Axiom::Instance(quantified, values.clone())) {
            return terms.and(&facts);
        }
        let (variables, body) = split(terms, quantified);
        let instance = terms.substitute(body, &variables.into_iter().zip(values).collect::<Vec<_>>());
        terms.implies(quantified, instance)
    }

    fn value_under(&mut self, terms: &mut Terms, term: Term, bindings: &[(Term, Value)]) -> Option<Value> {
        self.work += 10;
        self.evaluator.reset();
        bindings.iter().for_each(|(variable, value)| self.evaluator.assume(*variable, Some(value.clone())));
        self.evaluator.value(terms, &self.model, term)
    }

    /// The truth of a formula in the model, with the quantifiers in it decided if they have to be.
    fn truth(&mut self, terms: &mut Terms, formula: Term, bindings: &mut Bindings, fuel: &mut usize) -> Option<bool> {
        *fuel = fuel.checked_sub(1)?;
        if let Some(value) = self.value_under(terms, formula, bindings) {
            return value.as_bool();
        }
        let (mut work, mut seen, mut decided) = (vec![formula], FxHashSet::default(), Vec::new());
        while let Some(term) = work.pop() {
            if terms.op(term) != Op::Forall {
                work.extend(terms.args(term).iter().filter(|&&part| seen.insert(part)));
                continue;
            }
            match deep(terms.height(term), || self.enumerate(terms, term, bindings, fuel)) {
                Truth::Unknown => {}
                truth => decided.push((term, Value::Bool(matches!(truth, Truth::Holds)))),
            }
        }
        self.value_under(terms, formula, &[&bindings[..], &decided].concat())?.as_bool()
    }

    /// Tries every value of a quantifier's variables that its guards allow.
    fn enumerate(&mut self, terms: &mut Terms, quantified: Term, bindings: &mut Bindings, fuel: &mut usize) -> Truth {
        let (variables, body) = split(terms, quantified);
        let Some(domains) = self.domains(terms, &variables, body, bindings) else { return Truth::Unknown };
        let (outer, mut truth) = (bindings.len(), Truth::Holds);
        for tuple in tuples(domains.iter().map(Vec::len).collect()) {
            let values: Vec<Value> =
                tuple.iter().zip(&domains).map(|(&choice, domain)| domain[choice].clone()).collect();
            bindings.extend(variables.iter().copied().zip(values.iter().cloned()));
            let holds = self.truth(terms, body, bindings, fuel);
            bindings.truncate(outer);
            match holds {
                Some(true) => {}
                Some(false) => return Truth::Fails(values),
                None if *fuel == 0 => return Truth::Unknown,
                None => truth = Truth::Unknown,
            }
        }
        truth
    }

    /// For each variable, the values outside which `body` is true in the model, if those are few.
    fn domains(
        &mut self,
        terms: &mut Terms,
        variables: &[Term],
        body: Term,
        bindings: &[(Term, Value)],
    ) -> Option<Vec<Vec<Value>>> {
        // Each guard as a constant and a coefficient for each variable.
        let mut rows: Vec<(Num, Vec<Num>)> = Vec::new();
        'guards: for guard in guards(terms, body) {
            let (mut constant, mut row) = (guard.constant.clone(), vec![Num::ZERO; variables.len()]);
            for (leaf, coefficient) in &guard.parts {
                match variables.iter().position(|it| it == leaf) {
                    Some(position) => row[position] = coefficient.clone(),
                    None if variables.iter().any(|&it| terms.contains(*leaf, it)) => continue 'guards,
                    None => {
                        constant = &constant + &(coefficient * self.value_under(terms, *leaf, bindings)?.as_num()?)
                    }
                }
            }
            if constant.is_positive() && row.iter().all(Num::is_zero) {
                return Some(vec![Vec::new(); variables.len()]);
            }
            rows.push((constant, row));
        }
        let mut ends: Vec<[Option<Num>; 2]> = vec![[None, None]; variables.len()];
        for (constant, row) in rows.iter().cycle().take(rows.len() * variables.len()) {
            for own in (0..row.len()).filter(|&own| !row[own].is_zero()) {
                let mut others = (0..row.len()).filter(|&other| other != own && !row[other].is_zero());
                let least = |sum: Num, other: usize| {
                    Some(&sum + &(&row[other] * ends[other][usize::from(row[other].is_negative())].as_ref()?))
                };
                let Some(limit) = others.try_fold(constant.clone(), least).map(|rest| &-&rest / &row[own]) else {
                    continue;
                };
                let [low, high] = &mut ends[own];
                match row[own].is_positive() {
                    true => *high = high.take().into_iter().chain([limit.floor()]).min(),
                    false => *low = low.take().into_iter().chain([limit.ceil()]).max(),
                }
            }
        }
        let domain = |(&variable, [low, high]): (&Term, [Option<Num>; 2])| match low.zip(high) {
            Some((low, high)) if high < low => Some(Vec::new()),
            Some((low, high)) => {
                let gap = (&high - &low).to_i64().filter(|&gap| gap < MOST_EVALUATIONS as i64)?;
                Some((0..=gap).map(|step| Value::Num(&low + &Num::from(step))).collect())
            }
            None => terms.small_domain(terms.sort_of(variable)),
        };
        variables.iter().zip(ends).map(domain).collect()
    }

    /// Lemmas with the instances at terms of the formula that the model does not satisfy.
    fn broken_instances(&mut self, terms: &mut Terms, quantified: Term) -> Vec<Term> {
        let (variables, body) = split(terms, quantified);
        let candidates: Vec<_> =
            variables.iter().map(|&variable| self.candidates(terms, variable, &variables, body)).collect();
        let (mut instances, mut fuel) = (Vec::new(), MOST_EVALUATIONS);
        for tuple in tuples(candidates.iter().map(Vec::len).collect()) {
            let chosen = || {
                variables
                    .iter()
                    .zip(&tuple)
                    .zip(&candidates)
                    .map(|((&variable, &choice), all)| (variable, &all[choice]))
            };
            let mut bindings = chosen().map(|(variable, it)| (variable, it.1.clone())).collect();
            if self.truth(terms, body, &mut bindings, &mut fuel) != Some(true) {
                let lemma = self.instance(terms, quantified, chosen().map(|(_, it)| it.0).collect());
                instances.extend((!self.effort.instances.contains(&lemma)).then_some(lemma));
            }
            if instances.len() == MOST_INSTANCES || fuel == 0 {
                break;
            }
        }
        instances
    }

    /// Terms to put for `variable`, with their values, simplest first: the arguments that the formula gives to the
    /// functions and maps that `body` applies to it, and what `body` compares it with.
    fn candidates(&mut self, terms: &mut Terms, variable: Term, variables: &[Term], body: Term) -> Vec<(Term, Value)> {
        let (mut parts, mut found) = (Vec::new(), Vec::new());
        terms.visit(body, &mut Default::default(), |part| parts.push(part));
        let inner = parts.iter().filter(|&&part| terms.op(part) == Op::Forall).flat_map(|&part| split(terms, part).0);
        let bound: Vec<Term> = inner.chain(variables.iter().copied()).collect();
        let head = |op: Op| if op == Op::Put { Op::Get } else { op };
        let (sort, mut patterns) = (terms.sort_of(variable), FxHashSet::default());
        for part in parts {
            match (terms.op(part), terms.args(part).to_vec()) {
                (op @ (Op::App(_) | Op::Get | Op::Put), arguments) => {
                    let keys = arguments
                        .into_iter()
                        .enumerate()
                        .filter(|it| terms.sort_of(it.1) == sort && terms.contains(it.1, variable));
                    patterns.extend(keys.map(|(position, key)| (head(op), position, key)));
                }
                (Op::Eq | Op::Le | Op::Lt, sides)
                    if terms.sort_of(sides[0]).is_numeric() && terms.sort_of(sides[0]) == sort =>
                {
                    let form = Linear::difference(terms, sides[0], sides[1]);
                    let steps = [0, 1, -1].map(|step| terms.int(step));
                    found.extend(
                        steps
                            .into_iter()
                            .filter_map(|step| solve(terms, &form, variable, step, variables))
                            .map(|it| (true, it)),
                    );
                }
                (Op::Eq, sides) if sides.contains(&variable) => {
                    found.extend(sides.into_iter().map(|side| (true, side)))
                }
                _ => {}
            }
        }
        for node in self.graph.nodes() {
            let term = self.graph[node].term;
            for &(op, position, key) in &patterns {
                let Some(&given) = terms
                    .args(term)
                    .get(position)
                    .filter(|&&it| head(terms.op(term)) == op && terms.sort_of(it) == sort)
                else {
                    continue;
                };
                let value = if key == variable {
                    Some(given)
                } else {
                    solve(terms, &Linear::of(terms, key), variable, given, variables)
                };
                found.extend(value.map(|it| (false, it)));
            }
        }
        found.retain(|&(_, term)| terms.sort_of(term) == sort && !bound.iter().any(|&it| terms.contains(term, it)));
        found.sort_unstable_by_key(|&(is_bound, term)| (is_bound, terms.is_literal(term), terms.height(term), term));
        let mut seen = FxHashSet::default();
        let valued = found.into_iter().filter_map(|(_, term)| Some((term, self.value_under(terms, term, &[])?)));
        valued.filter(|it| seen.insert(it.1.clone())).take(MOST_CANDIDATES).collect()
    }
}
