//! What the targets share.

use std::time::Duration;

use typewright_driver::{Options, Report, Solver};

/// Options under which a check is short, and starts no process.
pub fn options() -> Options {
    let mut options = Options::default();
    (options.solver, options.timeout) = (Solver::Embedded, Some(Duration::from_millis(100)));
    options
}

/// Draws the first diagnostics, and fails if one tells of a fault in a checker.
pub fn inspect(report: &Report) {
    for diagnostic in &report.diagnostics {
        assert_ne!(diagnostic.code, "internal", "{diagnostic}");
    }
    for diagnostic in report.diagnostics.iter().take(2) {
        report.sources.render(diagnostic, false);
    }
}
