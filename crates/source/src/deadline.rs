//! What one check may spend, why it stops short, and where it says what it spent.

use std::fmt;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::meter::{Meter, Phase};
use crate::{Diagnostic, Location, code};

/// When a check has to give up: after some time, and after its budgets of steps. The default never expires.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    at: Option<Instant>,
    cancelled: Option<Arc<AtomicBool>>,
    effort: Option<NonZeroU32>,
    meter: Option<Arc<Meter>>,
}

impl Deadline {
    /// Expires `duration` from now.
    pub fn after(duration: Duration) -> Self {
        Self { at: Instant::now().checked_add(duration), ..Self::default() }
    }

    /// Also expires as soon as another thread sets `flag`.
    #[must_use]
    pub fn or_when(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancelled: Some(flag), ..self }
    }

    /// Allows each search `effort` times its usual steps.
    #[must_use]
    pub fn with_effort(self, effort: NonZeroU32) -> Self {
        Self { effort: Some(effort), ..self }
    }

    /// Has the check tell `meter` of its phases and counts.
    #[must_use]
    pub fn with_meter(self, meter: Arc<Meter>) -> Self {
        Self { meter: Some(meter), ..self }
    }

    /// Whether the time is up. This reads the clock, so call it every few hundred steps.
    pub fn expired(&self) -> bool {
        self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.at.is_some_and(|at| Instant::now() >= at)
    }

    /// The time left, if there is a limit.
    pub fn remaining(&self) -> Option<Duration> {
        self.at.map(|at| at.saturating_duration_since(Instant::now()))
    }

    /// The steps allowed to a search that usually gets `usual`.
    pub fn steps(&self, usual: u64) -> u64 {
        usual.saturating_mul(self.effort.map_or(1, NonZeroU32::get).into())
    }

    /// Starts a phase of the work, which lasts until the result is dropped. It is timed and logged, if that is wanted.
    pub fn phase(&self, name: &'static str) -> Phase {
        Phase::start(self.meter.clone(), name)
    }

    /// Adds to a count of the phase under way.
    pub fn count(&self, what: &'static str, amount: u64) {
        tracing::debug!(amount, "{what}");
        if let Some(meter) = &self.meter {
            meter.count(what, amount);
        }
    }
}

/// Why a search ended with no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The deadline passed.
    Timeout,
    /// A budget of steps ran out on this. More [effort](Deadline::with_effort) may decide it.
    Budget(String),
    /// This is larger than any effort allows.
    Limit(String),
    /// No procedure at hand decides it, for this reason.
    Incomplete(String),
}

impl Stop {
    /// The diagnostic for a question that is left open. `message` says which.
    pub fn diagnostic(&self, location: impl Into<Location>, message: impl Into<String>) -> Diagnostic {
        match self {
            Self::Timeout => Diagnostic::timeout(location),
            Self::Limit(_) => Diagnostic::malformed(code::LIMIT, location, message),
            Self::Budget(_) => Diagnostic::unknown(code::UNDECIDED, location, message)
                .with_help("the search ran out of steps; `--effort 10` allows ten times as many"),
            Self::Incomplete(_) => Diagnostic::unknown(code::UNDECIDED, location, message),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Timeout => out.write_str("the time ran out"),
            Self::Budget(reason) | Self::Limit(reason) | Self::Incomplete(reason) => out.write_str(reason),
        }
    }
}
