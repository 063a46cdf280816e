//! Tells a long evaluation from an endless one.

/// The work of one statement of the project, where a library's statement counts as 1. The project's
/// statements cost more because that is where endless loops are typed.
const PROJECT_STATEMENT_COST: u64 = 64;
/// How many list elements count as one unit of work.
const ELEMENTS_PER_STATEMENT: usize = 4;
/// How many statements the library runs for each of its calls, on average.
const STATEMENTS_PER_CALL: u64 = 6;
/// After this much work that reaches no new code and names no new target, an endless loop is
/// looked for.
const STALL_WORK: u64 = 160_000_000;
/// The most such work that is done where no endless loop is found.
const MAX_WORK_WITHOUT_PROGRESS: u64 = 25 * STALL_WORK;
/// The same once the build is known to fail. A slip can make every later target slower than the last.
const MAX_WORK_AFTER_FAILURE: u64 = STALL_WORK / 4;
const MAX_WORK: u64 = 60_000_000_000;
pub(super) const MAX_MEMORY: usize = 640 << 20;
const WORK_BETWEEN_CHECKS: u64 = 4096;

/// The limit that an evaluation has exceeded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ExceededLimit {
    /// The evaluation has made no progress for a while. It may still go on.
    Stall,
    Work,
    Memory,
}

/// Counts the work and the memory that an evaluation has used.
#[derive(Clone)]
pub(super) struct Budget {
    work: u64,
    next_check: u64,
    progress: usize,
    work_at_progress: u64,
    max_without_progress: u64,
    /// The work at the last progress or the last stall, whichever was later.
    work_at_stall: u64,
    allocated: fn() -> usize,
    least_allocated: usize,
    /// The lowest call depth since the last progress. An endless loop is in the frames up to this
    /// depth, because those have not returned since.
    pub(super) least_depth: usize,
}

impl Budget {
    pub(super) fn new(allocated: fn() -> usize) -> Budget {
        let least_allocated = allocated();
        Budget {
            work: 0,
            next_check: 0,
            progress: 0,
            work_at_progress: 0,
            max_without_progress: MAX_WORK_WITHOUT_PROGRESS,
            work_at_stall: 0,
            allocated,
            least_allocated,
            least_depth: 0,
        }
    }

    /// Call this when the evaluation goes on after a failure that is certain.
    pub(super) fn note_failure(&mut self) {
        if self.max_without_progress != MAX_WORK_AFTER_FAILURE {
            (self.work_at_progress, self.max_without_progress) =
                (self.work, MAX_WORK_AFTER_FAILURE);
        }
    }

    #[inline]
    pub(super) fn spend_on_elements(&mut self, count: usize) {
        self.work += (count / ELEMENTS_PER_STATEMENT) as u64;
    }

    /// Counts a call whose statements are not seen, and returns whether [`Self::check`] is due.
    #[inline]
    pub(super) fn spend_on_unseen_steps(&mut self) -> bool {
        self.work += STATEMENTS_PER_CALL;
        self.work >= self.next_check
    }

    /// Counts one statement, and returns whether [`Self::check`] is due.
    #[inline]
    pub(super) fn spend_on_statement(&mut self, is_library: bool, depth: usize) -> bool {
        self.work += if is_library { 1 } else { PROJECT_STATEMENT_COST };
        self.least_depth = self.least_depth.min(depth);
        self.work >= self.next_check
    }

    /// Returns the limit that is exceeded, if any. `progress` is a number that grows while the
    /// evaluation reaches new code or names new targets.
    pub(super) fn check(&mut self, progress: usize, depth: usize) -> Option<ExceededLimit> {
        self.next_check = self.work + WORK_BETWEEN_CHECKS;
        if progress > self.progress {
            (self.progress, self.work_at_progress, self.least_depth) = (progress, self.work, depth);
            self.work_at_stall = self.work;
        }
        let allocated = (self.allocated)();
        self.least_allocated = self.least_allocated.min(allocated);
        if allocated - self.least_allocated > MAX_MEMORY {
            return Some(ExceededLimit::Memory);
        }
        if self.work - self.work_at_progress > self.max_without_progress || self.work > MAX_WORK {
            return Some(ExceededLimit::Work);
        }
        if self.work - self.work_at_stall > STALL_WORK {
            self.work_at_stall = self.work;
            return Some(ExceededLimit::Stall);
        }
        None
    }
}
