//! The command line. A command or an option that belongs to a language appears when that language declares it.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use typewright_driver::{Action, Flag, Input, LANGUAGES, Options, Qualifiers, Solver};
use typewright_source::{Encoding, printable_line};

use crate::output::Format;

const AFTER_HELP: &str = "\
Examples:
  typewright check src/                     check every file under a folder
  typewright check --format json a.re       one JSON object a file
  typewright check --lang sprite - < a.re   read standard input
  typewright check --watch src/             check again whenever a file is saved
  typewright infer a.re                     print what was inferred
  typewright explain refinement             say what an error's code means

Exit codes: 0 ok, 1 rejected, 2 malformed input or a wrong call, 3 unknown";

const FORMATS: &[(&str, Format)] =
    &[("human", Format::Human), ("short", Format::Short), ("json", Format::Json), ("sarif", Format::Sarif)];
const SOLVERS: &[(&str, Solver)] =
    &[("auto", Solver::Auto), ("embedded", Solver::Embedded), ("z3", Solver::Z3), ("cvc5", Solver::Cvc5)];
const QUALIFIERS: &[(&str, Qualifiers)] = &[("auto", Qualifiers::Auto), ("declared", Qualifiers::Declared)];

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
    options.encoding = matches.get_one("encoding").copied();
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
    options.solver = matches.get_one("solver").copied().unwrap_or_default();
    options.qualifiers = matches.get_one("qualifiers").copied().unwrap_or_default();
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

fn command() -> Command {
    let offered = |action| LANGUAGES.iter().any(|language| language.checker(&action).is_some());
    let check = Command::new("check").about("Check files, and folders recursively").defer(many_files);
    let infer = Command::new("infer").about("Check files, and print what was inferred").defer(many_files);
    let solve = Command::new("solve").about("Answer the queries in a file").defer(many_files);
    let run = Command::new("run").about("Evaluate a program").defer(|command| {
        let arguments = Arg::new("arguments").value_name("ARG").num_args(0..).last(true);
        many_files(command).arg(arguments.help("Arguments for the program"))
    });
    let emit = Command::new("emit").about("Write a file's problem for another tool").defer(|command| {
        let to = option("to", "FORMAT", "What to write").required(true).value_parser(emit_formats());
        many_files(command.arg(to)).mut_arg("paths", |paths| paths.num_args(1).action(ArgAction::Set))
    });
    let repl = Command::new("repl").about("Try the base language, an entry at a time").defer(checking);
    let lsp = Command::new("lsp").about("Serve an editor, on standard input and output");
    let lsp = lsp.defer(|command| checking(command).arg(switch("stdio", "").hide(true)));
    let explain = Command::new("explain").about("Say what a diagnostic's code means, or list the codes");
    let explain =
        explain.defer(|command| command.arg(Arg::new("code").value_name("CODE").help("A code, such as `refinement`")));
    let completions = Command::new("completions").about("Write the completions for a shell").defer(|command| {
        let shell = Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell));
        command.arg(shell.help("The shell")).after_help("Example:\n  source <(typewright completions bash)")
    });
    Command::new("typewright")
        .about("Proves things about programs through their types")
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(AFTER_HELP)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .subcommands([check, infer])
        .subcommands(offered(Action::Solve).then_some(solve))
        .subcommands(offered(Action::Run(Vec::new())).then_some(run))
        .subcommands((!emit_formats().is_empty()).then_some(emit))
        .subcommands([repl, lsp, explain, completions])
}

/// The arguments of every command that works on files.
fn many_files(command: Command) -> Command {
    let paths = Arg::new("paths").value_name("PATH").required(true).num_args(1..).action(ArgAction::Append);
    checking(
        command.after_help(AFTER_HELP).args([
            paths.value_parser(value_parser!(PathBuf)).help("Files and folders; `-` with --lang reads standard input"),
            option("format", "FORMAT", "How to print reports [default: human]").value_parser(choice(FORMATS)),
            option("encoding", "NAME", "The files' encoding, such as windows-1251 [default: guessed]")
                .value_parser(encoding),
            switch("deny-warnings", "Reject a file that has a warning"),
            switch("watch", "Run again whenever one of the files changes"),
            option("jobs", "N", "Files to check at once [default: one a processor]").short('j').value_parser(jobs),
        ]),
    )
}

/// The options that say how a file is checked.
fn checking(command: Command) -> Command {
    let languages = PossibleValuesParser::new(LANGUAGES.iter().map(|language| language.name));
    command
        .args([
            option("lang", "LANGUAGE", "The files' language [default: by extension]").value_parser(languages),
            option("timeout", "SECONDS", "Time allowed for each file; 0 for no limit [default: 30]")
                .value_parser(seconds),
            option("solver", "SOLVER", "The SMT solver [default: auto]").value_parser(choice(SOLVERS)),
            option("qualifiers", "SOURCE", "Where invariants come from [default: auto]")
                .value_parser(choice(QUALIFIERS)),
        ])
        .args(language_flags().into_iter().map(language_option))
}

fn language_option(flag: &Flag) -> Arg {
    let Some(value_name) = flag.value_name else { return switch(flag.name, flag.help) };
    let option = option(flag.name, value_name, flag.help).action(ArgAction::Append);
    if flag.choices.is_empty() {
        option.value_parser(value_parser!(OsString))
    } else {
        option.value_parser(PossibleValuesParser::new(flag.choices))
    }
}

fn language_flags() -> Vec<&'static Flag> {
    let mut flags: Vec<_> = LANGUAGES.iter().flat_map(|language| language.flags).collect();
    flags.sort_by_key(|flag| flag.name);
    flags.dedup_by_key(|flag| flag.name);
    flags
}

fn emit_formats() -> Vec<&'static str> {
    let mut formats: Vec<_> = LANGUAGES.iter().flat_map(|language| language.emit).map(|&(format, _)| format).collect();
    formats.sort_unstable();
    formats.dedup();
    formats
}

fn option(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name).help(help)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

fn choice<T: Copy + Send + Sync>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(|given| {
        choices.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or("not one of the choices")
    })
}

fn encoding(label: &str) -> Result<Encoding, &'static str> {
    Encoding::named(label).ok_or("expected an encoding such as utf-8, utf-16le, windows-1251, koi8-r or cp866")
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}

#[test]
fn the_commands_are_consistent() {
    command().debug_assert();
}
