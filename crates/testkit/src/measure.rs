//! What a run of a program costs, for benchmarks.

use std::fmt;
use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// The medians over several runs of a program. Its children are counted with it.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// The time from start to exit.
    pub wall: Duration,
    /// User and system time.
    pub cpu: Duration,
    /// The peak of resident memory, in bytes.
    pub memory: u64,
    /// The last run's exit code.
    pub exit_code: Option<i32>,
}

impl fmt::Display for Cost {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [wall, cpu] = [self.wall, self.cpu].map(|time| time.as_secs_f64() * 1e3);
        write!(out, "{wall:9.1} ms wall {cpu:9.1} ms CPU {:6.1} MB", self.memory as f64 / 1e6)
    }
}

/// Runs `command` `runs` times, with its output thrown away.
pub fn measure(command: &mut Command, runs: usize) -> io::Result<Cost> {
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let mut costs = Vec::new();
    for _ in 0..runs.max(1) {
        let started = Instant::now();
        let ended = command.spawn()?.wait4()?;
        let (cpu, memory) = (ended.rusage.utime + ended.rusage.stime, ended.rusage.maxrss);
        costs.push(Cost { wall: started.elapsed(), cpu, memory, exit_code: ended.status.code() });
    }
    Ok(Cost {
        wall: median(costs.iter().map(|cost| cost.wall)),
        cpu: median(costs.iter().map(|cost| cost.cpu)),
        memory: median(costs.iter().map(|cost| cost.memory)),
        exit_code: costs[costs.len() - 1].exit_code,
    })
}

fn median<T: Copy + Ord>(values: impl Iterator<Item = T>) -> T {
    let mut values: Vec<T> = values.collect();
    values.sort_unstable();
    values[values.len() / 2]
}
