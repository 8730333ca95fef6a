//! The file-driven tests of every language: `tests/cases`, `examples`, and the examples in the docs.
//!
//! Each case is run through the binary and held to the expectations in its comments. `docs/testing.md` describes them.

mod assembly;
mod editors;
mod expectation;
mod judge;
mod markdown;
mod shell;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use typewright_driver::{LANGUAGES, Language};
use typewright_testkit::Trial;

use crate::judge::Case;

fn main() -> ExitCode {
    let mut tests = Vec::new();
    for folder in ["tests/cases", "examples"] {
        collect(Path::new(folder), &mut tests);
    }
    let pages = ["", "docs", "crates/cli"].into_iter().flat_map(|folder| entries(Path::new(folder)));
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        tests.extend(markdown::examples(&page));
    }
    tests.extend(judge::self_tests());
    typewright_testkit::run(tests)
}

/// The workspace's root. Every other path is relative to it.
fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The binary under test. `TYPEWRIGHT_BINARY` names another than the one built for the tests.
fn binary() -> PathBuf {
    std::env::var_os("TYPEWRIGHT_BINARY").unwrap_or(env!("CARGO_BIN_EXE_typewright").into()).into()
}

fn collect(path: &Path, tests: &mut Vec<Trial>) {
    let is_folder = root().join(path).is_dir();
    let is_program = is_folder && path.extension().is_some_and(|extension| extension == "program");
    if is_program || (!is_folder && language_of(path).is_some()) {
        let path = path.to_owned();
        tests.push(Trial::test(path.display().to_string(), move || Case::on_disk(&path)?.judge()));
    } else if is_folder && !path.ends_with("support") {
        entries(path).iter().for_each(|entry| collect(entry, tests));
    }
}

fn language_of(path: &Path) -> Option<&'static Language> {
    LANGUAGES.iter().find(|language| language.claims(path))
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = fs::read_dir(root().join(folder)).into_iter().flatten();
    let mut entries: Vec<_> = listing.map(|entry| folder.join(entry.unwrap().file_name())).collect();
    entries.sort();
    entries
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    if root().join(path).is_file() {
        return vec![path.to_owned()];
    }
    entries(path).iter().flat_map(|entry| files_under(entry)).collect()
}
