//! The language server, driven by a real client: headless Neovim runs `session.lua`.

use std::process::{Command, ExitCode};

use typewright_testkit::{Failed, needing};

fn session(neovim: &str) -> Result<(), Failed> {
    let folder = tempfile::Builder::new().prefix("моя папка ").tempdir()?;
    std::fs::write(folder.path().join("session.lua"), include_str!("session.lua"))?;
    let output = Command::new(neovim)
        .args(["--headless", "--clean", "-n", "-i", "NONE", "-c", "luafile session.lua", "-c", "cquit"])
        .env("TYPEWRIGHT", env!("CARGO_BIN_EXE_typewright"))
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|name| (name, folder.path())))
        .current_dir(folder.path())
        .output()?;
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into()) }
}

fn main() -> ExitCode {
    typewright_testkit::run(
        ["nvim", "nvim-0.11"].map(|neovim| needing(&[neovim], neovim, move || session(neovim))).into(),
    )
}
