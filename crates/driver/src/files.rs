use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use typewright_source::{Diagnostic, FileId, SourceFile, narrow};

/// The texts that one call of a checker has been given, so that its diagnostics can be drawn afterwards.
#[derive(Debug, Default)]
pub(crate) struct Files {
    table: Mutex<Table>,
    /// The files that it has asked for, whether or not they could be read.
    imports: Mutex<Vec<PathBuf>>,
}

#[derive(Debug, Default)]
struct Table {
    sources: Vec<Arc<SourceFile>>,
    by_path: HashMap<PathBuf, FileId>,
    /// The files that have to be read again. One that has not changed keeps its id.
    expired: HashMap<PathBuf, FileId>,
}

impl Files {
    /// The file known under `key`, which `load` supplies the first time.
    pub fn get_or_load(
        &self,
        key: &Path,
        load: impl FnOnce() -> Result<Arc<SourceFile>, Diagnostic>,
    ) -> Result<(FileId, Arc<SourceFile>), Diagnostic> {
        let mut table = self.table();
        if let Some(&id) = table.by_path.get(key) {
            return Ok((id, table.sources[id.0 as usize].clone()));
        }
        let source = load()?;
        let unchanged = table.expired.remove(key).filter(|id| table.sources[id.0 as usize].text() == source.text());
        let id = unchanged.unwrap_or_else(|| {
            table.sources.push(source.clone());
            FileId(narrow(table.sources.len() - 1))
        });
        table.by_path.insert(key.to_owned(), id);
        Ok((id, source))
    }

    /// Has every file read again when it is next asked for.
    #[cfg(feature = "core")]
    pub fn expire(&self) {
        let Table { by_path, expired, .. } = &mut *self.table();
        expired.extend(by_path.drain());
    }

    pub fn note_import(&self, path: &Path) {
        self.imports.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
    }

    pub fn take_imports(&self) -> Vec<PathBuf> {
        std::mem::take(&mut self.imports.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn all(&self) -> Arc<[Arc<SourceFile>]> {
        self.table().sources.as_slice().into()
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
