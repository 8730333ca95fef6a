//! Checks any bytes as a file of the language that `TYPEWRIGHT_LANGUAGE` names, and draws what is reported.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use typewright_driver::{Action, Input, LANGUAGES, Options, Solver, reports};

static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let (name, mut options) = (std::env::var("TYPEWRIGHT_LANGUAGE").unwrap_or_default(), Options::default());
    let language = LANGUAGES.iter().find(|language| language.name == name);
    options.language = Some(language.expect("TYPEWRIGHT_LANGUAGE has to name a language"));
    (options.solver, options.timeout) = (Solver::Embedded, Some(Duration::from_millis(100)));
    options
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for report in reports(&Action::Check, vec![Input::memory("fuzzed", bytes)], &OPTIONS) {
        for diagnostic in report.diagnostics.iter().take(2) {
            assert_ne!(diagnostic.code, "internal", "{diagnostic}");
            report.sources.render(diagnostic, false);
        }
    }
});
