//! Hover, definitions, symbols and inlay hints, from what is known of a document.

use std::collections::HashMap;

use serde_json::{Value, json};
use typewright_source::{Definition, Finding, Index, Role, Span, printable};

use crate::elsewhere::Found;
use crate::positions::Lines;

/// The longest hint, and the longest line that a hover quotes, in characters.
const LONGEST_HINT: usize = 120;
const LONGEST_LINE: usize = 300;

pub struct Answers<'a> {
    pub uri: &'a str,
    pub language: &'a str,
    pub lines: Lines<'a>,
    pub index: &'a Index,
    pub results: &'a [Finding],
}

impl<'a> Answers<'a> {
    fn name(&self, definition: &Definition) -> &str {
        self.lines.text.get(definition.span.range()).unwrap_or_default()
    }

    /// The name at a position, and its definition.
    fn name_at(&self, position: &Value) -> Option<(Span, &Definition)> {
        let offset = self.lines.offset(position);
        let names = self.index.definitions.iter().map(|it| (it.span, it.span)).chain(self.index.uses.iter().copied());
        let (span, defined) =
            names.filter(|it| it.0.start <= offset && offset <= it.0.end).min_by_key(|it| offset == it.0.end)?;
        Some((span, self.index.definitions.iter().find(|definition| definition.span == defined)?))
    }

    /// What was worked out for each name: by its place, or for a result that has none, by its spelling.
    fn inferred(&self) -> HashMap<Result<Span, &str>, String> {
        let entry = |result: &'a Finding| match result {
            &Finding::Inferred { ref name, ref ty, span } => Some((
                span.filter(|span| self.lines.text.get(span.range()) == Some(name)).ok_or(name.as_str()),
                ty.clone(),
            )),
            Finding::Answer { query, answer, model, .. } => {
                let values: String = model.iter().map(|(name, value)| format!(", {name} = {value}")).collect();
                Some((Err(query.as_str()), format!("{}{values}", answer.as_str())))
            }
            Finding::Record { fields, .. } => {
                let field = |key| fields.iter().find(|field| field.0 == key).map(|field| &field.1);
                Some((Err(field("name")?.as_str()), field("type")?.clone()))
            }
            _ => None,
        };
        self.results.iter().filter_map(entry).collect()
    }

    fn inferred_for<'i>(
        &'i self,
        inferred: &'i HashMap<Result<Span, &'i str>, String>,
        definition: &Definition,
    ) -> Option<&'i String> {
        let by_spelling = || inferred.get(&Err(self.name(definition))).filter(|_| definition.role != Role::Local);
        inferred.get(&Ok(definition.span)).or_else(by_spelling)
    }

    fn describe(&self, definition: &Definition) -> String {
        let inferred = self.inferred();
        let worked_out = self
            .inferred_for(&inferred, definition)
            .filter(|_| definition.role != Role::Type || !definition.is_explicit);
        match worked_out.or(definition.ty.as_ref()) {
            Some(ty) => format!("{} : {ty}", self.name(definition)),
            None => format!("{:.LONGEST_LINE$}", self.lines.line_around(definition.span.start).trim()),
        }
    }

    pub fn hover(&self, position: &Value) -> Option<Value> {
        let offset = self.lines.offset(position);
        let imported = || self.index.imported.iter().find(|it| (it.0.start..=it.0.end).contains(&offset)).cloned();
        let own = self.name_at(position).map(|(span, definition)| (span, self.describe(definition)));
        let (span, shown) = own.or_else(imported)?;
        Some(json!({ "contents": self.fenced(&shown), "range": self.lines.range(span) }))
    }

    fn fenced(&self, shown: &str) -> Value {
        let fence = "`".repeat(3.max(shown.matches('`').count() + 1));
        json!({ "kind": "markdown", "value": format!("{fence}{}\n{}\n{fence}", self.language, printable(shown)) })
    }

    /// The name at a position if another file may define it, and that file if it is known.
    pub fn foreign(&self, position: &Value) -> Option<(String, Option<String>)> {
        let offset = self.lines.offset(position);
        let (span, file) = self.index.foreign.iter().find(|it| (it.0.start..=it.0.end).contains(&offset))?;
        Some((self.lines.text.get(span.range())?.to_owned(), file.clone()))
    }

    /// The answer to a hover, or else to a request for the definition, from the file that defines the name.
    pub fn from_elsewhere(found: &Found, language: &str, is_hover: bool) -> Option<Value> {
        let (lines, index) = (Lines::new(&found.text), &Index::default());
        let there = Answers { uri: &found.uri, language, lines, index, results: &[] };
        if is_hover {
            return Some(json!({ "contents": there.fenced(&there.describe(found.definition.as_ref()?)) }));
        }
        let span = found.definition.as_ref().map(|definition| definition.span).unwrap_or_default();
        Some(json!({ "uri": there.uri, "range": there.lines.range(span) }))
    }

    pub fn definition(&self, position: &Value) -> Option<Value> {
        Some(json!({ "uri": self.uri, "range": self.lines.range(self.name_at(position)?.1.span) }))
    }

    pub fn references(&self, position: &Value, with_definition: bool) -> Option<Value> {
        let defined = self.name_at(position)?.1.span;
        let uses = self.index.uses.iter().filter(|it| it.1 == defined && it.0 != defined).map(|it| it.0);
        let mut places: Vec<Span> = uses.chain(with_definition.then_some(defined)).collect();
        places.sort_unstable();
        Some(places.into_iter().map(|span| json!({ "uri": self.uri, "range": self.lines.range(span) })).collect())
    }

    pub fn symbols(&self) -> Value {
        let mut definitions: Vec<&Definition> = self.index.definitions.iter().collect();
        definitions.sort_by_key(|definition| definition.span);
        let symbol = |definition: &Definition| {
            let kind = match definition.role {
                Role::Module => 2,
                Role::Constructor => 9,
                Role::Function => 12,
                Role::Variable => 13,
                Role::Type => 23,
                _ => return None,
            };
            let location = json!({ "uri": self.uri, "range": self.lines.range(definition.span) });
            Some(json!({ "name": self.name(definition), "kind": kind, "location": location }))
        };
        definitions.into_iter().filter_map(symbol).collect()
    }

    /// After each name in `range` whose type is not written out in full, what was inferred for it.
    pub fn hints(&self, range: &Value) -> Value {
        let (shown, inferred) =
            (self.lines.offset(&range["start"])..=self.lines.offset(&range["end"]), self.inferred());
        let hint = |definition: &Definition| {
            let ty = printable(self.inferred_for(&inferred, definition)?).to_string();
            let line = ty.split_whitespace().collect::<Vec<_>>().join(" ");
            let label =
                format!(": {line:.LONGEST_HINT$}{}", if line.chars().count() > LONGEST_HINT { "…" } else { "" });
            Some(
                json!({ "position": self.lines.position(definition.span.end), "label": label, "kind": 1, "tooltip": ty, "paddingLeft": true }),
            )
        };
        self.index
            .definitions
            .iter()
            .filter(|it| !it.is_explicit && shown.contains(&it.span.end))
            .filter_map(hint)
            .collect()
    }
}
