//! A program as tokens. A name carries the number of its binding, as in `x§3`, so it can be written in two ways.

use std::ops::Range;

use typewright_source::Span;
use typewright_testkit::Rng;

/// Tokens that can stand in for each other.
const KINDRED: [&[&str]; 11] = [
    &["<", "<=", "==", "!=", ">", ">="],
    &["+", "-"],
    &["&&", "||"],
    &["0", "1", "2", "3"],
    &["true", "false"],
    &["a", "b", "x", "v"],
    &["f", "g", "h"],
    &["Red", "Green", "Blue"],
    &["start", "stop"],
    &["'a'", "'b'", "'0'"],
    &["fst", "snd"],
];

#[derive(Clone)]
pub struct Tokens(Vec<String>);

fn spelling(token: &str) -> &str {
    token.split('§').next().unwrap()
}

impl Tokens {
    /// `source` has spaces between all its tokens.
    pub fn new(source: &str) -> Self {
        Self(source.split(' ').filter(|it| !it.is_empty()).map(String::from).collect())
    }

    /// With few names, which hide each other.
    pub fn text(&self) -> String {
        self.0.iter().map(|it| spelling(it)).collect::<Vec<_>>().join(" ")
    }

    /// With a name of its own for each binding.
    pub fn renamed(&self) -> String {
        self.0.join(" ").replace('§', "_")
    }

    fn covering(&self, span: Span) -> Range<usize> {
        let starts = self.0.iter().scan(0, |at, it| Some(std::mem::replace(at, *at + spelling(it).len() + 1)));
        let inside: Vec<usize> = starts.enumerate().filter(|it| span.range().contains(&it.1)).map(|it| it.0).collect();
        inside[0]..inside[inside.len() - 1] + 1
    }

    /// Replaces stretches of [`text`](Self::text), the outer of any two that overlap.
    pub fn replace(&mut self, mut edits: Vec<(Span, &str)>) {
        edits.sort_by_key(|(span, _)| (span.start, std::cmp::Reverse(span.end)));
        edits.dedup_by(|inner, outer| inner.0.start < outer.0.end);
        for (span, replacement) in edits.into_iter().rev() {
            let range = self.covering(span);
            // A span may stop short of the brackets around its ends.
            let balance = self.0[range.clone()].iter().scan(0, |open, token| {
                *open += i32::from(token == "(") - i32::from(token == ")");
                Some(*open)
            });
            let (lowest, last) = balance.fold((0, 0), |(lowest, _), open| (lowest.min(open), open));
            let brackets = |bracket: &'static str, count: i32| (0..count).map(move |_| bracket);
            let tokens = brackets("(", last - lowest).chain([replacement]).chain(brackets(")", -lowest));
            self.0.splice(range, tokens.map(String::from));
        }
    }

    /// The text with one token changed.
    pub fn mutant(&self, rng: &mut Rng) -> String {
        let kin = |token: &String| KINDRED.iter().find(|kin| kin.contains(&spelling(token)));
        let places: Vec<usize> = (0..self.0.len()).filter(|&at| kin(&self.0[at]).is_some()).collect();
        let (at, mut mutant) = (rng.choice(places).unwrap(), self.clone());
        let others: Vec<_> = kin(&self.0[at]).unwrap().iter().filter(|&&it| it != spelling(&self.0[at])).collect();
        mutant.0[at] = rng.choice(others).unwrap().to_string();
        mutant.text()
    }
}
