//! Terms that look wrong beside the program's patterns. That proves nothing, but the search follows them further.

use rustc_hash::{FxHashMap, FxHashSet};
use typewright_source::deep;

use super::map::Map;
use crate::analysis::{Analysis, Environment};
use crate::syntax::{Form, Mode, Node, Symbol, Term, Word, walk};
use crate::types::Role;

/// A bracket is compared with no more patterns than this.
const MOST_PATTERNS: usize = 24;

/// What the patterns of a program ask for.
#[derive(Default)]
struct Expected<'p> {
    words: FxHashSet<Word>,
    /// The contents of the brackets that have a word directly in them.
    brackets: FxHashMap<Word, Vec<&'p [Term]>>,
}

fn words_in(terms: &[Term]) -> impl Iterator<Item = Word> {
    terms.iter().filter_map(|term| if let Form::Symbol(Symbol::Word(word)) = term.form { Some(word) } else { None })
}

impl<'p> Expected<'p> {
    fn add(&mut self, pattern: &'p [Term]) {
        self.words.extend(words_in(pattern));
        walk(pattern, &mut |term| {
            if let Form::Bracket(None, inner) = &term.form {
                self.words.extend(words_in(inner));
                words_in(inner).for_each(|word| self.brackets.entry(word).or_default().push(inner));
            }
        });
    }

    /// Whether the brackets in which patterns expect the first word of `content` mostly have another form.
    fn is_misshapen(&self, analysis: &mut Analysis, content: &[Term]) -> bool {
        let Some(patterns) = words_in(content).next().and_then(|tag| self.brackets.get(&tag)) else { return false };
        let (types, patterns) = (&mut analysis.types, &patterns[..patterns.len().min(MOST_PATTERNS)]);
        let anything = types.anything(Mode::Expression);
        let built = types.describe(content, Role::Outlined, &Environment::default(), false, &|_| anything.clone());
        let refusing = patterns.iter().filter(|pattern| !types.may_match(pattern, &built)).count();
        4 * refusing > 3 * patterns.len()
    }

    fn find(&self, analysis: &mut Analysis, terms: &[Term], found: &mut Vec<Node>) {
        for term in terms {
            match &term.form {
                Form::Symbol(Symbol::Word(word)) if !self.words.contains(word) => found.push(term.node),
                Form::Bracket(None, inner) if self.is_misshapen(analysis, inner) => found.push(term.node),
                Form::Bracket(_, inner) | Form::Call(_, inner) => deep(|| self.find(analysis, inner, found)),
                _ => {}
            }
        }
    }
}

/// Words that no pattern has, and brackets unlike the patterns with their tag; each with the place of its sentence.
pub(super) fn suspects(analysis: &mut Analysis, map: &Map) -> Vec<(usize, Node)> {
    let (mut expected, mut all) = (Expected::default(), Vec::new());
    expected.words.extend(analysis.program.functions.iter().map(|function| function.name));
    for sentence in map.places.iter().map(|place| place.sentence) {
        expected.add(&sentence.pattern);
        sentence.steps.iter().for_each(|step| expected.add(&step.pattern));
    }
    for (at, sentence) in map.places.iter().map(|place| place.sentence).enumerate() {
        let (values, mut found) = (sentence.steps.iter().map(|step| &step.value), Vec::new());
        values.chain([&sentence.result]).for_each(|terms| expected.find(analysis, terms, &mut found));
        all.extend(found.into_iter().map(|node| (at, node)));
    }
    all
}
