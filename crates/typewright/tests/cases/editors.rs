//! The editors' set-up snippets, held to the text languages and their extensions.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};
use typewright_driver::{LANGUAGES, Language};
use typewright_testkit::{Failed, Trial, needing};

use crate::judge::printed;
use crate::shell::Scratch;

/// Opens each file that is named, and waits for the server's word on it.
const NEOVIM_SESSION: &str = r#"
for _, file in ipairs(vim.fn.glob("broken.*", false, true)) do
  vim.cmd("edit " .. file)
  assert(vim.wait(20000, function() return #vim.diagnostic.get(0) > 0 end), file .. " gets no diagnostic")
  assert(vim.diagnostic.get(0)[1].code == "syntax", vim.inspect(vim.diagnostic.get(0)))
end
assert(#(vim.lsp.get_clients or vim.lsp.get_active_clients)() == 1, "there is more than one server")
vim.cmd("qall!")
"#;

/// Stands in for the client's package, and prints what a started client was given.
const CLIENT: &str = "exports.LanguageClient = class {
  constructor(...given) { this.given = given; }
  start() { console.log(JSON.stringify(this.given)); }
};";

fn text_languages() -> impl Iterator<Item = &'static Language> {
    LANGUAGES.iter().filter(|language| language.is_text)
}

fn in_both_cases(language: &Language) -> Vec<String> {
    language.extensions.iter().flat_map(|&extension| [extension.to_owned(), extension.to_uppercase()]).collect()
}

fn extensions() -> BTreeSet<String> {
    text_languages().flat_map(in_both_cases).collect()
}

pub fn neovim(name: String, snippet: String) -> Trial {
    let program = if snippet.contains("vim.lsp.enable") { "nvim-0.11" } else { "nvim" };
    needing(&[program], name, move || {
        let scratch = Scratch::new()?;
        fs::write(scratch.path().join("init.lua"), snippet)?;
        fs::write(scratch.path().join("session.lua"), NEOVIM_SESSION)?;
        for (number, extension) in extensions().into_iter().enumerate() {
            fs::write(scratch.path().join(format!("broken.{number}.{extension}")), ")\n")?;
        }
        let arguments =
            ["--headless", "-u", "init.lua", "-n", "-i", "NONE", "-c", "luafile session.lua", "-c", "cquit"];
        let output = scratch.command(program)?.args(arguments).output()?;
        if output.status.success() { Ok(()) } else { Err(printed(&output).into()) }
    })
}

pub fn helix(snippet: &str) -> Result<(), Failed> {
    let language = |language: &Language| {
        json!({
            "name": language.name,
            "scope": format!("source.{}", language.name),
            "file-types": in_both_cases(language),
            "language-servers": ["typewright"],
        })
    };
    let wanted = json!({
        "language": text_languages().map(language).collect::<Value>(),
        "language-server": { "typewright": { "command": "typewright", "args": ["lsp"] } },
    });
    assert_eq!(toml::from_str::<Value>(snippet)?, wanted);
    Ok(())
}

/// The `package.json` of the extension for VS Code.
pub fn manifest(snippet: &str) -> Result<(), Failed> {
    let manifest: Value = serde_json::from_str(snippet)?;
    assert_eq!([&manifest["main"], &manifest["activationEvents"][0]], ["extension.js", "onStartupFinished"]);
    for key in ["/name", "/version", "/publisher", "/engines/vscode", "/dependencies/vscode-languageclient"] {
        manifest.pointer(key).and_then(Value::as_str).ok_or(format!("{key} is missing"))?;
    }
    Ok(())
}

/// The code of the extension for VS Code.
pub fn extension(name: String, snippet: String) -> Trial {
    needing(&["node"], name, move || {
        let scratch = Scratch::new()?;
        let package = scratch.path().join("node_modules/vscode-languageclient");
        fs::create_dir_all(&package)?;
        fs::write(package.join("node.js"), CLIENT)?;
        fs::write(scratch.path().join("extension.js"), snippet)?;
        let (_, printed) = scratch.run("node -e 'require(\"./extension.js\").activate()'")?;
        let given: Value = serde_json::from_str(&printed).map_err(|_| &printed)?;
        assert_eq!(given[1], json!({ "command": "typewright", "args": ["lsp"] }));
        let pattern = given[2]["documentSelector"][0]["pattern"].as_str().unwrap_or_default();
        let listed = pattern.strip_prefix("**/*.{").and_then(|rest| rest.strip_suffix('}')).ok_or(pattern)?;
        assert_eq!(listed.split(',').map(str::to_owned).collect::<BTreeSet<_>>(), extensions());
        Ok(())
    })
}
