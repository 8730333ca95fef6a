//! An open document, and what is known of it so far.

use std::sync::Arc;

use lsp_server::Request;
use serde_json::Value;
use typewright_driver::Language;
use typewright_source::{Finding, Index};

use crate::analysis::Analysis;
use crate::answers::Answers;
use crate::positions::Lines;

pub const HOVER: &str = "textDocument/hover";
pub const DEFINITION: &str = "textDocument/definition";
const HINTS: &str = "textDocument/inlayHint";
pub const QUESTIONS: [&str; 5] = [HOVER, DEFINITION, "textDocument/references", "textDocument/documentSymbol", HINTS];

pub struct Document {
    pub language: &'static Language,
    pub version: Value,
    pub text: Arc<str>,
    /// Dropping it cancels it.
    pub analysis: Option<Analysis>,
    pub index: Option<Index>,
    pub results: Option<Vec<Finding>>,
}

pub fn uri(parameters: &Value) -> &str {
    parameters["textDocument"]["uri"].as_str().unwrap_or_default()
}

/// Positions count lines and columns, so they stay the same when all line ends become `\n`, as checkers have them.
pub fn text(value: &Value) -> Arc<str> {
    value.as_str().unwrap_or_default().replace("\r\n", "\n").replace('\r', "\n").replacen('\u{feff}', " ", 1).into()
}

impl Document {
    pub fn change(&mut self, change: &Value) {
        let (new, lines) = (text(&change["text"]), Lines::new(&self.text));
        let [start, end] = ["start", "end"].map(|side| lines.offset(&change["range"][side]) as usize);
        self.text = if change["range"].is_null() {
            new
        } else {
            [&self.text[..start], &new, &self.text[end.max(start)..]].concat().into()
        };
    }

    pub fn answers<'a>(&'a self, uri: &'a str) -> Option<Answers<'a>> {
        let (index, results) = (self.index.as_ref()?, self.results.as_deref().unwrap_or_default());
        Some(Answers { uri, language: self.language.name, lines: Lines::new(&self.text), index, results })
    }

    /// `None` if the answer has to wait for the analysis.
    pub fn answer(&self, Request { method, params, .. }: &Request, is_patient: bool) -> Option<Value> {
        let needs_results = method == HOVER || self.language.index.is_none();
        if self.results.is_none() && (method == HINTS || (needs_results && is_patient)) {
            return None;
        }
        let answers = self.answers(uri(params))?;
        let answer = match method.trim_start_matches("textDocument/") {
            "hover" => answers.hover(&params["position"]),
            "definition" => answers.definition(&params["position"]),
            "references" => answers.references(&params["position"], params["context"]["includeDeclaration"] == true),
            "documentSymbol" => Some(answers.symbols()),
            _ => Some(answers.hints(&params["range"])),
        };
        Some(answer.unwrap_or_default())
    }
}
