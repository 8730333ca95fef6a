//! `typewright explain`. The texts are the sections of `codes.md`, whose examples the tests run, and the rows
//! of `cil-codes.md`.

const CODES: &str = include_str!("../codes.md");
const CIL_CODES: &str = include_str!("../cil-codes.md");

/// Each code with its text, whose first line sums it up.
fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    CODES.split("\n## ").skip(1).filter_map(|section| section.split_once("\n\n"))
}

/// Each code of the CIL verifier, with its meaning and an example.
fn rows() -> impl Iterator<Item = [&'static str; 3]> {
    let cells = |row: &'static str| {
        row.strip_prefix("| ")?.strip_suffix("` |")?.split(" | ").collect::<Vec<_>>().try_into().ok()
    };
    CIL_CODES.lines().filter_map(cells)
}

/// Whether this is a code, and not one of the CIL verifier's own.
pub fn is_common(code: &str) -> bool {
    sections().any(|section| section.0.eq_ignore_ascii_case(code))
}

pub fn summary(code: &str) -> Option<&'static str> {
    let section = sections().find(|section| section.0 == code).and_then(|section| section.1.lines().next());
    section.or_else(|| rows().find(|row| row[0] == code).map(|row| row[1]))
}

/// What a code means, with its examples indented; or with no code, a line for each.
pub fn text(code: Option<&str>) -> Option<String> {
    let Some(code) = code else {
        let codes = sections().map(|section| section.0).chain(rows().map(|row| row[0]));
        return Some(codes.map(|code| format!("{code:32}{}\n", summary(code).unwrap_or_default())).collect());
    };
    if let Some([_, meaning, example]) = rows().find(|row| row[0].eq_ignore_ascii_case(code)) {
        return Some(format!("{meaning}\n\n    {}\n", example[1..].replace("; ", "\n    ")));
    }
    let (mut text, mut is_example) = (String::new(), false);
    for line in sections().find(|section| section.0.eq_ignore_ascii_case(code))?.1.trim_end().lines() {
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
    assert!(sections().count() > 20);
    typewright_cil::CODES.iter().for_each(|code| assert!(text(Some(code)).is_some(), "`{code}` is not explained"));
    sections().for_each(|(code, text)| assert!(text.contains("\n```"), "`{code}` has no example"));
}
