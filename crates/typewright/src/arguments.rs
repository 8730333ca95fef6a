//! What the arguments ask for.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::ArgMatches;
use clap_complete::Shell;
use typewright_driver::{Action, Input, LANGUAGES, Options};
use typewright_source::printable_line;

use crate::commands::{IGNORE, command, language_flags};
use crate::explain;
use crate::output::Format;

/// What the user asked for.
pub enum Call {
    Run(Run),
    Serve(Options),
    Repl(Options),
    Explain(Option<String>),
    Print(Vec<u8>),
}

/// A command that works on files.
#[derive(Clone)]
pub struct Run {
    pub action: Action,
    pub inputs: Vec<Input>,
    /// Whether more than one file may be reported on. Only worked out for commands that print results.
    pub several_files: bool,
    pub options: Options,
    pub format: Format,
    pub reads_stdin: bool,
    pub watches: bool,
}

/// Reads the process's arguments. Exits on `--help`, `--version` and a wrong call.
pub fn parse() -> Call {
    let matches = command().try_get_matches().unwrap_or_else(|error| {
        // The complaint quotes the arguments, so it is made again from ones that are safe to show.
        let shown = std::env::args_os().map(|argument| printable_line(&argument.to_string_lossy()));
        command().try_get_matches_from(shown).err().unwrap_or(error).exit()
    });
    let (name, matches) = matches.subcommand().expect("a command is required");
    let strings = |id| matches.get_many::<String>(id).into_iter().flatten().cloned();
    let action = match name {
        "check" => Action::Check,
        "infer" => Action::Infer,
        "solve" => Action::Solve,
        "run" => Action::Run(strings("arguments").collect()),
        "emit" => Action::Emit(strings("to").collect()),
        "lsp" => return Call::Serve(options(matches)),
        "repl" => return Call::Repl(options(matches)),
        "explain" => return Call::Explain(strings("code").next()),
        "completions" => {
            let (mut script, mut command) = (Vec::new(), command());
            command.build();
            matches
                .get_one::<Shell>("shell")
                .into_iter()
                .for_each(|&shell| clap_complete::generate(shell, &mut command, "typewright", &mut script));
            return Call::Print(script);
        }
        _ => unreachable!("`{name}` is not declared"),
    };
    let input = |path: &PathBuf| if path.as_os_str() == "-" { Input::stdin() } else { Input::path(path) };
    let paths: Vec<&PathBuf> = matches.get_many("paths").into_iter().flatten().collect();
    let several_files = action != Action::Check && !matches!(paths[..], [only] if !only.is_dir());
    let reads_stdin = paths.iter().any(|path| path.as_os_str() == "-");
    let watches = matches.get_flag("watch");
    if watches && reads_stdin {
        command().error(clap::error::ErrorKind::ArgumentConflict, "`--watch` cannot watch standard input").exit();
    }
    let inputs = paths.into_iter().map(input).collect();
    let mut options = options(matches);
    options.deny_warnings = matches.get_flag("deny-warnings");
    options.jobs = matches.get_one("jobs").copied();
    Call::Run(Run {
        reads_stdin,
        watches,
        action,
        inputs,
        several_files,
        options,
        format: matches.get_one("format").copied().unwrap_or_default(),
    })
}

fn options(matches: &ArgMatches) -> Options {
    let mut options = Options::default();
    let language = matches.get_one::<String>("lang");
    options.language = language.and_then(|name| LANGUAGES.iter().find(|language| language.name == name));
    if let Some(&timeout) = matches.get_one::<Duration>("timeout") {
        options.timeout = Some(timeout).filter(|timeout| !timeout.is_zero());
    }
    options.encoding = matches.try_get_one("encoding").ok().flatten().copied();
    options.solver = matches.get_one("solver").copied().unwrap_or_default();
    options.qualifiers = matches.get_one("qualifiers").copied().unwrap_or_default();
    for code in matches.get_many::<String>(IGNORE).into_iter().flatten() {
        if explain::is_common(code) {
            options.ignored.push(code.clone());
        } else {
            // The verifier of assemblies has codes of its own, and refuses any other.
            options.flags.push((IGNORE.to_owned(), code.into()));
        }
    }
    for flag in language_flags() {
        if flag.value_name.is_some() {
            let values = matches.get_raw(flag.name).into_iter().flatten();
            options.flags.extend(values.map(|value| (flag.name.to_owned(), value.to_owned())));
        } else if matches.get_flag(flag.name) {
            options.flags.push((flag.name.to_owned(), OsString::new()));
        }
    }
    options
}
