//! Rows of conditional numbers, which have exponentially many cases. Often all that matters of each is its range.

use crate::engine::{Engine, Lemma};
use typewright_certify::Axiom;
use typewright_logic::{Linear, Op, Terms};

impl Engine {
    /// That each `if` lies between its branches, where those are a constant apart.
    pub(crate) fn choice_lemmas(&mut self, terms: &mut Terms) -> Vec<Lemma> {
        let mut lemmas = Vec::new();
        for node in
            self.graph.nodes().filter(|&node| self.graph[node].op == Op::Ite && self.graph[node].sort.is_numeric())
        {
            let choice = self.graph[node].term;
            let [a, b] = [1, 2].map(|at| terms.args(choice)[at]);
            let gap = Linear::difference(terms, a, b);
            if gap.parts.is_empty() {
                let (low, high) = if gap.constant.is_negative() { (a, b) } else { (b, a) };
                lemmas.extend(
                    [terms.le(low, choice), terms.le(choice, high)].map(|bound| (bound, Axiom::Between(choice))),
                );
            }
        }
        self.cite_news(terms, lemmas)
    }
}
