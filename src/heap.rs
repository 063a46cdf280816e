//! The options of mimalloc, for which its crate has no names.

use std::ffi::c_long;

use libmimalloc_sys::{mi_option_set, mi_option_t};

const PURGE_DELAY: mi_option_t = 15;
#[cfg(target_os = "linux")]
const ARENA_RESERVE: mi_option_t = 23;

/// Sets how long freed memory is kept before it goes back to the system. `None` keeps it for good.
pub(crate) fn set_purge_delay(milliseconds: Option<c_long>) {
    // SAFETY: this writes one word, and another thread may go by either value.
    unsafe { mi_option_set(PURGE_DELAY, milliseconds.unwrap_or(-1)) }
}

/// Has the heap begin with 128 MiB of addresses, since setting up the usual gigabyte takes a tenth
/// of a short run. The first allocation comes before `main`, so the loader must call this.
#[cfg(all(target_os = "linux", not(test)))]
#[used]
#[unsafe(link_section = ".init_array")]
static START_SMALL: extern "C" fn() = {
    extern "C" fn start_small() {
        // SAFETY: there is no other thread yet.
        unsafe { mi_option_set(ARENA_RESERVE, 128 << 10) }
    }
    start_small
};

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn the_numbers_lead_to_the_defaults_of_their_options() {
    // SAFETY: no test sets an option.
    let value = |option| unsafe { libmimalloc_sys::mi_option_get(option) };
    assert_eq!([PURGE_DELAY, ARENA_RESERVE].map(value), [1000, 1 << 20]);
}
