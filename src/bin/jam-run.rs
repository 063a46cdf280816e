//! The `jam-run` program.

#[path = "../logging.rs"]
mod logging;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    logging::init();
    jam_run::main()
}
