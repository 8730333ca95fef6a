//! The final check: from a complete assignment to a model, or to whatever stands in its way.
//!
//! Theories are combined through the model. Where two classes share a value by accident and that breaks a function or a
//! disequality, the search is made to decide whether they are equal.

use crate::Answer;
use crate::egraph::Node;
use crate::engine::{Engine, Finding, Lemma, Meaning};
use crate::products::Product;
use crate::proof::Step;
use crate::sat::Conflict;
use crate::values::{DEEPEST_VALUE, Valuation};
use smallvec::SmallVec;
use typewright_certify::Hint;
use typewright_logic::{BitOp, Num, Op, Sort, Term, Terms, Value};
use typewright_source::Stop;

/// How often one check moves the numbers apart, before it resorts to case splits.
const MOST_SPREADS: usize = 3;
/// With more writes to maps than this, a model is tried before every instance is made.
const FEW_WRITES: u32 = 16;

impl Engine {
    /// The members of both sides' classes that arithmetic knows.
    fn numbers_of(&self, equality: u32) -> Option<[Node; 2]> {
        let number = |side: Node| if self.graph[side].is_number { Some(side) } else { self.graph.class(side).number };
        let [a, b] = self.graph.equalities[equality as usize].sides;
        Some([number(a)?, number(b)?])
    }

    pub(crate) fn numbers_coincide(&self, equality: u32) -> bool {
        let value = |node: Node| self.arith.value_of(self.slots.form_of(self.graph[node].term));
        self.numbers_of(equality).is_some_and(|[a, b]| value(a) == value(b))
    }

    /// Adds that one side of a false equality is less than the other.
    pub(crate) fn order_sides(&mut self, equality: u32) -> Result<(), Conflict> {
        let Some(numbers) = self.numbers_of(equality) else { return Ok(()) };
        let atom = self.graph.equalities[equality as usize];
        let mut premises = vec![!atom.lit];
        (0..2).for_each(|side| self.graph.explain(atom.sides[side], numbers[side], &mut premises));
        let difference = self.difference(numbers[0], numbers[1]);
        let mut clause: Vec<_> = premises.into_iter().map(|lit| !lit).collect();
        clause.extend([!self.bound(&difference, false, false), self.bound(&difference, true, false)]);
        clause.sort_unstable();
        clause.dedup();
        self.log(|it| {
            let hint = Hint::Antisymmetry(it.graph[numbers[0]].term, it.graph[numbers[1]].term);
            Step::Lemma(clause.iter().map(|&lit| !lit).collect(), hint)
        });
        self.sat.add_lemma(&mut clause)
    }

    fn spread(&mut self) {
        self.effort.spreads += 1;
        let reach = if self.scatter { 500 } else { 4 * self.effort.spreads.pow(3) };
        self.arith.spread(&mut self.random, reach as i64);
    }

    pub(crate) fn final_check(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Result<Finding, Conflict> {
        let depth = if self.census.constructors > 0 { self.constructor_depth() } else { Ok(0) };
        let depth = depth.inspect_err(|lits| self.log(|_| Step::Lemma(lits.clone(), Hint::Cycle)))?;
        if let Some((form, down)) = self.arith.branch(self.effort.branches) {
            self.effort.branches += 1;
            let most = self.deadline.steps(self.budget.branches).min(self.conflict_limit.unwrap_or(u64::MAX));
            if self.effort.branches as u64 > most {
                return Ok(Finding::Done(self.give_up(Stop::Budget("a hard problem of integer arithmetic".into()))));
            }
            let lit = self.bound(&form, false, false);
            match (self.sat.value(lit), self.meanings[lit.var()]) {
                // Intervals had settled it, and simplex was not told.
                (Some(holds), Meaning::Bound(atom)) => {
                    self.arith.assert_atom(atom, lit.when(holds)).map_err(|clash| self.conflict_of(clash))?;
                }
                _ => self.decide(lit.when(down)),
            }
            return Ok(Finding::Resume);
        }
        self.effort.models += 1;
        self.work += (2 * self.graph.len() + self.sat.var_count()) as u64;
        if self.effort.models > self.deadline.steps(self.budget.models) || depth > DEEPEST_VALUE {
            return Ok(Finding::Done(self.give_up_on_theory(depth <= DEEPEST_VALUE)));
        } else if self.effort.models.is_multiple_of(4) && self.deadline.expired() {
            return Ok(Finding::Done(self.give_up(Stop::Timeout)));
        } else if self.census.maps > 0 {
            let lemmas = if self.census.writes > FEW_WRITES { self.read_lemmas(terms) } else { self.map_lemmas(terms) };
            if !lemmas.is_empty() {
                return Ok(Finding::Lemmas(lemmas));
            }
        }
        if self.scatter && self.effort.spreads == 0 && self.census.products + self.census.conversions == 0 {
            self.spread();
        }
        let mut valuation = self.valuation(depth);
        let mut lemmas = self.fill_model(terms, &mut valuation);
        let mut unordered = Vec::new();
        for index in self.disequalities.clone() {
            let [a, b] = self.graph.equalities[index as usize].sides;
            let value = self.value(terms, &mut valuation, a);
            if value.is_some() && value == self.value(terms, &mut valuation, b) {
                if self.graph[a].sort.is_numeric() { unordered.push(index) } else { valuation.collisions.push((a, b)) }
            }
        }
        let flawless = lemmas.is_empty() && unordered.is_empty() && valuation.collisions.is_empty();
        if self.model_satisfies(terms, assumptions, flawless) {
            return Ok(Finding::Done(Answer::Sat));
        } else if self.census.writes > FEW_WRITES
            && let lemmas @ [_, ..] = &self.map_lemmas(terms)[..]
        {
            return Ok(Finding::Lemmas(lemmas.to_vec()));
        } else if !flawless && self.effort.spreads < MOST_SPREADS && self.census.products == 0 {
            self.spread();
            return Ok(Finding::Resume);
        } else if let Some(&index) = unordered.first() {
            self.order_sides(index)?;
            return Ok(Finding::Resume);
        }
        self.separate(std::mem::take(&mut valuation.collisions), &mut lemmas);
        if lemmas.is_empty() && self.effort.refinements < self.deadline.steps(self.budget.refinements) {
            lemmas = self.refinements(terms, &mut valuation);
            self.effort.refinements += u64::from(!lemmas.is_empty());
        }
        if lemmas.is_empty() && flawless && self.census.quantifiers > 0 {
            return Ok(self.instantiate(terms, assumptions));
        }
        Ok(Finding::Lemmas(lemmas))
    }

    /// Gives variables and functions the values of their classes, and returns the lemmas that this calls for.
    fn fill_model(&mut self, terms: &mut Terms, valuation: &mut Valuation) -> Vec<Lemma> {
        let (mut lemmas, mut defined, mut is_consistent) = (Vec::new(), Vec::new(), true);
        self.model.clear();
        self.model.scatter(if self.scatter { self.random.below(i64::MAX) as u64 + 1 } else { 0 });
        for node in self.graph.nodes() {
            let (term, op, root) = (self.graph[node].term, self.graph[node].op, self.graph.root(node));
            if self.census.bit_vectors > 0
                && self.bits.contains_key(&node)
                && self.bits_value(node) != self.bits_value(root)
            {
                lemmas.push(Lemma::Split(node, root));
            }
            if op == Op::Get {
                // Two reads can collide in a map that no variable names.
                self.value(terms, valuation, self.graph[node].args[0]);
            }
            let is_function = match (op, &self.graph[node].args[..]) {
                (Op::Var(_), _) => false,
                (Op::App(_), []) | (Op::App(_) | Op::Cast | Op::Div | Op::Mod, [_, ..]) => true,
                (Op::Field(ctor, _), &[of]) => match self.graph.class(of).value {
                    Some(value) if self.graph[value].op != Op::Construct(ctor) => true,
                    _ => continue,
                },
                _ => continue,
            };
            let Some(value) = self.value(terms, valuation, node) else { continue };
            if !is_function {
                self.model.set(term, value);
                continue;
            } else if Some(op) == self.inventions.default.map(Op::App) {
                continue;
            }
            let args = self.graph[node].args.clone();
            let values = args.iter().map(|&arg| self.value(terms, valuation, arg));
            let Some(values) = values.collect::<Option<SmallVec<[Value; 3]>>>() else { continue };
            is_consistent &= self.model.define(terms, term, &values, value);
            defined.push(node);
        }
        if !is_consistent {
            self.find_collisions(terms, valuation, defined);
        }
        lemmas
    }

    /// Notes the arguments of applications that agree in the model and whose results do not.
    fn find_collisions(&mut self, terms: &mut Terms, valuation: &mut Valuation, applications: Vec<Node>) {
        let mut first_at = rustc_hash::FxHashMap::default();
        for node in applications {
            let args = self.graph[node].args.clone();
            let point: SmallVec<[_; 3]> =
                args.iter().map(|&arg| (self.graph[arg].sort, self.value(terms, valuation, arg))).collect();
            let first = *first_at.entry((self.graph[node].op, self.graph[node].sort, point)).or_insert(node);
            if self.value(terms, valuation, first) != self.value(terms, valuation, node) {
                valuation.collisions.extend(self.graph[first].args.iter().copied().zip(args));
            }
        }
    }

    /// Splits on the parts of these pairs that have one value but are not known to be equal.
    fn separate(&self, mut pairs: Vec<(Node, Node)>, lemmas: &mut Vec<Lemma>) {
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((a, b)) = pairs.pop() {
            if self.graph.root(a) == self.graph.root(b) || !seen.insert((a, b)) {
                continue;
            }
            match (self.graph.class(a).value, self.graph.class(b).value) {
                (Some(left), Some(right)) if !self.graph[left].args.is_empty() => {
                    pairs.extend(self.graph[left].args.iter().copied().zip(self.graph[right].args.iter().copied()));
                }
                _ => lemmas.push(Lemma::Split(a.min(b), a.max(b))),
            }
        }
    }

    /// Lemmas for the products and conversions whose values are wrong.
    fn refinements(&mut self, terms: &mut Terms, valuation: &mut Valuation) -> Vec<Lemma> {
        let (mut lemmas, mut products) = (Vec::new(), Vec::new());
        for node in self.graph.nodes() {
            let (op, args) = (self.graph[node].op, self.graph[node].args.clone());
            let mut number = |node: Node| self.value(terms, valuation, node).and_then(|value| value.as_num().cloned());
            match (op, &args[..]) {
                (Op::Mul, &[a, b]) => {
                    let [a, b, value]: [Num; 3] = [a, b, node].map(|node| number(node).unwrap_or_default());
                    products.push(Product { node, factors: [a, b], value });
                }
                (Op::Bits(BitOp::ToInt), &[word]) => {
                    if let Some(value) = number(node).filter(|value| number(word).as_ref() != Some(value)) {
                        lemmas.extend(self.mend_conversion(terms, node, &value));
                    }
                }
                _ => {}
            }
        }
        let wrong = products.iter().filter(|product| &product.factors[0] * &product.factors[1] != product.value);
        // Tangents at ever finer fractions lead nowhere, and make every pivot slow.
        let sensible = |n: &Num| n.denominator() < (1 << 16).into() && n.abs() < Num::power_of_two(160);
        for product in wrong.filter(|product| product.factors.iter().all(sensible)) {
            lemmas.extend(self.mend_product(terms, product, &products));
        }
        lemmas
    }

    /// Evaluates every fact in the model. A model with known flaws is only worth it if it is small.
    fn model_satisfies(&mut self, terms: &mut Terms, assumptions: &[Term], flawless: bool) -> bool {
        if !flawless && self.graph.len() > 200 {
            return false;
        }
        self.evaluator.reset();
        for &(var, value) in &self.slots.aliases {
            let assigned = self.slots.lit_of(var).and_then(|lit| self.sat.value(lit)).map(Value::Bool);
            let unknown = || (terms.sort_of(var) == Sort::BOOL).then_some(Value::Bool(false));
            let fallback = assigned.or_else(unknown);
            if let Some(value) = self.evaluator.value(terms, &self.model, value).or(fallback) {
                self.evaluator.assume(var, Some(value.clone()));
                self.model.set(var, value);
            }
        }
        self.evaluator.reset();
        for &(quantified, instance) in self.slots.quantifiers.iter().rev() {
            if self.evaluator.holds(terms, &self.model, instance) == Some(false) {
                self.evaluator.assume(quantified, Some(Value::Bool(false)));
            }
        }
        let mut formulas = assumptions.iter().chain(self.facts.iter().rev());
        formulas.all(|&formula| self.evaluator.holds(terms, &self.model, formula) == Some(true))
    }
}
