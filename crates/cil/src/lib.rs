//! A verifier for .NET assemblies: the static semantics of CIL (ECMA-335).
//!
//! The assembly to verify is the first of an [`Assemblies`], and the rest are what it may refer to. Assignability
//! comes from `typewright-nominal`.
//!
//! ```
//! use std::sync::Arc;
//! use typewright_metadata::{Assemblies, Source};
//!
//! let damaged = Source::new("App.dll", || Ok(b"MZ, and nothing more".to_vec()));
//! let outcome = typewright_cil::check(&Arc::new(Assemblies::new(vec![damaged])), &Default::default());
//! assert_eq!(outcome.diagnostics[0].code, "assembly");
//! ```

mod graph;
mod listing;
mod loader;
mod lower;
mod model;
mod paths;
mod pattern;
mod problem;
mod typed;
mod verify;
mod worker;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rustc_hash::FxHashSet;
use typewright_metadata::raw::{TableId, Token};
use typewright_metadata::{Assemblies, Assembly, Fault, Mark};
use typewright_source::{Deadline, Diagnostic, Finding, Location, Outcome, code};

pub use lower::{Lowered, lower};
use model::SUBJECT;
pub use paths::queries;
pub use problem::CODES;
use problem::{Grade, Problem};
pub use typed::{Header, Instruction, MethodId, Methods, Operand, StackType, Verified};
pub use typewright_metadata::raw::OpCode;
use worker::{Harvest, Worker};

/// What to verify, and what to report.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Patterns such as `Type::Name`, with `*` for anything. If there are any, only the methods that they pick are
    /// verified, and no type is.
    pub methods: Vec<String>,
    /// If it is given, only the types and methods with these tokens are verified.
    pub members: Option<Vec<Token>>,
    /// If there are any, only errors with these [codes](CODES) are reported.
    pub only: Vec<String>,
    /// Errors with these codes are not reported.
    pub ignored: Vec<String>,
    /// Whether to report invalid code alone, and not what is merely unverifiable.
    pub allows_unverifiable: bool,
    /// The most threads to use; by default, one for each processor. The outcome does not depend on it.
    pub threads: Option<NonZeroUsize>,
    /// When to give up.
    pub deadline: Deadline,
}

impl Options {
    fn shows(&self, problem: &Problem) -> bool {
        let has = |codes: &[String]| codes.iter().any(|code| code.eq_ignore_ascii_case(problem.code.name()));
        (self.only.is_empty() || has(&self.only))
            && !has(&self.ignored)
            && !(self.allows_unverifiable && problem.grade == Grade::Unverifiable)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wanted {
    Errors,
    Stacks,
    Graph,
    Typing,
}

/// What was found in an assembly, and where.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Examined {
    /// The diagnostics.
    pub outcome: Outcome,
    /// For each of them, the type or method that it is about. A name alone does not tell overloads apart.
    pub owners: Vec<Option<Token>>,
}

/// Verifies the assembly's types and methods.
pub fn check(assemblies: &Arc<Assemblies>, options: &Options) -> Outcome {
    examine(assemblies, options).outcome
}

/// As [`check`], with the token that each diagnostic is about.
pub fn examine(assemblies: &Arc<Assemblies>, options: &Options) -> Examined {
    run(assemblies, options, Wanted::Errors)
        .unwrap_or_else(|error| Examined { outcome: error.into(), owners: vec![None] })
}

/// Verifies it, and gives the types on the stack before each instruction.
pub fn infer(assemblies: &Arc<Assemblies>, options: &Options) -> Outcome {
    run(assemblies, options, Wanted::Stacks).map_or_else(Outcome::from, |examined| examined.outcome)
}

/// Verifies it, and draws each method's basic blocks for Graphviz.
pub fn draw(assemblies: &Arc<Assemblies>, options: &Options) -> Outcome {
    let drawn = run(assemblies, options, Wanted::Graph).map(|Examined { outcome, .. }| {
        let clusters = outcome
            .results
            .iter()
            .filter_map(|found| if let Finding::Output(text) = found { Some(&text[..]) } else { None });
        let graph =
            format!("digraph blocks {{\n  node [shape=box, fontname=monospace];\n{}}}\n", clusters.collect::<String>());
        Outcome { results: vec![Finding::Output(graph)], ..outcome }
    });
    drawn.unwrap_or_else(Outcome::from)
}

/// How many rows a thread takes at a time. Neighbours share most of what they need to resolve.
const BATCH: usize = 256;
/// A thread has to read the common types again, which pays only with this many batches for it.
const BATCHES_A_THREAD: usize = 4;
const STACK: usize = 16 << 20;
/// How many of the things that one fault leaves unverified are named.
const MOST_NAMED: usize = 3;
const PASS_REFERENCES: &str = "pass the assemblies that this one was built against with `--reference PATH`";

/// The rows of the methods that the options pick.
fn chosen_methods(subject: &Assembly, options: &Options) -> Result<Vec<u32>, Diagnostic> {
    if options.methods.is_empty() {
        return Ok(subject.rows(TableId::MethodDef).collect());
    }
    let (mut rows, mut unused) = (Vec::new(), options.methods.clone());
    for row in subject.rows(TableId::MethodDef) {
        let (owner, name) = worker::method_name(subject, row);
        if options.methods.iter().any(|pattern| pattern::picks(pattern, &owner, name)) {
            unused.retain(|pattern| !pattern::picks(pattern, &owner, name));
            rows.push(row);
        }
    }
    match unused.first() {
        None => Ok(rows),
        Some(pattern) => {
            Err(Diagnostic::malformed(code::USAGE, Location::File, format!("no method matches `{pattern}`"))
                .with_help("write `Name` or `Type::Name`, with `*` for any run of characters"))
        }
    }
}

fn run(assemblies: &Arc<Assemblies>, options: &Options, wanted: Wanted) -> Result<Examined, Diagnostic> {
    if let Some(unknown) = options
        .only
        .iter()
        .chain(&options.ignored)
        .find(|name| !CODES.iter().any(|code| code.eq_ignore_ascii_case(name)))
    {
        return Err(Diagnostic::malformed(
            code::USAGE,
            Location::File,
            format!("`{unknown}` is not the code of an error"),
        )
        .with_note(format!("the codes are: {}", CODES.join(", "))));
    }
    let subject = assemblies
        .get(SUBJECT)
        .map_err(|fault| Diagnostic::malformed("assembly", Location::File, fault.to_string()))?;
    let (mut outcome, mut methods) = (Outcome::default(), chosen_methods(subject, options)?);
    if subject.has_mark(Token::new(TableId::Assembly, 1), Mark::ReferenceAssembly) {
        let message = "this is a reference assembly: its methods have no real bodies, so only its types are checked";
        outcome.diagnostics.push(Diagnostic::warning("reference-assembly", Location::File, message));
        methods.clear();
    }
    let mut types: Vec<u32> = subject.rows(TableId::TypeDef).filter(|_| options.methods.is_empty()).collect();
    if let Some(members) = &options.members {
        let members: FxHashSet<u32> = members.iter().map(|token| token.0).collect();
        types.retain(|&row| members.contains(&Token::new(TableId::TypeDef, row).0));
        methods.retain(|&row| members.contains(&Token::new(TableId::MethodDef, row).0));
    }
    let batches = batches(subject, options, &types, &methods);
    if model::is_dotnet(assemblies) {
        outcome.diagnostics.extend(assemblies.outdated(SUBJECT).map(|(found, wanted)| outdated(found, wanted)));
    }
    let mut owners = vec![None; outcome.diagnostics.len()];

    let _phase = options.deadline.phase("verifying");
    options.deadline.count("types", types.len() as u64);
    options.deadline.count("methods", methods.len() as u64);
    let mut unknown = BTreeMap::<Option<Fault>, Vec<String>>::new();
    for harvest in share_out(assemblies, options, wanted, &batches).map_err(|fault| unverified(Some(&fault), &[]))? {
        outcome.diagnostics.extend(harvest.diagnostics);
        owners.extend(harvest.owners);
        outcome.results.extend(harvest.results);
        harvest.unknown.into_iter().for_each(|(fault, name)| unknown.entry(fault).or_default().push(name));
    }
    outcome.diagnostics.splice(0..0, unknown.iter().map(|(fault, names)| unverified(fault.as_ref(), names)));
    owners.splice(0..0, unknown.iter().map(|_| None));
    Ok(Examined { outcome, owners })
}

/// .NET does not load an earlier version of an assembly than the one that is asked for.
fn outdated(found: &Assembly, wanted: [u16; 4]) -> Diagnostic {
    let [wanted, version] = [wanted, found.version()].map(|parts| parts.map(|part| part.to_string()).join("."));
    let message =
        format!("the assembly `{}` is needed in version {wanted}, and the one found is {version}", found.name());
    Diagnostic::unknown("reference", Location::File, message).with_help(PASS_REFERENCES)
}

/// What a thread takes at a time: some methods, and the types that start among them, which need much the same.
#[derive(Clone, Copy, Default)]
struct Batch<'a> {
    checks_structure: bool,
    types: &'a [u32],
    methods: &'a [u32],
}

fn batches<'a>(subject: &Assembly, options: &Options, mut types: &'a [u32], methods: &'a [u32]) -> Vec<Batch<'a>> {
    let mut batches = vec![Batch { checks_structure: options.methods.is_empty(), ..Batch::default() }];
    for methods in methods.chunks(BATCH) {
        let starts_before = |&row: &u32| subject.methods(row).is_ok_and(|own| Some(&own.start) <= methods.last());
        let own = types.split_off(..types.partition_point(starts_before)).unwrap_or_default();
        batches.push(Batch { checks_structure: false, types: own, methods });
    }
    batches.extend(types.chunks(BATCH).map(|types| Batch { types, ..Batch::default() }));
    batches
}

/// The harvests of the batches' types, and then of their methods, in order.
fn share_out(
    assemblies: &Arc<Assemblies>,
    options: &Options,
    wanted: Wanted,
    batches: &[Batch],
) -> Result<Vec<Harvest>, Fault> {
    let next = AtomicUsize::new(0);
    let work = || -> Result<Vec<(usize, Harvest)>, Fault> {
        let (mut worker, mut done) = (Worker::new(assemblies, options, wanted)?, Vec::new());
        for at in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&at| at < batches.len()) {
            if batches[at].checks_structure {
                worker.check_structure();
            }
            batches[at].types.iter().for_each(|&row| worker.check_type(row));
            done.push((at, std::mem::take(&mut worker.harvest)));
            batches[at].methods.iter().for_each(|&row| worker.check_method(row));
            done.push((batches.len() + at, std::mem::take(&mut worker.harvest)));
        }
        Ok(done)
    };
    let processors = || options.threads.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
    let threads = match batches.len() / BATCHES_A_THREAD {
        0 | 1 => 1,
        most => most.min(processors()),
    };
    let mut done = thread::scope(|scope| -> Result<_, Fault> {
        let spawn = |_| thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).ok();
        let (others, mut done) = ((1..threads).map_while(spawn).collect::<Vec<_>>(), work()?);
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(done)
    })?;
    done.sort_by_key(|entry| entry.0);
    Ok(done.into_iter().map(|entry| entry.1).collect())
}

/// One diagnostic for all the types and methods that one fault, or else the deadline, leaves unverified.
fn unverified(fault: Option<&Fault>, names: &[String]) -> Diagnostic {
    let unknown = |code| Diagnostic::unknown(code, Location::File, fault.map(Fault::to_string).unwrap_or_default());
    let diagnostic = match fault {
        None => Diagnostic::timeout(Location::File),
        Some(Fault::Missing(name)) => unknown("reference")
            .with_help(format!("pass `--reference` with the path of `{name}.dll`, or of its folder")),
        Some(Fault::Limit(_)) => unknown(code::LIMIT),
        Some(_) => unknown("reference").with_help(PASS_REFERENCES),
    };
    let more = if names.len() > MOST_NAMED { format!(" and {} more", names.len() - MOST_NAMED) } else { String::new() };
    match names {
        [] => diagnostic.with_note("nothing is verified without the core library"),
        _ => {
            diagnostic.with_note(format!("not verified: `{}`{more}", names[..names.len().min(MOST_NAMED)].join("`, `")))
        }
    }
}
