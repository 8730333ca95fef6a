//! The search for a name's definition in other files.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use typewright_driver::{Action, Checker, Input, Language, Options, files};
use typewright_source::limits::MAX_FILE_BYTES;
use typewright_source::{Definition, Index, Role, decode};

use crate::positions::uri_of;

pub struct Search {
    pub name: String,
    /// The file that the document says the name is from.
    pub file: Option<String>,
    /// The document's path, and the files that it takes all names from.
    pub path: PathBuf,
    pub includes: Vec<String>,
    pub language: &'static Language,
    pub options: Options,
    /// The folders that the editor has open.
    pub roots: Vec<PathBuf>,
    /// The URI and the text of each open document, by its real path. They count, and not what is saved.
    pub open: HashMap<PathBuf, (String, Arc<str>)>,
}

pub struct Found {
    pub uri: String,
    pub text: Arc<str>,
    /// `None` if the name stands for the file as a whole.
    pub definition: Option<Definition>,
}

pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

impl Search {
    pub fn run(&self) -> Option<Found> {
        self.among_included().or_else(|| self.among_linked())
    }

    fn among_included(&self) -> Option<Found> {
        let named = self.file.as_ref().map_or(&self.includes[..], std::slice::from_ref);
        let mut pending: VecDeque<_> = named.iter().filter_map(|file| self.beside(&self.path, file)).collect();
        let mut seen = HashSet::from([real_path(&self.path)]);
        while let Some(path) = pending.pop_front() {
            let Some((uri, text)) = seen.insert(real_path(&path)).then(|| self.read(&path)).flatten() else { continue };
            let index = self.language.names(&text, &[]);
            let definition = self.definition(&text, &index, |it| it.role != Role::Local);
            if definition.is_some() || self.file.as_deref() == Some(self.name.trim_matches('"')) && !self.is_linked() {
                return Some(Found { uri, text, definition });
            }
            pending.extend(index.includes.iter().filter_map(|file| self.beside(&path, file)));
        }
        None
    }

    fn is_linked(&self) -> bool {
        matches!(self.language.check, Some(Checker::Together(_)))
    }

    /// Of the project's files with such an entry, takes the one that the document names, or else the nearest.
    fn among_linked(&self) -> Option<Found> {
        let folder = self.path.parent().filter(|folder| self.is_linked() && folder.is_absolute())?;
        let root = self.roots.iter().find(|root| folder.starts_with(root)).map_or(folder, PathBuf::as_path);
        let mut options = self.options.clone();
        options.language = Some(self.language);
        let mut paths = files(&Action::Check, vec![Input::path(root)], &options);
        paths.sort_by_cached_key(|path| {
            let is_named = self.file.as_deref().is_some_and(|file| path.file_stem().is_some_and(|stem| stem == file));
            let shared = path.components().zip(folder.components()).take_while(|(one, other)| one == other).count();
            (!is_named, std::cmp::Reverse(shared), path.components().count())
        });
        paths.iter().find_map(|path| {
            let (uri, text) = self.read(path).filter(|(_, text)| text.contains(&self.name))?;
            let index = self.language.names(&text, &[]);
            let definition = self.definition(&text, &index, |it| it.is_entry && it.role != Role::Local)?;
            Some(Found { uri, text, definition: Some(definition) })
        })
    }

    fn definition(&self, text: &str, index: &Index, is_visible: impl Fn(&Definition) -> bool) -> Option<Definition> {
        index.definitions.iter().find(|it| is_visible(it) && text.get(it.span.range()) == Some(&self.name)).cloned()
    }

    /// The file that `from` names, perhaps without its extension.
    fn beside(&self, from: &Path, file: &str) -> Option<PathBuf> {
        let path = from.parent()?.join(file);
        if path.is_file() {
            return Some(path);
        }
        let is_it = |other: &PathBuf| other.file_stem() == path.file_name() && self.language.claims(other);
        let entries = path.parent()?.read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.path()));
        // A file of the document's own kind goes before others of its language.
        entries.filter(is_it).min_by_key(|other| (other.extension() != self.path.extension(), other.clone()))
    }

    fn read(&self, path: &Path) -> Option<(String, Arc<str>)> {
        let real = real_path(path);
        self.open.get(&real).cloned().or_else(|| {
            real.metadata().ok().filter(|it| it.is_file() && it.len() <= MAX_FILE_BYTES as u64)?;
            Some((uri_of(&real), decode(&fs::read(&real).ok()?, self.options.encoding).ok()?.into()))
        })
    }
}
