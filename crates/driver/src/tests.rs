//! The driver, held to toy languages whose files say what their checker is to do.

use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use tempfile::TempDir;
use typewright_source::{Diagnostic, Finding, Location, Outcome, Span, Verdict, limits};

use crate::{Action, Checker, Input, Job, Language, Options, Report, reports, run};

static TOYS: &[Language] = &[
    Language { check: Some(Checker::Each(obey)), run: Some(Checker::Each(echo)), ..Language::new("toy", &["toy"]) },
    Language { check: Some(Checker::Together(link)), ..Language::new("linked", &["lnk"]) },
];

fn obey(job: &Job) -> Result<Outcome, Diagnostic> {
    let text = job.text()?;
    match text.split_once(' ').unwrap_or((text, "")) {
        ("panic", message) => panic!("{message}"),
        ("warn", _) => Err(Diagnostic::warning("odd", Span::at(0), "odd")),
        ("reject", _) => Err(Diagnostic::rejected("type", Span::at(0), "wrong")),
        ("nap", _) => {
            std::thread::sleep(Duration::from_millis(30));
            Ok(Outcome::default())
        }
        ("hang", _) => loop {
            std::thread::park();
        },
        ("count", _) => {
            let _phase = job.deadline().phase("counting");
            job.deadline().count("steps", job.deadline().steps(7));
            Ok(Outcome::default())
        }
        ("spin", _) => {
            while !job.deadline().expired() {
                std::thread::sleep(Duration::from_millis(1));
            }
            Err(Diagnostic::timeout(Location::File))
        }
        ("blame", extension) => {
            let path = job.sibling(extension).unwrap_or_else(|| job.path().with_file_name("missing"));
            let (id, _) = job.read(&path)?;
            assert_eq!(job.read(&path.with_file_name(".").join(path.file_name().unwrap()))?.0, id);
            assert_ne!(job.id()?, id);
            Err(Diagnostic::rejected("type", Span::at(3), "there").in_file(id))
        }
        _ => Ok(Outcome::default()),
    }
}

fn echo(job: &Job) -> Result<Outcome, Diagnostic> {
    let said = format!("{:?} {:?} {:?} {}", job.bytes(), job.arguments(), job.value("world"), job.is_set("other"));
    Ok(Outcome { diagnostics: Vec::new(), results: vec![Finding::Output(said)] })
}

fn link(jobs: &[Job]) -> Vec<Outcome> {
    let count = || Outcome { diagnostics: Vec::new(), results: vec![Finding::Output(jobs.len().to_string())] };
    jobs.iter().filter(|job| job.bytes() != b"forget").map(|_| count()).collect()
}

fn options() -> Options {
    Options { languages: TOYS, ..Options::default() }
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let root = TempDir::new().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}

fn check(path: &Path, options: &Options) -> Vec<Report> {
    reports(&Action::Check, vec![Input::path(path)], options)
}

/// `name verdict code...` for each report.
fn digest(reports: &[Report]) -> Vec<String> {
    let line = |report: &Report| {
        let name = report.path.file_name().unwrap().to_string_lossy();
        let codes = report.diagnostics.iter().map(|diagnostic| diagnostic.code);
        [&name, report.verdict.as_str()].into_iter().chain(codes.map(|code| code as &str)).collect::<Vec<_>>().join(" ")
    };
    reports.iter().map(line).collect()
}

#[test]
fn the_order_is_the_same_for_any_number_of_threads() {
    let root = folder(&[
        ("a.toy", "nap"),
        ("b/я я.TOY", "reject"),
        ("c.toy", "panic at the disco"),
        ("d.toy", "warn"),
        ("notes.txt", "reject"),
        (".hidden/e.toy", "reject"),
    ]);
    for jobs in [1, 2, 8] {
        let reports = check(root.path(), &Options { jobs: NonZeroUsize::new(jobs), ..options() });
        assert_eq!(digest(&reports), ["a.toy ok", "я я.TOY rejected type", "c.toy unknown internal", "d.toy ok odd"]);
        assert_eq!(reports[2].diagnostics[0].message, "the checker failed: at the disco");
    }
}

#[test]
fn warnings_can_be_denied() {
    let inputs = vec![Input::memory("a.toy", "warn"), Input::memory("b.toy", "fine")];
    let reports = reports(&Action::Check, inputs, &Options { deny_warnings: true, ..options() });
    assert_eq!(digest(&reports), ["a.toy rejected odd", "b.toy ok"]);
}

#[test]
fn each_file_has_its_own_time() {
    let root = folder(&[("a.toy", "spin"), ("b.toy", "fine")]);
    let reports = check(root.path(), &Options { timeout: Some(Duration::from_millis(5)), ..options() });
    assert_eq!(digest(&reports), ["a.toy unknown timeout", "b.toy ok"]);
}

#[test]
fn a_checker_that_hangs_costs_only_its_own_file() {
    let root = folder(&[("a.toy", "hang"), ("b.toy", "reject"), ("c.toy", "hang"), ("d.toy", "fine")]);
    for jobs in [1, 2].map(NonZeroUsize::new) {
        let options = Options { timeout: Some(Duration::from_millis(5)), watchdog: true, jobs, ..options() };
        assert_eq!(
            digest(&check(root.path(), &options)),
            ["a.toy unknown timeout", "b.toy rejected type", "c.toy unknown timeout", "d.toy ok"]
        );
    }
}

#[test]
fn effort_reaches_the_checker_and_its_counts_come_back() {
    let options = Options { effort: 3.try_into().unwrap(), stats: true, ..options() };
    let stats = reports(&Action::Check, vec![Input::memory("a.toy", "count")], &options).remove(0).stats.unwrap();
    assert_eq!((stats[1].phase, &stats[1].counts[..]), ("counting", &[("steps", 21)][..]));
}

#[test]
fn breaking_off_cancels_the_rest() {
    let root = folder(&[("a.toy", "nap"), ("b.toy", "spin"), ("c.toy", "spin"), ("d.toy", "spin")]);
    for jobs in [1, 2] {
        let options = Options { timeout: None, jobs: NonZeroUsize::new(jobs), ..options() };
        let mut received = Vec::new();
        run(&Action::Check, vec![Input::path(root.path())], &options, |report| {
            received.push(report);
            ControlFlow::Break(())
        });
        assert_eq!(digest(&received), ["a.toy ok"]);
    }
}

#[cfg(unix)]
#[test]
fn loops_broken_links_and_sockets_spoil_nothing() {
    use std::os::unix::{fs::symlink, net::UnixListener};
    let root = folder(&[("a.toy", "fine"), ("sub/z.toy", "fine")]);
    symlink(root.path(), root.path().join("sub/up")).unwrap();
    symlink("itself", root.path().join("itself")).unwrap();
    symlink("nowhere", root.path().join("broken.toy")).unwrap();
    let _socket = UnixListener::bind(root.path().join("socket.toy")).unwrap();
    assert_eq!(digest(&check(root.path(), &options())), ["a.toy ok", "broken.toy malformed io", "z.toy ok"]);
}

#[test]
fn wrong_calls_are_malformed() {
    let root = folder(&[("empty/notes.txt", ""), ("a.lnk", "")]);
    let inputs = ["empty", "empty/notes.txt", "gone.toy", "a.lnk"].map(|name| Input::path(root.path().join(name)));
    assert_eq!(
        digest(&reports(&Action::Run(Vec::new()), inputs.into(), &options())),
        ["empty malformed usage", "notes.txt malformed usage", "gone.toy malformed io", "a.lnk malformed usage"]
    );
}

#[test]
fn a_named_language_takes_any_file_but_only_its_own_from_a_folder() {
    let root = folder(&[("a.lnk", "reject"), ("b.toy", "fine")]);
    let options = Options { language: Some(&TOYS[0]), ..options() };
    assert_eq!(digest(&check(&root.path().join("a.lnk"), &options)), ["a.lnk rejected type"]);
    assert_eq!(digest(&check(root.path(), &options)), ["b.toy ok"]);
}

#[test]
fn linked_files_come_together_and_once() {
    let root = folder(&[("a.lnk", ""), ("b.toy", ""), ("huge.lnk", ""), ("z/c.lnk", "")]);
    let huge = fs::File::create(root.path().join("huge.lnk")).unwrap();
    huge.set_len(limits::MAX_FILE_BYTES as u64 + 1).unwrap();
    let inputs = vec![Input::path(root.path()), Input::path(root.path().join("z/../a.lnk"))];
    let reports = reports(&Action::Check, inputs, &options());
    assert_eq!(digest(&reports), ["a.lnk ok", "huge.lnk malformed limit", "c.lnk ok", "b.toy ok"]);
    assert_eq!(reports[0].results, [Finding::Output("2".into())]);
}

#[test]
fn a_lost_outcome_is_not_ok() {
    let root = folder(&[("a.lnk", "forget"), ("b.lnk", "")]);
    assert_eq!(digest(&check(root.path(), &options())), ["a.lnk unknown internal", "b.lnk unknown internal"]);
}

#[test]
fn a_diagnostic_can_point_into_a_sibling() {
    let root = folder(&[("a.toy", "blame spec"), ("a.Spec", "1\r\n23"), ("b.toy", "blame spec")]);
    let reports = check(root.path(), &options());
    assert_eq!(digest(&reports), ["a.toy rejected type", "b.toy malformed io"]);
    let line = reports[0].sources.render_short(&reports[0].diagnostics[0]);
    assert!(line.to_lowercase().ends_with("a.spec:2:2: error[type]: there"), "{line}");
}

#[test]
fn bytes_flags_and_arguments_reach_the_checker() {
    let flags = vec![("world".into(), "closed".into()), ("world".into(), "open".into())];
    let action = Action::Run(vec!["7".into()]);
    let reports = reports(&action, vec![Input::memory("a.toy", [0, 255])], &Options { flags, ..options() });
    assert_eq!(reports[0].verdict, Verdict::Ok);
    assert_eq!(reports[0].results, [Finding::Output(r#"[0, 255] ["7"] Some("open") false"#.into())]);
}
