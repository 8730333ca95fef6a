//! Bit-vectors as formulas, one for each bit, lowest first.

use std::rc::Rc;

use typewright_logic::{BitOp, Num, Op, Sort, Term, TermMap, Terms, deep};

use crate::{Checker, Flaw, flaw};

/// The bits of each word so far. Those of a word that is no operation are new variables, which are defined to be them.
#[derive(Debug, Default)]
pub(crate) struct Words(TermMap<Rc<[Term]>>);

impl Checker {
    /// The formula for each bit of a word, lowest first.
    pub fn bits(&mut self, terms: &mut Terms, word: Term) -> Rc<[Term]> {
        self.inventions.words.bits(terms, word)
    }
}

impl Words {
    fn bits(&mut self, terms: &mut Terms, word: Term) -> Rc<[Term]> {
        if let Some(known) = self.0.get(&word) {
            return known.clone();
        }
        let (width, args) = (terms.width(terms.sort_of(word)).unwrap_or(0), terms.args(word).to_vec());
        let made = match (terms.op(word), terms.as_num(word)) {
            (_, Some(value)) => Some((0..width).map(|index| terms.bool(value.bit(index))).collect()),
            (Op::Bits(op), _) if width > 0 && !matches!(op, BitOp::FromInt(_)) => {
                let [a, b] = [args[0], args[args.len() - 1]].map(|it| deep(terms.height(it), || self.bits(terms, it)));
                circuit(terms, op, &a, &b)
            }
            _ => None,
        };
        let bits: Vec<Term> = made.unwrap_or_else(|| (0..width).map(|_| terms.var("bit", Sort::BOOL)).collect());
        self.0.entry(word).or_insert(bits.into()).clone()
    }

    /// Words are equal if all their bits are. Of two that differ, the highest bit in which they do decides their order.
    pub(crate) fn comparison(&mut self, terms: &mut Terms, atom: Term) -> Result<Vec<Term>, Flaw> {
        let misfit = flaw("bit-blasting", "the term compares no words");
        let &[a, b] = terms.args(atom) else { return Err(misfit) };
        terms.width(terms.sort_of(a)).filter(|_| terms.sort_of(a) == terms.sort_of(b)).ok_or(misfit)?;
        let (a, b) = (self.bits(terms, a), self.bits(terms, b));
        let same: Vec<Term> = a.iter().zip(&*b).map(|(&x, &y)| terms.eq(x, y)).collect();
        let meaning = match terms.op(atom) {
            Op::Eq => terms.and(&same),
            Op::Bits(op @ (BitOp::UnsignedLess | BitOp::SignedLess)) => (0..a.len()).fold(Term::FALSE, |less, at| {
                let is_sign = op == BitOp::SignedLess && at + 1 == a.len();
                terms.ite(same[at], less, if is_sign { a[at] } else { b[at] })
            }),
            _ => return Err(misfit),
        };
        Ok(vec![terms.eq_atom(atom, meaning)])
    }

    /// The unsigned value of a word is Σ 2ⁱ·bitᵢ, and the value of the word made of n is n modulo 2^width.
    pub(crate) fn value(&mut self, terms: &mut Terms, word: Term) -> Result<Vec<Term>, Flaw> {
        let value = terms.bits(BitOp::ToInt, &[word]).ok_or(flaw("conversion", "the term is no word"))?;
        let (zero, one, mut weight) = (terms.int(0), terms.int(1), Num::ONE);
        let (mut sum, mut facts) = (zero, Vec::new());
        for &bit in &*self.bits(terms, word) {
            let (digit, factor) = (terms.ite(bit, one, zero), terms.num(weight.clone(), Sort::INT));
            facts.extend([terms.le(zero, digit), terms.le(digit, one)]);
            let part = terms.mul(factor, digit);
            (sum, weight) = (terms.add(sum, part), &weight + &weight);
        }
        facts.push(terms.eq(value, sum));
        Ok(facts)
    }
}

/// With v the unsigned value and N = 2^width: 0 <= v(w) < N; v is one-to-one and keeps the unsigned order; and
/// v(n as a word) = n mod N, v(a ± b) = (v(a) ± v(b)) mod N, and so on for the operations that arithmetic can say.
pub(crate) fn arithmetic_of(terms: &mut Terms, term: Term) -> Result<Vec<Term>, Flaw> {
    let misfit = flaw("conversion", "the term is no word, and compares none");
    let (op, args) = (terms.op(term), terms.args(term).to_vec());
    let word = if terms.sort_of(term) == Sort::BOOL { *args.first().ok_or(misfit)? } else { term };
    let width = terms.width(terms.sort_of(word)).ok_or(misfit)?;
    let power = |terms: &mut Terms, exponent: u32| terms.num(Num::power_of_two(exponent), Sort::INT);
    let value = |terms: &mut Terms, word: Term| terms.bits(BitOp::ToInt, &[word]).unwrap_or(word);
    let (zero, modulus, own) = (terms.int(0), power(terms, width), value(terms, term));
    let [a, b] = [args.first(), args.last()].map(|arg| arg.map_or(zero, |&arg| value(terms, arg)));
    if word != term {
        let half = power(terms, width - 1);
        let [x, y] = [a, b].map(|value| {
            let (is_small, wrapped) = (terms.lt(value, half), terms.sub(value, modulus));
            terms.ite(is_small, value, wrapped)
        });
        let numbers = match op {
            Op::Eq if terms.sort_of(args[1]) == terms.sort_of(word) => terms.eq(a, b),
            Op::Bits(BitOp::UnsignedLess) => terms.lt(a, b),
            Op::Bits(BitOp::SignedLess) => terms.lt(x, y),
            _ => return Err(misfit),
        };
        return Ok(vec![terms.eq(term, numbers)]);
    }
    let mut facts = vec![terms.le(zero, own), terms.lt(own, modulus)];
    let constant = terms.as_num(b).cloned();
    let shift = constant.as_ref().and_then(Num::to_i64).map(|n| u32::try_from(n).map_or(width, |n| n.min(width)));
    let (scale, is_divisor) = (shift.map(|shift| power(terms, shift)), constant.is_some_and(|it| !it.is_zero()));
    let unwrapped = match (op, scale) {
        (Op::Bits(BitOp::FromInt(_)), _) => a,
        (Op::Bits(BitOp::Add), _) => terms.add(a, b),
        (Op::Bits(BitOp::Sub), _) => terms.sub(a, b),
        (Op::Bits(BitOp::Mul), _) if terms.is_literal(a) || terms.is_literal(b) => terms.mul(a, b),
        (Op::Bits(BitOp::UnsignedDiv), _) if is_divisor => terms.div(a, b),
        (Op::Bits(BitOp::UnsignedRem), _) if is_divisor => terms.modulo(a, b),
        (Op::Bits(BitOp::ShiftLeft), Some(scale)) => terms.mul(a, scale),
        (Op::Bits(BitOp::LogicalShiftRight), Some(scale)) => terms.div(a, scale),
        (Op::Bits(BitOp::Extract(_, low)), _) => {
            let scale = power(terms, low.into());
            terms.div(a, scale)
        }
        (Op::Bits(BitOp::Concat), _) => {
            let scale = power(terms, terms.width(terms.sort_of(args[1])).ok_or(misfit)?);
            let high = terms.mul(a, scale);
            terms.add(high, b)
        }
        _ => return Ok(facts),
    };
    let wrapped = terms.modulo(unwrapped, modulus);
    facts.push(terms.eq(own, wrapped));
    Ok(facts)
}

fn circuit(terms: &mut Terms, op: BitOp, a: &[Term], b: &[Term]) -> Option<Vec<Term>> {
    let (pairs, sign) = (a.iter().copied().zip(b.iter().copied()), *a.last()?);
    Some(match op {
        BitOp::Not => a.iter().map(|&bit| terms.not(bit)).collect(),
        BitOp::And => pairs.map(|(x, y)| terms.and(&[x, y])).collect(),
        BitOp::Or => pairs.map(|(x, y)| terms.or(&[x, y])).collect(),
        BitOp::Xor => pairs.map(|(x, y)| terms.ne(x, y)).collect(),
        BitOp::Add => add(terms, a, b, Term::FALSE).0,
        BitOp::Sub => subtract(terms, a, b).0,
        BitOp::Mul => (0..a.len()).fold(vec![Term::FALSE; a.len()], |total, shift| {
            let row: Vec<Term> = a[..a.len() - shift].iter().map(|&bit| terms.and(&[bit, b[shift]])).collect();
            [&total[..shift], &add(terms, &total[shift..], &row, Term::FALSE).0].concat()
        }),
        BitOp::UnsignedDiv => divide(terms, a, b).0,
        BitOp::UnsignedRem => divide(terms, a, b).1,
        BitOp::ShiftLeft => {
            shift_right(terms, a.iter().rev().copied().collect(), b, Term::FALSE).into_iter().rev().collect()
        }
        BitOp::LogicalShiftRight => shift_right(terms, a.to_vec(), b, Term::FALSE),
        BitOp::ArithmeticShiftRight => shift_right(terms, a.to_vec(), b, sign),
        BitOp::Concat => [b, a].concat(),
        BitOp::Extract(high, low) => a[low.into()..=high.into()].to_vec(),
        BitOp::SignExtend(more) => [a, &vec![sign; more.into()]].concat(),
        _ => return None,
    })
}

/// The digits of a + b + carry, and the carry out.
fn add(terms: &mut Terms, a: &[Term], b: &[Term], mut carry: Term) -> (Vec<Term>, Term) {
    let mut digits = Vec::new();
    for (&x, &y) in a.iter().zip(b) {
        let agree = terms.eq(x, y);
        digits.push(terms.eq(agree, carry));
        carry = terms.ite(agree, x, carry);
    }
    (digits, carry)
}

/// a − b is a + !b + 1, which carries exactly if b <= a.
fn subtract(terms: &mut Terms, a: &[Term], b: &[Term]) -> (Vec<Term>, Term) {
    let complement: Vec<Term> = b.iter().map(|&bit| terms.not(bit)).collect();
    add(terms, a, &complement, Term::TRUE)
}

/// Long division. By zero the quotient is all ones, and the remainder the dividend. By 2ᵏ they are the bits from k up,
/// and those below k.
fn divide(terms: &mut Terms, a: &[Term], b: &[Term]) -> (Vec<Term>, Vec<Term>) {
    let (mut quotient, mut rest) = (vec![Term::FALSE; a.len()], Vec::new());
    let mut set = b.iter().enumerate().filter(|bit| *bit.1 != Term::FALSE);
    if let (Some((k, &Term::TRUE)), None) = (set.next(), set.next()) {
        return ([&a[k..], &quotient[..k]].concat(), [&a[..k], &quotient[k..]].concat());
    }
    for index in (0..a.len()).rev() {
        rest.insert(0, a[index]);
        let ((reduced, fits), is_longer) = (subtract(terms, &rest, &b[..rest.len()]), terms.or(&b[rest.len()..]));
        quotient[index] = terms.ite(is_longer, Term::FALSE, fits);
        rest = reduced.into_iter().zip(rest).map(|(less, same)| terms.ite(quotient[index], less, same)).collect();
    }
    (quotient, rest)
}

/// Bit k of the distance moves everything down by 2ᵏ.
fn shift_right(terms: &mut Terms, mut bits: Vec<Term>, distance: &[Term], fill: Term) -> Vec<Term> {
    let stages = (0..distance.len()).take_while(|&stage| 1 << stage < bits.len()).count();
    let is_far = terms.or(&distance[stages..]);
    for (stage, &moves) in distance[..stages].iter().chain([&is_far]).enumerate() {
        let moved = |at: usize| bits.get(at + (1 << stage)).copied().unwrap_or(fill);
        bits = (0..bits.len()).map(|at| terms.ite(moves, moved(at), bits[at])).collect();
    }
    bits
}
