//! Numbered locks that processes share through one file.
//!
//! Each lock is a byte of the file, so the system frees it when its holder dies. A lock that an
//! ancestor holds is inherited, since that process is waiting for this one. Descendants then
//! compete for the next byte.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::process::Command;
use std::time::Duration;

use rustc_hash::FxHashMap;

/// How many nested builds can hold one lock.
const MAX_DEPTH: libc::off_t = 16;

pub(crate) struct FileLocks {
    file: File,
    /// For each lock that is held, its byte, if it got one, and the number of its users.
    held: FxHashMap<u64, (Option<libc::off_t>, usize)>,
    ancestors: Option<Vec<libc::pid_t>>,
}

impl FileLocks {
    /// How often to try again for a lock that another process holds.
    pub(crate) const RETRY_INTERVAL: Duration = Duration::from_millis(20);

    pub(crate) fn new(file: File) -> Self {
        Self { file, held: FxHashMap::default(), ancestors: None }
    }

    /// Returns false if another process has the lock. Where locks do not work, all are granted.
    pub(crate) fn try_lock(&mut self, number: u64) -> bool {
        if let Some((_, users)) = self.held.get_mut(&number) {
            *users += 1;
            return true;
        }
        let first = (number % (libc::off_t::MAX / MAX_DEPTH) as u64) as libc::off_t * MAX_DEPTH;
        let mut taken = None;
        for byte in first..first + MAX_DEPTH {
            let Err(error) = self.control(libc::F_SETLK, libc::F_WRLCK as _, byte) else {
                taken = Some(byte);
                break;
            };
            if !matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) {
                break;
            }
            if !self.is_held_by_ancestor(byte) {
                return false;
            }
        }
        self.held.insert(number, (taken, 1));
        true
    }

    pub(crate) fn unlock(&mut self, number: u64) {
        let Some((_, users)) = self.held.get_mut(&number) else { return };
        *users -= 1;
        if *users == 0
            && let Some((Some(byte), _)) = self.held.remove(&number)
        {
            // If this fails, the lock is freed when the file is closed.
            let _ = self.control(libc::F_SETLK, libc::F_UNLCK as _, byte);
        }
    }

    fn is_held_by_ancestor(&mut self, byte: libc::off_t) -> bool {
        let Ok(holder) = self.control(libc::F_GETLK, libc::F_WRLCK as _, byte) else {
            return false;
        };
        self.ancestors.get_or_insert_with(ancestors).contains(&holder.l_pid)
    }

    fn control(
        &self,
        action: libc::c_int,
        kind: libc::c_short,
        byte: libc::off_t,
    ) -> io::Result<libc::flock> {
        // SAFETY: all zeros is a valid `flock`, and the call touches no other memory.
        unsafe {
            let mut lock: libc::flock = std::mem::zeroed();
            (lock.l_type, lock.l_whence) = (kind, libc::SEEK_SET as _);
            (lock.l_start, lock.l_len) = (byte, 1);
            match libc::fcntl(self.file.as_raw_fd(), action, &raw mut lock) {
                -1 => Err(io::Error::last_os_error()),
                _ => Ok(lock),
            }
        }
    }
}

/// The processes above this one. Asking the system, and not the environment, works below `env -i`.
fn ancestors() -> Vec<libc::pid_t> {
    let parent = rustix::process::getppid().map(|parent| parent.as_raw_pid());
    std::iter::successors(parent, |&process| parent_of(process).filter(|&it| it > 0)).collect()
}

fn parent_of(process: libc::pid_t) -> Option<libc::pid_t> {
    if let Ok(status) = std::fs::read(format!("/proc/{process}/status")) {
        let status = String::from_utf8_lossy(&status);
        return status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim().parse().ok();
    }
    let answer =
        Command::new("ps").args(["-o", "ppid=", "-p", &process.to_string()]).output().ok()?;
    str::from_utf8(&answer.stdout).ok()?.trim().parse().ok()
}
