//! Seeing inside a run: `--stats` and `TYPEWRIGHT_LOG`.

use std::io::{self, Write};

use serde_json::{Map, Value, json};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, format::FmtSpan};
use tracing_subscriber::prelude::*;
use typewright_source::{Reading, printable_line};

/// Logs to standard error what `TYPEWRIGHT_LOG` asks for, if it is set.
pub fn start_log() {
    let Some(wanted) = std::env::var_os("TYPEWRIGHT_LOG").filter(|wanted| !wanted.is_empty()) else { return };
    match wanted.to_string_lossy().parse::<Targets>() {
        Ok(targets) => {
            let log = fmt::layer().with_timer(fmt::time::uptime()).with_span_events(FmtSpan::CLOSE);
            let log = tracing_subscriber::registry().with(log.with_writer(io::stderr)).with(targets);
            // A tool that has a subscriber of its own keeps it.
            let _ = tracing::subscriber::set_global_default(log);
        }
        Err(error) => drop(writeln!(io::stderr(), "warning: TYPEWRIGHT_LOG: {}", printable_line(&error.to_string()))),
    }
}

/// Adds each of `readings` to that of its phase in `totals`.
pub fn add(totals: &mut Vec<Reading>, readings: &[Reading]) {
    for reading in readings {
        let Some(total) = totals.iter_mut().find(|total| total.phase == reading.phase) else {
            totals.push(reading.clone());
            continue;
        };
        total.time += reading.time;
        for &(what, amount) in &reading.counts {
            match total.counts.iter_mut().find(|count| count.0 == what) {
                Some(count) => count.1 += amount,
                None => total.counts.push((what, amount)),
            }
        }
    }
}

/// A line for each phase.
pub fn table(readings: &[Reading]) -> String {
    let line = |Reading { phase, time, counts, .. }: &Reading| {
        let counts: Vec<_> = counts.iter().map(|(what, amount)| format!("{what}: {amount}")).collect();
        format!("{phase:20}{:10.2} ms  {}", time.as_secs_f64() * 1e3, counts.join(", ")).trim_end().to_owned() + "\n"
    };
    readings.iter().map(line).collect()
}

pub fn json(readings: &[Reading]) -> Value {
    let object = |reading: &Reading| {
        let counts: Map<_, _> = reading.counts.iter().map(|&(what, amount)| (what.to_owned(), amount.into())).collect();
        json!({ "phase": reading.phase, "seconds": reading.time.as_secs_f64(), "counts": counts })
    };
    readings.iter().map(object).collect()
}
