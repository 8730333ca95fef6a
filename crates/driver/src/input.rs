use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use typewright_source::limits::{MAX_FILE_BYTES, too_large};
use typewright_source::{Diagnostic, Location, code};

/// Something to check.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) path: PathBuf,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Disk,
    Stdin,
    Memory(Vec<u8>),
}

impl Input {
    /// A file, or a folder with all that is under it.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), origin: Origin::Disk }
    }

    /// Standard input, reported as `-`. It needs [`Options::language`](crate::Options::language).
    pub fn stdin() -> Self {
        Self { path: "-".into(), origin: Origin::Stdin }
    }

    /// Contents that stand in for the file at `path`, such as an editor's unsaved text.
    pub fn memory(path: impl Into<PathBuf>, contents: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), origin: Origin::Memory(contents.into()) }
    }

    pub(crate) fn read(self) -> Result<Vec<u8>, Diagnostic> {
        let bytes = match self.origin {
            Origin::Disk => File::open(&self.path).and_then(|file| {
                let size = file.metadata()?.len();
                read_within_limit(file, size)
            }),
            Origin::Stdin => read_within_limit(io::stdin().lock(), 0),
            Origin::Memory(bytes) => Ok(Some(bytes).filter(|bytes| bytes.len() <= MAX_FILE_BYTES)),
        };
        bytes.map_err(|error| unreadable(&self.path, &error))?.ok_or_else(too_large)
    }
}

/// For a file that the user has not named. Opening a pipe or a device could block for ever.
pub(crate) fn read_regular_file(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    if path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
        return Err(unreadable(path, &io::Error::other("it is not a regular file")));
    }
    Input::path(path).read()
}

/// `size` is only a hint: a pipe or a device has none.
fn read_within_limit(source: impl Read, size: u64) -> io::Result<Option<Vec<u8>>> {
    let limit = MAX_FILE_BYTES as u64;
    let Some(size) = usize::try_from(size).ok().filter(|&size| size <= MAX_FILE_BYTES) else { return Ok(None) };
    let mut bytes = Vec::with_capacity(size + 1);
    source.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= MAX_FILE_BYTES).then_some(bytes))
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default().to_lowercase();
    Diagnostic::malformed(code::IO, Location::File, format!("cannot read `{}`: {reason}", path.display()))
}
