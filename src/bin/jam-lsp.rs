//! The `jam-lsp` program.

#[path = "../allocator.rs"]
mod allocator;
#[path = "../logging.rs"]
mod logging;

#[global_allocator]
static ALLOCATOR: allocator::Counting = allocator::Counting;

fn main() -> std::process::ExitCode {
    // `check` uses its memory again at once, and taking that back from the system is slow.
    if std::env::args_os().nth(1).is_none_or(|command| command != "check") {
        allocator::return_memory_soon();
    }
    logging::init();
    jam_lsp::main(std::env::args_os(), allocator::balance)
}
