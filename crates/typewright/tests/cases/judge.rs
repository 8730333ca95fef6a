//! Runs a case, and compares what comes out with what it expects.

use std::fs;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};
use typewright_driver::Language;
use typewright_source::decode;
use typewright_testkit::{Failed, Trial};

use crate::expectation::{Expectations, Expected};
use crate::{files_under, language_of, root};

pub struct Case {
    /// The arguments that name the input.
    input: Vec<String>,
    stdin: String,
    /// The files whose comments were read.
    files: Vec<String>,
    expected: Expectations,
}

impl Case {
    /// A file, or a folder whose files are checked in one run.
    pub fn on_disk(path: &Path) -> Result<Self, Failed> {
        let (mut files, mut expected) = (Vec::new(), Expectations::default());
        for file in files_under(path) {
            let Some(language) = language_of(&file) else { continue };
            let name = file.display().to_string();
            expected.read(
                &name,
                &decode(&fs::read(root().join(&file))?, None).unwrap_or_default(),
                language.comments,
            )?;
            files.push(name);
        }
        Ok(Self { input: vec![path.display().to_string()], stdin: String::new(), files, expected })
    }

    pub fn in_memory(language: &Language, text: String) -> Result<Self, Failed> {
        let mut expected = Expectations::default();
        expected.read("-", &text, language.comments)?;
        let input = ["--lang", language.name, "-"].map(String::from).into();
        Ok(Self { input, stdin: text, files: vec!["-".into()], expected })
    }

    pub fn judge(&self) -> Result<(), Failed> {
        let check = |format: &str| self.run(&["check".into(), "--format".into(), format.into()]);
        let output = check("json")?;
        let reports =
            serde_json::Deserializer::from_slice(&output.stdout).into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut faults = faults(&self.expected, &self.files, &reports, output.status.code());
        for (command, wanted) in &self.expected.outputs {
            let output = self.run(command)?;
            if !String::from_utf8_lossy(&output.stdout).contains(wanted) {
                faults.push(format!("`{}` does not print `{wanted}`, but:\n{}", command.join(" "), printed(&output)));
            }
        }
        if faults.is_empty() {
            return Ok(());
        }
        Err(format!("{}\n\n{}", faults.join("\n"), printed(&check("human")?)).into())
    }

    fn run(&self, command: &[String]) -> Result<Output, Failed> {
        let arguments = [&command[..1], &self.expected.options, &self.input, &command[1..]].concat();
        typewright(&arguments, &self.stdin)
    }
}

/// Runs the binary in the workspace's root.
fn typewright(arguments: &[String], stdin: &str) -> Result<Output, Failed> {
    let mut input = tempfile::tempfile()?;
    input.write_all(stdin.as_bytes())?;
    input.rewind()?;
    let mut command = Command::new(crate::binary());
    Ok(command.args(arguments).current_dir(root()).env("NO_COLOR", "1").stdin(input).output()?)
}

pub fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stderr[..], &output.stdout].concat()).into_owned()
}

/// Every way in which the reports differ from the expectations.
fn faults(expected: &Expectations, files: &[String], reports: &[Value], exit_code: Option<i32>) -> Vec<String> {
    let mut faults = Vec::new();
    let mut met = vec![false; expected.diagnostics.len()];
    for report in reports {
        let diagnostics = report["diagnostics"].as_array().into_iter().flatten();
        for found in diagnostics.filter(|found| found["severity"] != "note") {
            let file = found["file"].as_str().filter(|file| files.iter().any(|own| own == file));
            let line = found["line"].as_u64().filter(|_| file.is_some() || found["file"].is_null());
            let file = file.or(report["path"].as_str()).unwrap_or_default();
            let matching = (0..met.len()).filter(|&index| matches(&expected.diagnostics[index], file, line, found));
            if matching.map(|index| met[index] = true).count() == 0 {
                let [severity, code, message] = ["severity", "code", "message"].map(|key| found[key].as_str().unwrap());
                faults.push(format!("{}: unexpected {severity}: {code} {message}", place(file, line)));
            }
        }
    }
    for (Expected { file, line, severity, code, fragment }, met) in expected.diagnostics.iter().zip(met) {
        if !met {
            faults.push(format!("{}: missing {severity}: {code} {fragment}", place(file, *line)));
        }
    }
    let worst = [("malformed", 2), ("rejected", 1), ("unknown", 3), ("ok", 0)]
        .into_iter()
        .find(|(verdict, _)| reports.iter().any(|report| report["verdict"] == *verdict));
    match worst {
        Some((verdict, code)) if verdict == expected.verdict() && exit_code == Some(code) => {}
        Some((verdict, _)) => {
            faults.push(format!("expected {}, got {verdict}, exit {exit_code:?}", expected.verdict()))
        }
        None => faults.push(format!("no report, exit {exit_code:?}")),
    }
    faults
}

fn matches(expected: &Expected, file: &str, line: Option<u64>, found: &Value) -> bool {
    let values = found["counterexample"].as_object().into_iter().flatten();
    let values: Vec<_> = values.map(|(name, value)| format!("{name} = {}", value.as_str().unwrap())).collect();
    let values = json!(values.join(", "));
    let lists = ["notes", "help"].into_iter().filter_map(|key| found[key].as_array()).flatten();
    let mut texts = [&found["message"], &found["caption"], &values].into_iter().chain(lists).filter_map(Value::as_str);
    (expected.file == file && expected.line == line)
        && (found["severity"] == expected.severity && found["code"] == *expected.code)
        && texts.any(|text| text.contains(&expected.fragment))
}

fn place(file: &str, line: Option<u64>) -> String {
    line.map_or(file.to_owned(), |line| format!("{file}:{line}"))
}

/// A harness that passes everything would go unnoticed, so it is itself held to one fixed report.
pub fn self_tests() -> Vec<Trial> {
    let cases = [
        ("right", "\nx // error: name", true),
        ("right_fragment", "\nx /* error: name `x` is */", true),
        ("right_line_above", "\nx\n//^ error: name", true),
        ("nothing_expected", "\nx", false),
        ("wrong_line", "x // error: name", false),
        ("wrong_code", "\nx // error: type", false),
        ("wrong_fragment", "\nx // error: name `y` is", false),
        ("wrong_severity", "// verdict: rejected\nx // warning: name", false),
        ("wrong_verdict", "// verdict: unknown\nx // error: name", false),
        ("one_too_many", "\nx // error: name // error: type", false),
    ];
    let trial = |(name, text, passes): (&str, &'static str, bool)| {
        Trial::test(format!("harness::{name}"), move || {
            let found = json!({"severity": "error", "code": "name", "message": "`x` is not defined", "line": 2});
            let report = json!({"path": "-", "verdict": "rejected", "diagnostics": [found]});
            let mut expected = Expectations::default();
            expected.read("-", text, &["//", "/*"])?;
            let faults = faults(&expected, &["-".into()], &[report], Some(1));
            if faults.is_empty() == passes { Ok(()) } else { Err(format!("faults found: {faults:?}").into()) }
        })
    };
    cases.map(trial).into()
}
