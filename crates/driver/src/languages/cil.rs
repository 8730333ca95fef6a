//! .NET assemblies.

use std::sync::Arc;

use typewright_cil::Options;
use typewright_metadata::{Assemblies, Assembly};
use typewright_source::{Diagnostic, Location, Outcome};

use super::references;
use crate::{Checker, Flag, Job, Language};

pub const LANGUAGE: Language = Language {
    flags: &[
        references::FLAG,
        Flag::value("method", "TYPE::NAME", "Take only these methods of an assembly; `*` matches anything"),
        Flag::value("only", "CODE", "Report only these errors of an assembly; may be repeated"),
        Flag::value("ignore", "CODE", "Do not report these errors of an assembly; may be repeated"),
        Flag::switch("allow-unverifiable", "Report only invalid CIL, and not what is merely unverifiable"),
    ],
    check: Some(Checker::Each(|job| verify(job, typewright_cil::check))),
    infer: Some(Checker::Each(|job| verify(job, typewright_cil::infer))),
    emit: &[("dot", Checker::Each(|job| verify(job, typewright_cil::draw)))],
    is_text: false,
    ..Language::new("cil", &["dll", "exe"])
};

fn verify(job: &Job, action: fn(&Arc<Assemblies>, &Options) -> Outcome) -> Result<Outcome, Diagnostic> {
    let subject = Assembly::parse(job.bytes().to_vec())
        .map_err(|fault| Diagnostic::malformed("assembly", Location::File, fault.to_string()))?;
    let values = |flag| job.values(flag).map(|value| value.to_string_lossy().into_owned());
    let codes = |flag| values(flag).flat_map(|list| list.split(',').map(str::to_owned).collect::<Vec<_>>()).collect();
    let mut options = Options::default();
    (options.methods, options.only, options.ignored) = (values("method").collect(), codes("only"), codes("ignore"));
    options.allows_unverifiable = job.is_set("allow-unverifiable");
    (options.threads, options.deadline) = (job.options().jobs, job.deadline().clone());
    Ok(action(&references::assemblies(job, Some(subject))?, &options))
}
