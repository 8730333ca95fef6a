//! Ctrl-C and `kill` cancel the run, so that it stops its child solvers on the way out.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

#[derive(Default)]
pub struct Interruption {
    pub cancel: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interruption {
    /// From now on a first signal cancels, and a second ends the process at once.
    pub fn listen(&self) {
        for signal in [SIGINT, SIGTERM] {
            // Without its handler, a signal still ends the process.
            let _ = flag::register_conditional_default(signal, self.cancel.clone())
                .and_then(|_| flag::register_usize(signal, self.signal.clone(), signal as usize))
                .and_then(|_| flag::register(signal, self.cancel.clone()));
        }
    }

    pub fn has_come(&self) -> bool {
        self.signal.load(Ordering::SeqCst) != 0
    }

    /// If a signal has come, ends the process by it, so that the shell sees what it expects.
    pub fn pass_on(&self) {
        if self.has_come() {
            let _ = signal_hook::low_level::emulate_default_handler(self.signal.load(Ordering::SeqCst) as i32);
        }
    }
}
