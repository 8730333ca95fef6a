use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use typewright_source::{Diagnostic, FileId, SourceFile};

/// The texts that one call of a checker has been given, so that its diagnostics can be drawn afterwards.
#[derive(Debug, Default)]
pub(crate) struct Files(Mutex<Table>);

#[derive(Debug, Default)]
struct Table {
    sources: Vec<Arc<SourceFile>>,
    by_path: HashMap<PathBuf, FileId>,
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
        let (id, source) = (FileId(table.sources.len() as u32), load()?);
        table.sources.push(source.clone());
        table.by_path.insert(key.to_owned(), id);
        Ok((id, source))
    }

    pub fn all(&self) -> Arc<[Arc<SourceFile>]> {
        self.table().sources.as_slice().into()
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
