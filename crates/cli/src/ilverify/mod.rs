//! `ilverify`: Typewright's verifier of assemblies behind the flags, output and exit codes of ILVerify.
//!
//! It calls the verifier directly, and so links no other checker.

mod arguments;

use std::io::{self, BufWriter, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use regex_lite::Regex;
use typewright_cil::Options;
use typewright_driver::dotnet::Finder;
use typewright_metadata::raw::{Rid, TableId, Token};
use typewright_metadata::{Assembly, AssemblyId, Pdb};
use typewright_source::{Diagnostic, Location, Severity, printable_line};

use arguments::Arguments;

const HELP: &str = "\
Verifies .NET assemblies, in place of ILVerify.

Usage: ilverify [FLAGS] FILE...      A file's name may have * and ?. @FILE gives more arguments, one a line

  -r, --reference FILE          An assembly that may be referred to; others are found as `dotnet` finds them
  -s, --system-module NAME      The core library, which then has to be found
  -i, --include REGEX           Verify only the types and methods that match, as [Assembly]Namespace.Type.Method
  -e, --exclude REGEX           Skip those that match
  -g, --ignore-error REGEX      Do not report the errors whose codes match
      --include-file FILE, --exclude-file FILE, --ignore-error-file FILE
                                The same, with one pattern a line
  -t, --tokens                  Show the metadata token of each type or method that has an error
  -v, --verbose                 List the files, the patterns, and each type and method
      --statistics              Count the types and methods
  -c, --sanity-checks           Accepted, and changes nothing
  -h, --help, --version

Exit code: 0 if all is verified, 2 if there are errors, and 1 if the call is wrong or a file cannot be read.";

/// Why the run ends with no verdict.
type Failure = Box<dyn std::error::Error>;

/// Runs `ilverify` on the process's arguments.
pub fn ilverify() -> ExitCode {
    let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let mut out = BufWriter::new(io::stdout());
    let done = catch_unwind(AssertUnwindSafe(|| run(&Arguments::parse(words)?, &mut out)));
    let done = done.unwrap_or_else(|_| Err("the verifier failed; this is a bug in Typewright".into()));
    match out.flush().map_err(Failure::from).and(done) {
        Ok(0) => ExitCode::SUCCESS,
        Ok(_) => ExitCode::from(2),
        Err(failure) => {
            let _ = writeln!(io::stderr(), "Error: {}", printable_line(&failure.to_string()));
            ExitCode::FAILURE
        }
    }
}

fn say(out: &mut impl Write, line: &str) -> io::Result<()> {
    writeln!(out, "{}", printable_line(line))
}

/// Returns how many errors there are.
fn run(arguments: &Arguments, out: &mut impl Write) -> Result<usize, Failure> {
    if arguments.wants_help || arguments.wants_version {
        writeln!(out, "{}", if arguments.wants_help { HELP } else { env!("CARGO_PKG_VERSION") })?;
        return Ok(0);
    } else if arguments.inputs.is_empty() {
        return Err("there is no file to verify; see `ilverify --help`".into());
    }
    arguments.warnings.iter().try_for_each(|warning| say(out, &format!("[Warning] {warning}")))?;
    if arguments.is_verbose {
        let paths = |paths: &[PathBuf]| paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>();
        let patterns = |patterns: &[Regex]| patterns.iter().map(Regex::to_string).collect::<Vec<_>>();
        for (noun, values) in [
            ("input file", paths(&arguments.inputs)),
            ("reference file", paths(&arguments.references)),
            ("include pattern", patterns(&arguments.included)),
            ("exclude pattern", patterns(&arguments.excluded)),
            ("ignore error pattern", patterns(&arguments.ignored)),
        ] {
            writeln!(out)?;
            values.iter().try_for_each(|value| say(out, &format!("Using {noun} '{value}'")))?;
        }
    }
    let (finder, given) = (Finder::default(), [&arguments.inputs[..], &arguments.references].concat());
    arguments.inputs.iter().map(|path| verify(arguments, &finder, path, &given, out)).sum()
}

/// The type that has a method, or the type itself.
fn type_of(assembly: &Assembly, member: Token) -> u32 {
    match member.table() {
        Some(TableId::MethodDef) => {
            assembly.tables().type_of_method(Rid::new(member.rid())).ok().flatten().map_or(0, Rid::get)
        }
        _ => member.rid(),
    }
}

/// The name that patterns are matched against. It leaves out the types around a nested one.
fn matched_name(assembly: &Assembly, member: Token) -> String {
    let (namespace, name) =
        assembly.type_name(Token::new(TableId::TypeDef, type_of(assembly, member))).unwrap_or_default();
    let method = assembly.tables().method_def(member.rid()).ok().filter(|_| member.table() == Some(TableId::MethodDef));
    let method = method.and_then(|method| assembly.string(method.name).ok());
    let parts: Vec<&str> =
        Some(namespace).filter(|it| !it.is_empty()).into_iter().chain([name]).chain(method).collect();
    format!("[{}]{}", assembly.name(), parts.join("."))
}

/// The code by which ILVerify knows an error. For what it cannot load, it has the names of the runtime's messages.
fn familiar_code(found: &Diagnostic) -> &'static str {
    match found.code {
        "MissingMember" if found.message.contains("has no method") => "MissingMethod",
        "MissingMember" => "MissingField",
        "MissingType" => "ClassLoadGeneral",
        "reference" => "FileLoadErrorGeneric",
        code => code,
    }
}

struct Subject<'a> {
    assembly: &'a Assembly,
    path: &'a Path,
    pdb: Option<Pdb>,
    shows_tokens: bool,
}

impl Subject<'_> {
    fn line(&self, found: &Diagnostic, owner: Option<Token>) -> String {
        let (code, path) = (familiar_code(found), self.path.display());
        let token =
            owner.filter(|_| self.shows_tokens).map(|it| format!("[token  0x{:08X}]", it.0)).unwrap_or_default();
        let message = [&found.message].into_iter().chain(found.notes.iter().filter(|_| owner.is_none()));
        let message = message.cloned().collect::<Vec<_>>().join("; ");
        match (&found.location, owner) {
            _ if found.severity != Severity::Error => format!("[Warning] {path}: {message}"),
            (Location::Method { method, offset }, Some(owner)) => {
                let parameters = self.assembly.describe_parameters(owner.rid()).join(", ");
                let types = message.split_once(": found ").and_then(|parts| parts.1.split_once(", expected "));
                let types =
                    types.map(|(found, wanted)| format!("[found {found}][expected {wanted}]")).unwrap_or_default();
                let source = self.source(owner.rid(), *offset).unwrap_or_default();
                format!(
                    "[IL]: Error [{code}]: [{path} : {method}({parameters})][offset 0x{offset:08X}]{types}{token} {message}{source}"
                )
            }
            (Location::Type(name), _) => format!("[MD]: Error [{code}]: [{path} : {name}]{token} {message}"),
            _ => format!("[IL]: Error [{code}]: [{path}] {message}"),
        }
    }

    fn source(&self, method: u32, offset: u32) -> Option<String> {
        let point = self.pdb.as_ref()?.source_of(method, offset)?;
        Some(format!(" (at {}:{})", self.pdb.as_ref()?.document(point.document)?.path, point.start.0))
    }
}

fn verify(
    arguments: &Arguments,
    finder: &Finder,
    path: &Path,
    given: &[PathBuf],
    out: &mut impl Write,
) -> Result<usize, Failure> {
    let assemblies =
        finder.around(path, given).map_err(|fault| format!("cannot verify `{}`: {fault}", path.display()))?;
    if let Some(name) = &arguments.system_module {
        let object = assemblies.find(name).and_then(|id| assemblies.find_type(id, "System", "Object"));
        object.map_err(|fault| format!("cannot use the system module: {fault}"))?;
    }
    let (assembly, matches) =
        (assemblies.get(AssemblyId(0))?, |all: &[Regex], text: &str| all.iter().any(|it| it.is_match(text)));
    let (mut options, mut counts) = (Options::default(), Vec::new());
    let is_choosy = arguments.is_verbose || !arguments.included.is_empty() || !arguments.excluded.is_empty();
    for (table, noun) in [(TableId::MethodDef, "Methods"), (TableId::TypeDef, "Types")] {
        let mut verified = assembly.rows(table).len();
        for member in assembly.rows(table).filter(|_| is_choosy).map(|row| Token::new(table, row)) {
            let name = matched_name(assembly, member);
            let is_taken = (arguments.included.is_empty() || matches(&arguments.included, &name))
                && !matches(&arguments.excluded, &name);
            options.members.get_or_insert_default().extend(is_taken.then_some(member));
            verified -= usize::from(!is_taken);
            if arguments.is_verbose {
                say(out, &format!("{} {name}", if is_taken { "Verifying" } else { "Skipping" }))?;
            }
        }
        counts.push(format!("{noun} found: {}\n{noun} verified: {verified}", assembly.rows(table).len()));
    }
    let examined = typewright_cil::examine(&assemblies, &options);
    let mut findings: Vec<_> = examined.outcome.diagnostics.iter().zip(examined.owners).collect();
    findings.sort_by_key(|(found, _)| matches!(found.location, Location::Type(_)));
    let pdb = findings.first().and_then(|_| typewright_driver::dotnet::pdb(path, assembly));
    let (subject, mut errors) = (Subject { assembly, path, pdb, shows_tokens: arguments.shows_tokens }, 0);
    for (found, owner) in findings {
        if !matches(&arguments.ignored, found.code) && !matches(&arguments.ignored, familiar_code(found)) {
            say(out, &subject.line(found, owner))?;
            errors += usize::from(found.severity == Severity::Error);
        } else if arguments.is_verbose {
            say(out, &format!("Ignoring {}", subject.line(found, owner)))?;
        }
    }
    match errors {
        0 => say(out, &format!("All Classes and Methods in {} Verified.", path.display()))?,
        _ => say(out, &format!("{errors} Error(s) Verifying {}", path.display()))?,
    }
    counts.iter().rev().filter(|_| arguments.shows_statistics).try_for_each(|lines| writeln!(out, "{lines}"))?;
    Ok(errors)
}
