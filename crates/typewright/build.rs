//! Links optimised binaries statically on Linux, where loading shared libraries costs more than checking a small file.
//! So does relocating a binary, so its code has a fixed address.
//!
//! `-C target-feature=+crt-static` cannot be set for one binary, breaks procedural macros when set for all, and would
//! not reach `cargo install`. So each shared library that `std` asks for is shadowed by a linker script that names its
//! static archive. If a trial program does not link and run that way, or `TYPEWRIGHT_DYNAMIC` is set, nothing changes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ARCHIVES: &[(&str, &[&str])] = &[
    ("c", &["c", "gcc_eh", "gcc"]),
    ("gcc_s", &["gcc_eh", "gcc"]),
    ("m", &["m"]),
    ("dl", &["dl"]),
    ("rt", &["rt"]),
    ("util", &["util"]),
    ("pthread", &["pthread"]),
];

const TRIAL: &str = "fn main() { assert!(std::thread::spawn(|| panic!()).join().is_err()) }";

fn main() {
    println!("cargo::rerun-if-env-changed=TYPEWRIGHT_DYNAMIC");
    let var = |name| env::var(name).unwrap_or_default();
    let wanted = var("PROFILE") == "release" && var("TYPEWRIGHT_DYNAMIC").is_empty();
    let native = var("TARGET").ends_with("-linux-gnu") && var("TARGET") == var("HOST");
    // The trial says nothing about a build that chooses its own way to link.
    let customised = ["link", "crt-static", "relocation", "sanitizer", "prefer-dynamic"]
        .iter()
        .any(|word| var("CARGO_ENCODED_RUSTFLAGS").contains(word));
    if !wanted || !native || customised || !var("RUSTC_LINKER").is_empty() {
        return;
    }
    let folder = PathBuf::from(var("OUT_DIR"));
    let arguments = ["-static".to_owned(), "-no-pie".to_owned(), format!("-L{}", folder.display())];
    if write_scripts(&folder).is_ok() && trial_runs(&var("RUSTC"), &folder, &arguments).unwrap_or(false) {
        for argument in arguments {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
}

fn write_scripts(folder: &Path) -> std::io::Result<()> {
    ARCHIVES.iter().try_for_each(|(library, archives)| {
        let inputs: Vec<_> = archives.iter().map(|archive| format!("-l:lib{archive}.a")).collect();
        fs::write(folder.join(format!("lib{library}.so")), format!("GROUP({})\n", inputs.join(" ")))
    })
}

fn trial_runs(rustc: &str, folder: &Path, arguments: &[String]) -> std::io::Result<bool> {
    let (source, program) = (folder.join("trial.rs"), folder.join("trial"));
    fs::write(&source, TRIAL)?;
    let link = arguments.iter().map(|argument| format!("-Clink-arg={argument}"));
    let linked = Command::new(rustc).arg(source).arg("-o").arg(&program).args(link).output()?.status.success();
    Ok(linked && Command::new(program).output()?.status.success())
}
