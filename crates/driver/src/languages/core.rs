//! The dependently typed base language.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use typewright_core::{Loader, Options, Report, Session};
use typewright_source::{Diagnostic, FileId, Location, Outcome, Role, SourceFile, code};

use crate::{Checker, Flag, Job, Language};

const FUEL: Flag = Flag::value("fuel", "STEPS", "Steps that each base-language definition may compute for");

pub const LANGUAGE: Language = Language {
    comments: &[";"],
    index: Some(typewright_core::index),
    definers: &[("define", Role::Function), ("def", Role::Function)],
    flags: &[Flag::switch("type-in-type", "Ignore universe levels, which makes the base language inconsistent"), FUEL],
    check: Some(Checker::Each(|job| load(job, Report::Nothing))),
    infer: Some(Checker::Each(|job| load(job, Report::Types))),
    run: Some(Checker::Each(|job| load(job, Report::Values))),
    ..Language::new("core", &["twc"])
};

/// Finds an import beside the file that asks for it.
struct Imports<'a> {
    job: &'a Job<'a>,
    paths: HashMap<FileId, PathBuf>,
}

impl Loader for Imports<'_> {
    fn read(&mut self, from: Option<FileId>, path: &str) -> Result<(FileId, Arc<SourceFile>), Diagnostic> {
        let importer = from.and_then(|file| self.paths.get(&file)).map_or(self.job.path(), PathBuf::as_path);
        let mut path = importer.parent().unwrap_or(Path::new("")).join(path);
        if path.extension().is_none() && !path.is_file() {
            path.set_extension("twc");
        }
        let (file, source) = self.job.read(&path)?;
        self.paths.insert(file, path);
        Ok((file, source))
    }

    fn register(&mut self, name: &str, text: &str) -> Option<FileId> {
        self.job.add_text(&format!("<{name}>"), text).ok().map(|(file, _)| file)
    }
}

pub fn options(job: &Job) -> Result<Options, Diagnostic> {
    let mut options = Options::default();
    (options.type_in_type, options.deadline) = (job.is_set("type-in-type"), job.deadline().clone());
    if let Some(fuel) = job.value(FUEL.name) {
        let complaint = || Diagnostic::malformed(code::USAGE, Location::File, "`--fuel` takes a whole number of steps");
        options.fuel = fuel.to_str().and_then(|fuel| fuel.parse().ok()).ok_or_else(complaint)?;
    }
    Ok(options)
}

fn load(job: &Job, report: Report) -> Result<Outcome, Diagnostic> {
    let mut imports = Imports { job, paths: HashMap::new() };
    Ok(Session::new(options(job)?).load(job.text()?, Some(job.id()?), report, &mut imports))
}

/// Loads one entry of a REPL into its session, which the first entry starts.
pub fn continue_session(session: &mut Option<Session>, job: &Job, report: Report) -> Result<Outcome, Diagnostic> {
    let options = options(job)?;
    let session = session.get_or_insert_with(|| Session::new(options.clone()));
    *session.options() = options;
    Ok(session.load(job.text()?, None, report, &mut Imports { job, paths: HashMap::new() }))
}
