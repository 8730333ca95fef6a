//! A child process that can be talked to without ever blocking past a deadline.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{self, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};
use typewright_source::Deadline;

/// What the child is made to echo after each answer.
const END: &str = "end!of!answer";
/// How often a wait looks at the deadline, which another thread may bring forward.
const POLL: Duration = Duration::from_millis(10);

/// A running solver. It is killed when this is dropped.
#[derive(Debug)]
pub(super) struct Child {
    process: process::Child,
    input: Sender<String>,
    /// Whole answers, and last what the child printed before it stopped.
    output: Receiver<Result<String, String>>,
}

/// The first line of a solver's output that is not an answer, cut to a readable length.
pub(super) fn first_complaint(output: &str) -> String {
    let line = output.lines().map(str::trim).find(|line| !matches!(*line, "" | "sat" | "unsat" | "unknown"));
    line.unwrap_or("it gave no reason").chars().take(200).collect()
}

fn forward_answers(stdout: process::ChildStdout, answers: &Sender<Result<String, String>>) {
    let mut answer = String::new();
    for line in BufReader::new(stdout).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if line.trim_end().trim_matches('"') != END {
            answer.extend([&line, "\n"]);
        } else if answers.send(Ok(std::mem::take(&mut answer))).is_err() {
            return;
        }
    }
    let _ = answers.send(Err(answer));
}

impl Child {
    pub(super) fn spawn(name: &str, arguments: &[&str]) -> Result<Child, String> {
        Child::try_spawn(name, arguments).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => format!("`{name}` is not on PATH; install it, as with `apt install {name}`"),
            _ => format!("`{name}` could not be started: {error}"),
        })
    }

    fn try_spawn(name: &str, arguments: &[&str]) -> io::Result<Child> {
        let mut command = Command::new(name);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let ((input, commands), (answers, output)) = (mpsc::channel::<String>(), mpsc::channel());
        let mut child = Child { process: command.spawn()?, input, output };
        let pipes = child.process.stdin.take().zip(child.process.stdout.take());
        let (mut stdin, stdout) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        // Either pipe can fill up, so each has a thread. Both end when the child does.
        thread::Builder::new().spawn(move || commands.iter().try_for_each(|text| stdin.write_all(text.as_bytes())))?;
        thread::Builder::new().spawn(move || forward_answers(stdout, &answers))?;
        Ok(child)
    }

    /// Sends commands and returns what they print. After an error the child is of no more use.
    pub(super) fn exchange(
        &mut self,
        mut commands: String,
        deadline: &Deadline,
        patience: Option<Duration>,
    ) -> Result<String, String> {
        commands.extend(["\n(echo \"", END, "\")\n"]);
        // If the child has gone, its output says why.
        let _ = self.input.send(commands);
        let started = Instant::now();
        loop {
            match self.output.recv_timeout(POLL) {
                Ok(Ok(answer)) => return Ok(answer),
                Ok(Err(last_words)) => return Err(format!("stopped: {}", first_complaint(&last_words))),
                Err(RecvTimeoutError::Disconnected) => return Err("stopped".into()),
                Err(RecvTimeoutError::Timeout) => {
                    if deadline.expired() || patience.is_some_and(|patience| started.elapsed() >= patience) {
                        return Err("ran out of time".into());
                    }
                }
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
