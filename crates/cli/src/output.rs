//! Reports on standard output.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Write};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::{AnsiColor, Style};
use typewright_driver::{Action, Report};
use typewright_source::{
    Diagnostic, Finding, Label, Location, Reading, Severity, Sources, Verdict, counted, printable, printable_line,
};

use crate::sarif::Log;
use crate::{Tool, stats};

/// The most diagnostics drawn for one file. The other formats list them all.
const MOST_DRAWN: usize = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Human,
    Short,
    Json,
    Sarif,
}

pub struct Printer {
    format: Format,
    colour: bool,
    /// Whether standard output is kept for results, which a script may save or pipe on.
    results_only: bool,
    /// Whether results need a heading to say which file they are of.
    headings: bool,
    verdicts: BTreeMap<Verdict, usize>,
    warnings: usize,
    /// How many findings a baseline has hidden.
    pub hidden: usize,
    log: Log,
    stats: Vec<Reading>,
    tool: Tool,
}

impl Printer {
    pub fn new(tool: Tool, format: Format, action: &Action, several_files: bool) -> Self {
        let results_only = *action != Action::Check;
        let choice =
            || if results_only { AutoStream::choice(&io::stderr()) } else { AutoStream::choice(&io::stdout()) };
        let colour = format == Format::Human && choice() != ColorChoice::Never;
        let headings = several_files && matches!(action, Action::Infer | Action::Solve);
        Self {
            format,
            colour,
            results_only,
            headings,
            verdicts: BTreeMap::new(),
            warnings: 0,
            hidden: 0,
            log: Log::default(),
            stats: Vec::new(),
            tool,
        }
    }

    pub fn report(&mut self, report: &Report) -> io::Result<()> {
        *self.verdicts.entry(report.verdict).or_default() += 1;
        self.warnings += report.diagnostics.iter().filter(|found| found.severity == Severity::Warning).count();
        if self.format == Format::Json {
            return io::stdout().write_all(crate::json::line(report).as_bytes());
        }
        stats::add(&mut self.stats, report.stats.as_deref().unwrap_or_default());
        if self.format == Format::Sarif {
            self.log.add(report);
            return Ok(());
        }
        self.say(&self.diagnostics(report))?;
        let mut results: String = report.results.iter().map(result).collect();
        if self.headings && !results.is_empty() {
            results = format!("==> {} <==\n{results}", printable_line(&report.path.to_string_lossy()));
        }
        io::stdout().write_all(printable(&results).as_bytes())
    }

    /// Empties a terminal, for a new round of `--watch`.
    pub fn clear(&self) -> io::Result<()> {
        let is_for_people = matches!(self.format, Format::Human | Format::Short) && io::stdout().is_terminal();
        io::stdout().write_all(if is_for_people { b"\x1b[H\x1b[2J" } else { b"" }).and_then(|()| io::stdout().flush())
    }

    /// The statistics; and the SARIF log, or the closing line of `check`, such as `rejected: 3 files (2 ok, 1 rejected), 1 warning`.
    pub fn finish(&self) -> io::Result<()> {
        io::stderr().write_all(stats::table(&self.stats).as_bytes())?;
        let worst = self.verdicts.keys().max().copied().unwrap_or(Verdict::Ok);
        if self.format == Format::Sarif {
            return io::stdout().write_all(crate::json::text(&self.log.finish(self.tool, worst)).as_bytes());
        } else if self.format != Format::Human || self.results_only {
            return Ok(());
        }
        let style = match worst {
            _ if !self.colour => Style::new(),
            Verdict::Ok => AnsiColor::Green.on_default().bold(),
            Verdict::Unknown => AnsiColor::Yellow.on_default().bold(),
            Verdict::Rejected | Verdict::Malformed => AnsiColor::Red.on_default().bold(),
        };
        let mut line = format!("{style}{worst}{style:#}: {}", counted(self.verdicts.values().sum(), "file"));
        if self.verdicts.len() > 1 {
            let parts: Vec<_> = self.verdicts.iter().map(|(verdict, files)| format!("{files} {verdict}")).collect();
            line += &format!(" ({})", parts.join(", "));
        }
        if self.warnings > 0 {
            line += &format!(", {}", counted(self.warnings, "warning"));
        }
        if self.hidden > 0 {
            line += &format!(", {} in the baseline", counted(self.hidden, "finding"));
        }
        self.say(&(line + "\n"))
    }

    fn diagnostics(&self, report: &Report) -> String {
        let Report { diagnostics, sources, .. } = report;
        if self.format == Format::Short {
            return diagnostics.iter().map(|diagnostic| short(diagnostic, sources) + "\n").collect();
        }
        let drawn = diagnostics.iter().take(MOST_DRAWN);
        let mut text: String = drawn.map(|diagnostic| sources.render(diagnostic, self.colour) + "\n\n").collect();
        if diagnostics.len() > MOST_DRAWN {
            text +=
                &format!("and {} more in this file; `--format short` lists all\n\n", diagnostics.len() - MOST_DRAWN);
        }
        text
    }

    /// Writes text that is meant for people.
    fn say(&self, text: &str) -> io::Result<()> {
        let choice = if self.colour { ColorChoice::Always } else { ColorChoice::AlwaysAnsi };
        if self.results_only {
            AutoStream::new(io::stderr(), choice).write_all(text.as_bytes())
        } else {
            AutoStream::new(io::stdout(), choice).write_all(text.as_bytes())
        }
    }
}

/// For a diagnostic about a method or type of an assembly, its place in the source, which a PDB has given as a label.
pub fn source_place(diagnostic: &Diagnostic) -> Option<&Label> {
    diagnostic.labels.first().filter(|_| matches!(diagnostic.location, Location::Method { .. } | Location::Type(_)))
}

/// One line. It starts with the place in the source, if there is one, for editors and build logs to find.
fn short(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let Some(label) = source_place(diagnostic) else { return sources.render_short(diagnostic) };
    let mut placed = diagnostic.clone();
    placed.message += &match &diagnostic.location {
        Location::Method { method, offset } => format!(" (in {method} at IL_{offset:04x})"),
        Location::Type(name) => format!(" (in {name})"),
        _ => String::new(),
    };
    (placed.file, placed.location) = (label.file, label.span.into());
    sources.render_short(&placed)
}

/// A result as whole lines.
fn result(finding: &Finding) -> String {
    let text = match finding {
        // A definition has its name in it.
        Finding::Inferred { ty, .. } if ty.starts_with("(define-fun ") => ty.clone(),
        Finding::Inferred { name, ty, .. } => format!("{name} : {ty}"),
        Finding::Answer { query, answer, .. } if query.is_empty() => answer.as_str().to_owned(),
        Finding::Answer { query, answer, model, details } => {
            let values: String = model.iter().map(|(name, value)| format!("\n  {name} = {value}")).collect();
            let details: String = details.iter().flat_map(|group| &group.1).map(|line| format!("\n  {line}")).collect();
            format!("{query}: {}{values}{details}", answer.as_str())
        }
        Finding::Output(text) | Finding::Record { text, .. } => text.clone(),
        other => format!("{other:?}"),
    };
    if text.ends_with('\n') { text } else { text + "\n" }
}
