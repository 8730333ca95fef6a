//! Files as people save them: every text language gives the clean file's result.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use typewright_driver::{LANGUAGES, Language};

fn text_languages() -> impl Iterator<Item = &'static Language> {
    LANGUAGES.iter().filter(|language| language.is_text)
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = path.read_dir() else { return vec![path.to_owned()] };
    let mut files: Vec<PathBuf> = entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect();
    files.sort();
    files
}

fn check(path: &Path) -> Vec<Value> {
    let output = Command::new(env!("CARGO_BIN_EXE_typewright")).args(["check", "--format", "json"]).arg(path).output();
    String::from_utf8(output.unwrap().stdout).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The verdict, and each diagnostic's code and line.
fn result(path: &Path) -> (Value, Vec<[Value; 2]>) {
    let report = check(path).remove(0);
    let diagnostics = report["diagnostics"].as_array().unwrap().iter();
    (report["verdict"].clone(), diagnostics.map(|it| [it["code"].clone(), it["line"].clone()]).collect())
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut variants = vec![
        ("a byte-order mark", marked.clone().into_bytes()),
        ("UTF-16LE", marked.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("CR", text.replace('\n', "\r").into_bytes()),
        ("tabs", text.replace("\n  ", "\n\t").into_bytes()),
        ("no final newline", text.trim_end().into()),
    ];
    if let (bytes, _, false) = encoding_rs::WINDOWS_1251.encode(text) {
        variants.push(("Windows-1251", bytes.into_owned()));
    }
    variants
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let (root, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."),
        tempfile::Builder::new().prefix("моя папка ").tempdir().unwrap(),
    );
    let samples = [files_under(&root.join("examples")), files_under(&root.join("tests/cases"))].concat();
    for language in text_languages() {
        let own = samples
            .iter()
            .filter(|path| language.claims(path))
            .filter_map(|path| Some((path, fs::read_to_string(path).ok()?)));
        let (faulty, clean): (Vec<_>, Vec<_>) = own.partition(|(_, text)| text.contains("error:"));
        assert!(!clean.is_empty() || !faulty.is_empty(), "there is no sample of {}", language.name);
        for (sample, text) in clean.iter().take(2).chain(faulty.iter().take(2)) {
            let path = folder.path().join("мой файл").with_extension(sample.extension().unwrap());
            fs::write(&path, text).unwrap();
            let (expected, path) =
                (result(&path), path.with_extension(sample.extension().unwrap().to_ascii_uppercase()));
            for (how, bytes) in variants(text) {
                fs::write(&path, bytes).unwrap();
                assert_eq!(result(&path), expected, "{} with {how}", sample.display());
            }
            fs::remove_file(&path).unwrap();
        }
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let folder = tempfile::tempdir().unwrap();
    for (language, format) in
        text_languages().flat_map(|language| ["human", "short", "json", "sarif"].map(|it| (language, it)))
    {
        let path = folder.path().join("name").with_extension(language.extensions[0]);
        fs::write(
            &path,
            "a \u{1b}[2J \"\u{9b}\u{7}\" b, and enough plain text for this not to look like a binary file\n",
        )
        .unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_typewright"))
            .args(["check", "--format", format])
            .arg(&path)
            .output()
            .unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            printed.contains("error") && !printed.contains(|it: char| it.is_control() && it != '\n'),
            "{printed:?}"
        );
    }
}

#[test]
fn fixpoint_escapes_the_control_characters_of_a_tag() {
    let folder = tempfile::tempdir().unwrap();
    let (path, tag) = (folder.path().join("a.smt2"), "a\u{9b}2J\u{7f}");
    fs::write(&path, format!("(constraint (tag ((> 0 1)) \"{tag}\"))")).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_fixpoint")).arg("--json").arg(&path).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(printed.trim_end().chars().all(|it| it.is_ascii_graphic()), "{printed:?}");
    assert_eq!(serde_json::from_str::<Value>(&printed).unwrap()["status"]["contents"][1][0][1], tag);
}

#[cfg(unix)]
#[test]
fn a_folder_survives_what_lies_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let place = |name: &str| folder.path().join(name);
    fs::write(place("good.re"), "1 + 1").unwrap();
    fs::write(place("picture.png"), [0x89, 0, 0xff]).unwrap();
    std::os::unix::fs::symlink(folder.path(), place("loop")).unwrap();
    std::os::unix::fs::symlink(place("nowhere"), place("broken.re")).unwrap();
    let verdicts: Vec<Value> = check(folder.path()).iter().map(|report| report["verdict"].clone()).collect();
    assert_eq!(verdicts, ["malformed", "ok"]);
}
