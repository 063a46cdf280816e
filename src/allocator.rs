//! An allocator that counts the bytes of each thread, so that a runaway evaluation is stopped
//! before it takes all memory, however many others run beside it.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use libmimalloc_sys::{mi_option_set, mi_option_t};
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

/// mimalloc's `mi_option_purge_delay`, for which its crate has no name.
const PURGE_DELAY: mi_option_t = 15;

/// Has freed memory go back to the system within 10 ms. By default that takes a second, in which the
/// next evaluation adds its memory to that of the last. Call this before any thread starts.
pub(crate) fn return_memory_soon() {
    // SAFETY: no other thread reads the option meanwhile.
    unsafe { mi_option_set(PURGE_DELAY, 10) }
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

#[test]
fn the_number_of_the_option_is_that_of_the_purge_delay() {
    // SAFETY: no test sets the option.
    assert_eq!(unsafe { libmimalloc_sys::mi_option_get(PURGE_DELAY) }, 1000);
}
