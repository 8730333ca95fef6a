//! JSON with the place of each value. Constraints nest thousands of levels deep, which general readers refuse.

use crate::read::scan::Parser;
use crate::read::tree::{Parsed, Symbol};
use typewright_source::{Diagnostic, Span, code};

/// A value, by its place in [`Reader::values`].
#[derive(Clone, Copy)]
pub(super) struct Json(usize);

enum Kind<'t> {
    /// A number, `true`, `false` or `null`.
    Word,
    /// Its span leaves out the quotes.
    Text,
    List(Vec<Json>),
    Object(Vec<(&'t str, Json, Json)>),
}

pub(super) struct Reader<'t> {
    pub(super) parser: Parser<'t>,
    values: Vec<(Kind<'t>, Span)>,
}

/// The characters between the quotes of a string, unless an escape in it is wrong.
pub(in crate::read) fn unescape(written: &str) -> Option<String> {
    serde_json::from_str(&format!("\"{written}\"")).ok()
}

impl<'t> Reader<'t> {
    /// Reads the one value that is all of the parser's text.
    pub(super) fn read(parser: Parser<'t>) -> Parsed<(Reader<'t>, Json)> {
        let mut reader = Reader { parser, values: Vec::new() };
        let root = value(&mut reader.parser, &mut reader.values)?;
        if reader.parser.is_done() { Ok((reader, root)) } else { Err(reader.parser.expected("the end of the file")) }
    }

    pub(super) fn span(&self, json: Json) -> Span {
        self.values[json.0].1
    }

    pub(super) fn source(&self, json: Json) -> &'t str {
        &self.parser.document.text[self.span(json).range()]
    }

    pub(super) fn expected(&self, json: Json, what: &str) -> Diagnostic {
        let start = self.span(json).range().start;
        let first = self.source(json).chars().next().map_or(0, char::len_utf8);
        let span = if self.is_text(json) { self.span(json) } else { Span::new(start, start + first) };
        Diagnostic::syntax(span, format!("expected {what} here"))
    }

    pub(super) fn unsupported(&self, json: Json) -> Diagnostic {
        Diagnostic::unknown(code::UNSUPPORTED, self.span(json), format!("`{}` is not supported", self.source(json)))
    }

    pub(super) fn is_text(&self, json: Json) -> bool {
        matches!(self.values[json.0].0, Kind::Text)
    }

    pub(super) fn text(&self, json: Json) -> Parsed<&'t str> {
        if self.is_text(json) { Ok(self.source(json)) } else { Err(self.expected(json, "a string")) }
    }

    pub(super) fn count(&self, json: Json) -> Parsed<u32> {
        self.source(json).parse::<u16>().map(u32::from).map_err(|_| self.expected(json, "a number from 0 to 65535"))
    }

    pub(super) fn list(&self, json: Json) -> Parsed<Vec<Json>> {
        if let Kind::List(items) = &self.values[json.0].0 {
            Ok(items.clone())
        } else {
            Err(self.expected(json, "a list"))
        }
    }

    pub(super) fn each<T>(&mut self, list: Json, mut read: impl FnMut(&mut Self, Json) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.list(list)?.into_iter().map(|item| read(self, item)).collect()
    }

    pub(super) fn tuple<const N: usize>(&self, json: Json) -> Parsed<[Json; N]> {
        self.list(json)?.try_into().map_err(|_| self.expected(json, &format!("a list of {N}")))
    }

    /// Each key, with its value.
    pub(super) fn entries(&self, json: Json) -> Parsed<Vec<(Json, Json)>> {
        let Kind::Object(entries) = &self.values[json.0].0 else { return Err(self.expected(json, "an object")) };
        Ok(entries.iter().map(|entry| (entry.1, entry.2)).collect())
    }

    pub(super) fn field(&self, json: Json, key: &str) -> Parsed<Json> {
        let entries = if let Kind::Object(entries) = &self.values[json.0].0 { &entries[..] } else { &[] };
        let found = entries.iter().find(|entry| entry.0 == key).map(|entry| entry.2);
        found.ok_or_else(|| self.expected(json, &format!("an object with `{key}`")))
    }

    /// The constructor of a tagged value, and its fields. With no fields, the value itself stands for them.
    pub(super) fn tagged(&self, json: Json) -> Parsed<(Json, Json)> {
        let tag = self.field(json, "tag")?;
        self.text(tag).map(|_| (tag, self.field(json, "contents").unwrap_or(json)))
    }

    /// The string inside a located symbol or a kvar, or a plain one.
    pub(super) fn bare(&self, json: Json) -> Json {
        self.field(json, "val").or_else(|_| self.field(json, "kv")).unwrap_or(json)
    }

    pub(super) fn symbol(&mut self, json: Json) -> Parsed<Symbol> {
        let name = self.text(self.bare(json))?;
        Ok(self.parser.document.intern(name))
    }
}

fn items<'t>(parser: &mut Parser<'t>, close: &str, mut item: impl FnMut(&mut Parser<'t>) -> Parsed<()>) -> Parsed<()> {
    parser.nested(|parser| {
        let mut is_first = true;
        while !parser.eat(close) {
            if !std::mem::take(&mut is_first) && !parser.eat(",") {
                return Err(parser.expected(&format!("`,` or `{close}`")));
            }
            item(parser)?;
        }
        Ok(())
    })
}

fn value<'t>(parser: &mut Parser<'t>, values: &mut Vec<(Kind<'t>, Span)>) -> Parsed<Json> {
    let (start, text) = (parser.at, parser.document.text);
    let (kind, span) = if parser.sees("\"") {
        let span = parser.quoted()?;
        if text[span.range()].contains('\\') && unescape(&text[span.range()]).is_none() {
            return Err(Diagnostic::syntax(span, "this string has an escape that JSON does not"));
        }
        (Kind::Text, span)
    } else if parser.eat("[") {
        let mut list = Vec::new();
        items(parser, "]", |parser| value(parser, values).map(|item| list.push(item)))?;
        (Kind::List(list), parser.span_from(start))
    } else if parser.eat("{") {
        let (mut entries, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        items(parser, "}", |parser| {
            let key = if parser.sees("\"") { value(parser, values)? } else { return Err(parser.expected("a key")) };
            let (name, ()) = (&text[values[key.0].1.range()], parser.expect(":")?);
            if !seen.insert(name) {
                return Err(Diagnostic::syntax(values[key.0].1, "the object has this key twice"));
            }
            value(parser, values).map(|item| entries.push((name, key, item)))
        })?;
        (Kind::Object(entries), parser.span_from(start))
    } else {
        let length = parser.rest().bytes().take_while(|it| it.is_ascii_alphanumeric() || b"+-.".contains(it)).count();
        if length == 0 {
            return Err(parser.expected("a value"));
        }
        parser.advance(length);
        (Kind::Word, parser.span_from(start))
    };
    values.push((kind, span));
    Ok(Json(values.len() - 1))
}
