//! `--format sarif`: one log in SARIF 2.1.0 for the whole run.

use std::collections::BTreeSet;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use typewright_driver::Report;
use typewright_source::{Diagnostic, FileId, Location, Sources, Span, Verdict};

use crate::{Tool, explain};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

#[derive(Default)]
pub struct Log {
    codes: BTreeSet<&'static str>,
    artifacts: Vec<Value>,
    results: Vec<Value>,
}

impl Log {
    pub fn add(&mut self, report: &Report) {
        let (location, verdict) = (json!({ "uri": uri(&report.path) }), report.verdict.as_str());
        let artifact = json!({ "location": location, "properties": { "verdict": verdict } });
        if self.artifacts.last() != Some(&artifact) {
            self.artifacts.push(artifact);
        }
        self.codes.extend(report.diagnostics.iter().map(|diagnostic| diagnostic.code));
        self.results.extend(report.diagnostics.iter().map(|diagnostic| result(diagnostic, &report.sources)));
    }

    pub fn finish(&self, tool: Tool, worst: Verdict) -> Value {
        let rule = |&code: &&str| json!({ "id": code, "shortDescription": message(explain::summary(tool, code).unwrap_or(code)) });
        let rules: Vec<Value> = self.codes.iter().map(rule).collect();
        let run = json!({
            "tool": { "driver": { "name": tool.name, "version": tool.version, "rules": rules } },
            "invocations": [{ "executionSuccessful": true, "exitCode": worst.exit_code() }],
            "columnKind": "unicodeCodePoints",
            "artifacts": self.artifacts,
            "results": self.results,
        });
        json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] })
    }
}

/// In SARIF, braces mark a placeholder and square brackets a link, so the user's own are escaped.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}").replace("](", "\\](") })
}

fn uri(path: &Path) -> String {
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let escaped = utf8_percent_encode(text.trim_start_matches("./").trim_start_matches('/'), ESCAPED);
    if path.is_absolute() { format!("file:///{escaped}") } else { escaped.to_string() }
}

fn location(sources: &Sources, file: Option<FileId>, span: Option<Span>) -> Value {
    let file = sources.file(file);
    let mut physical = json!({ "artifactLocation": { "uri": uri(Path::new(file.name())) } });
    if let Some((start, end)) = span.map(|span| (file.position(span.start), file.position(span.end))) {
        physical["region"] = json!({ "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column });
    }
    json!({ "physicalLocation": physical })
}

fn result(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let source = crate::output::source_place(diagnostic);
    let (file, span) = source.map_or((diagnostic.file, diagnostic.span()), |label| (label.file, Some(label.span)));
    let mut place = location(sources, file, span);
    match &diagnostic.location {
        Location::Method { method, offset } => {
            place["logicalLocations"] =
                json!([{ "fullyQualifiedName": method, "kind": "function", "properties": { "offset": offset } }]);
        }
        Location::Type(name) => place["logicalLocations"] = json!([{ "fullyQualifiedName": name, "kind": "type" }]),
        _ => {}
    }
    let related = diagnostic.labels.iter().skip(source.iter().len()).zip(1..).map(|(label, id)| {
        let mut related = location(sources, label.file.or(diagnostic.file), Some(label.span));
        (related["id"], related["message"]) = (json!(id), message(&label.message));
        related
    });
    json!({
        "ruleId": diagnostic.code,
        "level": diagnostic.severity.as_str(),
        "message": message(&diagnostic.in_full()),
        "locations": [place],
        "relatedLocations": related.collect::<Value>(),
        "properties": { "verdict": diagnostic.verdict.as_str(), "counterexample": crate::json::values(&diagnostic.counterexample) },
    })
}
