//! The shape of the workspace: the diagram of its crates, and what each feature compiles.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use serde_json::Value;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn cargo(arguments: &str) -> String {
    let output = Command::new(env!("CARGO")).args(arguments.split(' ')).current_dir(ROOT).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn folder(package: &str) -> &str {
    package.trim_start_matches("typewright-")
}

#[test]
fn the_diagram_is_the_graph_of_the_crates() {
    let metadata: Value = serde_json::from_str(&cargo("metadata --offline --no-deps --format-version 1")).unwrap();
    let mut actual = BTreeMap::new();
    for package in metadata["packages"].as_array().unwrap() {
        let own = package["dependencies"].as_array().unwrap().iter().filter(|it| it["path"].is_string());
        let used = own.filter(|it| it["kind"].is_null()).map(|it| folder(it["name"].as_str().unwrap()));
        actual.insert(folder(package["name"].as_str().unwrap()), used.filter(|&it| it != "source").collect());
    }
    let page = std::fs::read_to_string(format!("{ROOT}/ARCHITECTURE.md")).unwrap();
    let mut drawn = BTreeMap::<_, BTreeSet<_>>::new();
    for line in page.split("```").nth(1).unwrap().lines().skip(1).filter(|line| !line.is_empty()) {
        let mut words = line.split_whitespace();
        let name = words.next().unwrap();
        assert!(page.contains(&format!("**`{name}`**")), "`{name}` has no paragraph");
        drawn.insert(name, words.skip(1).collect());
    }
    assert_eq!(drawn, actual);
}

#[test]
fn a_build_has_only_the_languages_asked_for() {
    let checkers = ["cil", "core", "kernel", "metadata", "nominal", "plang", "refal", "sprite"];
    for (package, wanted) in [
        ("typewright --no-default-features --features sprite", &["sprite"][..]),
        ("typewright --no-default-features --features subty", &["metadata", "nominal"]),
        ("typewright-cli", &[]),
        ("typewright", &checkers),
    ] {
        let tree = cargo(&format!("tree --offline --edges normal --prefix none --package {package}"));
        let built: BTreeSet<_> = tree.lines().filter_map(|line| line.split(' ').next()).map(folder).collect();
        assert_eq!(checkers.into_iter().filter(|it| built.contains(it)).collect::<Vec<_>>(), wanted, "{package}");
    }
}
