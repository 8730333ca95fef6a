//! The table of the CIL verifier's codes: each example is assembled, and must get the code of its row.

use std::fs;

use serde_json::Value;
use typewright_testkit::{Failed, Trial, needing};

use crate::shell::Scratch;

/// Mono's assembler mends some faults. So other text stands in for each, and its bytes are then changed: the flags of a
/// header, the size of a body to 0, the flag `internalcall` to nothing, and `call` to `callvirt`.
const STAND_INS: [(&str, &str, &[u8], &[u8]); 4] = [
    (".maxstack 9", ".maxstack 0x4a49", b"\x03\x30\x49\x4a", b"\x83"),
    ("M() { .maxstack 1 }", "M() { ldc.i4 0x44434241 ret }", b"\x1a\x20ABCD", b"\x02"),
    ("M() { }", "M() internalcall { }", b"\0\0\0\0\0\x10\x10\0", b"\0\0\0\0\0\0"),
    ("callvirt void", "ldc.i4 0x48474645 pop call void", b"EFGH\x26\x28", b"EFGH\x26\x6f"),
];

fn assemble(scratch: &Scratch, source: String) -> Result<(), Failed> {
    let source = STAND_INS.iter().fold(source, |source, stand_in| source.replace(stand_in.0, stand_in.1));
    fs::write(scratch.path().join("Examples.il"), source)?;
    let (_, printed) = scratch.run("ilasm /dll /quiet Examples.il")?;
    let path = scratch.path().join("Examples.dll");
    let mut bytes = fs::read(&path).map_err(|_| printed)?;
    for (_, text, old, new) in STAND_INS {
        let at = bytes.windows(old.len()).rposition(|window| window == old).ok_or(format!("`{text}` is not found"))?;
        bytes[at..at + new.len()].copy_from_slice(new);
    }
    Ok(fs::write(path, bytes)?)
}

/// `frame` holds the types that the examples of `page` use, and last the class that they stand in.
pub fn table(name: String, frame: String, page: String) -> Trial {
    needing(&["ilasm"], name, move || {
        let (types, class) = frame.split_at(frame.find(".class Example").ok_or("there is no class `Example`")?);
        let rows = page.lines().filter_map(|row| row.strip_prefix("| ")?.strip_suffix("` |")?.split_once(" | "));
        let rows: Vec<_> = rows.filter_map(|(code, rest)| Some((code, rest.split_once(" | `")?.1))).collect();
        assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), typewright_cil::CODES);
        let mut source = types.to_owned();
        for (code, example) in &rows {
            let example = example.replace("; ", "\n") + "\n";
            let whole = match example.split(' ').next() {
                Some(".class") => example,
                Some(".method") => format!(".class Example {{ {example} }}\n"),
                _ => class.replace("// The body.", &example),
            };
            source += &whole.replace("Example", &format!("Example{code}"));
        }
        let scratch = Scratch::new()?;
        assemble(&scratch, source)?;
        let (_, printed) = scratch.run("typewright check --format json Examples.dll")?;
        let report: Value = serde_json::from_str(&printed)?;
        let found = report["diagnostics"].as_array().into_iter().flatten().map(|found| {
            let owner = found["method"].as_str().or(found["type"].as_str()).unwrap_or_default();
            (owner.split("::").next().unwrap_or_default(), found["code"].as_str().unwrap_or_default())
        });
        let found: Vec<_> = found.collect();
        let of = |owner: &str| found.iter().filter(|it| it.0 == owner).map(|it| it.1).collect::<Vec<_>>();
        let wrong = rows.iter().map(|row| (row.0, of(&format!("Example{}", row.0)))).filter(|it| !it.1.contains(&it.0));
        let wrong: Vec<_> = wrong.collect();
        assert!(wrong.is_empty(), "these examples get other codes: {wrong:?}");
        assert!(found.iter().all(|it| it.0.starts_with("Example")), "the shared types have errors: {found:?}");
        Ok(())
    })
}
