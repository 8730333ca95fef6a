//! `typewright repl`, on a pipe and on a terminal.

use std::fs;
use std::io::{Read, Write};
use std::process::{Command, ExitCode, Stdio};

use typewright_testkit::{Failed, Trial, needing};

const BINARY: &str = env!("CARGO_BIN_EXE_typewright");

fn definitions_outlast_an_error() -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("three.twc"), "(define three (succ 2))")?;
    let entries = ":load three.twc\n(define four\n  (succ three))\nmissing\n:type four\n(succ four)\n:quit\n0\n";
    fs::write(folder.path().join("entries"), entries)?;
    let entries = fs::File::open(folder.path().join("entries"))?;
    let output = Command::new(BINARY).arg("repl").stdin(entries).current_dir(folder.path()).output()?;
    assert_eq!(String::from_utf8_lossy(&output.stdout), "four : Nat\n5\n");
    assert!(String::from_utf8_lossy(&output.stderr).contains("error[name]"));
    assert_eq!(output.status.code(), Some(1));
    Ok(())
}

fn piped_text_is_decoded() -> Result<(), Failed> {
    let text = "(define пять 5)\r\n(succ\r\n пять)\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [&utf16[..], &encoding_rs::WINDOWS_1251.encode(text).0, text.replace('\n', "").as_bytes()] {
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, bytes)?;
        assert_eq!(Command::new(BINARY).arg("repl").stdin(file.reopen()?).output()?.stdout, b"6\n");
    }
    Ok(())
}

/// `script` supplies the terminal. The entry that is stopped imports a file, which defines `x` again and never ends.
/// The file is then mended, and imported again.
fn ctrl_c_keeps_the_session() -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    let endless = "(iter 99999 Nat 0 (λ {_ n _} (iter (succ 99999) Nat n (λ {_ m _} (succ m)))))";
    let module = folder.path().join("slow.twc");
    fs::write(&module, format!("(define {{x (= {endless} 0)}} (refl _))"))?;
    let mut child = Command::new("script")
        .args(["-qec", "exec \"$TYPEWRIGHT\" repl --fuel 99999999999", "/dev/null"])
        .envs([("TYPEWRIGHT", BINARY), ("TERM", "dumb"), ("SHELL", "/bin/sh")])
        .env("HOME", folder.path())
        .current_dir(folder.path())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut keys, mut screen) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let mut next_prompt = || {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with("λ> ".as_bytes()) && screen.read_exact(&mut byte).is_ok() {
            shown.extend(byte);
        }
        String::from_utf8_lossy(&shown).into_owned()
    };
    next_prompt();
    keys.write_all(b"(define x 41)\n")?;
    next_prompt();
    keys.write_all(b"(import \"slow\")\n")?;
    // An entry goes into the history just before it is run.
    while !fs::read_to_string(folder.path().join(".typewright_history"))?.contains("slow") {
        std::thread::yield_now();
    }
    std::thread::sleep(std::time::Duration::from_millis(200));
    keys.write_all(b"\x03")?;
    let shown = next_prompt();
    assert!(shown.contains("interrupted") && !shown.contains("timeout"), "{shown}");
    fs::write(&module, "(define y (succ x))")?;
    keys.write_all(b"(import \"slow\") y\n")?;
    let shown = next_prompt();
    assert!(shown.contains("\n42"), "{shown}");
    keys.write_all(b":quit\n")?;
    assert!(child.wait()?.success());
    Ok(())
}

fn main() -> ExitCode {
    let mut tests = vec![
        Trial::test("definitions_outlast_an_error", definitions_outlast_an_error),
        Trial::test("piped_text_is_decoded", piped_text_is_decoded),
    ];
    if cfg!(target_os = "linux") {
        tests.push(needing(&["script"], "ctrl_c_keeps_the_session", ctrl_c_keeps_the_session));
    }
    typewright_testkit::run(tests)
}
