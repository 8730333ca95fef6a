//! Guesses at invariants over measures.

use typewright_logic::{Sort, SortKind, Term};
use typewright_source::narrow;

use crate::lower::replace_sorts;
use crate::symbols::Meaning;
use crate::{Context, Symbol, TypeSyntax, TypeVar};

impl Context<'_> {
    /// Offers what is commonly true of a measure of one operand: that it is kept, bounded, one more, or a sum.
    ///
    /// These are used when types are asked for or the declared qualifiers fail, and never under
    /// [`Qualifiers::Declared`](crate::Qualifiers).
    pub fn suggest_qualifiers<T: TypeSyntax>(&mut self, measure: Symbol, generic: &[TypeVar], operand: &T) {
        let state = self.state();
        let &Meaning::Measure(fun) = &state.symbols.get(measure).meaning else { return };
        let (pairs, operand) = (state.as_parameters(generic), state.sort_of_syntax(operand));
        let terms = &mut state.query.terms;
        let [operand, result] = [operand, state.symbols.result(measure)].map(|it| replace_sorts(terms, it, &pairs));
        // A count does not depend on the elements, so lists of different types are compared too.
        let mut data = |number: usize| {
            let first = if terms.has_params(result) { 0 } else { number * generic.len() };
            let own: Vec<Sort> =
                (first..first + generic.len()).map(|it| terms.sort(SortKind::Param(narrow(it)))).collect();
            let sort = terms.instantiate_sort(operand, &own);
            let variable = terms.var("x", sort);
            (variable, terms.app(fun, &[variable], result))
        };
        let [(v, of_v), (x, of_x), (y, of_y)] = [0, 1, 2].map(&mut data);
        let mut found: Vec<(Vec<Term>, Term)> = vec![(vec![v, x], terms.eq(of_v, of_x))];
        let n = terms.var("n", result);
        found.extend([(vec![v, n], terms.eq(of_v, n)), (vec![n, v], terms.eq(n, of_v))]);
        match *terms.kind(result) {
            _ if result == Sort::INT => {
                let (zero, one, m) = (terms.int(0), terms.int(1), terms.var("m", result));
                let [both, more, fewer, plus] =
                    [terms.add(of_y, of_x), terms.add(of_x, one), terms.sub(of_x, one), terms.add(of_x, n)];
                found.extend([
                    (vec![v, x, y], terms.eq(of_v, both)),
                    (vec![v, x], terms.eq(of_v, more)),
                    (vec![v, x], terms.eq(of_v, fewer)),
                    (vec![v, x, n], terms.eq(of_v, plus)),
                    (vec![m, x, n], terms.eq(m, plus)),
                    (vec![v, x], terms.le(of_v, of_x)),
                    (vec![v, x], terms.le(of_x, of_v)),
                    (vec![n, v], terms.le(n, of_v)),
                    (vec![n, v], terms.lt(n, of_v)),
                    (vec![v], terms.lt(zero, of_v)),
                    (vec![n], terms.le(zero, n)),
                ]);
            }
            _ if result == Sort::BOOL => found.push((vec![v], of_v)),
            SortKind::Map(key, value @ (Sort::BOOL | Sort::INT)) => {
                let element = terms.var("e", key);
                let (both, more) = if value == Sort::BOOL {
                    found.extend([(vec![v, x], terms.subset(of_v, of_x)), (vec![v, x], terms.subset(of_x, of_v))]);
                    (terms.union(of_y, of_x), terms.put(of_x, element, Term::TRUE))
                } else {
                    let (count, one) = (terms.get(of_x, element), terms.int(1));
                    let count = terms.add(count, one);
                    (terms.bag_sum(of_y, of_x), terms.put(of_x, element, count))
                };
                found.extend([(vec![v, x, y], terms.eq(of_v, both)), (vec![v, x, element], terms.eq(of_v, more))]);
            }
            _ => {}
        }
        state.reserve.extend(found);
    }
}
