//! Diagnostics as text for people.

use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::excerpt::Excerpt;
use crate::{Diagnostic, FileId, Location, Severity, SourceFile, Span, printable, printable_line};

/// The most characters shown of one message. A message may quote a term, and a term may fill a megabyte.
const LONGEST_MESSAGE: usize = 2000;

/// The renderer follows a path with a column counted in the excerpt, which is wrong for a trimmed line. So the true
/// place is given as the path, and what follows this character is dropped. `printable` keeps it out of other text.
const END_OF_PLACE: char = '\u{9c}';

/// The files that a diagnostic can point into.
#[derive(Clone, Debug)]
pub struct Sources {
    checked: Arc<SourceFile>,
    others: Arc<[Arc<SourceFile>]>,
}

struct Mark<'a> {
    span: Span,
    kind: AnnotationKind,
    label: Option<&'a str>,
}

impl From<SourceFile> for Sources {
    fn from(checked: SourceFile) -> Self {
        Self::new(Arc::new(checked), Arc::new([]))
    }
}

impl Sources {
    /// The file that was checked, and every file with a [`FileId`], in the order of their ids.
    pub fn new(checked: Arc<SourceFile>, others: Arc<[Arc<SourceFile>]>) -> Self {
        Self { checked, others }
    }

    /// The file with this id, or else the file that was checked.
    pub fn file(&self, id: Option<FileId>) -> &SourceFile {
        id.and_then(|id| self.others.get(id.0 as usize)).unwrap_or(&self.checked)
    }

    /// One line: `path:line:column: error[code]: message`.
    pub fn render_short(&self, diagnostic: &Diagnostic) -> String {
        let mut line = diagnostic.to_string();
        if let Some(values) = counterexample(diagnostic) {
            line = format!("{line} (counterexample: {values})");
        }
        printable_line(&format!("{}: {}", self.place(diagnostic), shown(&line).replace('\n', " ")))
    }

    /// The diagnostic with its source lines, as rustc draws it, without a final line end.
    pub fn render(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(shown(&diagnostic.message)).id(diagnostic.code));
        if diagnostic.span().is_none() {
            group = group.element(Origin::path(printable_line(&self.place(diagnostic))));
        }
        for (file, marks) in self.marks_by_file(diagnostic) {
            group = draw(group, file, &marks);
        }
        let unplaced_caption = diagnostic.caption.iter().filter(|_| diagnostic.span().is_none());
        let values = counterexample(diagnostic).map(|values| (Level::NOTE.with_name("counterexample"), shown(&values)));
        let notes = unplaced_caption.chain(&diagnostic.notes).map(|note| (Level::NOTE, shown(note)));
        let help = diagnostic.help.iter().map(|help| (Level::HELP, shown(help)));
        group = group.elements(values.into_iter().chain(notes).chain(help).map(|(level, text)| level.message(text)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let drawn = renderer.term_width(1000).render(&[group]);
        drawn.lines().filter_map(|line| line.split(END_OF_PLACE).next()).collect::<Vec<_>>().join("\n")
    }

    fn place(&self, diagnostic: &Diagnostic) -> String {
        let file = self.file(diagnostic.file);
        match &diagnostic.location {
            Location::File => file.name().to_owned(),
            Location::Text(span) => place_in(file, *span),
            Location::Type(name) => format!("{}: {name}", file.name()),
            Location::Method { method, offset } => format!("{}: {method} at IL_{offset:04x}", file.name()),
        }
    }

    /// The diagnostic's own file comes first.
    fn marks_by_file<'a>(&'a self, diagnostic: &'a Diagnostic) -> Vec<(&'a SourceFile, Vec<Mark<'a>>)> {
        let label = diagnostic.caption.as_deref();
        let primary = diagnostic.span().map(|span| Mark { span, kind: AnnotationKind::Primary, label });
        let mut files = vec![(self.file(diagnostic.file), Vec::from_iter(primary))];
        for label in &diagnostic.labels {
            let file = self.file(label.file.or(diagnostic.file));
            let mark = Mark { span: label.span, kind: AnnotationKind::Context, label: Some(&label.message) };
            match files.iter_mut().find(|(known, _)| std::ptr::eq(*known, file)) {
                Some((_, marks)) => marks.push(mark),
                None => files.push((file, vec![mark])),
            }
        }
        files.retain(|(_, marks)| !marks.is_empty());
        files
    }
}

fn draw<'a>(group: Group<'a>, file: &SourceFile, marks: &[Mark]) -> Group<'a> {
    let spans: Vec<Span> = marks.iter().map(|mark| mark.span).collect();
    let Excerpt { text, first_line, ranges } = Excerpt::around(file, &spans);
    let annotations = marks.iter().zip(ranges).map(|(mark, range)| mark.kind.span(range).label(mark.label.map(shown)));
    let place = format!("{}{END_OF_PLACE}", printable_line(&place_in(file, marks[0].span)));
    group.element(Snippet::source(text).path(place).line_start(first_line).annotations(annotations))
}

fn place_in(file: &SourceFile, span: Span) -> String {
    let position = file.position(span.start);
    format!("{}:{}:{}", file.name(), position.line, position.column)
}

pub(crate) fn counterexample(diagnostic: &Diagnostic) -> Option<String> {
    let values: Vec<_> = diagnostic.counterexample.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    (!values.is_empty()).then(|| values.join(", "))
}

fn shown(message: &str) -> String {
    match message.char_indices().nth(LONGEST_MESSAGE) {
        Some((cut, _)) => format!("{}...", printable(&message[..cut])),
        None => printable(message).into_owned(),
    }
}
