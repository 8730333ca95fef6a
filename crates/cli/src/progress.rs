//! A progress bar on the terminal, for a run that turns out to be long.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(200);

/// The bar goes when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    _alive: Sender<()>,
}

impl Progress {
    /// `files` counts the run's files. It is called only if the bar comes to be shown.
    pub fn start(files: impl FnOnce() -> usize + Send + 'static) -> Self {
        let (bar, (alive, ended)) = (ProgressBar::hidden(), channel::<()>());
        let shown = bar.clone();
        let show = move || {
            let goes_on = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if goes_on(DELAY) {
                shown.set_length(files() as u64);
                ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {elapsed}")
                    .into_iter()
                    .for_each(|style| shown.set_style(style));
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(TICK) {
                    shown.tick();
                }
            }
        };
        // Without the thread there is just no bar.
        let _ = std::thread::Builder::new().spawn(show);
        Self { bar, _alive: alive }
    }

    /// Counts one file, and runs `print` with the bar out of the way.
    pub fn step<R>(&self, print: impl FnOnce() -> R) -> R {
        self.bar.inc(1);
        self.bar.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
