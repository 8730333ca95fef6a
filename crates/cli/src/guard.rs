//! Ends the process when it has to end, whatever a checker is doing.
//!
//! Ctrl-C and `kill` first cancel the run, so that it stops its child solvers on the way out.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use typewright_driver::GRACE;

const POLL: Duration = Duration::from_millis(50);

/// When the process is overdue, and what then says its last words and gives its exit code.
type Alarm = (Instant, Box<dyn FnOnce() -> u8 + Send>);

#[derive(Clone, Default)]
pub struct Guard {
    pub cancel: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
    alarm: Arc<Mutex<Option<Alarm>>>,
}

impl Guard {
    pub fn start() -> Self {
        let guard = Self::default();
        let watcher = guard.clone();
        // Without the thread, the checkers still keep their own deadlines.
        let _ = thread::Builder::new().spawn(move || watcher.watch());
        guard
    }

    fn watch(&self) {
        while !self.is_interrupted() {
            // The lock is held to the end, so that a late checker adds nothing to the last words.
            let mut alarm = self.alarm();
            if let Some((_, last_words)) = alarm.take_if(|alarm| alarm.0 <= Instant::now()) {
                std::process::exit(last_words().into());
            }
            drop(alarm);
            thread::sleep(POLL);
        }
        thread::sleep(GRACE);
        self.pass_on();
    }

    fn alarm(&self) -> MutexGuard<'_, Option<Alarm>> {
        self.alarm.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Unless this is cleared soon after `time` has passed, the process exits with what `last_words` returns.
    pub fn set_alarm(&self, time: Duration, last_words: impl FnOnce() -> u8 + Send + 'static) {
        *self.alarm() =
            Instant::now().checked_add(time.saturating_add(GRACE)).map(|at| (at, Box::new(last_words) as _));
    }

    pub fn clear_alarm(&self) {
        *self.alarm() = None;
    }

    /// From now on a first signal cancels, and a second ends the process at once.
    pub fn listen(&self) {
        for signal in [SIGINT, SIGTERM] {
            // Without its handler, a signal still ends the process.
            let _ = flag::register_conditional_default(signal, self.cancel.clone())
                .and_then(|_| flag::register_usize(signal, self.signal.clone(), signal as usize))
                .and_then(|_| flag::register(signal, self.cancel.clone()));
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.signal.load(Ordering::SeqCst) != 0
    }

    /// If a signal has come, ends the process by it, so that the shell sees what it expects.
    pub fn pass_on(&self) {
        if let Ok(signal @ 1..) = self.signal.load(Ordering::SeqCst).try_into() {
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    }
}
