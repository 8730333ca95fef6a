//! Times the language server from a change of a 1,000-line Sprite file to its diagnostics.

use std::error::Error;
use std::io::BufReader;
use std::process::{Command, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification};
use serde_json::json;

#[path = "sprite/program.rs"]
mod program;

fn main() -> Result<(), Box<dyn Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_typewright"));
    let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut input, output) = server.stdin.take().zip(server.stdout.take()).ok_or("the server has no pipes")?;
    let (mut output, text, mut times) = (BufReader::new(output), program::program(1_000), Vec::new());
    for version in 0..21 {
        // Every other version has an error.
        let text = format!("{text}10 / {}", version % 2);
        let document = json!({ "uri": "file:///generated.re", "version": version, "text": text });
        let method = if version == 0 { "textDocument/didOpen" } else { "textDocument/didChange" };
        let change =
            Notification::new(method.into(), json!({ "textDocument": document, "contentChanges": [{ "text": text }] }));
        let start = Instant::now();
        Message::from(change).write(&mut input)?;
        match Message::read(&mut output)? {
            Some(Message::Notification(it))
                if it.params["diagnostics"].as_array().map(Vec::len) == Some(1 - version % 2) => {}
            other => return Err(format!("version {version} gets {other:?}").into()),
        }
        times.push(start.elapsed());
    }
    drop(input);
    server.wait()?;
    times.sort();
    println!(
        "a change is answered in {:.1?} (median), {:.1?} at worst",
        times[times.len() / 2],
        times[times.len() - 1]
    );
    Ok(())
}
