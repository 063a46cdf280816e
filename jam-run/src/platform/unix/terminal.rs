//! A pseudo-terminal, through which a command's output is captured without losing its colours.

use std::ffi::{CStr, CString};
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsRawFd, OwnedFd};

use rustix::fs::{Mode, OFlags};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::pty::{OpenptFlags, grantpt, openpt, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcgetwinsize, tcsetattr, tcsetwinsize};

/// Returns the two ends of a terminal that is as large as ours and passes every byte unchanged.
pub(super) fn open() -> io::Result<(PipeReader, PipeWriter)> {
    let reader = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    fcntl_setfd(&reader, FdFlags::CLOEXEC)?;
    grantpt(&reader)?;
    unlockpt(&reader)?;
    let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
    let writer = rustix::fs::open(name_of_other_end(&reader)?, flags, Mode::empty())?;
    let mut settings = tcgetattr(&writer)?;
    settings.make_raw();
    tcsetattr(&writer, OptionalActions::Now, &settings)?;
    tcsetwinsize(&writer, tcgetwinsize(io::stderr())?)?;
    Ok((reader.into(), writer.into()))
}

/// rustix has no `ptsname` for Haiku.
fn name_of_other_end(terminal: &OwnedFd) -> io::Result<CString> {
    // SAFETY: the name is copied at once, and only the scheduler's thread opens terminals.
    unsafe {
        let name = libc::ptsname(terminal.as_raw_fd());
        if name.is_null() {
            return Err(io::Error::last_os_error());
        }
        Ok(CStr::from_ptr(name).to_owned())
    }
}
