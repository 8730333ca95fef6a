//! `typewright repl`.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use typewright_driver::{Action, Options, Repl};
use typewright_source::limits::{MAX_FILE_BYTES, too_large};
use typewright_source::{Diagnostic, Verdict, code, decode, printable_line};

use crate::output::{Format, Printer};

const HELP: &str = "\
EXPRESSION       prints its normal form
(define x e)     adds a definition; (import \"std\") adds the library
:type E          prints the type of E
:load FILE       adds the definitions of a file
:help            prints this
:quit            leaves, as Ctrl-D does
An entry goes on while a bracket is open. Ctrl-C drops it, or stops its computation.
";

/// Runs entries until the input ends. Input that is piped in gets the worst verdict of any.
pub fn run(tool: crate::Tool, mut options: Options) -> io::Result<Verdict> {
    let (is_typed, cancel) = (io::stdin().is_terminal(), Arc::<AtomicBool>::default());
    let history: Option<PathBuf> =
        std::env::home_dir().filter(|_| is_typed).map(|home| home.join(".typewright_history"));
    let mut editor = DefaultEditor::new().map_err(io::Error::other)?;
    // There is no history at first, and a session is no worse for one that cannot be saved.
    history.iter().for_each(|path| drop(editor.load_history(path)));
    if is_typed {
        signal_hook::flag::register(signal_hook::consts::SIGINT, cancel.clone())?;
        writeln!(io::stdout(), "Typewright's base language. `:help` lists the commands.")?;
    }
    options.cancel = Some(cancel.clone());
    let (mut repl, mut worst) = (Repl::new(options), Verdict::Ok);
    let mut printer = Printer::new(tool, Format::Human, &Action::Run(Vec::new()), false);
    let mut piped = Piped::default();
    loop {
        let entry = match read(|prompt| if is_typed { editor.readline(prompt) } else { piped.line() }) {
            Ok(Some(entry)) => entry,
            Ok(None) => break,
            Err(error) => return Ok(crate::complain(&format!("cannot read the input: {error}"))),
        };
        let entry = entry.trim();
        let _ = editor.add_history_entry(entry);
        history.iter().for_each(|path| drop(editor.append_history(path)));
        cancel.store(false, Ordering::Relaxed);
        let mut report = match entry.split_once(char::is_whitespace).unwrap_or((entry, "")) {
            (":quit" | ":q", _) => break,
            (":help" | ":h", _) => {
                io::stdout().write_all(HELP.as_bytes())?;
                continue;
            }
            (":type" | ":t", expression) => repl.types(expression),
            (":load" | ":l", path) => repl.load(Path::new(path.trim().trim_matches('"'))),
            (command, _) if command.starts_with(':') => {
                writeln!(io::stderr(), "error: there is no command `{}`; `:help` lists them", printable_line(command))?;
                worst = Verdict::Malformed;
                continue;
            }
            _ => repl.evaluate(entry),
        };
        worst = worst.max(report.verdict);
        // To a checker, being cancelled is running out of time.
        let is_interrupted = |found: &Diagnostic| found.code == code::TIMEOUT && cancel.load(Ordering::Relaxed);
        let interruptions = report.diagnostics.extract_if(.., |found| is_interrupted(found)).count();
        printer.report(&report)?;
        if interruptions > 0 {
            writeln!(io::stderr(), " interrupted; the definitions so far are kept")?;
        }
    }
    Ok(if is_typed { Verdict::Ok } else { worst })
}

/// The lines of standard input that are decoded and not yet taken.
#[derive(Default)]
struct Piped(VecDeque<String>);

impl Piped {
    /// A line of UTF-8 is taken as soon as it comes. Any other encoding is told from all the rest of the input.
    fn line(&mut self) -> Result<String, ReadlineError> {
        if self.0.is_empty() {
            let (mut input, mut bytes) = (io::stdin().lock().take(MAX_FILE_BYTES as u64 + 1), Vec::new());
            input.read_until(b'\n', &mut bytes)?;
            if bytes.contains(&0) || str::from_utf8(&bytes).is_err() {
                input.read_to_end(&mut bytes)?;
            }
            let text = if bytes.len() > MAX_FILE_BYTES { Err(too_large()) } else { decode(&bytes, None) };
            self.0.extend(text.map_err(|error| io::Error::other(error.message.clone()))?.lines().map(String::from));
        }
        self.0.pop_front().ok_or(ReadlineError::Eof)
    }
}

/// The lines of one entry; `None` at the end of the input.
fn read(mut line: impl FnMut(&str) -> Result<String, ReadlineError>) -> Result<Option<String>, ReadlineError> {
    let mut entry = String::new();
    loop {
        let prompt = if entry.is_empty() { "λ> " } else { " | " };
        match line(prompt) {
            Ok(line) if entry.is_empty() && line.trim().is_empty() => {}
            Ok(line) => {
                entry.extend([&line, "\n"]);
                if entry.trim_start().starts_with(":l") || !Repl::is_incomplete(&entry) {
                    return Ok(Some(entry));
                }
            }
            Err(ReadlineError::Interrupted) => entry.clear(),
            Err(ReadlineError::Eof) => return Ok(Some(entry).filter(|entry| !entry.is_empty())),
            Err(error) => return Err(error),
        }
    }
}
