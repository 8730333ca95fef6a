//! Strings, as far as distinct literals and lengths go. Other operations are uninterpreted.

use crate::engine::Engine;
use typewright_certify::Axiom;
use typewright_logic::{Op, StrOp, Term, Terms};

impl Engine {
    pub(crate) fn introduce_string(&mut self, terms: &mut Terms, term: Term) {
        self.cite(terms, || Axiom::Length(term));
        let args = terms.args(term).to_vec();
        let length = |terms: &mut Terms, text: Term| terms.string_op(StrOp::Length, &[text]);
        let axiom = match terms.op(term) {
            Op::Str(StrOp::Length) => {
                let (zero, empty) = (terms.int(0), terms.text(""));
                self.axioms.push(terms.le(zero, term));
                let (is_zero, is_empty) = (terms.le(term, zero), terms.eq(args[0], empty));
                terms.implies(is_zero, is_empty)
            }
            Op::Str(StrOp::Concat) => {
                self.census.string_operations += 1;
                let [whole, a, b] = [term, args[0], args[1]].map(|text| length(terms, text));
                let sum = terms.add(a, b);
                terms.eq(whole, sum)
            }
            Op::Str(_) => {
                self.census.string_operations += 1;
                return;
            }
            _ => {
                let count = terms.as_str(term).map_or(0, |text| text.chars().count());
                let (length, count) = (length(terms, term), terms.int(count as i64));
                terms.eq(length, count)
            }
        };
        self.axioms.push(axiom);
    }
}

/// The string numbered `index` among those of this length, if that is a sensible one.
pub(crate) fn string_of_length(length: i64, index: usize) -> Option<String> {
    let length = usize::try_from(length).ok().filter(|&length| length <= 1 << 16)?;
    let first = if index < 26 { b'a' as usize + index } else { 0x4e00 + index };
    let first = char::from_u32(u32::try_from(first).ok()?)?;
    Some(std::iter::once(first).chain(std::iter::repeat('_')).take(length).collect())
}
