//! Runs the tasks of a plan, in parallel where there are several, and leaves behind a checker that overruns its time.

use std::collections::BTreeMap;
use std::iter::Enumerate;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};
use std::{thread, vec};

use typewright_source::Deadline;
use typewright_source::limits::{STACK, on_new_stack};

use crate::call::perform;
use crate::plan::Task;
use crate::{Action, Options, Report};

/// How long a checker is waited for, once its deadline has passed or it has been cancelled.
pub const GRACE: Duration = Duration::from_millis(600);

/// How often the deadlines are looked at.
const POLL: Duration = Duration::from_millis(50);

struct Run {
    action: Action,
    options: Options,
    board: Mutex<Board>,
}

struct Board {
    queue: Enumerate<vec::IntoIter<Task>>,
    /// Whoever takes a task from here reports on it: its worker, or the watchdog.
    running: BTreeMap<usize, Running>,
}

struct Running {
    paths: Vec<PathBuf>,
    deadline: Deadline,
    late_since: Option<Instant>,
}

type Finished = mpsc::Sender<(usize, Vec<Report>)>;

pub(crate) fn run(
    tasks: Vec<Task>,
    action: &Action,
    options: &Options,
    mut receive: impl FnMut(Report) -> ControlFlow<()>,
) {
    let (count, mut options) = (tasks.len(), options.clone());
    let processors = || thread::available_parallelism().map_or(1, usize::from);
    let workers = if count > 1 { options.jobs.map_or_else(processors, usize::from).min(count) } else { count };
    let workers = if workers == 1 && !options.watchdog { 0 } else { workers };
    options.cancel.get_or_insert_default();
    let board = Mutex::new(Board { queue: tasks.into_iter().enumerate(), running: BTreeMap::new() });
    let (run, (sender, finished)) = (Arc::new(Run { action: action.clone(), options, board }), mpsc::channel());

    if (0..workers).take_while(|_| run.spawn(&sender)).count() == 0 {
        let tasks = std::iter::from_fn(|| run.board().queue.next());
        let mut reports = tasks.flat_map(|(_, task)| perform(task, action, &run.options, |_| {}));
        let _ = on_new_stack(|| reports.try_for_each(&mut receive));
        return;
    }
    // The reports of a task are held back until those of all earlier tasks are out.
    let mut early = BTreeMap::new();
    let mut wait_for = |wanted| loop {
        if let Some(reports) = early.remove(&wanted) {
            return reports;
        }
        early.extend(finished.recv_timeout(POLL));
        run.abandon_overdue(&sender);
    };
    if (0..count).flat_map(&mut wait_for).try_for_each(&mut receive).is_break() {
        run.board().queue.by_ref().for_each(drop);
        run.options.cancel.iter().for_each(|cancel| cancel.store(true, Ordering::Relaxed));
        // Those under way stop their child solvers as they end.
        while !run.board().running.is_empty() {
            let _ = finished.recv_timeout(POLL);
            run.abandon_overdue(&sender);
        }
    }
}

impl Run {
    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn spawn(self: &Arc<Self>, finished: &Finished) -> bool {
        let (run, finished) = (self.clone(), finished.clone());
        thread::Builder::new().stack_size(STACK).spawn(move || while run.work(&finished).is_some() {}).is_ok()
    }

    /// Does the next task. `None` if there is none, or this worker has been left behind.
    fn work(&self, finished: &Finished) -> Option<()> {
        let mut board = self.board();
        let (number, task) = board.queue.next()?;
        // While the files are read there is no clock, but the task can be cancelled.
        let deadline = Deadline::default().or_when(self.options.cancel.clone().unwrap_or_default());
        board.running.insert(number, Running { paths: task.paths(), deadline, late_since: None });
        drop(board);
        let reports = perform(task, &self.action, &self.options, |deadline| {
            self.board().running.entry(number).and_modify(|running| running.deadline = deadline.clone());
        });
        self.board().running.remove(&number)?;
        finished.send((number, reports)).ok()
    }

    /// A thread cannot be stopped, so one that is late runs on unheard, and another takes its place.
    fn abandon_overdue(self: &Arc<Self>, finished: &Finished) {
        let (mut board, mut overdue) = (self.board(), Vec::new());
        board.running.retain(|&number, running| {
            let is_overdue =
                running.deadline.expired() && running.late_since.get_or_insert_with(Instant::now).elapsed() >= GRACE;
            overdue.extend(is_overdue.then(|| (number, std::mem::take(&mut running.paths))));
            !is_overdue
        });
        drop(board);
        for (number, paths) in overdue {
            let reports = paths.into_iter().map(|path| Report::overdue(path, &self.options));
            let _ = finished.send((number, reports.collect()));
            if !self.spawn(finished) {
                while self.work(finished).is_some() {}
            }
        }
    }
}
