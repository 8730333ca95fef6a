//! The instances of the declared qualifiers over a kvar's parameters.

use crate::Kvar;
use crate::context::Context;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use typewright_clauses::{Qualifier, Query, Range};
use typewright_logic::{Op, Sort, SortKind, Term, TermSet, Terms};

/// The most instances of one qualifier for one kvar.
const MOST_INSTANCES: usize = 200_000;

/// Terms, grouped by declared sort, so that each sort is matched once.
#[derive(Debug, Default)]
pub(crate) struct BySort(Vec<(Sort, Vec<Term>)>);

impl BySort {
    fn new(terms: &Terms, members: impl IntoIterator<Item = Term>) -> BySort {
        let (mut groups, mut places) = (Vec::new(), FxHashMap::default());
        for term in members {
            let sort = terms.declared_sort(term);
            let place = *places.entry(sort).or_insert(groups.len());
            if place == groups.len() {
                groups.push((sort, Vec::new()));
            }
            groups[place].1.push(term);
        }
        BySort(groups)
    }

    /// Weakens the instances of the qualifiers, with these as the literals. Returns whether some rule was sliced.
    pub(crate) fn weaken(&self, context: &mut Context, wanted: &[bool], sliced: bool) -> bool {
        context.weaken(wanted, sliced, &mut |context, kvar| instances(context.query, kvar, self).into())
    }

    /// The literals of a query, if a qualifier ranges over them.
    pub(crate) fn literals(query: &Query) -> BySort {
        let mut literals = Vec::new();
        if query.qualifiers.iter().flat_map(|qualifier| &qualifier.params).any(|param| param.1 == Range::Literals) {
            let mut seen = TermSet::default();
            for formula in query.formulas() {
                query.terms.visit(formula, &mut seen, |term| {
                    literals.extend(matches!(query.terms.op(term), Op::Num(_) | Op::Text(_)).then_some(term));
                });
            }
        }
        BySort::new(&query.terms, literals)
    }
}

struct Instantiation<'a> {
    terms: &'a mut Terms,
    qualifier: &'a Qualifier,
    arguments: &'a BySort,
    literals: &'a BySort,
    chosen: Vec<Term>,
    found: &'a mut Vec<Term>,
    room: usize,
}

/// The part of a name that a pattern leaves open.
fn stem<'a>(name: &'a str, prefix: &str, suffix: &str) -> Option<&'a str> {
    name.strip_prefix(prefix)?.strip_suffix(suffix)
}

impl Instantiation<'_> {
    fn admits(&self, range: &Range, term: Term) -> bool {
        let name = self.terms.name(term);
        match range {
            Range::Named(wanted) => name == &**wanted,
            Range::Pattern(prefix, suffix) => stem(name, prefix, suffix).is_some_and(|own| {
                self.qualifier.params.iter().zip(&self.chosen).all(|((_, range), &earlier)| match range {
                    Range::Pattern(prefix, suffix) => stem(self.terms.name(earlier), prefix, suffix) == Some(own),
                    _ => true,
                })
            }),
            _ => true,
        }
    }

    fn choose(&mut self, sorts: &[Option<Sort>], pool: &BySort) {
        let (param, range) = &self.qualifier.params[self.chosen.len()];
        let pattern = self.terms.declared_sort(*param);
        let (mut bound, is_generic) = (Vec::new(), self.terms.has_params(pattern));
        let head = std::mem::discriminant(self.terms.kind(pattern));
        let fixed = match self.terms.kind(pattern) {
            SortKind::Param(index) => sorts.get(*index as usize).copied().flatten(),
            _ => Some(pattern).filter(|_| !is_generic),
        };
        let is_open = matches!(self.terms.kind(pattern), SortKind::Param(_));
        for (sort, members) in &pool.0 {
            // Most sorts differ at their heads.
            if !fixed.map_or(is_open || std::mem::discriminant(self.terms.kind(*sort)) == head, |fixed| fixed == *sort)
            {
                continue;
            }
            bound.clear();
            bound.extend_from_slice(sorts);
            if !self.terms.match_sort(pattern, *sort, &mut bound) {
                continue;
            }
            for &term in members {
                if self.room > 0 && self.chosen.first() != Some(&term) && self.admits(range, term) {
                    self.chosen.push(term);
                    self.proceed(&bound);
                    self.chosen.pop();
                }
            }
        }
    }

    fn proceed(&mut self, sorts: &[Option<Sort>]) {
        match self.qualifier.params.get(self.chosen.len()) {
            Some((_, Range::Literals)) => self.choose(sorts, self.literals),
            Some(_) => self.choose(sorts, self.arguments),
            None => {
                let sorts: SmallVec<[Sort; 4]> = sorts.iter().map(|sort| sort.unwrap_or(Sort::INT)).collect();
                let (params, chosen) = (&self.qualifier.params, &self.chosen);
                let lookup = |var| params.iter().position(|param| param.0 == var).map(|at| chosen[at]);
                self.found.push(self.terms.instantiate(self.qualifier.body, &sorts, lookup));
                self.room -= 1;
            }
        }
    }
}

fn instances(query: &mut Query, kvar: Kvar, literals: &BySort) -> Vec<Term> {
    let Query { terms, kvars, qualifiers, constants, higher_order_qualifiers, .. } = query;
    let declared = &kvars[kvar.index()];
    let is_function = |term: &Term| matches!(terms.kind(terms.declared_sort(*term)), SortKind::Function(..));
    let others = declared.params.iter().chain(&*constants).copied();
    let arguments = &BySort::new(terms, others.filter(|term| *higher_order_qualifiers || !is_function(term)));
    let subjects = BySort::new(terms, declared.params.iter().copied().take(declared.subjects));
    let (mut found, mut seen) = (Vec::new(), TermSet::default());
    for qualifier in qualifiers.iter().filter(|qualifier| !qualifier.params.is_empty()) {
        let (chosen, found, room) = (Vec::new(), &mut found, MOST_INSTANCES);
        Instantiation { terms, qualifier, arguments, literals, chosen, found, room }.choose(&[], &subjects);
    }
    found.retain(|&instance| !terms.is_literal(instance) && seen.insert(instance));
    found
}
