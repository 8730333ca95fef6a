//! Refal-5. The files of one run are linked together.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};
use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs, io};

use typewright_refal::{Host, Notation, Options, Program, Source};
use typewright_source::{Diagnostic, FileId, Outcome};

use crate::{Checker, Flag, Job, Language};

pub const LANGUAGE: Language = Language {
    comments: &["/*", "*"],
    flags: &[
        Flag::value("dialect", "DIALECT", "How to read a Refal file that does not show its dialect [default: auto]")
            .one_of(&["auto", "lambda"]),
        Flag::value("include", "DIR", "Where Refal's `$INCLUDE` looks, after the file's own folder; may be repeated"),
        Flag::value("types", "NOTATION", "How `infer` prints Refal types [default: rigid]").one_of(&["rigid", "full"]),
    ],
    index: Some(typewright_refal::index),
    check: Some(Checker::Together(|jobs| check(jobs, None))),
    infer: Some(Checker::Together(|jobs| {
        check(
            jobs,
            Some(if jobs[0].value("types").is_some_and(|notation| notation == "full") {
                Notation::Full
            } else {
                Notation::Rigid
            }),
        )
    })),
    run: Some(Checker::Together(|jobs| {
        with_program(jobs, |program| program.run(&mut Surroundings(&jobs[0]), jobs[0].deadline()))
    })),
    ..Language::new("refal", &["ref", "type"])
};

fn check(jobs: &[Job], infer: Option<Notation>) -> Vec<Outcome> {
    let mut options = Options::default();
    (options.infer, options.deadline) = (infer, jobs[0].deadline().clone());
    with_program(jobs, |program| program.check(&options))
}

/// Whether text is in a legacy code page, and neither UTF-8 nor UTF-16.
fn is_single_byte(bytes: &[u8]) -> bool {
    std::str::from_utf8(bytes).is_err() && !bytes.contains(&0)
}

fn own_source(job: &Job) -> Result<Source, Diagnostic> {
    let (id, file) = job.read(job.path())?;
    // An editor sends UTF-8, but the program's characters are the bytes of the saved file.
    let is_saved_so = || job.path().is_file() && job.read_bytes(job.path()).is_ok_and(|saved| is_single_byte(&saved));
    let is_single_byte = !file.text().is_ascii() && (is_single_byte(job.bytes()) || is_saved_so());
    Ok(Source { id, file, is_single_byte })
}

fn other_source(job: &Job, path: &Path) -> Result<Source, Diagnostic> {
    let (id, file) = job.read(path)?;
    let is_single_byte = !file.text().is_ascii() && is_single_byte(&job.read_bytes(path)?);
    Ok(Source { id, file, is_single_byte })
}

/// The folders of a run's files, and those directly in them.
fn folders_around(jobs: &[Job]) -> Vec<PathBuf> {
    let own: BTreeSet<&Path> = jobs.iter().filter_map(|job| job.path().parent()).collect();
    let inner = own.iter().flat_map(|folder| jobs[0].list(folder).unwrap_or_default()).filter(|path| path.is_dir());
    own.iter().map(|folder| folder.to_path_buf()).chain(inner).collect()
}

/// The file that an `$INCLUDE` names: beside the module, in a folder of `--include`, or else the nearest one `around`.
fn included(job: &Job, name: &str, around: &LazyCell<Vec<PathBuf>, impl FnOnce() -> Vec<PathBuf>>) -> Option<Source> {
    let inside = |folder: &Path| {
        [folder.join(format!("{name}.refi")), folder.join(name)].into_iter().find(|path| path.is_file())
    };
    let shared = |path: &PathBuf| path.components().zip(job.path().components()).take_while(|(a, b)| a == b).count();
    let named = job.path().parent().into_iter().chain(job.values("include").map(Path::new)).find_map(inside);
    other_source(job, &named.or_else(|| around.iter().filter_map(|folder| inside(folder)).max_by_key(shared))?).ok()
}

/// Adds every file, with the `.type` file beside each module, and shares the outcomes of `act` out among the jobs.
fn with_program(jobs: &[Job], act: impl FnOnce(Program) -> Vec<Outcome>) -> Vec<Outcome> {
    let (mut program, mut outcomes) = (Program::default(), vec![Outcome::default(); jobs.len()]);
    let (mut loose, mut modules, around) = (Vec::new(), Vec::new(), LazyCell::new(|| folders_around(jobs)));
    let _phase = jobs[0].deadline().phase("reading");
    if jobs[0].value("dialect").is_some_and(|dialect| dialect == "lambda") {
        program.assume_lambda();
    }
    for (at, job) in jobs.iter().enumerate() {
        match own_source(job) {
            Ok(source) if job.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("type")) => {
                loose.push((at, source))
            }
            Ok(source) => modules.push((at, source)),
            Err(error) => outcomes[at].diagnostics.push(error),
        }
    }
    // For each unit of the program, its job.
    let (mut owners, mut given) =
        (Vec::new(), HashMap::<FileId, usize>::from_iter(loose.iter().map(|(at, source)| (source.id, *at))));
    for (at, source) in modules {
        let (job, sibling): (_, Option<PathBuf>) = (&jobs[at], jobs[at].sibling("type"));
        let module = program.add_module(source, &mut |name| included(job, name, &around));
        owners.push(at);
        match sibling.map(|path| other_source(job, &path)) {
            Some(Ok(specs)) => {
                program.add_specs(&specs, Some(module));
                owners.push(given.remove(&specs.id).unwrap_or(at));
            }
            Some(Err(error)) => outcomes[at].diagnostics.push(error),
            None => {}
        }
    }
    for (at, specs) in loose.iter().filter(|(_, specs)| given.contains_key(&specs.id)) {
        program.add_specs(specs, None);
        owners.push(*at);
    }
    for (at, outcome) in owners.into_iter().zip(act(program)) {
        outcomes[at].diagnostics.extend(outcome.diagnostics);
        outcomes[at].results.extend(outcome.results);
    }
    outcomes
}

struct Surroundings<'a>(&'a Job<'a>);

impl Host for Surroundings<'_> {
    fn argument(&self, number: usize) -> Option<String> {
        number
            .checked_sub(1)
            .map_or_else(|| Some(self.0.path().display().to_string()), |at| self.0.arguments().get(at).cloned())
    }

    fn variable(&self, name: &str) -> Option<String> {
        env::var(name).ok()
    }

    fn read_line(&mut self) -> Vec<u8> {
        let mut line = Vec::new();
        // A line that cannot be read is the end of the input.
        let _ = io::stdin().lock().read_until(b'\n', &mut line);
        line
    }

    fn read(&mut self, path: &str) -> Option<Vec<u8>> {
        self.0.read_bytes(Path::new(path)).ok()
    }

    fn write(&mut self, path: &str, contents: &[u8], appends: bool) -> bool {
        let file = fs::OpenOptions::new().create(true).write(true).append(appends).truncate(!appends).open(path);
        file.and_then(|mut file| file.write_all(contents)).is_ok()
    }

    fn remove(&mut self, path: &str) -> bool {
        fs::remove_file(path).is_ok()
    }

    fn terminal(&self) -> Option<fn(&str)> {
        self.0.options().terminal
    }

    fn now(&self) -> Option<SystemTime> {
        Some(SystemTime::now())
    }

    fn folder(&self) -> Option<String> {
        Some(env::current_dir().ok()?.display().to_string())
    }

    fn process_id(&self) -> Option<u32> {
        Some(std::process::id())
    }
}

#[cfg(test)]
mod tests {
    use typewright_source::Verdict;

    use crate::{Action, Input, Options, reports};

    #[test]
    fn unsaved_text_has_the_characters_of_its_saved_file() {
        let (folder, text) = (tempfile::tempdir().unwrap(), "$ENTRY Go { = <One 'я'> } One { s.X = }");
        let path = folder.path().join("letter.ref");
        for (saved, verdict) in [(&b"* \xFF"[..], Verdict::Ok), ("* я".as_bytes(), Verdict::Rejected)] {
            std::fs::write(&path, saved).unwrap();
            let unsaved = vec![Input::memory(&path, text.as_bytes())];
            assert_eq!(reports(&Action::Check, unsaved, &Options::default())[0].verdict, verdict);
        }
    }
}
