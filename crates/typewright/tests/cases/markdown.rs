//! The fenced examples of a page: programs, and transcripts of the command.

use std::fs;
use std::path::Path;

use typewright_driver::LANGUAGES;
use typewright_testkit::{Failed, Trial};

use crate::judge::{Case, printed, typewright};
use crate::root;

/// A test for each block whose info string is exactly a language's name, or `console`.
pub fn examples(page: &Path) -> Vec<Trial> {
    let text = fs::read_to_string(root().join(page)).unwrap_or_default();
    let mut lines = text.lines().zip(1..);
    let mut tests = Vec::new();
    while let Some((line, number)) = lines.next() {
        let Some(info) = line.trim().strip_prefix("```") else { continue };
        let block = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
        let block: String = block.flat_map(|line| [line, "\n"]).collect();
        let name = format!("{}:{number}", page.display());
        if let Some(language) = LANGUAGES.iter().find(|language| language.name == info) {
            tests.push(Trial::test(name, move || Case::in_memory(language, block)?.judge()));
        } else if info == "console" {
            tests.push(Trial::test(name, move || replay(&block)));
        }
    }
    tests
}

/// Each `$ typewright ...` must print exactly the lines below it. A last line of `...` stands for the rest.
fn replay(transcript: &str) -> Result<(), Failed> {
    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, wanted) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let arguments = ["typewright ", "cargo run --release -- "].iter().find_map(|name| command.strip_prefix(name));
        let arguments = arguments.and_then(shlex::split).ok_or(format!("`{command}` is not a call of typewright"))?;
        let found = printed(&typewright(&arguments, "")?);
        let agrees = match wanted.trim_end().strip_suffix("\n...") {
            Some(start) => found.starts_with(start),
            None => found.trim_end() == wanted.trim_end(),
        };
        if !agrees {
            return Err(format!("`{command}` prints:\n{found}").into());
        }
    }
    Ok(())
}
