//! The values and atoms of each theory, beside the integers and Booleans that every tree has.

use typewright_logic::{BitOp, Fun, Num, Sort, SortKind, StrOp, Term, Terms};
use typewright_testkit::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theory {
    Integers,
    Reals,
    Bits,
    Maps,
    Sets,
    Bags,
    Datatypes,
    Strings,
    Functions,
}

use Theory::*;

pub const OTHERS: [Theory; 8] = [Reals, Bits, Maps, Sets, Bags, Datatypes, Strings, Functions];

/// Each of the others in turn.
pub fn of_seed(seed: u64) -> Theory {
    OTHERS[(seed % 8) as usize]
}

/// A theory, declared in some arena.
#[derive(Clone, Copy)]
pub struct Signature {
    pub theory: Theory,
    pub sort: Sort,
    function: Fun,
    predicate: Fun,
}

impl Signature {
    pub fn new(terms: &mut Terms, theory: Theory, mut name: impl FnMut() -> &'static str) -> Signature {
        let sort = match theory {
            Integers => Sort::INT,
            Reals => Sort::REAL,
            Bits => terms.sort(SortKind::BitVec(3)),
            Maps | Bags => terms.sort(SortKind::Map(Sort::INT, Sort::INT)),
            Sets => terms.set_sort(Sort::INT),
            Strings => Sort::STR,
            Functions => terms.opaque_sort("Thing", &[]),
            Datatypes => {
                let datatype = terms.declare_datatype(name());
                let list = terms.data_sort(datatype, &[]);
                terms.declare_constructor(datatype, name(), &[]);
                terms.declare_constructor(datatype, name(), &[(name(), Sort::INT), (name(), list)]);
                list
            }
        };
        Signature { theory, sort, function: terms.declare_fun(name()), predicate: terms.declare_fun(name()) }
    }

    pub fn literal(self, terms: &mut Terms, rng: &mut Rng) -> Term {
        let small = rng.i64(0..3);
        match self.theory {
            Integers | Functions => terms.int(small),
            Reals => terms.num(&Num::from(small) / &Num::from(2), self.sort),
            Bits => terms.num((small * 3).into(), self.sort),
            Maps | Bags => {
                let value = terms.int(if self.theory == Maps { small } else { 0 });
                terms.const_map(Sort::INT, value)
            }
            Sets => terms.empty_set(Sort::INT),
            Datatypes => terms.construct(terms.constructors(self.sort)[0], &[], self.sort),
            Strings => terms.text(["", "1", "2", "\\u{31}"][rng.usize(..4)]),
        }
    }

    /// A value made of two others and an integer.
    pub fn combine(self, terms: &mut Terms, rng: &mut Rng, [a, b]: [Term; 2], n: Term) -> Term {
        let (choice, one) = (rng.usize(..4), terms.int(1));
        match (self.theory, choice) {
            (Integers | Reals, 0) => terms.add(a, n),
            (Integers | Reals, 1) => terms.sub(a, b),
            (Integers | Reals, _) => {
                let two = terms.int(2);
                terms.div(a, two)
            }
            (Bits, _) => {
                let ops = [BitOp::Add, BitOp::Mul, BitOp::Xor, BitOp::UnsignedDiv, BitOp::ShiftLeft, BitOp::And];
                terms.bits(ops[rng.usize(..ops.len())], &[a, b]).expect("the widths agree")
            }
            (Sets | Bags, 0) => terms.union(a, b),
            (Sets | Bags, 1) => terms.intersection(a, b),
            (Sets, 2) => terms.difference(a, b),
            (Sets, _) => terms.put(a, n, Term::TRUE),
            (Bags, 2) => terms.bag_sum(a, b),
            (Maps, 0 | 1) => {
                let old = terms.get(b, one);
                terms.put(a, n, old)
            }
            (Maps | Bags, _) => terms.put(a, n, one),
            (Datatypes, 0) => {
                let cons = terms.constructors(self.sort)[1];
                let (is_built, rest) = (terms.is(cons, a), terms.field(cons, 1, a));
                terms.ite(is_built, rest, b)
            }
            (Datatypes, _) => terms.construct(terms.constructors(self.sort)[1], &[n, a], self.sort),
            (Strings, _) => {
                let is_small = terms.lt(n, one);
                terms.ite(is_small, a, b)
            }
            (Functions, _) => terms.app(self.function, &[a, n], self.sort),
        }
    }

    /// An atom about two values and an integer.
    pub fn atom(self, terms: &mut Terms, rng: &mut Rng, [a, b]: [Term; 2], n: Term) -> Term {
        let atom = match (self.theory, rng.usize(..4)) {
            (_, 0 | 1) => return terms.eq(a, b),
            (Integers | Reals, _) => terms.lt(a, b),
            (Bits, 2) => terms.bits(BitOp::SignedLess, &[a, b]).expect("the widths agree"),
            (Bits, _) => terms.bits(BitOp::UnsignedLess, &[a, b]).expect("the widths agree"),
            (Sets | Bags, 2) => terms.subset(a, b),
            (Sets, _) => terms.get(a, n),
            (Maps | Bags, _) => {
                let (left, right) = (terms.get(a, n), terms.get(b, n));
                terms.le(left, right)
            }
            (Datatypes, _) => terms.is(terms.constructors(self.sort)[1], a),
            (Strings, _) => {
                let length = terms.string_op(StrOp::Length, &[a]);
                terms.le(length, n)
            }
            (Functions, _) => terms.app(self.predicate, &[a], Sort::BOOL),
        };
        if rng.bool() { atom } else { terms.not(atom) }
    }
}
