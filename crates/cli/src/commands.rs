//! The commands and their options. Those that belong to a language appear when that language declares them.

use std::ffi::OsString;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Command, value_parser};
use clap_complete::Shell;
use typewright_driver::{Action, Flag, Qualifiers, Solver};
use typewright_source::Encoding;

use crate::Tool;
use crate::baseline::Baseline;
use crate::examples::{self, fitted};
use crate::output::Format;

/// An option of every language, which the verifier of assemblies also declares for its errors.
pub const IGNORE: &str = "ignore";

const FORMATS: &[(&str, Format)] =
    &[("human", Format::Human), ("short", Format::Short), ("json", Format::Json), ("sarif", Format::Sarif)];
const SOLVERS: &[(&str, Solver)] =
    &[("auto", Solver::Auto), ("embedded", Solver::Embedded), ("z3", Solver::Z3), ("cvc5", Solver::Cvc5)];
const QUALIFIERS: &[(&str, Qualifiers)] = &[("auto", Qualifiers::Auto), ("declared", Qualifiers::Declared)];

/// Describing every command would slow each start, so if `called` names one, the others get no arguments.
pub fn command(tool: Tool, called: Option<&str>) -> Command {
    let offered = |action| tool.languages.iter().any(|language| language.checker(&action).is_some());
    let is_only = called.is_some_and(|called| ["check", "infer", "solve", "run", "emit", "lsp"].contains(&called));
    let with_exit_codes = |text| format!("{}\n\n{}", fitted(tool, text), examples::EXIT_CODES).trim_start().to_owned();
    let command = |name, about, help, arguments: &dyn Fn(Command) -> Command| {
        let command = Command::new(name).about(about);
        if is_only && called != Some(name) {
            return command;
        }
        let command = arguments(command);
        let takes_files = command.get_arguments().any(|argument| argument.get_id() == "paths");
        command.after_help(if takes_files { with_exit_codes(help) } else { fitted(tool, help) })
    };
    let files = |command| many_files(tool, command);
    let check = command("check", "Check files, and folders recursively", examples::MAIN, &files);
    let infer = command("infer", "Check files, and print what was inferred", examples::INFER, &files);
    let solve = command("solve", "Answer the queries in a file", examples::SOLVE, &files);
    let run = command("run", "Evaluate a program", examples::RUN, &|command| {
        let arguments = Arg::new("arguments").value_name("ARG").num_args(0..).last(true);
        files(command).arg(arguments.help("Arguments for the program"))
    });
    let emit = command("emit", "Write a file's problem for another tool", examples::EMIT, &|command| {
        let to = option("to", "FORMAT", "What to write").required(true).value_parser(emit_formats(tool));
        files(command.arg(to)).mut_arg("paths", |paths| paths.num_args(1).action(ArgAction::Set))
    });
    let repl = command("repl", "Try the base language, an entry at a time", examples::REPL, &|it| checking(tool, it));
    let lsp = command("lsp", "Serve an editor, on standard input and output", examples::LSP, &|command| {
        checking(tool, command).args([encoding_option(), switch("stdio", "").hide(true)])
    });
    let explain =
        command("explain", "Say what a diagnostic's code means, or list the codes", examples::EXPLAIN, &|it| {
            it.arg(Arg::new("code").value_name("CODE").help("A code, such as `refinement`"))
        });
    let completions = command("completions", "Write the completions for a shell", examples::COMPLETIONS, &|command| {
        let shell = Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell));
        command.arg(shell.help("The shell"))
    });
    let has_repl = cfg!(feature = "core") && tool.languages.iter().any(|language| language.name == "core");
    Command::new(tool.name)
        .about(tool.about)
        .version(tool.version)
        .after_help(with_exit_codes(examples::MAIN))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .subcommand(check)
        .subcommands(offered(Action::Infer).then_some(infer))
        .subcommands(offered(Action::Solve).then_some(solve))
        .subcommands(offered(Action::Run(Vec::new())).then_some(run))
        .subcommands((!emit_formats(tool).is_empty()).then_some(emit))
        .subcommands(has_repl.then_some(repl))
        .subcommands([lsp, explain, completions])
}

/// The arguments of every command that works on files.
fn many_files(tool: Tool, command: Command) -> Command {
    let paths = Arg::new("paths").value_name("PATH").required(true).num_args(1..).action(ArgAction::Append);
    checking(
        tool,
        command.args([
            paths.value_parser(value_parser!(PathBuf)).help("Files and folders; `-` with --lang reads standard input"),
            option("format", "FORMAT", "How to print reports [default: human]").value_parser(choice(FORMATS)),
            encoding_option(),
            switch("deny-warnings", "Reject a file that has a warning"),
            option("baseline", "FILE", "Hide the findings of this earlier JSON report, and fail only on new ones")
                .value_parser(Baseline::read),
            switch("watch", "Run again whenever one of the files changes"),
            option("jobs", "N", "Files to check at once [default: one a processor]")
                .short('j')
                .value_parser(positive::<NonZeroUsize>),
            switch("stats", "Print time and counts by phase on standard error, or add them to the JSON"),
        ]),
    )
}

/// The options that say how a file is checked.
fn checking(tool: Tool, command: Command) -> Command {
    let languages = PossibleValuesParser::new(tool.languages.iter().map(|language| language.name));
    command
        .args([
            option("lang", "LANGUAGE", "The files' language [default: by extension]").value_parser(languages),
            option("timeout", "SECONDS", "Time allowed for each file; 0 for no limit [default: 30]")
                .value_parser(seconds),
            option("effort", "N", "Allow each search N times its usual steps [default: 1]")
                .value_parser(positive::<NonZeroU32>),
            option("solver", "SOLVER", "The SMT solver [default: auto]").value_parser(choice(SOLVERS)),
            switch("certify", "Have an independent checker confirm the proof of each refinement or Horn query"),
            option("qualifiers", "SOURCE", "Where invariants come from [default: auto]")
                .value_parser(choice(QUALIFIERS)),
            option(IGNORE, "CODE", "Hide these warnings and notes, or errors of an assembly; may be repeated")
                .action(ArgAction::Append)
                .value_delimiter(','),
        ])
        .args(
            language_flags(tool).into_iter().map(|flag| language_option(flag).help_heading("Options of one language")),
        )
}

fn encoding_option() -> Arg {
    option("encoding", "NAME", "The saved files' encoding, such as windows-1251 [default: guessed]")
        .value_parser(encoding)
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

pub fn language_flags(tool: Tool) -> Vec<&'static Flag> {
    let mut flags: Vec<_> =
        tool.languages.iter().flat_map(|language| language.flags).filter(|flag| flag.name != IGNORE).collect();
    flags.sort_by_key(|flag| flag.name);
    flags.dedup_by_key(|flag| flag.name);
    flags
}

fn emit_formats(tool: Tool) -> Vec<&'static str> {
    let mut formats: Vec<_> =
        tool.languages.iter().flat_map(|language| language.emit).map(|&(format, _)| format).collect();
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

fn positive<N: FromStr>(text: &str) -> Result<N, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a number of seconds, such as 10 or 0.5")
}

#[test]
fn the_commands_are_consistent() {
    command(Tool::new("typewright", "1", crate::LANGUAGES), None).debug_assert();
}
