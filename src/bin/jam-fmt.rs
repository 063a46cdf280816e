//! The `jam-fmt` program.

#[path = "../logging.rs"]
mod logging;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    logging::init();
    jam_fmt::cli::main(std::env::args_os())
}
