//! Building assemblies, and asking the runtime about them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use tempfile::TempDir;
use typewright_metadata::{Assemblies, Assembly, Fault, Source};
use typewright_testkit::{Failed, dotnet};

pub fn source_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/dotnet").join(name)
}

/// A type that the runtime does not load, or has a method that it does not compile; with no type, the whole assembly.
#[derive(Debug)]
pub struct Refusal {
    pub ty: String,
    pub reason: String,
}

type Opened = Arc<OnceLock<Result<Arc<Assembly>, Fault>>>;

pub struct Workshop {
    folder: TempDir,
    framework: Vec<(PathBuf, Opened)>,
}

impl Workshop {
    pub fn new() -> Result<Workshop, Failed> {
        let files = fs::read_dir(dotnet::framework()?)?.flatten().map(|entry| (entry.path(), Opened::default()));
        Ok(Workshop { folder: tempfile::tempdir()?, framework: files.collect() })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn compile(&self, sources: &[&str], output: &str, options: &[&str]) -> Result<PathBuf, Failed> {
        let sources: Vec<PathBuf> = sources.iter().map(|name| source_path(name)).collect();
        dotnet::compile(&sources.iter().map(PathBuf::as_path).collect::<Vec<_>>(), &self.path(output), options)?;
        Ok(self.path(output))
    }

    /// An assembly, the shared framework, and `Library.dll` if that has been built.
    pub fn with_framework(&self, subject: Vec<u8>) -> Result<Arc<Assemblies>, Failed> {
        let source = |(path, opened): (PathBuf, Opened)| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
            Source::shared(&name, move || {
                opened.get_or_init(|| Assembly::parse(fs::read(&path).unwrap_or_default()).map(Arc::new)).clone()
            })
        };
        let others = self.framework.iter().cloned().chain([(self.path("Library.dll"), Opened::default())]).map(source);
        Ok(Arc::new(Assemblies::new([Assembly::parse(subject)?.into()].into_iter().chain(others).collect())))
    }

    /// What the runtime refuses in each assembly.
    pub fn refusals(&self, paths: &[PathBuf]) -> Result<Vec<Vec<Refusal>>, Failed> {
        let (program, mut found) = (self.path("Load.dll"), Vec::<Vec<Refusal>>::new());
        if !program.exists() {
            self.compile(&["Load.cs"], "Load.dll", &["-target:exe"])?;
        }
        while found.len() < paths.len() {
            let batch: Vec<&str> = paths[found.len()..].iter().take(100).filter_map(|path| path.to_str()).collect();
            let output = dotnet::run(&program, &batch)?;
            if !output.starts_with("begin ") {
                return Err(format!("the runtime does not start: {output}").into());
            }
            for said in output.split("begin ").skip(1) {
                let lines = said.lines().filter_map(|line| line.strip_prefix("refused ")?.split_once('\t'));
                let mut refusals: Vec<_> =
                    lines.map(|(ty, reason)| Refusal { ty: ty.into(), reason: reason.into() }).collect();
                if said.lines().last() != Some("end") {
                    refusals.push(Refusal { ty: String::new(), reason: "the process has ended".into() });
                }
                found.push(refusals);
            }
        }
        Ok(found)
    }
}
