use std::alloc::System;

/// It counts, so that a runaway evaluation can be stopped before it takes all memory.
#[global_allocator]
static ALLOCATOR: cap::Cap<System> = cap::Cap::new(System, usize::MAX);

fn main() -> std::process::ExitCode {
    jam_lsp::main(std::env::args_os(), || ALLOCATOR.allocated())
}
