//! Holds the solver to an enumerator, the Horn encoding to three provers, and the cast rules to Mono and .NET.

mod enumeration;
mod model;
mod provers;
mod runtimes;

use std::process::ExitCode;

use typewright_nominal::Format;
use typewright_testkit::{Trial, dotnet, needing};

fn main() -> ExitCode {
    typewright_testkit::run(vec![
        Trial::test("enumeration::closed_world", enumeration::closed_world),
        Trial::test("enumeration::open_world", enumeration::open_world),
        needing(&["z3"], "provers::z3", || provers::agree(Format::SmtLib)),
        needing(&["eprover"], "provers::e", || provers::agree(Format::Tptp)),
        needing(&["swipl"], "provers::prolog", || provers::agree(Format::Prolog)),
        needing(&["mcs", "mono"], "mono::ground_pairs", runtimes::ground_pairs),
        needing(&["mcs", "mono"], "mono::queries", runtimes::queries),
        dotnet::needing(&[], "dotnet::ground_pairs", runtimes::ground_pairs_of_dotnet),
        dotnet::needing(&[], "dotnet::queries", runtimes::queries_of_dotnet),
    ])
}
