//! The `jam-lsp` program.

#[path = "../allocator.rs"]
mod allocator;
#[path = "../heap.rs"]
mod heap;
#[path = "../logging.rs"]
mod logging;

#[global_allocator]
static ALLOCATOR: allocator::Counting = allocator::Counting;

fn main() -> std::process::ExitCode {
    // With the usual delay of a second, the server's next evaluation adds its memory to that of the
    // last. `check` uses freed memory again at once, and getting it back from the system is slow.
    if std::env::args_os().nth(1).is_none_or(|command| command != "check") {
        heap::set_purge_delay(Some(10));
    }
    logging::init();
    jam_lsp::main(std::env::args_os(), allocator::balance)
}
