//! Reads what a case's comments expect.

/// One expected diagnostic.
#[derive(Debug)]
pub struct Expected {
    pub file: String,
    /// `None` for a diagnostic that has no line in the case's own files.
    pub line: Option<u64>,
    pub severity: &'static str,
    pub code: String,
    pub fragment: String,
}

#[derive(Debug, Default)]
pub struct Expectations {
    pub diagnostics: Vec<Expected>,
    pub verdict: Option<String>,
    pub options: Vec<String>,
    /// A command with its own arguments, and text that it must print.
    pub outputs: Vec<(Vec<String>, String)>,
}

impl Expectations {
    /// Adds the expectations of one file, in whose language `openers` start a comment.
    pub fn read(&mut self, file: &str, text: &str, openers: &[&str]) -> Result<(), String> {
        for (number, line) in (1_u64..).zip(text.lines()) {
            for comment in comments(line, openers) {
                self.read_comment(file, number, comment).map_err(|fault| format!("{file}:{number}: {fault}"))?;
            }
        }
        Ok(())
    }

    fn read_comment(&mut self, file: &str, number: u64, comment: &str) -> Result<(), String> {
        let Some((up, keyword, rest)) = directive(comment) else { return Ok(()) };
        let words = |text| shlex::split(text).ok_or("a quote is not closed");
        match keyword {
            "verdict" => self.verdict = Some(rest.to_owned()),
            "options" => self.options.extend(words(rest)?),
            "error" | "warning" | "file-error" | "file-warning" => {
                let (code, fragment) = rest.split_once(' ').unwrap_or((rest, ""));
                self.diagnostics.push(Expected {
                    file: file.to_owned(),
                    line: (!keyword.starts_with("file-")).then_some(number.saturating_sub(up)),
                    severity: if keyword.ends_with("error") { "error" } else { "warning" },
                    code: code.trim_end_matches(':').to_owned(),
                    fragment: fragment.trim().trim_matches('"').to_owned(),
                });
            }
            _ if rest.is_empty() => return Err(format!("`{keyword}:` needs the text to look for")),
            command => self.outputs.push((words(command)?, rest.to_owned())),
        }
        Ok(())
    }

    /// The verdict that was stated, or else the one that the expected errors imply.
    pub fn verdict(&self) -> &str {
        let errors = || self.diagnostics.iter().filter(|expected| expected.severity == "error");
        let has = |codes: &[&str]| errors().any(|expected| codes.contains(&&*expected.code));
        let undecided = |expected: &Expected| ["timeout", "undecided", "unsupported"].contains(&&*expected.code);
        match &self.verdict {
            Some(stated) => stated,
            None if errors().count() == 0 => "ok",
            None if has(&["syntax", "encoding", "limit", "io", "usage"]) => "malformed",
            None if errors().all(undecided) => "unknown",
            None => "rejected",
        }
    }
}

/// The comments on a line that are directives. Each runs up to the next one.
fn comments<'a>(line: &'a str, openers: &[&str]) -> Vec<&'a str> {
    let mut found = Vec::new();
    let mut rest = line;
    for (at, _) in line.char_indices().rev() {
        let after = openers.iter().filter_map(|opener| rest[at..].strip_prefix(opener));
        if let Some(comment) = after.into_iter().find(|comment| directive(comment).is_some()) {
            found.insert(0, comment.trim_end().trim_end_matches("*/"));
            rest = &line[..at];
        }
    }
    found
}

/// Splits `^^ keyword: rest` into the number of lines to go up, the keyword and the rest.
fn directive(comment: &str) -> Option<(u64, &str, &str)> {
    let comment = comment.trim_start();
    let bare = comment.trim_start_matches('^');
    let (keyword, rest) = bare.split_once(": ").or_else(|| Some((bare.strip_suffix(':')?, "")))?;
    let keyword = keyword.trim_start();
    let command = keyword.split_once(" -").map_or(keyword, |(command, _)| command);
    let known = ["error", "warning", "file-error", "file-warning", "verdict", "options"].contains(&keyword)
        || ["infer", "solve", "run", "emit"].contains(&command);
    known.then_some(((comment.len() - bare.len()) as u64, keyword, rest.trim()))
}
