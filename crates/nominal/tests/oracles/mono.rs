//! Tables over Mono's libraries, against its `IsAssignableFrom`.

use std::fs;
use std::sync::Arc;

use typewright_metadata::{Assemblies, Source};
use typewright_nominal::{Answer, Options, Table, World};
use typewright_testkit::{Failed, ask, seeds, tell};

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
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/oracles/Assignable.cs");
    let complaints = ask("mcs", &[source, &format!("-out:{program}")], "")?;
    let pairs = ask("mono", &[&program, &seeds.start.to_string(), &seeds.clone().count().to_string()], "")?;
    let (mut table, mut counts, mut wrong) = (table(true)?, [0, 0], Vec::new());
    for line in pairs.lines() {
        let [below, above, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("{complaints}{line}").into());
        };
        let (below, above) = (table.parse_type(below)?, table.parse_type(above)?);
        let holds = table.is_subtype(below, above);
        counts[usize::from(holds)] += 1;
        wrong.extend((holds != (expected == "True") || table.take_fault().is_some()).then_some(line));
    }
    tell(&format!("Mono: {counts:?} pairs are false and true"));
    assert_eq!(counts[0] + counts[1], 2 * seeds.count());
    if wrong.is_empty() {
        Ok(())
    } else {
        Err(format!("{} differ:\n{}", wrong.len(), wrong[..wrong.len().min(30)].join("\n")).into())
    }
}

pub fn queries() -> Result<(), Failed> {
    let mut table = table(false)?;
    for (world, text, expected) in [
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
    ] {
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
