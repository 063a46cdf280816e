//! Tells a long evaluation from an endless one.

/// Work is counted in statements of a library. A project's own count for more, because that is
/// where endless loops are typed.
const OWN_STATEMENT: u64 = 64;
/// List elements that are as much work as a statement.
const ELEMENTS_PER_STATEMENT: usize = 4;
/// Work that neither reaches new code nor makes a target.
const MAX_FRUITLESS_WORK: u64 = 160_000_000;
const MAX_WORK: u64 = 60_000_000_000;
const MAX_MEMORY: usize = 640 << 20;
const WORK_BETWEEN_CHECKS: u64 = 4096;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Excess {
    Steps,
    Memory,
}

impl Excess {
    pub(super) fn message(self) -> String {
        match self {
            Excess::Steps => "this seems never to end, so the evaluation was stopped".to_owned(),
            Excess::Memory => {
                format!("the evaluation was stopped at {} MiB of memory", MAX_MEMORY >> 20)
            }
        }
    }
}

pub(super) struct Budget {
    work: u64,
    next_check: u64,
    progress: usize,
    work_at_progress: u64,
    allocated: fn() -> usize,
    least_allocated: usize,
    /// The fewest calls in progress since there was progress. What is stuck lies in those.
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
            allocated,
            least_allocated,
            least_depth: 0,
        }
    }

    #[inline]
    pub(super) fn spend_on_elements(&mut self, count: usize) {
        self.work += (count / ELEMENTS_PER_STATEMENT) as u64;
    }

    /// Says whether it is time for [`Self::check`].
    #[inline]
    pub(super) fn spend_on_statement(&mut self, is_library: bool, depth: usize) -> bool {
        self.work += if is_library { 1 } else { OWN_STATEMENT };
        self.least_depth = self.least_depth.min(depth);
        self.work >= self.next_check
    }

    /// `progress` is a number that grows while the evaluation gets somewhere.
    pub(super) fn check(&mut self, progress: usize, depth: usize) -> Option<Excess> {
        self.next_check = self.work + WORK_BETWEEN_CHECKS;
        if progress > self.progress {
            (self.progress, self.work_at_progress, self.least_depth) = (progress, self.work, depth);
        }
        let allocated = (self.allocated)();
        self.least_allocated = self.least_allocated.min(allocated);
        if allocated - self.least_allocated > MAX_MEMORY {
            return Some(Excess::Memory);
        }
        (self.work - self.work_at_progress > MAX_FRUITLESS_WORK || self.work > MAX_WORK)
            .then_some(Excess::Steps)
    }
}
