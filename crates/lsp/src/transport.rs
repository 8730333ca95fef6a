//! Messages on standard input and output. One that is malformed is answered with an error, and the next is read.

use std::io::{self, BufRead, Read, Write};
use std::thread::{self, JoinHandle};

use lsp_server::{Connection, ErrorCode, Message};
use serde_json::json;
use typewright_source::limits::MAX_FILE_BYTES;

/// How many messages are read ahead.
const AHEAD: usize = 64;
const LONGEST_HEADER: u64 = 4096;
const LENGTH: &str = "content-length:";

/// The connection, and the thread that writes to it, which ends once that is dropped.
pub fn connect() -> io::Result<(Connection, JoinHandle<io::Result<()>>)> {
    let ((incoming, receiver), (sender, outgoing)) = (crossbeam_channel::bounded(AHEAD), crossbeam_channel::bounded(0));
    thread::Builder::new().spawn(move || {
        while let Some(body) = body(&mut io::stdin().lock()) {
            match serde_json::from_slice(&body) {
                Ok(message) => incoming.send(message).ok()?,
                Err(error) => refuse(&error).ok()?,
            }
        }
        Some(())
    })?;
    let write = move || outgoing.iter().try_for_each(|message: Message| message.write(&mut io::stdout().lock()));
    Ok((Connection { sender, receiver }, thread::Builder::new().spawn(write)?))
}

/// The next message; `None` at the end of the input. One that is too large is cut short, and so malformed.
fn body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    let length: u64 = loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        // After a message that was longer than it said, its rest stands before the header.
        match (String::from_utf8_lossy(&line).trim().to_lowercase().as_str(), length) {
            ("", Some(length)) => break length,
            (line, _) => length = line.rsplit_once(LENGTH).and_then(|it| it.1.trim().parse().ok()).or(length),
        }
    };
    let (mut message, mut body) = (input.take(length), Vec::new());
    message.by_ref().take(MAX_FILE_BYTES as u64).read_to_end(&mut body).ok()?;
    io::copy(&mut message, &mut io::sink()).ok()?;
    Some(body)
}

fn refuse(error: &serde_json::Error) -> io::Result<()> {
    let code = if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
    let error = json!({ "code": code as i32, "message": format!("the message is malformed: {error}") });
    let (text, mut out) = (json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string(), io::stdout().lock());
    write!(out, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| out.flush())
}
