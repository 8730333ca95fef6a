//! `fixpoint`: Typewright's Horn solver behind the flags, output and exit codes of liquid-fixpoint.

use serde_json::{Value, json};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;
use typewright_horn::{Cause, Certification, Format, Label, Options, Origin, Outcome, Problem, Qualifiers, Settings};
use typewright_source::{
    Deadline, Diagnostic, Meter, SourceFile, Sources, code, decode, limits, printable, printable_json,
};

use crate::guard::Guard;
use crate::stats;

const HELP: &str = "\
Solves Horn constraints, in place of liquid-fixpoint.

Usage: fixpoint [FLAGS] FILE      FILE.smt2 and FILE.json are Horn queries, and any other file is .fq
       fixpoint [FLAGS] --stdin   reads Horn syntax

Flags, which may be shortened:
      --json               Print one JSON value and nothing else
  -q, --quiet              Print no verdict; the exit code tells
      --solver=NAME        z3 or cvc5 takes what the embedded solver cannot decide; with `embedded`, nothing does
      --timeout=SECONDS    Report what is open by then as unsafe; 0, the default, is no limit
      --certify            Say `Safe` only if an independent checker confirms the proof
      --effort=N           Allow each search N times its usual steps
      --stats              Print time and counts by phase on standard error, or add them to the JSON
      --qualifiers=KIND    auto (the default) also looks for invariants that no qualifier gives; declared does not
      --scrape=WHAT        Make qualifiers of the predicates in heads (head) or everywhere (both)
      --ple, --rewrite     Unfold definitions, at most --fuel=N times each
      --closed-kvars       Let a kvar depend on its arguments alone, as it always does in a query of Flux
      --extensionality     Take functions that agree everywhere to be equal
      --save               Write the query to the folder .liquid, for a bug report
  -h, --help, -V, --version
The other flags of liquid-fixpoint are accepted, and change nothing.

Exit code: 0 if safe, 2 for a syntax error, and otherwise 1.";

/// The most bytes of solutions that are written.
const SOLUTION_BYTES: usize = 8 << 20;

/// Why there is no verdict.
enum Crash {
    /// A wrong call or a file that cannot be read.
    Usage(String),
    Syntax(String),
    Other(String),
}

fn read_input(settings: &Settings) -> Result<(PathBuf, Vec<u8>), String> {
    let (path, reader): (PathBuf, Box<dyn Read>) = match &settings.files[..] {
        _ if settings.stdin => ("stdin.smt2".into(), Box::new(std::io::stdin())),
        [file] => (
            file.into(),
            Box::new(std::fs::File::open(file).map_err(|error| format!("cannot read `{file}`: {error}"))?),
        ),
        _ => return Err("give one file, or `--stdin`; see `fixpoint --help`".into()),
    };
    let mut bytes = Vec::new();
    match reader.take(limits::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes) {
        Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
        Ok(length) if length > limits::MAX_FILE_BYTES => Err(limits::too_large().message.clone()),
        Ok(_) => Ok((path, bytes)),
    }
}

/// Flux sends many queries from one folder, so each is named for its contents.
fn save(path: &Path, bytes: &[u8]) {
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(bytes);
    let folder = path.with_file_name(".liquid");
    let extension = path.extension().unwrap_or("fq".as_ref()).to_string_lossy();
    let target =
        folder.join(format!("{}-{hash:016x}.{extension}", path.file_stem().unwrap_or_default().to_string_lossy()));
    match std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&target, bytes)) {
        Ok(()) => complain(&format!("saved the query to `{}`", target.display())),
        Err(error) => complain(&format!("cannot save the query to `{}`: {error}", target.display())),
    }
}

/// Starts the clock of `--timeout`. If the solver overruns it, the process ends with no verdict.
fn start_clock(settings: &Settings, guard: &Guard) -> Deadline {
    let Some(time) = settings.timeout.map(Duration::from_secs_f64).filter(|time| !time.is_zero()) else {
        return Deadline::default();
    };
    let settings = settings.clone();
    guard.set_alarm(time, move || report(&Crash::Other("the time ran out".into()), &settings));
    Deadline::after(time)
}

fn solve(settings: &mut Settings, guard: &Guard, meter: Option<&Arc<Meter>>) -> Result<(Problem, Outcome), Crash> {
    let (path, bytes) = read_input(settings).map_err(Crash::Usage)?;
    let metered = |deadline| meter.cloned().into_iter().fold(deadline, Deadline::with_meter);
    let (given, mut deadline) = (settings.timeout, metered(start_clock(settings, guard)));
    let reading = deadline.phase("reading");
    let text = decode(&bytes, None).map_err(|error| Crash::Syntax(error.message.clone()))?;
    let is_horn = path.extension().is_some_and(|it| ["smt2", "json"].iter().any(|horn| it.eq_ignore_ascii_case(horn)));
    let problem = typewright_horn::read(&text, if is_horn { Format::Horn } else { Format::Fq }, settings);
    drop(reading);
    if settings.timeout != given {
        guard.clear_alarm();
        deadline = metered(start_clock(settings, guard));
    }
    if settings.save {
        save(&path, &bytes);
    }
    let explain = |error: &Diagnostic| {
        let file = Arc::new(SourceFile::new(path.to_string_lossy(), text.as_str()));
        let message = Sources::new(file, Arc::new([])).render(error, false);
        if matches!(error.code, code::SYNTAX | code::LIMIT) { Crash::Syntax(message) } else { Crash::Other(message) }
    };
    let mut problem = problem.map_err(|error| explain(&error))?;
    let mut options = Options::default();
    (options.solver, options.certify) = (settings.solver, settings.certify);
    options.qualifiers = if settings.declared_qualifiers { Qualifiers::Declared } else { Qualifiers::Auto };
    guard.listen();
    options.deadline = settings.effort.into_iter().fold(deadline, Deadline::with_effort).or_when(guard.cancel.clone());
    (options.solution, options.tags_only) = (settings.json, true);
    let outcome = problem.query.solve(&options);
    guard.pass_on();
    let objection = outcome.certification.as_ref().and_then(Certification::objection);
    if let Some(objection) = objection.filter(|_| outcome.failures.is_empty()) {
        return Err(explain(&objection));
    }
    match &problem.ignored {
        Some(ignored) if !outcome.failures.is_empty() => Err(explain(ignored)),
        _ => Ok((problem, outcome)),
    }
}

fn failing<'p>(problem: &'p Problem, outcome: &Outcome) -> Vec<&'p Origin> {
    let mut tags: Vec<u32> = outcome.failures.iter().map(|failure| failure.tag.0).collect();
    tags.sort_unstable();
    tags.dedup();
    tags.into_iter().map(|tag| &problem.origins[tag as usize]).collect()
}

fn verdict_as_json(problem: &Problem, outcome: &Outcome) -> Value {
    let (work, small) = (outcome.statistics, |count: usize| count.min(i32::MAX as usize));
    let statistics = json!({
        "numCstr": small(work.clauses), "numIter": small(work.iterations), "numBrkt": small(work.checks),
        "numChck": small(work.checks), "numVald": small(work.valid),
    });
    let entry = |origin: &Origin| match &origin.label {
        Label::Text(tag) => json!([origin.id, tag]),
        Label::Numbers(tag) => json!([origin.id, tag]),
        _ => json!([origin.id, null]),
    };
    let status = match failing(problem, outcome).into_iter().map(entry).collect::<Vec<_>>() {
        none if none.is_empty() => json!({"tag": "Safe", "contents": statistics}),
        entries => json!({"tag": "Unsafe", "contents": [statistics, entries]}),
    };
    let (mut binds, mut bytes) = ([Vec::new(), Vec::new()], 0);
    for solution in &outcome.solution {
        if let Some(text) = (bytes < SOLUTION_BYTES).then(|| problem.query.show_solution_to_flux(solution)).flatten() {
            bytes += text.len();
            binds[usize::from(solution.exact)]
                .push(json!({"kvar": problem.query.kvar_name(solution.kvar), "val": text}));
        }
    }
    json!({"status": status, "solution": binds[0], "nonCutsSolution": binds[1]})
}

fn verdict_as_text(problem: &Problem, outcome: &Outcome) -> String {
    let warning = |origin: &Origin| match &origin.label {
        Label::Text(tag) => format!("\nWARNING: {} : \"{tag}\"", origin.id),
        _ => format!("\nWARNING: {}", origin.id),
    };
    match failing(problem, outcome).into_iter().map(warning).collect::<String>() {
        none if none.is_empty() => format!("Safe ( {}  constraints checked)", outcome.statistics.clauses),
        warnings => format!("Unsafe:{warnings}"),
    }
}

// Nothing can be done about a reader that has gone away, and the exit code still tells.
fn say(text: &str) {
    let _ = std::io::stdout().write_all(format!("{text}\n").as_bytes());
}

fn complain(text: &str) {
    let _ = writeln!(std::io::stderr(), "fixpoint: {}", printable(text));
}

fn run(settings: &mut Settings, guard: &Guard) -> Result<(String, bool), Crash> {
    let meter = settings.stats.then(Arc::<Meter>::default);
    let (problem, outcome) = solve(settings, guard, meter.as_ref())?;
    let readings = meter.map(|meter| meter.readings());
    for failure in &outcome.failures {
        if let Cause::Undecided(reason) = &failure.cause {
            complain(&format!("constraint {} is not decided: {reason}", problem.origins[failure.tag.0 as usize].id));
        }
    }
    let verdict = if settings.json {
        let mut verdict = verdict_as_json(&problem, &outcome);
        readings.iter().for_each(|readings| verdict["stats"] = stats::json(readings));
        printable_json(&verdict.to_string()).into_owned()
    } else {
        let _ = std::io::stderr().write_all(stats::table(&readings.unwrap_or_default()).as_bytes());
        printable(&verdict_as_text(&problem, &outcome)).into_owned()
    };
    // The process is about to end, which frees the query faster.
    std::mem::forget(problem);
    Ok((verdict, outcome.failures.is_empty()))
}

/// Does what the process's arguments ask of liquid-fixpoint. This takes over its signals, and may end it.
pub fn fixpoint() -> ExitCode {
    stats::start_log();
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect();
    let mut settings = Settings::default();
    let flags = settings.apply(arguments.iter().map(String::as_str)).map_err(Crash::Usage);
    if settings.help || settings.version || settings.numeric_version {
        let (version, name) = (env!("CARGO_PKG_VERSION"), if settings.version { "fixpoint (Typewright) " } else { "" });
        say(&if settings.help { HELP.to_owned() } else { format!("{name}{version}") });
        return ExitCode::SUCCESS;
    }
    let guarded = |()| {
        let fault = |_| {
            Crash::Other("internal error in fixpoint; please report it, with the query that `--save` writes".into())
        };
        let guard = Guard::start();
        let ending = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(&mut settings, &guard)));
        guard.clear_alarm();
        ending.map_err(fault)?
    };
    match flags.and_then(guarded) {
        Ok((verdict, is_safe)) => {
            if settings.json || !settings.quiet {
                say(&verdict);
            }
            ExitCode::from(u8::from(!is_safe))
        }
        Err(crash) => ExitCode::from(report(&crash, &settings)),
    }
}

/// Says why there is no verdict, and gives the exit code.
fn report(crash: &Crash, settings: &Settings) -> u8 {
    match crash {
        Crash::Usage(message) | Crash::Syntax(message) | Crash::Other(message) if settings.json => {
            let contents = json!([[[[-1, null], message]], message.lines().next()]);
            let answer =
                json!({"status": {"tag": "Crash", "contents": contents}, "solution": [], "nonCutsSolution": []});
            say(&printable_json(&answer.to_string()));
            complain(message);
        }
        Crash::Syntax(message) if !settings.quiet => say(&format!("Oops, unexpected error: {}", printable(message))),
        Crash::Other(message) if !settings.quiet => say(&format!("Crash!: {}", printable(message))),
        Crash::Usage(message) | Crash::Syntax(message) | Crash::Other(message) => complain(message),
    }
    if matches!(crash, Crash::Syntax(_)) { 2 } else { 1 }
}
