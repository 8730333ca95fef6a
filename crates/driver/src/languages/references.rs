//! Where the assemblies that a file needs are looked for.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use typewright_metadata::{Assemblies, Assembly, Source};
use typewright_source::{Diagnostic, Location};

use crate::input::read_regular_file;
use crate::plan::entries;
use crate::{Flag, Job};

pub const FLAG: Flag = Flag::value("reference", "PATH", "A .NET assembly, or a folder of them; may be repeated");

const MONO_ROOTS: [&str; 4] =
    ["/usr", "/usr/local", "/Library/Frameworks/Mono.framework/Versions/Current", r"C:\Program Files\Mono"];
const DOTNET_ROOTS: [&str; 5] = [
    "/usr/share/dotnet",
    "/usr/lib/dotnet",
    "/usr/lib64/dotnet",
    "/usr/local/share/dotnet",
    r"C:\Program Files\dotnet",
];
const FRAMEWORKS: [&str; 3] = ["Microsoft.NETCore.App", "Microsoft.AspNetCore.App", "Microsoft.WindowsDesktop.App"];

#[derive(Default)]
struct Search {
    sources: Vec<Source>,
    /// The files' names without their extensions, in lower case.
    names: Vec<String>,
}

impl Search {
    fn add_assembly(&mut self, assembly: Assembly) {
        self.names.push(assembly.name().to_lowercase());
        self.sources.push(assembly.into());
    }

    fn add_files(&mut self, paths: Vec<PathBuf>, are_given: bool) {
        for path in paths {
            let has = |wanted: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted));
            if has("dll") || has("exe") || has("netmodule") {
                self.names.push(path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase());
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                let source =
                    Source::new(&name, move || read_regular_file(&path).map_err(|error| error.message.clone()));
                self.sources.push(if are_given { source.given() } else { source });
            }
        }
    }

    fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }
}

fn installed_mono() -> Vec<PathBuf> {
    let found = MONO_ROOTS.iter().map(|root| Path::new(root).join("lib/mono/4.5")).find(|folder| folder.is_dir());
    found.map(|folder| vec![folder.clone(), folder.join("Facades")]).unwrap_or_default()
}

/// The newest version of each shared framework of the first installation.
fn installed_dotnet() -> Vec<PathBuf> {
    let own = [env::var_os("DOTNET_ROOT").map(PathBuf::from), env::home_dir().map(|home| home.join(".dotnet"))];
    let roots = own.into_iter().flatten().chain(DOTNET_ROOTS.map(PathBuf::from));
    let version = |folder: &PathBuf| -> Vec<u32> {
        folder
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .split(['.', '-'])
            .map_while(|part| part.parse().ok())
            .collect()
    };
    let Some(shared) = roots.map(|root| root.join("shared")).find(|shared| shared.join(FRAMEWORKS[0]).is_dir()) else {
        return Vec::new();
    };
    FRAMEWORKS.iter().filter_map(|name| entries(&shared.join(name)).ok()?.into_iter().max_by_key(version)).collect()
}

/// `subject`, then each `--reference`, then what lies beside those, and last an installed runtime.
pub fn assemblies(job: &Job, subject: Option<Assembly>) -> Result<Arc<Assemblies>, Diagnostic> {
    let (mut search, mut folders) = (Search::default(), Vec::new());
    let targets_dotnet =
        subject.as_ref().is_some_and(|subject| subject.references().any(|name| name == "System.Runtime"));
    if let Some(subject) = subject {
        search.add_assembly(subject);
        folders.extend(job.path().parent().map(Path::to_owned));
    }
    for path in job.values(FLAG.name).map(Path::new) {
        if path.is_dir() {
            search.add_files(job.list(path)?, true);
            folders.push(path.join("Facades"));
            continue;
        }
        search.add_assembly(Assembly::parse(job.read_bytes(path)?).map_err(|fault| {
            Diagnostic::malformed(
                "assembly",
                Location::File,
                format!("cannot use the reference `{}`: {fault}", path.display()),
            )
        })?);
        folders.extend(path.parent().map(Path::to_owned));
    }
    folders.dedup();
    folders.iter().for_each(|folder| search.add_files(entries(folder).unwrap_or_default(), false));

    // Two runtimes would make two core libraries, whose types do not mix.
    let choices: &[fn() -> Vec<PathBuf>] = match (search.has("system.private.corelib"), search.has("mscorlib")) {
        (true, _) => &[installed_dotnet],
        (_, true) => &[installed_mono],
        _ if targets_dotnet => &[installed_dotnet, installed_mono],
        _ => &[installed_mono, installed_dotnet],
    };
    let installed = choices.iter().map(|find| find()).find(|folders| !folders.is_empty()).unwrap_or_default();
    installed.iter().for_each(|folder| search.add_files(entries(folder).unwrap_or_default(), false));
    Ok(Arc::new(Assemblies::new(search.sources)))
}
