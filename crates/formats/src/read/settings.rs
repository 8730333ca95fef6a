//! liquid-fixpoint's flags, which come on its command line and inside files.

use typewright_logic::Backend;

/// Which predicates are turned into qualifiers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Scrape {
    #[default]
    Nothing,
    Heads,
    Everything,
}

/// What liquid-fixpoint's flags ask for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    pub(crate) unfold: bool,
    pub(crate) fuel: Option<u32>,
    pub(crate) scrape: Scrape,
    pub(crate) higher_order: bool,
    pub(crate) higher_order_qualifiers: bool,
    pub(crate) extensionality: bool,
    pub(crate) closed_kvars: bool,
    /// `--solver`: which solver takes over when the embedded one cannot decide.
    pub solver: Backend,
    /// `--stdin`.
    pub stdin: bool,
    /// `--json`.
    pub json: bool,
    /// `--quiet`.
    pub quiet: bool,
    /// `--save`.
    pub save: bool,
    /// `--help`.
    pub help: bool,
    /// `--version`.
    pub version: bool,
    /// `--numeric-version`.
    pub numeric_version: bool,
    /// `--timeout`, in seconds.
    pub timeout: Option<f64>,
    /// `--effort`.
    pub effort: Option<std::num::NonZeroU32>,
    /// `--certify`.
    pub certify: bool,
    /// `--stats`.
    pub stats: bool,
    /// Whether `--qualifiers=declared` was given.
    pub declared_qualifiers: bool,
    /// The arguments that are not flags.
    pub files: Vec<String>,
}

/// The flags that take a value.
const VALUED: &str = "solver scrape fuel timeout qualifiers eliminate elimbound smttimeout cores minpartsize maxpartsize \
    maxrworderingconstraints restordering inlineanfbindings srcfile savedir effort";
/// The flags that need none. Most of them tune liquid-fixpoint, and mean nothing here.
const SWITCHES: &str = "stdin json quiet verbose save help version numericversion rewrite rewriteaxioms ple allowho \
    allowhoqs extensionality etabeta sortedsolution linear stringtheory nostringtheory defunct defunction metadata stats \
    elimstats solverstats parts minimize minimizeqs minimizeks minimalsol etaelim gradual ginteractive autokuts \
    nonlincuts noslice nosmthorn noincrple oldple nointerpreter interpreter pleundecidedguards plewithundecidedguards \
    checkcstr rwterminationcheck rwtermination localrewrites nolazyple noenvreduction noenvironmentreduction \
    explicitkvars savebfqonerror noanfinline certify closedkvars";

/// The flag that a name, or the start of one, stands for.
fn complete(written: &str) -> Result<&'static str, String> {
    let name = written.replace(['-', '_'], "").to_lowercase();
    let flags = || VALUED.split_whitespace().chain(SWITCHES.split_whitespace());
    let matches: Vec<&str> = flags().filter(|flag| !name.is_empty() && flag.starts_with(&name)).collect();
    match matches.iter().copied().min_by_key(|flag| flag.len()) {
        None => Err(format!("unknown flag `--{written}`")),
        Some(shortest) if matches.iter().all(|flag| flag.starts_with(shortest)) || shortest == name => Ok(shortest),
        Some(_) => Err(format!("`--{written}` could be any of `--{}`", matches.join("`, `--"))),
    }
}

impl Settings {
    /// Applies command-line arguments. Long flags may be shortened, as far as that is unambiguous.
    pub fn apply<'a>(&mut self, arguments: impl IntoIterator<Item = &'a str>) -> Result<(), String> {
        let (mut arguments, mut outcome) = (arguments.into_iter(), Ok(()));
        // All are read even after an error, as `--json` decides how that is reported.
        while let Some(argument) = arguments.next() {
            let long = match argument {
                "-q" => "quiet",
                "-v" => "verbose",
                "-V" => "version",
                "-?" | "-h" => "help",
                _ if argument.starts_with('-') => argument.trim_start_matches('-'),
                _ => {
                    self.files.push(argument.to_owned());
                    continue;
                }
            };
            let (name, value) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
            outcome = outcome.and(complete(name).and_then(|flag| {
                let needs_value = VALUED.split_whitespace().any(|valued| valued == flag);
                let value = if needs_value { value.or_else(|| arguments.next()) } else { value.or(Some("true")) };
                let value = value.ok_or_else(|| format!("`--{flag}` needs a value"))?;
                self.set(flag, &value.to_lowercase()).ok_or_else(|| format!("`--{flag}` cannot be `{value}`"))
            }));
        }
        outcome
    }

    fn set(&mut self, flag: &str, value: &str) -> Option<()> {
        let on = !matches!(value, "false" | "no" | "off" | "0");
        match (flag, value) {
            ("solver", "z3" | "z3mem" | "mathsat") => self.solver = Backend::Auto,
            ("solver", "cvc5" | "cvc4") => self.solver = Backend::AutoPreferringCvc5,
            ("solver", "embedded") => self.solver = Backend::Embedded,
            ("scrape", "no") => self.scrape = Scrape::Nothing,
            ("scrape", "head") => self.scrape = Scrape::Heads,
            ("scrape", "both") => self.scrape = Scrape::Everything,
            ("qualifiers", "auto" | "declared") => self.declared_qualifiers = value == "declared",
            ("solver" | "scrape" | "qualifiers", _) => return None,
            ("fuel", _) => self.fuel = Some(value.parse().ok()?),
            ("effort", _) => self.effort = Some(value.parse().ok()?),
            ("certify", _) => self.certify = on,
            ("stats", _) => self.stats = on,
            ("timeout", _) => self.timeout = Some(value.parse().ok().filter(|seconds| (0.0..1e9).contains(seconds))?),
            ("rewrite" | "rewriteaxioms" | "ple", _) => self.unfold = on,
            ("allowho", _) => self.higher_order = on,
            ("allowhoqs", _) => self.higher_order_qualifiers = on,
            ("extensionality" | "etabeta" | "etaelim", _) => self.extensionality |= on,
            ("closedkvars", _) => self.closed_kvars = on,
            ("stdin", _) => self.stdin = on,
            ("json", _) => self.json = on,
            ("quiet", _) => self.quiet = on,
            ("save", _) => self.save = on,
            ("help", _) => self.help = on,
            ("version", _) => self.version = on,
            ("numericversion", _) => self.numeric_version = on,
            _ => {}
        }
        Some(())
    }
}
