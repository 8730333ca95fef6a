//! `import`, of a module of the library or of a file.

use crate::syntax::{Expr, Kind};
use crate::{MODULES, Session, elaborate};
use std::sync::Arc;
use typewright_source::{Diagnostic, FileId, Location, Outcome, SourceFile, Span, code, deep};

/// Where imports come from.
pub trait Loader {
    /// The file that `path` names in the file `from`. One file must always get one id.
    fn read(&mut self, from: Option<FileId>, path: &str) -> Result<(FileId, Arc<SourceFile>), Diagnostic>;
    /// An id under which diagnostics can point into a module of the library.
    fn register(&mut self, name: &str, text: &str) -> Option<FileId>;
}

/// A loader that has only the library.
#[derive(Clone, Copy, Debug)]
pub struct NoFiles;

impl Loader for NoFiles {
    fn read(&mut self, _: Option<FileId>, path: &str) -> Result<(FileId, Arc<SourceFile>), Diagnostic> {
        Err(Diagnostic::malformed(code::IO, Location::File, format!("there is no module `{path}`")))
    }

    fn register(&mut self, _: &str, _: &str) -> Option<FileId> {
        None
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Module {
    Library(&'static str),
    File(FileId),
}

/// Whether the last thing that happened is that the time ran out.
pub(crate) fn is_cut_short(outcome: &Outcome) -> bool {
    outcome.diagnostics.last().is_some_and(|last| last.code == code::TIMEOUT)
}

impl Session {
    pub(crate) fn import(
        &mut self,
        form: &Expr,
        from: Option<FileId>,
        loader: &mut dyn Loader,
        outcome: &mut Outcome,
    ) -> Result<(), Diagnostic> {
        let Some((_, [Expr { kind: Kind::Text(path), .. }])) = form.form() else {
            return Err(elaborate::malformed(form.span, "(import \"file\")"));
        };
        if let Some(&(name, text)) = MODULES.iter().find(|module| module.0 == &**path) {
            if !self.imported.contains(&Module::Library(name)) {
                let file = loader.register(name, text);
                self.load_module(Module::Library(name), text, file, loader, outcome);
            }
            return Ok(());
        }
        let at_import = |mut error: Diagnostic, span: Span| {
            error.location = span.into();
            error
        };
        let (file, source) = loader.read(from, path).map_err(|error| at_import(error, form.span))?;
        if let Some(start) = self.loading.iter().position(|open| open.0 == file) {
            let chain: Vec<&str> = self.loading[start..].iter().map(|open| &*open.1).chain([&**path]).collect();
            return Err(Diagnostic::rejected(
                "import",
                form.span,
                format!("the imports form a cycle: {}", chain.join(" → ")),
            ));
        } else if !self.imported.contains(&Module::File(file)) {
            self.loading.push((file, path.to_string()));
            self.load_module(Module::File(file), source.text(), Some(file), loader, outcome);
            self.loading.pop();
        }
        Ok(())
    }

    /// A module that is cut short does not count as imported, so that a later load can import it in full.
    fn load_module(
        &mut self,
        module: Module,
        text: &str,
        file: Option<FileId>,
        loader: &mut dyn Loader,
        outcome: &mut Outcome,
    ) {
        self.imported.push(module.clone());
        deep(|| self.load_forms(text, file, None, loader, outcome));
        if is_cut_short(outcome) {
            self.imported.retain(|other| *other != module);
        }
    }
}
