//! The tool in a .NET build: how it finds references and sources, `ilverify`, MSBuild, and queries from methods.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use serde_json::{Value, json};
use tempfile::TempDir;
use typewright_testkit::{Failed, dotnet};

const TYPEWRIGHT: &str = env!("CARGO_BIN_EXE_typewright");
const ILVERIFY: &str = env!("CARGO_BIN_EXE_ilverify");

const RAW: &str = "namespace Shop;
public static class Till
{
    public static int Read(int coin) => coin;
    public static unsafe int Read(nint place)
    {
        /* 𝄞 */ return *(int*)place;
    }
}
";

struct Folder(TempDir);

impl Folder {
    fn new() -> Result<Folder, Failed> {
        Ok(Folder(tempfile::tempdir()?))
    }

    fn path(&self, name: &str) -> Result<PathBuf, Failed> {
        let path = self.0.path().canonicalize()?.join(name);
        fs::create_dir_all(path.with_file_name(""))?;
        Ok(path)
    }

    fn write(&self, name: &str, text: impl ToString) -> Result<(), Failed> {
        Ok(fs::write(self.path(name)?, text.to_string())?)
    }

    /// Compiles `text`, which is saved under the name of the assembly.
    fn compile(&self, output: &str, text: &str, options: &[&str]) -> Result<(), Failed> {
        let source = Path::new(output).with_extension("cs");
        let source = source.file_name().unwrap_or_default().to_string_lossy();
        self.write(&source, text)?;
        dotnet::compile(&[&self.path(&source)?], &self.path(output)?, options)
    }

    /// Only `PATH` says where .NET is.
    fn command(&self, program: &str, arguments: &str) -> Result<Command, Failed> {
        let mut command = Command::new(program);
        dotnet::quiet(&mut command).args(arguments.split(' ')).current_dir(self.path("")?).env_remove("DOTNET_ROOT");
        command.env("NUGET_PACKAGES", self.path("packages")?).env("DOTNET_CLI_HOME", self.path("")?);
        Ok(command)
    }

    /// The exit code and the output, with `.` for this folder.
    fn outcome(&self, command: &mut Command) -> Result<(i32, String), Failed> {
        let output = command.output()?;
        let text = String::from_utf8([output.stdout, output.stderr].concat())?;
        Ok((output.status.code().unwrap_or(-1), text.replace(&*self.0.path().canonicalize()?.to_string_lossy(), ".")))
    }

    fn run(&self, program: &str, arguments: &str) -> Result<(i32, String), Failed> {
        self.outcome(&mut self.command(program, arguments)?)
    }
}

#[track_caller]
fn expect((code, text): (i32, String), wanted: i32, words: &str) {
    assert!(code == wanted && text.contains(words), "exit code {code}, and:\n{text}");
}

fn references_are_found() -> Result<(), Failed> {
    let folder = Folder::new()?;
    let (package, check) = ("packages/coins/2.0.0/lib/net10.0/Coins.dll", || folder.run(TYPEWRIGHT, "check bin"));
    let library = |version: &str, method: &str| {
        format!(
            "[assembly: System.Reflection.AssemblyVersion(\"{version}\")] public class Coin {{ public static void {method}() {{ }} }}"
        )
    };
    folder.compile(package, &library("2.0.0.0", "Toss"), &[])?;
    let reference = format!("-r:{}", folder.path(package)?.display());
    folder.compile(
        "bin/App.dll",
        "Coin.Toss(); System.Console.WriteLine(System.Half.Pi);",
        &["-target:exe", &reference],
    )?;
    expect(check()?, 3, "the assembly `Coins` is needed");

    let target = ".NETCoreApp,Version=v10.0";
    let dependencies = |assets: Value| {
        let libraries = json!({ "Coins/2.0.0": { "path": "coins/2.0.0" } });
        json!({ "runtimeTarget": { "name": target }, "targets": { target: { "Coins/2.0.0": assets } }, "libraries": libraries })
    };
    folder.write("bin/App.deps.json", dependencies(json!({ "runtime": { "lib/net10.0/Coins.dll": {} } })))?;
    let mut native = fs::read(folder.path(package)?)?;
    // The fifteenth data directory of a PE32 file leads to the CLI header.
    let directory = usize::from(u16::from_le_bytes([native[0x3c], native[0x3d]])) + 24 + 96 + 14 * 8;
    native[directory..directory + 8].fill(0);
    fs::write(folder.path("bin/runtimes/win-x64/native/mint.dll")?, native)?;
    expect(check()?, 0, "ok: 1 file");

    let specific = json!({ "runtimes/any/lib/Coins.dll": { "rid": "any", "assetType": "runtime" } });
    folder.write(
        "bin/App.deps.json",
        dependencies(json!({ "runtime": { "lib/net10.0/Coins.dll": {} }, "runtimeTargets": specific })),
    )?;
    folder.compile("bin/runtimes/any/lib/Coins.dll", &library("2.0.0.0", "Spin"), &[])?;
    expect(check()?, 1, "error[MissingMember]: invalid: `Coin` has no method `System.Void Toss()`");
    folder.compile("bin/runtimes/any/lib/Coins.dll", &library("1.0.0.0", "Spin"), &[])?;
    expect(check()?, 3, "`Coins` is needed in version 2.0.0.0, and the one found is 1.0.0.0");

    // A second installation, whose only runtime is empty, is taken just when it is the one that is asked for.
    fs::remove_dir_all(folder.path("bin/runtimes")?)?;
    folder.write("bin/App.deps.json", dependencies(json!({ "runtime": { "lib/net10.0/Coins.dll": {} } })))?;
    folder.write("other/shared/Microsoft.NETCore.App/8.0.1/.version", "")?;
    let check = || folder.outcome(folder.command(TYPEWRIGHT, "check bin")?.env("DOTNET_ROOT", folder.path("other")?));
    expect(check()?, 0, "ok: 1 file");
    let framework = json!({ "name": "Microsoft.NETCore.App", "version": "8.0.0" });
    folder.write(
        "bin/App.runtimeconfig.json",
        format!("// by hand\n{}", json!({ "runtimeOptions": { "framework": framework } })),
    )?;
    expect(check()?, 3, "the assembly `System.Runtime` is needed");
    Ok(())
}

fn diagnostics_have_their_source() -> Result<(), Failed> {
    let folder = Folder::new()?;
    let place = || -> Result<Value, Failed> {
        let report: Value = serde_json::from_str(&folder.run(TYPEWRIGHT, "check --format json Raw.dll")?.1)?;
        let found = &report["diagnostics"][0];
        Ok(json!([found["method"], found["file"], found["line"], found["column"], found["end_column"]]))
    };
    folder.compile("Raw.dll", RAW, &["-unsafe", "-debug:portable"])?;
    assert_eq!(place()?, json!(["Shop.Till::Read", "Raw.cs", 7, 17, 37]));
    expect(folder.run(TYPEWRIGHT, "check Raw.dll")?, 1, "return *(int*)place;");
    expect(folder.run(TYPEWRIGHT, "check --format short Raw.dll")?, 1, "Raw.cs:7:17: error[StackByRef]");
    let log: Value = serde_json::from_str(&folder.run(TYPEWRIGHT, "check --format sarif Raw.dll")?.1)?;
    let physical = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(json!([physical["artifactLocation"]["uri"], physical["region"]["startLine"]]), json!(["Raw.cs", 7]));

    // With no text to count characters in, columns are the compiler's.
    folder.write("Raw.cs", "private notes\n".repeat(9))?;
    assert_eq!(place()?, json!(["Shop.Till::Read", "Raw.cs", 7, 18, 38]));
    assert!(!folder.run(TYPEWRIGHT, "check Raw.dll")?.1.contains("private notes"));

    let stale = fs::read(folder.path("Raw.pdb")?)?;
    folder.compile("Raw.dll", &format!("\n{RAW}"), &["-unsafe", "-debug:embedded"])?;
    assert_eq!(place()?[2], 8);
    folder.compile("Raw.dll", &format!("\n\n{RAW}"), &["-unsafe", "-debug:portable"])?;
    let own = fs::read(folder.path("Raw.pdb")?)?;
    for unfit in [&stale[..], &own[..own.len() / 8], b"Microsoft C/C++ MSF 7.00"] {
        fs::write(folder.path("Raw.pdb")?, unfit)?;
        assert_eq!(place()?, json!(["Shop.Till::Read", null, null, null, null]));
    }
    Ok(())
}

fn ilverify_is_a_drop_in() -> Result<(), Failed> {
    let folder = Folder::new()?;
    folder.compile("my bin/Raw.dll", RAW, &["-unsafe", "-optimize"])?;
    let references = dotnet::framework()?.join("*.dll");
    folder.write(
        "call.rsp",
        format!(
            "# What to verify\r\nmy bin/R?w.dll\r\n\r\n-r {}\r\n-s:System.Private.CoreLib\r\n",
            references.display()
        ),
    )?;
    folder.write("patterns.txt", "^Nothing$\n\n^\\[Raw\\]Shop\\.Till\\.Read$\n")?;
    let (run, verified) = (
        |flags: &str| folder.run(ILVERIFY, &format!("@call.rsp {flags}")),
        "All Classes and Methods in ./my bin/Raw.dll Verified.\n",
    );
    let error = "[IL]: Error [StackByRef]: [./my bin/Raw.dll : Shop.Till::Read(native int)][offset 0x00000001]\
        [found native int][expected a managed pointer] unverifiable: found native int, expected a managed pointer\n";
    assert_eq!(run("-c")?, (2, format!("{error}1 Error(s) Verifying ./my bin/Raw.dll\n")));
    for flags in ["-g ByRef$", "--ignore-error=Stack", "-e Till.Read", "--exclude-file patterns.txt", "-i Other"] {
        assert_eq!(run(flags)?, (0, verified.into()), "{flags}");
    }
    expect(run("--include-file patterns.txt -t")?, 2, "[token  0x06000002]");
    expect(run("-v -g Stack")?, 0, &format!("Verifying [Raw]Shop.Till\nIgnoring {error}"));
    expect(run("--statistics -e Read")?, 0, "Methods found: 2\nMethods verified: 0\n");
    for (flags, words) in [
        ("-s Absent", "system module"),
        ("-i (", "pattern"),
        ("--bogus", "no flag"),
        ("No.dll", "no file matches"),
        ("call.rsp", "no .NET assembly"),
        ("-r", "needs a value"),
    ] {
        expect(run(flags)?, 1, words);
    }
    Ok(())
}

fn msbuild_runs_the_target() -> Result<(), Failed> {
    let (folder, targets) = (Folder::new()?, concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/cil/Verify.targets"));
    fs::copy(targets, folder.path("Directory.Build.targets")?)?;
    folder.write("nuget.config", "<configuration><packageSources><clear /></packageSources></configuration>")?;
    let properties = "<TargetFramework>net10.0</TargetFramework><AllowUnsafeBlocks>true</AllowUnsafeBlocks><NuGetAudit>false</NuGetAudit>";
    folder.write(
        "Raw.csproj",
        format!("<Project Sdk=\"Microsoft.NET.Sdk\"><PropertyGroup>{properties}</PropertyGroup></Project>"),
    )?;
    folder.write("Raw.cs", RAW)?;
    let others = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths(
        [Path::new(TYPEWRIGHT).with_file_name("")].into_iter().chain(std::env::split_paths(&others)),
    )?;
    let build = |more: &str| {
        let arguments = format!("build -c Release --disable-build-servers -p:RunAnalyzers=false {more}");
        folder.outcome(folder.command("dotnet", &arguments)?.env("PATH", &path))
    };
    expect(build("-tl:off")?, 1, "Raw.cs:7:17: error[StackByRef]");
    folder.write("known.json", folder.run(TYPEWRIGHT, "check --format json bin/Release/net10.0")?.1)?;
    expect(build("--no-restore -p:TypewrightFlags=--baseline=known.json")?, 0, "Raw.dll");
    Ok(())
}

fn paths_become_queries() -> Result<(), Failed> {
    let text = "using System; using System.Linq;
        public class Sorter<K> where K : struct {
            public static int Sort<T>(T item, Exception error) where T : IComparable {
                if (typeof(K) == typeof(string)) return 0;
                var text = item as string;
                if (text != null && item is IDisposable) return 1;
                if (item is IGrouping<K, T> || !(error is FormatException format)) return 2;
                return ((ArgumentException)(object)format).HResult;
            }
        }";
    let folder = Folder::new()?;
    for option in ["-optimize+", "-optimize-"] {
        folder.compile("Sorter.dll", text, &[option])?;
        let (code, queries) = folder.run(TYPEWRIGHT, "emit --to subty Sorter.dll --method Sort")?;
        assert!(
            code == 0 && queries.contains("<K, T, class_of_item, class_of_error>\n  where K : struct"),
            "{queries}"
        );
        folder.write("paths.subty", &queries)?;
        let report = folder.run(TYPEWRIGHT, "solve paths.subty --reference Sorter.dll --format json")?.1;
        let report: Value = serde_json::from_str(&report)?;
        let mut answers = String::new();
        for (query, result) in queries.split("\nquery ").skip(1).zip(report["results"].as_array().into_iter().flatten())
        {
            let atoms: Vec<&str> =
                query.split(['{', '}']).nth(1).unwrap_or_default().split("&&").map(str::trim).collect();
            let is_text = atoms.contains(&"class_of_item <: System.String");
            let is_impossible = |atom: &&str| match *atom {
                "K == System.String" | "class_of_error <: System.ArgumentException" => true,
                "class_of_item <: System.IDisposable" => is_text,
                other => other.starts_with("class_of_item <: System.Linq.IGrouping"),
            };
            assert_eq!(result["answer"], if atoms.iter().any(is_impossible) { "unsat" } else { "sat" }, "{query}");
            answers += &result["answer"].as_str().unwrap_or_default()[..1];
        }
        assert_eq!((answers.matches('s').count(), answers.matches('u').count()), (4, 6), "{queries}{report}");
    }
    Ok(())
}

fn main() -> ExitCode {
    typewright_testkit::run(vec![
        dotnet::needing(&[], "references_are_found", references_are_found),
        dotnet::needing(&[], "diagnostics_have_their_source", diagnostics_have_their_source),
        dotnet::needing(&[], "ilverify_is_a_drop_in", ilverify_is_a_drop_in),
        dotnet::needing(&[], "msbuild_runs_the_target", msbuild_runs_the_target),
        dotnet::needing(&[], "paths_become_queries", paths_become_queries),
    ])
}
