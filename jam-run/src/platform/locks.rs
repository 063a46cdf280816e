//! Numbered locks that processes share through one file.
//!
//! Each lock is a byte of the file, so the system frees it when its holder dies. A lock that an
//! ancestor holds is inherited, since that process is waiting for this one. Descendants then
//! compete for the next byte.
//!
//! A lock costs two system calls, and leaves nothing in the tree.

use std::fs::File;
use std::io;
use std::time::Duration;

use rustc_hash::FxHashMap;

/// How many nested builds can hold one lock.
const MAX_DEPTH: u64 = 16;

/// A system's locks on single bytes of a file.
pub(crate) trait ByteLocks {
    /// How many bytes can be locked.
    const LENGTH: u64;

    fn new(file: File) -> Self;

    /// Returns false if another process has the byte, and an error if locks do not work here.
    fn try_lock(&mut self, byte: u64) -> io::Result<bool>;

    fn unlock(&mut self, byte: u64);

    fn is_held_by_ancestor(&mut self, byte: u64) -> bool;
}

pub(crate) struct Locks<B> {
    bytes: B,
    /// For each lock that is held, its byte, if it got one, and the number of its users.
    held: FxHashMap<u64, (Option<u64>, usize)>,
}

impl<B: ByteLocks> Locks<B> {
    /// How often to try again for a lock that another process holds.
    pub(crate) const RETRY_INTERVAL: Duration = Duration::from_millis(20);

    pub(crate) fn new(file: File) -> Self {
        Self { bytes: B::new(file), held: FxHashMap::default() }
    }

    /// Returns false if another process has the lock. Where locks do not work, all are granted.
    pub(crate) fn try_lock(&mut self, number: u64) -> bool {
        if let Some((_, users)) = self.held.get_mut(&number) {
            *users += 1;
            return true;
        }
        let first = number % (B::LENGTH / MAX_DEPTH) * MAX_DEPTH;
        let mut taken = None;
        for byte in first..first + MAX_DEPTH {
            match self.bytes.try_lock(byte) {
                Ok(true) => taken = Some(byte),
                Ok(false) if self.bytes.is_held_by_ancestor(byte) => continue,
                Ok(false) => return false,
                Err(_) => {}
            }
            break;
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
            self.bytes.unlock(byte);
        }
    }
}
