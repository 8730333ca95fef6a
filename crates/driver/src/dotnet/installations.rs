//! The runtimes on this machine, and the choice of a version among them.

use std::env;
use std::path::{Path, PathBuf};

use crate::plan::entries;

pub(super) const NETCORE: &str = "Microsoft.NETCore.App";
const OTHER_FRAMEWORKS: [&str; 2] = ["Microsoft.AspNetCore.App", "Microsoft.WindowsDesktop.App"];

const MONO_ROOTS: [&str; 4] =
    ["/usr", "/usr/local", "/Library/Frameworks/Mono.framework/Versions/Current", r"C:\Program Files\Mono"];
const DOTNET_ROOTS: [&str; 5] = [
    "/usr/share/dotnet",
    "/usr/lib/dotnet",
    "/usr/lib64/dotnet",
    "/usr/local/share/dotnet",
    r"C:\Program Files\dotnet",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Version {
    major: u32,
    minor: u32,
    patch: u32,
    is_release: bool,
}

impl Version {
    /// The least version of a series, below even its previews.
    pub fn new(major: u32, minor: u32) -> Version {
        Version { major, minor, ..Version::default() }
    }

    pub fn parse(text: &str) -> Option<Version> {
        let mut numbers = text.split(['-', '+']).next()?.split('.').map(|part| part.parse().ok());
        let series = Version::new(numbers.next()??, numbers.next()??);
        Some(match numbers.next() {
            Some(patch) => Version { patch: patch?, is_release: !text.contains('-'), ..series },
            None => series,
        })
    }
}

/// Which later versions may stand for the one that is asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum RollForward {
    Disable,
    /// The nearest series. A later major version is taken too, since there is nothing better to verify against.
    #[default]
    Minor,
    LatestMinor,
    LatestMajor,
}

impl RollForward {
    pub fn named(name: &str) -> RollForward {
        match &*name.to_lowercase() {
            "disable" => RollForward::Disable,
            "latestminor" => RollForward::LatestMinor,
            "latestmajor" => RollForward::LatestMajor,
            _ => RollForward::Minor,
        }
    }
}

/// A shared framework that a program needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Demand {
    pub name: String,
    pub version: Version,
    pub roll_forward: RollForward,
}

impl Demand {
    /// The version that `dotnet` would take.
    fn choose(&self, installed: &[Version]) -> Option<Version> {
        let wanted = self.version;
        let series = |version: &Version| (version.major, version.minor);
        let fit = installed.iter().copied().filter(|version| series(version) >= series(&wanted));
        let nearest = fit.clone().min()?;
        match self.roll_forward {
            RollForward::Disable if installed.contains(&wanted) => Some(wanted),
            RollForward::LatestMajor => fit.max(),
            RollForward::LatestMinor => fit.filter(|version| version.major == nearest.major).max(),
            _ => fit.filter(|version| series(version) == series(&nearest)).max_by_key(|it| (it.is_release, it.patch)),
        }
    }
}

/// The folders of one runtime.
#[derive(Debug, Default)]
pub(super) struct Runtime {
    pub folders: Vec<PathBuf>,
    /// Whether it is of another kind than was asked for, or older, so that what it lacks proves nothing.
    pub is_stand_in: bool,
}

pub(super) fn mono() -> Option<Runtime> {
    let folder = MONO_ROOTS.iter().map(|root| Path::new(root).join("lib/mono/4.5")).find(|folder| folder.is_dir())?;
    Some(Runtime { folders: vec![folder.clone(), folder.join("Facades")], is_stand_in: false })
}

/// Where .NET may be installed, in the order of preference.
fn dotnet_roots() -> impl Iterator<Item = PathBuf> {
    let on_path = || {
        let name = format!("dotnet{}", env::consts::EXE_SUFFIX);
        let program = env::split_paths(&env::var_os("PATH")?).map(|it| it.join(&name)).find(|it| it.is_file())?;
        Some(program.canonicalize().ok()?.parent()?.to_owned())
    };
    let registered = || Some(std::fs::read_to_string("/etc/dotnet/install_location").ok()?.lines().next()?.into());
    let own: [fn() -> Option<PathBuf>; 4] = [
        || env::var_os("DOTNET_ROOT").map(PathBuf::from),
        on_path,
        registered,
        || Some(env::home_dir()?.join(".dotnet")),
    ];
    own.into_iter().filter_map(|find| find()).chain(DOTNET_ROOTS.map(PathBuf::from))
}

fn versions(root: &Path, framework: &str) -> Vec<(Version, PathBuf)> {
    let folders = entries(&root.join("shared").join(framework)).unwrap_or_default().into_iter();
    folders.filter_map(|folder| Some((Version::parse(folder.file_name()?.to_str()?)?, folder))).collect()
}

fn folder_for(root: &Path, demand: &Demand) -> Option<PathBuf> {
    let installed = versions(root, &demand.name);
    let chosen = demand.choose(&installed.iter().map(|entry| entry.0).collect::<Vec<_>>())?;
    installed.into_iter().rfind(|entry| entry.0 == chosen).map(|entry| entry.1)
}

/// The frameworks that are demanded, from the first installation that has a fit runtime; or else the newest runtime.
/// The other usual frameworks come too, since a library does not say that it needs them.
pub(super) fn dotnet(demands: &[Demand]) -> Option<Runtime> {
    let newest = Demand { name: NETCORE.into(), version: Version::default(), roll_forward: RollForward::LatestMajor };
    let own = demands.iter().find(|demand| demand.name == NETCORE).or(demands.first()).unwrap_or(&newest);
    let base = Demand { name: NETCORE.into(), ..own.clone() };
    let first_with = |demand: &Demand| dotnet_roots().find_map(|root| Some((folder_for(&root, demand)?, root)));
    let (fit, mut runtime) = (first_with(&base), Runtime::default());
    runtime.is_stand_in = fit.is_none();
    let (folder, root) = fit.or_else(|| first_with(&newest))?;
    let version = Version::parse(folder.file_name()?.to_str()?)?;
    let usual = OTHER_FRAMEWORKS.iter().filter(|name| demands.iter().all(|demand| demand.name != **name));
    let usual: Vec<Demand> =
        usual.map(|&name| Demand { name: name.into(), version, roll_forward: RollForward::Minor }).collect();
    let others = demands.iter().chain(&usual).filter(|demand| demand.name != NETCORE);
    // Where two have an assembly of one name, that of the framework on top is the full one.
    runtime.folders = others.filter_map(|demand| folder_for(&root, demand)).chain([folder]).collect();
    Some(runtime)
}

#[test]
fn versions_roll_forward() {
    let version = |text| Version::parse(text).unwrap();
    let installed = ["6.0.3", "8.0.1", "8.0.11", "8.1.0", "10.0.0-rc.1", "10.0.0", "11.0.0-preview.2"].map(version);
    for (wanted, policy, expected) in [
        ("8.0.0", "Minor", Some("8.0.11")),
        ("8.0.1", "Disable", Some("8.0.1")),
        ("8.0.0", "LatestMinor", Some("8.1.0")),
        ("6.0.0", "LatestMajor", Some("11.0.0-preview.2")),
        ("9.0", "Major", Some("10.0.0")),
        ("12.0.0", "Minor", None),
    ] {
        let demand =
            Demand { name: NETCORE.into(), version: version(wanted), roll_forward: RollForward::named(policy) };
        assert_eq!(demand.choose(&installed), expected.map(version), "{wanted} {policy}");
    }
}
