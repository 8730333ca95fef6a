//! Tables over the libraries of Mono and of .NET, against their `IsAssignableFrom`.

use std::fs;
use std::sync::Arc;

use typewright_metadata::{Assemblies, Source};
use typewright_nominal::{Answer, Options, Table, World};
use typewright_testkit::{Failed, ask, dotnet, seeds, tell};

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/oracles/Assignable.cs");

fn table(names_all: bool) -> Result<Table, Failed> {
    let source = |name: &'static str| {
        Source::new(name, move || fs::read(format!("/usr/lib/mono/4.5/{name}")).map_err(|error| error.to_string()))
    };
    let system = if names_all { source("System.dll").given() } else { source("System.dll") };
    let sources = vec![source("mscorlib.dll").given(), source("System.Core.dll").given(), system];
    Ok(Table::over(Arc::new(Assemblies::new(sources)))?)
}

pub fn ground_pairs() -> Result<(), Failed> {
    let folder = tempfile::tempdir()?;
    let (program, seeds) = (folder.path().join("Assignable.exe").display().to_string(), seeds(5_000));
    let complaints = ask("mcs", &[SOURCE, &format!("-out:{program}")], "")?;
    let pairs = ask("mono", &[&program, &seeds.start.to_string(), &seeds.clone().count().to_string()], "")?;
    compare(table(true)?, &(complaints + &pairs), seeds.count())
}

fn framework() -> Result<Table, Failed> {
    let source = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| name.ends_with(".dll"))?;
        Some(Source::new(&name, move || fs::read(entry.path()).map_err(|error| error.to_string())).given())
    };
    let mut entries: Vec<_> = fs::read_dir(dotnet::framework()?)?.flatten().collect();
    entries.sort_by_key(fs::DirEntry::file_name);
    Ok(Table::over(Arc::new(Assemblies::new(entries.into_iter().filter_map(source).collect())))?)
}

pub fn ground_pairs_of_dotnet() -> Result<(), Failed> {
    let (folder, seeds) = (tempfile::tempdir()?, seeds(5_000));
    let program = folder.path().join("Assignable.dll");
    dotnet::compile(&[SOURCE.as_ref()], &program, &["-target:exe"])?;
    let pairs = dotnet::run(&program, &[&seeds.start.to_string(), &seeds.clone().count().to_string()])?;
    compare(framework()?, &pairs, seeds.count())
}

fn compare(mut table: Table, pairs: &str, count: usize) -> Result<(), Failed> {
    let (mut counts, mut wrong) = ([0, 0], Vec::new());
    for line in pairs.lines() {
        let [below, above, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err(line.into());
        };
        let (below, above) = (table.parse_type(below)?, table.parse_type(above)?);
        let holds = table.is_subtype(below, above);
        counts[usize::from(holds)] += 1;
        wrong.extend((holds != (expected == "True") || table.take_fault().is_some()).then_some(line));
    }
    tell(&format!("{counts:?} pairs are false and true"));
    assert_eq!(counts[0] + counts[1], 2 * count);
    if wrong.is_empty() {
        Ok(())
    } else {
        Err(format!("{} differ:\n{}", wrong.len(), wrong[..wrong.len().min(30)].join("\n")).into())
    }
}

pub fn queries() -> Result<(), Failed> {
    answer(
        table(false)?,
        &[
            (
                World::Closed,
                "<X> { X <: IList<uint> && X != uint[] && X <: Array && !(X <: IList<long>) }",
                "System.Int32[]",
            ),
            (World::Closed, "<X> { int <: X && X : struct && X != int }", "unsat"),
            (World::Closed, "<X> { int <: X && !(X : class) && X != int }", "System.Nullable<System.Int32>"),
            (World::Closed, "<X, Y> { X <: IList<Y> && X <: Array && !(Y <: IComparable) }", "object[], object"),
            (World::Closed, "<X> { X <: Exception && X <: IComparable }", "unsat"),
            (
                World::Open,
                "<X> { X <: Exception && X <: IComparable }",
                "Mock1, class Mock1 : System.Exception, System.IComparable {}",
            ),
            (World::Open, "<X> { X <: ValueType && X : class && X != ValueType && X != Enum }", "unsat"),
            (World::Closed, "<X> { X <: Action<X> && X <: Exception }", "unsat"),
            (World::Closed, "<X> where X : unmanaged { X <: IEquatable<X> && X <: IEnumerable }", "unsat"),
            (World::Closed, "<X, Y, Z> { X <: Y && Y <: Z && Z <: Stream && !(X <: Z) }", "unsat"),
        ],
    )
}

pub fn queries_of_dotnet() -> Result<(), Failed> {
    let closed = [
        ("<X> { X <: Stream && X <: IEnumerable }", "unsat"),
        ("<X, Y, Z> { X <: Y && Y <: Z && !(X <: Z) }", "unsat"),
        ("<X> { nint[] <: X[] && X != nint }", "System.UIntPtr"),
        ("<X> { X <: IEnumerable<Span<int>> && X <: Array }", "unsat"),
        ("<X, Y> { X == List<Y> && Y == Span<int> }", "unsat"),
        ("<X> { Func<Span<int>> <: Func<X> }", "System.Span<System.Int32>"),
        ("<X> { KeyValuePair<X, Nullable<int>> : unmanaged }", "System.Int32"),
        ("<X> { !(ValueTuple<X> : unmanaged) && X : unmanaged }", "unsat"),
        ("<X> { Nullable<X> : unmanaged || ArraySegment<X> : unmanaged }", "unsat"),
        ("<X> { X <: int[*] && X != int[*] && X <: IList<int> }", "System.Int32[]"),
        ("<X> { X[] <: Tone[] && X != Tone } enum Tone : byte { Low, High }", "System.SByte"),
    ];
    answer(framework()?, &closed.map(|(text, expected)| (World::Closed, text, expected)))
}

fn answer(mut table: Table, cases: &[(World, &str, &str)]) -> Result<(), Failed> {
    for &(world, text, expected) in cases {
        let query = table.declare(&format!("query q{text}")).map_err(|errors| errors[0].clone())?.remove(0);
        let mut options = Options::default();
        options.world = world;
        let found = match query.solver(&mut table, options).check(&mut table) {
            Answer::Sat(witness) => witness
                .values
                .iter()
                .map(|&ty| table.display(ty))
                .chain(witness.declarations)
                .collect::<Vec<_>>()
                .join(", "),
            other => format!("{other:?}").to_lowercase(),
        };
        assert_eq!(found, expected, "{text}");
    }
    Ok(())
}
