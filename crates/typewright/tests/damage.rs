//! Every example, with one token dropped, doubled or moved, gets a verdict: no checker panics or overruns its time.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use typewright_driver::{Action, Input, LANGUAGES, Options, Solver, reports};
use typewright_source::code;
use typewright_testkit::{Rng, disturb, seeds, tell};

/// Words and single marks, each with the blanks after it.
fn tokens(text: &str) -> Vec<&str> {
    let pattern = regex_lite::Regex::new(r"(\w+|\S)\s*").unwrap();
    pattern.find_iter(text).map(|token| token.as_str()).collect()
}

#[test]
fn damaged_examples_get_a_verdict() {
    let (root, mut options) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), Options::default());
    (options.solver, options.timeout) = (Solver::Embedded, Some(Duration::from_secs(1)));
    let folders = ["examples", "tests/cases"].map(|folder| Input::path(root.join(folder)));
    let files = typewright_driver::files(&Action::Check, folders.into(), &options);
    for language in LANGUAGES.iter().filter(|language| language.is_text) {
        let is_own = |path: &&PathBuf| language.claims(path);
        let texts: Vec<_> =
            files.iter().filter(is_own).filter_map(|it| Some((it, fs::read_to_string(it).ok()?))).collect();
        assert!(!texts.is_empty(), "{} has no example", language.name);
        for seed in seeds(40) {
            let rng = &mut Rng::with_seed(seed);
            let (path, text) = &texts[rng.usize(..texts.len())];
            let mut tokens = tokens(text);
            disturb(rng, &mut tokens);
            let found = reports(&Action::Check, vec![Input::memory(path, tokens.concat())], &options);
            let panic = found.iter().flat_map(|report| &report.diagnostics).find(|it| it.code == code::INTERNAL);
            assert!(!found.is_empty() && panic.is_none(), "TYPEWRIGHT_SEED={seed}, {}: {panic:?}", path.display());
        }
        tell(&format!("{}: {} damaged files", language.name, seeds(40).count()));
    }
}
