//! Treats any bytes as an editor does a file: finds its names, checks it, infers or solves, and draws what is reported.
//!
//! `TYPEWRIGHT_LANGUAGE` is a language's name, or one of its extensions.
#![no_main]

use std::sync::LazyLock;

use typewright_driver::{Action, Input, LANGUAGES, Language, reports};
use typewright_fuzz::{inspect, options};

static KIND: LazyLock<(&Language, &str)> = LazyLock::new(|| {
    let wanted = std::env::var("TYPEWRIGHT_LANGUAGE").unwrap_or_default();
    let mut kinds = LANGUAGES.iter().flat_map(|language| language.extensions.iter().map(move |&it| (language, it)));
    let kind = kinds.find(|(language, extension)| language.name == wanted || *extension == wanted);
    kind.expect("TYPEWRIGHT_LANGUAGE has to name a language or an extension")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (language, extension) = *KIND;
    let action = [Action::Infer, Action::Solve].into_iter().find(|action| language.checker(action).is_some());
    let input = Input::memory(format!("fuzzed.{extension}"), bytes);
    for report in reports(&action.unwrap_or(Action::Check), vec![input], &options()) {
        inspect(&report);
        if let (true, Ok(text)) = (language.is_text, str::from_utf8(bytes)) {
            language.names(text, &report.results);
        }
    }
});
