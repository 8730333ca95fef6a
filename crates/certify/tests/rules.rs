//! Each rule, on steps that are valid and on steps that are damaged.

use typewright_certify::{Axiom, Checker, Clause, Hint, Inference, Row, check_derivation};
use typewright_clauses::{Pred, Query, Scope, Tag};
use typewright_logic::{BitOp, Evaluator, Model, Num, Sort, SortKind, Term, Terms, Value};
use typewright_testkit::{Rng, seeds};

fn empty() -> (Checker, Terms) {
    let mut query = Query::default();
    (Checker::new(&mut query, Vec::new()).unwrap(), query.terms)
}

/// Random terms over a few variables, and random values for those.
struct Maker {
    rng: Rng,
    terms: Terms,
    numbers: Vec<Term>,
    list: Sort,
    lists: Vec<Term>,
    function: typewright_logic::Fun,
}

impl Maker {
    fn new(seed: u64, mut terms: Terms) -> Maker {
        let mut rng = Rng::with_seed(seed);
        let sort = if rng.u8(..4) == 0 { Sort::REAL } else { Sort::INT };
        let datatype = terms.declare_datatype("list");
        let list = terms.data_sort(datatype, &[]);
        terms.declare_constructor(datatype, "nil", &[]);
        terms.declare_constructor(datatype, "cons", &[("head", sort), ("tail", list)]);
        let (numbers, lists) =
            (["x", "y"].map(|it| terms.var(it, sort)).into(), ["s", "t"].map(|it| terms.var(it, list)).into());
        Maker { rng, function: terms.declare_fun("f"), terms, numbers, list, lists }
    }

    fn number(&mut self, depth: u32) -> Term {
        let (variable, sort) = (self.numbers[self.rng.usize(..2)], self.terms.sort_of(self.numbers[0]));
        let constant = self.terms.num(self.rng.i64(-2..3).into(), sort);
        let Some(depth) = depth.checked_sub(1) else { return if self.rng.u8(..3) == 0 { constant } else { variable } };
        let inner = self.number(depth);
        match self.rng.u8(..8) {
            0 => self.terms.add(inner, constant),
            1 => self.terms.mul(constant, inner),
            2 => self.terms.sub(inner, variable),
            3 => self.terms.app(self.function, &[inner], sort),
            4 => self.terms.mul(inner, variable),
            _ => inner,
        }
    }

    fn list(&mut self) -> Term {
        let (&[nil, cons], variable) = (self.terms.constructors(self.list), self.lists[self.rng.usize(..2)]) else {
            unreachable!()
        };
        match (self.rng.u8(..6), self.number(0)) {
            (0, _) => self.terms.construct(nil, &[], self.list),
            (1 | 2, head) => self.terms.construct(cons, &[head, variable], self.list),
            (3, _) => self.terms.field(cons, 1, variable),
            _ => variable,
        }
    }

    fn literal(&mut self, kinds: u8) -> Term {
        let depths = [0; 2].map(|_| self.rng.u32(..3) / 2);
        let (a, b, s, t) = (self.number(depths[0]), self.number(depths[1]), self.list(), self.list());
        let atom = match self.rng.u8(..kinds) {
            0 => self.terms.le(a, b),
            1 => self.terms.lt(a, b),
            2 | 3 => self.terms.eq(a, b),
            _ => self.terms.eq(s, t),
        };
        if self.rng.u8(..3) == 0 { self.terms.not(atom) } else { atom }
    }

    fn model(&mut self, mut variables: Vec<Term>) -> Model {
        let mut model = Model::default();
        model.scatter(self.rng.u64(..3));
        variables.extend(self.numbers.iter().chain(&self.lists));
        for variable in variables {
            let (sort, n) = (self.terms.sort_of(variable), self.rng.i64(-3..4));
            let value = match *self.terms.kind(sort) {
                SortKind::Real => Value::Num(&Num::from(n) / &Num::from(2)),
                SortKind::BitVec(width) => Value::Num(self.rng.i64(0..1 << width).into()),
                _ if n < -1 && sort != Sort::INT => self.terms.default_value(sort),
                _ => self.terms.numbered_value(sort, n).unwrap_or(Value::Bool(n > 0)),
            };
            model.set(variable, value);
        }
        model
    }

    fn can_all_hold(&mut self, formulas: &[Term]) -> bool {
        let all = self.terms.and(formulas);
        (0..150).any(|_| {
            let model = self.model(self.terms.free_vars(all));
            Evaluator::default().holds(&mut self.terms, &model, all) == Some(true)
        })
    }
}

/// The hints are random, so nearly all are wrong, and many are one literal or weight away from right.
#[test]
fn a_lemma_that_is_accepted_has_no_model() {
    let mut accepted = [0; 4];
    for seed in seeds(12_000) {
        let (mut checker, terms) = empty();
        let mut it = Maker::new(seed, terms);
        let kind = it.rng.usize(..4);
        let mut literals: Vec<Term> = (0..it.rng.usize(1..4)).map(|_| it.literal([6, 9, 3, 3][kind])).collect();
        let (a, b) = (it.number(0), it.number(0));
        let hint = match kind {
            0 => Hint::Congruence,
            1 => Hint::Cycle,
            2 => {
                literals.extend([it.terms.le(a, b), it.terms.le(b, a)].into_iter().filter(|_| it.rng.u8(..4) > 0));
                Hint::Antisymmetry(a, b)
            }
            _ => {
                if it.rng.bool() {
                    let c = it.number(0);
                    let last = if it.rng.bool() { it.terms.lt(c, a) } else { it.terms.le(c, a) };
                    literals = vec![it.terms.le(a, b), it.terms.le(b, c), last];
                }
                let row = |&literal: &Term| if it.rng.u8(..5) == 0 { Row::Equal(a, b) } else { Row::Given(literal) };
                let mut rows: Vec<Row> = literals.iter().map(row).collect();
                rows.push(Row::Sum(
                    (0..rows.len()).map(|row| (row, [1, 1, 1, 2, 0, -1][it.rng.usize(..6)].into())).collect(),
                ));
                literals.truncate(literals.len() - usize::from(it.rng.u8(..8) == 0));
                Hint::Farkas(rows)
            }
        };
        if checker.lemma(&mut it.terms, &literals, &hint).is_ok() {
            accepted[kind] += usize::from(!literals.contains(&Term::FALSE));
            assert!(!it.can_all_hold(&literals), "seed {seed}: {hint:?}");
        }
    }
    assert!(accepted.iter().all(|&count| count * 1000 > seeds(12_000).count()), "{accepted:?}");
}

#[test]
fn an_axiom_that_is_accepted_is_true() {
    let mut accepted = 0;
    for seed in seeds(4000) {
        let (mut checker, terms) = empty();
        let mut it = Maker::new(seed, terms);
        let [a, b, c, d] = [2, 1, 0, 0].map(|depth| it.number(depth));
        let (condition, list, sort) = (it.literal(5), it.list(), it.terms.sort_of(a));
        let (map, set) = (it.terms.const_map(sort, c), it.terms.empty_set(sort));
        let (map, one, other) =
            (it.terms.put(map, b, d), it.terms.put(set, c, Term::TRUE), it.terms.put(set, d, Term::TRUE));
        let terms = &mut it.terms;
        let pool = [
            terms.ite(condition, a, b),
            terms.div(a, b),
            terms.mul(b, c),
            terms.union(one, other),
            terms.difference(one, other),
            terms.subset(one, other),
            map,
            list,
            a,
        ];
        let term = pool[it.rng.usize(..pool.len())];
        let point = [0; 2].map(|_| it.rng.i64(-2..3).into());
        let offset = it.rng.bool().then_some([c, d, b]);
        let axioms = [
            Axiom::Branches(term),
            Axiom::Constructors(term),
            Axiom::Read(term, d),
            Axiom::Written(term),
            Axiom::Inclusion(term),
            Axiom::Division(term),
            Axiom::Identity(term, b),
            Axiom::Factors(term, [c, d]),
            Axiom::Length(term),
            Axiom::Tangent { product: term, factors: [b, c], point, offset },
        ];
        for axiom in axioms {
            for fact in checker.axiom(&mut it.terms, &axiom).unwrap_or_default() {
                let broken = it.terms.not(fact);
                accepted += 1;
                assert!(accepted % 8 > 0 || !it.can_all_hold(&[broken]), "seed {seed}: {axiom:?}");
            }
        }
    }
    assert!(accepted > seeds(4000).count());
}

#[test]
fn circuits_and_the_arithmetic_of_words_agree_with_evaluation() {
    use BitOp::*;
    let ops = [
        Not,
        And,
        Or,
        Xor,
        Add,
        Sub,
        Mul,
        UnsignedDiv,
        UnsignedRem,
        ShiftLeft,
        LogicalShiftRight,
        ArithmeticShiftRight,
    ];
    for seed in seeds(1500) {
        let (mut checker, terms) = empty();
        let mut it = Maker::new(seed, terms);
        let sort = it.terms.sort(SortKind::BitVec(it.rng.u32(2..7)));
        let (x, y) = (it.terms.var("x", sort), it.terms.var("y", sort));
        let second = if it.rng.bool() { y } else { it.terms.num(it.rng.i64(0..9).into(), sort) };
        let op = it
            .rng
            .choice(
                ops.iter()
                    .chain(&[Concat, Extract(1, 1), SignExtend(2), UnsignedLess, SignedLess])
                    .copied()
                    .collect::<Vec<_>>(),
            )
            .unwrap();
        let term = it.terms.bits(op, &[x, second]).or_else(|| it.terms.bits(op, &[x])).unwrap();
        let mut model = it.model(vec![x, y]);
        for word in [x, y] {
            let value = model.get(word).unwrap().as_num().unwrap().clone();
            checker
                .bits(&mut it.terms, word)
                .iter()
                .zip(0..)
                .for_each(|(&bit, at)| model.set(bit, Value::Bool(value.bit(at))));
        }
        let exact = if it.terms.sort_of(term) == Sort::BOOL { Axiom::Comparison(term) } else { Axiom::Digits(term) };
        for axiom in [exact, Axiom::WordArithmetic(term)] {
            for fact in checker.axiom(&mut it.terms, &axiom).unwrap() {
                assert_eq!(
                    Evaluator::default().holds(&mut it.terms, &model, fact),
                    Some(true),
                    "seed {seed}: {axiom:?}"
                );
            }
        }
    }
}

#[test]
fn a_clause_that_is_learnt_follows_from_the_assumptions() {
    let mut learnt = 0;
    for seed in seeds(3000) {
        let (mut query, mut rng) = (Query::default(), Rng::with_seed(seed));
        let mut pool: Vec<Term> = ["p", "q", "r"].map(|name| query.terms.var(name, Sort::BOOL)).into();
        for _ in 0..8 {
            let [a, b, c] = [0; 3].map(|_| pool[rng.usize(..pool.len())]);
            let terms = &mut query.terms;
            pool.push(
                [terms.and(&[a, b]), terms.or(&[a, b, c]), terms.not(a), terms.eq(a, b), terms.ite(a, b, c)]
                    [rng.usize(..5)],
            );
        }
        let [assumed, first, second] = [0; 3].map(|_| pool[rng.usize(..pool.len())]);
        let scope = query.bind(Scope::ROOT, &[], assumed);
        let mut checker = Checker::new(&mut query, Vec::new()).unwrap();
        checker.push();
        checker.assume(&mut query.terms, scope).unwrap();
        let is_withdrawn = rng.u8(..4) == 0;
        if is_withdrawn {
            checker.pop();
        }
        if checker.learn(&mut query.terms, &[first, second]).is_ok() {
            learnt += 1;
            let mut it = Maker::new(seed, query.terms);
            let broken = [if is_withdrawn { Term::TRUE } else { assumed }, it.terms.not(first), it.terms.not(second)];
            assert!(!it.can_all_hold(&broken), "seed {seed}");
        }
    }
    assert!(learnt * 10 > seeds(3000).count());
}

/// `k(0)`; `k(x) => k(x + 1)`; and `k(y) => y != 1`, which is false.
fn counter() -> (Query, [Scope; 2], [Term; 3]) {
    let mut query = Query::default();
    let [v, x, y] = ["v", "x", "y"].map(|name| query.terms.var(name, Sort::INT));
    let (k, zero, one) = (query.kvar("k", &[v]), query.terms.int(0), query.terms.int(1));
    let (next, goal) = (query.terms.add(x, one), query.terms.ne(y, one));
    let [start, before, after, last] = [zero, x, next, y].map(|arg| Pred::from(query.apply(k, &[arg])));
    let scopes = [query.bind(Scope::ROOT, &[x], before), query.bind(Scope::ROOT, &[y], last)];
    query.demand(Scope::ROOT, start, Tag(0));
    query.demand(scopes[0], after, Tag(1));
    query.demand(scopes[1], goal, Tag(2));
    (query, scopes, [v, x, y])
}

#[test]
fn a_damaged_solution_or_proof_of_a_false_goal_is_refused() {
    let (mut query, [step, last], [v, x, y]) = counter();
    let one = query.terms.int(1);
    let (of_subject, of_other) = (query.terms.ne(v, one), query.terms.ne(y, one));
    assert_eq!(Checker::new(&mut query, vec![of_other]).unwrap_err().rule, "invariants");
    assert_eq!(Checker::new(&mut query, Vec::new()).unwrap_err().rule, "invariants");

    let mut checker = Checker::new(&mut query, vec![of_subject]).unwrap();
    let terms = &mut query.terms;
    checker.conclude(terms, Clause::Rule(0)).unwrap();
    checker.push();
    let (_, premises) = checker.assume(terms, last).unwrap();
    assert_eq!(checker.recall(terms, Clause::Goal(0)).unwrap_err().rule, "recall");
    checker.conclude(terms, Clause::Goal(0)).unwrap();
    assert_eq!(checker.assume(terms, step).unwrap_err().rule, "assumption");
    checker.pop();
    assert_eq!(checker.invert(terms, premises[0]).unwrap_err().rule, "inversion");
    assert_eq!(checker.recall(terms, Clause::Goal(0)).unwrap_err().rule, "recall");
    checker.assume(terms, step).unwrap();
    let kept = terms.ne(x, one);
    checker.learn(terms, &[kept]).unwrap();
    assert_eq!(checker.conclude(terms, Clause::Rule(1)).unwrap_err().complaint, "the claim does not follow");
    assert_eq!(checker.open().collect::<Vec<_>>(), [Clause::Rule(1)]);
    assert!(checker.finish().is_err());
}

#[test]
fn a_contradiction_in_one_scope_proves_nothing_in_another() {
    let mut query = Query::default();
    let absurd = query.bind(Scope::ROOT, &[], Term::FALSE);
    query.demand(Scope::ROOT, Term::FALSE, Tag(0));
    let mut checker = Checker::new(&mut query, Vec::new()).unwrap();
    checker.assume(&mut query.terms, absurd).unwrap();
    let flaw = checker.conclude(&mut query.terms, Clause::Goal(0)).unwrap_err();
    assert_eq!(flaw.complaint, "it rests on a scope that the clause is not in");
}

#[test]
fn a_derivation_needs_each_of_its_steps() {
    let (mut query, _, [_, x, y]) = counter();
    let step = |clause, var, n: &str| Inference::new(clause, vec![(var, Value::Num(Num::parse(n).unwrap()))]);
    let start = Inference::new(Clause::Rule(0), Vec::new());
    let [next, end] = [step(Clause::Rule(1), x, "0"), step(Clause::Goal(0), y, "1")];
    let mut complaint = |steps: &[&Inference]| {
        let steps: Vec<Inference> = steps.iter().copied().cloned().collect();
        check_derivation(&mut query, &Model::default(), &steps).err().map(|flaw| flaw.complaint)
    };
    assert_eq!(complaint(&[&start, &next, &end]), None);
    assert_eq!(complaint(&[&start, &end]), Some("a premise was not derived"));
    assert_eq!(complaint(&[&next, &start, &end]), Some("a premise was not derived"));
    assert_eq!(complaint(&[&start, &next]), Some("no goal is broken"));
    assert_eq!(complaint(&[&start, &step(Clause::Goal(0), y, "0")]), Some("the goal is not false"));
    let misfit = Some("a value is for no variable of the clause, or of another sort");
    assert_eq!(complaint(&[&start, &step(Clause::Rule(1), x, "0.5")]), misfit);
    assert_eq!(complaint(&[&start, &step(Clause::Rule(1), y, "0")]), misfit);
}
