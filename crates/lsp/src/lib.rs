//! A language server for the text languages in [`Options::languages`].
//!
//! Each change of a document starts its analysis anew on a thread of its own, and cancels the one before. The loop that
//! talks to the editor never waits for one.
//!
//! ```
//! use lsp_server::{Connection, Message, Notification, Request};
//! use serde_json::json;
//!
//! let (server, editor) = Connection::memory();
//! std::thread::spawn(move || typewright_lsp::serve(&server, &Default::default()));
//! editor.sender.send(Request::new(1.into(), "initialize".into(), json!({})).into())?;
//! let document = json!({ "uri": "file:///a.re", "version": 1, "text": "let a = b;" });
//! editor.sender.send(Notification::new("textDocument/didOpen".into(), json!({ "textDocument": document })).into())?;
//!
//! let Some(Message::Notification(published)) = editor.receiver.iter().nth(1) else { panic!("no diagnostics") };
//! assert_eq!(published.params["diagnostics"][0]["message"], "`b` is not defined");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analysis;
mod answers;
mod diagnostics;
mod document;
mod elsewhere;
mod positions;
mod server;
mod transport;

use typewright_driver::Options;

pub use server::serve;

/// Serves an editor on standard input and output. Returns whether it asked to shut down before it left.
pub fn serve_standard_streams(options: &Options) -> bool {
    let Ok((connection, writer)) = transport::connect() else { return false };
    let was_orderly = serve(&connection, options);
    drop(connection);
    !analysis::is_cancelled(options) && matches!(writer.join(), Ok(Ok(()))) && was_orderly
}
