//! The bounds that turn a runaway program into an error with a place.

use std::sync::atomic::Ordering::Relaxed;

use super::{Evaluator, ProblemKind, Result};

/// A list of this length passes every limit without a check.
const SHORT_LIST: usize = 256;
/// The work between two checks of the memory in use, counted in elements of lists.
const WORK_BETWEEN_CHECKS: usize = 8 << 20;

/// The most that a run may use.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Limits {
    /// Calls and includes in progress at once.
    pub depth: usize,
    /// Elements in one list.
    pub list_length: usize,
    /// Bytes that one word may expand to.
    pub expansion_size: usize,
    /// Bytes of all distinct strings together. More than 2 GiB counts as 2 GiB.
    pub strings_size: usize,
    /// Bytes in all, checked now and then, to catch what grows in many small steps.
    pub memory: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            depth: 10_000,
            list_length: 4_000_000,
            expansion_size: 64 << 20,
            strings_size: 1 << 30,
            memory: usize::try_from(4_u64 << 30).unwrap_or(usize::MAX),
        }
    }
}

impl Evaluator {
    /// Counts one iteration of a loop, which is taken to be as much work as a short list.
    #[inline]
    pub(super) fn count_iteration(&self) -> Result<()> {
        self.count_work(SHORT_LIST)
    }

    #[inline]
    pub(crate) fn check_length(&self, length: usize) -> Result<()> {
        if length <= SHORT_LIST { Ok(()) } else { self.check_long_list(length) }
    }

    /// Checks the memory in use once enough may have been allocated since the last check.
    #[inline]
    fn count_work(&self, amount: usize) -> Result<()> {
        let work = self.unmeasured_work.load(Relaxed) + amount;
        self.unmeasured_work.store(if work < WORK_BETWEEN_CHECKS { work } else { 0 }, Relaxed);
        if work < WORK_BETWEEN_CHECKS { Ok(()) } else { self.check_memory() }
    }

    #[cold]
    fn check_memory(&self) -> Result<()> {
        if self.host.gives_up() {
            return self.fail(ProblemKind::Limit, "the run takes too long".to_owned());
        }
        if self.host.memory_in_use() <= self.limits.memory {
            return Ok(());
        }
        self.fail(
            ProblemKind::Limit,
            format!("the run grows past the limit of {} MiB of memory", self.limits.memory >> 20),
        )
    }

    #[inline(never)]
    fn check_long_list(&self, length: usize) -> Result<()> {
        if length <= self.limits.list_length {
            return self.count_work(length);
        }
        self.fail(
            ProblemKind::Limit,
            format!("a list grows past the limit of {} elements", self.limits.list_length),
        )
    }

    #[inline]
    pub(crate) fn check_size(&self, size: usize) -> Result<()> {
        let strings_limit = self.limits.strings_size.min(2 << 30);
        let (what, limit) = if size > self.limits.expansion_size {
            ("a word expands", self.limits.expansion_size)
        } else if self.strings.size_in_bytes() > strings_limit {
            ("the strings of this run grow", strings_limit)
        } else {
            return Ok(());
        };
        self.fail(ProblemKind::Limit, format!("{what} past the limit of {} MiB", limit >> 20))
    }
}
