//! Locks on single bytes of a file, through `fcntl`.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use rustix::process::Pid;

use super::ancestry::ancestors;
use crate::platform::locks::ByteLocks;

pub(crate) struct LockFile {
    file: File,
    ancestors: Option<Vec<Pid>>,
}

impl ByteLocks for LockFile {
    const LENGTH: u64 = libc::off_t::MAX as u64;

    fn new(file: File) -> Self {
        Self { file, ancestors: None }
    }

    fn try_lock(&mut self, byte: u64) -> io::Result<bool> {
        match self.control(libc::F_SETLK, libc::F_WRLCK as _, byte) {
            Ok(_) => Ok(true),
            Err(error) if matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EACCES)) => {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    fn unlock(&mut self, byte: u64) {
        // If this fails, the lock is freed when the file is closed.
        let _ = self.control(libc::F_SETLK, libc::F_UNLCK as _, byte);
    }

    fn is_held_by_ancestor(&mut self, byte: u64) -> bool {
        let Ok(holder) = self.control(libc::F_GETLK, libc::F_WRLCK as _, byte) else {
            return false;
        };
        self.ancestors
            .get_or_insert_with(ancestors)
            .iter()
            .any(|it| it.as_raw_pid() == holder.l_pid)
    }
}

impl LockFile {
    fn control(
        &self,
        action: libc::c_int,
        kind: libc::c_short,
        byte: u64,
    ) -> io::Result<libc::flock> {
        // SAFETY: all zeros is a valid `flock`, and the call touches no other memory.
        unsafe {
            let mut lock: libc::flock = std::mem::zeroed();
            (lock.l_type, lock.l_whence) = (kind, libc::SEEK_SET as _);
            (lock.l_start, lock.l_len) = (byte as libc::off_t, 1);
            match libc::fcntl(self.file.as_raw_fd(), action, &raw mut lock) {
                -1 => Err(io::Error::last_os_error()),
                _ => Ok(lock),
            }
        }
    }
}
