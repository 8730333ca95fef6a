//! The `fixpoint` command, a drop-in for liquid-fixpoint.

fn main() -> std::process::ExitCode {
    typewright_cli::fixpoint()
}
