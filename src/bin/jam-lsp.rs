//! The `jam-lsp` program.

#[path = "../allocator.rs"]
mod allocator;
#[path = "../logging.rs"]
mod logging;

#[global_allocator]
static ALLOCATOR: allocator::Counting = allocator::Counting;

fn main() -> std::process::ExitCode {
    allocator::return_memory_soon();
    logging::init();
    jam_lsp::main(std::env::args_os(), allocator::balance)
}
