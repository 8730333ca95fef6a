//! The .NET SDK as an oracle: its C# compiler, and its runtime. Neither needs a package or the network.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::Failed;

const SETTINGS: [(&str, &str); 9] = [
    ("DOTNET_CLI_TELEMETRY_OPTOUT", "1"),
    ("DOTNET_NOLOGO", "1"),
    ("DOTNET_GENERATE_ASPNET_CERTIFICATE", "false"),
    ("DOTNET_ADD_GLOBAL_TOOLS_TO_PATH", "false"),
    ("DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE", "true"),
    ("DOTNET_SKIP_WORKLOAD_INTEGRITY_CHECK", "true"),
    ("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1"),
    ("DOTNET_EnableDiagnostics", "0"),
    ("MSBUILDDISABLENODEREUSE", "1"),
];

fn root() -> Option<PathBuf> {
    let name = format!("dotnet{}", env::consts::EXE_SUFFIX);
    let program = env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(&name)).find(|it| it.is_file())?;
    Some(program.canonicalize().ok()?.parent()?.to_owned())
}

/// The folder of .NET 10 in a folder of the installation that has one for each version.
fn versioned(folder: &str) -> Result<PathBuf, Failed> {
    let entries = fs::read_dir(root().ok_or("there is no `dotnet` on PATH")?.join(folder))?.flatten();
    let found =
        entries.filter(|entry| entry.file_name().to_string_lossy().starts_with("10.")).map(|it| it.path()).max();
    found.ok_or_else(|| format!("`dotnet` has no version 10 in `{folder}`").into())
}

/// A test that needs the .NET 10 SDK on `PATH`, and `programs` too. See [`needing`](crate::needing).
pub fn needing(
    programs: &[&str],
    name: impl Into<String>,
    test: impl FnOnce() -> Result<(), Failed> + Send + 'static,
) -> crate::Trial {
    let sdk = if versioned("sdk").is_ok() { "dotnet" } else { "dotnet, with the SDK of version 10" };
    crate::needing(&[programs, &[sdk]].concat(), name, test)
}

/// The folder of the shared framework.
pub fn framework() -> Result<PathBuf, Failed> {
    versioned("shared/Microsoft.NETCore.App")
}

/// Keeps a program, and each `dotnet` that it starts, from telemetry, the network and lingering servers.
pub fn quiet(command: &mut Command) -> &mut Command {
    command.envs(SETTINGS)
}

/// Compiles C# to `output`: a program, with its `runtimeconfig.json`, if `options` have `-target:exe`.
pub fn compile(sources: &[&Path], output: &Path, options: &[&str]) -> Result<(), Failed> {
    let mut command = Command::new("dotnet");
    quiet(&mut command).arg(versioned("sdk")?.join("Roslyn/bincore/csc.dll"));
    command.args(["-nologo", "-noconfig", "-nostdlib", "-deterministic", "-target:library"]).args(options);
    for entry in fs::read_dir(versioned("packs/Microsoft.NETCore.App.Ref")?.join("ref/net10.0"))? {
        let path = entry?.path();
        command.args(path.extension().is_some_and(|it| it == "dll").then(|| format!("-r:{}", path.display())));
    }
    let done = command.arg(format!("-out:{}", output.display())).args(sources).output()?;
    if !done.status.success() {
        return Err(String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into());
    } else if options.contains(&"-target:exe") {
        let config = r#"{"runtimeOptions": {"framework": {"name": "Microsoft.NETCore.App", "version": "10.0.0"}}}"#;
        fs::write(output.with_extension("runtimeconfig.json"), config)?;
    }
    Ok(())
}

/// Runs a program that [`compile`] has built, and returns its standard output, however it ends.
pub fn run(program: &Path, arguments: &[&str]) -> Result<String, Failed> {
    let output = quiet(&mut Command::new("dotnet")).arg(program).args(arguments).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
