//! From the inputs to the calls of checkers: walks folders, and picks each file's language.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use typewright_source::{Diagnostic, Location, code};

use crate::input::{Origin, unreadable};
use crate::job::identity;
use crate::{Action, Checker, Input, Language, Options};

/// A piece of work that needs no other.
pub(crate) enum Task {
    Call(Checker, Vec<Input>),
    Refuse(PathBuf, Diagnostic),
}

impl Task {
    pub fn paths(&self) -> Vec<PathBuf> {
        match self {
            Self::Call(_, inputs) => inputs.iter().map(|input| input.path.clone()).collect(),
            Self::Refuse(path, _) => vec![path.clone()],
        }
    }
}

/// The tasks in the order of the inputs. Files that are checked together stand where the first of them does.
pub(crate) fn plan(action: &Action, inputs: Vec<Input>, options: &Options) -> Vec<Task> {
    let alone = inputs.len() == 1;
    let mut planner = Planner { action, options, tasks: Vec::new(), groups: Vec::new(), seen: HashSet::new() };
    for input in inputs {
        let metadata = matches!(input.origin, Origin::Disk).then(|| input.path.metadata());
        match metadata {
            Some(Err(error)) => planner.tasks.push(Task::Refuse(input.path.clone(), unreadable(&input.path, &error))),
            Some(Ok(metadata)) if metadata.is_dir() => planner.add_folder(input.path),
            _ if alone || planner.seen.insert(identity(&input.path)) => planner.add_file(input),
            _ => {}
        }
    }
    planner.tasks
}

struct Planner<'run> {
    action: &'run Action,
    options: &'run Options,
    tasks: Vec<Task>,
    /// The task of each language that takes its files together.
    groups: Vec<(&'static str, usize)>,
    /// The files taken so far, so that one named twice is checked once.
    seen: HashSet<PathBuf>,
}

impl Planner<'_> {
    fn add_file(&mut self, input: Input) {
        let (language, checker) = match self.choose(&input) {
            Ok(choice) => choice,
            Err(reason) => return self.tasks.push(Task::Refuse(input.path, reason)),
        };
        if let Checker::Together(_) = checker {
            let group = self.groups.iter().find(|(name, _)| *name == language.name);
            if let Some(Task::Call(_, inputs)) = group.map(|&(_, task)| &mut self.tasks[task]) {
                return inputs.push(input);
            }
            self.groups.push((language.name, self.tasks.len()));
        }
        self.tasks.push(Task::Call(checker, vec![input]));
    }

    fn choose(&self, input: &Input) -> Result<(&'static Language, Checker), Diagnostic> {
        let by_extension = || self.options.languages.iter().find(|language| language.claims(&input.path));
        let Some(language) = self.options.language.or_else(by_extension) else {
            let names: Vec<_> = self.candidates().map(|language| language.name).collect();
            let help = format!("name it with `--lang`, one of: {}", names.join(", "));
            return Err(match input.origin {
                Origin::Stdin => usage("the language of standard input is not known").with_help(help),
                _ => usage("the file's extension names no language").with_note(self.extensions()).with_help(help),
            });
        };
        let refusal = || {
            let emits = language.emit.iter().map(|(format, _)| Action::Emit((*format).into()));
            let actions =
                [Action::Check, Action::Infer, Action::Solve, Action::Run(Vec::new())].into_iter().chain(emits);
            let offered: Vec<_> =
                actions.filter(|it| language.checker(it).is_some()).map(|it| format!("`{it}`")).collect();
            usage(format!("`{}` does not take {} files", self.action, language.name))
                .with_help(format!("they are taken by {}", offered.join(", ")))
        };
        Ok((language, language.checker(self.action).ok_or_else(refusal)?))
    }

    /// Follows links, but enters no folder twice. Hidden entries and files of no language are passed over.
    fn add_folder(&mut self, root: PathBuf) {
        let mut entered = HashSet::new();
        let mut pending = vec![root.clone()];
        let mut found = false;
        while let Some(path) = pending.pop() {
            let metadata = path.metadata();
            if metadata.as_ref().is_ok_and(|metadata| metadata.is_dir()) {
                let listing = if entered.insert(identity(&path)) { entries(&path) } else { Ok(Vec::new()) };
                match listing {
                    Ok(entries) => pending.extend(entries.into_iter().rev().filter(|entry| !is_hidden(entry))),
                    Err(reason) => {
                        found = true;
                        self.tasks.push(Task::Refuse(path, reason));
                    }
                }
                continue;
            }
            // Opening a pipe or a device could block for ever. A broken link is kept, and reported as unreadable.
            let is_special = metadata.is_ok_and(|metadata| !metadata.is_file());
            if !is_special && self.candidates().any(|language| language.claims(&path) && !(language.is_foreign)(&path))
            {
                found = true;
                if self.seen.insert(identity(&path)) {
                    self.add_file(Input::path(path));
                }
            }
        }
        if !found {
            let reason = usage(format!("the folder has no file that `{}` takes", self.action));
            self.tasks.push(Task::Refuse(root, reason.with_note(self.extensions())));
        }
    }

    /// The languages whose files this run takes from a folder.
    fn candidates(&self) -> impl Iterator<Item = &'static Language> {
        let languages = self.options.language.map_or(self.options.languages, std::slice::from_ref);
        let takes_any = self.options.language.is_some() || *self.action != Action::Solve;
        languages.iter().filter(move |it| it.checker(self.action).is_some() && (takes_any || it.is_solved_in_folders))
    }

    fn extensions(&self) -> String {
        let extensions = self.candidates().flat_map(|language| language.extensions);
        let listed: Vec<_> = extensions.map(|extension| format!(".{extension}")).collect();
        format!("extensions looked for: {}", if listed.is_empty() { "none".into() } else { listed.join(", ") })
    }
}

/// The entries of a folder, sorted by name. The empty path is the current folder.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let listing = if folder.as_os_str().is_empty() { Path::new(".") } else { folder }.read_dir();
    let paths = listing.and_then(|listing| listing.map(|entry| Ok(folder.join(entry?.file_name()))).collect());
    let mut paths: Vec<PathBuf> = paths.map_err(|error| unreadable(folder, &error))?;
    paths.sort();
    Ok(paths)
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn usage(message: impl Into<String>) -> Diagnostic {
    Diagnostic::malformed(code::USAGE, Location::File, message)
}
