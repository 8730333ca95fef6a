//! Bit-vectors, as circuits. Their conversions to integers are tied to the bits only as far as models force it.

use crate::egraph::Node;
use crate::engine::{Engine, Lemma, Meaning};
use crate::sat::{Duty, Lit};
use std::rc::Rc;
use typewright_certify::Axiom;
use typewright_logic::{BitOp, Num, Op, Sort, Term, Terms};
use typewright_source::Stop;

/// How many wrong conversions are mended one value at a time, before the whole sum of bits is written out.
const POINT_LEMMAS: u64 = 12;

fn to_int(terms: &mut Terms, word: Term) -> Term {
    terms.bits(BitOp::ToInt, &[word]).expect("a bit-vector has an integer value")
}

fn power_of_two(terms: &mut Terms, exponent: u32) -> Term {
    terms.num(Num::power_of_two(exponent), Sort::INT)
}

/// The integer value of an operation in terms of its operands', where arithmetic can say it.
fn word_value(terms: &mut Terms, word: Term) -> Option<Term> {
    let (Op::Bits(op), args) = (terms.op(word), terms.args(word).to_vec()) else { return None };
    let width = terms.width(terms.sort_of(word))?;
    let constant = args.get(1).and_then(|&b| terms.as_num(b)).cloned();
    let [a, b] = [args[0], args[args.len() - 1]]
        .map(|arg| if matches!(op, BitOp::FromInt(_)) { arg } else { to_int(terms, arg) });
    let small = constant.as_ref().and_then(Num::to_i64).map(|n| u32::try_from(n).map_or(width, |n| n.min(width)));
    let scale = small.map(|shift| power_of_two(terms, shift));
    let nonzero = constant.as_ref().is_some_and(|n| !n.is_zero());
    let unwrapped = match op {
        BitOp::FromInt(_) => a,
        BitOp::Add => terms.add(a, b),
        BitOp::Sub => terms.sub(a, b),
        BitOp::Mul if terms.is_literal(a) || terms.is_literal(b) => terms.mul(a, b),
        BitOp::Not => {
            let ones = terms.int(-1);
            terms.sub(ones, a)
        }
        BitOp::UnsignedDiv if nonzero => return Some(terms.div(a, b)),
        BitOp::UnsignedRem if nonzero => return Some(terms.modulo(a, b)),
        BitOp::ShiftLeft => terms.mul(a, scale?),
        BitOp::LogicalShiftRight => return Some(terms.div(a, scale?)),
        BitOp::Extract(_, low) => {
            let scale = power_of_two(terms, low.into());
            terms.div(a, scale)
        }
        BitOp::Concat => {
            let scale = power_of_two(terms, terms.width(terms.sort_of(args[1]))?);
            let high = terms.mul(a, scale);
            return Some(terms.add(high, b));
        }
        BitOp::And => {
            let limit = &constant? + &Num::ONE;
            let bits = (0..=width).find(|&bits| Num::power_of_two(bits) == limit)?;
            let modulus = power_of_two(terms, bits);
            return Some(terms.modulo(a, modulus));
        }
        _ => return None,
    };
    let modulus = power_of_two(terms, width);
    Some(terms.modulo(unwrapped, modulus))
}

impl Engine {
    /// Gives a new bit-vector node its bits.
    pub(crate) fn blast(&mut self, terms: &mut Terms, node: Node) {
        let (term, width) = (self.graph[node].term, terms.width(self.graph[node].sort).unwrap_or(0));
        self.census.bit_vectors += 1;
        let is_quadratic = matches!(terms.op(term), Op::Bits(BitOp::Mul | BitOp::UnsignedDiv | BitOp::UnsignedRem));
        let gates = if is_quadratic { (width as usize).pow(2) * 2 } else { width as usize };
        self.work += gates as u64 / 16;
        if self.sat.var_count() + gates > self.budget.gates {
            self.abandon(Stop::Limit(format!("its bit-vectors need more than {} gates", self.budget.gates)));
        }
        let may_encode = self.may_encode();
        let given = self.proof.as_mut().filter(|_| may_encode).map(|proof| proof.checker.bits(terms, term));
        let bits: Vec<Lit> = match (terms.op(term), terms.as_num(term)) {
            _ if !may_encode => vec![Lit::TRUE; width as usize],
            _ if given.is_some() => {
                let bits: Vec<Lit> = given.iter().flat_map(|it| it.iter()).map(|&bit| self.lit(terms, bit)).collect();
                bits.iter().rev().for_each(|&bit| self.sat.add_duty(Duty::Assign(bit)));
                bits
            }
            (_, Some(value)) => (0..width).map(|index| Lit::constant(value.bit(index))).collect(),
            (Op::Bits(op), _) if !matches!(op, BitOp::FromInt(_)) => {
                let args = &self.graph[node].args;
                let (a, b) = (self.bits[&args[0]].clone(), self.bits[&args[args.len() - 1]].clone());
                self.circuit(op, &a, &b)
            }
            _ => {
                let bits: Vec<Lit> = (0..width).map(|_| self.new_lit(Meaning::Nothing)).collect();
                bits.iter().rev().for_each(|&bit| self.sat.add_duty(Duty::Assign(bit)));
                bits
            }
        };
        self.bits.insert(node, bits.into());
    }

    fn circuit(&mut self, op: BitOp, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
        let (pairs, sign) = (a.iter().copied().zip(b.iter().copied()), a[a.len() - 1]);
        match op {
            BitOp::Not => a.iter().map(|&bit| !bit).collect(),
            BitOp::And => pairs.map(|(x, y)| self.and(&[x, y])).collect(),
            BitOp::Or => pairs.map(|(x, y)| self.or(x, y)).collect(),
            BitOp::Xor => pairs.map(|(x, y)| self.xor(x, y)).collect(),
            BitOp::Add => self.add(pairs, Lit::FALSE).0,
            BitOp::Sub => self.add(pairs.map(|(x, y)| (x, !y)), Lit::TRUE).0,
            BitOp::Mul => (0..a.len()).fold(vec![Lit::FALSE; a.len()], |mut total, shift| {
                let row: Vec<Lit> = a[..a.len() - shift].iter().map(|&bit| self.and(&[bit, b[shift]])).collect();
                let sum = self.add(total.split_off(shift).into_iter().zip(row), Lit::FALSE).0;
                [total, sum].concat()
            }),
            BitOp::UnsignedDiv => self.divide(a, b).0,
            BitOp::UnsignedRem => self.divide(a, b).1,
            BitOp::ShiftLeft => {
                let reversed: Vec<Lit> = a.iter().rev().copied().collect();
                self.shift_right(reversed, b, Lit::FALSE).into_iter().rev().collect()
            }
            BitOp::LogicalShiftRight => self.shift_right(a.to_vec(), b, Lit::FALSE),
            BitOp::ArithmeticShiftRight => self.shift_right(a.to_vec(), b, sign),
            BitOp::Concat => [b, a].concat(),
            BitOp::Extract(high, low) => a[low.into()..=high.into()].to_vec(),
            BitOp::SignExtend(more) => [a, &vec![sign; more.into()]].concat(),
            _ => unreachable!("{op:?} does not make a bit-vector from bit-vectors"),
        }
    }

    fn add(&mut self, pairs: impl Iterator<Item = (Lit, Lit)>, mut carry: Lit) -> (Vec<Lit>, Lit) {
        let digit = |(x, y)| {
            let differ = self.xor(x, y);
            let digit = self.xor(differ, carry);
            carry = self.choose(differ, carry, x);
            digit
        };
        (pairs.map(digit).collect(), carry)
    }

    /// Long division. By zero it gives all ones and the dividend, as SMT-LIB wants.
    fn divide(&mut self, a: &[Lit], b: &[Lit]) -> (Vec<Lit>, Vec<Lit>) {
        let (mut quotient, mut rest) = (vec![Lit::FALSE; a.len()], Vec::new());
        for index in (0..a.len()).rev() {
            rest.insert(0, a[index]);
            let (reduced, fits) = self.add(rest.iter().zip(b).map(|(&x, &y)| (x, !y)), Lit::TRUE);
            let conditions: Vec<Lit> = b[rest.len()..].iter().map(|&bit| !bit).chain([fits]).collect();
            quotient[index] = self.and(&conditions);
            rest = reduced.into_iter().zip(rest).map(|(less, same)| self.choose(quotient[index], less, same)).collect();
        }
        (quotient, rest)
    }

    fn shift_right(&mut self, mut bits: Vec<Lit>, distance: &[Lit], fill: Lit) -> Vec<Lit> {
        let stages = bits.len().next_power_of_two().ilog2() as usize;
        let near: Vec<Lit> = distance[stages..].iter().map(|&bit| !bit).collect();
        let far = !self.and(&near);
        for (stage, &moves) in distance[..stages].iter().chain([&far]).enumerate() {
            let moved = |at: usize| bits.get(at + (1 << stage)).copied().unwrap_or(fill);
            bits = (0..bits.len()).map(|at| self.choose(moves, moved(at), bits[at])).collect();
        }
        bits
    }

    pub(crate) fn same_bits(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        let same: Vec<Lit> = a.iter().zip(b).map(|(&x, &y)| !self.xor(x, y)).collect();
        self.and(&same)
    }

    pub(crate) fn compare_bits(&mut self, terms: &mut Terms, atom: Term, op: BitOp, [a, b]: [Term; 2]) -> Lit {
        let nodes = [a, b].map(|word| self.node(terms, word));
        let [left, right]: [Rc<[Lit]>; 2] = nodes.map(|node| self.bits[&node].clone());
        self.slots.comparisons.push((op, a, b));
        if let Some(&[meaning]) = self.cite(terms, || Axiom::Comparison(atom)).as_deref() {
            return self.lit(terms, terms.args(meaning)[1]);
        }
        (0..left.len()).fold(Lit::FALSE, |less, at| {
            let differ = self.xor(left[at], right[at]);
            let is_sign = op == BitOp::SignedLess && at + 1 == left.len();
            self.choose(differ, if is_sign { left[at] } else { right[at] }, less)
        })
    }

    pub(crate) fn introduce_conversion(&mut self, terms: &mut Terms, term: Term) {
        self.census.conversions += 1;
        let word = if terms.sort_of(term) == Sort::INT { terms.args(term)[0] } else { term };
        if self.adopt(terms, || Axiom::WordArithmetic(word)) {
            return;
        }
        let (value, zero) = (to_int(terms, word), terms.int(0));
        let modulus = power_of_two(terms, terms.width(terms.sort_of(word)).unwrap_or(0));
        self.axioms.extend([terms.le(zero, value), terms.lt(value, modulus)]);
        if let Some(known) = word_value(terms, word) {
            self.axioms.push(terms.eq(value, known));
        }
    }

    /// Lemmas for a conversion `ToInt(word)` whose number is not the value of the bits.
    pub(crate) fn mend_conversion(&mut self, terms: &mut Terms, conversion: Node, number: &Num) -> Vec<Lemma> {
        let (value, word) = (self.graph[conversion].term, self.graph[self.graph[conversion].args[0]].term);
        let (sort, width) = (terms.sort_of(word), terms.width(terms.sort_of(word)).unwrap_or(0));
        if self.is_proving() {
            return self.prove_conversion(terms, word);
        }
        // First what arithmetic can say of whole words.
        let mut facts = Vec::new();
        for node in self.graph.nodes().filter(|&node| self.graph[node].sort == sort) {
            let (word, root) = (self.graph[node].term, self.graph.root(node));
            let value = to_int(terms, word);
            if root == self.graph.root(self.graph[conversion].args[0]) {
                let (same, other) =
                    (terms.eq(word, terms.args(self.graph[conversion].term)[0]), self.graph[conversion].term);
                let agree = terms.eq(value, other);
                facts.push(terms.implies(same, agree));
            }
        }
        for equality in self.graph.equalities.iter().filter(|atom| self.graph[atom.sides[0]].sort == sort) {
            let [a, b] = equality.sides.map(|side| self.graph[side].term);
            let [x, y] = [a, b].map(|word| to_int(terms, word));
            let (words, numbers) = (terms.eq(a, b), terms.eq(x, y));
            facts.push(terms.eq(words, numbers));
        }
        for &(op, a, b) in &self.slots.comparisons {
            if terms.sort_of(a) != sort {
                continue;
            }
            let [x, y] = [a, b].map(|word| {
                let value = to_int(terms, word);
                let [half, whole] = [width - 1, width].map(|bits| power_of_two(terms, bits));
                let (small, wrapped) = (terms.lt(value, half), terms.sub(value, whole));
                if op == BitOp::SignedLess { terms.ite(small, value, wrapped) } else { value }
            });
            let numbers = terms.lt(x, y);
            facts.extend(terms.bits(op, &[a, b]).map(|words| terms.eq(words, numbers)));
        }
        facts.retain(|&fact| self.is_news(fact));
        if facts.is_empty() && self.effort.refinements < POINT_LEMMAS {
            let [pattern, number] = [sort, Sort::INT].map(|sort| terms.num(number.clone(), sort));
            let (is_number, is_pattern) = (terms.eq(value, number), terms.eq(word, pattern));
            facts.push(terms.eq(is_number, is_pattern));
            self.wishes.push(is_number);
        } else if facts.is_empty() {
            let mut sum = terms.int(0);
            let Ok(width) = u16::try_from(width) else { return Vec::new() };
            for index in 0..width {
                let bit = terms.bits(BitOp::Extract(index, index), &[word]).expect("the index is below the width");
                let (set, weight) = (terms.num(Num::ONE, terms.sort_of(bit)), power_of_two(terms, index.into()));
                let (is_set, zero, one) = (terms.eq(bit, set), terms.int(0), terms.int(1));
                let digit = terms.ite(is_set, one, zero);
                facts.extend([terms.le(zero, digit), terms.le(digit, one)]);
                let part = terms.mul(weight, digit);
                sum = terms.add(sum, part);
            }
            facts.push(terms.eq(value, sum));
        }
        facts.into_iter().map(Lemma::Fact).collect()
    }

    /// As [`Engine::mend_conversion`], by the checker's rules: first those of whole words, and then that of digits.
    fn prove_conversion(&mut self, terms: &mut Terms, word: Term) -> Vec<Lemma> {
        let sort = terms.sort_of(word);
        let equated = self.graph.equalities.iter().map(|atom| atom.sides.map(|side| self.graph[side].term));
        let mut atoms: Vec<Term> = equated.map(|[a, b]| terms.eq_atom(a, b)).collect();
        atoms.extend(self.slots.comparisons.iter().filter_map(|&(op, a, b)| terms.bits(op, &[a, b])));
        atoms.retain(|&atom| terms.args(atom).first().is_some_and(|&side| terms.sort_of(side) == sort));
        let mut facts: Vec<Term> =
            atoms.into_iter().filter_map(|atom| self.cite(terms, || Axiom::WordArithmetic(atom))).flatten().collect();
        facts.retain(|&fact| self.is_news(fact));
        if facts.is_empty() {
            facts = self.cite(terms, || Axiom::Digits(word)).unwrap_or_default();
        }
        facts.into_iter().map(Lemma::Fact).collect()
    }
}
