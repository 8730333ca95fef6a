//! The kernel and the library, held to models of them in Rust.

mod floats;
mod groupoids;
mod instances;
mod schedulers;
mod transports;

use typewright_core::{MODULES, NoFiles, Options, Report, Session};
use typewright_source::{Deadline, Finding, Verdict};

/// A session in which the kernel checks every normal form and every step of transport again.
struct Evaluator(Session);

impl Evaluator {
    fn after(prelude: &str) -> Evaluator {
        let mut options = Options::default();
        options.rechecks = true;
        let mut evaluator = Evaluator(Session::new(options));
        evaluator.value(prelude);
        evaluator
    }

    /// The normal form of the last expression.
    fn value(&mut self, text: &str) -> String {
        let mut outcome = self.0.load(text, None, Report::Values, &mut NoFiles);
        assert!(outcome.diagnostics.iter().all(|found| found.code == "extern"), "{text}\n{:#?}", outcome.diagnostics);
        if let Some(Finding::Output(value)) = outcome.results.pop() { value } else { String::new() }
    }

    /// As [`Evaluator::value`], but `None` for a number that is stuck, and any other diagnostic is an error.
    fn outcome(&mut self, text: &str) -> Result<Option<String>, String> {
        let mut outcome = self.0.load(text, None, Report::Values, &mut NoFiles);
        match (outcome.diagnostics.iter().find(|found| found.code != "extern"), outcome.results.pop()) {
            (Some(error), _) if error.code != "stuck" => Err(format!("{error:#?}")),
            (None, Some(Finding::Output(value))) => Ok(Some(value)),
            _ => Ok(None),
        }
    }
}

#[test]
fn each_module_checks_by_itself_and_beside_the_others() {
    let imports: Vec<String> = MODULES.iter().map(|module| format!("(import \"{}\")", module.0)).collect();
    for import in imports.iter().chain([&imports.concat()]) {
        assert_eq!(Evaluator::after(import).value("(succ 1)"), "2");
    }
}

#[test]
fn a_printed_value_reads_back() {
    let mut evaluator =
        Evaluator::after("(import \"std\") (define T (Σ (List (Maybe Int)) (Either Nat Bool) (List Nat)))");
    let written = "(tuple _ (list-of None (Some (Below 2))) (Right 1#2) Nil)";
    assert_eq!(evaluator.value(&format!("(the T {written})")), written);
}

#[test]
fn a_closed_number_that_does_not_compute_is_unknown() {
    let stuck = "(positive-part (transport (λ {x Circle} (Helix (circle-rec x (refl x) x))) loop (NonNegative 0)))";
    let outcome = Evaluator::after("(import \"std\")").0.load(stuck, None, Report::Values, &mut NoFiles);
    let found: Vec<_> = outcome.diagnostics.iter().map(|error| (error.code, error.span().unwrap().range())).collect();
    assert_eq!((found, outcome.verdict()), (vec![("stuck", 0..stuck.len())], Verdict::Unknown));
}

#[test]
fn the_deadline_holds_between_short_definitions() {
    let mut options = Options::default();
    options.deadline = Deadline::after(std::time::Duration::ZERO);
    let outcome = Session::new(options).load("(define a 1)\n(define b 2)", None, Report::Nothing, &mut NoFiles);
    let found: Vec<_> = outcome.diagnostics.iter().map(|error| (error.code, error.span().unwrap().range())).collect();
    assert_eq!((found, outcome.verdict()), (vec![("timeout", 0..12)], Verdict::Unknown));
}
