//! A program's files: the one being checked, and those that its imports name.

use typewright_source::{Diagnostic, FileId, Span, code};

use crate::syntax::ast::{Module, Program};
use crate::syntax::parse;

/// Spans count the bytes of all the files in 32 bits.
const MOST_BYTES: u32 = 1 << 30;

/// Finds the files of the modules that a program imports and does not declare.
pub trait Files {
    /// The id and the text of the file that holds the module `name`; `None` if there is no such file.
    fn module(&self, name: &str) -> Option<Result<(FileId, String), Diagnostic>>;

    /// The id of the file being checked, by which diagnostics in other files can point into it.
    fn main(&self) -> Option<FileId>;
}

/// For a program that is one file.
#[derive(Clone, Copy, Debug)]
pub struct NoFiles;

impl Files for NoFiles {
    fn module(&self, _: &str) -> Option<Result<(FileId, String), Diagnostic>> {
        None
    }

    fn main(&self) -> Option<FileId> {
        None
    }
}

pub(crate) struct Sources {
    pub program: Program,
    pub errors: Vec<Diagnostic>,
    /// Where each file starts in the program's text.
    starts: Vec<(u32, Option<FileId>)>,
}

impl Sources {
    pub fn load(text: &str, files: &dyn Files) -> Self {
        let mut program = Program::default();
        let (mut errors, mut starts) = (parse(&mut program, text), vec![(0, files.main())]);
        let mut next = 0;
        while let Some(&import) = program.imported.get(next) {
            next += 1;
            let is_a_file = |it: &Module| it.id.is_some_and(|id| id.name == import.name);
            if program.declared.contains(&import.name) || program.files.iter().any(is_a_file) {
                continue;
            }
            match files.module(program.spelling(import.name)) {
                None => {}
                Some(Err(mut error)) => {
                    error.location = import.span.into();
                    errors.push(error);
                }
                Some(Ok((id, text))) => {
                    let known = starts.iter().position(|start| start.1 == Some(id));
                    if known.is_none() {
                        let start = Span::at(program.text.len()).start;
                        if start > MOST_BYTES {
                            let message = format!("the program's files hold more than {} MiB", MOST_BYTES >> 20);
                            errors.push(Diagnostic::malformed(code::LIMIT, import.span, message));
                            break;
                        }
                        starts.push((start, Some(id)));
                        errors.extend(parse(&mut program, &text));
                    }
                    // A file with no header is a module named like the file, unless it declares that module.
                    let is_declared = program.declared.contains(&import.name);
                    if let Some(file) =
                        program.files.get_mut(known.unwrap_or(starts.len() - 1)).filter(|_| !is_declared)
                    {
                        file.id.get_or_insert(import);
                    }
                }
            }
        }
        Self { program, errors, starts }
    }

    fn locate(&self, span: Span) -> (usize, Span) {
        let file = self.starts.partition_point(|start| start.0 <= span.start) - 1;
        (file, Span { start: span.start - self.starts[file].0, end: span.end - self.starts[file].0 })
    }

    /// The diagnostics, pointing into their own files.
    pub fn located(&self, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        for diagnostic in &mut diagnostics {
            let Some((own, span)) = diagnostic.span().map(|span| self.locate(span)) else { continue };
            (diagnostic.location, diagnostic.file) = (span.into(), self.starts[own].1.filter(|_| own > 0));
            for label in &mut diagnostic.labels {
                let (file, span) = self.locate(label.span);
                (label.span, label.file) = (span, self.starts[file].1.filter(|_| file != own));
            }
        }
        diagnostics
    }
}
