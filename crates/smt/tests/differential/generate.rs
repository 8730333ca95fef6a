//! Random sessions, in one family for each theory.

use crate::session::{Session, Step};
use typewright_logic::{BitOp, Ctor, Fun, Num, Sort, SortKind, Term, Terms};
use typewright_testkit::{Rng, size};

/// The theories that a session's formulas draw on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Functions,
    Integers,
    /// Conjunctions of dense linear constraints, which need cuts and divisibility.
    Diophantine,
    IntegerFunctions,
    Reals,
    Datatypes,
    Maps,
    Sets,
    Bags,
    BitVectors,
    NonLinear,
    Strings,
    Mixed,
}

impl Family {
    pub const ALL: [(Family, &str); 13] = [
        (Family::Functions, "functions"),
        (Family::Integers, "integers"),
        (Family::Diophantine, "diophantine"),
        (Family::IntegerFunctions, "integer_functions"),
        (Family::Reals, "reals"),
        (Family::Datatypes, "datatypes"),
        (Family::Maps, "maps"),
        (Family::Sets, "sets"),
        (Family::Bags, "bags"),
        (Family::BitVectors, "bit_vectors"),
        (Family::NonLinear, "non_linear"),
        (Family::Strings, "strings"),
        (Family::Mixed, "mixed"),
    ];
}

const TEXTS: [&str; 6] = ["", "a", "b", "\" )", "é\n", "\u{10ffff}"];

struct Generator {
    rng: Rng,
    family: Family,
    terms: Terms,
    /// The sorts that atoms compare.
    sorts: Vec<Sort>,
    functions: Vec<(Fun, Vec<Sort>, Sort)>,
    vars: Vec<Term>,
    /// Terms made so far. Using them again makes facts bear on each other.
    pool: Vec<Term>,
}

/// The session of a seed.
pub fn session(family: Family, seed: u64) -> Session {
    let rng = Rng::with_seed(seed ^ (family as u64) << 56);
    let (sorts, functions, vars, pool) = Default::default();
    let mut generator = Generator { rng, family, terms: Terms::new(), sorts, functions, vars, pool };
    generator.choose_signature();
    let steps = generator.steps();
    Session { terms: generator.terms, steps }
}

impl Generator {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn constructor(&mut self, sort: Sort) -> Ctor {
        let all = self.terms.constructors(sort);
        all[self.rng.usize(..all.len())]
    }

    fn datatypes(&mut self) -> Vec<Sort> {
        let terms = &mut self.terms;
        let a = terms.sort(SortKind::Param(0));
        let [colour, option, pair, list, nat, tree, forest] =
            ["Colour", "Option", "Pair", "List", "Nat", "Tree", "Forest"].map(|name| terms.declare_datatype(name));
        let [colours, nats, trees, forests] = [colour, nat, tree, forest].map(|data| terms.data_sort(data, &[]));
        let lists = terms.data_sort(list, &[a]);
        for (datatype, name, fields) in [
            (colour, "red", &[][..]),
            (colour, "green", &[]),
            (colour, "blue", &[]),
            (option, "none", &[]),
            (option, "some", &[("value", a)]),
            (pair, "pair", &[("first", a), ("second", Sort::BOOL)]),
            (list, "cons", &[("head", a), ("tail", lists)]),
            (list, "nil", &[]),
            (nat, "zero", &[]),
            (nat, "succ", &[("pred", nats)]),
            (tree, "leaf", &[("label", Sort::INT)]),
            (tree, "node", &[("below", forests)]),
            (forest, "empty", &[]),
            (forest, "more", &[("first", trees), ("rest", forests)]),
        ] {
            terms.declare_constructor(datatype, name, fields);
        }
        let element = self.pick(&[Sort::INT, Sort::INT, Sort::BOOL, colours]);
        let [options, pairs, lists] = [option, pair, list].map(|data| self.terms.data_sort(data, &[element]));
        match self.rng.u32(..7) {
            0 => vec![colours],
            1 => vec![options, element],
            2 => vec![pairs, element],
            3 => vec![nats],
            4 => vec![trees, forests],
            5 => vec![self.terms.data_sort(list, &[options]), options],
            _ => vec![lists, lists, element],
        }
    }

    fn maps(&mut self, keys: &[Sort], values: &[Sort]) -> Vec<Sort> {
        let (key, value) = (self.pick(keys), self.pick(values));
        let map = self.terms.sort(SortKind::Map(key, value));
        vec![map, map, key, value]
    }

    fn sorts_of(&mut self, family: Family) -> Vec<Sort> {
        match family {
            Family::Reals => self.pick(&[&[Sort::REAL][..], &[Sort::REAL], &[Sort::REAL, Sort::INT]]).to_vec(),
            Family::NonLinear => vec![self.pick(&[Sort::INT, Sort::INT, Sort::REAL])],
            Family::Datatypes => self.datatypes(),
            Family::Maps => {
                let inner = self.terms.sort(SortKind::Map(Sort::INT, Sort::INT));
                self.maps(&[Sort::INT, Sort::INT, Sort::INT, Sort::BOOL], &[Sort::INT, Sort::INT, Sort::REAL, inner])
            }
            Family::Sets => self.maps(&[Sort::INT, Sort::INT, Sort::INT, Sort::STR], &[Sort::BOOL]),
            Family::Bags => self.maps(&[Sort::INT], &[Sort::INT]),
            Family::BitVectors => {
                let widths = [self.pick(&[1, 2, 3, 4, 6]), self.rng.u32(1..5)];
                let [a, b] = widths.map(|width| self.terms.sort(SortKind::BitVec(width)));
                if self.chance(20) { vec![a, a, Sort::INT] } else { vec![a, a, b] }
            }
            Family::Strings => vec![Sort::STR, Sort::STR, Sort::INT],
            Family::Mixed => {
                let others = [Family::Reals, Family::Maps, Family::Sets, Family::BitVectors, Family::Strings];
                let (mut sorts, other) = (self.datatypes(), self.pick(&others));
                if self.chance(40) {
                    sorts.extend(self.maps(&[sorts[0]], &[Sort::BOOL, Sort::INT]));
                }
                [sorts, self.sorts_of(other), vec![Sort::INT]].concat()
            }
            _ => vec![Sort::INT],
        }
    }

    fn choose_signature(&mut self) {
        self.sorts = self.sorts_of(self.family);
        let functions = match self.family {
            Family::Integers | Family::Diophantine => 0,
            Family::Functions | Family::IntegerFunctions | Family::Mixed => self.rng.usize(1..4),
            _ => self.rng.usize(..3),
        };
        // One symbol at several sorts is several functions.
        let shared = self.terms.declare_fun("f");
        let sorts = [&self.sorts[..], &self.sorts, &self.sorts, &[Sort::BOOL]].concat();
        for _ in 0..functions {
            let fun = if self.chance(30) { shared } else { self.terms.declare_fun("g") };
            let params = (0..self.pick(&[1, 1, 1, 2, 2, 0])).map(|_| self.pick(&sorts)).collect();
            let result = self.pick(&sorts);
            self.functions.push((fun, params, result));
        }
    }

    fn steps(&mut self) -> Vec<Step> {
        let (mut steps, mut open) = (Vec::new(), 0);
        for _ in 0..self.rng.usize(8..20) * size() {
            steps.push(match self.rng.u32(..12) {
                0 | 1 => Step::Push,
                2 | 3 if open > 0 => Step::Pop,
                4..=6 => Step::Check((0..self.rng.usize(..3)).map(|_| self.fact()).collect()),
                _ => Step::Assert(self.fact()),
            });
            open += i32::from(steps.last() == Some(&Step::Push)) - i32::from(steps.last() == Some(&Step::Pop));
        }
        steps.push(Step::Check(Vec::new()));
        steps
    }

    fn fact(&mut self) -> Term {
        if self.family == Family::Diophantine {
            return self.dense_constraint();
        }
        let depth = self.pick(&[0, 0, 0, 1, 1, 2]);
        self.formula(depth, 2)
    }

    fn dense_constraint(&mut self) -> Term {
        let mut sum = self.terms.int(0);
        for _ in 0..self.rng.usize(2..5) {
            let (factor, var) = (self.terms.int(self.rng.i64(-9..10)), self.var(Sort::INT));
            let product = self.terms.mul(factor, var);
            sum = self.terms.add(sum, product);
        }
        let low = self.rng.i64(-20..20);
        let [low, high] = [low, low + self.rng.i64(0..7)].map(|bound| self.terms.int(bound));
        let bounds = [self.terms.le(low, sum), self.terms.le(sum, high)];
        match self.rng.u32(..8) {
            0 => self.terms.eq(sum, low),
            1 => self.terms.ne(sum, low),
            2 | 3 => self.terms.and(&bounds),
            _ => self.pick(&bounds),
        }
    }

    /// A formula with `connectives` levels above atoms whose terms are `depth` deep.
    fn formula(&mut self, connectives: u32, depth: u32) -> Term {
        let formula = if connectives == 0 {
            self.atom(depth)
        } else {
            let [a, b, c] = [(); 3].map(|()| {
                let below = self.rng.u32(..connectives);
                self.formula(below, depth)
            });
            match self.rng.u32(..7) {
                0 => self.terms.and(&[a, b]),
                1 => self.terms.eq(a, b),
                2 => self.terms.ite(a, b, c),
                3 => self.terms.or(&[a, b, c]),
                _ => self.terms.or(&[a, b]),
            }
        };
        if self.chance(35) { self.terms.not(formula) } else { formula }
    }

    fn atom(&mut self, depth: u32) -> Term {
        if self.chance(10)
            && let Some(atom) = self.application(Sort::BOOL, depth)
        {
            return atom;
        }
        let sort = self.pick(&self.sorts.clone());
        if sort == Sort::BOOL {
            return self.var(sort);
        }
        let (a, b) = (self.term(sort, depth), self.term(sort, depth));
        match self.terms.kind(sort).clone() {
            SortKind::Int | SortKind::Real if self.family != Family::Functions && self.chance(60) => {
                if self.chance(50) { self.terms.le(a, b) } else { self.terms.lt(a, b) }
            }
            SortKind::BitVec(_) if self.chance(50) => {
                let op = self.pick(&[BitOp::UnsignedLess, BitOp::SignedLess]);
                self.terms.bits(op, &[a, b]).unwrap()
            }
            SortKind::Data(..) if self.chance(30) => {
                let ctor = self.constructor(sort);
                self.terms.is(ctor, a)
            }
            SortKind::Map(key, Sort::BOOL) if self.chance(40) => {
                let key = self.term(key, depth.saturating_sub(1));
                self.terms.get(a, key)
            }
            SortKind::Map(_, value) if self.is_collection(value) && self.chance(40) => self.terms.subset(a, b),
            _ => self.terms.eq(a, b),
        }
    }

    /// Whether maps to `value` are sets or bags.
    fn is_collection(&self, value: Sort) -> bool {
        value == Sort::BOOL || self.family == Family::Bags
    }

    fn var(&mut self, sort: Sort) -> Term {
        let known: Vec<Term> = self.vars.iter().copied().filter(|&var| self.terms.sort_of(var) == sort).collect();
        if !known.is_empty() && (known.len() >= 2 + 2 * size() || self.chance(70)) {
            return self.pick(&known);
        }
        let name = self.pick(&["x", "y", "let", "1 |"]);
        let var = self.terms.var(name, sort);
        self.vars.push(var);
        var
    }

    fn number(&mut self, sort: Sort) -> Term {
        let mut value = Num::from(self.rng.i64(-4..6));
        if self.chance(3) {
            value = &value + &Num::power_of_two(self.pick(&[31, 63, 64, 90]));
        }
        if sort == Sort::REAL && self.chance(30) {
            value = &value / &self.rng.i64(2..5).into();
        }
        self.terms.num(value, sort)
    }

    fn leaf(&mut self, sort: Sort) -> Term {
        if self.family == Family::Functions || self.chance(70) {
            return self.var(sort);
        }
        match self.terms.kind(sort) {
            SortKind::Int | SortKind::Real | SortKind::BitVec(_) => self.number(sort),
            SortKind::Str => {
                let text = self.pick(&TEXTS);
                self.terms.text(text)
            }
            _ => {
                let value = self.terms.default_value(sort);
                self.terms.value_term(&value, sort)
            }
        }
    }

    fn term(&mut self, sort: Sort, depth: u32) -> Term {
        let known: Vec<Term> = self.pool.iter().copied().filter(|&term| self.terms.sort_of(term) == sort).collect();
        if depth == 0 || self.chance(25) {
            return self.leaf(sort);
        } else if !known.is_empty() && self.chance(30) {
            return self.pick(&known);
        }
        let depth = depth - 1;
        let term = match self.rng.u32(..10) {
            0 => {
                let (condition, a, b) = (self.atom(depth), self.term(sort, depth), self.term(sort, depth));
                Some(self.terms.ite(condition, a, b))
            }
            _ if self.family == Family::Functions => self.application(sort, depth),
            1..=3 => self.application(sort, depth).or_else(|| self.projection(sort, depth)),
            4 | 5 => self.projection(sort, depth),
            _ => None,
        };
        let term = term.unwrap_or_else(|| self.operation(sort, depth));
        self.pool.push(term);
        term
    }

    fn application(&mut self, sort: Sort, depth: u32) -> Option<Term> {
        let fitting: Vec<_> = self.functions.iter().filter(|function| function.2 == sort).cloned().collect();
        let (fun, params, _) = self.rng.choice(fitting)?;
        let args: Vec<Term> = params.iter().map(|&param| self.term(param, depth)).collect();
        Some(self.terms.app(fun, &args, sort))
    }

    /// A term of `sort` that is taken out of, or converted from, a term of another sort.
    fn projection(&mut self, sort: Sort, depth: u32) -> Option<Term> {
        let from = self.pick(&self.sorts.clone());
        let whole = self.term(from, depth);
        match (self.terms.kind(from).clone(), self.terms.width(sort)) {
            (SortKind::Map(key, value), _) if value == sort => {
                let key = self.term(key, depth);
                Some(self.terms.get(whole, key))
            }
            (SortKind::Data(..), _) => {
                let ctor = self.constructor(from);
                let fields = self.terms.field_representations(from, ctor);
                let index = fields.iter().position(|&field| field == sort)?;
                Some(self.terms.field(ctor, index, whole))
            }
            (SortKind::Int, _) if sort == Sort::REAL => Some(self.terms.coerce(whole, sort)),
            (SortKind::Str, _) if sort == Sort::INT => Some(self.terms.coerce(whole, sort)),
            (SortKind::Int, Some(width)) => self.terms.bits(BitOp::FromInt(width.try_into().unwrap()), &[whole]),
            (SortKind::BitVec(_), _) if sort == Sort::INT => self.terms.bits(BitOp::ToInt, &[whole]),
            (SortKind::BitVec(had), Some(width)) if had >= width => {
                let low = u16::try_from(self.rng.u32(..=had - width)).unwrap();
                self.terms.bits(BitOp::Extract(low + u16::try_from(width).unwrap() - 1, low), &[whole])
            }
            (SortKind::BitVec(had), Some(width)) if self.chance(50) => {
                self.terms.bits(BitOp::SignExtend((width - had).try_into().unwrap()), &[whole])
            }
            (SortKind::BitVec(had), Some(width)) => {
                let rest = self.terms.sort(SortKind::BitVec(width - had));
                let rest = self.term(rest, depth);
                self.terms.bits(BitOp::Concat, &[whole, rest])
            }
            _ => None,
        }
    }

    /// A term whose head belongs to the theory of `sort`.
    fn operation(&mut self, sort: Sort, depth: u32) -> Term {
        match *self.terms.kind(sort) {
            _ if self.family == Family::Functions => self.var(sort),
            SortKind::Bool => self.atom(depth),
            SortKind::Int | SortKind::Real => self.arithmetic(sort, depth),
            SortKind::BitVec(_) => {
                use BitOp::*;
                let shifts = [ShiftLeft, LogicalShiftRight, ArithmeticShiftRight];
                let op =
                    self.pick(&[&[Not, And, Or, Xor, Add, Sub, Mul, UnsignedDiv, UnsignedRem][..], &shifts].concat());
                let args: Vec<Term> = (0..if op == Not { 1 } else { 2 }).map(|_| self.term(sort, depth)).collect();
                self.terms.bits(op, &args).unwrap()
            }
            SortKind::Data(..) => {
                let ctor = self.constructor(sort);
                let fields = self.terms.field_representations(sort, ctor);
                let args: Vec<Term> = fields.iter().map(|&field| self.term(field, depth)).collect();
                self.terms.construct(ctor, &args, sort)
            }
            SortKind::Map(key, value) => self.map(sort, key, value, depth),
            _ => self.leaf(sort),
        }
    }

    fn arithmetic(&mut self, sort: Sort, depth: u32) -> Term {
        let (a, choice) = (self.term(sort, depth), self.rng.u32(..9));
        let is_linear = self.family != Family::NonLinear || self.chance(30);
        let b = if choice >= 5 && is_linear { self.number(sort) } else { self.term(sort, depth) };
        match choice {
            0..=2 => self.terms.add(a, b),
            3 | 4 => self.terms.sub(a, b),
            5 => self.terms.mul(b, a),
            6 => self.terms.mul(a, b),
            7 if sort == Sort::INT => self.terms.modulo(a, b),
            _ => self.terms.div(a, b),
        }
    }

    fn map(&mut self, sort: Sort, key: Sort, value: Sort, depth: u32) -> Term {
        let a = self.term(sort, depth);
        if self.is_collection(value) && self.chance(55) {
            let b = self.term(sort, depth);
            return match self.rng.u32(..3) {
                0 => self.terms.union(a, b),
                1 => self.terms.intersection(a, b),
                _ if value == Sort::BOOL => self.terms.difference(a, b),
                _ => self.terms.bag_sum(a, b),
            };
        }
        let entry = match value {
            Sort::BOOL if self.chance(85) => self.terms.bool(self.rng.u32(..4) > 0),
            _ => self.term(value, depth),
        };
        if self.chance(12) {
            return self.terms.const_map(key, entry);
        }
        let key = self.term(key, depth);
        self.terms.put(a, key, entry)
    }
}
