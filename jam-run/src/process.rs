//! Running commands: the only part of this crate that is bound to Unix.

mod child;
mod group;
mod signals;
mod slots;

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io::{self, PipeReader, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use jam_analysis::eval::CommandOutput;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Resource, getrlimit};

use group::Group;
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

struct Running {
    child: Pid,
    /// Standard output, then standard error.
    pipes: [Option<PipeReader>; 2],
    started: (Instant, SystemTime),
    deadline: Option<Instant>,
    has_timed_out: bool,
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
        let mut text = request.text.to_vec();
        if text.len() > MAX_ARGUMENT {
            let script = self
                .scratch_file("sh")
                .ok_or_else(|| io::Error::other("a long command needs a temporary folder"))?;
            std::fs::write(&script, &text)?;
            text = [b". ", shell::quote(script.as_os_str().as_bytes()).as_slice()].concat();
        }
        Ok(shell_arguments(&request.shell, &text, self.free_slot() + 1))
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
        let started = (Instant::now(), SystemTime::now());
        let deadline = request.time_limit.map(|limit| started.0 + limit);
        let (child, slot, pipes) = (child::start(&setup)?, self.free_slot(), [output, errors]);
        self.running.resize_with(self.running.len().max(slot + 1), || None);
        self.running[slot] =
            Some(Running { child, pipes, started, deadline, has_timed_out: false });
        Ok(())
    }

    /// Waits until something happens, or for `patience`. A free slot or a signal gives no event.
    pub(crate) fn wait(&mut self, patience: Option<Duration>) -> Vec<Event> {
        let running = || self.running.iter().flatten();
        let deadlines = running()
            .filter(|it| !it.has_timed_out)
            .filter_map(|it| it.deadline)
            .chain(self.kill_time);
        let timeout = deadlines
            .map(|time| time.saturating_duration_since(Instant::now()))
            .chain(patience)
            .min();
        let pipes = running().flat_map(|it| it.pipes.iter().flatten()).map(AsFd::as_fd);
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
            let exit = running.exit();
            running.read(slot, &mut events);
            if let Some(exit) = exit {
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

impl Running {
    fn exit(&mut self) -> Option<Exit> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            && !std::mem::replace(&mut self.has_timed_out, true)
        {
            group::kill_own_group(self.child);
        }
        let Ok(ending) = child::ending(self.child) else { return Some(Exit::at_once(false)) };
        ending.map(|ending| Exit {
            has_worked: ending.has_worked,
            has_timed_out: self.has_timed_out,
            started: self.started.1,
            took: self.started.0.elapsed(),
            user_time: ending.user_time,
            system_time: ending.system_time,
        })
    }

    fn read(&mut self, slot: usize, events: &mut Vec<Event>) {
        // More than a pipe holds, and little enough that one command cannot keep us from the rest.
        const MOST: u64 = 2 << 20;
        for (index, pipe) in self.pipes.iter_mut().enumerate() {
            let mut text = Vec::new();
            let result = pipe.as_mut().map(|pipe| pipe.take(MOST).read_to_end(&mut text));
            if result.is_some_and(|result| result.is_ok_and(|length| (length as u64) < MOST)) {
                *pipe = None;
            }
            events.extend((!text.is_empty()).then_some(Event::Output {
                slot,
                is_error: index == 1,
                text,
            }));
        }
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
