//! `--baseline`: hides the findings of an earlier JSON report, so that only new ones fail a run.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use serde_json::Value;
use typewright_driver::Report;
use typewright_source::{Diagnostic, Outcome, Severity, Verdict, code, decode};

/// What makes two findings of a file the same, wherever edits have moved them: the code, the message, and the method,
/// type or other file that they are in.
type Identity = [String; 3];
/// The line, column and offset, which tell findings of one identity apart while nothing has moved.
type Place = [Option<u64>; 3];

#[derive(Clone, Debug, Default)]
pub struct Baseline(HashMap<PathBuf, HashMap<Identity, Vec<Place>>>);

/// The same for `a.re`, `./a.re`, and the absolute path.
fn plain(path: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).components().filter(|part| *part != Component::CurDir).collect()
}

/// Leaves out the numbers that change with edits elsewhere: offsets, and those in names that a compiler has made up.
fn without_positions(text: &str) -> String {
    let mask = |word: &str| match word.split_once("IL_") {
        Some((before, after)) => format!("{before}IL_{}", after.trim_start_matches(|it: char| it.is_ascii_hexdigit())),
        None if word.contains("__") && word.contains('<') => word.replace(|it: char| it.is_ascii_digit(), ""),
        None => word.to_owned(),
    };
    text.split(' ').map(mask).collect::<Vec<_>>().join(" ")
}

fn key(found: &Value) -> (Identity, Place) {
    let text = |key: &str| found[key].as_str();
    let file = || text("file").map(|file| plain(Path::new(file)).display().to_string());
    let owner = text("method").or(text("type")).map(without_positions).or_else(file).unwrap_or_default();
    let identity =
        [text("code").unwrap_or_default().into(), without_positions(text("message").unwrap_or_default()), owner];
    (identity, ["line", "column", "offset"].map(|key| found[key].as_u64()))
}

/// What keeps a file, or a part of it, from being checked is no finding: new faults could lie behind it.
fn can_be_hidden(found: &Diagnostic) -> bool {
    // Most checkers look no further once a name or a type is wrong.
    let ends_the_check = [code::NAME, code::TYPE].contains(&found.code) && found.severity == Severity::Error;
    matches!(found.verdict, Verdict::Ok | Verdict::Rejected) && found.severity != Severity::Note && !ends_the_check
}

impl Baseline {
    /// Reads what `--format json` has written.
    pub fn read(path: &str) -> Result<Baseline, String> {
        let bytes = std::fs::read(path).map_err(|error| format!("it cannot be read: {error}"))?;
        let (text, mut baseline) = (decode(&bytes, None).map_err(|error| error.message.clone())?, Baseline::default());
        for report in serde_json::Deserializer::from_str(&text).into_iter::<Value>() {
            let report = report.map_err(|error| format!("it is not a report of `--format json`: {error}"))?;
            let (Some(path), Some(diagnostics)) = (report["path"].as_str(), report["diagnostics"].as_array()) else {
                return Err("it is not a report of `--format json`: an entry lacks `path` or `diagnostics`".into());
            };
            let known = baseline.0.entry(plain(Path::new(path))).or_default();
            diagnostics.iter().map(key).for_each(|(identity, place)| known.entry(identity).or_default().push(place));
        }
        Ok(baseline)
    }

    /// Takes the known findings out of a report, each as often as it is known, and returns how many they were.
    pub fn hide(&self, report: &mut Report, denies_warnings: bool) -> usize {
        let Some(mut known) = self.0.get(&plain(&report.path)).cloned() else { return 0 };
        let describe =
            |found| can_be_hidden(found).then(|| key(&crate::json::diagnostic(found, &report.sources).into()));
        let keys: Vec<_> = report.diagnostics.iter().map(describe).collect();
        let mut is_hidden = vec![false; keys.len()];
        // Those that have not moved are matched first, so that it is the new one that is left.
        for must_stand_still in [true, false] {
            for (key, is_hidden) in keys.iter().zip(&mut is_hidden).filter(|(_, is_hidden)| !**is_hidden) {
                let Some((places, place)) = key.as_ref().and_then(|key| Some((known.get_mut(&key.0)?, key.1))) else {
                    continue;
                };
                let at = places.iter().position(|known| !must_stand_still || *known == place);
                *is_hidden = at.map(|at| places.swap_remove(at)).is_some();
            }
        }
        let (all, mut is_hidden) = (report.diagnostics.len(), is_hidden.into_iter());
        report.diagnostics.retain(|_| is_hidden.next() == Some(false));
        let outcome = Outcome {
            diagnostics: std::mem::take(&mut report.diagnostics),
            results: std::mem::take(&mut report.results),
        };
        let is_denied = denies_warnings && outcome.diagnostics.iter().any(|found| found.severity == Severity::Warning);
        report.verdict = outcome.verdict().max(if is_denied { Verdict::Rejected } else { Verdict::Ok });
        Outcome { diagnostics: report.diagnostics, results: report.results } = outcome;
        all - report.diagnostics.len()
    }
}
