//! Transcripts and scripts in the docs, run by `sh` in a scratch folder that has the checkout's samples.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use tempfile::TempDir;
use typewright_testkit::{Failed, Trial, needing};

use crate::{files_under, root};

/// The outside programs that a command may need, each with the text that shows it.
const NEEDS: [(&str, &str); 4] = [("ilasm ", "ilasm"), ("mcs ", "mcs"), ("| z3", "z3"), ("/usr/lib/mono", "mono")];

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Result<Self, Failed> {
        Ok(Self(tempfile::tempdir()?))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// A call of `program` in this folder, with our binaries first on `PATH`.
    pub fn command(&self, program: &str) -> Result<Command, Failed> {
        let binaries = crate::binary().with_file_name("");
        let path = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([binaries].into_iter().chain(env::split_paths(&path)))?;
        let mut command = Command::new(program);
        command.current_dir(self.path()).env("PATH", path).env("NO_COLOR", "1").stdin(Stdio::null());
        command.envs(["HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|name| (name, self.path())));
        Ok(command)
    }

    /// Whether `line` succeeds, and all that it prints.
    pub fn run(&self, line: &str) -> Result<(bool, String), Failed> {
        let samples = line.split_whitespace().map(Path::new).filter(|path| path.is_relative());
        for sample in samples.filter(|path| !path.starts_with(".") && root().join(path).exists()) {
            // A file may import its neighbours.
            let whole = sample.parent().filter(|folder| folder.components().count() > 1).unwrap_or(sample);
            for file in files_under(whole) {
                fs::create_dir_all(self.path().join(&file).with_file_name(""))?;
                fs::copy(root().join(&file), self.path().join(&file))?;
            }
        }
        let line = line.replace("cargo run --release --", "typewright");
        let output = self.command("sh")?.args(["-c", &format!("exec 2>&1\n{line}")]).output()?;
        Ok((output.status.success(), String::from_utf8_lossy(&output.stdout).into_owned()))
    }
}

fn needs(block: &str) -> Vec<&'static str> {
    NEEDS.iter().filter(|need| block.contains(need.0)).map(|need| need.1).chain(["sh"]).collect()
}

/// Each `$ COMMAND` must print exactly the lines below it. A last line of `...` stands for the rest. `cat` of a file
/// that is not there writes it.
pub fn transcript(name: String, block: &str) -> Trial {
    let transcript = format!("\n{block}");
    needing(&needs(block), name, move || {
        assert!(transcript.starts_with("\n$ "), "a transcript starts with a command");
        let scratch = Scratch::new()?;
        for exchange in transcript.split("\n$ ").skip(1) {
            let (command, wanted) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let shown = command.strip_prefix("cat ").filter(|file| !file.contains([' ', '/']));
            if let Some(file) = shown.map(|file| scratch.path().join(file)).filter(|file| !file.exists()) {
                fs::write(file, format!("{wanted}\n"))?;
            }
            let (_, found) = scratch.run(command)?;
            let agrees = match wanted.trim_end().strip_suffix("\n...") {
                Some(start) => found.starts_with(start),
                None => found.trim_end() == wanted.trim_end(),
            };
            if !agrees {
                return Err(format!("`{command}` prints:\n{found}").into());
            }
        }
        Ok(())
    })
}

/// Each line must succeed. One that would build or test the workspace is only held to what the workspace has.
pub fn script(name: String, block: String) -> Trial {
    needing(&needs(&block), name, move || {
        let scratch = Scratch::new()?;
        for line in block.lines() {
            let words = shlex::split(line).ok_or("a quote is not closed")?;
            let words: Vec<&str> = words.iter().map(String::as_str).skip_while(|word| word.contains('=')).collect();
            match words[..] {
                [".ci/run"] => assert!(root().join(".ci/run").is_file()),
                ["cargo", command, ..] if command != "run" => names_what_exists(&words)?,
                _ => {
                    let (succeeds, printed) = scratch.run(line)?;
                    assert!(succeeds, "`{line}` fails:\n{printed}");
                }
            }
        }
        Ok(())
    })
}

fn names_what_exists(call: &[&str]) -> Result<(), Failed> {
    let mut package = root();
    for pair in call.windows(2) {
        let path = match *pair {
            ["-p", name] => {
                package = root().join("crates").join(name.trim_start_matches("typewright-"));
                package.clone()
            }
            ["--test", name] => package.join("tests").join(name),
            ["--bench", name] => package.join("benches").join(name),
            ["--path", folder] => root().join(folder).join("Cargo.toml"),
            ["run", target] => root().join("fuzz/fuzz_targets").join(target),
            _ => continue,
        };
        if !path.exists() && !path.with_extension("rs").exists() {
            return Err(format!("`{}` names nothing", pair.join(" ")).into());
        }
    }
    Ok(())
}
