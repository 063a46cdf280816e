//! The `jam-lsp` program.

#[path = "../logging.rs"]
mod logging;

use std::alloc::System;

/// This allocator counts bytes, so that a runaway evaluation is stopped before it takes all memory.
#[global_allocator]
static ALLOCATOR: cap::Cap<System> = cap::Cap::new(System, usize::MAX);

fn main() -> std::process::ExitCode {
    logging::init();
    jam_lsp::main(std::env::args_os(), || ALLOCATOR.allocated())
}
