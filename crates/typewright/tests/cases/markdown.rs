//! The fenced blocks of a page. Each is a test, and one of a kind that nothing runs fails.

use std::fs;
use std::path::Path;

use typewright_driver::{Action, Checker, Input, LANGUAGES, Language, Options, reports};
use typewright_testkit::{Failed, Trial};

use crate::judge::Case;
use crate::{assembly, editors, root, shell};

pub fn examples(page: &Path) -> Vec<Trial> {
    let text = fs::read_to_string(root().join(page)).expect("a page is text");
    let mut lines = text.lines().zip(1..);
    let mut tests = Vec::new();
    while let Some((line, number)) = lines.next() {
        let line = line.trim();
        let Some(fence) = ["```", "~~~"].into_iter().find(|fence| line.starts_with(fence)) else { continue };
        let block = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != fence);
        let block: String = block.flat_map(|line| [line, "\n"]).collect();
        let info = match &line[fence.len()..] {
            "text" if page.ends_with("refal.md") => "type",
            info => info,
        };
        tests.extend(example(format!("{}:{number}", page.display()), info, block, &text));
    }
    tests
}

fn example(name: String, info: &str, block: String, page: &str) -> Option<Trial> {
    let is_named = |language: &&Language| language.is_text && language.name == info;
    let is_extension = |language: &Language| language.is_text && language.extensions.contains(&info);
    Some(match (info.split_once(' ').unwrap_or((info, "")), LANGUAGES.iter().find(is_named)) {
        (("ebnf", "") | ("text", "diagram"), _) => return None,
        (_, Some(language)) => Trial::test(name, move || Case::in_memory(language, block)?.judge()),
        _ if LANGUAGES.iter().any(is_extension) => {
            let file = format!("example.{info}");
            Trial::test(name, move || {
                let folder = tempfile::tempdir()?;
                fs::write(folder.path().join(&file), block)?;
                Case::on_disk(&folder.path().join(file))?.judge()
            })
        }
        (("console", ""), _) => shell::transcript(name, &block),
        (("sh", ""), _) => shell::script(name, block),
        (("cil", ""), _) => assembly::table(name, block, page.to_owned()),
        (("lua", ""), _) => editors::neovim(name, block),
        (("toml", ""), _) => Trial::test(name, move || editors::helix(&block)),
        (("json", ""), _) => Trial::test(name, move || editors::manifest(&block)),
        (("js", ""), _) => editors::extension(name, block),
        (("text", "internal"), _) => Trial::test(name, move || internal_fault(&block)),
        ((_, file), _) if file.starts_with("examples/") => {
            let whole = fs::read_to_string(root().join(file));
            Trial::test(name, move || if whole?.contains(&block) { Ok(()) } else { Err("the file differs".into()) })
        }
        _ => {
            let complaint = format!("nothing runs a block of `{info}`; docs/testing.md lists the kinds");
            Trial::test(name, || Err(complaint.into()))
        }
    })
}

/// No input is known to make a checker panic, so the message is that of a checker made for the purpose.
fn internal_fault(wanted: &str) -> Result<(), Failed> {
    let (mut language, mut options) = (Language::new("faulty", &[]), Options::default());
    language.check = Some(Checker::Each(|_| std::panic::resume_unwind(Box::new("index out of bounds"))));
    options.language = Some(Box::leak(Box::new(language)));
    let report = reports(&Action::Check, vec![Input::memory("a.re", "")], &options).remove(0);
    assert_eq!(report.sources.render_short(&report.diagnostics[0]), wanted.trim_end());
    Ok(())
}
