//! The logic and the options of a script.

use super::unsupported;
use typewright_source::{Diagnostic, Span};

/// Each option with its first value. Models and assumptions are always at hand, and nothing is random or logged.
const OPTIONS: [(&str, &str); 9] = [
    (":print-success", "false"),
    (":produce-models", "true"),
    (":produce-proofs", "false"),
    (":produce-unsat-cores", "false"),
    (":produce-unsat-assumptions", "true"),
    (":diagnostic-output-channel", "\"stderr\""),
    (":incremental", "true"),
    (":random-seed", "0"),
    (":verbosity", "0"),
];

#[derive(Default)]
pub(super) struct Settings {
    pub(super) has_logic: bool,
    /// Whether the logic is `HORN`, or one of Z3's commands for rules was met.
    pub(super) has_clauses: bool,
    values: [Option<String>; OPTIONS.len()],
}

fn position(keyword: &str) -> Option<usize> {
    OPTIONS.iter().position(|option| option.0 == keyword)
}

impl Settings {
    /// Returns whether the logic has reals and no integers.
    pub(super) fn set_logic(&mut self, logic: &str, span: Span) -> Result<bool, Diagnostic> {
        if logic.contains("FP") || logic.contains("FF") {
            return Err(unsupported(span, "a logic of floating point or of finite fields"));
        }
        (self.has_logic, self.has_clauses) = (true, logic == "HORN");
        Ok(["LRA", "NRA", "RDL"].iter().any(|arithmetic| logic.ends_with(arithmetic)) && !logic.contains("BV"))
    }

    /// Returns what to say, if the option is not known.
    pub(super) fn set(&mut self, keyword: &str, value: &str) -> Option<String> {
        position(keyword).map(|at| self.values[at] = Some(value.into())).is_none().then(|| "unsupported".into())
    }

    fn value(&self, keyword: &str) -> Option<&str> {
        position(keyword).map(|at| self.values[at].as_deref().unwrap_or(OPTIONS[at].1))
    }

    pub(super) fn get(&self, keyword: &str) -> String {
        self.value(keyword).unwrap_or("unsupported").into()
    }

    pub(super) fn is_on(&self, keyword: &str) -> bool {
        self.value(keyword) == Some("true")
    }
}
