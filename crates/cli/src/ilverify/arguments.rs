//! ILVerify's flags, response files and wildcards.

use std::path::{Path, PathBuf};

use regex_lite::Regex;
use typewright_source::decode;

const DEEPEST_RESPONSE: usize = 16;

/// Each flag that takes a value, by its long name and its short one.
const VALUED: [(&str, &str); 8] = [
    ("--reference", "-r"),
    ("--system-module", "-s"),
    ("--include", "-i"),
    ("--exclude", "-e"),
    ("--ignore-error", "-g"),
    ("--include-file", ""),
    ("--exclude-file", ""),
    ("--ignore-error-file", ""),
];

#[derive(Debug, Default)]
pub struct Arguments {
    pub inputs: Vec<PathBuf>,
    pub references: Vec<PathBuf>,
    pub system_module: Option<String>,
    pub included: Vec<Regex>,
    pub excluded: Vec<Regex>,
    pub ignored: Vec<Regex>,
    pub shows_statistics: bool,
    pub shows_tokens: bool,
    pub is_verbose: bool,
    pub wants_help: bool,
    pub wants_version: bool,
    pub warnings: Vec<String>,
}

fn read_lines(path: &str) -> Result<Vec<String>, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read `{path}`: {error}"))?;
    let text = decode(&bytes, None).map_err(|error| format!("cannot read `{path}`: {}", error.message))?;
    Ok(text.lines().filter(|line| !line.trim().is_empty()).map(str::to_owned).collect())
}

/// The arguments on a line of a response file. A lone path, or a lone flag's value, may have spaces with no quotes.
fn split_line(line: &str) -> Vec<String> {
    if line.contains('"') || line.contains(" -") && !Path::new(line).exists() {
        let mut is_quoted = false;
        let words = line.split(|character: char| {
            is_quoted ^= character == '"';
            character.is_whitespace() && !is_quoted
        });
        return words.filter(|word| !word.is_empty()).map(|word| word.replace('"', "")).collect();
    }
    match line.split_once(char::is_whitespace) {
        Some((flag, value)) if flag.starts_with('-') && !flag.contains([':', '=']) => {
            vec![flag.into(), value.trim().into()]
        }
        _ => vec![line.into()],
    }
}

fn expand_responses(words: Vec<String>, depth: usize, expanded: &mut Vec<String>) -> Result<(), String> {
    for word in words {
        match word.strip_prefix('@') {
            Some(path) if depth == DEEPEST_RESPONSE => {
                return Err(format!("the response file `{path}` includes itself"));
            }
            Some(path) => {
                let lines = read_lines(path)?;
                let lines = lines.iter().map(|line| line.trim()).filter(|line| !line.starts_with('#'));
                expand_responses(lines.flat_map(split_line).collect(), depth + 1, expanded)?;
            }
            None => expanded.push(word),
        }
    }
    Ok(())
}

/// The files that a path names, by their absolute paths. Its last part may have `*` and `?`; a folder is its assemblies.
fn matching_files(pattern: &str) -> Vec<PathBuf> {
    let path = std::path::absolute(pattern).unwrap_or_default();
    let path = if path.is_dir() { path.join("*.dll") } else { path };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if !name.contains(['*', '?']) {
        return Vec::from_iter(path.is_file().then(|| path.clone()));
    }
    let wanted = Regex::new(&format!("(?i)^{}$", regex_lite::escape(&name).replace(r"\*", ".*").replace(r"\?", ".")));
    let entries = path.parent().and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
    let fits =
        |entry: &std::fs::DirEntry| wanted.as_ref().is_ok_and(|it| it.is_match(&entry.file_name().to_string_lossy()));
    let mut found: Vec<PathBuf> =
        entries.filter(fits).map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    found.sort();
    found
}

impl Arguments {
    pub fn parse(words: Vec<String>) -> Result<Arguments, String> {
        let (mut arguments, mut expanded, mut values) = (Arguments::default(), Vec::new(), Vec::new());
        expand_responses(words, 0, &mut expanded)?;
        let mut words = expanded.into_iter();
        while let Some(word) = words.next() {
            if word == "--" {
                words.by_ref().try_for_each(|word| arguments.add_inputs(&word))?;
            } else if !word.starts_with('-') && !matches!(&*word, "/?" | "/h") {
                arguments.add_inputs(&word)?;
            } else {
                let (flag, attached) = word.split_once([':', '=']).map_or((&*word, None), |it| (it.0, Some(it.1)));
                if let Some(&(name, _)) = VALUED.iter().find(|names| names.0 == flag || names.1 == flag) {
                    let value = attached.map(str::to_owned).or_else(|| words.next());
                    values.push((name, value.ok_or(format!("`{flag}` needs a value"))?));
                } else {
                    arguments.switch(flag, attached)?;
                }
            }
        }
        let of = |flag: &str| values.iter().filter(|it| it.0 == flag).map(|it| it.1.clone()).collect::<Vec<_>>();
        for pattern in of("--reference") {
            let found = matching_files(&pattern);
            arguments.warnings.extend(found.is_empty().then(|| format!("no file matches the reference `{pattern}`")));
            arguments.references.extend(found);
        }
        arguments.system_module = of("--system-module").pop();
        let mut patterns = |flag: &str| {
            let mut given = of(flag);
            if let Some(path) = of(&format!("{flag}-file")).pop() {
                arguments
                    .warnings
                    .extend((!given.is_empty()).then(|| format!("`{flag}` is not used beside `{flag}-file`")));
                given = read_lines(&path)?;
            }
            let compile =
                |it: &String| Regex::new(it).map_err(|error| format!("cannot use the pattern `{it}`: {error}"));
            given.iter().map(compile).collect::<Result<Vec<_>, String>>()
        };
        (arguments.included, arguments.excluded, arguments.ignored) =
            (patterns("--include")?, patterns("--exclude")?, patterns("--ignore-error")?);
        Ok(arguments)
    }

    fn add_inputs(&mut self, pattern: &str) -> Result<(), String> {
        let mut found = matching_files(pattern);
        if found.is_empty() {
            return Err(format!("no file matches `{pattern}`"));
        }
        found.retain(|path| !self.inputs.contains(path));
        self.inputs.extend(found);
        Ok(())
    }

    fn switch(&mut self, flag: &str, value: Option<&str>) -> Result<(), String> {
        let is_on = match value.map(str::to_lowercase).as_deref() {
            None | Some("true") => true,
            Some("false") => false,
            Some(other) => return Err(format!("`{flag}` is no flag that takes `{other}`; see `ilverify --help`")),
        };
        match flag {
            "--statistics" => self.shows_statistics = is_on,
            "--tokens" | "-t" => self.shows_tokens = is_on,
            "--verbose" | "-v" => self.is_verbose = is_on,
            "--help" | "-h" | "-?" | "/?" | "/h" => self.wants_help = is_on,
            "--version" => self.wants_version = is_on,
            "--sanity-checks" | "-c" => {}
            _ => return Err(format!("there is no flag `{flag}`; see `ilverify --help`")),
        }
        Ok(())
    }
}

#[test]
fn lines_of_a_response_file() {
    for (line, words) in [
        ("my app.dll", &["my app.dll"][..]),
        ("-r  my libs/*.dll", &["-r", "my libs/*.dll"]),
        ("-r:my libs/*.dll", &["-r:my libs/*.dll"]),
        (r#"a.dll -r "my libs\*.dll" -v"#, &["a.dll", "-r", r"my libs\*.dll", "-v"]),
    ] {
        assert_eq!(split_line(line), words);
    }
}
