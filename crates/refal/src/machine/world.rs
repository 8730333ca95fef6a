//! The files, clock and terminal of a program that is really run.

use std::time::SystemTime;

use rustc_hash::FxHashMap;

/// What a program that is run may ask of its surroundings.
pub trait Host {
    /// The command-line argument of this number; 0 is the program.
    fn argument(&self, number: usize) -> Option<String>;
    /// The value of an environment variable.
    fn variable(&self, name: &str) -> Option<String>;
    /// The next line of standard input, with its line end if it has one.
    fn read_line(&mut self) -> Vec<u8>;
    /// A file's contents.
    fn read(&mut self, path: &str) -> Option<Vec<u8>>;
    /// Replaces or extends a file, and says whether that worked.
    fn write(&mut self, path: &str, contents: &[u8], appends: bool) -> bool;
    /// Removes a file, and says whether that worked.
    fn remove(&mut self, path: &str) -> bool;
    /// Where the program's text goes as it is printed. With nowhere, it is kept for the outcome.
    fn terminal(&self) -> Option<fn(&str)> {
        None
    }
    /// The time, if the program may know it.
    fn now(&self) -> Option<SystemTime> {
        None
    }
    /// The current folder, if the program may know it.
    fn folder(&self) -> Option<String> {
        None
    }
    /// The number of this process, if the program may know it.
    fn process_id(&self) -> Option<u32> {
        None
    }
}

enum File {
    /// The contents, and how much has been read.
    Reading(Vec<u8>, usize),
    Writing(String),
}

pub(crate) struct World<'p> {
    pub host: &'p mut dyn Host,
    pub output: Vec<u8>,
    pub rng: fastrand::Rng,
    files: FxHashMap<u32, File>,
    /// What `TimeElapsed` counts from.
    started: Option<SystemTime>,
}

impl<'p> World<'p> {
    pub fn new(host: &'p mut dyn Host) -> World<'p> {
        let (rng, started) = (fastrand::Rng::with_seed(1), host.now());
        World { host, output: Vec::new(), rng, files: FxHashMap::default(), started }
    }

    pub fn open(&mut self, mode: char, channel: u32, path: String) -> Option<()> {
        let path = if path.is_empty() { format!("REFAL{channel}.DAT") } else { path };
        let file = match mode.to_ascii_lowercase() {
            'r' => File::Reading(self.host.read(&path)?, 0),
            mode @ ('w' | 'a') => self.host.write(&path, &[], mode == 'a').then_some(File::Writing(path))?,
            _ => return None,
        };
        self.files.insert(channel, file);
        Some(())
    }

    pub fn close(&mut self, channel: u32) {
        self.files.remove(&channel);
    }

    /// A channel other than the terminal's opens its own file when it is first used.
    fn open_unless_open(&mut self, mode: char, channel: u32) -> Option<()> {
        if channel == 0 || self.files.contains_key(&channel) {
            Some(())
        } else {
            self.open(mode, channel, String::new())
        }
    }

    fn print(&mut self, bytes: &[u8]) {
        self.output.extend(bytes);
        let Some(show) = self.host.terminal() else { return };
        // The last bytes may be the start of a character that the next call completes.
        let unfinished = self.output.utf8_chunks().last().map_or(0, |chunk| chunk.invalid().len());
        let finished = self.output.len() - unfinished;
        show(&String::from_utf8_lossy(&self.output[..finished]));
        self.output.drain(..finished);
    }

    pub fn write(&mut self, channel: u32, line: &[u8]) -> Option<()> {
        self.open_unless_open('w', channel)?;
        match self.files.get(&channel) {
            None => self.print(line),
            Some(File::Writing(path)) => self.host.write(path, line, true).then_some(())?,
            Some(File::Reading(..)) => return None,
        }
        Some(())
    }

    pub fn read_line(&mut self, channel: u32) -> Option<Vec<u8>> {
        self.open_unless_open('r', channel)?;
        match self.files.get_mut(&channel) {
            None => Some(self.host.read_line()),
            Some(File::Reading(contents, at)) => {
                let line = contents[*at..].split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
                *at += line.len();
                Some(line.to_vec())
            }
            Some(File::Writing(_)) => None,
        }
    }

    /// The time in UTC, laid out as C's `ctime` does it.
    pub fn time(&self) -> Option<String> {
        let date = httpdate::fmt_http_date(self.host.now()?.max(SystemTime::UNIX_EPOCH));
        let [weekday, day, month, year, clock, _] = date.split(' ').collect::<Vec<_>>()[..] else { return None };
        Some(format!("{} {month} {:>2} {clock} {year}", weekday.trim_end_matches(','), day.trim_start_matches('0')))
    }

    /// The seconds since the start, or since the last call that `restarts` the count.
    pub fn elapsed(&mut self, restarts: bool) -> Option<String> {
        let (now, started) = self.host.now().zip(self.started)?;
        self.started = Some(if restarts { now } else { started });
        Some(format!("{:.3}", now.duration_since(started).unwrap_or_default().as_secs_f64()))
    }
}
