//! The `jam-lsp` program: a language server, and the same diagnostics on the command line.
//!
//! Only this crate knows LSP types and UTF-16. What a Jam file means is `jam_analysis`'s business.

mod check;
mod cli;
mod comparison;
mod diff;
mod edit;
mod edits;
mod features;
mod positions;
mod query;
mod revision;
mod server;
mod uris;
mod workspace;

pub use cli::{command, main};

/// The stack size of each thread, which is enough for text that nests as deeply as the parser
/// allows.
const STACK_SIZE: usize = 64 << 20;

/// Gives a number that grows and shrinks with the bytes that the calling thread holds.
type MemoryGauge = fn() -> usize;

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> std::io::Result<std::thread::JoinHandle<T>> {
    std::thread::Builder::new().name(name.into()).stack_size(STACK_SIZE).spawn(work)
}

/// Runs two pieces of work at once.
fn join<A: Send, B>(
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B,
) -> std::io::Result<(A, B)> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, one)?;
        let second = other();
        Ok((thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), second))
    })
}

/// Frees `garbage` on another thread, because freeing a large evaluation would delay requests.
fn discard<T: Send + 'static>(mut garbage: Vec<T>) {
    if !garbage.is_empty() {
        // A thread that cannot start leaves the work to this one.
        let _ = spawn("discard", move || garbage.clear());
    }
}
