//! This process's standard output and standard error.

use std::io::{self, IsTerminal, Write};
use std::os::windows::io::AsRawHandle;

use super::code_page;
pub(crate) use super::code_page::ConsoleSettings;

/// Writes all of `text`. A console takes only UTF-8, while commands print in its code page.
pub(crate) fn write_blocking(mut stream: impl Write + IsTerminal, text: &[u8]) -> io::Result<()> {
    let text = if stream.is_terminal() { code_page::to_utf8(text) } else { text.into() };
    stream.write_all(&text)?;
    stream.flush()
}

/// Whether standard output and standard error are known to go to one place.
pub(crate) fn streams_are_one() -> bool {
    io::stdout().as_raw_handle() == io::stderr().as_raw_handle()
        || (io::stdout().is_terminal() && io::stderr().is_terminal())
}
