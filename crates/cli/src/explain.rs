//! `typewright explain`. The texts are the sections of `codes.md`, whose examples the tests run, and the rows
//! of `cil-codes.md`.

use crate::Tool;

const CODES: &str = include_str!("../codes.md");
const CIL_CODES: &str = if cfg!(feature = "cil") { include_str!("../cil-codes.md") } else { "" };

/// Each code with its text, whose first line sums it up.
fn sections(tool: Tool) -> impl Iterator<Item = (&'static str, &'static str)> {
    [tool.codes, CODES]
        .into_iter()
        .flat_map(|page| page.split("\n## ").skip(1))
        .filter_map(|section| section.split_once("\n\n"))
}

/// Each code of the CIL verifier, with its meaning and an example.
fn rows() -> impl Iterator<Item = [&'static str; 3]> {
    let cells = |row: &'static str| {
        row.strip_prefix("| ")?.strip_suffix("` |")?.split(" | ").collect::<Vec<_>>().try_into().ok()
    };
    CIL_CODES.lines().filter_map(cells)
}

/// Whether this is a code, and not one of the CIL verifier's own.
pub fn is_common(tool: Tool, code: &str) -> bool {
    sections(tool).any(|section| section.0.eq_ignore_ascii_case(code))
}

pub fn summary(tool: Tool, code: &str) -> Option<&'static str> {
    let section = sections(tool).find(|section| section.0 == code).and_then(|section| section.1.lines().next());
    section.or_else(|| rows().find(|row| row[0] == code).map(|row| row[1]))
}

/// What a code means, with its examples indented; or with no code, a line for each.
pub fn text(tool: Tool, code: Option<&str>) -> Option<String> {
    let Some(code) = code else {
        let codes = sections(tool).map(|section| section.0).chain(rows().map(|row| row[0]));
        return Some(codes.map(|code| format!("{code:32}{}\n", summary(tool, code).unwrap_or_default())).collect());
    };
    if let Some([_, meaning, example]) = rows().find(|row| row[0].eq_ignore_ascii_case(code)) {
        return Some(format!("{meaning}\n\n    {}\n", example[1..].replace("; ", "\n    ")));
    }
    let (mut text, mut is_example) = (String::new(), false);
    for line in sections(tool).find(|section| section.0.eq_ignore_ascii_case(code))?.1.trim_end().lines() {
        if line.starts_with("```") {
            is_example = !is_example;
        } else {
            text.extend([if is_example && !line.is_empty() { "    " } else { "" }, line, "\n"]);
        }
    }
    Some(text)
}

#[test]
fn every_code_has_an_example() {
    let tool = Tool::new("a", "1", &[]);
    assert!(sections(tool).count() > 20);
    sections(tool).for_each(|(code, text)| assert!(text.contains("\n```"), "`{code}` has no example"));
}

#[test]
fn a_tool_explains_its_own_codes() {
    let tool = Tool::new("a", "1", &[]).codes("# Codes\n\n## tab\n\nA tab.\n\nUse spaces.\n");
    assert_eq!((summary(tool, "tab"), is_common(tool, "TAB")), (Some("A tab."), true));
}
