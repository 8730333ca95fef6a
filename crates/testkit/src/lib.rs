//! Outside oracles and seeded campaigns for Typewright's own tests.
//!
//! A test file that needs an outside program sets `harness = false` and hands its tests to [`run`]. Depend on this
//! crate by path alone, with no version, so that packaging leaves it out.
//!
//! ```
//! use typewright_testkit::{needing, seeds};
//!
//! let test = needing(&["no-such-solver"], "agrees_with_it", || Ok(()));
//! assert_eq!(test.has_ignored_flag(), !typewright_testkit::oracles_are_required());
//! assert!(!seeds(100).is_empty());
//! ```

pub mod dotnet;
mod measure;

use std::env;
use std::io::Write;
use std::ops::Range;
use std::process::{Command, ExitCode, Stdio};

pub use fastrand::Rng;
pub use libtest_mimic::{Failed, Trial};
pub use measure::{Cost, measure};

/// Runs `tests` with the flags and the output of Rust's own harness.
pub fn run(tests: Vec<Trial>) -> ExitCode {
    libtest_mimic::run(&libtest_mimic::Arguments::from_args(), tests).exit_code()
}

/// Whether `TYPEWRIGHT_REQUIRE_ORACLES=1` asks that a missing oracle fail its tests.
pub fn oracles_are_required() -> bool {
    env::var_os("TYPEWRIGHT_REQUIRE_ORACLES").is_some_and(|value| value == "1")
}

/// A test that runs `programs`. If one is not on `PATH` the test is ignored, or fails when oracles are required.
pub fn needing(
    programs: &[&str],
    name: impl Into<String>,
    test: impl FnOnce() -> Result<(), Failed> + Send + 'static,
) -> Trial {
    match programs.iter().find(|program| !is_installed(program)) {
        None => Trial::test(name, test),
        Some(missing) => {
            let complaint = format!("this test needs `{missing}` on PATH");
            Trial::test(name, || Err(complaint.into())).with_ignored_flag(!oracles_are_required())
        }
    }
}

/// Whether `program` is on `PATH`.
pub fn is_installed(program: &str) -> bool {
    let file = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(&file).is_file())
}

/// Runs `program` on `input`, and returns what it wrote to standard output and then to standard error.
pub fn ask(program: &str, arguments: &[&str], input: &str) -> Result<String, Failed> {
    let mut command = Command::new(program);
    let mut child =
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let mut stdin = child.stdin.take().ok_or("the child has no standard input")?;
    let output = std::thread::scope(|scope| {
        // A program that stops reading says why in its output.
        scope.spawn(move || stdin.write_all(input.as_bytes()).ok());
        child.wait_with_output()
    })?;
    Ok(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
}

/// The seeds of a property test that tries `usual` cases, one case a seed.
///
/// `TYPEWRIGHT_SEED` sets the first seed, and `TYPEWRIGHT_CASES` how many there are.
pub fn seeds(usual: u64) -> Range<u64> {
    let first = knob("TYPEWRIGHT_SEED").unwrap_or(0);
    first..first.saturating_add(knob("TYPEWRIGHT_CASES").unwrap_or(usual))
}

/// How many times larger than usual to make each generated case: `TYPEWRIGHT_SIZE`, or 1.
pub fn size() -> usize {
    knob("TYPEWRIGHT_SIZE").map_or(1, |size| usize::try_from(size.max(1)).unwrap_or(usize::MAX))
}

/// Drops, doubles or moves one of `items`, if there is one.
pub fn disturb<T: Clone>(rng: &mut Rng, items: &mut Vec<T>) {
    let Some(at) = rng.choice(0..items.len()) else { return };
    let item = items.remove(at);
    match rng.u32(..3) {
        0 => {}
        1 => drop(items.splice(at..at, [item.clone(), item])),
        _ => items.insert(rng.usize(..=items.len()), item),
    }
}

fn knob(name: &str) -> Option<u64> {
    env::var(name).ok().map(|value| value.parse().unwrap_or_else(|_| panic!("{name} must be a number, not `{value}`")))
}

/// Prints a property test's tally, if `TYPEWRIGHT_CASES` has asked for a campaign.
pub fn tell(tally: &str) {
    if knob("TYPEWRIGHT_CASES").is_some() {
        eprintln!("{tally}");
    }
}
