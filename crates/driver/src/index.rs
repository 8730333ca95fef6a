//! The names of a file. A language that does not resolve them for an editor gets them by their spelling.

use std::collections::HashMap;

use typewright_source::{Definition, Finding, Index, Role, Span};

use crate::Language;

impl Language {
    /// The names of `text`, given the `results` that the language's checker has for it so far.
    pub fn names(&self, text: &str, results: &[Finding]) -> Index {
        self.index.and_then(|index| index(text)).unwrap_or_else(|| self.names_by_spelling(text, results))
    }

    /// A word is defined where it follows one of [`Language::definers`], or where something is inferred for it.
    fn names_by_spelling(&self, text: &str, results: &[Finding]) -> Index {
        let (words, mut index) = (self.words(text), Index::default());
        let role = |word: Span| self.definers.iter().find(|it| it.0 == &text[word.range()]).map(|it| it.1);
        let introduced =
            words.windows(2).filter(|pair| role(pair[1]).is_none()).filter_map(|pair| Some((pair[1], role(pair[0])?)));
        let inferred = results.iter().filter_map(|result| match result {
            Finding::Inferred { name, span: Some(span), .. } if text.get(span.range()) == Some(name) => {
                Some((*span, Role::Function))
            }
            _ => None,
        });
        let mut places = HashMap::new();
        for (span, role) in inferred.chain(introduced) {
            if *places.entry(&text[span.range()]).or_insert(span) == span {
                index.definitions.push(Definition::new(span, role));
            }
        }
        index.definitions.sort_by_key(|definition| definition.span);
        index.definitions.dedup_by_key(|definition| definition.span);
        index.uses = words.iter().filter_map(|&word| Some((word, *places.get(&text[word.range()])?))).collect();
        index
    }

    /// What stands between spaces and brackets, outside comments.
    fn words(&self, text: &str) -> Vec<Span> {
        let is_separator = |character: char| character.is_whitespace() || "()[]{}<>,;:=&|!\"".contains(character);
        let (mut words, mut at) = (Vec::new(), 0);
        while let Some(first) = text[at..].chars().next() {
            let rest = &text[at..];
            let up_to = |end: &str| rest.find(end).map_or(rest.len(), |found| found + end.len());
            at += match self.comments.iter().find(|&opener| rest.starts_with(opener)) {
                Some(&"/*") => up_to("*/"),
                Some(_) => up_to("\n"),
                None if is_separator(first) => first.len_utf8(),
                None => {
                    let length = rest.find(is_separator).unwrap_or(rest.len());
                    words.push(Span::new(at, at + length));
                    length
                }
            };
        }
        words
    }
}
