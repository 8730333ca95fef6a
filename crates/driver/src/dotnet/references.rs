//! Where the assemblies that a file needs are looked for.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use typewright_metadata::{Assemblies, Assembly, Fault, Source};
use typewright_source::{Diagnostic, Location};

use super::installations::{self, Runtime};
use super::manifests::{Manifests, Target};
use crate::input::read_regular_file;
use crate::plan::entries;
use crate::{Flag, Job};

pub const FLAG: Flag = Flag::value("reference", "PATH", "A .NET assembly, or a folder of them; may be repeated");

/// The most bytes of assemblies that are kept from one file for the next.
const MOST_KEPT: u64 = 256 << 20;

type Opened = Result<Arc<Assembly>, Fault>;

#[derive(Debug, Default)]
struct Shelf {
    /// By path, size and time of change.
    files: HashMap<(PathBuf, u64, Option<SystemTime>), Arc<OnceLock<Opened>>>,
    bytes: u64,
}

/// Finds the assemblies that one needs. It and its clones read a file once, while that stays as it is.
#[derive(Clone, Debug, Default)]
pub struct Finder(Arc<Mutex<Shelf>>);

impl Finder {
    fn open(&self, path: &Path) -> Opened {
        let (size, changed) = path.metadata().map_or((0, None), |file| (file.len(), file.modified().ok()));
        let slot = {
            let mut shelf = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let key = (path.to_owned(), size, changed);
            if !shelf.files.contains_key(&key) {
                if shelf.bytes > MOST_KEPT {
                    *shelf = Shelf::default();
                }
                shelf.bytes += size;
            }
            shelf.files.entry(key).or_default().clone()
        };
        let read = || read_regular_file(path).map_err(|error| Fault::damaged(&*error.message));
        slot.get_or_init(|| Assembly::parse(read()?).map(Arc::new)).clone()
    }

    /// The assembly at `path`, then the files `given`, then what lies beside it or is installed.
    pub fn around(&self, path: &Path, given: &[PathBuf]) -> Result<Arc<Assemblies>, Fault> {
        let mut search = Search::new(self, Some((path, self.open(path)?)));
        given.iter().for_each(|path| search.add_file(path.clone(), Source::given));
        Ok(search.finish(Vec::new()))
    }
}

struct Search<'a> {
    finder: &'a Finder,
    subject: Option<(&'a Path, Arc<Assembly>)>,
    /// The first reference that is named by itself. With no subject, it says which runtime is meant.
    first_given: Option<Arc<Assembly>>,
    sources: Vec<Source>,
    /// The files' names without their extensions, in lower case.
    names: HashSet<String>,
}

fn is_assembly(path: &Path) -> bool {
    let has = |wanted: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted));
    has("dll") || has("exe") || has("netmodule")
}

fn simple_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn assemblies_in(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(folder).unwrap_or_default().into_iter().filter(|path| is_assembly(path))
}

impl<'a> Search<'a> {
    fn new(finder: &'a Finder, subject: Option<(&'a Path, Arc<Assembly>)>) -> Search<'a> {
        let mut search =
            Search { finder, subject: subject.clone(), first_given: None, sources: Vec::new(), names: HashSet::new() };
        subject.into_iter().for_each(|(_, assembly)| search.add_assembly(assembly));
        search
    }

    fn add_assembly(&mut self, assembly: Arc<Assembly>) {
        self.names.insert(assembly.name().to_lowercase());
        self.sources.push(assembly.into());
    }

    fn add_file(&mut self, path: PathBuf, mark: fn(Source) -> Source) {
        self.add_choice(path, None, mark);
    }

    /// Adds `path`, or its `rival` if that is of the same version or later.
    fn add_choice(&mut self, path: PathBuf, rival: Option<PathBuf>, mark: fn(Source) -> Source) {
        self.names.insert(simple_name(&path));
        let (name, finder) = (path.file_name().unwrap_or_default().to_string_lossy().into_owned(), self.finder.clone());
        self.sources.push(mark(Source::shared(&name, move || {
            let own = finder.open(&path)?;
            let rival = rival.as_ref().and_then(|rival| finder.open(rival).ok());
            Ok(rival.filter(|rival| rival.version() >= own.version()).unwrap_or(own))
        })));
    }

    /// The runtime to take the rest from. Two would make two core libraries, whose types do not mix.
    fn runtime(&self, target: &Target, near: &[PathBuf]) -> Option<Runtime> {
        let near: HashSet<String> = near.iter().map(|path| simple_name(path)).collect();
        let has = |name: &str| self.names.contains(name) || near.contains(name);
        let stand_in = |runtime| Runtime { is_stand_in: true, ..runtime };
        let demands = if let Target::Dotnet(demands) = target { &demands[..] } else { &[] };
        let dotnet = || installations::dotnet(demands);
        match target {
            _ if has("system.private.corelib") => dotnet(),
            // A pack of reference assemblies has a core library of its own, on which only other frameworks can rest.
            Target::Dotnet(_) if has("system.runtime") && has("mscorlib") => dotnet().map(|mut runtime| {
                runtime.folders.pop();
                runtime
            }),
            Target::Dotnet(_) if !self.names.contains("mscorlib") => dotnet(),
            Target::Framework => installations::mono().or_else(|| dotnet().filter(|_| !has("mscorlib"))).map(stand_in),
            _ if has("mscorlib") => installations::mono(),
            Target::Portable => dotnet().or_else(|| installations::mono().map(stand_in)),
            _ => installations::mono().or_else(dotnet),
        }
    }

    /// Adds what the subject's manifests list, what lies beside it and in `folders`, and a runtime.
    fn finish(mut self, mut folders: Vec<PathBuf>) -> Arc<Assemblies> {
        let (mut target, mut near, mut own_folder) = (Target::Unstated, Vec::new(), None);
        if let Some((path, assembly)) = &self.subject {
            let folder = *own_folder.insert(path.parent().unwrap_or(Path::new("")));
            let neighbours = entries(folder).unwrap_or_default();
            let manifests = Manifests::of(path, &neighbours);
            target = manifests.target(assembly);
            near.extend(manifests.assets(folder).into_iter().chain(neighbours).filter(|path| is_assembly(path)));
        }
        if let Some(first) = self.first_given.as_ref().filter(|_| self.subject.is_none()) {
            target = Manifests::default().target(first);
        }
        folders.dedup();
        let others = folders.iter().filter(|folder| Some(folder.as_path()) != own_folder);
        near.extend(others.flat_map(|folder| assemblies_in(folder)));

        let runtime = self.runtime(&target, &near).unwrap_or_default();
        let installed: Vec<PathBuf> = runtime.folders.iter().flat_map(|folder| assemblies_in(folder)).collect();
        // `dotnet` takes a program's own copy of an assembly of the framework only if it is the later one.
        let is_hosted = matches!(target, Target::Dotnet(_))
            && !self.names.contains("system.private.corelib")
            && !near.iter().any(|path| simple_name(path) == "system.private.corelib");
        let rivals: HashMap<_, _> =
            installed.iter().rev().filter(|_| is_hosted).map(|it| (it.file_name(), it)).collect();
        for path in near {
            let rival = rivals.get(&path.file_name()).map(|&rival| rival.clone());
            self.add_choice(path, rival, |source| source);
        }
        for path in installed {
            self.add_file(path, if runtime.is_stand_in { Source::stand_in } else { |source| source });
        }
        Arc::new(Assemblies::new(self.sources))
    }
}

/// `subject`, then each `--reference`, then what lies beside those, and last an installed runtime.
pub fn assemblies(job: &Job, subject: Option<Assembly>) -> Result<Arc<Assemblies>, Diagnostic> {
    let subject = subject.map(|subject| (job.path(), Arc::new(subject)));
    let (mut search, mut folders) = (Search::new(&job.options().finder, subject), Vec::new());
    for path in job.values(FLAG.name).map(Path::new) {
        if path.is_dir() {
            let files = job.list(path)?.into_iter().filter(|path| is_assembly(path));
            files.for_each(|path| search.add_file(path, Source::given));
            folders.push(path.join("Facades"));
            continue;
        }
        let assembly = Assembly::parse(job.read_bytes(path)?).map_err(|fault| {
            let message = format!("cannot use the reference `{}`: {fault}", path.display());
            Diagnostic::malformed("assembly", Location::File, message)
        })?;
        let assembly = Arc::new(assembly);
        search.first_given.get_or_insert_with(|| assembly.clone());
        search.add_assembly(assembly);
        folders.extend(path.parent().map(Path::to_owned));
    }
    Ok(search.finish(folders))
}
