//! Running commands: the only part of this crate that is bound to Unix.

mod child;
mod group;
mod running;
mod signals;
mod slots;

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use jam_analysis::eval::CommandOutput;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::process::{Pid, Resource, getrlimit};

use group::Group;
use running::Running;
use signals::Signals;
pub(crate) use signals::{exit_by_signal, is_interrupted, note_closed_pipe};
pub(crate) use slots::Slots;

use crate::shell;

/// Linux refuses a longer argument.
const MAX_ARGUMENT: usize = 120_000;
/// How long commands get to end by themselves after a signal.
const GRACE: Duration = Duration::from_secs(2);

pub(crate) fn link(original: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, link)
}

/// Changes the working folder as a shell would. Call it before any thread is started.
pub(crate) fn change_folder(folder: &Path) -> io::Result<()> {
    std::env::set_current_dir(folder)?;
    // SAFETY: no other thread runs yet.
    unsafe { std::env::set_var("PWD", std::env::current_dir()?) };
    Ok(())
}

/// What `ulimit -v` or `ulimit -d` allows, in bytes.
pub(crate) fn memory_cap() -> usize {
    let caps = [Resource::As, Resource::Data].into_iter().filter_map(|it| getrlimit(it).current);
    caps.min().and_then(|cap| usize::try_from(cap).ok()).unwrap_or(usize::MAX)
}

/// In bytes, where the system tells.
pub(crate) fn memory_in_use() -> Option<usize> {
    let figures = std::fs::read_to_string("/proc/self/statm").ok()?;
    Some(figures.split(' ').nth(1)?.parse::<usize>().ok()? * rustix::param::page_size())
}

/// Runs a command for `SHELL`, and gives up to `limit` bytes of its output.
pub(crate) fn output_of(command: &[u8], limit: usize) -> io::Result<CommandOutput> {
    let mut child = Command::new("/bin/sh")
        .arg("-c")
        .arg(OsStr::from_bytes(command))
        .stdout(Stdio::piped())
        .spawn()?;
    let mut output = Vec::new();
    let read = child.stdout.take().map(|pipe| pipe.take(limit as u64).read_to_end(&mut output));
    let status = child.wait()?.code().unwrap_or(-1);
    read.transpose().map(|_| CommandOutput { output, status })
}

/// Writes all of `text`, and waits for room if another program has made the stream non-blocking.
pub(crate) fn write_patiently(stream: impl AsFd, mut text: &[u8]) -> io::Result<()> {
    while !text.is_empty() {
        match rustix::io::write(&stream, text) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(length) => text = &text[length..],
            Err(Errno::AGAIN | Errno::INTR) => {
                let _ = poll(&mut [PollFd::new(&stream, PollFlags::OUT)], None);
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// Whether standard output and standard error go to one place.
pub(crate) fn streams_are_one() -> bool {
    let identity = |stream: std::os::fd::BorrowedFd<'_>| {
        let metadata = File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((metadata.dev(), metadata.ino()))
    };
    identity(io::stdout().as_fd()) == identity(io::stderr().as_fd())
}

/// Files get their times from a clock that moves in steps. This waits for the next step, so that
/// an edit made after the build is later than all that the build wrote.
fn wait_for_file_clock() {
    #[cfg(target_os = "linux")]
    {
        use rustix::time::{ClockId, clock_gettime};
        let end = clock_gettime(ClockId::Realtime);
        for _ in 0..40 {
            if clock_gettime(ClockId::RealtimeCoarse) > end {
                break;
            }
            std::thread::sleep(Duration::from_micros(500));
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Capture {
    /// The command writes where we do.
    None,
    Merged,
    Separate,
}

pub(crate) struct Request<'a> {
    /// `JAMSHELL`.
    pub(crate) shell: Vec<&'a [u8]>,
    pub(crate) text: &'a [u8],
    pub(crate) capture: Capture,
    pub(crate) time_limit: Option<Duration>,
    /// Whether the command lasts until all that it has started have closed its output.
    pub(crate) ends_with_its_output: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Exit {
    pub(crate) has_worked: bool,
    pub(crate) has_timed_out: bool,
    pub(crate) started: SystemTime,
    pub(crate) took: Duration,
    pub(crate) user_time: Duration,
    pub(crate) system_time: Duration,
}

impl Exit {
    /// That of a command that was never started.
    pub(crate) fn at_once(has_worked: bool) -> Exit {
        let (took, user_time, system_time) = Default::default();
        Exit {
            has_worked,
            has_timed_out: false,
            started: SystemTime::now(),
            took,
            user_time,
            system_time,
        }
    }
}

pub(crate) enum Event {
    Output { slot: usize, is_error: bool, text: Vec<u8> },
    Exited { slot: usize, exit: Exit },
}

/// The commands in progress.
pub(crate) struct Pool {
    running: Vec<Option<Running>>,
    pub(crate) slots: Slots,
    signals: Signals,
    group: Group,
    scratch: Option<tempfile::TempDir>,
    /// When commands that outlast a signal are killed.
    kill_time: Option<Instant>,
}

impl Pool {
    /// With `shares_terminal`, commands may read the terminal, if there is one.
    pub(crate) fn new(slots: Slots, shares_terminal: bool) -> io::Result<Pool> {
        let scratch = tempfile::Builder::new().prefix("jam-run.").tempdir().ok();
        let group = Group::new(shares_terminal, scratch.as_ref().map(|folder| folder.path()));
        let signals = Signals::new()?;
        let slots = slots.waking(signals.waker()?);
        Ok(Pool { running: Vec::new(), slots, signals, group, scratch, kill_time: None })
    }

    /// While this is on, a signal is an event for [`Self::wait`]. Otherwise it ends the program.
    pub(crate) fn catch_signals(&self, does: bool) {
        self.signals.catch(does);
    }

    /// The slot that the next command gets, counted from 0.
    pub(crate) fn free_slot(&self) -> usize {
        self.running.iter().position(Option::is_none).unwrap_or(self.running.len())
    }

    /// A path outside the project that is the next command's alone.
    pub(crate) fn scratch_file(&self, name: &str) -> Option<PathBuf> {
        Some(
            std::path::absolute(self.scratch.as_ref()?.path())
                .ok()?
                .join(format!("{}.{name}", self.free_slot())),
        )
    }

    /// The program and its arguments.
    pub(crate) fn arguments(&self, request: &Request<'_>) -> io::Result<Vec<Vec<u8>>> {
        let (mut shell, slot) = (request.shell.clone(), self.free_slot() + 1);
        if request.text.len() <= MAX_ARGUMENT {
            return Ok(shell_arguments(&shell, request.text, slot));
        }
        let script = self.scratch_file("sh").ok_or_else(|| {
            io::Error::other("a long command needs a temporary folder; check TMPDIR")
        })?;
        std::fs::write(&script, request.text)?;
        let script = script.as_os_str().as_bytes();
        if shell.is_empty() || shell.iter().any(|word| word.ends_with(b"sh")) {
            return Ok(shell_arguments(
                &shell,
                &[b". ", shell::quote(script).as_slice()].concat(),
                slot,
            ));
        }
        // An interpreter that takes its program after such an option takes a file without it.
        let option = shell.iter().rposition(|word| matches!(*word, b"-c" | b"-e"));
        shell.remove(option.ok_or_else(|| io::Error::other("it is too long for this JAMSHELL"))?);
        Ok(shell_arguments(&shell, script, slot))
    }

    pub(crate) fn start(&mut self, request: &Request<'_>) -> io::Result<()> {
        let arguments = self.arguments(request)?.into_iter().map(CString::new);
        let pipe = |is_wanted: bool| -> io::Result<_> {
            let pipe = is_wanted.then(io::pipe).transpose()?;
            pipe.iter().try_for_each(|(reader, _)| rustix::io::ioctl_fionbio(reader, true))?;
            Ok(pipe.unzip())
        };
        let (output, writer) = pipe(request.capture != Capture::None)?;
        let (errors, error_writer) = pipe(request.capture == Capture::Separate)?;
        let setup = child::Setup {
            arguments: arguments.collect::<Result<_, _>>()?,
            outputs: (writer.as_ref())
                .map(|writer| [writer, error_writer.as_ref().unwrap_or(writer)].map(AsFd::as_fd)),
            group: self.group.to_join(request.time_limit.is_some()),
        };
        let (running, slot) =
            (Running::start(&setup, [output, errors], request)?, self.free_slot());
        self.running.resize_with(self.running.len().max(slot + 1), || None);
        self.running[slot] = Some(running);
        Ok(())
    }

    /// Waits until something happens, or for `patience`. A free slot or a signal gives no event.
    pub(crate) fn wait(&mut self, patience: Option<Duration>) -> Vec<Event> {
        let running = || self.running.iter().flatten();
        let deadlines = running().filter_map(Running::deadline).chain(self.kill_time);
        let timeout = deadlines
            .map(|time| time.saturating_duration_since(Instant::now()))
            .chain(patience)
            .min();
        let pipes = running().flat_map(Running::pipes);
        let mut watched: Vec<_> = pipes
            .chain([self.signals.as_fd()])
            .map(|it| PollFd::from_borrowed_fd(it, PollFlags::IN))
            .collect();
        // Whatever ends the wait, everything is looked at below.
        let _ = poll(&mut watched, timeout.and_then(|it| Timespec::try_from(it).ok()).as_ref());

        self.pass_on_signals();
        let mut events = Vec::new();
        for (slot, entry) in self.running.iter_mut().enumerate() {
            let Some(running) = entry else { continue };
            if let Some(exit) = running.look(slot, &mut events) {
                events.push(Event::Exited { slot, exit });
                *entry = None;
            }
        }
        if is_interrupted() && self.running.iter().all(Option::is_none) {
            self.group.kill(&[]);
        }
        events
    }

    fn pass_on_signals(&mut self) {
        let signal = self.signals.take();
        let children: Vec<Pid> =
            self.running.iter().flatten().map(|running| running.child).collect();
        match (signal, self.kill_time) {
            (Some(signal), None) => {
                self.group.signal(&children, signal);
                self.kill_time = Some(Instant::now() + GRACE);
            }
            (signal, Some(time)) if signal.is_some() || Instant::now() >= time => {
                self.group.kill(&children)
            }
            _ => {}
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        wait_for_file_clock();
    }
}

/// Puts the command in place of `%` in `JAMSHELL`, or else last, and the slot in place of `!`.
pub(crate) fn shell_arguments(shell: &[&[u8]], text: &[u8], slot: usize) -> Vec<Vec<u8>> {
    let shell = if shell.is_empty() { &[&b"/bin/sh"[..], b"-c"] } else { shell };
    let argument = |word: &&[u8]| match word.first() {
        Some(b'%') => text.to_vec(),
        Some(b'!') => slot.to_string().into_bytes(),
        _ => word.to_vec(),
    };
    let last = shell.iter().all(|word| !word.starts_with(b"%")).then(|| text.to_vec());
    shell.iter().map(argument).chain(last).collect()
}
