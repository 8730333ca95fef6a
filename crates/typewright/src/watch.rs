//! `--watch`: the run again whenever one of its files changes.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::arguments::Run;
use crate::signals::Interruption;

/// Polling sees changes on every kind of file system, also one that is mounted over a network.
const PERIOD: Duration = Duration::from_millis(200);

type Snapshot = Vec<(PathBuf, Option<(SystemTime, u64)>)>;

/// The run's files, and those of any language beside them, which they may import.
fn snapshot(run: &Run) -> Snapshot {
    let mut files: BTreeSet<PathBuf> =
        typewright_driver::files(&run.action, run.inputs.clone(), &run.options).into_iter().collect();
    let folders: BTreeSet<PathBuf> = files.iter().filter_map(|file| Some(file.parent()?.join("."))).collect();
    let neighbours =
        folders.iter().flat_map(|folder| folder.read_dir().into_iter().flatten().flatten()).map(|entry| entry.path());
    files.extend(neighbours.filter(|path| run.options.languages.iter().any(|language| language.claims(path))));
    let stamp =
        |path: &PathBuf| path.metadata().ok().and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())));
    files.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

/// Calls `once` now and after each change, until it returns `false` or a signal comes.
pub fn repeat(run: &Run, interruption: &Interruption, mut once: impl FnMut() -> bool) {
    let mut seen = None;
    while !interruption.has_come() {
        let now = Some(snapshot(run));
        if now != seen {
            seen = now;
            if !once() {
                return;
            }
        }
        std::thread::sleep(PERIOD);
    }
}
