//! `--baseline` hides what was known, and nothing else.

use std::fs;
use std::process::Command;

#[test]
fn only_new_findings_fail() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let run = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
        let output = command.args(arguments.split(' ')).current_dir(&folder).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let check = |text: &str| {
        write("a.subty", text);
        run("check ./a.subty --format short --baseline known.json")
    };
    write("a.subty", "class A : Lost {}\n");
    write("b.subty", "class {");
    write("known.json", &format!("\u{feff}{}", run("check a.subty b.subty --format json").1.replace('\n', "\r\n")));

    assert_eq!(check("\n\nclass Renamed : Lost {}\n"), (0, String::new()));
    assert_eq!(run("check a.subty --baseline known.json"), (0, "ok: 1 file, 1 finding in the baseline\n".into()));
    let again = "./a.subty:2:11: error[name]: there is no type `Lost`\n";
    assert_eq!(check("class A : Lost {}\nclass B : Lost {}\n"), (1, again.into()));
    assert_eq!(check("class A : Gone {}\n").0, 1);

    // Another file's finding excuses nothing, and a file that does not parse has not been checked.
    write("c.subty", "class A : Lost {}\n");
    assert_eq!([run("check c.subty --baseline known.json").0, run("check b.subty --baseline known.json").0], [1, 2]);
    write("known.json", "{\"runs\": []}");
    for (file, words) in
        [("known.json", "lacks `path`"), ("a.subty", "not a report"), ("absent.json", "cannot be read")]
    {
        let (code, said) = run(&format!("check a.subty --baseline {file}"));
        assert!(code == 2 && said.contains(words), "{said}");
    }
}
