//! Times the verification of Mono's core library, beside Mono's own verifier, and of .NET's shared framework.

use std::error::Error;
use std::path::Path;
use std::process::Command;

use typewright_testkit::{dotnet, is_installed, measure};

const LIBRARY: &str = "/usr/lib/mono/4.5/mscorlib.dll";
const RUNS: usize = 11;

fn main() -> Result<(), Box<dyn Error>> {
    if let Ok(framework) = dotnet::framework() {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
        println!("the shared framework  {}", measure(command.args(["check", "--format", "short"]).arg(framework), 3)?);
    }
    if !Path::new(LIBRARY).exists() || !is_installed("pedump") {
        println!("this needs {LIBRARY} and `pedump`, which Debian has in mono-devel and mono-utils");
        return Ok(());
    }
    let peer = measure(Command::new("pedump").args(["--verify", "all", LIBRARY]), RUNS)?;
    println!("pedump                {peer}");
    for (name, options) in [("typewright", &[][..]), ("typewright, 1 thread", &["--jobs", "1"])] {
        let cost = measure(
            Command::new(env!("CARGO_BIN_EXE_typewright")).args(["check", "--format", "short", LIBRARY]).args(options),
            RUNS,
        )?;
        // The library has unsafe code, so a complete run rejects it.
        if cost.exit_code != Some(1) {
            return Err(format!("the exit code is {:?}", cost.exit_code).into());
        }
        println!("{name:21} {cost}, {:.1} times as fast", peer.wall.div_duration_f64(cost.wall));
    }
    Ok(())
}
