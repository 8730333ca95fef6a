//! Finding where the left side of a rewrite occurs, as far as the equations in sight show.

use rustc_hash::FxHashSet;
use typewright_clauses::{Query, Rewrite};
use typewright_logic::{Op, Term, TermMap, Terms, deep};

/// The most ways in which one term matches one pattern.
const MOST_MATCHES: usize = 64;

/// Every instance of a rewrite is true, so this may be generous about what is equal.
#[derive(Default)]
pub(crate) struct Matcher {
    /// The rewrites that may be used.
    allowed: Vec<usize>,
    subjects: Vec<Term>,
    /// For a term, those that some equation compares it with.
    equals: TermMap<Vec<Term>>,
    found: FxHashSet<(usize, Vec<Term>)>,
}

impl Matcher {
    pub(crate) fn new(allowed: Vec<usize>) -> Matcher {
        Matcher { allowed, ..Matcher::default() }
    }

    pub(crate) fn notice(&mut self, terms: &Terms, term: Term) {
        if self.allowed.is_empty() {
            return;
        }
        self.subjects.push(term);
        if let (Op::Eq, &[a, b]) = (terms.op(term), terms.args(term)) {
            [(a, b), (b, a)].into_iter().for_each(|(a, b)| self.equals.entry(a).or_default().push(b));
        }
    }

    /// The instances that were not given before: the number of a rewrite, and a value for each of its variables.
    pub(crate) fn instances(&mut self, query: &Query) -> Vec<(usize, Vec<Term>)> {
        let mut new = Vec::new();
        for &number in &self.allowed {
            let rewrite = &query.rewrites[number];
            for &subject in self.subjects.iter().filter(|&&it| query.terms.op(it) == query.terms.op(rewrite.left)) {
                let matches =
                    self.extend(&query.terms, rewrite, (rewrite.left, &[subject]), vec![None; rewrite.vars.len()]);
                new.extend(
                    matches.into_iter().filter_map(|values| Some((number, values.into_iter().collect::<Option<_>>()?))),
                );
            }
        }
        new.retain(|instance: &(usize, Vec<Term>)| self.found.insert(instance.clone()));
        new
    }

    /// A term, and then those that it may equal.
    fn class(&self, term: Term) -> Vec<Term> {
        let (mut class, mut next) = (vec![term], 0);
        while let Some(member) = class.get(next).filter(|_| class.len() < MOST_MATCHES) {
            for &other in self.equals.get(member).into_iter().flatten() {
                class.extend((!class.contains(&other)).then_some(other));
            }
            next += 1;
        }
        class
    }

    /// The ways to go on from `values` so that `pattern` is one of `class`.
    fn extend(
        &self,
        terms: &Terms,
        rewrite: &Rewrite,
        (pattern, class): (Term, &[Term]),
        mut values: Vec<Option<Term>>,
    ) -> Vec<Vec<Option<Term>>> {
        if let Some(at) = rewrite.vars.iter().position(|&var| var == pattern) {
            return Vec::from_iter(class.contains(values[at].get_or_insert(class[0])).then_some(values));
        }
        let is_alike =
            |&&it: &&Term| terms.op(it) == terms.op(pattern) && terms.args(it).len() == terms.args(pattern).len();
        let through = |&member: &Term| {
            terms.args(pattern).iter().zip(terms.args(member)).fold(vec![values.clone()], |ways, (&part, &arg)| {
                let class = self.class(arg);
                let extend = |way| deep(terms.height(part), || self.extend(terms, rewrite, (part, &class), way));
                ways.into_iter().flat_map(extend).take(MOST_MATCHES).collect()
            })
        };
        class.iter().filter(is_alike).flat_map(through).take(MOST_MATCHES).collect()
    }
}
