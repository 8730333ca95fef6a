//! `--watch`: the run again whenever one of its files changes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::arguments::Run;
use crate::guard::Guard;

/// Polling sees changes on every kind of file system, also one that is mounted over a network.
const PERIOD: Duration = Duration::from_millis(200);

/// What changes when a file is written, or another takes its name. `None` if there is no file.
type Stamp = Option<(SystemTime, u64, (u64, i64, i64))>;

fn stamp(path: &Path) -> Stamp {
    #[cfg(unix)]
    fn identity(metadata: &Metadata) -> (u64, i64, i64) {
        use std::os::unix::fs::MetadataExt;
        (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
    }
    #[cfg(not(unix))]
    fn identity(_: &Metadata) -> (u64, i64, i64) {
        Default::default()
    }
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len(), identity(&metadata)))
}

fn stamps(paths: impl IntoIterator<Item = PathBuf>) -> BTreeMap<PathBuf, Stamp> {
    paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

/// The run's files, and those of any language beside them, which they may import.
fn snapshot(run: &Run) -> BTreeMap<PathBuf, Stamp> {
    let mut files: BTreeSet<PathBuf> =
        typewright_driver::files(&run.action, run.inputs.clone(), &run.options).into_iter().collect();
    let folders: BTreeSet<PathBuf> = files.iter().filter_map(|file| Some(file.parent()?.join("."))).collect();
    let neighbours =
        folders.iter().flat_map(|folder| folder.read_dir().into_iter().flatten().flatten()).map(|entry| entry.path());
    files.extend(neighbours.filter(|path| run.options.languages.iter().any(|language| language.claims(path))));
    stamps(files)
}

/// Calls `once` now and after each change, until it returns `false` or a signal comes. It lists what it has imported.
pub fn repeat(run: &Run, guard: &Guard, mut once: impl FnMut(&mut Vec<PathBuf>) -> bool) {
    let (mut seen, mut imported) = (None, BTreeMap::<PathBuf, Stamp>::new());
    while !guard.is_interrupted() {
        let (now, before) = (Some(snapshot(run)), stamps(imported.keys().cloned()));
        if now != seen || before != imported {
            let (mut imports, started) = (Vec::new(), SystemTime::now());
            if !once(&mut imports) {
                return;
            }
            // An import that has changed during the run keeps its earlier stamp, so the run is repeated. A new one has
            // none, so its time tells, with a margin for the coarse clock of files.
            let is_settled = |stamp: &(SystemTime, _, _)| stamp.0 < started - PERIOD;
            (seen, imported) = (now, stamps(imports));
            imported
                .iter_mut()
                .for_each(|(path, stamp)| *stamp = before.get(path).copied().unwrap_or(stamp.filter(is_settled)));
        }
        std::thread::sleep(PERIOD);
    }
}
