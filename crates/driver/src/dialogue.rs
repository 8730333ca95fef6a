//! An SMT-LIB script on a pipe, where each command is answered before the next is sent.

use std::io::{self, BufRead};
use std::panic::{AssertUnwindSafe, catch_unwind};

use typewright_horn::Session;
use typewright_source::limits::{MAX_FILE_BYTES, on_new_stack};
use typewright_source::{Answer, Verdict, decode};

use crate::{Options, solving};

/// Follows brackets through the bytes as they come, to tell where a command ends.
#[derive(Default)]
struct Brackets {
    depth: usize,
    /// What ends the comment, string or quoted symbol that is open.
    awaited: Option<u8>,
}

impl Brackets {
    fn is_ended_by(&mut self, byte: u8) -> bool {
        match (self.awaited, byte) {
            (Some(_), _) => drop(self.awaited.take_if(|awaited| *awaited == byte)),
            (None, b';') => self.awaited = Some(b'\n'),
            (None, b'"' | b'|') => self.awaited = Some(byte),
            (None, b'(') => self.depth += 1,
            (None, b')') => {
                self.depth = self.depth.saturating_sub(1);
                return self.depth == 0;
            }
            _ => {}
        }
        false
    }
}

/// The bytes up to the end of the last whole command that has arrived, or all that are left.
fn next_commands(
    input: &mut impl BufRead,
    brackets: &mut Brackets,
    held: &mut Vec<u8>,
    room: u64,
) -> io::Result<Vec<u8>> {
    loop {
        let (chunk, start) = (input.fill_buf()?, held.len());
        let ends = chunk.iter().enumerate().filter(|(_, byte)| brackets.is_ended_by(**byte));
        let end = ends.fold(chunk.is_empty().then_some(start), |_, (at, _)| Some(start + at + 1));
        held.extend_from_slice(chunk);
        input.consume(held.len() - start);
        if held.len() as u64 > room {
            return Err(io::Error::other(format!("the script is larger than {} MiB", MAX_FILE_BYTES >> 20)));
        } else if let Some(end) = end {
            return Ok(held.drain(..end).collect());
        }
    }
}

/// Answers the commands of `input` as they arrive, giving each reply to `say`. The time-out holds for each command.
pub fn converse(
    mut input: impl BufRead,
    options: &Options,
    mut say: impl FnMut(&str) -> io::Result<()>,
) -> io::Result<Verdict> {
    let (mut session, mut worst, mut room) = (Session::default(), Verdict::Ok, MAX_FILE_BYTES as u64);
    let (mut brackets, mut held) = Default::default();
    let mut talk = || loop {
        let bytes = next_commands(&mut input, &mut brackets, &mut held, room);
        let text = bytes.map_err(|error| error.to_string()).and_then(|bytes| {
            room -= bytes.len() as u64;
            decode(&bytes, options.encoding).map_err(|error| error.message.clone())
        });
        match text {
            Ok(text) if text.is_empty() => return Ok(worst),
            Ok(text) => session.feed(&text),
            Err(error) => return say(&format!("(error \"{}\")", error.replace('"', "'"))).map(|()| Verdict::Malformed),
        }
        loop {
            let solver = solving::script_options(options, options.deadline(1));
            let Ok(reply) = catch_unwind(AssertUnwindSafe(|| session.step(&solver))) else {
                return say("(error \"an internal fault ended the script\")").map(|()| worst.max(Verdict::Unknown));
            };
            let Some(reply) = reply else { break };
            reply.answer.map(Answer::as_str).into_iter().chain(reply.text.as_deref()).try_for_each(&mut say)?;
            worst = reply.diagnostic.map_or(worst, |diagnostic| worst.max(diagnostic.verdict));
        }
        if session.has_ended() {
            return Ok(worst);
        }
    };
    on_new_stack(&mut talk)
}
