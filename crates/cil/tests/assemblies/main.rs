//! The verifier on assemblies that Mono's `ilasm` and `mcs` build from the sources beside this file.

use std::collections::BTreeSet;
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use typewright_cil::{Methods, OpCode, Operand, Options, StackType, check, draw, infer};
use typewright_metadata::{Assemblies, Assembly, Source};
use typewright_source::{Deadline, Finding, Location, Outcome, Verdict};
use typewright_testkit::{Failed, Rng, Trial, ask, needing, seeds, tell};

const MONO: &str = "/usr/lib/mono/4.5";
const LISTINGS: [&str; 5] = ["stack.il", "memory.il", "control.il", "types.il", "../../../../examples/cil/Woven.il"];

fn source_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/assemblies").join(name)
}

/// Builds a library from C# or IL text, by the extension of `name`.
fn build_text(name: &str, text: &str, options: &[&str]) -> Result<Vec<u8>, Failed> {
    let folder = tempfile::tempdir()?;
    let [source, library] = [name, "Built.dll"].map(|name| folder.path().join(name).display().to_string());
    fs::write(&source, text)?;
    let said = match name.ends_with(".cs") {
        true => ask(
            "mcs",
            &[&["-t:library", "-langversion:7.2", &format!("-out:{library}"), &source], options].concat(),
            "",
        )?,
        false => ask("ilasm", &["/dll", &format!("/output:{library}"), &source], "")?,
    };
    Ok(fs::read(library).map_err(|_| said)?)
}

fn build(name: &str, options: &[&str]) -> Result<Vec<u8>, Failed> {
    build_text(
        if name.ends_with(".cs") { "Source.cs" } else { "Source.il" },
        &fs::read_to_string(source_path(name))?,
        options,
    )
}

fn with(subject: Vec<u8>, libraries: &[&str]) -> Result<Arc<Assemblies>, Failed> {
    let library = |name: &&str| {
        let path = format!("{MONO}/{name}.dll");
        Source::new(name, move || fs::read(&path).map_err(|error| error.to_string()))
    };
    let sources = [Assembly::parse(subject)?.into()].into_iter().chain(libraries.iter().map(library));
    Ok(Arc::new(Assemblies::new(sources.collect())))
}

fn with_mono(subject: Vec<u8>) -> Result<Arc<Assemblies>, Failed> {
    with(subject, &["mscorlib", "System", "System.Core"])
}

fn messages(outcome: &Outcome) -> Vec<String> {
    outcome.diagnostics.iter().map(|found| format!("{found} {}", found.notes.join(" "))).collect()
}

/// Each error of a listing must come at the type, or the method and instruction, whose line expects it.
fn listing(name: &str) -> Result<(), Failed> {
    let (mut expected, mut owner) = (Vec::new(), String::new());
    for line in fs::read_to_string(source_path(name))?.lines() {
        let (code, error) = line.split_once("// error: ").map_or((line, None), |parts| (parts.0, Some(parts.1)));
        let mut words = code.split(['(', '<']).next().unwrap_or_default().split_whitespace();
        let mut instruction = "";
        match words.find(|word| !word.ends_with(':')) {
            Some(".class") => {
                owner = words.find(|word| word.starts_with(char::is_uppercase)).unwrap_or_default().into()
            }
            Some(".method") => {
                let signature = code.trim_end_matches(['{', ' ']).rsplit_once('(').map_or(code, |parts| parts.0);
                owner = signature
                    .rsplit_once("<(")
                    .map_or(signature, |parts| parts.0)
                    .rsplit(' ')
                    .next()
                    .unwrap_or_default()
                    .replace("<T>", "");
            }
            other => instruction = other.unwrap_or_default(),
        }
        expected.extend(error.map(|error| format!("{owner} {instruction} {error}")));
    }
    let outcome = check(&with_mono(build(name, &[])?)?, &Options::default());
    let describe = |found: &typewright_source::Diagnostic| {
        let marked = found.notes.iter().flat_map(|note| note.lines()).find_map(|line| line.strip_prefix("> "));
        let instruction = marked.and_then(|line| line.split(' ').nth(1)).unwrap_or_default().trim_end_matches(".s");
        let owner = match &found.location {
            Location::Method { method, .. } => method.rsplit("::").next().unwrap_or_default(),
            Location::Type(name) => name,
            _ => &found.message,
        };
        format!("{owner} {instruction} {}", found.code)
    };
    let found: Vec<String> = outcome.diagnostics.iter().map(describe).collect();
    let [all_found, all_expected] = [&found, &expected].map(BTreeSet::from_iter);
    let differences: Vec<_> = all_found.symmetric_difference(&all_expected).collect();
    if found == expected { Ok(()) } else { Err(format!("{differences:#?}\nfound {found:#?}").into()) }
}

fn safe_code_is_verified() -> Result<(), Failed> {
    for options in [&["-optimize+"][..], &["-debug", "-checked+"]] {
        let outcome = check(&with_mono(build("Safe.cs", options)?)?, &Options::default());
        assert_eq!(messages(&outcome), [""; 0]);
    }
    Ok(())
}

/// Mono's own libraries are valid, and the output does not depend on the number of threads.
fn libraries_are_valid() -> Result<(), Failed> {
    let (assemblies, mut options) = (with_mono(fs::read(format!("{MONO}/mscorlib.dll"))?)?, Options::default());
    let [alone, shared] = [1, 3].map(|threads| {
        options.threads = std::num::NonZeroUsize::new(threads);
        check(&assemblies, &options)
    });
    assert!(alone == shared && alone.verdict() == Verdict::Rejected);
    options.allows_unverifiable = true;
    assert_eq!(messages(&check(&assemblies, &options)), [""; 0]);
    Ok(())
}

fn a_missing_reference_is_named_once() -> Result<(), Failed> {
    let built = build("Safe.cs", &[])?;
    for (libraries, missing) in
        [(&["mscorlib", "System"][..], "`System.Core` is needed"), (&[], "`mscorlib` is needed")]
    {
        let outcome = check(&with(built.clone(), libraries)?, &Options::default());
        assert!(matches!(&messages(&outcome)[..], [only] if only.contains(missing)), "{:?}", messages(&outcome));
        assert_eq!(outcome.verdict(), Verdict::Unknown);
    }
    Ok(())
}

fn other_files_get_a_clear_answer() -> Result<(), Failed> {
    let built = build("stack.il", &[])?;
    let mut native = built.clone();
    // The fifteenth data directory of a PE32 file leads to the CLI header.
    let directory = usize::from(u16::from_le_bytes([built[0x3c], built[0x3d]])) + 24 + 96 + 14 * 8;
    native[directory..directory + 8].fill(0);
    for (bytes, words) in [
        (native, "native library"),
        (built[..built.len() - 600].into(), "truncated"),
        (built[..90].into(), "PE headers"),
        (Vec::new(), "empty"),
    ] {
        let fault = Assembly::parse(bytes).err().ok_or(words)?.to_string();
        assert!(fault.contains(words), "{fault}");
    }
    let text = "[assembly: System.Runtime.CompilerServices.ReferenceAssembly] public class Api { public int F() { throw null; } }";
    let outcome = check(&with_mono(build_text("Api.cs", text, &[])?)?, &Options::default());
    assert_eq!((outcome.verdict(), outcome.diagnostics[0].code), (Verdict::Ok, "reference-assembly"));
    Ok(())
}

fn stacks_graphs_and_filters() -> Result<(), Failed> {
    let (assemblies, mut options) = (with_mono(build("stack.il", &[])?)?, Options::default());
    options.methods = vec!["Stack::SharedInterface".into()];
    let (stacks, graph) = (infer(&assemblies, &options), draw(&assemblies, &options));
    let (Some(Finding::Record { text, .. }), [Finding::Output(graph)]) = (stacks.results.last(), &graph.results[..])
    else {
        panic!()
    };
    assert_eq!(text.split_whitespace().collect::<Vec<_>>().join(" "), "IL_0009: ret [System.String or System.Version]");
    assert_eq!((graph.matches("[label=").count(), graph.matches(" -> ").count()), (3, 3), "{graph}");

    options.methods = vec!["Un*".into()];
    let codes = |options: &Options| {
        check(&assemblies, options).diagnostics.iter().map(|found| found.code).collect::<Vec<_>>().join(" ")
    };
    options.ignored = vec!["stackunexpected".into(), "ExpectedValClassObjRefVariable".into()];
    assert_eq!(codes(&options), "StackUnderflow PathStackDepth PathStackUnexpected");
    options.only = vec!["PathStackDepth".into()];
    assert_eq!(codes(&options), "PathStackDepth");
    options.methods = vec!["Nothing".into()];
    assert_eq!(codes(&options), "usage");
    Ok(())
}

fn a_verified_method_as_data() -> Result<(), Failed> {
    let text = "public class Maths { public static double Root(double[] items) => System.Math.Sqrt(items[2]); }";
    let (assemblies, mut options) = (with_mono(build_text("Maths.cs", text, &["-optimize+"])?)?, Options::default());
    options.methods = vec!["Root".into()];
    let mut methods = Methods::new(&assemblies, &options)?;
    let root = methods.verify(methods.chosen()?[0]).map_err(|errors| errors[0].clone())?;
    let [_, index, load, call, _] = &root.instructions[..] else { panic!("{root:?}") };
    assert_eq!((index.opcode, &index.operand), (OpCode::LdcI4, &Operand::Integer(2)));
    assert_eq!(load.stack, Some(vec![StackType::Object(root.header.parameters.clone()), StackType::Int32]));
    let Operand::Method(callee) = &call.operand else { panic!("{call:?}") };
    assert_eq!(
        (methods.table().display(callee.owner), &callee.name[..], callee.id),
        ("System.Math".into(), "Sqrt", None)
    );
    Ok(())
}

fn damage_causes_no_panic_and_no_hang() -> Result<(), Failed> {
    let originals =
        LISTINGS[..4].iter().chain(&["Safe.cs"; 2]).map(|name| build(name, &[])).collect::<Result<Vec<_>, _>>()?;
    let mut verdicts = std::collections::BTreeMap::<Verdict, usize>::new();
    for seed in seeds(400) {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = originals[rng.usize(..originals.len())].clone();
        for _ in 0..1 << rng.u32(..6) {
            // Most zeros are padding.
            let mut places = std::iter::repeat_with(|| rng.usize(..bytes.len() - 1)).take(20);
            let at = places.find(|&at| bytes[at] != 0).unwrap_or(0) + usize::from(rng.u32(..4) == 0);
            bytes[at] = [
                rng.u8(..),
                bytes[at] ^ 1 << rng.u32(..8),
                bytes[at].wrapping_add(1),
                bytes[at].wrapping_sub(4),
                0,
                0xff,
            ][rng.usize(..6)];
        }
        let mut options = Options::default();
        options.deadline = Deadline::after(Duration::from_secs(20));
        let verdict = catch_unwind(AssertUnwindSafe(|| {
            with_mono(bytes).map_or(Verdict::Malformed, |all| draw(&all, &options).verdict())
        }));
        let verdict = verdict
            .ok()
            .filter(|_| !options.deadline.expired())
            .ok_or(format!("a panic or a hang with TYPEWRIGHT_SEED={seed}"))?;
        *verdicts.entry(verdict).or_default() += 1;
    }
    tell(&format!("damaged assemblies: {verdicts:?}"));
    Ok(())
}

fn main() -> ExitCode {
    let with_mono = |name: &str, test: Box<dyn FnOnce() -> Result<(), Failed> + Send>| -> Trial {
        needing(&["ilasm", "mcs"], name, test)
    };
    let mut tests = Vec::from(
        LISTINGS.map(|name| with_mono(name.rsplit('/').next().unwrap_or(name), Box::new(move || listing(name)))),
    );
    tests.extend([
        with_mono("safe_code_is_verified", Box::new(safe_code_is_verified)),
        with_mono("libraries_are_valid", Box::new(libraries_are_valid)),
        with_mono("a_missing_reference_is_named_once", Box::new(a_missing_reference_is_named_once)),
        with_mono("other_files_get_a_clear_answer", Box::new(other_files_get_a_clear_answer)),
        with_mono("a_verified_method_as_data", Box::new(a_verified_method_as_data)),
        with_mono("stacks_graphs_and_filters", Box::new(stacks_graphs_and_filters)),
        with_mono("damage_causes_no_panic_and_no_hang", Box::new(damage_causes_no_panic_and_no_hang)),
    ]);
    typewright_testkit::run(tests)
}
