//! The `jam-run` program.

#[path = "../heap.rs"]
mod heap;
#[path = "../logging.rs"]
mod logging;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    logging::init();
    let status = jam_run::main();
    // The system takes all memory back at once, which is quicker than handing it back in pieces.
    heap::set_purge_delay(None);
    status
}
