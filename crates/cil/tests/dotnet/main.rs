//! The verifier against .NET 10: what its compiler emits for safe C#, and what its runtime refuses.

mod mutants;
mod runtime;

use std::fs;
use std::process::ExitCode;

use typewright_cil::{Options, check};
use typewright_source::Location;
use typewright_testkit::dotnet::{self, needing};
use typewright_testkit::{Failed, ask};

use runtime::{Workshop, source_path};

const SAFE: [&str; 4] = ["safe/Flow.cs", "safe/Memory.cs", "safe/References.cs", "safe/Types.cs"];

fn safe_code_is_verified(option: &str) -> Result<(), Failed> {
    let workshop = Workshop::new()?;
    let built = workshop.compile(&SAFE, "Safe.dll", &[option])?;
    let outcome = check(&workshop.with_framework(fs::read(&built)?)?, &Options::default());
    let messages: Vec<String> =
        outcome.diagnostics.iter().map(|found| format!("{:?}: {found}", found.location)).collect();
    assert_eq!(messages, [""; 0]);
    Ok(())
}

fn escapes_are_found() -> Result<(), Failed> {
    let (workshop, text) = (Workshop::new()?, fs::read_to_string(source_path("Escapes.cs"))?);
    let expected: Vec<&str> =
        text.split(' ').filter_map(|word| word.strip_prefix("Leak")?.split_once(['(', '<'])).map(|it| it.0).collect();
    let built = workshop.compile(&["Escapes.cs"], "Escapes.dll", &["-unsafe"])?;
    let outcome = check(&workshop.with_framework(fs::read(built)?)?, &Options::default());
    let found = outcome.diagnostics.iter().map(|found| match (&found.location, found.code) {
        (Location::Method { method, .. }, "RefEscape" | "ReturnPtrToStack") => {
            method.split_once("::Leak").map_or(&**method, |it| it.1)
        }
        _ => &found.message,
    });
    assert_eq!(found.collect::<Vec<_>>(), expected);
    Ok(())
}

/// Each type of the listing is named `CODE_...` for the first error that it must get, or `Fine_...` for none. The
/// runtime must refuse just those with an error whose names do not end in `_Runs`.
fn listing(name: &str) -> Result<(), Failed> {
    let workshop = Workshop::new()?;
    workshop.compile(&["Library.cs"], "Library.dll", &[])?;
    let (source, built) = (source_path(name).display().to_string(), workshop.path("Listing.dll"));
    let said = ask("ilasm", &["/quiet", "/dll", &format!("/output:{}", built.display()), &source], "")?;
    let outcome = check(&workshop.with_framework(fs::read(&built).map_err(|_| said)?)?, &Options::default());
    let refusals = workshop.refusals(std::slice::from_ref(&built))?.remove(0);
    let owner = |location: &Location| match location {
        Location::Method { method, .. } => method.split("::").next().unwrap_or_default().to_owned(),
        Location::Type(name) => name.clone(),
        _ => String::new(),
    };
    let (text, mut wrong) = (fs::read_to_string(source)?, Vec::new());
    let declarations = text.lines().filter_map(|line| line.strip_prefix(".class "));
    let names =
        declarations.filter_map(|line| line.split([' ', '<']).find(|word| word.starts_with(char::is_uppercase)));
    for name in names.chain([""]) {
        let code = name.split_once('_').map(|parts| parts.0).filter(|&code| code != "Fine");
        let found = outcome.diagnostics.iter().find(|found| owner(&found.location) == name);
        let refusal = refusals.iter().find(|refusal| refusal.ty == name);
        if found.map(|found| found.code) != code || refusal.is_some() != (code.is_some() && !name.ends_with("_Runs")) {
            wrong.push(format!("{name}: we say {:?}, and the runtime {refusal:?}", found.map(ToString::to_string)));
        } else if refusal.is_some() && found.is_some_and(|found| !found.message.starts_with("invalid")) {
            wrong.push(format!("{name}: the runtime refuses what is called only unverifiable"));
        }
    }
    if wrong.is_empty() { Ok(()) } else { Err(wrong.join("\n").into()) }
}

fn the_framework_is_valid() -> Result<(), Failed> {
    let (workshop, mut options) = (Workshop::new()?, Options::default());
    options.allows_unverifiable = true;
    for name in ["System.Private.CoreLib", "System.Linq", "System.Text.Json", "Microsoft.VisualBasic.Core"] {
        let bytes = fs::read(dotnet::framework()?.join(format!("{name}.dll")))?;
        assert_eq!(check(&workshop.with_framework(bytes)?, &options).diagnostics, [], "{name}");
    }
    Ok(())
}

fn main() -> ExitCode {
    let mut tests = vec![
        needing(&[], "safe_code::debug", || safe_code_is_verified("-debug:embedded")),
        needing(&[], "safe_code::release", || safe_code_is_verified("-optimize")),
        needing(&[], "escapes_are_found", escapes_are_found),
        needing(&[], "the_framework_is_valid", the_framework_is_valid),
        needing(&[], "mutants", mutants::what_the_runtime_refuses_is_rejected),
    ];
    tests
        .extend(["types.il", "bodies.il", "lifetimes.il"].map(|name| needing(&["ilasm"], name, move || listing(name))));
    typewright_testkit::run(tests)
}
