//! Locks on single bytes of a file, through `LockFileEx`.
//!
//! Windows does not say who holds a lock. So each holder also locks a mark, which is a byte beyond the
//! locks whose place depends on the lock and on the process.

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;

use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use windows_sys::Win32::Foundation::ERROR_LOCK_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::{
    LOCKFILE_EXCLUSIVE_LOCK, LOCKFILE_FAIL_IMMEDIATELY, LockFileEx, UnlockFile,
};
use windows_sys::Win32::System::IO::OVERLAPPED;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::platform::locks::ByteLocks;

/// The numbers of processes are reused, so a chain of parents may have no end.
const MAX_ANCESTORS: usize = 100;

pub(crate) struct LockFile {
    file: File,
    ancestors: Option<Vec<u32>>,
}

impl ByteLocks for LockFile {
    const LENGTH: u64 = 1 << 61;

    fn new(file: File) -> Self {
        Self { file, ancestors: None }
    }

    fn try_lock(&mut self, byte: u64) -> io::Result<bool> {
        let is_taken = self.lock_byte(byte, LOCKFILE_EXCLUSIVE_LOCK)?;
        if is_taken {
            self.lock_byte(mark(byte, std::process::id()), LOCKFILE_EXCLUSIVE_LOCK)?;
        }
        Ok(is_taken)
    }

    fn unlock(&mut self, byte: u64) {
        self.unlock_byte(mark(byte, std::process::id()));
        self.unlock_byte(byte);
    }

    fn is_held_by_ancestor(&mut self, byte: u64) -> bool {
        let ancestors = self.ancestors.get_or_insert_with(ancestors).clone();
        // The test takes a shared lock, so that two descendants do not mistake each other's.
        ancestors.into_iter().map(|process| mark(byte, process)).any(|mark| {
            let is_free = self.lock_byte(mark, 0).unwrap_or(true);
            self.unlock_byte(mark);
            !is_free
        })
    }
}

impl LockFile {
    fn lock_byte(&self, byte: u64, flags: u32) -> io::Result<bool> {
        let mut place = OVERLAPPED::default();
        (place.Anonymous.Anonymous.Offset, place.Anonymous.Anonymous.OffsetHigh) = halves(byte);
        let flags = flags | LOCKFILE_FAIL_IMMEDIATELY;
        // SAFETY: the file is open for blocking calls, so `place` is not used after this one.
        if unsafe { LockFileEx(self.file.as_raw_handle(), flags, 0, 1, 0, &mut place) } != 0 {
            return Ok(true);
        }
        let error = io::Error::last_os_error();
        if error.raw_os_error() == Some(ERROR_LOCK_VIOLATION as i32) {
            Ok(false)
        } else {
            Err(error)
        }
    }

    /// Frees a byte, if this process has it.
    fn unlock_byte(&self, byte: u64) {
        let (low, high) = halves(byte);
        // SAFETY: the handle is open.
        unsafe { UnlockFile(self.file.as_raw_handle(), low, high, 1, 0) };
    }
}

fn halves(number: u64) -> (u32, u32) {
    (number as u32, (number >> 32) as u32)
}

fn mark(byte: u64, process: u32) -> u64 {
    LockFile::LENGTH + xxh3_64_with_seed(&byte.to_le_bytes(), process.into()) % LockFile::LENGTH
}

fn ancestors() -> Vec<u32> {
    let Ok(mut system) = System::new() else { return Vec::new() };
    system.refresh_processes_specifics(ProcessesToUpdate::All, true, ProcessRefreshKind::nothing());
    let own = Pid::from_u32(std::process::id());
    let chain = std::iter::successors(Some(own), |&process| system.process(process)?.parent());
    chain.skip(1).take(MAX_ANCESTORS).map(Pid::as_u32).collect()
}
