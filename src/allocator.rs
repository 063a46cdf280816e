//! An allocator that counts the bytes of each thread, so that a runaway evaluation is stopped
//! before it takes all memory, however many others run beside it.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use mimalloc::MiMalloc;

thread_local! {
    /// It starts in the middle, because a thread may free what others have allocated.
    #[allow(clippy::missing_const_for_thread_local, reason = "it misses `const` on MinGW")]
    static BALANCE: Cell<usize> = const { Cell::new(usize::MAX / 2) };
}

/// A number that grows and shrinks by the bytes that this thread allocates and frees.
pub(crate) fn balance() -> usize {
    BALANCE.get()
}

fn count(allocated: usize, freed: usize) {
    BALANCE.set(BALANCE.get().wrapping_add(allocated).wrapping_sub(freed));
}

pub(crate) struct Counting;

// SAFETY: Each method hands its arguments to mimalloc unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: The caller keeps the contract of this same method.
        unsafe { MiMalloc.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: The caller keeps the contract of this same method.
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        // SAFETY: The caller keeps the contract of this same method.
        unsafe { MiMalloc.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: The caller keeps the contract of this same method.
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}
