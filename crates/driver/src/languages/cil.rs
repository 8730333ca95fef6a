//! .NET assemblies.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use typewright_cil::{Lowered, Options};
use typewright_core::{NoFiles, Report, Session};
use typewright_metadata::{Assemblies, Assembly, AssemblyId};
use typewright_source::{Diagnostic, Finding, Location, Outcome};

use super::core;
use crate::dotnet::{references, sources};
use crate::{Checker, Flag, Job, Language};

pub const LANGUAGE: Language = Language {
    flags: &[
        references::FLAG,
        Flag::value("method", "TYPE::NAME", "Take only these methods of an assembly; `*` matches anything"),
        Flag::value("only", "CODE", "Report only these errors of an assembly; may be repeated"),
        Flag::value("ignore", "CODE", "Do not report these errors of an assembly; may be repeated"),
        Flag::switch("allow-unverifiable", "Report only invalid CIL, and not what is merely unverifiable"),
    ],
    check: Some(Checker::Each(check)),
    infer: Some(Checker::Each(|job| verify(job, typewright_cil::infer))),
    run: Some(Checker::Each(run)),
    emit: &[
        ("dot", Checker::Each(|job| verify(job, typewright_cil::draw))),
        ("subty", Checker::Each(|job| verify(job, typewright_cil::queries))),
        ("twc", Checker::Each(emit)),
    ],
    is_text: false,
    is_foreign: is_native,
    ..Language::new("cil", &["dll", "exe"])
};

/// The output of a build has native libraries and launchers among its assemblies.
fn is_native(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    read.is_ok() && Assembly::is_native(&start)
}

fn check(job: &Job) -> Result<Outcome, Diagnostic> {
    let (assemblies, options) = open(job)?;
    let mut checked = typewright_cil::examine(&assemblies, &options);
    if let Ok(subject) = assemblies.get(AssemblyId(0)) {
        sources::place(job, subject, &mut checked.outcome.diagnostics, &checked.owners);
    }
    Ok(checked.outcome)
}

fn verify(job: &Job, action: fn(&Arc<Assemblies>, &Options) -> Outcome) -> Result<Outcome, Diagnostic> {
    let (assemblies, options) = open(job)?;
    Ok(action(&assemblies, &options))
}

fn printing(lines: impl IntoIterator<Item = String>) -> Outcome {
    Outcome { diagnostics: Vec::new(), results: lines.into_iter().map(Finding::Output).collect() }
}

fn lowering(job: &Job, then: impl Fn(&Lowered) -> Result<Outcome, Diagnostic>) -> Result<Outcome, Diagnostic> {
    let (assemblies, options) = open(job)?;
    match typewright_cil::lower(&assemblies, &options) {
        Ok(lowered) => then(&lowered),
        Err(diagnostics) => Ok(Outcome { diagnostics, results: Vec::new() }),
    }
}

/// Has the kernel check a lowered text, and gives the normal form of the expression in it, if there is one.
fn normalise(job: &Job, text: &str) -> Result<Option<String>, Diagnostic> {
    let outcome = Session::new(core::options(job)?).load(text, None, Report::Values, &mut NoFiles);
    if let Some(error) = outcome.diagnostics.into_iter().next() {
        // The user has not seen the text that it points into.
        let mut unknown = Diagnostic::unknown(error.code, Location::File, &error.message);
        unknown.help.clone_from(&error.help);
        return Err(unknown);
    }
    Ok(outcome.results.into_iter().find_map(|found| if let Finding::Output(text) = found { Some(text) } else { None }))
}

fn emit(job: &Job) -> Result<Outcome, Diagnostic> {
    lowering(job, |lowered| normalise(job, lowered.module()).map(|_| printing([lowered.module().to_owned()])))
}

fn run(job: &Job) -> Result<Outcome, Diagnostic> {
    lowering(job, |lowered| {
        let normal_form = normalise(job, &(lowered.module().to_owned() + &lowered.call(job.arguments())?))?;
        Ok(printing(lowered.read(&normal_form.unwrap_or_default())?))
    })
}

fn open(job: &Job) -> Result<(Arc<Assemblies>, Options), Diagnostic> {
    let _phase = job.deadline().phase("reading");
    let subject = Assembly::parse(job.bytes().to_vec())
        .map_err(|fault| Diagnostic::malformed("assembly", Location::File, fault.to_string()))?;
    let values = |flag| job.values(flag).map(|value| value.to_string_lossy().into_owned());
    let codes = |flag| values(flag).flat_map(|list| list.split(',').map(str::to_owned).collect::<Vec<_>>()).collect();
    let mut options = Options::default();
    (options.methods, options.only, options.ignored) = (values("method").collect(), codes("only"), codes("ignore"));
    options.allows_unverifiable = job.is_set("allow-unverifiable");
    (options.threads, options.deadline) = (job.options().jobs, job.deadline().clone());
    Ok((references::assemblies(job, Some(subject))?, options))
}
