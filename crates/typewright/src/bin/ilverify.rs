//! The `ilverify` command, a drop-in for ILVerify.

fn main() -> std::process::ExitCode {
    typewright_cli::ilverify()
}
