//! The tracer's process: it waits for its threads to stop, and tells the ledger what each call names.

use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use bstr::ByteSlice;
use rustc_hash::FxHashMap;

use super::calls::{self, Call, Follow, Name};
use super::ledger::{Ledger, Operation};
use super::tracee::{StoppedCall, Tracee};
use crate::platform::accesses::{Before, Escape, Hindrance};
use crate::platform::contents::entry_at;
use crate::platform::file_name;

/// The programs that look at their outputs only in order to replace them. A name may have a target
/// before it and a version after it.
const REPLACERS: &[&str] = &[
    "as", "cc", "cc1", "cc1plus", "clang", "clang++", "collect2", "c++", "g++", "gcc", "ld",
    "ld.bfd", "ld.gold", "ld.lld", "lld", "mold", "objcopy", "strip", "cp", "install", "ln", "mv",
    "rm",
];

/// Traces each process whose id arrives on standard input, and answers there with its accesses.
pub(super) fn serve() -> io::Result<()> {
    // A tracer may outlive the build, and must not keep a jobserver's pipe or a lock open.
    // SAFETY: nothing in this process uses an inherited descriptor.
    unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) };
    let mut socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut id = [0; 4];
    while socket.read_exact(&mut id).is_ok() {
        let root = Tracee(i32::from_le_bytes(id));
        let error = root.seize().err().map(|it| it.raw_os_error().unwrap_or(libc::EPERM));
        let mut command = Command::new(root);
        socket.write_all(&[error.unwrap_or(0) as u8])?;
        if error.is_some() {
            continue;
        }
        while next_stop(0).is_some_and(|(tracee, status)| command.handle(tracee, status)) {}
        let has_retired = command.has_left_processes();
        let body = postcard::to_stdvec(&command.ledger.finish()).map_err(io::Error::other)?;
        let report = [&[u8::from(has_retired)][..], &(body.len() as u64).to_le_bytes(), &body];
        let sent = socket.write_all(&report.concat());
        if has_retired {
            while let Some((tracee, status)) = next_stop(0) {
                resume(tracee, status);
            }
            break;
        }
        sent?;
    }
    Ok(())
}

/// The next thread that has stopped or ended, with its status. With `WNOHANG`, its id may be 0.
/// There is none once all have ended.
fn next_stop(options: i32) -> Option<(Tracee, i32)> {
    let mut status = 0;
    loop {
        // SAFETY: the call writes only to `status`.
        match unsafe { libc::waitpid(-1, &mut status, libc::__WALL | options) } {
            -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
            -1 => return None,
            id => return Some((Tracee(id), status)),
        }
    }
}

/// Lets a thread go on just as it would without a tracer.
fn resume(tracee: Tracee, status: i32) {
    let signal = libc::WSTOPSIG(status);
    match status >> 16 {
        _ if !libc::WIFSTOPPED(status) => {}
        0 => tracee.resume(signal),
        libc::PTRACE_EVENT_STOP if signal != libc::SIGTRAP => tracee.leave_stopped(),
        _ => tracee.resume(0),
    }
}

/// The processes of one command.
struct Command {
    root: Tracee,
    /// The working folder of every thread, until one of them changes its own.
    folder: Option<Vec<u8>>,
    standard_input: Option<Vec<u8>>,
    /// The file name of each thread's program, where that has been needed.
    programs: FxHashMap<Tracee, Vec<u8>>,
    ledger: Ledger,
}

impl Command {
    fn new(root: Tracee) -> Self {
        Self {
            root,
            folder: root.link("cwd"),
            standard_input: root.link("fd/0").filter(|input| input != b"/dev/null"),
            programs: FxHashMap::default(),
            ledger: Ledger::default(),
        }
    }

    /// Deals with one stop, and returns whether the command goes on.
    fn handle(&mut self, tracee: Tracee, status: i32) -> bool {
        if !libc::WIFSTOPPED(status) {
            self.programs.remove(&tracee);
            return tracee != self.root;
        }
        match status >> 16 {
            libc::PTRACE_EVENT_SECCOMP => {
                let is_noted = tracee.call().ok().and_then(|call| self.note(tracee, &call));
                if is_noted.is_none() {
                    self.ledger.escape(Escape::UnknownCall);
                }
            }
            // The kernel itself opens the interpreter of a script.
            libc::PTRACE_EVENT_EXEC => {
                let program = tracee.link("exe").unwrap_or_default();
                self.ledger.note(&program, Operation::Run, true);
                self.programs.insert(tracee, file_name(&program).to_vec());
            }
            _ => {}
        }
        resume(tracee, status);
        true
    }

    fn has_left_processes(&mut self) -> bool {
        while let Some((tracee, status)) = next_stop(libc::WNOHANG) {
            if tracee.0 == 0 {
                return true;
            }
            self.handle(tracee, status);
            // A process that still makes calls could keep this loop going for ever.
            if libc::WIFSTOPPED(status) {
                return true;
            }
        }
        false
    }

    /// Returns `None` if the call cannot be followed.
    fn note(&mut self, tracee: Tracee, stopped: &StoppedCall) -> Option<()> {
        let arguments = &stopped.arguments;
        let follows = |follow| match follow {
            Follow::Yes => true,
            Follow::No => false,
            Follow::ByFlags(index) => arguments[index] as i32 & libc::AT_SYMLINK_NOFOLLOW == 0,
        };
        let (name, operation, follows) = match calls::find(stopped.architecture, stopped.number) {
            Call::Open(name) => {
                let index = if matches!(name, Name::At(_)) { 2 } else { 1 };
                return self.note_open(
                    tracee,
                    self.path(tracee, name, arguments)?,
                    arguments[index],
                );
            }
            Call::OpenHow => {
                let mut flags = [0; 8];
                tracee.read(arguments[2], &mut flags)?;
                let path = self.path(tracee, Name::At(0), arguments)?;
                return self.note_open(tracee, path, u64::from_le_bytes(flags));
            }
            Call::Create => (Name::Path(0), Operation::Truncate, true),
            Call::Examine(name, follow) => (name, self.examination(tracee), follows(follow)),
            Call::Stat(flags) => {
                (Name::At(0), self.examination(tracee), follows(Follow::ByFlags(flags)))
            }
            Call::ReadLink(name) => (name, Operation::Examine, false),
            Call::ReadAttributes(name, follow) => (name, self.examination(tracee), follows(follow)),
            Call::Run(name) => (name, Operation::Run, true),
            Call::List => (Name::Descriptor(0), Operation::List, true),
            Call::Adjust(name, follow) => (name, Operation::Adjust, follows(follow)),
            Call::Make(name) => (name, Operation::Make, false),
            Call::Remove(name) => (name, Operation::Replace, false),
            Call::Rename(from, to, has_flags) => {
                let flags = if has_flags { arguments[4] as u32 } else { 0 };
                if flags & libc::RENAME_EXCHANGE != 0 {
                    return None;
                }
                self.ledger.note(&self.path(tracee, from, arguments)?, Operation::MoveAway, false);
                (to, Operation::MoveHere, false)
            }
            Call::HardLink(from, to) => {
                self.ledger.note(&self.path(tracee, from, arguments)?, Operation::Read, false);
                (to, Operation::Make, false)
            }
            Call::ChangeFolder(name) => {
                self.folder = None;
                (name, Operation::Examine, true)
            }
            Call::Socket => {
                if ![libc::AF_UNIX, libc::AF_NETLINK].contains(&(arguments[0] as i32)) {
                    self.ledger.escape(Escape::Socket);
                }
                return Some(());
            }
            Call::Connect => return self.note_connection(tracee, arguments),
            Call::Read => {
                self.note_read_of(tracee.link("fd/0"));
                return Some(());
            }
            Call::Trace | Call::Spawn => {
                self.ledger.hinder(Hindrance::Tracing);
                return None;
            }
            Call::Unknown => return None,
        };
        self.ledger.note(&self.path(tracee, name, arguments)?, operation, follows);
        Some(())
    }

    fn note_open(&mut self, tracee: Tracee, path: Vec<u8>, flags: u64) -> Option<()> {
        let has = |flag: i32| flags as i32 & flag == flag;
        // `O_DIRECTORY`, which is part of `O_TMPFILE`, is the same in all interfaces of one kernel.
        let operation = if has(libc::O_PATH) || has(libc::O_DIRECTORY) {
            self.examination(tracee)
        } else if has(libc::O_CREAT | libc::O_EXCL) {
            Operation::MakeExclusively
        } else if has(libc::O_TRUNC) {
            Operation::Truncate
        } else if has(libc::O_WRONLY) || has(libc::O_RDWR) || has(libc::O_CREAT) {
            Operation::Adjust
        } else {
            Operation::Read
        };
        match &path[..] {
            b"/dev/stdin" | b"/dev/fd/0" => self.note_read_of(tracee.link("fd/0")),
            // Bash opens the terminal whenever it starts, only to see whether there is one.
            b"/dev/tty" if self.program(tracee) == b"bash" => {}
            _ => {
                let follows = !has(libc::O_NOFOLLOW) && operation != Operation::MakeExclusively;
                self.ledger.note(&path, operation, follows);
            }
        }
        Some(())
    }

    fn note_read_of(&mut self, input: Option<Vec<u8>>) {
        if input.is_some() && input == self.standard_input {
            self.ledger.escape(Escape::StandardInput);
        }
    }

    /// The C library tries the socket of a name service, which is seldom there.
    fn note_connection(&mut self, tracee: Tracee, arguments: &[u64; 6]) -> Option<()> {
        let mut address = vec![0; (arguments[2] as usize).min(size_of::<libc::sockaddr_un>())];
        tracee.read(arguments[1], &mut address)?;
        let path = address.strip_prefix(&(libc::AF_UNIX as u16).to_ne_bytes());
        let path = path.and_then(|path| path.split_str("\0").next());
        if !path.is_some_and(|path| path.starts_with(b"/") && entry_at(path) == Before::Missing) {
            self.ledger.escape(Escape::Socket);
        }
        Some(())
    }

    fn program(&mut self, tracee: Tracee) -> &[u8] {
        let look_up = || file_name(&tracee.link("exe").unwrap_or_default()).to_vec();
        self.programs.entry(tracee).or_insert_with(look_up)
    }

    fn examination(&mut self, tracee: Tracee) -> Operation {
        let mut parts = self.program(tracee).rsplit_str("-");
        let name = parts.find(|part| !part.first().is_some_and(u8::is_ascii_digit));
        let is_replacer = REPLACERS.iter().any(|it| name == Some(it.as_bytes()));
        if is_replacer { Operation::Examine } else { Operation::Test }
    }

    /// The absolute path that a call names. It is empty if that is no file, such as a pipe.
    fn path(&self, tracee: Tracee, name: Name, arguments: &[u64; 6]) -> Option<Vec<u8>> {
        let (descriptor, address) = match name {
            Name::Path(index) => (libc::AT_FDCWD, arguments[index]),
            Name::At(index) => (arguments[index] as i32, arguments[index + 1]),
            Name::Descriptor(index) => (arguments[index] as i32, 0),
        };
        let text = if address == 0 { Vec::new() } else { tracee.string(address)? };
        if text.starts_with(b"/") || (text.is_empty() && descriptor == libc::AT_FDCWD) {
            return Some(text);
        }
        let start = if descriptor == libc::AT_FDCWD {
            self.folder.clone().or_else(|| tracee.link("cwd"))?
        } else {
            // Without such a descriptor, the call fails.
            tracee.link(&format!("fd/{descriptor}")).unwrap_or_default()
        };
        if !start.starts_with(b"/") || start.ends_with(b" (deleted)") {
            return Some(Vec::new());
        }
        Some(if text.is_empty() { start } else { [start, text].join(&b'/') })
    }
}
