//! `--format json`: one object a line, one for each input file.

use serde_json::{Map, Value, json};
use typewright_driver::Report;
use typewright_source::{Diagnostic, FileId, Finding, Location, Sources, Span, printable_json};

type Object = Map<String, Value>;

pub fn line(report: &Report) -> String {
    let sources = &report.sources;
    let mut object = json!({
        "path": report.path.to_string_lossy(),
        "verdict": report.verdict.as_str(),
        "diagnostics": report.diagnostics.iter().map(|found| diagnostic(found, sources)).collect::<Value>(),
        "results": report.results.iter().map(|found| result(found, sources)).collect::<Value>(),
    });
    if let Some(certified) = report.certified {
        object["certified"] = certified.into();
    }
    if let Some(readings) = &report.stats {
        object["stats"] = crate::stats::json(readings);
    }
    text(&object)
}

/// `object` as one line.
pub fn text(object: &Value) -> String {
    format!("{}\n", printable_json(&object.to_string()))
}

pub fn diagnostic(diagnostic: &Diagnostic, sources: &Sources) -> Object {
    let mut object = Object::new();
    put(&mut object, "severity", diagnostic.severity.as_str());
    put(&mut object, "code", diagnostic.code);
    put(&mut object, "message", &*diagnostic.message);
    let source = crate::output::source_place(diagnostic);
    let (file, span) = source.map_or((diagnostic.file, diagnostic.span()), |label| (label.file, Some(label.span)));
    put_place(&mut object, sources, file, span);
    if let Location::Method { method, offset } = &diagnostic.location {
        put(&mut object, "method", &**method);
        put(&mut object, "offset", *offset);
    } else if let Location::Type(name) = &diagnostic.location {
        put(&mut object, "type", &**name);
    }
    let labels = diagnostic.labels.iter().skip(source.iter().len()).map(|label| {
        let mut object = Object::new();
        put(&mut object, "message", &*label.message);
        put_place(&mut object, sources, label.file.or(diagnostic.file), Some(label.span));
        object
    });
    if let Some(caption) = &diagnostic.caption {
        put(&mut object, "caption", &**caption);
    }
    if !diagnostic.counterexample.is_empty() {
        put(&mut object, "counterexample", values(&diagnostic.counterexample));
    }
    let lists: [(_, Value); 3] =
        [("labels", labels.collect()), ("notes", json!(diagnostic.notes)), ("help", json!(diagnostic.help))];
    for (key, list) in lists.into_iter().filter(|(_, list)| list.get(0).is_some()) {
        put(&mut object, key, list);
    }
    object
}

fn result(finding: &Finding, sources: &Sources) -> Object {
    let mut object = Object::new();
    match finding {
        Finding::Inferred { name, ty, span } => {
            put(&mut object, "name", &**name);
            put(&mut object, "type", &**ty);
            put_place(&mut object, sources, None, *span);
        }
        Finding::Answer { query, answer, model, details } => {
            put(&mut object, "query", &**query);
            put(&mut object, "answer", answer.as_str());
            put(&mut object, "model", values(model));
            details.iter().for_each(|(key, lines)| put(&mut object, key, &lines[..]));
        }
        Finding::Output(text) => put(&mut object, "output", &**text),
        Finding::Record { fields, .. } => fields.iter().for_each(|(key, value)| put(&mut object, key, &**value)),
        other => put(&mut object, "output", format!("{other:?}")),
    }
    object
}

fn put_place(object: &mut Object, sources: &Sources, file: Option<FileId>, span: Option<Span>) {
    let file = sources.file(file);
    if !std::ptr::eq(file, sources.file(None)) {
        put(object, "file", file.name());
    }
    if let Some(span) = span {
        let (start, end) = (file.position(span.start), file.position(span.end));
        put(object, "line", start.line);
        put(object, "column", start.column);
        put(object, "end_line", end.line);
        put(object, "end_column", end.column);
    }
}

/// A name that comes again is primed, so that no value is lost.
pub fn values(pairs: &[(String, String)]) -> Object {
    let mut object = Object::new();
    for (name, value) in pairs {
        let mut key = name.clone();
        while object.contains_key(&key) {
            key.push('\'');
        }
        put(&mut object, &key, &**value);
    }
    object
}

fn put(object: &mut Object, key: &str, value: impl Into<Value>) {
    object.insert(key.to_owned(), value.into());
}
