//! The examples in `--help`.

use std::path::Path;

use crate::Tool;

pub const MAIN: &str = "\
Examples:
  typewright check src/                     check every file under a folder
  typewright check --format json a.re       one JSON object a file
  typewright check --lang sprite - < a.re   read standard input
  typewright check --watch src/             check again whenever a file is saved
  typewright infer a.re                     print what was inferred
  typewright explain refinement             say what an error's code means";

pub const EXIT_CODES: &str = "Exit codes: 0 ok, 1 rejected, 2 malformed input or a wrong call, 3 unknown";

pub const INFER: &str = "\
Examples:
  typewright infer a.re                         the refinements that fill its holes
  typewright infer a.ref > a.type               what each Refal function takes and returns
  typewright infer App.dll --method Cart::Add   the stack before each instruction";

pub const SOLVE: &str = "\
Examples:
  typewright solve a.smt2 --model                           answer as an SMT-LIB solver, with models
  typewright solve a.subty                                  answer every query
  typewright solve a.subty --query q --derivations          answer one, and show why
  typewright solve a.subty --reference /usr/lib/mono/4.5    over real assemblies";

pub const RUN: &str = "\
Examples:
  typewright run a.twc                              print the normal form of each expression
  typewright run a.ref b.ref -- input.txt           run a Refal program on an argument
  typewright run a.psrc --predicate gcd -- 12 18    run a predicate of a P program
  typewright run App.dll --method Sums::Add -- 1 2  run a method in the base language";

pub const EMIT: &str = "\
Examples:
  typewright emit --to chc a.re                     standard Horn clauses
  typewright emit --to tptp a.subty --query q       a query for a first-order prover
  typewright emit --to dot App.dll --method Add     a method's blocks, for Graphviz";

pub const REPL: &str = "\
Examples:
  typewright repl                          type entries; `:help` lists the commands
  echo '(succ 41)' | typewright repl       compute what is piped in";

pub const LSP: &str = "\
Examples, as the command that an editor starts:
  typewright lsp
  typewright lsp --contracts --timeout 5   also prove P's contracts, and give up sooner";

pub const EXPLAIN: &str = "\
Examples:
  typewright explain              list the codes
  typewright explain refinement   say what one means";

pub const COMPLETIONS: &str = "Example:\n  source <(typewright completions bash)";

/// The text in the tool's own name, without the examples that need a language which it lacks.
pub fn fitted(tool: Tool, text: &str) -> String {
    let is_lacking = |word: &str| match word {
        "--contracts" => tool.languages.iter().flat_map(|language| language.flags).all(|flag| flag.name != "contracts"),
        _ => word.contains('.') && !tool.languages.iter().any(|language| language.claims(Path::new(word))),
    };
    let lines: Vec<_> = text.lines().filter(|line| !line.split(' ').any(is_lacking)).collect();
    if lines.len() > 1 { lines.join("\n").replace("typewright", tool.name) } else { String::new() }
}
