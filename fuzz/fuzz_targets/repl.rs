//! Enters any text into one session of the base language, a line at a time, and computes what it says.
#![no_main]

use typewright_driver::Repl;
use typewright_fuzz::{inspect, options};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (mut repl, mut entry) = (Repl::new(options()), String::new());
    // Each entry has its own time, so their number is bounded.
    for line in text.split_inclusive('\n').take(30) {
        entry += line;
        if !Repl::is_incomplete(&entry) {
            inspect(&entry.strip_prefix(":t ").map(|rest| repl.types(rest)).unwrap_or_else(|| repl.evaluate(&entry)));
            entry.clear();
        }
    }
});
