//! A report as the protocol's diagnostics.

use std::path::Path;

use serde_json::{Value, json};
use typewright_driver::Report;
use typewright_source::{Diagnostic, FileId, Severity, Span, printable};

use crate::positions::{Lines, uri_of};

/// An editor is slow with more than this many.
const MOST: usize = 500;

pub fn of_report(report: &Report, uri: &str, tool: &str) -> Value {
    let own = report.sources.file(None);
    let lines = Lines::new(own.text());
    let is_own = |file: Option<FileId>| std::ptr::eq(report.sources.file(file), own);
    let related = |file: Option<FileId>, span: Span, message: &str| {
        let other = report.sources.file(file);
        let (uri, range) = match is_own(file) {
            true => (uri.to_owned(), lines.range(span)),
            false => (uri_of(Path::new(other.name())), Lines::new(other.text()).range(span)),
        };
        json!({ "location": { "uri": uri, "range": range }, "message": printable(message) })
    };
    let convert = |diagnostic: &Diagnostic| {
        let (span, mut message) = (diagnostic.span().unwrap_or_default(), diagnostic.in_full());
        let labels =
            diagnostic.labels.iter().map(|label| related(label.file.or(diagnostic.file), label.span, &label.message));
        let mut others: Vec<Value> = labels.collect();
        // What is wrong in another file is shown at the top of this one.
        if !is_own(diagnostic.file) {
            message = format!("in {}: {message}", report.sources.file(diagnostic.file).name());
            others.insert(0, related(diagnostic.file, span, "here"));
        }
        json!({
            "range": lines.range(if is_own(diagnostic.file) { span } else { Span::default() }),
            "severity": match diagnostic.severity { Severity::Error => 1, Severity::Warning => 2, _ => 3 },
            "code": diagnostic.code,
            "source": tool,
            "message": printable(&message),
            "relatedInformation": others,
        })
    };
    report.diagnostics.iter().take(MOST).map(convert).collect()
}
