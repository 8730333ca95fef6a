use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use typewright_source::{Deadline, Diagnostic, FileId, SourceFile, decode};

use crate::files::Files;
use crate::input::read_regular_file;
use crate::{Action, Options};

/// One input file as its checker sees it: its contents, the options, and the way to other files.
#[derive(Debug)]
pub struct Job<'run> {
    path: PathBuf,
    bytes: Vec<u8>,
    decoded: OnceLock<Result<Arc<SourceFile>, Diagnostic>>,
    pub(crate) context: &'run Context<'run>,
}

/// What the jobs of one call of a checker share.
#[derive(Debug)]
pub(crate) struct Context<'run> {
    pub action: &'run Action,
    pub options: &'run Options,
    pub deadline: Deadline,
    pub files: Files,
    /// Whether the checker has asked the Horn solver to certify its answers.
    pub certifies: AtomicBool,
}

impl<'run> Job<'run> {
    pub(crate) fn new(path: PathBuf, bytes: Vec<u8>, context: &'run Context<'run>) -> Self {
        Self { path, bytes, decoded: OnceLock::new(), context }
    }

    /// The path as the user gave it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The file as it is stored.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The decoded text, which spans refer to.
    pub fn text(&self) -> Result<&str, Diagnostic> {
        Ok(self.source()?.text())
    }

    /// The id by which another job's diagnostics can point into this file.
    pub fn id(&self) -> Result<FileId, Diagnostic> {
        Ok(self.context.files.get_or_load(&identity(&self.path), || self.source().cloned())?.0)
    }

    /// The options of the run.
    pub fn options(&self) -> &Options {
        self.context.options
    }

    /// When the checker has to give up and answer `unknown`. It also carries the effort, and takes the statistics.
    pub fn deadline(&self) -> &Deadline {
        &self.context.deadline
    }

    /// The arguments of [`Action::Run`].
    pub fn arguments(&self) -> &[String] {
        match self.context.action {
            Action::Run(arguments) => arguments,
            _ => &[],
        }
    }

    /// Whether the [`Flag`](crate::Flag) of this name was given.
    pub fn is_set(&self, flag: &str) -> bool {
        self.value(flag).is_some()
    }

    /// The last value given for a flag.
    pub fn value(&self, flag: &str) -> Option<&OsStr> {
        self.values(flag).last()
    }

    /// Every value given for a flag, in order.
    pub fn values(&self, flag: &str) -> impl Iterator<Item = &OsStr> {
        self.options().flags.iter().filter(move |(name, _)| name == flag).map(|(_, value)| value.as_os_str())
    }

    /// The file beside this one with the same stem and this extension, in any letter case, if there is one.
    pub fn sibling(&self, extension: &str) -> Option<PathBuf> {
        let usual = self.path.with_extension(extension);
        if usual.exists() {
            return Some(usual);
        }
        let is_sibling = |path: &PathBuf| {
            path.file_stem() == self.path.file_stem()
                && path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
        };
        self.list(self.path.parent()?).ok()?.into_iter().find(is_sibling)
    }

    /// The id and text of the file of `language` beside this one whose stem is `name`, if there is one.
    #[cfg(any(feature = "sprite", feature = "p"))]
    pub(crate) fn module(
        &self,
        name: &str,
        language: &crate::Language,
    ) -> Option<Result<(FileId, String), Diagnostic>> {
        let is_it = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem == name) && language.claims(path);
        let path = self.list(self.path.parent()?).ok()?.into_iter().find(is_it)?;
        Some(self.read(&path).map(|(id, file)| (id, file.text().to_owned())))
    }

    /// The entries of a folder, sorted by name.
    pub fn list(&self, folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
        crate::plan::entries(folder)
    }

    /// Reads and decodes another file. One file always gets one id, by whatever path, so import cycles show.
    ///
    /// The error has no span: set its `location` to the import that asked for the file.
    pub fn read(&self, path: &Path) -> Result<(FileId, Arc<SourceFile>), Diagnostic> {
        let key = identity(path);
        let is_this_file = key == identity(&self.path);
        self.context.files.get_or_load(&key, || {
            if is_this_file {
                return self.source().cloned();
            }
            self.decode(path, &self.read_bytes(path)?).map_err(|mut error| {
                error.message = format!("in `{}`: {}", path.display(), error.message);
                error
            })
        })
    }

    /// Reads another file without decoding it. It has to be a regular file.
    pub fn read_bytes(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        self.context.files.note_import(path);
        read_regular_file(path)
    }

    /// Gives an id to text that is in no file, such as a built-in library, so that diagnostics can point into it.
    pub fn add_text(&self, name: &str, text: &str) -> Result<(FileId, Arc<SourceFile>), Diagnostic> {
        self.context.files.get_or_load(Path::new(name), || Ok(Arc::new(SourceFile::new(name, text))))
    }

    /// The text to draw diagnostics in, if the checker got as far as decoding it.
    pub(crate) fn decoded(&self) -> Option<Arc<SourceFile>> {
        self.decoded.get()?.as_ref().ok().cloned()
    }

    fn source(&self) -> Result<&Arc<SourceFile>, Diagnostic> {
        self.decoded.get_or_init(|| self.decode(&self.path, &self.bytes)).as_ref().map_err(Diagnostic::clone)
    }

    fn decode(&self, path: &Path, bytes: &[u8]) -> Result<Arc<SourceFile>, Diagnostic> {
        Ok(Arc::new(SourceFile::new(path.to_string_lossy(), decode(bytes, self.options().encoding)?)))
    }
}

/// The same for every path to one file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
