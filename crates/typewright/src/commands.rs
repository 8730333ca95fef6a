//! The commands and their options. Those that belong to a language appear when that language declares them.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Command, value_parser};
use clap_complete::Shell;
use typewright_driver::{Action, Flag, LANGUAGES, Qualifiers, Solver};
use typewright_source::Encoding;

use crate::output::Format;

const AFTER_HELP: &str = "\
Examples:
  typewright check src/                     check every file under a folder
  typewright check --format json a.re       one JSON object a file
  typewright check --lang sprite - < a.re   read standard input
  typewright check --watch src/             check again whenever a file is saved
  typewright infer a.re                     print what was inferred
  typewright explain refinement             say what an error's code means";

const EXIT_CODES: &str = "Exit codes: 0 ok, 1 rejected, 2 malformed input or a wrong call, 3 unknown";

const INFER_HELP: &str = "\
Examples:
  typewright infer a.re                         the refinements that fill its holes
  typewright infer a.ref > a.type               what each Refal function takes and returns
  typewright infer App.dll --method Cart::Add   the stack before each instruction";

const SOLVE_HELP: &str = "\
Examples:
  typewright solve a.subty                                  answer every query
  typewright solve a.subty --query q --derivations          answer one, and show why
  typewright solve a.subty --reference /usr/lib/mono/4.5    over real assemblies";

const RUN_HELP: &str = "\
Examples:
  typewright run a.twc                              print the normal form of each expression
  typewright run a.ref b.ref -- input.txt           run a Refal program on an argument
  typewright run a.psrc --predicate gcd -- 12 18    run a predicate of a P program
  typewright run App.dll --method Sums::Add -- 1 2  run a method in the base language";

const EMIT_HELP: &str = "\
Examples:
  typewright emit --to chc a.re                     standard Horn clauses
  typewright emit --to tptp a.subty --query q       a query for a first-order prover
  typewright emit --to dot App.dll --method Add     a method's blocks, for Graphviz";

const REPL_HELP: &str = "\
Examples:
  typewright repl                          type entries; `:help` lists the commands
  echo '(succ 41)' | typewright repl       compute what is piped in";

const LSP_HELP: &str = "\
Examples, as the command that an editor starts:
  typewright lsp
  typewright lsp --contracts --timeout 5   also prove P's contracts, and give up sooner";

const EXPLAIN_HELP: &str = "\
Examples:
  typewright explain              list the codes
  typewright explain refinement   say what one means";

/// An option of every language, which the verifier of assemblies also declares for its errors.
pub const IGNORE: &str = "ignore";

const FORMATS: &[(&str, Format)] =
    &[("human", Format::Human), ("short", Format::Short), ("json", Format::Json), ("sarif", Format::Sarif)];
const SOLVERS: &[(&str, Solver)] =
    &[("auto", Solver::Auto), ("embedded", Solver::Embedded), ("z3", Solver::Z3), ("cvc5", Solver::Cvc5)];
const QUALIFIERS: &[(&str, Qualifiers)] = &[("auto", Qualifiers::Auto), ("declared", Qualifiers::Declared)];

pub fn command() -> Command {
    let offered = |action| LANGUAGES.iter().any(|language| language.checker(&action).is_some());
    let check = Command::new("check")
        .after_help(after_help(AFTER_HELP))
        .about("Check files, and folders recursively")
        .defer(many_files);
    let infer = Command::new("infer")
        .after_help(after_help(INFER_HELP))
        .about("Check files, and print what was inferred")
        .defer(many_files);
    let solve = Command::new("solve")
        .after_help(after_help(SOLVE_HELP))
        .about("Answer the queries in a file")
        .defer(many_files);
    let run = Command::new("run").after_help(after_help(RUN_HELP)).about("Evaluate a program").defer(|command| {
        let arguments = Arg::new("arguments").value_name("ARG").num_args(0..).last(true);
        many_files(command).arg(arguments.help("Arguments for the program"))
    });
    let emit = Command::new("emit")
        .after_help(after_help(EMIT_HELP))
        .about("Write a file's problem for another tool")
        .defer(|command| {
            let to = option("to", "FORMAT", "What to write").required(true).value_parser(emit_formats());
            many_files(command.arg(to)).mut_arg("paths", |paths| paths.num_args(1).action(ArgAction::Set))
        });
    let repl =
        Command::new("repl").after_help(REPL_HELP).about("Try the base language, an entry at a time").defer(checking);
    let lsp = Command::new("lsp").after_help(LSP_HELP).about("Serve an editor, on standard input and output");
    let lsp = lsp.defer(|command| checking(command).args([encoding_option(), switch("stdio", "").hide(true)]));
    let explain =
        Command::new("explain").after_help(EXPLAIN_HELP).about("Say what a diagnostic's code means, or list the codes");
    let explain =
        explain.defer(|command| command.arg(Arg::new("code").value_name("CODE").help("A code, such as `refinement`")));
    let completions = Command::new("completions").about("Write the completions for a shell").defer(|command| {
        let shell = Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell));
        command.arg(shell.help("The shell")).after_help("Example:\n  source <(typewright completions bash)")
    });
    Command::new("typewright")
        .about("Proves things about programs through their types")
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(after_help(AFTER_HELP))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .subcommands([check, infer])
        .subcommands(offered(Action::Solve).then_some(solve))
        .subcommands(offered(Action::Run(Vec::new())).then_some(run))
        .subcommands((!emit_formats().is_empty()).then_some(emit))
        .subcommands([repl, lsp, explain, completions])
}

fn after_help(examples: &str) -> String {
    format!("{examples}\n\n{EXIT_CODES}")
}

/// The arguments of every command that works on files.
fn many_files(command: Command) -> Command {
    let paths = Arg::new("paths").value_name("PATH").required(true).num_args(1..).action(ArgAction::Append);
    checking(command.args([
        paths.value_parser(value_parser!(PathBuf)).help("Files and folders; `-` with --lang reads standard input"),
        option("format", "FORMAT", "How to print reports [default: human]").value_parser(choice(FORMATS)),
        encoding_option(),
        switch("deny-warnings", "Reject a file that has a warning"),
        switch("watch", "Run again whenever one of the files changes"),
        option("jobs", "N", "Files to check at once [default: one a processor]").short('j').value_parser(jobs),
    ]))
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
            option(IGNORE, "CODE", "Hide these warnings and notes, or errors of an assembly; may be repeated")
                .action(ArgAction::Append)
                .value_delimiter(','),
        ])
        .args(language_flags().into_iter().map(|flag| language_option(flag).help_heading("Options of one language")))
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

pub fn language_flags() -> Vec<&'static Flag> {
    let mut flags: Vec<_> =
        LANGUAGES.iter().flat_map(|language| language.flags).filter(|flag| flag.name != IGNORE).collect();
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

#[test]
fn every_command_shows_an_example() {
    let mut root = command();
    root.build();
    for command in root.get_subcommands_mut().filter(|command| command.get_name() != "help") {
        let example = format!("typewright {}", command.get_name());
        assert!(command.get_after_help().is_some_and(|help| help.to_string().contains(&example)), "{example}");
    }
}
