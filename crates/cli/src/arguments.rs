//! What the arguments ask for.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::ArgMatches;
use clap_complete::Shell;
use typewright_driver::{Action, Input, Options};
use typewright_source::printable_line;

use crate::baseline::Baseline;
use crate::commands::{IGNORE, command, language_flags};
use crate::output::{Format, Printer};
use crate::{Tool, explain};

/// What the user asked for.
pub enum Call {
    Run(Box<Run>),
    Serve(Options),
    /// An SMT-LIB script on standard input.
    #[cfg(feature = "horn")]
    Converse(Options),
    #[cfg(feature = "core")]
    Repl(Options),
    Explain(Option<String>),
    Print(Vec<u8>),
}

/// A command that works on files.
#[derive(Clone)]
pub struct Run {
    pub tool: Tool,
    pub action: Action,
    pub inputs: Vec<Input>,
    /// Whether more than one file may be reported on. Only worked out for commands that print results.
    pub several_files: bool,
    pub options: Options,
    pub format: Format,
    pub baseline: Option<Baseline>,
    pub reads_stdin: bool,
    pub watches: bool,
    /// The one regular file, if the run is over that alone, and once.
    pub lone_file: Option<PathBuf>,
}

impl Run {
    pub fn printer(&self) -> Printer {
        Printer::new(self.tool, self.format, &self.action, self.several_files)
    }
}

/// Reads the process's arguments. Exits on `--help`, `--version` and a wrong call.
pub fn parse(tool: Tool) -> Call {
    let called = std::env::args_os().nth(1).and_then(|called| called.into_string().ok());
    let matches = command(tool, called.as_deref()).try_get_matches().unwrap_or_else(|error| {
        // The complaint quotes the arguments, so it is made again from ones that are safe to show.
        let shown = std::env::args_os().map(|argument| printable_line(&argument.to_string_lossy()));
        command(tool, None).try_get_matches_from(shown).err().unwrap_or(error).exit()
    });
    let (name, matches) = matches.subcommand().expect("a command is required");
    let strings = |id| matches.get_many::<String>(id).into_iter().flatten().cloned();
    let action = match name {
        "check" => Action::Check,
        "infer" => Action::Infer,
        "solve" => Action::Solve,
        "run" => Action::Run(strings("arguments").collect()),
        "emit" => Action::Emit(strings("to").collect()),
        "lsp" => return Call::Serve(options(tool, matches)),
        #[cfg(feature = "core")]
        "repl" => return Call::Repl(options(tool, matches)),
        "explain" => return Call::Explain(strings("code").next()),
        "completions" => {
            let (mut script, mut command) = (Vec::new(), command(tool, None));
            command.build();
            matches
                .get_one::<Shell>("shell")
                .into_iter()
                .for_each(|&shell| clap_complete::generate(shell, &mut command, tool.name, &mut script));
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
        command(tool, None)
            .error(clap::error::ErrorKind::ArgumentConflict, "`--watch` cannot watch standard input")
            .exit();
    }
    let lone_file = matches!(paths[..], [only] if !watches && !reads_stdin && only.is_file()).then(|| paths[0].clone());
    let mut options = options(tool, matches);
    let format = matches.get_one("format").copied().unwrap_or_default();
    #[cfg(feature = "horn")]
    if action == Action::Solve && reads_stdin && paths.len() == 1 {
        options.language = options.language.or_else(|| tool.languages.iter().find(|it| it.name == "horn"));
        if options.language.is_some_and(|it| it.name == "horn") && matches!(format, Format::Human | Format::Short) {
            return Call::Converse(options);
        }
    }
    let inputs = paths.into_iter().map(input).collect();
    options.deny_warnings = matches.get_flag("deny-warnings");
    options.stats = matches.get_flag("stats");
    options.jobs = matches.get_one("jobs").copied();
    Call::Run(Box::new(Run {
        tool,
        lone_file,
        reads_stdin,
        watches,
        action,
        inputs,
        several_files,
        options,
        baseline: matches.get_one("baseline").cloned(),
        format,
    }))
}

fn options(tool: Tool, matches: &ArgMatches) -> Options {
    let mut options = Options::default();
    (options.tool_name, options.tool_version, options.languages) = (tool.name, tool.version, tool.languages);
    let language = matches.get_one::<String>("lang");
    options.language = language.and_then(|name| tool.languages.iter().find(|language| language.name == name));
    if let Some(&timeout) = matches.get_one::<Duration>("timeout") {
        options.timeout = Some(timeout).filter(|timeout| !timeout.is_zero());
    }
    options.encoding = matches.try_get_one("encoding").ok().flatten().copied();
    options.effort = matches.get_one("effort").copied().unwrap_or(options.effort);
    options.certify = matches.get_flag("certify");
    options.solver = matches.get_one("solver").copied().unwrap_or_default();
    options.qualifiers = matches.get_one("qualifiers").copied().unwrap_or_default();
    let is_declared = tool.languages.iter().flat_map(|language| language.flags).any(|flag| flag.name == IGNORE);
    for code in matches.get_many::<String>(IGNORE).into_iter().flatten() {
        if explain::is_common(tool, code) || !is_declared {
            options.ignored.push(code.clone());
        } else {
            // The verifier of assemblies has codes of its own, and refuses any other.
            options.flags.push((IGNORE.to_owned(), code.into()));
        }
    }
    for flag in language_flags(tool) {
        if flag.value_name.is_some() {
            let values = matches.get_raw(flag.name).into_iter().flatten();
            options.flags.extend(values.map(|value| (flag.name.to_owned(), value.to_owned())));
        } else if matches.get_flag(flag.name) {
            options.flags.push((flag.name.to_owned(), OsString::new()));
        }
    }
    options
}
