//! The `typewright` command.

use typewright_cli::{LANGUAGES, Tool};

fn main() -> std::process::ExitCode {
    Tool::new("typewright", env!("CARGO_PKG_VERSION"), LANGUAGES).main()
}
