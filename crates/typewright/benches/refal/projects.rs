//! Times the check of a real project, and counts how many planted faults it finds there.

use std::collections::HashSet;
use std::error::Error;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use regex_lite::{Captures, Regex};
use serde_json::Value;
use typewright_testkit::{Rng, measure};

const FAULTS_OF_A_KIND: usize = 30;

/// A kind of fault: where it can go, and what replaces the group `site`.
const KINDS: [(&str, &str, &str); 4] = [
    ("misspelt tag", r"=[^;{}=:,]*?\((?<site>[A-Z][A-Za-z]+) ", "${site}x"),
    ("swapped arguments", r"<[\w-]+\s+(?<site>(?<one>s\.[\w-]+) (?<other>\(e\.[\w-]+\)))", "$other $one"),
    ("dropped brackets", r"<[\w-]+\s+(?<site>\((?<inner>e\.[\w-]+)\))", "$inner"),
    ("deleted sentence", r";\s*\n(?<site> +\(?[A-Z][^=;{}\n]*\s*=[^=;{}]*;)", ""),
];

/// A source file, with one character for each byte, so that any encoding is written back as it was.
struct Source {
    path: PathBuf,
    text: String,
}

impl Source {
    /// The text with its comments and literals blanked, so that no fault is planted in them.
    fn code(&self) -> Result<String, regex_lite::Error> {
        let inert = Regex::new(r#"(?m)^\*.*|/\*(?s:.*?)\*/|'(?:\\.|[^'\n])*'|"(?:\\.|[^"\n])*"|^%%(?s:.*?)^%%"#)?;
        Ok(inert.replace_all(&self.text, |found: &Captures<'_>| " ".repeat(found[0].len())).into_owned())
    }

    /// Writes the file with `range` replaced. Every line keeps its number.
    fn write(&self, range: Range<usize>, replacement: &str) -> std::io::Result<()> {
        let line_ends = "\n".repeat(self.text[range.clone()].matches('\n').count());
        let text = [&self.text[..range.start], replacement, &line_ends, &self.text[range.end..]].concat();
        fs::write(&self.path, text.chars().map(|character| character as u8).collect::<Vec<_>>())
    }
}

fn copy(from: &Path, to: &Path, sources: &mut Vec<Source>) -> std::io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let path = to.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            copy(&entry.path(), &path, sources)?;
        } else if path.extension().is_some_and(|extension| extension == "ref" || extension == "refi") {
            let bytes = fs::read(entry.path())?;
            fs::write(&path, &bytes)?;
            sources.push(Source { path, text: bytes.into_iter().map(char::from).collect() });
        }
    }
    Ok(())
}

fn check(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
    command.args(["check", "--format", "json"]).arg(folder);
    command
}

/// The places where a call is reported to fail.
fn failures(folder: &Path) -> Result<HashSet<String>, Box<dyn Error>> {
    let mut places = HashSet::new();
    for report in serde_json::Deserializer::from_slice(&check(folder).output()?.stdout).into_iter::<Value>() {
        let report = report?;
        let diagnostics = report["diagnostics"].as_array().into_iter().flatten();
        let failing = diagnostics.filter(|it| it["code"] == "always-fails" || it["code"] == "may-fail");
        places.extend(failing.map(|it| format!("{}:{}:{}", report["path"], it["line"], it["code"])));
    }
    Ok(places)
}

/// Works on a copy of `project`. A fault counts as found if a failure is reported that was not before.
pub fn study(project: &Path) -> Result<(), Box<dyn Error>> {
    let (folder, mut sources) = (tempfile::tempdir()?, Vec::new());
    copy(project, folder.path(), &mut sources)?;
    sources.sort_by(|one, other| one.path.cmp(&other.path));
    let lines: usize = sources.iter().map(|source| source.text.lines().count()).sum();
    println!("{}: {lines} lines {}", project.display(), measure(&mut check(folder.path()), 5)?);

    let known = failures(folder.path())?;
    for (name, pattern, template) in KINDS {
        let (pattern, mut faults) = (Regex::new(pattern)?, Vec::new());
        for source in &sources {
            for found in pattern.captures_iter(&source.code()?) {
                let mut replacement = String::new();
                found.expand(template, &mut replacement);
                faults.extend(found.name("site").map(|site| (source, site.range(), replacement)));
            }
        }
        Rng::with_seed(0).shuffle(&mut faults);
        faults.truncate(FAULTS_OF_A_KIND);
        let mut found = 0;
        for (source, range, replacement) in &faults {
            source.write(range.clone(), replacement)?;
            found += usize::from(!failures(folder.path())?.is_subset(&known));
            source.write(0..0, "")?;
        }
        println!("  {name:18} {found:2} of {} found", faults.len());
    }
    Ok(())
}
