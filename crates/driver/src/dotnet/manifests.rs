//! What a build says that it needs: `X.runtimeconfig.json`, `X.deps.json`, and the target framework's attribute.

use std::env;
use std::path::{Path, PathBuf};

use serde_json::Value;
use typewright_metadata::raw::{TableId, Token};
use typewright_metadata::{Assembly, Mark};
use typewright_source::decode;

use super::installations::{Demand, NETCORE, RollForward, Version};
use crate::input::read_regular_file;

/// The kind of runtime that an assembly is for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Target {
    /// .NET, with these shared frameworks.
    Dotnet(Vec<Demand>),
    /// The .NET Framework.
    Framework,
    /// Any, and .NET for choice.
    Portable,
    /// Any, and Mono for choice.
    Unstated,
}

/// The manifests that speak for an assembly: its own, or else those of a program beside it that uses it.
#[derive(Debug, Default)]
pub(super) struct Manifests {
    config: Value,
    development_config: Value,
    dependencies: Value,
}

fn read_json(path: &Path) -> Option<Value> {
    let text = decode(&read_regular_file(path).ok()?, None).ok()?;
    serde_json::from_str(&without_comments(&text)).ok()
}

/// The host allows comments in its files.
fn without_comments(mut text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    while let Some(at) = text.find(['"', '/']) {
        kept += &text[..at];
        text = &text[at..];
        let after = |end: &str| text[2..].find(end).map_or(text.len(), |at| 2 + at + end.len());
        let length = if text.starts_with("//") {
            after("\n")
        } else if text.starts_with("/*") {
            after("*/")
        } else {
            let mut is_escaped = false;
            let closes = |byte: u8| {
                let closes = byte == b'"' && !is_escaped;
                is_escaped = byte == b'\\' && !is_escaped;
                closes
            };
            let length = text.bytes().skip(1).position(closes).map_or(text.len(), |at| at + 2);
            kept += &text[..length];
            length
        };
        text = &text[length..];
    }
    kept + text
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The runtime identifiers of this machine, most specific first.
fn runtime_identifiers() -> Vec<String> {
    let system = match env::consts::OS {
        "windows" => "win",
        "macos" => "osx",
        other => other,
    };
    let processor = match env::consts::ARCH {
        "x86_64" => "x64",
        "aarch64" => "arm64",
        other => other,
    };
    let families = [system].into_iter().chain(cfg!(unix).then_some("unix"));
    families.flat_map(|family| [format!("{family}-{processor}"), family.into()]).chain(["any".into()]).collect()
}

impl Manifests {
    /// Those of the assembly at `path`, whose folder holds `neighbours`.
    pub fn of(path: &Path, neighbours: &[PathBuf]) -> Manifests {
        let named = |stem: &Path| {
            let [config, development_config, dependencies] =
                ["runtimeconfig.json", "runtimeconfig.dev.json", "deps.json"]
                    .map(|suffix| read_json(&stem.with_added_extension(suffix)).unwrap_or_default());
            Manifests { config, development_config, dependencies }
        };
        let own = named(&path.with_extension(""));
        if !own.config.is_null() || !own.dependencies.is_null() {
            return own;
        }
        let file_name = path.file_name().unwrap_or_default();
        let lists_it = |manifests: &Manifests| {
            let mut assets = manifests.libraries().flat_map(|(_, library)| members(&library["runtime"]));
            assets.any(|(asset, _)| Path::new(asset).file_name() == Some(file_name))
        };
        let stems = neighbours.iter().filter_map(|path| path.to_str()?.strip_suffix(".runtimeconfig.json"));
        stems.map(|stem| named(Path::new(stem))).find(lists_it).unwrap_or_default()
    }

    fn libraries(&self) -> impl Iterator<Item = (&String, &Value)> {
        let target = self.dependencies["runtimeTarget"]["name"].as_str().unwrap_or_default();
        members(&self.dependencies["targets"][target])
    }

    /// The assemblies of the packages and projects that it depends on, in `folder` or where packages are kept.
    pub fn assets(&self, folder: &Path) -> Vec<PathBuf> {
        let configs = [&self.config, &self.development_config];
        let probed = configs.into_iter().flat_map(|config| items(&config["runtimeOptions"]["additionalProbingPaths"]));
        let cache = env::var_os("NUGET_PACKAGES").map(PathBuf::from);
        let cache = cache.or_else(|| Some(env::home_dir()?.join(".nuget/packages")));
        let stores: Vec<PathBuf> = probed.filter_map(|path| Some(folder.join(path.as_str()?))).chain(cache).collect();
        let (identifiers, mut found) = (runtime_identifiers(), Vec::new());
        for (name, library) in self.libraries() {
            let for_platform = |identifier: &String| -> Vec<&String> {
                let fits = |asset: &Value| asset["assetType"] == "runtime" && asset["rid"] == **identifier;
                members(&library["runtimeTargets"]).filter(|asset| fits(asset.1)).map(|asset| asset.0).collect()
            };
            let specific = identifiers.iter().map(for_platform).find(|assets| !assets.is_empty());
            let is_specific = specific.is_some();
            let package = self.dependencies["libraries"][name]["path"].as_str().map_or(name.to_lowercase(), Into::into);
            for asset in specific.unwrap_or_else(|| members(&library["runtime"]).map(|asset| asset.0).collect()) {
                let asset = Path::new(asset);
                let local =
                    folder.join(if is_specific { asset.as_os_str() } else { asset.file_name().unwrap_or_default() });
                let stored = stores.iter().map(|store| store.join(&package).join(asset));
                found.extend([local].into_iter().chain(stored).find(|path| path.is_file()));
            }
        }
        found
    }

    /// What the manifests say, or else the assembly.
    pub fn target(&self, assembly: &Assembly) -> Target {
        let options = &self.config["runtimeOptions"];
        let demand = |framework: &Value| {
            let policy = framework["rollForward"].as_str().or(options["rollForward"].as_str());
            Some(Demand {
                name: framework["name"].as_str()?.into(),
                version: Version::parse(framework["version"].as_str()?)?,
                roll_forward: policy.map(RollForward::named).unwrap_or_default(),
            })
        };
        let listed = [&options["framework"]].into_iter().chain(items(&options["frameworks"]));
        let demands: Vec<Demand> = listed.chain(items(&options["includedFrameworks"])).filter_map(demand).collect();
        let at_least =
            |version| Target::Dotnet(vec![Demand { name: NETCORE.into(), version, roll_forward: RollForward::Minor }]);
        let stated = self.dependencies["runtimeTarget"]["name"].as_str().or(assembly.target_framework());
        let mut references = assembly.referenced_versions();
        let contract = references.find(|(name, _)| matches!(*name, "System.Runtime" | "System.Private.CoreLib"));
        match (stated.and_then(|stated| stated.split_once(",Version=v")), contract) {
            _ if !demands.is_empty() => Target::Dotnet(demands),
            (Some((".NETCoreApp", version)), _) => {
                at_least(version.split(['/', ',']).next().and_then(Version::parse).unwrap_or_default())
            }
            (Some((".NETFramework", _)), _) => Target::Framework,
            // Since .NET 5, the core assemblies have the version of the runtime.
            (_, Some((_, [major @ 5..=u16::MAX, minor, ..]))) => at_least(Version::new(major.into(), minor.into())),
            (None, Some((_, [4, 2, ..]))) => at_least(Version::new(2, 0)),
            (Some(_), _) | (_, Some(_)) => Target::Portable,
            _ if assembly.references().any(|name| name == "netstandard") => Target::Portable,
            // What today's compilers build against `mscorlib` is for the .NET Framework.
            _ if assembly.has_mark(Token::new(TableId::Assembly, 1), Mark::Compiled) => Target::Framework,
            _ => Target::Unstated,
        }
    }
}

#[test]
fn comments_are_left_out() {
    let text = "{ // one\n \"a//b\": \"c\\\"/*\", /* \"two\" */ \"d\": 1 } /* open";
    assert_eq!(without_comments(text), "{  \"a//b\": \"c\\\"/*\",  \"d\": 1 } ");
}
