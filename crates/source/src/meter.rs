//! Time and counts by phase.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What one phase took.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reading {
    /// What the checker calls it.
    pub phase: &'static str,
    /// The time in it, less that in the phases inside it.
    pub time: Duration,
    /// What was counted in it.
    pub counts: Vec<(&'static str, u64)>,
}

/// Gathers the readings of one check. Give it to the check through [`Deadline::with_meter`](crate::Deadline::with_meter).
#[derive(Debug, Default)]
pub struct Meter(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    readings: Vec<Reading>,
    /// The phases under way, outermost first.
    open: Vec<usize>,
    since: Option<Instant>,
}

impl State {
    fn reading(&mut self, phase: &'static str) -> usize {
        self.readings.iter().position(|it| it.phase == phase).unwrap_or_else(|| {
            self.readings.push(Reading { phase, ..Reading::default() });
            self.readings.len() - 1
        })
    }

    /// Charges the time since the last change to the innermost phase.
    fn lap(&mut self) {
        let now = Instant::now();
        if let (Some(since), Some(&current)) = (self.since.replace(now), self.open.last()) {
            self.readings[current].time += now - since;
        }
    }
}

impl Meter {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One for each phase, in the order in which they first started.
    pub fn readings(&self) -> Vec<Reading> {
        self.state().readings.clone()
    }

    pub(crate) fn count(&self, what: &'static str, amount: u64) {
        let mut state = self.state();
        let current = state.open.last().copied().unwrap_or_else(|| state.reading("other"));
        let counts = &mut state.readings[current].counts;
        match counts.iter_mut().find(|count| count.0 == what) {
            Some(count) => count.1 += amount,
            None => counts.push((what, amount)),
        }
    }
}

/// A phase under way. It ends when this is dropped.
#[must_use]
#[derive(Debug)]
pub struct Phase {
    meter: Option<Arc<Meter>>,
    _span: tracing::span::EnteredSpan,
}

impl Phase {
    pub(crate) fn start(meter: Option<Arc<Meter>>, name: &'static str) -> Self {
        if let Some(mut state) = meter.as_deref().map(Meter::state) {
            state.lap();
            let reading = state.reading(name);
            state.open.push(reading);
        }
        Self { meter, _span: tracing::info_span!("phase", name).entered() }
    }
}

impl Drop for Phase {
    fn drop(&mut self) {
        if let Some(mut state) = self.meter.as_deref().map(Meter::state) {
            state.lap();
            state.open.pop();
        }
    }
}
