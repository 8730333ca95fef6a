//! Rough use: an editor that does anything, files that come and go, and pipes in place of files.
#![cfg(target_os = "linux")]

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

/// Only keeps a test that fails from hanging.
const PATIENCE: Duration = Duration::from_secs(120);

/// A running `typewright`, with the JSON values that it prints.
struct Running(Child, Receiver<Value>);

impl Running {
    fn start(arguments: &str, folder: &Path, next: fn(&mut dyn BufRead) -> Option<Value>) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
        command.args(arguments.split(' ')).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let (mut child, (sender, printed)) = (command.spawn().unwrap(), channel());
        let mut output = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || std::iter::from_fn(|| next(&mut output)).try_for_each(|value| sender.send(value)));
        Self(child, printed)
    }

    fn next(&self) -> Value {
        self.1.recv_timeout(PATIENCE).expect("it goes on printing")
    }

    fn send(&self, body: impl ToString) {
        let (body, mut input) = (body.to_string(), self.0.stdin.as_ref().unwrap());
        input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).unwrap();
    }

    fn resident_kib(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn line(output: &mut dyn BufRead) -> Option<Value> {
    serde_json::from_str(&output.lines().next()?.ok()?).ok()
}

fn message(output: &mut dyn BufRead) -> Option<Value> {
    let header: String = output.lines().take(2).map_while(Result::ok).collect();
    serde_json::from_reader(output.take(header.strip_prefix("Content-Length: ")?.parse().ok()?)).ok()
}

const DOCUMENTS: [(&str, &str); 6] = [
    ("a.re", "/*@ val f : int[v | 0 < v] => int[?] */\nlet f = (x) => { 10 / x };\nf(0)"),
    ("a.psrc", "previous(nat n : nat p) {\n  p = n - 1\n}"),
    ("a.smt2", "(var $k (int))\n(constraint (and ($k 0)\n (forall ((i int) ($k i)) ((> i 0)))))"),
    ("a.subty", "class A {}\nclass B : A {}\nquery q<X> { X <: A }"),
    ("a.ref", "$ENTRY Go { = <F A>; }\nF { B = 'я'; }"),
    ("a.twc", "(define one 1)\n(succ one)\n(one one)"),
];
const TYPED: [&str; 12] = ["", "", " ", "\n", "(", ")", "{", "1", "x", "я", "😀", "/*"];
const MALFORMED: [&str; 7] = [
    "",
    "{",
    "[1, 2]",
    "null",
    r#"{"id": {}, "method": 7}"#,
    r#"{"method": "textDocument/didChange", "params": [null]}"#,
    r#"{"method": "textDocument/didOpen", "params": {"textDocument": {"uri": 3}}}"#,
];
const QUESTIONS: [&str; 6] = ["hover", "definition", "references", "documentSymbol", "inlayHint", "rename"];

/// `TYPEWRIGHT_CASES` is the number of messages.
#[test]
fn the_language_server_keeps_up_with_any_editor() {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (steps, mut rng) = (number("TYPEWRIGHT_CASES", 600), fastrand::Rng::with_seed(number("TYPEWRIGHT_SEED", 0)));
    let folder = tempfile::tempdir().unwrap();
    let server = Running::start("lsp --solver embedded", folder.path(), message);
    let uri = |name: &str| format!("file://{}/{name}", folder.path().display());
    let notify = |method: &str, params| server.send(json!({ "method": method, "params": params }));
    let open = |name: &str, version: u64, text: &str| {
        let document = json!({ "uri": uri(name), "version": version, "text": text });
        notify("textDocument/didOpen", json!({ "textDocument": document }));
    };
    let mut texts = DOCUMENTS.map(|document| document.1.to_owned());
    let (mut versions, mut unanswered, mut published) = ([0; 6], HashSet::new(), HashMap::<String, Value>::new());
    let mut memory = Vec::new();
    DOCUMENTS.iter().for_each(|(name, text)| open(name, 0, text));
    for step in 1..=steps {
        let which = rng.usize(..DOCUMENTS.len());
        let ((name, original), text) = (DOCUMENTS[which], &mut texts[which]);
        let document = json!({ "uri": uri(name), "version": step });
        let position = |at: usize| {
            let last = text[..at].rsplit('\n').next().unwrap();
            json!({ "line": text[..at].matches('\n').count(), "character": last.encode_utf16().count() })
        };
        let places: Vec<usize> = (0..=text.len()).filter(|&at| text.is_char_boundary(at)).collect();
        let first = rng.usize(..places.len());
        let (start, end) = (places[first], places[(first + rng.usize(..3)).min(places.len() - 1)]);
        let range = json!({ "start": position(start), "end": position(end) });
        match rng.u8(..10) {
            0..4 => {
                let typed = TYPED[rng.usize(..TYPED.len())];
                let changes = json!([{ "range": range, "text": typed }]);
                notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
                text.replace_range(start..end, typed);
                versions[which] = step;
            }
            4 | 5 => {
                notify("textDocument/didClose", json!({ "textDocument": document }));
                open(name, step, original);
                (*text, versions[which]) = (original.to_owned(), step);
            }
            6 => server.send(MALFORMED[rng.usize(..MALFORMED.len())]),
            _ => {
                let wild = json!({ "line": rng.u64(..) >> rng.u8(..64), "character": rng.i64(..) });
                let position = if rng.u8(..4) == 0 { wild } else { range["start"].clone() };
                let method = format!("textDocument/{}", QUESTIONS[rng.usize(..QUESTIONS.len())]);
                let params = json!({ "textDocument": document, "position": position, "range": range });
                server.send(json!({ "id": step, "method": method, "params": params }));
                unanswered.insert(step);
                if rng.bool() {
                    notify("$/cancelRequest", json!({ "id": step }));
                }
            }
        }
        if step % 50 != 0 {
            continue;
        }
        // Each document comes to the diagnostics that a new one with its text gets.
        let mut awaited = Vec::new();
        for (((name, _), text), version) in DOCUMENTS.iter().zip(&texts).zip(versions) {
            open(&format!("twin-{name}"), step, text);
            awaited.extend([(uri(name), version), (uri(&format!("twin-{name}")), step)]);
        }
        while !unanswered.is_empty()
            || awaited.iter().any(|(uri, version)| published.get(uri).is_none_or(|it| it["version"] != *version))
        {
            let message = server.next();
            assert!(message["id"].as_u64().is_none_or(|id| unanswered.remove(&id)), "answered twice: {message}");
            published.extend(message["params"]["uri"].as_str().map(|uri| (uri.to_owned(), message["params"].clone())));
        }
        for pair in awaited.chunks(2) {
            let [own, twin] = [0, 1].map(|side| published[&pair[side].0]["diagnostics"].to_string());
            assert_eq!(own, twin.replace("twin-", ""), "step {step}");
            assert!(!own.contains(r#""code":"internal""#), "step {step}: {own}");
        }
        memory.push(server.resident_kib());
    }
    let [early, late] = [&memory[..memory.len() / 2], &memory[memory.len() / 2..]].map(|half| half.iter().max());
    println!("most KiB resident in each half: {early:?}, {late:?}");
    assert!(late.unwrap_or(&0).saturating_sub(*early.unwrap_or(&0)) < 32 << 10, "{memory:?}");
}

#[test]
fn watching_follows_renames_deletions_and_imports() {
    let folder = tempfile::tempdir().unwrap();
    let place = |name: &str| folder.path().join(name);
    ["src", "lib"].iter().for_each(|name| fs::create_dir(place(name)).unwrap());
    for (name, text) in [("src/a.re", "1 / 1"), ("wrong", "1 / 0"), ("importer", "(import \"../lib/b.twc\") one")] {
        fs::write(place(name), text).unwrap();
    }
    let time = place("src/a.re").metadata().unwrap().modified().unwrap();
    fs::File::options().write(true).open(place("wrong")).unwrap().set_modified(time).unwrap();
    let watcher = Running::start("check --watch --format json src", folder.path(), line);
    let comes_to = |change: std::io::Result<()>, path: &str, verdict: &str| {
        change.unwrap();
        std::iter::repeat_with(|| watcher.next()).find(|report| report["path"] == path && report["verdict"] == verdict);
    };
    comes_to(Ok(()), "src/a.re", "ok");
    comes_to(fs::rename(place("wrong"), place("src/a.re")), "src/a.re", "rejected");
    comes_to(fs::rename(place("src/a.re"), place("src/b.re")), "src/b.re", "rejected");
    comes_to(fs::remove_dir_all(place("src")), "src", "malformed");
    fs::create_dir(place("src")).unwrap();
    comes_to(fs::rename(place("importer"), place("src/a.twc")), "src/a.twc", "malformed");
    comes_to(fs::write(place("lib/b.twc"), "(define one 1)"), "src/a.twc", "ok");
    comes_to(fs::write(place("lib/b.twc"), "(define other 1)"), "src/a.twc", "rejected");
}

#[test]
fn a_named_pipe_is_not_imported() {
    let folder = tempfile::tempdir().unwrap();
    assert!(Command::new("mkfifo").args(["b.twc", "a.type"]).current_dir(folder.path()).status().unwrap().success());
    for (name, text) in [("a.twc", "(import \"b\")"), ("a.ref", "$ENTRY Go { = ; }")] {
        fs::write(folder.path().join(name), text).unwrap();
        let report = Running::start(&format!("check --format json {name}"), folder.path(), line).next();
        let error = &report["diagnostics"][0];
        assert!(error["code"] == "io" && error["message"].to_string().contains("not a regular file"), "{report}");
    }
}

/// Opening a pipe that nobody writes to is work that no deadline is looked at in.
#[test]
fn a_signal_ends_a_run_that_is_stuck() {
    use std::os::unix::process::ExitStatusExt;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.re"), "1").unwrap();
    assert!(Command::new("mkfifo").arg("b.re").current_dir(folder.path()).status().unwrap().success());
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        let mut run = Running::start("check --format json a.re b.re", folder.path(), line);
        assert_eq!(run.next()["verdict"], "ok");
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", run.0.id())]).status().unwrap().success());
        assert_eq!(run.0.wait().unwrap().signal(), Some(signal));
    }
}

/// The program waits for a line that never comes.
#[test]
fn a_lone_checker_that_is_stuck_is_a_time_out() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.ref"), "$ENTRY Go { = <Card>; }").unwrap();
    let mut run = Running::start("run --format json --timeout 0.2 a.ref", folder.path(), line);
    assert_eq!(run.next()["diagnostics"][0]["code"], "timeout");
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
}
