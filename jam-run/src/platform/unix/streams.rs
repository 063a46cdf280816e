//! This process's standard output and standard error.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;

/// Writes all of `text`, and waits for room if another program has made the stream non-blocking.
pub(crate) fn write_blocking(stream: impl AsFd, mut text: &[u8]) -> io::Result<()> {
    while !text.is_empty() {
        match rustix::io::write(&stream, text) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(length) => text = &text[length..],
            Err(Errno::AGAIN | Errno::INTR) => {
                // If `poll` fails, the next write reports any lasting error.
                let _ = poll(&mut [PollFd::new(&stream, PollFlags::OUT)], None);
            }
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

/// Whether standard output and standard error go to one place.
pub(crate) fn streams_are_one() -> bool {
    let identity = |stream: std::os::fd::BorrowedFd<'_>| {
        let metadata = File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((metadata.dev(), metadata.ino()))
    };
    identity(io::stdout().as_fd()) == identity(io::stderr().as_fd())
}

/// A terminal has no code page to adjust or to restore here.
pub(crate) struct ConsoleSettings;

impl ConsoleSettings {
    pub(crate) fn adjust() -> Self {
        Self
    }
}
