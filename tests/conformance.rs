//! Runs each case under `tests/conformance/` against the real `jam-run`. The README there gives
//! the format.

#[cfg(unix)]
#[path = "support/cases.rs"]
mod cases;
#[cfg(unix)]
#[path = "support/signals.rs"]
mod signals;
#[cfg(unix)]
mod support;

#[cfg(unix)]
fn main() -> std::io::Result<std::process::ExitCode> {
    cases::run()
}

#[cfg(not(unix))]
fn main() {
    eprintln!("skipped, since the scripts of the cases need a Unix shell");
}
