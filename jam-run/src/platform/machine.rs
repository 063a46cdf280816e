//! Facts about this machine.

use std::num::NonZero;

pub(crate) fn local_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}
